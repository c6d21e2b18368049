//! Forwarding a call to its upstream, and relaying the response.

use axum::body::{Body, Bytes};
use axum::http::{HeaderMap, HeaderValue, StatusCode, header};
use axum::response::{IntoResponse, Response};
use segl::{DgwsVersion, Envelope, Error, ErrorCode, GatewayRequest, IdCard, Input, Message};
use segl_host::http;

use super::context::RequestContext;
use super::upstream::Upstream;
use crate::platform::server::soap_input;

/// A request as it came over HTTP.
pub(super) struct HttpRequest {
    pub(super) headers: HeaderMap,
    pub(super) body: Bytes,
}

impl HttpRequest {
    pub(super) fn header(&self, name: &str) -> Option<&str> {
        self.headers.get(name)?.to_str().ok()
    }

    pub(super) fn input(&self) -> Input<'_> {
        soap_input(&self.headers, &self.body)
    }
}

impl RequestContext<'_> {
    /// Sends the request with the cached `card` in it. Only here is the system's key used.
    pub(super) fn forward(
        &mut self,
        request: &GatewayRequest,
        mut received: HttpRequest,
        card: &IdCard,
        upstream: &Upstream,
    ) -> Result<Response, Error> {
        let is_signed = card.unverified().version() == DgwsVersion::V1_1;
        let provider = upstream.provider.as_ref().filter(|_| is_signed);
        let body = std::mem::take(&mut received.body);
        let (content_type, action) = (received.header("content-type"), received.header("soapaction"));
        let pending = request.forwarded(
            segl::Spool::from_memory(body.into(), content_type),
            action,
            card,
            provider,
            self.now(),
        )?;
        let message = pending.finish(self.permissions.system_key.as_deref())?;
        self.add_field("message_id", message.message_id());
        self.record("call_forwarded")?;
        let answer =
            self.post(request, message.content_type(), message.soap_action().as_deref(), message.bytes())?;
        if provider.is_some()
            && let Some(inlined) = self.check_reply(&message, &answer)?
        {
            let content_type = inlined.content_type().to_owned();
            return Ok(response(answer.status(), Some(&content_type), inlined.into_bytes()));
        }
        Ok(relayed(answer))
    }

    pub(super) fn pass(
        &mut self,
        request: &GatewayRequest,
        mut received: HttpRequest,
    ) -> Result<Response, Error> {
        let mut content_type = received.header("content-type").unwrap_or("text/xml").to_owned();
        if let Some(message) = request.passed_through(received.input())? {
            content_type = message.content_type().to_owned();
            received.body = message.into_bytes().into();
        }
        self.record("call_passed")?;
        self.post(request, &content_type, received.header("soapaction"), &received.body).map(relayed)
    }

    /// Sends only `Content-Type` and `SOAPAction`. The caller's other headers include its secret.
    fn post(
        &self,
        request: &GatewayRequest,
        content_type: &str,
        action: Option<&str>,
        body: &[u8],
    ) -> Result<http::Response, Error> {
        let mut headers = vec![("Content-Type", content_type)];
        headers.extend(action.map(|action| ("SOAPAction", action)));
        let answer = self.gateway.http.post(request.headers().to().unwrap_or_default(), &headers, body)?;
        // These are not relayed: the caller's HTTP client would follow a redirect with its secret, and would take a 401
        // as coming from the gateway.
        if let status @ (300..=399 | 401 | 407) = answer.status() {
            let message =
                format!("the service answered with HTTP {status}, which is neither followed nor passed on");
            return Err(Error::new(ErrorCode::ServiceFault, message));
        }
        GatewayRequest::check_relayed(answer.input(), self.gateway.trust.federation().limits())?;
        Ok(answer)
    }

    /// Verifies the signed reply for the caller, who does not. If the signed text differs from `answer`, because MTOM
    /// parts are inlined in it, that text is returned to be sent instead. A fault is never signed, and is relayed as it
    /// is.
    fn check_reply(&self, call: &Message, answer: &http::Response) -> Result<Option<Message>, Error> {
        let federation = self.gateway.trust.federation();
        match call.read_reply(answer.status(), answer.input(), federation, self.now()) {
            Ok(_) => Envelope::inline(answer.input(), federation.limits()),
            Err(error) if error.fault().is_some() => Ok(None),
            Err(error) => {
                let message = format!("the call was made, and the service's reply is refused: {error}");
                Err(Error::new(ErrorCode::ReplyMismatch, message))
            }
        }
    }
}

fn relayed(answer: http::Response) -> Response {
    let content_type = answer.header("content-type").map(str::to_owned);
    response(answer.status(), content_type.as_deref(), answer.into_body())
}

fn response(status: u16, content_type: Option<&str>, body: Vec<u8>) -> Response {
    let status = StatusCode::from_u16(status).unwrap_or(StatusCode::BAD_GATEWAY);
    let content_type = content_type.and_then(|value| HeaderValue::try_from(value).ok());
    let mut response = (status, Body::from(body)).into_response();
    response.headers_mut().extend(content_type.map(|value| (header::CONTENT_TYPE, value)));
    response
}
