//! Who may act for whom: the register of procurations and custody.

use crate::error::{Error, ErrorCode, Result};
use crate::token::{Attribute, Relation, RelationKind};

/// One entry in the register of procurations and custody: a person whom a citizen may act for.
#[derive(Clone)]
#[must_use]
pub struct Representation {
    relation: Relation,
    privileges: Vec<String>,
    audiences: Vec<String>,
}

impl Representation {
    /// The citizen may act as `relation` says, at any service.
    pub fn new(relation: Relation) -> Self {
        Self { relation, privileges: Vec::new(), audiences: Vec::new() }
    }

    /// Adds a privilege that a procuration gives. One that gives none does not count.
    pub fn with_privilege(mut self, privilege: &str) -> Self {
        self.privileges.push(privilege.trim().to_owned());
        self
    }

    /// Limits it to the service with this audience, and to the others that it is limited to.
    pub fn limited_to(mut self, audience: &str) -> Self {
        self.audiences.push(audience.trim().to_owned());
        self
    }

    fn holds_at(&self, audience: &str) -> bool {
        (self.audiences.is_empty() || self.audiences.iter().any(|own| own == audience))
            && (self.relation.kind() != RelationKind::Procuration || !self.privileges.is_empty())
    }
}

crate::redacted_debug!(Representation { relation });

/// The attribute that lets a citizen act at `audience` as she has `claimed`, if the register has answered that she
/// `held` that right.
pub(super) fn confirm(
    held: Option<&[Representation]>,
    claimed: &Relation,
    audience: &str,
) -> Result<Attribute> {
    let held = held.ok_or_else(|| {
        let message =
            "the register of procurations and custody gave no answer; nobody can act for another until it does";
        Error::new(ErrorCode::RegisterUnavailable, message)
    })?;
    let fitting: Vec<_> =
        held.iter().filter(|held| held.relation == *claimed && held.holds_at(audience)).collect();
    if fitting.is_empty() {
        let message = "the register does not let the citizen act for that person, on that ground and at this service; \
                       check the CPR number and the ground, and that a procuration has not ended";
        return Err(Error::new(ErrorCode::NotRepresented, message));
    }
    let mut privileges: Vec<_> = fitting.iter().flat_map(|held| &held.privileges).cloned().collect();
    privileges.sort_unstable();
    privileges.dedup();
    claimed.attribute(&privileges)
}
