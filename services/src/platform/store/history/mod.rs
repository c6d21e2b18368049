//! Detecting that a store has lost entries.
//!
//! The store counts its changes and keeps a [`History`]. Each replica records that count in its [`Mark`], a file
//! outside the store. A store whose count is behind a mark has lost entries.
//!
//! A replica knows only of its own writes. So each restart of the store begins an *era*, and entries from earlier eras
//! are distrusted until every replica has compared its mark.

mod detector;
mod mark;

use std::collections::BTreeMap;

use data_encoding::HEXLOWER;
pub use detector::Role;
pub(super) use detector::{Attempt, HistoryBackend, LossDetector, Precondition, StoreState, watch};
use mark::Mark;
pub(super) use mark::MarkFile;
use segl::{Error, Instant};
use serde::{Deserialize, Serialize};

use crate::platform::random;

/// A replica that has been silent for this long is taken to be gone.
const LEASE_MS: u64 = 5 * 60 * 1000;
const RENEWAL_MS: u64 = 30 * 1000;
/// How many ended eras the history keeps. A mark from an older era counts as a loss.
const ERAS_KEPT: usize = 64;

/// What a store may have lost, and so which of its answers can be trusted.
#[derive(Clone, Debug, Default)]
pub struct LossStatus {
    /// The present era, which a value must carry to be judged later.
    era: String,
    earlier_eras: Vec<String>,
    doubts_unstamped: bool,
    horizon_ms: Option<i64>,
}

impl LossStatus {
    /// The present era. Store it with a value that is valid only while no later write is lost.
    pub fn era(&self) -> &str {
        &self.era
    }

    /// Whether nothing has been lost since `era`. Values from the first release have none.
    pub fn is_whole_since(&self, era: Option<&str>) -> bool {
        era.map_or(!self.doubts_unstamped, |era| {
            era == self.era || self.earlier_eras.iter().any(|earlier| earlier == era)
        })
    }

    /// Whether a message that was fresh from `instant` may have been accepted and then forgotten.
    pub fn may_have_forgotten(&self, instant: Instant) -> bool {
        Some(instant.unix_millis()) <= self.horizon_ms
    }
}

/// What the replicas of one service have found out about their store. It is kept in the store, as JSON.
#[derive(Default, Serialize, Deserialize)]
struct History {
    /// The server process, or the file, that holds the store.
    run: String,
    era: String,
    era_began_ms: i64,
    /// The eras since the last loss, each with the store's count at its end.
    ended: Vec<(String, u64)>,
    losses: u64,
    /// A message that was fresh from this time or earlier may have been forgotten.
    horizon_ms: Option<i64>,
    /// The latest [`Mark::newest_ms`] of the replicas that have left.
    newest_ms: Option<i64>,
    members: BTreeMap<String, Member>,
    /// Rises when a replica comes or goes.
    roster: u64,
}

/// A replica, as of its last update of the history.
#[derive(Default, Serialize, Deserialize)]
struct Member {
    era: String,
    roster: u64,
    seen_ms: i64,
}

impl History {
    /// Compares `mark` with the store as it is now.
    fn compare(&mut self, mark: &Mark, store: &StoreState, now_ms: i64) -> Result<(), Error> {
        let is_behind = !self.has_reached(mark, store.count);
        // If the history counts more losses than the mark, another replica has reported this one already.
        let is_new_loss = is_behind && mark.losses >= self.losses;
        let has_restarted = self.run != store.run;
        let has_evicted = has_restarted && store.has_evicted && !self.run.is_empty();
        if has_restarted || is_new_loss {
            self.begin_era(store, now_ms)?;
        }
        if is_new_loss || (has_restarted && mark.roster > self.roster) {
            for id in &mark.members {
                self.members.entry(id.clone()).or_default();
            }
        }
        if is_new_loss || has_evicted {
            self.losses = self.losses.max(mark.losses);
            self.record_loss();
        }
        if mark.losses < self.losses || store.has_erased_early {
            self.forget_until(mark.newest_ms.max(self.newest_ms), now_ms);
        }
        Ok(())
    }

    fn has_reached(&self, mark: &Mark, count: u64) -> bool {
        let ended = self.ended.iter().map(|(era, count)| (era, *count));
        let mut eras = ended.chain([(&self.era, count)]);
        mark.era.is_empty() || eras.any(|(era, count)| *era == mark.era && count >= mark.count)
    }

    fn begin_era(&mut self, store: &StoreState, now_ms: i64) -> Result<(), Error> {
        let last = std::mem::replace(&mut self.era, HEXLOWER.encode(&random::bytes::<8>()?));
        self.ended.push((last, store.count));
        self.ended.drain(..self.ended.len().saturating_sub(ERAS_KEPT));
        (self.run, self.era_began_ms) = (store.run.clone(), now_ms);
        Ok(())
    }

    fn record_loss(&mut self) {
        self.losses += 1;
        self.ended.clear();
    }

    /// Raises the horizon to `newest_ms`, but not past the present: a later time can only come from a wrong clock.
    fn forget_until(&mut self, newest_ms: Option<i64>, now_ms: i64) {
        self.horizon_ms = self.horizon_ms.max(newest_ms.min(Some(now_ms)));
    }

    /// Renews the lease of the replica `id`, and removes the members whose leases have expired.
    fn renew_lease(&mut self, id: &str, now_ms: i64) {
        let began_ms = self.era_began_ms;
        let is_gone = |member: &Member| {
            let since_ms = if member.era == self.era { member.seen_ms } else { began_ms };
            now_ms.abs_diff(since_ms) > LEASE_MS
        };
        let gone = self.members.iter().filter(|(other, member)| *other != id && is_gone(member));
        for other in Vec::from_iter(gone.map(|(other, _)| other.clone())) {
            if self.awaits(&other) {
                self.record_loss();
                self.forget_until(Some(began_ms), now_ms);
            }
            self.remove(&other, Some(now_ms));
        }
        self.roster += u64::from(!self.members.contains_key(id));
        let member = self.members.entry(id.to_owned()).or_default();
        if member.era != self.era || member.roster != self.roster || member.is_due(now_ms) {
            *member = Member { era: self.era.clone(), roster: self.roster, seen_ms: now_ms };
        }
    }

    fn remove(&mut self, id: &str, newest_ms: Option<i64>) {
        self.members.remove(id);
        self.roster += 1;
        self.newest_ms = self.newest_ms.max(newest_ms);
    }

    fn awaits(&self, id: &str) -> bool {
        self.members.get(id).is_some_and(|member| member.era != self.era)
    }

    fn is_in_doubt(&self) -> bool {
        self.members.keys().any(|id| self.awaits(id))
    }

    /// Whether every replica has seen this era and the present list of members.
    fn is_settled(&self) -> bool {
        self.members.values().all(|member| member.era == self.era && member.roster == self.roster)
    }

    /// A text that changes whenever another replica must read the history again before it goes on.
    fn revision(&self) -> String {
        let Self { era, losses, horizon_ms, roster, .. } = self;
        format!("{era} {losses} {horizon_ms:?} {roster} {}", self.is_in_doubt())
    }

    fn loss_status(&self) -> LossStatus {
        let is_in_doubt = self.is_in_doubt();
        let earlier = self.ended.iter().filter(|_| !is_in_doubt);
        LossStatus {
            era: self.era.clone(),
            earlier_eras: earlier.map(|(era, _)| era.clone()).collect(),
            doubts_unstamped: is_in_doubt || self.losses > 0,
            horizon_ms: self.horizon_ms.max(is_in_doubt.then_some(self.era_began_ms)),
        }
    }
}

impl Member {
    fn is_due(&self, now_ms: i64) -> bool {
        now_ms.abs_diff(self.seen_ms) > RENEWAL_MS
    }
}
