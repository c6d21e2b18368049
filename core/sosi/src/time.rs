//! Points in time, and how DGWS spells them.

use std::fmt;
use std::ops::{Add, Sub};
use std::str::FromStr;
use std::time::{Duration, SystemTime};

use jiff::civil::DateTime;
use jiff::tz::{Offset, TimeZone};
use jiff::{SignedDuration, Timestamp};

use crate::error::Error;

/// A point in time. Segl's core reads no clock: whatever depends on the time takes one of these.
///
/// It converts from and to [`SystemTime`], parses from and prints as RFC 3339, and its arithmetic saturates.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Instant(Timestamp);

impl Instant {
    /// The instant this many seconds after 1970 began in UTC.
    pub fn from_unix_seconds(seconds: i64) -> Self {
        Self(Timestamp::UNIX_EPOCH).shift(SignedDuration::from_secs(seconds))
    }

    /// The instant this many milliseconds after 1970 began in UTC.
    pub fn from_unix_millis(milliseconds: i64) -> Self {
        Self(Timestamp::UNIX_EPOCH).shift(SignedDuration::from_millis(milliseconds))
    }

    /// Whole seconds since 1970 began in UTC.
    pub fn unix_seconds(self) -> i64 {
        self.0.as_second()
    }

    /// Whole milliseconds since 1970 began in UTC.
    pub fn unix_millis(self) -> i64 {
        self.0.as_millisecond()
    }

    /// How long after `earlier` this is; zero if it is not after it.
    pub fn since(self, earlier: Self) -> Duration {
        Duration::try_from(self.0.duration_since(earlier.0)).unwrap_or_default()
    }

    /// Reads an `xs:dateTime`. One without a zone is Danish, and if it is ambiguous the earlier instant is taken.
    #[doc(hidden)]
    pub fn from_danish(text: &str) -> Option<Self> {
        WireTime::parse(text).map(|time| time.earlier)
    }

    /// The same without its fraction of a second.
    #[doc(hidden)]
    pub fn whole_seconds(self) -> Self {
        Self::from_unix_seconds(self.unix_seconds())
    }

    /// Danish local time without a zone, as DGWS 1.0 writes it.
    #[doc(hidden)]
    pub fn danish(self) -> String {
        copenhagen().to_datetime(self.0).to_string()
    }

    fn shift(self, by: SignedDuration) -> Self {
        let end = if by.is_negative() { Timestamp::MIN } else { Timestamp::MAX };
        Self(self.0.checked_add(by).unwrap_or(end))
    }
}

impl Add<Duration> for Instant {
    type Output = Self;

    fn add(self, duration: Duration) -> Self {
        self.shift(SignedDuration::try_from(duration).unwrap_or(SignedDuration::MAX))
    }
}

impl Sub<Duration> for Instant {
    type Output = Self;

    fn sub(self, duration: Duration) -> Self {
        self.shift(-SignedDuration::try_from(duration).unwrap_or(SignedDuration::MAX))
    }
}

impl From<SystemTime> for Instant {
    fn from(time: SystemTime) -> Self {
        let epoch = Self(Timestamp::UNIX_EPOCH);
        time.duration_since(SystemTime::UNIX_EPOCH)
            .map_or_else(|early| epoch - early.duration(), |late| epoch + late)
    }
}

impl From<Instant> for SystemTime {
    fn from(instant: Instant) -> Self {
        let epoch = Instant(Timestamp::UNIX_EPOCH);
        let later = Self::UNIX_EPOCH.checked_add(instant.since(epoch));
        later.and_then(|time| time.checked_sub(epoch.since(instant))).unwrap_or(Self::UNIX_EPOCH)
    }
}

impl FromStr for Instant {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let advice = "a time needs a date, a time of day and a zone, as in 2031-03-04T09:55:00Z";
        text.trim().parse().map(Self).map_err(|_| Error::argument(advice))
    }
}

impl fmt::Display for Instant {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl fmt::Debug for Instant {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// A time from a message. One without a zone is Danish local time. In the hour that is repeated when summer time ends,
/// it can mean two instants: its two readings.
#[derive(Clone, Copy)]
pub(crate) struct WireTime {
    pub(crate) earlier: Instant,
    pub(crate) later: Instant,
    pub(crate) has_zone: bool,
}

impl WireTime {
    /// Reads an `xs:dateTime`.
    pub(crate) fn parse(text: &str) -> Option<Self> {
        let text = text.trim_ascii();
        // jiff reads much more of ISO 8601 than XML Schema allows, so the shape is checked first.
        let (whole, rest) = text.split_at_checked(19)?;
        let fraction =
            rest.strip_prefix('.').map(|digits| digits.bytes().take_while(u8::is_ascii_digit).count());
        let zone = &rest[fraction.map_or(0, |digits| digits + 1)..];
        if !has_shape(whole, "0000-00-00T00:00:00") || fraction == Some(0) {
            return None;
        }
        let local: DateTime = text[..19 + fraction.map_or(0, |digits| digits.min(9) + 1)].parse().ok()?;
        let offset = match zone {
            "Z" => Offset::UTC,
            "" => {
                let readings = copenhagen().to_ambiguous_timestamp(local);
                let (earlier, later) = (Instant(readings.earlier().ok()?), Instant(readings.later().ok()?));
                return Some(Self { earlier, later, has_zone: false });
            }
            _ if has_shape(zone, "+00:00") || has_shape(zone, "-00:00") => {
                let (hours, minutes): (i32, i32) = (zone[1..3].parse().ok()?, zone[4..].parse().ok()?);
                let seconds = (minutes < 60 && hours <= 14).then_some(hours * 3600 + minutes * 60)?;
                Offset::from_seconds(if zone.starts_with('-') { -seconds } else { seconds }).ok()?
            }
            _ => return None,
        };
        let instant = Instant(offset.to_timestamp(local).ok()?);
        Some(Self { earlier: instant, later: instant, has_zone: true })
    }

    /// The reading that is closest to `other`.
    pub(crate) fn nearest(self, other: Instant) -> Instant {
        if other.since(self.earlier) > self.later.since(other) { self.later } else { self.earlier }
    }
}

/// Whether `text` is `shape` with any digit in place of each `0`.
fn has_shape(text: &str, shape: &str) -> bool {
    let fits = |(byte, wanted): (u8, u8)| if wanted == b'0' { byte.is_ascii_digit() } else { byte == wanted };
    text.len() == shape.len() && text.bytes().zip(shape.bytes()).all(fits)
}

/// Denmark's rule since 1996, ten years before DGWS. It is written out because Windows has no zone database.
fn copenhagen() -> TimeZone {
    TimeZone::posix("CET-1CEST,M3.5.0,M10.5.0/3").expect("the rule is a valid POSIX time zone")
}

/// A duration in the largest unit that divides it, for messages.
pub(crate) fn describe(duration: Duration) -> String {
    match duration.as_secs() {
        seconds if seconds >= 7200 && seconds % 3600 == 0 => format!("{} hours", seconds / 3600),
        seconds if seconds >= 120 && seconds % 60 == 0 => format!("{} minutes", seconds / 60),
        seconds => format!("{seconds} seconds"),
    }
}
