//! What each open connection is doing, and which one gives way when there are too many.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Duration;

use parking_lot::Mutex;
use tokio::sync::watch;
use tokio::time::{Instant, sleep_until};

use super::party::Party;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Phase {
    /// Waiting for a handshake or for a request's headers.
    Idle,
    Receiving,
    Working,
    /// Waiting for an upstream.
    Calling,
    Replying,
}

/// One connection's state, which it shares with its request.
pub(super) struct Activity {
    state: Mutex<State>,
    closed: watch::Sender<bool>,
}

struct State {
    party: Party,
    phase: Phase,
    /// When the phase began, or when bytes last moved in a phase that waits for the client.
    since: Instant,
}

impl Phase {
    pub(super) fn waits_for_client(self) -> bool {
        !matches!(self, Self::Working | Self::Calling)
    }
}

impl Activity {
    pub(super) fn phase(&self) -> Phase {
        self.state.lock().phase
    }

    pub(super) fn party(&self) -> Party {
        self.state.lock().party.clone()
    }

    pub(super) fn enter(&self, phase: Phase) {
        let mut state = self.state.lock();
        (state.phase, state.since) = (phase, Instant::now());
    }

    /// A client that pipelines may have begun its next request already.
    pub(super) fn end_reply(&self) {
        let mut state = self.state.lock();
        if state.phase == Phase::Replying {
            state.phase = Phase::Idle;
        }
    }

    pub(super) fn note_progress(&self) {
        let mut state = self.state.lock();
        if state.phase.waits_for_client() {
            state.since = Instant::now();
        }
    }

    /// Charges the connection to the party of its latest request, which a load balancer's address does not tell.
    pub(super) fn charge(&self, party: &Party) {
        self.state.lock().party = party.clone();
    }

    /// Returns once the service has been working for `limit` at a stretch.
    pub(super) async fn overdue(&self, limit: Duration) {
        loop {
            let began = Some(self.state.lock()).filter(|it| it.phase == Phase::Working).map(|it| it.since);
            let deadline = began.unwrap_or_else(Instant::now) + limit;
            if deadline <= Instant::now() {
                return;
            }
            sleep_until(deadline).await;
        }
    }

    /// Returns once the connection has ended, or must.
    pub(super) async fn closed(&self) {
        let _ = self.closed.subscribe().wait_for(|closed| *closed).await;
    }
}

/// The open connections of one listener.
#[derive(Default)]
pub(super) struct Connections(Mutex<Vec<Arc<Activity>>>);

impl Connections {
    pub(super) fn open(&self, party: Party) -> Arc<Activity> {
        let state = Mutex::new(State { party, phase: Phase::Idle, since: Instant::now() });
        let activity = Arc::new(Activity { state, closed: watch::Sender::new(false) });
        self.0.lock().push(activity.clone());
        activity
    }

    pub(super) fn close(&self, activity: &Arc<Activity>) {
        self.0.lock().retain(|open| !Arc::ptr_eq(open, activity));
        activity.closed.send_replace(true);
    }

    pub(super) fn by_party(&self) -> HashMap<Party, usize> {
        let mut counts = HashMap::new();
        for open in self.0.lock().iter() {
            *counts.entry(open.party()).or_default() += 1;
        }
        counts
    }

    /// Closes the longest silent connection of the party that has the most, and gives that party. A connection that
    /// waits for the service is never closed.
    pub(super) fn evict(&self) -> Option<Party> {
        let (counts, now) = (self.by_party(), Instant::now());
        let rank = |open: &Arc<Activity>| {
            let state = open.state.lock();
            let rank = (counts.get(&state.party), now.saturating_duration_since(state.since));
            state.phase.waits_for_client().then(|| (rank, open.clone()))
        };
        let (_, victim) = self.0.lock().iter().filter_map(rank).max_by_key(|ranked| ranked.0)?;
        self.close(&victim);
        Some(victim.party())
    }
}
