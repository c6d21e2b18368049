//! The card that answers one which its holder has signed.

use super::Endpoint;
use super::grant::{Checked, Grant};
use super::registers::{ConfirmedUser, RegisterAnswers, RegisterRefusal};
use crate::admission::{AuditRecord, ReplayEntry};
use crate::card::vocabulary::FORMAT_OTHER;
use crate::card::{BACKDATING, CardDraft, Claims};
use crate::certificate::Certificate;
use crate::envelope::{Extras, compose, skeleton};
use crate::error::ErrorCode;
use crate::signer::Signer;
use crate::time::Instant;
use crate::wstrust::{RESPONSE_ACTION, write_response};

pub(super) struct CardRequest {
    /// What the client asks for.
    pub(super) claims: Claims,
    /// The certificate that signed the client's card.
    pub(super) holder: Certificate,
    pub(super) level: u8,
    pub(super) system_certificate: Option<Certificate>,
    pub(super) wst_context: String,
}

impl CardRequest {
    pub(super) fn grant(
        &self,
        checked: &Checked,
        answers: &RegisterAnswers,
        signer: &dyn Signer,
        now: Instant,
    ) -> Result<Grant, RegisterRefusal> {
        let Checked { settings, context, .. } = checked;
        let check = |user| ConfirmedUser::check(user, self.level, answers, settings.issues_partly_verified);
        let confirmed = self.claims.user().map(check).transpose()?;
        checked.check_signer(signer, now)?;
        let pending = self.draft(checked, confirmed).prepare_for(Some(&self.holder), now);
        let card = pending.map_err(|error| error.recast(ErrorCode::CardInvalid, "the card"))?.sign(signer)?;

        let extras = Extras::default();
        let mut plan = context.plan(&extras, Some(RESPONSE_ACTION), now)?;
        plan.medcom = None;
        let envelope = skeleton(context.request.soap, &write_response(&card, &self.wst_context)?)?;
        let response = compose((&envelope).into(), |_| Ok(plan))?.finish(None)?;

        let record = AuditRecord::new(AuditRecord::CARD_ISSUED, now)
            .with_card(card.unverified())
            .with_holder(&self.holder)
            .with_names(&self.holder, &self.claims)
            .with("message_signer", checked.record.field("message_signer"))
            .with("request_card_id", self.claims.id());
        let (owner, id) = (self.holder.subject_serial().unwrap_or_default(), self.claims.id().as_bytes());
        let too_old = self.claims.not_on_or_after().min(self.issued_at() + settings.request_window);
        let replay = ReplayEntry::new("segl-login-1", owner, &[id], too_old)
            .with_margin()
            .accepted_from(self.acceptable_from());
        Ok(Grant { card: Some(card), response, record, replays: vec![replay] })
    }

    /// The latest instant that the `IssueInstant` of the client's card can be read as.
    pub(super) fn issued_at(&self) -> Instant {
        self.claims.version().readings(self.claims.issued_at()).later
    }

    /// The first instant at which the client's card passes the checks of both its validity and its age.
    fn acceptable_from(&self) -> Instant {
        let issued = self.claims.version().readings(self.claims.issued_at()).earlier;
        self.claims.not_before().max(issued - BACKDATING)
    }

    fn draft(&self, checked: &Checked, confirmed: Option<ConfirmedUser>) -> CardDraft {
        let Self { claims, holder, level, system_certificate, .. } = self;
        let mut draft =
            checked.settings.draft(claims.system().clone()).version(claims.version()).level(*level);
        draft.system_certificate.clone_from(system_certificate);
        if let Some((confirmed, claimed)) = confirmed.zip(claims.user()) {
            draft.user = Some(confirmed.user(claimed, holder.personal_names()));
            draft.others = confirmed.verification_attributes;
        }
        if checked.endpoint == Endpoint::Legacy {
            return draft;
        }
        let (subject, issuer, serial) = (holder.subject(), holder.issuer(), holder.serial_number());
        draft.name_id(
            FORMAT_OTHER,
            &format!("SubjectDN={{{subject}}},IssuerDN={{{issuer}}},CertSerial={{{serial}}}"),
        )
    }
}
