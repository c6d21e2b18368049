//! Whether a signature's certificate is to be trusted, and for what.

use std::borrow::Cow;
use std::sync::Arc;

use arc_swap::Guard;
use segl_xmlsig::base64;
use segl_xmlsig::crypto::RSA_BITS;
use segl_xmlsig::dsig::Signature;
use segl_xmlsig::limits::{Exceeded, Limit, Limits};
use segl_xmlsig::pki::{Path, PkiError};

use super::{Federation, Revocation, Snapshot, TrustedSigner};
use crate::certificate::Certificate;
use crate::error::{Error, ErrorCode, Result};
use crate::time::Instant;

/// What a certificate is trusted for. Each purpose has a cache of its own.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Purpose {
    /// Signing as the token service.
    Federation,
    /// Signing as a user or a system.
    Client,
}

/// The certificate in a signature, before it is validated.
pub(crate) struct Candidate {
    pub(crate) certificate: Certificate,
    purpose: Purpose,
    cached: Option<Arc<TrustedSigner>>,
    /// The snapshot whose algorithm policy the signature passed. The certificate is validated under the same one.
    snapshot: Guard<Arc<Snapshot>>,
}

impl Federation {
    /// Checks that `certificate` may sign as the federation at `at`: chain, dates, revocation and signer rule.
    pub fn check_signer(&self, certificate: &Certificate, at: Instant) -> Result<()> {
        self.validate_signer(&self.0.snapshot.load(), certificate.clone(), Purpose::Federation, at).map(drop)
    }

    /// Checks a user's or system's certificate at `at`: chain, dates and revocation.
    pub fn check_certificate(&self, certificate: &Certificate, at: Instant) -> Result<()> {
        self.validate_signer(&self.0.snapshot.load(), certificate.clone(), Purpose::Client, at).map(drop)
    }

    /// Checks an issuing CA's certificate at `at`: chain, dates and revocation.
    #[doc(hidden)]
    pub fn check_issuing_ca(&self, certificate: &Certificate, at: Instant) -> Result<()> {
        if !certificate.is_ca() {
            return Err(Error::new(ErrorCode::CertificateInvalid, "the certificate is not a CA's"));
        }
        let snapshot = self.0.snapshot.load();
        let path = snapshot.store.build_path(&certificate.0, at.unix_seconds()).map_err(Error::pki)?;
        self.check_status(&snapshot, &path, at).map_err(Error::pki)
    }

    /// Whether a CRL in use revokes `certificate` or a CA above it, whatever has expired or is missing. `false` vouches
    /// for nothing: it is also the answer without a chain to a root, and with revocation off.
    #[doc(hidden)]
    pub fn is_revoked(&self, certificate: &Certificate, at: Instant) -> bool {
        let snapshot = self.0.snapshot.load();
        if snapshot.settings.revocation == Revocation::Off {
            return false;
        }
        let path = snapshot.paths.get(certificate.der()).or_else(|| {
            let build = |at: Instant| snapshot.store.build_path(&certificate.0, at.unix_seconds()).ok();
            let times = [at, certificate.not_after(), certificate.not_before()];
            let path = Arc::new(times.into_iter().find_map(build)?);
            self.0.schedule.add_distribution_points(&path);
            snapshot.paths.insert(certificate.der().into(), Arc::clone(&path), certificate.der().len() * 3);
            Some(path)
        });
        let status = path.map(|path| path.check_revocation(&self.0.crls.load(), at.unix_seconds(), 0));
        matches!(status, Some(Err(PkiError::Revoked { .. })))
    }

    /// Whether a signer rule matches `certificate`. Its chain is not checked.
    pub(crate) fn matches_signer_rule(&self, certificate: &Certificate) -> bool {
        self.0.snapshot.load().matches_signer_rule(certificate)
    }

    /// Applies the algorithm policy to `signature`, and finds its certificate.
    pub(crate) fn candidate(&self, signature: &Signature<'_, '_>, purpose: Purpose) -> Result<Candidate> {
        self.candidate_or(signature, None, purpose)
    }

    /// As [`Self::candidate`], with the base64 of the certificate to take if the signature holds none.
    pub(crate) fn candidate_or(
        &self,
        signature: &Signature<'_, '_>,
        beside: Option<Cow<'_, str>>,
        purpose: Purpose,
    ) -> Result<Candidate> {
        let snapshot = self.snapshot_allowing(signature)?;
        let mut cached = None;
        let certificate = certificate_or(signature, beside, self.limits(), |text| {
            cached = snapshot.signers[purpose as usize].get(text);
            cached.as_ref().map(|signer| signer.certificate.clone())
        })?;
        let cached = cached.filter(|signer| signer.certificate == certificate);
        Ok(Candidate { certificate, purpose, cached, snapshot })
    }

    /// As [`Self::candidate`], for a client's signature whose certificate is known already.
    pub(crate) fn candidate_as(
        &self,
        signature: &Signature<'_, '_>,
        known: &Certificate,
    ) -> Result<Candidate> {
        let snapshot = self.snapshot_allowing(signature)?;
        Ok(Candidate { certificate: known.clone(), purpose: Purpose::Client, cached: None, snapshot })
    }

    /// The current settings, if their algorithm policy allows `signature`.
    fn snapshot_allowing(&self, signature: &Signature<'_, '_>) -> Result<Guard<Arc<Snapshot>>> {
        let snapshot = self.0.snapshot.load();
        if signature.uses_sha1() && !snapshot.store.policy().allow_sha1 {
            return Err(Error::at(
                signature.element(),
                ErrorCode::Sha1NotAllowed,
                "the signature uses SHA-1; the national token service still did in August 2025, so set \
                 `allow_sha1 = true` in federation.toml if you must accept that",
            ));
        }
        Ok(snapshot)
    }

    pub(crate) fn trust(&self, candidate: Candidate, at: Instant) -> Result<Arc<TrustedSigner>> {
        match candidate.cached {
            Some(signer) if self.check_status(&candidate.snapshot, &signer.path, at).is_ok() => Ok(signer),
            _ => self.validate_signer(&candidate.snapshot, candidate.certificate, candidate.purpose, at),
        }
    }

    /// As [`Self::check_signer`], without building the path again for a certificate that has passed.
    pub(crate) fn check_own_signer(&self, certificate: &Certificate, at: Instant) -> Result<()> {
        let snapshot = self.0.snapshot.load();
        match snapshot.signers[Purpose::Federation as usize].get(base64::encode(certificate.der()).as_str()) {
            Some(signer) => self.revalidate_signer(&signer, at),
            None => self.check_signer(certificate, at),
        }
    }

    /// Checks a certificate that a token is to be encrypted for. It is registered by hand, so it needs no chain.
    #[doc(hidden)]
    pub fn check_recipient(&self, certificate: &Certificate, at: Instant) -> Result<()> {
        if at > certificate.not_after() {
            let message = format!(
                "it expired at {}; ask the token service's operator to register the new one",
                certificate.not_after()
            );
            return Err(Error::new(ErrorCode::CertificateExpired, message));
        }
        if self.is_revoked(certificate, at) {
            return Err(Error::new(
                ErrorCode::CertificateRevoked,
                "it is revoked; ask the token service's operator to register a new one",
            ));
        }
        Ok(())
    }

    /// Checks again the signer of a card or token that is cached.
    pub(crate) fn revalidate_signer(&self, signer: &TrustedSigner, at: Instant) -> Result<()> {
        let snapshot = self.0.snapshot.load();
        if signer.generation == snapshot.generation && self.check_status(&snapshot, &signer.path, at).is_ok()
        {
            return Ok(());
        }
        // Another path may hold where the cached one no longer does, as after the renewal of a CA.
        self.check_signer(&signer.certificate, at)
    }

    /// Refuses a key that is too short, for a certificate that a card vouches for in place of a chain.
    pub(crate) fn check_key_size(&self, certificate: &Certificate) -> Result<()> {
        let (bits, minimum) = (certificate.key_bits(), self.0.snapshot.load().store.policy().min_rsa_bits);
        if bits < minimum {
            let message = format!(
                "the signer's key has {bits} bits, and `min_rsa_bits` is {minimum}; use a longer key"
            );
            return Err(Error::new(ErrorCode::KeyTooShort, message));
        }
        Ok(())
    }

    fn validate_signer(
        &self,
        snapshot: &Snapshot,
        certificate: Certificate,
        purpose: Purpose,
        at: Instant,
    ) -> Result<Arc<TrustedSigner>> {
        let path = snapshot.store.build_path(&certificate.0, at.unix_seconds()).map_err(Error::pki)?;
        if certificate.is_ca() || !certificate.0.may_sign_messages() {
            let message = "the signer's certificate is a CA's, or its key usage forbids signing; use a signing certificate";
            return Err(Error::new(ErrorCode::CertificateInvalid, message));
        }
        if purpose == Purpose::Federation && !snapshot.matches_signer_rule(&certificate) {
            // The advice to log in would not help the holder of a revoked certificate.
            return Err(match self.check_status(snapshot, &path, at) {
                Err(revoked @ PkiError::Revoked { .. }) => Error::pki(revoked),
                _ => Error::new(
                    ErrorCode::SignerNotFederation,
                    "the signer is not the federation's token service: no [[signer]] rule matches its certificate. \
                     A card that a client signed must first be exchanged at the token service",
                ),
            });
        }
        self.0.schedule.add_distribution_points(&path);
        self.check_status(snapshot, &path, at).map_err(Error::pki)?;
        let text: Arc<str> = base64::encode(certificate.der()).into();
        let signer = Arc::new(TrustedSigner { certificate, path, generation: snapshot.generation });
        let bytes = text.len() * 3;
        snapshot.signers[purpose as usize].insert(text, Arc::clone(&signer), bytes);
        Ok(signer)
    }

    #[inline]
    fn check_status(&self, snapshot: &Snapshot, path: &Path, at: Instant) -> Result<(), PkiError> {
        path.check_time(at.unix_seconds())?;
        let grace = i64::try_from(snapshot.settings.crl_grace.as_secs()).unwrap_or(i64::MAX);
        match snapshot.settings.revocation {
            Revocation::Require => path.check_revocation(&self.0.crls.load(), at.unix_seconds(), grace),
            Revocation::Off => Ok(()),
        }
    }
}

/// The signer's own certificate in `signature`: the first that is not a CA's. `known` looks a certificate up by its
/// base64, to save parsing it.
pub(crate) fn embedded_certificate(
    signature: &Signature<'_, '_>,
    limits: &Limits,
    known: impl FnMut(&str) -> Option<Certificate>,
) -> Result<Certificate> {
    certificate_or(signature, None, limits, known)
}

/// As [`embedded_certificate`], with the base64 of the certificate to take if the signature holds none.
pub(crate) fn certificate_or(
    signature: &Signature<'_, '_>,
    beside: Option<Cow<'_, str>>,
    limits: &Limits,
    mut known: impl FnMut(&str) -> Option<Certificate>,
) -> Result<Certificate> {
    let refuse = |message: &str| Error::at(signature.element(), ErrorCode::CertificateInvalid, message);
    Exceeded::check(limits, Limit::ChainLength, signature.key_info().certificates().count())
        .map_err(Error::limit)?;
    let mut chosen = None;
    for text in signature.key_info().certificates().chain(beside.map(Ok)) {
        let text = text.map_err(Error::dsig)?;
        let certificate = match known(&text) {
            Some(certificate) => certificate,
            None => {
                let der = base64::decode(&text).ok_or_else(|| refuse("X509Certificate is not base64"))?;
                known(&base64::encode(&der)).map_or_else(|| Certificate::from_der(&der), Ok)?
            }
        };
        Exceeded::check(limits, Limit::RsaBits, certificate.key_bits()).map_err(Error::limit)?;
        if !certificate.is_ca() {
            // No signature verifies with such a key, which would otherwise be reported as a changed card.
            let (bits, minimum) = (certificate.key_bits(), *RSA_BITS.start());
            if bits < minimum {
                let message = format!(
                    "the signer's key has {bits} bits, and no setting allows under {minimum}; use a longer key"
                );
                return Err(Error::at(signature.element(), ErrorCode::KeyTooShort, message));
            }
            return Ok(certificate);
        }
        chosen.get_or_insert(certificate);
    }
    chosen.ok_or_else(|| {
        refuse("the signature carries no certificate; a bare key or a key name is not accepted, so put the signer's \
                certificate in KeyInfo/X509Data")
    })
}
