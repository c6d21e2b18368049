//! Checks a card: its signature, then its signer, then its time.

use std::fmt;
use std::ops::Deref;
use std::sync::Arc;

use segl_xmlsig::c14n::Budget;
use segl_xmlsig::dsig::Signature;

use super::vocabulary::CARD_ID;
use super::{Claims, ReadCard};
use crate::certificate::Certificate;
use crate::error::{Error, ErrorCode, Result};
use crate::federation::{Federation, Purpose, TrustedSigner};
use crate::saml::{check_integrity, read_signature};
use crate::signer::Algorithm;
use crate::time::Instant;

/// A card that the federation signed, and that was valid when it was checked.
///
/// Only verification can make one, and it shows only what the signature covered. It dereferences to its
/// [`Claims`], and clones are cheap.
#[derive(Clone)]
pub struct VerifiedCard(Arc<CheckedCard>);

/// A card whose signer is trusted for some purpose.
pub(crate) struct CheckedCard {
    pub(crate) claims: Claims,
    pub(crate) signer: Arc<TrustedSigner>,
    /// The digest that was signed. It is the same however the card's XML is serialised.
    pub(crate) digest: Vec<u8>,
    algorithm: Algorithm,
}

impl VerifiedCard {
    /// The certificate of the token service that signed it.
    pub fn signer(&self) -> &Certificate {
        &self.0.signer.certificate
    }

    pub(crate) fn digest(&self) -> &[u8] {
        &self.0.digest
    }

    pub(crate) fn algorithm(&self) -> Algorithm {
        self.0.algorithm
    }

    /// Verifies a card as the federation's, and caches it if it passes.
    pub(crate) fn verify(
        card: ReadCard<'_, '_>,
        federation: &Federation,
        at: Instant,
        budget: &mut Budget,
    ) -> Result<Self> {
        let element = card.element;
        let checked = CheckedCard::check(card, federation, Purpose::Federation, at, budget)?;
        if checked.claims.user().is_some_and(|user| user.cpr().is_empty()) {
            let message = "the user card lacks medcom:UserCivilRegistrationNumber, so it identifies nobody";
            return Err(Error::at(element, ErrorCode::CardInvalid, message));
        }
        let card = Self(Arc::new(checked));
        federation.cache_verified(element, card.clone(), card.digest(), &card.0.signer);
        Ok(card)
    }

    /// Repeats the checks whose results change with time: the signer's dates and revocation, and the card's validity.
    pub(crate) fn revalidate(&self, federation: &Federation, at: Instant) -> Result<Self> {
        federation.revalidate_signer(&self.0.signer, at)?;
        self.check_time(at)?;
        Ok(self.clone())
    }
}

impl Deref for VerifiedCard {
    type Target = Claims;

    fn deref(&self) -> &Claims {
        &self.0.claims
    }
}

impl fmt::Debug for VerifiedCard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("VerifiedCard").field(&self.0.claims).finish()
    }
}

impl CheckedCard {
    pub(crate) fn check(
        card: ReadCard<'_, '_>,
        federation: &Federation,
        purpose: Purpose,
        at: Instant,
        budget: &mut Budget,
    ) -> Result<Self> {
        let signature = card.signature(purpose)?;
        let candidate = federation.candidate(&signature, purpose)?;
        check_integrity(card.element, &signature, &candidate.certificate, budget, "card")?;
        let signer = federation.trust(candidate, at)?;
        card.claims.check_time(at)?;
        let digest = signature.references()[0].digest().to_vec();
        Ok(Self { digest, algorithm: Algorithm::answering(&signature), claims: card.claims, signer })
    }
}

impl<'d, 'a> ReadCard<'d, 'a> {
    /// The card's signature, which must cover the card and nothing else.
    pub(crate) fn signature(&self, purpose: Purpose) -> Result<Signature<'d, 'a>> {
        let Some(element) = self.signature else {
            let level = self.claims.level();
            let code = if level < 3 { ErrorCode::LevelTooLow } else { ErrorCode::SignatureMissing };
            let cure = match purpose {
                Purpose::Federation => "use a card from the token service",
                Purpose::Client => "give it level 3 or 4, and sign it with its holder's key",
            };
            let message = format!(
                "the card says level {level} and has no signature, so nothing in it can be verified; {cure}"
            );
            return Err(Error::at(self.element, code, message));
        };
        read_signature(element, CARD_ID, "card")
    }
}
