//! A provider's answer to a call that it accepted.

use std::fmt;

use crate::admission::{AuditRecord, Refusal, RefusalBuilder, Role};
use crate::card::{DgwsVersion, IdCard};
use crate::envelope::{
    Attachment, Extras, Headers, Input, Message, OutgoingFault, PendingMessage, Plan, ReplyContext,
    SoapFaultCode, Spool, compose, wrap,
};
use crate::error::{Error, ErrorCode, Result};
use crate::signer::Algorithm;
use crate::time::Instant;

/// How to answer one request. It comes from [`Caller::reply`](super::Caller::reply), and names that request.
///
/// The reply is signed if the request was IDWS or DGWS 1.1, or demanded a receipt. In 1.1 it also needs [`Self::card`].
#[derive(Clone)]
#[must_use]
pub struct Reply {
    context: ReplyContext,
    card: Option<IdCard>,
    action: Option<String>,
    is_flow_finished: bool,
    extras: Extras,
}

impl Reply {
    pub(super) fn new(context: ReplyContext) -> Self {
        let extras = Extras { algorithm: context.algorithm, ..Extras::default() };
        Self { context, card: None, action: None, is_flow_finished: true, extras }
    }

    /// Whether the reply must carry the provider's own DGWS 1.1 card.
    pub fn needs_card(&self) -> bool {
        self.context.version == DgwsVersion::V1_1
    }

    /// The provider's own system card, from the token service. A 1.1 card is left out of a reply in an earlier
    /// version. Before 1.1 whoever receives a card can use it, so send one only if the callers need it.
    pub fn card(self, card: &IdCard) -> Self {
        Self { card: Some(card.clone()), ..self }
    }

    /// The reply's `wsa:Action`: by default the envelope's own, or the request's with `Response` added.
    pub fn action(self, action: &str) -> Self {
        Self { action: Some(action.to_owned()), ..self }
    }

    /// Says that more calls will follow in this flow.
    pub fn flow_running(self) -> Self {
        Self { is_flow_finished: false, ..self }
    }

    /// How the reply is signed, if it is. By default as the request was, or if that is unsigned as its card was. So it
    /// is SHA-1 only where the federation allows that.
    pub fn algorithm(mut self, algorithm: Algorithm) -> Self {
        self.extras.algorithm = algorithm;
        self
    }

    /// What [`Self::algorithm`] is set to.
    #[doc(hidden)]
    pub fn signing_algorithm(&self) -> Algorithm {
        self.extras.algorithm
    }

    /// Adds a header: one XML element that declares its namespaces. It replaces any other of that name.
    pub fn header(mut self, xml: &str) -> Self {
        self.extras.headers.push(xml.to_owned());
        self
    }

    /// Adds an MTOM attachment, which the body names with `<xop:Include href="cid:ID"/>`.
    pub fn attachment(self, id: &str, content_type: &str, bytes: &[u8]) -> Self {
        self.spooled_attachment(id, content_type, &Spool::from_memory(bytes.to_vec(), None))
    }

    /// As [`Self::attachment`], for one that need not fit in memory. Send the message by
    /// [`Message::spool`](crate::Message::spool).
    pub fn spooled_attachment(mut self, id: &str, content_type: &str, content: &Spool) -> Self {
        self.extras.attachments.push(Attachment::new(id, content_type, content));
        self
    }

    /// Makes an envelope around `body`: XML elements that declare their namespaces.
    pub fn wrap(&self, body: &str, now: Instant) -> Result<PendingMessage> {
        wrap(self.context.request.soap, body, |envelope| self.insert_into(envelope, now))
    }

    /// Puts the headers into an envelope that another SOAP stack made, and leaves the rest alone.
    pub fn insert_into<'a>(&self, envelope: impl Into<Input<'a>>, now: Instant) -> Result<PendingMessage> {
        compose(envelope.into(), |present| self.plan(present, now))
    }

    /// A fault of the service's own, with `code` as its `medcom:FaultCode`, or in IDWS as the code of
    /// `IDWSFault`. Faults are never signed.
    /// The code `processing_problem` blames the service, and any other the caller.
    pub fn fault(&self, code: &str, text: &str, now: Instant) -> Result<Message> {
        if code.trim().is_empty() {
            return Err(Error::argument(
                "a fault needs a code, such as `not_authorized` or one of the service's own",
            ));
        }
        let soap_code = if code == ErrorCode::Internal.dgws_fault() {
            SoapFaultCode::Receiver
        } else {
            SoapFaultCode::Sender
        };
        self.context
            .fault(&OutgoingFault { soap_code, code: None, dgws_code: Some(code), text, actor: None }, now)
    }

    /// As [`Caller::refuse`](super::Caller::refuse), but the audit record does not say who called.
    pub fn refuse(&self, error: Error, now: Instant) -> Refusal {
        let record = AuditRecord::new(AuditRecord::CALL_REFUSED, now);
        RefusalBuilder { role: Role::Provider, context: &self.context, record }.refuse(error)
    }

    /// For a proxy: as [`Self::refuse`], with a warning that the service may have carried the call out.
    #[doc(hidden)]
    pub fn unanswered(&self, error: Error, now: Instant) -> Refusal {
        let record = AuditRecord::new(AuditRecord::CALL_REFUSED, now);
        RefusalBuilder { role: Role::Provider, context: &self.context, record }.unanswered(error)
    }

    fn plan(&self, present: &Headers, now: Instant) -> Result<Plan<'_>> {
        let mut plan = self.context.plan(&self.extras, self.action.as_deref().or(present.action()), now)?;
        if self.context.idws.is_some() {
            return Ok(plan);
        }
        let fits = |card: &&IdCard| (card.unverified().version() == DgwsVersion::V1_1) == self.needs_card();
        plan.card = self.card.as_ref().filter(fits);
        if self.needs_card() && plan.card.is_none() {
            let message = "a DGWS 1.1 reply carries the provider's own 1.1 system card; log in and give the reply that card";
            return Err(Error::argument(message));
        }
        plan.is_signed = self.context.needs_signed_reply();
        if let Some(medcom) = &mut plan.medcom {
            let level = plan.card.map_or(1, |card| card.unverified().level());
            medcom.security_level = Some(if plan.is_signed && !self.needs_card() { 5 } else { level });
            medcom.is_flow_finished = Some(self.is_flow_finished);
        }
        Ok(plan)
    }
}

impl fmt::Debug for Reply {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Reply").field("version", &self.context.version).finish_non_exhaustive()
    }
}
