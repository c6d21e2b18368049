//! The cache of verified cards. A card is recognised by its bytes, before it is parsed.

use std::sync::LazyLock;

use memchr::memmem::Finder;
use segl_xmlsig::base64;
use segl_xmlsig::c14n::Budget;
use segl_xmlsig::limits::Limit;
use segl_xmlsig::xml::Element;

use super::{ReadCard, VerifiedCard};
use crate::error::Result;
use crate::federation::{CardCacheKey, Federation};
use crate::time::Instant;

pub(crate) struct CachedCard {
    /// The card from its first byte up to its end tag.
    source: Box<str>,
    /// All that the card inherited from its ancestors, as [`write_context`] writes it.
    context: Box<str>,
    card: VerifiedCard,
}

impl CachedCard {
    /// Looks for the card whose start tag is `card`. A hit gives it with the offset of its end tag.
    pub(crate) fn find(card: Element<'_, '_>, federation: &Federation) -> Option<(VerifiedCard, usize)> {
        let start = card.span().start;
        let rest = &card.document().text().as_bytes()[start..];
        let rest = &rest[..rest.len().min(federation.limits().get(Limit::CardBytes))];
        let entry = federation.cached_card::<Self>(&stated_key(rest)?)?;
        let mut expected = Some(&*entry.context);
        write_context(card, |piece| expected = expected.and_then(|left| left.strip_prefix(piece)));
        let is_same = expected == Some("") && rest.strip_prefix(entry.source.as_bytes())?.starts_with(b"</");
        is_same.then(|| (entry.card.clone(), start + entry.source.len()))
    }

    /// Verifies a card that is not in the cache, and caches it if it passes.
    pub(crate) fn verify_and_insert(
        card: ReadCard<'_, '_>,
        federation: &Federation,
        at: Instant,
        budget: &mut Budget,
    ) -> Result<VerifiedCard> {
        let element = card.element;
        VerifiedCard::verify(card, federation, at, budget)
            .inspect(|card| Self::insert(element, card, federation))
    }

    fn insert(element: Element<'_, '_>, card: &VerifiedCard, federation: &Federation) {
        let source = &element.document().text()[element.span().start..element.content_span().end];
        // The key must be the start of the digest that was really signed. Otherwise a sender could choose the key, by
        // planting text in a comment.
        let Some(key) = stated_key(source.as_bytes())
            .filter(|key| base64::encode(card.digest()).as_bytes().starts_with(key))
        else {
            return;
        };
        let mut context = String::with_capacity(1024);
        write_context(element, |piece| context.push_str(piece));
        let entry = Self { source: source.into(), context: context.into(), card: card.clone() };
        // A card that a sender has padded must not evict many others.
        let size = entry.size();
        if size <= 32 << 10 {
            federation.cache_card(key, entry, size, card.trusted_signer());
        }
    }

    /// About how much memory it takes, its claims included.
    fn size(&self) -> usize {
        self.source.len() + self.context.len() + 2048
    }
}

fn stated_key(source: &[u8]) -> Option<CardCacheKey> {
    const BEFORE: &[u8] = b"DigestValue>";
    static FINDER: LazyLock<Finder<'_>> = LazyLock::new(|| Finder::new(BEFORE));
    let after = &source[FINDER.find(source)? + BEFORE.len()..];
    after.trim_ascii_start().first_chunk().copied()
}

/// Writes all that canonicalisation can take from a card's ancestors, and its depth. The separator is NUL, which cannot
/// occur in XML.
fn write_context(card: Element<'_, '_>, mut write: impl FnMut(&str)) {
    for ancestor in card.ancestors() {
        let tag = ancestor.tag();
        let declarations =
            tag.declarations.iter().map(|declaration| (declaration.prefix, declaration.namespace));
        let attributes = tag.attributes.iter().filter(|attribute| attribute.name.prefix() == "xml");
        for (name, value) in declarations.chain(attributes.map(|found| (found.name.qualified(), found.value)))
        {
            [name, "=", value.raw(), "\0"].into_iter().for_each(&mut write);
        }
        write("/");
    }
}
