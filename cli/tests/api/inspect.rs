//! `segl inspect`

use segl::{Encryption, ExchangeClaims, ExchangeRequest, PrivilegeGroup, SigningKey, Token, TokenDraft};
use segl_host::keys::KeyFile;

use crate::support::{Folder, NOW, SYSTEM, USER, verify};

#[test]
fn a_card_is_shown_as_unverified_with_each_reason_that_it_would_fail() {
    let folder = Folder::with_federation();
    let inspect =
        |rest: &str| folder.run(&format!("segl inspect --at {NOW} {rest}")).expect(0).says("UNVERIFIED");
    folder.write("good.xml", folder.card());
    let good = inspect("good.xml --federation federation.toml").says("Sørensen").says("would be accepted");
    let good = good.says("Judged by the federation in federation.toml, which trusts Segl Test Root CA");
    assert!(!good.stdout.contains("FAILS"));

    folder.write("indented.xml", folder.card().replace("><saml:", ">\n  <saml:"));
    inspect("indented.xml").says("probably indented after signing").says("not checked; add --federation");

    let own = format!("segl card --key user.pem --at 2031-03-03T10:00:00Z {SYSTEM} {USER}");
    folder.write("own.xml", folder.run(&own).stdout);
    inspect("own.xml").says("expired; log in again").says("an employee signed it");
    inspect("own.xml --federation federation.toml").says("FAILS: signer_not_federation");
}

#[test]
fn a_certificate_is_judged_for_both_roles_and_a_key_beside_it_is_not_shown() {
    let folder = Folder::with_federation();
    let ran = folder.run(&format!("segl inspect --at {NOW} --federation federation.toml user.pem")).expect(0);
    let ran = ran.says("an OCES employee certificate").says("as a client    would be accepted");
    let ran = ran.says("as the STS     FAILS: signer_not_federation");
    assert!(!ran.stdout.contains(folder.text("user.pem").lines().nth(2).unwrap()));
}

#[test]
fn a_file_that_cannot_be_read_says_where_it_goes_wrong() {
    let folder = Folder::new();
    folder.write("broken.xml", "<a>\n<b></a>");
    folder.run("segl inspect broken.xml").expect(1).says("syntax_error: line 2");
}

#[test]
fn a_jwt_is_shown_without_a_verdict_or_its_signature() {
    let folder = Folder::new();
    for (before, after) in [("", ""), ("\u{feff}", "\r\n"), ("Bearer ", "\n")] {
        folder.write("token", format!("{before}eyJhbGciOiJSUzI1NiJ9.eyJzdWIiOiIxIn0.c2ln{after}"));
        let ran = folder.run("segl inspect token").expect(0).says("A JSON Web Token").says("RS256");
        let ran = ran.says("sub            1").says("not checked: only a token service");
        assert!(!ran.stdout.contains("c2ln") && !ran.stdout.contains("accepted"));
        folder.run("segl lint token").expect(0).says("warning: not_checked");
    }
    folder.write("token", "eyJhbGciOiJSUzI1NiJ9.bm8.c2ln");
    folder.run("segl inspect token").says("FAILS: its header and its claims");
}

fn key(folder: &Folder, name: &str) -> SigningKey {
    KeyFile::read(folder.path(name)).unwrap().signing_key().unwrap()
}

/// A token that `sts.pem` signed for the holder `user.pem`.
fn token(folder: &Folder) -> Token {
    let (uuid, holder) = ("00000000-0000-4000-8000-000000000001", key(folder, "user.pem"));
    let draft = TokenDraft::oioh3("https://idp.example", uuid, "22222222", "Lægehuset", holder.certificate());
    let group = PrivilegeGroup::new("urn:ward").with_privilege("urn:read").with_constraint("shift", "night");
    draft.unwrap().privileges(group).sign(&key(folder, "sts.pem"), NOW.parse().unwrap()).unwrap()
}

#[test]
fn an_exchange_is_named_and_each_of_its_signatures_is_checked() {
    let folder = Folder::with_federation();
    let request = ExchangeRequest::for_card(&token(&folder), ExchangeClaims::new("Journal")).unwrap();
    let message =
        request.message(NOW.parse().unwrap()).unwrap().finish(Some(&key(&folder, "user.pem"))).unwrap();
    folder.write("good.xml", message.bytes());
    let inspect =
        |rest: &str| folder.run(&format!("segl inspect --federation federation.toml {rest}")).expect(0);
    let good =
        inspect(&format!("--at {NOW} good.xml")).says("A request to BST2SOSI").says("OIOH3: an employee's");
    let good = good.says("claim medcom:ITSystemName Journal").says("shift = night").says("its chain is good");
    assert!(!good.stdout.contains("FAILS") && !good.stdout.contains("Departures"));
    inspect("--at 2031-03-04T10:05:00Z good.xml").says("FAILS: token_expired");
    folder.run(&verify("good.xml")).expect(1).says("card_missing: this is a request to BST2SOSI; ");

    let signatures = |from, to| {
        folder.write("changed.xml", folder.text("good.xml").replace(from, to));
        let line = inspect(&format!("--json --at {NOW} changed.xml")).json().remove(0);
        let parts = line["parts"].as_array().unwrap();
        assert_eq!([&parts[0]["exchange"], &parts[1]["kind"]], ["BST2SOSI", "bootstrap_token"]);
        assert_eq!(parts[1]["token"]["privileges"][0]["privileges"][0], "urn:read");
        Vec::from_iter(parts.iter().map(|part| part["checks"][0]["state"].clone()))
    };
    assert_eq!(signatures(">Journal<", ">Other<"), ["failed", "passed"]);
    assert_eq!(signatures(">Substantial<", ">High<"), ["failed", "failed"]);
}

#[test]
fn a_token_is_read_from_base64_and_an_encrypted_one_shows_its_algorithms() {
    let folder = Folder::with_federation();
    let token = token(&folder);
    folder.write("token.xml", token.xml());
    folder.run("openssl base64 -in token.xml -out token.txt").expect(0);
    folder.run("segl inspect token.txt").expect(0).says("It is in base64").says("A bootstrap token");
    assert_eq!(folder.run("segl lint --json token.txt").expect(0).json()[0]["kind"], "bootstrap_token");

    let encrypted = token.encrypt(key(&folder, "sts.pem").certificate(), Encryption::RsaOaepAesGcm).unwrap();
    folder.write("encrypted.xml", encrypted.xml());
    folder
        .run("segl inspect encrypted.xml")
        .expect(0)
        .says("rsa-oaep")
        .says("aes256-gcm")
        .says("it is encrypted");
}

#[test]
fn a_fault_lists_its_choices() {
    let folder = Folder::new();
    folder.write(
        "fault.xml",
        "<Envelope xmlns='http://schemas.xmlsoap.org/soap/envelope/'><Body><Fault>\
         <faultcode xmlns=''>wst:FailedAuthentication</faultcode>\
         <faultstring xmlns=''>choose K0001 (7170) or T0002 (5433)</faultstring>\
         <faultactor xmlns=''>dk:sosi:sts:autorisation</faultactor></Fault></Body></Envelope>",
    );
    folder.run("segl inspect fault.xml").expect(0).says("authorisation code T0002, role 5433");
    let line = folder.run("segl inspect --json fault.xml").json().remove(0);
    assert_eq!(line["parts"][0]["fault"]["choices"][0]["authorisation_code"], "K0001");
}

#[test]
fn a_jwt_that_has_expired_is_flagged() {
    let folder = Folder::new();
    // {"exp":2000000000}
    folder.write("token", "eyJhbGciOiJSUzI1NiJ9.eyJleHAiOjIwMDAwMDAwMDB9.c2ln");

    assert!(!folder.run("segl inspect token --at 2033-05-18T03:33:19Z").expect(0).stdout.contains("expired"));
    folder.run("segl inspect token --at 2033-05-18T03:33:20Z").says("the token has expired");
}
