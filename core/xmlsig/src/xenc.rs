//! XML Encryption of one element for one RSA key, as SAML uses it.
//!
//! | | Read | Written |
//! |---|---|---|
//! | Key | `rsa-1_5`; `rsa-oaep-mgf1p` and `rsa-oaep` with SHA-1, -256, -384 or -512 and no label | see [`Algorithms`] |
//! | Content | AES-128 and AES-256, in CBC and GCM | see [`Algorithms`] |
//!
//! # Oracles
//!
//! `rsa-1_5` and CBC leak the clear text to a sender who can tell one failure from another. So [`decrypt`] has
//! one failure, and goes on with a random key when the key does not unwrap. Time can still tell them apart:
//! AWS-LC scans RSA padding in constant time but then branches on the verdict, and bad CBC padding ends the work
//! before the caller parses anything. Authenticate the sender before decrypting, and give one error for everything
//! up to a verified signature.

use zeroize::Zeroizing;

use crate::base64;
use crate::crypto::{Cipher, CryptoError, Encrypted, HashAlgorithm, KeyTransport, PrivateKey, PublicKey};
use crate::dsig::{self, digest_method, names};
use crate::xml::Element;

/// The namespace of XML Encryption.
pub const NAMESPACE: &str = "http://www.w3.org/2001/04/xmlenc#";
const NAMESPACE_11: &str = "http://www.w3.org/2009/xmlenc11#";

/// Whether this build encrypts and decrypts. The portable back end does neither, since its RSA decryption leaks
/// through timing (RUSTSEC-2023-0071).
pub const AVAILABLE: bool = cfg!(feature = "aws-lc");

const ELEMENT: &str = "http://www.w3.org/2001/04/xmlenc#Element";
const RSA_1_5: &str = "http://www.w3.org/2001/04/xmlenc#rsa-1_5";
const RSA_OAEP_MGF1P: &str = "http://www.w3.org/2001/04/xmlenc#rsa-oaep-mgf1p";
const RSA_OAEP: &str = "http://www.w3.org/2009/xmlenc11#rsa-oaep";
const AES128_CBC: (&str, Cipher) = ("http://www.w3.org/2001/04/xmlenc#aes128-cbc", Cipher::Aes128Cbc);
const AES256_CBC: (&str, Cipher) = ("http://www.w3.org/2001/04/xmlenc#aes256-cbc", Cipher::Aes256Cbc);
const AES128_GCM: (&str, Cipher) = ("http://www.w3.org/2009/xmlenc11#aes128-gcm", Cipher::Aes128Gcm);
const AES256_GCM: (&str, Cipher) = ("http://www.w3.org/2009/xmlenc11#aes256-gcm", Cipher::Aes256Gcm);
const MASK_FUNCTIONS: [(&str, HashAlgorithm); 4] = [
    ("http://www.w3.org/2009/xmlenc11#mgf1sha1", HashAlgorithm::Sha1),
    ("http://www.w3.org/2009/xmlenc11#mgf1sha256", HashAlgorithm::Sha256),
    ("http://www.w3.org/2009/xmlenc11#mgf1sha384", HashAlgorithm::Sha384),
    ("http://www.w3.org/2009/xmlenc11#mgf1sha512", HashAlgorithm::Sha512),
];

/// The algorithms for the key and for the content.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Algorithms {
    /// `rsa-1_5` and `aes128-cbc`, the only pair that some deployed receivers read.
    Rsa15Aes128Cbc,
    /// `rsa-oaep-mgf1p` with its default, SHA-1, and `aes256-gcm`. OAEP needs no resistance to collisions, and
    /// older libraries read no other form of it.
    RsaOaepAes256Gcm,
}

/// Encrypts `element` as an `xenc:EncryptedData` that declares every prefix it uses, with the key in its `KeyInfo`.
pub fn encrypt(element: &str, recipient: &PublicKey, algorithms: Algorithms) -> Result<String, CryptoError> {
    let oaep = KeyTransport::Oaep { digest: HashAlgorithm::Sha1, mgf1: HashAlgorithm::Sha1 };
    let ((key_method, transport), (method, cipher)) = match algorithms {
        Algorithms::Rsa15Aes128Cbc => ((RSA_1_5, KeyTransport::Pkcs1), AES128_CBC),
        Algorithms::RsaOaepAes256Gcm => ((RSA_OAEP_MGF1P, oaep), AES256_GCM),
    };
    let encrypted = Encrypted::new(element.as_bytes(), recipient, transport, cipher)?;
    let (key, content) = (base64::encode(&encrypted.wrapped_key), base64::encode(&encrypted.content));
    Ok(format!(
        "<xenc:EncryptedData xmlns:xenc=\"{NAMESPACE}\" Type=\"{ELEMENT}\">\
         <xenc:EncryptionMethod Algorithm=\"{method}\"/>\
         <ds:KeyInfo xmlns:ds=\"{ds}\"><xenc:EncryptedKey><xenc:EncryptionMethod Algorithm=\"{key_method}\"/>\
         <xenc:CipherData><xenc:CipherValue>{key}</xenc:CipherValue></xenc:CipherData>\
         </xenc:EncryptedKey></ds:KeyInfo>\
         <xenc:CipherData><xenc:CipherValue>{content}</xenc:CipherValue></xenc:CipherData>\
         </xenc:EncryptedData>",
        ds = dsig::NAMESPACE
    ))
}

/// Decrypts the one `EncryptedData` in `container`, such as a `saml:EncryptedAssertion`. Every failure gives `None`.
///
/// The one `EncryptedKey` is in the data's `KeyInfo` or is its sibling. No reference is followed.
///
/// The result is not authenticated. Anyone can encrypt for a public key, and with CBC a wrong key gives random
/// bytes in place of `None` about one time in 16.
pub fn decrypt(container: Element<'_, '_>, key: &PrivateKey) -> Option<Zeroizing<Vec<u8>>> {
    read(container)?.decrypt(key)
}

/// Whether `container` has a structure and algorithms that [`decrypt`] reads. That needs no key.
pub fn is_readable(container: Element<'_, '_>) -> bool {
    read(container).is_some()
}

fn read(container: Element<'_, '_>) -> Option<Encrypted> {
    let data = only(named(container, NAMESPACE, "EncryptedData"))?;
    if data.attribute("Type").is_some_and(|kind| !kind.is(ELEMENT)) {
        return None;
    }
    let places = named(data, dsig::NAMESPACE, "KeyInfo").chain([container]);
    let encrypted_key = only(places.flat_map(|place| named(place, NAMESPACE, "EncryptedKey")))?;
    Some(Encrypted {
        transport: key_transport(method(encrypted_key)?)?,
        wrapped_key: cipher_value(encrypted_key)?,
        cipher: look_up(method(data)?, [AES128_CBC, AES256_CBC, AES128_GCM, AES256_GCM])?,
        content: cipher_value(data)?,
    })
}

fn key_transport(method: Element<'_, '_>) -> Option<KeyTransport> {
    if names(method, RSA_1_5) {
        return Some(KeyTransport::Pkcs1);
    }
    let default = Some(HashAlgorithm::Sha1);
    let digest =
        method.child(dsig::NAMESPACE, "DigestMethod").map_or(default, |it| digest_method(it).ok())?;
    let named_mgf1 = method.child(NAMESPACE_11, "MGF").map_or(default, |it| look_up(it, MASK_FUNCTIONS));
    // `rsa-oaep-mgf1p` masks with SHA-1 whatever its digest is.
    let mgf1 = look_up(method, [(RSA_OAEP_MGF1P, default), (RSA_OAEP, named_mgf1)]).flatten()?;
    Some(KeyTransport::Oaep { digest, mgf1 })
}

fn method<'d, 'a>(encrypted: Element<'d, 'a>) -> Option<Element<'d, 'a>> {
    only(named(encrypted, NAMESPACE, "EncryptionMethod"))
}

fn cipher_value(encrypted: Element<'_, '_>) -> Option<Vec<u8>> {
    let data = only(named(encrypted, NAMESPACE, "CipherData"))?;
    base64::decode(&only(data.children()).filter(|value| value.is(NAMESPACE, "CipherValue"))?.text()?)
}

fn look_up<T>(element: Element<'_, '_>, table: impl IntoIterator<Item = (&'static str, T)>) -> Option<T> {
    table.into_iter().find(|(identifier, _)| names(element, identifier)).map(|(_, value)| value)
}

fn named<'d, 'a>(
    parent: Element<'d, 'a>,
    namespace: &'static str,
    local: &'static str,
) -> impl Iterator<Item = Element<'d, 'a>> {
    parent.children().filter(move |child| child.is(namespace, local))
}

fn only<T>(mut items: impl Iterator<Item = T>) -> Option<T> {
    items.next().filter(|_| items.next().is_none())
}
