//! The checks on an IDWS call, in their order: headers, token, message signature, recipient, policy.

use segl_xmlsig::xml::Element;

use super::Settings;
use super::caller::{Accepted, Caller};
use super::checks::{Admitted, message_entry, refuse};
use super::people::People;
use crate::admission::{Refusal, ReplayEntry, check_freshness};
use crate::envelope::{Block, Headers, Input, Parsed, ReplyContext, SignedMessage};
use crate::error::{Error, ErrorCode, Result};
use crate::lint::require_clean;
use crate::time::Instant;
use crate::token::{VerifiedToken, verify_idws};
use crate::verify::Credential;

impl Settings {
    pub(super) fn check_token<'d, 'a>(
        &self,
        input: Input<'_>,
        parsed: &Parsed<'d, 'a>,
        token: Element<'d, 'a>,
        now: Instant,
    ) -> Result<Admitted<Credential>, Refusal> {
        let (idws, request) = (Some(parsed.dialect()), Headers::read(parsed));
        let mut context = ReplyContext { idws, request, ..ReplyContext::default() };
        let operation = parsed.operation_name();
        let refuse = |error, context: &_, credential: Option<(&Credential, &People)>| {
            refuse(error, context, operation.as_deref(), credential, now)
        };
        // Until the signature has passed, nothing shows that the token's subject is the one who calls.
        let (token, signed) =
            self.authenticate(parsed, token, now).map_err(|error| refuse(error, &context, None))?;
        context.algorithm = signed.algorithm;
        let mut people = People::default();
        let element = self.rules.patient_element(parsed, None);
        let named = people
            .add_headers(&context.request, parsed, Some(&signed))
            .and_then(|()| people.patients.add_call(&token, element, parsed));
        context.request.keep_only_signed(parsed, &signed);

        let credential = Credential::Token(token.clone());
        let (replay, body) = self
            .check_call(parsed, &token, &signed, &context, now)
            .and_then(|replay| {
                self.rules.check_dispatch(input, parsed, &people)?;
                self.rules.check_token(parsed, &token, &people)?;
                named?;
                self.is_strict.then(|| require_clean(input, self.federation.limits())).transpose()?;
                Ok((replay, self.kept_body(parsed)?))
            })
            .map_err(|error| refuse(error, &context, Some((&credential, &people))))?;
        let unsigned_headers = (parsed.header.iter().flat_map(Element::children).enumerate())
            .filter(|&(_, header)| !signed.covers(header) && Some(header) != parsed.block(Block::Security))
            .map(|(place, _)| place)
            .collect();
        let accepted = Accepted {
            level: 0,
            signer: Some(signed.signer),
            people,
            overridden: Vec::new(),
            unsigned_headers,
        };
        Ok((Caller::new(credential, context, operation, accepted, body, now), Some(replay)))
    }

    fn authenticate<'d, 'a>(
        &self,
        parsed: &Parsed<'d, 'a>,
        token: Element<'d, 'a>,
        now: Instant,
    ) -> Result<(VerifiedToken, SignedMessage<'d, 'a>)> {
        parsed.check_understood(&self.understood)?;
        let token = verify_idws(token, &self.audiences, self.allows_bearer_tokens, &self.federation, now)?;
        let signed = parsed.verify_call(&token, &self.federation, now)?;
        Ok((token, signed))
    }

    /// Checks the signed headers, the recipient and the time. Gives the call's entry for the replay store.
    fn check_call<'d, 'a>(
        &self,
        parsed: &Parsed<'d, 'a>,
        token: &VerifiedToken,
        signed: &SignedMessage<'d, 'a>,
        context: &ReplyContext,
        now: Instant,
    ) -> Result<ReplayEntry> {
        let is_used = |header: &Element<'_, '_>| self.understood.iter().any(|name| name.is(header.name()));
        let mut used = parsed.header.iter().flat_map(Element::children).filter(is_used);
        if let Some(header) = used.find(|&header| !signed.covers(header)) {
            let message =
                "the service acts on this header, and the message signature does not cover it; sign it";
            return Err(Error::at(header, ErrorCode::SignatureMalformed, message));
        }
        let headers = &context.request;
        if headers.to().is_some() {
            self.addresses.check(headers.to())?;
        }
        let is_ours =
            |recipient| self.addresses.has(recipient) || self.audiences.iter().any(|own| own == recipient);
        if !token.recipient().is_none_or(is_ours) {
            let message = "the bearer token's Recipient is not this service; get a token for this one";
            return Err(Error::new(ErrorCode::WrongRecipient, message));
        }
        let fresh_until = check_freshness(parsed, signed, self.freshness, now)?;
        let (Some(fresh_until), Some(created), Some(_)) =
            (fresh_until, headers.created(), &headers.wsa.message_id)
        else {
            let message = "the call lacks wsu:Created, or its wsa:MessageID is empty; give it both";
            return Err(Error::new(ErrorCode::HeaderMissing, message));
        };
        Ok(if token.is_for_one_use {
            ReplayEntry::new("segl-idws-token-1", token.issuer(), &[token.digest()], token.not_on_or_after())
                .counted_against(&signed.signer.sha256_fingerprint())
                .with_margin()
                .accepted_from(token.accepted_from())
        } else {
            message_entry(signed, headers, fresh_until).accepted_from(created - self.freshness)
        })
    }
}
