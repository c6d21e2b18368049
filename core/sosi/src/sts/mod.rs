//! The token service's part: a card that a client signed goes in, and one that the federation signed comes out.
//! Registers, storage and HTTP belong to the host.

mod allow_list;
mod application;
mod builder;
mod checks;
mod registers;

use std::sync::Arc;
use std::time::Duration;

pub use allow_list::AllowedSystem;
pub use application::{Application, Issued};
pub use builder::StsBuilder;
pub use registers::{Authorisation, RegisterAnswers};

use crate::admission::{Addresses, AuditRecord, Refusal, Refuser, Role};
use crate::envelope::{Answering, Input};
use crate::error::Error;
use crate::federation::Federation;
use crate::signer::Algorithm;
use crate::time::Instant;

/// The `faultactor` of each part of a token service.
mod actor {
    pub(super) const GENERAL: &str = "dk:sosi:sts:seal";
    pub(super) const ALLOW_LIST: &str = "dk:sosi:sts:whitelist";
    pub(super) const CPR: &str = "dk:sosi:sts:cvrridcpr";
    pub(super) const AUTHORISATION: &str = "dk:sosi:sts:autorisation";
}

/// One of the two paths of a token service. They differ in the `NameID` of the cards that they issue.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Endpoint {
    /// `NameID` names the client's certificate.
    New,
    /// `NameID` is the CPR number, or on a system card the care provider's ID.
    Legacy,
}

impl Endpoint {
    /// Its path at the national token service.
    pub fn path(self) -> &'static str {
        match self {
            Self::New => "/sts/services/NewSecurityTokenService",
            Self::Legacy => "/sts/services/SecurityTokenService",
        }
    }
}

/// The rules of a token service. Clones are cheap; use one from any number of threads.
///
/// A login has three steps: [`Self::check`], the host's look-ups, and [`Application::decide`].
#[derive(Clone, Debug)]
pub struct Sts(Arc<Settings>);

#[derive(Clone, Debug)]
struct Settings {
    federation: Federation,
    issuer: String,
    allowed: Vec<AllowedSystem>,
    addresses: Addresses,
    request_window: Duration,
    lifetime: Duration,
    algorithm: Algorithm,
    issues_partly_verified: bool,
    requires_system_certificate_hash: bool,
}

impl Sts {
    /// Starts a token service that writes `issuer` in its cards, and allows no system yet.
    pub fn builder(federation: &Federation, issuer: &str) -> StsBuilder {
        StsBuilder::new(federation.clone(), issuer)
    }

    /// Checks all that needs no register: signatures, certificates, freshness and the allow list.
    pub fn check<'a>(
        &self,
        request: impl Into<Input<'a>>,
        endpoint: Endpoint,
        now: Instant,
    ) -> Result<Application, Refusal> {
        checks::check(&self.0, request.into(), endpoint, now)
    }

    /// A refusal for a request that was never read, such as one that is not a POST or is too large.
    pub fn refuse(error: Error, now: Instant) -> Refusal {
        let record = AuditRecord::new(AuditRecord::LOGIN_REFUSED, now);
        Refuser { role: Role::Sts(actor::GENERAL), answering: &Answering::default(), record }.refuse(error)
    }
}
