//! The one pass over a message: it keeps the headers that Segl reads, and only checks the rest.

use std::ops::Range;

use segl_xmlsig::limits::Limits;
use segl_xmlsig::xml::{Content, Document, Element, Name, Outline, Tag, Watch};

use crate::card::vocabulary::CARD_ID;
use crate::card::{VerifiedCard, has_id};
use crate::envelope::mime::{Include, MAX_PARTS};
use crate::envelope::soap::{Block, SoapVersion};
use crate::error::{Error, Result};
use crate::federation::Federation;
use crate::wire::ns;

/// Whether to build a tree of the body.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Body {
    /// No tree: the body belongs to the application.
    Skip,
    /// A tree: the body is expected to be a token service's message.
    Keep,
    /// A tree only if the body turns out to be a token service's message or a fault, at the cost of a second pass.
    KeepIfOurs,
}

/// Checks all of `text`, and keeps a tree of the parts that Segl reads. A card that `card_cache` has cached is not
/// parsed again.
pub(super) fn scan<'a>(
    text: &'a str,
    limits: &Limits,
    body: Body,
    card_cache: Option<&Federation>,
    find_includes: bool,
) -> Result<(Document<'a>, ScanResult<'a>)> {
    let scanned = ScanResult::default();
    let mut scanner =
        Scanner { body, card_cache, find_includes, soap: None, in_body: false, last_tag_end: 0, scanned };
    let document = Document::parse_with(text, limits, &mut scanner).map_err(Error::xml)?;
    let is_ours = |name: Name<'_>| {
        [ns::WST, ns::WST13].iter().any(|trust| name.namespace().is(trust))
            || scanner.soap.is_some_and(|soap| name.is(soap.namespace(), "Fault"))
    };
    if body == Body::KeepIfOurs && scanner.scanned.operation.is_some_and(is_ours) {
        return scan(text, limits, Body::Keep, card_cache, find_includes);
    }
    Ok((document, scanner.scanned))
}

/// What the scan found, also in the parts that have no tree.
#[derive(Default)]
pub(crate) struct ScanResult<'a> {
    /// The first element in the body.
    pub(super) operation: Option<Name<'a>>,
    /// Whether the body also has an element of another name at its top.
    pub(super) has_other_operation: bool,
    /// Whether one of the elements at the body's top is a fault.
    pub(super) has_fault: bool,
    /// Whether the message is read [as an answer](super::MessageReader::for_answers).
    pub(super) is_answer: bool,
    /// How many elements have the card's ID, and where the second starts.
    pub(super) card_ids: (usize, Option<usize>),
    /// The index of the element that was found in the card cache, and its verified card.
    pub(super) cached: Option<(usize, VerifiedCard)>,
    pub(crate) includes: Vec<Include>,
}

struct Scanner<'r, 'a> {
    body: Body,
    card_cache: Option<&'r Federation>,
    find_includes: bool,
    soap: Option<SoapVersion>,
    in_body: bool,
    /// Where the latest start tag ended, if includes are looked for.
    last_tag_end: usize,
    scanned: ScanResult<'a>,
}

impl<'a> Scanner<'_, 'a> {
    #[inline]
    fn record_tag(&mut self, tag: Tag<'_, 'a>, is_top_of_body: bool, span: Range<usize>, is_skipped: bool) {
        if has_id(tag, CARD_ID) {
            self.scanned.card_ids.0 += 1;
            if self.scanned.card_ids.0 == 2 {
                self.scanned.card_ids.1 = Some(span.start);
            }
        }
        if is_top_of_body {
            self.scanned.has_fault |= self.soap.is_some_and(|soap| tag.name.is(soap.namespace(), "Fault"));
            let first = self.scanned.operation.get_or_insert(tag.name);
            self.scanned.has_other_operation |=
                first.local() != tag.name.local() || first.namespace() != tag.name.namespace();
        }
        if self.find_includes && self.scanned.includes.len() <= MAX_PARTS {
            let after_tag = std::mem::replace(&mut self.last_tag_end, span.end);
            self.scanned.includes.extend(Include::read(tag, span, after_tag, is_skipped));
        }
    }

    fn enter_card(&mut self, card: Element<'_, 'a>) -> Content {
        let card_cache =
            self.card_cache.filter(|_| self.scanned.card_ids.0 == 1 && has_id(card.tag(), CARD_ID));
        match card_cache.and_then(|federation| federation.find_verified(card)) {
            Some((verified, end_tag)) => {
                self.scanned.cached = Some((card.index(), verified));
                Content::Known { end_tag }
            }
            None => Content::KeepBounded,
        }
    }
}

impl<'a> Outline<'a> for Scanner<'_, 'a> {
    #[inline]
    fn enter(&mut self, element: Element<'_, 'a>) -> Content {
        let depth = element.depth();
        self.record_tag(element.tag(), self.in_body && depth == 3, element.span(), false);
        if depth == 1 {
            self.soap = SoapVersion::of(element, "Envelope");
        }
        match (self.soap, depth) {
            (None, _) | (Some(_), 4..) if element.is(ns::SAML, "Assertion") => self.enter_card(element),
            (None, 1) if element.is(ns::WSSE, "Security") => Content::KeepBounded,
            (None, 1) => Content::Skip,
            (Some(soap), 2) => {
                self.in_body = element.is(soap.namespace(), "Body");
                match self.in_body {
                    true if self.body == Body::Keep => Content::KeepBounded,
                    false if element.is(soap.namespace(), "Header") => Content::Keep,
                    _ => Content::Skip,
                }
            }
            (Some(soap), 3) if !self.in_body => {
                Block::of(element, soap).map_or(Content::Skip, |_| Content::KeepBounded)
            }
            _ => Content::Keep,
        }
    }

    #[inline]
    fn skipped(&mut self, tag: Tag<'_, 'a>, depth: usize, span: Range<usize>) {
        self.record_tag(tag, self.in_body && depth == 3, span, true);
    }

    fn watch(&self) -> Watch {
        if self.find_includes { Watch::Everything } else { Watch::Value(CARD_ID) }
    }
}
