//! Unverified claims to a role: they are queued with their audit record, checked when the register is back, and refused
//! from then on if the register has rejected them.

use std::sync::Arc;
use std::time::Duration;

use aws_lc_rs::digest::{SHA256, digest};
use parking_lot::Mutex;
use segl::{AuditRecord, AuditSink, Error, ErrorCode, Instant};

use super::{AuditLog, Claim, Entry};
use crate::platform::error::storage_failed;
use crate::platform::registers::{Authorisation, AuthorisationRegister, CacheHmacKey, Register};
use crate::platform::store::{Key, Quota, Store};

/// The version is in the name, so that a release with another layout leaves these entries alone.
const SPACE: &str = "rejections-2";

/// The first release named an entry by the SHA-256 of the CPR number, from which anyone can find the number.
const FIRST_SPACE: &str = "rejections-1";

/// A rejection outlives every card that was issued before it.
const REJECTION_LIFE: Duration = Duration::from_secs(24 * 3600);

/// A system that vouches for users can have any number of made-up ones refused. Each takes an entry for every key.
const REJECTIONS_PER_SIGNER: u32 = 10_000;

const PAGE: u32 = 256;

/// A register that fails for this many claims in a row is down. One failure may be about one person only.
const FAILURES_IN_A_ROW: usize = 3;

/// An [`AuditLog`] as the [`AuditSink`] of a provider or a token service.
///
/// Auditors that share a [`Store`] and [a key](Self::shared_under) know of each other's rejections.
pub struct Auditor {
    log: Arc<AuditLog>,
    store: Arc<dyn Store>,
    /// A rejection is stored under each of these keys. The last is derived from the log's name, so it still works after
    /// the shared keys have changed.
    keys: Vec<CacheHmacKey>,
    gave_up_at: Mutex<Option<Claim>>,
}

impl Auditor {
    /// The event of a claim that the register has confirmed.
    pub const CLAIM_CONFIRMED: &str = "claim_confirmed";
    /// The event of a claim that the register has rejected.
    pub const CLAIM_REJECTED: &str = "claim_rejected";

    /// Writes to `log`, and keeps the register's rejections in `store`.
    pub fn new(log: impl Into<Arc<AuditLog>>, store: Arc<dyn Store>) -> Self {
        let log = log.into();
        let keys = vec![CacheHmacKey::from_secret(log.name().as_bytes())];
        Self { log, store, keys, gave_up_at: Mutex::default() }
    }

    /// Also stores rejections under `key`, for the replicas that have the same key.
    #[must_use]
    pub fn shared_under(mut self, key: CacheHmacKey) -> Self {
        self.keys.insert(0, key);
        self
    }

    /// The log.
    pub fn log(&self) -> &AuditLog {
        &self.log
    }

    /// The entry to append for `record`, unless it rests on a claim that the register has rejected.
    pub fn admit(&self, record: &AuditRecord) -> Result<Entry, Error> {
        let field = |name: &str| record.field(name);
        if record.has_claim_to_check()
            && let Some(held) = self.rejection(field("cpr").unwrap_or_default(), record.time())?
            && !covers_claim(&held, field)
        {
            let message = "the register has rejected this role or authorisation code for the user; log in with \
                           one that the user holds";
            return Err(Error::new(ErrorCode::AuthorisationRefused, message));
        }
        Ok(record.into())
    }

    /// Asks `register` about the claims that wait, and records each outcome. Those that it does not answer stay
    /// in the queue.
    pub fn check_claims(
        &self,
        register: &Register<AuthorisationRegister>,
        now: Instant,
    ) -> Result<(), Error> {
        let mut gave_up_at = self.gave_up_at.lock();
        // Resumes where the last run gave up, so that a few persons whose lookups always fail do not block the rest.
        if let Some(claim) = gave_up_at.take() {
            *gave_up_at = self.check_after(Some(claim), register, now)?;
        }
        if gave_up_at.is_none() {
            *gave_up_at = self.check_after(None, register, now)?;
        }
        Ok(())
    }

    /// Checks the claims after `last`. Returns the claim at which it gave up, if the register seems to be down.
    fn check_after(
        &self,
        mut last: Option<Claim>,
        register: &Register<AuthorisationRegister>,
        now: Instant,
    ) -> Result<Option<Claim>, Error> {
        let mut failures = 0;
        loop {
            let page = self.log.claims(last.as_ref(), PAGE)?;
            if page.is_empty() {
                return Ok(None);
            }
            for claim in page {
                match register.query(claim.field("cpr").unwrap_or_default(), now) {
                    Ok(answer) => failures = self.settle(&claim, &answer.entries, now).map(|()| 0)?,
                    Err(_) if failures + 1 == FAILURES_IN_A_ROW => return Ok(Some(claim)),
                    Err(_) => failures += 1,
                }
                last = Some(claim);
            }
        }
    }

    /// Stores that the register has rejected a claim by the person `cpr`, who holds only the authorisations `held`.
    /// One at a login counts against its `signer`, and past that one's share is not stored.
    pub(crate) fn store_rejection(
        &self,
        signer: Option<&str>,
        cpr: &str,
        held: &[Authorisation],
        now: Instant,
    ) -> Result<(), Error> {
        let value = serde_json::to_vec(held).unwrap_or_default();
        let owner = signer.map(|signer| self.keys[0].name(&format!("signer {signer}")));
        for name in self.names(cpr) {
            let (key, expires) = (Key::new(SPACE, &name), now + REJECTION_LIFE);
            let Some(owner) = &owner else {
                self.store.put(key, &value, expires, now)?;
                continue;
            };
            if !self.store.put_within(key, &value, Quota::new(owner, REJECTIONS_PER_SIGNER), expires, now)? {
                return Err(storage_failed("this signer has had too many claims rejected today"));
            }
        }
        self.store.delete(Key::new(FIRST_SPACE, digest(&SHA256, cpr.as_bytes()).as_ref()), now).map(drop)
    }

    /// The authorisations stored with the person's latest rejection. An entry from the first release wins, since this
    /// release deletes it whenever it writes a newer one.
    fn rejection(&self, cpr: &str, now: Instant) -> Result<Option<Vec<Authorisation>>, Error> {
        let first = (FIRST_SPACE, digest(&SHA256, cpr.as_bytes()).as_ref().to_vec());
        for (space, name) in [first].into_iter().chain(self.names(cpr).map(|name| (SPACE, name))) {
            if let Some(value) = self.store.get(Key::new(space, &name), now)? {
                return Ok(Some(serde_json::from_slice(&value).unwrap_or_default()));
            }
        }
        Ok(None)
    }

    fn names(&self, cpr: &str) -> impl Iterator<Item = Vec<u8>> {
        self.keys.iter().map(move |key| key.name(&format!("rejection {cpr}")))
    }

    fn settle(&self, claim: &Claim, held: &[Authorisation], now: Instant) -> Result<(), Error> {
        let cpr = claim.field("cpr").unwrap_or_default();
        let is_true = covers_claim(held, |name| claim.field(name));
        // The rejection is stored before the audit record, so that no crash leaves a rejected claim settled and still
        // usable. An earlier rejection is brought up to date.
        if !is_true || self.rejection(cpr, now)?.is_some() {
            self.store_rejection(None, cpr, held, now)?;
        }
        let event = if is_true { Self::CLAIM_CONFIRMED } else { Self::CLAIM_REJECTED };
        let outcome = ["cpr", "card_id", "claimed_role", "claimed_authorisation_code", "system", "reason"]
            .into_iter()
            .filter_map(|name| Some((name, claim.field(name)?)))
            .fold(Entry::new(now, event), |entry, (name, value)| entry.with(name, value));
        let link = self.log.append(outcome.settling(claim)).wait()?;
        if !is_true {
            tracing::warn!(
                record = link.number(),
                "the register has rejected a claim that was accepted earlier"
            );
        }
        Ok(())
    }
}

impl AuditSink for Auditor {
    fn write(&self, record: &AuditRecord) -> Result<(), Error> {
        self.log.append(self.admit(record)?).wait().map(drop)
    }
}

fn covers_claim<'a>(held: &[Authorisation], field: impl Fn(&str) -> Option<&'a str>) -> bool {
    let (role, code) = (field("claimed_role"), field("claimed_authorisation_code"));
    held.iter().any(|entry| segl::Authorisation::from(entry).covers(role, code))
}
