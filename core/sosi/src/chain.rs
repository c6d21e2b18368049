//! The audit log's hash chain: how a record follows the one before it, wherever the records are kept.

use std::fmt;
use std::str::FromStr;

use data_encoding::{HEXLOWER, HEXLOWER_PERMISSIVE};
use segl_xmlsig::crypto::{HashAlgorithm, Hasher, random_bytes};

use crate::error::{Error, ErrorCode, Result};

/// A place in a chain: a record's number, and a hash that covers it and every record before it. It is written
/// `NUMBER:HASH`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Link {
    /// The record's number. The first is 1.
    pub number: i64,
    /// SHA-256.
    pub hash: [u8; 32],
}

impl Link {
    /// The link before the first record of the log with this name.
    pub fn origin(log: &str) -> Self {
        Self { number: 0, hash: hash(&[b"segl audit log 1", log.as_bytes()]) }
    }

    /// The link of the record that follows. `fields` is a JSON object, as it is stored.
    pub fn next(&self, time_ms: i64, event: &[u8], fields: &[u8]) -> Self {
        let number = self.number.saturating_add(1);
        Self {
            number,
            hash: hash(&[&self.hash, &number.to_be_bytes(), &time_ms.to_be_bytes(), event, fields]),
        }
    }

    /// The link with this number and this hash in hexadecimal.
    pub fn from_parts(number: i64, hash: &str) -> Option<Self> {
        Some(Self { number, hash: HEXLOWER_PERMISSIVE.decode(hash.as_bytes()).ok()?.try_into().ok()? })
    }

    /// The record's number.
    pub fn number(&self) -> i64 {
        self.number
    }

    /// The hash, in hexadecimal.
    pub fn hash(&self) -> String {
        HEXLOWER.encode(&self.hash)
    }
}

/// A random name for a new log, which sets its chain apart from all others.
pub fn new_log_name() -> Result<String> {
    let mut name = [0; 8];
    random_bytes(&mut name).map_err(|_| Error::new(ErrorCode::Internal, "no random numbers"))?;
    Ok(HEXLOWER.encode(&name))
}

/// SHA-256 over the parts, each after its length, so that no two lists hash alike.
fn hash(parts: &[&[u8]]) -> [u8; 32] {
    let mut hasher = Hasher::new(HashAlgorithm::Sha256);
    for part in parts {
        hasher.update(&(part.len() as u64).to_be_bytes());
        hasher.update(part);
    }
    let mut hash = [0; 32];
    hash.copy_from_slice(hasher.finish().as_ref());
    hash
}

impl fmt::Display for Link {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.number, self.hash())
    }
}

impl fmt::Debug for Link {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl FromStr for Link {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let parse = |(number, hash): (&str, &str)| Self::from_parts(number.parse().ok()?, hash);
        text.trim().split_once(':').and_then(parse).ok_or_else(|| {
            let advice = "a chain head is a record number, a colon and 64 hexadecimal digits";
            Error::new(ErrorCode::ConfigurationInvalid, advice)
        })
    }
}
