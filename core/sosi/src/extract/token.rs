//! Takes the token out of any kind of message, without verifying it.

use segl_xmlsig::base64;
use segl_xmlsig::limits::{Exceeded, Limit, Limits};
use segl_xmlsig::xml::{Content, Document, Element};

use crate::envelope::{Body, Input, MessageReader, SoapVersion};
use crate::error::{Error, ErrorCode, Result};
use crate::exchange::{ReadRequest, ReadResponse};
use crate::token::{Token, is_compact_jwt};
use crate::wire::ns;

pub(crate) const SAMLP: &str = "urn:oasis:names:tc:SAML:2.0:protocol";
pub(crate) const SUCCESS: &str = "urn:oasis:names:tc:SAML:2.0:status:Success";

impl Token {
    /// Reads an assertion, plain or encrypted, or takes it out of a `samlp:Response`, an exchange's request or
    /// response, or the security header of a call. Any of these may be in base64. It also reads a JWT, compact
    /// or as its [`Self::xml`]. Only its structure is checked.
    pub fn parse<'a>(message: impl Into<Input<'a>>) -> Result<Self> {
        let (message, limits) = (message.into(), Limits::default());
        match message.to_xml_under(&limits)?.trim_ascii() {
            jwt if is_compact_jwt(jwt) => Self::from_jwt(jwt),
            _ => find_token(message, &limits, Self::extract_any),
        }
    }

    /// The bootstrap token that this OIOSAML login assertion carries. Any other token is its own.
    pub fn bootstrap_token(&self) -> Result<Self> {
        let Some(embedded) = self.embedded() else { return Ok(self.clone()) };
        Self::parse(embedded)
            .map_err(|error| error.recast(ErrorCode::TokenInvalid, "the login assertion's bootstrap token"))
    }
}

/// Hands `then` the element that is the token of `message`.
pub(crate) fn find_token<R>(
    message: Input<'_>,
    limits: &Limits,
    then: impl FnOnce(Element<'_, '_>) -> Result<R>,
) -> Result<R> {
    let decoded = base64::decode(&message.to_xml_under(limits)?).filter(|decoded| !decoded.is_empty());
    let message = decoded.as_ref().map_or(message, Input::from);
    let text = message.to_xml_under(limits)?;
    if !text.trim_ascii_start().starts_with('<') {
        let message = "this is neither XML nor base64 of XML, nor a JWT; take a form's field as the web framework decodes \
                       it, with no percent-escapes left and each + intact, and give a JWT alone, on one line and without \
                       `Bearer`, quotes or JSON";
        return Err(Error::new(ErrorCode::SyntaxError, message));
    }
    let mut is_bare = false;
    let mut outline = |element: Element<'_, '_>| {
        is_bare |= [ns::SAML, SAMLP].iter().any(|saml| element.name().namespace().is(saml))
            || element.is(ns::WSSE, "BinarySecurityToken");
        if is_bare { Content::Keep } else { Content::Skip }
    };
    let document = Document::parse_with(&text, limits, &mut outline).map_err(Error::xml)?;
    if is_bare {
        Exceeded::check(limits, Limit::CardBytes, text.len()).map_err(Error::limit)?;
        let root = document.root();
        return then(if root.is(SAMLP, "Response") { token_of_response(root)? } else { root });
    }
    let root = document.root();
    if SoapVersion::of(root, "Envelope").is_none() && !root.is(ns::WSSE, "Security") {
        let message = "this is not a SAML 2.0 assertion, a samlp:Response or a SOAP envelope; check the root's namespace";
        return Err(Error::at(root, ErrorCode::TokenInvalid, message));
    }
    MessageReader::new(limits, Body::KeepIfOurs).read(message, |parsed| {
        match (parsed.header_card, parsed.operation()) {
            (Some(token), _) => then(token),
            (None, Some(top)) if top.is(ns::WST13, "RequestSecurityToken") => {
                then(ReadRequest::read(parsed)?.token)
            }
            (None, Some(top)) if top.namespace().is(ns::WST13) => then(ReadResponse::read(parsed)?.token),
            _ => Err(Error::new(ErrorCode::TokenInvalid, "the message has no token where one belongs")),
        }
    })
}

fn token_of_response<'d, 'a>(response: Element<'d, 'a>) -> Result<Element<'d, 'a>> {
    let code = response.child(SAMLP, "Status").and_then(|status| status.child(SAMLP, "StatusCode"));
    let is_success = code.and_then(|code| code.attribute("Value")).is_some_and(|value| value.is(SUCCESS));
    let is_token =
        |part: &Element<'_, '_>| part.is(ns::SAML, "Assertion") || part.is(ns::SAML, "EncryptedAssertion");
    let mut tokens = response.children().filter(is_token);
    match (tokens.next(), tokens.next()) {
        (Some(only), None) if is_success => Ok(only),
        _ => {
            let message = "a samlp:Response must have the status Success and exactly one assertion";
            Err(Error::at(response, ErrorCode::TokenInvalid, message))
        }
    }
}
