//! The algorithms and their values, which the back ends share.

use std::fmt;

use data_encoding::HEXLOWER;
use pkcs8::der::asn1::UintRef;
use pkcs8::der::{self, Encode};

/// The sizes of RSA key, in bits, that can sign and verify at all. A policy narrows this.
pub const RSA_BITS: std::ops::RangeInclusive<usize> = 1024..=8192;

/// How a digest is padded before the RSA operation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Padding {
    /// RSASSA-PKCS1-v1_5, as in XML signatures.
    Pkcs1,
    /// RSASSA-PSS as in OCES3 certificates: MGF1 with the same hash, and a salt as long as the digest.
    Pss,
}

/// The combinations that both back ends offer, so that a verdict never depends on the build.
pub(super) fn is_supported(padding: Padding, hash: HashAlgorithm, bits: usize) -> bool {
    match (padding, hash) {
        _ if !RSA_BITS.contains(&bits) => false,
        (Padding::Pss, HashAlgorithm::Sha1) => false,
        (Padding::Pss, _) | (Padding::Pkcs1, HashAlgorithm::Sha384) => bits >= 2048,
        (Padding::Pkcs1, _) => true,
    }
}

/// A DER `RSAPublicKey`.
pub(super) fn encode_public_key(modulus: &[u8], exponent: &[u8]) -> der::Result<Vec<u8>> {
    vec![UintRef::new(modulus)?, UintRef::new(exponent)?].to_der()
}

/// How an AES key is padded before the RSA operation.
#[derive(Clone, Copy)]
#[cfg_attr(not(feature = "aws-lc"), expect(dead_code, reason = "the portable back end does not encrypt"))]
pub(crate) enum KeyTransport {
    Pkcs1,
    Oaep { digest: HashAlgorithm, mgf1: HashAlgorithm },
}

/// How content is encrypted.
#[derive(Clone, Copy)]
pub(crate) enum Cipher {
    Aes128Cbc,
    Aes256Cbc,
    Aes128Gcm,
    Aes256Gcm,
}

/// A hash function.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum HashAlgorithm {
    /// SHA-1, which a policy must allow by name.
    Sha1,
    /// SHA-256.
    Sha256,
    /// SHA-384.
    Sha384,
    /// SHA-512.
    Sha512,
}

impl HashAlgorithm {
    /// The length of a digest in bytes.
    pub const fn output_len(self) -> usize {
        match self {
            Self::Sha1 => 20,
            Self::Sha256 => 32,
            Self::Sha384 => 48,
            Self::Sha512 => 64,
        }
    }
}

/// The output of a hash function.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Digest {
    algorithm: HashAlgorithm,
    bytes: [u8; 64],
}

impl Digest {
    pub(super) fn new(algorithm: HashAlgorithm, output: &[u8]) -> Self {
        let mut bytes = [0; 64];
        bytes[..algorithm.output_len()].copy_from_slice(output);
        Self { algorithm, bytes }
    }

    /// The function that made it.
    pub fn algorithm(&self) -> HashAlgorithm {
        self.algorithm
    }
}

impl AsRef<[u8]> for Digest {
    #[inline]
    fn as_ref(&self) -> &[u8] {
        &self.bytes[..self.algorithm.output_len()]
    }
}

impl fmt::Debug for Digest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}:{}", self.algorithm, HEXLOWER.encode(self.as_ref()))
    }
}
