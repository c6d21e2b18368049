use std::fmt;

use super::RSA_BITS;

/// Why a key could not be read, made or used.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum CryptoError {
    /// The bytes are not a well-formed, consistent key.
    MalformedKey,
    /// The key is of another kind, such as an elliptic-curve key.
    NotRsa,
    /// The key's size is outside [`RSA_BITS`].
    UnsupportedKeySize {
        /// The size of the modulus.
        bits: usize,
    },
    /// The padding and hash do not go with each other or with a key this short.
    UnsupportedScheme,
    /// The operating system gave no random bytes.
    NoRandomness,
    /// The build has the portable back end, which does not encrypt.
    NoEncryption,
    /// The library failed on valid input.
    Failed,
}

impl fmt::Display for CryptoError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::MalformedKey => f.write_str("the RSA key is damaged or in another format; export it again"),
            Self::NotRsa => f.write_str("the key is not an ordinary RSA key; use an RSA key, as OCES does"),
            Self::UnsupportedKeySize { bits } => write!(
                f,
                "the RSA key has {bits} bits, and only {} to {} are supported; use a key of 3072 bits",
                RSA_BITS.start(),
                RSA_BITS.end()
            ),
            Self::UnsupportedScheme => f.write_str(
                "PSS cannot be used with SHA-1, nor PSS or SHA-384 with a key under 2048 bits; \
                 use SHA-256 and a longer key",
            ),
            Self::NoRandomness => f.write_str(
                "the operating system gave no random bytes; let the process use the system's generator",
            ),
            Self::NoEncryption => {
                f.write_str("the portable back end does not encrypt; build with the feature `aws-lc`")
            }
            Self::Failed => {
                f.write_str("the RSA operation failed; check that the key is intact and that memory is free")
            }
        }
    }
}

impl std::error::Error for CryptoError {}
