//! Private keys through AWS-LC's C API: the only `unsafe` code in the core.
//!
//! The safe API can neither sign with SHA-1, which deployed services still demand, nor hold a key under
//! 2048 bits, as OCES1 had.
#![allow(unsafe_code)]

use std::ffi::c_int;
use std::ptr::{self, NonNull};

use aws_lc_sys as sys;
use zeroize::Zeroizing;

use crate::crypto::{CryptoError, Digest, HashAlgorithm, Padding};

/// Owns one `RSA` object. AWS-LC zeroes memory as it frees it.
pub(in crate::crypto) struct PrivateKey(NonNull<sys::RSA>);

// SAFETY: an `RSA` object is tied to no thread.
unsafe impl Send for PrivateKey {}
// SAFETY: `openssl/rsa.h` lets threads sign with one object at once, and nothing else is done through `&self`.
unsafe impl Sync for PrivateKey {}

impl PrivateKey {
    pub(in crate::crypto) fn from_pkcs1(der: &[u8]) -> Result<Self, CryptoError> {
        aws_lc_rs::init();
        // SAFETY: the pointer and length describe `der`, which is only read. The result is ours to free.
        let rsa = unsafe { sys::RSA_private_key_from_bytes(der.as_ptr(), der.len()) };
        NonNull::new(rsa).map(Self).ok_or_else(|| failure(CryptoError::MalformedKey))
    }

    pub(in crate::crypto) fn sign(&self, padding: Padding, digest: &Digest) -> Result<Vec<u8>, CryptoError> {
        let (rsa, input) = (self.0.as_ptr(), digest.as_ref());
        let nid = match digest.algorithm() {
            HashAlgorithm::Sha1 => sys::NID_sha1,
            HashAlgorithm::Sha256 => sys::NID_sha256,
            HashAlgorithm::Sha384 => sys::NID_sha384,
            HashAlgorithm::Sha512 => sys::NID_sha512,
        };
        // SAFETY: `rsa` is a live key.
        let mut signature = vec![0; unsafe { sys::RSA_size(rsa) } as usize];
        let (out, size) = (signature.as_mut_ptr(), signature.len());
        let status = match padding {
            // SAFETY: `out` has the `RSA_size` bytes that the call writes, and `input` is only read.
            Padding::Pkcs1 => unsafe { sys::RSA_sign(nid, input.as_ptr(), input.len(), out, &mut 0, rsa) },
            // SAFETY: as above. Each of the four NIDs names a static digest, so `hash` is not null.
            Padding::Pss => unsafe {
                let (hash, salt) = (sys::EVP_get_digestbynid(nid), sys::RSA_PSS_SALTLEN_DIGEST);
                sys::RSA_sign_pss_mgf1(rsa, &mut 0, out, size, input.as_ptr(), input.len(), hash, hash, salt)
            },
        };
        if status == 1 { Ok(signature) } else { Err(failure(CryptoError::Failed)) }
    }
}

impl Drop for PrivateKey {
    fn drop(&mut self) {
        // SAFETY: this is the only owner, and the pointer is not used again.
        unsafe { sys::RSA_free(self.0.as_ptr()) }
    }
}

/// A new key as a DER `RSAPrivateKey`.
pub(in crate::crypto) fn generate(bits: usize) -> Result<Zeroizing<Vec<u8>>, CryptoError> {
    aws_lc_rs::init();
    let size = c_int::try_from(bits).map_err(|_| CryptoError::UnsupportedKeySize { bits })?;
    // SAFETY: the call has no precondition. The result is ours to free.
    let key = NonNull::new(unsafe { sys::RSA_new() }).map(PrivateKey).ok_or(CryptoError::Failed)?;
    // SAFETY: no other thread knows `key`. The exponent is checked for null, copied by the call, and freed once.
    let generated = unsafe {
        let exponent = sys::BN_new();
        let generated = !exponent.is_null()
            && sys::BN_set_u64(exponent, 65537) == 1
            && sys::RSA_generate_key_ex(key.0.as_ptr(), size, exponent, ptr::null_mut()) == 1;
        sys::BN_free(exponent);
        generated
    };
    let (mut bytes, mut length) = (ptr::null_mut(), 0);
    // SAFETY: `key` is complete, and both outputs point to local variables.
    if !generated || unsafe { sys::RSA_private_key_to_bytes(&mut bytes, &mut length, key.0.as_ptr()) } != 1 {
        return Err(failure(CryptoError::Failed));
    }
    // SAFETY: on success `bytes` is an allocation of `length` bytes that is ours to read and then to free.
    unsafe {
        let der = Zeroizing::new(std::slice::from_raw_parts(bytes, length).to_vec());
        sys::OPENSSL_free(bytes.cast());
        Ok(der)
    }
}

/// Empties the thread's error queue, so that a later caller of AWS-LC does not find our failure there.
fn failure(error: CryptoError) -> CryptoError {
    // SAFETY: the call has no precondition.
    unsafe { sys::ERR_clear_error() };
    error
}
