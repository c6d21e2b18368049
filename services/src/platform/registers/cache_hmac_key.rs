//! The key that vouches for remembered answers. A token service signs what they say, and others than it may be able
//! to write to its store.

use std::sync::Arc;

use arc_swap::ArcSwap;
use aws_lc_rs::digest::SHA256_OUTPUT_LEN;
use aws_lc_rs::hmac::{self, HMAC_SHA256};
use segl::{Algorithm, Error, Signer};
use zeroize::Zeroizing;

use crate::platform::random;

/// Not XML, so no card or message ever carries its signature.
const LABEL: &[u8] = b"segl: the key of remembered register answers, 1";

/// Registers share their remembered answers only if they have the same key. Clones follow each other.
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

    /// Becomes the key of all who hold `signer`'s. An RSA signature of PKCS#1 v1.5 is the same each time, and can
    /// be had from a token too.
    pub(crate) fn derive_from(&self, signer: &dyn Signer) -> Result<(), Error> {
        let secret = Zeroizing::new(signer.sign(Algorithm::RsaSha256, LABEL)?);
        self.0.store(hmac::Key::new(HMAC_SHA256, &secret).into());
        Ok(())
    }

    /// The name of the entry for `question`, which it does not give away.
    pub(crate) fn name(&self, question: &str) -> Vec<u8> {
        hmac::sign(&self.0.load(), &[b"name", question.as_bytes()].concat()).as_ref().to_vec()
    }

    /// `value` behind a tag that holds only under `name`.
    pub(super) fn tagged(&self, name: &[u8], value: &[u8]) -> Vec<u8> {
        [hmac::sign(&self.0.load(), &[b"value", name, value].concat()).as_ref(), value].concat()
    }

    /// The value, if its tag holds.
    pub(super) fn untagged<'a>(&self, name: &[u8], tagged: &'a [u8]) -> Option<&'a [u8]> {
        let (tag, value) = tagged.split_at_checked(SHA256_OUTPUT_LEN)?;
        hmac::verify(&self.0.load(), &[b"value", name, value].concat(), tag).is_ok().then_some(value)
    }
}
