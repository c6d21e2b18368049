//! The threads that drive every outgoing connection.
//!
//! A pooled connection works only while the runtime that opened it runs. A caller's runtime may have ended, or be
//! blocked in the very call that needs the connection, so connections are never opened on it.

use std::future::poll_fn;
use std::pin::pin;
use std::sync::{Arc, Mutex, PoisonError};
use std::task::{Context, Poll, Wake, Waker};
use std::thread::{self, Thread};

use segl::{Error, ErrorCode};
use tokio::runtime::{Builder, Handle, Runtime};

const MAX_THREADS: usize = 4;

fn handle() -> Result<Handle, Error> {
    static RUNTIME: Mutex<Option<Runtime>> = Mutex::new(None);
    let mut slot = RUNTIME.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some(runtime) = &*slot {
        return Ok(runtime.handle().clone());
    }
    let threads = thread::available_parallelism().map_or(1, usize::from).min(MAX_THREADS);
    let runtime =
        Builder::new_multi_thread().worker_threads(threads).thread_name("segl-http").enable_all().build();
    let runtime = runtime.map_err(|cause| {
        Error::new(ErrorCode::Internal, format!("cannot start the HTTP threads: {cause}"))
    })?;
    Ok(slot.insert(runtime).handle().clone())
}

/// Runs `work` in the caller's task, with its sockets, timers and spawned tasks on our runtime.
pub(super) async fn attached<T>(work: impl Future<Output = T>) -> Result<T, Error> {
    let (handle, mut work) = (handle()?, pin!(work));
    let polled = poll_fn(|context| {
        let _entered = handle.enter();
        work.as_mut().poll(context)
    });
    Ok(polled.await)
}

/// Runs `work` on this thread. Tokio's own `block_on` panics inside a runtime.
pub(super) fn block_on<T>(work: impl Future<Output = T>) -> Result<T, Error> {
    // Inside a task, Tokio would at times put off a wake-up until that task yields, which it cannot do from here.
    let mut work = pin!(tokio::task::coop::unconstrained(attached(work)));
    let waker = Waker::from(Arc::new(Unpark(thread::current())));
    loop {
        match work.as_mut().poll(&mut Context::from_waker(&waker)) {
            Poll::Ready(outcome) => return outcome,
            Poll::Pending => thread::park(),
        }
    }
}

struct Unpark(Thread);

impl Wake for Unpark {
    fn wake(self: Arc<Self>) {
        self.0.unpark();
    }
}
