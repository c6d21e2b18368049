//! The IDWS calls. Their names are stable, as those of the other cases are.

use std::time::Duration;

use segl::ErrorCode::{
    CertificateRevoked, EnvelopeInvalid, LevelTooLow, MessageNotFresh, NotRepresented, Replay,
    SignatureInvalid, SignatureMalformed, SignatureMissing, SignerMismatch, SignerNotFederation,
    TokenExpired, TokenInvalid, WrongAudience, WrongRecipient,
};
use segl::diagnosis::specimen::{Deviation, sign_again};
use segl::{Assurance, Relation, RelationKind, SoapVersion};

use super::cases::{Case, HOUR, case};
use super::request_factory::{BuildResult, RequestFactory, TestRequest, replace, signature, span};

const MINUTE: Duration = Duration::from_secs(60);

pub(super) const IDWS_CASES: &[Case] = &[
    case("idws_good_call", "A call with a valid token", &[], |factory| factory.good_call()),
    case("idws_other_transform", "The other dialect's form of the STR-Transform", &[], |factory| {
        factory.signed_again(factory.good_call()?, Deviation::OtherTransform)
    }),
    case("idws_represented", "A parent's token for the patient", &[], |factory| {
        let child = Relation::new(RelationKind::ParentalCustody, &factory.patient()?)?;
        let parent = factory.other_citizen()?;
        factory.with_token(|token| (token.cpr, token.relation) = (parent.to_owned(), Some(child)))
    })
    .only_if(|suite| suite.patient_element.is_some()),
    case("idws_token_changed", "A token changed after signing", &[SignatureInvalid], |factory| {
        let other = factory.other_citizen()?;
        let token = factory.token_by(&factory.keys.sts, |token| token.cpr = other.to_owned())?;
        let changed = token.xml().replace(other, &factory.patient()?);
        factory.signed_again(factory.call_with(&token)?.replacing(token.xml(), &changed)?, Deviation::None)
    }),
    case("idws_not_federation", "A token that a client signed", &[SignerNotFederation], |factory| {
        factory.call_with(&factory.token_by(&factory.keys.system, |_| ())?)
    }),
    case("idws_signer_revoked", "A token from a revoked certificate", &[CertificateRevoked], |factory| {
        factory.call_with(&factory.token_by(&factory.keys.revoked_sts, |_| ())?)
    }),
    case("idws_token_expired", "A token from an hour ago", &[TokenExpired], |factory| {
        factory.with_token(|token| token.issued_at = factory.now - HOUR)
    }),
    case("idws_token_early", "A token that is valid in an hour", &[TokenExpired], |factory| {
        factory.with_token(|token| token.issued_at = factory.now + HOUR)
    }),
    case("idws_wrong_audience", "A token for another service", &[WrongAudience], |factory| {
        factory.with_token(|token| token.audience = "https://elsewhere.invalid".to_owned())
    }),
    case("idws_bearer_token", "A token that names no key", &[TokenInvalid], |factory| {
        factory.with_token(|token| token.holder = None)
    }),
    case(
        "idws_token_stolen",
        "A call signed by another system than the token names",
        &[SignerMismatch],
        |factory| {
            let (thief, algorithm) = (&factory.keys.provider, factory.suite.algorithm);
            factory.good_call()?.edited(|xml| sign_again(xml, thief, algorithm, Deviation::OwnCertificate))
        },
    ),
    case("idws_unsigned", "A call without its signature", &[SignatureMissing], |factory| {
        let token = factory.token()?;
        factory.call_with(&token)?.edited(|xml| replace(xml, signature(&replace(xml, token.xml(), "")?)?, ""))
    }),
    case("idws_body_changed", "A body changed after signing", &[SignatureInvalid], |factory| {
        factory.good_call()?.replacing("</soap:Body>", " </soap:Body>")
    }),
    case(
        "idws_body_moved",
        "An unsigned body, with the signed one hidden in a header",
        &[SignatureMalformed],
        |factory| {
            factory.good_call()?.edited(|xml| {
                let signed = span(xml, "<soap:Body", "</soap:Body>")?;
                hide(&replace(xml, signed, &unsigned_body(signed)?)?, signed)
            })
        },
    ),
    case("idws_body_added", "A second, unsigned body", &[EnvelopeInvalid], |factory| {
        factory.good_call()?.edited(|xml| {
            let signed = span(xml, "<soap:Body", "</soap:Body>")?;
            replace(xml, signed, &[signed, &unsigned_body(signed)?].concat())
        })
    }),
    case(
        "idws_other_token",
        "Another system's token, with a signature whose reference names the sender's own",
        &[SignatureMalformed],
        other_token,
    ),
    case("idws_id_repeated", "An unsigned element with the token's ID", &[SignatureMalformed], |factory| {
        let token = factory.token()?;
        let twin = format!("<x:Twin{}/>", span(token.xml(), " ID=\"", "\"")?);
        factory.call_with(&token)?.edited(|xml| hide(xml, &twin))
    }),
    case("idws_token_unsigned", "A signature that leaves out the token", &[SignatureMalformed], |factory| {
        without(factory, "SecurityTokenReference")
    }),
    case(
        "idws_time_unsigned",
        "A signature that leaves out the timestamp",
        &[SignatureMalformed],
        |factory| without(factory, "Timestamp"),
    ),
    case(
        "idws_header_unsigned",
        "A signature that leaves out wsa:MessageID",
        &[SignatureMalformed],
        |factory| without(factory, "MessageID"),
    ),
    case(
        "idws_framework_unsigned",
        "A signature that leaves out sbf:Framework",
        &[SignatureMalformed],
        |factory| without(factory, "Framework"),
    )
    .only_if(|suite| suite.soap == SoapVersion::V1_1),
    case("idws_old_timestamp", "A call from an hour ago, without Expires", &[MessageNotFresh], |factory| {
        with_expires(factory, HOUR, "")
    }),
    case("idws_call_expired", "A recent call whose Expires has passed", &[MessageNotFresh], |factory| {
        let end = (factory.now - 3 * MINUTE).whole_seconds();
        with_expires(factory, 4 * MINUTE, &format!("<wsu:Expires>{end}</wsu:Expires>"))
    }),
    case("idws_wrong_recipient", "A call signed for another address", &[WrongRecipient], |factory| {
        factory.idws_request(
            factory.call().to("https://elsewhere.invalid/service"),
            &factory.token()?,
            factory.now,
        )
    }),
    case("idws_replay", "A call that was accepted before", &[Replay], |factory| {
        Ok(TestRequest { is_sent_twice: true, ..factory.good_call()? })
    }),
    case("idws_low_assurance", "A token with less assurance than is required", &[LevelTooLow], |factory| {
        let lower = if factory.suite.minimum_level > 3 { Assurance::Substantial } else { Assurance::Low };
        factory.with_token(|token| token.assurance = lower)
    })
    .only_if(|suite| suite.minimum_level > 2),
    case(
        "idws_not_represented",
        "The token of one who may not act for the patient",
        &[NotRepresented],
        |factory| {
            let stranger = factory.other_citizen()?;
            factory.with_token(|token| token.cpr = stranger.to_owned())
        },
    )
    .only_if(|suite| suite.patient_element.is_some()),
    case("idws_good_call_again", "A valid call after all the bad ones", &[], |factory| factory.good_call()),
];

/// It fools a service that takes the key from the token that is named, and the citizen from the one in the header.
fn other_token(factory: &RequestFactory<'_>) -> BuildResult {
    let (sts, sender) = (&factory.keys.sts, factory.other_citizen()?);
    let own = factory.token_by(sts, |token| token.cpr = sender.to_owned())?;
    let stolen =
        factory.token_by(sts, |token| token.holder = Some(factory.keys.provider.certificate().clone()))?;
    factory.call_with(&own)?.replacing(own.xml(), stolen.xml())?.edited(|xml| hide(xml, own.xml()))
}

fn without(factory: &RequestFactory<'_>, local: &'static str) -> BuildResult {
    factory.signed_again(factory.good_call()?, Deviation::Without(local))
}

/// A call that was made `age` ago, with a token that is valid now, and `expires` in place of its own.
fn with_expires(factory: &RequestFactory<'_>, age: Duration, expires: &str) -> BuildResult {
    let call = factory.idws_request(factory.call(), &factory.token()?, factory.now - age)?;
    let call = call.edited(|xml| replace(xml, span(xml, "<wsu:Expires>", "</wsu:Expires>")?, expires))?;
    factory.signed_again(call, Deviation::None)
}

/// `signed` without its ID.
fn unsigned_body(signed: &str) -> Result<String, segl::Error> {
    replace(signed, span(signed, " wsu:Id=\"", "\"")?, "")
}

/// `envelope` with `xml` in a header that no service reads.
fn hide(envelope: &str, xml: &str) -> Result<String, segl::Error> {
    let header = format!("<x:Note xmlns:x=\"urn:segl:testcentre:1\">{xml}</x:Note></soap:Header>");
    replace(envelope, "</soap:Header>", &header)
}
