//! The latest requests to the endpoints, and their replies. None outlives the process.

use std::collections::VecDeque;
use std::sync::Arc;

use parking_lot::Mutex;
use segl::{Error, Instant, Spool};

const MOST_EXCHANGES: usize = 100;
/// The limit for all bodies together. The newest exchange is kept whatever its size.
const MOST_BYTES: u64 = 32 << 20;

pub(super) struct Exchange {
    /// Random, so that a link from before a restart, or to another replica, shows nothing rather than another call.
    pub(super) id: String,
    pub(super) at: Instant,
    /// The endpoint's name, or the path if it has none.
    pub(super) endpoint: String,
    pub(super) action: Option<String>,
    pub(super) request: Spool,
    pub(super) status: u16,
    pub(super) reply: Vec<u8>,
    pub(super) outcome: Outcome,
}

pub(super) enum Outcome {
    /// Who was let in.
    Accepted(String),
    Refused(Error),
    /// It was sent to an address that has no endpoint, and got this answer.
    Astray(String),
}

#[derive(Default)]
pub(super) struct Traffic(Mutex<VecDeque<Arc<Exchange>>>);

impl Traffic {
    pub(super) fn add(&self, exchange: Exchange) {
        let mut kept = self.0.lock();
        kept.push_front(Arc::new(exchange));
        let sizes = kept.iter().scan(0, |sum, it| {
            *sum += it.request.size() + it.reply.len() as u64;
            Some(*sum)
        });
        let fitting = sizes.take_while(|&sum| sum <= MOST_BYTES).count();
        kept.truncate(fitting.clamp(1, MOST_EXCHANGES));
    }

    pub(super) fn find(&self, id: &str) -> Option<Arc<Exchange>> {
        self.0.lock().iter().find(|exchange| exchange.id == id).cloned()
    }

    /// Newest first.
    pub(super) fn all(&self) -> Vec<Arc<Exchange>> {
        self.0.lock().iter().cloned().collect()
    }
}
