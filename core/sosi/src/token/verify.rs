//! Checks a token: its signature, then its signer, then its time.

use std::ops::Deref;
use std::sync::{Arc, OnceLock};

use segl_xmlsig::c14n::Budget;
use segl_xmlsig::xml::Element;

use super::encryption::open;
use super::read::ReadToken;
use super::{Assertion, Exchange, TokenIssuer};
use crate::certificate::Certificate;
use crate::error::{Error, ErrorCode, Result};
use crate::federation::{Federation, Purpose, TrustedSigner};
use crate::identifier::normalise_cpr;
use crate::saml::check_integrity;
use crate::signer::SigningKey;
use crate::time::Instant;
use crate::wire::ns;

/// A token that a trusted issuer signed, and that was valid when it was checked.
///
/// Only verification can make one, and it shows only what the signature covered. It dereferences to its
/// [`Assertion`], and clones are cheap.
#[derive(Clone)]
pub struct VerifiedToken(Arc<Inner>);

struct Inner {
    assertion: Assertion,
    signer: Arc<TrustedSigner>,
    digest: Vec<u8>,
    represented: OnceLock<Vec<String>>,
}

impl VerifiedToken {
    /// The certificate that signed it.
    pub fn signer(&self) -> &Certificate {
        &self.0.signer.certificate
    }

    /// Whether the person with this CPR number is its subject, or one of its [relations](Assertion::relations).
    pub fn may_act_for(&self, cpr: &str) -> bool {
        normalise_cpr(cpr).is_ok_and(|cpr| self.represented().contains(&cpr))
    }

    /// The CPR numbers that it [may act for](Self::may_act_for), as ten digits each.
    #[doc(hidden)]
    pub fn represented(&self) -> &[String] {
        self.0.represented.get_or_init(|| {
            let others = self.relations().unwrap_or_default().into_iter().map(|other| other.cpr().to_owned());
            self.cpr().and_then(|own| normalise_cpr(own).ok()).into_iter().chain(others).collect()
        })
    }

    /// The digest that was signed. It is the same however the token is serialised or encrypted.
    pub(crate) fn digest(&self) -> &[u8] {
        &self.0.digest
    }
}

impl Deref for VerifiedToken {
    type Target = Assertion;

    fn deref(&self) -> &Assertion {
        &self.0.assertion
    }
}

crate::redacted_debug!(VerifiedToken(deref()));

/// Who may have signed a token.
#[derive(Clone, Copy)]
pub(crate) enum Trust<'t> {
    Federation,
    /// The one of these issuers that has the token's name, if it serves this exchange.
    Issuers(&'t [TokenIssuer], Exchange),
}

/// Verifies `token`. If it is encrypted, one of `keys` must open it.
pub(crate) fn verify(
    token: Element<'_, '_>,
    trust: Trust<'_>,
    keys: &[SigningKey],
    federation: &Federation,
    at: Instant,
) -> Result<VerifiedToken> {
    let authenticate = |token: Element<'_, '_>| authenticate(ReadToken::read(token)?, trust, federation, at);
    let is_encrypted = token.is(ns::SAML, "EncryptedAssertion");
    let token = if is_encrypted { open(token, keys, authenticate) } else { authenticate(token) }?;
    token.check_time(at)?;
    Ok(token)
}

/// Verifies an IDWS token: the federation's, in date, and for one of `audiences`.
pub(crate) fn verify_idws(
    element: Element<'_, '_>,
    audiences: &[impl AsRef<str>],
    allows_bearer: bool,
    federation: &Federation,
    at: Instant,
) -> Result<VerifiedToken> {
    let token = if let Some((token, _)) = federation.find_verified::<VerifiedToken>(element) {
        federation.revalidate_signer(&token.0.signer, at)?;
        token
    } else {
        let token = authenticate(ReadToken::read(element)?, Trust::Federation, federation, at)?;
        federation.cache_verified(element, token.clone(), token.digest(), &token.0.signer);
        token
    };
    token.check_time(at)?;
    if !audiences.iter().any(|audience| token.is_for(audience.as_ref())) {
        let message =
            "the token is for another audience than this service; ask the token service for this one's";
        return Err(Error::at(element, ErrorCode::WrongAudience, message));
    }
    if token.holder().is_none() && !allows_bearer {
        let message =
            "this is a bearer token, which anyone who has seen it can use; get a holder-of-key token";
        return Err(Error::at(element, ErrorCode::TokenInvalid, message));
    }
    Ok(token)
}

fn authenticate(
    token: ReadToken<'_, '_>,
    trust: Trust<'_>,
    federation: &Federation,
    at: Instant,
) -> Result<VerifiedToken> {
    let signature = token.signature()?;
    let purpose = if matches!(trust, Trust::Federation) { Purpose::Federation } else { Purpose::Client };
    let candidate = federation.candidate(&signature, purpose)?;
    let signer = candidate.certificate.clone();
    if let Trust::Issuers(issuers, exchange) = trust {
        let named = issuers.iter().find(|issuer| issuer.name() == token.assertion.issuer());
        let problem = match named.filter(|issuer| issuer.serves(exchange)) {
            None => {
                Some("the token's issuer is not registered for this exchange; ask the operator to add it")
            }
            Some(issuer) if !issuer.signs_with(&signer) => Some(
                "the token is not signed with a certificate that is registered for its issuer; if that has been \
                 renewed, ask the operator to add the new one",
            ),
            Some(_) => None,
        };
        if let Some(problem) = problem {
            return Err(Error::at(token.element, ErrorCode::IssuerUntrusted, problem));
        }
    }
    let document = token.element.document();
    let mut budget = Budget::for_message(document.text().len(), document.limits());
    check_integrity(token.element, &signature, &signer, &mut budget, "token")?;
    let signer = federation.trust(candidate, at).map_err(|error| match trust {
        // Identity providers often come with a self-signed certificate.
        Trust::Issuers(..) if error.code() == ErrorCode::CertificateUntrusted => Error::new(
            error.code(),
            "the issuer's certificate is registered, but must also chain to a root of the federation; have the issuer \
             sign with its organisation's OCES certificate",
        ),
        _ => error,
    })?;
    let digest = signature.references()[0].digest().to_vec();
    Ok(VerifiedToken(Arc::new(Inner {
        assertion: token.assertion,
        signer,
        digest,
        represented: OnceLock::new(),
    })))
}
