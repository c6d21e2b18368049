//! The list for a citizen.

use segl::AuditRecord;
use segl_services::platform::audit::{Language, citizen_list};

use super::json_lines::{HER, about_her, call};
use super::*;

const SECRETARY: [(&str, &str); 14] = [
    ("care_provider_id", "22222222"),
    ("cpr", "0101010000"),
    ("user_name", "Åse O'Neil"),
    ("role", "urn:dk:healthcare:national-federation-role:code:41002:value:SundAssistR2"),
    ("care_provider_name", "Lægehuset"),
    ("system", "Journal 2.1"),
    ("operation", "{urn:journal:20310304}GetNotes"),
    ("acting_user", "0101010000"),
    ("responsible_user", "0505050000"),
    ("responsible_authorisation_code", "K0001"),
    ("consent_override", "true"),
    ("patient", "0303030000 0202020000"),
    ("patient_source", "element hsuid"),
    ("patient_signed", "true false"),
];

fn list(entries: impl IntoIterator<Item = impl Into<Entry>>, language: Language) -> String {
    let folder = tempdir().unwrap();
    let path = folder.path().join("audit.db");
    let log = AuditLog::open(&path).unwrap();
    entries.into_iter().for_each(|entry| _ = log.append(entry.into()).wait().unwrap());
    citizen_list(&Trail::open([&path]).unwrap(), &about_her(), language).unwrap()
}

fn event(name: &str, second: i64, fields: &[(&str, &str)]) -> AuditRecord {
    AuditRecord::from_fields(at(second), name, fields.iter().copied()).unwrap()
}

#[test]
fn it_says_who_saw_what_and_when_in_danish_time() {
    let summer = 100 * 86_400;
    let doctor = [
        ("user_name", "Bo Berg"),
        ("claimed_role", "7170"),
        ("authorisation_code", "K0001"),
        ("overridden", "role"),
    ];
    let glass = event("glass_broken", summer, &doctor);
    let parent = [("cpr", "0606060000"), ("on_behalf_of", HER), ("relation", "parental_custody")];
    let parent = call(60, &[&parent[..], &[("patient", HER), ("patient_signed", "true")]].concat());
    let records = [&glass, &glass.for_patient(HER).unwrap(), &call(0, &SECRETARY), &parent];
    assert_eq!(
        list(records, Language::Danish),
        "Opslag i oplysninger om 020202-xxxx
Antal: 3. Alle tider er dansk tid.

17.03.2030 kl. 18:46:40
  Hvem:              Åse O'Neil
  Rolle:             SundAssistR2
  Organisation:      Lægehuset (nr. 22222222)
  System:            Journal 2.1
  Handling:          GetNotes
  På vegne af:       Sundhedspersonen med autorisations-ID K0001
  Dit CPR-nummer:    Oplyst af brugerens system, uden signatur
  Bemærk:            Eventuelle spærringer blev tilsidesat (værdispring)

17.03.2030 kl. 18:47:40
  Hvem:              En bruger, hvis navn ikke er oplyst
  På vegne af:       Dig (forældremyndighed)
  Dit CPR-nummer:    Oplyst af brugerens system, med signatur

25.06.2030 kl. 19:46:40
  Hvem:              Bo Berg
  Rolle:             læge (7170), ikke bekræftet
  Autorisations-ID:  K0001
  Dit CPR-nummer:    Oplyst af tjenesten, uden signatur
  Bemærk:            Nødadgang: brugerens rolle eller autorisation kunne ikke bekræftes
"
    );
    let english = list(records, Language::English);
    assert!(
        english.contains("2030-06-25 19:46:40\n  Who:               Bo Berg\n  Role:              doctor")
    );
}

#[test]
fn each_accepted_call_shows_once_and_no_refusal_does() {
    let count =
        |records: &[&AuditRecord]| list(records.iter().copied(), Language::English).matches("Who:").count();
    let accepted = call(0, &SECRETARY);
    let named = accepted.for_patient(HER).unwrap();
    let refused = event("call_refused", 0, &[&SECRETARY[..], &[("error", "not_authorised")]].concat());
    assert_eq!(count(&[&refused]), 0);
    assert_eq!(count(&[&accepted, &named, &named]), 1);
    assert_eq!(count(&[&named, &accepted]), 1);
    assert_eq!(count(&[&accepted, &accepted, &call(1, &SECRETARY).for_patient(HER).unwrap()]), 3);
    assert!(list([&accepted, &refused], Language::English).contains("The service then refused the call"));
}

#[test]
fn no_field_can_bring_in_a_cpr_number_or_steer_a_terminal() {
    let fields = "operation message_id flow_id card_id cpr role authorisation_code system care_provider_id user_name \
        care_provider_name claimed_role claimed_authorisation_code claimed_cpr claimed_system claimed_care_provider_id \
        name_id on_behalf_of relation acting_user responsible_user responsible_authorisation_code reason overridden \
        message_signer patient_source a_later_field";
    let numbers = [
        "9898989898",
        "for 989898-9898.",
        "9 8 9 8 9 8 9 8 9",
        "9a8b9c8d9e8f9g8h9i8",
        "９８９８９８９８９８",
        "98989898AB",
    ];
    let entry = || Entry::new(at(0), "call_accepted").with("patient", "9898989898 0202020000");
    let hostile = numbers.into_iter().chain(["\u{1b}[2J\r\n=cmd()\t\u{202e}\u{85}"]);
    let entries = hostile.flat_map(|text| fields.split(' ').map(move |name| entry().with(name, text)));
    let text = list(entries, Language::Danish);
    assert!(text.contains("System:            for ******-****."));
    for line in text.lines().skip(2).filter(|line| !line.is_empty() && *line != "17.03.2030 kl. 18:46:40") {
        assert!(!line.contains(['9', '8', '９', '\u{202e}']) && !line.contains(char::is_control), "{line:?}");
        assert!(line.strip_prefix("  ").unwrap().starts_with(char::is_uppercase), "{line:?}");
    }
}
