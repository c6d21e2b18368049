//! What a caller asks of a gateway.

use segl_xmlsig::base64;
use segl_xmlsig::limits::Limits;
use segl_xmlsig::xml::Element;

use super::fault_code::Stage;
use super::{BEGIN_LOGIN, COMPLETE_LOGIN, FETCH_CARD, GW, GW_2014, IMPLICIT_LOGIN, LOG_OUT, Placeholder};
use crate::admission::Refusal;
use crate::card::{Claims, IdCard, ReadCard};
use crate::certificate::Certificate;
use crate::client::Call;
use crate::envelope::{
    Body, Envelope, Headers, Input, Message, MessageReader, Parsed, PendingMessage, ReplyContext, Spool,
    compose_taking, without_header,
};
use crate::error::{Error, ErrorCode, Result};
use crate::exchange::ExchangeRequest;
use crate::federation::SignerRule;
use crate::time::Instant;
use crate::wire::ns;

const PASS_THROUGH: &str = "PassThrough";

/// A request that a gateway has read, and the answers to it. Nothing in it is verified: whoever can name a user
/// can act as that user, so the gateway must know its caller by other means.
#[doc(hidden)]
pub struct GatewayRequest {
    pub(super) context: ReplyContext,
    pub(super) stage: Stage,
    pub(super) expects_logout_response: bool,
    drops_pass_through: bool,
}

/// What a gateway is to do.
#[derive(Clone, Debug)]
#[non_exhaustive]
#[doc(hidden)]
pub enum GatewayTask {
    /// Hand out a card to sign.
    BeginLogin(Placeholder),
    /// Complete that card with this signature and certificate, and exchange it at the token service.
    CompleteLogin(Placeholder, Vec<u8>, Certificate),
    /// Relay the request, which offers a bootstrap token, to the token service, and keep the card that comes back.
    LogInWithToken(Box<ExchangeRequest>),
    /// Hand out the cached card.
    FetchCard(Placeholder),
    /// Forget it.
    LogOut(Placeholder),
    /// Put it into the request, and send that to [`Headers::to`].
    Forward(Placeholder),
    /// Send the request there with the card that it has. These are that card's claims, if they can be read.
    PassThrough(Option<Box<Claims>>),
}

impl GatewayRequest {
    /// Reads a request to [`GatewayCall::SERVICE_PATH`](crate::GatewayCall::SERVICE_PATH). The body names the
    /// operation.
    pub fn read_operation(
        input: Input<'_>,
        limits: &Limits,
        now: Instant,
    ) -> Result<(Self, GatewayTask), Refusal> {
        Self::read(input, MessageReader::new(limits, Body::Keep), now, Self::operation)
    }

    /// Reads a request to [`GatewayCall::PROXY_PATH`](crate::GatewayCall::PROXY_PATH).
    pub fn read_proxied(
        input: Input<'_>,
        limits: &Limits,
        now: Instant,
    ) -> Result<(Self, GatewayTask), Refusal> {
        let (request, task) = Self::read(input, MessageReader::new(limits, Body::Skip), now, Self::proxied)?;
        Ok((Self { stage: Stage::Proxying, ..request }, task))
    }

    /// A request that is refused without being read, as that of an unknown caller is.
    pub fn unread(input: Input<'_>) -> Self {
        Self {
            context: ReplyContext::unread(input),
            stage: Stage::General,
            expects_logout_response: false,
            drops_pass_through: false,
        }
    }

    /// What its headers claim.
    pub fn headers(&self) -> &Headers {
        &self.context.request
    }

    /// For [`GatewayTask::Forward`]: this request's `body` with `card` in it. The body is taken, so that a large one
    /// can be freed early. A DGWS 1.1 message needs the system's signature, and with `provider` its reply can be checked.
    pub fn forwarded(
        &self,
        body: Spool,
        soap_action: Option<&str>,
        card: &IdCard,
        provider: Option<&SignerRule>,
        now: Instant,
    ) -> Result<PendingMessage> {
        let call = provider.cloned().into_iter().fold(Call::new().ignoring_reply(), Call::provider);
        let action = soap_action.map(|action| action.trim().trim_matches('"'));
        let action = action.filter(|action| !action.is_empty() && self.headers().action().is_none());
        let call = action.into_iter().fold(call, Call::action);
        compose_taking(body, |present| call.plan(card, present, now)).map_err(|error| {
            match error.code() {
                // The envelope is the caller's, and not this program's own.
                ErrorCode::InvalidArgument => error.recast(ErrorCode::EnvelopeInvalid, "the call to pass on"),
                _ => error,
            }
        })
    }

    /// For [`GatewayTask::PassThrough`]: `input` without the gateway's own header, or `None` if it is to be sent
    /// as it came.
    pub fn passed_through(&self, input: Input<'_>) -> Result<Option<Message>> {
        self.drops_pass_through.then(|| without_header(input, GW, PASS_THROUGH)).transpose()
    }

    /// Refuses a service's answer that poses as the gateway's: it could send the user to a false login page.
    pub fn check_relayed(answer: Input<'_>, limits: &Limits) -> Result<()> {
        let name = format!("{{{GW}}}{IMPLICIT_LOGIN}");
        // One that names the header and cannot be read here might still be read by the caller's stack.
        let lacks_it =
            || matches!(Envelope::parse_within(answer, limits).and_then(|read| read.header(&name)), Ok(None));
        if answer.to_xml().is_ok_and(|xml| xml.contains(IMPLICIT_LOGIN)) && !lacks_it() {
            let message = "the service answered with a login of its own, which is not passed on";
            return Err(Error::new(ErrorCode::ReplyMismatch, message));
        }
        Ok(())
    }

    fn read(
        input: Input<'_>,
        reading: MessageReader<'_>,
        now: Instant,
        task: fn(&mut Self, &Parsed<'_, '_>) -> Result<GatewayTask>,
    ) -> Result<(Self, GatewayTask), Refusal> {
        let mut request = Self::unread(input);
        let task = reading.read(input, |parsed| {
            parsed.envelope()?;
            request.context = ReplyContext::read(parsed, parsed.header_card);
            task(&mut request, parsed)
        });
        match task {
            Ok(task) => Ok((request, task)),
            Err(error) => Err(request.refuse(error, now)),
        }
    }

    fn operation(&mut self, parsed: &Parsed<'_, '_>) -> Result<GatewayTask> {
        parsed.check_understood(&[])?;
        let (_, body) = parsed.envelope()?;
        let asked = |namespace, operation| body.child(namespace, &format!("{operation}RequestBody"));
        let user = || Placeholder::of(&unsigned_card(parsed)?.claims);
        let unknown = || {
            let message = format!(
                "the body must be one element in the namespace {GW}, named by one of the gateway's operations \
                 and RequestBody, as in {FETCH_CARD}RequestBody; send calls to a service to the proxy"
            );
            Err(Error::at(body, ErrorCode::EnvelopeInvalid, message))
        };
        self.expects_logout_response = asked(GW_2014, LOG_OUT).is_some();
        if body.children().count() != 1 {
            unknown()
        } else if asked(GW, BEGIN_LOGIN).is_some() {
            user().map(GatewayTask::BeginLogin)
        } else if let Some(signed) = asked(GW, COMPLETE_LOGIN) {
            self.stage = Stage::CompletingLogin;
            let (signature, certificate) = read_signature(signed)?;
            Ok(GatewayTask::CompleteLogin(user()?, signature, certificate))
        } else if asked(GW, FETCH_CARD).is_some() {
            user().map(GatewayTask::FetchCard)
        } else if asked(GW, LOG_OUT).is_some() || self.expects_logout_response {
            user().map(GatewayTask::LogOut)
        } else if body.child(ns::WST13, "RequestSecurityToken").is_some() {
            read_token_login(parsed)
        } else {
            unknown()
        }
    }

    fn proxied(&mut self, parsed: &Parsed<'_, '_>) -> Result<GatewayTask> {
        if self.headers().to().is_none() {
            let message = "the request has no wsa:To; put the service's address there";
            return Err(Error::new(ErrorCode::HeaderMissing, message));
        }
        let asks_to_pass = parsed.header.is_some_and(|header| header.child(GW, PASS_THROUGH).is_some());
        // A signature may cover that header.
        self.drops_pass_through = asks_to_pass && parsed.message_signature.is_none();
        let is_signed = parsed.header_card.is_some_and(|card| card.child(ns::DS, "Signature").is_some());
        if asks_to_pass || is_signed {
            let card = parsed.header_card.and_then(|card| ReadCard::read(card).ok());
            return Ok(GatewayTask::PassThrough(card.map(|card| card.claims.into())));
        }
        let card = unsigned_card(parsed)?;
        if card.credentials.is_some() {
            return Ok(GatewayTask::PassThrough(Some(card.claims.into())));
        }
        if parsed.message_signature.is_some() || self.headers().security_level() == Some(5) {
            let message = "the message is signed, or is level 5, and swapping its card would break that; fetch the \
                           card with getValidIdCard, and sign the message around it";
            return Err(Error::new(ErrorCode::SignatureMalformed, message));
        }
        Placeholder::of(&card.claims).map(GatewayTask::Forward)
    }
}

fn unsigned_card<'d, 'a>(parsed: &Parsed<'d, 'a>) -> Result<ReadCard<'d, 'a>> {
    if parsed.header_card.is_none() {
        let message = "the request names no user; put an unsigned user card in wsse:Security";
        return Err(Error::new(ErrorCode::CardMissing, message));
    }
    ReadCard::read(parsed.only_card(parsed.header_card)?)
}

fn read_token_login(parsed: &Parsed<'_, '_>) -> Result<GatewayTask> {
    let request = ExchangeRequest::read(parsed)?;
    if request.token().is_none() {
        let message = "the gateway exchanges only bootstrap tokens, and this request offers an ID card; send it to \
                       the token service";
        return Err(Error::new(ErrorCode::TokenInvalid, message));
    }
    Ok(GatewayTask::LogInWithToken(request.into()))
}

fn read_signature(body: Element<'_, '_>) -> Result<(Vec<u8>, Certificate)> {
    let bytes = |element: Option<Element<'_, '_>>| base64::decode(&element?.text()?);
    let data = body.child(ns::DS, "KeyInfo").and_then(|info| info.child(ns::DS, "X509Data"));
    let certificate = bytes(data.and_then(|data| data.child(ns::DS, "X509Certificate")));
    let (signature, certificate) =
        bytes(body.child(ns::DS, "SignatureValue")).zip(certificate).ok_or_else(|| {
            let message =
                "signIdCard needs ds:SignatureValue, and ds:KeyInfo with an X509Certificate, in base64";
            Error::at(body, ErrorCode::SignatureMalformed, message)
        })?;
    let certificate = Certificate::from_der(&certificate);
    Ok((signature, certificate.map_err(|error| error.recast(ErrorCode::CertificateInvalid, "ds:KeyInfo"))?))
}

crate::redacted_debug!(GatewayRequest {});
