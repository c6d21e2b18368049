//! Exchanging a card that the client signed for one that the federation signed.

use super::answer::read_answer;
use crate::card::{Claims, DgwsVersion, IdCard};
use crate::envelope::{
    Addressing, Body, Extras, Input, MessageReader, Parsed, PendingMessage, Plan, SoapVersion, WsaHeaders,
    compose, skeleton,
};
use crate::error::{Error, ErrorCode, Fault, Result};
use crate::federation::Federation;
use crate::signer::Algorithm;
use crate::time::Instant;
use crate::wire::random_uuid;
use crate::wstrust::{Direction, REQUEST_ACTION, TrustBody, write_request};

/// One login. Its request may be tried at several token services, since each accepts its card only once it succeeds.
#[derive(Clone, Debug)]
#[must_use]
pub struct Login {
    card: IdCard,
    algorithm: Algorithm,
}

impl Login {
    /// A login with `card`, which the user or the system has just signed.
    pub fn new(card: IdCard) -> Self {
        Self { card, algorithm: Algorithm::default() }
    }

    /// How the system signs the request in DGWS 1.1. With SHA-256 by default.
    pub fn algorithm(self, algorithm: Algorithm) -> Self {
        Self { algorithm, ..self }
    }

    /// The request for the token service at `address`. In DGWS 1.1 the system's key must sign it.
    pub fn request(&self, address: &str, now: Instant) -> Result<PendingMessage> {
        if self.card.unverified_signer().is_none() {
            return Err(Error::argument("a token service takes only signed cards; sign the card first"));
        }
        let extras = Extras { algorithm: self.algorithm, ..Extras::default() };
        let mut plan = Plan::new(self.card.unverified().version(), &extras, now);
        plan.action = Some(REQUEST_ACTION.to_owned());
        let id = random_uuid()?;
        if plan.version == DgwsVersion::V1_1 {
            plan.is_signed = true;
            plan.wsa = WsaHeaders {
                version: Some(Addressing::default()),
                message_id: Some(format!("urn:uuid:{id}")),
                relates_to: None,
                to: Some(address.to_owned()),
                action: plan.action.clone(),
            };
        } else {
            plan.security_id = Some(format!("id-{id}"));
        }
        compose((&skeleton(SoapVersion::V1_1, &write_request(&self.card)?)?).into(), |_| Ok(plan))
    }

    /// Takes the card out of the token service's answer, once it has verified it and seen that it is for the user
    /// and the system that asked.
    ///
    /// After [`StsUnavailable`](ErrorCode::StsUnavailable) or [`TransportFailed`](ErrorCode::TransportFailed), try the
    /// next token service.
    pub fn read_response<'a>(
        &self,
        status: u16,
        response: impl Into<Input<'a>>,
        federation: &Federation,
        now: Instant,
    ) -> Result<IdCard> {
        let response = response.into();
        read_sts_answer(federation, status, response, |parsed| self.take_card(parsed, federation, now))
            .map_err(|error| match (status, error.code()) {
                // The gateway and the signing server are named without a path, so it is easily left out here.
                (404, ErrorCode::TransportFailed) if !response.resembles_soap() => Error::new(
                    error.code(),
                    format!(
                        "{error}. The address needs its path, such as /sts/services/NewSecurityTokenService"
                    ),
                ),
                _ => error,
            })
    }

    fn take_card(&self, parsed: &Parsed<'_, '_>, federation: &Federation, now: Instant) -> Result<IdCard> {
        let is_response = TrustBody::read(parsed)?.is_some_and(|body| body.direction == Direction::Response);
        if !is_response || parsed.header_card.is_some() {
            let message = "the answer is not a token service's; check the address";
            return Err(Error::new(ErrorCode::EnvelopeInvalid, message));
        }
        let issued = federation.verify_parsed(parsed, now)?;
        let is_for_own_key = match (issued.attribute("certificate_hash"), self.card.unverified_signer()) {
            (Some(hash), Some(own)) => own.has_hash(hash),
            // Without a CPR number to compare, only the hash says whose card it is.
            _ => self.card.unverified().user().is_none_or(|user| !user.cpr().is_empty()),
        };
        if !is_for_own_key || !self.is_answered_by(&issued) {
            let message = "the token service answered with a card for another user, system or version than was \
                           asked for; it is not used";
            return Err(Error::new(ErrorCode::ReplyMismatch, message));
        }
        IdCard::extract_from(parsed)
    }

    fn is_answered_by(&self, issued: &Claims) -> bool {
        let asked = self.card.unverified();
        issued.is_for(asked.user(), asked.system(), asked.version()) && issued.level() >= asked.level()
    }
}

/// As [`read_answer`]. A token service whose answer is flawed counts as down, so that the next is tried.
pub(super) fn read_sts_answer<R>(
    federation: &Federation,
    status: u16,
    answer: Input<'_>,
    then: impl FnOnce(&Parsed<'_, '_>) -> Result<R>,
) -> Result<R> {
    let reader = MessageReader::new(federation.limits(), Body::Keep);
    read_answer(reader, status, answer, sts_fault, |parsed| Ok(then(parsed))).map_err(|error| match error
        .code()
    {
        ErrorCode::SyntaxError | ErrorCode::EnvelopeInvalid | ErrorCode::HeaderInvalid => {
            error.recast(ErrorCode::TransportFailed, "the token service")
        }
        _ => error,
    })?
}

fn sts_fault(fault: Fault) -> Error {
    // The exchanges also say `wst:RequestFailed` of the caller's own mistakes, which no other token service would take.
    let part = fault.actor().and_then(|actor| actor.strip_prefix("dk:sosi:sts:"));
    let is_from_exchange = part.is_some_and(|part| ["bst2sosi", "ibo", "its", "nbo"].contains(&part));
    let is_down = (fault.has_code(ErrorCode::StsUnavailable.sts_fault()) && !is_from_exchange)
        || ["soap:Server", "soap:Receiver"].into_iter().any(|code| fault.has_code(code));
    let (code, verb) = match is_down {
        true => (ErrorCode::StsUnavailable, "could not issue a card"),
        false => (ErrorCode::LoginRefused, "refused the login"),
    };
    let cure = match fault.choices().is_empty() {
        true => "the fault's text says why",
        false => "let the user pick one of the fault's choices, and log in with that code or role",
    };
    let message = format!("the token service {verb}, with {}; {cure}", fault.describe());
    Error::new(code, message).with_fault(fault)
}
