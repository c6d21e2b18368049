use std::fmt;

use pkcs8::PrivateKeyInfoRef;
use pkcs8::der::asn1::{AnyRef, OctetStringRef, UintRef};
use pkcs8::der::{self, Decode, Encode};
use zeroize::Zeroizing;

use super::public_key::RSA_ENCRYPTION;
use super::{CryptoError, Digest, HashAlgorithm, Padding, PublicKey, RSA_BITS, backend, is_supported};

/// An RSA private key in memory, zeroed when dropped.
pub struct PrivateKey {
    signer: backend::PrivateKey,
    public: PublicKey,
    pkcs8: Zeroizing<Vec<u8>>,
}

impl PrivateKey {
    /// Reads an unencrypted DER `PrivateKeyInfo`.
    pub fn from_pkcs8(der: &[u8]) -> Result<Self, CryptoError> {
        let info = PrivateKeyInfoRef::from_der(der).map_err(|_| CryptoError::MalformedKey)?;
        if info.algorithm.oid != RSA_ENCRYPTION.oid {
            return Err(CryptoError::NotRsa);
        }
        Self::from_pkcs1(info.private_key.as_bytes())
    }

    /// Reads a DER `RSAPrivateKey`.
    pub fn from_pkcs1(der: &[u8]) -> Result<Self, CryptoError> {
        let public = public_key_of(der)?;
        check_size(public.bits())?;
        let signer = backend::PrivateKey::from_pkcs1(der)?;
        let pkcs8 = wrap_in_pkcs8(der).map_err(|_| CryptoError::MalformedKey)?;
        Ok(Self { signer, public, pkcs8 })
    }

    /// Makes a new key. `bits` is a multiple of 128 within [`RSA_BITS`]; large keys take seconds.
    pub fn generate(bits: usize) -> Result<Self, CryptoError> {
        check_size(bits)?;
        if !bits.is_multiple_of(128) {
            return Err(CryptoError::UnsupportedKeySize { bits });
        }
        Self::from_pkcs1(&backend::generate(bits)?)
    }

    /// The key as an unencrypted DER `PrivateKeyInfo`.
    pub fn to_pkcs8(&self) -> Zeroizing<Vec<u8>> {
        self.pkcs8.clone()
    }

    /// The public half.
    pub fn public_key(&self) -> &PublicKey {
        &self.public
    }

    /// Signs `message` with PKCS#1 v1.5.
    pub fn sign(&self, hash: HashAlgorithm, message: &[u8]) -> Result<Vec<u8>, CryptoError> {
        self.sign_digest(Padding::Pkcs1, &hash.digest(message))
    }

    /// Signs `message` with [PSS](Padding::Pss).
    pub fn sign_pss(&self, hash: HashAlgorithm, message: &[u8]) -> Result<Vec<u8>, CryptoError> {
        self.sign_digest(Padding::Pss, &hash.digest(message))
    }

    /// Signs a message that is hashed already.
    pub fn sign_digest(&self, padding: Padding, digest: &Digest) -> Result<Vec<u8>, CryptoError> {
        if !is_supported(padding, digest.algorithm(), self.public.bits()) {
            return Err(CryptoError::UnsupportedScheme);
        }
        self.signer.sign(padding, digest)
    }

    pub(super) fn backend(&self) -> &backend::PrivateKey {
        &self.signer
    }
}

impl fmt::Debug for PrivateKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("PrivateKey").field("bits", &self.public.bits()).finish_non_exhaustive()
    }
}

pub(super) fn check_size(bits: usize) -> Result<(), CryptoError> {
    if RSA_BITS.contains(&bits) { Ok(()) } else { Err(CryptoError::UnsupportedKeySize { bits }) }
}

/// An `RSAPrivateKey` begins with its version, modulus and public exponent.
pub(super) fn public_key_of(pkcs1: &[u8]) -> Result<PublicKey, CryptoError> {
    let fields = Vec::<AnyRef<'_>>::from_der(pkcs1).map_err(|_| CryptoError::MalformedKey)?;
    let number = |index: usize| {
        fields
            .get(index)
            .and_then(|field| field.decode_as::<UintRef<'_>>().ok())
            .ok_or(CryptoError::MalformedKey)
    };
    PublicKey::from_components(number(1)?.as_bytes(), number(2)?.as_bytes())
}

fn wrap_in_pkcs8(pkcs1: &[u8]) -> der::Result<Zeroizing<Vec<u8>>> {
    let info = PrivateKeyInfoRef::new(RSA_ENCRYPTION, OctetStringRef::new(pkcs1)?);
    // Sized beforehand, since a growing vector would leave copies of the key behind.
    let mut buffer = Zeroizing::new(vec![0; usize::try_from(info.encoded_len()?)?]);
    info.encode_to_slice(&mut buffer)?;
    Ok(buffer)
}
