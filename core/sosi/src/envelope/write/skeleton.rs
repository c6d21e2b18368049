//! The envelope around a body that comes without one.

use segl_xmlsig::xml::{Position, strip_declaration};

use super::compose::limits;
use crate::envelope::read::{Body, MessageReader, is_soap_frame};
use crate::envelope::soap::SoapVersion;
use crate::error::{Error, Result};

const END: &str = "</soap:Body></soap:Envelope>";

/// An envelope with nothing but `body`, which may be empty.
pub(crate) fn skeleton(soap: SoapVersion, body: &str) -> Result<String> {
    let body = strip_declaration(body);
    if is_soap_frame(body) {
        return Err(Error::argument(
            "the body is a whole SOAP envelope, or its Header or Body; give only what is inside its Body, or use the function that \
             sends or inserts into an envelope",
        ));
    }
    let namespace = soap.namespace();
    let text = format!("<soap:Envelope xmlns:soap=\"{namespace}\" id=\"Envelope\"><soap:Body>{body}{END}");
    if body.trim_ascii_start().starts_with('<') || body.trim_ascii().is_empty() {
        return Ok(text);
    }
    Err(Error::argument("the body must be XML elements, or empty; put text inside an element"))
}

/// Has `insert` write into an envelope around `body`. A flaw gets its place in `body`.
pub(crate) fn wrap<R>(soap: SoapVersion, body: &str, insert: impl FnOnce(&str) -> Result<R>) -> Result<R> {
    let envelope = skeleton(soap, body)?;
    insert(&envelope).map_err(|error| {
        if MessageReader::new(&limits(), Body::Skip).scan(&envelope, false).is_ok() {
            return error;
        }
        let content = strip_declaration(body).len();
        let ours = envelope.len() - content - END.len();
        let start = Position::of(body, body.len() - content);
        let place = error.line().zip(error.column()).map(|(line, column)| Position {
            line: start.line + line - 1,
            column: if line == 1 { (start.column + column).saturating_sub(ours + 1).max(1) } else { column },
        });
        error.placed(place)
    })
}
