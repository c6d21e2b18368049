//! A small schema language, and the check of an element against it.

use segl_xmlsig::base64;
use segl_xmlsig::xml::{Element, is_ncname};

use super::{Findings, rule};
use crate::card::DgwsVersion;
use crate::time::WireTime;
use crate::wire::ns;

/// Stands for `id`, or in DGWS 1.1 `Id`.
pub(super) const ID: &str = "id";

/// What a text or an XML attribute may hold.
#[derive(Clone, Copy)]
pub(super) enum ValueType {
    Any,
    NonEmpty,
    OneOf(&'static [&'static str]),
    Algorithm(&'static [&'static str]),
    Name,
    Time,
    Base64,
    /// The identifier's name, for the finding, and its number of digits.
    Digits(&'static str, usize),
}

impl ValueType {
    pub(super) const CPR: Self = Self::Digits("CPR number", 10);
    pub(super) const CVR: Self = Self::Digits("CVR number", 8);
}

#[derive(Clone, Copy)]
enum Content {
    /// Any content: it is checked elsewhere, or the profile does not define it.
    Open,
    Text(ValueType),
    Elements(&'static [Schema]),
}

/// An element as the profile has it.
#[derive(Clone, Copy)]
pub(super) struct Schema {
    /// The element's name, with its usual prefix.
    label: &'static str,
    is_required: bool,
    may_repeat: bool,
    /// Name, whether it is required, and form.
    attributes: &'static [(&'static str, bool, ValueType)],
    content: Content,
}

pub(super) const fn open(label: &'static str) -> Schema {
    Schema { label, is_required: true, may_repeat: false, attributes: &[], content: Content::Open }
}

pub(super) const fn text(label: &'static str, form: ValueType) -> Schema {
    Schema { content: Content::Text(form), ..open(label) }
}

pub(super) const fn parent(label: &'static str, children: &'static [Schema]) -> Schema {
    Schema { content: Content::Elements(children), ..open(label) }
}

impl Schema {
    pub(super) const fn optional(self) -> Self {
        Self { is_required: false, ..self }
    }

    pub(super) const fn repeated(self) -> Self {
        Self { may_repeat: true, ..self }
    }

    pub(super) const fn with(self, attributes: &'static [(&'static str, bool, ValueType)]) -> Self {
        Self { attributes, ..self }
    }

    fn names(&self, element: Element<'_, '_>) -> bool {
        let (prefix, local) = self.label.split_once(':').unwrap_or(("", self.label));
        let namespaces: &[&str] = match prefix {
            "soap" => &[ns::SOAP11, ns::SOAP12],
            "saml" => &[ns::SAML],
            "ds" => &[ns::DS],
            "wsse" => &[ns::WSSE],
            "wsu" => &[ns::WSU],
            "medcom" => &[ns::MEDCOM, ns::MEDCOM_LPR3],
            "sdsd" => &[ns::WHITELISTING_FIELDS],
            "wst" => &[ns::WST],
            "wsa04" => &[ns::WSA04],
            _ => &[""],
        };
        namespaces.iter().any(|namespace| element.is(namespace, local))
    }
}

impl Findings {
    pub(super) fn schema(&mut self, element: Element<'_, '_>, schema: &Schema, version: DgwsVersion) {
        match schema.content {
            Content::Open => return,
            Content::Elements(children) => self.children(element, schema.label, children, version),
            Content::Text(form) => match element.trimmed_text() {
                Some(text) => self.value(element, schema.label, &text, form, version),
                None => {
                    let message = format!("{} holds an element; it takes only text", schema.label);
                    self.add(element, rule::VALUE, message);
                }
            },
        }
        self.attributes(element, schema, version);
    }

    pub(super) fn children(
        &mut self,
        element: Element<'_, '_>,
        label: &str,
        schemas: &[Schema],
        version: DgwsVersion,
    ) {
        let mut is_seen = vec![false; schemas.len()];
        let mut furthest = 0;
        for child in element.children() {
            let Some(index) = schemas.iter().position(|schema| schema.names(child)) else {
                let message =
                    format!("{label} has no such element; check its name and namespace, or remove it");
                self.add(child, rule::ELEMENT_UNKNOWN, message);
                continue;
            };
            let (schema, own) = (&schemas[index], schemas[index].label);
            if is_seen[index] && !schema.may_repeat {
                self.add(child, rule::ELEMENT_REPEATED, format!("{label} has {own} twice; send it once"));
            } else if index < furthest {
                let message = format!("{own} comes after {}; put it before", schemas[furthest].label);
                self.add(child, rule::ELEMENT_ORDER, message);
            }
            (is_seen[index], furthest) = (true, furthest.max(index));
            self.schema(child, schema, version);
        }
        for (schema, _) in
            schemas.iter().zip(is_seen).filter(|(schema, is_seen)| schema.is_required && !is_seen)
        {
            self.lacks(element, label, schema.label);
        }
    }

    pub(super) fn lacks(&mut self, element: Element<'_, '_>, label: &str, missing: &str) {
        self.add(element, rule::ELEMENT_MISSING, format!("{label} lacks {missing}; add it"));
    }

    fn attributes(&mut self, element: Element<'_, '_>, schema: &Schema, version: DgwsVersion) {
        let (label, spelt) = (schema.label, |name| if name == ID { version.id_attribute() } else { name });
        let mut lacks_id = false;
        for &(name, is_required, form) in schema.attributes {
            match element.attribute(spelt(name)) {
                Some(value) => {
                    let label = format!("the attribute {} of {label}", spelt(name));
                    self.value(element, &label, &value.decode(), form, version);
                }
                None if is_required => {
                    lacks_id |= name == ID;
                    let message =
                        format!("{label} lacks the attribute {}; add it, spelt just so", spelt(name));
                    self.add(element, rule::XML_ATTRIBUTE_MISSING, message);
                }
                None => {}
            }
        }
        let is_known = |name: &segl_xmlsig::xml::Name<'_>| {
            let is_foreign = name.qualified() != name.local();
            schema.attributes.iter().any(|known| spelt(known.0) == name.qualified())
                || [ns::SOAP11, ns::SOAP12].iter().any(|soap| name.namespace().is(soap))
                || (is_foreign && label == "medcom:Header")
                // In DGWS 1.1 whatever is signed has an ID.
                || ((lacks_id || version == DgwsVersion::V1_1) && name.local().eq_ignore_ascii_case(ID))
        };
        if !element.tag().attributes.iter().all(|attribute| is_known(&attribute.name)) {
            let message =
                format!("{label} has an XML attribute that the profile does not give it; remove that");
            self.add(element, rule::XML_ATTRIBUTE_UNKNOWN, message);
        }
    }

    pub(super) fn value(
        &mut self,
        place: Element<'_, '_>,
        label: &str,
        text: &str,
        form: ValueType,
        version: DgwsVersion,
    ) {
        let (rule, problem) = match form {
            ValueType::NonEmpty if text.is_empty() => (rule::VALUE, "is empty; give it a value".to_owned()),
            ValueType::OneOf(values) if !values.contains(&text) => {
                (rule::VALUE, format!("has a value outside the profile; write {}", values.join(" or ")))
            }
            ValueType::Algorithm(known) if !known.contains(&text) => {
                (rule::ALGORITHM, format!("is outside the profile; use {}", known.join(" or ")))
            }
            ValueType::Name if !is_ncname(text) => (
                rule::NAME_FORM,
                "is not an XML name, as the schema wants; begin with a letter, and use no space, colon or slash"
                    .to_owned(),
            ),
            ValueType::Time if WireTime::parse(text).is_none_or(|time| version.write_time(time.earlier) != text) => {
                let form = match version {
                    DgwsVersion::V1_0 => "Danish time without a zone, as in 2031-03-04T10:55:00",
                    _ => "UTC, as in 2031-03-04T09:55:00Z",
                };
                (rule::TIME_FORM, format!("is not a DGWS {version} time; write whole seconds in {form}"))
            }
            ValueType::Base64 if base64::decode(text).is_none_or(|bytes| bytes.is_empty()) => {
                (rule::VALUE, "is empty or is not base64; encode the bytes once".to_owned())
            }
            ValueType::Digits(what, count) if text.len() != count || !text.bytes().all(|b| b.is_ascii_digit()) => {
                (rule::IDENTIFIER_FORM, format!("is not a {what}; write {count} digits and nothing else"))
            }
            _ => return,
        };
        self.add(place, rule, format!("{label} {problem}"));
    }
}
