//! The token service as a service: its routes, readiness, metrics and periodic tasks.

use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Duration;

use axum::body::Bytes;
use axum::extract::Path;
use axum::http::{HeaderMap, Method, StatusCode, header};
use axum::response::{IntoResponse, Response};
use axum::routing::{any, get};
use axum::{Extension, Router};
use prometheus_client::registry::Registry;
use segl::diagnosis::NationalExchange;
use segl::{Algorithm, Endpoint, Error};

use super::login::LoginRequest;
use super::state::TokenService;
use super::wsdl;
use crate::platform::server::{
    Peer, PeriodicTask, Rejection, Service, Ticket, called_url, run_blocking, with_usage_hint,
};
use crate::platform::wsdl::with_wsdl;

const ENDPOINTS: [Endpoint; 6] = [
    Endpoint::New,
    Endpoint::Legacy,
    Endpoint::Bst2Sosi,
    Endpoint::Sosi2OioSaml,
    Endpoint::Bst2Idws,
    Endpoint::Jwt2Idws,
];

const CLAIMS_INTERVAL: Duration = Duration::from_secs(15);

impl TokenService {
    fn check_key(&self) -> Result<(), Error> {
        if self.key_needs_check.load(Ordering::Relaxed) {
            self.key.current().sign(Algorithm::RsaSha256, b"is the token service ready?")?;
            self.key_needs_check.store(false, Ordering::Relaxed);
        }
        Ok(())
    }

    fn check_claims(&self) {
        if let Err(error) = self.auditor.check_claims(&self.registers.authorisations, self.clock.now()) {
            tracing::error!(%error, "cannot check the claims that wait");
        }
        if let Ok(waiting) = self.auditor.log().waiting_claims() {
            self.waiting_claims.set(waiting);
        }
    }

    async fn published_crl(self: Arc<Self>, name: String, ticket: Arc<Ticket>) -> Response {
        let path = self.published_crls.iter().find(|path| path.file_name().is_some_and(|own| *own == *name));
        let Some(path) = path.cloned() else { return StatusCode::NOT_FOUND.into_response() };
        run_blocking(move || {
            let size = path.metadata().map_or(0, |file| file.len() as usize);
            match ticket.hold_reply(size).map(|()| segl_host::files::read(&path)) {
                Ok(Ok(crl)) => ([(header::CONTENT_TYPE, "application/pkix-crl")], crl).into_response(),
                Ok(Err(_)) => StatusCode::SERVICE_UNAVAILABLE.into_response(),
                Err(over) => Rejection::Busy(over).into_response(),
            }
        })
        .await
    }
}

impl Service for TokenService {
    fn routes(self: Arc<Self>) -> Router {
        let logins = ENDPOINTS.into_iter().fold(Router::new(), |router, endpoint| {
            let service = Arc::clone(&self);
            let answer = move |method: Method,
                               Extension(peer): Extension<Peer>,
                               Extension(ticket),
                               headers: HeaderMap,
                               body: Bytes| {
                service.answer(LoginRequest {
                    endpoint,
                    sender: peer.address().ip(),
                    ticket,
                    method,
                    headers,
                    body,
                })
            };
            router.route(endpoint.path(), any(answer))
        });
        // A SOAP client shows a fault's text, but not that of a 404.
        let others = NationalExchange::ALL.into_iter().filter(|exchange| !exchange.is_offered());
        let logins = others.map(NationalExchange::name).fold(logins, |router, name| {
            let service = Arc::clone(&self);
            // Reading the body takes the place that the refusal's audit record needs.
            let refuse = move |Extension(peer): Extension<Peer>, _: Bytes| {
                service.refuse_exchange(name, peer.address().ip())
            };
            router.route(&format!("/sts/services/{name}"), any(refuse))
        });
        let elsewhere = format!(
            "a token service: POST requests for cards to {}, bootstrap tokens to {}, requests for start-up \
             assertions to {}, and requests for IDWS tokens to {} or {}; paths are case-sensitive, and each has a ?wsdl",
            Endpoint::New.path(),
            Endpoint::Bst2Sosi.path(),
            Endpoint::Sosi2OioSaml.path(),
            Endpoint::Bst2Idws.path(),
            Endpoint::Jwt2Idws.path()
        );
        let scheme = self.scheme;
        let describe = move |path: &str, headers: &HeaderMap| {
            let endpoint = ENDPOINTS.into_iter().find(|endpoint| endpoint.path() == path)?;
            Some(wsdl::describe(endpoint, &called_url(scheme, headers)))
        };
        let crl = get(move |Path(name), Extension(ticket)| self.published_crl(name, ticket));
        with_wsdl(with_usage_hint(logins.route("/crls/{name}", crl), &elsewhere), describe)
    }

    /// A request is about 7 KB.
    fn max_message_size(&self) -> usize {
        1 << 20
    }

    /// The registers are not checked: one that is down is down for every replica, and system cards need none.
    fn readiness_errors(&self) -> Vec<String> {
        let now = self.clock.now();
        let own = self.trust.federation().check_signer(self.key.current().certificate(), now);
        let parts = [self.store.check(now), self.auditor.log().head().map(drop), self.check_key()];
        let own = own.err().map(|error| format!("the token service's own certificate: {error}"));
        own.into_iter()
            .chain(parts.into_iter().filter_map(Result::err).map(|error| error.to_string()))
            .collect()
    }

    fn register_metrics(self: Arc<Self>, registry: &mut Registry) {
        self.trust.register_metrics(registry);
        self.audit.register_metrics(registry);
        self.reload_status.register(registry, "sts");
        let registry = registry.sub_registry_with_prefix("sts");
        registry.register("logins", "Requests for a card, by outcome", self.logins.clone());
        registry.register("exchanges", "Requests for an exchange, by outcome", self.exchanges.clone());
        registry.register("look_ups", "Questions to back ends, by outcome", self.registers.lookups.clone());
        let help = "When the certificate that signs the cards expires, in Unix time";
        registry.register("certificate_expiry_seconds", help, self.certificate_expiry.clone());
        self.rules.expiries.register(registry);
        registry.register(
            "waiting_claims",
            "Claims that have yet to be checked",
            self.waiting_claims.clone(),
        );
    }

    fn periodic_tasks(self: Arc<Self>) -> Vec<PeriodicTask> {
        let every = |interval, work: fn(&Self)| {
            let service = Arc::clone(&self);
            PeriodicTask::new(interval, move || work(&service))
        };
        // The CRLs are reloaded first, since a new key is checked against them.
        let mut tasks = self.trust.periodic_tasks(self.reload_interval);
        let service = Arc::clone(&self);
        tasks.extend([
            PeriodicTask::with_trigger(self.reload_interval, move |trigger| service.reload(trigger)),
            every(CLAIMS_INTERVAL, Self::check_claims),
        ]);
        tasks.extend(self.audit.periodic_tasks());
        tasks
    }
}
