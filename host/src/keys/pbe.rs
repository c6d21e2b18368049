//! Password-based encryption: picks the cipher and the key derivation that an algorithm identifier names.

use aes::{Aes128, Aes192, Aes256};
use cbc::cipher::block_padding::Pkcs7;
use cbc::cipher::{BlockCipherDecrypt, BlockModeDecrypt, InnerIvInit, KeyInit};
use des::{Des, TdesEde2, TdesEde3};
use md5::{Digest, Md5};
use pkcs12::kdf::Pkcs12KeyType;
use rc2::Rc2;
use zeroize::Zeroizing;

use super::ber::Value;
use super::contents::{KeyFileError, Secret};
use super::kdf::{self, Hash, Password, Pbkdf2, Salt, member};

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

/// A cipher, and how its key comes from a password.
pub(super) struct Scheme {
    cipher: Cipher,
    salt: Salt,
    derivation: Derivation,
}

enum Derivation {
    Pkcs12,
    Pbkdf1(Hash),
    Pbkdf2 { hash: Hash, iv: Vec<u8> },
}

impl Scheme {
    pub(super) fn parse(algorithm: &Value<'_>) -> Result<Self, KeyFileError> {
        let name = kdf::name(algorithm)?;
        let (derivation, cipher) = match name.as_str() {
            "1.2.840.113549.1.5.13" => return Self::pbes2(&member(algorithm, 1)?),
            "1.2.840.113549.1.5.3" => (Derivation::Pbkdf1(Hash::MD5), Cipher::Des),
            "1.2.840.113549.1.5.6" => (Derivation::Pbkdf1(Hash::MD5), Cipher::Rc2 { key_size: 8 }),
            "1.2.840.113549.1.5.10" => (Derivation::Pbkdf1(Hash::SHA1), Cipher::Des),
            "1.2.840.113549.1.5.11" => (Derivation::Pbkdf1(Hash::SHA1), Cipher::Rc2 { key_size: 8 }),
            "1.2.840.113549.1.12.1.3" => (Derivation::Pkcs12, Cipher::TripleDes),
            "1.2.840.113549.1.12.1.4" => (Derivation::Pkcs12, Cipher::TwoKeyDes),
            "1.2.840.113549.1.12.1.5" => (Derivation::Pkcs12, Cipher::Rc2 { key_size: 16 }),
            "1.2.840.113549.1.12.1.6" => (Derivation::Pkcs12, Cipher::Rc2 { key_size: 5 }),
            _ => return Err(KeyFileError::Algorithm(name)),
        };
        Ok(Self { cipher, salt: Salt::parse(&member(algorithm, 1)?, 0)?, derivation })
    }

    fn pbes2(parameters: &Value<'_>) -> Result<Self, KeyFileError> {
        let Pbkdf2 { salt, hash, .. } = Pbkdf2::parse(&member(parameters, 0)?)?;
        let encryption = member(parameters, 1)?;
        let (name, mut iv) = (kdf::name(&encryption)?, member(&encryption, 1));
        let cipher = match name.as_str() {
            "2.16.840.1.101.3.4.1.2" => Cipher::Aes128,
            "2.16.840.1.101.3.4.1.22" => Cipher::Aes192,
            "2.16.840.1.101.3.4.1.42" => Cipher::Aes256,
            "1.2.840.113549.3.7" => Cipher::TripleDes,
            "1.3.14.3.2.7" => Cipher::Des,
            "1.2.840.113549.3.2" => {
                let settings = iv?;
                iv = member(&settings, 1);
                // RFC 8018, B.2.3, has these codes for the key's length.
                match member(&settings, 0)?.number() {
                    Some(160) => Cipher::Rc2 { key_size: 5 },
                    Some(120) => Cipher::Rc2 { key_size: 8 },
                    Some(58) => Cipher::Rc2 { key_size: 16 },
                    _ => return Err(KeyFileError::Algorithm(name)),
                }
            }
            _ => return Err(KeyFileError::Algorithm(name)),
        };
        let iv = iv?.octets().ok_or(KeyFileError::Damaged)?;
        Ok(Self { cipher, salt, derivation: Derivation::Pbkdf2 { hash, iv } })
    }

    pub(super) fn iterations(&self) -> u32 {
        self.salt.iterations
    }

    pub(super) fn decrypt(&self, data: &[u8], password: &str) -> Result<Secret, KeyFileError> {
        let Self { cipher, salt, derivation } = self;
        Password::try_encodings(password, |password| match derivation {
            Derivation::Pkcs12 => {
                let derive = |purpose, size| Hash::SHA1.pkcs12(password, salt, purpose, size);
                let key = derive(Pkcs12KeyType::EncryptionKey, cipher.key_size())?;
                cipher.decrypt(&key, &derive(Pkcs12KeyType::Iv, 8)?, data)
            }
            Derivation::Pbkdf1(hash) => {
                let derived = hash.pbkdf1(password, salt);
                cipher.decrypt(&derived[..8], &derived[8..16], data)
            }
            Derivation::Pbkdf2 { hash, iv } => {
                cipher.decrypt(&hash.pbkdf2(password, salt, cipher.key_size()), iv, data)
            }
        })
    }
}

/// Decrypts a PKCS#8 `EncryptedPrivateKeyInfo`.
pub(super) fn decrypt_key(info: &[u8], password: &str) -> Result<Secret, KeyFileError> {
    let info = Value::parse(info).ok_or(KeyFileError::Damaged)?;
    let data = member(&info, 1)?.octets().ok_or(KeyFileError::Damaged)?;
    Scheme::parse(&member(&info, 0)?)?.decrypt(&data, password)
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
