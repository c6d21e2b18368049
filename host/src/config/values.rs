//! Values that several configuration files share: paths, spans of time and sizes.

use std::fmt;
use std::path::PathBuf;
use std::str::FromStr;
use std::time::Duration;

use segl::{Error, ErrorCode};
use serde::de::{self, Deserialize, Deserializer, Visitor};

pub(super) const BACKSLASH_HINT: &str =
    "a backslash in \"double quotes\" starts an escape, so write a Windows path in 'single quotes' or with /";

/// A path in a configuration file. [`super::ConfigFile::resolve`] makes it usable.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ConfigPath(String);

impl ConfigPath {
    /// The path as the file gives it.
    pub fn as_written(&self) -> &str {
        &self.0
    }

    /// The path with this platform's separators, so that a file written on Windows works on a Linux server.
    pub(super) fn to_native(&self) -> PathBuf {
        if cfg!(windows) { self.0.clone().into() } else { self.0.replace('\\', "/").into() }
    }
}

/// For a default path.
impl From<&str> for ConfigPath {
    fn from(path: &str) -> Self {
        Self(path.to_owned())
    }
}

impl<'de> Deserialize<'de> for ConfigPath {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_str(Text("a path in \"quotes\"", |path| {
            // "certs\root.pem" is good TOML, with a carriage return in it.
            if path.contains(char::is_control) {
                return Err(invalid(format!("the path has a control character; {BACKSLASH_HINT}")));
            }
            if path.is_empty() {
                return Err(invalid("the path is empty".to_owned()));
            }
            Ok(Self::from(path))
        }))
    }
}

/// A span of time written as `"500ms"`, `"30s"`, `"15m"`, `"24h"`, `"7d"` or `"1h 30m"`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct TimeSpan(Duration);

impl TimeSpan {
    /// A hundred years: any time that Segl handles can have this added without overflow.
    const MAX_MILLIS: u64 = 100 * 365 * 86_400_000;

    /// For a default.
    pub const fn from_secs(seconds: u64) -> Self {
        Self(Duration::from_secs(seconds))
    }

    /// The span.
    pub const fn get(self) -> Duration {
        self.0
    }
}

impl FromStr for TimeSpan {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let millis = sum_of_quantities(text, |unit| match unit {
            "ms" => Some(1),
            "s" | "sec" | "second" | "seconds" => Some(1_000),
            "m" | "min" | "minute" | "minutes" => Some(60_000),
            "h" | "hour" | "hours" => Some(3_600_000),
            "d" | "day" | "days" => Some(86_400_000),
            _ => None,
        });
        match millis {
            Some(millis) if millis <= Self::MAX_MILLIS => Ok(Self(Duration::from_millis(millis))),
            Some(_) => Err(invalid(format!("{text:?} is more than a hundred years"))),
            None => Err(invalid(format!(
                "{text:?} is not a span of time; write a whole number and ms, s, m, h or d, such as \"15m\""
            ))),
        }
    }
}

impl<'de> Deserialize<'de> for TimeSpan {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_str(Text("a span of time with its unit, such as \"15m\"", Self::from_str))
    }
}

/// A size written as a number of bytes, or as `"512KiB"`, `"64MiB"` or `"1GiB"`. `kB`, `MB` and `GB` are powers of
/// 1000.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct ByteSize(usize);

impl ByteSize {
    /// For a default.
    pub const fn from_bytes(bytes: usize) -> Self {
        Self(bytes)
    }

    /// The number of bytes.
    pub const fn get(self) -> usize {
        self.0
    }
}

impl FromStr for ByteSize {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let with_unit = || {
            sum_of_quantities(text, |unit| match unit {
                "b" => Some(1),
                "kb" => Some(1_000),
                "mb" => Some(1_000_000),
                "gb" => Some(1_000_000_000),
                "kib" => Some(1 << 10),
                "mib" => Some(1 << 20),
                "gib" => Some(1 << 30),
                _ => None,
            })
        };
        let bytes = text.parse().ok().or_else(with_unit).and_then(|bytes: u64| bytes.try_into().ok());
        bytes.map(Self).ok_or_else(|| {
            invalid(format!(
                "{text:?} is not a size; write a whole number and KiB, MiB or GiB, such as \"64MiB\""
            ))
        })
    }
}

impl<'de> Deserialize<'de> for ByteSize {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(TextOrNumber(Text("a size such as \"64MiB\"", Self::from_str)))
    }
}

/// Adds up terms such as `1h 30m`, given the worth of each unit in lower case.
fn sum_of_quantities(text: &str, worth: impl Fn(&str) -> Option<u64>) -> Option<u64> {
    let text = text.to_ascii_lowercase();
    let (mut rest, mut sum) = (text.trim(), 0_u64);
    loop {
        let (number, after) = rest.split_at(rest.find(|c: char| !c.is_ascii_digit())?);
        let after = after.trim_start();
        let (unit, after) = after.split_at(after.find(|c: char| !c.is_alphabetic()).unwrap_or(after.len()));
        sum = sum.saturating_add(number.parse::<u64>().ok()?.saturating_mul(worth(unit)?));
        rest = after.trim_start();
        if rest.is_empty() {
            return Some(sum);
        }
    }
}

fn invalid(message: String) -> Error {
    Error::new(ErrorCode::ConfigurationInvalid, message)
}

/// Reads a string with a parser. The first field says what was expected.
struct Text<T>(&'static str, fn(&str) -> Result<T, Error>);

impl<T> Visitor<'_> for Text<T> {
    type Value = T;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.0)
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<T, E> {
        (self.1)(text).map_err(|error| E::custom(error.message()))
    }
}

struct TextOrNumber<T>(Text<T>);

impl<T> Visitor<'_> for TextOrNumber<T> {
    type Value = T;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.expecting(f)
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<T, E> {
        self.0.visit_str(text)
    }

    fn visit_i64<E: de::Error>(self, number: i64) -> Result<T, E> {
        self.0.visit_str(&number.to_string())
    }
}
