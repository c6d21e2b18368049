//! The HSUID header, which names the user behind a system card.

use segl_xmlsig::xml::Element;

use super::spelling::check_spelling;
use crate::card::as_xml_name;
use crate::error::Result;
use crate::identifier::normalise_cpr;
use crate::time::Instant;
use crate::wire::{Xml, ns};

const PREFIX: &str = "nsi:";
const NAME: &str = "the name of an HSUID attribute";

/// The HSUID header. No signature of the federation covers it: it is the calling system's word.
///
/// Attribute names may be given with or without their prefix `nsi:`, as in `ActingUserCivilRegistrationNumber`.
/// A call refuses a name or a format that is a misspelling of one in the schema. A method that is named for its attribute
/// replaces an earlier value.
#[derive(Clone, PartialEq, Eq)]
#[must_use]
pub struct Hsuid {
    issuer: String,
    attributes: Vec<Attribute>,
}

#[derive(Clone, Eq)]
struct Attribute {
    /// As it was given or read, with or without the prefix.
    name: String,
    format: Option<String>,
    value: String,
}

impl Attribute {
    fn parts(&self) -> (&str, Option<&str>, &str) {
        (bare(&self.name), self.format.as_deref(), &self.value)
    }
}

impl PartialEq for Attribute {
    fn eq(&self, other: &Self) -> bool {
        self.parts() == other.parts()
    }
}

fn bare(name: &str) -> &str {
    name.strip_prefix(PREFIX).unwrap_or(name)
}

impl Hsuid {
    pub(crate) const ACTING_USER: &str = "ActingUserCivilRegistrationNumber";
    pub(crate) const RESPONSIBLE_USER: &str = "ResponsibleUserCivilRegistrationNumber";
    pub(crate) const RESPONSIBLE_CODE: &str = "ResponsibleUserAuthorizationCode";
    pub(crate) const PATIENT: &str = "CitizenCivilRegistrationNumber";
    const CONSENT_OVERRIDE: &str = "ConsentOverride";

    /// The attributes in `hsuid-1_1.xsd`.
    pub(crate) const NAMES: &[&str] = &[
        "nsi:UserType",
        "nsi:ActingUserCivilRegistrationNumber",
        "nsi:ResponsibleUserCivilRegistrationNumber",
        "nsi:ResponsibleUserAuthorizationCode",
        "nsi:OrgUsingID",
        "nsi:ConsentOverride",
        "nsi:SystemOwnerName",
        "nsi:SystemName",
        "nsi:SystemVersion",
        "nsi:OrgResponsibleName",
        "nsi:CitizenCivilRegistrationNumber",
        "nsi:CitizenUserRelation",
    ];
    /// Its values of `NameFormat`.
    pub(crate) const FORMATS: &[&str] = &["nsi:sor", "nsi:skskode", "nsi:ynumber"];

    /// A header from the system or organisation `issuer`, with no attributes yet. The schema wants an XML name
    /// there, so other characters are sent as `_`.
    pub fn new(issuer: &str) -> Self {
        Self { issuer: issuer.to_owned(), attributes: Vec::new() }
    }

    /// Adds an attribute.
    pub fn with(self, name: &str, value: &str) -> Self {
        self.add(name, None, value)
    }

    /// Adds an attribute that has a `NameFormat`, such as `OrgUsingID` with `nsi:sor`.
    pub fn with_format(self, name: &str, format: &str, value: &str) -> Self {
        self.add(name, Some(format), value)
    }

    /// Names the user who makes the call, by CPR number.
    pub fn with_acting_user(self, cpr: &str) -> Self {
        self.with_cpr(Self::ACTING_USER, cpr)
    }

    /// Names the clinician who is responsible for the call, by CPR number and, if she has one, authorisation code.
    pub fn with_responsible_user(self, cpr: &str, authorisation_code: Option<&str>) -> Self {
        let named = self.with_cpr(Self::RESPONSIBLE_USER, cpr).without(Self::RESPONSIBLE_CODE);
        authorisation_code
            .into_iter()
            .fold(named, |named, code| named.with(Self::RESPONSIBLE_CODE, code.trim()))
    }

    /// Names the patient, by CPR number.
    pub fn with_patient(self, cpr: &str) -> Self {
        self.with_cpr(Self::PATIENT, cpr)
    }

    /// Says whether the user sets the patient's refusal of consent aside.
    pub fn with_consent_override(self, is_overridden: bool) -> Self {
        self.without(Self::CONSENT_OVERRIDE)
            .with(Self::CONSENT_OVERRIDE, if is_overridden { "true" } else { "false" })
    }

    /// The CPR number of the user who makes the call.
    pub fn acting_user(&self) -> Option<&str> {
        self.values(Self::ACTING_USER).next()
    }

    /// The CPR number of the clinician who is responsible for it.
    pub fn responsible_user(&self) -> Option<&str> {
        self.values(Self::RESPONSIBLE_USER).next()
    }

    /// That clinician's authorisation code.
    pub fn responsible_authorisation_code(&self) -> Option<&str> {
        self.values(Self::RESPONSIBLE_CODE).next()
    }

    /// The patient's CPR number.
    pub fn patient(&self) -> Option<&str> {
        self.values(Self::PATIENT).next()
    }

    /// Whether the user sets the patient's refusal of consent aside.
    pub fn consent_override(&self) -> bool {
        self.values(Self::CONSENT_OVERRIDE).any(|value| value == "1" || value.eq_ignore_ascii_case("true"))
    }

    /// Who made the header.
    pub fn issuer(&self) -> &str {
        &self.issuer
    }

    /// The first value of an attribute.
    pub fn get(&self, name: &str) -> Option<&str> {
        self.attributes().find(|attribute| attribute.0 == bare(name)).map(|attribute| attribute.2)
    }

    /// Each attribute's name without its prefix, its format and its value.
    pub fn attributes(&self) -> impl Iterator<Item = (&str, Option<&str>, &str)> {
        self.attributes.iter().map(Attribute::parts)
    }

    /// Each value that a lenient service could take for this attribute's, but for empty ones.
    pub(crate) fn values(&self, name: &'static str) -> impl Iterator<Item = &str> {
        let is_named =
            move |own: &str| own.rsplit(':').next().is_some_and(|own| own.trim().eq_ignore_ascii_case(name));
        self.attributes()
            .filter(move |(own, _, value)| is_named(own) && !value.is_empty())
            .map(|found| found.2)
    }

    /// A replacement number is sent as it is.
    fn with_cpr(self, name: &str, cpr: &str) -> Self {
        self.without(name).with(name, &normalise_cpr(cpr).unwrap_or_else(|_| cpr.trim().to_owned()))
    }

    fn without(mut self, name: &str) -> Self {
        self.attributes.retain(|attribute| bare(&attribute.name) != name);
        self
    }

    fn add(mut self, name: &str, format: Option<&str>, value: &str) -> Self {
        let (name, format) = (name.to_owned(), format.map(str::to_owned));
        self.attributes.push(Attribute { name, format, value: value.to_owned() });
        self
    }

    pub(crate) fn read(header: Element<'_, '_>) -> Self {
        let named = |local: &'static str| header.subtree().filter(move |part| part.name().local() == local);
        let issuer = named("Issuer").next().and_then(|issuer| issuer.trimmed_text());
        named("Attribute").fold(Self::new(&issuer.unwrap_or_default()), |hsuid, attribute| {
            let [name, format] =
                ["Name", "NameFormat"].map(|name| attribute.attribute(name).map(|v| v.decode()));
            match (name, attribute.children().next().and_then(|value| value.trimmed_text())) {
                (Some(name), Some(value)) => hsuid.add(&name, format.as_deref(), &value),
                _ => hsuid,
            }
        })
    }

    /// Whether `header` has a value that [`Self::read`] passes over: a second one, or one with an element in it.
    pub(crate) fn has_unread_value(header: Element<'_, '_>) -> bool {
        header.subtree().filter(|part| part.name().local() == "Attribute").any(|attribute| {
            attribute
                .children()
                .enumerate()
                .any(|(place, value)| place > 0 || value.children().next().is_some())
        })
    }

    pub(crate) fn check_spelling(&self) -> Result<()> {
        self.attributes().try_for_each(|(name, format, _)| {
            check_spelling(NAME, &[PREFIX, name].concat(), Self::NAMES)?;
            format.map_or(Ok(()), |format| check_spelling("an HSUID NameFormat", format, Self::FORMATS))
        })
    }

    /// For a header that is sent as another program wrote it, and so is not given a prefix that it lacks.
    pub(crate) fn check_as_written(&self) -> Result<()> {
        self.attributes
            .iter()
            .try_for_each(|attribute| check_spelling(NAME, &attribute.name, Self::NAMES))?;
        self.check_spelling()
    }

    pub(crate) fn write(&self, now: Instant) -> Result<String> {
        let issued = now.whole_seconds().to_string();
        let statement = |xml: &mut Xml| {
            for (name, format, value) in self.attributes() {
                let name = [PREFIX, name].concat();
                let attributes = [("Name", name.as_str()), ("NameFormat", format.unwrap_or_default())];
                xml.element("hsuid:Attribute", &attributes[..1 + usize::from(format.is_some())], |xml| {
                    xml.leaf("hsuid:AttributeValue", &[], value);
                });
            }
        };
        Xml::build(|xml| {
            xml.element("hsuid:HsuidHeader", &[("xmlns:hsuid", ns::HSUID)], |xml| {
                let attributes = [("IssueInstant", issued.as_str()), ("Version", "2.0"), ("id", "HSUID")];
                xml.element("hsuid:Assertion", &attributes, |xml| {
                    xml.leaf("hsuid:Issuer", &[], &as_xml_name(&self.issuer));
                    xml.element("hsuid:AttributeStatement", &[("id", "HSUIDdata")], statement);
                });
            });
        })
    }
}

crate::redacted_debug!(Hsuid {});
