//! A bootstrap token for a card, and a card for a start-up assertion.

use std::process::Command;

use segl::{
    Assurance, Encryption, Endpoint, ExchangeClaims, ExchangeRequest, IdCard, MemoryReplayStore, Message,
    StartUpReceiver, Token, TokenDraft, User, VerifiedToken,
};
use segl_services::tools::dev::{
    self, ASSISTANT, ASSISTANT_ROLE, CARER_ROLE, DOCTOR, DOCTOR_AND_DENTIST, TestUser, WEB_AUDIENCE,
    WEB_RECIPIENT,
};
use segl_testpki::Subject;

use super::world::*;

/// A request for an exchange that has been signed, and can be sent any number of times.
pub(super) struct Offer(ExchangeRequest, Message);

pub(super) fn journal() -> ExchangeClaims {
    ExchangeClaims::new(dev::SYSTEM)
}

impl World {
    pub(super) fn draft_for(&self, user: TestUser) -> TokenDraft {
        self.dev.token_draft(user.uuid).unwrap()
    }

    pub(super) fn token(&self, draft: &TokenDraft) -> Token {
        draft.sign(&self.key("idp"), self.dev.now()).unwrap()
    }

    fn signed_by(&self, request: ExchangeRequest, system: &str) -> Offer {
        let message = request.message(self.dev.now()).unwrap().finish(Some(&self.key(system))).unwrap();
        Offer(request, message)
    }

    pub(super) fn offer(&self, token: &Token, claims: ExchangeClaims) -> Offer {
        self.signed_by(ExchangeRequest::for_card(token, claims).unwrap(), "system")
    }

    pub(super) fn send_offer(&self, Offer(request, message): &Offer) -> Verdict {
        let response = self.post(&self.url(Endpoint::Bst2Sosi), message.bytes());
        if response.status() != 200 {
            return Err(fault(&response));
        }
        Ok(request.read_card(200, response.body(), &self.federation(), self.dev.now()).unwrap())
    }

    pub(super) fn exchange(&self, draft: &TokenDraft) -> Verdict {
        self.send_offer(&self.offer(&self.token(draft), journal()))
    }

    /// The assertion that the token service gives for `card`, still encrypted.
    pub(super) fn start_up(&self, card: &IdCard, audience: &str) -> Result<Token, String> {
        let Offer(request, message) =
            self.signed_by(ExchangeRequest::for_start_up(card, audience).unwrap(), "system");
        let response = self.post(&self.url(Endpoint::Sosi2OioSaml), message.bytes());
        if response.status() != 200 {
            return Err(fault(&response));
        }
        Ok(request
            .read_start_up(200, response.body(), &self.federation(), self.dev.now())
            .unwrap()
            .token()
            .clone())
    }

    /// What the web application, with today's `provider.pem`, makes of `assertion`.
    pub(super) fn receive(&self, assertion: &Token) -> Result<VerifiedToken, segl::Error> {
        let receiver =
            StartUpReceiver::new(&self.federation(), WEB_AUDIENCE, WEB_RECIPIENT, &self.key("provider"))?;
        receiver.receive(assertion.xml(), &MemoryReplayStore::default(), self.dev.now())
    }

    /// Åse's token as a bearer token. Segl writes none, so xmlsec1 signs it.
    pub(super) fn bearer_token(&self) -> Token {
        let xml = self.token(&self.draft_for(DOCTOR)).xml().replace("cm:holder-of-key", "cm:bearer");
        let (before, data) = xml.split_once("<saml:SubjectConfirmationData").unwrap();
        let (after, end) =
            (data.split_once("</saml:SubjectConfirmationData>").unwrap().1, self.dev.now() + minutes(5));
        let template = format!("{before}<saml:SubjectConfirmationData NotOnOrAfter=\"{end}\"/>{after}");
        self.signed_again(&template)
    }

    fn signed_again(&self, token: &str) -> Token {
        self.dev.write("token.xml", token).unwrap();
        let arguments = "--sign --id-attr:ID Assertion --privkey-pem idp.pem,idp.crt token.xml";
        let signed = Command::new("xmlsec1")
            .args(arguments.split(' '))
            .current_dir(self.dev.folder())
            .output()
            .unwrap();
        assert!(signed.status.success(), "{}", String::from_utf8_lossy(&signed.stderr));
        Token::parse(&signed.stdout).unwrap()
    }

    fn exchanges(&self, name: &str, outcome: &str) -> Option<i64> {
        self.metric(&format!("segl_sts_exchanges_total{{exchange=\"{name}\",outcome=\"{outcome}\"}}"))
    }
}

fn user_of(card: &IdCard) -> User {
    card.unverified().user().unwrap().clone()
}

#[test]
fn a_token_gives_a_card_with_what_the_registers_know_and_is_recorded() {
    let world = World::new();
    let card = world.exchange(&world.draft_for(DOCTOR)).unwrap();
    assert_eq!(user_of(&card), dev::user().unwrap().with_authorisation_code(dev::AUTHORISATION_CODE));
    assert_eq!(card.unverified().level(), 4);

    let [record] = &world.records("sts-audit.db", "card_issued")[..] else { panic!() };
    let system = world.key("system");
    for (name, value) in [
        ("card_id", card.unverified().id()),
        ("exchange", "BST2SOSI"),
        ("cpr", dev::CPR),
        ("uuid", DOCTOR.uuid),
        ("token_issuer", dev::TOKEN_ISSUER),
        ("assurance", "Substantial"),
        ("message_signer", system.certificate().subject_serial().unwrap()),
        ("address", "127.0.0.1"),
    ] {
        assert_eq!(record.field(name), Some(value), "{name}");
    }
    assert_eq!((world.exchanges("BST2SOSI", "ok"), world.metric("segl_sts_logins_total")), (Some(1), None));
}

#[test]
fn a_card_gives_an_assertion_that_the_web_application_accepts_and_is_recorded() {
    let world = World::new();
    let by_token = world.exchange(&world.draft_for(DOCTOR)).unwrap();
    for card in [&by_token, &world.log_in(&doctor(), "user").unwrap()] {
        let assertion = world.receive(&world.start_up(card, WEB_AUDIENCE).unwrap()).unwrap();
        assert_eq!((assertion.cpr(), assertion.name()), (Some(dev::CPR), Some("Åse Sørensen")));
        let record = world.records("sts-audit.db", "assertion_issued").pop().unwrap();
        assert_eq!(
            ["assertion_id", "card_id", "audience", "cpr"].map(|name| record.field(name).unwrap()),
            [assertion.id(), card.unverified().id(), WEB_AUDIENCE, dev::CPR]
        );
    }
    let refusal = world.start_up(&by_token, "https://other.test").unwrap_err();
    assert_eq!(refusal, "wst:RequestFailed ibo wrong_audience");
    assert_eq!(
        ["ok", "wrong_audience"].map(|outcome| world.exchanges("Sosi2OIOSaml", outcome)),
        [Some(2), Some(1)]
    );
}

#[test]
fn a_national_role_comes_from_the_register_or_from_an_issuer_that_is_trusted_for_it() {
    let world = World::new();
    assert_eq!(user_of(&world.exchange(&world.draft_for(ASSISTANT)).unwrap()).role(), Some(ASSISTANT_ROLE));
    let as_carer = |world: &World| {
        let token = world.token(&world.draft_for(ASSISTANT).national_role(CARER_ROLE));
        world.send_offer(&world.offer(&token, journal().with_role(CARER_ROLE)))
    };
    assert_eq!(user_of(&as_carer(&world).unwrap()).role(), Some(CARER_ROLE));
    let distrusting = World::with(&[(&format!("\"{CARER_ROLE}\","), "")]);
    assert_eq!(
        as_carer(&distrusting).unwrap_err(),
        "wst:FailedAuthentication autorisation authorisation_refused"
    );
}

#[test]
fn a_user_with_a_choice_to_make_gets_a_card_once_it_is_made() {
    let world = World::new();
    let token = world.token(&world.draft_for(DOCTOR_AND_DENTIST));
    let Offer(request, message) = world.offer(&token, journal());
    let response = world.post(&world.url(Endpoint::Bst2Sosi), message.bytes());
    let error = request.read_card(response.status(), response.body(), &world.federation(), world.dev.now());
    let choices = error.unwrap_err().fault().unwrap().choices();
    assert_eq!(choices.len(), 2);
    let chosen = journal().with_authorisation_code(choices[1].authorisation_code().unwrap());
    assert_eq!(user_of(&world.send_offer(&world.offer(&token, chosen)).unwrap()).role(), Some("5433"));
}

#[test]
fn a_request_is_a_replay_also_after_a_restart_but_its_holder_may_offer_the_token_again() {
    let mut world = World::new();
    let token = world.token(&world.draft_for(DOCTOR));
    let offer = world.offer(&token, journal());
    world.send_offer(&offer).unwrap();
    world.services.start("sts").unwrap();
    assert_eq!(world.send_offer(&offer).unwrap_err(), "wst:InvalidRequest bst2sosi replay");
    world.send_offer(&world.offer(&token, journal())).unwrap();
}

#[test]
fn a_bearer_token_needs_a_setting_and_is_used_up_only_by_a_card_that_leaves() {
    let mut world = World::new();
    let token = world.bearer_token();
    let offer = world.offer(&token, journal());
    assert!(world.send_offer(&offer).unwrap_err().ends_with("issuer_untrusted"));
    world.edit("sts.toml", "organisations", "allow_bearer = true\norganisations");
    world.services.start("sts").unwrap();

    let log = world.break_audit_log();
    assert!(world.send_offer(&offer).unwrap_err().ends_with("store_unavailable"));
    log.execute_batch("DROP TRIGGER broken").unwrap();
    world.send_offer(&offer).unwrap();

    world.services.start("sts").unwrap();
    let refusal = world.send_offer(&world.offer(&token, journal())).unwrap_err();
    assert_eq!(refusal, "wst:InvalidRequest bst2sosi replay");
    world.send_offer(&world.offer(&world.bearer_token(), journal())).unwrap();
}

#[test]
fn a_cpr_number_in_place_of_a_uuid_needs_a_setting() {
    let mut world = World::with(&[("trust_cpr", "# trust_cpr")]);
    let by_uuid = world.token(&world.draft_for(DOCTOR));
    let by_cpr =
        by_uuid.xml().replace("professional/uuid/persistent", "cprNumber").replace(DOCTOR.uuid, dev::CPR);
    let offer = world.offer(&world.signed_again(&by_cpr), journal());
    assert!(world.send_offer(&offer).unwrap_err().ends_with("issuer_untrusted"));
    world.edit("sts.toml", "# trust_cpr", "trust_cpr");
    world.services.start("sts").unwrap();
    assert_eq!(user_of(&world.send_offer(&offer).unwrap()).given_name(), dev::GIVEN_NAME);
}

#[test]
fn each_setting_of_a_web_application_has_its_effect() {
    let settings =
        "encryption = 'rsa-oaep-aes-gcm'\nlifetime = '10m'\nmin_level = 4\ninclude_card = true\nrecipient";
    let world = World::with(&[("recipient", settings)]);
    let card = world.exchange(&world.draft_for(DOCTOR)).unwrap();
    let encrypted = world.start_up(&card, WEB_AUDIENCE).unwrap();
    assert!(encrypted.xml().contains("aes256-gcm"));
    let assertion = world.receive(&encrypted).unwrap();
    assert_eq!(assertion.conditions_end(), world.dev.now() + minutes(10));
    assert!(
        assertion
            .attribute("urn:liberty:disco:2006-08:DiscoveryEPR")
            .unwrap()
            .contains(card.unverified().id())
    );

    world.add_row("sts-allow-list.csv", "22222222;Journal;;;yes");
    let vouched_for = world.log_in(&doctor().level(3), "system").unwrap();
    assert!(world.start_up(&vouched_for, WEB_AUDIENCE).unwrap_err().ends_with("level_too_low"));
}

#[test]
fn renewed_certificates_and_keys_are_taken_into_use_and_a_broken_one_holds_up_no_list() {
    let world = World::new();
    let earlier = world.token(&world.draft_for(DOCTOR));
    for name in ["idp", "provider", "sts-decryption"] {
        world.dev.renew(name).unwrap();
    }
    world.services.refresh();
    assert!(world.send_offer(&world.offer(&earlier, journal())).unwrap_err().ends_with("issuer_untrusted"));
    let token = world.token(&world.draft_for(DOCTOR));
    let token = token.encrypt(world.key("sts-decryption").certificate(), Encryption::default()).unwrap();
    let card = world.send_offer(&world.offer(&token, journal())).unwrap();
    world.receive(&world.start_up(&card, WEB_AUDIENCE).unwrap()).unwrap();

    world.dev.write("idp.crt", "half a file").unwrap();
    world.services.refresh();
    assert_eq!(world.metric("segl_sts_file_current{file=\"exchanges\"}"), Some(0));
    world.exchange(&world.draft_for(DOCTOR)).unwrap();
    world.edit("sts-allow-list.csv", "no;yes", "no;no");
    world.services.refresh();
    assert!(world.exchange(&world.draft_for(DOCTOR)).unwrap_err().ends_with("not_authorised"));
}

#[test]
fn a_new_employee_can_log_in_once_both_registers_know_her() {
    let world = World::new();
    let uuid = "00798849-effe-4733-bcc4-670093830511";
    for (file, row) in
        [("sts-uuid.csv", &*format!("{uuid};0202020000")), ("sts-names.csv", "0202020000;Bo;Berg")]
    {
        let refusal = world.exchange(&world.dev.token_draft(uuid).unwrap()).unwrap_err();
        assert_eq!(refusal, "wst:RequestFailed bst2sosi person_unknown");
        world.add_row(file, row);
    }
    let card = world.exchange(&world.dev.token_draft(uuid).unwrap()).unwrap();
    assert_eq!(user_of(&card), User::new("0202020000", "Bo", "Berg").unwrap().with_role(User::UNKNOWN_ROLE));
}

#[test]
fn each_setting_of_an_issuer_refuses_what_it_leaves_out() {
    for (old, new, error) in [
        ("https://idp.segl.test", "https://other.test", "issuer_untrusted"),
        ("idp.crt", "provider.crt", "issuer_untrusted"),
        ("[\"*\"]", "[\"33333333\"]", "issuer_untrusted"),
        ("https://sts.sosi.dk/", "https://other.test", "wrong_audience"),
        ("", "min_assurance = 'High'\n", "level_too_low"),
    ] {
        let world = World::with(&[(old, new)]);
        assert!(world.exchange(&world.draft_for(DOCTOR)).unwrap_err().ends_with(error), "{new}");
    }
    let world = World::with(&[("[\"*\"]", "['44444444']"), ("", "min_assurance = 'High'\n")]);
    let system = world.key("system");
    let elsewhere =
        TokenDraft::oioh3(dev::TOKEN_ISSUER, DOCTOR.uuid, "44444444", "Nabohuset", system.certificate());
    let card = world.exchange(&elsewhere.unwrap().assurance(Assurance::High)).unwrap();
    assert_eq!(card.unverified().system().cvr(), Some("44444444"));
}

#[test]
fn an_encrypted_token_needs_the_decryption_key() {
    let world = World::new();
    let encrypted_for = |name| {
        let token = world.token(&world.draft_for(DOCTOR));
        let token = token.encrypt(world.key(name).certificate(), Encryption::default()).unwrap();
        world.send_offer(&world.offer(&token, journal()))
    };
    encrypted_for("sts-decryption").unwrap();
    assert!(encrypted_for("sts").unwrap_err().ends_with("decryption_failed"));
}

#[test]
fn only_a_system_that_the_allow_list_marks_may_exchange_tokens() {
    let world = World::new();
    world
        .dev
        .write("sts-allow-list.csv", "cvr;system;subject_serial;care_providers;vouches_for_users\n")
        .unwrap();
    world.add_row("sts-allow-list.csv", "22222222;Journal;;;yes");
    world.log_in(&doctor(), "user").unwrap();
    let refusal = world.exchange(&world.draft_for(DOCTOR)).unwrap_err();
    assert_eq!(refusal, "wst:FailedAuthentication whitelist not_authorised");
}

#[test]
fn one_systems_refusals_do_not_use_up_the_records_of_anothers() {
    let world = World::with(&[("", "refusal_records_per_hour = 1\n")]);
    let token = world.token(&world.draft_for(DOCTOR));
    for system in ["system", "system", "provider"] {
        let request = ExchangeRequest::for_card(&token, ExchangeClaims::new("Unlisted")).unwrap();
        assert!(world.send_offer(&world.signed_by(request, system)).unwrap_err().ends_with("not_authorised"));
    }
    assert_eq!(world.records("sts-audit.db", "login_refused").len(), 2);
    assert_eq!(world.exchanges("BST2SOSI", "not_authorised"), Some(3));
}

#[test]
fn an_exchange_that_is_off_or_not_built_answers_with_a_fault() {
    let mut world = World::stopped();
    let settings = std::fs::read_to_string(world.dev.path("sts.toml")).unwrap();
    let between = |from, to| &settings[settings.find(from).unwrap()..settings.find(to).unwrap()];
    world.edit("sts.toml", between("decryption_keys", "[registers.cpr]"), "");
    world.edit("sts.toml", between("[registers.uuid]", "[server]"), "");
    world.services.start("sts").unwrap();

    let card = world.log_in(&doctor(), "user").unwrap();
    assert!(world.exchange(&world.draft_for(DOCTOR)).unwrap_err().ends_with("exchange_not_offered"));
    assert!(world.start_up(&card, WEB_AUDIENCE).unwrap_err().ends_with("exchange_not_offered"));
    for name in ["OIOSaml2Sosi", "JWT2OIOSaml", "DKNCPBST2EHDSIIdws"] {
        let response = world.post(&format!("{}/sts/services/{name}", world.services.url("sts")), b"<a/>");
        assert_eq!(fault(&response), "wst:InvalidRequest seal exchange_not_offered");
        assert_eq!(world.exchanges(name, "exchange_not_offered"), Some(1));
    }
}

#[test]
fn metrics_say_when_a_web_application_and_the_last_of_an_issuers_certificates_expire() {
    let world = World::new();
    let issuer = format!("segl_sts_token_issuer_expiry_seconds{{name=\"{}\"}}", dev::TOKEN_ISSUER);
    let application = format!("segl_sts_web_application_expiry_seconds{{audience=\"{WEB_AUDIENCE}\"}}");
    let expiries = || [&issuer, &application].map(|name| world.metric(name).unwrap());
    let ends = ["idp", "provider"].map(|name| world.key(name).certificate().not_after().unix_seconds());
    assert_eq!(expiries(), ends);

    let expired = world.dev.ca().issue_expired(Subject::federation()).unwrap().certificate_pem();
    world.dev.write("provider.crt", &expired).unwrap();
    world.add_row("idp.crt", &expired);
    assert_eq!(expiries(), [ends[0], world.dev.now().unix_seconds() - segl_testpki::DAY]);
}

#[test]
fn a_misspelt_path_is_told_the_paths_of_the_exchanges() {
    let world = World::new();
    let response = world.post(&format!("{}/sts/services/Bst2Sosi", world.services.url("sts")), b"");
    let hint = String::from_utf8_lossy(response.body());
    assert_eq!(response.status(), 404);
    assert!([Endpoint::Bst2Sosi, Endpoint::Sosi2OioSaml].iter().all(|it| hint.contains(it.path())), "{hint}");
}
