use std::sync::Arc;

use super::store::key_ids_agree;
use super::{Certificate, Crl, Path, PkiError, Role, TrustStore};
use crate::crypto::{Digest, HashAlgorithm, Hasher, PublicKey};

/// CRLs whose signatures have been checked: the newest for each CA key and scope.
///
/// A set never changes. [`with`](Self::with) makes a new one that shares the CRLs, so that threads can go on reading
/// the old one.
#[derive(Clone, Debug, Default)]
pub struct CrlSet {
    entries: Arc<[Entry]>,
}

#[derive(Clone, Debug)]
struct Entry {
    crl: Crl,
    signed_by: PublicKey,
    next_update: i64,
    /// Whether the trust store in use accepts the CRL's signer.
    is_accepted: bool,
}

impl Entry {
    /// A CRL dated in the future replaces nothing, or it would block every newer CRL until that date.
    fn replaces(&self, other: &Self, now: i64) -> bool {
        self.is_in_series_of(other)
            && !self.is_same_as(other)
            && self.crl.this_update() <= now
            && self.crl.age_order() >= other.crl.age_order()
    }

    fn is_in_series_of(&self, other: &Self) -> bool {
        self.signed_by == other.signed_by
            && self.crl.issuer() == other.crl.issuer()
            && self.crl.scope() == other.crl.scope()
    }

    fn is_same_as(&self, other: &Self) -> bool {
        self.signed_by == other.signed_by && self.crl.signature().digest == other.crl.signature().digest
    }
}

impl CrlSet {
    /// As [`Self::with_at`], taking every CRL's date on trust.
    pub fn with(&self, crl: Crl, store: &TrustStore) -> Result<Option<Self>, PkiError> {
        self.with_at(crl, store, i64::MAX)
    }

    /// This set with `crl` in it, or `None` if that changes nothing.
    ///
    /// The CRL must be signed by a CA in `store`, and be newer than the one that it replaces. A CRL that is dated after
    /// `now` is kept beside the others of its scope, since either its date or the clock may be wrong.
    pub fn with_at(&self, crl: Crl, store: &TrustStore, now: i64) -> Result<Option<Self>, PkiError> {
        let signed_by = signer(&crl, store)?.public_key().clone();
        let next_update =
            crl.next_update().ok_or_else(|| rejected(&crl, "it does not say when it expires"))?;
        let new = Entry { crl, signed_by, next_update, is_accepted: true };
        if let Some(old) = self.entries.iter().find(|old| old.replaces(&new, now)) {
            let (offered, held) = (new.crl.this_update(), old.crl.this_update());
            return Err(PkiError::CrlOlder { issuer: new.crl.issuer().label(), offered, held });
        }
        let mut entries: Vec<Entry> =
            self.entries.iter().filter(|old| !new.replaces(old, now)).cloned().collect();
        if !entries.iter().any(|old| old.is_same_as(&new)) {
            entries.push(new);
        } else if entries.len() == self.entries.len() {
            return Ok(None);
        }
        Ok(Some(Self { entries: entries.into() }))
    }

    /// This set, with each CRL's signer checked against `store`. A CRL that `store` refuses still revokes, but cannot
    /// show that a certificate is good.
    #[must_use]
    pub fn revalidated(&self, store: &TrustStore) -> Self {
        let revalidated = |old: &Entry| Entry { is_accepted: signer(&old.crl, store).is_ok(), ..old.clone() };
        Self { entries: self.entries.iter().map(revalidated).collect() }
    }

    /// A digest that is the same for CRLs that can replace one another: those of one CA key and scope.
    pub fn series(crl: &Crl, store: &TrustStore) -> Result<Digest, PkiError> {
        let mut hasher = Hasher::new(HashAlgorithm::Sha256);
        for part in [crl.issuer().der(), crl.scope_der(), signer(crl, store)?.public_key().modulus()] {
            hasher.update(HashAlgorithm::Sha256.digest(part).as_ref());
        }
        Ok(hasher.finish())
    }

    /// The CRLs, in the order in which they were added.
    pub fn iter(&self) -> impl Iterator<Item = &Crl> {
        self.entries.iter().filter(|entry| entry.is_accepted).map(|entry| &entry.crl)
    }

    /// Of the CRLs whose issuer and scope cover `certificate`, the one that stays current longest.
    ///
    /// Only [`Path::check_revocation`] decides whether a certificate is revoked.
    pub fn covering(&self, certificate: &Certificate) -> Option<&Crl> {
        self.iter()
            .filter(|crl| {
                crl.covers(certificate) && key_ids_agree(crl.issuer_key_id(), certificate.issuer_key_id())
            })
            .max_by_key(|crl| (crl.next_update(), crl.this_update()))
    }

    /// What the CRLs signed by `issuer` say of `certificate`.
    fn status(&self, certificate: &Certificate, issuer: &Certificate, at: i64) -> Status {
        let (mut good_until, mut by_later_crl) = (None, None);
        for Entry { crl, signed_by, next_update, is_accepted } in self.entries.iter() {
            if !crl.covers(certificate) || signed_by != issuer.public_key() {
                continue;
            }
            if crl.revokes(certificate) {
                return Status::Revoked;
            }
            // A CRL issued after `at` still counts, as a CA's clock may be ahead of ours. But CAs drop expired
            // certificates from their CRLs, so one issued after the certificate expired proves nothing.
            if *is_accepted && crl.this_update() <= at.max(certificate.not_after()) {
                let until = if crl.this_update() <= at { &mut good_until } else { &mut by_later_crl };
                *until = Some(*next_update).max(*until);
            }
        }
        // A CRL dated in the future must not hide that the current one has expired.
        good_until.or(by_later_crl).map_or(Status::Unknown, |until| Status::Good { until })
    }
}

impl Path {
    /// Checks that every certificate but the root is covered by a current CRL from its issuer, and is on none.
    ///
    /// A CRL counts as current for `grace_seconds` past its next update. A known revocation is reported ahead of a
    /// missing or expired CRL, and whatever the age of the CRL that has it.
    pub fn check_revocation(&self, crls: &CrlSet, at: i64, grace_seconds: i64) -> Result<(), PkiError> {
        let mut unknown_status = None;
        for (depth, [certificate, issuer]) in self.certificates().array_windows().enumerate() {
            let role = || Role::at(depth, certificate);
            let error = match crls.status(certificate, issuer, at) {
                Status::Good { until } if at <= until.saturating_add(grace_seconds) => continue,
                Status::Revoked => return Err(PkiError::Revoked { role: role() }),
                Status::Good { until } => PkiError::CrlExpired {
                    role: role(),
                    issuer: issuer.subject().label(),
                    next_update: until,
                    at,
                },
                Status::Unknown => PkiError::CrlMissing { role: role(), issuer: issuer.subject().label() },
            };
            unknown_status.get_or_insert(error);
        }
        unknown_status.map_or(Ok(()), Err)
    }
}

enum Status {
    Good { until: i64 },
    Revoked,
    Unknown,
}

fn signer<'a>(crl: &Crl, store: &'a TrustStore) -> Result<&'a Certificate, PkiError> {
    let policy = store.policy();
    if crl.signature().uses_sha1() && !policy.allow_sha1 {
        return Err(rejected(crl, "it is signed with SHA-1, which needs `allow_sha1 = true`"));
    }
    let mut error = rejected(crl, "that CA is not among `roots` and `intermediates`");
    let mut found_key = false;
    for (ca, _) in store.named(crl.issuer()) {
        if !crl.signature().is_by(ca.public_key()) {
            if !found_key {
                error = rejected(crl, "it is damaged, or signed by another key than that CA's");
            }
            continue;
        }
        found_key = true;
        error = match policy.check_key(ca.public_key(), || Role::of_ca(ca)) {
            Ok(()) if ca.may_sign_crls() => return Ok(ca),
            Ok(()) => rejected(crl, "that CA's certificate does not allow it to sign CRLs"),
            Err(error) => error,
        };
    }
    Err(error)
}

fn rejected(crl: &Crl, reason: &'static str) -> PkiError {
    PkiError::CrlRejected { issuer: crl.issuer().label(), reason }
}
