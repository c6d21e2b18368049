//! What a provider demands of a caller who has an IDWS token.

use super::Policy;
use super::policy::PolicyLayers;
use crate::envelope::Parsed;
use crate::error::{Error, ErrorCode, Result};
use crate::identifier::normalise_cpr;
use crate::token::{Assurance, Relation, RelationKind, VerifiedToken};
use crate::wire::ExpandedName;

/// The part of a [`Policy`] that tokens are held to.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct TokenDemands {
    is_accepted: Option<bool>,
    minimum_assurance: Option<Assurance>,
    attributes: Vec<String>,
    privileges: Vec<String>,
    relations: Option<Vec<RelationKind>>,
    procuration_privileges: Vec<String>,
    patient_element: Option<String>,
}

impl Policy {
    /// Whether IDWS tokens may make the call, at a provider that has an audience. By default they may, unless the policy
    /// demands what only a card can show: level 4 or more, a CVR number or an attribute.
    pub fn accept_tokens(mut self, is_accepted: bool) -> Self {
        self.tokens.is_accepted = Some(is_accepted);
        self
    }

    /// The least assurance of a token; `Substantial` by default.
    pub fn minimum_assurance(mut self, assurance: Assurance) -> Self {
        self.tokens.minimum_assurance = Some(assurance);
        self
    }

    /// Requires an attribute of a token, by its whole name or as `cpr`. Requiring that keeps foreign clinicians out.
    pub fn require_in_token(mut self, attribute: &str) -> Self {
        self.tokens.attributes.push(attribute.trim().to_owned());
        self
    }

    /// Requires that a token has this privilege, in any scope and without a constraint.
    pub fn require_privilege(mut self, privilege: &str) -> Self {
        self.tokens.privileges.push(privilege.trim().to_owned());
        self
    }

    /// The only grounds on which a token may act for another; by default, all. An empty list allows none.
    pub fn allowed_relations(mut self, kinds: impl IntoIterator<Item = RelationKind>) -> Self {
        self.tokens.relations = Some(kinds.into_iter().collect());
        self
    }

    /// Requires that each procuration in a token has this privilege. It asks nothing of who acts for herself or a child.
    pub fn procuration_privilege(mut self, privilege: &str) -> Self {
        self.tokens.procuration_privileges.push(privilege.trim().to_owned());
        self
    }

    /// Names the element of the body, as `{namespace}name`, that holds the patient's CPR number. A call with a token
    /// must have one, and the token must [be allowed to act for](VerifiedToken::may_act_for) the person in each.
    pub fn patient_element(mut self, name: &str) -> Self {
        self.tokens.patient_element = Some(name.trim().to_owned());
        self
    }
}

impl TokenDemands {
    pub(super) fn check_settings(&self) -> Result<()> {
        self.patient_element.as_deref().map(ExpandedName::parse).transpose()?;
        if self.attributes.iter().any(|name| name != "cpr" && !name.contains(':')) {
            return Err(Error::argument(
                "a token's attribute is named `cpr`, or by its whole name on the wire",
            ));
        }
        Ok(())
    }
}

impl PolicyLayers<'_> {
    /// The most specific policy that takes a side decides. So a demand for a doctor's card is not met by a citizen's
    /// token, to which it would not apply.
    pub(super) fn accepts_tokens(&self) -> bool {
        self.pick(|policy| policy.tokens.is_accepted.or(policy.demands_card().then_some(false)))
            .unwrap_or(true)
    }

    pub(super) fn check_token(&self, token: &VerifiedToken, parsed: &Parsed<'_, '_>) -> Result<()> {
        if !self.accepts_tokens() {
            let message = "this call needs an ID card, and cannot be made with an IDWS token";
            return Err(Error::new(ErrorCode::NotAuthorised, message));
        }
        let minimum = self.pick(|policy| policy.tokens.minimum_assurance).unwrap_or(Assurance::Substantial);
        if token.assurance() < Some(minimum) {
            let (stated, minimum) = (token.assurance().map_or("not stated", Assurance::name), minimum.name());
            let message =
                format!("the token's assurance is {stated}, and {minimum} is required; log in at that level");
            return Err(Error::new(ErrorCode::LevelTooLow, message));
        }
        for demands in self.0.iter().flatten().map(|policy| &policy.tokens) {
            check_attributes(demands, token)?;
            check_privileges(demands, token)?;
        }
        if let Some(allowed) = self.pick(|policy| policy.tokens.relations.as_ref())
            && let Some(other) =
                token.relations()?.iter().find(|relation| !allowed.contains(&relation.kind()))
        {
            let message = format!("this call cannot be made for another person by {}", other.kind().name());
            return Err(Error::new(ErrorCode::NotRepresented, message));
        }
        let element = self.pick(|policy| policy.tokens.patient_element.as_deref());
        element.map_or(Ok(()), |element| check_patients(element, token, parsed))
    }
}

fn check_attributes(demands: &TokenDemands, token: &VerifiedToken) -> Result<()> {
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

fn check_privileges(demands: &TokenDemands, token: &VerifiedToken) -> Result<()> {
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

fn check_patients(element: &str, token: &VerifiedToken, parsed: &Parsed<'_, '_>) -> Result<()> {
    let (name, text) = (ExpandedName::parse(element)?, parsed.text());
    let (represented, mut is_named, mut is_other) = (token.represented(), false, false);
    parsed.visit_tags(parsed.header.unwrap_or(parsed.root), |tag, depth, span| {
        if depth > 2 && name.is(&tag.name) {
            // Only plain text counts, as parsers differ on a value that has a comment or an element in it.
            let content = text[span.end..].split_once('<').filter(|(_, rest)| rest.starts_with('/'));
            let cpr =
                content.filter(|_| !text[span].ends_with("/>")).and_then(|(cpr, _)| normalise_cpr(cpr).ok());
            is_named = true;
            is_other |= !cpr.is_some_and(|cpr| represented.contains(&cpr));
        }
    })?;
    let problem = if !is_named {
        format!("the body does not name the patient; put the CPR number in {element}")
    } else if is_other {
        format!(
            "{element} does not hold the CPR number of the token's subject or of one whom it represents; get a token \
             on behalf of that person"
        )
    } else {
        return Ok(());
    };
    Err(Error::new(ErrorCode::NotRepresented, problem))
}
