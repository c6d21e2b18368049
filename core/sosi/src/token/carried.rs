//! A finished token, carried as opaque XML.

use std::sync::Arc;

use segl_xmlsig::c14n::Method;
use segl_xmlsig::dsig::Signature;
use segl_xmlsig::limits::Limits;
use segl_xmlsig::xml::{Document, Element};

use super::Assertion;
use super::read::{ReadToken, check_own_signature};
use super::vocabulary::{STS_AUDIENCE, TokenKind, v2, v3};
use crate::certificate::Certificate;
use crate::error::{Error, ErrorCode, Result};
use crate::federation::embedded_certificate;
use crate::saml::lift;
use crate::wire::ns;

/// A SAML 2.0 assertion that is not an ID card, plain or encrypted, such as a bootstrap token; or a JWT.
///
/// It is moved and embedded byte for byte. Holding one says nothing about trust. Whoever has a bearer token can act as
/// the user, so treat its XML as a secret. Clones are cheap.
#[derive(Clone)]
pub struct Token(Arc<Inner>);

struct Inner {
    xml: String,
    /// `None` if it is encrypted or a JWT.
    assertion: Option<Assertion>,
    signer: Option<Certificate>,
    /// Whether its signature covers namespace declarations that it does not use itself.
    depends_on_context: bool,
}

impl Token {
    /// The token as an XML element that declares all the namespaces it needs.
    pub fn xml(&self) -> &str {
        &self.0.xml
    }

    /// What it says, unless it is encrypted or a JWT. None of that has been verified.
    pub fn unverified(&self) -> Option<&Assertion> {
        self.0.assertion.as_ref()
    }

    /// The certificate in its signature, if it has a readable one. Nothing about it has been verified.
    pub fn unverified_signer(&self) -> Option<&Certificate> {
        self.0.signer.as_ref()
    }

    /// What it seems to be for.
    pub fn kind(&self) -> TokenKind {
        let Some(assertion) = self.unverified() else {
            return if self.jwt().is_some() { TokenKind::Jwt } else { TokenKind::Encrypted };
        };
        // The profile of web logins demands an AuthnStatement. An IDWS token has none, and states all three times.
        let is_login = assertion.holder().is_none() && assertion.authenticated_at().is_some();
        let is_issued = assertion.holder().is_some()
            && assertion.confirmation_end.and(assertion.not_before()).is_some()
            && assertion.authenticated_at().is_none();
        let is_from_sts = self
            .unverified_signer()
            .and_then(Certificate::common_name)
            .is_some_and(|name| name.split(' ').any(|word| ["Federation", "STS"].contains(&word)));
        if self.embedded().is_some() {
            TokenKind::Login
        } else if self.is_for_sts() {
            TokenKind::Bootstrap
        } else if is_login {
            TokenKind::Login
        } else if is_from_sts || (is_issued && assertion.attribute(v3::SPEC_VERSION).is_none()) {
            TokenKind::Idws
        } else {
            TokenKind::Bootstrap
        }
    }

    /// Whether its audience is a token service: the health sector's, or NemLog-in's.
    pub(crate) fn is_for_sts(&self) -> bool {
        let mut audiences = self.unverified().into_iter().flat_map(Assertion::audiences);
        audiences.any(|audience| audience == STS_AUDIENCE || audience.starts_with("https://bootstrap."))
    }

    /// Checks only that the token is unchanged since the certificate in it signed it. Anyone can make such a token, so
    /// this is for diagnosis.
    pub fn check_integrity(&self) -> Result<()> {
        if self.unverified().is_none() {
            return Err(Error::new(
                ErrorCode::TokenInvalid,
                "the token is encrypted or a JWT, so only its recipient can check it",
            ));
        }
        let document = Document::parse(self.xml(), &Limits::default()).map_err(Error::xml)?;
        check_own_signature(document.root())
    }

    /// The bootstrap token that a login assertion carries, in base64.
    pub(crate) fn embedded(&self) -> Option<&str> {
        let assertion = self.unverified()?;
        let value = assertion.attribute(v3::BOOTSTRAP_TOKEN).or(assertion.attribute(v2::DISCOVERY))?;
        Some(value).filter(|value| !value.starts_with('<'))
    }

    /// A token that was just written here.
    pub(super) fn new(xml: String, assertion: Option<Assertion>, signer: Option<Certificate>) -> Self {
        Self(Arc::new(Inner { xml, assertion, signer, depends_on_context: false }))
    }

    /// Takes a token out of its message.
    pub(crate) fn extract(element: Element<'_, '_>) -> Result<Self> {
        if element.is(ns::SAML, "EncryptedAssertion") {
            return Ok(Self::new(lift(element, None), None, None));
        }
        let token = ReadToken::read(element)?;
        let signature = token.signature.and_then(|signature| Signature::parse(signature).ok());
        let limits = element.document().limits();
        let signer = signature.as_ref().and_then(|found| embedded_certificate(found, limits, |_| None).ok());
        let depends_on_context = signature.iter().flat_map(Signature::methods).any(Method::inherits);
        let (xml, assertion) = (lift(element, signature.as_ref()), Some(token.assertion));
        Ok(Self(Arc::new(Inner { xml, assertion, signer, depends_on_context })))
    }

    pub(crate) fn depends_on_context(&self) -> bool {
        self.0.depends_on_context
    }
}

crate::redacted_debug!(Token(unverified()));
