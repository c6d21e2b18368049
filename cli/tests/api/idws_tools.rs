//! `segl verify`, `inspect` and `lint` on IDWS tokens, calls and responses.

use segl::diagnosis::specimen::{Deviation, SpecimenToken, sign_again};
use segl::{Algorithm, Assurance, Call, Relation, RelationKind, SigningKey, Token};
use segl_host::keys::KeyFile;
use segl_testpki::Rule;
use serde_json::{Value, json};

use crate::support::{Folder, NOW, Ran, verify};

const AUDIENCE: &str = "--audience https://fmk";

fn key(folder: &Folder, name: &str) -> SigningKey {
    KeyFile::read(folder.path(name)).unwrap().signing_key().unwrap()
}

/// A mother's token for her child, after `change`. `user.pem` holds it.
fn token(folder: &Folder, change: impl FnOnce(&mut SpecimenToken)) -> Token {
    let mut token = SpecimenToken {
        issuer: "STS".into(),
        audience: "https://fmk".into(),
        cpr: "0303030000".into(),
        holder: Some(key(folder, "user.pem").certificate().clone()),
        assurance: Assurance::Substantial,
        relation: Some(Relation::new(RelationKind::ParentalCustody, "0404140000").unwrap()),
        algorithm: Algorithm::RsaSha256,
        issued_at: NOW.parse().unwrap(),
    };
    change(&mut token);
    token.sign(&key(folder, "sts.pem")).unwrap()
}

fn call(folder: &Folder, token: &Token) -> String {
    let call = Call::new().to("https://fmk.example").action("urn:Read").ignoring_reply();
    let pending = call.wrap_with_token(token, "<Read>1</Read>", NOW.parse().unwrap()).unwrap();
    String::from_utf8(pending.finish(Some(&key(folder, "user.pem"))).unwrap().bytes().to_vec()).unwrap()
}

#[test]
fn verify_takes_tokens_and_calls_beside_cards_only_with_their_audience() {
    let folder = Folder::with_federation();
    let token = token(&folder, |_| ());
    folder.write("in/1.xml", token.xml());
    folder.write("in/2.xml", call(&folder, &token));
    folder.write("in/3.xml", folder.card());
    folder.write("in/4.xml", call(&folder, &token).replace(">1<", ">2<"));
    let codes = |options: &str| {
        let lines = folder.run(&verify(&format!("--json {options} in"))).expect(1).json();
        Value::from_iter(lines.iter().map(|line| line["error"]["code"].clone()))
    };
    assert_eq!(codes(AUDIENCE), json!([null, null, null, "signature_invalid"]));
    assert_eq!(
        codes("--audience https://ddv"),
        json!(["wrong_audience", "wrong_audience", null, "wrong_audience"])
    );
    for file in ["in/1.xml", "in/2.xml"] {
        folder.run(&verify(file)).expect(1).says("with --audience");
    }

    let ran = folder.run(&verify(&format!("--json {AUDIENCE} in/2.xml"))).expect(0);
    let start = concat!(
        r#"{"file":"in/2.xml","ok":true,"token":{"id":"ID","issuer":"STS","audience":"https://fmk","#,
        r#""subject":"dk:gov:saml:attribute:CprNumberIdentifier:0303030000","#,
        r#""not_on_or_after":"2031-03-04T10:05:00Z","attributes":{"dk:gov:saml:attribute:AssuranceLevel":["3"],"#,
    );
    let ran = ran.says(&start.replace("ID", token.unverified().unwrap().id()));
    assert_eq!(
        ran.json()[0]["token"]["relations"],
        json!([{"kind": "parental_custody", "cpr": "0404140000"}])
    );
    let text = folder.run(&verify(&format!("{AUDIENCE} in/2.xml"))).says("for another by parental_custody");
    assert!(!text.stdout.contains("0303030000") && !text.stdout.contains("0404140000"));
    let lines = folder.run(&verify(&format!("--json {AUDIENCE} in/1.xml in/2.xml"))).json();
    assert_eq!([&lines[0]["token"]["in_call"], &lines[1]["token"]["in_call"]], [false, true]);
    assert_eq!(
        codes("--provider-name Any --provider-cvr 22222222"),
        Value::from(vec!["envelope_invalid"; 4])
    );
    folder.run(&verify("--audience= in")).expect(2).says("--audience is empty");
}

#[test]
fn inspect_shows_the_holder_the_relation_and_what_a_provider_says() {
    let folder = Folder::with_federation();
    let inspect = |message: &str| {
        folder.write("a.xml", message);
        folder.run(&format!("segl inspect --federation federation.toml --at {NOW} a.xml")).expect(0)
    };
    let good = call(&folder, &token(&folder, |_| ()));
    let ran = inspect(&good).says("Holder: Åse").says("0404140000, by parental_custody");
    assert!(!ran.says("would be accepted by the token's audience").stdout.contains("FAILS"));
    inspect(token(&folder, |_| ()).xml()).says("would be accepted by its audience");

    let stolen = sign_again(&good, &key(&folder, "sts.pem"), Algorithm::RsaSha256, Deviation::OwnCertificate);
    inspect(&stolen.unwrap())
        .says("signature      FAILS: signer_mismatch")
        .says("federation     FAILS: signer_mismatch");
    let ran = inspect(&good.replace("urn:Read", "urn:Erase")).says("the digest is wrong for wsa:Action:");
    assert_eq!(ran.stdout.matches("CHANGED").count(), 1);
    inspect(&call(&folder, &token(&folder, |it| it.holder = None))).says("WARNING: token_invalid");
    inspect(&call(&folder, &token(&folder, |it| it.assurance = Assurance::Low)))
        .says("WARNING: level_too_low");
}

/// A real message as `real.xml`, and as it was stored as `stored.xml`.
struct Real {
    folder: Folder,
    at: &'static str,
    federation: std::path::PathBuf,
}

impl Real {
    fn open(file: &str, rule: Rule, at: &'static str, federation: &str) -> Option<Self> {
        let (corpus, folder) = (segl_testpki::shared_folder()?.join("corpus"), Folder::new());
        let stored = std::fs::read_to_string(corpus.join(file)).unwrap();
        folder.write("real.xml", rule.restore(&stored));
        folder.write("stored.xml", stored);
        Some(Self { folder, at, federation: corpus.join(format!("federations/{federation}.toml")) })
    }

    fn run(&self, line: &str, more: &[&str]) -> Ran {
        let mut command = self.folder.command(&format!("segl {line} --at {}", self.at));
        crate::support::run(command.arg("--federation").arg(&self.federation).args(more))
    }
}

#[test]
fn the_national_token_is_good_for_its_minute() {
    let file = "exchange-response/2025-idws-token-sha256.xml";
    let Some(real) = Real::open(file, Rule::W2, "2025-06-23T07:50:40Z", "oces3-test") else { return };
    let verify = |real: &Real, file| real.run(&format!("verify --json {AUDIENCE} {file}"), &[]);
    verify(&real, "real.xml").expect(0).says("DRG Funktionscertifikatet").says("2025-06-23T07:51:10Z");
    verify(&real, "stored.xml").expect(1).says("signature_invalid");
    real.run("verify real.xml", &[]).expect(1).says("with --audience");
    real.run("inspect real.xml", &[]).says("would be accepted by its audience");
    verify(&Real { at: "2025-06-23T07:51:10Z", ..real }, "real.xml").expect(1).says("token_expired");
}

#[test]
fn the_call_to_the_medicine_card_is_refused_for_its_body_alone() {
    let file = "idws/2025-fmk-request-str-transform.xml";
    let Some(real) = Real::open(file, Rule::W1, "2025-06-23T08:59:47Z", "oces3-test") else { return };
    real.folder.write("token.xml", Token::parse(&real.folder.text("real.xml")).unwrap().xml());
    let verify = |file| real.run(&format!("verify {AUDIENCE} {file}"), &[]);
    verify("token.xml").expect(0);
    verify("real.xml").expect(1).says("signature_invalid").says("the message was changed");
    verify("stored.xml").expect(1).says("probably indented");

    let ran = real.run("inspect real.xml", &[]).says("the body       CHANGED").says("Holder: DRG");
    let ran = ran.says("federation     FAILS: signature_invalid");
    assert_eq!([" CHANGED", " intact\n"].map(|word| ran.stdout.matches(word).count()), [1, 5]);
    let lint = real.folder.run("segl lint --json real.xml").expect(1).json().remove(0);
    let rules =
        |list: &str| Value::from_iter(lint[list].as_array().unwrap().iter().map(|it| it["rule"].clone()));
    assert_eq!(rules("findings"), json!(["signature_invalid"]));
    assert_eq!(rules("warnings"), json!(["xml_attribute_missing", "identifier_form"]));
}

#[test]
fn the_reference_implementations_call_is_good() {
    let file = "idws/2018-xua-request.xml";
    let Some(real) = Real::open(file, Rule::W3, "2018-09-10T09:57:59Z", "idws-reference") else { return };
    let verify =
        |file| real.run(&format!("verify --json --audience http://localhost:8080/service/hello {file}"), &[]);
    verify("real.xml").expect(0).says(r#""subject":"CN=Henrik Jensen""#).says("http://some.role.dk");
    verify("stored.xml").expect(1).says("signature_invalid");
    let ran = real.run("inspect real.xml", &[]).says("would be accepted");
    assert_eq!(ran.stdout.matches(" intact\n").count(), 7);
    real.folder.run("segl lint real.xml").expect(0);
}

#[test]
fn the_reference_implementations_responses_are_good_only_under_their_providers_names() {
    for (file, rule, at, name, cvr, dialect) in [
        (
            "idws/2018-xua-response.xml",
            Rule::W2,
            "2018-09-10T09:58:01Z",
            "IDWS XUA Test WSP",
            "33257872",
            "xua",
        ),
        (
            "idws/2015-liberty-response.xml",
            Rule::W1,
            "2015-11-13T10:23:03Z",
            "eID JAVA test",
            "34051178",
            "liberty",
        ),
    ] {
        let Some(real) = Real::open(file, rule, at, "oces2-test") else { return };
        let verify = |file, name| {
            real.run(&format!("verify --json --provider-cvr {cvr} {file}"), &["--provider-name", name])
        };
        assert_eq!(verify("real.xml", name).expect(0).says(name).json()[0]["response"]["dialect"], dialect);
        verify("stored.xml", name).expect(1).says("signature_invalid");
        verify("real.xml", "Another").expect(1).says("reply_mismatch");
        verify("real.xml", "").expect(2);
        real.run(&format!("verify {AUDIENCE} real.xml"), &[]).expect(1).says("--provider-name");
        real.run("inspect real.xml", &[]).says("would be accepted by a client");
        real.run("inspect stored.xml", &[]).says("probably indented");
    }
}
