//! Takes the card out of any kind of message, without verifying it.

use segl_xmlsig::limits::Limits;
use segl_xmlsig::xml::Document;

use crate::card::IdCard;
use crate::envelope::{Body, Input, MessageReader, Parsed};
use crate::error::{Error, Result};
use crate::token::Assertion;
use crate::token::vocabulary::v2;
use crate::wire::ns;
use crate::wstrust::TrustBody;

impl Assertion {
    /// The user's card, if this is a start-up assertion that carries it.
    pub fn card(&self) -> Result<Option<IdCard>> {
        let Some(reference) = self.attribute(v2::DISCOVERY).filter(|value| value.starts_with('<')) else {
            return Ok(None);
        };
        let document = Document::parse(reference, &Limits::default()).map_err(Error::xml)?;
        let path = [
            (ns::WSA, "Metadata"),
            (ns::DISCO, "SecurityContext"),
            (ns::DISCO_SECURITY, "Token"),
            (ns::SAML, "Assertion"),
        ];
        let card = path
            .into_iter()
            .try_fold(document.root(), |parent, (namespace, local)| parent.child(namespace, local));
        card.map(IdCard::extract).transpose()
    }
}

impl IdCard {
    /// Reads a card, or takes it out of any message that [`Federation::verify`](crate::Federation::verify) reads. Only
    /// its structure is checked.
    pub fn parse<'a>(message: impl Into<Input<'a>>) -> Result<Self> {
        MessageReader::new(&Limits::default(), Body::KeepIfOurs).read(message.into(), Self::extract_from)
    }

    /// Reads what [`Self::to_stored`] wrote.
    pub fn from_stored(stored: &str) -> Result<Self> {
        Self::parse(Self::unwrap_stored(stored)?)
    }

    pub(crate) fn extract_from(parsed: &Parsed<'_, '_>) -> Result<Self> {
        let in_body = TrustBody::read(parsed)?.and_then(|body| body.card);
        Self::extract(parsed.only_card(parsed.header_card.or(in_body))?)
    }
}
