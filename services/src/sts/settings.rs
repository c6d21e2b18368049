//! `sts.toml`

use std::num::NonZero;

use segl::{Algorithm, Error, Federation, Sts, StsBuilder};
use segl_host::config::{ConfigFile, ConfigPath, TimeSpan};
use segl_host::http::HttpSettings;
use segl_host::keys::KeySettings;
use serde::Deserialize;

use crate::platform::audit::{ArchiveSettings, RefusalsPerHour};
use crate::platform::registers::RegisterConfig;
use crate::platform::server::ServerConfig;
use crate::platform::store::StoreSettings;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Settings {
    issuer: String,
    pub(super) federation: ConfigPath,
    pub(super) key: KeySettings,
    pub(super) allow_list: ConfigPath,
    pub(super) registers: RegisterSettings,
    #[serde(default = "audit_log")]
    pub(super) audit_log: ConfigPath,
    #[serde(default)]
    addresses: Vec<String>,
    card_lifetime: Option<TimeSpan>,
    request_window: Option<TimeSpan>,
    algorithm: Option<String>,
    #[serde(default)]
    partly_verified: bool,
    #[serde(default)]
    require_system_certificate_hash: bool,
    #[serde(default)]
    pub(super) token_issuer: Vec<TokenIssuerSettings>,
    pub(super) min_assurance: Option<String>,
    #[serde(default)]
    pub(super) decryption_keys: Vec<KeySettings>,
    #[serde(default)]
    pub(super) web_application: Vec<WebApplicationSettings>,
    #[serde(default)]
    pub(super) jwt_issuer: Vec<JwtIssuerSettings>,
    #[serde(default)]
    pub(super) idws_service: Vec<IdwsServiceSettings>,
    #[serde(default = "logins_per_signer")]
    pub(super) logins_per_signer: NonZero<u32>,
    #[serde(default)]
    pub(super) refusal_records_per_hour: RefusalsPerHour,
    pub(super) audit_archive: Option<ArchiveSettings>,
    pub(super) signing_threads: Option<NonZero<u8>>,
    #[serde(default)]
    pub(super) publish_crls: Vec<ConfigPath>,
    #[serde(default)]
    pub(super) server: ServerConfig,
    #[serde(default)]
    pub(super) store: StoreSettings,
    #[serde(default)]
    pub(super) http: HttpSettings,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "the tables [registers.cpr] and [registers.authorisations]")]
pub(super) struct RegisterSettings {
    pub(super) cpr: RegisterConfig,
    pub(super) authorisations: RegisterConfig,
    pub(super) uuid: Option<RegisterConfig>,
    pub(super) names: Option<RegisterConfig>,
    pub(super) relations: Option<RegisterConfig>,
}

#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct TokenIssuerSettings {
    pub(super) name: String,
    pub(super) certificates: Vec<ConfigPath>,
    pub(super) audiences: Audiences,
    /// Required for BST2SOSI, so that an issuer is not trusted for every organisation by an oversight.
    #[serde(default)]
    pub(super) organisations: Vec<String>,
    #[serde(default)]
    pub(super) national_roles: Vec<String>,
    #[serde(default)]
    pub(super) allow_bearer: bool,
    #[serde(default)]
    pub(super) trust_cpr: bool,
}

#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a table such as { BST2SOSI = [\"https://sts.sosi.dk/\"] }")]
pub(super) struct Audiences {
    #[serde(rename = "BST2SOSI", default)]
    pub(super) bst2sosi: Vec<String>,
    #[serde(rename = "Bst2Idws", default)]
    pub(super) bst2idws: Vec<String>,
}

#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct JwtIssuerSettings {
    pub(super) name: String,
    pub(super) keys: Vec<ConfigPath>,
    pub(super) audiences: Vec<String>,
    pub(super) scope: Option<String>,
    pub(super) cpr_claim: Option<String>,
    pub(super) assurance: Option<String>,
    pub(super) assurance_claim: Option<String>,
}

#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct IdwsServiceSettings {
    pub(super) audience: String,
    pub(super) lifetime: Option<TimeSpan>,
    #[serde(default)]
    pub(super) allow_jwt: bool,
    pub(super) jwt_scope: Option<String>,
}

#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct WebApplicationSettings {
    pub(super) audience: String,
    pub(super) recipient: String,
    pub(super) certificate: ConfigPath,
    pub(super) encryption: Option<String>,
    pub(super) lifetime: Option<TimeSpan>,
    pub(super) min_level: Option<u8>,
    #[serde(default)]
    pub(super) include_card: bool,
}

fn audit_log() -> ConfigPath {
    "sts-audit.db".into()
}

/// More than 150 a second, in the default window.
fn logins_per_signer() -> NonZero<u32> {
    const { NonZero::new(100_000).unwrap() }
}

impl Settings {
    /// All the rules but the allow list and the exchanges.
    pub(super) fn rules(&self, file: &ConfigFile, federation: &Federation) -> Result<StsBuilder, Error> {
        let checked = |setting: &str, rules| checked(file, setting, rules);
        let mut rules = checked("issuer", Sts::builder(federation, &self.issuer))?;
        for address in &self.addresses {
            rules = checked(address, rules.address(address))?;
        }
        if let Some(lifetime) = self.card_lifetime {
            rules = checked("card_lifetime", rules.lifetime(lifetime.get()))?;
        }
        if let Some(window) = self.request_window {
            rules = checked("request_window", rules.request_window(window.get()))?;
        }
        if let Some(name) = &self.algorithm {
            let unknown = || file.invalid("algorithm", "`algorithm` is \"rsa-sha256\" or \"rsa-sha1\"");
            rules = rules.algorithm(Algorithm::from_name(name).ok_or_else(unknown)?);
        }
        Ok(rules
            .partly_verified(self.partly_verified)
            .require_system_certificate_hash(self.require_system_certificate_hash))
    }
}

/// `rules`, if they can be built. Call it after each setting, so that an error points to the line with `setting`.
pub(super) fn checked(file: &ConfigFile, setting: &str, rules: StsBuilder) -> Result<StsBuilder, Error> {
    rules.clone().build().map(|_| rules).map_err(|error| file.locate(setting, &error))
}
