//! The algorithm identifiers that are read and written.

use super::DsigError;
use crate::c14n::Method;
use crate::crypto::HashAlgorithm;
use crate::xml::Element;

pub(super) const ENVELOPED: &str = "http://www.w3.org/2000/09/xmldsig#enveloped-signature";
pub(super) const EXCLUSIVE: &str = "http://www.w3.org/2001/10/xml-exc-c14n#";

/// The `DigestMethod` and the RSA `SignatureMethod` of a hash.
pub(super) const fn identifiers(hash: HashAlgorithm) -> (&'static str, &'static str) {
    match hash {
        HashAlgorithm::Sha1 => {
            ("http://www.w3.org/2000/09/xmldsig#sha1", "http://www.w3.org/2000/09/xmldsig#rsa-sha1")
        }
        HashAlgorithm::Sha256 => {
            ("http://www.w3.org/2001/04/xmlenc#sha256", "http://www.w3.org/2001/04/xmldsig-more#rsa-sha256")
        }
        HashAlgorithm::Sha384 => (
            "http://www.w3.org/2001/04/xmldsig-more#sha384",
            "http://www.w3.org/2001/04/xmldsig-more#rsa-sha384",
        ),
        HashAlgorithm::Sha512 => {
            ("http://www.w3.org/2001/04/xmlenc#sha512", "http://www.w3.org/2001/04/xmldsig-more#rsa-sha512")
        }
    }
}

const HASHES: [HashAlgorithm; 4] =
    [HashAlgorithm::Sha256, HashAlgorithm::Sha1, HashAlgorithm::Sha384, HashAlgorithm::Sha512];

pub(crate) fn names(element: Element<'_, '_>, identifier: &str) -> bool {
    element.attribute("Algorithm").is_some_and(|algorithm| algorithm.is(identifier))
}

pub(crate) fn digest_method(element: Element<'_, '_>) -> Result<HashAlgorithm, DsigError> {
    let known = HASHES.into_iter().find(|&hash| names(element, identifiers(hash).0));
    known.ok_or_else(|| refuse(element, "this digest algorithm"))
}

pub(super) fn signature_method(element: Element<'_, '_>) -> Result<HashAlgorithm, DsigError> {
    let known = HASHES.into_iter().find(|&hash| names(element, identifiers(hash).1));
    known.ok_or_else(|| refuse(element, "this signature algorithm"))
}

/// Reads a `CanonicalizationMethod`, or a `Transform` that canonicalises.
pub(super) fn canonicalization(element: Element<'_, '_>) -> Result<Method, DsigError> {
    let method = match element.attribute("Algorithm").map(|algorithm| algorithm.decode()).as_deref() {
        Some(EXCLUSIVE) => Method::new(true, false),
        Some("http://www.w3.org/2001/10/xml-exc-c14n#WithComments") => Method::new(true, true),
        Some("http://www.w3.org/TR/2001/REC-xml-c14n-20010315") => Method::new(false, false),
        Some("http://www.w3.org/TR/2001/REC-xml-c14n-20010315#WithComments") => Method::new(false, true),
        _ => return Err(refuse(element, "this transform or canonicalisation")),
    };
    let mut parameters = element.children();
    match (parameters.next(), parameters.next()) {
        (None, _) => Ok(method),
        (Some(list), None) if method.exclusive && list.is(EXCLUSIVE, "InclusiveNamespaces") => {
            let prefixes = list.attribute("PrefixList").map(|prefixes| prefixes.decode());
            Ok(method.with_prefix_list(&prefixes.unwrap_or_default()))
        }
        _ => Err(DsigError::malformed(
            element,
            "a canonicalisation has a parameter other than one prefix list",
        )),
    }
}

/// Names the algorithm if it is a well-known one. The identifier itself is the sender's text, and is not repeated.
#[cold]
fn refuse(element: Element<'_, '_>, otherwise: &'static str) -> DsigError {
    const KNOWN: [(&str, &str); 10] = [
        ("hmac", "HMAC"),
        ("xslt", "the XSLT transform"),
        ("xpath", "the XPath transform"),
        ("filter2", "the XPath filter transform"),
        ("base64", "the base64 transform"),
        ("str-transform", "the STR-Transform, outside an IDWS call,"),
        ("md5", "MD5"),
        ("ecdsa", "ECDSA"),
        ("#dsa", "DSA"),
        ("c14n11", "Canonical XML 1.1"),
    ];
    let identifier =
        element.attribute("Algorithm").map(|value| value.decode().to_lowercase()).unwrap_or_default();
    let what = KNOWN.iter().find(|(part, _)| identifier.contains(part)).map_or(otherwise, |known| known.1);
    DsigError::Unsupported { what, position: element.position() }
}
