//! A finished card, carried as opaque XML.

use std::sync::Arc;

use segl_xmlsig::c14n::Budget;
use segl_xmlsig::dsig::Signature;
use segl_xmlsig::limits::Limits;
use segl_xmlsig::xml::{Document, Element};

use super::{Claims, ReadCard};
use crate::certificate::Certificate;
use crate::error::{Error, ErrorCode, Result};
use crate::federation::{Purpose, embedded_certificate};
use crate::saml::{check_integrity, lift};

/// The processing instruction that begins a stored card. The number is the version of the format.
const STORED: (&str, &str, &str) = ("<?segl-card ", "1", "?>");

/// A finished card: one that a client signed, one from the token service, or an unsigned one.
///
/// It is stored, moved and embedded byte for byte. Holding one says nothing about trust. In DGWS 1.0.1 whoever has its
/// XML can act as the user, so treat that as a secret. Clones are cheap.
#[derive(Clone)]
pub struct IdCard(Arc<Inner>);

struct Inner {
    xml: String,
    claims: Claims,
    signer: Option<Certificate>,
    /// Whether its signature covers namespace declarations that it does not use itself.
    depends_on_context: bool,
}

impl IdCard {
    /// The card as an XML element that declares all the namespaces it needs.
    pub fn xml(&self) -> &str {
        &self.0.xml
    }

    /// What it says. None of that has been verified.
    pub fn unverified(&self) -> &Claims {
        &self.0.claims
    }

    /// The certificate in its signature, if it has a readable one. Nothing about it has been verified.
    pub fn unverified_signer(&self) -> Option<&Certificate> {
        self.0.signer.as_ref()
    }

    /// Checks only that the card is unchanged since the certificate in it signed it. Anyone can make such a
    /// card: this is for diagnosis, and [`Federation::verify`](crate::Federation::verify) is for trust.
    pub fn check_integrity(&self) -> Result<()> {
        let document = Document::parse(self.xml(), &Limits::default()).map_err(Error::xml)?;
        check_own_signature(document.root())
    }

    /// The card in the versioned form for caches. It is still XML.
    pub fn to_stored(&self) -> String {
        [STORED.0, STORED.1, STORED.2, self.xml()].concat()
    }

    /// The XML of a stored card, if this release can read its format.
    pub(crate) fn unwrap_stored(stored: &str) -> Result<&str> {
        match stored.strip_prefix(STORED.0).and_then(|rest| rest.split_once(STORED.2)) {
            Some((version, xml)) if version == STORED.1 => Ok(xml),
            Some(_) => Err(Error::new(
                ErrorCode::FormatTooNew,
                "the card was stored by a newer Segl; upgrade, or log in again",
            )),
            None => Err(Error::argument("this is not a stored card; read plain XML with `parse`")),
        }
    }

    /// A card that was just written here.
    pub(super) fn new(xml: String, claims: Claims, signer: Option<Certificate>) -> Self {
        Self(Arc::new(Inner { xml, claims, signer, depends_on_context: false }))
    }

    /// Takes a card out of its message, adding to its start tag what it inherited there.
    pub(crate) fn extract(element: Element<'_, '_>) -> Result<Self> {
        let card = ReadCard::read(element)?;
        let signature = card.signature.and_then(|signature| Signature::parse(signature).ok());
        let methods = || signature.iter().flat_map(|signature| signature.methods());
        let xml = lift(element, signature.as_ref());
        let limits = element.document().limits();
        let signer =
            signature.as_ref().and_then(|signature| embedded_certificate(signature, limits, |_| None).ok());
        let depends_on_context = methods().any(|method| method.inherits());
        Ok(Self(Arc::new(Inner { xml, claims: card.claims, signer, depends_on_context })))
    }

    /// Whether the envelope that it is put into can break its signature.
    pub(crate) fn depends_on_context(&self) -> bool {
        self.0.depends_on_context
    }
}

/// Checks the card `element` against the certificate that it carries.
pub(crate) fn check_own_signature(element: Element<'_, '_>) -> Result<()> {
    let document = element.document();
    let signature = ReadCard::read(element)?.signature(Purpose::Federation)?;
    let certificate = embedded_certificate(&signature, document.limits(), |_| None)?;
    let mut budget = Budget::for_message(document.text().len(), document.limits());
    check_integrity(element, &signature, &certificate, &mut budget, "card")
}

crate::redacted_debug!(IdCard(unverified()));
