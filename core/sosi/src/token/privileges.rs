//! Privileges in the OIO Basic Privilege Profile.

use segl_xmlsig::base64;
use segl_xmlsig::limits::Limits;
use segl_xmlsig::xml::{Document, Element, decode};

use crate::error::{Error, ErrorCode, Result};
use crate::identifier::normalise_cvr;
use crate::wire::Xml;

/// Of versions 1.2 and 1.1.
const NAMESPACES: [&str; 2] =
    ["http://digst.dk/oiosaml/basic_privilege_profile", "http://itst.dk/oiosaml/basic_privilege_profile"];
pub(super) const CVR_SCOPE: &str = "urn:dk:gov:saml:cvrNumberIdentifier:";

/// Privileges that hold within one scope, such as an organisation, and under the same constraints.
#[derive(Clone, PartialEq, Eq)]
#[must_use]
pub struct PrivilegeGroup {
    scope: String,
    privileges: Vec<String>,
    constraints: Vec<(String, String)>,
}

impl PrivilegeGroup {
    /// A group with no privileges yet.
    pub fn new(scope: &str) -> Self {
        Self { scope: scope.to_owned(), privileges: Vec::new(), constraints: Vec::new() }
    }

    /// A group whose scope is the organisation with this CVR number.
    pub fn for_organisation(cvr: &str) -> Result<Self> {
        Ok(Self::new(&[CVR_SCOPE, &normalise_cvr(cvr)?].concat()))
    }

    /// Adds a privilege, such as a national role.
    pub fn with_privilege(mut self, privilege: &str) -> Self {
        self.privileges.push(privilege.to_owned());
        self
    }

    /// Adds a constraint on all its privileges.
    pub fn with_constraint(mut self, name: &str, value: &str) -> Self {
        self.constraints.push((name.to_owned(), value.to_owned()));
        self
    }

    /// Where it holds.
    pub fn scope(&self) -> &str {
        &self.scope
    }

    /// The CVR number, if its scope is an organisation.
    pub fn cvr(&self) -> Option<&str> {
        self.scope.strip_prefix(CVR_SCOPE)
    }

    /// Its privileges.
    pub fn privileges(&self) -> &[String] {
        &self.privileges
    }

    /// The name and value of each constraint.
    pub fn constraints(&self) -> &[(String, String)] {
        &self.constraints
    }
}

// A scope may be a CPR number.
crate::redacted_debug!(PrivilegeGroup { privileges });

/// Reads an attribute's value.
pub(super) fn read(value: &str) -> Result<Vec<PrivilegeGroup>> {
    let groups = read_document(value, |root| {
        Some(root).filter(|&list| is(list, "PrivilegeList"))?.children().map(read_group).collect()
    });
    let message = "the token's privileges are not a PrivilegeList of OIO BPP in base64; tell its issuer";
    groups.ok_or_else(|| Error::new(ErrorCode::TokenInvalid, message))
}

/// Hands `read` the root of the document that an attribute's value is in base64.
pub(super) fn read_document<R>(value: &str, read: impl FnOnce(Element<'_, '_>) -> Option<R>) -> Option<R> {
    let (bytes, limits) = (base64::decode(value)?, Limits::default());
    let text = decode(&bytes, Some("utf-8"), &limits).ok()?;
    read(Document::parse(&text, &limits).ok()?.root())
}

/// Anything unknown in a group might narrow it, so it is refused.
fn read_group(element: Element<'_, '_>) -> Option<PrivilegeGroup> {
    let scope = element.attribute("Scope").filter(|_| is(element, "PrivilegeGroup"))?;
    element.children().try_fold(PrivilegeGroup::new(scope.decode().trim()), |group, child| {
        let text = child.trimmed_text()?;
        if is(child, "Constraint") {
            return Some(group.with_constraint(&child.attribute("Name")?.decode(), &text));
        }
        is(child, "Privilege").then(|| group.with_privilege(&text))
    })
}

/// Issuers differ on whether the elements have a namespace.
fn is(element: Element<'_, '_>, local: &str) -> bool {
    NAMESPACES.into_iter().chain([""]).any(|namespace| element.is(namespace, local))
}

/// Writes an attribute's value.
pub(super) fn write(groups: &[PrivilegeGroup]) -> Result<String> {
    write_list(groups, "bpp:PrivilegeList", ("xmlns:bpp", NAMESPACES[0]))
}

/// As [`write`], in the form of the national token service: version 1.1, with every element in its namespace.
pub(super) fn write_procuration(group: PrivilegeGroup) -> Result<String> {
    write_list(&[group], "PrivilegeList", ("xmlns", NAMESPACES[1]))
}

fn write_list(groups: &[PrivilegeGroup], root: &str, declaration: (&str, &str)) -> Result<String> {
    let list = Xml::build(|xml| {
        xml.element(root, &[declaration], |xml| {
            for group in groups {
                xml.element("PrivilegeGroup", &[("Scope", &group.scope)], |xml| {
                    for (name, value) in &group.constraints {
                        xml.leaf("Constraint", &[("Name", name)], value);
                    }
                    group.privileges.iter().for_each(|privilege| xml.leaf("Privilege", &[], privilege));
                });
            }
        });
    })?;
    Ok(base64::encode(list.as_bytes()))
}
