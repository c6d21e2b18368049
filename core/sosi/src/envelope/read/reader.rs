//! The way into a message: from its bytes to its [`Parsed`] parts.

use segl_xmlsig::limits::Limits;
use segl_xmlsig::xml::{Document, Element};

use super::input::{Decoded, Input};
use super::parsed::Parsed;
use super::scan::{Body, ScanResult, scan};
use crate::envelope::mime::{self, Include, Package, Streamed};
use crate::envelope::soap::Block;
use crate::error::Result;
use crate::federation::Federation;

/// Reads messages, with these options.
#[derive(Clone, Copy)]
pub(crate) struct MessageReader<'r> {
    limits: &'r Limits,
    /// The federation whose cached cards need not be parsed again.
    card_cache: Option<&'r Federation>,
    body: Body,
    /// Whether all attachments are put back, as for a message that is about to be signed.
    inlines_all: bool,
    is_for_answers: bool,
}

impl<'r> MessageReader<'r> {
    pub(crate) fn new(limits: &'r Limits, body: Body) -> Self {
        Self { limits, card_cache: None, body, inlines_all: false, is_for_answers: false }
    }

    /// For a message whose card will be verified under `federation`.
    pub(crate) fn with_card_cache(federation: &'r Federation, body: Body) -> Self {
        Self { card_cache: Some(federation), ..Self::new(federation.limits(), body) }
    }

    pub(crate) fn inlining(self, inlines_all: bool) -> Self {
        Self { inlines_all, ..self }
    }

    /// Also takes what SOAP allows and a DGWS request may not have: elements after the body, and a header that is
    /// repeated for an intermediary or in the other version of WS-Addressing.
    pub(crate) fn for_answers(self) -> Self {
        Self { is_for_answers: true, ..self }
    }

    pub(crate) fn limits(self) -> &'r Limits {
        self.limits
    }

    /// Reads `input` and hands it to `then`, with the attachments that a signature covers put back.
    pub(crate) fn read<R>(
        self,
        input: Input<'_>,
        then: impl FnOnce(&Parsed<'_, '_>) -> Result<R>,
    ) -> Result<R> {
        let Decoded { text, package } = input.decode(self.limits)?;
        package.iter().try_for_each(Package::check_is_not_xml)?;
        let inlined;
        let mut streamed = Streamed::default();
        let (mut document, mut scanned) = self.scan(&text, package.is_some())?;
        if let Some(package) = &package
            && let Some(found) = self.inlined(&document, &scanned, package)?
        {
            (inlined, streamed) = found;
            (document, scanned) = self.scan(&inlined, false)?;
        }
        let mut parsed = Parsed::new(&document, &scanned)?;
        parsed.package = package.as_ref();
        parsed.streamed = streamed;
        then(&parsed)
    }

    /// The document's text with the attachments that a signature covers put back, or `None` if it covers none.
    /// Verification and the application both read this text, so they see the same content. The application gets it
    /// through [`Streamed::shown`].
    pub(crate) fn inlined<'a>(
        self,
        document: &Document<'a>,
        scanned: &ScanResult<'a>,
        package: &Package<'_>,
    ) -> Result<Option<(String, Streamed)>> {
        mime::check_count(&scanned.includes)?;
        let parsed = Parsed::new(document, scanned)?;
        // A body with a tree is a token service's message, which may hold a card, or a fault, which does not.
        let own_body = parsed.body.filter(|body| !body.is_skipped() && !parsed.is_fault_alone());
        let is_needed = |include: &&Include| {
            let within = |element: Element<'_, '_>| element.span().contains(&include.start());
            self.inlines_all
                || parsed.message_signature.is_some()
                || parsed.block(Block::Security).is_some_and(within)
                || own_body.is_some_and(within)
        };
        let needed: Vec<_> = scanned.includes.iter().filter(is_needed).cloned().collect();
        (!needed.is_empty()).then(|| mime::inline(document.text(), &needed, package, self.limits)).transpose()
    }

    pub(crate) fn scan<'a>(
        self,
        text: &'a str,
        find_includes: bool,
    ) -> Result<(Document<'a>, ScanResult<'a>)> {
        let (document, scanned) = scan(text, self.limits, self.body, self.card_cache, find_includes)?;
        Ok((document, ScanResult { is_answer: self.is_for_answers, ..scanned }))
    }
}
