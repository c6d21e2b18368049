//! `segl login` and `segl call` with IDWS tokens.

use std::path::Path;

use segl_services::tools::dev::{self, CHILD_CPR, CITIZEN_CPR, DevServices, PROCURATION_HOLDER_CPR};
use serde_json::json;

use crate::login::{readdressed, running};
use crate::services::block;
use crate::support::run;

fn options(services: &DevServices) -> String {
    format!(
        "--federation dev/federation.toml --sts {}/sts/services/NewSecurityTokenService --key dev/system.pem \
         --token token.txt --audience {}",
        services.url("sts"),
        dev::IDWS_AUDIENCE
    )
}

#[test]
fn the_manuals_lines_get_a_token_and_call_for_a_child() {
    let (folder, services) = running();
    let section = include_str!("../../../docs/cli.md").split_once("\n## IDWS\n").unwrap().1;
    let programs = Path::new(env!("CARGO_BIN_EXE_segl")).parent().unwrap();
    let script = readdressed(block(section, "sh", 0), &services);

    run(folder.command("/bin/sh -ec").arg(script).env("PATH", programs)).expect(0).says("Accepted");

    assert!(folder.text("idws.xml").contains(dev::IDWS_AUDIENCE));
}

#[test]
fn a_jwt_needs_the_citizens_cpr_number_and_gives_a_token_by_procuration() {
    let (folder, services) = running();
    folder.run(&format!("segl dev token dev --cpr {PROCURATION_HOLDER_CPR} --jwt --out token.txt")).expect(0);
    let login = |rest: &str| folder.run(&format!("segl login {} {rest}", options(&services)));
    let acting = |other, kind| {
        format!("--cpr {PROCURATION_HOLDER_CPR} --on-behalf-of {other} --relation {kind} --json")
    };

    login("").expect(2).says("a JWT is not read here; give the citizen's --cpr");
    login(&format!("--cpr {CITIZEN_CPR}")).expect(1).says("cpr_mismatch");
    login(&acting(CITIZEN_CPR, "friend")).expect(2).says("--relation: ").says("parental_custody");
    let refused = login(&acting(CHILD_CPR, "parental_custody")).expect(1).says("not_represented").json();
    let line = login(&acting(CITIZEN_CPR, "procuration")).expect(0).json().remove(0);

    assert_eq!(refused[0]["error"]["code"], "login_refused");
    let relations = json!([{ "kind": "procuration", "cpr": CITIZEN_CPR }]);
    assert_eq!(line["user"], json!({ "cpr": PROCURATION_HOLDER_CPR, "relations": relations }));
    folder.write("token.txt", line["xml"].as_str().unwrap());
    login("").expect(2).says("an IDWS token already");
}

#[test]
fn a_call_is_made_in_either_dialect_and_its_response_must_be_the_providers() {
    let (folder, services) = running();
    folder.run(&format!("segl dev token dev --cpr {CITIZEN_CPR} --out token.txt")).expect(0);
    folder.write("body.xml", "<Ping/>");
    let url = format!("{}/services/idws", services.url("testcentre"));
    let call = |rest: &str| folder.run(&format!("segl call {url} body.xml {} {rest}", options(&services)));
    let from =
        |name| format!("--action urn:ping --provider-name {name} --provider-cvr {}", dev::PROVIDER_CVR);
    let raw = |rest: &str| call(&format!("{} --raw {rest}", from(dev::PROVIDER))).expect(0);

    for (flags, is_liberty) in
        [("", true), ("--dialect liberty", true), ("--dialect xua", false), ("--soap12", false)]
    {
        let reply = raw(flags).says("Accepted");
        assert_eq!((reply.stdout.contains(":Framework "), &*reply.stderr), (is_liberty, ""), "{flags}");
    }
    call(&from("Another")).expect(1).says("reply_mismatch");
    call("--action urn:ping").expect(2).says("--provider-name");
    call("--action urn:ping --allow-unsigned-reply").expect(0).says("Accepted");
    call("").expect(2).says("--action");
    let read = format!("<Read xmlns='urn:segl:testcentre:1'><Patient>{CHILD_CPR}</Patient></Read>");
    folder.write("body.xml", read);
    call(&from(dev::PROVIDER)).expect(1).says("the answer was not_represented: {urn:");
}

#[test]
fn what_belongs_to_cards_is_refused_beside_an_audience_and_a_card_still_needs_its_system() {
    let (folder, services) = running();
    folder.run(&format!("segl dev token dev --cpr {CITIZEN_CPR} --out token.txt")).expect(0);
    let options = options(&services);
    let login = |rest: &str| folder.run(&format!("segl login {options} {rest}")).expect(2);

    for flag in ["--cards cards", "--role 7170", "--dgws 1.1"] {
        login(flag).says("cannot be used with");
    }
    login("--relation procuration").says("--on-behalf-of");
    login("--on-behalf-of 0404140000").says("--relation");
    login(&format!("--cpr {CHILD_CPR}")).says("another person");
    let for_card = options.split_once(" --audience").unwrap().0;
    let card = |rest: &str| folder.run(&format!("segl login {for_card} {rest}")).expect(2);
    card("").says("--system").says("give --audience");
    card("--system Journal").says("--cvr").says("give --audience");
    folder.run(&format!("segl dev token dev --cpr {CITIZEN_CPR} --jwt --out token.txt")).expect(0);
    card("--system Journal --cvr 22222222").says("a JWT gives no card").says("give --audience");

    folder.run("segl dev token dev --out token.txt").expect(0);
    login("").says("an employee's");
    let without_token = folder.run(&format!("segl login {}", options.replace("--token token.txt", "")));
    let missing = without_token.expect(2).stderr;
    let missing = missing.split_once("Usage").unwrap().0;
    assert!(missing.contains("--token") && !missing.contains("--cvr"), "{missing}");
}
