//! The cache of verified cards and tokens. Each is recognised by its bytes: a card before it is parsed.

use std::sync::{Arc, LazyLock};

use memchr::memmem::Finder;
use segl_xmlsig::base64;
use segl_xmlsig::limits::Limit;
use segl_xmlsig::xml::Element;

use super::{CardCacheKey, Federation, TrustedSigner};

/// `T` is the caller's type, so that this module need not know of cards or tokens.
struct Entry<T> {
    /// The assertion from its first byte up to its end tag.
    source: Box<str>,
    /// All that it inherited from its ancestors, as [`write_context`] writes it.
    context: Box<str>,
    verified: T,
}

impl Federation {
    /// Looks for the assertion whose start tag is `element`. A hit gives it with the offset of its end tag.
    pub(crate) fn find_verified<T: Clone + Send + Sync + 'static>(
        &self,
        element: Element<'_, '_>,
    ) -> Option<(T, usize)> {
        let start = element.span().start;
        let rest = &element.document().text().as_bytes()[start..];
        let rest = &rest[..rest.len().min(self.limits().get(Limit::CardBytes))];
        let entry = self.0.snapshot.load().cards.get(&stated_key(rest)?)?.downcast::<Entry<T>>().ok()?;
        let mut expected = Some(&*entry.context);
        write_context(element, |piece| expected = expected.and_then(|left| left.strip_prefix(piece)));
        let is_same = expected == Some("") && rest.strip_prefix(entry.source.as_bytes())?.starts_with(b"</");
        is_same.then(|| (entry.verified.clone(), start + entry.source.len()))
    }

    /// Caches what verifying `element` gave. `signer` signed it, with this `digest`.
    pub(crate) fn cache_verified(
        &self,
        element: Element<'_, '_>,
        verified: impl Send + Sync + 'static,
        digest: &[u8],
        signer: &TrustedSigner,
    ) {
        let source = &element.document().text()[element.span().start..element.content_span().end];
        // The key must be the start of the digest that was really signed. Otherwise a sender could choose the key, by
        // planting text in a comment.
        let Some(key) =
            stated_key(source.as_bytes()).filter(|key| base64::encode(digest).as_bytes().starts_with(key))
        else {
            return;
        };
        let mut context = String::with_capacity(1024);
        write_context(element, |piece| context.push_str(piece));
        // About how much memory it takes, its claims included.
        let size = source.len() + context.len() + 2048;
        let snapshot = self.0.snapshot.load();
        // One that a sender has padded must not evict many others. And the snapshot may have been replaced meanwhile.
        if size <= 32 << 10 && signer.generation == snapshot.generation {
            let entry = Entry { source: source.into(), context: context.into(), verified };
            snapshot.cards.insert(key, Arc::new(entry), size);
        }
    }
}

fn stated_key(source: &[u8]) -> Option<CardCacheKey> {
    const BEFORE: &[u8] = b"DigestValue>";
    static FINDER: LazyLock<Finder<'_>> = LazyLock::new(|| Finder::new(BEFORE));
    let after = &source[FINDER.find(source)? + BEFORE.len()..];
    after.trim_ascii_start().first_chunk().copied()
}

/// Writes all that canonicalisation can take from an assertion's ancestors, and its depth. The separator is NUL, which cannot
/// occur in XML.
fn write_context(assertion: Element<'_, '_>, mut write: impl FnMut(&str)) {
    for ancestor in assertion.ancestors() {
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
