//! The rules of a card that go beyond its shape.

use std::borrow::Cow;

use segl_xmlsig::base64;
use segl_xmlsig::xml::Element;

use super::schema::ValueType;
use super::{Findings, grammar, rule};
use crate::card::vocabulary::{FIELDS, FORMAT_CPR, FORMAT_CVR, Field, UNVERIFIED, VERIFIED_AT};
use crate::card::{DgwsVersion, ReadCard, User, check_own_signature};
use crate::diagnosis::recognise::is_card;
use crate::wire::ns;

/// A card read as far as it can be, however broken it is.
pub(super) struct LenientCard<'d, 'a> {
    element: Element<'d, 'a>,
    /// Each attribute with its name.
    attributes: Vec<(Element<'d, 'a>, Cow<'a, str>)>,
    pub(super) version: DgwsVersion,
}

impl<'d, 'a> LenientCard<'d, 'a> {
    pub(super) fn read(element: Element<'d, 'a>) -> Self {
        let statements = element.children().filter(|part| part.is(ns::SAML, "AttributeStatement"));
        let attributes = statements.flat_map(|statement| statement.children());
        let attributes = attributes.filter_map(|found| Some((found, found.attribute("Name")?.decode())));
        let mut card = Self { element, attributes: attributes.collect(), version: DgwsVersion::V1_1 };
        if card.value(Field::Version).is_none() {
            card.version = DgwsVersion::V1_0_1;
            if card.value(Field::Version).as_deref() == Some(DgwsVersion::V1_0.as_str()) {
                card.version = DgwsVersion::V1_0;
            }
        }
        card
    }

    /// The level as it is written.
    pub(super) fn level(&self) -> Option<u8> {
        self.value(Field::Level)?.parse().ok()
    }

    pub(super) fn is_users(&self) -> bool {
        self.value(Field::Type).as_deref() == Some("user")
    }

    fn find(&self, field: Field) -> Option<Element<'d, 'a>> {
        let name = field.wire_name(self.version);
        self.attributes.iter().find(|found| found.1 == name).map(|found| found.0)
    }

    fn value(&self, field: Field) -> Option<Cow<'a, str>> {
        value_of(self.find(field)?)
    }
}

fn value_of<'a>(attribute: Element<'_, 'a>) -> Option<Cow<'a, str>> {
    attribute.child(ns::SAML, "AttributeValue")?.trimmed_text()
}

/// The form of an identifier whose format is in the XML attribute `name`.
fn identifier_form(element: Element<'_, '_>, name: &str) -> ValueType {
    match element.attribute(name).map(|format| format.decode()).as_deref() {
        Some(FORMAT_CPR) => ValueType::CPR,
        Some(FORMAT_CVR) => ValueType::CVR,
        _ => ValueType::Any,
    }
}

impl Findings {
    pub(super) fn card(&mut self, card: &LenientCard<'_, '_>) {
        let (element, version) = (card.element, card.version);
        if !is_card(element) {
            // No edit makes a card of a token, so it is only refused.
            return self.add_refusal(element, ReadCard::read(element).map(drop));
        }
        self.schema(element, &grammar::CARD, version);
        if let Some(statement) =
            element.child(ns::SAML, "AuthnStatement").filter(|_| version != DgwsVersion::V1_1)
        {
            self.add(
                statement,
                rule::ELEMENT_UNKNOWN,
                "only a DGWS 1.1 card has saml:AuthnStatement; remove it",
            );
        }
        self.card_attributes(card);
        self.required_attributes(card);
        let subject = element.child(ns::SAML, "Subject");
        if let Some(name_id) = subject.and_then(|subject| subject.child(ns::SAML, "NameID")) {
            let text = name_id.trimmed_text().unwrap_or_default();
            self.value(name_id, "saml:NameID", &text, identifier_form(name_id, "Format"), version);
        }
        if let Some((level, subject)) = card.level().zip(subject) {
            self.credentials(card, level, subject);
        }
        if let Some(signature) = element.child(ns::DS, "Signature") {
            self.add_refusal(signature, check_own_signature(element).map(drop));
            let id = signature.attribute(version.id_attribute());
            if id.is_some_and(|id| !id.is(version.card_signature_id())) {
                let message = format!(
                    "the card's signature has another ID than {}; use that",
                    version.card_signature_id()
                );
                self.add(signature, rule::VALUE, message);
            }
        }
        self.add_refusal(element, ReadCard::read(element).map(drop));
    }

    fn card_attributes(&mut self, card: &LenientCard<'_, '_>) {
        let (version, mut furthest) = (card.version, Field::Id);
        for (attribute, name) in &card.attributes {
            let Some(field) = Field::from_wire_name(name, version) else {
                if !name.starts_with(VERIFIED_AT) && !name.starts_with(UNVERIFIED) {
                    let message = format!(
                        "a DGWS {version} card has no such attribute; check its spelling, or remove it"
                    );
                    self.add(*attribute, rule::CARD_ATTRIBUTE_UNKNOWN, message);
                }
                continue;
            };
            if (field as usize) < furthest as usize {
                let (own, other) = (field.wire_name(version), furthest.wire_name(version));
                self.add(
                    *attribute,
                    rule::CARD_ATTRIBUTE_ORDER,
                    format!("{own} comes after {other}; put it before"),
                );
            } else {
                furthest = field;
            }
            if let Some(text) = value_of(*attribute).filter(|text| !text.is_empty()) {
                self.card_value(*attribute, field, &text, version);
            }
        }
    }

    fn card_value(&mut self, attribute: Element<'_, '_>, field: Field, text: &str, version: DgwsVersion) {
        let (name, is_v1_1) = (field.wire_name(version), version == DgwsVersion::V1_1);
        let is_hash = || match is_v1_1 {
            true => text.len() == 40 && text.bytes().all(|byte| matches!(byte, b'0'..=b'9' | b'A'..=b'F')),
            false => base64::decode(text).is_some_and(|hash| [20, 32].contains(&hash.len())),
        };
        let form = match field {
            Field::Version => ValueType::OneOf(if is_v1_1 { &["1.1"] } else { &["1.0.1", "1.0"] }),
            Field::Type => ValueType::OneOf(&["user", "system"]),
            Field::Level => ValueType::OneOf(if is_v1_1 { &["1", "2", "3"] } else { &["1", "2", "3", "4"] }),
            Field::Cpr => ValueType::CPR,
            Field::CareProviderId if attribute.attribute("NameFormat").is_none() => {
                let message = format!("{name} lacks its NameFormat; add one, such as {FORMAT_CVR}");
                return self.add(attribute, rule::XML_ATTRIBUTE_MISSING, message);
            }
            Field::CareProviderId => identifier_form(attribute, "NameFormat"),
            Field::AuthorisationCode if text.chars().count() != 5 => {
                let message =
                    format!("{name} is not five characters; write the register's code, or leave it out");
                return self.add(attribute, rule::IDENTIFIER_FORM, message);
            }
            Field::CertificateHash | Field::SystemCertificateHash if !is_hash() => {
                let form =
                    if is_v1_1 { "SHA-1 in upper-case hexadecimal" } else { "SHA-1 or SHA-256 in base64" };
                let message = format!("{name} is not a certificate's hash; write its {form}");
                return self.add(attribute, rule::IDENTIFIER_FORM, message);
            }
            _ => ValueType::Any,
        };
        self.value(attribute, name, text, form, version);
    }

    fn required_attributes(&mut self, card: &LenientCard<'_, '_>) {
        let is_required = |field: &&Field| match field {
            Field::GivenName | Field::Surname => card.is_users(),
            other => !other.is_optional(),
        };
        for field in FIELDS.iter().filter(is_required).filter(|&&field| card.find(field).is_none()) {
            let message = format!("the card lacks the attribute {}; add it", field.wire_name(card.version));
            self.add(card.element, rule::CARD_ATTRIBUTE_MISSING, message);
        }
        let has_role = card.value(Field::Role).is_some_and(|role| !role.is_empty());
        if card.is_users() && !has_role && card.version != DgwsVersion::V1_1 {
            let message = format!(
                "the user card has no role, and Seal.Java cannot read such a card; state the role, or {} if the \
                 user is to have none",
                User::NO_ROLE
            );
            self.warn(card.element, rule::ROLE_MISSING, message);
        }
    }

    /// What the card must and must not have at its level.
    fn credentials(&mut self, card: &LenientCard<'_, '_>, level: u8, subject: Element<'_, '_>) {
        let key_name = card.version.card_signature_id();
        let find = |namespace, local| subject.subtree().find(|part| part.is(namespace, local));
        let cure = match level {
            1 if find(ns::SAML, "SubjectConfirmation").is_some() => Some("leave it out".to_owned()),
            2 if find(ns::WSSE, "UsernameToken").is_none() => Some("give it a wsse:UsernameToken".to_owned()),
            3 | 4
                if find(ns::DS, "KeyName").and_then(|name| name.trimmed_text()).as_deref()
                    != Some(key_name) =>
            {
                Some(format!("give it the ds:KeyName {key_name}"))
            }
            _ => None,
        };
        if let Some(cure) = cure {
            self.add(
                subject,
                rule::LEVEL,
                format!("saml:SubjectConfirmation does not fit level {level}; {cure}"),
            );
        }
        if let Some(hash) = card.find(Field::CertificateHash).filter(|_| level < 3) {
            self.add(hash, rule::LEVEL, "only a card of level 3 or 4 has a certificate's hash; remove it");
        }
        if let Some(kind) = card.find(Field::Type).filter(|&kind| value_of(kind).as_deref() == Some("system"))
            && level == 4
        {
            self.add(kind, rule::LEVEL, "level 4 is an employee's signature; make a system card level 3");
        }
        if level >= 3 && card.element.child(ns::DS, "Signature").is_none() {
            let message =
                "the card is level 3 or 4 and has no signature; only a gateway takes that, so sign it";
            self.add(card.element, rule::SIGNATURE_MISSING, message);
        }
    }
}
