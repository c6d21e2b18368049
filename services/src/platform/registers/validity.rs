//! When an entry of a register stops counting, by the status and the end date that its row or its back end gives.

use std::time::Duration;

use segl::Instant;
use serde::{Deserialize, Serialize};

use crate::platform::table::{Column, is_heading_of};

pub(super) const STATUS: Column = &[
    "status",
    "authorisation status",
    "authorization status",
    "autorisationsstatus",
    "autorisation gyldig",
    "gyldig",
    "valid",
    "aktiv",
    "active",
];
pub(super) const END_DATE: Column = &[
    "end_date",
    "valid to",
    "valid until",
    "expires",
    "expiry date",
    "slutdato",
    "autorisation slutdato",
    "autorisationsslutdato",
    "gyldig til",
    "ophørsdato",
    "udløbsdato",
];

const VALID: &[&str] =
    &["1", "yes", "ja", "true", "sand", "valid", "gyldig", "active", "aktiv", "autoriseret"];
const LAPSED: &[&str] = &[
    "0",
    "no",
    "nej",
    "false",
    "falsk",
    "invalid",
    "ugyldig",
    "ikke gyldig",
    "inactive",
    "inaktiv",
    "lapsed",
    "expired",
    "udløbet",
    "ophørt",
    "revoked",
    "frataget",
    "fraskrevet",
    "suspended",
    "suspenderet",
];

const UNKNOWN_STATUS: &str = "its status is not understood; write valid or invalid, or rename a column that means \
                              something else";
const UNKNOWN_DATE: &str = "its end date is not understood; write it as 2031-12-31";

/// An entry of a register, and the instant from which it no longer counts.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Expiring<T> {
    #[serde(flatten)]
    entry: T,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    lapses_at_ms: Option<i64>,
}

impl<T: Clone> Expiring<T> {
    /// `entry`, unless a status among `values` rules it out. Each value comes with its column's or member's name. An
    /// error says what was not understood, and then the entry must not count.
    pub(super) fn parse<'v>(
        entry: T,
        values: impl IntoIterator<Item = (&'v str, &'v str)>,
    ) -> Result<Option<Self>, &'static str> {
        let mut ends = Vec::new();
        for (name, value) in values {
            if value.is_empty() || value.eq_ignore_ascii_case("null") {
                continue;
            }
            if is_heading_of(name, END_DATE) {
                ends.push(end(value).ok_or(UNKNOWN_DATE)?.unix_millis());
            } else if is_heading_of(name, STATUS) {
                match value.to_lowercase().as_str() {
                    status if VALID.contains(&status) => {}
                    status if LAPSED.contains(&status) => return Ok(None),
                    _ => return Err(UNKNOWN_STATUS),
                }
            }
        }
        Ok(Some(Self { entry, lapses_at_ms: ends.into_iter().min() }))
    }

    /// Those of `entries` that count at `now`.
    pub(super) fn in_force(entries: &[Self], now: Instant) -> Vec<T> {
        let counts = |expiring: &&Self| expiring.lapses_at_ms.is_none_or(|end| now.unix_millis() < end);
        entries.iter().filter(counts).map(|expiring| expiring.entry.clone()).collect()
    }
}

/// The end of a Danish day, or a time on it.
fn end(text: &str) -> Option<Instant> {
    let (date, time) =
        text.split_once([' ', 'T']).map_or((text, None), |(date, time)| (date, Some(time.trim())));
    let on = |year: &str, month: &str, day: &str| {
        // Databases write this year for "never", and its last day is past what an instant can hold.
        let year = if year == "9999" { "9998" } else { year };
        let at = |time: &str| Instant::from_danish(&format!("{year}-{month:0>2}-{day:0>2}T{time}"));
        match time {
            Some(time) => at(time).or_else(|| at(&format!("{time:0>5}:00"))),
            None => Some(at("23:59:59")? + Duration::from_secs(1)),
        }
    };
    match date.split(['-', '.', '/']).collect::<Vec<_>>()[..] {
        [digits] if digits.len() == 8 => on(digits.get(..4)?, digits.get(4..6)?, digits.get(6..)?),
        [year, month, day] if year.len() == 4 => on(year, month, day),
        // With slashes the month may come first, as in the US, so the earlier of the two readings is used.
        [first, second, year] if date.contains('/') => {
            on(year, second, first).into_iter().chain(on(year, first, second)).min()
        }
        [day, month, year] => on(year, month, day),
        _ => None,
    }
}
