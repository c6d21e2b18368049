//! The test centre as a server: the routes of its endpoints.

use std::sync::Arc;

use axum::extract::{Path, State};
use axum::http::{HeaderMap, Method, StatusCode, Uri, header};
use axum::response::{IntoResponse, Response};
use axum::routing::{any, get};
use axum::{Extension, Router};
use data_encoding::HEXLOWER;
use segl::{Error, ErrorCode, Instant, Provider, Spool};

use super::answer::answer;
use super::endpoint::Endpoint;
use super::traffic::{Exchange, Outcome};
use super::{Centre, blocking, header_text, not_found};
use crate::platform::server::{Failure, Ticket, content_type, soap_response};
use crate::platform::{random, wsdl};

/// The list shows no more than this of a path that has no endpoint.
const LONGEST_PATH: usize = 80;
/// A larger request to such a path is listed without its body.
const LARGEST_ASTRAY: usize = 1 << 20;

pub(super) fn routes() -> Router<Arc<Centre>> {
    Router::new()
        .route("/services/{name}", any(call))
        .route("/services/{name}/", any(call))
        .route("/services/{name}/{*file}", get(schema))
}

async fn call(
    State(centre): State<Arc<Centre>>,
    Extension(ticket): Extension<Arc<Ticket>>,
    Path(name): Path<String>,
    uri: Uri,
    method: Method,
    headers: HeaderMap,
) -> Response {
    let body = match ticket.spool(content_type(&headers)).await {
        Ok(body) => body,
        Err(Failure::Rejected(rejection)) => return rejection.into_response(),
        Err(Failure::Refused(error)) => {
            return soap_response(Provider::refuse(error, centre.dev.now()).fault());
        }
    };
    blocking(move || {
        let (files, at) = (centre.files.current(), centre.dev.now());
        let Some(endpoint) = files.endpoint(&name) else { return centre.list_astray(&uri, &headers, body) };
        if wsdl::is_asked_for(&method, uri.query()) {
            let address = format!("{}{}", centre.origins(&headers)[0], endpoint.path());
            let Some(contract) = &endpoint.contract else {
                let cause = "this endpoint takes any body, so it has no WSDL; one with a `contract` has\n";
                return Ok((StatusCode::NOT_FOUND, cause).into_response());
            };
            return Ok(xml(Some(contract.wsdl(Some(&address))?.into_bytes())));
        }
        let outcome = if method == Method::POST {
            let provider = endpoint.provider(&centre.origins(&headers))?;
            answer(endpoint, &provider, (&body).into(), &files.keys, at)
        } else {
            Err(Provider::refuse(Error::new(ErrorCode::MethodNotAllowed, "send the envelope with POST"), at))
        };
        let (reply, outcome) = match outcome {
            Ok((reply, caller)) => (reply, Outcome::Accepted(caller)),
            Err(refusal) => (refusal.fault().clone(), Outcome::Refused(refusal.into())),
        };
        let (status, bytes) = (reply.status(), reply.bytes().to_vec());
        centre.traffic.add(exchange(name, &headers, body, (status, bytes), outcome, at)?);
        Ok(soap_response(&reply))
    })
    .await
}

/// Answers whatever has no route. A browser asks for much that is not there, so only what a client sends is listed.
pub(super) async fn astray(
    State(centre): State<Arc<Centre>>,
    Extension(ticket): Extension<Arc<Ticket>>,
    uri: Uri,
    method: Method,
    headers: HeaderMap,
) -> Response {
    if method != Method::POST {
        return not_found();
    }
    let body = ticket.read(LARGEST_ASTRAY).await.unwrap_or_default();
    let body = Spool::from_memory(body.into(), content_type(&headers));
    blocking(move || centre.list_astray(&uri, &headers, body)).await
}

impl Centre {
    fn list_astray(&self, uri: &Uri, headers: &HeaderMap, body: Spool) -> Result<Response, Error> {
        let paths = Vec::from_iter(self.files.current().endpoints.iter().map(Endpoint::path));
        let answer = format!("there is no endpoint here; send the request to one of {}", paths.join(", "));
        let (path, text) = (uri.path().chars().take(LONGEST_PATH).collect(), format!("{answer}\n"));
        let reply = (StatusCode::NOT_FOUND.as_u16(), text.clone().into_bytes());
        self.traffic.add(exchange(path, headers, body, reply, Outcome::Astray(answer), self.dev.now())?);
        Ok((StatusCode::NOT_FOUND, text).into_response())
    }
}

fn exchange(
    endpoint: String,
    headers: &HeaderMap,
    request: Spool,
    (status, reply): (u16, Vec<u8>),
    outcome: Outcome,
    at: Instant,
) -> Result<Exchange, Error> {
    Ok(Exchange {
        id: HEXLOWER.encode(&random::bytes::<8>()?),
        action: header_text(headers, "soapaction").map(str::to_owned),
        request,
        endpoint,
        status,
        reply,
        outcome,
        at,
    })
}

/// A schema that a mock's WSDL names.
async fn schema(State(centre): State<Arc<Centre>>, Path((name, file)): Path<(String, String)>) -> Response {
    let files = centre.files.current();
    xml(files.endpoint(&name).and_then(|endpoint| endpoint.contract.as_ref()?.schema_files().remove(&file)))
}

fn xml(file: Option<Vec<u8>>) -> Response {
    file.map_or_else(not_found, |bytes| ([(header::CONTENT_TYPE, "application/xml")], bytes).into_response())
}
