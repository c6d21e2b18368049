//! `gateway.toml`.

use std::sync::Arc;
use std::time::Duration;

use segl::{Algorithm, DgwsVersion, Error};
use segl_host::config::{ConfigFile, ConfigPath, TimeSpan};
use segl_host::http::{self, HttpSettings};
use segl_host::keys::KeySettings;
use segl_host::signing_server::SigningServerSettings;
use serde::de::Error as _;
use serde::{Deserialize, Deserializer};

use super::upstream::UpstreamSettings;
use super::vault::{Shares, Vault};
use crate::platform::audit::{ArchiveSettings, RefusalsPerHour, ServiceLog};
use crate::platform::callers::Credential;
use crate::platform::launch::Launch;
use crate::platform::sealing::{KeyOwner, Sealer};
use crate::platform::server::ServerConfig;
use crate::platform::store::{Role, StoreSettings};

/// A token service takes a card for 15 minutes from its start, which is set 5 minutes back.
const LONGEST_LOGIN: Duration = Duration::from_secs(10 * 60);
const SHORTEST_LOGIN: Duration = Duration::from_secs(30);
const DEFAULT_LOGIN: Duration = Duration::from_secs(8 * 60);

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Settings {
    pub(super) federation: ConfigPath,
    pub(super) sts: Vec<String>,
    pub(super) sts_timeout: Option<TimeSpan>,
    sealing_key: ConfigPath,
    audit_log: Option<ConfigPath>,
    #[serde(default)]
    refusal_records_per_hour: RefusalsPerHour,
    audit_archive: Option<ArchiveSettings>,
    #[serde(default)]
    per_caller: Shares,
    public_url: Option<String>,
    login_lifetime: Option<TimeSpan>,
    #[serde(default)]
    pub(super) system_keys: Vec<KeySettings>,
    #[serde(default)]
    pub(super) server: ServerConfig,
    #[serde(default)]
    store: StoreSettings,
    #[serde(default)]
    pub(super) http: HttpSettings,
    pub(super) signing_server: Option<SigningServerSettings>,
    #[serde(default)]
    pub(super) upstream: Vec<UpstreamSettings>,
    #[serde(default)]
    pub(super) caller: Vec<CallerSettings>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a [[caller]] table")]
pub(super) struct CallerSettings {
    pub(super) name: String,
    pub(super) credentials: Vec<Credential>,
    pub(super) cvr: String,
    #[serde(default, deserialize_with = "algorithm")]
    pub(super) algorithm: Algorithm,
    #[serde(default, deserialize_with = "version")]
    pub(super) dgws_version: Option<DgwsVersion>,
    pub(super) may_fetch_cards: Option<bool>,
}

impl Settings {
    pub(super) fn vault(&self, launch: &Launch, role: Role) -> Result<Vault, Error> {
        let file = &launch.file;
        let lifetime = self.login_lifetime.map_or(DEFAULT_LOGIN, TimeSpan::get);
        if !(SHORTEST_LOGIN..=LONGEST_LOGIN).contains(&lifetime) {
            let cause = "this must be from 30s to 10m; a token service refuses a card that has waited longer";
            return Err(file.invalid("login_lifetime", cause));
        }
        let sealer = file.open(&self.sealing_key, |path| Sealer::open(path, KeyOwner::Gateway))?;
        Ok(Vault::new(
            self.store.open_marked(role, launch, super::NAME, &self.audit_path())?,
            sealer,
            lifetime,
            self.per_caller,
        ))
    }

    pub(super) fn audit_log(&self, launch: &Launch) -> Result<Arc<ServiceLog>, Error> {
        ServiceLog::open(
            launch,
            &self.audit_path(),
            self.refusal_records_per_hour,
            self.audit_archive.as_ref(),
        )
    }

    fn audit_path(&self) -> ConfigPath {
        self.audit_log.clone().unwrap_or_else(|| "gateway-audit.db".into())
    }

    pub(super) fn public_url(&self, file: &ConfigFile) -> Result<Option<String>, Error> {
        let check = |url: &String| {
            http::check_url(url).map_err(|error| file.locate(url, &error))?;
            if url.contains(['?', '#', '@']) {
                return Err(file.invalid(url, "`public_url` has no user name, query or fragment"));
            }
            Ok(url.trim().trim_end_matches('/').to_owned())
        };
        self.public_url.as_ref().map(check).transpose()
    }
}

fn algorithm<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Algorithm, D::Error> {
    let name = String::deserialize(deserializer)?;
    Algorithm::from_name(&name)
        .ok_or_else(|| D::Error::custom("the algorithm is \"rsa-sha256\" or \"rsa-sha1\""))
}

fn version<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<DgwsVersion>, D::Error> {
    String::deserialize(deserializer)?.parse().map(Some).map_err(D::Error::custom)
}
