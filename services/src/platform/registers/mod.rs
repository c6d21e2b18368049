//! The registers that the STS asks: whose CPR number a certificate or a UUID has, and a person's names, her
//! authorisations and whom she may act for. Each is a CSV file or an HTTP back end.

mod cache_hmac_key;
mod file;
mod http;
mod kinds;
mod relations;
mod validity;

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

pub use cache_hmac_key::CacheHmacKey;
pub(crate) use file::Rows;
pub use kinds::{
    Authorisation, AuthorisationRegister, Cpr, CprRegister, Kind, NameRegister, Names, UuidRegister,
};
pub(crate) use kinds::{code, name, role, subject_serial};
pub use relations::{RelationRegister, Representation};
use segl::{Error, ErrorCode, Instant};
use segl_host::config::{ConfigFile, ConfigPath, TimeSpan};
use segl_host::http::HttpClient;
use serde::Deserialize;

use crate::platform::reload::Trigger;
use crate::platform::server::positive_span;
use crate::platform::store::Store;
use crate::platform::table_file::TableFile;
use http::BackEnd;

/// How long a withdrawal may go unnoticed in a register that [must be current](Kind::MUST_BE_CURRENT).
const LONGEST_CACHE: Duration = Duration::from_secs(5 * 60);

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
    File { rows: TableFile<Rows<K>>, is_outdated: AtomicBool },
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
        if K::MUST_BE_CURRENT && (config.cache.get() > LONGEST_CACHE || !config.fallback.get().is_zero()) {
            let cause = "what is withdrawn from this register must soon stop counting; set its `cache` to at most 5m, \
                         and remove its `fallback`";
            return Err(file.invalid(K::NAME, cause));
        }
        match (&config.file, &config.url) {
            (Some(path), None) => {
                let meanwhile = K::MUST_BE_CURRENT
                    .then_some("all that needs this register is refused until the file is mended");
                let rows = TableFile::open(K::NAME, file.resolve(path), last_good, meanwhile, Rows::read)?;
                Ok(Self(Source::File { rows, is_outdated: false.into() }))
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
            Source::File { .. } => self.query(key, now).ok(),
            Source::Http(back_end) => back_end.cached(key, now),
        }
    }

    /// Asks the register itself, and blocks until it answers or its time is up.
    pub fn query(&self, key: &str, now: Instant) -> Result<Lookup<K::Entry>, Error> {
        match &self.0 {
            Source::File { is_outdated, .. } if K::MUST_BE_CURRENT && is_outdated.load(Ordering::Relaxed) => {
                let message = format!("the register `{}`: its file cannot be used; mend it", K::NAME);
                Err(Error::new(ErrorCode::RegisterUnavailable, message))
            }
            Source::File { rows, .. } => Ok(Lookup { entries: rows.current().entries(key, now), at: now }),
            Source::Http(back_end) => back_end.query(key, now),
        }
    }

    /// For when [`Self::query`] has failed: an earlier answer, if `fallback` allows one of its age.
    pub fn fallback(&self, key: &str, now: Instant) -> Option<Lookup<K::Entry>> {
        match &self.0 {
            Source::File { .. } => None,
            Source::Http(back_end) => back_end.fallback(key, now),
        }
    }

    /// Reloads the file if it has changed, and returns whether the register in use matches it. With
    /// [`Trigger::Interval`] a change is loaded only once two polls agree.
    pub fn reload_on(&self, trigger: Trigger) -> bool {
        match &self.0 {
            Source::File { rows, is_outdated } => {
                let is_current = rows.reload_on(trigger);
                is_outdated.store(!is_current, Ordering::Relaxed);
                is_current
            }
            Source::Http(_) => true,
        }
    }
}
