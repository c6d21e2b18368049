//! `signer.toml`, and what both the server and the commands open from it.

use std::num::NonZero;
use std::sync::Arc;

use segl::{Error, normalise_cvr};
use segl_host::config::{ConfigFile, ConfigPath};
use segl_host::keys::{self, Token};
use serde::Deserialize;

use super::lockout::{Lockout, SecretSettings};
use super::users::Users;
use crate::platform::audit::{ArchiveSettings, RefusalsPerHour, ServiceLog};
use crate::platform::callers::{Callers, Credential};
use crate::platform::launch::Launch;
use crate::platform::sealing::{KeyOwner, Sealer};
use crate::platform::server::ServerConfig;
use crate::platform::store::StoreSettings;

/// The least that RFC 8018 recommends.
const FEWEST_ITERATIONS: u32 = 1000;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Settings {
    users: ConfigPath,
    sealing_key: ConfigPath,
    audit_log: Option<ConfigPath>,
    #[serde(default)]
    refusal_records_per_hour: RefusalsPerHour,
    audit_archive: Option<ArchiveSettings>,
    #[serde(default)]
    pub(super) server: ServerConfig,
    #[serde(default)]
    store: StoreSettings,
    #[serde(default)]
    secrets: SecretSettings,
    pkcs11: Option<TokenSettings>,
    #[serde(default)]
    caller: Vec<CallerSettings>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a [pkcs11] table")]
struct TokenSettings {
    module: ConfigPath,
    token: String,
    password_file: Option<ConfigPath>,
    password_env: Option<String>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a [[caller]] table")]
struct CallerSettings {
    name: String,
    credentials: Vec<Credential>,
    cvr: Vec<String>,
    #[serde(default)]
    allow_sha1: bool,
}

/// What a calling system may do.
pub(super) struct Permissions {
    pub(super) organisations: Vec<String>,
    pub(super) allow_sha1: bool,
}

/// The enrolments and the audit log, which both the server and the commands open.
pub(super) struct Storage {
    pub(super) users: Users,
    pub(super) audit: Arc<ServiceLog>,
    pub(super) hash_iterations: NonZero<u32>,
}

impl Settings {
    pub(super) fn storage(&self, launch: &Launch) -> Result<Storage, Error> {
        let file = &launch.file;
        let hash_iterations = self.secrets.hash_iterations;
        if hash_iterations.get() < FEWEST_ITERATIONS {
            return Err(
                file.invalid("hash_iterations", &format!("this must be at least {FEWEST_ITERATIONS}"))
            );
        }
        let sealer = file.open(&self.sealing_key, |path| Sealer::open(path, KeyOwner::Signer))?;
        let audit_log = self.audit_log.clone().unwrap_or_else(|| "signer-audit.db".into());
        Ok(Storage {
            users: file.open(&self.users, |folder| Users::open(folder, sealer))?,
            audit: ServiceLog::open(
                launch,
                &audit_log,
                self.refusal_records_per_hour,
                self.audit_archive.as_ref(),
            )?,
            hash_iterations,
        })
    }

    /// Opens the store of wrong secrets, and creates it if it is missing.
    pub(super) fn lockout(&self, file: &ConfigFile) -> Result<Lockout, Error> {
        Ok(Lockout::new(self.store.open(file, "signer-store.db")?, self.secrets))
    }

    pub(super) fn check_store_exists(&self, file: &ConfigFile) -> Result<(), Error> {
        self.store.check_exists(file, super::NAME)
    }

    pub(super) fn token(&self, file: &ConfigFile) -> Result<Option<Token>, Error> {
        let Some(settings) = &self.pkcs11 else { return Ok(None) };
        let pin = keys::configured_password(
            file,
            settings.password_file.as_ref(),
            settings.password_env.as_deref(),
        )?;
        file.open(&settings.module, |module| Token::open(module, &settings.token, &pin.unwrap_or_default()))
            .map(Some)
    }

    pub(super) fn callers(&self, file: &ConfigFile) -> Result<Callers<Permissions>, Error> {
        let mut callers = Callers::default();
        for CallerSettings { name, credentials, cvr, allow_sha1 } in &self.caller {
            if cvr.is_empty() {
                return Err(
                    file.invalid(name, "the caller's `cvr` is empty; list the organisations that it serves")
                );
            }
            let normalise =
                |typed: &String| normalise_cvr(typed).map_err(|error| file.invalid(typed, error.message()));
            let organisations = cvr.iter().map(normalise).collect::<Result<_, _>>()?;
            callers.add(file, name, credentials, Permissions { organisations, allow_sha1: *allow_sha1 })?;
        }
        callers.warn_if_unreachable(&self.server);
        Ok(callers)
    }

    pub(super) fn caller_certificates(&self) -> impl Iterator<Item = &ConfigPath> {
        self.caller.iter().flat_map(|caller| &caller.credentials).filter_map(|credential| match credential {
            Credential::Certificate(path) => Some(path),
            Credential::SecretSha256(_) => None,
        })
    }
}
