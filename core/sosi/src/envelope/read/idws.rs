//! What only an IDWS message has: a token in place of a card, a reference to it, and `sbf:Framework`.

use std::borrow::Cow;
use std::ops::Range;

use foldhash::HashSet;
use segl_xmlsig::xml::{Content, Document, Element, Outline, Tag, Watch};

use super::parsed::Parsed;
use super::signature::{ExpectedSigner, SignedMessage};
use crate::envelope::coverage::Coverage;
use crate::envelope::soap::{Block, Dialect};
use crate::error::{Error, ErrorCode, Result};
use crate::federation::{Federation, Purpose};
use crate::time::Instant;
use crate::token::Assertion;
use crate::wire::ns;

impl<'d, 'a> Parsed<'d, 'a> {
    /// The dialect that it is in, if it is an IDWS message.
    pub(crate) fn dialect(&self) -> Dialect {
        if self.block(Block::Framework).is_some() { Dialect::Liberty } else { Dialect::Xua }
    }

    /// Checks the signature of a call that carries the verified `token`.
    pub(crate) fn verify_call(
        &self,
        token: &Assertion,
        federation: &Federation,
        at: Instant,
    ) -> Result<SignedMessage<'d, 'a>> {
        if self.has_card_id() {
            let message = "the message has both a token and an ID card; send one of them";
            return Err(Error::new(ErrorCode::TokenInvalid, message));
        }
        let expected =
            token.holder().map_or(ExpectedSigner::Trusted(Purpose::Client), ExpectedSigner::Holder);
        self.verify_idws_signature(expected, federation, at)
    }

    /// Checks the signature of a call or a response.
    pub(crate) fn verify_idws_signature(
        &self,
        expected: ExpectedSigner<'_>,
        federation: &Federation,
        at: Instant,
    ) -> Result<SignedMessage<'d, 'a>> {
        self.check_framework()?;
        if self.repeats_an_id()? {
            let message = "two elements of the message have the same ID; give each its own";
            return Err(Error::new(ErrorCode::SignatureMalformed, message));
        }
        self.verify_signature(Coverage::Idws, expected, federation, at, &mut self.budget())
    }

    pub(crate) fn check_framework(&self) -> Result<()> {
        let is_basic = |framework: &Element<'_, '_>| {
            let profile = framework.tag().attribute(ns::SBF_PROFILE, "profile");
            framework.attribute("version").is_some_and(|version| version.is(Dialect::LIBERTY_VERSION))
                && profile.is_some_and(|profile| profile.is(Dialect::LIBERTY_PROFILE))
        };
        let Some(other) = self.block(Block::Framework).filter(|framework| !is_basic(framework)) else {
            return Ok(());
        };
        let message = format!(
            "sbf:Framework must have the version {} and the profile {}, in the namespace {}",
            Dialect::LIBERTY_VERSION,
            Dialect::LIBERTY_PROFILE,
            ns::SBF_PROFILE
        );
        Err(Error::at(other, ErrorCode::FrameworkMismatch, message))
    }

    /// The token that the `wsse:SecurityTokenReference` `reference` names, which must be the header's.
    pub(super) fn dereference(&self, reference: Element<'d, 'a>) -> Result<Element<'d, 'a>> {
        let mut parts = reference.children();
        let named = match (parts.next(), parts.next()) {
            (Some(key), None) if key.is(ns::WSSE, "KeyIdentifier") => key.trimmed_text(),
            (Some(direct), None) if direct.is(ns::WSSE, "Reference") => direct
                .attribute("URI")
                .and_then(|uri| Some(uri.decode().strip_prefix('#')?.to_owned().into())),
            _ => None,
        };
        let is_named = |token: &Element<'_, '_>| {
            reference.is(ns::WSSE, "SecurityTokenReference")
                && token.attribute("ID").zip(named.as_ref()).is_some_and(|(id, named)| id.is(named))
        };
        self.header_token().filter(is_named).ok_or_else(|| {
            let message = "the STR-Transform's reference does not name the token in wsse:Security; give its \
                           KeyIdentifier the token's ID";
            Error::at(reference, ErrorCode::SignatureMalformed, message)
        })
    }

    /// Whether an `Id` or `ID` occurs twice outside the body's content. Segl finds each part by its position, but a
    /// stack behind it may search by ID. What is in the body is the signer's own.
    pub(crate) fn repeats_an_id(&self) -> Result<bool> {
        let (_, body) = self.envelope()?;
        let (mut seen, mut is_repeated) = (HashSet::default(), false);
        let mut note = |tag: Tag<'_, 'a>| {
            let is_id = |name| ["Id", "ID"].contains(&name);
            let ids = tag.attributes.iter().filter(|attribute| is_id(attribute.name.local()));
            // One element may have the same value as `Id` and as `wsu:Id`.
            let own: HashSet<Cow<'a, str>> = ids.map(|id| id.value.decode()).collect();
            own.into_iter().for_each(|id| is_repeated |= !seen.insert(id));
        };
        if self.header.iter().flat_map(Element::children).any(|block| block.is_skipped()) {
            self.visit_tags(body, |tag, _| note(tag))?;
        } else {
            self.root
                .subtree()
                .filter(|&part| part == body || !body.contains(part))
                .for_each(|e| note(e.tag()));
        }
        Ok(is_repeated)
    }

    /// Reads the envelope again, and shows `visit` each start tag with its place, but for those inside `omit`,
    /// which is its header or its body.
    pub(crate) fn visit_tags(
        &self,
        omit: Element<'d, 'a>,
        visit: impl FnMut(Tag<'_, 'a>, Range<usize>),
    ) -> Result<()> {
        let mut visitor = Visitor { omit: omit.content_span(), visit };
        Document::parse_with(self.text(), self.root.document().limits(), &mut visitor)
            .map(drop)
            .map_err(Error::xml)
    }
}

struct Visitor<F> {
    omit: Range<usize>,
    visit: F,
}

impl<'a, F: FnMut(Tag<'_, 'a>, Range<usize>)> Outline<'a> for Visitor<F> {
    fn enter(&mut self, element: Element<'_, 'a>) -> Content {
        (self.visit)(element.tag(), element.span());
        match element.depth() {
            1 => Content::Keep,
            _ if element.span().end == self.omit.start && !self.omit.is_empty() => {
                Content::Known { end_tag: self.omit.end }
            }
            _ => Content::Skip,
        }
    }

    fn skipped(&mut self, tag: Tag<'_, 'a>, _: usize, span: Range<usize>) {
        (self.visit)(tag, span);
    }

    fn watch(&self) -> Watch {
        Watch::Everything
    }
}
