//! A request that has passed the first checks, and the card that answers it.

use std::sync::Arc;

use super::registers::{ConfirmedUser, RegisterAnswers};
use super::{Endpoint, Settings, actor};
use crate::admission::{AuditRecord, Pending, Refusal, RefusalBuilder, ReplayEntry, Role};
use crate::card::vocabulary::FORMAT_OTHER;
use crate::card::{BACKDATING, CardDraft, Claims, IdCard, User};
use crate::certificate::Certificate;
use crate::envelope::{Extras, Message, ReplyContext, compose, skeleton};
use crate::error::{Error, ErrorCode, Result};
use crate::identifier::normalise_cpr;
use crate::signer::Signer;
use crate::time::Instant;
use crate::wstrust::{RESPONSE_ACTION, write_response};

/// A request for a card whose signatures, certificates and system are in order. The registers are next.
pub struct Application {
    pub(super) settings: Arc<Settings>,
    pub(super) endpoint: Endpoint,
    pub(super) request: CardRequest,
    pub(super) context: ReplyContext,
    pub(super) record: AuditRecord,
}

pub(super) struct CardRequest {
    /// What the client asks for.
    pub(super) claims: Claims,
    /// The certificate that signed the client's card.
    pub(super) holder: Certificate,
    pub(super) level: u8,
    pub(super) system_certificate: Option<Certificate>,
    pub(super) wst_context: String,
    pub(super) security_id: Option<String>,
}

impl CardRequest {
    /// The first instant at which the client's card passes the checks of both its validity and its age.
    fn acceptable_from(&self) -> Instant {
        let issued = self.claims.version().readings(self.claims.issued_at()).earlier;
        self.claims.not_before().max(issued - BACKDATING)
    }
}

impl Application {
    /// The subject serial number to ask the CPR register about, if an employee signed.
    pub fn cpr_question(&self) -> Option<&str> {
        self.request.holder.subject_serial().filter(|_| self.request.level == 4)
    }

    /// The CPR number to ask the authorisation register about, if it must be asked.
    ///
    /// Where the card states the number, this is known at once, so both registers can be asked side by side.
    /// Otherwise it is `None` until `answers` has the CPR register's answer.
    pub fn authorisation_question(&self, answers: &RegisterAnswers) -> Option<String> {
        let user = self.request.claims.user().filter(|user| user.role() != Some(User::NO_ROLE))?;
        if user.cpr().is_empty() { answers.cpr.as_ref()?.0.clone() } else { normalise_cpr(user.cpr()).ok() }
    }

    /// Judges the registers' answers, and signs a new card with the federation's key. The card is given out only once
    /// its request is in the replay store and its audit record is durable.
    pub fn decide(
        self,
        answers: &RegisterAnswers,
        signer: &dyn Signer,
        now: Instant,
    ) -> Result<Pending<Issued>, Refusal> {
        let (request, is_partial) = (&self.request, self.settings.issues_partly_verified);
        let check = |user| ConfirmedUser::check(user, request.level, answers, is_partial);
        let confirmed = request.claims.user().map(check).transpose().map_err(|register_refusal| {
            self.refusal_builder(register_refusal.actor)
                .refuse_adding(register_refusal.error, &register_refusal.choices)
        })?;
        let (card, response) = self.issue(confirmed, signer, now).map_err(|error| self.refuse(error))?;
        let record = AuditRecord::new(AuditRecord::CARD_ISSUED, now)
            .with_card(card.unverified())
            .with_holder(&request.holder)
            .with_names(&request.holder, &request.claims)
            .with("message_signer", self.record.field("message_signer"))
            .with("request_card_id", request.claims.id());
        let owner = request.holder.subject_serial().unwrap_or_default();
        let id = request.claims.id().as_bytes();
        Ok(Pending {
            at: now,
            replay: Some(
                ReplayEntry::new("segl-login-1", owner, &[id], request.claims.not_on_or_after())
                    .with_margin()
                    .accepted_from(request.acceptable_from()),
            ),
            audit: Some(record),
            mark_repeated: None,
            refuse: |issued, error| issued.application.refuse(error),
            value: Issued { card, response, application: self },
        })
    }

    /// Refuses the request for a reason of the host's own.
    pub fn refuse(&self, error: Error) -> Refusal {
        self.refusal_builder(actor::GENERAL).refuse(error)
    }

    fn refusal_builder(&self, actor: &'static str) -> RefusalBuilder<'_> {
        RefusalBuilder { role: Role::Sts(actor), context: &self.context, record: self.record.clone() }
    }

    fn issue(
        &self,
        confirmed: Option<ConfirmedUser>,
        signer: &dyn Signer,
        now: Instant,
    ) -> Result<(IdCard, Message)> {
        let CardRequest { holder, wst_context, security_id, .. } = &self.request;
        // If the token service's own certificate is bad, no provider would accept the card, and the client should try
        // another token service.
        let own = self.settings.federation.check_own_signer(signer.certificate(), now);
        own.map_err(|error| error.recast(ErrorCode::StsUnavailable, "the token service's own certificate"))?;
        let pending = self.draft(confirmed).prepare_for(Some(holder), now);
        let card = pending.map_err(|error| error.recast(ErrorCode::CardInvalid, "the card"))?.sign(signer)?;

        let extras = Extras::default();
        let mut plan = self.context.plan(&extras, Some(RESPONSE_ACTION), now)?;
        (plan.medcom, plan.security_id) = (None, security_id.clone());
        let envelope = skeleton(self.context.request.soap, &write_response(&card, wst_context)?)?;
        Ok((card, compose((&envelope).into(), |_| Ok(plan))?.finish(None)?))
    }

    /// The new card starts empty, so that only what is named here can get into it.
    fn draft(&self, confirmed: Option<ConfirmedUser>) -> CardDraft {
        let CardRequest { claims, holder, level, system_certificate, .. } = &self.request;
        let mut draft = CardDraft::for_system(claims.system().clone())
            .version(claims.version())
            .level(*level)
            .issuer(&self.settings.issuer)
            .lifetime(self.settings.lifetime)
            .algorithm(self.settings.algorithm);
        draft.system_certificate.clone_from(system_certificate);
        if let Some((confirmed, claimed)) = confirmed.zip(claims.user()) {
            draft.user = Some(confirmed.user(claimed, holder));
            draft.others = confirmed.verification_attributes;
        }
        if self.endpoint == Endpoint::Legacy {
            return draft;
        }
        let (subject, issuer, serial) = (holder.subject(), holder.issuer(), holder.serial_number());
        draft.name_id(
            FORMAT_OTHER,
            &format!("SubjectDN={{{subject}}},IssuerDN={{{issuer}}},CertSerial={{{serial}}}"),
        )
    }
}

crate::redacted_debug!(Application(request.claims));

/// A card that has been issued.
#[derive(Debug)]
pub struct Issued {
    card: IdCard,
    response: Message,
    application: Application,
}

impl Issued {
    /// The card.
    pub fn card(&self) -> &IdCard {
        &self.card
    }

    /// The answer to send, which holds the card.
    pub fn response(&self) -> &Message {
        &self.response
    }
}
