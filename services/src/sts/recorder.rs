//! What must be stored before a signed card is returned: its request in the replay cache, and its audit record.
//!
//! A transaction costs a good part of a signature, so cards are stored in groups: one write to the store, and one flush
//! of the audit log. No timer is involved, and a card that comes alone is stored at once.

use std::net::IpAddr;
use std::sync::{Arc, mpsc};

use parking_lot::Mutex;
use segl::{AnyIssued, Error, Instant, Pending, Refusal, ReplayEntry};

use super::request_windows::RequestWindows;
use crate::platform::audit::{Auditor, Entry};
use crate::platform::error::internal;
use crate::platform::store::ReplayCache;
use crate::platform::thread::JoinOnDrop;

/// Little is won by larger groups, and their first card would wait longer.
const LARGEST_GROUP: usize = 32;

type Done = Box<dyn FnOnce(Result<AnyIssued, Refusal>) + Send>;

pub(super) struct Signed {
    pub(super) pending: Pending<AnyIssued>,
    pub(super) at: Instant,
    /// That of the client's card, if it sent one.
    pub(super) issued_at: Option<Instant>,
    pub(super) sender: IpAddr,
}

pub(super) struct Recorder {
    held: Mutex<Batch>,
    // Dropped in this order: closing the channel ends the thread.
    groups: mpsc::Sender<Vec<(Signed, Done)>>,
    _thread: JoinOnDrop,
}

#[derive(Default)]
struct Batch {
    cards: Vec<(Signed, Done)>,
    /// Jobs that have ended since the group began. Refusals count too, so that a flood of them cannot hold a card back.
    jobs_ended: usize,
    /// The count at which the least patient card is due.
    due: Option<usize>,
}

impl Recorder {
    pub(super) fn start(
        replays: ReplayCache,
        mut windows: RequestWindows,
        auditor: Arc<Auditor>,
    ) -> Result<Self, Error> {
        let (groups, queue) = mpsc::channel::<Vec<_>>();
        let work = move || {
            while let Ok(mut group) = queue.recv() {
                group.extend(queue.try_iter().flatten());
                let group = group.into_iter().filter_map(|card| check_window(card, &mut windows)).collect();
                record(check_replays(group, &replays), &replays, &auditor);
            }
        };
        let thread = JoinOnDrop::spawn("recorder", work);
        let thread = thread.map_err(|error| internal(format!("cannot start a thread: {error}")))?;
        Ok(Self { held: Mutex::default(), groups, _thread: thread })
    }

    /// Adds a card to the group that is forming, for at most `patience` jobs. `done` gets the card once it is stored.
    pub(super) fn hold(
        &self,
        card: Signed,
        patience: usize,
        done: impl FnOnce(Result<AnyIssued, Refusal>) + Send + 'static,
    ) {
        let mut held = self.held.lock();
        let due = held.jobs_ended + patience;
        held.due = Some(held.due.map_or(due, |earlier| earlier.min(due)));
        held.cards.push((card, Box::new(done)));
    }

    /// Call this after every job of a signing thread. The group is sent to be stored once as many jobs have ended as
    /// are still queued, so that the queued ones keep the threads busy while the disk works.
    pub(super) fn job_ended(&self, waiting_jobs: usize) {
        let mut held = self.held.lock();
        held.jobs_ended += usize::from(!held.cards.is_empty());
        if held.jobs_ended >= waiting_jobs.min(held.due.unwrap_or(0)).clamp(1, LARGEST_GROUP) {
            let _ = self.groups.send(std::mem::take(&mut *held).cards);
        }
    }
}

fn check_window((card, done): (Signed, Done), windows: &mut RequestWindows) -> Option<(Signed, Done)> {
    let times = card.pending.replay_entry().and_then(ReplayEntry::fresh_from).zip(card.issued_at);
    let Some(Err(error)) = times.map(|(fresh_from, issued)| windows.admit(fresh_from, issued, card.at))
    else {
        return Some((card, done));
    };
    done(card.pending.confirm_replay(Err(error)).and_then(Pending::finish));
    None
}

/// A card on its way through the replay check.
struct Member {
    card: Signed,
    /// The replay entries that it has put in the store.
    inserted: Vec<ReplayEntry>,
    done: Done,
}

/// Refuses the replays in `group`, and gives the rest. A request with a bearer token has a second entry, for the token.
fn check_replays(group: Vec<(Signed, Done)>, replays: &ReplayCache) -> Vec<Member> {
    let mut group: Vec<_> =
        group.into_iter().map(|(card, done)| Member { card, inserted: Vec::new(), done }).collect();
    while group.iter().any(|member| member.card.pending.replay_entry().is_some()) {
        group = insert_next_entries(group, replays);
    }
    group
}

fn insert_next_entries(group: Vec<Member>, replays: &ReplayCache) -> Vec<Member> {
    let Some(earliest) = group.iter().map(|member| member.card.at).min() else { return Vec::new() };
    let entries: Vec<_> =
        group.iter().filter_map(|member| member.card.pending.replay_entry().copied()).collect();
    let mut outcomes = replays.insert_all(&entries, earliest).map(Vec::into_iter);
    let mut next_outcome = || match &mut outcomes {
        Ok(outcomes) => outcomes.next().ok_or_else(|| internal("the store left an entry out")),
        Err(error) => Err(error.clone()),
    };
    let confirm = |Member { mut card, mut inserted, done }| {
        if let Some(entry) = card.pending.replay_entry() {
            inserted.push(*entry);
            card.pending = match card.pending.confirm_replay(next_outcome()) {
                Ok(pending) => pending,
                Err(refusal) => {
                    done(Err(refusal));
                    return None;
                }
            };
        }
        Some(Member { card, inserted, done })
    };
    group.into_iter().filter_map(confirm).collect()
}

fn record(group: Vec<Member>, replays: &ReplayCache, auditor: &Auditor) {
    let mut entries = Vec::with_capacity(group.len());
    let mut admit = |card: &Signed| {
        let record = card.pending.audit_record().ok_or_else(|| internal("a card has no audit record"))?;
        auditor.admit(record).map(|entry| entries.push(from_sender(entry, card.sender)))
    };
    let admitted: Vec<_> = group.iter().map(|member| admit(&member.card)).collect();
    let mut receipts = auditor.log().append_all(entries).into_iter();
    for (Member { card, inserted, done }, admitted) in group.into_iter().zip(admitted) {
        let written = admitted.and_then(|()| {
            receipts.next().ok_or_else(|| internal("the audit log left a record out"))?.wait()
        });
        if written.is_err() {
            // No card is returned, so the replay entries are released: the client may send the same request to a
            // replica, without a new PIN.
            inserted.iter().for_each(|entry| drop(replays.release(entry, card.at)));
        }
        done(card.pending.confirm_audit(written.map(drop)).and_then(Pending::finish));
    }
}

pub(super) fn from_sender(entry: Entry, sender: IpAddr) -> Entry {
    entry.with("address", sender.to_string())
}
