//! Puts MTOM attachments back into the XML, where a signature needs them.

use std::ops::Range;

use foldhash::{HashMap, HashSet};
use segl_xmlsig::base64;
use segl_xmlsig::limits::{Exceeded, Limit, Limits};
use segl_xmlsig::xml::Tag;

use super::package::{MAX_PARTS, Package, XOP};
use super::streamed::Streamed;
use crate::envelope::spool::{Content, Stream};
use crate::error::{Error, ErrorCode, Result};
use crate::wire::ns;

/// How many bytes of spooled attachments are put back into the application's XML.
const MAX_PUT_BACK: u64 = 1 << 20;

/// An `xop:Include` element.
#[derive(Clone)]
pub(crate) struct Include {
    /// Its start tag.
    tag: Range<usize>,
    /// Where the start tag before it ends.
    after_tag: usize,
    name_length: usize,
    href: Option<String>,
    /// Whether it is in the application's XML, of which Segl keeps no tree.
    is_skipped: bool,
}

impl Include {
    #[inline]
    pub(crate) fn read(
        tag: Tag<'_, '_>,
        span: Range<usize>,
        after_tag: usize,
        is_skipped: bool,
    ) -> Option<Self> {
        tag.name.is(ns::XOP, "Include").then(|| Self {
            tag: span,
            after_tag,
            is_skipped,
            name_length: tag.name.qualified().len(),
            href: tag.attribute("", "href").map(|href| href.decode().into_owned()),
        })
    }

    pub(crate) fn start(&self) -> usize {
        self.tag.start
    }

    /// Where the element ends, if it is empty.
    fn end(&self, text: &str) -> Option<usize> {
        if text[self.tag.clone()].ends_with("/>") {
            return Some(self.tag.end);
        }
        let name = &text[self.tag.start + 1..][..self.name_length];
        let end_tag = text[self.tag.end..].trim_ascii_start().strip_prefix("</")?.strip_prefix(name)?;
        Some(text.len() - end_tag.trim_ascii_start().strip_prefix('>')?.len())
    }

    /// Whether its parent holds nothing else, as XOP demands. Otherwise a part of a signed value could be moved to
    /// an attachment, where the signature still covers it and the service does not see it.
    fn is_alone(&self, text: &str, end: usize) -> bool {
        !text[..self.after_tag].ends_with("/>")
            && text[self.after_tag..self.tag.start].trim_ascii().is_empty()
            && text[end..].trim_ascii_start().starts_with("</")
    }

    /// The `Content-ID` of the part that it names.
    pub(crate) fn part<'a>(&self, package: &Package<'a>) -> Option<&'a str> {
        package.resolve(self.href.as_deref()?)
    }
}

pub(crate) fn check_count(includes: &[Include]) -> Result<()> {
    if includes.len() > MAX_PARTS {
        let message =
            format!("more than the limit of {MAX_PARTS} xop:Include elements; send fewer attachments");
        return Err(Error::new(ErrorCode::LimitExceeded, message));
    }
    Ok(())
}

/// `text` with each of `includes`, which are in document order, replaced by its attachment in base64, or by
/// a marker if that is spooled and large.
pub(crate) fn inline(
    text: &str,
    includes: &[Include],
    package: &Package<'_>,
    limits: &Limits,
) -> Result<(String, Streamed)> {
    if !package.declares_xop() {
        let message = format!(
            "a signature covers an xop:Include, and the MIME package does not declare XOP; send it as MTOM, with \
             {XOP} as the package's `type` and as the Content-Type of its root part"
        );
        return Err(Error::new(ErrorCode::SignatureInvalid, message));
    }
    // Many includes can name one part, and nothing has been verified yet, so the expansion is bounded first.
    let ids = || includes.iter().filter_map(|include| include.part(package));
    let named = ids().map(|id| package.attachment_size(id)).fold(0, u64::saturating_add);
    Exceeded::check(limits, Limit::CanonicalRatio, narrow(named.div_ceil(package.size())))
        .map_err(Error::limit)?;
    let spooled = spooled_parts(ids(), package)?;
    let longest = longest_put_back(includes, package, &spooled, limits)?;

    let (mut inlined, mut streamed) =
        (String::with_capacity(text.len()), Streamed::new(package.size(), limits));
    let mut copied = 0;
    for include in includes {
        let content = match include.part(package) {
            Some(id) if spooled.contains_key(id) => Some(Content::Spooled(spooled[id].clone())),
            Some(id) => package.attachment(id)?,
            None => None,
        };
        let (Some(content), Some(end)) =
            (content, include.end(text).filter(|&end| include.is_alone(text, end)))
        else {
            let message = "an xop:Include must be empty and alone in its parent, and its href must name a part of the \
                           message with `cid:`";
            return Err(Error::new(ErrorCode::SyntaxError, message));
        };
        inlined.push_str(&text[copied..include.tag.start]);
        copied = end;
        match content {
            Content::Spooled(stream) if include.is_skipped && stream.size > longest => {
                inlined += &streamed.add(stream, &text[include.tag.start..end])?;
            }
            content => {
                let size = inlined.len().saturating_add(narrow(content.size().div_ceil(3)).saturating_mul(4));
                Exceeded::check(limits, Limit::MessageBytes, size).map_err(Error::limit)?;
                content.chunks(|chunk| base64::encode_into(chunk, &mut inlined))?;
            }
        }
    }
    inlined.push_str(&text[copied..]);
    Ok((inlined, streamed))
}

/// Those of the parts `ids` that are not in memory. Each is decoded once, however often it is named.
fn spooled_parts<'a>(
    ids: impl Iterator<Item = &'a str>,
    package: &Package<'a>,
) -> Result<HashMap<&'a str, Stream>> {
    let mut spooled = HashMap::default();
    for id in ids.filter(|id| package.is_spooled(id)).collect::<HashSet<_>>() {
        if let Some(Content::Spooled(stream)) = package.attachment(id)? {
            spooled.insert(id, stream);
        }
    }
    Ok(spooled)
}

/// The size up to which spooled attachments are put back into the application's XML. The shortest go first, so nobody
/// on the path can keep a short signed value out by moving others to attachments too.
///
/// What Segl reads itself is always put back, and is bounded here as it would be once it was.
fn longest_put_back(
    includes: &[Include],
    package: &Package<'_>,
    spooled: &HashMap<&str, Stream>,
    limits: &Limits,
) -> Result<u64> {
    let sizes = |is_skipped: bool| {
        let chosen = includes.iter().filter(move |include| include.is_skipped == is_skipped);
        chosen.filter_map(|include| Some(spooled.get(include.part(package)?)?.size))
    };
    if spooled.is_empty() {
        return Ok(u64::MAX);
    }
    Exceeded::check(limits, Limit::CardBytes, narrow(sizes(false).sum())).map_err(Error::limit)?;
    let (mut sizes, mut total) = (Vec::from_iter(sizes(true)), 0);
    sizes.sort_unstable();
    let first_too_long = sizes.into_iter().find(|size| {
        total += size;
        total > MAX_PUT_BACK
    });
    Ok(first_too_long.map_or(u64::MAX, |size| size - 1))
}

fn narrow(count: u64) -> usize {
    count.try_into().unwrap_or(usize::MAX)
}
