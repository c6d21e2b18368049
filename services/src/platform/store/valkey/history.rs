//! The history of a Valkey store.

use std::sync::Arc;

use redis::Script;
use segl::{Error, Instant};

use super::server::{self, ValkeyServer};
use crate::platform::store::history::{HistoryBackend, Precondition, StoreState};

/// How long the history lives after its last change. Running replicas change it twice a minute.
const LIFE_MS: u64 = 400 * 24 * 3600 * 1000;

pub(super) struct ValkeyHistory {
    server: Arc<ValkeyServer>,
    script: Script,
    name: String,
}

impl ValkeyHistory {
    pub(super) fn new(server: Arc<ValkeyServer>, name: String) -> Self {
        Self { server, script: server::script(include_str!("history.lua")), name }
    }
}

impl HistoryBackend for ValkeyHistory {
    fn is_server(&self) -> bool {
        true
    }

    fn read(&self, _now: Instant) -> Result<StoreState, Error> {
        let (run, count, json, evicted): (_, _, _, u64) =
            self.server.with(|connection| self.script.key(&self.name).invoke(connection))?;
        Ok(StoreState { run, count, json, has_evicted: evicted > 0, has_erased_early: false })
    }

    fn compare_and_swap(&self, old: &StoreState, json: &str, new: &Precondition) -> Result<bool, Error> {
        let mut call = self.script.key(&self.name);
        call.arg(&old.run).arg(&old.json).arg(json).arg(&new.revision).arg(new.count).arg(LIFE_MS);
        self.server.with(|connection| call.invoke(connection))
    }
}
