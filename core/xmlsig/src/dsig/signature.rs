//! Reading and checking a `ds:Signature`.

use std::borrow::Cow;

use super::digest::{Feed, digest, digest_with};
use super::str_transform::{self, STR_TRANSFORM, StrForm, digest_token};
use super::{DsigError, KeyInfo, NAMESPACE, algorithm};
use crate::base64;
use crate::c14n::{Budget, Method, Target};
use crate::crypto::{HashAlgorithm, Hasher, Padding, PublicKey};
use crate::limits::{Exceeded, Limit};
use crate::xml::{Element, is_ncname};

/// A signature whose structure and algorithms are known. Nothing in it has been verified.
#[derive(Debug)]
pub struct Signature<'d, 'a> {
    element: Element<'d, 'a>,
    signed_info: Element<'d, 'a>,
    method: Method,
    hash: HashAlgorithm,
    references: Vec<Reference<'a>>,
    value: Vec<u8>,
    key_info: KeyInfo<'d, 'a>,
}

/// One thing that a signature covers.
#[derive(Debug)]
pub struct Reference<'a> {
    uri: Cow<'a, str>,
    enveloped: bool,
    is_str_transform: bool,
    method: Method,
    hash: HashAlgorithm,
    digest: Vec<u8>,
}

impl<'d, 'a> Signature<'d, 'a> {
    /// Reads a `ds:Signature` element, whose children must be in the schema's order.
    pub fn parse(element: Element<'d, 'a>) -> Result<Self, DsigError> {
        Self::parse_allowing(element, false)
    }

    /// As [`Self::parse`], but a reference may have the STR-Transform if `str_transform` is set.
    pub fn parse_allowing(element: Element<'d, 'a>, str_transform: bool) -> Result<Self, DsigError> {
        const SHAPE: &str =
            "it must hold one SignedInfo, one SignatureValue and at most one KeyInfo, in that order";
        const INFO: &str =
            "SignedInfo must hold CanonicalizationMethod, SignatureMethod and references, in that order";
        let mut parts = element.children().peekable();
        let signed_info = expect(parts.next(), "SignedInfo", element, SHAPE)?;
        let value = expect(parts.next(), "SignatureValue", element, SHAPE)?;
        let key_info = KeyInfo(parts.next_if(|part| part.is(NAMESPACE, "KeyInfo")));
        parts.try_for_each(|part| expect(Some(part), "Object", element, SHAPE).map(drop))?;

        let mut parts = signed_info.children();
        let method =
            algorithm::canonicalization(expect(parts.next(), "CanonicalizationMethod", signed_info, INFO)?)?;
        let hash = algorithm::signature_method(expect(parts.next(), "SignatureMethod", signed_info, INFO)?)?;
        Exceeded::check(element.document().limits(), Limit::References, parts.clone().count())?;
        let references = parts
            .map(|part| Reference::parse(expect(Some(part), "Reference", signed_info, INFO)?, str_transform))
            .collect::<Result<Vec<_>, _>>()?;
        if references.is_empty() {
            return Err(DsigError::malformed(signed_info, INFO));
        }
        let value = decode(value, "SignatureValue is not base64")?;
        Ok(Self { element, signed_info, method, hash, references, value, key_info })
    }

    /// The `ds:Signature` element.
    pub fn element(&self) -> Element<'d, 'a> {
        self.element
    }

    /// The canonicalisation of `SignedInfo`.
    pub fn method(&self) -> &Method {
        &self.method
    }

    /// The canonicalisation of each reference, and of `SignedInfo`.
    pub fn methods(&self) -> impl Iterator<Item = &Method> {
        self.references.iter().map(Reference::method).chain([&self.method])
    }

    /// Whether SHA-1 is used anywhere in it.
    pub fn uses_sha1(&self) -> bool {
        self.hash == HashAlgorithm::Sha1
            || self.references.iter().any(|found| found.hash == HashAlgorithm::Sha1)
    }

    /// What it covers; never empty.
    pub fn references(&self) -> &[Reference<'a>] {
        &self.references
    }

    /// What it says about its key.
    pub fn key_info(&self) -> KeyInfo<'d, 'a> {
        self.key_info
    }

    /// Checks `SignedInfo` and then every reference. `resolve` says which element an ID means.
    pub fn verify(
        &self,
        key: &PublicKey,
        budget: &mut Budget,
        mut resolve: impl FnMut(&str) -> Option<Element<'d, 'a>>,
    ) -> Result<(), DsigError> {
        self.verify_signed_info(key, budget)?;
        self.references.iter().try_for_each(|reference| {
            let target = match reference.id() {
                Some(id) => Target::Element(resolve(id).ok_or(DsigError::Unresolved)?),
                None => Target::Document(self.element.document()),
            };
            self.verify_reference(reference, target, budget)
        })
    }

    /// The first half of [`Self::verify`]: checks that `key` signed `SignedInfo`.
    pub fn verify_signed_info(&self, key: &PublicKey, budget: &mut Budget) -> Result<(), DsigError> {
        let signed = digest(Target::Element(self.signed_info), None, &self.method, self.hash, budget)?;
        let is_signed = key.verify_digest(Padding::Pkcs1, &signed, &self.value);
        if is_signed { Ok(()) } else { Err(DsigError::BadSignatureValue) }
    }

    /// The second half of [`Self::verify`]: checks that `target` has the digest that `reference` states.
    pub fn verify_reference(
        &self,
        reference: &Reference<'a>,
        target: Target<'d, 'a>,
        budget: &mut Budget,
    ) -> Result<(), DsigError> {
        self.verify_reference_with(reference, target, budget, &mut Hasher::update)
    }

    /// As [`Self::verify_reference`], through `feed`.
    pub fn verify_reference_with(
        &self,
        reference: &Reference<'a>,
        target: Target<'d, 'a>,
        budget: &mut Budget,
        feed: Feed<'_>,
    ) -> Result<(), DsigError> {
        if matches!(target, Target::Element(element) if reference.enveloped && self.element.contains(element))
        {
            return Err(DsigError::malformed(
                self.element,
                "an enveloped reference names the signature or a part of it",
            ));
        }
        if let (Target::Element(token), true) = (target, reference.is_str_transform) {
            for form in [StrForm::WsSecurity, StrForm::Plain] {
                if digest_token(token, form, reference.hash, budget, feed)?.as_ref() == reference.digest {
                    return Ok(());
                }
            }
            return Err(DsigError::DigestMismatch);
        }
        let omit = reference.enveloped.then_some(self.element);
        let found = digest_with(target, omit, &reference.method, reference.hash, budget, feed)?;
        if found.as_ref() == reference.digest { Ok(()) } else { Err(DsigError::DigestMismatch) }
    }
}

impl<'a> Reference<'a> {
    /// The ID that it names, or `None` for the whole document.
    pub fn id(&self) -> Option<&str> {
        self.uri.strip_prefix('#')
    }

    /// Whether it names a `SecurityTokenReference`, and its target is the token that this names.
    pub fn is_str_transform(&self) -> bool {
        self.is_str_transform
    }

    /// Its canonicalisation.
    pub fn method(&self) -> &Method {
        &self.method
    }

    /// The digest that it states.
    pub fn digest(&self) -> &[u8] {
        &self.digest
    }

    fn parse(element: Element<'_, 'a>, allows_str_transform: bool) -> Result<Self, DsigError> {
        const SHAPE: &str = "a Reference must hold Transforms (if any), one DigestMethod and one DigestValue";
        let uri = element.attribute("URI").map(|uri| uri.decode());
        let uri = uri
            .filter(|uri| uri.is_empty() || uri.strip_prefix('#').is_some_and(is_ncname))
            .ok_or_else(|| DsigError::Unsupported {
                what: "an external or XPointer reference",
                position: element.position(),
            })?;
        let mut parts = element.children().peekable();
        let (mut enveloped, mut is_str_transform, mut method) = (false, false, None);
        for transform in
            parts.next_if(|part| part.is(NAMESPACE, "Transforms")).iter().flat_map(Element::children)
        {
            let transform = expect(Some(transform), "Transform", element, SHAPE)?;
            let next = match algorithm::names(transform, algorithm::ENVELOPED) {
                true => None,
                false if allows_str_transform && !enveloped && algorithm::names(transform, STR_TRANSFORM) => {
                    is_str_transform = true;
                    Some(str_transform::read_parameters(transform)?)
                }
                false => Some(algorithm::canonicalization(transform)?),
            };
            if method.is_some() || (enveloped && next.is_none()) {
                let cause =
                    "the transforms must be at most enveloped-signature and then one canonicalisation";
                return Err(DsigError::malformed(transform, cause));
            }
            enveloped |= next.is_none();
            method = next;
        }
        let mut method = method.unwrap_or(Method::INCLUSIVE);
        // `""` and `#id` select no comments, whatever the transform would keep (XML Signature, 4.4.3.3).
        method.comments = false;
        let hash = algorithm::digest_method(expect(parts.next(), "DigestMethod", element, SHAPE)?)?;
        let digest =
            decode(expect(parts.next(), "DigestValue", element, SHAPE)?, "DigestValue is not base64")?;
        match parts.next() {
            Some(extra) => Err(DsigError::malformed(extra, SHAPE)),
            None => Ok(Self { uri, enveloped, is_str_transform, method, hash, digest }),
        }
    }
}

#[inline]
fn expect<'d, 'a>(
    found: Option<Element<'d, 'a>>,
    local: &str,
    parent: Element<'d, 'a>,
    cause: &'static str,
) -> Result<Element<'d, 'a>, DsigError> {
    found
        .filter(|found| found.is(NAMESPACE, local))
        .ok_or_else(|| DsigError::malformed(found.unwrap_or(parent), cause))
}

fn decode(element: Element<'_, '_>, cause: &'static str) -> Result<Vec<u8>, DsigError> {
    element.text().and_then(|text| base64::decode(&text)).ok_or_else(|| DsigError::malformed(element, cause))
}
