//! The token service's checks that need no register, and the client's checks of its answer.

mod autumn;

use std::sync::Mutex;
use std::time::Duration;

use segl::ErrorCode::*;
use segl::{
    Algorithm, AllowedSystem, AuditRecord, CardDraft, DgwsVersion, Endpoint, Envelope, Error, IdCard,
    Instant, Issued, ItSystem, Login, MemoryReplayStore, Refusal, ReplayEntry, ReplayOutcome, ReplayStore,
    SigningKey, Sts, User,
};
use segl_testpki::Subject;

use super::judge::{signed, unsigned};
use super::world::*;

fn asking(card: &IdCard, system: &SigningKey) -> String {
    text(&Login::new(card.clone()).request(STS_URL, now()).unwrap().finish(Some(system)).unwrap())
}

fn signed_by(draft: &CardDraft, holder: &SigningKey) -> String {
    asking(&draft.sign(holder, now()).unwrap(), &SYSTEM_KEY)
}

fn answer(sts: &Sts, store: &dyn ReplayStore, request: &str, at: Instant) -> Result<Issued, Refusal> {
    let pending = sts.check(request, Endpoint::New, at)?.decide(&registers(), &*STS_KEY, at)?;
    pending.confirm(store, Some(&|_: &AuditRecord| Ok(())))
}

fn ask_at(sts: segl::StsBuilder, request: &str, at: Instant) -> Result<Issued, Refusal> {
    answer(&sts.build().unwrap(), &MemoryReplayStore::default(), request, at)
}

fn ask(request: &str) -> Result<Issued, Refusal> {
    ask_at(sts(), request, now())
}

fn only(system: AllowedSystem) -> segl::StsBuilder {
    Sts::builder(&federation(), "TEST-STS").allow(system)
}

#[test]
fn only_a_request_to_issue_with_a_card_is_read() {
    let genuine = signed_by(&doctor(), &USER_KEY);
    ask(&genuine).unwrap();
    refused(ask(&genuine.edit("trust/Issue", "trust/Renew")), EnvelopeInvalid);
    refused(ask(&request(&call(), &doctor().sign(&*USER_KEY, now()).unwrap())), EnvelopeInvalid);
    let card = genuine.part("<saml:Assertion", "</saml:Assertion>");
    refused(ask(&genuine.edit(card, "")), CardMissing);
    refused(ask(&genuine.before(card, card)), CardInvalid);
}

#[test]
fn the_card_must_be_signed_unchanged_and_not_by_the_federation() {
    let genuine = signed_by(&doctor(), &USER_KEY);
    refused(ask(&genuine.edit("Lægehuset", "Sygehuset")), SignatureInvalid);
    refused(ask(&genuine.edit(genuine.part("<ds:Signature ", "</ds:Signature>"), "")), SignatureMissing);
    let level_2 = doctor().with_password("aase", "secret", now()).unwrap();
    refused(
        ask(&genuine.edit(genuine.part("<saml:Assertion", "</saml:Assertion>"), level_2.xml())),
        LevelTooLow,
    );
    refused(ask(&signed_by(&doctor().algorithm(Algorithm::RsaSha1), &USER_KEY)), Sha1NotAllowed);

    let own = CardDraft::for_system(ItSystem::new("Journal", segl_testpki::FEDERATION_CVR, "STS").unwrap());
    let sts = only(AllowedSystem::new(segl_testpki::FEDERATION_CVR).unwrap());
    assert!(refused(ask_at(sts, &signed_by(&own, &STS_KEY), now()), SignerNotClient).contains("federation"));
}

#[test]
fn the_users_certificate_must_chain_be_current_and_not_be_revoked() {
    let stranger = PKI.self_signed(employee(CVR)).key_of(&USER).issue().unwrap();
    refused(ask(&signed_by(&doctor(), &key_of(&stranger))), CertificateUntrusted);
    let expired = certify(employee(CVR)).valid(0, now().unix_seconds() - 1).issue().unwrap();
    refused(ask(&signed_by(&doctor(), &key_of(&expired))), CertificateExpired);
    for (federation, code) in
        [(federation_revoking(&USER), CertificateRevoked), (trust().build().unwrap(), RevocationUnknown)]
    {
        let sts = Sts::builder(&federation, "TEST-STS").allow(AllowedSystem::new(CVR).unwrap());
        refused(ask_at(sts, &signed_by(&doctor(), &USER_KEY), now()), code);
    }
}

#[test]
fn level_kind_of_certificate_and_cvr_number_must_agree() {
    let citizen = key(Subject::oces2("Åse Sørensen", "Ingen", CVR, "PID:9208-2002-2-1"));
    for (draft, holder, cause) in [
        (doctor(), &*SYSTEM_KEY, "does not fit"),
        (doctor(), &citizen, "does not fit"),
        (doctor().level(3), &*USER_KEY, "does not fit"),
        (CardDraft::for_system(journal()), &*USER_KEY, "does not fit"),
        (CardDraft::for_system(journal()).version(DgwsVersion::V1_1), &*USER_KEY, "does not fit"),
        (doctor().version(DgwsVersion::V1_1), &*SYSTEM_KEY, "does not fit"),
        (doctor(), &key(employee(SERVICE_CVR)), "CVR"),
        (CardDraft::for_system(journal()), &*SERVICE_KEY, "CVR"),
    ] {
        assert!(refused(ask(&signed_by(&draft, holder)), SignerNotClient).contains(cause));
    }
}

#[test]
fn a_request_is_fresh_for_fifteen_minutes_from_its_backdated_time() {
    let request = signed_by(&doctor(), &USER_KEY);
    ask_at(sts(), &request, now() + minutes(10)).unwrap();
    refused(ask_at(sts(), &request, now() + minutes(11)), CardTooOld);
    ask_at(sts().request_window(minutes(16)), &request, now() + minutes(11)).unwrap();
    refused(ask_at(sts(), &request, now() - minutes(6)), CardNotYetValid);
    refused(
        ask_at(sts(), &signed_by(&doctor().lifetime(minutes(6)), &USER_KEY), now() + minutes(1)),
        CardExpired,
    );
}

#[test]
fn each_signers_card_id_is_accepted_once() {
    let (sts, store) = (sts().build().unwrap(), MemoryReplayStore::default());
    let ask = |draft: CardDraft, holder| answer(&sts, &store, &signed_by(&draft.id("1"), holder), now());
    ask(doctor(), &USER_KEY).unwrap();
    refused(ask(doctor(), &USER_KEY), Replay);
    ask(CardDraft::for_system(journal()), &SYSTEM_KEY).unwrap();
}

#[test]
fn a_store_is_told_from_when_a_login_could_have_passed() {
    struct Observer(Mutex<Option<Instant>>);
    impl ReplayStore for Observer {
        fn insert(&self, entry: &ReplayEntry, _: Instant) -> segl::Result<ReplayOutcome> {
            *self.0.lock().unwrap() = entry.fresh_from();
            Ok(ReplayOutcome::New)
        }
    }
    let (sts, store) = (sts().build().unwrap(), Observer(Mutex::default()));
    let request = signed_by(&doctor(), &USER_KEY);
    answer(&sts, &store, &request, now() + minutes(3)).unwrap();
    let first = store.0.lock().unwrap().unwrap();
    answer(&sts, &store, &request, first).unwrap();
    refused(answer(&sts, &store, &request, first - Duration::from_secs(1)), CardNotYetValid);
}

#[test]
fn a_copy_is_known_even_if_its_card_expires_during_the_look_ups() {
    let (sts, store) = (sts().build().unwrap(), MemoryReplayStore::default());
    let request = signed_by(&doctor().lifetime(minutes(6)), &USER_KEY);
    answer(&sts, &store, &request, now()).unwrap();
    let copy = sts.check(&request, Endpoint::New, now()).unwrap();
    let pending = copy.decide(&registers(), &*STS_KEY, now() + minutes(1)).unwrap();
    refused(pending.confirm(&store, Some(&|_: &AuditRecord| Ok(()))), Replay);
}

#[test]
fn the_system_must_be_on_the_allow_list() {
    let entry = || AllowedSystem::new(CVR).unwrap();
    let (user, system) =
        (signed_by(&doctor(), &USER_KEY), signed_by(&CardDraft::for_system(journal()), &SYSTEM_KEY));
    let pinned = || entry().with_subject_serial(SYSTEM_KEY.certificate().subject_serial().unwrap());
    ask_at(only(entry().named("Journal")), &user, now()).unwrap();
    ask_at(only(pinned()), &system, now()).unwrap();
    for (entry, request) in [
        (AllowedSystem::new(SERVICE_CVR).unwrap(), &user),
        (entry().named("Other"), &user),
        (entry().with_subject_serial("UI:DK-O:G:other"), &system),
        (pinned(), &user),
    ] {
        refused(ask_at(only(entry), request, now()), NotAuthorised);
    }
}

#[test]
fn what_no_certificate_confirms_needs_its_own_permission() {
    let entry = || AllowedSystem::new(CVR).unwrap();
    let practice = CardDraft::for_system(
        ItSystem::identified_by("Journal", "medcom:ynumber", "123456", "Lægehuset").unwrap(),
    );
    let request = signed_by(&practice, &SYSTEM_KEY);
    ask_at(only(entry().with_care_provider("medcom:ynumber", "123456").unwrap()), &request, now()).unwrap();
    refused(
        ask_at(only(entry().with_care_provider("medcom:ynumber", "1").unwrap()), &request, now()),
        NotAuthorised,
    );

    let request = signed_by(&doctor().level(3), &SYSTEM_KEY);
    refused(ask(&request), NotAuthorised);
    assert_eq!(
        ask_at(only(entry().vouching_for_users()), &request, now()).unwrap().card().unverified().level(),
        3
    );
    let nobody = CardDraft::for_user(User::without_cpr("Åse", "Sørensen"), journal()).level(3);
    refused(ask_at(only(entry().vouching_for_users()), &signed_by(&nobody, &SYSTEM_KEY), now()), CardInvalid);
}

#[test]
fn in_1_1_the_systems_signature_and_certificate_are_checked_too() {
    let card = doctor().version(DgwsVersion::V1_1).sign(&*USER_KEY, now()).unwrap();
    let genuine = asking(&card, &SYSTEM_KEY);
    ask_at(sts().address(STS_URL), &genuine, now()).unwrap();
    refused(ask(&unsigned(&genuine)), SignatureMissing);
    refused(ask(&genuine.edit("www.sosi.dk", "other")), SignatureInvalid);
    refused(
        ask(&signed(&unsigned(&genuine), &SYSTEM, &["wsamessageid", "wsato", "wsaaction"])),
        SignatureMalformed,
    );
    refused(ask_at(sts().address("https://other.example"), &genuine, now()), WrongRecipient);
    let stale = Login::new(card.clone()).request(STS_URL, now() - minutes(15)).unwrap();
    refused(ask(&text(&stale.finish(Some(&*SYSTEM_KEY)).unwrap())), MessageNotFresh);

    let revoking =
        Sts::builder(&federation_revoking(&SYSTEM), "TEST-STS").allow(AllowedSystem::new(CVR).unwrap());
    refused(ask_at(revoking, &genuine, now()), CertificateRevoked);
    refused(ask(&asking(&card, &USER_KEY)), SignerNotClient);
    refused(ask(&asking(&card, &SERVICE_KEY)), SignerNotClient);
    let card = CardDraft::for_system(journal()).version(DgwsVersion::V1_1).sign(&*SYSTEM_KEY, now()).unwrap();
    refused(ask(&asking(&card, &key(Subject::system("Other", "Lægehuset", CVR)))), SignerNotClient);
}

#[test]
fn another_system_of_the_organisation_cannot_log_in_with_a_copy_of_the_users_card() {
    let (sts, store) = (sts().build().unwrap(), MemoryReplayStore::default());
    let draft = doctor().version(DgwsVersion::V1_1).system_certificate(SYSTEM_KEY.certificate());
    let (card, other) =
        (draft.sign(&*USER_KEY, now()).unwrap(), key(Subject::system("Other", "Lægehuset", CVR)));

    let refusal = answer(&sts, &store, &asking(&card, &other), now()).unwrap_err();
    assert_eq!(refusal.code(), SignerMismatch);
    assert_eq!(refusal.audit_record().field("message_signer"), other.certificate().subject_serial());
    answer(&sts, &store, &asking(&card, &SYSTEM_KEY), now()).unwrap();
}

#[test]
fn a_card_that_names_no_system_certificate_passes_unless_a_setting_demands_one() {
    let strict = |draft: CardDraft, holder| {
        ask_at(sts().require_system_certificate_hash(true), &signed_by(&draft, holder), now())
    };
    let older = doctor().version(DgwsVersion::V1_1);
    ask(&signed_by(&older, &USER_KEY)).unwrap();
    assert!(refused(strict(older.clone(), &USER_KEY), CardInvalid).contains("dgws:ClientVOCESHash"));
    strict(older.system_certificate(SYSTEM_KEY.certificate()), &USER_KEY).unwrap();

    // A system's own card has signed its certificate's name already, and 1.0.1 has no place for one.
    strict(CardDraft::for_system(journal()).version(DgwsVersion::V1_1), &SYSTEM_KEY).unwrap();
    strict(doctor().system_certificate(SERVICE_KEY.certificate()), &USER_KEY).unwrap();
}

#[test]
fn a_system_whose_rows_are_all_pinned_cannot_take_anothers_name_or_rights() {
    let lab = key(Subject::system("Lab", "Lægehuset", CVR));
    let row = |name, key: &SigningKey| {
        AllowedSystem::new(CVR)
            .unwrap()
            .named(name)
            .with_subject_serial(key.certificate().subject_serial().unwrap())
    };
    let journals = row("Journal", &SYSTEM_KEY).with_care_provider("medcom:ynumber", "123456").unwrap();
    let sts = only(journals).allow(row("Lab", &lab));
    let as_lab = |system: segl::Result<ItSystem>| {
        ask_at(sts.clone(), &signed_by(&CardDraft::for_system(system.unwrap()), &lab), now())
    };
    as_lab(ItSystem::new("Lab", CVR, "Lægehuset")).unwrap();
    for name in ["Journal", "lab", "Anything"] {
        refused(as_lab(ItSystem::new(name, CVR, "Lægehuset")), NotAuthorised);
    }
    for name in ["Journal", "Lab"] {
        refused(
            as_lab(ItSystem::identified_by(name, "medcom:ynumber", "123456", "Lægehuset")),
            NotAuthorised,
        );
    }
}

/// The names on the issued card, and in its record as `given_name`, `surname` and the two claimed ones.
fn names_after_login(draft: &CardDraft, holder: &SigningKey) -> (String, String) {
    let sts = only(AllowedSystem::new(CVR).unwrap().vouching_for_users()).build().unwrap();
    let application = sts.check(&signed_by(draft, holder), Endpoint::New, now()).unwrap();
    let recorded = Mutex::new(String::new());
    let sink = |record: &AuditRecord| {
        let names = ["given_name", "surname", "claimed_given_name", "claimed_surname"];
        *recorded.lock().unwrap() = names.map(|name| record.field(name).unwrap_or("-")).join(" ");
        Ok(())
    };
    let pending = application.decide(&registers(), &*STS_KEY, now()).unwrap();
    let issued = pending.confirm(&MemoryReplayStore::default(), Some(&sink)).unwrap();
    let user = issued.card().unverified().user().unwrap();
    (format!("{} {}", user.given_name(), user.surname()), recorded.into_inner().unwrap())
}

#[test]
fn the_names_are_the_certificates_where_it_has_them_and_the_record_says_whose_word_they_are() {
    let posing = CardDraft::for_user(User::new(CPR, "Bo", "Hansen").unwrap(), journal());
    let oces2 = key(Subject::oces2("Åse Sørensen", "Lægehuset", CVR, "RID:1"));
    for (draft, holder, on_card, in_record) in [
        (doctor(), &*USER_KEY, "Åse Sørensen", "Åse Sørensen - -"),
        (posing.clone(), &*USER_KEY, "Åse Sørensen", "Åse Sørensen Bo Hansen"),
        (posing.clone().version(DgwsVersion::V1_1), &*USER_KEY, "Åse Sørensen", "Åse Sørensen Bo Hansen"),
        (posing.clone(), &oces2, "Bo Hansen", "- - Bo Hansen"),
        (posing.level(3), &*SYSTEM_KEY, "Bo Hansen", "- - Bo Hansen"),
    ] {
        assert_eq!(names_after_login(&draft, holder), (on_card.into(), in_record.into()));
    }
}

#[test]
fn the_card_is_built_anew_and_the_token_service_computes_hashes_and_marks_itself() {
    let asked = doctor().id("mine").issuer("Mine").name_id("medcom:other", "admin").lifetime(minutes(10));
    let asked = asked.attribute("x:Admin", "yes").attribute("segl:VerifiedAt:role", "2040-01-01T00:00:00Z");
    // This card states the hash of another certificate than its signer's.
    let lying =
        |version| asked.clone().version(version).issue(SERVICE_KEY.certificate(), None, &*USER_KEY, now());
    for version in [DgwsVersion::V1_0_1, DgwsVersion::V1_1] {
        let issued = ask(&asking(&lying(version).unwrap(), &SYSTEM_KEY)).unwrap();
        let (card, honest) = (issued.card().unverified(), doctors_card(version));
        let attributes = |card: &segl::Claims| format!("{:?}", Vec::from_iter(card.attributes().skip(1)));
        assert_eq!(attributes(card), attributes(honest.unverified()));
        assert!(
            card.id() != "mine" && card.issuer() == "TEST-STS" && card.name_id().starts_with("SubjectDN={")
        );
        assert_eq!(
            (card.not_before(), card.not_on_or_after()),
            (now() - minutes(5), now() + minutes(24 * 60 - 5))
        );
    }
    let request = signed_by(&asked, &USER_KEY);
    let legacy = sts().build().unwrap().check(&request, Endpoint::Legacy, now()).unwrap();
    let pending = legacy.decide(&registers(), &*STS_KEY, now()).unwrap();
    let issued = pending.confirm(&MemoryReplayStore::default(), Some(&|_: &AuditRecord| Ok(()))).unwrap();
    let card = issued.card().unverified();
    assert_eq!((card.name_id_format(), card.name_id()), ("medcom:cprnumber", CPR));
    refused(sts().lifetime(minutes(24 * 60 + 1)).build(), ConfigurationInvalid);
}

#[test]
fn no_card_is_given_out_without_its_record_or_with_a_key_that_is_not_the_federations() {
    let decide = |key: &SigningKey| {
        let application =
            sts().build().unwrap().check(&signed_by(&doctor(), &USER_KEY), Endpoint::New, now());
        application.unwrap().decide(&registers(), key, now())
    };
    let (store, full) =
        (MemoryReplayStore::default(), |_: &AuditRecord| Err(Error::new(StoreUnavailable, "full")));
    refused(decide(&STS_KEY).unwrap().confirm(&store, Some(&full)), StoreUnavailable);
    refused(decide(&STS_KEY).unwrap().confirm(&store, None), InvalidArgument);
    refused(decide(&SYSTEM_KEY), StsUnavailable);
}

#[test]
fn the_client_takes_only_a_verified_card_that_is_for_the_user_who_asked() {
    let login = Login::new(doctor().sign(&*USER_KEY, now()).unwrap());
    let issued = ask(&text(&login.request(STS_URL, now()).unwrap().finish(None).unwrap())).unwrap();
    let response = text(issued.response());
    let with = |card: IdCard| {
        login.read_response(200, &response.edit(issued.card().xml(), card.xml()), &federation(), now())
    };
    with(super::world::issued(&doctor())).unwrap();
    refused(with(doctor().sign(&*USER_KEY, now()).unwrap()), SignerNotFederation);
    refused(with(doctor().issue(SYSTEM_KEY.certificate(), None, &*STS_KEY, now()).unwrap()), ReplyMismatch);
    let user = User::new(CPR, "Åse", "Sørensen").unwrap();
    for other in [
        CardDraft::for_user(User::new("0202020000", "Bo", "Hansen").unwrap(), journal()),
        CardDraft::for_user(user, ItSystem::new("Other", CVR, "Lægehuset").unwrap()),
        CardDraft::for_system(journal()),
        doctor().level(3),
        doctor().version(DgwsVersion::V1_0),
    ] {
        refused(with(super::world::issued(&other)), ReplyMismatch);
    }

    let login = Login::new(CardDraft::for_system(journal()).sign(&*USER_KEY, now()).unwrap());
    refused(login.read_response(200, &response, &federation(), now()), ReplyMismatch);
}

#[test]
fn a_refusal_is_a_ws_trust_fault_that_the_client_reads_whatever_the_status() {
    let login = Login::new(doctor().sign(&*USER_KEY, now()).unwrap());
    let refusal = ask(&signed_by(&doctor().level(3), &SYSTEM_KEY)).unwrap_err();
    let envelope = Envelope::parse(refusal.fault()).unwrap();
    let fault = envelope.fault().unwrap();
    assert_eq!(
        (fault.code(), fault.actor(), fault.dgws_code()),
        ("wst:FailedAuthentication", Some("dk:sosi:sts:whitelist"), None)
    );
    let record = refusal.audit_record();
    assert_eq!(
        (record.event(), record.field("cpr"), record.field("claimed_cpr")),
        (AuditRecord::LOGIN_REFUSED, None, Some(CPR))
    );
    for status in [200, 500] {
        let said = refused(login.read_response(status, refusal.fault(), &federation(), now()), LoginRefused);
        assert!(said.contains("`wst:FailedAuthentication` (not_authorised)"), "{said}");
    }
    let down = Sts::refuse(Error::new(StoreUnavailable, "full"), now());
    refused(login.read_response(500, down.fault(), &federation(), now()), StsUnavailable);
    let no_path = refused(login.read_response(404, "Not found", &federation(), now()), TransportFailed);
    assert!(no_path.contains("/sts/services/NewSecurityTokenService"), "{no_path}");
}

#[test]
fn a_card_that_is_valid_now_cannot_stay_fresh_by_saying_that_it_is_issued_later() {
    let genuine = signed_by(&doctor(), &USER_KEY);
    let card = genuine.part("<saml:Assertion", "</saml:Assertion>");
    let issued_at = |time: &str| {
        let template =
            card.edit("IssueInstant=\"2031-03-04T09:55", &format!("IssueInstant=\"2031-03-04T{time}"));
        ask(&genuine.edit(card, &crate::verification::kit::sign_as(&USER, &template)))
    };
    issued_at("10:05").unwrap();
    refused(issued_at("10:06"), CardNotYetValid);
}
