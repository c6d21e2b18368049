//! An envelope's content, for programs that have no SOAP stack of their own.

use std::borrow::Cow;

use segl_xmlsig::limits::{Exceeded, Limit, Limits};
use segl_xmlsig::xml::{Content, Document, Element};

use super::input::{Decoded, Input};
use super::parsed::Parsed;
use super::reader::MessageReader;
use super::scan::Body;
use crate::envelope::headers::Headers;
use crate::envelope::mime::Package;
use crate::envelope::soap::SoapVersion;
use crate::envelope::splice::standalone;
use crate::envelope::spool::{self, Spool};
use crate::error::{Error, ErrorCode, Fault, Result};
use crate::wire::ExpandedName;

/// A SOAP envelope, plain or MTOM, which borrows its bytes. Reading one verifies nothing: take the body of a
/// request only after a [`Provider`](crate::Provider) has accepted those same bytes.
///
/// It shows what a signature covers as it was signed: an `xop:Include` there is replaced by its attachment in base64.
/// From a [`Spool`], the shortest are put back until they make 1 MiB, and the others stay as they came.
pub struct Envelope<'a> {
    decoded: Decoded<'a>,
    limits: Limits,
    headers: Headers,
    operation: Option<String>,
    fault: Option<Fault>,
}

impl<'a> Envelope<'a> {
    /// Reads an envelope under the default limits.
    pub fn parse(message: impl Into<Input<'a>>) -> Result<Self> {
        Self::parse_within(message, &Limits::default())
    }

    /// Reads an envelope under other limits, such as a federation's.
    pub fn parse_within(message: impl Into<Input<'a>>, limits: &Limits) -> Result<Self> {
        let mut decoded = message.into().decode(limits)?;
        let reader = MessageReader::new(limits, Body::KeepIfOurs).for_answers();
        let (mut document, mut scanned) = reader.scan(&decoded.text, decoded.package.is_some())?;
        if let Some(package) = &decoded.package
            && let Some((inlined, streamed)) = reader.inlined(&document, &scanned, package)?
        {
            decoded.text = streamed.shown(inlined);
            (document, scanned) = reader.scan(&decoded.text, false)?;
        }
        let parsed = Parsed::new(&document, &scanned)?;
        parsed.envelope()?;
        let (headers, operation, fault) = (Headers::read(&parsed), parsed.operation_name(), parsed.fault());
        Ok(Self { decoded, limits: *limits, headers, operation, fault })
    }

    /// What its headers claim.
    pub fn headers(&self) -> &Headers {
        &self.headers
    }

    /// The name of the body's first element, as `{namespace}name`.
    pub fn operation(&self) -> Option<&str> {
        self.operation.as_deref()
    }

    /// The fault, if the body is one.
    pub fn fault(&self) -> Option<&Fault> {
        self.fault.as_ref()
    }

    /// The elements in the body, each declaring all the namespaces that it inherited.
    pub fn body(&self) -> Result<String> {
        body_of(&self.decoded.text, &self.limits)
    }

    /// The first header named `{namespace}name`, declaring all the namespaces that it inherited.
    pub fn header(&self, name: &str) -> Result<Option<String>> {
        let name = ExpandedName::parse(name)?;
        let find =
            |header: Element<'_, '_>| header.children().find(|block| name.is(block.name())).map(standalone);
        within(&self.decoded.text, &self.limits, "Header", find).map(Option::flatten)
    }

    /// The `Content-ID` of each attachment, in the order of the package.
    pub fn attachment_ids(&self) -> Vec<&'a str> {
        self.decoded.package.as_ref().map(|package| package.attachment_ids()).unwrap_or_default()
    }

    /// The attachment with this `Content-ID`. From a spool that cannot be read back it is `None` too;
    /// [`Self::spooled_attachment`] tells the two apart.
    pub fn attachment(&self, id: &str) -> Option<Cow<'a, [u8]>> {
        self.decoded.package.as_ref()?.attachment(id).ok()??.load().ok()
    }

    /// As [`Self::attachment`], without reading it into memory. The result outlives the envelope and its message.
    pub fn spooled_attachment(&self, id: &str) -> Result<Spool> {
        let found = self.decoded.package.as_ref().map(|package| package.attachment(id)).transpose()?;
        found.flatten().map(spool::Content::into_spool).ok_or_else(|| {
            let message = "the message has no attachment with that Content-ID, or it cannot be decoded";
            Error::new(ErrorCode::EnvelopeInvalid, message)
        })
    }

    /// The name and content of every attachment, in the order of the package. One without a `Content-ID` is named by
    /// its `Content-Location`, or else by its place, as in `part 2`.
    pub fn attachments(&self) -> impl Iterator<Item = (Cow<'a, str>, Result<Cow<'a, [u8]>>)> {
        self.contents().map(|(name, content)| (name, content.and_then(spool::Content::load)))
    }

    /// As [`Self::attachments`], without reading them into memory.
    pub fn spooled_attachments(&self) -> impl Iterator<Item = (Cow<'a, str>, Result<Spool>)> {
        self.contents().map(|(name, content)| (name, content.map(spool::Content::into_spool)))
    }

    fn contents(&self) -> impl Iterator<Item = (Cow<'a, str>, Result<spool::Content<'a>>)> {
        self.decoded.package.iter().flat_map(Package::attachments)
    }
}

/// The elements in the body of the envelope `text`, each declaring all the namespaces that it inherited.
pub(crate) fn body_of(text: &str, limits: &Limits) -> Result<String> {
    let join = |body: Element<'_, '_>| {
        body.children().try_fold(String::new(), |joined, child| {
            // Every child repeats the declarations that it inherits, so the result can be far larger than the envelope.
            Exceeded::check(limits, Limit::CanonicalRatio, joined.len() / text.len())
                .map_err(Error::limit)?;
            Ok(if joined.is_empty() { standalone(child) } else { joined + &standalone(child) })
        })
    };
    within(text, limits, "Body", join)?.unwrap_or(Ok(String::new()))
}

/// Calls `read` with the envelope's `Header` or `Body`, as `local` names it. That part's children have no tree below
/// them.
fn within<R>(
    text: &str,
    limits: &Limits,
    local: &str,
    read: impl FnOnce(Element<'_, '_>) -> R,
) -> Result<Option<R>> {
    let mut outline = |element: Element<'_, '_>| match element.depth() {
        1 => Content::Keep,
        2 if SoapVersion::of(element, local).is_some() => Content::Keep,
        _ => Content::Skip,
    };
    let document = Document::parse_with(text, limits, &mut outline).map_err(Error::xml)?;
    Ok(document.root().children().find(|part| !part.is_skipped()).map(read))
}

crate::redacted_debug!(Envelope<'_> { operation });
