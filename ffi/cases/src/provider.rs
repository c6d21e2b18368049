//! Requests under a policy.

use segl::ErrorCode::{self, *};
use segl::{Call, DgwsVersion, Hsuid, IdCard, RegisterAnswers};

use crate::Fallible;
use crate::case::Case;
use crate::client::log_in;
use crate::world::{CPR, CVR, SERVICE_URL, World, call, doctor, hours, now, without};

const GLASS: &str = "operation.'{}Read' = { require = ['role'], allow_break_glass = true }";
const ACTING: &str = "policy = { acting_user_must_match = true }";
const SOAP: &str = "http://schemas.xmlsoap.org/soap/envelope/";

pub(crate) fn cases(world: &World) -> Fallible<Vec<Case>> {
    let text = |call: Call, card: &IdCard| -> Fallible<String> {
        Ok(String::from_utf8(world.request(&call, card)?.into_bytes())?)
    };
    let case = |name: &str, action, request: &str, policy: &str| -> Fallible<Case> {
        let policy = world
            .write(&format!("{name}-policy.toml"), format!("addresses = ['{SERVICE_URL}']\n{policy}\n"))?;
        Ok(Case::new(name, action, world.write(&format!("{name}.xml"), request)?, world).with(policy))
    };
    let expecting = |code: ErrorCode, action, request: &str, policy: &str| -> Fallible<Case> {
        let mut case = case(code.name(), action, request, policy)?;
        case.expect = Some(code);
        Ok(case)
    };
    let refused = |code, request: &str, policy: &str| expecting(code, "provide", request, policy);

    let (card, signed_card) =
        (world.issue(doctor(CVR)?)?, world.issue(doctor(CVR)?.version(DgwsVersion::V1_1))?);
    let (plain, signed) = (text(Call::new(), &card)?, text(call()?, &signed_card)?);
    let sts = world.token_service()?.partly_verified(true).build()?;
    let partly = log_in(world, &sts, &RegisterAnswers::new().cpr(Some(CPR), now()))?.2;
    world.write("partly-verified-card.xml", partly.xml())?;
    let unverified = text(Call::new(), &partly)?;
    let by_user = call()?.wrap(&signed_card, "<Read/>", now())?.finish(Some(&world.user))?;
    let demanding = format!("<Trace xmlns='urn:t' xmlns:s='{SOAP}' s:mustUnderstand='1'/>");
    let header = plain.split_once("<medcom:Header").ok_or("there is no header")?.1;
    let header = header.split_once("</medcom:Header>").ok_or("it has no end")?.0;
    let doubled =
        plain.replace("</medcom:Header>", &format!("</medcom:Header><medcom:Header{header}</medcom:Header>"));
    let acting = |cpr| text(Call::new().hsuid(Hsuid::new("Journal").with_acting_user(cpr)), &card);
    let not_authorised = |name, request: &str, policy| -> Fallible<Case> {
        let mut case = case(name, "provide", request, policy)?;
        case.expect = Some(NotAuthorised);
        Ok(case)
    };

    Ok(vec![
        case("request", "provide", &plain, "policy = { minimum_level = 4 }")?,
        case("signed_request", "provide", &signed, "")?,
        case("retransmission", "provide_twice", &plain, "")?,
        case("glass_broken", "provide", &text(Call::new().break_glass("cardiac arrest"), &partly)?, GLASS)?,
        case("role_allowed", "provide", &plain, "policy = { allowed_roles = ['7170'] }")?,
        not_authorised("role_not_allowed", &plain, "policy = { allowed_roles = ['5166'] }")?,
        case("acting_user_is_the_cards", "provide", &acting(CPR)?, ACTING)?,
        not_authorised("acting_user_is_another", &acting("0202020000")?, ACTING)?,
        refused(HeaderMissing, &without(&plain, "medcom:Header")?, "")?,
        refused(HeaderInvalid, &doubled, "")?,
        refused(HeaderNotUnderstood, &text(Call::new().header(&demanding), &card)?, "")?,
        refused(
            ProfileViolation,
            &plain.replace("</medcom:Header>", "<medcom:Other/></medcom:Header>"),
            "strict = true",
        )?,
        refused(WrongRecipient, &text(call()?.to("https://other.example/"), &signed_card)?, "")?,
        refused(MessageNotFresh, &signed, "")?.at(now() + hours(1)),
        expecting(Replay, "provide_twice", &signed, "")?,
        refused(ReceiptNotSupported, &text(call()?.require_receipt(), &card)?, "")?,
        refused(SignerMismatch, std::str::from_utf8(by_user.bytes())?, "")?,
        refused(CardMissing, &without(&plain, "saml:Assertion")?, "")?,
        refused(CardTooOld, &plain, "policy = { max_card_age = '30m' }")?.at(now() + hours(1)),
        refused(VersionNotAccepted, &plain, "policy = { versions = ['1.1'] }")?,
        refused(LevelTooLow, &plain, "policy = { minimum_level = 5 }")?,
        refused(NotAuthorised, &plain, "policy = { allowed_cvrs = ['44444444'] }")?,
        refused(AttributeMissing, &plain, "policy = { require = ['email'] }")?,
        refused(AttributeUnverified, &unverified, "policy = { require = ['role'] }")?,
        refused(AcknowledgementRequired, &unverified, GLASS)?,
    ])
}
