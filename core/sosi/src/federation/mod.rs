//! Trust as a value: roots, CRLs, the signer rule and the algorithm policy. This module knows nothing of cards or
//! envelopes, so [`Federation::verify`] is in `../verify.rs`.

mod assertions;
mod builder;
mod cache;
mod crls;
mod issuing_cas;
mod schedule;
mod signer_rule;
mod snapshot;
mod trust;
mod update;

use std::fmt;
use std::sync::{Arc, Mutex};

use arc_swap::ArcSwap;
pub use builder::{FederationBuilder, Revocation};
use cache::Cache;
pub use crls::{CrlAge, CrlStatus};
use schedule::DownloadSchedule;
use segl_xmlsig::limits::Limits;
use segl_xmlsig::pki::{self, CrlSet};
pub use signer_rule::SignerRule;
pub(crate) use snapshot::{CardCacheKey, TrustedSigner};
use snapshot::{LimitsHistory, Snapshot};
pub(crate) use trust::{Purpose, certificate_or, embedded_certificate};

use crate::certificate::Certificate;
use crate::error::Result;

/// Whom a program trusts to issue cards. Two federations can live in one process.
///
/// Clones are cheap and share their CRLs and their cache of verified cards; use one from any number of threads. It
/// never downloads anything: see [`Self::crls_due`].
#[derive(Clone)]
pub struct Federation(Arc<Inner>);

/// Readers take no lock, so replacing the snapshot or a CRL pauses no verification.
struct Inner {
    snapshot: ArcSwap<Snapshot>,
    limits: LimitsHistory,
    crls: ArcSwap<CrlSet>,
    schedule: DownloadSchedule,
    update_lock: Mutex<()>,
}

impl Federation {
    fn new(mut settings: FederationBuilder) -> Result<Self> {
        let crls = std::mem::take(&mut settings.crls);
        let snapshot = Snapshot::new(settings, Vec::new(), 0);
        let schedule = DownloadSchedule::default();
        schedule.sync_with(&snapshot);
        let federation = Self(Arc::new(Inner {
            limits: LimitsHistory::new(snapshot.settings.limits),
            snapshot: ArcSwap::from_pointee(snapshot),
            crls: ArcSwap::default(),
            schedule,
            update_lock: Mutex::new(()),
        }));
        for crl in crls {
            federation.add_crl(&crl)?;
        }
        Ok(federation)
    }

    /// Starts with nothing trusted, and the safe defaults.
    pub fn builder() -> FederationBuilder {
        FederationBuilder::new()
    }

    /// A federation that refuses every signed card, for checking a provider's settings where no trust is at hand.
    #[doc(hidden)]
    pub fn trusting_nobody() -> Result<Self> {
        Self::new(Self::builder())
    }

    /// The limits on messages.
    pub fn limits(&self) -> &Limits {
        self.0.limits.current()
    }

    /// Whether revocation is checked.
    pub fn revocation(&self) -> Revocation {
        self.0.snapshot.load().settings.revocation
    }

    /// The roots, and then the issuing CAs.
    pub fn certificate_authorities(&self) -> Vec<Certificate> {
        let wrap = |certificate: &pki::Certificate| Certificate(certificate.clone());
        let store = &self.0.snapshot.load().store;
        store.roots().iter().chain(store.intermediates()).map(wrap).collect()
    }

    /// How many verified cards and tokens are cached, so that their next use skips the RSA operation.
    pub fn remembered_cards(&self) -> usize {
        self.0.snapshot.load().cards.len()
    }
}

impl FederationBuilder {
    /// Checks the settings and the CRLs' signatures.
    pub fn build(self) -> Result<Federation> {
        self.check()?;
        Federation::new(self)
    }
}

impl fmt::Debug for Federation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Federation")
            .field("signers", &self.0.snapshot.load().settings.signers)
            .finish_non_exhaustive()
    }
}
