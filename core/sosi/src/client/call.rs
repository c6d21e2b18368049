//! A request to a service.

use crate::card::{DgwsVersion, IdCard};
use crate::envelope::{
    Addressing, Attachment, Dialect, ExpectedReply, Extras, Headers, Hsuid, Idws, Input, Medcom, OnBehalfOf,
    PendingMessage, Plan, Priority, SoapVersion, Spool, TimeOut, Whitelisting, WsaHeaders, compose, wrap,
};
use crate::error::{Error, Result};
use crate::federation::SignerRule;
use crate::signer::Algorithm;
use crate::time::Instant;
use crate::token::Token;
use crate::wire::{Xml, ns, random_uuid};

/// How to make requests. The card decides the DGWS version. One value can make any number of requests.
///
/// A DGWS 1.1 request and an IDWS call need [`Self::to`], [`Self::action`] and [`Self::provider`].
#[derive(Clone, Default)]
#[must_use]
pub struct Call {
    to: Option<String>,
    action: Option<String>,
    soap: SoapVersion,
    dialect: Option<Dialect>,
    allows_unsigned_reply: bool,
    addressing: Option<Addressing>,
    medcom: Medcom,
    is_level_5: bool,
    provider: Option<SignerRule>,
    ignores_reply: bool,
    hsuid: Option<Hsuid>,
    whitelisting: Option<Whitelisting>,
    on_behalf_of: Option<OnBehalfOf>,
    glass_reason: Option<String>,
    extras: Extras,
}

impl Call {
    /// A plain SOAP 1.1 call.
    pub fn new() -> Self {
        Self::default()
    }

    /// The service's address, for `wsa:To`.
    pub fn to(self, address: &str) -> Self {
        Self { to: Some(address.to_owned()), ..self }
    }

    /// The action from the service's WSDL, for HTTP and for `wsa:Action`.
    pub fn action(self, action: &str) -> Self {
        Self { action: Some(action.to_owned()), ..self }
    }

    /// The SOAP version of an envelope that [`Self::wrap`] makes.
    pub fn soap(self, soap: SoapVersion) -> Self {
        Self { soap, ..self }
    }

    /// The dialect of a call with an IDWS token, and its SOAP version. By default the envelope decides: SOAP 1.1 is
    /// Liberty, and 1.2 is XUA.
    pub fn dialect(self, dialect: Dialect) -> Self {
        let soap = if dialect == Dialect::Liberty { SoapVersion::V1_1 } else { SoapVersion::V1_2 };
        Self { dialect: Some(dialect), soap, ..self }
    }

    /// Takes an IDWS response that is not signed, which Liberty contracts allow. Only TLS then shows who answered.
    pub fn allow_unsigned_reply(self) -> Self {
        Self { allows_unsigned_reply: true, ..self }
    }

    /// Writes WS-Addressing headers, which DGWS 1.1 always has. An envelope that has some keeps their version.
    pub fn addressing(self, addressing: Addressing) -> Self {
        Self { addressing: Some(addressing), ..self }
    }

    /// A fixed `MessageID` in place of a random one. Repeat it only to send the same request again.
    pub fn message_id(mut self, id: &str) -> Self {
        self.medcom.message_id = Some(id.to_owned());
        self
    }

    /// `medcom:FlowID`.
    pub fn flow_id(mut self, id: &str) -> Self {
        self.medcom.flow_id = Some(id.to_owned());
        self
    }

    /// `medcom:Priority`.
    pub fn priority(mut self, priority: Priority) -> Self {
        self.medcom.priority = Some(priority);
        self
    }

    /// `medcom:TimeOut`.
    pub fn time_out(mut self, time_out: TimeOut) -> Self {
        self.medcom.time_out = Some(time_out);
        self
    }

    /// Demands a signed reply, from the provider that [`Self::provider`] names.
    pub fn require_receipt(mut self) -> Self {
        self.medcom.requires_receipt = Some(true);
        self
    }

    /// Level 5: the whole envelope is signed, with the key that signed the card at login.
    pub fn level_5(self) -> Self {
        Self { is_level_5: true, ..self }
    }

    /// Who must have signed the reply, where it is signed: in DGWS 1.1, in IDWS and as a receipt.
    pub fn provider(self, provider: SignerRule) -> Self {
        Self { provider: Some(provider), ..self }
    }

    /// Makes a request without naming its provider, for a sender that only passes the reply on.
    /// [`Message::read_reply`](crate::Message::read_reply) then refuses a reply that must be signed.
    pub fn ignoring_reply(self) -> Self {
        Self { ignores_reply: true, ..self }
    }

    /// How the message is signed, if it is. With SHA-256 by default.
    pub fn algorithm(mut self, algorithm: Algorithm) -> Self {
        self.extras.algorithm = algorithm;
        self
    }

    /// Adds the HSUID header.
    pub fn hsuid(self, hsuid: Hsuid) -> Self {
        Self { hsuid: Some(hsuid), ..self }
    }

    /// Adds the `OnBehalfOf` header.
    pub fn on_behalf_of(self, responsible: OnBehalfOf) -> Self {
        Self { on_behalf_of: Some(responsible), ..self }
    }

    /// Adds the whitelisting header.
    pub fn whitelisting(self, whitelisting: Whitelisting) -> Self {
        Self { whitelisting: Some(whitelisting), ..self }
    }

    /// Adds a header: one XML element that declares its namespaces. It replaces any other of that name.
    pub fn header(mut self, xml: &str) -> Self {
        self.extras.headers.push(xml.to_owned());
        self
    }

    /// Takes the headers named `{namespace}name` out of the envelope. Those that Segl reads stay.
    pub fn without_header(mut self, name: &str) -> Self {
        self.extras.removed_headers.push(name.to_owned());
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

    /// Breaks the glass: the user has seen the provider's warning and wants access all the same. The provider
    /// keeps `reason` in its audit log.
    pub fn break_glass(self, reason: &str) -> Self {
        Self { glass_reason: Some(reason.to_owned()), ..self }
    }

    /// The address that [`Self::to`] set.
    pub fn address(&self) -> Option<&str> {
        self.to.as_deref()
    }

    /// Whether the user's own key signs a request with this card, and not the system's.
    pub fn is_signed_by_holder(&self, card: &IdCard) -> bool {
        self.is_level_5 && card.unverified().version() != DgwsVersion::V1_1
    }

    /// Makes an envelope around `body`: XML elements that declare their namespaces.
    pub fn wrap(&self, card: &IdCard, body: &str, now: Instant) -> Result<PendingMessage> {
        wrap(self.soap, body, |envelope| self.insert_into(card, envelope, now))
    }

    /// Puts the card and the DGWS headers into an envelope that another SOAP stack made, plain or MTOM.
    ///
    /// An earlier card, timestamp and message signature are replaced. What the envelope's own headers say stays,
    /// unless this call says otherwise, and every other byte is left alone, though always sent as UTF-8.
    pub fn insert_into<'a>(
        &self,
        card: &IdCard,
        envelope: impl Into<Input<'a>>,
        now: Instant,
    ) -> Result<PendingMessage> {
        compose(envelope.into(), |present| {
            self.check_spelling(present)?;
            self.plan(card, present, now)
        })
    }

    /// As [`Self::wrap`], for an IDWS call. The key that `token` names must sign it.
    pub fn wrap_with_token(&self, token: &Token, body: &str, now: Instant) -> Result<PendingMessage> {
        wrap(self.soap, body, |envelope| self.insert_token_into(token, envelope, now))
    }

    /// As [`Self::insert_into`], for an IDWS call. The signature covers the body and every header.
    pub fn insert_token_into<'a>(
        &self,
        token: &Token,
        envelope: impl Into<Input<'a>>,
        now: Instant,
    ) -> Result<PendingMessage> {
        compose(envelope.into(), |present| {
            self.check_spelling(present)?;
            self.check_ids()?;
            let implied = if present.soap == SoapVersion::V1_1 { Dialect::Liberty } else { Dialect::Xua };
            let dialect = self.dialect.unwrap_or(implied);
            let mut plan = Plan::for_idws(Idws::call(dialect, token)?, &self.extras, now)?;
            plan.own_headers.extend(self.own_headers(now)?);
            plan.wsa = self.wsa_headers(present, &random_uuid()?)?;
            let expected =
                self.expected_reply(plan.version, &plan.wsa.message_id, !self.allows_unsigned_reply)?;
            plan.expected_reply = Some(ExpectedReply { idws: Some(dialect), ..expected });
            Ok(plan)
        })
    }

    fn check_spelling(&self, present: &Headers) -> Result<()> {
        match &self.hsuid {
            Some(own) => own.check_spelling()?,
            None => present.hsuid().map_or(Ok(()), Hsuid::check_as_written)?,
        }
        self.whitelisting.as_ref().or(present.whitelisting()).map_or(Ok(()), Whitelisting::check_spelling)
    }

    fn check_ids(&self) -> Result<()> {
        let mut ids = [&self.medcom.message_id, &self.medcom.flow_id].into_iter().flatten();
        if ids.any(|id| id.trim() != id || id.is_empty()) {
            return Err(Error::argument(
                "a message ID or flow ID must not be empty, nor start or end with a space",
            ));
        }
        Ok(())
    }

    fn expected_reply(
        &self,
        version: DgwsVersion,
        message_id: &Option<String>,
        must_be_signed: bool,
    ) -> Result<ExpectedReply> {
        if must_be_signed && self.provider.is_none() && !self.ignores_reply {
            return Err(Error::argument(
                "in DGWS 1.1, in IDWS and with a receipt, the reply is signed; name the provider that must have signed it",
            ));
        }
        let (message_id, provider) = (message_id.clone().unwrap_or_default(), self.provider.clone());
        Ok(ExpectedReply { version, idws: None, message_id, must_be_signed, provider })
    }

    /// The same call with WS-Addressing headers, by which a gateway routes it.
    pub(crate) fn addressed(&self) -> Self {
        Self { addressing: Some(self.addressing.unwrap_or_default()), ..self.clone() }
    }

    pub(crate) fn plan<'p>(&'p self, card: &'p IdCard, present: &Headers, now: Instant) -> Result<Plan<'p>> {
        let version = card.unverified().version();
        let is_v1_1 = version == DgwsVersion::V1_1;
        self.check_ids()?;
        let mut plan = Plan::new(version, &self.extras, now);
        plan.card = Some(card);
        // A gateway signs in place of the sender of a placeholder.
        plan.is_signed = (is_v1_1 || self.is_level_5) && card.unverified_signer().is_some();
        if self.is_level_5 && !plan.is_signed {
            return Err(Error::argument("level 5 needs a signed card; log in first"));
        }
        plan.action.clone_from(&self.action);
        plan.own_headers = self.own_headers(now)?;

        let fresh_id = random_uuid()?;
        let medcom = self.medcom(card, present, &fresh_id);
        if is_v1_1 || self.addressing.is_some() {
            plan.wsa = self.wsa_headers(present, &fresh_id)?;
        }
        let must_be_signed = is_v1_1 || medcom.requires_receipt == Some(true);
        let message_id = if is_v1_1 { &plan.wsa.message_id } else { &medcom.message_id };
        plan.expected_reply = Some(self.expected_reply(version, message_id, must_be_signed)?);
        let has_settings = medcom.flow_id.is_some() || medcom.priority.is_some() || medcom.time_out.is_some();
        plan.medcom = (!is_v1_1 || present.medcom.is_some() || has_settings).then_some(medcom);
        Ok(plan)
    }

    fn medcom(&self, card: &IdCard, present: &Headers, fresh_id: &str) -> Medcom {
        let (own, theirs) = (self.medcom.clone(), present.medcom.clone().unwrap_or_default());
        Medcom {
            security_level: Some(if self.is_signed_by_holder(card) { 5 } else { card.unverified().level() }),
            time_out: own.time_out.or(theirs.time_out),
            flow_id: own.flow_id.or(theirs.flow_id),
            message_id: own.message_id.or(theirs.message_id).or_else(|| Some(fresh_id.to_owned())),
            priority: own.priority.or(theirs.priority),
            requires_receipt: own.requires_receipt.or(theirs.requires_receipt).or(Some(false)),
            ..theirs
        }
    }

    fn wsa_headers(&self, present: &Headers, fresh_id: &str) -> Result<WsaHeaders> {
        let theirs = present.wsa.clone();
        let message_id = self.medcom.message_id.clone().or(theirs.message_id);
        let route = WsaHeaders {
            version: theirs.version.or(self.addressing).or(Some(Addressing::default())),
            message_id: message_id.or_else(|| Some(format!("urn:uuid:{fresh_id}"))),
            relates_to: None,
            to: self.to.clone().or(theirs.to),
            action: self.action.clone().or(theirs.action),
        };
        if route.to.is_none() || route.action.is_none() {
            return Err(Error::argument(
                "through a gateway, in DGWS 1.1, in IDWS and with WS-Addressing, a call needs both `to` and `action`; \
                 the action is the operation's `soapAction` in the service's WSDL",
            ));
        }
        Ok(route)
    }

    fn own_headers(&self, now: Instant) -> Result<Vec<String>> {
        let glass = |reason: &String| {
            if reason.trim().is_empty() {
                return Err(Error::argument("breaking the glass needs a reason; ask the user for one"));
            }
            let attributes = [("xmlns:segl", ns::SEGL), ("Id", "breakglass")];
            Xml::build(|xml| {
                xml.element("segl:BreakGlass", &attributes, |xml| xml.leaf("segl:Reason", &[], reason))
            })
        };
        let headers = [
            self.hsuid.as_ref().map(|hsuid| hsuid.write(now)),
            self.whitelisting.as_ref().map(Whitelisting::write),
            self.on_behalf_of.as_ref().map(OnBehalfOf::write),
            self.glass_reason.as_ref().map(glass),
        ];
        headers.into_iter().flatten().collect()
    }
}

crate::redacted_debug!(Call { action });
