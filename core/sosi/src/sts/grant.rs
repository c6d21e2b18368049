//! What every kind of request is answered from, and with.

use std::sync::Arc;

use super::settings::{Endpoint, Settings};
use crate::admission::{AuditRecord, ReplayEntry};
use crate::card::IdCard;
use crate::envelope::{Message, ReplyContext};
use crate::error::{ErrorCode, Result};
use crate::signer::Signer;
use crate::time::Instant;

/// What is known of a request that has passed the first checks, whatever it asks for.
pub(super) struct Checked {
    pub(super) settings: Arc<Settings>,
    pub(super) endpoint: Endpoint,
    pub(super) context: ReplyContext,
    pub(super) record: AuditRecord,
}

impl Checked {
    /// If the token service's own certificate is bad, nobody would accept what it signs, and the client should try
    /// another token service.
    pub(super) fn check_signer(&self, signer: &dyn Signer, now: Instant) -> Result<()> {
        let own = self.settings.federation.check_own_signer(signer.certificate(), now);
        own.map_err(|error| error.recast(ErrorCode::StsUnavailable, "the token service's own certificate"))
    }
}

/// What a request is answered with, and what must be stored first.
pub(super) struct Grant {
    /// `None` if it is an IDWS token.
    pub(super) card: Option<IdCard>,
    pub(super) response: Message,
    pub(super) record: AuditRecord,
    pub(super) replays: Vec<ReplayEntry>,
}
