//! The token service's part: a card that a client signed goes in, and one that the federation signed comes out.
//! Registers, storage and HTTP belong to the host.

mod allow_list;
mod application;
mod builder;
mod checks;
mod registers;
mod settings;

use std::sync::Arc;

pub use allow_list::AllowedSystem;
pub use application::{Application, Issued};
pub use builder::StsBuilder;
pub use registers::{Authorisation, RegisterAnswers};
pub use settings::Endpoint;
use settings::{Settings, actor};

use crate::admission::{AuditRecord, Refusal, RefusalBuilder, Role};
use crate::envelope::{Input, ReplyContext};
use crate::error::Error;
use crate::time::Instant;

/// The rules of a token service. Clones are cheap; use one from any number of threads.
///
/// A login has three steps: [`Self::check`], the host's look-ups, and [`Application::decide`].
#[derive(Clone, Debug)]
pub struct Sts(Arc<Settings>);

impl Sts {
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
        RefusalBuilder { role: Role::Sts(actor::GENERAL), context: &ReplyContext::default(), record }
            .refuse(error)
    }
}
