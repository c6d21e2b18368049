//! What happens in the demo.

use std::io::{self, Write};

use segl::{AuditRecord, DgwsVersion, ErrorCode, IdCard, MemoryReplayStore};
use segl_host::client::Session;
use segl_host::files;

use super::narrator::{Abort, Narrator, StepResult, time_of_day};
use super::stage::{NURSE_CPR, PRESCRIBE, READ, Stage, doctor, nurse_as_doctor};
use crate::platform::audit::{Auditor, Filter, Record};
use crate::tools::dev;

impl Stage {
    /// Tells the story on `out`, and says whether every step went as told. It ends at the first that did not.
    pub fn play(mut self, out: &mut dyn Write) -> io::Result<bool> {
        let mut narrator = Narrator { out, steps: 0 };
        match tell(&mut self, &mut narrator) {
            Ok(()) => writeln!(narrator.out, "\nAll {} steps went as told.", narrator.steps).map(|()| true),
            Err(Abort::UnexpectedOutcome(what)) => writeln!(narrator.out, "\nFAILED: {what}").map(|()| false),
            Err(Abort::Output(error)) => Err(error),
        }
    }
}

fn tell(stage: &mut Stage, narrator: &mut Narrator<'_>) -> StepResult {
    writeln!(
        narrator.out,
        "Segl: a day with single sign-on in Danish health care\n\n\
         Åse Sørensen is a doctor. She signs once with her own key, and the token service (STS) gives her an\n\
         ID card, which every service in the federation accepts. These servers are now running on this machine.\n\
         The people and keys are made up and the clock jumps; the messages, signatures and checks are real.\n\n  \
         token service  {}\n  registers      {}\n  medicine       {}\n  laboratory     {}",
        stage.services.url("sts"),
        stage.registers.url(),
        stage.medicine.url(),
        stage.laboratory.url()
    )?;
    let doctor = stage.session(doctor()?, "user")?;
    one_login(stage, narrator, &doctor)?;
    fresher_card(stage, narrator, &doctor)?;
    altered_card(stage, narrator, &doctor)?;
    theft(stage, narrator)?;
    token_login(stage, narrator)?;
    sts_down(stage, narrator, &doctor)?;
    let nurses_card = register_down(stage, narrator, &doctor)?;
    register_back(stage, narrator, &nurses_card)?;
    new_certificate(stage, narrator, &doctor)?;
    next_day(stage, narrator, &doctor)?;
    audit_trail(stage, narrator)
}

fn one_login(stage: &Stage, narrator: &mut Narrator<'_>, doctor: &Session) -> StepResult {
    let introduction = "The STS checks her signature and certificate, her system, and two registers.";
    narrator.chapter(stage.after(0), "One login, two services", introduction)?;
    let card =
        narrator.succeeds("Åse logs in, and gets a card that the federation has signed.", doctor.card())?;
    let code = card.unverified().attribute("authorisation_code");
    let step = format!("The STS has filled in her authorisation code, {}.", dev::AUTHORISATION_CODE);
    narrator.shows(&step, code == Some(dev::AUTHORISATION_CODE))?;
    narrator.succeeds("She writes a prescription.", doctor.call(&stage.call(&stage.medicine)?, PRESCRIBE))?;
    narrator.succeeds(
        "She reads a result at the laboratory.",
        doctor.call(&stage.call(&stage.laboratory)?, READ),
    )?;
    narrator.shows("The STS has been asked only once.", stage.doctors_logins()? == 1)
}

fn fresher_card(stage: &Stage, narrator: &mut Narrator<'_>, doctor: &Session) -> StepResult {
    let introduction = "A card lives 24 hours, but the laboratory accepts none that is over 30 minutes old.";
    narrator.chapter(stage.after(45), "A service that wants a fresher card", introduction)?;
    let card = doctor.card()?;
    narrator.succeeds("The medicine service still takes her card.", stage.show(&stage.medicine, &card))?;
    narrator.fails(
        "The laboratory does not.",
        stage.show(&stage.laboratory, &card),
        ErrorCode::CardTooOld,
    )?;
    doctor.call(&stage.call(&stage.laboratory)?, READ)?;
    narrator.shows(
        "The client library logs in again, and repeats the call by itself.",
        stage.doctors_logins()? == 2,
    )
}

fn altered_card(stage: &Stage, narrator: &mut Narrator<'_>, doctor: &Session) -> StepResult {
    narrator.chapter(
        stage.after(15),
        "An altered card",
        "The federation's signature covers all that a card says.",
    )?;
    let request = stage.request(&stage.medicine, &doctor.card()?, "system")?;
    let altered = String::from_utf8_lossy(request.bytes()).replace(dev::CPR, NURSE_CPR);
    let outcome = stage.send(&stage.medicine, &request, altered.as_bytes());
    narrator.fails("Someone puts another CPR number into her card.", outcome, ErrorCode::SignatureInvalid)
}

fn theft(stage: &Stage, narrator: &mut Narrator<'_>) -> StepResult {
    let introduction = "In DGWS 1.0.1, the version in use today, whoever copies a card can use it. In DGWS 1.1 the\n\
                        card names her system's certificate, and that system signs every message.";
    narrator.chapter(stage.after(30), "A stolen card and a replay", introduction)?;
    let card = stage.session(doctor()?.version(DgwsVersion::V1_1), "user")?.card()?;
    let request = stage.request(&stage.medicine, &card, "system")?;
    let send = || stage.send(&stage.medicine, &request, request.bytes());
    narrator
        .succeeds("Åse calls with a 1.1 card, and the reply is signed too. A thief listens in.", send())?;
    let own = stage.request(&stage.medicine, &card, "thief")?;
    let step = "He sends her card in a message that he signs with a valid key of his own.";
    narrator.fails(step, stage.send(&stage.medicine, &own, own.bytes()), ErrorCode::SignerMismatch)?;
    narrator.fails("He sends her message again, unchanged.", send(), ErrorCode::Replay)
}

fn token_login(stage: &Stage, narrator: &mut Narrator<'_>) -> StepResult {
    let introduction = "Ida is a care assistant with no key of her own. She logs in at her employer's identity\n\
                        provider, which gives her system a bootstrap token that names her by a UUID.";
    narrator.chapter(stage.after(15), "A login by token, and a web application", introduction)?;
    let ida = stage.token_session(dev::ASSISTANT.uuid)?;
    let card = narrator.succeeds("Her system exchanges the token for an ordinary card.", ida.log_in())?;
    let found = ["cpr", "role"].map(|name| card.unverified().attribute(name));
    let step = "The STS has looked up her CPR number and her national role.";
    narrator.shows(step, found == [dev::ASSISTANT.cpr, dev::ASSISTANT_ROLE].map(Some))?;
    let step = "She opens a web application: the STS gives an assertion that only it can read.";
    let start_up = narrator.succeeds(step, ida.start_up(dev::WEB_AUDIENCE))?;
    let (application, used) = (stage.web_application()?, MemoryReplayStore::default());
    let post = || application.receive(start_up.saml_response(), &used, stage.dev.now());
    let step = "The application takes it from her browser's form, and knows her without a new login.";
    narrator.shows(step, post()?.cpr() == Some(dev::ASSISTANT.cpr))?;
    narrator.fails("Someone posts the same form again.", post(), ErrorCode::Replay)
}

fn sts_down(stage: &mut Stage, narrator: &mut Narrator<'_>, doctor: &Session) -> StepResult {
    narrator.chapter(
        stage.after(30),
        "The STS stops",
        "Services verify cards by themselves, so work goes on.",
    )?;
    stage.services.stop("sts");
    narrator.fails("Nobody can log in.", doctor.log_in(), ErrorCode::StsUnavailable)?;
    let call = doctor.call(&stage.call(&stage.medicine)?, PRESCRIBE);
    narrator.succeeds("Åse writes a prescription with the card that she has.", call)?;
    stage.services.start("sts")?;
    narrator.succeeds("The STS is started again, and logins work.", doctor.log_in()).map(drop)
}

fn register_down(stage: &Stage, narrator: &mut Narrator<'_>, doctor: &Session) -> StepResult<IdCard> {
    let introduction = "Nobody can now confirm that she is a doctor. With an extension of Segl's own, the STS still\n\
                        issues a card, and she may \"break the glass\": go on at her own responsibility.";
    narrator.chapter(stage.after(60), "The authorisation register is down", introduction)?;
    stage.registers.set_authorisations_down(true);
    let card = doctor.log_in()?;
    let roles = (card.unverified().attribute("role"), card.unverified().unverified_attribute("role"));
    narrator.shows(
        "Her new card is partly verified: her role is marked as a claim.",
        roles == (None, Some(dev::ROLE)),
    )?;
    let call = stage.call(&stage.medicine)?;
    narrator.succeeds("Reading needs no role.", doctor.call(&call, READ))?;
    let step = "Prescribing does, so she is warned.";
    narrator.fails(step, doctor.call(&call, PRESCRIBE), ErrorCode::AcknowledgementRequired)?;
    let broken = doctor.call(&call.clone().break_glass("Acute asthma attack"), PRESCRIBE);
    narrator.succeeds(
        "She breaks the glass with a reason, which is recorded before the call goes through.",
        broken,
    )?;
    let nurse = stage.session(nurse_as_doctor()?, "nurse")?;
    let broken = nurse.call(&call.break_glass("Busy day"), PRESCRIBE);
    narrator.succeeds("Bo, a nurse, claims to be a doctor and does the same.", broken)?;
    Ok(nurse.card()?)
}

fn register_back(stage: &Stage, narrator: &mut Narrator<'_>, nurses_card: &IdCard) -> StepResult {
    narrator.chapter(
        stage.after(20),
        "The register is back",
        "Every claim was queued, and is checked now.",
    )?;
    stage.registers.set_authorisations_down(false);
    stage.refresh()?;
    let is_recorded = |event, cpr| stage.records("medicine", event, cpr).map(|records| records.len() == 1);
    narrator.shows("Åse's claim is confirmed.", is_recorded(Auditor::CLAIM_CONFIRMED, dev::CPR)?)?;
    narrator.shows(
        "Bo's is rejected, and the audit log says so.",
        is_recorded(Auditor::CLAIM_REJECTED, NURSE_CPR)?,
    )?;
    let call = stage.call(&stage.medicine)?.break_glass("Still busy");
    let request = call.wrap(nurses_card, PRESCRIBE, stage.dev.now())?.finish(None)?;
    let again = stage.send(&stage.medicine, &request, request.bytes());
    narrator.fails("His card cannot break the glass again.", again, ErrorCode::AuthorisationRefused)
}

fn new_certificate(stage: &Stage, narrator: &mut Narrator<'_>, doctor: &Session) -> StepResult {
    let introduction =
        "Services trust the STS by its name and its CA, so nobody is restarted or reconfigured.";
    narrator.chapter(
        stage.after(100),
        "The STS's certificate is renewed, and the old one revoked",
        introduction,
    )?;
    let old_card = doctor.log_in()?;
    stage.dev.write_private("sts-old.pem", files::read(&stage.dev.path("sts.pem"))?)?;
    stage.dev.renew("sts")?;
    stage.refresh()?;
    let new_card = doctor.log_in()?;
    let is_new = new_card.unverified_signer() != old_card.unverified_signer();
    narrator.shows("The running STS signs with its new key.", is_new)?;
    let both = stage.show(&stage.medicine, &old_card).and(stage.show(&stage.medicine, &new_card));
    narrator.succeeds("Cards from the old key and from the new are accepted.", both)?;
    stage.dev.revoke("sts-old")?;
    stage.refresh()?;
    let step = "The old certificate is revoked, and its cards with it.";
    narrator.fails(step, stage.show(&stage.medicine, &old_card), ErrorCode::CertificateRevoked)?;
    narrator.succeeds("The new card works on.", stage.show(&stage.medicine, &new_card))
}

fn next_day(stage: &Stage, narrator: &mut Narrator<'_>, doctor: &Session) -> StepResult {
    let card = doctor.card()?;
    narrator.chapter(stage.after(24 * 60 + 30), "The next day", "No card lives for more than 24 hours.")?;
    narrator.fails(
        "Yesterday's card is sent again.",
        stage.show(&stage.medicine, &card),
        ErrorCode::CardExpired,
    )?;
    let nurse = stage.session(nurse_as_doctor()?, "nurse")?;
    narrator.fails("Bo asks for a doctor's card once more.", nurse.log_in(), ErrorCode::AuthorisationRefused)
}

fn audit_trail(stage: &Stage, narrator: &mut Narrator<'_>) -> StepResult {
    let introduction =
        "Each server keeps a hash-chained log, which `segl audit` searches. This is Bo's part of it:";
    narrator.chapter(stage.after(5), "The audit trail", introduction)?;
    let mut found = Vec::new();
    for server in ["sts", "medicine"] {
        for record in stage.trail(&[server])?.search(&Filter::default().cpr(NURSE_CPR)) {
            found.push((server, record?));
        }
    }
    found.sort_by_key(|(_, record)| record.time());
    found.iter().try_for_each(|(server, record)| narrator.say(&summary(server, record)))?;
    let expected = [AuditRecord::CARD_ISSUED, AuditRecord::GLASS_BROKEN, AuditRecord::LOGIN_REFUSED];
    let has_all = expected.iter().all(|event| found.iter().any(|(_, record)| record.event() == *event));
    narrator.shows("It shows who got a card, who broke the glass and why, and who was refused.", has_all)?;
    let chains = stage.trail(&["sts", "medicine", "laboratory"])?.check(&[])?;
    let records: i64 = chains.iter().map(|chain| chain.records).sum();
    narrator.shows(&format!("The three chains hold, over {records} records."), chains.len() == 3)
}

fn summary(server: &str, record: &Record) -> String {
    let details =
        ["reason", "error"].iter().filter_map(|name| Some(format!(" {name}={:?}", record.field(name)?)));
    let line = format!(
        "  {}  {server:<9} {:<15}{}",
        time_of_day(record.time()),
        record.event(),
        String::from_iter(details)
    );
    line.trim_end().to_owned()
}
