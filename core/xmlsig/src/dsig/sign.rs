//! Making a signature in two steps, so that the key can be anywhere.

use super::algorithm::{ENVELOPED, EXCLUSIVE, identifiers};
use super::signature::{Feed, digest_with};
use super::{DsigError, NAMESPACE};
use crate::base64;
use crate::c14n::{Budget, Method, Target};
use crate::crypto::{HashAlgorithm, Hasher};
use crate::pki::Certificate;
use crate::xml::{Element, is_ncname};

/// An element to sign.
#[derive(Clone, Copy, Debug)]
pub struct Covered<'r, 'd, 'a> {
    /// The ID by which the reference names it.
    pub id: &'r str,
    /// The element, in a document that does not hold the signature yet.
    pub element: Element<'d, 'a>,
    /// Whether the signature will be put inside it.
    pub enveloped: bool,
}

/// A signature that lacks only its value and certificate. It uses exclusive canonicalisation throughout.
#[derive(Clone, Debug)]
pub struct PendingSignature {
    signed_info: String,
    hash: HashAlgorithm,
}

impl PendingSignature {
    /// Digests each element and writes `SignedInfo`.
    pub fn prepare(
        covered: &[Covered<'_, '_, '_>],
        hash: HashAlgorithm,
        budget: &mut Budget,
    ) -> Result<Self, DsigError> {
        Self::prepare_with(covered, hash, budget, &mut Hasher::update)
    }

    /// As [`Self::prepare`], through `feed`.
    pub fn prepare_with(
        covered: &[Covered<'_, '_, '_>],
        hash: HashAlgorithm,
        budget: &mut Budget,
        feed: Feed<'_>,
    ) -> Result<Self, DsigError> {
        let (digest_method, signature_method) = identifiers(hash);
        // Written in canonical form, which under exclusive canonicalisation is the same wherever it is put.
        let method =
            |name: &str, identifier: &str| format!("<ds:{name} Algorithm=\"{identifier}\"></ds:{name}>");
        let mut signed_info = format!("<ds:SignedInfo xmlns:ds=\"{NAMESPACE}\">");
        signed_info += &method("CanonicalizationMethod", EXCLUSIVE);
        signed_info += &method("SignatureMethod", signature_method);
        for &Covered { id, element, enveloped } in covered {
            if !is_ncname(id) {
                return Err(DsigError::malformed(element, "the ID of an element to sign is not an XML name"));
            }
            let value = digest_with(Target::Element(element), None, &Method::EXCLUSIVE, hash, budget, feed)?;
            signed_info += &format!(
                "<ds:Reference URI=\"#{id}\"><ds:Transforms>{}{}</ds:Transforms>{}\
                 <ds:DigestValue>{}</ds:DigestValue></ds:Reference>",
                if enveloped { method("Transform", ENVELOPED) } else { String::new() },
                method("Transform", EXCLUSIVE),
                method("DigestMethod", digest_method),
                base64::encode(value.as_ref()),
            );
        }
        signed_info += "</ds:SignedInfo>";
        Ok(Self { signed_info, hash })
    }

    /// The canonical `SignedInfo`, which the key's holder hashes and signs with RSA PKCS#1 v1.5.
    pub fn bytes_to_sign(&self) -> &[u8] {
        self.signed_info.as_bytes()
    }

    /// Verifies `value` and returns the `ds:Signature` element, whose attribute `id.0` is the XML name `id.1`.
    pub fn complete(
        &self,
        value: &[u8],
        certificate: &Certificate,
        id: (&str, &str),
    ) -> Result<String, DsigError> {
        let key = certificate.public_key();
        // Some smart cards return the signature as a number, without its leading zeros.
        let mut padded = vec![0; key.bits().div_ceil(8).saturating_sub(value.len())];
        padded.extend_from_slice(value);
        if !key.verify(self.hash, self.bytes_to_sign(), &padded) {
            return Err(DsigError::BadSignatureValue);
        }
        let after_start_tag = self.signed_info.split_once('>').map_or("", |parts| parts.1);
        Ok(format!(
            "<ds:Signature xmlns:ds=\"{NAMESPACE}\" {}=\"{}\"><ds:SignedInfo>{after_start_tag}\
             <ds:SignatureValue>{}</ds:SignatureValue><ds:KeyInfo><ds:X509Data>\
             <ds:X509Certificate>{}</ds:X509Certificate></ds:X509Data></ds:KeyInfo></ds:Signature>",
            id.0,
            id.1,
            base64::encode(&padded),
            base64::encode(certificate.der()),
        ))
    }
}
