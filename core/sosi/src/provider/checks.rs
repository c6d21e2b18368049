//! The checks on one request, in their order: headers, card, message signature, recipient, policy.

use segl_xmlsig::c14n::{Budget, Method, Target};
use segl_xmlsig::crypto::HashAlgorithm;
use segl_xmlsig::dsig::{self, Feed};
use segl_xmlsig::xml::Element;

use super::Settings;
use super::caller::{Accepted, Caller, Card, CardKind, audit_record};
use super::layers::PolicyInput;
use super::people::People;
use crate::admission::{Pending, Refusal, RefusalBuilder, ReplayEntry, Role, check_freshness};
use crate::card::{AnyCard, DgwsVersion, VerifiedCard};
use crate::envelope::{Body, Headers, Input, MessageReader, Parsed, ReplyContext, SignedMessage, body_of};
use crate::error::{Error, ErrorCode, Result};
use crate::lint::require_clean;
use crate::time::Instant;
use crate::wire::Fingerprint;

const MAX_REASON_CHARS: usize = 1000;

/// The check of a request's card. It decides whether an unsigned card can pass, and so the type `C` of the card.
type VerifyCard<C> = fn(&Settings, &Parsed<'_, '_>, Instant, &mut Budget) -> Result<C>;

/// A request that is a SOAP envelope.
pub(super) struct Received<'r, 'd, 'a> {
    pub(super) input: Input<'r>,
    pub(super) parsed: &'r Parsed<'d, 'a>,
    body: Element<'d, 'a>,
}

/// A caller who has passed, and the entry for the replay store.
pub(super) type Admitted<C> = (Caller<C>, Option<ReplayEntry>);

/// What [`Settings::check_message`] found in a request that passed.
struct Checked<'d, 'a> {
    level: u8,
    signed: Option<SignedMessage<'d, 'a>>,
    overridden: Vec<&'static str>,
    replay: Option<ReplayEntry>,
}

impl Settings {
    /// Reads an envelope, and has `admit` run every check that needs no storage.
    pub(super) fn check<C: CardKind>(
        &self,
        input: Input<'_>,
        now: Instant,
        admit: impl FnOnce(Received<'_, '_, '_>) -> Result<Admitted<C>, Refusal>,
    ) -> Result<Pending<Caller<C>>, Refusal> {
        let (caller, replay) = MessageReader::with_card_cache(&self.federation, Body::Skip)
            .read(input, |parsed| parsed.envelope().map(|(_, body)| admit(Received { input, parsed, body })))
            .unwrap_or_else(|error| {
                Err(refuse(error, &ReplyContext::unread(input), None, None::<(&C, _)>, now))
            })?;
        Ok(pending(caller, replay, now))
    }

    /// A refusal's audit record holds all that the steps before it found out.
    pub(super) fn check_card<C: Card>(
        &self,
        received: Received<'_, '_, '_>,
        verify_card: VerifyCard<C>,
        now: Instant,
    ) -> Result<Admitted<C>, Refusal> {
        let parsed = received.parsed;
        let mut context = ReplyContext::read(parsed, parsed.header_card);
        let (operation, budget) = (parsed.operation_name(), &mut parsed.budget());
        let card = parsed
            .check_understood(&self.understood)
            .and_then(|()| verify_card(self, parsed, now, budget))
            .map_err(|error| refuse(error, &context, operation.as_deref(), None::<(&C, _)>, now))?;

        context.version = card.claims().version();
        let mut people = People::default();
        let checked = self.check_message(&received, &card, &context, &mut people, now, budget);
        let refuse =
            |error, context: &_| refuse(error, context, operation.as_deref(), Some((&card, &people)), now);
        let Checked { level, signed, overridden, replay } =
            checked.map_err(|error| refuse(error, &context))?;

        context.algorithm = card.verified().map(VerifiedCard::algorithm).unwrap_or_default();
        if let Some(signed) = &signed {
            context.algorithm = signed.algorithm;
            context.request.keep_only_signed(parsed, signed);
        }
        let body = self.kept_body(parsed).map_err(|error| refuse(error, &context))?;
        let signer = signed.map(|signed| signed.signer);
        let accepted = Accepted { level, signer, people, overridden, unsigned_headers: Vec::new() };
        Ok((Caller::new(card, context, operation, accepted, body, now), replay))
    }

    pub(super) fn kept_body(&self, parsed: &Parsed<'_, '_>) -> Result<Option<String>> {
        self.keeps_body
            .then(|| body_of(&parsed.streamed.shown(parsed.text()), self.federation.limits()))
            .transpose()
    }

    pub(super) fn verify_signed_card(
        &self,
        parsed: &Parsed<'_, '_>,
        now: Instant,
        budget: &mut Budget,
    ) -> Result<VerifiedCard> {
        parsed.verify_signed_card(parsed.only_card(parsed.header_card)?, &self.federation, now, budget)
    }

    pub(super) fn verify_any_card(
        &self,
        parsed: &Parsed<'_, '_>,
        now: Instant,
        budget: &mut Budget,
    ) -> Result<AnyCard> {
        if !self.rules.takes_unsigned(parsed.operation()) {
            return self.verify_signed_card(parsed, now, budget).map(AnyCard::Verified);
        }
        parsed.verify_any_card(parsed.only_card(parsed.header_card)?, &self.federation, now, budget)
    }

    /// The checks that follow the card's: headers, message signature, recipient and policy.
    fn check_message<'d, 'a>(
        &self,
        &Received { input, parsed, body }: &Received<'_, 'd, 'a>,
        card: &impl Card,
        context: &ReplyContext,
        people: &mut People,
        now: Instant,
        budget: &mut Budget,
    ) -> Result<Checked<'d, 'a>> {
        let (claims, headers) = (card.claims(), &context.request);
        self.check_headers(claims.version(), headers)?;

        let signed = match card.verified() {
            Some(card) => parsed.verify_signature_for(card, &self.federation, now, budget)?,
            None => None,
        };
        let fresh_until = signed.as_ref().map(|signed| self.check_recipient(parsed, signed, context, now));
        let fresh_until = fresh_until.transpose()?.flatten();
        let is_level_5 = signed.is_some() && claims.version() != DgwsVersion::V1_1;
        if headers.security_level() == Some(5) && signed.is_none() {
            let message =
                "medcom:SecurityLevel is 5, and the envelope is not signed with a verified card's key";
            return Err(Error::new(ErrorCode::SignatureMissing, message));
        }

        people.add_headers(headers, parsed, signed.as_ref())?;
        let is_body_signed = signed.as_ref().is_some_and(|signed| signed.covers(body));
        let named = self.rules.patient_element(parsed, Some(claims)).map_or(Ok(()), |element| {
            people.patients.add_body(element, self.rules.needs_patient(parsed), parsed, is_body_signed)
        });
        self.rules.check_dispatch(input, parsed, people)?;
        let call = PolicyInput {
            card: claims,
            people,
            is_card_signed: card.verified().is_some(),
            is_message_signed: signed.is_some(),
            level: if is_level_5 && claims.level() == 4 { 5 } else { claims.level() },
            logged_in: claims.issued_at().min(claims.not_before()) + self.backdating,
            now,
        };
        let overridden = self.rules.check(parsed, &call)?;
        named?;
        if !overridden.is_empty() {
            check_acknowledgement(&overridden, headers)?;
        }
        if self.is_strict {
            require_clean(input, self.federation.limits())?;
        }
        let replay = match (card.verified(), &signed) {
            (Some(card), Some(signed)) if card.version() == DgwsVersion::V1_1 => {
                // Without a signed timestamp it could be replayed for as long as its card is valid.
                let entry = message_entry(signed, headers, fresh_until.unwrap_or(card.not_on_or_after()));
                Some(entry.accepted_from(self.fresh_from(card, parsed, fresh_until)?))
            }
            _ if self.retransmission_window.is_zero() => None,
            (Some(card), Some(_)) => {
                let until =
                    fresh_until.unwrap_or(card.not_on_or_after()).max(now + self.retransmission_window);
                let entry = level_5_entry(card, parsed, body, headers, until)?;
                Some(entry.accepted_from(self.fresh_from(card, parsed, fresh_until)?))
            }
            (Some(card), None) => {
                retransmission_entry(card, parsed, body, headers, now + self.retransmission_window)?
            }
            (None, _) => None,
        };
        Ok(Checked { level: call.level, signed, overridden, replay })
    }

    fn check_headers(&self, version: DgwsVersion, headers: &Headers) -> Result<()> {
        let missing = |what: &str| {
            Err(Error::new(ErrorCode::HeaderMissing, format!("the request lacks {what}; add it")))
        };
        match &headers.medcom {
            _ if version == DgwsVersion::V1_1 && self.addresses.is_empty() => Err(Error::new(
                ErrorCode::VersionNotAccepted,
                "this service does not accept DGWS 1.1, since it has not been given its own address; use 1.0.1",
            )),
            _ if version == DgwsVersion::V1_1 && headers.wsa.message_id.is_none() => missing("wsa:MessageID"),
            _ if version == DgwsVersion::V1_1 => Ok(()),
            // Real IHE clients send only WS-Addressing headers.
            None if headers.wsa.message_id.is_some() => Ok(()),
            None => missing("medcom:Header"),
            Some(medcom) if medcom.message_id.is_none() => missing("medcom:MessageID"),
            Some(_) if headers.requires_receipt() && !self.signs_receipts => Err(Error::new(
                ErrorCode::ReceiptNotSupported,
                "the request demands a signed reply, and this service does not sign; ask for no receipt",
            )),
            Some(_) => Ok(()),
        }
    }

    /// Checks a signed message's `wsa:To` and timestamp. If the timestamp is signed, returns when the message stops
    /// being fresh.
    fn check_recipient<'d, 'a>(
        &self,
        parsed: &Parsed<'d, 'a>,
        signed: &SignedMessage<'d, 'a>,
        context: &ReplyContext,
        now: Instant,
    ) -> Result<Option<Instant>> {
        let to = context.request.to();
        if context.version == DgwsVersion::V1_1 || (to.is_some() && !self.addresses.is_empty()) {
            self.addresses.check(to)?;
        }
        check_freshness(parsed, signed, self.freshness, now)
    }

    /// The earliest time at which a signed message could have passed. `fresh_until` is `Some` if its timestamp is
    /// signed.
    fn fresh_from(
        &self,
        card: &VerifiedCard,
        parsed: &Parsed<'_, '_>,
        fresh_until: Option<Instant>,
    ) -> Result<Instant> {
        let created = if fresh_until.is_some() { parsed.timestamp_part("Created")? } else { None };
        Ok(created.map_or(card.not_before(), |created| created.earlier - self.freshness))
    }
}

pub(super) fn refuse(
    error: Error,
    context: &ReplyContext,
    operation: Option<&str>,
    credential: Option<(&impl CardKind, &People)>,
    now: Instant,
) -> Refusal {
    let record = audit_record(credential, context, operation, now);
    RefusalBuilder { role: Role::Provider, context, record }.refuse(error)
}

fn pending<C: CardKind>(caller: Caller<C>, replay: Option<ReplayEntry>, now: Instant) -> Pending<Caller<C>> {
    let may_repeat = !caller.context().is_named_by_wsa();
    Pending {
        at: now,
        replays: replay.into_iter().collect(),
        audit: caller.glass_reason().map(|_| caller.audit_record()),
        mark_repeated: may_repeat.then_some(Caller::mark_retransmission),
        refuse: Caller::refuse,
        value: caller,
    }
}

fn retransmission_entry(
    card: &VerifiedCard,
    parsed: &Parsed<'_, '_>,
    body: Element<'_, '_>,
    headers: &Headers,
    until: Instant,
) -> Result<Option<ReplayEntry>> {
    let Some(message_id) = headers.message_id() else { return Ok(None) };
    let add_attachments = |key: &mut Fingerprint| {
        let Some(package) = parsed.package else { return Ok(()) };
        package.attachment_ids().into_iter().try_for_each(|id| {
            package
                .attachment(id)?
                .map_or(Ok(()), |content| key.add(content.size(), |take| content.chunks(take)))
        })
    };
    let content = &parsed.text().as_bytes()[body.content_span()];
    let (parts, signer) = ([card.digest(), message_id.as_bytes(), content], card.message_signer_hash());
    let owner = signer.unwrap_or(card.name_id());
    let entry = ReplayEntry::adding("segl-retransmission-1", owner, &parts, until, add_attachments)?;
    // A `NameID` may be a CPR number, whose hash is easy to reverse, so the card's ID is the stored owner instead.
    Ok(Some(if signer.is_some() { entry } else { entry.counted_against(card.id()) }))
}

/// The replay entry of a level 5 request. It is made only of what was signed, or an added comment or attachment would
/// make a replay look new.
fn level_5_entry(
    card: &VerifiedCard,
    parsed: &Parsed<'_, '_>,
    body: Element<'_, '_>,
    headers: &Headers,
    until: Instant,
) -> Result<ReplayEntry> {
    let (target, budget) = (Target::Element(body), &mut parsed.budget());
    let digest = |feed: Feed<'_>| {
        dsig::digest_with(target, None, &Method::EXCLUSIVE, HashAlgorithm::Sha256, budget, feed)
    };
    let content = parsed.streamed.digesting(digest)?.map_err(Error::xml)?;
    let parts = [card.digest(), headers.message_id().unwrap_or_default().as_bytes(), content.as_ref()];
    let owner = card.message_signer_hash().unwrap_or_default();
    Ok(ReplayEntry::new("segl-level-5-1", owner, &parts, until).with_margin())
}

/// The replay entry of a DGWS 1.1 request or an IDWS call.
pub(super) fn message_entry(
    signed: &SignedMessage<'_, '_>,
    headers: &Headers,
    until: Instant,
) -> ReplayEntry {
    let owner =
        signed.signer.subject_serial().map_or_else(|| signed.signer.sha256_fingerprint(), str::to_owned);
    let id = headers.wsa.message_id.as_deref().unwrap_or_default();
    ReplayEntry::new("segl-message-1", &owner, &[id.as_bytes()], until).with_margin()
}

fn check_acknowledgement(attributes: &[&str], headers: &Headers) -> Result<()> {
    let message = match headers.glass_reason.as_deref().map(|reason| reason.trim().chars().count()) {
        Some(1..=MAX_REASON_CHARS) => return Ok(()),
        Some(_) => format!("breaking the glass needs a reason of 1 to {MAX_REASON_CHARS} characters"),
        None => format!(
            "the user's {} is unverified, or was verified too long ago. If the call cannot wait, repeat it and break \
             the glass with a reason; that is logged, and checked when the register is back",
            attributes.join(" and ").replace('_', " ")
        ),
    };
    Err(Error::new(ErrorCode::AcknowledgementRequired, message))
}
