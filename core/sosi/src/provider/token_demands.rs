//! What one policy demands of an IDWS token, and whether a token meets that.

use crate::error::{Error, ErrorCode, Result};
use crate::token::{Assurance, Relation, RelationKind, VerifiedToken};

/// The part of a policy that tokens are held to.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct TokenDemands {
    pub(super) is_accepted: Option<bool>,
    pub(super) minimum_assurance: Option<Assurance>,
    pub(super) attributes: Vec<String>,
    pub(super) privileges: Vec<String>,
    pub(super) relations: Option<Vec<RelationKind>>,
    pub(super) procuration_privileges: Vec<String>,
}

impl TokenDemands {
    pub(super) fn check_settings(&self) -> Result<()> {
        if self.attributes.iter().any(|name| name != "cpr" && !name.contains(':')) {
            return Err(Error::argument(
                "a token's attribute is named `cpr`, or by its whole name on the wire",
            ));
        }
        Ok(())
    }
}

pub(super) fn check_attributes(demands: &TokenDemands, token: &VerifiedToken) -> Result<()> {
    let has = |name: &str| match name {
        "cpr" => token.cpr().is_some(),
        _ => token
            .attributes()
            .any(|(own, values)| own == name && values.iter().any(|value| !value.is_empty())),
    };
    match demands.attributes.iter().find(|name| !has(name)) {
        Some(name) => Err(Error::new(
            ErrorCode::AttributeMissing,
            format!("this call needs a token with the attribute {name}"),
        )),
        None => Ok(()),
    }
}

pub(super) fn check_privileges(demands: &TokenDemands, token: &VerifiedToken) -> Result<()> {
    if demands.privileges.is_empty() && demands.procuration_privileges.is_empty() {
        return Ok(());
    }
    let mut groups = token.privileges()?;
    groups.retain(|group| group.constraints().is_empty());
    if let Some(privilege) = demands
        .privileges
        .iter()
        .find(|&needed| !groups.iter().any(|group| group.privileges().contains(needed)))
    {
        let message = format!("this call needs a token with the privilege {privilege}");
        return Err(Error::new(ErrorCode::AttributeMissing, message));
    }
    // Several groups may make up one person's procuration.
    let procurations: Vec<_> =
        groups.iter().filter_map(|group| Some((Relation::from_group(group)?, group.privileges()))).collect();
    let is_lacking = |needed: &&String| {
        let grants = |person| procurations.iter().any(|(other, own)| other == person && own.contains(needed));
        !procurations.iter().all(|(person, _)| grants(person))
    };
    match demands.procuration_privileges.iter().find(is_lacking) {
        Some(privilege) => Err(Error::new(
            ErrorCode::NotRepresented,
            format!("the procuration lacks the privilege {privilege}; ask its giver to add it"),
        )),
        None => Ok(()),
    }
}
