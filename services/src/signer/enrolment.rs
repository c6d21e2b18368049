//! What is kept about one user.

use std::num::NonZero;

use aws_lc_rs::pbkdf2::{self, PBKDF2_HMAC_SHA256};
use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use segl::{Certificate, Error, Signer, SigningKey, normalise_cpr};
use segl_host::keys::Token;
use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use zeroize::Zeroizing;

use crate::platform::audit::Entry;
use crate::platform::error::{invalid_argument, misconfigured};
use crate::platform::random;

const SHORTEST_SECRET: usize = 8;
const LONGEST_TEXT: usize = 256;

/// The name that a user is enrolled under, normalised.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct UserName(String);

impl UserName {
    pub(super) fn parse(typed: &str) -> Result<Self, Error> {
        let name = normalise_cpr(typed).unwrap_or_else(|_| typed.trim().to_lowercase());
        if name.is_empty() || name.len() > LONGEST_TEXT || name.contains(char::is_control) {
            return Err(invalid_argument("a user's name is one line of at most 256 bytes"));
        }
        Ok(Self(name))
    }

    pub(super) fn as_str(&self) -> &str {
        &self.0
    }
}

#[derive(Serialize, Deserialize)]
pub(super) struct Enrolment {
    pub(super) user: UserName,
    pub(super) cpr: String,
    #[serde(serialize_with = "write_certificate", deserialize_with = "read_certificate")]
    pub(super) certificate: Certificate,
    pub(super) key: StoredKey,
    pub(super) secret: SecretHash,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum StoredKey {
    Pkcs8(Bytes),
    TokenLabel(String),
}

impl Enrolment {
    pub(super) fn cvr(&self) -> &str {
        self.certificate.oces().and_then(|holder| holder.cvr()).unwrap_or_default()
    }

    pub(super) fn signer(&self, token: Option<&Token>) -> Result<Box<dyn Signer>, Error> {
        let certificates = std::slice::from_ref(&self.certificate);
        Ok(match &self.key {
            StoredKey::Pkcs8(key) => Box::new(SigningKey::from_der(&key.0, certificates)?),
            StoredKey::TokenLabel(label) => Box::new(token.ok_or_else(no_token)?.key(label, certificates)?),
        })
    }

    /// Says in an audit entry whose key it is about.
    pub(super) fn describe(&self, entry: Entry) -> Entry {
        entry
            .with("user", self.user.as_str())
            .with("cpr", &self.cpr)
            .with("cvr", self.cvr())
            .with("certificate_sha256", self.certificate.sha256_fingerprint())
    }
}

pub(super) fn no_token() -> Error {
    misconfigured("the user's key is in a token, and the settings have no [pkcs11] table")
}

/// PBKDF2-HMAC-SHA-256 of a user's secret.
#[derive(Serialize, Deserialize)]
pub(super) struct SecretHash {
    iterations: NonZero<u32>,
    salt: Bytes,
    hash: Bytes,
}

impl SecretHash {
    pub(super) fn check_strength(secret: &str) -> Result<(), Error> {
        let cause = if secret.chars().count() < SHORTEST_SECRET || secret.len() > LONGEST_TEXT {
            "a user's secret has at least 8 characters and at most 256 bytes"
        } else if secret.trim() != secret || secret.contains(is_hard_to_type) {
            "the secret has a space at an end, or a character that cannot be seen or typed again, such as a \
             non-breaking space or a loose accent; type it anew"
        } else {
            return Ok(());
        };
        Err(invalid_argument(cause))
    }

    pub(super) fn new(secret: &str, iterations: NonZero<u32>) -> Result<Self, Error> {
        Self::check_strength(secret)?;
        let (salt, mut hash) = (random::bytes::<16>()?, [0; 32]);
        pbkdf2::derive(PBKDF2_HMAC_SHA256, iterations, &salt, secret.as_bytes(), &mut hash);
        Ok(Self { iterations, salt: Bytes::new(&salt), hash: Bytes::new(&hash) })
    }

    /// Whether the two are copies of one hash. Setting a secret always makes a new salt.
    pub(super) fn is_same(&self, other: &Self) -> bool {
        self.salt.0 == other.salt.0
    }

    /// Compares in constant time. Space around a pasted secret is no part of it.
    pub(super) fn matches(&self, secret: &str) -> bool {
        let secret = secret.trim().as_bytes();
        pbkdf2::verify(PBKDF2_HMAC_SHA256, self.iterations, &self.salt.0, secret, &self.hash.0).is_ok()
    }
}

/// Whether `c` is invisible, or looks like another character. It gets into a secret by pasting, and the user would not
/// type it at the next login.
fn is_hard_to_type(c: char) -> bool {
    c.is_control()
        || (c.is_whitespace() && c != ' ')
        || matches!(c, '\u{300}'..='\u{36f}' | '\u{200b}' | '\u{feff}')
}

/// A random secret for a user: 80 bits, in characters that are hard to mistake for one another.
pub fn new_secret() -> Result<Zeroizing<String>, Error> {
    const ALPHABET: &[u8; 32] = b"abcdefghijkmnpqrstuvwxyz23456789";
    let mut secret = Zeroizing::new(String::with_capacity(19));
    for (place, byte) in random::bytes::<16>()?.into_iter().enumerate() {
        secret.extend((place > 0 && place % 4 == 0).then_some('-'));
        secret.push(ALPHABET[usize::from(byte) % ALPHABET.len()].into());
    }
    Ok(secret)
}

/// Bytes that are stored in base64, and zeroed when dropped.
pub(super) struct Bytes(Zeroizing<Vec<u8>>);

impl Bytes {
    pub(super) fn new(bytes: &[u8]) -> Self {
        Self(bytes.to_vec().into())
    }
}

impl Serialize for Bytes {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&Zeroizing::new(STANDARD.encode(&*self.0)))
    }
}

impl<'de> Deserialize<'de> for Bytes {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let bytes = STANDARD.decode(<&str>::deserialize(deserializer)?).map_err(D::Error::custom)?;
        Ok(Self(bytes.into()))
    }
}

fn write_certificate<S: Serializer>(certificate: &Certificate, serializer: S) -> Result<S::Ok, S::Error> {
    Bytes::new(certificate.der()).serialize(serializer)
}

fn read_certificate<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Certificate, D::Error> {
    Certificate::from_der(&Bytes::deserialize(deserializer)?.0).map_err(D::Error::custom)
}
