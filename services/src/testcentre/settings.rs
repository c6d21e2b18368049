//! `testcentre.toml`

use segl::Error;
use segl_host::config::{ConfigFile, ConfigPath};
use segl_host::http::HttpSettings;
use segl_host::provider::PolicySettings;
use serde::Deserialize;

use super::address::Address;
use crate::platform::audit::ArchiveSettings;
use crate::platform::server::ServerConfig;
use crate::platform::store::StoreSettings;

#[derive(Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Settings {
    pub(super) dev_folder: ConfigPath,
    pub(super) federation: Option<ConfigPath>,
    pub(super) other_federation: Vec<FederationSettings>,
    pub(super) addresses: Vec<Address>,
    pub(super) allowed_targets: Vec<Address>,
    pub(super) audit_log: ConfigPath,
    pub(super) audit_archive: Option<ArchiveSettings>,
    pub(super) server: ServerConfig,
    pub(super) store: StoreSettings,
    pub(super) http: HttpSettings,
    pub(super) endpoint: Vec<EndpointSettings>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "an [[endpoint]] table")]
pub(super) struct EndpointSettings {
    pub(super) name: String,
    pub(super) description: Option<String>,
    pub(super) policy: Option<PolicySettings>,
    pub(super) policy_file: Option<ConfigPath>,
    pub(super) contract: Option<ConfigPath>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "an [[other_federation]] table")]
pub(super) struct FederationSettings {
    pub(super) name: String,
    pub(super) file: ConfigPath,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            dev_folder: ".".into(),
            federation: None,
            other_federation: Vec::new(),
            addresses: Vec::new(),
            allowed_targets: Vec::new(),
            audit_log: "testcentre-audit.db".into(),
            audit_archive: None,
            server: ServerConfig::default(),
            store: StoreSettings::default(),
            http: HttpSettings::default(),
            endpoint: Vec::new(),
        }
    }
}

impl Settings {
    /// What the pages call the federation that the endpoints trust.
    pub(super) fn federation_name(&self) -> &str {
        self.federation.as_ref().map_or("development", ConfigPath::as_written)
    }

    pub(super) fn check(&self, file: &ConfigFile) -> Result<(), Error> {
        if let Some(address) = self.addresses.iter().find(|address| address.has_path()) {
            return Err(file.invalid(&address.written, "an address must have no path: the pages start at /"));
        }
        let mut names = vec![self.federation_name()];
        for FederationSettings { name, .. } in &self.other_federation {
            if name.is_empty() || name.trim() != name || names.contains(&name.as_str()) {
                return Err(
                    file.invalid(name, "give each federation a name of its own, with no space around it")
                );
            }
            names.push(name);
        }
        if self.endpoint.is_empty() {
            return Err(file.invalid(
                "[[endpoint]]",
                "there is no [[endpoint]]; `segl dev init` writes a file to start from",
            ));
        }
        for (index, EndpointSettings { name, policy, policy_file, contract, .. }) in
            self.endpoint.iter().enumerate()
        {
            let is_plain = name.starts_with(|c: char| c.is_ascii_alphanumeric())
                && name.chars().all(|c| c.is_ascii_alphanumeric() || "-_.".contains(c));
            let sources = [policy.is_some(), policy_file.is_some(), contract.is_some()];
            let cause = if !is_plain {
                "an endpoint's name is part of its URL, so use only a-z, digits, -, _ and ."
            } else if self.endpoint[..index].iter().any(|earlier| earlier.name == *name) {
                "two endpoints have this name"
            } else if sources.into_iter().filter(|&is_given| is_given).count() > 1 {
                "give the endpoint only one of `policy`, `policy_file` and `contract`"
            } else {
                continue;
            };
            return Err(file.invalid(name, cause));
        }
        Ok(())
    }
}
