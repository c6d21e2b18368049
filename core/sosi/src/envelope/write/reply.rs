//! The headers that tie a reply or a fault to its request.

use segl_xmlsig::xml::Element;

use super::compose::{Extras, Plan, compose};
use super::exchange::ExchangeEnvelope;
use super::fault::{OutgoingFault, SoapFaultCode};
use super::idws::Idws;
use super::message::Message;
use super::skeleton::skeleton;
use crate::card::DgwsVersion;
use crate::envelope::headers::{Headers, Medcom, WsaHeaders};
use crate::envelope::read::{Input, Parsed};
use crate::envelope::soap::{Dialect, SoapVersion};
use crate::error::Result;
use crate::signer::Algorithm;
use crate::time::Instant;
use crate::wire::{ns, random_uuid};

/// A longer `Security/@id` is not repeated. Those in use are a UUID or 28 characters of base64.
const MAX_SECURITY_ID_BYTES: usize = 256;

/// What a reply or a fault must know of its request.
#[derive(Clone, Default)]
pub(crate) struct ReplyContext {
    pub(crate) version: DgwsVersion,
    /// Set if the request is answered in IDWS, and not in DGWS.
    pub(crate) idws: Option<Dialect>,
    pub(crate) request: Headers,
    /// Whether the root is an `Envelope` in the namespace of neither version of SOAP.
    pub(crate) is_unknown_soap: bool,
    /// What the request was signed with. The receiver's policy has allowed it, and the sender can verify it.
    pub(crate) algorithm: Algorithm,
    /// Set by [`Self::repeating`].
    pub(crate) security_id: Option<String>,
}

impl ReplyContext {
    /// The context of a request that could not be read as an envelope, and may not even be XML.
    pub(crate) fn unread(input: Input<'_>) -> Self {
        let (namespace, stated) = (input.envelope_namespace(), input.stated_content_type());
        let by_root =
            SoapVersion::ALL.into_iter().find(|soap| namespace.as_deref() == Some(soap.namespace()));
        let is_stated = |soap: &SoapVersion| {
            stated.is_some_and(|stated| stated.to_ascii_lowercase().contains(soap.media_type()))
        };
        let mut context = Self::default();
        context.request.soap = by_root.or(Some(SoapVersion::V1_2).filter(is_stated)).unwrap_or_default();
        context.is_unknown_soap = namespace.is_some() && by_root.is_none();
        context
    }

    /// The context of an envelope. Its DGWS version is a guess, good enough for a fault, until the card is verified.
    pub(crate) fn read(parsed: &Parsed<'_, '_>, card: Option<Element<'_, '_>>) -> Self {
        let request = Headers::read(parsed);
        let version = if card.is_some_and(|card| card.attribute(DgwsVersion::V1_1.id_attribute()).is_some()) {
            DgwsVersion::V1_1
        } else if request.created.is_some_and(|created| !created.has_zone) {
            DgwsVersion::V1_0
        } else {
            DgwsVersion::V1_0_1
        };
        Self { version, request, ..Self::default() }
    }

    /// Has every answer repeat the request's `Security/@id`, which is the message ID at a token service.
    pub(crate) fn repeating(self, security_id: Option<String>) -> Self {
        Self { security_id: security_id.filter(|id| id.len() <= MAX_SECURITY_ID_BYTES), ..self }
    }

    /// Whether the request is known by its signed `wsa:MessageID`, which may then be used only once.
    pub(crate) fn is_named_by_wsa(&self) -> bool {
        self.version == DgwsVersion::V1_1 || self.idws.is_some()
    }

    pub(crate) fn needs_signed_reply(&self) -> bool {
        self.is_named_by_wsa() || self.request.requires_receipt()
    }

    /// A plan for an answer that names this request.
    pub(crate) fn plan<'p>(
        &self,
        extras: &'p Extras,
        action: Option<&str>,
        now: Instant,
    ) -> Result<Plan<'p>> {
        let mut plan = match self.idws {
            Some(dialect) => Plan::for_idws(Idws::response(dialect)?, extras, now)?,
            None => Plan::new(self.version, extras, now),
        };
        plan.security_id.clone_from(&self.security_id);
        let (id, request) = (random_uuid()?, &self.request);
        let is_v1_1 = self.version == DgwsVersion::V1_1;
        if self.is_named_by_wsa() || request.wsa.message_id.is_some() {
            let addressing = request.wsa.version.unwrap_or_default();
            let implied = || format!("{}Response", request.action().unwrap_or("urn:segl:"));
            plan.wsa = WsaHeaders {
                version: Some(addressing),
                message_id: Some(format!("urn:uuid:{id}")),
                relates_to: request.wsa.message_id.clone(),
                to: Some(addressing.anonymous().to_owned()),
                action: Some(action.map_or_else(implied, str::to_owned))
                    .filter(|action| is_plain_uri(action))
                    .or(self.idws.map(|_| "urn:segl:Response".to_owned())),
            };
        }
        if self.idws.is_none() && (!is_v1_1 || request.medcom.is_some()) {
            let requested = request.medcom.clone().unwrap_or_default();
            plan.medcom = Some(Medcom {
                is_lpr3: requested.is_lpr3,
                security_level: Some(1),
                flow_id: requested.flow_id,
                message_id: Some(id),
                in_response_to: request.message_id().map(str::to_owned),
                ..Medcom::default()
            });
        }
        Ok(plan)
    }

    /// Writes a fault. A token service's fault, which is one with an actor, has no `medcom:Header`.
    pub(crate) fn fault(&self, fault: &OutgoingFault<'_>, now: Instant) -> Result<Message> {
        self.fault_with(fault, &Extras::default(), now)
    }

    /// Writes the fault of a token exchange.
    pub(crate) fn exchange_fault(&self, fault: &OutgoingFault<'_>) -> Result<Message> {
        let soap = self.request.soap;
        let blames_sender = soap == SoapVersion::V1_2 && matches!(fault.soap_code, SoapFaultCode::Sender);
        let envelope = ExchangeEnvelope {
            soap,
            message_id: &format!("urn:uuid:{}", random_uuid()?),
            relates_to: self.request.wsa.message_id.as_deref(),
            body: &fault.write(soap, ns::WST13, false)?,
            signing: None,
        };
        envelope.compose(if blames_sender { 400 } else { 500 })?.finish(None)
    }

    /// As [`Self::fault`], with the headers of `extras`.
    pub(crate) fn fault_with(
        &self,
        fault: &OutgoingFault<'_>,
        extras: &Extras,
        now: Instant,
    ) -> Result<Message> {
        let soap = self.request.soap;
        let action = format!("{}/fault", self.request.wsa.version.unwrap_or_default().namespace());
        let mut plan = self.plan(extras, Some(&action), now)?;
        plan.is_signed = false;
        plan.medcom = plan.medcom.filter(|_| fault.actor.is_none());
        let envelope = skeleton(soap, &fault.write(soap, ns::WST, self.idws.is_some())?)?;
        compose((&envelope).into(), |_| Ok(plan))?.finish(None)
    }
}

/// Whether `action` can go into an HTTP header. One from the request is dropped if not, so that it cannot make the
/// reply fail.
pub(super) fn is_plain_uri(action: &str) -> bool {
    action.bytes().all(|byte| byte.is_ascii_graphic() && !b"\"\\".contains(&byte))
}
