//! The time by which expired entries are erased. A clock that is set days ahead by mistake must not erase what
//! counts again when it is corrected.

use std::time::Duration;

use segl::Instant;

use crate::platform::store::LINGER_MS;

/// A jump that has lasted this long is taken to be right.
const DOUBT: Duration = Duration::from_secs(3600);

type Ticks = std::time::Instant;

/// Follows a clock, except for a while after it has jumped ahead.
pub(super) struct SteadyTime {
    believed: Option<(Instant, Ticks)>,
    doubted_since: Option<Ticks>,
}

impl SteadyTime {
    /// A start long after `last_change` looks like a jump, and is treated as one.
    pub(super) fn after(last_change: Option<Instant>) -> Self {
        Self { believed: last_change.map(|time| (time, Ticks::now())), doubted_since: None }
    }

    pub(super) fn at(&mut self, now: Instant) -> Instant {
        let expected = self.believed.map_or(now, |(time, read)| time + read.elapsed());
        let has_jumped = now.unix_millis() - expected.unix_millis() > LINGER_MS;
        if has_jumped && self.doubted_since.get_or_insert_with(Ticks::now).elapsed() < DOUBT {
            return expected;
        }
        *self = Self { believed: Some((now, Ticks::now())), doubted_since: None };
        now
    }
}
