//! The HMAC key that authenticates cached register answers. The token service signs cards from them, and others may be
//! able to write to its store.

use std::sync::Arc;

use arc_swap::ArcSwap;
use aws_lc_rs::digest::SHA256_OUTPUT_LEN;
use aws_lc_rs::hmac::{self, HMAC_SHA256};
use segl::{Algorithm, Error, Signer};
use zeroize::Zeroizing;

use crate::platform::random;

/// The text that is signed to derive the key. It is not XML, so no card or message ever carries the same signature.
const LABEL: &[u8] = b"segl: the key of remembered register answers, 1";

/// Registers share cached answers only if they have the same key. When the key is replaced, its clones change too.
#[derive(Clone)]
pub struct CacheHmacKey(Arc<ArcSwap<hmac::Key>>);

impl CacheHmacKey {
    /// A key that no other process has.
    pub fn random() -> Result<Self, Error> {
        Ok(Self::from_secret(&random::bytes::<32>()?))
    }

    pub(crate) fn from_secret(secret: &[u8]) -> Self {
        Self(ArcSwap::from_pointee(hmac::Key::new(HMAC_SHA256, secret)).into())
    }

    /// Replaces the key with one derived from `signer`, so that replicas with the same signing key agree on it. This
    /// works because a PKCS#1 v1.5 signature is deterministic, and a PKCS#11 token can make one too.
    pub(crate) fn derive_from(&self, signer: &dyn Signer) -> Result<(), Error> {
        let secret = Zeroizing::new(signer.sign(Algorithm::RsaSha256, LABEL)?);
        self.0.store(hmac::Key::new(HMAC_SHA256, &secret).into());
        Ok(())
    }

    /// A name for the entry of `question` that does not reveal the question.
    pub(crate) fn name(&self, question: &str) -> Vec<u8> {
        hmac::sign(&self.0.load(), &[b"name", question.as_bytes()].concat()).as_ref().to_vec()
    }

    /// `value` with an HMAC tag in front, which is valid only for the entry `name`.
    pub(super) fn tagged(&self, name: &[u8], value: &[u8]) -> Vec<u8> {
        [hmac::sign(&self.0.load(), &[b"value", name, value].concat()).as_ref(), value].concat()
    }

    /// The value, if its tag is valid.
    pub(super) fn untagged<'a>(&self, name: &[u8], tagged: &'a [u8]) -> Option<&'a [u8]> {
        let (tag, value) = tagged.split_at_checked(SHA256_OUTPUT_LEN)?;
        hmac::verify(&self.0.load(), &[b"value", name, value].concat(), tag).is_ok().then_some(value)
    }
}
