//! What a key file of any format holds, and how a key finds its certificates.

use std::path::Path;

use pkcs8::der::Encode;
use pkcs8::der::asn1::{AnyRef, ObjectIdentifier, OctetStringRef};
use pkcs8::{AlgorithmIdentifierRef, PrivateKeyInfoRef};
use segl::{Error, ErrorCode};
use x509_parser::certificate::X509Certificate;
use x509_parser::prelude::FromDer;
use zeroize::Zeroizing;

use super::ber::Value;
use crate::files;

pub(super) type Secret = Zeroizing<Vec<u8>>;

const RSA: &str = "1.2.840.113549.1.1.1";
const RSA_PSS: &str = "1.2.840.113549.1.1.10";
const ELLIPTIC_CURVE: &str = "1.2.840.10045.2.1";

/// Room for a few thousand certificates. It bounds the memory that a file of keys or certificates can ask for.
pub(super) const MAX_FILE_BYTES: usize = 4 << 20;
pub(super) const TOO_LARGE: &str = "it is larger than 4 MiB, the limit for a file of keys, certificates or a password; \
    check that it is the file meant, or export only what is needed from it";
/// Far longer than any chain in use.
const MAX_CHAIN: usize = 32;

/// Reads a file of keys, certificates or a password. One that is too large is refused with `code`.
pub(super) fn read(path: &Path, code: ErrorCode) -> Result<Secret, Error> {
    let bytes = files::read_at_most(path, MAX_FILE_BYTES)?.map(Zeroizing::new);
    bytes.ok_or_else(|| Error::new(code, format!("cannot use {}: {TOO_LARGE}", path.display())))
}

/// Why a file did not open. The caller knows its name and puts that into the message.
pub(super) enum KeyFileError {
    WrongPassword,
    /// The file opened, but a key in it has a password of its own.
    WrongKeyPassword,
    Damaged,
    /// A dotted identifier, or a name from a PEM header.
    Algorithm(String),
    Jceks,
    TooManyIterations,
    Other(String),
}

/// Whether a label or an algorithm's name from a file may go into an error. In a damaged file the name may include
/// bytes of the key.
pub(super) fn is_quotable(name: &str) -> bool {
    let is_plain = |c: char| c.is_ascii_uppercase() || c.is_ascii_digit() || " -.".contains(c);
    name.len() <= 40 && name.chars().all(is_plain)
}

#[derive(Default)]
pub(super) struct Contents<'a> {
    pub(super) keys: Vec<StoredKey<'a>>,
    pub(super) certificates: Vec<Vec<u8>>,
}

/// A key is decrypted only when it is chosen, so the others cost no time, and may have other passwords.
pub(super) struct StoredKey<'a> {
    pub(super) alias: Option<String>,
    decrypt: Box<dyn Fn() -> Result<Secret, KeyFileError> + 'a>,
}

impl<'a> StoredKey<'a> {
    pub(super) fn new(
        alias: Option<String>,
        decrypt: impl Fn() -> Result<Secret, KeyFileError> + 'a,
    ) -> Self {
        Self { alias, decrypt: Box::new(decrypt) }
    }

    /// The key as PKCS#8. An RSA key's wrapping is written anew, as DER and without the attributes that Windows adds.
    pub(super) fn open(&self) -> Result<Secret, KeyFileError> {
        let pkcs8 = (self.decrypt)()?;
        let (algorithm, key) = algorithm_and_key(&pkcs8).ok_or(KeyFileError::Damaged)?;
        if algorithm == RSA { wrap_rsa(&key) } else { Ok(pkcs8) }
    }
}

/// Puts a PKCS#1 key into PKCS#8.
pub(super) fn wrap_rsa(pkcs1: &[u8]) -> Result<Secret, KeyFileError> {
    wrap(RSA, AnyRef::NULL, pkcs1)
}

/// Puts a SEC 1 key, which TLS servers often have, into PKCS#8.
pub(super) fn wrap_elliptic_curve(sec1: &[u8]) -> Result<Secret, KeyFileError> {
    let curve =
        Value::parse(sec1).and_then(|key| key.item(2)?.item(0)?.oid()).ok_or(KeyFileError::Damaged)?;
    let curve = ObjectIdentifier::new(&curve).map_err(|_| KeyFileError::Damaged)?;
    wrap(ELLIPTIC_CURVE, AnyRef::from(&curve), sec1)
}

/// The dotted identifier of the key's type, unless it is RSA.
pub(super) fn other_than_rsa(pkcs8: &[u8]) -> Option<String> {
    algorithm_and_key(pkcs8).map(|(algorithm, _)| algorithm).filter(|algorithm| algorithm != RSA)
}

fn wrap(algorithm: &str, parameters: AnyRef<'_>, key: &[u8]) -> Result<Secret, KeyFileError> {
    let oid = ObjectIdentifier::new(algorithm).map_err(|_| KeyFileError::Damaged)?;
    let algorithm = AlgorithmIdentifierRef { oid, parameters: Some(parameters) };
    let der = OctetStringRef::new(key).and_then(|key| PrivateKeyInfoRef::new(algorithm, key).to_der());
    der.map(Zeroizing::new).map_err(|_| KeyFileError::Damaged)
}

fn algorithm_and_key(pkcs8: &[u8]) -> Option<(String, Secret)> {
    let info = Value::parse(pkcs8)?;
    Some((info.item(1)?.item(0)?.oid()?, Zeroizing::new(info.item(2)?.octets()?)))
}

/// The key's own certificate and then its issuers, whatever their order in the file. If a certificate was renewed
/// on the same key, the one that expires last wins. Empty if no certificate is for this key.
pub(super) fn chain_for(pkcs8: &[u8], certificates: &[Vec<u8>]) -> Vec<Vec<u8>> {
    let Some((algorithm, key)) = algorithm_and_key(pkcs8) else { return Vec::new() };
    let public = public_half(&algorithm, &key);
    let mut rest: Vec<_> =
        certificates.iter().filter_map(|der| Some((X509Certificate::from_der(der).ok()?.1, der))).collect();
    let own =
        rest.iter().enumerate().filter(|(_, (certificate, _))| is_for_key(certificate, &algorithm, public));
    let mut next =
        own.rev().max_by_key(|(_, (certificate, _))| certificate.validity().not_after).map(|(at, _)| at);
    let mut chain = Vec::new();
    while let Some(at) = next.filter(|_| chain.len() < MAX_CHAIN) {
        let (certificate, der) = rest.remove(at);
        chain.push(der.clone());
        rest.retain(|(other, _)| other.subject() != certificate.subject());
        next = rest.iter().position(|(other, _)| other.subject() == certificate.issuer());
    }
    chain
}

/// What a private key shares with its certificate: the modulus, or the point if the key carries it.
fn public_half<'a>(algorithm: &str, key: &'a [u8]) -> Option<&'a [u8]> {
    let key = Value::parse(key)?;
    match algorithm {
        RSA | RSA_PSS => key.item(1)?.magnitude(),
        _ => Some(key.tagged(1)?.item(0)?.contents()),
    }
}

fn is_for_key(certificate: &X509Certificate<'_>, algorithm: &str, public_half: Option<&[u8]>) -> bool {
    let public = certificate.public_key();
    let bits = public.subject_public_key.data.as_ref();
    public.algorithm.algorithm.to_id_string() == algorithm
        && match (algorithm, public_half) {
            (RSA | RSA_PSS, modulus) => {
                modulus.is_some() && modulus == Value::parse(bits).and_then(|key| key.item(0)?.magnitude())
            }
            (_, Some(point)) => point.ends_with(bits),
            // Other keys are for TLS only, and rustls makes the comparison.
            (_, None) => !certificate.is_ca(),
        }
}
