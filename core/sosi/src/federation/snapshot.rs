//! What a federation trusts at one time.

use std::any::Any;
use std::sync::{Arc, OnceLock};

use segl_xmlsig::limits::{Limit, Limits};
use segl_xmlsig::pki::{Path, Policy, TrustStore};

use super::{Cache, FederationBuilder};
use crate::certificate::Certificate;

/// Enough for about a thousand certificates of each purpose.
const SIGNER_CACHE_BYTES: usize = 8 << 20;
/// Enough for about ten thousand users of a gateway.
const PATH_CACHE_BYTES: usize = 48 << 20;

/// The settings in force, and the caches of what passed under them. They are replaced together.
pub(super) struct Snapshot {
    /// Goes up by one with each new snapshot.
    pub(super) generation: u64,
    /// The settings, without their CRLs: those are kept apart, and outlast a snapshot.
    pub(super) settings: FederationBuilder,
    pub(super) added: Vec<AddedCa>,
    pub(super) store: TrustStore,
    /// By [`Purpose`](super::Purpose), then by the certificate in unbroken base64, as signatures carry it.
    pub(super) signers: [Cache<Arc<str>, TrustedSigner>; 2],
    /// By the certificate in DER, for `Federation::is_revoked` alone: a path here has passed for no purpose.
    pub(super) paths: Cache<Arc<[u8]>, Path>,
    /// Only cards that the federation signed. A client's own card is accepted once, so caching it would gain nothing.
    pub(super) cards: Cache<CardCacheKey, dyn Any + Send + Sync>,
}

/// The key of a cached card: the first characters of its signed digest in base64, so that all serialisations of a card
/// share one entry. The key only finds the entry. A hit also needs the same bytes and the same context.
pub(crate) type CardCacheKey = [u8; 24];

/// A certificate that has passed for one purpose. Time and revocation are checked again at each use.
pub(crate) struct TrustedSigner {
    pub(crate) certificate: Certificate,
    pub(super) path: Path,
    /// The generation of the snapshot under which it passed.
    pub(super) generation: u64,
}

/// An issuing CA that was added while the federation was in use.
#[derive(Clone, PartialEq)]
pub(super) struct AddedCa {
    pub(super) certificate: Certificate,
    /// `None` for one from a file.
    pub(super) url: Option<String>,
}

impl Snapshot {
    pub(super) fn new(settings: FederationBuilder, added: Vec<AddedCa>, generation: u64) -> Self {
        let policy = Policy {
            allow_sha1: settings.allow_sha1,
            min_rsa_bits: settings.min_rsa_bits,
            max_rsa_bits: settings.limits.get(Limit::RsaBits),
            max_chain_length: settings.limits.get(Limit::ChainLength),
        };
        let roots = settings.roots.iter().map(|root| root.0.clone()).collect();
        let issuing = settings.intermediates.iter().chain(added.iter().map(|ca| &ca.certificate));
        Self {
            store: TrustStore::new(roots, issuing.map(|ca| ca.0.clone()).collect(), policy),
            signers: [Cache::new(SIGNER_CACHE_BYTES), Cache::new(SIGNER_CACHE_BYTES)],
            paths: Cache::new(PATH_CACHE_BYTES),
            cards: Cache::new(settings.card_memory_bytes),
            generation,
            settings,
            added,
        }
    }

    pub(super) fn matches_signer_rule(&self, certificate: &Certificate) -> bool {
        self.settings.signers.iter().any(|rule| rule.matches(certificate))
    }
}

/// Every value that the limits have had. `Federation::limits` returns a reference that lives as long as the federation,
/// so no earlier value can be freed.
pub(super) struct LimitsHistory {
    limits: Limits,
    next: OnceLock<Box<Self>>,
}

impl LimitsHistory {
    pub(super) fn new(limits: Limits) -> Self {
        Self { limits, next: OnceLock::new() }
    }

    pub(super) fn current(&self) -> &Limits {
        &self.last().limits
    }

    fn last(&self) -> &Self {
        let mut link = self;
        while let Some(next) = link.next.get() {
            link = next;
        }
        link
    }

    pub(super) fn set(&self, limits: Limits) {
        if *self.current() != limits {
            self.last().next.get_or_init(|| Box::new(Self::new(limits)));
        }
    }
}
