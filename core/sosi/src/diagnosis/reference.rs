//! What a signature's reference names, and what to say when that has changed.

use segl_xmlsig::c14n::Target;
use segl_xmlsig::dsig::Reference;
use segl_xmlsig::xml::Element;

use crate::card::has_id;
use crate::error::{Error, ErrorCode, Result};

/// What a reference of `signature` names, wherever that stands, and its element.
pub(super) fn named<'d, 'a>(
    reference: &Reference<'a>,
    signature: Element<'d, 'a>,
) -> Result<(Target<'d, 'a>, Element<'d, 'a>)> {
    let document = signature.document();
    let Some(id) = reference.id() else { return Ok((Target::Document(document), document.root())) };
    let mut named = document.elements().filter(|candidate| has_id(candidate.tag(), id));
    let (Some(only), None) = (named.next(), named.next()) else {
        let message = "a reference of the signature does not name exactly one element; give each signed part an ID of its own";
        return Err(Error::at(signature, ErrorCode::SignatureMalformed, message));
    };
    Ok((Target::Element(only), only))
}

/// The error for a `signature` that no longer fits what is at `place`.
pub(super) fn changed(signature: Element<'_, '_>, place: Element<'_, '_>, symptom: &str) -> Error {
    let is_indented = signature.children().next().is_some_and(|first| {
        signature.document().text()[signature.content_span().start..first.span().start].ends_with([' ', '\t'])
    });
    let cause = if is_indented { "probably indented" } else { "changed" };
    let message = format!("{symptom}: the message was {cause} after signing; send and keep it byte for byte");
    Error::at(place, ErrorCode::SignatureInvalid, message)
}
