//! The signing server as a service: its callers, routes, readiness, metrics and periodic tasks.

use std::sync::Arc;
use std::time::Duration;

use axum::body::Bytes;
use axum::http::{HeaderMap, StatusCode};
use axum::response::{IntoResponse, Response};
use axum::routing::post;
use axum::{Extension, Router};
use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::registry::Registry;
use segl::Error;
use segl_host::clock::Clock;
use segl_host::config::ConfigFile;
use segl_host::keys::Token;

use super::context::{Operation, RequestContext};
use super::form::{self, Lines, Refusal};
use super::lockout::Lockout;
use super::settings::{Permissions, Settings, Storage};
use crate::platform::callers::Callers;
use crate::platform::launch::Launch;
use crate::platform::reload::{ReloadStatus, Reloading, Trigger};
use crate::platform::server::{
    Peer, PeriodicTask, Rejection, Service, Ticket, run_blocking, with_usage_hint,
};

/// How often every enrolment is read, for the metrics.
const GAUGE_INTERVAL: Duration = Duration::from_secs(10 * 60);

pub(super) struct SigningService {
    storage: Storage,
    lockout: Lockout,
    token: Option<Token>,
    callers: Reloading<Callers<Permissions>>,
    clock: Arc<dyn Clock>,
    reload_interval: Duration,
    reload_status: ReloadStatus,
    requests: Family<[(&'static str, &'static str); 2], Counter>,
    users: Gauge,
    first_expiry: Gauge,
}

impl SigningService {
    pub(super) fn new(settings: &Settings, launch: &Launch) -> Result<Self, Error> {
        let path = launch.file.path().to_owned();
        let callers = Reloading::new("callers", move |sources| {
            sources.watch([path.clone()]);
            let file = ConfigFile::read(&path)?;
            let settings: Settings = file.parse()?;
            sources.watch(settings.caller_certificates().map(|path| file.resolve(path)));
            settings.callers(&file)
        });
        let service = Self {
            callers: callers?,
            token: settings.token(&launch.file)?,
            storage: settings.storage(launch)?,
            lockout: settings.lockout(&launch.file)?,
            clock: launch.clock.clone(),
            reload_interval: settings.server.reload_interval,
            reload_status: ReloadStatus::default(),
            requests: Family::default(),
            users: Gauge::default(),
            first_expiry: Gauge::default(),
        };
        service.reload(Trigger::Signal);
        Ok(service)
    }

    fn reload(&self, trigger: Trigger) {
        self.reload_status.set("settings", self.callers.reload_on(trigger));
        self.reload_status.set("sealing_key", self.storage.users.reload_keys());
    }

    async fn answer(
        self: Arc<Self>,
        operation: Operation,
        peer: Peer,
        ticket: Arc<Ticket>,
        headers: HeaderMap,
    ) -> Result<Response, Rejection> {
        // An unknown caller is refused unread.
        let is_known = self.caller(&peer, &headers).is_some();
        let body = if is_known { ticket.read(usize::MAX).await? } else { Bytes::new() };
        let answer = move || match self.handle(operation, &peer, &headers, &body) {
            Ok(lines) => form::response(StatusCode::OK, &lines),
            Err(refusal) => refusal.into_response(),
        };
        Ok(run_blocking(answer).await)
    }

    fn handle(
        &self,
        operation: Operation,
        peer: &Peer,
        headers: &HeaderMap,
        body: &[u8],
    ) -> Result<Lines, Refusal> {
        let callers = self.callers.current();
        let outcome = match callers.authenticate(peer, headers) {
            Ok((caller, permissions)) => {
                let audit_fields =
                    vec![("caller", caller.to_owned()), ("address", peer.address().ip().to_string())];
                let (storage, token) = (&self.storage, self.token.as_ref());
                RequestContext {
                    storage,
                    lockout: &self.lockout,
                    token,
                    caller,
                    permissions,
                    now: self.clock.now(),
                    audit_fields,
                    enrolment: None,
                    has_tried_secret: false.into(),
                }
                .answer(operation, body)
            }
            // Not audited, or anyone who can connect could fill the disk and so stop all signing.
            Err(error) => {
                tracing::warn!(peer = %peer.address().ip(), "refused an unknown caller");
                Err(Refusal::unknown_caller(error))
            }
        };
        let name = outcome.as_ref().map_or_else(|refusal| refusal.error.code().name(), |_| "ok");
        self.requests.get_or_create(&[("operation", operation.name()), ("outcome", name)]).inc();
        outcome
    }

    fn update_gauges(&self) {
        let Ok(enrolments) = self.storage.users.all() else { return };
        let report = |error: &Error| tracing::error!(%error, "an enrolment cannot be read");
        let readable = enrolments.filter_map(|enrolment| enrolment.inspect_err(report).ok());
        let expiries: Vec<_> =
            readable.map(|enrolment| enrolment.certificate.not_after().unix_seconds()).collect();
        self.users.set(expiries.len() as i64);
        self.first_expiry.set(expiries.into_iter().min().unwrap_or_default());
    }
}

impl Service for SigningService {
    fn routes(self: Arc<Self>) -> Router {
        let routes = Operation::ALL.into_iter().fold(Router::new(), |router, operation| {
            let service = Arc::clone(&self);
            let handler = move |Extension(peer), Extension(ticket), headers| {
                service.answer(operation, peer, ticket, headers)
            };
            router.route(&format!("/v1/{}", operation.name()), post(handler))
        });
        with_usage_hint(routes, "a signing server: POST a form to /v1/sign, /v1/certificate or /v1/secret")
    }

    fn caller(&self, peer: &Peer, headers: &HeaderMap) -> Option<String> {
        self.callers.current().authenticate(peer, headers).ok().map(|caller| caller.0.to_owned())
    }

    /// The largest card, percent-encoded.
    fn max_message_size(&self) -> usize {
        4 << 20
    }

    fn readiness_errors(&self) -> Vec<String> {
        let Storage { users, audit, .. } = &self.storage;
        let token = self.token.as_ref().map_or(Ok(()), Token::check);
        let checks = [users.check(), self.lockout.check(self.clock.now()), audit.head().map(drop), token];
        checks.into_iter().filter_map(Result::err).map(|error| error.to_string()).collect()
    }

    fn register_metrics(self: Arc<Self>, registry: &mut Registry) {
        registry.register("signer_requests", "Requests by operation and outcome", self.requests.clone());
        self.reload_status.register(registry, "signer");
        self.storage.audit.register_metrics(registry);
        registry.register("signer_users", "Enrolled users", self.users.clone());
        let help = "When the first of the users' certificates expires, in Unix time";
        registry.register("signer_first_certificate_expiry_seconds", help, self.first_expiry.clone());
    }

    fn periodic_tasks(self: Arc<Self>) -> Vec<PeriodicTask> {
        let service = Arc::clone(&self);
        let reload = PeriodicTask::with_trigger(self.reload_interval, move |trigger| service.reload(trigger));
        let mut tasks = self.storage.audit.periodic_tasks();
        tasks.extend([reload, PeriodicTask::new(GAUGE_INTERVAL, move || self.update_gauges())]);
        tasks
    }

    fn reloaded_settings(&self) -> &'static [&'static str] {
        &["caller"]
    }
}
