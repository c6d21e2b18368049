//! The gateway's shared state: users' cards and pending logins. Every value is encrypted, and every store key is a
//! keyed hash.

mod cards;
mod logins;
mod logouts;
mod shares;

use std::sync::Arc;
use std::time::Duration;

pub(super) use cards::LoginCertificates;
pub(super) use logins::PendingLogin;
use segl::{DgwsVersion, Error, ErrorCode, Instant, Placeholder};
use serde::Serialize;
use serde::de::DeserializeOwned;
pub(super) use shares::Shares;
use zeroize::Zeroizing;

use super::permissions::Permissions;
use crate::platform::error::internal;
use crate::platform::sealing::Sealer;
use crate::platform::store::{Key, Store};

/// The first byte of a value, before its JSON.
const FORMAT: u8 = 1;

pub(super) struct Vault {
    store: Arc<dyn Store>,
    sealer: Sealer,
    login_lifetime: Duration,
    shares: Shares,
}

impl Vault {
    pub(super) fn new(
        store: Arc<dyn Store>,
        sealer: Sealer,
        login_lifetime: Duration,
        shares: Shares,
    ) -> Self {
        Self { store, sealer, login_lifetime, shares }
    }

    pub(super) fn check(&self, now: Instant) -> Result<(), Error> {
        self.store.check(now)
    }

    pub(super) fn reload_keys(&self) -> bool {
        self.sealer.reload()
    }

    fn name(&self, space: &str, parts: &[&str]) -> Vec<u8> {
        self.sealer.name(&Vec::from_iter([space].iter().chain(parts).map(|part| part.as_bytes())))
    }

    fn get<T: DeserializeOwned>(
        &self,
        space: &'static str,
        name: &[u8],
        now: Instant,
    ) -> Result<Option<T>, Error> {
        let sealed = self.store.get(Key::new(space, name), now)?;
        sealed.map_or(Ok(None), |sealed| self.unseal(space, name, &sealed))
    }

    fn seal(&self, space: &str, name: &[u8], value: &impl Serialize) -> Result<Vec<u8>, Error> {
        let mut plain = Zeroizing::new(vec![FORMAT]);
        serde_json::to_writer(&mut *plain, value)
            .map_err(|_| internal("a value cannot be written as JSON"))?;
        self.sealer.seal(&[space.as_bytes(), name], &plain)
    }

    /// A value that cannot be decrypted counts as absent, so the user logs in again.
    fn unseal<T: DeserializeOwned>(
        &self,
        space: &str,
        name: &[u8],
        sealed: &[u8],
    ) -> Result<Option<T>, Error> {
        let Some(plain) = self.sealer.unseal(&[space.as_bytes(), name], sealed)? else { return Ok(None) };
        match plain.split_first() {
            Some((&FORMAT, json)) => Ok(serde_json::from_slice(json).ok()),
            _ => Err(too_new()),
        }
    }
}

fn system_certificate(permissions: &Permissions, user: &Placeholder) -> Option<String> {
    let key = permissions.system_key.as_ref().filter(|_| user.version() == DgwsVersion::V1_1)?;
    Some(key.certificate().sha256_fingerprint())
}

fn too_new() -> Error {
    Error::new(ErrorCode::FormatTooNew, "the store has an entry from a newer gateway; upgrade this one")
}
