//! A resource that all parties draw on, and the one rule for each party's share of it.
//!
//! A party may hold three times what it leaves free. Alone it gets three quarters, and there is room for the next.

use std::collections::HashMap;
use std::fmt;
use std::sync::Arc;

use parking_lot::Mutex;
use tokio::sync::Notify;

use super::party::Party;

pub(super) struct Budget {
    /// The key under `[server]` that sets its size.
    pub(super) setting: &'static str,
    pub(super) size: usize,
    /// A claim up to this size needs only room, so that a party's large messages do not stop its ordinary ones.
    small: usize,
    ledger: Mutex<Ledger>,
    freed: Notify,
}

#[derive(Default)]
struct Ledger {
    used: usize,
    holdings: HashMap<Party, Holding>,
}

#[derive(Default)]
struct Holding {
    size: usize,
    /// Its claims that are neither small nor refused.
    active: usize,
}

/// A part of a budget, which is given back when this is dropped.
pub(super) struct Claim {
    budget: Arc<Budget>,
    entry: Mutex<Entry>,
}

struct Entry {
    parties: Vec<Party>,
    size: usize,
    /// It then waits or gives up, and so must not get the party's last claim refused too.
    was_refused: bool,
}

/// A claim was refused.
#[derive(Clone)]
pub(crate) struct OverShare {
    pub(super) setting: &'static str,
    pub(super) party: Party,
    /// Whether it was for lack of room, and not for the party's share.
    pub(super) is_full: bool,
}

impl fmt::Display for OverShare {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_full {
            return write!(f, "server.{} is used up", self.setting);
        }
        let who = match self.party {
            Party::Address(_) => "this address has its",
            Party::Caller(_) => "this caller has its",
            Party::Upstream(_) => "the calls that wait for this upstream have their",
            Party::Host(_) => "the calls that wait for this upstream's host have their",
            Party::Pair(_) => "this client's calls to this upstream have their",
        };
        write!(f, "{who} share of server.{}", self.setting)
    }
}

impl Budget {
    pub(super) fn new(setting: &'static str, size: usize, small: usize) -> Arc<Self> {
        Arc::new(Self { setting, size, small, ledger: Mutex::default(), freed: Notify::new() })
    }

    /// An empty claim of `party`.
    pub(super) fn claim(self: &Arc<Self>, party: &Party) -> Claim {
        let entry = Entry { parties: vec![party.clone()], size: 0, was_refused: false };
        Claim { budget: self.clone(), entry: entry.into() }
    }

    /// What each party holds.
    pub(super) fn holdings(&self) -> Vec<(Party, usize)> {
        self.ledger.lock().holdings.iter().map(|(party, holding)| (party.clone(), holding.size)).collect()
    }

    /// Returns when nothing is claimed.
    pub(super) async fn unused(&self) {
        loop {
            let freed = self.freed.notified();
            if self.ledger.lock().used == 0 {
                return;
            }
            freed.await;
        }
    }

    /// The party for which `size` more is too much. A party's only active claim may take all that is free, or the
    /// largest message could not pass, and claims that wait for each other would wait for ever.
    fn over_share<'p>(&self, ledger: &Ledger, parties: &'p [Party], size: usize) -> Option<&'p Party> {
        let Some(free) = (self.size - ledger.used).checked_sub(size) else { return parties.first() };
        parties.iter().filter(|_| size > self.small).find(|party| {
            let is_over = |held: &Holding| held.size + size > free.saturating_mul(party.leeway()) / 2;
            ledger.holdings.get(party).is_some_and(|held| held.active > 0 && is_over(held))
        })
    }

    fn book(&self, ledger: &mut Ledger, entry: &Entry, apply: fn(usize, usize) -> usize) {
        ledger.used = apply(ledger.used, entry.size);
        for party in entry.parties.iter().filter(|_| entry.size > 0) {
            let holding = ledger.holdings.entry(party.clone()).or_default();
            holding.size = apply(holding.size, entry.size);
            holding.active = apply(holding.active, (entry.size > self.small && !entry.was_refused).into());
            // Callers and upstreams are few, and stay for the metrics.
            if holding.size == 0 && matches!(party, Party::Address(_) | Party::Pair(_)) {
                ledger.holdings.remove(party);
            }
        }
    }
}

impl Claim {
    pub(super) fn size(&self) -> usize {
        self.entry.lock().size
    }

    /// Grows or shrinks. If it is refused, it stays as it was.
    pub(super) fn resize(&self, size: usize) -> Result<(), OverShare> {
        self.change(None, size)
    }

    /// Says whether this empty claim could grow to `size` now.
    pub(super) fn try_out(&self, size: usize) -> Result<(), OverShare> {
        self.resize(size.min(self.budget.size)).map(|()| self.release())
    }

    /// Waits for room to hold `size`, or the whole budget if that is smaller.
    pub(super) async fn resize_when_free(&self, size: usize) {
        loop {
            let freed = self.budget.freed.notified();
            if self.resize(size.min(self.budget.size)).is_ok() {
                return;
            }
            freed.await;
        }
    }

    pub(super) fn release(&self) {
        let _ = self.resize(0);
    }

    /// Moves what it holds to a new claim. What it takes from now on is charged to `also` too.
    pub(super) fn split_off(&self, also: &Party) -> Self {
        let mut entry = self.entry.lock();
        let taken = Entry { parties: entry.parties.clone(), size: std::mem::take(&mut entry.size), ..*entry };
        entry.parties.push(also.clone());
        Self { budget: self.budget.clone(), entry: taken.into() }
    }

    /// Charges `parties` from now on.
    pub(super) fn transfer(&self, parties: &[Party]) -> Result<(), OverShare> {
        self.change(Some(parties), self.size())
    }

    fn change(&self, parties: Option<&[Party]>, size: usize) -> Result<(), OverShare> {
        let (budget, mut entry) = (&self.budget, self.entry.lock());
        if size == entry.size && parties.is_none() {
            return Ok(());
        }
        let (mut ledger, shrinks) = (budget.ledger.lock(), size < entry.size);
        budget.book(&mut ledger, &entry, usize::strict_sub);
        let over = budget.over_share(&ledger, parties.unwrap_or(&entry.parties), size);
        let (over, is_full) = (over.filter(|_| !shrinks).cloned(), size > budget.size - ledger.used);
        if over.is_none() {
            entry.size = size;
            parties.inspect(|parties| entry.parties = parties.to_vec());
        }
        entry.was_refused = over.is_some();
        budget.book(&mut ledger, &entry, usize::strict_add);
        if shrinks {
            budget.freed.notify_waiters();
        }
        over.map_or(Ok(()), |party| Err(OverShare { setting: budget.setting, party, is_full }))
    }
}

impl Drop for Claim {
    fn drop(&mut self) {
        self.release();
    }
}
