//! `segl token`, `segl dev token`, logins with tokens, and `segl start-up`.

use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use segl::{Assurance, Token};
use segl_services::tools::dev::{self, DevServices};
use serde_json::json;

use crate::login::{readdressed, running};
use crate::services::{block, federation_with_token, move_to_token, with_token};
use crate::support::{Folder, run};

const RECEIVE: &str = "segl start-up receive --federation dev/federation.toml --key dev/provider.pem \
                       --audience https://segl.test/web --recipient https://segl.test/web/login";

fn federation(services: &DevServices) -> String {
    format!(
        "--federation dev/federation.toml --sts {}/sts/services/NewSecurityTokenService",
        services.url("sts")
    )
}

fn login(services: &DevServices, rest: &str) -> String {
    format!(
        "segl login {} --system Journal --key dev/system.pem --token token.xml {rest}",
        federation(services)
    )
}

fn is_private(folder: &Folder, name: &str) -> bool {
    folder.path(name).metadata().unwrap().permissions().mode() & 0o077 == 0
}

#[test]
fn the_manuals_lines_log_in_call_open_the_web_application_and_log_out() {
    let (folder, services) = running();
    let script = readdressed(block(include_str!("../../../docs/cli.md"), "sh", 1), &services);
    let programs = Path::new(env!("CARGO_BIN_EXE_segl")).parent().unwrap();
    let ran = run(folder.command("/bin/sh -ec").arg(script).env("PATH", programs));
    ran.expect(0).says("Accepted").says("CprNumberIdentifier: 0101010000");
    assert!(is_private(&folder, "token.xml"));
    let left = std::fs::read_dir(folder.path("cards")).unwrap().flatten();
    assert!(left.map(|file| file.path()).all(|path| path.extension().unwrap() == "lock"));
}

#[test]
fn each_users_card_is_found_again_without_a_key_or_the_token_service() {
    let (folder, mut services) = running();
    folder.write("body.xml", "<Ping/>");
    let (url, options) = (services.url("testcentre"), federation(&services));
    let call = |rest: &str| {
        folder.run(&format!(
            "segl call {url}/services/level-4 body.xml {options} --system Journal --cards cards {rest}"
        ))
    };
    folder.run("segl dev token dev --user assistant --out token.xml").expect(0);
    call("--token token.xml").expect(2).says("--key");
    call("--token token.xml --system-key dev/system.pem").expect(0).says("Accepted");
    services.stop("sts");
    call("--token token.xml").expect(0);
    assert_eq!(call("--token token.xml --key dev/system.pem").expect(0).stderr, "");
    folder.run("segl dev token dev --out doctors.xml").expect(0);
    call(&format!("--token doctors.xml --uuid {}", dev::ASSISTANT.uuid)).expect(2).says("another user");
    call(&format!("--cvr 22222222 --uuid {}", dev::ASSISTANT.uuid)).expect(0);
    call(&format!("--cvr 22222222 --uuid {}", dev::DOCTOR.uuid)).expect(2).says("--token");
    call("--token token.xml --cvr 22222222 --uuid 00000000-0000-4000-8000-000000000001 --key dev/system.pem")
        .expect(2)
        .says("another user");
    folder
        .run(&format!("segl call {url} - {options} --system Journal --token -"))
        .expect(2)
        .says("only once");
}

#[test]
fn choices_are_listed_with_their_flags_and_in_json() {
    let (folder, services) = running();
    folder.run("segl dev token dev --user doctor-and-dentist --out token.xml").expect(0);
    let refused =
        folder.run(&login(&services, "--json")).expect(1).says("--authorisation-code T0002  (role 5433)");
    let choices = json!([{ "authorisation_code": "K0001", "role": "7170" }, { "authorisation_code": "T0002", "role": "5433" }]);
    assert_eq!(refused.json()[0]["error"]["choices"], choices);
    let line = folder.run(&login(&services, "--json --authorisation-code T0002")).expect(0).json().remove(0);
    assert_eq!([&line["user"]["cpr"], &line["user"]["role"]], ["0505050000", "5433"]);
    folder.write("card.xml", line["xml"].as_str().unwrap());
    folder.run("segl verify --federation dev/federation.toml card.xml").expect(0);

    let carer = dev::CARER_ROLE;
    folder
        .run(&format!("segl dev token dev --user assistant --national-role {carer} --out token.xml"))
        .expect(0);
    folder.run(&login(&services, "")).expect(1).says(&format!("--role {carer}"));
    folder.run(&login(&services, &format!("--role {carer}"))).expect(0).says(carer);
}

#[test]
fn a_logout_says_when_it_finds_no_card() {
    let (folder, services) = running();
    folder.run("segl dev token dev --user doctor-and-dentist --out token.xml").expect(0);
    let with_cards = |rest: &str| folder.run(&login(&services, &format!("--cards cards {rest}"))).expect(0);
    with_cards("--authorisation-code T0002");
    assert!(
        with_cards("--logout").stderr.contains("--role and --authorisation-code must be those of the login")
    );
    assert_eq!(with_cards("--logout --authorisation-code T0002").stderr, "");
    with_cards("--logout --authorisation-code T0002").says("no valid card");
}

#[test]
fn an_encrypted_token_needs_the_flags_for_what_it_hides() {
    let (folder, services) = running();
    for encryption in ["rsa-1_5-aes-cbc", "rsa-oaep-aes-gcm"] {
        let flags = format!("--encrypt-for dev/sts-decryption.crt --encryption {encryption}");
        folder.run(&format!("segl dev token dev {flags} --out token.xml")).expect(0);
        assert_eq!(folder.text("token.xml").contains("gcm\""), encryption.ends_with("gcm"));
        folder.run(&login(&services, "--cvr 22222222")).expect(0).says("0101010000");
    }
    folder.run(&login(&services, "")).expect(2).says("--cvr");
    folder.run(&login(&services, "--cvr 22222222 --cards cards")).expect(2).says("--cpr");
    folder.run(&login(&services, "--cvr 22222222 --cards cards --cpr 010101-0000")).expect(0);
}

#[test]
fn a_token_may_come_in_base64_or_in_a_login_assertion() {
    let (folder, services) = running();
    folder.run("segl dev token dev --out plain.xml").expect(0);
    let encoded = folder.run("base64 plain.xml").expect(0).stdout;
    let attribute = format!(
        "<saml:Attribute Name=\"https://data.gov.dk/model/core/eid/bootstrapToken\"><saml:AttributeValue>{encoded}\
         </saml:AttributeValue></saml:Attribute></saml:AttributeStatement>"
    );
    // A client does not verify a login assertion, so any assertion that carries the token will do.
    let carrier = folder.text("plain.xml").replace("</saml:AttributeStatement>", &attribute);
    assert!(carrier.contains(&encoded));
    for form in [encoded, carrier] {
        folder.write("token.xml", form);
        folder.run(&login(&services, "")).expect(0);
    }
    folder.run("segl dev token dev --assurance low --out token.xml").expect(0);
    folder.run(&login(&services, "")).expect(1).says("assurance");
}

#[test]
fn an_identity_providers_key_stays_in_softhsm_and_xmlsec1_verifies_its_token() {
    let folder = federation_with_token();
    move_to_token(&folder, "idp");
    let issue = |rest: &str| {
        let line = "segl token --issuer https://idp.example --uuid 00000000-0000-4000-8000-000000000007 \
                    --cvr 22222222 --organisation Lægehuset --assurance High --lifetime 90s --out token.xml \
                    --pkcs11 /usr/lib/softhsm/libsofthsm2.so --pkcs11-token keys --key idp --cert dev/idp.crt";
        run(&mut with_token(&folder, &format!("{line} {rest}")))
    };
    issue("--holder dev/system.crt").expect(2).says("PIN");
    issue("--holder dev/root.pem --password-file dev/token.pin").expect(2).says("one system's certificate");
    issue("--holder dev/system.crt --password-file dev/token.pin").expect(0);
    let verify =
        "xmlsec1 --verify --id-attr:ID Assertion --enabled-key-data rsa --pubkey-cert-pem dev/idp.crt";
    folder.run(&format!("{verify} token.xml")).expect(0);

    let token = Token::parse(&folder.text("token.xml")).unwrap();
    let said = token.unverified().unwrap();
    assert_eq!((said.issuer(), said.assurance()), ("https://idp.example", Some(Assurance::High)));
    assert_eq!(said.not_on_or_after().unix_seconds() - said.issued_at().unix_seconds(), 90);
    assert!(said.holder().unwrap().common_name().unwrap().starts_with(dev::SYSTEM));
}

#[test]
fn a_card_becomes_an_assertion_or_a_form_that_only_the_web_application_accepts() {
    let (folder, services) = running();
    folder.run("segl dev token dev --out token.xml").expect(0);
    folder.run(&login(&services, "--out card.xml")).expect(0);
    let get = |rest: &str| {
        folder.run(&format!(
            "segl start-up get https://segl.test/web --card card.xml {} {rest}",
            federation(&services)
        ))
    };
    get("--form https://segl.test/web/login --field patient=a=b --out start.html").expect(0);
    let page = folder.text("start.html");
    assert!(is_private(&folder, "start.html") && page.contains("name=\"patient\" value=\"a=b\""));
    let posted = page.split_once("\"SAMLResponse\" value=\"").unwrap().1.split_once('"').unwrap().0;
    let escaped = posted.replace('+', "%2B").replace('/', "%2F").replace('=', "%3D");
    let form = format!("patient=1&SAMLResponse={escaped}");
    for assertion in
        [posted, &page, &form, &get("").expect(0).stdout, &get("--saml-response").expect(0).stdout]
    {
        folder.write("posted", assertion);
        let line = folder.run(&format!("{RECEIVE} --json posted")).expect(0).json().remove(0);
        assert_eq!(
            line["token"]["attributes"]["dk:gov:saml:attribute:CprNumberIdentifier"],
            json!([dev::CPR])
        );
    }
    let refused = folder.run(&format!("{} --json posted", RECEIVE.replace("/login", "/other"))).expect(1);
    assert_eq!(refused.json()[0]["error"]["code"], "wrong_recipient");
    folder
        .run(&format!("{} posted", RECEIVE.replace("provider.pem", "user.pem")))
        .expect(1)
        .says("decryption_failed");
}
