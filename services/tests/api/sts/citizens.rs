//! A citizen's bootstrap token or JWT for an IDWS token: the files, the keys, the back end and the records.

use std::process::Command;

use data_encoding::BASE64URL_NOPAD;
use segl::{Encryption, Endpoint, ExchangeRequest, Relation, RelationKind, Token};
use segl_services::platform::audit::{Filter, Trail};
use segl_services::tools::dev::{
    CHILD_CPR, CITIZEN_CPR, CITIZENS_AUDIENCE, IDWS_AUDIENCE, PROCURATION_HOLDER_CPR, PROCURATION_PRIVILEGE,
    TOKEN_ISSUER,
};
use serde_json::{Value, json};

use super::world::*;
use crate::back_end::BackEnd;
use crate::mock::Mock;

const RELATIONS: &str = "sts-relations.csv";
const HEADER: &str = "cpr;on_behalf_of;relation;privileges;audiences;end_date\n";
const UNTRUSTED: &str = "wst:FailedAuthentication its issuer_untrusted";
const NOT_REPRESENTED: &str = "wst:FailedAuthentication its not_represented";
const DOWN: &str = "wst:RequestFailed seal register_unavailable";

impl World {
    fn bootstrap_token(&self, cpr: &str) -> Token {
        self.token(&self.dev.citizen_draft(cpr).unwrap())
    }

    fn idws(&self, token: &Token, cpr: &str, on_behalf_of: Option<&Relation>) -> Result<Token, String> {
        let request = ExchangeRequest::for_idws(token, IDWS_AUDIENCE, cpr, on_behalf_of).unwrap();
        let (system, now) = (self.key("system"), self.dev.now());
        let message = request.message(now).unwrap().finish(Some(&system)).unwrap();
        let response = self.post(&request.exchange().address(&self.url(Endpoint::New)), message.bytes());
        if response.status() != 200 {
            return Err(fault(&response));
        }
        Ok(request.read_token(200, response.body(), system.certificate(), &self.federation(), now).unwrap())
    }

    /// The privileges with which the holder of the citizen's procuration may act for her.
    fn by_procuration(&self) -> Result<String, String> {
        let her = Relation::new(RelationKind::Procuration, CITIZEN_CPR).unwrap();
        let token =
            self.idws(&self.bootstrap_token(PROCURATION_HOLDER_CPR), PROCURATION_HOLDER_CPR, Some(&her))?;
        Ok(token.unverified().unwrap().privileges().unwrap()[0].privileges().join(" "))
    }

    fn by_jwt(&self, jwt: &str) -> Result<(), String> {
        self.idws(&Token::from_jwt(jwt).unwrap(), CITIZEN_CPR, None).map(drop)
    }

    fn put(&self, file: &str, text: &str) {
        self.dev.write(file, text).unwrap();
        self.services.refresh();
    }

    fn openssl(&self, arguments: &str) -> Vec<u8> {
        let mut openssl = Command::new("openssl");
        let ran = openssl.args(arguments.split(' ')).current_dir(self.dev.folder()).output().unwrap();
        assert!(ran.status.success(), "{}", String::from_utf8_lossy(&ran.stderr));
        ran.stdout
    }

    /// The citizen's JWT, which OpenSSL signs when it is run with `signing`.
    fn jwt_from_openssl(&self, header: Value, signing: &str) -> String {
        let end = self.dev.now().unix_seconds() + 60;
        let claims = json!({ "iss": TOKEN_ISSUER, "aud": ["app", CITIZENS_AUDIENCE], "exp": end, "nbf": null, "cpr": CITIZEN_CPR, "loa": 3 });
        let signed =
            [header, claims].map(|part| BASE64URL_NOPAD.encode(part.to_string().as_bytes())).join(".");
        self.dev.write("signed", &signed).unwrap();
        format!("{signed}.{}", BASE64URL_NOPAD.encode(&self.openssl(&format!("{signing} signed"))))
    }

    /// The RSA key in `NAME.crt`.
    fn jwk(&self, name: &str) -> Value {
        let printed = self.openssl(&format!("x509 -noout -modulus -in {name}.crt"));
        let modulus = data_encoding::HEXUPPER.decode(printed["Modulus=".len()..].trim_ascii()).unwrap();
        json!({ "kty": "RSA", "n": BASE64URL_NOPAD.encode(&modulus), "e": "AQAB" })
    }
}

#[test]
fn both_exchanges_give_tokens_for_the_development_citizens_and_are_recorded() {
    let world = World::new();
    let child = Relation::new(RelationKind::ParentalCustody, CHILD_CPR).unwrap();
    let plain = world.bootstrap_token(CITIZEN_CPR);
    let encrypted = plain.encrypt(world.key("sts-decryption").certificate(), Encryption::default()).unwrap();
    let jwt = Token::from_jwt(&world.dev.jwt(CITIZEN_CPR).unwrap()).unwrap();

    for (offered, exchange) in [(&plain, "Bst2Idws"), (&encrypted, "Bst2Idws"), (&jwt, "JWT2Idws")] {
        let token = world.idws(offered, CITIZEN_CPR, Some(&child)).unwrap();

        let record = world.records("sts-audit.db", "token_issued").pop().unwrap();
        for (name, value) in [
            ("token_id", Some(token.unverified().unwrap().id())),
            ("request_token_id", plain.unverified().map(|it| it.id()).filter(|_| exchange == "Bst2Idws")),
            ("exchange", Some(exchange)),
            ("token_issuer", Some(TOKEN_ISSUER)),
            ("audience", Some(IDWS_AUDIENCE)),
            ("cpr", Some(CITIZEN_CPR)),
            ("on_behalf_of", Some(CHILD_CPR)),
            ("relation", Some("parental_custody")),
            ("message_signer", world.key("system").certificate().subject_serial()),
        ] {
            assert_eq!(record.field(name), value, "{name}");
        }
    }
    assert_eq!(world.by_procuration().unwrap(), PROCURATION_PRIVILEGE);
    let stranger = world.bootstrap_token(PROCURATION_HOLDER_CPR);
    assert_eq!(world.idws(&stranger, PROCURATION_HOLDER_CPR, Some(&child)).unwrap_err(), NOT_REPRESENTED);

    let trail = Trail::open([world.dev.path("sts-audit.db")]).unwrap();
    assert_eq!(trail.search(&Filter::default().cpr(CHILD_CPR)).count(), 4);
    assert_eq!(world.metric("segl_sts_exchanges_total{exchange=\"JWT2Idws\",outcome=\"ok\"}"), Some(1));
    assert!(world.get("/sts/services/JWT2Idws?wsdl").1.contains("JWT2IdwsPortType"));
}

#[test]
fn an_allow_list_without_their_columns_opens_neither_exchange() {
    let world = World::new();
    let open = |columns: &str, cells: &str| {
        let header = "cvr;system;subject_serial;care_providers;vouches_for_users;exchanges_tokens";
        world.put("sts-allow-list.csv", &format!("{header}{columns}\n22222222;*;;;no;yes{cells}\n"));
        let by_token = world.idws(&world.bootstrap_token(CITIZEN_CPR), CITIZEN_CPR, None);
        [by_token.is_ok(), world.by_jwt(&world.dev.jwt(CITIZEN_CPR).unwrap()).is_ok()]
    };
    assert_eq!(open("", ""), [false, false]);
    assert_eq!(open(";Bst2Idws;JWT2Idws", ";yes;no"), [true, false]);
    assert_eq!(open(";jwt2idws", ";ja"), [false, true]);
}

#[test]
fn a_jwt_cannot_choose_its_algorithm() {
    let world = World::new();
    let with = |algorithm: &str, signing: &str| world.jwt_from_openssl(json!({ "alg": algorithm }), signing);
    let good = with("RS256", "dgst -binary -sha256 -sign idp.pem");
    world.by_jwt(&good).unwrap();

    let none = with("none", "dgst -binary -sha256 -sign idp.pem");
    let unsigned = |jwt: &str| jwt[..=jwt.rfind('.').unwrap()].to_owned();
    let mut forged =
        vec![unsigned(&none), unsigned(&good), none, with("RS512", "dgst -binary -sha512 -sign idp.pem")];
    for public in
        ["x509 -in idp.crt", "pkey -in idp.pem -pubout", "rsa -in idp.pem -RSAPublicKey_out -outform DER"]
    {
        let secret = data_encoding::HEXLOWER.encode(&world.openssl(public));
        forged.push(with("HS256", &format!("dgst -binary -sha256 -mac HMAC -macopt hexkey:{secret}")));
    }
    forged.push(world.jwt_from_openssl(
        json!({ "alg": "RS256", "crit": ["x"], "x": 1 }),
        "dgst -binary -sha256 -sign idp.pem",
    ));
    let anothers = world.dev.jwt(CHILD_CPR).unwrap();
    forged.push(unsigned(&good) + anothers.rsplit('.').next().unwrap());
    for jwt in forged {
        assert_eq!(world.by_jwt(&jwt).unwrap_err(), UNTRUSTED, "{jwt}");
    }
    world.clock.advance(minutes(1));
    assert_eq!(world.by_jwt(&good).unwrap_err(), "wst:FailedAuthentication its token_expired");
}

#[test]
fn a_jwt_cannot_bring_its_own_key_or_have_one_fetched() {
    let world = World::new();
    let (own, certificate) =
        (world.jwk("system"), data_encoding::BASE64.encode(world.key("system").certificate().der()));
    let set = json!({ "keys": [own] }).to_string();
    let server = Mock::start(move |_| (200, String::new(), set.clone().into()));

    for (name, value) in [
        ("jwk", own),
        ("x5c", json!([certificate])),
        ("jku", json!(server.url())),
        ("x5u", json!(server.url())),
        ("kid", json!("system.crt")),
    ] {
        let signed_with = |key| {
            world.jwt_from_openssl(
                json!({ "alg": "RS256", name: value }),
                &format!("dgst -binary -sha256 -sign {key}.pem"),
            )
        };

        assert_eq!(world.by_jwt(&signed_with("system")).unwrap_err(), UNTRUSTED, "{name}");
        world.by_jwt(&signed_with("idp")).unwrap();
    }
    assert!(server.seen().is_empty());
}

#[test]
fn a_jwk_set_gives_each_key_one_algorithm_and_is_read_again_when_it_changes() {
    let mut world = World::stopped();
    world.openssl("genpkey -algorithm ed25519 -out edwards.pem");
    let public = world.openssl("pkey -in edwards.pem -pubout -outform DER");
    let edwards =
        json!({ "kty": "OKP", "crv": "Ed25519", "x": BASE64URL_NOPAD.encode(&public[public.len() - 32..]) });
    let (mut pss, mut for_encryption) = (world.jwk("idp"), world.jwk("system"));
    (pss["alg"], for_encryption["use"]) = ("PS256".into(), "enc".into());
    world.dev.write("keys.json", json!({ "keys": [for_encryption, pss, edwards] }).to_string()).unwrap();
    world.edit("sts.toml", "keys = [\"idp.crt\"]", "keys = [\"keys.json\"]");
    world.services.start("sts").unwrap();
    let accepted = || {
        [
            (
                "PS256",
                "dgst -binary -sha256 -sigopt rsa_padding_mode:pss -sigopt rsa_pss_saltlen:32 -sign idp.pem",
            ),
            ("EdDSA", "pkeyutl -sign -rawin -inkey edwards.pem -in"),
            ("RS256", "dgst -binary -sha256 -sign idp.pem"),
            ("RS256", "dgst -binary -sha256 -sign system.pem"),
        ]
        .map(|(algorithm, signing)| {
            world.by_jwt(&world.jwt_from_openssl(json!({ "alg": algorithm }), signing)).is_ok()
        })
    };

    assert_eq!(accepted(), [true, true, false, false]);
    world.put("keys.json", &world.jwk("idp").to_string());
    assert_eq!(accepted(), [false, false, true, false]);
}

#[test]
fn a_key_that_is_weak_shared_or_of_another_kind_than_its_algorithm_stops_the_start() {
    let mut world = World::stopped();
    world.edit("sts.toml", "keys = [\"idp.crt\"]", "keys = [\"keys.json\"]");
    let rsa_with = |name: &str, value: &str| {
        let mut key = world.jwk("idp");
        key[name] = value.into();
        key.to_string()
    };
    for (file, said) in [
        (rsa_with("n", &BASE64URL_NOPAD.encode(&[0xff; 128])), "2,048"),
        (rsa_with("alg", "HS256"), "its `alg`"),
        (rsa_with("use", "enc"), "no key that signs"),
        (json!({ "kty": "oct", "k": "c2VjcmV0" }).to_string(), "not RSA"),
        (r#"{"keys": [{"kty": "RSA", "#.to_owned(), "not a whole JWK set"),
    ] {
        world.dev.write("keys.json", file).unwrap();
        let error = world.services.start("sts").unwrap_err();
        assert!(error.message().contains(said), "{error}");
    }
}

#[test]
fn a_procuration_holds_at_its_audiences_until_its_end_date() {
    let world = World::new();
    let with = |rest: &str| {
        world.put(RELATIONS, &format!("{HEADER}050505-0000;030303-0000;Procuration;urn:b, urn:a;{rest}\n"));
        world.by_procuration()
    };
    assert_eq!(with("https://fmk;").unwrap_err(), NOT_REPRESENTED);
    assert_eq!(with("*;2031-03-03").unwrap_err(), NOT_REPRESENTED);
    assert_eq!(with("*;soon").unwrap_err(), NOT_REPRESENTED);
    assert_eq!(with(&format!("https://fmk {IDWS_AUDIENCE};2031-03-04")).unwrap(), "urn:a urn:b");
    world.clock.advance(minutes(24 * 60));
    assert_eq!(world.by_procuration().unwrap_err(), NOT_REPRESENTED);
}

#[test]
fn a_procuration_is_withdrawn_in_its_own_row() {
    let world = World::new();
    let with = |statuses: &[&str]| {
        let rows =
            statuses.iter().map(|it| format!("0505050000;0303030000;procuration;urn:a;*;;{it};by letter\n"));
        world.put(RELATIONS, &format!("{};status;note\n{}", HEADER.trim_end(), String::from_iter(rows)));
        world.by_procuration()
    };
    assert_eq!(with(&["nej", "ja"]).unwrap(), "urn:a");
    assert_eq!(with(&["nej"]).unwrap_err(), NOT_REPRESENTED);
}

#[test]
fn a_token_service_for_citizens_needs_no_rows_about_employees() {
    let mut world = World::stopped();
    world.dev.write("sts-cpr.csv", "subject_serial;cpr\n").unwrap();
    world.dev.write("sts-authorisations.csv", "cpr;authorisation_code;role\n").unwrap();
    world.services.start("sts").unwrap();
    assert_eq!(world.by_procuration().unwrap(), PROCURATION_PRIVILEGE);
}

#[test]
fn a_register_of_relations_that_could_grant_more_than_was_meant_is_refused() {
    let mut world = World::stopped();
    let row = |rest: &str| format!("{HEADER}0505050000;0303030000;{rest};\n");
    let further = |heading: &str, cell: &str| {
        format!("{};{heading}\n0505050000;0303030000;procuration;urn:a;*;;{cell}\n", HEADER.trim_end())
    };
    for (file, said) in [
        (HEADER.replace("end_date", "end_dte"), "start the file with the line cpr;on_behalf_of;"),
        (row("procuration;urn:a;"), "line 2: `audiences` lists"),
        (row("procuration;urn:a;* https://fmk"), "line 2: `audiences` lists"),
        (row("procuration;;*"), "a procuration needs `privileges`"),
        (row("procuration;none;*"), "each a URI"),
        (row("procuration;**urn:a**;*"), "each a URI"),
        (row("procuration;urn:a</b>;*"), "each a URI"),
        (row("ward_custody;urn:a;*"), "custody has none"),
        (row("other;;*"), "column relation: the ground must be"),
        (further("stauts", "nej"), "line 2: column 7 has a heading that is not known"),
        (further("start_date", "2040-01-01"), "line 2: column 7 has a heading that is not known"),
        (further("note;", "by letter;nej"), "line 2: column 8 has a heading that is not known"),
    ] {
        world.dev.write(RELATIONS, file).unwrap();
        let error = world.services.start("sts").unwrap_err();
        assert!(error.message().contains(said) && !error.message().contains(CITIZEN_CPR), "{error}");
    }
}

#[test]
fn nobody_acts_for_another_while_the_register_is_broken_or_not_set_up() {
    let mut world = World::new();
    let good = std::fs::read_to_string(world.dev.path(RELATIONS)).unwrap();
    let only_own = |world: &World, fault: &str| {
        assert_eq!(world.by_procuration().unwrap_err(), fault);
        world.idws(&world.bootstrap_token(CITIZEN_CPR), CITIZEN_CPR, None).unwrap();
    };
    world.put(RELATIONS, &format!("{HEADER}a withdrawal;with a mistake\n"));
    only_own(&world, DOWN);
    world.services.stop("sts");
    world.services.start("sts").unwrap();
    only_own(&world, DOWN);
    world.put(RELATIONS, &good);
    world.by_procuration().unwrap();

    let without = World::with(&[("[registers.relations]\nfile = \"sts-relations.csv\"", "")]);
    only_own(&without, "wst:InvalidRequest its exchange_not_offered");
}

#[test]
fn a_withdrawal_or_an_outage_at_the_back_end_counts_within_a_minute() {
    let entry = json!({ "on_behalf_of": CITIZEN_CPR, "relation": "procuration", "privileges": ["urn:a"], "audiences": ["*"] });
    let back_end = BackEnd::holding(&entry.to_string());
    let world = World::with(&[("file = \"sts-relations.csv\"", &format!("url = '{}'", back_end.url()))]);
    let a_minute_later = || {
        world.clock.advance(minutes(1));
        world.by_procuration()
    };

    world.idws(&world.bootstrap_token(CITIZEN_CPR), CITIZEN_CPR, None).unwrap();
    assert_eq!([world.by_procuration().unwrap(), world.by_procuration().unwrap()], ["urn:a", "urn:a"]);
    assert_eq!(back_end.requests(), 1);
    assert_eq!(
        back_end.last_request(),
        json!({ "version": 1, "register": "relations", "cpr": PROCURATION_HOLDER_CPR })
    );
    back_end.answers(503, "");
    assert_eq!(a_minute_later().unwrap_err(), DOWN);
    back_end.holds(&entry.to_string().replace("audiences", "audience"));
    assert_eq!(a_minute_later().unwrap_err(), DOWN);
    back_end.holds(&entry.to_string().replace('}', r#", "start_date": "2040-01-01"}"#));
    assert_eq!(a_minute_later().unwrap_err(), DOWN);
    back_end.holds(&entry.to_string().replace('}', r#", "note": "by letter", "end_date": "2031-03-03"}"#));
    assert_eq!(a_minute_later().unwrap_err(), NOT_REPRESENTED);
    back_end.holds("");
    assert_eq!(a_minute_later().unwrap_err(), NOT_REPRESENTED);
}
