//! A replica's detection of lost entries: every store operation is checked against the replica's mark.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;
use std::{fs, thread};

use parking_lot::{Mutex, RwLock};
use segl::{Error, Instant};
use segl_host::clock::Clock;

use super::{History, LossStatus, Mark, MarkFile};
use crate::platform::error::{internal, storage_failed};
use crate::platform::thread::JoinOnDrop;

/// How often an idle replica checks whether the others are waiting for it.
const HEARTBEAT: Duration = Duration::from_millis(200);
/// How long requests wait for the other replicas after a restart of the store. Then they are served, and older entries
/// are distrusted.
const SYNC_TIMEOUT: Duration = Duration::from_secs(3);
const POLL: Duration = Duration::from_millis(20);
/// How often an operation is tried when other replicas keep changing the history first.
const ATTEMPTS: usize = 8;

/// A store that keeps a history.
pub(in crate::platform::store) trait HistoryBackend: Send + Sync {
    /// Whether the store can restart while replicas keep running. They must then wait for each other.
    fn is_server(&self) -> bool;

    fn read(&self, now: Instant) -> Result<StoreState, Error>;

    /// Replaces the history, unless it or the run has changed since `old` was read. The count rises to `new.count`.
    fn compare_and_swap(&self, old: &StoreState, json: &str, new: &Precondition) -> Result<bool, Error>;
}

/// What the store reports about itself.
pub(in crate::platform::store) struct StoreState {
    pub(in crate::platform::store) run: String,
    pub(in crate::platform::store) count: u64,
    /// The [`History`] as JSON, or empty if the store has none.
    pub(in crate::platform::store) json: String,
    /// Whether the store has evicted entries to make room, in this run.
    pub(in crate::platform::store) has_evicted: bool,
    /// Whether a clock that was ahead made the store erase entries that have yet to expire.
    pub(in crate::platform::store) has_erased_early: bool,
}

/// An operation is carried out only by a store that has this run and revision, and at least this count.
#[derive(Clone, Default)]
pub(in crate::platform::store) struct Precondition {
    pub(in crate::platform::store) run: String,
    pub(in crate::platform::store) revision: String,
    pub(in crate::platform::store) count: u64,
}

pub(in crate::platform::store) enum Attempt<T> {
    /// With the store's new count, if the operation changed it.
    Done(T, Option<u64>),
    PreconditionFailed,
}

/// Who opens a store.
#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    /// A replica.
    Service,
    /// An operator's command. It acts as the replica whose mark it shares, and refuses a store that no service uses.
    Command,
}

pub(in crate::platform::store) struct LossDetector {
    inner: Arc<Inner>,
    // Dropped in this order: closing the channel ends the thread.
    heartbeat: Option<(mpsc::Sender<()>, JoinOnDrop)>,
}

struct Inner {
    backend: Arc<dyn HistoryBackend>,
    file: MarkFile,
    clock: Arc<dyn Clock>,
    /// This machine's boot ID. `None` for an operator's command.
    boot: Option<String>,
    /// Whether this process added the replica to the history's members.
    has_joined: AtomicBool,
    /// An operation holds the read lock until its count is in the mark, so that a comparison with the store cannot miss
    /// it.
    view: RwLock<View>,
    mark: Mutex<Mark>,
}

#[derive(Default)]
struct View {
    run: String,
    revision: String,
    loss_status: Arc<LossStatus>,
}

/// Carries out an operation, checked by `detector` if there is one. `newest` is as [`Mark::newest_ms`].
pub(in crate::platform::store) fn watch<T>(
    detector: Option<&LossDetector>,
    newest: Option<Instant>,
    now: Instant,
    mut operation: impl FnMut(Option<&Precondition>) -> Result<Attempt<T>, Error>,
) -> Result<T, Error> {
    match detector {
        Some(detector) => detector.watch(newest, now, operation),
        None if let Attempt::Done(outcome, _) = operation(None)? => Ok(outcome),
        None => Err(contention_error()),
    }
}

impl LossDetector {
    pub(in crate::platform::store) fn start(
        backend: Arc<dyn HistoryBackend>,
        file: MarkFile,
        role: Role,
        clock: Arc<dyn Clock>,
    ) -> Result<Self, Error> {
        let boot = || fs::read_to_string("/proc/sys/kernel/random/boot_id").unwrap_or_default();
        let (boot, view, mark) = ((role == Role::Service).then(boot), RwLock::default(), Mutex::default());
        let inner = Arc::new(Inner { backend, file, clock, boot, has_joined: false.into(), view, mark });
        if role == Role::Command {
            return Ok(Self { inner, heartbeat: None });
        }
        // A failure here is met again by the next request, and by the check of readiness.
        if !inner.backend.is_server() {
            let _ = inner.catch_up(inner.clock.now());
            return Ok(Self { inner, heartbeat: None });
        }
        let (beating, (stop, stopped)) = (Arc::clone(&inner), mpsc::channel());
        let thread = JoinOnDrop::spawn("heartbeat", move || {
            let mut pause = Duration::ZERO;
            while stopped.recv_timeout(pause) == Err(RecvTimeoutError::Timeout) {
                let _ = beating.heartbeat();
                pause = HEARTBEAT;
            }
        });
        let thread = thread.map_err(|error| internal(format!("cannot start a thread: {error}")))?;
        Ok(Self { inner, heartbeat: Some((stop, thread)) })
    }

    fn watch<T>(
        &self,
        newest: Option<Instant>,
        now: Instant,
        mut operation: impl FnMut(Option<&Precondition>) -> Result<Attempt<T>, Error>,
    ) -> Result<T, Error> {
        let inner = &*self.inner;
        for _ in 0..ATTEMPTS {
            let view = inner.view.read();
            let count = inner.mark.lock().count;
            let precondition = Precondition { run: view.run.clone(), revision: view.revision.clone(), count };
            if let Attempt::Done(outcome, count) = operation(Some(&precondition))? {
                if let Some(count) = count {
                    inner.mark.lock().changed_ms = Some(now.unix_millis());
                    inner.advance(count, newest)?;
                }
                return Ok(outcome);
            }
            drop(view);
            inner.catch_up(now)?;
        }
        Err(contention_error())
    }

    /// The status as of the last operation, or later.
    pub(in crate::platform::store) fn loss_status(&self) -> Arc<LossStatus> {
        Arc::clone(&self.inner.view.read().loss_status)
    }

    /// Whether the store is a file that was copied since a service last used it.
    pub(in crate::platform::store) fn is_copy(&self, now: Instant) -> Result<bool, Error> {
        let stored = self.inner.backend.read(now)?;
        Ok(!stored.json.is_empty() && parse(&stored).run != stored.run)
    }

    /// When the store was last changed by this replica, also before its restart.
    pub(in crate::platform::store) fn last_change(&self) -> Option<Instant> {
        self.inner.mark.lock().changed_ms.map(Instant::from_unix_millis)
    }

    pub(in crate::platform::store) fn check(&self) -> Result<(), Error> {
        self.inner.file.update(false, |_| {}).map(drop)
    }

    pub(in crate::platform::store) fn flush(&self) -> Result<(), Error> {
        self.inner.file.update(true, |_| {}).map(drop)
    }
}

impl Drop for LossDetector {
    fn drop(&mut self) {
        self.heartbeat = None;
        let is_service = self.inner.boot.is_some();
        if self.inner.backend.is_server() && (is_service || self.inner.has_joined.load(Ordering::Relaxed)) {
            self.inner.leave();
        }
        if is_service && self.inner.file.exists() {
            let own = |boot: &mut String| Some(&*boot) == self.inner.boot.as_ref();
            let _ = self.inner.file.update(true, |mark| drop(mark.boot.take_if(own)));
        }
    }
}

impl Inner {
    fn advance(&self, count: u64, newest: Option<Instant>) -> Result<(), Error> {
        // In whole seconds, so that the mark is flushed about once a second at most.
        let newest_ms = newest.map(|newest| newest.unix_seconds() * 1000 + 999);
        let mut mark = self.mark.lock();
        let is_newer = newest_ms > mark.newest_ms;
        (mark.count, mark.newest_ms) = (mark.count.max(count), mark.newest_ms.max(newest_ms));
        self.save(&mark, is_newer)
    }

    /// Merges `mark` into the file, which another process may have advanced further.
    fn save(&self, mark: &Mark, is_flushed: bool) -> Result<(), Error> {
        let merge = |saved: &mut Mark| {
            let newest_ms = saved.newest_ms.max(mark.newest_ms);
            let boot = self.boot.clone().or(saved.boot.take());
            if mark.count >= saved.count {
                saved.clone_from(mark);
            }
            (saved.newest_ms, saved.boot) = (newest_ms, boot);
        };
        self.file.update(is_flushed, merge).map(drop)
    }

    /// Renews the lease, and advances the mark past other replicas' writes, so that their loss is noticed even after
    /// those replicas are gone.
    fn heartbeat(&self) -> Result<(), Error> {
        let (view, now) = (self.view.read(), self.clock.now());
        let mark = self.mark.lock().clone();
        let stored = self.backend.read(now)?;
        let history = parse(&stored);
        let is_renewed = history.members.get(&mark.id).is_some_and(|own| !own.is_due(now.unix_millis()));
        if (&stored.run, &history.revision()) != (&view.run, &view.revision)
            || stored.count < mark.count
            || !is_renewed
        {
            drop(view);
            return self.catch_up(now);
        }
        if stored.count == mark.count { Ok(()) } else { self.advance(stored.count, None) }
    }

    /// Compares the mark with the store, and waits a little for the other replicas to do the same.
    fn catch_up(&self, now: Instant) -> Result<(), Error> {
        let mut view = self.view.write();
        let (began, mut is_waiting) = (std::time::Instant::now(), false);
        loop {
            let is_late = began.elapsed() > SYNC_TIMEOUT;
            match self.sync_history(false, now)? {
                Some((history, has_arrived)) => {
                    is_waiting |= has_arrived;
                    if !is_waiting || is_late || history.is_settled() {
                        if is_waiting && history.is_in_doubt() {
                            tracing::warn!(
                                "the store has restarted, and is not believed until every replica is back"
                            );
                        }
                        let (revision, loss_status) = (history.revision(), history.loss_status().into());
                        *view = View { run: history.run, revision, loss_status };
                        return Ok(());
                    }
                }
                None if is_late => return Err(contention_error()),
                None => {}
            }
            thread::sleep(POLL);
        }
    }

    /// Compares the mark with the store and updates both. Returns the history, and whether this replica is new to it or
    /// to its era. `None` if another replica wrote first.
    fn sync_history(&self, is_leaving: bool, now: Instant) -> Result<Option<(History, bool)>, Error> {
        let (mut mark, now_ms) = (self.mark.lock(), now.unix_millis());
        let saved = self.file.update(false, |_| {})?;
        let stored = self.backend.read(now)?;
        let mut history = parse(&stored);
        let was_present = history.members.contains_key(&saved.id);
        let had_unclean_reboot = self.boot.is_some() && saved.boot.is_some() && saved.boot != self.boot;
        let furthest = if mark.count > saved.count { mark.clone() } else { saved.clone() };
        let newest_ms = furthest.newest_ms;
        history.compare(&furthest, &stored, now_ms)?;
        // Always true with SQLite, whose history has no members.
        let has_arrived = !was_present || history.awaits(&saved.id);
        if had_unclean_reboot && has_arrived {
            history.forget_until(newest_ms, now_ms);
        }
        if self.backend.is_server() {
            history.renew_lease(&saved.id, now_ms);
        }
        if is_leaving {
            history.remove(&saved.id, newest_ms);
        }
        let count = stored.count.max(furthest.count);
        if !self.write(&stored, &history, count)? {
            return Ok(None);
        }
        self.has_joined.fetch_or(!was_present, Ordering::Relaxed);
        if history.losses > furthest.losses && !furthest.era.is_empty() {
            tracing::error!("the store has lost entries; logins and messages from before are refused");
        }
        (mark.id, mark.era, mark.count) = (saved.id, history.era.clone(), count);
        (mark.losses, mark.roster, mark.changed_ms) = (history.losses, history.roster, furthest.changed_ms);
        mark.members = history.members.keys().cloned().collect();
        mark.newest_ms = newest_ms.max(history.newest_ms);
        self.save(&mark, has_arrived)?;
        Ok(Some((history, has_arrived)))
    }

    fn write(&self, stored: &StoreState, history: &History, count: u64) -> Result<bool, Error> {
        let json =
            serde_json::to_string(history).map_err(|_| internal("cannot write the history as JSON"))?;
        let new = Precondition { run: history.run.clone(), revision: history.revision(), count };
        let is_same = json == stored.json && count == stored.count && !stored.has_erased_early;
        Ok(is_same || self.backend.compare_and_swap(stored, &json, &new)?)
    }

    /// Removes this replica from the members, so that nobody waits for it.
    fn leave(&self) {
        for _ in 0..ATTEMPTS {
            let Ok(None) = self.sync_history(true, self.clock.now()) else { return };
        }
    }
}

/// A missing or unreadable history counts as empty, and so as behind every mark.
fn parse(stored: &StoreState) -> History {
    serde_json::from_str(&stored.json).unwrap_or_default()
}

fn contention_error() -> Error {
    storage_failed("the store's history keeps changing; give every replica the same store, and one primary")
}
