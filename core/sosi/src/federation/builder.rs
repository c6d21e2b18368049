//! A federation's settings.

use std::time::Duration;

use segl_xmlsig::limits::{Limit, Limits};

#[cfg(doc)]
use super::Federation;
use super::SignerRule;
use crate::certificate::Certificate;
use crate::error::{Error, Result};

/// Whether certificates are checked against CRLs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Revocation {
    /// Every certificate but the root needs a current CRL from its issuer.
    #[default]
    Require,
    /// Nothing is checked: a stolen key stays good until its certificate expires.
    Off,
}

/// Gathers the settings of a [`Federation`]. It needs at least one root and one signer rule.
#[derive(Clone, Debug)]
#[must_use]
pub struct FederationBuilder {
    pub(super) roots: Vec<Certificate>,
    pub(super) intermediates: Vec<Certificate>,
    pub(super) intermediate_urls: Vec<String>,
    pub(super) signers: Vec<SignerRule>,
    pub(super) crls: Vec<Vec<u8>>,
    pub(super) crl_urls: Vec<String>,
    pub(super) crl_grace: Duration,
    pub(super) crl_refresh: Duration,
    pub(super) revocation: Revocation,
    pub(super) allow_sha1: bool,
    pub(super) min_rsa_bits: usize,
    pub(super) limits: Limits,
    pub(super) card_memory_bytes: usize,
}

impl FederationBuilder {
    pub(super) fn new() -> Self {
        Self {
            roots: Vec::new(),
            intermediates: Vec::new(),
            intermediate_urls: Vec::new(),
            signers: Vec::new(),
            crls: Vec::new(),
            crl_urls: Vec::new(),
            crl_grace: Duration::ZERO,
            crl_refresh: Duration::from_secs(3600),
            revocation: Revocation::Require,
            allow_sha1: false,
            min_rsa_bits: 2048,
            limits: Limits::default(),
            card_memory_bytes: 64 << 20,
        }
    }

    /// Trusts a root certificate.
    pub fn root(mut self, root: Certificate) -> Self {
        self.roots.push(root);
        self
    }

    /// Adds an issuing CA. It is trusted only as far as it chains to a root.
    pub fn intermediate(mut self, issuing_ca: Certificate) -> Self {
        self.intermediates.push(issuing_ca);
        self
    }

    /// Adds an address where an issuing CA is or will be published, in DER or PEM. [`Federation::crls_due`] reports
    /// it, and [`Federation::update_crl`] takes a CA from it that chains to a root.
    pub fn intermediate_url(mut self, url: &str) -> Self {
        self.intermediate_urls.push(url.to_owned());
        self
    }

    /// Adds a rule for who may sign as the federation. One matching rule is enough.
    pub fn signer(mut self, rule: SignerRule) -> Self {
        self.signers.push(rule);
        self
    }

    /// Adds a CRL, in DER or PEM. Of several for the same certificates, the newest counts.
    pub fn crl(mut self, crl: impl Into<Vec<u8>>) -> Self {
        self.crls.push(crl.into());
        self
    }

    /// Adds an address to those that [`Federation::crls_due`] reports.
    pub fn crl_url(mut self, url: &str) -> Self {
        self.crl_urls.push(url.to_owned());
        self
    }

    /// Keeps using a CRL for this long after it should have been replaced. None by default.
    pub fn crl_grace(mut self, grace: Duration) -> Self {
        self.crl_grace = grace;
        self
    }

    /// The longest time between two downloads of a CRL. An hour by default.
    pub fn crl_refresh(mut self, interval: Duration) -> Self {
        self.crl_refresh = interval;
        self
    }

    /// Whether revocation is checked. It is by default.
    pub fn revocation(mut self, revocation: Revocation) -> Self {
        self.revocation = revocation;
        self
    }

    /// Accepts signatures made with SHA-1, as the national token service still made them in August 2025.
    pub fn allow_sha1(mut self, allow: bool) -> Self {
        self.allow_sha1 = allow;
        self
    }

    /// The shortest RSA key accepted: 2,048 bits by default, and never under 1,024.
    pub fn min_rsa_bits(mut self, bits: usize) -> Self {
        self.min_rsa_bits = bits;
        self
    }

    /// The limits on every message that is read under this federation.
    pub fn limits(mut self, limits: Limits) -> Self {
        self.limits = limits;
        self
    }

    /// The size of the cache of cards that have been verified, each of which takes about 8 KiB. 64 MiB by default; 0
    /// keeps none.
    pub fn card_memory_bytes(mut self, bytes: usize) -> Self {
        self.card_memory_bytes = bytes;
        self
    }

    pub(super) fn check(&self) -> Result<()> {
        let problem = if self.roots.is_empty() {
            "a federation needs a root certificate; name one under `roots`"
        } else if self.signers.is_empty() {
            "a federation needs a [[signer]] rule, or any holder of an OCES certificate could issue cards"
        } else if !self.signers.iter().all(SignerRule::is_specific) {
            "a signer rule needs a `common_name_prefix` or a `common_name`: an organisation has many other certificates"
        } else if !(1024..=self.limits.get(Limit::RsaBits)).contains(&self.min_rsa_bits) {
            "`min_rsa_bits` must be at least 1024, and at most the limit `rsa_bits`"
        } else {
            return Ok(());
        };
        Err(Error::configuration(problem))
    }
}
