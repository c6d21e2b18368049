use std::sync::Arc;

use pkcs8::der::asn1::{AnyRef, BitStringRef, UintRef};
use pkcs8::der::{self, Decode, Encode};
use pkcs8::spki::SubjectPublicKeyInfoRef;
use pkcs8::{AlgorithmIdentifierRef, ObjectIdentifier};

use super::algorithm::encode_public_key;
use super::{CryptoError, Digest, HashAlgorithm, Padding, backend, is_supported};

pub(super) const RSA_ENCRYPTION: AlgorithmIdentifierRef<'static> = AlgorithmIdentifierRef {
    oid: ObjectIdentifier::new_unwrap("1.2.840.113549.1.1.1"),
    parameters: Some(AnyRef::NULL),
};

/// The limit of both back ends. A larger exponent only serves to make verification slow.
const MAX_EXPONENT_BITS: usize = 33;

/// An RSA public key. Its arithmetic is set up at the first verification, and clones share that work.
///
/// A key of any size can be read, so that a policy can say what is wrong with it. One outside
/// [`RSA_BITS`](super::RSA_BITS) verifies nothing.
#[derive(Clone)]
pub struct PublicKey(Arc<Inner>);

struct Inner {
    modulus: Box<[u8]>,
    exponent: Box<[u8]>,
    verifier: backend::PublicKey,
}

impl PublicKey {
    /// Reads a DER `SubjectPublicKeyInfo`.
    pub fn from_spki(der: &[u8]) -> Result<Self, CryptoError> {
        let info = SubjectPublicKeyInfoRef::from_der(der).map_err(|_| CryptoError::MalformedKey)?;
        if info.algorithm.oid != RSA_ENCRYPTION.oid {
            return Err(CryptoError::NotRsa);
        }
        let key = info.subject_public_key.as_bytes().ok_or(CryptoError::MalformedKey)?;
        match Vec::<UintRef<'_>>::from_der(key).as_deref() {
            Ok([modulus, exponent]) => Self::from_components(modulus.as_bytes(), exponent.as_bytes()),
            _ => Err(CryptoError::MalformedKey),
        }
    }

    /// Makes a key from its big-endian modulus and exponent. Leading zeros are ignored.
    pub fn from_components(modulus: &[u8], exponent: &[u8]) -> Result<Self, CryptoError> {
        let (modulus, exponent) = (significant(modulus), significant(exponent));
        let is_odd = |number: &[u8]| number.last().is_some_and(|byte| byte & 1 == 1);
        if !is_odd(modulus) || !is_odd(exponent) || !(2..=MAX_EXPONENT_BITS).contains(&bit_length(exponent)) {
            return Err(CryptoError::MalformedKey);
        }
        let verifier = backend::PublicKey::new(modulus, exponent);
        Ok(Self(Arc::new(Inner { modulus: modulus.into(), exponent: exponent.into(), verifier })))
    }

    /// The key as a DER `SubjectPublicKeyInfo`.
    pub fn to_spki(&self) -> Result<Vec<u8>, CryptoError> {
        let key = self.to_pkcs1()?;
        let encode = || -> der::Result<Vec<u8>> {
            let subject_public_key = BitStringRef::from_bytes(&key)?;
            SubjectPublicKeyInfoRef { algorithm: RSA_ENCRYPTION, subject_public_key }.to_der()
        };
        encode().map_err(|_| CryptoError::MalformedKey)
    }

    /// The key as a DER `RSAPublicKey`.
    pub(super) fn to_pkcs1(&self) -> Result<Vec<u8>, CryptoError> {
        encode_public_key(self.modulus(), self.exponent()).map_err(|_| CryptoError::MalformedKey)
    }

    /// The size of the modulus in bits.
    pub fn bits(&self) -> usize {
        bit_length(self.modulus())
    }

    /// The modulus, big-endian, with no leading zero. Every signature has exactly this length.
    pub fn modulus(&self) -> &[u8] {
        &self.0.modulus
    }

    /// The public exponent, big-endian, with no leading zero.
    pub fn exponent(&self) -> &[u8] {
        &self.0.exponent
    }

    /// Whether `signature` is this key's PKCS#1 v1.5 signature of `message`.
    #[must_use]
    pub fn verify(&self, hash: HashAlgorithm, message: &[u8], signature: &[u8]) -> bool {
        self.verify_digest(Padding::Pkcs1, &hash.digest(message), signature)
    }

    /// Whether `signature` is this key's [PSS](Padding::Pss) signature of `message`.
    #[must_use]
    pub fn verify_pss(&self, hash: HashAlgorithm, message: &[u8], signature: &[u8]) -> bool {
        self.verify_digest(Padding::Pss, &hash.digest(message), signature)
    }

    /// Whether `signature` is this key's signature of a message that is hashed already.
    ///
    /// PSS and SHA-384 need a key of at least 2048 bits, and PSS does not go with SHA-1.
    #[must_use]
    pub fn verify_digest(&self, padding: Padding, digest: &Digest, signature: &[u8]) -> bool {
        self.can_verify(padding, digest, signature) && self.0.verifier.verify(padding, digest, signature)
    }

    /// As [`Self::verify_digest`] for PSS, with a salt of exactly `salt_length` bytes.
    #[must_use]
    pub fn verify_pss_digest(&self, digest: &Digest, salt_length: u16, signature: &[u8]) -> bool {
        // The usual length has a path that keeps the key's arithmetic.
        if usize::from(salt_length) == digest.algorithm().output_len() {
            return self.verify_digest(Padding::Pss, digest, signature);
        }
        self.can_verify(Padding::Pss, digest, signature)
            && self.0.verifier.verify_salted(digest, salt_length, signature)
    }

    fn can_verify(&self, padding: Padding, digest: &Digest, signature: &[u8]) -> bool {
        is_supported(padding, digest.algorithm(), self.bits()) && signature.len() == self.modulus().len()
    }
}

impl PartialEq for PublicKey {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
            || (self.modulus() == other.modulus() && self.exponent() == other.exponent())
    }
}

impl Eq for PublicKey {}

crate::redacted_debug!(PublicKey { bits() });

fn significant(number: &[u8]) -> &[u8] {
    &number[number.iter().take_while(|&&byte| byte == 0).count()..]
}

fn bit_length(number: &[u8]) -> usize {
    number.first().map_or(0, |first| number.len() * 8 - first.leading_zeros() as usize)
}
