//! The checks on a request for a card that need no register.

use std::sync::Arc;

use segl_xmlsig::c14n::Budget;
use segl_xmlsig::xml::Element;

use super::allow_list::RequestingSystem;
use super::application::{Application, Request};
use super::grant::Checked;
use super::login::CardRequest;
use super::{Endpoint, Settings, actor};
use crate::admission::{AuditRecord, Refusal, RefusalBuilder, check_freshness};
use crate::card::{BACKDATING, CheckedCard, Claims, DgwsVersion, ReadCard};
use crate::certificate::{Certificate, CertificateKind};
use crate::envelope::{Block, Body, ExpectedSigner, Input, MessageReader, Parsed, ReplyContext};
use crate::error::{Error, ErrorCode, Result};
use crate::federation::Purpose;
use crate::time::{Instant, describe};
use crate::wstrust::{CONTEXT, TrustBody};

/// Checks a request for a card. A refusal's audit record holds all that the steps before it found out.
pub(super) fn check(
    settings: &Arc<Settings>,
    input: Input<'_>,
    endpoint: Endpoint,
    now: Instant,
) -> Result<Application, Refusal> {
    let new_record = || AuditRecord::new(AuditRecord::LOGIN_REFUSED, now);
    let check_envelope = |parsed: &Parsed<'_, '_>, body: Element<'_, '_>| {
        let security_id = parsed.block(Block::Security).and_then(|security| security.attribute("id"));
        let mut context =
            ReplyContext::read(parsed, None).repeating(security_id.map(|id| id.decode().into_owned()));
        let record = new_record();
        let (token_request, card) = read_token_request(parsed, body).map_err(refusal(&context, &record))?;

        context.version = card.claims.version();
        let record = record.with_claimed(&card.claims);
        let budget = &mut parsed.budget();
        let card = CheckedCard::check(card, &settings.federation, Purpose::Client, now, budget)
            .map_err(refusal(&context, &record))?;

        let (claims, holder) = (card.claims, card.signer.certificate.clone());
        let record = record.with_holder(&holder);
        settings.check_age(&claims, now).map_err(refusal(&context, &record))?;
        let (level, cvr) = settings.check_holder(&claims, &holder).map_err(refusal(&context, &record))?;
        let sender =
            settings.check_message(parsed, &context, now, budget).map_err(refusal(&context, &record))?;

        let record = record.with("message_signer", sender.as_ref().and_then(Certificate::subject_serial));
        let system_certificate = settings
            .check_requesting_system(&claims, &holder, level, cvr, sender)
            .map_err(refusal(&context, &record))?;

        let request = CardRequest {
            wst_context: token_request
                .attribute("Context")
                .map_or(CONTEXT.into(), |name| name.decode())
                .into_owned(),
            claims,
            holder,
            level,
            system_certificate,
        };
        let request = Request::Card(request.into());
        Ok(Application {
            checked: Checked { settings: Arc::clone(settings), endpoint, context, record },
            request,
        })
    };
    MessageReader::new(settings.federation.limits(), Body::Keep)
        .read(input, |parsed| parsed.envelope().map(|(_, body)| check_envelope(parsed, body)))
        .unwrap_or_else(|error| {
            let context = ReplyContext::unread(input).repeating(input.security_id());
            Err(refusal(&context, &new_record())(error))
        })
}

/// Turns an error into the refusal of a request of which this much is known.
fn refusal(context: &ReplyContext, record: &AuditRecord) -> impl FnOnce(Error) -> Refusal {
    move |error| {
        RefusalBuilder { role: Endpoint::New.role(actor::GENERAL, &error), context, record: record.clone() }
            .refuse(error)
    }
}

/// The `wst:RequestSecurityToken` in the body, and the card in it.
fn read_token_request<'d, 'a>(
    parsed: &Parsed<'d, 'a>,
    body: Element<'_, '_>,
) -> Result<(Element<'d, 'a>, ReadCard<'d, 'a>)> {
    parsed.check_understood(&[])?;
    let Some(asked) = TrustBody::read(parsed)?.filter(TrustBody::is_issue_request) else {
        let message = "the body must be a wst:RequestSecurityToken of WS-Trust 2005/02, with the request type Issue; send a token exchange to its own path, such as BST2SOSI";
        return Err(Error::at(body, ErrorCode::EnvelopeInvalid, message));
    };
    Ok((asked.element, ReadCard::read(parsed.only_card(asked.card)?)?))
}

impl Settings {
    /// Checks the message signature, if there is or must be one. In DGWS 1.1, returns the system that signed.
    fn check_message(
        &self,
        parsed: &Parsed<'_, '_>,
        context: &ReplyContext,
        now: Instant,
        budget: &mut Budget,
    ) -> Result<Option<Certificate>> {
        let is_v1_1 = context.version == DgwsVersion::V1_1;
        if !is_v1_1 && parsed.message_signature.is_none() {
            return Ok(None);
        }
        let anyone = ExpectedSigner::Trusted(Purpose::Client);
        let signed = parsed.verify_signature(context.version, anyone, &self.federation, now, budget)?;
        check_freshness(parsed, &signed, self.request_window, now)?;
        if is_v1_1 && !self.addresses.is_empty() {
            self.addresses.check(context.request.to())?;
        }
        Ok(is_v1_1.then_some(signed.signer))
    }

    /// Checks the system that asks for the card, and returns its certificate if it signed the card or the message.
    /// `sender` is the signer of a DGWS 1.1 message.
    fn check_requesting_system(
        &self,
        claims: &Claims,
        holder: &Certificate,
        level: u8,
        cvr: &str,
        sender: Option<Certificate>,
    ) -> Result<Option<Certificate>> {
        let card_signer = (level == 3).then_some(holder);
        if let Some(sender) = &sender {
            self.check_system(sender, cvr, card_signer)?;
            self.check_named_system(claims, level, sender)?;
        }
        let certificate = sender.or_else(|| card_signer.cloned());
        let is_vouching = level == 3 && claims.user().is_some();
        RequestingSystem {
            cvr,
            system: claims.system(),
            system_certificate: certificate.as_ref(),
            is_vouching,
        }
        .check(&self.allowed)?;
        Ok(certificate)
    }

    /// Before DGWS 1.1 only the card is signed, so its own time is all that shows the request to be new.
    fn check_age(&self, claims: &Claims, now: Instant) -> Result<()> {
        let (issued, window) =
            (claims.version().readings(claims.issued_at()).nearest(now), self.request_window);
        let code = if now.since(issued) > window {
            ErrorCode::CardTooOld
        } else if issued.since(now) > BACKDATING {
            ErrorCode::CardNotYetValid
        } else {
            return Ok(());
        };
        let zone = if claims.version() == DgwsVersion::V1_0 {
            ". DGWS 1.0 has Danish time, with no zone"
        } else {
            ""
        };
        let message = format!(
            "the card's IssueInstant is {issued}, the time is {}, and it must be within the last {}; check both \
             clocks, and sign a new card for each login{zone}",
            now.whole_seconds(),
            describe(window)
        );
        Err(Error::new(code, message))
    }

    /// Checks that the kind of certificate, the level and the CVR number agree. Returns the level and the CVR number.
    fn check_holder<'c>(&self, claims: &Claims, holder: &'c Certificate) -> Result<(u8, &'c str)> {
        let refuse = |message: &str| Err(Error::new(ErrorCode::SignerNotClient, message));
        if self.federation.matches_signer_rule(holder) {
            return refuse(
                "the card is signed by the federation, and cannot be exchanged for a new one; sign a card \
                           with the user's or the system's own key",
            );
        }
        let employee = holder.oces().filter(|subject| subject.kind() == CertificateKind::Employee);
        // A DGWS 1.1 card that was prepared before its signer was known cannot say that it is level 4.
        let may_be_level_4 =
            claims.user().is_some() && (claims.level() == 4 || claims.version() == DgwsVersion::V1_1);
        let (level, cvr) = match (employee.and_then(|subject| subject.cvr()), holder.system_cvr()) {
            (Some(cvr), _) if may_be_level_4 => (4, cvr),
            (_, Some(cvr)) if claims.level() == 3 => (3, cvr),
            _ => {
                return refuse(
                    "the certificate does not fit the card; an employee's signs a user card at level 4, \
                               and a company's or system's signs at level 3",
                );
            }
        };
        if claims.system().cvr().is_some_and(|stated| stated != cvr) {
            return refuse(
                "the card's CVR number is not the certificate's; state that of the signer's organisation",
            );
        }
        if level == 3
            && claims
                .user()
                .is_some_and(|user| crate::normalise_cpr(user.cpr()).ok().as_deref() != Some(user.cpr()))
        {
            let message = "a user card that a system signs must state the CPR number, as ten digits";
            return Err(Error::new(ErrorCode::CardInvalid, message));
        }
        Ok((level, cvr))
    }

    /// Checks the certificate that signed a DGWS 1.1 request. `card_signer` is a system that signed the card.
    fn check_system(&self, signer: &Certificate, cvr: &str, card_signer: Option<&Certificate>) -> Result<()> {
        if signer.system_cvr() != Some(cvr)
            || self.federation.matches_signer_rule(signer)
            || card_signer.is_some_and(|card_signer| card_signer != signer)
        {
            let message = "a DGWS 1.1 request must be signed with a system certificate of the card's organisation, \
                           and if a system signed the card, with that same certificate";
            return Err(Error::new(ErrorCode::SignerNotClient, message));
        }
        Ok(())
    }

    /// Checks that the card names the system that signed the request. Any system with a copy of an employee's DGWS 1.1
    /// card could otherwise log in with it.
    fn check_named_system(&self, claims: &Claims, level: u8, signer: &Certificate) -> Result<()> {
        match claims.message_signer_hash() {
            Some(hash) if !signer.has_hash(hash) => Err(Error::new(
                ErrorCode::SignerMismatch,
                "the card names another system certificate than the one that signed the request; sign a new card \
                 that names this one",
            )),
            None if level == 4 && self.requires_system_certificate_hash => Err(Error::new(
                ErrorCode::CardInvalid,
                "this token service requires the card to name the system's certificate, in dgws:ClientVOCESHash; \
                 update the client, or give its draft the system's certificate",
            )),
            _ => Ok(()),
        }
    }
}
