//! `guard.toml`.

use segl_host::config::ConfigPath;
use segl_host::http::HttpSettings;
use segl_host::keys::KeySettings;
use serde::Deserialize;

use crate::platform::audit::{ArchiveSettings, RefusalsPerHour};
use crate::platform::server::ServerConfig;
use crate::platform::store::StoreSettings;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Settings {
    pub(super) federation: ConfigPath,
    pub(super) upstream: String,
    pub(super) policy: Option<ConfigPath>,
    #[serde(default)]
    pub(super) addresses: Vec<String>,
    #[serde(default)]
    pub(super) open_paths: Vec<String>,
    #[serde(default)]
    pub(super) pass_headers: Vec<String>,
    pub(super) key: Option<KeySettings>,
    pub(super) card: Option<CardSettings>,
    #[serde(default = "audit_log")]
    pub(super) audit_log: ConfigPath,
    #[serde(default)]
    pub(super) refusal_records_per_hour: RefusalsPerHour,
    pub(super) audit_archive: Option<ArchiveSettings>,
    #[serde(default)]
    pub(super) server: ServerConfig,
    #[serde(default)]
    pub(super) store: StoreSettings,
    #[serde(default)]
    pub(super) http: HttpSettings,
}

/// How the guard gets the system card of its DGWS 1.1 replies.
#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a [card] table")]
pub(super) struct CardSettings {
    pub(super) sts: Vec<String>,
    pub(super) system: String,
    pub(super) organisation: String,
}

fn audit_log() -> ConfigPath {
    "guard-audit.db".into()
}
