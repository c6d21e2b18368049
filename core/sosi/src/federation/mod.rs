//! Trust as a value: roots, revocation lists, the signer rule and the algorithm policy.

mod builder;
mod crls;
mod issuing_cas;
mod memory;
mod schedule;
mod signer_rule;
mod terms;
mod trust;

use std::fmt;
use std::sync::{Arc, Mutex};

use arc_swap::ArcSwap;
pub use builder::{FederationBuilder, Revocation};
pub use crls::{CrlAge, CrlStatus};
use memory::Memory;
use schedule::Schedule;
use segl_xmlsig::limits::Limits;
use segl_xmlsig::pki::{self, CrlSet};
pub use signer_rule::SignerRule;
use terms::{LimitsHistory, Terms};
pub(crate) use trust::{Purpose, TrustedSigner, embedded_certificate};

use crate::card::{RememberedCard, RememberedKey};
use crate::certificate::Certificate;

/// Whom a program trusts to issue cards. Two federations can live in one process.
///
/// Clones are cheap and share their revocation lists and their memory of verified cards; use one from any
/// number of threads. It never downloads anything: see [`Self::crls_due`].
#[derive(Clone)]
pub struct Federation(Arc<Inner>);

/// Readers take no lock, so replacing the terms or a list pauses no verification.
struct Inner {
    terms: ArcSwap<Terms>,
    limits: LimitsHistory,
    crls: ArcSwap<CrlSet>,
    schedule: Schedule,
    changing: Mutex<()>,
}

impl Federation {
    fn new(terms: Terms) -> Self {
        let schedule = Schedule::default();
        schedule.follow(&terms);
        Self(Arc::new(Inner {
            limits: LimitsHistory::new(terms.settings.limits),
            terms: ArcSwap::from_pointee(terms),
            crls: ArcSwap::default(),
            schedule,
            changing: Mutex::new(()),
        }))
    }

    /// Starts with nothing trusted, and the safe defaults.
    pub fn builder() -> FederationBuilder {
        FederationBuilder::new()
    }

    /// A federation that refuses every signed card, for checking a provider's settings where no trust is at hand.
    #[doc(hidden)]
    pub fn trusting_nobody() -> crate::Result<Self> {
        Self::builder().assemble()
    }

    /// The limits on messages.
    pub fn limits(&self) -> &Limits {
        self.0.limits.current()
    }

    /// Whether revocation is checked.
    pub fn revocation(&self) -> Revocation {
        self.0.terms.load().settings.revocation
    }

    /// The roots, and then the issuing CAs.
    pub fn certificate_authorities(&self) -> Vec<Certificate> {
        let wrap = |certificate: &pki::Certificate| Certificate(certificate.clone());
        let store = &self.0.terms.load().store;
        store.roots().iter().chain(store.intermediates()).map(wrap).collect()
    }

    /// How many verified cards are remembered, so that their next use skips the RSA operation.
    pub fn remembered_cards(&self) -> usize {
        self.0.terms.load().cards.len()
    }

    pub(crate) fn recall(&self, key: &RememberedKey) -> Option<Arc<RememberedCard>> {
        self.0.terms.load().cards.get(key)
    }

    pub(crate) fn remember(&self, key: RememberedKey, card: RememberedCard) {
        let (terms, bytes) = (self.0.terms.load(), card.size());
        // The terms may have been replaced while the card was verified.
        if card.signer().generation == terms.generation {
            terms.cards.insert(key, Arc::new(card), bytes);
        }
    }
}

impl fmt::Debug for Federation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Federation")
            .field("signers", &self.0.terms.load().settings.signers)
            .finish_non_exhaustive()
    }
}
