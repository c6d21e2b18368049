//! The token service as a service: its parts, routes, readiness, metrics and periodic tasks.

use std::num::NonZero;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::Duration;

use axum::body::Bytes;
use axum::extract::Path;
use axum::http::{HeaderMap, Method, StatusCode, header};
use axum::response::{IntoResponse, Response};
use axum::routing::{any, get};
use axum::{Extension, Router};
use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::registry::Registry;
use segl::{Algorithm, Endpoint, Error, Signer, Sts, StsBuilder};
use segl_host::clock::Clock;

use super::login::LoginRequest;
use super::lookup::Registers;
use super::recorder::Recorder;
use super::refusal_budget::RefusalBudget;
use super::settings::Settings;
use super::workers::WorkerPool;
use super::{allow_list, federation_key};
use crate::platform::audit::{AuditLog, Auditor, Entry};
use crate::platform::launch::Launch;
use crate::platform::registers::CacheHmacKey;
use crate::platform::reload::{ReloadStatus, Reloading, Trigger};
use crate::platform::server::{Peer, PeriodicTask, Service, with_usage_hint};
use crate::platform::store::{ReplayCache, Store};
use crate::platform::table_file::TableFile;
use crate::platform::trust::Trust;

const CLAIMS_INTERVAL: Duration = Duration::from_secs(15);
const REFUSALS_INTERVAL: Duration = Duration::from_secs(60);

pub(super) struct TokenService {
    pub(super) clock: Arc<dyn Clock>,
    pub(super) rules: TableFile<Sts>,
    pub(super) key: Reloading<Arc<dyn Signer>>,
    /// Set when a login fails through the service's own fault. The readiness check then tries the key, since a PKCS#11
    /// token may have stopped signing.
    pub(super) key_needs_check: AtomicBool,
    pub(super) registers: Registers,
    pub(super) recorder: Recorder,
    pub(super) auditor: Arc<Auditor>,
    pub(super) refusals: RefusalBudget,
    pub(super) workers: WorkerPool,
    pub(super) logins: Family<[(&'static str, &'static str); 1], Counter>,
    trust: Trust,
    store: Arc<dyn Store>,
    published_crls: Vec<PathBuf>,
    reload_interval: Duration,
    reload_status: ReloadStatus,
    certificate_expiry: Gauge,
    waiting_claims: Gauge,
}

impl TokenService {
    pub(super) fn new(settings: &Settings, launch: &Launch) -> Result<Self, Error> {
        let file = &launch.file;
        let http = settings.http.builder(file)?.build()?;
        let trust = Trust::open(launch, &settings.federation, &http)?;
        let (fixed, list) = (settings.rules(file, trust.federation())?, file.resolve(&settings.allow_list));
        let last_good = file.resolve(&settings.audit_log).with_extension("last-good");
        let rules = TableFile::open("allow_list", list, Some(&last_good), move |table| {
            allow_list::read(table)?.into_iter().fold(fixed.clone(), StsBuilder::allow).build()
        })?;
        let cache_hmac_key = CacheHmacKey::random()?;
        let key = federation_key::open(&settings.key, launch, trust.federation(), cache_hmac_key.clone())?;
        let published = |path| file.open(path, |path| segl_host::files::read(path).map(|_| path.to_owned()));
        let store = settings.store.open_marked(launch, "sts", &settings.audit_log)?;
        let cores = || thread::available_parallelism().map_or(1, NonZero::get);
        let replays =
            ReplayCache::new(store.clone(), "sts-replay").per_signer(settings.logins_per_signer.get());
        let registers =
            Registers::open(&settings.registers, file, &http, &store, &cache_hmac_key, &last_good)?;
        let auditor = Auditor::new(file.open(&settings.audit_log, AuditLog::open)?, store.clone());
        let auditor = Arc::new(auditor.shared_under(cache_hmac_key));
        let service = Self {
            clock: launch.clock.clone(),
            rules,
            key,
            key_needs_check: false.into(),
            published_crls: settings.publish_crls.iter().map(published).collect::<Result<_, _>>()?,
            registers,
            recorder: Recorder::start(replays, Arc::clone(&auditor))?,
            auditor,
            refusals: RefusalBudget::new(settings.refusal_records_per_hour.get()),
            workers: WorkerPool::start(
                settings.signing_threads.map_or_else(cores, |count| count.get().into()),
            )?,
            logins: Family::default(),
            trust,
            store,
            reload_interval: settings.server.reload_interval,
            reload_status: ReloadStatus::default(),
            certificate_expiry: Gauge::default(),
            waiting_claims: Gauge::default(),
        };
        service.reload(Trigger::Signal);
        Ok(service)
    }

    fn reload(&self, trigger: Trigger) {
        for (name, is_current) in [
            ("allow_list", self.rules.reload_on(trigger)),
            ("key", self.key.reload_on(trigger)),
            ("cpr", self.registers.cpr.reload_on(trigger)),
            ("authorisations", self.registers.authorisations.reload_on(trigger)),
        ] {
            self.reload_status.set(name, is_current);
        }
        self.certificate_expiry.set(self.key.current().certificate().not_after().unix_seconds());
    }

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

    /// Does not wait for the records, since the log writes all that is queued before it closes.
    fn append_all(&self, entries: Vec<Entry>) {
        drop(self.auditor.log().append_all(entries));
    }

    async fn published_crl(self: Arc<Self>, name: String) -> Response {
        let path = self.published_crls.iter().find(|path| path.file_name().is_some_and(|own| *own == *name));
        let Some(path) = path.cloned() else { return StatusCode::NOT_FOUND.into_response() };
        match tokio::task::spawn_blocking(move || segl_host::files::read(&path)).await {
            Ok(Ok(crl)) => ([(header::CONTENT_TYPE, "application/pkix-crl")], crl).into_response(),
            _ => StatusCode::SERVICE_UNAVAILABLE.into_response(),
        }
    }
}

impl Service for TokenService {
    fn routes(self: Arc<Self>) -> Router {
        let logins = [Endpoint::New, Endpoint::Legacy].into_iter().fold(Router::new(), |router, endpoint| {
            let service = Arc::clone(&self);
            let answer = move |method: Method,
                               Extension(peer): Extension<Peer>,
                               headers: HeaderMap,
                               body: Bytes| {
                service.answer(LoginRequest { endpoint, sender: peer.address().ip(), method, headers, body })
            };
            router.route(endpoint.path(), any(answer))
        });
        let elsewhere = format!("a token service: POST requests for cards to {}", Endpoint::New.path());
        let crl = get(move |Path(name): Path<String>| self.published_crl(name));
        with_usage_hint(logins.route("/crls/{name}", crl), &elsewhere)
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
        self.reload_status.register(registry, "sts");
        let registry = registry.sub_registry_with_prefix("sts");
        registry.register("logins", "Requests for a card, by outcome", self.logins.clone());
        registry.register("look_ups", "Questions to back ends, by outcome", self.registers.lookups.clone());
        let help = "When the certificate that signs the cards expires, in Unix time";
        registry.register("certificate_expiry_seconds", help, self.certificate_expiry.clone());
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
            every(REFUSALS_INTERVAL, |service| {
                service.append_all(service.refusals.close_due(service.clock.now()))
            }),
        ]);
        tasks
    }
}

impl Drop for TokenService {
    fn drop(&mut self) {
        self.append_all(self.refusals.close_all(self.clock.now()));
    }
}
