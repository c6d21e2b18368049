//! [`Federation::verify`]: verifies the card or token in any kind of message, without a provider's policy.

use std::convert::Infallible;

use crate::batch::in_parallel;
use crate::card::vocabulary::CARD_ID;
use crate::card::{VerifiedCard, has_id};
use crate::envelope::{Body, Coverage, ExpectedSigner, Input, MessageReader, Parsed};
use crate::error::{Error, ErrorCode, Result};
use crate::federation::{Federation, Purpose};
use crate::time::Instant;
use crate::token::{VerifiedToken, verify_idws};
use crate::wstrust::{Direction, TrustBody};

/// What a caller has shown: an ID card or an IDWS token, verified.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Credential {
    /// A clinician's or a system's card.
    Card(VerifiedCard),
    /// A citizen's or a foreign clinician's token.
    Token(VerifiedToken),
}

impl Federation {
    /// Verifies the card in a DGWS envelope (plain or MTOM), in a token service's request or response, in a
    /// `wsse:Security` element, or on its own.
    ///
    /// It checks the card's structure, its signature, its signer and its time, and then any message signature. It
    /// applies no policy and detects no replays: a service should use a [`Provider`](crate::Provider).
    pub fn verify<'a>(&self, message: impl Into<Input<'a>>, at: Instant) -> Result<VerifiedCard> {
        MessageReader::with_card_cache(self, Body::KeepIfOurs)
            .read(message.into(), |parsed| self.verify_parsed(parsed, at))
    }

    /// [`Self::verify`] for each message, on `jobs` threads (0: one for each core). Results are in input order.
    pub fn verify_batch(
        &self,
        messages: &[Input<'_>],
        at: Instant,
        jobs: usize,
    ) -> Vec<Result<VerifiedCard>> {
        let mut results = Vec::with_capacity(messages.len());
        let keep = |result| {
            results.push(result);
            Ok::<(), Infallible>(())
        };
        let Ok(()) = in_parallel(messages, jobs, |message| self.verify(*message, at), keep);
        results
    }

    /// Verifies an IDWS token for `audience`: on its own, in a token service's response or in a call, whose signature
    /// it then checks too. It refuses a bearer token.
    ///
    /// A token that is not in a call shows nothing about who sent it. Like [`Self::verify`], this applies no policy
    /// and detects no replays.
    pub fn verify_token<'a>(
        &self,
        message: impl Into<Input<'a>>,
        audience: &str,
        at: Instant,
    ) -> Result<VerifiedToken> {
        MessageReader::new(self.limits(), Body::KeepIfOurs).read(message.into(), |parsed| {
            let message = "the message has no IDWS token where one belongs";
            self.verify_parsed_token(parsed, audience, at)?
                .ok_or_else(|| Error::new(ErrorCode::TokenInvalid, message))
        })
    }

    /// [`Self::verify_token`] for a message that has a token, and [`Self::verify`] for any other.
    pub fn verify_card_or_token<'a>(
        &self,
        message: impl Into<Input<'a>>,
        audience: &str,
        at: Instant,
    ) -> Result<Credential> {
        MessageReader::with_card_cache(self, Body::KeepIfOurs).read(message.into(), |parsed| {
            match self.verify_parsed_token(parsed, audience, at)? {
                Some(token) => Ok(Credential::Token(token)),
                None => self.verify_parsed(parsed, at).map(Credential::Card),
            }
        })
    }

    fn verify_parsed_token(
        &self,
        parsed: &Parsed<'_, '_>,
        audience: &str,
        at: Instant,
    ) -> Result<Option<VerifiedToken>> {
        let verify = |token| verify_idws(token, &[audience.trim()], false, self, at);
        if let Some(token) = parsed.header_token() {
            let token = verify(token)?;
            if parsed.message_signature.is_some() || parsed.soap.is_some() {
                parsed.verify_call(&token, self, at)?;
            }
            return Ok(Some(token));
        }
        let response = TrustBody::read(parsed)?.filter(|body| body.direction == Direction::Response);
        let issued = response.and_then(|body| body.card).filter(|issued| !has_id(issued.tag(), CARD_ID));
        let token = issued.filter(|_| parsed.header_card.is_none()).map(verify).transpose()?;
        // Unsigned, a call with a stolen token could pose as a response.
        if token.is_some() {
            let sts = ExpectedSigner::Trusted(Purpose::Federation);
            parsed.verify_signature(Coverage::Exchange, sts, self, at, &mut parsed.budget())?;
        }
        Ok(token)
    }

    pub(crate) fn verify_parsed(&self, parsed: &Parsed<'_, '_>, at: Instant) -> Result<VerifiedCard> {
        let trust = TrustBody::read(parsed)?.filter(|_| parsed.header_card.is_none());
        let card = parsed.only_card(parsed.header_card.or(trust.as_ref().and_then(|body| body.card)))?;
        let budget = &mut parsed.budget();
        let card = parsed.verify_signed_card(card, self, at, budget)?;
        let is_signed = parsed.message_signature.is_some();
        if trust.is_some_and(|body| body.direction == Direction::Response) {
            if is_signed {
                // A token service signs the same parts as a DGWS 1.1 system does.
                parsed.verify_signature(
                    Coverage::Parts,
                    ExpectedSigner::Trusted(Purpose::Federation),
                    self,
                    at,
                    budget,
                )?;
            }
        } else if is_signed || parsed.soap.is_some() {
            parsed.verify_signature_for(&card, self, at, budget)?;
        }
        Ok(card)
    }
}
