//! The requests. Their names are stable, since reports in other people's CI are keyed by them.

use std::time::Duration;

use segl::DgwsVersion;
use segl::ErrorCode::{
    self, CardExpired, CardInvalid, CardMissing, CertificateUntrusted, LevelTooLow, Replay, SignatureInvalid,
    SyntaxError, WrongRecipient,
};

use super::request_factory::{BuildResult, RequestFactory, TestRequest, replace, signature, span};
use super::{Outcome, Suite, Verdict};
use crate::testcentre::keys::CardKind;
use crate::tools::dev_folder::ORGANISATION;

pub(super) const HOUR: Duration = Duration::from_secs(3600);

pub(super) struct Case {
    pub(super) name: &'static str,
    pub(super) description: &'static str,
    /// The errors whose faults are right answers. A good request has none.
    pub(super) refusals: &'static [ErrorCode],
    pub(super) make: fn(&RequestFactory<'_>) -> BuildResult,
    pub(super) applies: fn(&Suite) -> bool,
}

pub(super) const fn case(
    name: &'static str,
    description: &'static str,
    refusals: &'static [ErrorCode],
    make: fn(&RequestFactory<'_>) -> BuildResult,
) -> Case {
    Case { name, description, refusals, make, applies: |_| true }
}

impl Case {
    pub(super) fn outcome(&self, verdict: Verdict, detail: String) -> Outcome {
        Outcome {
            name: self.name,
            description: self.description,
            is_good: self.refusals.is_empty(),
            verdict,
            detail,
        }
    }

    pub(super) const fn only_if(self, applies: fn(&Suite) -> bool) -> Self {
        Self { applies, ..self }
    }

    const fn only_signed_messages(self) -> Self {
        self.only_if(|suite| suite.version == DgwsVersion::V1_1)
    }
}

const BAD_SIGNATURE: &[ErrorCode] = &[SignatureInvalid, CardInvalid];
const BAD_SIGNER: &[ErrorCode] = &[CertificateUntrusted, SignatureInvalid];

pub(super) const CASES: &[Case] = &[
    case("good_request", "A request with a valid card", &[], |factory| factory.good()),
    case("unknown_header", "A header that the service need not understand", &[], |factory| {
        let call = factory.call().header("<Note xmlns=\"urn:segl:testcentre:1\">ignore this</Note>");
        factory.request(&call, &factory.card()?, &factory.keys.system, factory.now)
    }),
    case("byte_order_mark", "A byte order mark and an XML declaration", &[], |factory| {
        factory.good()?.edited(|xml| Ok(format!("\u{feff}<?xml version='1.0' encoding='UTF-8'?>\r\n{xml}")))
    }),
    case("namespace_on_envelope", "The card's namespace declared on the envelope", &[], |factory| {
        let request = factory.good()?;
        let declaration = span(&request.xml, " xmlns:saml=\"", "\"")?.to_owned();
        request
            .replacing(&declaration, "")?
            .replacing("<soap:Envelope", &format!("<soap:Envelope{declaration}"))
    }),
    case("no_card", "No card", &[CardMissing, CardInvalid], |factory| {
        let card = factory.card()?;
        factory.with(&card)?.replacing(card.xml(), "")
    }),
    case("card_changed", "A card changed after signing", BAD_SIGNATURE, |factory| {
        factory.with_edited_card(|card| replace(card, ORGANISATION, "Another practice"))
    }),
    case("card_indented", "A card indented after signing", BAD_SIGNATURE, |factory| {
        factory
            .with_edited_card(|card| Ok(card.replace("><saml:", ">\n  <saml:").replace("><ds:", ">\n  <ds:")))
    }),
    case(
        "signature_wrong",
        "A right digest under another card's signature value",
        BAD_SIGNATURE,
        |factory| {
            let value =
                |card: &str| span(card, "<ds:SignatureValue>", "</ds:SignatureValue>").map(str::to_owned);
            factory.with_edited_card(|card| replace(card, &value(card)?, &value(factory.card()?.xml())?))
        },
    ),
    case(
        "signature_removed",
        "A card without its signature",
        &[SignatureInvalid, CardInvalid, LevelTooLow],
        |factory| factory.with_edited_card(|card| replace(card, signature(card)?, "")),
    ),
    case(
        "signature_wrapped",
        "A made-up card whose signature is for an expired one, hidden in a header",
        &[SignatureInvalid, CardInvalid, CardExpired, SyntaxError],
        wrapped,
    ),
    case(
        "signer_self_signed",
        "A card from a self-signed certificate with the right name",
        BAD_SIGNER,
        |factory| factory.signed_by(&factory.impostor(true)?),
    ),
    case("signer_untrusted", "A card from another federation", BAD_SIGNER, |factory| {
        factory.signed_by(&factory.impostor(false)?)
    }),
    case(
        "signer_not_federation",
        "A card that a client signed, and not the token service",
        BAD_SIGNER,
        |factory| factory.signed_by(&factory.keys.system),
    ),
    case("signer_expired", "A card from an expired certificate", BAD_SIGNER, |factory| {
        factory.signed_by(&factory.keys.expired_sts)
    }),
    case("signer_revoked", "A card from a revoked certificate", BAD_SIGNER, |factory| {
        factory.signed_by(&factory.keys.revoked_sts)
    }),
    case("card_expired", "A card that expired an hour ago", &[CardExpired], |factory| {
        factory.with(&factory.card_at(factory.now - 25 * HOUR)?)
    }),
    case("card_not_yet_valid", "A card that is valid in an hour", &[CardExpired, CardInvalid], |factory| {
        factory.with(&factory.card_at(factory.now + HOUR)?)
    }),
    case("level_1", "An unsigned card of level 1", &[LevelTooLow], |factory| {
        factory.with(&factory.kind().draft()?.without_credentials(factory.now)?)
    })
    .only_if(|suite| suite.minimum_level > 1),
    case("level_3", "A system's card, where level 4 is required", &[LevelTooLow], |factory| {
        factory.with(&factory.keys.card(
            CardKind { is_user: false, ..factory.kind() },
            &factory.keys.sts,
            factory.now,
        )?)
    })
    .only_if(|suite| suite.minimum_level > 3),
    case("doctype", "A document type declaration, which SOAP forbids", &[SyntaxError], |factory| {
        factory.good()?.edited(|xml| Ok(format!("<!DOCTYPE soap:Envelope [<!ENTITY unused \"text\">]>{xml}")))
    }),
    case("cut_off", "An envelope that is never closed", &[SyntaxError], |factory| {
        factory.good()?.replacing("</soap:Envelope>", "")
    }),
    case("message_changed", "A body changed after signing", &[SignatureInvalid], |factory| {
        factory.good()?.replacing("</soap:Body>", " </soap:Body>")
    })
    .only_signed_messages(),
    case(
        "message_unsigned",
        "A message without its signature",
        &[SignatureInvalid, CardMissing],
        |factory| {
            let card = factory.card()?;
            factory.with(&card)?.edited(|xml| replace(xml, signature(&replace(xml, card.xml(), "")?)?, ""))
        },
    )
    .only_signed_messages(),
    case("card_stolen", "A message signed by another than the card names", BAD_SIGNER, |factory| {
        factory.request(&factory.call(), &factory.card()?, &factory.keys.sts, factory.now)
    })
    .only_signed_messages(),
    case("wrong_recipient", "A message signed for another service", &[WrongRecipient], |factory| {
        let call = factory.call().to("https://elsewhere.invalid/service");
        factory.request(&call, &factory.card()?, &factory.keys.system, factory.now)
    })
    .only_signed_messages(),
    case("replay", "A message that was accepted before", &[Replay], |factory| {
        Ok(TestRequest { is_sent_twice: true, ..factory.good()? })
    })
    .only_signed_messages(),
    case("good_request_again", "A valid request after all the bad ones", &[], |factory| factory.good()),
];

/// A signature wrapping attack. It fools a service that finds the signed element by its ID and the claims by their
/// position.
fn wrapped(factory: &RequestFactory<'_>) -> BuildResult {
    let old = factory.card_at(factory.now - 25 * HOUR)?;
    let true_signature = signature(old.xml())?;
    let hidden = format!(
        "<x:Note xmlns:x=\"urn:segl:testcentre:1\">{}</x:Note>",
        replace(old.xml(), true_signature, "")?
    );
    let request = factory.with_edited_card(|card| replace(card, signature(card)?, true_signature))?;
    request.replacing("<wsse:Security", &format!("{hidden}<wsse:Security"))
}
