//! The time by which expired entries are erased. A clock that is set days ahead by mistake must not erase entries
//! that are valid again once it is corrected.

use std::time::Duration;

use segl::Instant;

use crate::platform::store::LINGER_MS;

/// A jump that has lasted this long is taken to be right.
const JUMP_GRACE: Duration = Duration::from_secs(3600);

type Ticks = std::time::Instant;

/// Follows a clock, except for a while after it has jumped ahead.
pub(super) struct SweepClock {
    last_trusted: Option<(Instant, Ticks)>,
    jumped_at: Option<Ticks>,
}

impl SweepClock {
    /// A start long after `last_change` looks like a jump, and is treated as one.
    pub(super) fn after(last_change: Option<Instant>) -> Self {
        Self { last_trusted: last_change.map(|time| (time, Ticks::now())), jumped_at: None }
    }

    pub(super) fn at(&mut self, now: Instant) -> Instant {
        let expected = self.last_trusted.map_or(now, |(time, read)| time + read.elapsed());
        let has_jumped = now.unix_millis() - expected.unix_millis() > LINGER_MS;
        if has_jumped && self.jumped_at.get_or_insert_with(Ticks::now).elapsed() < JUMP_GRACE {
            return expected;
        }
        *self = Self { last_trusted: Some((now, Ticks::now())), jumped_at: None };
        now
    }
}
