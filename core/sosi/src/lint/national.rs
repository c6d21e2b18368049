//! The headers of the national services: HSUID and whitelisting.

use segl_xmlsig::xml::Element;

use super::schema::ValueType::{Any, OneOf};
use super::schema::{Schema, open, text};
use super::{Findings, rule};
use crate::card::DgwsVersion;
use crate::envelope::{Hsuid, Whitelisting};

/// What the medicine card and the vaccination service have between them. They differ in what they require.
const WHITELISTING: &[Schema] = &[
    text("sdsd:SystemOwnerName", Any),
    text("sdsd:SystemName", Any),
    text("sdsd:SystemVersion", Any),
    text("sdsd:OrgResponsibleName", Any).optional(),
    text("sdsd:OrgUsingName", Any).optional(),
    text("sdsd:OrgUsingID", Any).with(&[("NameFormat", true, OneOf(Whitelisting::FORMATS))]).optional(),
    open("sdsd:BorgerOpslag").optional(),
    text("sdsd:RequestedRole", Any).optional(),
];

impl Findings {
    pub(super) fn hsuid(&mut self, header: Element<'_, '_>) {
        for part in header.subtree().skip(1) {
            match part.name().local() {
                "Attribute" => self.hsuid_attribute(part),
                "Assertion" | "Issuer" | "AttributeStatement" | "AttributeValue" => {}
                _ => {
                    let message = "HsuidHeader has no such element; check its name, or remove it";
                    self.add(part, rule::ELEMENT_UNKNOWN, message);
                }
            }
        }
    }

    fn hsuid_attribute(&mut self, attribute: Element<'_, '_>) {
        for (local, known) in [("Name", Hsuid::NAMES), ("NameFormat", Hsuid::FORMATS)] {
            let value = attribute.attribute(local).map(|value| value.decode()).unwrap_or_default();
            // The schema requires a format, but real messages leave it out, or empty, where none applies.
            if local == "Name" || !value.is_empty() {
                let label = format!("the {local} of an HSUID attribute");
                self.value(attribute, &label, &value, OneOf(known), DgwsVersion::default());
            }
        }
    }

    pub(super) fn whitelisting(&mut self, header: Element<'_, '_>) {
        self.children(header, "the whitelisting header", WHITELISTING, DgwsVersion::default());
    }
}
