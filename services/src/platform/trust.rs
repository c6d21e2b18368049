//! A service's federation, kept current outside the request path.

use std::collections::BTreeMap;
use std::mem;
use std::sync::Arc;
use std::time::Duration;

use arc_swap::ArcSwap;
use parking_lot::Mutex;
use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::registry::Registry;
use segl::{Error, Federation, Instant, Revocation};
use segl_host::clock::Clock;
use segl_host::config::{ConfigFile, ConfigPath};
use segl_host::crl::CrlRefresher;
use segl_host::federation::FederationFile;
use segl_host::http::HttpClient;

use crate::platform::launch::Launch;
use crate::platform::reload::{ReloadStatus, Reloading, Trigger};
use crate::platform::server::PeriodicTask;

/// How soon a CRL address that was first seen in a certificate is fetched. That certificate is refused until then.
const DOWNLOAD_INTERVAL: Duration = Duration::from_secs(1);

/// A federation that is kept up to date with its settings, its CAs' files, and its CRLs' files and URLs. Clones share
/// it.
#[derive(Clone)]
pub struct Trust(Arc<Inner>);

struct Inner {
    federation: Federation,
    clock: Arc<dyn Clock>,
    http: HttpClient,
    /// The settings as last loaded from the files, with a separate federation.
    written: Reloading<FederationFile>,
    /// The same settings, applied to `federation`.
    in_force: Arc<ArcSwap<FederationFile>>,
    /// The CRL files are reloaded separately, so that a mistake in the settings delays no revocation.
    crl_files: Reloading<()>,
    reload_status: ReloadStatus,
    crl_files_are_current: Gauge,
    downloads: Family<[(&'static str, &'static str); 1], Counter>,
    ca_expiry: Expiries,
    crl_expiry: Expiries,
}

impl Trust {
    /// Reads the federation file that the service's configuration names as `path`.
    pub fn open(launch: &Launch, path: &ConfigPath, http: &HttpClient) -> Result<Self, Error> {
        let written = launch.file.open(path, |path| {
            let (path, clock) = (path.to_owned(), launch.clock.clone());
            Reloading::new("federation", move |sources| {
                sources.watch([path.clone()]);
                FederationFile::open(&ConfigFile::read(&path)?, clock.now(), |files| sources.watch(files))
            })
        })?;
        let in_force = Arc::new(ArcSwap::new(written.current()));
        let (watched, clock) = (Arc::clone(&in_force), launch.clock.clone());
        let crl_files = Reloading::new("crls", move |sources| {
            let file = watched.load();
            sources.watch(file.crl_files().iter().cloned());
            // The CRLs' dates are first checked by the reload below, since a CRL that is dated ahead must not stop the
            // start.
            if !sources.is_reload() {
                return Ok(());
            }
            file.follow_crls(clock.now(), |warning| tracing::warn!("{warning}"))
        })?;
        crl_files.expire();
        let inner = Inner {
            federation: written.current().federation().clone(),
            clock: launch.clock.clone(),
            http: http.clone(),
            written,
            in_force,
            crl_files,
            reload_status: ReloadStatus::default(),
            crl_files_are_current: Gauge::default(),
            downloads: Family::default(),
            ca_expiry: Expiries::default(),
            crl_expiry: Expiries::default(),
        };
        inner.reload(Trigger::Signal);
        Ok(Self(Arc::new(inner)))
    }

    /// The federation.
    pub fn federation(&self) -> &Federation {
        &self.0.federation
    }

    /// Why no card could be verified now: no issuing CA passes, as when the root's CRL has expired.
    pub fn readiness_errors(&self) -> Vec<String> {
        let (federation, now) = (self.federation(), self.0.clock.now());
        let authorities = federation.certificate_authorities();
        let issuing = authorities.iter().filter(|authority| authority.subject() != authority.issuer());
        let mut failures = Vec::new();
        for authority in issuing {
            match federation.check_issuing_ca(authority, now) {
                Ok(()) => return Vec::new(),
                Err(error) => failures.push(format!("an issuing CA: {error}")),
            }
        }
        failures
    }

    /// Registers the metrics for the expiry of CAs and CRLs, and for the outcomes of downloads and reloads.
    pub fn register_metrics(&self, registry: &mut Registry) {
        let Inner { ca_expiry, crl_expiry, downloads, crl_files_are_current, .. } = &*self.0;
        let help = "When each CA's certificate expires, in Unix time";
        registry.register("ca_expiry_seconds", help, ca_expiry.gauges.clone());
        let help = "When the first of each CA's revocation lists expires, in Unix time";
        registry.register("crl_expiry_seconds", help, crl_expiry.gauges.clone());
        registry.register("crl_downloads", "Downloads of revocation lists, by outcome", downloads.clone());
        let help = "0 while a changed revocation list's file cannot be used";
        registry.register("crl_files_current", help, crl_files_are_current.clone());
        self.0.reload_status.register(registry, "federation");
    }

    /// The tasks that poll the files every `reload_interval`, and download the CRLs that are due.
    pub fn periodic_tasks(&self, reload_interval: Duration) -> Vec<PeriodicTask> {
        let (for_files, for_downloads) = (Arc::clone(&self.0), Arc::clone(&self.0));
        vec![
            PeriodicTask::with_trigger(reload_interval, move |trigger| for_files.reload(trigger)),
            PeriodicTask::new(DOWNLOAD_INTERVAL, move || for_downloads.download()),
        ]
    }
}

impl Inner {
    fn reload(&self, trigger: Trigger) {
        let before = self.written.current();
        let is_current = self.written.reload_on(trigger);
        let after = self.written.current();
        if !Arc::ptr_eq(&before, &after) {
            self.in_force.store(Arc::new(self.in_force.load().replace_with(&after, self.clock.now())));
            self.crl_files.expire();
        }
        self.reload_status.set("settings", is_current);
        // A CRL is signed, so a half-written one is refused. A revocation therefore need not wait for a second poll.
        self.crl_files_are_current.set(self.crl_files.reload().into());
        self.update_gauges();
    }

    fn download(&self) {
        let refresher = CrlRefresher::new(FederationFile::clone(&self.in_force.load()), self.http.clone());
        let downloads = refresher.clock(self.clock.clone()).refresh_due();
        for download in &downloads {
            let outcome = match download.outcome() {
                Ok(true) => "new",
                Ok(false) => "unchanged",
                Err(error) => {
                    tracing::warn!(url = download.url(), %error, "cannot refresh a revocation list or an issuing CA");
                    "failed"
                }
            };
            self.downloads.get_or_create(&[("outcome", outcome)]).inc();
        }
        if !downloads.is_empty() {
            self.update_gauges();
        }
    }

    fn update_gauges(&self) {
        let authorities = self.federation.certificate_authorities();
        self.ca_expiry.set(
            "subject",
            authorities.iter().map(|ca| (label(&ca.subject()), ca.not_after())),
            Ord::max,
        );
        let crls = self.federation.crls();
        let in_use = crls.iter().filter(|_| self.federation.revocation() != Revocation::Off);
        let expiries = in_use.filter_map(|crl| Some((label(crl.issuer()), crl.next_update()?)));
        self.crl_expiry.set("issuer", expiries, Ord::min);
    }
}

/// A gauge of an expiry time for each name, such as a CA's.
#[derive(Default)]
pub(crate) struct Expiries {
    pub(crate) gauges: Family<[(&'static str, String); 1], Gauge>,
    shown: Mutex<BTreeMap<String, Instant>>,
}

impl Expiries {
    /// Replaces all the gauges. `choose` picks between two times for one name. A name that is gone is removed, since
    /// its stale time would set off an alarm.
    pub(crate) fn set(
        &self,
        key: &'static str,
        times: impl Iterator<Item = (String, Instant)>,
        choose: fn(Instant, Instant) -> Instant,
    ) {
        let mut shown = self.shown.lock();
        let before = mem::take(&mut *shown);
        for (name, time) in times {
            shown.entry(name).and_modify(|other| *other = choose(*other, time)).or_insert(time);
        }
        for name in before.into_keys().filter(|name| !shown.contains_key(name)) {
            self.gauges.remove(&[(key, name)]);
        }
        for (name, time) in &*shown {
            self.gauges.get_or_create(&[(key, name.clone())]).set(time.unix_seconds());
        }
    }
}

/// A name without the characters that would end a label.
pub(crate) fn label(name: &str) -> String {
    name.replace(['"', '\\', '\n'], "")
}
