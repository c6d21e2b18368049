//! Tells the kind of a message from its shape, however broken it is, and finds its cards and tokens.

use std::borrow::Cow;
use std::cell::OnceCell;

use percent_encoding::percent_decode_str;
use segl_xmlsig::base64;
use segl_xmlsig::limits::Limits;
use segl_xmlsig::xml::{Content, Document, Element, Value};

use super::kind::{Form, Kind, NationalExchange};
use crate::card::vocabulary::{CARD_ID, Field};
use crate::card::{DgwsVersion, has_id};
use crate::envelope::{Block, Body, Headers, Input, MessageReader, Parsed};
use crate::error::{Error, ErrorCode, Fault, Result};
use crate::extract::SAMLP;
use crate::token::vocabulary::{HOLDER_OF_KEY, v2};
use crate::token::{Token, TokenKind};
use crate::wire::ns;

const SENDER_VOUCHES: &str = "urn:oasis:names:tc:SAML:2.0:cm:sender-vouches";
/// How the namespaces of the gateway's operations begin.
const GATEWAY: &str = "http://sosi.dk/gw/";

/// A message whose kind is known.
pub(crate) struct Recognised<'p, 'd, 'a> {
    pub(crate) kind: Kind,
    pub(crate) root: Element<'d, 'a>,
    /// `None` for a `samlp:Response`, an encrypted assertion or a JWT.
    pub(crate) parsed: Option<&'p Parsed<'d, 'a>>,
    /// The `RequestSecurityToken` or `RequestSecurityTokenResponse` of WS-Trust 1.3.
    pub(crate) trust: Option<Element<'d, 'a>>,
    /// Its cards and tokens. It is empty for the kinds of DGWS.
    pub(crate) carried: Vec<Element<'d, 'a>>,
}

/// The XML inside `message`, if that is base64, or a form or page with the field `SAMLResponse`.
pub fn unwrap(message: Input<'_>) -> Option<Vec<u8>> {
    let text = message.to_xml().ok()?;
    let text = text.trim();
    let encoded = if text.get(..14).is_some_and(|start| start.eq_ignore_ascii_case("<!DOCTYPE html")) {
        Cow::from(text.split_once("name=\"SAMLResponse\"")?.1.split_once("value=\"")?.1.split_once('"')?.0)
    } else if text.starts_with('<') {
        return None;
    } else {
        let field = text.split('&').find_map(|field| field.strip_prefix("SAMLResponse="));
        percent_decode_str(field.unwrap_or(text)).decode_utf8().ok()?
    };
    let is_xml =
        |bytes: &Vec<u8>| Input::from(bytes).to_xml().is_ok_and(|xml| xml.trim_start().starts_with('<'));
    base64::decode(&encoded).filter(is_xml)
}

/// `message` as a token, if it is a compact JWT. Its header is a JSON object, which tells it from other text with dots.
fn compact_jwt(message: Input<'_>) -> Option<Token> {
    let text = message.to_xml().ok()?;
    let jwt = text.trim_start().trim_start_matches("Bearer ");
    jwt.starts_with("eyJ").then(|| Token::from_jwt(jwt).ok())?
}

/// Reads `message` and hands it to `then`.
pub(crate) fn recognise<R>(
    message: Input<'_>,
    limits: &Limits,
    mut then: impl FnMut(&Recognised<'_, '_, '_>) -> R,
) -> Result<R> {
    let (reader, jwt) = (MessageReader::new(limits, Body::KeepIfOurs), OnceCell::new());
    let (error, message) = match reader.read(message, |parsed| Ok(then(&Recognised::of(parsed)))) {
        Err(error) if error.code() == ErrorCode::EnvelopeInvalid => (error, message),
        Err(error) if let Some(jwt) = jwt.get_or_init(|| compact_jwt(message)) => (error, jwt.xml().into()),
        outcome => return outcome,
    };
    let mut outline = |element: Element<'_, '_>| match element.depth() {
        1 if element.is(SAMLP, "Response") || is_assertion(element) || is_jwt(element) => {
            Content::KeepBounded
        }
        1 => Content::Skip,
        _ => Content::Keep,
    };
    let text = message.to_xml_under(limits)?;
    let document = Document::parse_with(&text, limits, &mut outline).map_err(Error::xml)?;
    let root = document.root();
    let (kind, carried) = if root.is(SAMLP, "Response") {
        (Kind::SamlResponse, assertions(Some(root)))
    } else if is_assertion(root) {
        (Kind::Token(TokenKind::Encrypted), vec![root])
    } else if is_jwt(root) {
        (Kind::Token(TokenKind::Jwt), vec![root])
    } else {
        return Err(error);
    };
    Ok(then(&Recognised { kind, root, parsed: None, trust: None, carried }))
}

impl<'p, 'd, 'a> Recognised<'p, 'd, 'a> {
    fn of(parsed: &'p Parsed<'d, 'a>) -> Self {
        let root = parsed.root;
        let new = |kind, trust, carried| Self { kind, root, parsed: Some(parsed), trust, carried };
        let header_token = parsed.header_card.filter(|&assertion| !is_card(assertion));
        if parsed.header_card == Some(root) {
            let kind =
                header_token.map(|token| Token::extract(token).map_or(TokenKind::Bootstrap, |it| it.kind()));
            return new(kind.map_or(Kind::Card, Kind::Token), None, Vec::from_iter(header_token));
        }
        // A provider goes by the token, whatever the body and the other headers are.
        if header_token.is_some()
            && parsed.soap.is_some()
            && security_part(parsed, "SecurityTokenReference").is_some()
        {
            return new(Kind::IdwsRequest, None, Vec::from_iter(header_token));
        }
        let is_dgws = parsed.block(Block::Medcom).is_some() || parsed.header_card != header_token;
        let top = parsed.body.and_then(|body| body.children().next());
        let top_is = |namespace, local| top.is_some_and(|top| top.is(namespace, local));
        let is_call = parsed.block(Block::Medcom).is_some() && parsed.header_card.is_some();
        if let Some(top) = top.filter(|top| top.name().namespace().is(ns::WST13) && !is_call) {
            if top_is(ns::WST13, "RequestSecurityToken") {
                let offered = assertions(act_as(top)).into_iter().chain(jwt(top)).collect();
                return new(request_kind(top), Some(top), offered);
            }
            let response = top.child(ns::WST13, "RequestSecurityTokenResponse").unwrap_or(top);
            let issued = assertions(response.child(ns::WST13, "RequestedSecurityToken"));
            let exchange = answering_exchange(response, issued.first().copied());
            return new(Kind::ExchangeResponse(exchange), Some(response), issued);
        }
        let is_liberty = parsed.block(Block::Framework).is_some();
        let has_certificate = security_part(parsed, "BinarySecurityToken").is_some();
        let has_idws_detail =
            || top.iter().flat_map(Element::subtree).any(|part| part.is(ns::SBF, "IDWSFault"));
        let kind = if top_is(ns::WST, "RequestSecurityToken") {
            Kind::LoginRequest
        } else if top_is(ns::WST, "RequestSecurityTokenResponse") {
            Kind::LoginResponse
        } else if parsed.fault().is_some_and(|fault| names_sts(&fault)) {
            Kind::StsFault
        } else if is_dgws {
            Kind::Dgws(form(parsed))
        } else if header_token.is_some() {
            return new(Kind::IdwsRequest, None, Vec::from_iter(header_token));
        } else if parsed.fault().is_some() && (is_liberty || has_idws_detail()) {
            Kind::IdwsFault
        } else if parsed.block(Block::RelatesTo).is_some() && (is_liberty || has_certificate) {
            Kind::IdwsResponse
        } else if is_liberty {
            Kind::IdwsRequest
        } else {
            Kind::Dgws(form(parsed))
        };
        new(kind, None, Vec::new())
    }

    /// The kind of one of its tokens. Its place says more than the token does.
    pub(crate) fn kind_of(&self, token: &Token) -> TokenKind {
        let has_holder = token.unverified().is_some_and(|assertion| assertion.holder().is_some());
        match self.kind {
            Kind::ExchangeResponse(_) if has_holder => TokenKind::Idws,
            Kind::IdwsRequest if token.embedded().is_none() && !token.is_for_sts() => TokenKind::Idws,
            _ => token.kind(),
        }
    }
}

/// The child `wsse:local` of the security header.
pub(crate) fn security_part<'d, 'a>(parsed: &Parsed<'d, 'a>, local: &str) -> Option<Element<'d, 'a>> {
    parsed.block(Block::Security)?.child(ns::WSSE, local)
}

fn form(parsed: &Parsed<'_, '_>) -> Form {
    let (headers, has_card) = (Headers::read(parsed), parsed.header_card.is_some());
    // The gateway's contract fixes these names.
    let of_gateway = parsed.operation().filter(|name| name.namespace().decode().starts_with(GATEWAY));
    // Some services leave out medcom:Linking. Some clients state a FlowStatus, but they also send a card.
    let is_reply = headers.in_response_to().is_some()
        || parsed.block(Block::RelatesTo).is_some()
        || (headers.is_flow_finished() == Some(true) && !has_card)
        || of_gateway.is_some_and(|name| name.local().ends_with("Response"));
    if parsed.soap.is_none() {
        Form::SecurityHeader
    } else if parsed.fault().is_some() {
        Form::Fault
    } else if is_reply && parsed.message_signature.is_some() {
        Form::SignedReply
    } else if is_reply {
        Form::Reply
    } else if of_gateway.is_some() {
        Form::GatewayRequest
    } else if has_card || headers.message_id().is_some() {
        Form::Request
    } else {
        Form::PlainEnvelope
    }
}

fn names_sts(fault: &Fault) -> bool {
    fault.code().starts_with("wst:")
        || (fault.actor().is_some_and(|actor| actor.contains("sts")) && fault.dgws_code().is_none())
}

/// Whether `assertion` is meant as an ID card, even if it has the wrong ID.
pub(crate) fn is_card(assertion: Element<'_, '_>) -> bool {
    let has = |version| attribute(assertion, Field::Id.wire_name(version)).is_some();
    has_id(assertion.tag(), CARD_ID)
        || [DgwsVersion::V1_0_1, DgwsVersion::V1_1].into_iter().any(has)
        || (assertion.is(ns::SAML, "Assertion") && assertion.attribute("ID").or(method(assertion)).is_none())
}

/// Whether `assertion` is of a foreign clinician. Those have a profile of their own.
pub(crate) fn is_cross_border(assertion: Element<'_, '_>) -> bool {
    let version = attribute(assertion, "urn:dk:healthcare:saml:SpecVersion");
    let version = version.and_then(|version| version.children().next()?.trimmed_text());
    version.is_some_and(|version| version.starts_with("eHDSI"))
}

/// The `saml:Attribute` of `assertion` that has this name.
pub(crate) fn attribute<'d, 'a>(assertion: Element<'d, 'a>, name: &str) -> Option<Element<'d, 'a>> {
    let statements = assertion.children().filter(|part| part.is(ns::SAML, "AttributeStatement"));
    let mut attributes = statements.flat_map(|statement| statement.children());
    attributes.find(|attribute| attribute.attribute("Name").is_some_and(|stated| stated.is(name)))
}

/// Each claim of `request`, with its name and its value.
pub(crate) fn claims<'d, 'a>(
    request: Element<'d, 'a>,
) -> impl Iterator<Item = (Element<'d, 'a>, Cow<'a, str>, Cow<'a, str>)> + use<'d, 'a> {
    request.child(ns::WST13, "Claims").into_iter().flat_map(|claims| claims.children()).filter_map(|claim| {
        let value = claim.children().next().and_then(|value| value.trimmed_text());
        Some((claim, claim.attribute("Uri")?.decode(), value.unwrap_or_default()))
    })
}

pub(crate) fn applies_to<'a>(trust: Element<'_, 'a>) -> Option<Cow<'a, str>> {
    trust.child(ns::WSP, "AppliesTo")?.subtree().find(|part| part.name().local() == "Address")?.trimmed_text()
}

/// The JWT that `request` offers.
fn jwt<'d, 'a>(request: Element<'d, 'a>) -> Option<Element<'d, 'a>> {
    act_as(request)?.child(ns::WSSE, "BinarySecurityToken")
}

/// Also in the wrong namespace, which lint then reports.
fn act_as<'d, 'a>(request: Element<'d, 'a>) -> Option<Element<'d, 'a>> {
    request.children().find(|part| part.name().local() == "ActAs")
}

fn is_jwt(element: Element<'_, '_>) -> bool {
    element.is(ns::WSSE, "BinarySecurityToken")
        && element.attribute("ValueType").is_some_and(|kind| kind.decode().ends_with(":jwt"))
}

fn is_assertion(element: Element<'_, '_>) -> bool {
    element.is(ns::SAML, "Assertion") || element.is(ns::SAML, "EncryptedAssertion")
}

/// The first few assertions in `holder`, which should have one. The limit bounds the work of checking signatures.
/// The assertion in which a system vouches for its user is not a token.
fn assertions<'d, 'a>(holder: Option<Element<'d, 'a>>) -> Vec<Element<'d, 'a>> {
    let children = holder.into_iter().flat_map(|holder| holder.children());
    children.filter(|&child| is_assertion(child) && !is_vouching(child)).take(4).collect()
}

fn is_vouching(assertion: Element<'_, '_>) -> bool {
    method(assertion).is_some_and(|method| method.is(SENDER_VOUCHES))
}

fn method<'a>(assertion: Element<'_, 'a>) -> Option<Value<'a>> {
    assertion.child(ns::SAML, "Subject")?.child(ns::SAML, "SubjectConfirmation")?.attribute("Method")
}

fn request_kind(request: Element<'_, '_>) -> Kind {
    let asks_for_card =
        claims(request).any(|claim| claim.1.starts_with("medcom:") || claim.1.starts_with("sosi:"));
    let claims_cpr = claims(request).any(|claim| claim.1 == v2::CPR);
    let is_citizens = |offered| {
        let token = Token::extract(offered).ok();
        let assertion = token.as_ref().and_then(Token::unverified);
        assertion.is_some_and(|it| it.cpr().is_some() && it.cvr().is_none() && it.uuid().is_none())
    };
    Kind::ExchangeRequest(match (act_as(request), assertions(act_as(request)).first().copied()) {
        (_, Some(offered)) if is_card(offered) => NationalExchange::Sosi2OioSaml,
        _ if jwt(request).is_some() && claims_cpr => NationalExchange::Jwt2Idws,
        _ if jwt(request).is_some() => NationalExchange::Jwt2OioSaml,
        _ if asks_for_card => NationalExchange::Bst2Sosi,
        (Some(holder), _) if holder.children().any(is_vouching) => NationalExchange::OioSaml2Sosi,
        (_, Some(offered)) if is_cross_border(offered) => NationalExchange::CrossBorder,
        (_, offered) if claims_cpr || offered.is_some_and(is_citizens) => NationalExchange::Bst2Idws,
        (Some(_), _) => NationalExchange::Bst2Sosi,
        (None, _) => return Kind::TrustRequest,
    })
}

fn answering_exchange(response: Element<'_, '_>, issued: Option<Element<'_, '_>>) -> NationalExchange {
    let has_holder = |token| method(token).is_some_and(|it| it.is(HOLDER_OF_KEY));
    match issued.filter(|&issued| !is_card(issued)) {
        None if applies_to(response).is_some_and(|audience| audience == "http://sosi.dk") => {
            NationalExchange::OioSaml2Sosi
        }
        None => NationalExchange::Bst2Sosi,
        Some(token) if is_cross_border(token) => NationalExchange::CrossBorder,
        Some(token) if has_holder(token) => NationalExchange::Bst2Idws,
        Some(_) => NationalExchange::Sosi2OioSaml,
    }
}
