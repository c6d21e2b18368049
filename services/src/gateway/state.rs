//! What a running gateway holds, and how that is opened and reloaded.

use std::sync::Arc;
use std::time::Duration;

use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use segl::Error;
use segl_host::clock::Clock;
use segl_host::http::HttpClient;
use segl_host::signing_server::SigningServer;

use super::rules::Rules;
use super::settings::Settings;
use super::vault::Vault;
use crate::platform::audit::ServiceLog;
use crate::platform::launch::Launch;
use crate::platform::reload::{ReloadStatus, Reloading, Trigger};
use crate::platform::server::try_spooling;
use crate::platform::store::Role;
use crate::platform::trust::Trust;

pub(super) struct Gateway {
    pub(super) trust: Trust,
    pub(super) vault: Vault,
    pub(super) audit: Arc<ServiceLog>,
    pub(super) http: HttpClient,
    pub(super) clock: Arc<dyn Clock>,
    pub(super) rules: Reloading<Rules>,
    pub(super) signing_server: Option<SigningServer>,
    pub(super) public_url: Option<String>,
    pub(super) scheme: &'static str,
    pub(super) reload_interval: Duration,
    pub(super) reload_status: ReloadStatus,
    pub(super) requests: Family<[(&'static str, &'static str); 2], Counter>,
}

impl Gateway {
    pub(super) fn new(settings: &Settings, launch: &Launch) -> Result<Self, Error> {
        let file = &launch.file;
        let http = settings.http.builder(file)?.build()?;
        let trust = Trust::open(launch, &settings.federation, &http)?;
        let signing_server = settings.signing_server.as_ref().map(|table| table.open(file, http.clone()));
        let gateway = Self {
            rules: Rules::follow(launch, trust.federation(), &http)?,
            signing_server: signing_server.transpose()?,
            public_url: settings.public_url(file)?,
            vault: settings.vault(launch, Role::Service)?,
            audit: settings.audit_log(launch)?,
            scheme: settings.server.scheme(),
            reload_interval: settings.server.reload_interval,
            clock: launch.clock.clone(),
            reload_status: ReloadStatus::default(),
            requests: Family::default(),
            trust,
            http,
        };
        gateway.reload(Trigger::Signal);
        try_spooling();
        Ok(gateway)
    }

    pub(super) fn reload(&self, trigger: Trigger) {
        self.reload_status.set("settings", self.rules.reload_on(trigger));
        self.reload_status.set("sealing_key", self.vault.reload_keys());
    }

    pub(super) fn count(&self, operation: &'static str, outcome: &'static str) {
        self.requests.get_or_create(&[("operation", operation), ("outcome", outcome)]).inc();
    }
}
