//! The parts of a message, each found by its position and never by a search.

use std::borrow::Cow;

use segl_xmlsig::c14n::Budget;
use segl_xmlsig::limits::{Exceeded, Limit};
use segl_xmlsig::xml::{Document, Element, Name, Position};

use super::scan::ScanResult;
use crate::card::vocabulary::CARD_ID;
use crate::card::{AnyCard, ReadCard, UnauthenticatedCard, VerifiedCard, has_id};
use crate::envelope::mime::{Package, Streamed};
use crate::envelope::soap::{Addressing, Block, SoapVersion};
use crate::error::{Error, ErrorCode, Result};
use crate::federation::Federation;
use crate::time::{Instant, WireTime};
use crate::wire::{ExpandedName, ns};

/// An envelope, a `wsse:Security` element or a bare card. Nothing in it has been verified.
pub(crate) struct Parsed<'d, 'a> {
    pub(crate) root: Element<'d, 'a>,
    /// `None` unless it is an envelope.
    pub(crate) soap: Option<SoapVersion>,
    pub(crate) header: Option<Element<'d, 'a>>,
    pub(crate) body: Option<Element<'d, 'a>>,
    blocks: [Option<Element<'d, 'a>>; Block::COUNT],
    pub(crate) timestamp: Option<Element<'d, 'a>>,
    /// The card or token in the security header, or the bare one.
    pub(crate) header_card: Option<Element<'d, 'a>>,
    pub(crate) message_signature: Option<Element<'d, 'a>>,
    /// The MIME package that it came in.
    pub(crate) package: Option<&'d Package<'a>>,
    /// The attachments that markers stand for in the text. Whatever digests the application's XML must go through it.
    pub(crate) streamed: Streamed,
    scanned: &'d ScanResult<'a>,
}

impl<'d, 'a> Parsed<'d, 'a> {
    pub(crate) fn new(document: &'d Document<'a>, scanned: &'d ScanResult<'a>) -> Result<Self> {
        let root = document.root();
        let mut parsed = Self {
            root,
            soap: SoapVersion::of(root, "Envelope"),
            header: None,
            body: None,
            blocks: [None; Block::COUNT],
            timestamp: None,
            header_card: None,
            message_signature: None,
            package: None,
            streamed: Streamed::default(),
            scanned,
        };
        let signatures = document.elements().filter(|element| element.is(ns::DS, "Signature")).count();
        let signatures = signatures + usize::from(scanned.cached.is_some());
        Exceeded::check(document.limits(), Limit::Signatures, signatures).map_err(Error::limit)?;
        if let Some(soap) = parsed.soap {
            parsed.read_envelope(soap)?;
        } else if root.is(ns::WSSE, "Security") {
            parsed.blocks[Block::Security as usize] = Some(root);
        } else if root.is(ns::SAML, "Assertion") {
            parsed.header_card = Some(root);
        } else {
            let message = "this is not a SOAP envelope, a wsse:Security element or an ID card; check the root's namespace";
            return Err(Error::at(root, ErrorCode::EnvelopeInvalid, message));
        }
        parsed.read_security()?;
        Ok(parsed)
    }

    fn read_envelope(&mut self, soap: SoapVersion) -> Result<()> {
        let mut parts = self.root.children().peekable();
        self.header = parts.next_if(|part| part.is(soap.namespace(), "Header"));
        self.body = parts.next_if(|part| part.is(soap.namespace(), "Body"));
        let is_answer = self.scanned.is_answer;
        // SOAP 1.1 allows elements of other namespaces after the body. One named as a part could be taken for it.
        let is_trailer = |part: &Element<'_, '_>| {
            is_answer
                && soap == SoapVersion::V1_1
                && !["", ns::SOAP11, ns::SOAP12].iter().any(|namespace| part.name().namespace().is(namespace))
                && !["Header", "Body"].contains(&part.name().local())
        };
        if let Some(place) = parts.find(|part| !is_trailer(part)).or(self.body.is_none().then_some(self.root))
        {
            let message = "an envelope must hold at most one Header, then one Body, and nothing else";
            return Err(Error::at(place, ErrorCode::EnvelopeInvalid, message));
        }
        for element in self.header.iter().flat_map(Element::children) {
            let Some(block) = Block::of(element, soap) else { continue };
            let first = *self.blocks[block as usize].get_or_insert(element);
            let is_in_both_versions =
                || Addressing::has(element) && Addressing::of(element) != Addressing::of(first);
            if is_answer && !soap.is_for_receiver(first) {
                self.blocks[block as usize] = Some(element);
            } else if first != element
                && !(is_answer && (!soap.is_for_receiver(element) || is_in_both_versions()))
            {
                let message = format!("the message has {} twice; send it once", block.label());
                return Err(Error::at(element, ErrorCode::HeaderInvalid, message));
            }
        }
        Ok(())
    }

    fn read_security(&mut self) -> Result<()> {
        for part in self.block(Block::Security).iter().flat_map(Element::children) {
            let (slot, code, what) = if part.is(ns::WSU, "Timestamp") {
                (&mut self.timestamp, ErrorCode::HeaderInvalid, "timestamps")
            } else if part.is(ns::SAML, "Assertion") {
                (&mut self.header_card, ErrorCode::CardInvalid, "cards or tokens")
            } else if part.is(ns::DS, "Signature") {
                (&mut self.message_signature, ErrorCode::SignatureMalformed, "message signatures")
            } else {
                continue;
            };
            if slot.replace(part).is_some() {
                return Err(Error::at(part, code, format!("wsse:Security holds two {what}; send one")));
            }
        }
        Ok(())
    }

    pub(crate) fn text(&self) -> &'a str {
        self.root.document().text()
    }

    /// The bound on canonicalisation for this message.
    pub(crate) fn budget(&self) -> Budget {
        Budget::for_message(self.text().len(), self.root.document().limits())
    }

    /// The SOAP version and the body, if it is an envelope.
    pub(crate) fn envelope(&self) -> Result<(SoapVersion, Element<'d, 'a>)> {
        let message = "a SOAP envelope was expected; send the card in the header of one";
        self.soap.zip(self.body).ok_or_else(|| Error::at(self.root, ErrorCode::EnvelopeInvalid, message))
    }

    #[inline]
    pub(crate) fn block(&self, block: Block) -> Option<Element<'d, 'a>> {
        self.blocks[block as usize]
    }

    /// Refuses a header marked `mustUnderstand`, unless Segl reads it or it is among `understood`.
    pub(crate) fn check_understood(&self, understood: &[ExpandedName]) -> Result<()> {
        let (soap, _) = self.envelope()?;
        let has_token = self.header_token().is_some();
        let is_unknown = |header: &Element<'_, '_>| {
            soap.must_understand(*header)
                && Block::of(*header, soap).is_none_or(|block| block == Block::Framework && !has_token)
                && !Addressing::defines(*header)
                && !understood.iter().any(|name| name.is(header.name()))
        };
        let message = "this header is marked mustUnderstand, and the service does not know it; leave it out";
        match self.header.iter().flat_map(Element::children).find(is_unknown) {
            Some(header) => Err(Error::at(header, ErrorCode::HeaderNotUnderstood, message)),
            None => Ok(()),
        }
    }

    /// Every WS-Addressing header, also those that Segl does not read, such as `FaultTo`.
    pub(crate) fn addressing_headers(&self) -> impl Iterator<Item = Element<'d, 'a>> + use<'d, 'a> {
        self.header.into_iter().flat_map(|header| header.children()).filter(|header| Addressing::has(*header))
    }

    /// The text of a header block, unless that is empty.
    pub(crate) fn block_text(&self, block: Block) -> Option<Cow<'a, str>> {
        self.block(block)?.trimmed_text().filter(|text| !text.is_empty())
    }

    /// The name of the first element in the body.
    pub(crate) fn operation(&self) -> Option<Name<'a>> {
        self.scanned.operation
    }

    /// [`Self::operation`] as `{namespace}name`.
    pub(crate) fn operation_name(&self) -> Option<String> {
        self.operation().map(|name| ["{", &name.namespace().decode(), "}", name.local()].concat())
    }

    /// Whether the body has top-level elements of more than one name.
    pub(crate) fn has_other_operation(&self) -> bool {
        self.scanned.has_other_operation
    }

    /// Whether any of the body's top-level elements is a fault in the envelope's version of SOAP.
    pub(crate) fn has_fault(&self) -> bool {
        self.scanned.has_fault
    }

    /// The timestamp's `Created` or `Expires`.
    pub(crate) fn timestamp_part(&self, local: &str) -> Result<Option<WireTime>> {
        let Some(part) = self.timestamp.and_then(|timestamp| timestamp.child(ns::WSU, local)) else {
            return Ok(None);
        };
        let message = || format!("wsu:{local} is not a time such as 2031-03-04T10:00:00Z");
        let time = part.text().and_then(|text| WireTime::parse(&text));
        time.map(Some).ok_or_else(|| Error::at(part, ErrorCode::HeaderInvalid, message()))
    }

    /// Returns the card at `place`, unless there is none or another element has the card's ID too.
    pub(crate) fn only_card(&self, place: Option<Element<'d, 'a>>) -> Result<Element<'d, 'a>> {
        let card = place.ok_or_else(|| {
            Error::new(
                ErrorCode::CardMissing,
                "the message has no ID card where one belongs; log in and attach the card",
            )
        })?;
        if let Some(second) = self.scanned.card_ids.1 {
            let message = "two elements have the card's ID, IDCard; a message may hold one card";
            return Err(
                Error::new(ErrorCode::CardInvalid, message).placed(Some(Position::of(self.text(), second)))
            );
        }
        Ok(card)
    }

    /// The assertion in the security header, or the bare one, unless it is an ID card.
    pub(crate) fn header_token(&self) -> Option<Element<'d, 'a>> {
        self.header_card.filter(|assertion| !has_id(assertion.tag(), CARD_ID))
    }

    /// Whether any element has an ID card's ID.
    pub(crate) fn has_card_id(&self) -> bool {
        self.scanned.card_ids.0 > 0
    }

    /// Verifies `card` as the federation's.
    pub(crate) fn verify_signed_card(
        &self,
        card: Element<'d, 'a>,
        federation: &Federation,
        at: Instant,
        budget: &mut Budget,
    ) -> Result<VerifiedCard> {
        match self.cached_card(card) {
            Some(cached) => cached.revalidate(federation, at),
            None => VerifiedCard::verify(ReadCard::read(card)?, federation, at, budget),
        }
    }

    /// As [`Self::verify_signed_card`], but a card of level 1 or 2 passes if its times do.
    pub(crate) fn verify_any_card(
        &self,
        card: Element<'d, 'a>,
        federation: &Federation,
        at: Instant,
        budget: &mut Budget,
    ) -> Result<AnyCard> {
        if let Some(cached) = self.cached_card(card) {
            return cached.revalidate(federation, at).map(AnyCard::Verified);
        }
        let card = ReadCard::read(card)?;
        if card.claims.level() < 3 {
            card.claims.check_time(at)?;
            return Ok(AnyCard::Unauthenticated(UnauthenticatedCard(Box::new((
                card.claims,
                card.credentials,
            )))));
        }
        VerifiedCard::verify(card, federation, at, budget).map(AnyCard::Verified)
    }

    fn cached_card(&self, card: Element<'d, 'a>) -> Option<&VerifiedCard> {
        self.scanned.cached.as_ref().filter(|found| found.0 == card.index()).map(|found| &found.1)
    }
}
