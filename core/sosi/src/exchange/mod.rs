//! The WS-Trust 1.3 messages that exchange one token for another.

mod claims;
mod request;
mod response;

use segl_xmlsig::xml::Element;

pub use claims::ExchangeClaims;
pub use request::ExchangeRequest;
pub(crate) use request::{ReadRequest, RequestFields};
pub(crate) use response::{ReadResponse, write_response};

use crate::error::{Error, ErrorCode, Result};
use crate::wire::{Xml, ns};

const TOKEN_TYPE: &str = "http://docs.oasis-open.org/wss/oasis-wss-saml-token-profile-1.1#SAMLV2.0";

/// The child `local` of `parent`, if it has one. A second is an error.
fn only_child<'d, 'a>(
    parent: Element<'d, 'a>,
    namespace: &str,
    local: &str,
) -> Result<Option<Element<'d, 'a>>> {
    let mut found = parent.children().filter(|child| child.is(namespace, local));
    match (found.next(), found.next()) {
        (_, Some(second)) => Err(Error::at(
            second,
            ErrorCode::EnvelopeInvalid,
            format!("the message has {local} twice; send it once"),
        )),
        (first, None) => Ok(first),
    }
}

/// The one element in `ActAs` or `RequestedSecurityToken`.
fn only_token<'d, 'a>(holder: Element<'d, 'a>) -> Result<Element<'d, 'a>> {
    let mut tokens = holder.children();
    match (tokens.next(), tokens.next()) {
        (Some(only), None) => Ok(only),
        (_, second) => {
            let message = format!("{} must hold exactly one token", holder.name().local());
            Err(Error::at(second.unwrap_or(holder), ErrorCode::TokenInvalid, message))
        }
    }
}

fn read_applies_to(parent: Element<'_, '_>) -> Result<Option<String>> {
    let reference =
        only_child(parent, ns::WSP, "AppliesTo")?.and_then(|to| to.child(ns::WSA, "EndpointReference"));
    Ok(reference.and_then(|reference| reference.child(ns::WSA, "Address")?.trimmed_text()).map(Into::into))
}

fn write_applies_to(xml: &mut Xml, audience: &str) {
    xml.element("wsp:AppliesTo", &[("xmlns:wsp", ns::WSP)], |xml| {
        xml.element("wsa:EndpointReference", &[], |xml| xml.leaf("wsa:Address", &[], audience));
    });
}
