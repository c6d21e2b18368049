//! Keys that sign, wherever they are kept.

use std::sync::Arc;

use segl_xmlsig::crypto::{HashAlgorithm, PrivateKey};
use segl_xmlsig::dsig::{DsigError, PendingSignature, Signature};

use crate::certificate::Certificate;
use crate::error::{Error, ErrorCode, Result};

/// How to sign: RSA PKCS#1 v1.5 with one of two hashes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Algorithm {
    /// SHA-256.
    #[default]
    RsaSha256,
    /// SHA-1, for receivers that take nothing else, such as Seal.Java 2.3.
    RsaSha1,
}

impl Algorithm {
    /// `rsa-sha256` or `rsa-sha1`.
    pub fn name(self) -> &'static str {
        match self {
            Self::RsaSha256 => "rsa-sha256",
            Self::RsaSha1 => "rsa-sha1",
        }
    }

    /// The algorithm with this [`Self::name`].
    pub fn from_name(name: &str) -> Option<Self> {
        [Self::RsaSha256, Self::RsaSha1].into_iter().find(|known| known.name() == name)
    }

    /// What to answer the maker of `signature` with.
    pub(crate) fn answering(signature: &Signature<'_, '_>) -> Self {
        if signature.uses_sha1() { Self::RsaSha1 } else { Self::RsaSha256 }
    }

    pub(crate) fn hash(self) -> HashAlgorithm {
        match self {
            Self::RsaSha256 => HashAlgorithm::Sha256,
            Self::RsaSha1 => HashAlgorithm::Sha1,
        }
    }
}

/// A key and its certificate. Implement it for a key in a smart card, a key store or a signing server.
pub trait Signer: Send + Sync {
    /// The key's certificate.
    fn certificate(&self) -> &Certificate;

    /// Hashes `bytes` and signs the hash. Segl verifies the result.
    fn sign(&self, algorithm: Algorithm, bytes: &[u8]) -> Result<Vec<u8>>;

    /// Whether signing may ask the user for something, such as a PIN. Such a signer is never used in the background.
    fn may_prompt(&self) -> bool {
        true
    }
}

/// An RSA key in memory, with its certificate. Clones share the key, which is zeroed when the last is dropped.
#[derive(Clone)]
pub struct SigningKey {
    key: Arc<PrivateKey>,
    certificate: Certificate,
}

impl SigningKey {
    /// Takes an unencrypted key in PKCS#8 or PKCS#1 DER, and the one of `certificates` that is its own.
    pub fn from_der(key: &[u8], certificates: &[Certificate]) -> Result<Self> {
        let key = PrivateKey::from_pkcs8(key)
            .or_else(|error| PrivateKey::from_pkcs1(key).map_err(|_| error))
            .map_err(Error::crypto(ErrorCode::KeyInvalid))?;
        let own = certificates.iter().filter(|certificate| certificate.0.public_key() == key.public_key());
        // A key that was certified anew may still have its old certificate beside it.
        let certificate =
            own.max_by_key(|certificate| certificate.not_after()).cloned().ok_or_else(|| {
                Error::new(
                    ErrorCode::KeyInvalid,
                    "no certificate belongs to the key; give the one that was issued for it",
                )
            })?;
        Ok(Self { key: Arc::new(key), certificate })
    }

    /// The key's certificate.
    pub fn certificate(&self) -> &Certificate {
        &self.certificate
    }

    pub(crate) fn private_key(&self) -> &PrivateKey {
        &self.key
    }
}

impl Signer for SigningKey {
    fn certificate(&self) -> &Certificate {
        &self.certificate
    }

    fn sign(&self, algorithm: Algorithm, bytes: &[u8]) -> Result<Vec<u8>> {
        self.key.sign(algorithm.hash(), bytes).map_err(Error::crypto(ErrorCode::SigningFailed))
    }

    fn may_prompt(&self) -> bool {
        false
    }
}

crate::redacted_debug!(SigningKey { certificate });

/// Finishes a signature with what a key's holder returned, and gives its XML.
pub(crate) fn complete_signature(
    pending: &PendingSignature,
    value: &[u8],
    certificate: &Certificate,
    id: (&str, &str),
) -> Result<String> {
    pending.complete(value, &certificate.0, id).map_err(explain_completion)
}

pub(crate) fn explain_completion(error: DsigError) -> Error {
    match error {
        DsigError::BadSignatureValue => Error::new(
            ErrorCode::SigningMismatch,
            "the signature does not verify with the certificate; hash and sign the prepared bytes, with the \
             prepared algorithm and PKCS#1 v1.5 padding, using that certificate's key",
        ),
        other => Error::dsig(other),
    }
}
