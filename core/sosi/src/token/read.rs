//! Reads a token's structure. Every part is found by its position, and anything said twice is refused.

use foldhash::HashSet;
use segl_xmlsig::base64;
use segl_xmlsig::c14n::{Budget, Method, Target, canonicalize};
use segl_xmlsig::dsig::Signature;
use segl_xmlsig::xml::Element;

use super::vocabulary::{BEARER, HOLDER_OF_KEY};
use super::{Assertion, Attribute, Confirmation};
use crate::card::has_id;
use crate::card::vocabulary::CARD_ID;
use crate::certificate::Certificate;
use crate::error::{Error, ErrorCode, Result};
use crate::federation::embedded_certificate;
use crate::saml::{check_integrity, read_signature};
use crate::time::{Instant, WireTime};
use crate::wire::ns;

/// A token that has the right structure. Its signature has not been looked at.
pub(super) struct ReadToken<'d, 'a> {
    pub(super) element: Element<'d, 'a>,
    pub(super) assertion: Assertion,
    pub(super) signature: Option<Element<'d, 'a>>,
}

#[cold]
fn invalid(element: Element<'_, '_>, message: impl Into<String>) -> Error {
    Error::at(element, ErrorCode::TokenInvalid, message)
}

impl<'d, 'a> ReadToken<'d, 'a> {
    pub(super) fn read(token: Element<'d, 'a>) -> Result<Self> {
        const ORDER: &str = "a token must hold Issuer, Subject, Conditions and its statements, in that order, and \
                             at most one signature";
        if !token.is(ns::SAML, "Assertion") {
            return Err(invalid(
                token,
                "this is not a SAML 2.0 assertion; give the token that the issuer wrote",
            ));
        }
        if has_id(token.tag(), CARD_ID) {
            return Err(invalid(token, "this is an ID card; give a token from an identity provider"));
        }
        let signature = token.child(ns::DS, "Signature");
        let mut parts = token.children().filter(|&part| Some(part) != signature).peekable();
        let mut take = |local| parts.next_if(|part| part.is(ns::SAML, local));
        let mut required = |local| take(local).ok_or_else(|| invalid(token, ORDER));
        let (issuer, subject, conditions) =
            (required("Issuer")?, required("Subject")?, required("Conditions")?);
        take("Advice");
        let (mut authenticated_at, mut attributes) = (None, Vec::new());
        let mut budget = Budget::for_message(token.source().len(), token.document().limits());
        for statement in parts {
            if statement.is(ns::SAML, "AuthnStatement") {
                authenticated_at = time(statement, "AuthnInstant")?;
            } else if statement.is(ns::SAML, "AttributeStatement") {
                for attribute in statement.children() {
                    attributes.push(read_attribute(attribute, &mut budget)?);
                }
            } else {
                return Err(invalid(statement, ORDER));
            }
        }
        let mut names = HashSet::default();
        if !attributes.iter().all(|attribute| names.insert(&attribute.name)) {
            return Err(invalid(
                token,
                "the token has the same attribute twice; give it several values instead",
            ));
        }

        let (name_id, method, data) = read_subject(subject)?;
        let data_time = |name| data.map_or(Ok(None), |data| time(data, name));
        let confirmation_end = data_time("NotOnOrAfter")?;
        let lacks = |what| invalid(token, format!("the token lacks {what}; tell its issuer"));
        let assertion = Assertion {
            id: value(token, "ID").ok_or_else(|| lacks("its ID"))?,
            issuer: text(issuer)?,
            issued_at: time(token, "IssueInstant")?.ok_or_else(|| lacks("IssueInstant"))?,
            name_id: text(name_id)?,
            name_id_format: value(name_id, "Format").unwrap_or_default(),
            confirmation: read_confirmation(method, data)?,
            not_before: time(conditions, "NotBefore")?.max(data_time("NotBefore")?),
            end: time(conditions, "NotOnOrAfter")?
                .or(confirmation_end)
                .ok_or_else(|| lacks("NotOnOrAfter"))?,
            confirmation_end,
            audiences: read_audiences(conditions)?,
            is_for_one_use: conditions.child(ns::SAML, "OneTimeUse").is_some(),
            authenticated_at,
            attributes,
        };
        Ok(Self { element: token, assertion, signature })
    }

    /// The token's signature, which must cover the token and nothing else.
    pub(super) fn signature(&self) -> Result<Signature<'d, 'a>> {
        let message = "the token has no signature of its own; have its issuer sign the assertion itself";
        let element =
            self.signature.ok_or_else(|| Error::at(self.element, ErrorCode::SignatureMissing, message));
        read_signature(element?, &self.assertion.id, "token")
    }
}

/// Checks only that `element` is unchanged since the certificate in it signed it.
pub(crate) fn check_own_signature(element: Element<'_, '_>) -> Result<()> {
    let (signature, document) = (ReadToken::read(element)?.signature()?, element.document());
    let certificate = embedded_certificate(&signature, document.limits(), |_| None)?;
    let mut budget = Budget::for_message(document.text().len(), document.limits());
    check_integrity(element, &signature, &certificate, &mut budget, "token")
}

/// `NameID`, `SubjectConfirmation` and its data.
fn read_subject<'d, 'a>(
    subject: Element<'d, 'a>,
) -> Result<(Element<'d, 'a>, Element<'d, 'a>, Option<Element<'d, 'a>>)> {
    let mut parts = subject.children();
    if let (Some(name_id), Some(confirmation), None) = (parts.next(), parts.next(), parts.next())
        && name_id.is(ns::SAML, "NameID")
        && confirmation.is(ns::SAML, "SubjectConfirmation")
    {
        let mut data = confirmation.children().filter(|data| data.is(ns::SAML, "SubjectConfirmationData"));
        if let (data, None) = (data.next(), data.next()) {
            return Ok((name_id, confirmation, data));
        }
    }
    Err(invalid(subject, "a token's Subject must hold one NameID and one SubjectConfirmation"))
}

fn read_confirmation(confirmation: Element<'_, '_>, data: Option<Element<'_, '_>>) -> Result<Confirmation> {
    let holder = || {
        let path = ["KeyInfo", "X509Data", "X509Certificate"];
        let text = path.into_iter().try_fold(data?, |parent, local| parent.child(ns::DS, local))?.text()?;
        Certificate::from_der(&base64::decode(&text)?).ok()
    };
    match value(confirmation, "Method").as_deref() {
        Some(BEARER) => {
            Ok(Confirmation::Bearer { recipient: data.and_then(|data| value(data, "Recipient")) })
        }
        Some(HOLDER_OF_KEY) => holder().map(Confirmation::HolderOfKey).ok_or_else(|| {
            invalid(
                confirmation,
                "a holder-of-key token must have the holder's certificate in KeyInfo/X509Data",
            )
        }),
        _ => Err(invalid(confirmation, "a token's confirmation method must be holder-of-key or bearer")),
    }
}

/// The audiences that every restriction names.
fn read_audiences(conditions: Element<'_, '_>) -> Result<Vec<String>> {
    let mut audiences: Option<Vec<String>> = None;
    for condition in conditions.children().filter(|condition| !condition.is(ns::SAML, "OneTimeUse")) {
        if !condition.is(ns::SAML, "AudienceRestriction") {
            return Err(invalid(
                condition,
                "the token has a condition that cannot be honoured; tell its issuer",
            ));
        }
        let named = condition.children().filter(|audience| audience.is(ns::SAML, "Audience"));
        let mut named = named.map(text).collect::<Result<Vec<_>>>()?;
        if let Some(earlier) = &audiences {
            let earlier: HashSet<_> = earlier.iter().collect();
            named.retain(|audience| earlier.contains(audience));
        }
        audiences = Some(named);
    }
    Ok(audiences.unwrap_or_default())
}

fn read_attribute(attribute: Element<'_, '_>, budget: &mut Budget) -> Result<Attribute> {
    let is_plain = attribute.is(ns::SAML, "Attribute")
        && attribute.children().all(|value| value.is(ns::SAML, "AttributeValue"));
    let name = value(attribute, "Name").filter(|_| is_plain).ok_or_else(|| {
        invalid(
            attribute,
            "a statement holds only unencrypted Attributes, each with a Name and AttributeValues",
        )
    })?;
    let values = attribute.children().map(|value| read_value(value, budget)).collect::<Result<_>>()?;
    Ok(Attribute { name, values, is_markup: false })
}

/// Elements are given in exclusive canonical form, as anyone could have added a comment or a declaration.
fn read_value(value: Element<'_, '_>, budget: &mut Budget) -> Result<String> {
    if let Some(text) = value.trimmed_text() {
        return Ok(text.into());
    }
    let mut xml = Vec::new();
    for child in value.children() {
        let mut append = |bytes: &[u8]| xml.extend_from_slice(bytes);
        canonicalize(Target::Element(child), None, &Method::EXCLUSIVE, budget, &mut append)
            .map_err(Error::xml)?;
    }
    Ok(String::from_utf8_lossy(&xml).into())
}

fn value(element: Element<'_, '_>, attribute: &str) -> Option<String> {
    Some(element.attribute(attribute)?.decode().trim_ascii().to_owned())
}

fn text(element: Element<'_, '_>) -> Result<String> {
    element.trimmed_text().map(Into::into).ok_or_else(|| invalid(element, "this element must hold only text"))
}

fn time(element: Element<'_, '_>, attribute: &str) -> Result<Option<Instant>> {
    let Some(text) = value(element, attribute) else { return Ok(None) };
    // SAML's times are in UTC, also when they do not say so.
    let time = WireTime::parse(&text).filter(|time| time.has_zone).or_else(|| WireTime::parse(&(text + "Z")));
    let message = || format!("{attribute} is not a time such as 2031-03-04T10:00:00Z");
    time.map(|time| Some(time.earlier)).ok_or_else(|| invalid(element, message()))
}
