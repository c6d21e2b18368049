//! The `OnBehalfOf` header of the medicine card and vaccination services.

use std::borrow::Cow;

use segl_xmlsig::xml::Element;

use crate::error::{Error, Result};
use crate::identifier::normalise_cpr;
use crate::wire::{Xml, ns};

/// Names the clinician who is responsible for a call that another makes, as a secretary does for a doctor. It is the
/// calling system's word: the service must check that the one may act for the other.
#[derive(Clone, PartialEq, Eq)]
#[must_use]
pub struct OnBehalfOf {
    namespace: String,
    authorisation_code: Option<String>,
    cpr: Option<String>,
}

impl OnBehalfOf {
    /// For the holder of this authorisation.
    pub fn authorisation(code: &str) -> Self {
        let authorisation_code = Some(code.trim().to_owned());
        Self { namespace: ns::MEDICINE_CARD.to_owned(), authorisation_code, cpr: None }
    }

    /// For the person with this CPR number. The vaccination service's schema does not have this form.
    pub fn person(cpr: &str) -> Self {
        Self { namespace: ns::MEDICINE_CARD.to_owned(), authorisation_code: None, cpr: Some(cpr.to_owned()) }
    }

    /// The namespace of the service's schema, by default that of the medicine card 1.4.6. The vaccination service has
    /// `http://vaccinationsregister.dk/schemas/2013/12/01`.
    pub fn namespace(self, namespace: &str) -> Self {
        Self { namespace: namespace.to_owned(), ..self }
    }

    /// The responsible user's authorisation code.
    pub fn authorisation_code(&self) -> Option<&str> {
        self.authorisation_code.as_deref()
    }

    /// The responsible user's CPR number.
    pub fn cpr(&self) -> Option<&str> {
        self.cpr.as_deref()
    }

    pub(crate) fn read(header: Element<'_, '_>) -> Self {
        let child = |local| header.children().find(|child| child.name().local() == local);
        let text = |child: Element<'_, '_>| child.trimmed_text().map(Cow::into_owned);
        let is_cpr =
            |person: &Element<'_, '_>| person.attribute("source").is_none_or(|source| source.is("CPR"));
        Self {
            namespace: header.name().namespace().decode().into_owned(),
            authorisation_code: child("AuthorisationIdentifier").and_then(text),
            cpr: child("PersonIdentifier").filter(is_cpr).and_then(text),
        }
    }

    pub(crate) fn write(&self) -> Result<String> {
        if self.authorisation_code().is_some_and(|code| code.chars().count() != 5) {
            return Err(Error::argument("the authorisation code in OnBehalfOf must be five characters"));
        }
        let cpr = self.cpr().map(normalise_cpr).transpose()?;
        Xml::build(|xml| {
            xml.element("obo:OnBehalfOf", &[("xmlns:obo", &self.namespace)], |xml| {
                xml.optional("obo:AuthorisationIdentifier", self.authorisation_code());
                if let Some(cpr) = &cpr {
                    xml.leaf("obo:PersonIdentifier", &[("source", "CPR")], cpr);
                }
            });
        })
    }
}

crate::redacted_debug!(OnBehalfOf {});
