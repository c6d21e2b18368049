//! What a token service says in a citizen's IDWS token.

use std::ops::Range;

use super::vocabulary::{Assurance, PERSISTENT, v2};
use super::{Assertion, Attribute, Confirmation};
use crate::error::Result;
use crate::time::Instant;
use crate::wire::random_uuid;

impl Assertion {
    /// It starts empty, so that nothing else of the citizen's login gets into it.
    pub(crate) fn for_citizen(
        issuer: &str,
        (cpr, assurance): (&str, Assurance),
        audience: &str,
        confirmation: Confirmation,
        life: Range<Instant>,
        relation: Option<Attribute>,
    ) -> Result<Self> {
        let level = match assurance {
            Assurance::Low => "2",
            Assurance::Substantial => "3",
            Assurance::High => "4",
        };
        let own = [(v2::SPEC_VERSION, "DK-SAML-2.0"), (v2::ASSURANCE, level), (v2::CPR, cpr)];
        let (start, end) = (life.start.whole_seconds(), life.end.whole_seconds());
        Ok(Self {
            id: format!("_{}", random_uuid()?),
            issuer: issuer.to_owned(),
            issued_at: start,
            name_id: format!("{}:{cpr}", v2::CPR),
            name_id_format: PERSISTENT.to_owned(),
            confirmation,
            not_before: Some(start),
            end,
            confirmation_end: Some(end),
            audiences: vec![audience.to_owned()],
            is_for_one_use: false,
            authenticated_at: None,
            attributes: own
                .map(|(name, value)| Attribute::text(name, value))
                .into_iter()
                .chain(relation)
                .collect(),
        })
    }
}
