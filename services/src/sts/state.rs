//! What a running token service holds, and how that is opened and reloaded.

use std::num::NonZero;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::thread;
use std::time::Duration;

use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::Gauge;
use segl::{Error, Signer};
use segl_host::clock::Clock;

use super::federation_key;
use super::lookup::Registers;
use super::recorder::Recorder;
use super::request_windows::RequestWindows;
use super::rules::Rules;
use super::settings::Settings;
use super::workers::WorkerPool;
use crate::platform::audit::{Auditor, ServiceLog};
use crate::platform::launch::Launch;
use crate::platform::registers::CacheHmacKey;
use crate::platform::reload::{ReloadStatus, Reloading, Trigger};
use crate::platform::store::{ReplayCache, Role, Store};
use crate::platform::trust::Trust;

pub(super) struct TokenService {
    pub(super) clock: Arc<dyn Clock>,
    pub(super) scheme: &'static str,
    pub(super) rules: Rules,
    pub(super) key: Reloading<Arc<dyn Signer>>,
    /// Set when a login fails through the service's own fault. The readiness check then tries the key, since a PKCS#11
    /// token may have stopped signing.
    pub(super) key_needs_check: AtomicBool,
    pub(super) registers: Registers,
    pub(super) recorder: Recorder,
    pub(super) auditor: Arc<Auditor>,
    pub(super) audit: Arc<ServiceLog>,
    pub(super) workers: WorkerPool,
    pub(super) logins: Family<[(&'static str, &'static str); 1], Counter>,
    pub(super) exchanges: Family<[(&'static str, &'static str); 2], Counter>,
    pub(super) trust: Trust,
    pub(super) store: Arc<dyn Store>,
    pub(super) published_crls: Vec<PathBuf>,
    pub(super) reload_interval: Duration,
    pub(super) reload_status: ReloadStatus,
    pub(super) certificate_expiry: Gauge,
    pub(super) waiting_claims: Gauge,
}

impl TokenService {
    pub(super) fn new(settings: &Settings, launch: &Launch) -> Result<Self, Error> {
        let file = &launch.file;
        let http = settings.http.builder(file)?.build()?;
        let trust = Trust::open(launch, &settings.federation, &http)?;
        let last_good = file.resolve(&settings.audit_log).with_extension("last-good");
        let rules = Rules::open(settings, launch, trust.federation(), &last_good)?;
        let cache_hmac_key = CacheHmacKey::random()?;
        let key = federation_key::open(&settings.key, launch, trust.federation(), cache_hmac_key.clone())?;
        let published = |path| file.open(path, |path| segl_host::files::read(path).map(|_| path.to_owned()));
        let store = settings.store.open_marked(Role::Service, launch, "sts", &settings.audit_log)?;
        let cores = || thread::available_parallelism().map_or(1, NonZero::get);
        let replays =
            ReplayCache::new(store.clone(), "sts-replay").per_signer(settings.logins_per_signer.get());
        let registers =
            Registers::open(&settings.registers, file, &http, &store, &cache_hmac_key, &last_good)?;
        let windows = RequestWindows::new(store.clone(), rules.current().request_window());
        let audit = ServiceLog::open(
            launch,
            &settings.audit_log,
            settings.refusal_records_per_hour,
            settings.audit_archive.as_ref(),
        )?;
        let auditor = Auditor::new(audit.shared(), store.clone());
        let auditor = Arc::new(auditor.shared_under(cache_hmac_key));
        let service = Self {
            clock: launch.clock.clone(),
            scheme: settings.server.scheme(),
            rules,
            key,
            key_needs_check: false.into(),
            published_crls: settings.publish_crls.iter().map(published).collect::<Result<_, _>>()?,
            registers,
            recorder: Recorder::start(replays, windows, Arc::clone(&auditor))?,
            auditor,
            audit,
            workers: WorkerPool::start(
                settings.signing_threads.map_or_else(cores, |count| count.get().into()),
            )?,
            logins: Family::default(),
            exchanges: Family::default(),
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

    pub(super) fn reload(&self, trigger: Trigger) {
        let rules = self.rules.reload_on(trigger, self.trust.federation(), self.clock.now());
        let key = ("key", self.key.reload_on(trigger));
        for (name, is_current) in rules.into_iter().chain([key]).chain(self.registers.reload_on(trigger)) {
            self.reload_status.set(name, is_current);
        }
        self.certificate_expiry.set(self.key.current().certificate().not_after().unix_seconds());
    }
}
