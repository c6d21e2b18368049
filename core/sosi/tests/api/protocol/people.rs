//! Who acts, who is responsible and whose data it is: in headers, in policies and in the audit record.

use segl::ErrorCode::*;
use segl::{AuditRecord, Call, CardDraft, DgwsVersion, Hsuid, OnBehalfOf, Policy, Refusal};

use super::world::*;

const PATIENT: &str = "0303030000";
const OTHER: &str = "0404140000";
const DOCTOR: &str = "0202020000";

fn secretary() -> Hsuid {
    Hsuid::new("Journal")
        .with_acting_user("010101-0000")
        .with_responsible_user(DOCTOR, Some("K7712"))
        .with_patient("030303-0000")
        .with_consent_override(true)
}

fn record(call: &Call, version: DgwsVersion, content: &str) -> Result<AuditRecord, Refusal> {
    let body = format!("<Read xmlns='urn:medicine'>{content}</Read>");
    let request = request_at(call, &issued(&doctor().version(version)), &body, now());
    let provider = demanding(Policy::new().patient_element("{urn:medicine}Patient"));
    provider.verify(&request, now()).map(|caller| caller.audit_record())
}

fn patients(record: &AuditRecord) -> [&str; 3] {
    ["patient", "patient_source", "patient_signed"].map(|name| record.field(name).unwrap_or_default())
}

fn users(record: &AuditRecord) -> [&str; 5] {
    ["acting_user", "responsible_user", "responsible_authorisation_code", "consent_override", "users_signed"]
        .map(|name| record.field(name).unwrap_or_default())
}

#[test]
fn a_secretary_calls_for_a_doctor() {
    let call = call().hsuid(secretary()).on_behalf_of(OnBehalfOf::authorisation("K7712"));
    for (version, is_signed) in [(DgwsVersion::V1_0_1, "false"), (DgwsVersion::V1_1, "true")] {
        let caller = lenient().verify(&request(&call, &doctors_card(version)), now()).unwrap();
        let hsuid = caller.headers().hsuid().unwrap();
        assert_eq!(
            [
                hsuid.acting_user(),
                hsuid.responsible_user(),
                hsuid.responsible_authorisation_code(),
                hsuid.patient()
            ],
            [CPR, DOCTOR, "K7712", PATIENT].map(Some)
        );
        assert!(hsuid.consent_override());
        assert_eq!(caller.headers().on_behalf_of().unwrap().authorisation_code(), Some("K7712"));

        let record = caller.audit_record();
        assert_eq!(users(&record), [CPR, DOCTOR, "K7712", "true", is_signed]);
        assert_eq!(patients(&record), [PATIENT, "hsuid", is_signed]);
        assert_eq!(
            ["user_name", "care_provider_name"].map(|name| record.field(name)),
            ["Åse Sørensen", "Lægehuset"].map(Some)
        );
    }
}

#[test]
fn a_header_that_is_used_again_keeps_nothing_of_the_last_patient() {
    let next = secretary().with_patient(OTHER).with_consent_override(false).with_responsible_user(CPR, None);
    let record = record(&call().hsuid(next), DgwsVersion::V1_0_1, "").unwrap();
    assert_eq!((patients(&record)[0], users(&record)), (OTHER, [CPR, CPR, "", "", "false"]));
}

#[test]
fn a_call_that_names_nobody_has_none_of_the_fields() {
    let hsuid = Hsuid::new("Journal").with_consent_override(false);
    let record = record(&call().hsuid(hsuid), DgwsVersion::V1_0_1, "<Patient/>").unwrap();
    assert_eq!((users(&record), patients(&record)), ([""; 5], [""; 3]));
}

#[test]
fn on_behalf_of_is_written_as_the_services_schemas_have_it() {
    let card = issued(&doctor());
    let person = request(&call().on_behalf_of(OnBehalfOf::person("020202-0000")), &card);
    assert!(person.contains(r#"2015/06/01"><obo:PersonIdentifier source="CPR">0202020000<"#));
    let responsible = |request: &str| lenient().verify(request, now()).unwrap().audit_record();
    assert_eq!(users(&responsible(&person)), ["", DOCTOR, "", "", "false"]);
    assert_eq!(users(&responsible(&person.edit("\"CPR\"", "\"SORPERSON\""))), [""; 5]);

    let vaccination =
        OnBehalfOf::authorisation("K7712").namespace("http://vaccinationsregister.dk/schemas/2013/12/01");
    assert_eq!(users(&responsible(&request(&call().on_behalf_of(vaccination), &card)))[2], "K7712");
    for mistyped in [OnBehalfOf::person("202020000"), OnBehalfOf::authorisation("K77")] {
        refused(call().on_behalf_of(mistyped).wrap(&card, BODY, now()), InvalidArgument);
    }
}

#[test]
fn the_acting_user_must_be_the_cards() {
    let provider = demanding(Policy::new().acting_user_must_match(true));
    let verdict = |call: Call, draft: &CardDraft| provider.verify(&request(&call, &issued(draft)), now());
    verdict(call().hsuid(secretary()), &doctor()).unwrap();
    verdict(call(), &doctor()).unwrap();
    refused(verdict(call().hsuid(secretary()), &CardDraft::for_system(journal())), NotAuthorised);

    let posing = call().hsuid(Hsuid::new("Journal").with_acting_user(DOCTOR).with_patient(PATIENT));
    let refusal = verdict(posing.clone(), &doctor()).unwrap_err();
    assert_eq!((users(refusal.audit_record())[0], patients(refusal.audit_record())[0]), (DOCTOR, PATIENT));
    assert!(!refused(Err::<(), _>(refusal), NotAuthorised).contains(DOCTOR));
    lenient().verify(&request(&posing, &issued(&doctor())), now()).unwrap();
}

#[test]
fn no_second_acting_user_hides_behind_the_first() {
    let provider = demanding(Policy::new().acting_user_must_match(true));
    let honest = request(&call().hsuid(Hsuid::new("Journal").with_acting_user(CPR)), &issued(&doctor()));
    let (end, value) =
        ("</hsuid:Attribute>", format!("<hsuid:AttributeValue>{DOCTOR}</hsuid:AttributeValue>"));
    for name in ["nsi:ActingUserCivilRegistrationNumber", " actingusercivilregistrationnumber"] {
        let more = format!("{end}<hsuid:Attribute Name='{name}'>{value}{end}");
        refused(provider.verify(&honest.edit(end, &more), now()), NotAuthorised);
    }
    // A provider that neither judges the header nor passes it on has no reason to refuse these.
    for ambiguous in [
        honest.edit(end, &format!("{value}{end}")),
        honest.edit(&format!("{CPR}</hsuid:"), &format!("<b>{DOCTOR}</b></hsuid:")),
        honest.edit("http://www.nsi.dk/hsuid/", "urn:other:"),
    ] {
        refused(provider.verify(&ambiguous, now()), HeaderInvalid);
        refused(lenient().verify(segl::Input::from(&ambiguous).soap_action(""), now()), HeaderInvalid);
        lenient().verify(&ambiguous, now()).unwrap();
    }
}

#[test]
fn a_header_costs_no_more_than_its_size_and_no_user_is_crowded_out_of_the_record() {
    let one = request(&call().hsuid(Hsuid::new("Journal").with("Own", "x")), &issued(&doctor()));
    let many = one.edit("</hsuid:Attribute>", &("<a/>".repeat(1000) + "</hsuid:Attribute>"));
    assert_eq!(lenient().verify(&many, now()).unwrap().headers().hsuid().unwrap().attributes().count(), 1);

    let crowd = |count| {
        let junk = |hsuid: Hsuid, n| {
            hsuid.with("ResponsibleUserCivilRegistrationNumber", &format!("!{n}{}", "x".repeat(900)))
        };
        record(&call().hsuid((0..count).fold(secretary(), junk)), DgwsVersion::V1_0_1, "")
    };
    assert!(users(&crowd(49).unwrap())[1].ends_with(DOCTOR));
    refused(crowd(50), LimitExceeded);
}

#[test]
fn an_operation_whose_policy_names_the_patients_element_must_have_her_there() {
    let provider =
        provider().operation(READ, Policy::new().patient_element("{urn:medicine}Patient")).build().unwrap();
    let verdict = |content: &str| {
        let body = format!("<Read xmlns='urn:medicine'>{content}</Read>");
        provider.verify(&request_at(&call().hsuid(secretary()), &issued(&doctor()), &body, now()), now())
    };
    verdict("<Patient>0303030000</Patient><Patient/>").unwrap();
    for content in [
        "",
        "<Patient cpr='0303030000'/>",
        "<patient>0303030000</patient>",
        "<Patient xmlns=''>0303030000</Patient>",
    ] {
        assert!(refused(verdict(content), EnvelopeInvalid).contains("does not name the patient"));
    }
}

#[test]
fn a_header_that_was_added_to_a_signed_message_is_judged_and_recorded_as_unsigned() {
    let donor = request(&call().hsuid(secretary().with_acting_user(DOCTOR)), &issued(&doctor()));
    let header =
        &donor[donor.find("<hsuid:HsuidHeader").unwrap()..donor.find("</hsuid:HsuidHeader>").unwrap()];
    let added_to = |signed: &str| signed.edit("<wsa:To", &format!("{header}</hsuid:HsuidHeader><wsa:To"));
    let added = added_to(&request(&call(), &doctors_card(DgwsVersion::V1_1)));
    refused(demanding(Policy::new().acting_user_must_match(true)).verify(&added, now()), NotAuthorised);
    let in_body = added_to(&text(&request_at(
        &call(),
        &doctors_card(DgwsVersion::V1_1),
        "<Patient>0303030000</Patient>",
        now(),
    )));
    let both = demanding(Policy::new().patient_element("{}Patient")).verify(&in_body, now()).unwrap();
    assert_eq!(patients(&both.audit_record()), [PATIENT, "element", "true"]);
    let caller = lenient().verify(&added, now()).unwrap();
    assert!(caller.headers().hsuid().is_none());
    assert_eq!(
        (patients(&caller.audit_record()), users(&caller.audit_record())[4]),
        ([PATIENT, "hsuid", "false"], "false")
    );
}

#[test]
fn the_policys_element_names_the_patient_however_a_stack_writes_her() {
    for (written, id) in [
        (" 030303-0000\n", PATIENT),
        (" <![CDATA[0303030000]]> ", PATIENT),
        ("'0303030000^^^&amp;1.2.208.176.1.2&amp;ISO'", PATIENT),
        ("030303-1ab2", "0303031AB2"),
        ("SE 1212", "SE_1212"),
        ("303030000", PATIENT),
        ("^DK0303030000", PATIENT),
    ] {
        let record =
            record(&call(), DgwsVersion::V1_0_1, &format!("<A><Patient>{written}</Patient></A>")).unwrap();
        assert_eq!(patients(&record), [id, "element", "false"]);
    }
    let signed = record(&call(), DgwsVersion::V1_1, "<Patient>0303030000</Patient>").unwrap();
    assert_eq!(patients(&signed), [PATIENT, "element", "true"]);
}

#[test]
fn a_patient_cannot_be_hidden_from_the_record() {
    let both = format!(
        "<Patient xmlns=''>{OTHER}</Patient><Patient>{PATIENT}</Patient><Patient xmlns='hl7'> <id/></Patient>"
    );
    let decoyed = record(&call().hsuid(secretary()), DgwsVersion::V1_0_1, &both).unwrap();
    assert_eq!(patients(&decoyed), ["0303030000 0404140000", "hsuid element", "false false"]);
    for list in [
        "0303030000 0404140000",
        "0404140000,030303-0000",
        "('0303030000^^^&amp;1.2','0404140000^^^&amp;1.2')",
    ] {
        let record = record(&call(), DgwsVersion::V1_0_1, &format!("<Patient>{list}</Patient>")).unwrap();
        assert_eq!(patients(&record)[0], "0303030000 0404140000");
    }
    for reference in ["href='#p'", "e:ref='p' xmlns:e='http://www.w3.org/2003/05/soap-encoding'"] {
        let body = format!("<Patient {reference}/><v id='p'>0303030000</v>");
        refused(record(&call(), DgwsVersion::V1_0_1, &body), EnvelopeInvalid);
    }
    for written in [
        "03030<!---->30000",
        "<!---->0303030000",
        "&#48;303030000",
        "<![CDATA[03030]]>30000",
        "<b>0303030000</b>",
    ] {
        let hidden = record(&call(), DgwsVersion::V1_0_1, &format!("<Patient>{written}</Patient>"));
        assert!(!refused(hidden, EnvelopeInvalid).contains("30000"));
    }
    refused(
        record(&call(), DgwsVersion::V1_0_1, "<Patient xmlns=''><?x?>0303030000</Patient>"),
        EnvelopeInvalid,
    );
}

#[test]
fn a_record_has_every_patient_of_a_batch_up_to_the_limit() {
    let batch =
        |count: u32| String::from_iter((0..count).map(|n| format!("<Patient>030303{n:04}</Patient>")));
    let whole = record(&call(), DgwsVersion::V1_0_1, &batch(10_000)).unwrap();
    assert_eq!(patients(&whole).map(|list| list.split(' ').count()), [10_000; 3]);
    refused(record(&call(), DgwsVersion::V1_0_1, &batch(10_001)), LimitExceeded);
}

#[test]
fn an_application_names_a_patient_in_a_further_record() {
    let accepted = record(&call().hsuid(secretary()), DgwsVersion::V1_1, "").unwrap();
    let named = accepted.for_patient("040414-0000").unwrap();
    assert_eq!(
        (named.event(), patients(&named)),
        (AuditRecord::PATIENT_NAMED, [OTHER, "application", "false"])
    );
    assert_eq!((users(&named), named.field("message_id")), (users(&accepted), accepted.field("message_id")));
    assert_eq!(AuditRecord::from_fields(named.time(), named.event(), named.fields()).unwrap(), named);

    accepted.for_patient("0404141AB2").unwrap();
    for mistyped in ["", "404140000", "Åse Sørensen", "0303030000 0404140000"] {
        refused(accepted.for_patient(mistyped), InvalidArgument);
    }
    let refusal = lenient().verify("<a/>", now()).unwrap_err();
    refused(refusal.audit_record().for_patient(OTHER), InvalidArgument);
}
