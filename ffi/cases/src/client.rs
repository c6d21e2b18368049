//! Answers from a token service and from a provider.

use segl::ErrorCode::{self, *};
use segl::{
    AuditRecord, Authorisation, Call, Endpoint, IdCard, Login, MemoryReplayStore, Message, Provider,
    RegisterAnswers, Sts,
};

use crate::Fallible;
use crate::case::Case;
use crate::world::{CPR, CVR, World, doctor, hours, now};

const STS_URL: &str = "https://sts.example/sts";

/// The card that the doctor signed, the token service's answer, and the card in that.
pub(crate) fn log_in(
    world: &World,
    sts: &Sts,
    answers: &RegisterAnswers,
) -> Fallible<(IdCard, Message, IdCard)> {
    let own = doctor(CVR)?.sign(&world.user, now())?;
    let request = Login::new(own.clone()).request(STS_URL, now())?.finish(None)?;
    let pending = sts.check(&request, Endpoint::New, now())?.decide(answers, &world.sts, now())?;
    let issued = pending.confirm(&MemoryReplayStore::default(), Some(&|_: &AuditRecord| Ok(())))?;
    Ok((own, issued.response().clone(), IdCard::parse(issued.response())?))
}

pub(crate) fn cases(world: &World) -> Fallible<Vec<Case>> {
    let sts = world.token_service()?.build()?;
    let cpr_only = RegisterAnswers::new().cpr(Some(CPR), now());
    let answers = cpr_only.clone().authorisations(CPR, vec![Authorisation::new("J0184", "7170")], now());
    let (own, response, card) = log_in(world, &sts, &answers)?;
    let (own_file, card_file) =
        (world.write("own-card.xml", own.xml())?, world.write("issued-card.xml", card.xml())?);
    let request = Login::new(own).request(STS_URL, now())?.finish(None)?;
    let refusal = |answers| -> Fallible<Message> {
        let outcome = sts.check(&request, Endpoint::New, now())?.decide(answers, &world.sts, now());
        Ok(outcome.err().ok_or("the login passed")?.fault().clone())
    };

    let provider = Provider::builder(&world.federation()?).build()?;
    let call = |id| world.request(&Call::new().message_id(id), &card);
    let reply = |id| -> Fallible<_> { Ok(provider.verify(&call(id)?, now())?.reply()) };
    let expired = provider.verify(&call("case")?, now() + hours(25)).err().ok_or("the old card passed")?;

    let case = |name: &str, expect: Option<ErrorCode>, action, answer: &Message| -> Fallible<Case> {
        let mut case = Case::new(name, action, world.write(&format!("{name}.xml"), answer.bytes())?, world);
        case.expect = expect;
        Ok(case.with(if action == "login" { &own_file } else { &card_file }).status(answer.status()))
    };
    let refused = |code: ErrorCode, action, answer: &Message| case(code.name(), Some(code), action, answer);
    let page = world.write("proxy-page.html", "<html>Bad gateway</html>")?;
    let done = String::from_utf8(reply("case")?.wrap("<Done/>", now())?.finish(None)?.into_bytes())?;
    let fault = String::from_utf8(expired.fault().bytes().to_vec())?;
    let edited = |name: &str, expect, answer: &str, before: &str, added: &str| -> Fallible<Case> {
        let file = world.write(&format!("{name}.xml"), answer.replace(before, &[added, before].concat()))?;
        let mut case = Case::new(name, "reply", file, world);
        case.expect = expect;
        Ok(case.with(&card_file).status(200))
    };
    Ok(vec![
        edited("reply_with_trailer", None, &done, "</soap:Envelope>", "<After xmlns='urn:t'/>")?,
        edited("flawed_reply", Some(SyntaxError), &done, "<Done/>", "<Name>&#x1E;</Name>")?,
        edited("fault_with_flawed_header", Some(FreshCardRequired), &fault, "</soap:Header>", "<x:Who/>")?,
        case("login", None, "login", &response)?,
        refused(LoginRefused, "login", &refusal(&RegisterAnswers::new().cpr(None, now()))?)?,
        refused(StsUnavailable, "login", &refusal(&cpr_only)?)?,
        case("reply", None, "reply", &reply("case")?.wrap("<Done/>", now())?.finish(None)?)?,
        refused(ReplyMismatch, "reply", &reply("other")?.wrap("<Done/>", now())?.finish(None)?)?,
        refused(ServiceFault, "reply", &reply("case")?.fault("unknown_patient", "no such patient", now())?)?,
        refused(FreshCardRequired, "reply", expired.fault())?,
        Case::refused(TransportFailed, "reply", page, world).with(&card_file).status(502),
    ])
}
