//! A rate limit on the audit records of refusals. Without it whoever is refused in a loop could fill the disk, which
//! stops the service.

use std::collections::HashMap;
use std::net::IpAddr;
use std::num::NonZero;
use std::time::Duration;

use parking_lot::Mutex;
use segl::Instant;
use serde::Deserialize;

use super::Entry;
use crate::platform::server::network_of;

/// The event that counts refusals which were past the budget.
const NOT_RECORDED: &str = "refusals_not_recorded";
const PERIOD: Duration = Duration::from_secs(3600);

/// Fields are cut to this length. Genuine values are shorter.
const LONGEST_VALUE: usize = 128;

/// How many budgets one caller's users may have, and all addresses together. Further ones share a budget.
const MOST_MEMBERS: usize = 256;

/// The setting `refusal_records_per_hour`.
#[derive(Clone, Copy, Deserialize)]
#[serde(transparent)]
pub(crate) struct RefusalsPerHour(NonZero<u32>);

impl Default for RefusalsPerHour {
    fn default() -> Self {
        Self(const { NonZero::new(100).unwrap() })
    }
}

/// Whom a refusal counts against: the narrowest party that the request has proved itself to be.
#[derive(Clone, Copy)]
pub(crate) enum Refused<'a> {
    Address(IpAddr),
    /// By the serial number in its certificate's subject.
    Signer(&'a str),
    Caller(&'a str),
    /// A caller, and the enrolled user that it acts for.
    User(&'a str, &'a str),
}

/// A field that names a party in the summary.
type Name = Option<(&'static str, String)>;

/// There is a budget for each party and error code, so a flood of one kind does not crowd out the records of others.
pub(super) struct RefusalBudget {
    budget: u64,
    /// By caller or signer.
    tallies: Mutex<HashMap<Name, Members>>,
}

/// By user or address, and error code.
type Members = HashMap<(Name, String), Tally>;

struct Tally {
    since: Instant,
    refusals: u64,
}

impl RefusalBudget {
    pub(super) fn new(budget: RefusalsPerHour) -> Self {
        Self { budget: budget.0.get().into(), tallies: Mutex::default() }
    }

    /// The entry to write, unless the budget is spent.
    pub(super) fn admit(&self, party: Refused<'_>, mut entry: Entry) -> Option<Entry> {
        let name = |field, value: &str| Some((field, value.to_owned()));
        let (owner, member) = match party {
            Refused::Address(address) => (None, name("address", &network_of(address).to_string())),
            Refused::Signer(serial) => (name("subject_serial", serial), None),
            Refused::Caller(caller) => (name("caller", caller), None),
            Refused::User(caller, user) => (name("caller", caller), name("user", user)),
        };
        let mut source = (member, entry.fields.get("error").cloned().unwrap_or_default());
        let mut tallies = self.tallies.lock();
        let members = tallies.entry(owner).or_default();
        if members.len() >= MOST_MEMBERS && !members.contains_key(&source) {
            source.0 = None;
        }
        let tally = members.entry(source).or_insert(Tally { since: entry.time, refusals: 0 });
        tally.refusals += 1;
        entry.fields.values_mut().for_each(|value| value.truncate(value.floor_char_boundary(LONGEST_VALUE)));
        (tally.refusals <= self.budget).then_some(entry)
    }

    /// Ends the periods that are over, and gives an entry for each that left something out.
    pub(super) fn close_due(&self, now: Instant) -> Vec<Entry> {
        self.close(now, |tally| now.since(tally.since) >= PERIOD || now < tally.since)
    }

    /// As [`Self::close_due`] for every period, at shutdown.
    pub(super) fn close_all(&self, now: Instant) -> Vec<Entry> {
        self.close(now, |_| true)
    }

    fn close(&self, now: Instant, is_over: impl Fn(&Tally) -> bool) -> Vec<Entry> {
        let mut summaries = Vec::new();
        self.tallies.lock().retain(|owner, members| {
            let closed = members.extract_if(|_, tally| is_over(tally));
            for ((member, error), tally) in closed.filter(|(_, tally)| tally.refusals > self.budget) {
                let entry = Entry::new(now, NOT_RECORDED)
                    .with("error", error)
                    .with("count", (tally.refusals - self.budget).to_string())
                    .with("since", tally.since.to_string());
                let names = owner.iter().chain(&member);
                summaries.push(names.fold(entry, |entry, (field, value)| entry.with(field, value)));
            }
            !members.is_empty()
        });
        summaries
    }
}
