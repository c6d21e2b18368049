//! Verifying what a token service answers to an exchange.

use super::login::read_sts_answer;
use crate::card::{Claims, IdCard, User};
use crate::certificate::Certificate;
use crate::envelope::{Coverage, ExpectedSigner, Input, Parsed};
use crate::error::{Error, ErrorCode, Result};
use crate::exchange::{ExchangeRequest, ReadResponse};
use crate::federation::{Federation, Purpose};
use crate::identifier::normalise_cpr;
use crate::start_up::StartUp;
use crate::time::Instant;
use crate::token::{Assertion, Relation, RelationKind, Token, Trust, verify};

impl ExchangeRequest {
    /// Takes the card out of the answer of `BST2SOSI`. It verifies the response's signature, that it answers this
    /// request, the card, and that the card is for the user and the system that asked.
    ///
    /// After [`StsUnavailable`](ErrorCode::StsUnavailable) or [`TransportFailed`](ErrorCode::TransportFailed), try the
    /// next token service. If the user must choose, the error's fault has the [choices](crate::Fault::choices).
    pub fn read_card<'a>(
        &self,
        status: u16,
        response: impl Into<Input<'a>>,
        federation: &Federation,
        now: Instant,
    ) -> Result<IdCard> {
        self.read_response(status, response.into(), federation, now, |parsed, response| {
            let card = parsed.only_card(Some(response.token))?;
            let verified = parsed.verify_signed_card(card, federation, now, &mut parsed.budget())?;
            if !self.is_answered_by(&verified) {
                return Err(mismatch("a card for another user, role or system than was asked for"));
            }
            IdCard::extract(card)
        })
    }

    /// Takes the assertion out of the answer of `Sosi2OIOSaml`. It verifies the response's signature, and that it
    /// answers this request. Errors are those of [`Self::read_card`].
    pub fn read_start_up<'a>(
        &self,
        status: u16,
        response: impl Into<Input<'a>>,
        federation: &Federation,
        now: Instant,
    ) -> Result<StartUp> {
        self.read_response(status, response.into(), federation, now, |_, response| {
            let (token, asked) = (Token::extract(response.token)?, self.audience().unwrap_or_default());
            let is_for_audience = match token.unverified() {
                Some(_) => verify(response.token, Trust::Federation, &[], federation, now)?.is_for(asked),
                None => response.audience.is_none_or(|stated| stated == asked),
            };
            if !is_for_audience {
                return Err(mismatch("an assertion for another web application than was asked for"));
            }
            let issuer = self.card().map_or("", |card| card.unverified().issuer());
            StartUp::new(token, issuer, response.expires, now)
        })
    }

    /// Takes the IDWS token out of the answer of `Bst2Idws` or `JWT2Idws`. It verifies the response's signature, that it
    /// answers this request, and the token: that it names the certificate `holder`, which signed the request, and is
    /// for the audience and the persons that were asked for. Errors are those of [`Self::read_card`].
    pub fn read_token<'a>(
        &self,
        status: u16,
        response: impl Into<Input<'a>>,
        holder: &Certificate,
        federation: &Federation,
        now: Instant,
    ) -> Result<Token> {
        self.read_response(status, response.into(), federation, now, |_, response| {
            let token = verify(response.token, Trust::Federation, &[], federation, now)?;
            if !token.is_for(self.audience().unwrap_or_default()) {
                return Err(mismatch("a token for another service than was asked for"));
            }
            if token.holder() != Some(holder) {
                return Err(mismatch("a token that is not bound to this system's certificate"));
            }
            self.check_persons(&token)?;
            Token::extract(response.token)
        })
    }

    /// Checks that `token` is the claimed citizen's, and lets her act for the claimed person and no other.
    fn check_persons(&self, token: &Assertion) -> Result<()> {
        let cpr = |cpr: Option<&str>| normalise_cpr(cpr?).ok();
        let subject = cpr(token.cpr());
        if subject != cpr(self.claims().cpr()) {
            return Err(mismatch("a token for another citizen than was asked for"));
        }
        let (asked, mut stated) = (self.claims().on_behalf_of()?, token.relations()?);
        stated.retain(|relation| Some(relation.cpr()) != subject.as_deref());
        // How the national token service names each kind of custody is unconfirmed.
        let is_asked = |stated: &Relation| {
            asked.as_ref().is_some_and(|asked| {
                stated.cpr() == asked.cpr() && [asked.kind(), RelationKind::Other].contains(&stated.kind())
            })
        };
        if stated.is_empty() != asked.is_none() || !stated.iter().all(is_asked) {
            return Err(mismatch("a token that is not on behalf of whom it was asked for"));
        }
        Ok(())
    }

    fn read_response<R>(
        &self,
        status: u16,
        response: Input<'_>,
        federation: &Federation,
        now: Instant,
        then: impl for<'d, 'a> FnOnce(&Parsed<'d, 'a>, ReadResponse<'d, 'a>) -> Result<R>,
    ) -> Result<R> {
        read_sts_answer(federation, status, response, |parsed| {
            let response = ReadResponse::read(parsed)?;
            let sts = ExpectedSigner::Trusted(Purpose::Federation);
            parsed.verify_signature(Coverage::Exchange, sts, federation, now, &mut parsed.budget())?;
            if !response.answers(&self.fields) {
                return Err(mismatch("the response to another request"));
            }
            then(parsed, response)
        })
    }

    fn is_answered_by(&self, card: &Claims) -> bool {
        let (claims, token) = (self.claims(), self.token().and_then(Token::unverified));
        let agrees = |asked: Option<&str>, name| {
            let stated = card.attribute(name).or(card.unverified_attribute(name));
            asked.is_none_or(|asked| {
                User::is_no_role(asked) || stated.is_some_and(|stated| User::is_answer(name, asked, stated))
            })
        };
        let cpr = token.and_then(|token| normalise_cpr(token.cpr()?).ok());
        card.user().is_some()
            && claims.system_name() == Some(card.system().name().trim())
            && claims.name_id().is_none_or(|name_id| name_id == card.name_id())
            && agrees(cpr.as_deref(), "cpr")
            && agrees(token.and_then(|token| token.cvr()), "care_provider_id")
            && agrees(claims.role(), "role")
            && agrees(claims.authorisation_code(), "authorisation_code")
    }
}

fn mismatch(what: &str) -> Error {
    Error::new(ErrorCode::ReplyMismatch, format!("the token service answered with {what}; it is not used"))
}
