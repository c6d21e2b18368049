//! The back end in pure Rust, for targets with no C compiler and as a second opinion in tests.

use std::sync::OnceLock;

use rsa::pkcs1::{DecodeRsaPrivateKey, EncodeRsaPrivateKey};
use rsa::signature::hazmat::PrehashVerifier;
use rsa::{BoxedUint, pss};
use sha1::Sha1;
use sha2::digest::DynDigest;
use sha2::{Digest as _, Sha256, Sha384, Sha512};
use zeroize::Zeroizing;

#[cfg(not(feature = "aws-lc"))]
pub(super) use no_encryption::{decrypt, encrypt, wrap_key};

use super::{CryptoError, Digest, HashAlgorithm, Padding};

pub(super) const NAME: &str = "RustCrypto";

/// Evaluates `$body` with `$name` standing for the type of the hash function.
macro_rules! with_hash {
    ($hash:expr, $name:ident => $body:expr) => {
        with_hash!($hash, $name => $body; Sha1, Sha256, Sha384, Sha512)
    };
    ($hash:expr, $name:ident => $body:expr; $($each:ident),+) => {
        match $hash {
            $(HashAlgorithm::$each => {
                type $name = $each;
                $body
            })+
        }
    };
}

pub(super) fn digest(hash: HashAlgorithm, data: &[u8]) -> Digest {
    with_hash!(hash, H => Digest::new(hash, &H::digest(data)))
}

pub(super) struct Hasher(Box<dyn DynDigest + Send + Sync>);

impl Hasher {
    pub(super) fn new(hash: HashAlgorithm) -> Self {
        with_hash!(hash, H => Self(Box::new(H::new())))
    }

    pub(super) fn update(&mut self, data: &[u8]) {
        self.0.update(data);
    }

    pub(super) fn finish(self, hash: HashAlgorithm) -> Digest {
        Digest::new(hash, &self.0.finalize())
    }
}

pub(super) struct PublicKey {
    modulus: BoxedUint,
    exponent: BoxedUint,
    parsed: OnceLock<Option<rsa::PublicKey>>,
}

impl PublicKey {
    pub(super) fn new(modulus: &[u8], exponent: &[u8]) -> Self {
        let number = BoxedUint::from_be_slice_vartime;
        Self { modulus: number(modulus), exponent: number(exponent), parsed: OnceLock::new() }
    }

    pub(super) fn verify(&self, padding: Padding, digest: &Digest, signature: &[u8]) -> bool {
        let Some(key) = self.key() else { return false };
        with_hash!(digest.algorithm(), H => match padding {
            Padding::Pkcs1 => key.pkcs1v15_verify_prehash::<H>(digest.as_ref(), signature).is_ok(),
            Padding::Pss => key.pss_verify_prehash::<H>(digest.as_ref(), signature).is_ok(),
        })
    }

    pub(super) fn verify_salted(&self, digest: &Digest, salt_length: u16, signature: &[u8]) -> bool {
        let (Some(key), Ok(signature)) = (self.key(), pss::Signature::try_from(signature)) else {
            return false;
        };
        with_hash!(digest.algorithm(), H => {
            let key = pss::VerifyingKey::<H>::new_with_salt_len(key.clone(), salt_length.into());
            key.verify_prehash(digest.as_ref(), &signature).is_ok()
        })
    }

    fn key(&self) -> Option<&rsa::PublicKey> {
        let parse = || rsa::PublicKey::new(self.modulus.clone(), self.exponent.clone()).ok();
        self.parsed.get_or_init(parse).as_ref()
    }
}

pub(super) struct PrivateKey(rsa::PrivateKey);

impl PrivateKey {
    pub(super) fn from_pkcs1(der: &[u8]) -> Result<Self, CryptoError> {
        rsa::PrivateKey::from_pkcs1_der(der).map(Self).map_err(|_| CryptoError::MalformedKey)
    }

    pub(super) fn sign(&self, padding: Padding, digest: &Digest) -> Result<Vec<u8>, CryptoError> {
        let signature = with_hash!(digest.algorithm(), H => match padding {
            Padding::Pkcs1 => self.0.pkcs1v15_sign_prehash::<H>(digest.as_ref()),
            Padding::Pss => self.0.pss_sign_prehash::<H>(digest.as_ref()),
        });
        signature.map_err(|_| CryptoError::Failed)
    }
}

/// A new key as a DER `RSAPrivateKey`.
pub(super) fn generate(bits: usize) -> Result<Zeroizing<Vec<u8>>, CryptoError> {
    let key = rsa::PrivateKey::new(&mut getrandom::SysRng, bits).map_err(|_| CryptoError::Failed)?;
    Ok(key.to_pkcs1_der().map_err(|_| CryptoError::Failed)?.to_bytes())
}

/// RSA decryption here leaks through timing (RUSTSEC-2023-0071), so this back end refuses all encryption.
#[cfg(not(feature = "aws-lc"))]
mod no_encryption {
    use zeroize::Zeroizing;

    use crate::crypto::{Cipher, CryptoError, KeyTransport};

    impl super::PrivateKey {
        pub(in crate::crypto) fn unwrap_key(&self, _: KeyTransport, _: &[u8], _: &mut [u8]) {}
    }

    pub(in crate::crypto) fn wrap_key(_: &[u8], _: KeyTransport, _: &[u8]) -> Result<Vec<u8>, CryptoError> {
        Err(CryptoError::NoEncryption)
    }

    pub(in crate::crypto) fn encrypt(_: Cipher, _: &[u8], _: &[u8]) -> Result<Vec<u8>, CryptoError> {
        Err(CryptoError::NoEncryption)
    }

    pub(in crate::crypto) fn decrypt(_: Cipher, _: &[u8], _: &[u8]) -> Option<Zeroizing<Vec<u8>>> {
        None
    }
}
