//! [`Federation::verify`]: verifies the card in any kind of message, without a provider's policy.

use std::convert::Infallible;

use crate::batch::in_parallel;
use crate::card::VerifiedCard;
use crate::envelope::{Body, Coverage, ExpectedSigner, Input, MessageReader, Parsed};
use crate::error::Result;
use crate::federation::{Federation, Purpose};
use crate::time::Instant;
use crate::wstrust::{Direction, TrustBody};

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
