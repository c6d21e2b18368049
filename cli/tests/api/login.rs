//! `segl login` and `segl call`.

use std::path::Path;
use std::sync::Arc;

use segl_host::clock::SystemClock;
use segl_services::tools::dev::{self, DevFederation, DevServices, Ports};

use crate::services::{block, federation};
use crate::support::{Folder, SYSTEM, USER, run};

/// A folder with a federation in `dev`, whose services run.
pub(crate) fn running() -> (Folder, DevServices) {
    let folder = federation();
    let dev = DevFederation::open(&folder.path("dev"), Arc::new(SystemClock)).unwrap();
    let mut services = dev.services(Ports::Any).unwrap();
    services.start("sts").unwrap();
    services.start("testcentre").unwrap();
    (folder, services)
}

/// `text` with the addresses that these services really have.
pub(crate) fn readdressed(text: &str, services: &DevServices) -> String {
    ["sts", "signer", "testcentre"].into_iter().fold(text.to_owned(), |text, name| {
        text.replace(&format!("http://{}", dev::address(name)), &services.url(name))
    })
}

fn options(services: &DevServices) -> String {
    let sts = services.url("sts");
    format!("--federation dev/federation.toml --sts {sts}/sts/services/NewSecurityTokenService {SYSTEM}")
}

#[test]
fn the_manuals_lines_log_in_call_and_log_out() {
    let (folder, services) = running();
    let script = readdressed(block(include_str!("../../../docs/client.md"), "sh", 0), &services);
    let programs = Path::new(env!("CARGO_BIN_EXE_segl")).parent().unwrap();
    run(folder.command("/bin/sh -ec").arg(script).env("PATH", programs)).expect(0).says("Accepted");
    folder.run("segl verify --federation dev/federation.toml card.xml").expect(0);
    let left = std::fs::read_dir(folder.path("cards")).unwrap().flatten();
    assert!(left.map(|file| file.path()).all(|path| path.extension().unwrap() == "lock"));
}

#[test]
fn a_kept_card_needs_neither_the_key_nor_the_token_service() {
    let (folder, mut services) = running();
    folder.write("body.xml", b"<?xml version='1.0' encoding='ISO-8859-1'?>\r\n<Ping>\xf8</Ping>\r\n");
    let (url, options) = (services.url("testcentre"), options(&services));
    let call = |rest: &str| {
        folder.run(&format!("segl call {url}/services/level-4 body.xml {options} {USER} {rest}"))
    };
    call("--cards cards --key dev/user.pem").expect(0).says("Accepted");
    services.stop("sts");
    call("--cards cards --key missing.pem --raw").expect(0).says("Envelope").says("may be from another key");
    assert_eq!(call("--cards cards --key dev/user.pem").expect(0).stderr, "");
    call("--key dev/user.pem").expect(1).says("sts_unavailable");
}

#[test]
fn a_kept_card_is_not_used_for_another_key() {
    let (folder, services) = running();
    folder.write("body.xml", "<Ping/>");
    let options = format!("{} {USER} --cards cards", options(&services));
    let call = format!("segl call {}/services/level-4 body.xml {options}", services.url("testcentre"));
    folder.run(&format!("segl login {options} --key dev/user.pem")).expect(0);
    let start_up = format!("segl start-up get https://segl.test/web {options} --system-key dev/system.pem");
    for command in [&call, &start_up] {
        let other = folder.run(&format!("{command} --key dev/user-revoked.pem"));
        other.expect(1).says("from another key").says("certificate_revoked");
    }
    let with_token = format!("{call} --key missing.pem --token token.xml");
    folder.run("segl dev token dev --user assistant --out token.xml").expect(0);
    folder.run(&with_token).expect(0).says("--token does not show");
    folder.run(&format!("{call} --key missing.pem --cert dev/system.crt")).expect(2).says("logging in anew");
    assert_eq!(folder.run(&format!("{call} --key dev/user.pem")).expect(0).stderr, "");

    folder.run("segl dev token dev --out token.xml").expect(0);
    folder.run(&format!("segl login {options} --key dev/system.pem --token token.xml")).expect(0);
    folder.run(&format!("{call} --key dev/user-revoked.pem")).expect(0).says("the card names none");
}

#[test]
fn a_1_1_login_passes_a_token_service_that_demands_the_systems_certificate_in_the_card() {
    let folder = federation();
    let settings = std::fs::read_to_string(folder.path("dev/sts.toml")).unwrap();
    folder.write("dev/sts.toml", format!("require_system_certificate_hash = true\n{settings}"));
    let dev = DevFederation::open(&folder.path("dev"), Arc::new(SystemClock)).unwrap();
    let mut services = dev.services(Ports::Any).unwrap();
    services.start("sts").unwrap();
    let keys = "--key dev/user.pem --system-key dev/system.pem";
    folder.run(&format!("segl login {} --dgws 1.1 {USER} {keys}", options(&services))).expect(0);
}

#[test]
fn messages_are_signed_in_dgws_1_1_and_at_level_5() {
    let (folder, services) = running();
    folder.write(
        "ping.xml",
        "<Envelope xmlns='http://schemas.xmlsoap.org/soap/envelope/'><Body><Ping/></Body></Envelope>",
    );
    let (url, options) = (services.url("testcentre"), options(&services));
    let call = |endpoint: &str, rest: &str| {
        folder
            .run(&format!("segl call {url}/services/{endpoint} ping.xml --action urn:ping {options} {rest}"))
    };
    let v1_1 = format!("--dgws 1.1 --provider-name {} --provider-cvr {}", dev::PROVIDER, dev::PROVIDER_CVR);
    call("dgws-1.1", &format!("{v1_1} --key dev/system.pem")).expect(0);
    call("dgws-1.1", &format!("{v1_1} {USER} --key dev/user.pem --system-key dev/system.pem")).expect(0);
    call("dgws-1.1", &format!("{v1_1} {USER} --key dev/user.pem")).expect(2).says("--system-key");
    let no_action =
        format!("segl call {url}/services/dgws-1.1 ping.xml {options} {v1_1} --key dev/system.pem");
    folder.run(&no_action).expect(2).says("--action");
    call("level-5", &format!("{USER} --key dev/user.pem --level5")).expect(0);
    call("level-4", "--key dev/system.pem").expect(1).says("security_level_failed");
    folder
        .run(&format!("segl login {options} {USER} --key dev/user-revoked.pem"))
        .expect(1)
        .says("certificate_revoked");
}

#[test]
fn a_role_that_is_left_out_is_filled_in_as_the_refusal_of_a_wrong_one_says() {
    let (folder, services) = running();
    let user = "--cpr 0101010000 --given-name Åse --surname Sørensen --key dev/user.pem";
    let log_in = |role: &str| folder.run(&format!("segl login {} {user} {role}", options(&services)));
    log_in("--role 5166").expect(1).says("leave them out");
    log_in("--out card.xml").expect(0);
    let card = folder.run("segl verify --json --federation dev/federation.toml card.xml").expect(0).json();
    assert_eq!(card[0]["card"]["user"]["role"], "7170");
}
