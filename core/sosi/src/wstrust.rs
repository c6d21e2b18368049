//! The WS-Trust messages between a client and a token service.

use segl_xmlsig::xml::Element;

use crate::card::{IdCard, as_xml_name};
use crate::envelope::Parsed;
use crate::error::{Error, ErrorCode, Result};
use crate::wire::{Xml, ns};

pub(crate) const ISSUE: &str = "http://schemas.xmlsoap.org/ws/2005/02/trust/Issue";
/// The same request type as every Seal.NET writes it.
const SEAL_NET_ISSUE: &str = "http://schemas.xmlsoap.org/ws/2005/02/security/trust/Issue";
pub(crate) const REQUEST_ACTION: &str = "http://sosi.org/webservices/sts/1.0/stsService/RequestSecurityToken";
pub(crate) const RESPONSE_ACTION: &str = "http://schemas.xmlsoap.org/ws/2005/02/trust/RSTR/Issue";
/// The deployed token services have the trailing colon.
pub(crate) const TOKEN_TYPE: &str = "urn:oasis:names:tc:SAML:2.0:assertion:";
pub(crate) const VALID: &str = "http://schemas.xmlsoap.org/ws/2005/02/trust/status/valid";
pub(crate) const CONTEXT: &str = "www.sosi.dk";

/// Which way a token service's message goes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Direction {
    Request,
    Response,
}

/// The body of a message to or from a token service.
pub(crate) struct TrustBody<'d, 'a> {
    pub(crate) direction: Direction,
    /// `RequestSecurityToken` or `RequestSecurityTokenResponse`.
    pub(crate) element: Element<'d, 'a>,
    pub(crate) card: Option<Element<'d, 'a>>,
}

impl<'d, 'a> TrustBody<'d, 'a> {
    /// `None` if the body is something else, or was not kept.
    pub(crate) fn read(parsed: &Parsed<'d, 'a>) -> Result<Option<Self>> {
        const RESPONSE: &str = "RequestSecurityTokenResponse";
        let Some(top) = parsed.body.and_then(|body| body.children().next()) else { return Ok(None) };
        let (direction, namespace, element) = if top.is(ns::WST, "RequestSecurityToken") {
            (Direction::Request, ns::WST, Some(top))
        } else if top.is(ns::WST, RESPONSE) {
            (Direction::Response, ns::WST, Some(top))
        } else if top.is(ns::WST13, RESPONSE) {
            (Direction::Response, ns::WST13, Some(top))
        } else if top.is(ns::WST13, "RequestSecurityTokenResponseCollection") {
            (Direction::Response, ns::WST13, only_child(top, ns::WST13, RESPONSE)?)
        } else {
            return Ok(None);
        };
        let Some(element) = element else { return Ok(None) };
        let holder = if direction == Direction::Request { "Claims" } else { "RequestedSecurityToken" };
        let card =
            only_child(element, namespace, holder)?.map(|holder| only_child(holder, ns::SAML, "Assertion"));
        Ok(Some(Self { direction, element, card: card.transpose()?.flatten() }))
    }

    /// Whether it asks for a new card.
    pub(crate) fn is_issue_request(&self) -> bool {
        let kind = self.element.child(ns::WST, "RequestType").and_then(|kind| kind.trimmed_text());
        self.direction == Direction::Request
            && kind.is_some_and(|kind| kind == ISSUE || kind == SEAL_NET_ISSUE)
    }
}

fn only_child<'d, 'a>(
    parent: Element<'d, 'a>,
    namespace: &str,
    local: &str,
) -> Result<Option<Element<'d, 'a>>> {
    let mut found = parent.children().filter(|child| child.is(namespace, local));
    match (found.next(), found.next()) {
        (_, Some(second)) => {
            Err(Error::at(second, ErrorCode::CardInvalid, "the message holds two cards; send one"))
        }
        (first, None) => Ok(first),
    }
}

pub(crate) fn write_request(card: &IdCard) -> Result<String> {
    Xml::build(|xml| {
        xml.element("wst:RequestSecurityToken", &[("xmlns:wst", ns::WST), ("Context", CONTEXT)], |xml| {
            xml.leaf("wst:TokenType", &[], TOKEN_TYPE);
            xml.leaf("wst:RequestType", &[], ISSUE);
            xml.element("wst:Claims", &[], |xml| xml.raw(card.xml()));
            write_issuer(xml, card);
        });
    })
}

pub(crate) fn write_response(card: &IdCard, context: &str) -> Result<String> {
    Xml::build(|xml| {
        xml.element(
            "wst:RequestSecurityTokenResponse",
            &[("xmlns:wst", ns::WST), ("Context", context)],
            |xml| {
                xml.leaf("wst:TokenType", &[], TOKEN_TYPE);
                xml.element("wst:RequestedSecurityToken", &[], |xml| xml.raw(card.xml()));
                xml.element("wst:Status", &[], |xml| xml.leaf("wst:Code", &[], VALID));
                write_issuer(xml, card);
            },
        );
    })
}

fn write_issuer(xml: &mut Xml, card: &IdCard) {
    let issuer = as_xml_name(card.unverified().issuer());
    xml.element("wst:Issuer", &[], |xml| xml.leaf("wsa:Address", &[("xmlns:wsa", ns::WSA04)], &issuer));
}
