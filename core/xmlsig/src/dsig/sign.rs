//! Making a signature in two steps, so that the key can be anywhere.

use super::algorithm::{ENVELOPED, EXCLUSIVE, identifiers};
use super::digest::{Feed, digest_with};
use super::str_transform::{STR_TRANSFORM, StrForm, WSSE, digest_token};
use super::{DsigError, NAMESPACE};
use crate::base64;
use crate::c14n::{Budget, Method, Target};
use crate::crypto::{Digest, HashAlgorithm, Hasher};
use crate::pki::Certificate;
use crate::xml::{Element, is_ncname};

const END: &str = "</ds:SignedInfo>";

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
        // Written in canonical form, which under exclusive canonicalisation is the same wherever it is put.
        let methods =
            method("CanonicalizationMethod", EXCLUSIVE) + &method("SignatureMethod", identifiers(hash).1);
        let mut signature =
            Self { signed_info: format!("<ds:SignedInfo xmlns:ds=\"{NAMESPACE}\">{methods}{END}"), hash };
        covered.iter().try_for_each(|&covered| signature.add_with(covered, budget, feed))?;
        Ok(signature)
    }

    /// Covers one more element.
    pub fn add(&mut self, covered: Covered<'_, '_, '_>, budget: &mut Budget) -> Result<(), DsigError> {
        self.add_with(covered, budget, &mut Hasher::update)
    }

    /// Covers `token` through the STR-Transform, by the ID of the `SecurityTokenReference` that names it.
    pub fn add_token(
        &mut self,
        id: &str,
        token: Element<'_, '_>,
        form: StrForm,
        budget: &mut Budget,
        feed: Feed<'_>,
    ) -> Result<(), DsigError> {
        let transform = format!(
            "<ds:Transform Algorithm=\"{STR_TRANSFORM}\"><wsse:TransformationParameters xmlns:wsse=\"{WSSE}\">{}\
             </wsse:TransformationParameters></ds:Transform>",
            method("CanonicalizationMethod", EXCLUSIVE)
        );
        self.add_reference(id, token, &transform, &digest_token(token, form, self.hash, budget, feed)?)
    }

    fn add_with(
        &mut self,
        Covered { id, element, enveloped }: Covered<'_, '_, '_>,
        budget: &mut Budget,
        feed: Feed<'_>,
    ) -> Result<(), DsigError> {
        let first = if enveloped { method("Transform", ENVELOPED) } else { String::new() };
        let digest =
            digest_with(Target::Element(element), None, &Method::EXCLUSIVE, self.hash, budget, feed)?;
        self.add_reference(id, element, &(first + &method("Transform", EXCLUSIVE)), &digest)
    }

    fn add_reference(
        &mut self,
        id: &str,
        element: Element<'_, '_>,
        transforms: &str,
        digest: &Digest,
    ) -> Result<(), DsigError> {
        if !is_ncname(id) {
            return Err(DsigError::malformed(element, "the ID of an element to sign is not an XML name"));
        }
        let reference = format!(
            "<ds:Reference URI=\"#{id}\"><ds:Transforms>{transforms}</ds:Transforms>{}\
             <ds:DigestValue>{}</ds:DigestValue></ds:Reference>",
            method("DigestMethod", identifiers(self.hash).0),
            base64::encode(digest.as_ref()),
        );
        self.signed_info.insert_str(self.signed_info.len() - END.len(), &reference);
        Ok(())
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
        self.complete_naming_key(value, certificate, id, None)
    }

    /// As [`Self::complete`], with `key_info` in place of the certificate in `KeyInfo`.
    pub fn complete_naming_key(
        &self,
        value: &[u8],
        certificate: &Certificate,
        id: (&str, &str),
        key_info: Option<String>,
    ) -> Result<String, DsigError> {
        let key = certificate.public_key();
        // Some smart cards return the signature as a number, without its leading zeros.
        let mut padded = vec![0; key.bits().div_ceil(8).saturating_sub(value.len())];
        padded.extend_from_slice(value);
        if !key.verify(self.hash, self.bytes_to_sign(), &padded) {
            return Err(DsigError::BadSignatureValue);
        }
        let after_start_tag = self.signed_info.split_once('>').map_or("", |parts| parts.1);
        let key_info = key_info.unwrap_or_else(|| {
            let certificate = base64::encode(certificate.der());
            format!("<ds:X509Data><ds:X509Certificate>{certificate}</ds:X509Certificate></ds:X509Data>")
        });
        Ok(format!(
            "<ds:Signature xmlns:ds=\"{NAMESPACE}\" {}=\"{}\"><ds:SignedInfo>{after_start_tag}\
             <ds:SignatureValue>{}</ds:SignatureValue><ds:KeyInfo>{key_info}</ds:KeyInfo></ds:Signature>",
            id.0,
            id.1,
            base64::encode(&padded),
        ))
    }
}

fn method(name: &str, identifier: &str) -> String {
    format!("<ds:{name} Algorithm=\"{identifier}\"></ds:{name}>")
}
