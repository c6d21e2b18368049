//! What a client knows of a slot's card, beside what the store says.

use std::time::Duration;

use crate::card::{BACKDATING, IdCard, MAX_LIFETIME};
use crate::time::Instant;

/// How far a client's clock is taken to be from the token service's, at most.
const CLOCK_SKEW: Duration = Duration::from_secs(5 * 60);

#[derive(Default)]
pub(super) struct Cache {
    /// What the store held when it last answered, unless `is_unsaved`.
    card: Option<IdCard>,
    /// The store has not taken `card`, so what it holds is older.
    is_unsaved: bool,
    logout_mark: Option<LogoutMark>,
    /// A save or a removal is under way. They take turns, so that a slow save cannot land after a logout's removal.
    is_writing: bool,
    /// Loads and changes are numbered as they begin, so that a slow load does not replace what is newer.
    last_number: u64,
    card_number: u64,
}

/// A logout that the store has not taken yet.
struct LogoutMark {
    at: Instant,
    /// The cards that this client knew, or found in the store when the removal had failed.
    card_ids: Vec<String>,
    /// The store could be read then, so any other card is from a later login.
    is_complete: bool,
}

/// What a stored card is to a logout.
#[derive(PartialEq)]
enum Verdict {
    Ended,
    /// Issued so near the logout that clocks cannot tell which came first. It is neither used nor removed.
    InDoubt,
    Later,
}

impl LogoutMark {
    fn judge(&self, card: &IdCard) -> Verdict {
        let issued = card.unverified().issued_at() + BACKDATING;
        if self.card_ids.iter().any(|id| id == card.unverified().id()) {
            Verdict::Ended
        } else if self.is_complete || issued > self.at + CLOCK_SKEW {
            Verdict::Later
        } else if issued + CLOCK_SKEW < self.at {
            Verdict::Ended
        } else {
            Verdict::InDoubt
        }
    }
}

/// A change that the store must be given.
pub(super) enum Write {
    Save(IdCard),
    Remove,
}

impl Cache {
    pub(super) fn card(&self) -> Option<IdCard> {
        self.card.clone()
    }

    pub(super) fn is_writing(&self) -> bool {
        self.is_writing
    }

    pub(super) fn keep(&mut self, card: IdCard) {
        (self.card, self.is_unsaved) = (Some(card), true);
        self.note_change();
    }

    pub(super) fn is_needed(&self, now: Instant) -> bool {
        self.has_current_card(now)
            || self.logout_mark.as_ref().is_some_and(|mark| now < mark.at + MAX_LIFETIME)
    }

    /// `at` is the time of the logout, if there is a store to take it.
    pub(super) fn forget(&mut self, at: Option<Instant>) {
        let mut card_ids = self.logout_mark.take().map(|mark| mark.card_ids).unwrap_or_default();
        card_ids.extend(self.card.take().map(|card| card.unverified().id().to_owned()));
        self.logout_mark = at.map(|at| LogoutMark { at, card_ids, is_complete: false });
        self.is_unsaved = false;
        self.note_change();
    }

    fn has_current_card(&self, now: Instant) -> bool {
        self.card.as_ref().is_some_and(|card| now < card.unverified().not_on_or_after())
    }

    fn note_change(&mut self) -> u64 {
        self.last_number += 1;
        self.card_number = self.last_number;
        self.last_number
    }

    /// The load's number, or `None` if this client knows better than the store.
    pub(super) fn begin_load(&mut self, now: Instant) -> Option<u64> {
        self.last_number += 1;
        let knows_better = self.is_writing || (self.is_unsaved && self.has_current_card(now));
        (!knows_better).then_some(self.last_number)
    }

    /// Takes what a load found. Says whether that was a card that a logout has ended.
    pub(super) fn end_load(&mut self, number: u64, stored: Option<IdCard>) -> bool {
        if number < self.card_number {
            return false;
        }
        let verdict = stored.as_ref().zip(self.logout_mark.as_ref()).map(|(card, mark)| mark.judge(card));
        let is_usable = matches!(verdict, None | Some(Verdict::Later));
        (self.card, self.is_unsaved, self.card_number) = (stored.filter(|_| is_usable), false, number);
        self.logout_mark.take_if(|_| is_usable);
        verdict == Some(Verdict::Ended)
    }

    /// Takes what a load found right after a failed removal: the card that the logout was to end.
    pub(super) fn complete_mark(&mut self, number: u64, stored: Option<IdCard>) {
        if let Some(mark) = self.logout_mark.as_mut().filter(|_| number > self.card_number) {
            mark.card_ids.extend(stored.map(|card| card.unverified().id().to_owned()));
            mark.is_complete = true;
        }
    }

    /// The write's number and what to write, unless the store has it all.
    pub(super) fn begin_write(&mut self) -> Option<(u64, Write)> {
        let save = self.card().filter(|_| self.is_unsaved).map(Write::Save);
        let write = save.or(self.logout_mark.as_ref().map(|_| Write::Remove))?;
        self.is_writing = true;
        Some((self.note_change(), write))
    }

    pub(super) fn end_write(&mut self, number: u64, is_written: bool) {
        self.is_writing = false;
        if is_written && self.card_number == number {
            (self.is_unsaved, self.logout_mark) = (false, None);
        }
    }
}
