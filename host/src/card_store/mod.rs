//! Where a client keeps its cards. It needs no HTTP, so the language bindings have it too.

mod folder;

use segl::{Error, IdCard, Instant};

pub use self::folder::{FolderCardStore, LockAttempt};

/// Keeps one card under each key. A key is 64 hexadecimal digits, the same at every terminal for one user, role
/// and system.
///
/// Write a card with [`IdCard::to_stored`] and read it with [`IdCard::from_stored`], and keep it secret: in
/// DGWS 1.0.1 whoever has it can act as the user. The client verifies every card that it loads.
pub trait CardStore: Send + Sync {
    /// The card under `key`, if there is one.
    fn load(&self, key: &str) -> Result<Option<IdCard>, Error>;

    /// Replaces the card under `key`. Cards that have expired by `now` may be forgotten.
    fn save(&self, key: &str, card: &IdCard, now: Instant) -> Result<(), Error>;

    /// Forgets the card under `key`, if there is one.
    fn remove(&self, key: &str) -> Result<(), Error>;

    /// Waits while another process logs in under `key`, and keeps others waiting until the result is dropped.
    /// The threads of one client take turns without it.
    fn lock(&self, _key: &str) -> Result<LoginLock, Error> {
        Ok(LoginLock::new(()))
    }
}

/// Keeps other processes from logging in under one key, for as long as it lives.
pub struct LoginLock {
    _guard: Box<dyn Send>,
}

impl LoginLock {
    /// A lock that is released by dropping `guard`.
    pub fn new(guard: impl Send + 'static) -> Self {
        Self { _guard: Box::new(guard) }
    }
}

segl::redacted_debug!(LoginLock {});
