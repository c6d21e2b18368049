//! What a running guard holds, and how that is opened and reloaded.

use std::sync::Arc;
use std::time::Duration;

use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use segl::{Error, Provider};
use segl_host::clock::Clock;
use segl_host::http::HttpClient;

use super::headers::PassedHeaders;
use super::settings::Settings;
use super::signing::Signing;
use super::upstream::Upstream;
use super::{NAME, policy};
use crate::platform::audit::ServiceLog;
use crate::platform::launch::Launch;
use crate::platform::reload::{ReloadStatus, Reloading, Trigger};
use crate::platform::server::{origin_of, try_spooling};
use crate::platform::store::{ReplayCache, Role, Store};
use crate::platform::trust::{Expiries, Trust, label};

pub(super) struct Guard {
    pub(super) trust: Trust,
    pub(super) provider: Reloading<Provider>,
    pub(super) signing: Reloading<Signing>,
    pub(super) upstream: Upstream,
    pub(super) passed_headers: PassedHeaders,
    pub(super) store: Arc<dyn Store>,
    pub(super) replays: ReplayCache,
    pub(super) audit: Arc<ServiceLog>,
    pub(super) http: HttpClient,
    pub(super) clock: Arc<dyn Clock>,
    /// The scheme and host of the first of its `addresses`.
    pub(super) origin: Option<String>,
    pub(super) scheme: &'static str,
    pub(super) reload_interval: Duration,
    pub(super) reload_status: ReloadStatus,
    pub(super) key_expiry: Expiries,
    pub(super) requests: Family<[(&'static str, &'static str); 1], Counter>,
}

impl Guard {
    pub(super) fn new(settings: &Arc<Settings>, launch: &Launch) -> Result<Self, Error> {
        let file = &launch.file;
        let upstream = Upstream::new(settings, file)?;
        let passed_headers = PassedHeaders::new(&settings.pass_headers, file)?;
        let http = settings.http.builder(file)?.build()?;
        let trust = Trust::open(launch, &settings.federation, &http)?;
        let signing = Signing::follow(settings, launch, trust.federation(), &http)?;
        let provider = policy::follow(settings, file, trust.federation())?;
        let store = settings.store.open_marked(Role::Service, launch, NAME, &settings.audit_log)?;
        let (refusals, archive) = (settings.refusal_records_per_hour, settings.audit_archive.as_ref());
        let guard = Self {
            audit: ServiceLog::open(launch, &settings.audit_log, refusals, archive)?,
            replays: ReplayCache::new(store.clone(), "guard-replay"),
            clock: launch.clock.clone(),
            origin: settings.addresses.first().map(|address| origin_of(address.trim()).to_owned()),
            scheme: settings.server.scheme(),
            reload_interval: settings.server.reload_interval,
            reload_status: ReloadStatus::default(),
            key_expiry: Expiries::default(),
            requests: Family::default(),
            trust,
            provider,
            signing,
            upstream,
            passed_headers,
            store,
            http,
        };
        guard.reload(Trigger::Signal);
        try_spooling();
        Ok(guard)
    }

    pub(super) fn reload(&self, trigger: Trigger) {
        self.reload_status.set("policy", self.provider.reload_on(trigger));
        self.reload_status.set("key", self.signing.reload_on(trigger));
        let signing = self.signing.current();
        let certificates = signing.key.iter().map(|key| key.certificate());
        self.key_expiry.set(
            "subject",
            certificates.map(|own| (label(&own.subject()), own.not_after())),
            Ord::min,
        );
    }

    pub(super) fn count(&self, outcome: &'static str) {
        self.requests.get_or_create(&[("outcome", outcome)]).inc();
    }
}
