//! The whitelisting header of the medicine card and vaccination services.

use std::borrow::Cow;

use segl_xmlsig::xml::Element;

use super::spelling::check_spelling;
use crate::error::Result;
use crate::wire::{Xml, ns};

/// The header's children, in the order of its schema.
const NAMES: [&str; 7] = [
    "SystemOwnerName",
    "SystemName",
    "SystemVersion",
    "OrgResponsibleName",
    "OrgUsingName",
    "OrgUsingID",
    "RequestedRole",
];
const ORGANISATION_ID: usize = 5;

/// The whitelisting header. No signature of the federation covers it: it is the calling system's word.
#[derive(Clone, Default, PartialEq, Eq)]
#[must_use]
pub struct Whitelisting {
    values: [Option<String>; NAMES.len()],
    org_using_id_format: Option<String>,
    is_for_vaccinations: bool,
}

impl Whitelisting {
    /// The values of `NameFormat` in the schemas of both services.
    pub(crate) const FORMATS: &[&str] = &[
        "medcom:ynumber",
        "medcom:pnumber",
        "medcom:skscode",
        "medcom:cvrnumber",
        "medcom:communalnumber",
        "medcom:sor",
        "medcom:locationnumber",
    ];

    /// Sets `SystemOwnerName`, `SystemName` and `SystemVersion`.
    pub fn new(system_owner: &str, system_name: &str, system_version: &str) -> Self {
        Self::default().set(0, system_owner).set(1, system_name).set(2, system_version)
    }

    /// Sets `OrgResponsibleName` and `OrgUsingName`.
    pub fn with_organisation(self, responsible: &str, using: &str) -> Self {
        self.set(3, responsible).set(4, using)
    }

    /// Sets `OrgUsingID`, with a format such as `medcom:locationnumber`. A call refuses a misspelt format.
    pub fn with_organisation_id(self, format: &str, id: &str) -> Self {
        Self { org_using_id_format: Some(format.to_owned()), ..self }.set(ORGANISATION_ID, id)
    }

    /// Sets `RequestedRole`.
    pub fn with_requested_role(self, role: &str) -> Self {
        self.set(6, role)
    }

    /// Spells the header `WhiteListingHeader`, as the vaccination service's schema does.
    pub fn for_vaccinations(self) -> Self {
        Self { is_for_vaccinations: true, ..self }
    }

    /// A field by its element's name, such as `RequestedRole`.
    pub fn get(&self, name: &str) -> Option<&str> {
        self.fields().find(|field| field.0 == name).map(|field| field.1)
    }

    /// The name and value of each field that is set.
    pub fn fields(&self) -> impl Iterator<Item = (&'static str, &str)> {
        NAMES.into_iter().zip(&self.values).filter_map(|(name, value)| Some((name, value.as_deref()?)))
    }

    /// The format of `OrgUsingID`.
    pub fn org_using_id_format(&self) -> Option<&str> {
        self.org_using_id_format.as_deref()
    }

    fn set(mut self, field: usize, value: &str) -> Self {
        self.values[field] = Some(value.to_owned());
        self
    }

    pub(crate) fn read(header: Element<'_, '_>) -> Self {
        let mut read =
            Self { is_for_vaccinations: header.name().local() == "WhiteListingHeader", ..Self::default() };
        for child in header.children() {
            let Some(field) = NAMES.iter().position(|&name| name == child.name().local()) else { continue };
            read.values[field] = child.trimmed_text().map(Cow::into_owned);
            if field == ORGANISATION_ID {
                read.org_using_id_format = child.attribute("NameFormat").map(|v| v.decode().into_owned());
            }
        }
        read
    }

    pub(crate) fn check_spelling(&self) -> Result<()> {
        let check = |format| check_spelling("the NameFormat of OrgUsingID", format, Self::FORMATS);
        self.org_using_id_format().map_or(Ok(()), check)
    }

    pub(crate) fn write(&self) -> Result<String> {
        let name = if self.is_for_vaccinations { "wl:WhiteListingHeader" } else { "wl:WhitelistingHeader" };
        let namespaces = [("xmlns:wl", ns::WHITELISTING), ("xmlns:sdsd", ns::WHITELISTING_FIELDS)];
        Xml::build(|xml| {
            xml.element(name, &namespaces, |xml| {
                for (name, value) in self.fields() {
                    let format = self.org_using_id_format().filter(|_| name == NAMES[ORGANISATION_ID]);
                    let format = format.map(|format| ("NameFormat", format));
                    xml.leaf(&format!("sdsd:{name}"), format.as_slice(), value);
                }
            });
        })
    }
}

crate::redacted_debug!(Whitelisting {});
