//! The AWS-LC back end. Only `rsa.rs` goes beyond its safe API.

mod aes;
mod rsa;

use std::sync::OnceLock;

use aws_lc_rs::digest as lc;
use aws_lc_rs::signature::{self, ParsedPublicKey, RsaParameters, RsaPublicKeyComponents};

pub(super) use self::aes::{decrypt, encrypt};
pub(super) use self::rsa::{PrivateKey, generate, wrap_key};
use super::algorithm::encode_public_key;
use super::{Digest, HashAlgorithm, Padding};

pub(super) const NAME: &str = "AWS-LC";

pub(super) fn digest(hash: HashAlgorithm, data: &[u8]) -> Digest {
    Digest::new(hash, lc::digest(algorithm(hash), data).as_ref())
}

pub(super) struct Hasher(lc::Context);

impl Hasher {
    pub(super) fn new(hash: HashAlgorithm) -> Self {
        Self(lc::Context::new(algorithm(hash)))
    }

    #[inline]
    pub(super) fn update(&mut self, data: &[u8]) {
        self.0.update(data);
    }

    pub(super) fn finish(self, hash: HashAlgorithm) -> Digest {
        Digest::new(hash, self.0.finish().as_ref())
    }
}

fn algorithm(hash: HashAlgorithm) -> &'static lc::Algorithm {
    match hash {
        HashAlgorithm::Sha1 => &lc::SHA1_FOR_LEGACY_USE_ONLY,
        HashAlgorithm::Sha256 => &lc::SHA256,
        HashAlgorithm::Sha384 => &lc::SHA384,
        HashAlgorithm::Sha512 => &lc::SHA512,
    }
}

static SCHEMES: [(Padding, HashAlgorithm, &RsaParameters); 7] = [
    (Padding::Pkcs1, HashAlgorithm::Sha256, &signature::RSA_PKCS1_1024_8192_SHA256_FOR_LEGACY_USE_ONLY),
    (Padding::Pkcs1, HashAlgorithm::Sha1, &signature::RSA_PKCS1_1024_8192_SHA1_FOR_LEGACY_USE_ONLY),
    (Padding::Pkcs1, HashAlgorithm::Sha384, &signature::RSA_PKCS1_2048_8192_SHA384),
    (Padding::Pkcs1, HashAlgorithm::Sha512, &signature::RSA_PKCS1_1024_8192_SHA512_FOR_LEGACY_USE_ONLY),
    (Padding::Pss, HashAlgorithm::Sha256, &signature::RSA_PSS_2048_8192_SHA256),
    (Padding::Pss, HashAlgorithm::Sha384, &signature::RSA_PSS_2048_8192_SHA384),
    (Padding::Pss, HashAlgorithm::Sha512, &signature::RSA_PSS_2048_8192_SHA512),
];

pub(super) struct PublicKey {
    components: RsaPublicKeyComponents<Box<[u8]>>,
    /// A parsed key keeps its Montgomery constants, but is tied to one of [`SCHEMES`].
    parsed: [OnceLock<Option<ParsedPublicKey>>; 7],
}

impl PublicKey {
    pub(super) fn new(modulus: &[u8], exponent: &[u8]) -> Self {
        let components = RsaPublicKeyComponents { n: modulus.into(), e: exponent.into() };
        Self { components, parsed: Default::default() }
    }

    pub(super) fn verify(&self, padding: Padding, digest: &Digest, signature: &[u8]) -> bool {
        let hash = digest.algorithm();
        let Some(index) = SCHEMES.iter().position(|scheme| (scheme.0, scheme.1) == (padding, hash)) else {
            return false;
        };
        let key =
            self.parsed[index].get_or_init(|| self.components.to_parsed_public_key(SCHEMES[index].2).ok());
        match (key, lc::Digest::import_less_safe(digest.as_ref(), algorithm(hash))) {
            (Some(key), Ok(digest)) => key.verify_digest_sig(&digest, signature).is_ok(),
            _ => false,
        }
    }

    pub(super) fn verify_salted(&self, digest: &Digest, salt_length: u16, signature: &[u8]) -> bool {
        encode_public_key(&self.components.n, &self.components.e)
            .is_ok_and(|key| rsa::verify_pss(&key, digest, salt_length, signature))
    }
}
