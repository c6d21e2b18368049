//! A queue in which parties take turns, so that one with much waiting does not delay the others.

use std::collections::{HashMap, VecDeque};
use std::hash::Hash;

pub(crate) struct FairQueue<P, T> {
    /// The parties that have something waiting, in the order of their turns.
    round: VecDeque<P>,
    waiting: HashMap<P, VecDeque<T>>,
    /// How many items the first party has taken in this turn.
    taken: usize,
    len: usize,
}

impl<P, T> Default for FairQueue<P, T> {
    fn default() -> Self {
        Self { round: VecDeque::new(), waiting: HashMap::new(), taken: 0, len: 0 }
    }
}

impl<P: Clone + Eq + Hash, T> FairQueue<P, T> {
    pub(crate) fn push(&mut self, party: P, item: T) {
        let join = |party: &P| {
            self.round.push_back(party.clone());
            VecDeque::new()
        };
        self.waiting.entry(party).or_insert_with_key(join).push_back(item);
        self.len += 1;
    }

    /// The oldest item of the party whose turn it is. `per_turn` says how many a party may take in one turn.
    pub(crate) fn pop(&mut self, per_turn: impl Fn(&P) -> usize) -> Option<T> {
        let party = self.round.front()?;
        let items = self.waiting.get_mut(party)?;
        let item = items.pop_front()?;
        self.len -= 1;
        self.taken += 1;
        if items.is_empty() {
            self.waiting.remove(party);
            self.round.pop_front();
            self.taken = 0;
        } else if self.taken >= per_turn(party) {
            self.round.rotate_left(1);
            self.taken = 0;
        }
        Some(item)
    }

    pub(crate) fn len(&self) -> usize {
        self.len
    }

    /// How many parties have something waiting.
    pub(crate) fn parties(&self) -> usize {
        self.round.len()
    }

    pub(crate) fn has(&self, party: &P) -> bool {
        self.waiting.contains_key(party)
    }
}
