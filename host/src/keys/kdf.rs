//! From a password to a key: the derivations of PKCS#5 and PKCS#12, and the hashes that they name.

use hmac::digest::{Digest, FixedOutputReset};
use hmac::{EagerHash, Hmac, KeyInit, Mac};
use md5::Md5;
use pkcs12::kdf::{self, Pkcs12KeyType};
use sha1::Sha1;
use sha2::{Sha224, Sha256, Sha384, Sha512, Sha512_224, Sha512_256};
use zeroize::Zeroizing;

use super::ber::Value;
use super::contents::{KeyFileError, Secret};

/// Several times the iteration count that any tool chooses, and still only seconds of work.
pub(super) const MAX_ITERATIONS: u32 = 10_000_000;

const PBKDF2: &str = "1.2.840.113549.1.5.12";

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
}

/// What key files do with a hash function.
#[derive(Clone, Copy)]
pub(super) struct Hash {
    pub(super) size: usize,
    /// Whether, under the key, the data have the HMAC.
    pub(super) verify_hmac: fn(&[u8], &[u8], &[u8]) -> bool,
    pbkdf1: fn(&Password, &Salt) -> Secret,
    pbkdf2: fn(&[u8], &[u8], u32, &mut [u8]),
    pkcs12: fn(&Password, &Salt, Pkcs12KeyType, usize) -> Option<Vec<u8>>,
}

/// Each hash with its own identifier and that of its HMAC.
const HASHES: [(&str, &str, Hash); 8] = [
    ("1.2.840.113549.2.5", "1.2.840.113549.2.6", Hash::MD5),
    ("1.3.14.3.2.26", "1.2.840.113549.2.7", Hash::SHA1),
    ("2.16.840.1.101.3.4.2.4", "1.2.840.113549.2.8", Hash::of::<Sha224>(28)),
    ("2.16.840.1.101.3.4.2.1", "1.2.840.113549.2.9", Hash::of::<Sha256>(32)),
    ("2.16.840.1.101.3.4.2.2", "1.2.840.113549.2.10", Hash::of::<Sha384>(48)),
    ("2.16.840.1.101.3.4.2.3", "1.2.840.113549.2.11", Hash::of::<Sha512>(64)),
    ("2.16.840.1.101.3.4.2.5", "1.2.840.113549.2.12", Hash::of::<Sha512_224>(28)),
    ("2.16.840.1.101.3.4.2.6", "1.2.840.113549.2.13", Hash::of::<Sha512_256>(32)),
];

impl Hash {
    pub(super) const MD5: Self = Self::of::<Md5>(16);
    pub(super) const SHA1: Self = Self::of::<Sha1>(20);

    const fn of<D: EagerHash + FixedOutputReset>(size: usize) -> Self {
        Self {
            size,
            verify_hmac: |key, data, tag| {
                <Hmac<D> as KeyInit>::new_from_slice(key)
                    .is_ok_and(|mac| mac.chain_update(data).verify_slice(tag).is_ok())
            },
            pbkdf1: |password, salt| {
                let first = D::digest(Zeroizing::new([&password.utf8[..], &salt.bytes].concat()));
                Zeroizing::new(
                    (1..salt.iterations).fold(first, |hash, _| <D as Digest>::digest(hash)).to_vec(),
                )
            },
            pbkdf2: pbkdf2::pbkdf2_hmac::<D>,
            pkcs12: |password, salt, purpose, size| {
                kdf::derive_key::<D>(
                    &password.utf16,
                    &salt.bytes,
                    purpose,
                    salt.iterations.cast_signed(),
                    size,
                )
                .ok()
            },
        }
    }

    /// The hash that an algorithm identifier names, alone or in an HMAC.
    pub(super) fn named(algorithm: &Value<'_>) -> Result<Self, KeyFileError> {
        let name = name(algorithm)?;
        let found = HASHES.iter().find(|(alone, in_hmac, _)| name == *alone || name == *in_hmac);
        found.map(|(.., hash)| *hash).ok_or(KeyFileError::Algorithm(name))
    }

    /// As many bytes as the hash has.
    pub(super) fn pbkdf1(self, password: &Password, salt: &Salt) -> Secret {
        (self.pbkdf1)(password, salt)
    }

    pub(super) fn pbkdf2(self, password: &Password, salt: &Salt, size: usize) -> Secret {
        let mut key = Zeroizing::new(vec![0; size]);
        (self.pbkdf2)(&password.utf8, &salt.bytes, salt.iterations, &mut key);
        key
    }

    pub(super) fn pkcs12(
        self,
        password: &Password,
        salt: &Salt,
        purpose: Pkcs12KeyType,
        size: usize,
    ) -> Result<Secret, KeyFileError> {
        (self.pkcs12)(password, salt, purpose, size).map(Zeroizing::new).ok_or(KeyFileError::Damaged)
    }
}

/// A salt and its count of iterations.
pub(super) struct Salt {
    bytes: Vec<u8>,
    pub(super) iterations: u32,
}

impl Salt {
    /// Reads the members `at` and `at + 1` of `parameters`.
    pub(super) fn parse(parameters: &Value<'_>, at: usize) -> Result<Self, KeyFileError> {
        let bytes = parameters.item(at).and_then(|salt| salt.octets()).ok_or(KeyFileError::Damaged)?;
        match parameters.item(at + 1).map_or(Some(1), |iterations| iterations.number()) {
            Some(0) => Err(KeyFileError::Damaged),
            Some(iterations @ ..=MAX_ITERATIONS) => Ok(Self { bytes, iterations }),
            _ => Err(KeyFileError::TooManyIterations),
        }
    }
}

/// The parameters of PBKDF2.
pub(super) struct Pbkdf2 {
    pub(super) salt: Salt,
    pub(super) key_size: Option<u32>,
    pub(super) hash: Hash,
}

impl Pbkdf2 {
    pub(super) fn parse(algorithm: &Value<'_>) -> Result<Self, KeyFileError> {
        let name = name(algorithm)?;
        if name != PBKDF2 {
            return Err(KeyFileError::Algorithm(name));
        }
        let parameters = member(algorithm, 1)?;
        // The key's size and the hash are both optional.
        let key_size = parameters.item(2).and_then(|size| size.number());
        let hash = parameters.item(2 + usize::from(key_size.is_some()));
        let hash = hash.as_ref().map_or(Ok(Hash::SHA1), Hash::named)?;
        Ok(Self { salt: Salt::parse(&parameters, 0)?, key_size, hash })
    }
}

/// The dotted identifier in an algorithm identifier.
pub(super) fn name(algorithm: &Value<'_>) -> Result<String, KeyFileError> {
    member(algorithm, 0)?.oid().ok_or(KeyFileError::Damaged)
}

pub(super) fn member<'a>(sequence: &Value<'a>, at: usize) -> Result<Value<'a>, KeyFileError> {
    sequence.item(at).ok_or(KeyFileError::Damaged)
}
