//! Reads a card's structure. Every part is found by its position, and anything said twice is refused.

use std::borrow::Cow;

use segl_xmlsig::xml::{Element, Tag, Value, is_space};

use super::claims::{MAX_LIFETIME, validity};
use super::vocabulary::{CARD_ID, DgwsVersion, FIELDS, Field, UNVERIFIED, USER_LOG};
use super::{Claims, Credentials, ItSystem, User};
use crate::error::{Error, ErrorCode, Result};
use crate::time::{Instant, WireTime};
use crate::wire::ns;

/// A card that has the right structure. Its signature has not been looked at.
pub(crate) struct ReadCard<'d, 'a> {
    pub(crate) element: Element<'d, 'a>,
    pub(crate) claims: Claims,
    pub(crate) signature: Option<Element<'d, 'a>>,
    pub(crate) credentials: Option<Credentials>,
}

/// The IDs that a start tag gives its element, in each spelling that SOAP stacks use.
#[inline]
pub(crate) fn ids<'a>(tag: Tag<'_, 'a>) -> impl Iterator<Item = Value<'a>> {
    let attributes = tag.attributes.iter();
    attributes
        .filter(|attribute| ["id", "Id", "ID"].iter().any(|id| attribute.name.has_local(id)))
        .map(|found| found.value)
}

#[inline]
pub(crate) fn has_id(tag: Tag<'_, '_>, id: &str) -> bool {
    ids(tag).any(|found| found.is(id))
}

#[cold]
fn invalid(element: Element<'_, '_>, message: impl Into<String>) -> Error {
    Error::at(element, ErrorCode::CardInvalid, message)
}

impl<'d, 'a> ReadCard<'d, 'a> {
    pub(crate) fn read(card: Element<'d, 'a>) -> Result<Self> {
        const ORDER: &str = "a card must hold Issuer, Subject, Conditions, its statements and at most one signature, \
                             in that order and nothing else";
        if !has_id(card.tag(), CARD_ID) {
            let message = match card.attribute("ID") {
                Some(_) => {
                    "this is a SAML token, not an ID card; a token service gives a card for a bootstrap token, and an \
                     IDWS token is taken only by a service that has an audience and whose program asks for tokens"
                }
                None => "this SAML assertion is not an ID card: it lacks id=\"IDCard\"",
            };
            return Err(invalid(card, message));
        }
        let mut parts = card.children().peekable();
        let mut take = |namespace, local| parts.next_if(|part| part.is(namespace, local));
        let mut required = |local| take(ns::SAML, local).ok_or_else(|| invalid(card, ORDER));
        let (issuer, subject, conditions) =
            (required("Issuer")?, required("Subject")?, required("Conditions")?);
        take(ns::SAML, "AuthnStatement");
        let statements: Vec<_> = std::iter::from_fn(|| take(ns::SAML, "AttributeStatement")).collect();
        let signature = take(ns::DS, "Signature");
        if let Some(extra) = parts.next() {
            return Err(invalid(extra, ORDER));
        }

        let mut values = Values::read(card, &statements)?;
        let version = values.version;
        let (name_id, credentials) = read_subject(subject)?;
        let (not_before, not_on_or_after) = read_validity(conditions)?;
        let user = values.user(&statements)?;
        let certificate_hash = values.take(Field::CertificateHash);
        let level = match (&*values.require(Field::Level)?, version) {
            ("1", _) => 1,
            ("2", _) => 2,
            ("3", DgwsVersion::V1_1) if user.is_some() && certificate_hash.is_some() => 4,
            ("3", _) => 3,
            ("4", DgwsVersion::V1_0 | DgwsVersion::V1_0_1) => 4,
            _ => return Err(invalid(card, "the authentication level must be 1 to 4, or 1 to 3 in DGWS 1.1")),
        };
        if level < 3
            && let Some(signature) = signature
        {
            return Err(invalid(
                signature,
                "a card of level 1 or 2 has no signature; a signed card is level 3 or 4",
            ));
        }
        if (level == 2) != credentials.is_some() {
            return Err(invalid(
                subject,
                "a card has a user name and password if, and only if, it is level 2",
            ));
        }
        let claims = Claims {
            id: values.require(Field::Id)?.into_owned(),
            version,
            level,
            issuer: token(issuer)?.into_owned(),
            name_id: token(name_id)?.into_owned(),
            name_id_format: name_id
                .attribute("Format")
                .map(|format| format.decode().into_owned())
                .unwrap_or_default(),
            issued_at: time(card, "IssueInstant")?.nearest(not_before),
            not_before,
            not_on_or_after,
            certificate_hash,
            system_certificate_hash: values.take(Field::SystemCertificateHash),
            user,
            system: values.system()?,
            others: values.others,
        };
        Ok(Self { element: card, claims, signature, credentials })
    }
}

/// The attributes of a card. One that is empty counts as absent, unless it is a required text.
struct Values<'d, 'a> {
    card: Element<'d, 'a>,
    version: DgwsVersion,
    known: [Option<Cow<'a, str>>; FIELDS.len()],
    care_provider_format: Option<Value<'a>>,
    others: Vec<(String, String)>,
}

impl<'d, 'a> Values<'d, 'a> {
    fn read(card: Element<'d, 'a>, statements: &[Element<'d, 'a>]) -> Result<Self> {
        let version = read_version(card, statements)?;
        let mut values = Self {
            card,
            version,
            known: [const { None }; FIELDS.len()],
            care_provider_format: None,
            others: Vec::new(),
        };
        let mut statement_ids = Vec::with_capacity(statements.len());
        for &statement in statements {
            let id = ids(statement.tag()).next().map(|id| id.decode()).unwrap_or_default();
            statement.children().try_for_each(|attribute| values.add(attribute, &id))?;
            statement_ids.push(id);
        }
        if has_repeats(statement_ids) {
            return Err(invalid(card, "the card has the same AttributeStatement twice"));
        }
        if has_repeats(values.others.iter().map(|other| &other.0).collect()) {
            return Err(invalid(card, "the card has the same attribute twice"));
        }
        let mut unverified =
            values.others.iter().filter_map(|other| Field::named(other.0.strip_prefix(UNVERIFIED)?));
        if unverified.any(|field| values.known[field as usize].is_some()) {
            return Err(invalid(card, "the card has an attribute both as verified and as unverified"));
        }
        // Only now, so that an attribute cannot be said twice by leaving one of the two empty.
        values.others.retain(|other| !other.1.trim().is_empty());
        for &field in FIELDS.iter().filter(|field| field.is_optional() || field.is_token()) {
            values.known[field as usize].take_if(|value| value.trim().is_empty());
        }
        Ok(values)
    }

    fn add(&mut self, attribute: Element<'d, 'a>, statement: &str) -> Result<()> {
        let (name, value) = name_and_value(attribute)?;
        let Some(field) = Field::from_wire_name(&name, self.version) else {
            if Field::named(&name).is_some() {
                return Err(invalid(
                    attribute,
                    "the attribute's name belongs to another DGWS version than the card's",
                ));
            }
            self.others
                .push((name.into_owned(), value.map(text).transpose()?.unwrap_or_default().into_owned()));
            return Ok(());
        };
        if statement != field.statement(self.version) {
            return Err(invalid(attribute, format!("{name} belongs in {}", field.statement(self.version))));
        }
        if field == Field::CareProviderId {
            self.care_provider_format = attribute.attribute("NameFormat");
        }
        let value = match value {
            Some(value) if field.is_token() => token(value)?,
            Some(value) => text(value)?,
            None if field.is_optional() => Cow::default(),
            None => return Err(invalid(attribute, format!("{name} is required; give it an AttributeValue"))),
        };
        match self.known[field as usize].replace(value) {
            Some(_) => Err(invalid(attribute, format!("the card has {name} twice"))),
            None => Ok(()),
        }
    }

    fn take(&mut self, field: Field) -> Option<String> {
        self.known[field as usize].take().map(Cow::into_owned)
    }

    fn require(&mut self, field: Field) -> Result<Cow<'a, str>> {
        self.known[field as usize].take().ok_or_else(|| self.lacks(field))
    }

    fn lacks(&self, field: Field) -> Error {
        invalid(self.card, format!("the card lacks the attribute {}", field.wire_name(self.version)))
    }

    fn user(&mut self, statements: &[Element<'_, '_>]) -> Result<Option<User>> {
        match &*self.require(Field::Type)? {
            "user" => match [Field::GivenName, Field::Surname]
                .into_iter()
                .find(|&f| self.known[f as usize].is_none())
            {
                Some(field) => Err(self.lacks(field)),
                None => Ok(Some(User::from_fields(|field| self.take(field)))),
            },
            "system" => {
                let has_user = statements.iter().any(|statement| has_id(statement.tag(), USER_LOG))
                    || FIELDS
                        .iter()
                        .any(|&field| field.is_about_user() && self.known[field as usize].is_some());
                if has_user {
                    Err(invalid(self.card, "a system card has UserLog; make it a user card"))
                } else {
                    Ok(None)
                }
            }
            _ => Err(invalid(self.card, "the card's type must be `user` or `system`")),
        }
    }

    fn system(&mut self) -> Result<ItSystem> {
        let care_provider_id = self.require(Field::CareProviderId)?.into_owned();
        let format = self.care_provider_format;
        Ok(ItSystem {
            name: self.require(Field::SystemName)?.into_owned(),
            care_provider_format: format
                .map(|format| format.decode().trim_matches(is_space).to_owned())
                .ok_or_else(|| invalid(self.card, "the care provider's ID lacks its NameFormat"))?,
            care_provider_id,
            care_provider_name: self.require(Field::CareProviderName)?.into_owned(),
        })
    }
}

/// Reads the card's version, which decides the names of the other attributes. The name of the version attribute must
/// itself belong to that version.
fn read_version(card: Element<'_, '_>, statements: &[Element<'_, '_>]) -> Result<DgwsVersion> {
    for attribute in statements.iter().flat_map(Element::children) {
        let Some(name) = attribute.attribute("Name") else { continue };
        let is_named = |version| name.is(Field::Version.wire_name(version));
        if is_named(DgwsVersion::V1_0_1) || is_named(DgwsVersion::V1_1) {
            let value = name_and_value(attribute)?.1.map(token).transpose()?.unwrap_or_default();
            let version = value.parse().ok().filter(|&version| is_named(version));
            return version.ok_or_else(|| invalid(attribute, "the card's version must be 1.0, 1.0.1 or 1.1"));
        }
    }
    Err(invalid(card, "the card lacks the attribute sosi:IDCardVersion"))
}

/// The value is `None` if the attribute holds nothing at all, which is how Seal.NET writes a null.
fn name_and_value<'d, 'a>(attribute: Element<'d, 'a>) -> Result<(Cow<'a, str>, Option<Element<'d, 'a>>)> {
    let mut values = attribute.children();
    let is_value = |value: Option<Element<'_, '_>>| match value {
        Some(value) => value.is(ns::SAML, "AttributeValue"),
        None => attribute.trimmed_text().is_some_and(|text| text.is_empty()),
    };
    match (attribute.attribute("Name"), values.next(), values.next()) {
        (Some(name), value, None) if attribute.is(ns::SAML, "Attribute") && is_value(value) => {
            Ok((name.decode(), value))
        }
        _ => Err(invalid(
            attribute,
            "a statement holds only Attributes, each with a Name and one AttributeValue",
        )),
    }
}

fn read_subject<'d, 'a>(subject: Element<'d, 'a>) -> Result<(Element<'d, 'a>, Option<Credentials>)> {
    let mut parts = subject.children().peekable();
    let name_id = parts.next_if(|part| part.is(ns::SAML, "NameID"));
    let confirmation = parts.next_if(|part| part.is(ns::SAML, "SubjectConfirmation"));
    let (Some(name_id), None) = (name_id, parts.next()) else {
        return Err(invalid(subject, "Subject must hold one NameID and at most one SubjectConfirmation"));
    };
    let data = confirmation.and_then(|confirmation| confirmation.child(ns::SAML, "SubjectConfirmationData"));
    let Some(credentials) = data.and_then(|data| data.child(ns::WSSE, "UsernameToken")) else {
        return Ok((name_id, None));
    };
    let part = |local| {
        let missing = || invalid(credentials, "UsernameToken must hold a Username and a Password");
        text(credentials.child(ns::WSSE, local).ok_or_else(missing)?)
    };
    Ok((name_id, Some(Credentials::new(&part("Username")?, &part("Password")?))))
}

fn read_validity(conditions: Element<'_, '_>) -> Result<(Instant, Instant)> {
    if let Some(condition) = conditions.children().next() {
        return Err(invalid(
            condition,
            "the card has a condition other than its two times, which cannot be honoured",
        ));
    }
    let (start, end) = validity(time(conditions, "NotBefore")?, time(conditions, "NotOnOrAfter")?);
    if start >= end || end.since(start) > MAX_LIFETIME {
        return Err(invalid(conditions, "a card must end after it begins, and live for at most 24 hours"));
    }
    Ok((start, end))
}

fn time(element: Element<'_, '_>, attribute: &str) -> Result<WireTime> {
    element.attribute(attribute).and_then(|value| WireTime::parse(&value.decode())).ok_or_else(|| {
        invalid(element, format!("{attribute} is missing, or is not a time such as 2031-03-04T09:55:00Z"))
    })
}

const NOT_TEXT: &str = "a value in a card must be plain text, without elements";

fn text<'a>(element: Element<'_, 'a>) -> Result<Cow<'a, str>> {
    element.text().ok_or_else(|| invalid(element, NOT_TEXT))
}

fn token<'a>(element: Element<'_, 'a>) -> Result<Cow<'a, str>> {
    element.trimmed_text().ok_or_else(|| invalid(element, NOT_TEXT))
}

fn has_repeats<T: Ord>(mut items: Vec<T>) -> bool {
    items.sort_unstable();
    items.windows(2).any(|pair| pair[0] == pair[1])
}
