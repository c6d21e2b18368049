//! The threads that verify and sign. They take their work in the order in which it came, so under load every
//! client waits about as long as the others.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, mpsc};
use std::thread;

use parking_lot::Mutex;
use segl::Error;

use crate::platform::error::internal;

type Job = Box<dyn FnOnce() + Send>;

/// The server's limit on requests bounds the queue. The threads end when this is dropped.
pub(super) struct WorkerPool {
    jobs: mpsc::Sender<Job>,
    waiting: Arc<AtomicUsize>,
}

impl WorkerPool {
    pub(super) fn start(count: usize) -> Result<Self, Error> {
        let (jobs, queue) = mpsc::channel::<Job>();
        let (queue, waiting) = (Arc::new(Mutex::new(queue)), Arc::new(AtomicUsize::new(0)));
        for _ in 0..count {
            let (queue, waiting) = (Arc::clone(&queue), Arc::clone(&waiting));
            let next = move || queue.lock().recv();
            let work = move || {
                while let Ok(job) = next() {
                    waiting.fetch_sub(1, Ordering::SeqCst);
                    job();
                }
            };
            let started = thread::Builder::new().name("signing".into()).spawn(work);
            started.map_err(|error| internal(format!("cannot start a signing thread: {error}")))?;
        }
        Ok(Self { jobs, waiting })
    }

    /// A job must not panic, or its thread is lost.
    pub(super) fn submit(&self, job: impl FnOnce() + Send + 'static) {
        self.waiting.fetch_add(1, Ordering::SeqCst);
        let _ = self.jobs.send(Box::new(job));
    }

    /// How many jobs have yet to start.
    pub(super) fn waiting(&self) -> usize {
        self.waiting.load(Ordering::SeqCst)
    }
}
