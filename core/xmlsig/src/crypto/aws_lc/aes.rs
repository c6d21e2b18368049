//! AES in CBC and GCM. A message is its IV, the cipher text and, for GCM, the tag.

use aws_lc_rs::aead::{self, Aad, LessSafeKey, NONCE_LEN, Nonce, UnboundKey};
use aws_lc_rs::cipher::{
    self, AES_CBC_IV_LEN, DecryptionContext, EncryptionContext, PaddedBlockDecryptingKey,
    PaddedBlockEncryptingKey, UnboundCipherKey,
};
use aws_lc_rs::error::Unspecified;
use zeroize::Zeroizing;

use crate::crypto::{Cipher, CryptoError, random_bytes};

/// The most that padding or a tag adds.
const MAX_OVERHEAD: usize = 16;

enum Mode {
    Cbc(&'static cipher::Algorithm),
    Gcm(&'static aead::Algorithm),
}

fn mode(cipher: Cipher) -> Mode {
    match cipher {
        Cipher::Aes128Cbc => Mode::Cbc(&cipher::AES_128),
        Cipher::Aes256Cbc => Mode::Cbc(&cipher::AES_256),
        Cipher::Aes128Gcm => Mode::Gcm(&aead::AES_128_GCM),
        Cipher::Aes256Gcm => Mode::Gcm(&aead::AES_256_GCM),
    }
}

pub(in crate::crypto) fn encrypt(cipher: Cipher, key: &[u8], clear: &[u8]) -> Result<Vec<u8>, CryptoError> {
    let mut iv = [0; AES_CBC_IV_LEN];
    random_bytes(&mut iv)?;
    // Sized beforehand, since a growing vector would leave a copy of the clear text behind.
    let mut buffer = Zeroizing::new(Vec::with_capacity(clear.len() + MAX_OVERHEAD));
    buffer.extend_from_slice(clear);
    let iv = seal(cipher, key, &iv, &mut buffer).map_err(|_| CryptoError::Failed)?;
    Ok([iv, &buffer[..]].concat())
}

/// Encrypts `buffer` in place, and gives the part of `iv` that the mode used.
fn seal<'a>(
    cipher: Cipher,
    key: &[u8],
    iv: &'a [u8; AES_CBC_IV_LEN],
    buffer: &mut Vec<u8>,
) -> Result<&'a [u8], Unspecified> {
    match mode(cipher) {
        Mode::Cbc(aes) => {
            let key = PaddedBlockEncryptingKey::cbc_pkcs7(UnboundCipherKey::new(aes, key)?)?;
            key.less_safe_encrypt(buffer, EncryptionContext::Iv128(iv.into()))?;
            Ok(iv)
        }
        Mode::Gcm(aes) => {
            let (key, nonce) = (LessSafeKey::new(UnboundKey::new(aes, key)?), &iv[..NONCE_LEN]);
            key.seal_in_place_append_tag(Nonce::try_assume_unique_for_key(nonce)?, Aad::empty(), buffer)?;
            Ok(nonce)
        }
    }
}

pub(in crate::crypto) fn decrypt(cipher: Cipher, key: &[u8], message: &[u8]) -> Option<Zeroizing<Vec<u8>>> {
    let mut buffer;
    let length = match mode(cipher) {
        Mode::Cbc(aes) => {
            let (iv, rest) = message.split_first_chunk::<AES_CBC_IV_LEN>()?;
            buffer = Zeroizing::new(rest.to_vec());
            // XML Encryption fixes only the last byte of the padding, as ISO 10126 does.
            let key = PaddedBlockDecryptingKey::cbc_iso10126(UnboundCipherKey::new(aes, key).ok()?).ok()?;
            key.decrypt(&mut buffer, DecryptionContext::Iv128(iv.into())).ok()?.len()
        }
        Mode::Gcm(aes) => {
            let (nonce, rest) = message.split_first_chunk::<NONCE_LEN>()?;
            buffer = Zeroizing::new(rest.to_vec());
            let key = LessSafeKey::new(UnboundKey::new(aes, key).ok()?);
            key.open_in_place(nonce.into(), Aad::empty(), &mut buffer).ok()?.len()
        }
    };
    buffer.truncate(length);
    Some(buffer)
}
