//! A card that someone else asks us to sign with a user's key.

use std::time::Duration;

use segl_xmlsig::dsig::PendingSignature;
use segl_xmlsig::limits::{Exceeded, Limit, Limits};
use segl_xmlsig::xml::{Document, strip_declaration};

use super::vocabulary::{CARD_ID, DgwsVersion, FORMAT_CPR};
use super::{Claims, ReadCard};
use crate::certificate::Certificate;
use crate::error::{Error, ErrorCode, Result};
use crate::saml::prepare_signature;
use crate::signer::{Algorithm, Signer, complete_signature};
use crate::time::Instant;
use crate::wire::ns;

/// How far ahead of ours the caller's clock may be. A card dated later could be kept to log in with after the
/// user has left.
const CLOCK_SKEW: Duration = Duration::from_secs(5 * 60);

/// A whole card, as a signing server receives it from [`PendingCard::xml`](super::PendingCard::xml).
///
/// What is signed is computed here from the card, so a user's key signs that user's cards and nothing else.
#[derive(Clone)]
#[doc(hidden)]
pub struct CardToSign {
    claims: Claims,
    signature: PendingSignature,
    algorithm: Algorithm,
}

impl CardToSign {
    /// Reads a bare card that has no signature yet.
    pub fn read(xml: &str, algorithm: Algorithm) -> Result<Self> {
        let limits = Limits::default();
        Exceeded::check(&limits, Limit::CardBytes, xml.len()).map_err(Error::limit)?;
        let document = Document::parse(strip_declaration(xml), &limits).map_err(Error::xml)?;
        let element = document.root();
        if !element.is(ns::SAML, "Assertion") {
            return Err(Error::at(
                element,
                ErrorCode::CardMissing,
                "send the ID card alone, without an envelope",
            ));
        }
        let card = ReadCard::read(element)?;
        if let Some(signature) = card.signature {
            return Err(Error::at(
                signature,
                ErrorCode::CardInvalid,
                "send the card without its ds:Signature",
            ));
        }
        let signature = prepare_signature(&document, CARD_ID, algorithm)?;
        Ok(Self { claims: card.claims, signature, algorithm })
    }

    /// What the card says.
    pub fn claims(&self) -> &Claims {
        &self.claims
    }

    /// Signs it if it is a current card of the user with `cpr`, whose key `signer` is. The result is what
    /// [`PendingCard::complete`](super::PendingCard::complete) takes.
    pub fn sign(&self, cpr: &str, signer: &dyn Signer, now: Instant) -> Result<Vec<u8>> {
        self.check_user(cpr)?;
        self.check_certificate(signer.certificate(), now)?;
        self.check_time(now)?;
        let value = signer.sign(self.algorithm, self.signature.bytes_to_sign())?;
        // A faulty RSA signature can give the key away, so each is verified before it is returned.
        complete_signature(&self.signature, &value, signer.certificate(), ("id", CARD_ID))?;
        Ok(value)
    }

    fn check_user(&self, cpr: &str) -> Result<()> {
        let claims = &self.claims;
        // A 1.1 card reads as level 3 until it states the certificate's hash.
        let minimum_level = if claims.version == DgwsVersion::V1_1 { 3 } else { 4 };
        let Some(user) = claims.user().filter(|_| claims.level >= minimum_level) else {
            return Err(Error::new(ErrorCode::CardInvalid, "a user's key signs only user cards of level 4"));
        };
        if user.cpr() != cpr || (claims.name_id_format == FORMAT_CPR && claims.name_id != cpr) {
            return Err(Error::new(
                ErrorCode::CprMismatch,
                "the card's CPR number is not that of the key's holder",
            ));
        }
        Ok(())
    }

    fn check_certificate(&self, certificate: &Certificate, now: Instant) -> Result<()> {
        if now < certificate.not_before() || now > certificate.not_after() {
            let message = format!(
                "the user's certificate is valid from {} to {}; have it renewed",
                certificate.not_before(),
                certificate.not_after()
            );
            return Err(Error::new(ErrorCode::CertificateExpired, message));
        }
        if self.claims.certificate_hash.as_ref().is_some_and(|hash| !certificate.has_hash(hash)) {
            let message =
                "the card states the hash of another certificate; fetch the user's, and prepare it again";
            return Err(Error::new(ErrorCode::SignerMismatch, message));
        }
        Ok(())
    }

    fn check_time(&self, now: Instant) -> Result<()> {
        if self.claims.issued_at.max(self.claims.not_before) > now + CLOCK_SKEW {
            let message = format!("the card is dated after {now}, which is the time here; check both clocks");
            return Err(Error::new(ErrorCode::CardNotYetValid, message));
        }
        self.claims.check_time(now.max(self.claims.not_before))
    }
}

crate::redacted_debug!(CardToSign(claims));
