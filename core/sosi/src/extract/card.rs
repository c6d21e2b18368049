//! Takes the card out of any kind of message, without verifying it.

use segl_xmlsig::limits::Limits;

use crate::card::IdCard;
use crate::envelope::{Body, Input, MessageReader, Parsed};
use crate::error::Result;
use crate::wstrust::TrustBody;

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
