use std::fs;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use segl::ErrorCode;
use segl_host::http::HttpClient;
use segl_host::keys::{KeyFile, read_certificates_der};
use segl_host::signing_server::SigningServer;
use segl_services::platform::callers::Secret;
use segl_services::tools::dev::CPR;

use super::{Desk, code, form};

fn add_caller(desk: &Desk, name: &str, credential: &str, cvr: &str) {
    let settings = fs::read_to_string(desk.dev.path("signer.toml")).unwrap();
    let caller =
        format!("\n[[caller]]\nname = '{name}'\ncredentials = [{{ {credential} }}]\ncvr = ['{cvr}']\n");
    desk.dev.write("signer.toml", settings + &caller).unwrap();
}

fn hashed(secret: &Secret) -> String {
    format!("secret_sha256 = '{}'", secret.sha256())
}

#[test]
fn a_secret_comes_as_bearer_or_basic_and_nothing_else_gets_in() {
    let desk = Desk::new();
    add_caller(&desk, "weak", &hashed(&"sesame".into()), "22222222");
    desk.services.refresh();
    let secret = desk.dev.system_secret().unwrap();
    let basic = |name: &str| format!("Basic {}", STANDARD.encode(format!("{name}:{}", secret.reveal())));
    let body = form(&[("card", desk.pending().xml()), ("secret", &desk.secret)]);
    for good in [basic("journal"), format!("bearer {}", secret.reveal())] {
        assert_eq!(desk.post(&good, &body).status(), 200);
    }
    let bad =
        [basic("gateway"), format!("Bearer {}", secret.sha256()), "Bearer sesame".into(), "Basic !".into()];
    for bad in bad {
        let response = desk.post(&bad, &body);
        assert_eq!((response.status(), response.header("WWW-Authenticate").is_some()), (401, true), "{bad}");
    }
    let anonymous = SigningServer::new(&desk.services.url("signer"), super::http()).unwrap();
    assert_eq!(code(anonymous.certificate(CPR)).err(), Some(ErrorCode::NotAuthorised));
}

#[test]
fn callers_change_without_a_restart_and_reach_only_their_own_organisations_users() {
    let desk = Desk::new();
    let before = fs::read(desk.dev.path("signer.toml")).unwrap();
    let [ours, theirs] = [(); 2].map(|()| Secret::generate().unwrap());
    add_caller(&desk, "lab", &hashed(&ours), "DK 22 22 22 22");
    add_caller(&desk, "hospital", &hashed(&theirs), "33333333");
    desk.services.refresh();
    let sign = |caller: &Secret, secret: &str| {
        code(desk.client().caller_secret(caller.reveal()).sign(&desk.pending(), CPR, secret)).err()
    };
    assert_eq!(sign(&theirs, &desk.secret), Some(ErrorCode::NotAuthorised));
    assert_eq!(sign(&theirs, "a wrong guess"), Some(ErrorCode::NotAuthorised));
    assert_eq!(sign(&ours, &desk.secret), None, "the other organisation's guess did not count");

    desk.dev.write("signer.toml", "[[caller").unwrap();
    desk.services.refresh();
    assert_eq!(sign(&ours, &desk.secret), None, "a broken file leaves the callers as they were");
    assert!(desk.get("/metrics").1.contains("segl_signer_file_current{file=\"settings\"} 0"));
    desk.dev.write("signer.toml", before).unwrap();
    desk.services.refresh();
    assert_eq!(sign(&ours, &desk.secret), Some(ErrorCode::NotAuthorised));
}

#[test]
fn a_client_certificate_must_be_the_listed_one() {
    let mut desk = Desk::new();
    crate::tls::write_keys(desk.dev.folder());
    add_caller(&desk, "lab", "certificate = 'client.crt'", "22222222");
    let tls = "[server.tls]\nkey.file = 'server.pem'\nclient_ca = 'ca.crt'\n";
    desk.dev.write("signer.toml", fs::read_to_string(desk.dev.path("signer.toml")).unwrap() + tls).unwrap();
    desk.services.start("signer").unwrap();
    let sign = |key: &str| {
        let http = HttpClient::builder()
            .root(&read_certificates_der(&desk.dev.path("ca.crt")).unwrap()[0])
            .client_key(KeyFile::read(desk.dev.path(key)).unwrap().open().unwrap());
        let server = SigningServer::new(&desk.services.url("signer"), http.build().unwrap()).unwrap();
        code(server.sign(&desk.pending(), CPR, &desk.secret)).err()
    };
    assert_eq!([sign("client.pem"), sign("stranger.pem")], [None, Some(ErrorCode::NotAuthorised)]);
    assert_eq!(desk.records("card_signed")[0].field("caller"), Some("lab"));
}

#[test]
fn a_caller_that_could_be_mistaken_for_another_stops_the_start() {
    let mut desk = Desk::new();
    let before = fs::read(desk.dev.path("signer.toml")).unwrap();
    let (taken, free) = (hashed(&desk.dev.system_secret().unwrap()), hashed(&Secret::generate().unwrap()));
    let unhashed = format!("secret_sha256 = '{}'", Secret::generate().unwrap().reveal());
    for (name, credential, cause) in [
        ("lab", unhashed.as_str(), "not the secret itself"),
        ("lab", taken.as_str(), "shares a credential"),
        ("a:b", &free, "without a colon"),
        ("", &free, "needs a name"),
        ("journal", &free, "listed twice"),
        ("lab", "secret_sha256 = 'sesame'", "64 hexadecimal digits"),
        ("lab", "secret = 'sesame'", "secret_sha256"),
    ] {
        desk.dev.write("signer.toml", &before).unwrap();
        add_caller(&desk, name, credential, "22222222");
        let message = desk.services.start("signer").unwrap_err().to_string();
        assert!(
            message.contains(cause) && message.contains(", line ") && !message.contains("sesame"),
            "{message}"
        );
    }
}
