//! Tokens to read, and start-up assertions for a web application to receive.

use data_encoding::BASE64;
use segl::ErrorCode::{self, *};
use segl::{
    AuditRecord, Certificate, Encryption, Endpoint, ExchangeRequest, MemoryReplayStore, PrivilegeGroup,
    RegisterAnswers, Sts, Token, WebApplication,
};

use crate::Fallible;
use crate::case::Case;
use crate::world::{CVR, UUID, WEB_AUDIENCE, WEB_RECIPIENT, World, doctor, hours, now, without};

pub(crate) fn cases(world: &World) -> Fallible<Vec<Case>> {
    let case = |name: &str, expect: Option<ErrorCode>, action, text: &str| -> Fallible<Case> {
        let mut case = Case::new(name, action, world.write(&format!("{name}.txt"), text)?, world);
        case.expect = expect;
        Ok(if action == "token" { case } else { case.with(WEB_AUDIENCE) })
    };
    let group =
        PrivilegeGroup::for_organisation(CVR)?.with_privilege("urn:read").with_constraint("urn:ward", "7");
    let token = world.token(UUID)?.privileges(group).sign(&world.idp, now())?;
    let own = world.web.certificate();
    let encrypted = token.encrypt(own, Encryption::default())?;

    let with_card =
        start_up(world, WebApplication::new(WEB_AUDIENCE, WEB_RECIPIENT, own).include_card(true))?;
    let start_up = |recipient, certificate: &Certificate, encryption| {
        start_up(world, WebApplication::new(WEB_AUDIENCE, recipient, certificate).encryption(encryption))
    };
    let posted = start_up(WEB_RECIPIENT, own, Encryption::Rsa15AesCbc)?;
    let with_gcm = start_up(WEB_RECIPIENT, own, Encryption::RsaOaepAesGcm)?;
    let for_elsewhere = start_up("https://other.example/login", own, Encryption::default())?;
    let for_another_key = start_up(WEB_RECIPIENT, world.system.certificate(), Encryption::default())?;
    Ok(vec![
        case("token", None, "token", token.xml())?,
        case("token_in_base64", None, "token", &BASE64.encode(token.xml().as_bytes()))?,
        case("token_in_login_assertion", None, "token", &login_assertion(world, &token)?)?,
        case("token_encrypted", None, "token", encrypted.xml())?,
        case("token_invalid", Some(TokenInvalid), "token", &without(token.xml(), "saml:Subject")?)?,
        case("start_up", None, "receive", &posted)?,
        case("start_up_with_gcm", None, "receive", &with_gcm)?,
        case("start_up_with_card", None, "receive", &with_card)?,
        case("start_up_twice", Some(Replay), "receive_twice", &posted)?,
        case("start_up_late", Some(TokenExpired), "receive", &posted)?.at(now() + hours(1)),
        case("start_up_for_another", Some(WrongAudience), "receive", &posted)?.with("https://other.example"),
        case("start_up_for_elsewhere", Some(WrongRecipient), "receive", &for_elsewhere)?,
        case("start_up_for_another_key", Some(DecryptionFailed), "receive", &for_another_key)?,
        case("start_up_from_an_identity_provider", Some(DecryptionFailed), "receive", encrypted.xml())?,
        case("start_up_in_the_clear", Some(TokenInvalid), "receive", token.xml())?,
    ])
}

/// What the doctor's browser posts to `application`.
fn start_up(world: &World, application: WebApplication) -> Fallible<String> {
    let federation = world.federation()?;
    let sts = Sts::builder(&federation, "TEST-STS").web_application(application).build()?;
    let request = ExchangeRequest::for_start_up(&world.issue(doctor(CVR)?)?, WEB_AUDIENCE)?;
    let message = request.message(now())?.finish(Some(&world.system))?;
    let application = sts.check(&message, Endpoint::Sosi2OioSaml, now())?;
    let pending = application.decide(&RegisterAnswers::new(), &world.sts, now())?;
    let issued = pending.confirm(&MemoryReplayStore::default(), Some(&|_: &AuditRecord| Ok(())))?;
    Ok(request.read_start_up(200, issued.response(), &federation, now())?.saml_response().to_owned())
}

/// An assertion for the doctor that carries `token`. Its own signature is broken, which only its audience checks.
pub(crate) fn login_assertion(world: &World, token: &Token) -> Fallible<String> {
    const END: &str = "</saml:AttributeStatement>";
    let attribute = format!(
        "<saml:Attribute Name=\"https://data.gov.dk/model/core/eid/bootstrapToken\">\
         <saml:AttributeValue>{}</saml:AttributeValue></saml:Attribute>{END}",
        BASE64.encode(token.xml().as_bytes())
    );
    let around = world.token(UUID)?.audience("https://journal.example").sign(&world.idp, now())?;
    Ok(around.xml().replace(END, &attribute))
}
