//! The guard as a service: its routes, readiness, metrics and periodic tasks.

use std::net::IpAddr;
use std::sync::Arc;

use axum::extract::State;
use axum::http::{HeaderMap, Method, StatusCode, Uri, header};
use axum::response::{IntoResponse, Response};
use axum::routing::any;
use axum::{Extension, Router};
use prometheus_client::registry::Registry;
use segl::{Error, ErrorCode, Provider, Refusal};
use segl_host::http::CallError;
use tokio::task::block_in_place;

use super::headers::{describing, joined};
use super::state::Guard;
use crate::platform::server::{
    Failure, Peer, PeriodicTask, Service, Ticket, called_url, content_type, soap_response,
};

/// The name under which requests for open paths are charged, so that strangers cannot take the service's share.
const OPEN_PATHS: &str = "open_paths";

/// A response, and its `outcome` label in the metrics.
type Served = (Response, &'static str);

async fn handle(
    State(guard): State<Arc<Guard>>,
    Extension(peer): Extension<Peer>,
    Extension(ticket): Extension<Arc<Ticket>>,
    method: Method,
    uri: Uri,
    headers: HeaderMap,
) -> Response {
    let sender = peer.address().ip();
    let served = match guard.upstream.url(&uri) {
        None => {
            let cause = "the guard passes on only plain paths: no `..`, `//`, `;` or encoded separator\n";
            Ok(((StatusCode::NOT_FOUND, cause).into_response(), "path_refused"))
        }
        Some(url) if method == Method::POST => guard.call(&ticket, &url, &headers, sender).await,
        Some(url) if is_fetch(&method, &headers) && guard.upstream.is_open(&uri) => {
            block_in_place(|| guard.fetch(&ticket, &url, &headers))
        }
        Some(_) => {
            let cause = "send the envelope with POST; the guard passes on a GET only for its `open_paths`";
            Ok(fault(&guard.refuse_unread(&headers, Error::new(ErrorCode::MethodNotAllowed, cause))))
        }
    };
    let (response, outcome) = served.unwrap_or_else(|failure| match failure {
        Failure::Rejected(rejection) => (rejection.into_response(), ErrorCode::LimitExceeded.name()),
        Failure::Refused(refusal) => {
            block_in_place(|| guard.record_refusal(&refusal, sender));
            fault(&refusal)
        }
    });
    guard.count(outcome);
    response
}

fn is_fetch(method: &Method, headers: &HeaderMap) -> bool {
    [Method::GET, Method::HEAD].contains(method)
        && !headers.contains_key(header::TRANSFER_ENCODING)
        && headers.get(header::CONTENT_LENGTH).is_none_or(|length| length == "0")
}

fn fault(refusal: &Refusal) -> Served {
    (soap_response(refusal.fault()), refusal.code().name())
}

impl Guard {
    async fn call(
        &self,
        ticket: &Ticket,
        url: &str,
        headers: &HeaderMap,
        sender: IpAddr,
    ) -> Result<Served, Failure<Refusal>> {
        let body = ticket.spool(content_type(headers)).await.map_err(|failure| match failure {
            Failure::Rejected(rejection) => Failure::Rejected(rejection),
            Failure::Refused(error) => self.refuse_unread(headers, error).into(),
        })?;
        let action = joined(headers, "soapaction");
        let (call, body) =
            block_in_place(|| self.admit(ticket, body, action.as_deref().unwrap_or_default(), sender))?;

        let mut sent = Vec::from_iter(self.passed_headers.among(headers));
        sent.extend(body.content_type().map(|value| ("Content-Type", value.to_owned())));
        sent.extend(action.map(|action| ("SOAPAction", action)));
        sent.extend(describing(&call.caller, &call.record));
        let sent = Vec::from_iter(sent.iter().map(|(name, value)| (*name, value.as_str())));
        let served = match ticket.call(&self.http, url, &sent, body).await {
            Ok(answer) => {
                ticket.take_turn(answer.body.size()).await;
                let reply = block_in_place(|| self.reply(&call, answer));
                reply.map_err(|error| CallError { error, may_be_delivered: true })
            }
            Err(error) => Err(error),
        };
        Ok(served.unwrap_or_else(|CallError { error, may_be_delivered }| {
            block_in_place(|| {
                if !may_be_delivered {
                    self.release(&call);
                }
                self.record_failed(&call, &error);
            });
            let (reply, now) = (call.caller.reply(), self.clock.now());
            fault(&if may_be_delivered { reply.unanswered(error, now) } else { reply.refuse(error, now) })
        }))
    }

    /// Gets an open path, with none of the client's headers. The guard's address takes the place of the service's.
    fn fetch(&self, ticket: &Ticket, url: &str, headers: &HeaderMap) -> Result<Served, Failure<Refusal>> {
        ticket.charge_upstream(OPEN_PATHS)?;
        let answer = match self.http.get(url) {
            Ok(answer) => answer,
            Err(error) => {
                tracing::error!(%error, "cannot get an open path");
                let response = (StatusCode::BAD_GATEWAY, "the service does not answer\n").into_response();
                return Ok((response, error.code().name()));
            }
        };
        let status = StatusCode::from_u16(answer.status()).unwrap_or(StatusCode::BAD_GATEWAY);
        let kind = answer.header("content-type").unwrap_or("application/octet-stream").to_owned();
        let own = self.origin.clone().unwrap_or_else(|| called_url(self.scheme, headers));
        // The sender's `Host` goes into markup, and is repeated for each address.
        let is_url =
            own.len() < 300 && own.bytes().all(|it| it.is_ascii_alphanumeric() || b"-._:/[]".contains(&it));
        let moved = |to: &str| to.replacen(self.upstream.root(), if is_url { &own } else { "" }, 1);
        let location = answer.header("location").map(|to| [(header::LOCATION, moved(to))]);
        let body = match String::from_utf8(answer.into_body()) {
            Ok(text) if is_url => text.replace(self.upstream.root(), &own).into_bytes(),
            Ok(text) => text.into_bytes(),
            Err(other) => other.into_bytes(),
        };
        let headers = [(header::CONTENT_TYPE, kind.as_str()), (header::CACHE_CONTROL, "no-store")];
        Ok(((status, headers, location, body).into_response(), "open_path"))
    }

    fn refuse_unread(&self, headers: &HeaderMap, error: Error) -> Refusal {
        Provider::refuse_unread(content_type(headers).unwrap_or_default(), error, self.clock.now())
    }
}

impl Service for Guard {
    fn routes(self: Arc<Self>) -> Router {
        Router::new().route("/", any(handle)).route("/{*path}", any(handle)).with_state(self)
    }

    /// The service and the token service are not checked: one that is down is down for every replica.
    fn readiness_errors(&self) -> Vec<String> {
        let failures = [self.store.check(self.clock.now()).err(), self.audit.head().err()];
        failures
            .into_iter()
            .flatten()
            .map(|error| error.to_string())
            .chain(self.trust.readiness_errors())
            .collect()
    }

    fn register_metrics(self: Arc<Self>, registry: &mut Registry) {
        registry.register("guard_requests", "Requests by outcome", self.requests.clone());
        let help = "When the certificate that signs replies expires, in Unix time";
        registry.register("guard_certificate_expiry_seconds", help, self.key_expiry.gauges.clone());
        self.reload_status.register(registry, "guard");
        self.trust.register_metrics(registry);
        self.audit.register_metrics(registry);
    }

    fn periodic_tasks(self: Arc<Self>) -> Vec<PeriodicTask> {
        let mut tasks = self.trust.periodic_tasks(self.reload_interval);
        tasks.extend(self.audit.periodic_tasks());
        tasks.push(PeriodicTask::with_trigger(self.reload_interval, move |trigger| self.reload(trigger)));
        tasks
    }
}
