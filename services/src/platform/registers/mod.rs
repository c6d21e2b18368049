//! The registers that the STS asks: whose CPR number a certificate or a UUID has, and a person's names and
//! authorisations. Each is a CSV file or an HTTP back end.

mod cache_hmac_key;
mod file;
mod http;
mod kinds;
mod validity;

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

pub use cache_hmac_key::CacheHmacKey;
pub(crate) use file::Rows;
pub(crate) use kinds::subject_serial;
pub use kinds::{
    Authorisation, AuthorisationRegister, Cpr, CprRegister, Kind, NameRegister, Names, UuidRegister,
};
use segl::{Error, Instant};
use segl_host::config::{ConfigFile, ConfigPath, TimeSpan};
use segl_host::http::HttpClient;
use serde::Deserialize;

use crate::platform::reload::Trigger;
use crate::platform::server::positive_span;
use crate::platform::store::Store;
use crate::platform::table_file::TableFile;
use http::BackEnd;

/// One register's table in a configuration file.
#[derive(Clone, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "a table with `file` or `url`")]
pub struct RegisterConfig {
    file: Option<ConfigPath>,
    url: Option<String>,
    #[serde(deserialize_with = "positive_span")]
    timeout: Duration,
    /// How long an answer is used without asking again.
    cache: TimeSpan,
    /// How old an answer may be used when the back end is down.
    fallback: TimeSpan,
}

impl Default for RegisterConfig {
    fn default() -> Self {
        let (cache, fallback) = (TimeSpan::from_secs(60), TimeSpan::from_secs(0));
        Self { file: None, url: None, timeout: Duration::from_secs(4), cache, fallback }
    }
}

/// What a register holds under one key, and when it said so.
#[derive(Clone)]
pub struct Lookup<T> {
    /// Empty if the register does not know the key. Those that have lapsed are left out.
    pub entries: Vec<T>,
    /// When the register answered: earlier than now if this came from the cache.
    pub at: Instant,
}

/// A register of one [`Kind`].
pub struct Register<K: Kind>(Source<K>);

enum Source<K: Kind> {
    File(TableFile<Rows<K>>),
    Http(BackEnd<K>),
}

impl<K: Kind> Register<K> {
    /// Opens the register that `config` names in `file`. A back end's answers are cached in `store`, authenticated with
    /// `key`. The folder `last_good` keeps a file's last good table over a restart.
    pub fn open(
        config: &RegisterConfig,
        file: &ConfigFile,
        http: &HttpClient,
        store: Arc<dyn Store>,
        key: &CacheHmacKey,
        last_good: Option<&Path>,
    ) -> Result<Self, Error> {
        match (&config.file, &config.url) {
            (Some(path), None) => {
                Ok(Self(Source::File(TableFile::open(K::NAME, file.resolve(path), last_good, Rows::read)?)))
            }
            (None, Some(url)) => {
                segl_host::http::check_url(url).map_err(|error| file.locate(url, &error))?;
                Ok(Self(Source::Http(BackEnd::new(url, config, http, store, key))))
            }
            _ => {
                Err(file.invalid(K::NAME, &format!("give the register `{}` either `file` or `url`", K::NAME)))
            }
        }
    }

    /// Looks `key` up in the file or the cache, without calling a back end.
    pub fn cached(&self, key: &str, now: Instant) -> Option<Lookup<K::Entry>> {
        match &self.0 {
            Source::File(rows) => Some(Lookup { entries: rows.current().entries(key, now), at: now }),
            Source::Http(back_end) => back_end.cached(key, now),
        }
    }

    /// Asks the register itself, and blocks until it answers or its time is up.
    pub fn query(&self, key: &str, now: Instant) -> Result<Lookup<K::Entry>, Error> {
        match &self.0 {
            Source::File(rows) => Ok(Lookup { entries: rows.current().entries(key, now), at: now }),
            Source::Http(back_end) => back_end.query(key, now),
        }
    }

    /// For when [`Self::query`] has failed: an earlier answer, if `fallback` allows one of its age.
    pub fn fallback(&self, key: &str, now: Instant) -> Option<Lookup<K::Entry>> {
        match &self.0 {
            Source::File(_) => None,
            Source::Http(back_end) => back_end.fallback(key, now),
        }
    }

    /// Reloads the file if it has changed, and returns whether the register in use matches it. With
    /// [`Trigger::Interval`] a change is loaded only once two polls agree.
    pub fn reload_on(&self, trigger: Trigger) -> bool {
        match &self.0 {
            Source::File(rows) => rows.reload_on(trigger),
            Source::Http(_) => true,
        }
    }
}
