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
    Cbc(UnboundCipherKey),
    Gcm(UnboundKey),
}

fn mode(cipher: Cipher, key: &[u8]) -> Result<Mode, Unspecified> {
    match cipher {
        Cipher::Aes128Cbc => UnboundCipherKey::new(&cipher::AES_128, key).map(Mode::Cbc),
        Cipher::Aes256Cbc => UnboundCipherKey::new(&cipher::AES_256, key).map(Mode::Cbc),
        Cipher::Aes128Gcm => UnboundKey::new(&aead::AES_128_GCM, key).map(Mode::Gcm),
        Cipher::Aes256Gcm => UnboundKey::new(&aead::AES_256_GCM, key).map(Mode::Gcm),
    }
}

pub(in crate::crypto) fn encrypt(cipher: Cipher, key: &[u8], clear: &[u8]) -> Result<Vec<u8>, CryptoError> {
    let mut iv = [0; AES_CBC_IV_LEN];
    random_bytes(&mut iv)?;
    // Sized beforehand, since a growing vector would leave a copy of the clear text behind.
    let mut buffer = Zeroizing::new(Vec::with_capacity(clear.len() + MAX_OVERHEAD));
    buffer.extend_from_slice(clear);
    let used = mode(cipher, key).and_then(|mode| match mode {
        Mode::Cbc(key) => PaddedBlockEncryptingKey::cbc_pkcs7(key)?
            .less_safe_encrypt(&mut *buffer, EncryptionContext::Iv128(iv.into()))
            .map(|_| &iv[..]),
        Mode::Gcm(key) => {
            let nonce = Nonce::try_assume_unique_for_key(&iv[..NONCE_LEN])?;
            LessSafeKey::new(key).seal_in_place_append_tag(nonce, Aad::empty(), &mut *buffer)?;
            Ok(&iv[..NONCE_LEN])
        }
    });
    Ok([used.map_err(|_| CryptoError::Failed)?, &buffer[..]].concat())
}

pub(in crate::crypto) fn decrypt(cipher: Cipher, key: &[u8], message: &[u8]) -> Option<Zeroizing<Vec<u8>>> {
    let mut buffer;
    let length = match mode(cipher, key).ok()? {
        Mode::Cbc(key) => {
            let (iv, rest) = message.split_first_chunk::<AES_CBC_IV_LEN>()?;
            buffer = Zeroizing::new(rest.to_vec());
            // XML Encryption fixes only the last byte of the padding, as ISO 10126 does.
            let key = PaddedBlockDecryptingKey::cbc_iso10126(key).ok()?;
            key.decrypt(&mut buffer, DecryptionContext::Iv128(iv.into())).ok()?.len()
        }
        Mode::Gcm(key) => {
            let (nonce, rest) = message.split_first_chunk::<NONCE_LEN>()?;
            buffer = Zeroizing::new(rest.to_vec());
            LessSafeKey::new(key).open_in_place(nonce.into(), Aad::empty(), &mut buffer).ok()?.len()
        }
    };
    buffer.truncate(length);
    Some(buffer)
}
