use std::sync::Arc;

use segl::Error;
use segl_host::config::{ConfigFile, ConfigPath};
use serde::Deserialize;

use super::history::{MarkFile, Role};
use super::valkey::{ValkeyServer, ValkeySettings, ValkeyStore};
use super::{SqliteStore, Store, sqlite};
use crate::platform::launch::Launch;

/// The `[store]` table of a service's configuration.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "a [store] table")]
pub struct StoreSettings {
    file: Option<ConfigPath>,
    valkey: Option<ValkeySettings>,
}

impl StoreSettings {
    /// Opens the store without a mark. If the table names none, it is the SQLite file `default_file`, beside `config`.
    pub fn open(&self, config: &ConfigFile, default_file: &str) -> Result<Arc<dyn Store>, Error> {
        Ok(match self.valkey(config)? {
            Some(server) => Arc::new(ValkeyStore::new(server)),
            None => Arc::new(config.open(&self.file(default_file), SqliteStore::open)?),
        })
    }

    /// The part of a [`Role::Command`]'s check that needs no mark: a SQLite store must exist.
    pub(crate) fn check_exists(&self, config: &ConfigFile, service: &str) -> Result<(), Error> {
        if self.valkey.is_some() {
            return Ok(());
        }
        config.open(&self.file(&format!("{service}-store.db")), |path| sqlite::check_exists(path, service))
    }

    /// Opens the store of a replica of `service`, so that a loss of entries is noticed. Its mark lies beside
    /// `audit_log`, which is the one place that each replica has to itself.
    pub fn open_marked(
        &self,
        role: Role,
        Launch { file: config, clock, .. }: &Launch,
        service: &str,
        audit_log: &ConfigPath,
    ) -> Result<Arc<dyn Store>, Error> {
        let audit_log = config.resolve(audit_log);
        let beside = audit_log.canonicalize().unwrap_or(audit_log);
        let mark = |kind| MarkFile::new(beside.with_added_extension(format!("{kind}-mark")));
        if let Some(server) = self.valkey(config)? {
            return Ok(Arc::new(ValkeyStore::marked(server, service, mark("valkey")?, role, clock.clone())?));
        }
        let mark = mark("sqlite")?;
        let open = |path: &_| SqliteStore::marked(path, service, mark, role, clock.clone());
        Ok(Arc::new(config.open(&self.file(&format!("{service}-store.db")), open)?))
    }

    fn valkey(&self, config: &ConfigFile) -> Result<Option<ValkeyServer>, Error> {
        if self.valkey.is_some() && self.file.is_some() {
            return Err(config.invalid("valkey", "the store is a `file` or `valkey`, not both"));
        }
        self.valkey.as_ref().map(|valkey| valkey.server(config)).transpose()
    }

    fn file(&self, default: &str) -> ConfigPath {
        self.file.clone().unwrap_or_else(|| default.into())
    }
}
