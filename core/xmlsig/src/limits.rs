//! Bounds on the work that one message can cause.

use std::fmt;

/// Something about a message that is bounded.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Limit {
    /// Bytes in a message, with those of its attachments that are in memory. 128 MiB by default.
    MessageBytes,
    /// Bytes in one card, or in one header that Segl reads. 1 MiB by default.
    CardBytes,
    /// Elements inside one another. 256 by default.
    Depth,
    /// Attributes on one element. 1,024 by default.
    Attributes,
    /// Namespace prefixes in scope at once. 1,024 by default.
    Namespaces,
    /// Bytes in one namespace name. 2 KiB by default.
    NamespaceBytes,
    /// Canonical bytes made for one message, as a multiple of its size. 32 by default.
    CanonicalRatio,
    /// References in one signature. 32 by default.
    References,
    /// Signatures in the security header and card of one message. 8 by default.
    Signatures,
    /// Certificates in a chain, the root included. 8 by default.
    ChainLength,
    /// Bits in an RSA key. 8,192 by default.
    RsaBits,
}

/// Each limit's setting, what it counts and its default, in the order of [`Limit`].
const TABLE: [(Limit, &str, &str, usize); 11] = [
    (Limit::MessageBytes, "message_bytes", "bytes in a message", 128 << 20),
    (Limit::CardBytes, "card_bytes", "bytes in a card or header", 1 << 20),
    (Limit::Depth, "depth", "levels of element depth", 256),
    (Limit::Attributes, "attributes", "attributes on an element", 1024),
    (Limit::Namespaces, "namespaces", "namespaces in scope", 1024),
    (Limit::NamespaceBytes, "namespace_bytes", "bytes in a namespace name", 2048),
    (Limit::CanonicalRatio, "canonical_ratio", "times the message's size in canonical bytes", 32),
    (Limit::References, "references", "references in a signature", 32),
    (Limit::Signatures, "signatures", "signatures in a message", 8),
    (Limit::ChainLength, "chain_length", "certificates in a chain", 8),
    (Limit::RsaBits, "rsa_bits", "bits in an RSA key", 8192),
];

impl Limit {
    /// Every limit.
    pub fn all() -> impl Iterator<Item = Self> {
        TABLE.iter().map(|row| row.0)
    }

    /// The limit's key under `[limits]` in `federation.toml`.
    pub fn setting(self) -> &'static str {
        TABLE[self as usize].1
    }
}

/// A value for each [`Limit`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limits([usize; TABLE.len()]);

impl Limits {
    /// The greatest value allowed for `limit`.
    #[inline]
    pub fn get(&self, limit: Limit) -> usize {
        self.0[limit as usize]
    }

    /// These limits with one of them changed. No limit goes above 2³² − 1.
    #[must_use]
    pub fn with(mut self, limit: Limit, max: usize) -> Self {
        // Documents keep their offsets in 32 bits.
        self.0[limit as usize] = max.min(u32::MAX as usize);
        self
    }
}

impl Default for Limits {
    fn default() -> Self {
        Self(TABLE.map(|row| row.3))
    }
}

/// Input went past a limit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Exceeded {
    /// Which limit.
    pub limit: Limit,
    /// Its value.
    pub max: usize,
}

impl Exceeded {
    /// The error for going past `limit`.
    pub fn of(limits: &Limits, limit: Limit) -> Self {
        Self { limit, max: limits.get(limit) }
    }

    /// Fails if `count` is past `limit`.
    #[inline]
    pub fn check(limits: &Limits, limit: Limit, count: usize) -> Result<(), Self> {
        if count > limits.get(limit) { Err(Self::of(limits, limit)) } else { Ok(()) }
    }
}

impl fmt::Display for Exceeded {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (_, setting, counts, _) = TABLE[self.limit as usize];
        write!(
            f,
            "more than the limit of {} {counts}; if such input is expected, raise `{setting}` under [limits]",
            self.max
        )
    }
}
