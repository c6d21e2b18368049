//! A policy's settings for IDWS tokens, and how the layers of policies combine them.

use super::Policy;
use super::layers::PolicyLayers;
use super::token_demands::{check_attributes, check_privileges};
use crate::error::{Error, ErrorCode, Result};
use crate::token::{Assurance, RelationKind, VerifiedToken};

impl Policy {
    /// Whether IDWS tokens may make the call, at a provider that has an audience. By default they may, unless the policy
    /// demands what only a card can show: level 4 or more, a recent login, a CVR number, a role or an attribute.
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
}

impl PolicyLayers<'_> {
    /// The most specific policy that takes a side decides. So a demand for a doctor's card is not met by a citizen's
    /// token, to which it would not apply.
    pub(super) fn accepts_tokens(&self) -> bool {
        self.pick(|policy| policy.tokens.is_accepted.or(policy.demands_card().then_some(false)))
            .unwrap_or(true)
    }

    pub(super) fn check_token(&self, token: &VerifiedToken) -> Result<()> {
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
        Ok(())
    }
}
