//! Password-based encryption: picks the cipher and the key derivation that an algorithm identifier names.

use aes::{Aes128, Aes192, Aes256};
use cbc::cipher::block_padding::Pkcs7;
use cbc::cipher::{BlockCipherDecrypt, BlockModeDecrypt, InnerIvInit, KeyInit};
use des::{Des, TdesEde2, TdesEde3};
use hmac::digest::{Digest, FixedOutputReset};
use hmac::{EagerHash, Hmac, Mac};
use md5::Md5;
use pkcs12::kdf::{self, Pkcs12KeyType};
use rc2::Rc2;
use sha1::Sha1;
use sha2::{Sha224, Sha256, Sha384, Sha512};
use zeroize::Zeroizing;

use super::ber::Value;
use super::contents::{KeyFileError, Secret};

/// Several times the iteration count that any tool chooses, and still only seconds of work.
const MAX_ITERATIONS: u32 = 10_000_000;

/// A password in the two encodings that key files use.
pub(super) struct Password {
    utf8: Secret,
    /// As a `BMPString`, for the PKCS#12 key derivation.
    utf16: Secret,
}

impl Password {
    /// Runs `open` with each encoding of the password that tools are known to use, until it does not fail with a wrong
    /// password.
    pub(super) fn try_encodings<T>(
        text: &str,
        open: impl Fn(&Self) -> Result<T, KeyFileError>,
    ) -> Result<T, KeyFileError> {
        let encoded = |units: &mut dyn Iterator<Item = u16>| {
            let mut utf16 = Zeroizing::new(Vec::with_capacity(2 * text.len() + 2));
            utf16.extend(units.flat_map(u16::to_be_bytes));
            Self { utf8: Zeroizing::new(text.as_bytes().to_vec()), utf16 }
        };
        match open(&encoded(&mut text.encode_utf16().chain([0]))) {
            // Some tools encode an empty password without its NUL terminator.
            Err(KeyFileError::WrongPassword) if text.is_empty() => open(&encoded(&mut std::iter::empty())),
            // OpenSSL before 1.1 widened each byte of UTF-8.
            Err(KeyFileError::WrongPassword) if !text.is_ascii() => {
                open(&encoded(&mut text.bytes().map(u16::from).chain([0])))
            }
            outcome => outcome,
        }
    }

    fn derive<D>(
        &self,
        purpose: Pkcs12KeyType,
        salt: &[u8],
        iterations: u32,
        size: usize,
    ) -> Result<Secret, KeyFileError>
    where
        D: Digest + FixedOutputReset + hmac::digest::block_api::BlockSizeUser,
    {
        let key = kdf::derive_key::<D>(&self.utf16, salt, purpose, iterations.cast_signed(), size);
        key.map(Zeroizing::new).map_err(|_| KeyFileError::Damaged)
    }
}

/// A block cipher in CBC mode.
#[derive(Clone, Copy)]
pub(super) enum Cipher {
    Aes128,
    Aes192,
    Aes256,
    Des,
    TwoKeyDes,
    TripleDes,
    Rc2 { key_size: usize },
}

impl Cipher {
    fn key_size(self) -> usize {
        match self {
            Self::Des => 8,
            Self::Aes128 | Self::TwoKeyDes => 16,
            Self::Aes192 | Self::TripleDes => 24,
            Self::Aes256 => 32,
            Self::Rc2 { key_size } => key_size,
        }
    }

    fn decrypt(self, key: &[u8], iv: &[u8], data: &[u8]) -> Result<Secret, KeyFileError> {
        fn with<C: BlockCipherDecrypt + KeyInit>(
            key: &[u8],
            iv: &[u8],
            data: &[u8],
        ) -> Result<Secret, KeyFileError> {
            let cipher = C::new_from_slice(key).map_err(|_| KeyFileError::Damaged)?;
            let mode = cbc::Decryptor::inner_iv_slice_init(cipher, iv).map_err(|_| KeyFileError::Damaged)?;
            if !data.len().is_multiple_of(iv.len()) {
                return Err(KeyFileError::Damaged);
            }
            let mut plain = Zeroizing::new(data.to_vec());
            let length =
                mode.decrypt_padded::<Pkcs7>(&mut plain).map_err(|_| KeyFileError::WrongPassword)?.len();
            plain.truncate(length);
            // One wrong password in 256 leaves valid padding, so the plaintext must also be one ASN.1 sequence, as all
            // that is encrypted here is.
            match Value::split(&plain) {
                Some((value, [])) if value.items().is_some() => Ok(plain),
                _ => Err(KeyFileError::WrongPassword),
            }
        }
        match self {
            Self::Aes128 => with::<Aes128>(key, iv, data),
            Self::Aes192 => with::<Aes192>(key, iv, data),
            Self::Aes256 => with::<Aes256>(key, iv, data),
            Self::Des => with::<Des>(key, iv, data),
            Self::TwoKeyDes => with::<TdesEde2>(key, iv, data),
            Self::TripleDes => with::<TdesEde3>(key, iv, data),
            Self::Rc2 { .. } => with::<Rc2>(key, iv, data),
        }
    }
}

/// Decrypts a PKCS#8 `EncryptedPrivateKeyInfo`.
pub(super) fn decrypt_key(info: &Value<'_>, password: &Password) -> Result<Secret, KeyFileError> {
    let data = info.item(1).and_then(|data| data.octets()).ok_or(KeyFileError::Damaged)?;
    decrypt(&info.item(0).ok_or(KeyFileError::Damaged)?, &data, password)
}

pub(super) fn decrypt(
    algorithm: &Value<'_>,
    data: &[u8],
    password: &Password,
) -> Result<Secret, KeyFileError> {
    let (name, parameters) = name_and_parameters(algorithm)?;
    let cipher = match name.as_str() {
        "1.2.840.113549.1.5.13" => return decrypt_pbes2(&parameters, data, password),
        "1.2.840.113549.1.5.3" => return decrypt_pbes1::<Md5>(&parameters, data, password),
        "1.2.840.113549.1.5.10" => return decrypt_pbes1::<Sha1>(&parameters, data, password),
        "1.2.840.113549.1.12.1.3" => Cipher::TripleDes,
        "1.2.840.113549.1.12.1.4" => Cipher::TwoKeyDes,
        "1.2.840.113549.1.12.1.5" => Cipher::Rc2 { key_size: 16 },
        "1.2.840.113549.1.12.1.6" => Cipher::Rc2 { key_size: 5 },
        _ => return Err(KeyFileError::Algorithm(name)),
    };
    let (salt, iterations) = salt_and_iterations(parameters.item(0), parameters.item(1))?;
    let key = password.derive::<Sha1>(Pkcs12KeyType::EncryptionKey, &salt, iterations, cipher.key_size())?;
    cipher.decrypt(&key, &password.derive::<Sha1>(Pkcs12KeyType::Iv, &salt, iterations, 8)?, data)
}

fn decrypt_pbes1<D: Digest>(
    parameters: &Value<'_>,
    data: &[u8],
    password: &Password,
) -> Result<Secret, KeyFileError> {
    let (salt, iterations) = salt_and_iterations(parameters.item(0), parameters.item(1))?;
    let first = D::new().chain_update(&password.utf8).chain_update(salt).finalize();
    let derived = Zeroizing::new((1..iterations).fold(first, |hash, _| D::digest(hash)).to_vec());
    Cipher::Des.decrypt(&derived[..8], &derived[8..16], data)
}

fn decrypt_pbes2(parameters: &Value<'_>, data: &[u8], password: &Password) -> Result<Secret, KeyFileError> {
    let (derivation, settings) = name_and_parameters(&parameters.item(0).ok_or(KeyFileError::Damaged)?)?;
    if derivation != "1.2.840.113549.1.5.12" {
        return Err(KeyFileError::Algorithm(derivation));
    }
    let (cipher, iv) = name_and_parameters(&parameters.item(1).ok_or(KeyFileError::Damaged)?)?;
    let cipher = match cipher.as_str() {
        "2.16.840.1.101.3.4.1.2" => Cipher::Aes128,
        "2.16.840.1.101.3.4.1.22" => Cipher::Aes192,
        "2.16.840.1.101.3.4.1.42" => Cipher::Aes256,
        "1.2.840.113549.3.7" => Cipher::TripleDes,
        "1.3.14.3.2.7" => Cipher::Des,
        _ => return Err(KeyFileError::Algorithm(cipher)),
    };
    // The hash follows an optional key length, and is itself optional.
    let hash = settings.items().unwrap_or_default().iter().skip(2).find_map(|item| item.item(0)?.oid());
    let pbkdf2 = match hash.as_deref() {
        None | Some("1.2.840.113549.2.7") => pbkdf2::pbkdf2_hmac::<Sha1>,
        Some("1.2.840.113549.2.8") => pbkdf2::pbkdf2_hmac::<Sha224>,
        Some("1.2.840.113549.2.9") => pbkdf2::pbkdf2_hmac::<Sha256>,
        Some("1.2.840.113549.2.10") => pbkdf2::pbkdf2_hmac::<Sha384>,
        Some("1.2.840.113549.2.11") => pbkdf2::pbkdf2_hmac::<Sha512>,
        Some(other) => return Err(KeyFileError::Algorithm(other.to_owned())),
    };
    let (salt, iterations) = salt_and_iterations(settings.item(0), settings.item(1))?;
    let mut key = Zeroizing::new(vec![0; cipher.key_size()]);
    pbkdf2(&password.utf8, &salt, iterations, &mut key);
    cipher.decrypt(&key, &iv.octets().ok_or(KeyFileError::Damaged)?, data)
}

/// Decrypts a PEM block with a `DEK-Info` header, whose key is OpenSSL's chain of MD5 hashes.
pub(super) fn decrypt_traditional(
    cipher: Cipher,
    iv: &[u8],
    data: &[u8],
    password: &str,
) -> Result<Secret, KeyFileError> {
    let salt = iv.get(..8).ok_or(KeyFileError::Damaged)?;
    let mut key = Zeroizing::new(Vec::with_capacity(32));
    while key.len() < cipher.key_size() {
        let previous = &key[key.len().saturating_sub(16)..];
        let block = Md5::new().chain_update(previous).chain_update(password).chain_update(salt).finalize();
        key.extend_from_slice(&block);
    }
    cipher.decrypt(&key[..cipher.key_size()], iv, data)
}

/// Checks the `MacData` of a PKCS#12 file.
pub(super) fn check_mac(mac_data: &Value<'_>, data: &[u8], password: &Password) -> Result<(), KeyFileError> {
    fn with<D>(
        password: &Password,
        salt: &[u8],
        iterations: u32,
        data: &[u8],
        tag: &[u8],
    ) -> Result<(), KeyFileError>
    where
        D: EagerHash + FixedOutputReset,
    {
        let key = password.derive::<D>(Pkcs12KeyType::Mac, salt, iterations, <D as Digest>::output_size())?;
        let mac = <Hmac<D> as KeyInit>::new_from_slice(&key).map_err(|_| KeyFileError::Damaged)?;
        mac.chain_update(data).verify_slice(tag).map_err(|_| KeyFileError::WrongPassword)
    }
    let digest = mac_data.item(0).ok_or(KeyFileError::Damaged)?;
    let hash = digest.item(0).and_then(|algorithm| algorithm.item(0)?.oid()).ok_or(KeyFileError::Damaged)?;
    let tag = digest.item(1).and_then(|tag| tag.octets()).ok_or(KeyFileError::Damaged)?;
    let check = match hash.as_str() {
        "1.3.14.3.2.26" => with::<Sha1>,
        "2.16.840.1.101.3.4.2.4" => with::<Sha224>,
        "2.16.840.1.101.3.4.2.1" => with::<Sha256>,
        "2.16.840.1.101.3.4.2.2" => with::<Sha384>,
        "2.16.840.1.101.3.4.2.3" => with::<Sha512>,
        _ => return Err(KeyFileError::Algorithm(hash)),
    };
    let (salt, iterations) = salt_and_iterations(mac_data.item(1), mac_data.item(2))?;
    check(password, &salt, iterations, data, &tag)
}

fn name_and_parameters<'a>(algorithm: &Value<'a>) -> Result<(String, Value<'a>), KeyFileError> {
    algorithm.item(0).and_then(|name| name.oid()).zip(algorithm.item(1)).ok_or(KeyFileError::Damaged)
}

fn salt_and_iterations(
    salt: Option<Value<'_>>,
    iterations: Option<Value<'_>>,
) -> Result<(Vec<u8>, u32), KeyFileError> {
    let salt = salt.and_then(|salt| salt.octets()).ok_or(KeyFileError::Damaged)?;
    match iterations.map_or(Some(1), |iterations| iterations.number()) {
        Some(iterations @ 1..=MAX_ITERATIONS) => Ok((salt, iterations)),
        _ => Err(KeyFileError::Other(format!(
            "its count of iterations is not between 1 and {MAX_ITERATIONS}; export it again with fewer"
        ))),
    }
}
