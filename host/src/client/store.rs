//! Cards in memory.

use std::collections::HashMap;
use std::sync::Mutex;

use segl::{Error, IdCard, Instant};

use crate::card_store::CardStore;
use crate::driver::lock;

/// Cards in this process's memory.
#[derive(Default)]
pub struct MemoryCardStore(Mutex<HashMap<String, IdCard>>);

impl CardStore for MemoryCardStore {
    fn load(&self, key: &str) -> Result<Option<IdCard>, Error> {
        Ok(lock(&self.0).get(key).cloned())
    }

    fn save(&self, key: &str, card: &IdCard, now: Instant) -> Result<(), Error> {
        let mut cards = lock(&self.0);
        cards.retain(|_, kept| now < kept.unverified().not_on_or_after());
        cards.insert(key.to_owned(), card.clone());
        Ok(())
    }

    fn remove(&self, key: &str) -> Result<(), Error> {
        lock(&self.0).remove(key);
        Ok(())
    }
}

segl::redacted_debug!(MemoryCardStore {});
