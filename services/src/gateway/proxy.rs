//! Forwarding a call to its upstream, and relaying the response.

use std::sync::Arc;

use axum::http::HeaderMap;
use axum::response::Response;
use segl::{DgwsVersion, Envelope, Error, ErrorCode, GatewayRequest, IdCard, Message, Spool};
use segl_host::http::CallError;

use super::context::RequestContext;
use super::upstream::Upstream;
use crate::platform::server::{Answer, Failure, Ticket, spooled_response};

/// A request as it came over HTTP.
pub(super) struct HttpRequest<'r> {
    pub(super) ticket: &'r Arc<Ticket>,
    pub(super) headers: &'r HeaderMap,
    pub(super) body: Spool,
}

impl<'r> HttpRequest<'r> {
    pub(super) fn header(&self, name: &str) -> Option<&'r str> {
        self.headers.get(name)?.to_str().ok()
    }
}

/// A call that has its audit record, and is ready to be sent.
pub(super) struct Outgoing {
    body: Spool,
    action: Option<String>,
    /// The request, if the gateway is to verify its signed reply.
    signed: Option<Message>,
}

impl RequestContext<'_> {
    /// Puts the cached `card` into the request. Only here is the system's key used.
    pub(super) fn forward(
        &mut self,
        request: &GatewayRequest,
        received: HttpRequest<'_>,
        card: &IdCard,
        upstream: &Upstream,
    ) -> Result<Outgoing, Failure> {
        let is_signed = card.unverified().version() == DgwsVersion::V1_1;
        let provider = upstream.provider.as_ref().filter(|_| is_signed);
        let action = received.header("soapaction");
        let pending = request.forwarded(received.body, action, card, provider, self.now())?;
        let mut message = pending.finish(self.permissions.system_key.as_deref())?;
        received.ticket.charge_call(upstream.root(), message.spool())?;
        self.add_field("message_id", message.message_id());
        self.record("call_forwarded")?;
        let (body, action) = (message.take_spool(), message.soap_action());
        Ok(Outgoing { body, action, signed: provider.map(|_| message) })
    }

    pub(super) fn pass(
        &mut self,
        request: &GatewayRequest,
        received: HttpRequest<'_>,
        upstream: &Upstream,
    ) -> Result<Outgoing, Failure> {
        let action = received.header("soapaction").map(str::to_owned);
        let changed = request.passed_through((&received.body).into())?;
        let body = changed.map_or(received.body, |mut message| message.take_spool());
        received.ticket.charge_call(upstream.root(), &body)?;
        self.record("call_passed")?;
        Ok(Outgoing { body, action, signed: None })
    }

    /// Sends only `Content-Type` and `SOAPAction`. The caller's other headers include its secret.
    pub(super) async fn send(
        &self,
        request: &GatewayRequest,
        ticket: &Ticket,
        Outgoing { body, action, signed }: Outgoing,
    ) -> Result<Response, CallError> {
        let content_type = body.content_type().unwrap_or("text/xml").to_owned();
        let mut headers = vec![("Content-Type", &*content_type)];
        headers.extend(action.as_deref().map(|action| ("SOAPAction", action)));
        let answer = ticket
            .call(&self.gateway.http, request.headers().to().unwrap_or_default(), &headers, body)
            .await?;
        let checked = ticket.check_answer(answer.body.size(), || self.check(signed.as_ref(), answer)).await;
        checked
            .map(|answer| spooled_response(answer.status, &answer.body))
            .map_err(|error| CallError { error, may_be_delivered: true })
    }

    /// Gives what to relay. The reply to a `signed` call is verified for the caller, who does not, and its signed text
    /// is put in place of MTOM parts. A fault is never signed, and is relayed as it is.
    fn check(&self, signed: Option<&Message>, answer: Answer) -> Result<Answer, Error> {
        // These are not relayed: the caller's HTTP client would follow a redirect with its secret, and would take a 401
        // as coming from the gateway.
        if let status @ (300..=399 | 401 | 407) = answer.status {
            let message =
                format!("the service answered with HTTP {status}, which is neither followed nor passed on");
            return Err(Error::new(ErrorCode::ServiceFault, message));
        }
        let federation = self.gateway.trust.federation();
        GatewayRequest::check_relayed((&answer.body).into(), federation.limits())?;
        let inlined =
            match signed.map(|call| call.read_reply(answer.status, &answer.body, federation, self.now())) {
                Some(Ok(_)) => Envelope::inline(&answer.body, federation.limits())?,
                Some(Err(error)) if error.fault().is_none() => {
                    return Err(Error::new(
                        ErrorCode::ReplyMismatch,
                        format!("the service's reply is refused: {error}"),
                    ));
                }
                _ => None,
            };
        Ok(Answer { body: inlined.map_or(answer.body, |mut message| message.take_spool()), ..answer })
    }
}
