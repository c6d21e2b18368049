//! An envelope that is passed on with one change.

use segl_xmlsig::limits::{Limit, Limits};
use segl_xmlsig::xml::{Element, strip_declaration};

use super::message::Message;
use super::reply::is_plain_uri;
use crate::envelope::mime::{Include, Package, Packaging};
use crate::envelope::read::{Body, Decoded, Envelope, Input, MessageReader, Parsed};
use crate::envelope::soap::{Addressing, Block, SoapVersion};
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
        let Some(security) = security else { return Ok(None) };
        let mut splice = Splice::default();
        mark_understood(security, soap, &mut splice);
        repackaged(message, &parsed, package.as_ref(), &scanned.includes, &text, splice).map(Some)
    }

    /// For handing a verified request to a SOAP stack that knows nothing of DGWS or IDWS. It is [inlined](Self::inline),
    /// and in UTF-8 under a `Content-Type` that says so, so that no stack can read it in another way than Segl did. The
    /// [`unsigned_headers`](crate::Caller::unsigned_headers) are left out, and those that Segl answers for are no
    /// longer marked `mustUnderstand`. Any other request in UTF-8 keeps its envelope byte for byte.
    #[doc(hidden)]
    pub fn for_service(request: Input<'_>, unsigned_headers: &[usize], limits: &Limits) -> Result<Message> {
        let Decoded { mut text, package } = request.decode(limits)?;
        let reader = MessageReader::new(limits, Body::Skip);
        let (mut document, mut scanned) = reader.scan(&text, package.is_some())?;
        if let Some(package) = &package
            && let Some((inlined, streamed)) = reader.inlined(&document, &scanned, package)?
        {
            text = streamed.shown(inlined);
            (document, scanned) = reader.scan(&text, false)?;
        }
        let parsed = Parsed::new(&document, &scanned)?;
        let (soap, _) = parsed.envelope()?;
        let mut splice = Splice::default();
        let declaration = &text[..text.len() - strip_declaration(&text).len()];
        let stated = declaration.to_ascii_lowercase().replace('\'', "\"");
        if !stated.contains("encoding") || stated.contains("\"utf-8\"") {
            splice.insert(declaration.len(), declaration.trim_start_matches('\u{feff}'));
        }
        for (place, header) in parsed.header.iter().flat_map(Element::children).enumerate() {
            if unsigned_headers.binary_search(&place).is_ok() {
                splice.remove(header);
            } else if Block::of(header, soap).is_some() || Addressing::defines(header) {
                mark_understood(header, soap, &mut splice);
            }
        }
        // No includes are named, since a package that was verified as not being MTOM must not become that.
        repackaged(request, &parsed, package.as_ref(), &[], &text, splice)
    }
}

fn mark_understood(header: Element<'_, '_>, soap: SoapVersion, splice: &mut Splice<'_>) {
    let flag = header.tag().attribute(soap.namespace(), "mustUnderstand");
    if let Some(flag) = flag.filter(|_| soap.must_understand(header)).map(|flag| flag.raw()) {
        let start = flag.as_ptr().addr() - header.document().text().as_ptr().addr();
        splice.replace(start..start + flag.len(), "0");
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
    let envelope = text.len() - strip_declaration(text).len()..text.len();
    let (bytes, gaps, _) = packaging.around(|bytes| splice.apply(text, envelope, bytes))?;
    let action = original.stated_action(package).filter(|action| is_plain_uri(action));
    let body = Spool::with_gaps(bytes, gaps, Some(packaging.content_type(action.as_deref())));
    Ok(Message { action, ..Message::new(body, soap, parsed.status(soap)) })
}
