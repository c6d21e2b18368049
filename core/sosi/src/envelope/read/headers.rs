//! Reads what a message's headers say.

use std::borrow::Cow;

use segl_xmlsig::xml::Element;

use super::parsed::Parsed;
use super::signature::SignedMessage;
use crate::envelope::headers::{Headers, Hsuid, Medcom, OnBehalfOf, Whitelisting, WsaHeaders};
use crate::envelope::soap::{Addressing, Block};
use crate::wire::ns;

impl Headers {
    pub(crate) fn read(parsed: &Parsed<'_, '_>) -> Self {
        let text = |block| parsed.block_text(block).map(Cow::into_owned);
        let mut addressing = Block::ADDRESSING.iter().filter_map(|entry| parsed.block(entry.0));
        let reason = |glass: Element<'_, '_>| {
            let reason = glass.child(ns::SEGL, "Reason").and_then(|reason| reason.trimmed_text());
            reason.unwrap_or_default().into_owned()
        };
        Self {
            soap: parsed.soap.unwrap_or_default(),
            dialect: parsed.header_token().map(|_| parsed.dialect()),
            medcom: parsed.block(Block::Medcom).map(Medcom::read),
            wsa: WsaHeaders {
                version: addressing.next().map(Addressing::of),
                message_id: text(Block::MessageId),
                relates_to: text(Block::RelatesTo),
                to: text(Block::To),
                action: text(Block::Action),
            },
            created: parsed.timestamp_part("Created").ok().flatten(),
            hsuid: parsed.block(Block::Hsuid).map(|header| Box::new(Hsuid::read(header))),
            whitelisting: parsed
                .block(Block::Whitelisting)
                .map(|header| Box::new(Whitelisting::read(header))),
            on_behalf_of: parsed.block(Block::OnBehalfOf).map(|header| Box::new(OnBehalfOf::read(header))),
            glass_reason: parsed.block(Block::BreakGlass).map(reason),
        }
    }

    /// Drops the headers that `signed` does not cover. DGWS 1.1 and IDWS let a sender leave some unsigned, and
    /// anyone on the path can have written those.
    pub(crate) fn keep_only_signed<'d, 'a>(
        &mut self,
        parsed: &Parsed<'d, 'a>,
        signed: &SignedMessage<'d, 'a>,
    ) {
        let is_unsigned = |part: Option<_>| part.is_some_and(|part| !signed.covers(part));
        self.created.take_if(|_| is_unsigned(parsed.timestamp));
        self.medcom.take_if(|_| is_unsigned(parsed.block(Block::Medcom)));
        self.hsuid.take_if(|_| is_unsigned(parsed.block(Block::Hsuid)));
        self.on_behalf_of.take_if(|_| is_unsigned(parsed.block(Block::OnBehalfOf)));
        self.whitelisting.take_if(|_| is_unsigned(parsed.block(Block::Whitelisting)));
    }
}
