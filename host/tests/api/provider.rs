//! A provider's policy file.

use std::sync::LazyLock;

use segl::{
    Assurance, Call, CardDraft, DgwsVersion, ErrorCode, Federation, ItSystem, Policy, Provider, RelationKind,
    SigningKey,
};
use segl_host::config::ConfigFile;
use segl_host::provider::{self, PolicySettings, ProviderSettings};
use segl_testpki::{Subject, TestPki};

use crate::support::{Folder, NOW, assert_error, at, certificate, load_federation};

static WORLD: LazyLock<(Federation, SigningKey)> = LazyLock::new(|| {
    let pki = TestPki::quick(NOW).unwrap();
    let sts = pki.issue(Subject::federation()).unwrap();
    let file = load_federation(&Folder::new(), &pki, "revocation = 'off'").unwrap();
    (file.federation().clone(), SigningKey::from_der(&sts.key_der(), &[certificate(&sts)]).unwrap())
});

fn load(text: &str) -> segl::Result<Provider> {
    provider::load(Folder::new().write("policy.toml", text), &WORLD.0)?.audited_by_host().build()
}

/// A request from the system `name`. The token service's key stands in for the system's.
fn request(call: Call, name: &str, version: DgwsVersion, operation: &str) -> Vec<u8> {
    let (key, draft) =
        (&WORLD.1, CardDraft::for_system(ItSystem::new(name, "22222222", "Lægehuset").unwrap()));
    let card = draft.version(version).issue(key.certificate(), Some(key.certificate()), key, at(0)).unwrap();
    let call = call.to("https://a.example").action("urn:a").ignoring_reply();
    call.wrap(&card, &format!("<{operation} xmlns='urn:m'/>"), at(0))
        .unwrap()
        .finish(Some(key))
        .unwrap()
        .into_bytes()
}

fn refusal(provider: &Provider, request: &[u8], seconds: i64) -> Option<ErrorCode> {
    provider.verify(request, at(seconds)).err().map(|refusal| refusal.code())
}

#[test]
fn every_key_of_a_policy_has_its_setting() {
    let text = "minimum_level = 4\nmax_card_age = '30m'\nallowed_cvrs = ['DK 22 22 22 22']\nversions = ['1.1']\n\
                signed_message = true\nrequire = ['cpr']\nrequire_verified_within = { role = '1h' }\n\
                allow_break_glass = true";
    let minutes = |count: u64| std::time::Duration::from_secs(count * 60);
    let policy = Policy::new().minimum_level(4).max_card_age(minutes(30)).allowed_cvrs(["22222222"]);
    let policy = policy.versions([DgwsVersion::V1_1]).signed_message(true).require("cpr");
    let policy = policy.require_verified_within("role", minutes(60)).allow_break_glass();
    assert_eq!(ConfigFile::from_text("p.toml", text).parse::<PolicySettings>().unwrap().to_policy(), policy);
}

#[test]
fn every_key_for_tokens_has_its_setting() {
    let text = "accept_cards = false\naccept_tokens = true\nminimum_assurance = 'High'\nrequire_in_token = ['cpr']\n\
                require_privileges = ['read']\nallowed_relations = ['procuration']\n\
                procuration_privileges = ['write']\npatient_element = '{urn:m}Patient'";
    let policy = Policy::new().accept_cards(false).accept_tokens(true).minimum_assurance(Assurance::High);
    let policy = policy.require_in_token("cpr").require_privilege("read").procuration_privilege("write");
    let policy = policy.allowed_relations([RelationKind::Procuration]).patient_element("{urn:m}Patient");
    assert_eq!(ConfigFile::from_text("p.toml", text).parse::<PolicySettings>().unwrap().to_policy(), policy);

    let audience = "version = 1\naudiences = ['https://a.example']\n";
    assert!(load(&format!("{audience}addresses = ['https://a.example/idws']")).unwrap().takes_tokens());
    for (text, cause) in [
        (audience, "give the provider its own"),
        ("version = 1\npolicy.minimum_assurance = 3", "\"Substantial\""),
        ("version = 1\npolicy.allowed_relations = ['child']", "parental_custody"),
    ] {
        let error = load(text).unwrap_err().to_string();
        assert!(error.contains(cause) && error.contains("line 2"), "{error}");
    }
}

#[test]
fn each_table_applies_to_its_calls() {
    let provider = load(
        r#"version = 1
        policy.minimum_level = 4
        operation."{urn:m}Read".minimum_level = 3
        operation."{urn:m}Delete".minimum_level = 5
        system.22222222."Night batch".minimum_level = 3
        operation_for_system."{urn:m}Delete".22222222.Cleaner.minimum_level = 3"#,
    );
    let provider = provider.unwrap();
    let passes = |name, operation| {
        refusal(&provider, &request(Call::new(), name, DgwsVersion::V1_0_1, operation), 0).is_none()
    };
    assert!(passes("Journal", "Read") && passes("Night batch", "Write") && passes("Cleaner", "Delete"));
    assert!(!passes("Journal", "Write") && !passes("Night batch", "Delete") && !passes("Cleaner", "Write"));
}

#[test]
fn every_other_key_changes_a_verdict() {
    let plain = |call| request(call, "Journal", DgwsVersion::V1_0_1, "Read");
    let signed = request(Call::new(), "Journal", DgwsVersion::V1_1, "Read");
    let header =
        "<T xmlns='urn:t' xmlns:s='http://schemas.xmlsoap.org/soap/envelope/' s:mustUnderstand='1'/>";
    let untidy = String::from_utf8(plain(Call::new())).unwrap().replace("SecurityLevel>3", "SecurityLevel>2");
    let (address, age) = ("addresses = ['https://a.example']", "policy.max_card_age = '5m'");
    for (base, setting, request, seconds, code) in [
        ("", address, signed.clone(), 0, ErrorCode::VersionNotAccepted),
        (address, "freshness = '10m'", signed, 400, ErrorCode::MessageNotFresh),
        (
            "",
            "understands = ['{urn:t}T']",
            plain(Call::new().header(header)),
            0,
            ErrorCode::HeaderNotUnderstood,
        ),
        (
            "",
            "signs_receipts = true",
            plain(Call::new().require_receipt()),
            0,
            ErrorCode::ReceiptNotSupported,
        ),
        ("", "strict = true", untidy.into_bytes(), 0, ErrorCode::ProfileViolation),
        ("", "only_listed_operations = true", plain(Call::new()), 0, ErrorCode::NotAuthorised),
        (age, "backdating = '0s'", plain(Call::new()), 1, ErrorCode::CardTooOld),
    ] {
        let verdicts = [base, &format!("{base}\n{setting}")]
            .map(|text| refusal(&load(&format!("version = 1\n{text}")).unwrap(), &request, seconds));
        assert!(verdicts.contains(&None) && verdicts.contains(&Some(code)), "{setting}: {verdicts:?}");
    }

    let small = load("retransmission_window = '1s'\n[replay_memory]\nper_signer = 1\ncapacity = 9").unwrap();
    let verdicts = [0, 0, 1].map(|seconds| refusal(&small, &plain(Call::new()), seconds));
    assert_eq!(verdicts, [None, Some(ErrorCode::ReplayStoreFull), None]);
}

#[test]
fn a_mistake_is_told_with_its_line() {
    for (text, words) in [
        ("\r\n", "the file is empty"),
        ("[policy]\nminimum_levle = 4", "line 2: unknown key `minimum_levle`"),
        ("\nminimum_level = 4", "line 2: unknown key `minimum_level`"),
        ("[policy]\nminimum_level = 6", "line 2: a level is a number from 1 to 5"),
        ("[policy]\nmax_card_age = 30", "line 2"),
        ("[policy]\nallowed_cvrs = ['22222222', '123']", "line 2: item 2: a CVR number"),
        ("[policy]\nversions = ['1.2']", "line 2: item 1: the DGWS version"),
        ("[policy]\nrequire = ['rolle']", "no attribute is called `rolle`"),
        ("[policy]\nallow_break_glass = true", "each operation must allow"),
        ("[policy]\nversions = ['1.1']", "address"),
        ("\n[operation.Read]", "line 2: the provider's settings: an operation is named"),
        ("\n[system.123.Journal]", "line 2: the provider's settings: a CVR number"),
        ("[system.22222222.Journal]\n[system.DK22222222.Journal]", "two policies"),
        ("\naddresses = ['a.example']", "line 2: an address must be the whole URL"),
        ("[replay_memory]\nper_signer = 0\ncapacity = 1", "line 1: with no room"),
    ] {
        assert_error(load(text), ErrorCode::ConfigurationInvalid, words);
    }
}

#[test]
fn the_settings_can_be_a_table_in_another_file() {
    #[derive(serde::Deserialize)]
    struct Service {
        provider: ProviderSettings,
    }
    let config = ConfigFile::from_text("service.toml", "[provider.policy]\nminimum_level = 4");
    let provider =
        config.parse::<Service>().unwrap().provider.builder(&config, &WORLD.0).unwrap().build().unwrap();
    let request = request(Call::new(), "Journal", DgwsVersion::V1_0_1, "Read");
    assert_eq!(refusal(&provider, &request, 0), Some(ErrorCode::LevelTooLow));
}

#[test]
fn the_manuals_files_load() {
    for manual in [include_str!("../../../docs/provider.md"), include_str!("../../../docs/idws.md")] {
        load(manual.split("```toml").nth(1).unwrap().split("```").next().unwrap()).unwrap();
    }
}
