//! Puts MTOM attachments back into the XML, where a signature needs them.

use std::ops::Range;

use segl_xmlsig::base64;
use segl_xmlsig::limits::{Exceeded, Limit, Limits};
use segl_xmlsig::xml::Tag;

use super::package::{MAX_PARTS, Package, XOP};
use crate::error::{Error, ErrorCode, Result};
use crate::wire::ns;

/// An `xop:Include` element.
#[derive(Clone)]
pub(crate) struct Include {
    /// Its start tag.
    tag: Range<usize>,
    /// Where the start tag before it ends.
    after_tag: usize,
    name_length: usize,
    href: Option<String>,
}

impl Include {
    #[inline]
    pub(crate) fn read(tag: Tag<'_, '_>, span: Range<usize>, after_tag: usize) -> Option<Self> {
        tag.name.is(ns::XOP, "Include").then(|| Self {
            tag: span,
            after_tag,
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

/// `text` with each of `includes`, which are in document order, replaced by its attachment in base64.
pub(crate) fn inline(
    text: &str,
    includes: &[Include],
    package: &Package<'_>,
    limits: &Limits,
) -> Result<String> {
    if !package.declares_xop() {
        let message = format!(
            "a signature covers an xop:Include, and the MIME package does not declare XOP; send it as MTOM, with \
             {XOP} as the package's `type` and as the Content-Type of its root part"
        );
        return Err(Error::new(ErrorCode::SignatureInvalid, message));
    }
    let mut inlined = String::with_capacity(text.len());
    let mut copied = 0;
    // Many includes can name one part, and nothing has been verified yet, so the expansion is bounded first.
    let named =
        includes.iter().filter_map(|include| include.part(package)).map(|id| package.attachment_size(id));
    let ratio = named.fold(0, usize::saturating_add).div_ceil(package.size());
    Exceeded::check(limits, Limit::CanonicalRatio, ratio).map_err(Error::limit)?;
    for include in includes {
        let content = include.part(package).and_then(|id| package.attachment(id));
        let (Some(content), Some(end)) =
            (content, include.end(text).filter(|&end| include.is_alone(text, end)))
        else {
            let message = "an xop:Include must be empty and alone in its parent, and its href must name a part of the \
                           message with `cid:`";
            return Err(Error::new(ErrorCode::SyntaxError, message));
        };
        let size = inlined.len().saturating_add(content.len().div_ceil(3).saturating_mul(4));
        Exceeded::check(limits, Limit::MessageBytes, size).map_err(Error::limit)?;
        inlined.push_str(&text[copied..include.tag.start]);
        base64::encode_into(&content, &mut inlined);
        copied = end;
    }
    inlined.push_str(&text[copied..]);
    Ok(inlined)
}
