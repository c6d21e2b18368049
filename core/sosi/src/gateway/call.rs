//! The client's side of a gateway.

use segl_xmlsig::base64;
use segl_xmlsig::limits::Limits;
use segl_xmlsig::xml::Document;

use super::fault_code::{AWAITING_SIGNING, NO_CARD};
use super::{BEGIN_LOGIN, COMPLETE_LOGIN, FETCH_CARD, GW, IMPLICIT_LOGIN, LOG_OUT, TOKEN_LOGIN, renamed};
use crate::card::{CardDraft, IdCard};
use crate::certificate::Certificate;
use crate::client::session::{Peer, Post};
use crate::client::{Call, GatewayLogin, Response, read_answer};
use crate::envelope::{Body, Envelope, Input, Message, MessageReader, Parsed};
use crate::error::{Error, ErrorCode, Fault, Result};
use crate::federation::Federation;
use crate::time::Instant;
use crate::wire::{Xml, ns};

/// A request to a gateway, for the user of a draft. Post [`Self::message`] to the gateway's [`Self::path`], with
/// the calling system's credentials.
#[derive(Clone, Debug)]
#[must_use]
pub struct GatewayCall {
    message: Message,
    /// `None` for a call through the proxy.
    operation: Option<&'static str>,
}

/// What a gateway answered.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum GatewayReply {
    /// The user must sign first. This also answers [`GatewayCall::begin_login`].
    LoginRequired(GatewayLogin),
    /// The service's reply, through the proxy.
    Response(Box<Response>),
    /// The user's card, as the gateway has it.
    Card(IdCard),
    /// The user is logged in, or out.
    Done,
}

impl GatewayCall {
    /// Where a gateway serves its own operations.
    pub const SERVICE_PATH: &str = "/sosigw/service/sosigw";
    /// Where it takes calls to pass on.
    pub const PROXY_PATH: &str = "/sosigw/proxy/soap-request";

    /// A call through the proxy, with `body` in a new envelope. `call` needs the service's address and action.
    ///
    /// After [`FreshCardRequired`](ErrorCode::FreshCardRequired), go on with [`Self::begin_login`].
    pub fn wrap(draft: &CardDraft, call: &Call, body: &str, now: Instant) -> Result<Self> {
        let message = call.addressed().wrap(&placeholder(draft, now)?, body, now)?.finish(None)?;
        Ok(Self { message, operation: None })
    }

    /// As [`Self::wrap`], for an envelope that another SOAP stack made.
    pub fn insert_into<'a>(
        draft: &CardDraft,
        call: &Call,
        envelope: impl Into<Input<'a>>,
        now: Instant,
    ) -> Result<Self> {
        let message = call.addressed().insert_into(&placeholder(draft, now)?, envelope, now)?.finish(None)?;
        Ok(Self { message, operation: None })
    }

    /// Asks for a login to sign, whether or not the user has a card.
    pub fn begin_login(draft: &CardDraft, now: Instant) -> Result<Self> {
        Self::own(BEGIN_LOGIN, draft, now, |_| {})
    }

    /// Hands in the signature over [`GatewayLogin::bytes_to_sign`]. The gateway then gets the card.
    pub fn complete_login(
        draft: &CardDraft,
        signature: &[u8],
        certificate: &Certificate,
        now: Instant,
    ) -> Result<Self> {
        Self::own(COMPLETE_LOGIN, draft, now, |xml| {
            xml.leaf("ds:SignatureValue", &[("xmlns:ds", ns::DS)], &base64::encode(signature));
            xml.element("ds:KeyInfo", &[("xmlns:ds", ns::DS)], |xml| {
                xml.element("ds:X509Data", &[], |xml| {
                    xml.leaf("ds:X509Certificate", &[], &base64::encode(certificate.der()));
                });
            });
        })
    }

    /// Asks for the user's card. Without one the answer is the error [`ErrorCode::LoginRequired`],
    /// so this also tells when a user has finished in the browser.
    pub fn fetch_card(draft: &CardDraft, now: Instant) -> Result<Self> {
        Self::own(FETCH_CARD, draft, now, |_| {})
    }

    /// Makes the gateway forget the user's card, for all the organisation's systems.
    pub fn log_out(draft: &CardDraft, now: Instant) -> Result<Self> {
        Self::own(LOG_OUT, draft, now, |_| {})
    }

    /// The request.
    pub fn message(&self) -> &Message {
        &self.message
    }

    /// [`Self::SERVICE_PATH`] or [`Self::PROXY_PATH`].
    pub fn path(&self) -> &'static str {
        if self.operation.is_some() { Self::SERVICE_PATH } else { Self::PROXY_PATH }
    }

    /// Reads the answer, which came with the HTTP status `status`. A service's faults are errors as for
    /// [`Message::read_reply`].
    ///
    /// Only a reply that must be signed, in DGWS 1.1 or as a receipt, needs `federation`.
    pub fn read_reply<'a>(
        &self,
        status: u16,
        reply: impl Into<Input<'a>>,
        federation: Option<&Federation>,
        now: Instant,
    ) -> Result<GatewayReply> {
        let reply = reply.into();
        let limits = federation.map_or_else(Limits::default, |federation| *federation.limits());
        if status == 401 {
            let message =
                "the gateway does not know this system; give its secret, or its TLS client certificate";
            return Err(Error::new(ErrorCode::NotAuthorised, message));
        }
        let outcome = match self.operation {
            Some(LOG_OUT) if (200..300).contains(&status) && reply.is_empty() => Ok(GatewayReply::Done),
            Some(operation) => {
                read_answer(MessageReader::new(&limits, Body::Keep), status, reply, own_fault, |parsed| {
                    read_own(operation, parsed, reply, &limits)
                })
            }
            None => (self.message.read_reply_under(status, reply, federation, now))
                .map(|response| GatewayReply::Response(response.into())),
        };
        match outcome {
            Err(error) if error.fault().is_some_and(is_no_card) => no_card(&error, reply, &limits),
            outcome => outcome,
        }
    }

    /// Hands in a signed request to `BST2SOSI`. The reply is an unsigned card that names the user.
    pub(super) fn token_login(message: Message) -> Self {
        Self { message, operation: Some(TOKEN_LOGIN) }
    }

    /// Takes the request's bytes out. The reply can still be read.
    pub(super) fn take_post(&mut self) -> Post {
        let peer = if self.operation.is_some() { Peer::Gateway } else { Peer::GatewayProxy };
        Post::taking(peer, self.path(), &mut self.message)
    }

    fn own(
        operation: &'static str,
        draft: &CardDraft,
        now: Instant,
        content: impl FnOnce(&mut Xml),
    ) -> Result<Self> {
        let name = format!("gw:{operation}RequestBody");
        let body = Xml::build(|xml| xml.element(&name, &[("xmlns:gw", GW)], content))?;
        let call = Call::new().to(GW).action(&format!("{GW}#{operation}")).ignoring_reply();
        let message = call.wrap(&placeholder(draft, now)?, &body, now)?.finish(None)?;
        Ok(Self { message, operation: Some(operation) })
    }
}

fn placeholder(draft: &CardDraft, now: Instant) -> Result<IdCard> {
    if draft.user.as_ref().is_none_or(|user| user.cpr().is_empty()) {
        return Err(Error::argument(
            "a gateway keeps users' cards by CPR number; give a user who has one, such as the one that a login with a token returns",
        ));
    }
    draft.placeholder(now)
}

fn read_own(
    operation: &str,
    parsed: &Parsed<'_, '_>,
    reply: Input<'_>,
    limits: &Limits,
) -> Result<GatewayReply> {
    let (_, body) = parsed.envelope()?;
    let unexpected =
        || Error::new(ErrorCode::EnvelopeInvalid, "the answer is not a gateway's; check the address");
    let response = body.child(GW, &format!("{operation}Response"));
    match operation {
        BEGIN_LOGIN => GatewayLogin::read(body).map(GatewayReply::LoginRequired),
        FETCH_CARD => {
            // The response stands in for the card's own element, whose prefix is that of its children.
            let response = response.ok_or_else(unexpected)?;
            let issuer = response.child(ns::SAML, "Issuer").ok_or_else(unexpected)?.name().qualified();
            let name = format!("{}Assertion", issuer.strip_suffix("Issuer").unwrap_or_default());
            let alone = Envelope::parse_within(reply, limits)?.body()?;
            let card = renamed(&alone, response.name().qualified(), &name, "").ok_or_else(unexpected)?;
            IdCard::parse(&card).map(GatewayReply::Card)
        }
        TOKEN_LOGIN => {
            let card =
                response.and_then(|found| found.child(ns::SAML, "Assertion")).ok_or_else(unexpected)?;
            IdCard::extract(card).map(GatewayReply::Card)
        }
        COMPLETE_LOGIN if response.and_then(|found| found.trimmed_text()).is_none_or(|text| text != "ok") => {
            Err(unexpected())
        }
        _ => Ok(GatewayReply::Done),
    }
}

fn is_no_card(fault: &Fault) -> bool {
    [NO_CARD, AWAITING_SIGNING]
        .iter()
        .any(|code| fault.dgws_code() == Some(code) || fault.text().starts_with(code))
}

fn no_card(error: &Error, reply: Input<'_>, limits: &Limits) -> Result<GatewayReply> {
    // If the headers are flawed, the fault still says that a login is needed.
    let name = format!("{{{GW}}}{IMPLICIT_LOGIN}");
    match Envelope::parse_within(reply, limits).and_then(|read| read.header(&name)).ok().flatten() {
        Some(header) => {
            let header = Document::parse(&header, limits).map_err(Error::xml)?;
            GatewayLogin::read(header.root()).map(GatewayReply::LoginRequired)
        }
        None => {
            let required =
                Error::new(ErrorCode::LoginRequired, "the gateway has no card for the user; log in");
            Err(error.fault().cloned().into_iter().fold(required, Error::with_fault))
        }
    }
}

/// Segl's gateway starts the text with the name of its error.
fn own_fault(fault: Fault) -> Error {
    let code = fault.cause().unwrap_or(ErrorCode::ServiceFault);
    let message = format!("the gateway answered with {}; the fault's text says why", fault.describe());
    Error::new(code, message).with_fault(fault)
}
