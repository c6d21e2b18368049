//! The test centre as a server: the routes of its endpoints.

use std::sync::Arc;

use axum::Router;
use axum::body::Bytes;
use axum::extract::{Path, RawQuery, State};
use axum::http::{HeaderMap, Method, StatusCode, header};
use axum::response::{IntoResponse, Response};
use axum::routing::{any, get};
use data_encoding::HEXLOWER;
use segl::{AnyCard, Caller, Error, ErrorCode, Instant, Message, Provider, Refusal};

use super::endpoint::Endpoint;
use super::keys::Keys;
use super::traffic::Exchange;
use super::{Centre, blocking, header_text, not_found};
use crate::platform::random;
use crate::platform::server::{soap_input, soap_response};

/// A level 2 card may have any password but this, so that a client can try both outcomes.
const WRONG_PASSWORD: &str = "wrong";

pub(super) fn routes() -> Router<Arc<Centre>> {
    Router::new()
        .route("/services/{name}", any(call))
        .route("/services/{name}/", any(call))
        .route("/services/{name}/{*file}", get(schema))
}

async fn call(
    State(centre): State<Arc<Centre>>,
    Path(name): Path<String>,
    RawQuery(query): RawQuery,
    method: Method,
    headers: HeaderMap,
    body: Bytes,
) -> Response {
    blocking(move || {
        let (files, at) = (centre.files.current(), centre.dev.now());
        let Some(endpoint) = files.endpoint(&name) else { return Ok(not_found()) };
        if method == Method::GET && query.is_some_and(|query| query.eq_ignore_ascii_case("wsdl")) {
            let address = format!("{}{}", centre.origins(&headers)[0], endpoint.path());
            let Some(contract) = &endpoint.contract else {
                let cause = "this endpoint takes any body, so it has no WSDL; one with a `contract` has\n";
                return Ok((StatusCode::NOT_FOUND, cause).into_response());
            };
            return Ok(xml(Some(contract.wsdl(Some(&address))?.into_bytes())));
        }
        let content_type = header_text(&headers, header::CONTENT_TYPE);
        let outcome = if method == Method::POST {
            let provider = endpoint.provider(&centre.origins(&headers))?;
            let request = soap_input(&headers, &body);
            provider.verify_any(request, at).and_then(|caller| answer(&caller, endpoint, &files.keys, at))
        } else {
            Err(Provider::refuse(Error::new(ErrorCode::MethodNotAllowed, "send the envelope with POST"), at))
        };
        let (reply, outcome) = match outcome {
            Ok((reply, caller)) => (reply, Ok(caller)),
            Err(refusal) => (refusal.fault().clone(), Err(refusal.into())),
        };
        centre.traffic.add(Exchange {
            id: HEXLOWER.encode(&random::bytes::<8>()?),
            endpoint: name,
            action: header_text(&headers, "soapaction").map(str::to_owned),
            content_type: content_type.map(str::to_owned),
            request: body.into(),
            status: reply.status(),
            reply: reply.bytes().to_vec(),
            outcome,
            at,
        });
        Ok(soap_response(&reply))
    })
    .await
}

/// The reply, and the caller in a few words.
fn answer(
    caller: &Caller<AnyCard>,
    endpoint: &Endpoint,
    keys: &Keys,
    now: Instant,
) -> Result<(Message, String), Refusal> {
    let claims = match caller.card() {
        AnyCard::Verified(card) => card,
        AnyCard::Unauthenticated(card) if card.password() == Some(WRONG_PASSWORD) => {
            let message = format!("the test centre takes any password but `{WRONG_PASSWORD}`");
            return Err(caller.refuse(Error::new(ErrorCode::CredentialsRefused, message)));
        }
        AnyCard::Unauthenticated(card) => card.unverified(),
    };
    let reply = || {
        let mut reply = caller.reply();
        if reply.needs_card() {
            reply = reply.card(&keys.provider_card(now)?);
        }
        reply.wrap(&endpoint.reply_body(caller)?, now)?.finish(Some(&keys.provider))
    };
    let user = claims.user().map(|user| format!("{} {} using ", user.given_name(), user.surname()));
    let again = if caller.is_retransmission() { ", sent again" } else { "" };
    let who =
        format!("{}{}, level {}{again}", user.unwrap_or_default(), claims.system().name(), caller.level());
    reply().map(|reply| (reply, who)).map_err(|error| caller.refuse(error))
}

/// A schema that a mock's WSDL names.
async fn schema(State(centre): State<Arc<Centre>>, Path((name, file)): Path<(String, String)>) -> Response {
    let files = centre.files.current();
    xml(files.endpoint(&name).and_then(|endpoint| endpoint.contract.as_ref()?.schema_files().remove(&file)))
}

fn xml(file: Option<Vec<u8>>) -> Response {
    file.map_or_else(not_found, |bytes| ([(header::CONTENT_TYPE, "application/xml")], bytes).into_response())
}
