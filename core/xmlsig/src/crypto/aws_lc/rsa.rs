//! Private keys, key transport and unusual PSS salts through AWS-LC's C API: the only `unsafe` code in the core.
//!
//! The safe API cannot sign with SHA-1, which deployed services still demand, hold a key under 2048 bits, as
//! OCES1 had, use OAEP with two different hashes, as identity providers do, or verify PSS with a salt of another
//! length than the digest, as OpenSSL 3.0 signs.
#![allow(unsafe_code)]

use std::ffi::c_int;
use std::hint::black_box;
use std::ptr::{self, NonNull};

use aws_lc_sys as sys;
use zeroize::Zeroizing;

use crate::crypto::{CryptoError, Digest, HashAlgorithm, KeyTransport, Padding};

/// Owns one `RSA` object. AWS-LC zeroes memory as it frees it.
pub(in crate::crypto) struct PrivateKey(NonNull<sys::RSA>);

// SAFETY: an `RSA` object is tied to no thread.
unsafe impl Send for PrivateKey {}
// SAFETY: `openssl/rsa.h` lets threads sign and decrypt with one object at once, and count references to it.
// Nothing else is done through `&self`.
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
        let nid = nid(digest.algorithm());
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

    /// Overwrites `key` if `wrapped` holds a key of that length, and does not tell whether it did.
    ///
    /// Nothing here branches on the outcome. AWS-LC does: after a constant-time scan of the padding, it either
    /// queues an error or copies the message.
    pub(in crate::crypto) fn unwrap_key(&self, transport: KeyTransport, wrapped: &[u8], key: &mut [u8]) {
        // SAFETY: the key is live while `self` is borrowed.
        let outcome = unsafe { run(self.0, Direction::Decrypt, transport, wrapped) };
        let is_good = (outcome.status == 1) & (outcome.length == key.len());
        // `black_box` keeps the optimiser from turning the mask back into a branch.
        let mask = black_box(u8::from(is_good).wrapping_neg());
        for (byte, unwrapped) in key.iter_mut().zip(outcome.buffer.iter()) {
            *byte ^= mask & (*byte ^ unwrapped);
        }
    }
}

impl Drop for PrivateKey {
    fn drop(&mut self) {
        // SAFETY: this is the only owner, and the pointer is not used again.
        unsafe { sys::RSA_free(self.0.as_ptr()) }
    }
}

/// Encrypts `key` for `recipient`, a DER `RSAPublicKey`.
pub(in crate::crypto) fn wrap_key(
    recipient: &[u8],
    transport: KeyTransport,
    key: &[u8],
) -> Result<Vec<u8>, CryptoError> {
    aws_lc_rs::init();
    // SAFETY: the pointer and length describe `recipient`, which is only read. The result is ours to free.
    let rsa = unsafe { sys::RSA_public_key_from_bytes(recipient.as_ptr(), recipient.len()) };
    let rsa = NonNull::new(rsa).ok_or_else(|| failure(CryptoError::MalformedKey))?;
    // SAFETY: `rsa` is live until it is freed, and is not used after that.
    let outcome = unsafe {
        let outcome = run(rsa, Direction::Encrypt, transport, key);
        sys::RSA_free(rsa.as_ptr());
        outcome
    };
    if outcome.status == 1 { Ok(outcome.buffer.to_vec()) } else { Err(CryptoError::Failed) }
}

/// Whether `signature` is a PSS signature by `signer`, a DER `RSAPublicKey`, with a salt of exactly `salt_length`.
pub(super) fn verify_pss(signer: &[u8], digest: &Digest, salt_length: u16, signature: &[u8]) -> bool {
    aws_lc_rs::init();
    let input = digest.as_ref();
    // SAFETY: each pointer and length describe a slice, which is only read. `rsa` is checked for null before use and
    // freed once, and freeing null does nothing. The digest is static.
    unsafe {
        let rsa = sys::RSA_public_key_from_bytes(signer.as_ptr(), signer.len());
        let hash = sys::EVP_get_digestbynid(nid(digest.algorithm()));
        let is_valid = !rsa.is_null()
            && sys::RSA_verify_pss_mgf1(
                rsa,
                input.as_ptr(),
                input.len(),
                hash,
                hash,
                salt_length.into(),
                signature.as_ptr(),
                signature.len(),
            ) == 1;
        sys::RSA_free(rsa);
        sys::ERR_clear_error();
        is_valid
    }
}

enum Direction {
    Encrypt,
    Decrypt,
}

/// What AWS-LC answered. It is no `Result`, since making one would branch on a secret.
struct Outcome {
    status: c_int,
    /// As long as the modulus.
    buffer: Zeroizing<Vec<u8>>,
    /// How much of the buffer is the answer, if the status is 1.
    length: usize,
}

/// Encrypts or decrypts one RSA block.
///
/// # Safety
/// `rsa` is a live key.
unsafe fn run(
    rsa: NonNull<sys::RSA>,
    direction: Direction,
    transport: KeyTransport,
    input: &[u8],
) -> Outcome {
    // SAFETY: both new objects are checked for null before use and freed once, and freeing null does nothing.
    // `key` takes a reference of its own to `rsa`. The digests are static. The operation reads `input`, and writes
    // at most `length` bytes, which `buffer` has.
    unsafe {
        let mut length = sys::RSA_size(rsa.as_ptr()) as usize;
        let mut buffer = Zeroizing::new(vec![0; length]);
        let key = sys::EVP_PKEY_new();
        let has_key = !key.is_null() && sys::EVP_PKEY_set1_RSA(key, rsa.as_ptr()) == 1;
        let context = if has_key { sys::EVP_PKEY_CTX_new(key, ptr::null_mut()) } else { ptr::null_mut() };
        let is_ready = !context.is_null()
            && match direction {
                Direction::Encrypt => sys::EVP_PKEY_encrypt_init(context) == 1,
                Direction::Decrypt => sys::EVP_PKEY_decrypt_init(context) == 1,
            }
            && match transport {
                KeyTransport::Pkcs1 => {
                    sys::EVP_PKEY_CTX_set_rsa_padding(context, sys::RSA_PKCS1_PADDING) == 1
                }
                KeyTransport::Oaep { digest, mgf1 } => {
                    sys::EVP_PKEY_CTX_set_rsa_padding(context, sys::RSA_PKCS1_OAEP_PADDING) == 1
                        && sys::EVP_PKEY_CTX_set_rsa_oaep_md(context, sys::EVP_get_digestbynid(nid(digest)))
                            == 1
                        && sys::EVP_PKEY_CTX_set_rsa_mgf1_md(context, sys::EVP_get_digestbynid(nid(mgf1)))
                            == 1
                }
            };
        let operation = match direction {
            Direction::Encrypt => sys::EVP_PKEY_encrypt,
            Direction::Decrypt => sys::EVP_PKEY_decrypt,
        };
        let out = buffer.as_mut_ptr();
        let status =
            if is_ready { operation(context, out, &mut length, input.as_ptr(), input.len()) } else { 0 };
        sys::EVP_PKEY_CTX_free(context);
        sys::EVP_PKEY_free(key);
        sys::ERR_clear_error();
        Outcome { status, buffer, length }
    }
}

fn nid(hash: HashAlgorithm) -> c_int {
    match hash {
        HashAlgorithm::Sha1 => sys::NID_sha1,
        HashAlgorithm::Sha256 => sys::NID_sha256,
        HashAlgorithm::Sha384 => sys::NID_sha384,
        HashAlgorithm::Sha512 => sys::NID_sha512,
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
