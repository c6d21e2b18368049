//! A register behind HTTP. Only a well-formed answer counts as one: a 404 from a proxy must not read as "this
//! person holds no authorisation".

use std::marker::PhantomData;
use std::sync::Arc;
use std::time::Duration;

use segl::{Error, ErrorCode, Instant};
use segl_host::http::HttpClient;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use super::validity::Expiring;
use super::{CacheHmacKey, Kind, Lookup, RegisterConfig};
use crate::platform::store::{Key, Quota, Store};

/// The version of the JSON protocol with back ends.
const VERSION: u32 = 1;

/// The version is in the name, so that a release with another layout leaves these entries alone.
const SPACE: &str = "register-answers-1";

/// A request can name any number of made-up persons, so only this many answers without entries are remembered. The
/// others are bounded by the register's size.
const EMPTY_ANSWERS: u32 = 100_000;

pub(super) struct BackEnd<K> {
    url: String,
    http: HttpClient,
    store: Arc<dyn Store>,
    cache_hmac_key: CacheHmacKey,
    cache: Duration,
    fallback: Duration,
    kind: PhantomData<fn() -> K>,
}

#[derive(Deserialize)]
struct Reply {
    version: u32,
    entries: Vec<Value>,
}

#[derive(Deserialize)]
struct ReplyEntry<T> {
    #[serde(flatten)]
    entry: T,
    #[serde(flatten)]
    others: Map<String, Value>,
}

#[derive(Serialize, Deserialize)]
struct CachedLookup<T> {
    at_ms: i64,
    entries: Vec<Expiring<T>>,
}

impl<K: Kind> BackEnd<K> {
    pub(super) fn new(
        url: &str,
        config: &RegisterConfig,
        http: &HttpClient,
        store: Arc<dyn Store>,
        cache_hmac_key: &CacheHmacKey,
    ) -> Self {
        let (cache, fallback) = (config.cache.get(), config.fallback.get());
        Self {
            url: url.to_owned(),
            http: http.with_timeout(config.timeout),
            store,
            cache_hmac_key: cache_hmac_key.clone(),
            cache,
            fallback,
            kind: PhantomData,
        }
    }

    pub(super) fn cached(&self, key: &str, now: Instant) -> Option<Lookup<K::Entry>> {
        self.read_cache(key, self.cache, now)
    }

    pub(super) fn fallback(&self, key: &str, now: Instant) -> Option<Lookup<K::Entry>> {
        self.read_cache(key, self.fallback, now)
    }

    pub(super) fn query(&self, key: &str, now: Instant) -> Result<Lookup<K::Entry>, Error> {
        let entries = self.fetch(key).map_err(|cause| {
            Error::new(ErrorCode::RegisterUnavailable, format!("the register `{}`: {cause}", K::NAME))
        })?;
        let answer = Lookup { entries: Expiring::in_force(&entries, now), at: now };
        self.write_cache(key, entries, now);
        Ok(answer)
    }

    /// The key goes in the body, since addresses end up in logs.
    fn fetch(&self, key: &str) -> Result<Vec<Expiring<K::Entry>>, String> {
        let request = serde_json::json!({ "version": VERSION, "register": K::NAME, K::KEY: key }).to_string();
        let headers = [("Content-Type", "application/json"), ("Accept", "application/json")];
        let response =
            self.http.post(&self.url, &headers, request.as_bytes()).map_err(|error| error.to_string())?;
        if response.status() != 200 {
            return Err(format!("it answered with HTTP status {}", response.status()));
        }
        // The parser's own message may quote the answer.
        let reply: Reply = serde_json::from_str(&segl_host::text::decode(response.body()))
            .map_err(|_| "its answer is not JSON with `version` and a list of `entries`")?;
        if reply.version != VERSION {
            return Err(format!("its answer has version {}, and this Segl reads {VERSION}", reply.version));
        }
        if K::SINGLE && reply.entries.len() > 1 {
            return Err("its answer has several entries where there can be one".into());
        }
        let mut entries = Vec::new();
        for ReplyEntry { entry, others } in Self::well_formed(reply.entries)? {
            let text = |value: &Value| value.as_str().map_or_else(|| value.to_string(), str::to_owned);
            let others: Vec<_> =
                others.iter().filter(|_| K::LAPSES).map(|(name, value)| (name, text(value))).collect();
            match Expiring::parse(entry, others.iter().map(|(name, value)| (name.as_str(), value.trim()))) {
                Ok(expiring) => entries.extend(expiring),
                Err(error) => {
                    tracing::error!(register = K::NAME, error, "an entry in an answer does not count")
                }
            }
        }
        Ok(entries)
    }

    /// A malformed entry is left out, so that it blocks no other. If all are, the back end is at fault, and its answer
    /// must not read as "this person holds nothing".
    fn well_formed(entries: Vec<Value>) -> Result<Vec<ReplyEntry<K::Entry>>, &'static str> {
        let read = |value| {
            let ReplyEntry { entry, others } = serde_json::from_value(value).ok()?;
            let entry = K::clean(entry).filter(|_| others.keys().all(|name| K::allows_member(name)))?;
            Some(ReplyEntry { entry, others })
        };
        let count = entries.len();
        let well_formed: Vec<_> = entries.into_iter().filter_map(read).collect();
        if well_formed.len() < count {
            let error = "an entry lacks a value, or has one of the wrong form or name; each must be a string";
            if well_formed.is_empty() {
                return Err(error);
            }
            tracing::error!(register = K::NAME, error, "an entry in an answer does not count");
        }
        Ok(well_formed)
    }

    fn write_cache(&self, key: &str, entries: Vec<Expiring<K::Entry>>, at: Instant) {
        let (name, keep) = (self.name(key), self.cache.max(self.fallback));
        let (key, quota) = (Key::new(SPACE, &name), Quota::new(K::NAME.as_bytes(), EMPTY_ANSWERS));
        let is_empty = entries.is_empty();
        let put = |value: &[u8]| match is_empty {
            true => self.store.put_within(key, value, quota, at + keep, at).map(drop),
            false => self.store.put(key, value, at + keep, at),
        };
        let cached = CachedLookup { at_ms: at.unix_millis(), entries };
        if !keep.is_zero()
            && let Ok(value) =
                serde_json::to_vec(&cached).map(|json| self.cache_hmac_key.tagged(&name, &json))
            && let Err(error) = put(&value)
        {
            tracing::warn!(register = K::NAME, %error, "cannot remember an answer");
        }
    }

    fn read_cache(&self, key: &str, younger_than: Duration, now: Instant) -> Option<Lookup<K::Entry>> {
        if younger_than.is_zero() {
            return None;
        }
        let name = self.name(key);
        let value = self.store.get(Key::new(SPACE, &name), now).ok()??;
        let Some(json) = self.cache_hmac_key.untagged(&name, &value) else {
            tracing::warn!(
                register = K::NAME,
                "a remembered answer was changed in the store, and is not used"
            );
            return None;
        };
        // The age comes from the authenticated timestamp, since anyone who can write to the store can change its
        // expiry.
        let CachedLookup { at_ms, entries } = serde_json::from_slice(json).ok()?;
        let at = Instant::from_unix_millis(at_ms);
        (at <= now && now < at + younger_than)
            .then(|| Lookup { entries: Expiring::in_force(&entries, now), at })
    }

    /// The cache entry's name. It covers the URL, so one back end's answers are never taken for another's.
    fn name(&self, key: &str) -> Vec<u8> {
        self.cache_hmac_key.name(&[K::NAME, &self.url, key].join("\0"))
    }
}
