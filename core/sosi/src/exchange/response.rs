//! The response of an exchange.

use segl_xmlsig::xml::Element;

use super::{RequestFields, TOKEN_TYPE, only_child, only_token, read_applies_to, write_applies_to};
use crate::envelope::{Block, ExchangeEnvelope, Parsed, PendingMessage};
use crate::error::{Error, ErrorCode, Result};
use crate::signer::Algorithm;
use crate::time::{Instant, WireTime};
use crate::wire::{Xml, ns, random_uuid};

const RESPONSE: &str = "RequestSecurityTokenResponse";

/// A response that has the right structure. Nothing in it has been verified.
pub(crate) struct ReadResponse<'d, 'a> {
    /// The one element in `RequestedSecurityToken`.
    pub(crate) token: Element<'d, 'a>,
    pub(crate) audience: Option<String>,
    /// The end of its `Lifetime`.
    pub(crate) expires: Option<Instant>,
    relates_to: Option<String>,
    context: Option<String>,
}

impl<'d, 'a> ReadResponse<'d, 'a> {
    pub(crate) fn read(parsed: &Parsed<'d, 'a>) -> Result<Self> {
        let (_, body) = parsed.envelope()?;
        let collection = only_child(body, ns::WST13, "RequestSecurityTokenResponseCollection")?;
        let response = only_child(collection.unwrap_or(body), ns::WST13, RESPONSE)?;
        let holder = response.map(|response| only_child(response, ns::WST13, "RequestedSecurityToken"));
        let Some((response, holder)) = response.zip(holder.transpose()?.flatten()) else {
            let message = "this is not the response of a token exchange; check the address";
            return Err(Error::at(body, ErrorCode::EnvelopeInvalid, message));
        };
        let expires =
            only_child(response, ns::WST13, "Lifetime")?.and_then(|life| life.child(ns::WSU, "Expires"));
        Ok(Self {
            token: only_token(holder)?,
            audience: read_applies_to(response)?,
            expires: expires.and_then(|expires| WireTime::parse(&expires.text()?)).map(|time| time.earlier),
            relates_to: parsed.block_text(Block::RelatesTo).map(Into::into),
            context: response.attribute("Context").map(|context| context.decode().into()),
        })
    }

    pub(crate) fn answers(&self, request: &RequestFields) -> bool {
        self.relates_to.as_ref() == Some(&request.message_id)
            && (request.context.is_none() || self.context == request.context)
    }
}

/// The response that gives `token`, whose life is from `start` to `end`.
pub(crate) fn write_response(
    request: &RequestFields,
    token: &str,
    (start, end): (Instant, Instant),
    algorithm: Algorithm,
    now: Instant,
) -> Result<PendingMessage> {
    let context: Vec<_> = request.context.iter().map(|context| ("Context", context.as_str())).collect();
    let body = Xml::build(|xml| {
        xml.element("wst:RequestSecurityTokenResponseCollection", &[("xmlns:wst", ns::WST13)], |xml| {
            xml.element("wst:RequestSecurityTokenResponse", &context, |xml| {
                xml.leaf("wst:TokenType", &[], TOKEN_TYPE);
                xml.element("wst:RequestedSecurityToken", &[], |xml| xml.raw(token));
                request.audience.iter().for_each(|audience| write_applies_to(xml, audience));
                xml.element("wst:Lifetime", &[], |xml| {
                    xml.leaf("wsu:Created", &[], &start.to_string());
                    xml.leaf("wsu:Expires", &[], &end.to_string());
                });
            });
        });
    })?;
    ExchangeEnvelope {
        soap: request.soap,
        message_id: &format!("urn:uuid:{}", random_uuid()?),
        relates_to: Some(&request.message_id),
        body: &body,
        signing: Some((algorithm, now)),
    }
    .compose(200)
}
