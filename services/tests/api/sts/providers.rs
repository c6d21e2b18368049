//! A provider behind HTTP, with cards from the running token service.

use std::fs;
use std::time::Duration;

use segl::{Call, CardDraft, DgwsVersion, Envelope, ErrorCode, IdCard, Message};
use segl_services::tools::demo::{DemoProvider, DemoRegisters};
use segl_services::tools::dev;
use segl_testpki::{DAY, Subject};

use super::world::*;

pub(super) const READ: &str = r#"<Read xmlns="urn:t"/>"#;
pub(super) const WRITE: &str = r#"<Write xmlns="urn:t"/>"#;

/// The address that callers sign for, which stays the same across restarts.
const ADDRESS: &str = "https://medicine.example/";

pub(super) struct Site {
    pub(super) provider: DemoProvider,
    pub(super) world: World,
    pub(super) registers: DemoRegisters,
    policy: String,
}

pub(super) fn call() -> Call {
    Call::new().to(ADDRESS).action("urn:t:Read").provider(dev::provider_rule().unwrap())
}

impl Site {
    pub(super) fn new(policy: &str) -> Self {
        let mut world = World::stopped();
        world.edit("sts.toml", "# partly_verified", "partly_verified");
        let registers = DemoRegisters::start(&world.dev, Duration::ZERO).unwrap();
        world.services.start("sts").unwrap();
        let policy = format!("addresses = ['{ADDRESS}']\n{policy}");
        Self { provider: replica(&world, &registers, &policy), world, registers, policy }
    }

    pub(super) fn restart(&mut self) {
        self.provider = replica(&self.world, &self.registers, &self.policy);
    }

    pub(super) fn card(&self, version: DgwsVersion) -> IdCard {
        self.world.log_in(&doctor().version(version), "user").unwrap()
    }

    pub(super) fn request(&self, call: &Call, card: &IdCard, body: &str, signer: &str) -> Message {
        call.wrap(card, body, self.world.dev.now()).unwrap().finish(Some(&self.world.key(signer))).unwrap()
    }

    /// The name of the answer's element, or of the error in its fault.
    pub(super) fn send(&self, request: &[u8]) -> String {
        outcome(self.world.post(self.provider.url(), request).body())
    }

    pub(super) fn call(&self, call: &Call, card: &IdCard, body: &str) -> String {
        self.send(self.request(call, card, body, "system").bytes())
    }
}

fn replica(world: &World, registers: &DemoRegisters, policy: &str) -> DemoProvider {
    DemoProvider::start(&world.dev, "medicine", policy, &world.services.url("sts"), registers.url()).unwrap()
}

fn outcome(answer: &[u8]) -> String {
    let envelope = Envelope::parse(answer).unwrap();
    match envelope.fault() {
        Some(fault) => fault.text().split(':').next().unwrap().to_owned(),
        None => envelope.operation().unwrap().trim_start_matches("{}").to_owned(),
    }
}

#[test]
fn the_operation_in_the_body_and_the_client_system_choose_the_policy() {
    let site = Site::new(
        r#"
        [policy]
        allowed_cvrs = ["22222222"]
        [operation."{urn:t}Write"]
        minimum_level = 4
        require = ["email"]
        [system.22222222.Journal]
        versions = ["1.0.1"]
        "#,
    );
    let card = |draft: CardDraft, key| site.world.log_in(&draft, key).unwrap();
    let journal = card(CardDraft::for_system(dev::system().unwrap()), "system");
    let outsider = card(CardDraft::for_system(dev::provider_system().unwrap()), "provider");
    let with_email = dev::user().unwrap().with_email("aase@example.org");
    let with_email = card(CardDraft::for_user(with_email, dev::system().unwrap()), "user");
    // The action says Read in every case.
    assert_eq!(site.call(&call(), &journal, READ), "Done");
    assert_eq!(site.call(&call(), &journal, WRITE), "level_too_low");
    assert_eq!(site.call(&call(), &site.card(DgwsVersion::V1_0_1), WRITE), "attribute_missing");
    assert_eq!(site.call(&call(), &with_email, WRITE), "Done");
    assert_eq!(site.call(&call(), &outsider, READ), "not_authorised");
    assert_eq!(site.call(&call(), &site.card(DgwsVersion::V1_0), READ), "version_not_accepted");
}

#[test]
fn an_unsigned_card_gains_nothing_by_naming_a_system_with_a_looser_policy() {
    let site = Site::new("[policy]\nminimum_level = 4\n[system.22222222.Journal]\nminimum_level = 3");
    let journal = CardDraft::for_system(dev::system().unwrap());
    assert_eq!(site.call(&call(), &site.world.log_in(&journal, "system").unwrap(), READ), "Done");
    assert_eq!(
        site.call(&call(), &journal.placeholder(site.world.dev.now()).unwrap(), READ),
        "signature_missing"
    );
    let own = journal.sign(&site.world.key("system"), site.world.dev.now()).unwrap();
    assert_eq!(site.call(&call(), &own, READ), "signer_not_federation");
}

#[test]
fn a_five_minute_policy_accepts_a_card_for_five_minutes_from_its_login() {
    let site = Site::new("[policy]\nmax_card_age = '5m'");
    let card = site.card(DgwsVersion::V1_0_1);
    site.world.clock.advance(minutes(5) - Duration::from_secs(1));
    assert_eq!(site.call(&call(), &card, READ), "Done");
    site.world.clock.advance(Duration::from_secs(2));
    let answer = site.world.post(site.provider.url(), site.request(&call(), &card, READ, "system").bytes());
    let envelope = Envelope::parse(answer.body()).unwrap();
    assert_eq!((answer.status(), envelope.fault().unwrap().dgws_code()), (500, Some("expired_idcard")));
}

#[test]
fn a_1_1_card_needs_its_systems_signature_on_a_message_for_this_provider() {
    let site = Site::new("");
    let card = site.card(DgwsVersion::V1_1);
    assert_eq!(site.call(&call(), &card, READ), "Done");
    site.world.enrol("sibling", Subject::system(dev::SYSTEM, dev::ORGANISATION, dev::CVR));
    assert_eq!(site.send(site.request(&call(), &card, READ, "sibling").bytes()), "signer_mismatch");
    assert_eq!(site.call(&call().to("https://other.example/"), &card, READ), "wrong_recipient");

    let signed = String::from_utf8(site.request(&call(), &card, READ, "system").into_bytes()).unwrap();
    assert_eq!(site.send(signed.replace("<Read ", "<Write ").as_bytes()), "signature_invalid");
    let (start, end) = (signed.rfind("<ds:Signature ").unwrap(), signed.rfind("</wsse:Security>").unwrap());
    assert_eq!(site.send([&signed[..start], &signed[end..]].concat().as_bytes()), "signature_missing");
}

#[test]
fn at_level_5_the_envelope_is_signed_by_whoever_logged_in() {
    let site = Site::new("[policy]\nminimum_level = 5");
    let card = site.card(DgwsVersion::V1_0_1);
    site.world.enrol("bo", Subject::employee("Bo", "Berg", dev::ORGANISATION, dev::CVR));
    assert_eq!(site.call(&call(), &card, READ), "level_too_low");
    assert_eq!(site.send(site.request(&call().level_5(), &card, READ, "bo").bytes()), "signer_mismatch");
    assert_eq!(site.send(site.request(&call().level_5(), &card, READ, "user").bytes()), "Done");
}

#[test]
fn a_signed_reply_must_name_its_request_and_come_from_the_expected_provider() {
    let site = Site::new("signs_receipts = true");
    let (federation, now) = (site.world.federation(), site.world.dev.now());
    for card in [site.card(DgwsVersion::V1_1), site.card(DgwsVersion::V1_0_1)] {
        let request = |call: Call| site.request(&call.require_receipt(), &card, READ, "system");
        let reply = |request: &Message| site.world.post(site.provider.url(), request.bytes()).into_body();
        let read = |request: &Message, reply: &[u8]| {
            request
                .read_reply(200, reply, &federation, now)
                .map(|read| read.signer().is_some())
                .map_err(|error| error.code())
        };
        let first = request(call());
        let answer = reply(&first);
        assert_eq!(read(&first, &answer), Ok(true));
        assert_eq!(read(&request(call()), &answer), Err(ErrorCode::ReplyMismatch));
        let for_another = request(call().provider(segl::SignerRule::new("44444444", "Lab").unwrap()));
        assert_eq!(read(&for_another, &reply(&for_another)), Err(ErrorCode::ReplyMismatch));
    }
}

#[test]
fn a_1_1_message_is_accepted_once_by_all_replicas_and_a_forgery_uses_up_no_id() {
    let mut site = Site::new("");
    let request = site.request(&call(), &site.card(DgwsVersion::V1_1), READ, "system");
    let forged = String::from_utf8_lossy(request.bytes()).replace("<Read ", "<Write ");
    assert_eq!(site.send(forged.as_bytes()), "signature_invalid");
    assert_eq!(site.send(request.bytes()), "Done");
    assert_eq!(site.send(request.bytes()), "replay");
    site.restart();
    site.world.clock.advance(minutes(5) - Duration::from_secs(1));
    assert_eq!(site.send(request.bytes()), "replay");
    site.world.clock.advance(Duration::from_secs(1));
    assert_eq!(site.send(request.bytes()), "message_not_fresh");
}

#[test]
fn a_full_replay_memory_refuses_its_signer_and_forgets_nothing() {
    let site = Site::new("[replay_memory]\nper_signer = 1\ncapacity = 10");
    let card = site.card(DgwsVersion::V1_1);
    let first = site.request(&call(), &card, READ, "system");
    assert_eq!(site.send(first.bytes()), "Done");
    assert_eq!(site.call(&call(), &card, READ), "replay_store_full");
    assert_eq!(site.send(first.bytes()), "replay");
    let another = CardDraft::for_system(dev::provider_system().unwrap()).version(DgwsVersion::V1_1);
    let another = site.world.send(&site.world.prepare(&another, "provider", "provider")).unwrap();
    assert_eq!(site.send(site.request(&call(), &another, READ, "provider").bytes()), "Done");
    site.world.clock.advance(minutes(6));
    assert_eq!(site.call(&call(), &card, READ), "Done");
}

#[test]
fn in_1_0_1_the_same_request_again_is_a_retransmission() {
    let site = Site::new("");
    let (card, call) = (site.card(DgwsVersion::V1_0_1), call().message_id("one"));
    assert_eq!([READ, READ, WRITE].map(|body| site.call(&call, &card, body)), ["Done", "Again", "Done"]);
}

#[test]
fn downloaded_lists_never_go_back_and_outlive_an_outage_and_a_restart_until_they_expire() {
    let mut site = Site::new("");
    let (dev, now) = (site.world.dev.clone(), site.world.dev.now().unix_seconds());
    let older = fs::read(dev.path("issuing.crl")).unwrap();
    let revoked = site.card(DgwsVersion::V1_0_1);
    let old_key = revoked.unverified_signer().unwrap().der();
    let old_key = segl_xmlsig::pki::Certificate::from_der(old_key).unwrap();
    dev.renew("sts").unwrap();
    site.world.services.refresh();
    let good = site.card(DgwsVersion::V1_0_1);
    let newer =
        dev.ca().issuing().crl().number(1000).valid(now, now + DAY / 2).revoke(&old_key).sign().unwrap();
    dev.write("issuing.crl", newer).unwrap();

    let url = site.world.services.url("sts");
    let source = format!("crls = ['root.crl']\ncrl_urls = ['{url}/crls/issuing.crl']\ncrl_cache = 'cache'");
    site.world.edit("federation.toml", r#"crls = ["issuing.crl", "root.crl"]"#, &source);
    site.restart();
    let later = |site: &Site, hours: u64| {
        site.world.clock.advance(minutes(hours * 60));
        site.provider.refresh();
        [&good, &revoked].map(|card| site.call(&call(), card, READ))
    };
    assert_eq!(later(&site, 0), ["Done", "certificate_revoked"]);
    dev.write("issuing.crl", older).unwrap();
    assert_eq!(later(&site, 7), ["Done", "certificate_revoked"]);
    site.world.services.stop("sts");
    site.restart();
    assert_eq!(later(&site, 4), ["Done", "certificate_revoked"]);
    assert_eq!(later(&site, 2)[0], "revocation_unknown");
}
