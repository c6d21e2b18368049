//! An envelope that is passed on with one change.

use segl_xmlsig::limits::{Limit, Limits};
use segl_xmlsig::xml::strip_declaration;

use super::message::Message;
use super::reply::is_plain_uri;
use crate::envelope::mime::{Include, Package, Packaging};
use crate::envelope::read::{Body, Decoded, Envelope, Input, MessageReader, Parsed};
use crate::envelope::soap::Block;
use crate::envelope::splice::Splice;
use crate::envelope::spool::Spool;
use crate::error::Result;

impl Envelope<'_> {
    /// For handing a verified message to another parser: the same package, with the signed text in place of each
    /// `xop:Include` that a signature covers. It keeps all its parts, and its signature still holds. `None` means
    /// that there is no such include, so hand on `message` itself.
    ///
    /// Anyone on the path can move a signed value that reads as base64, such as `2500`, to an attachment without
    /// breaking the signature. A parser that does not expect one there would find no value.
    ///
    /// From a [`Spool`], the shortest attachments are put back until they make 1 MiB, and the others stay as they came.
    pub fn inline<'a>(message: impl Into<Input<'a>>, limits: &Limits) -> Result<Option<Message>> {
        let message = message.into();
        let Decoded { text, package: Some(package) } = message.decode(limits)? else { return Ok(None) };
        let reader = MessageReader::new(limits, Body::Skip).for_answers();
        let (document, scanned) = reader.scan(&text, true)?;
        let inlined = reader.inlined(&document, &scanned, &package)?;
        let inlined = inlined.map(|(inlined, streamed)| streamed.shown(inlined));
        let Some(inlined) = inlined.filter(|inlined| *inlined != text) else { return Ok(None) };
        let parsed = Parsed::new(&document, &scanned)?;
        repackaged(message, &parsed, Some(&package), &[], &inlined, Splice::default()).map(Some)
    }

    /// For handing a checked IDWS response to a SOAP stack that would refuse its security header: the same message, with
    /// that header no longer marked `mustUnderstand`. `None` means that it is not marked.
    #[doc(hidden)]
    pub fn with_security_understood(message: Input<'_>, limits: &Limits) -> Result<Option<Message>> {
        let Decoded { text, package } = message.decode(limits)?;
        let reader = MessageReader::new(limits, Body::Skip).for_answers();
        let (document, scanned) = reader.scan(&text, package.is_some())?;
        let parsed = Parsed::new(&document, &scanned)?;
        let (soap, _) = parsed.envelope()?;
        let security = parsed.block(Block::Security).filter(|&security| soap.must_understand(security));
        let flag = security.and_then(|security| security.tag().attribute(soap.namespace(), "mustUnderstand"));
        let Some(flag) = flag.map(|flag| flag.raw()) else { return Ok(None) };
        let start = flag.as_ptr().addr() - document.text().as_ptr().addr();
        let mut splice = Splice::default();
        splice.replace(start..start + flag.len(), "0");
        repackaged(message, &parsed, package.as_ref(), &scanned.includes, &text, splice).map(Some)
    }
}

/// `envelope`, in UTF-8, without the headers of this name. The caller must have read it under the real limits already.
pub(crate) fn without_header(envelope: Input<'_>, namespace: &str, local: &str) -> Result<Message> {
    let limits = Limits::default().with(Limit::MessageBytes, usize::MAX);
    let Decoded { text, package } = envelope.decode(&limits)?;
    let (document, scanned) = MessageReader::new(&limits, Body::Skip).scan(&text, package.is_some())?;
    let parsed = Parsed::new(&document, &scanned)?;
    let mut splice = Splice::default();
    let headers = parsed.header.iter().flat_map(|header| header.children());
    headers.filter(|header| header.is(namespace, local)).for_each(|header| splice.remove(header));
    repackaged(envelope, &parsed, package.as_ref(), &scanned.includes, &text, splice)
}

/// `text` with the edits of `splice`, packaged as `original` was.
fn repackaged(
    original: Input<'_>,
    parsed: &Parsed<'_, '_>,
    package: Option<&Package<'_>>,
    includes: &[Include],
    text: &str,
    splice: Splice<'_>,
) -> Result<Message> {
    let (soap, _) = parsed.envelope()?;
    let packaging = Packaging::new(soap, package, includes, &[])?;
    let (mut bytes, mut gaps) = (Vec::new(), Vec::new());
    packaging.begin(&mut bytes, &mut gaps);
    splice.apply(text, text.len() - strip_declaration(text).len()..text.len(), &mut bytes);
    packaging.end(&mut bytes, &mut gaps);
    let action = original.stated_action(package).filter(|action| is_plain_uri(action));
    let body = Spool::with_gaps(bytes, gaps, Some(packaging.content_type(action.as_deref())));
    Ok(Message { action, ..Message::new(body, soap, parsed.status(soap)) })
}
