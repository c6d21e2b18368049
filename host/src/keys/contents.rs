//! What a key file of any format holds, and how a key finds its certificates.

use pkcs8::der::Encode;
use pkcs8::der::asn1::{AnyRef, ObjectIdentifier, OctetStringRef};
use pkcs8::{AlgorithmIdentifierRef, PrivateKeyInfoRef};
use x509_parser::certificate::X509Certificate;
use x509_parser::prelude::FromDer;
use zeroize::Zeroizing;

use super::ber::Value;

pub(super) type Secret = Zeroizing<Vec<u8>>;

const RSA: &str = "1.2.840.113549.1.1.1";
const ELLIPTIC_CURVE: &str = "1.2.840.10045.2.1";

/// Why a file did not open. The caller knows its name and puts that into the message.
pub(super) enum KeyFileError {
    WrongPassword,
    /// The file opened, but a key in it has a password of its own.
    WrongKeyPassword,
    Damaged,
    Algorithm(String),
    Other(String),
}

/// Whether a label or an algorithm's name from a file may go into an error. In a damaged file the name may include
/// bytes of the key.
pub(super) fn is_quotable(name: &str) -> bool {
    let is_plain = |c: char| c.is_ascii_uppercase() || c.is_ascii_digit() || " -.".contains(c);
    name.len() <= 40 && name.chars().all(is_plain)
}

#[derive(Default)]
pub(super) struct Contents {
    pub(super) keys: Vec<StoredKey>,
    pub(super) certificates: Vec<Vec<u8>>,
}

pub(super) struct StoredKey {
    pub(super) alias: Option<String>,
    /// A key that does not open matters only if it is the one chosen.
    pub(super) pkcs8: Result<Secret, KeyFileError>,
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

/// Writes an RSA key's PKCS#8 wrapping anew, as DER and without the attributes that Windows adds.
pub(super) fn normalise(pkcs8: Secret) -> Result<Secret, KeyFileError> {
    let (algorithm, key) = algorithm_and_key(&pkcs8).ok_or(KeyFileError::Damaged)?;
    if algorithm == RSA { wrap_rsa(&key) } else { Ok(pkcs8) }
}

pub(super) fn is_rsa(pkcs8: &[u8]) -> bool {
    algorithm_and_key(pkcs8).is_some_and(|(algorithm, _)| algorithm == RSA)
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
    let mut rest: Vec<_> =
        certificates.iter().filter_map(|der| Some((X509Certificate::from_der(der).ok()?.1, der))).collect();
    let own =
        rest.iter().enumerate().filter(|(_, (certificate, _))| is_for_key(certificate, pkcs8) == Some(true));
    let mut next =
        own.rev().max_by_key(|(_, (certificate, _))| certificate.validity().not_after).map(|(at, _)| at);
    let mut chain = Vec::new();
    while let Some(at) = next {
        let (certificate, der) = rest.remove(at);
        chain.push(der.clone());
        rest.retain(|(other, _)| other.subject() != certificate.subject());
        next = rest.iter().position(|(other, _)| other.subject() == certificate.issuer());
    }
    chain
}

fn is_for_key(certificate: &X509Certificate<'_>, pkcs8: &[u8]) -> Option<bool> {
    let (algorithm, key) = algorithm_and_key(pkcs8)?;
    let public = certificate.public_key();
    let public_bits = public.subject_public_key.data.as_ref();
    if public.algorithm.algorithm.to_id_string() != algorithm {
        return Some(false);
    }
    let key = Value::parse(&key)?;
    if algorithm == RSA {
        return Some(key.item(1)?.magnitude()? == Value::parse(public_bits)?.item(0)?.magnitude()?);
    }
    // Other keys are for TLS only. If one does not carry its public half, rustls makes the comparison.
    let point = key.items().and_then(|items| items.last()?.item(0)).filter(|last| last.oid().is_none());
    Some(point.map_or(!certificate.is_ca(), |point| point.contents().ends_with(public_bits)))
}
