//! `segl serve sts` as a process: killed, out of disk, with its key in a token, and as its manual sets it up.

use std::collections::BTreeSet;
use std::process::Command;
use std::sync::{Arc, mpsc};
use std::thread;
use std::time::Duration;

use segl::{CardDraft, Endpoint, Error, ErrorCode, ExchangeClaims, ExchangeRequest};
use segl_host::client::SosiClient;
use segl_host::clock::SystemClock;
use segl_host::http::HttpClient;
use segl_services::tools::dev::{self, DevFederation};
use segl_testpki::Subject;

use crate::services::{Running, block, federation};
use crate::support::{Folder, run};

const MANUAL: &str = include_str!("../../../docs/sts.md");
const SERVE: &str = "segl serve sts --config dev/sts.toml --listen 127.0.0.1:0";

fn serve(folder: &Folder, command: Command) -> Running {
    Running::until(folder, command, "listening on ")
}

fn http() -> HttpClient {
    HttpClient::builder().no_proxy().without_system_roots().build().unwrap()
}

/// Each call logs the doctor in, and gives the ID of her card.
fn logins(folder: &Folder, server: &Running) -> impl Fn() -> Result<String, Error> + Sync + use<> {
    let dev = DevFederation::open(&folder.path("dev"), Arc::new(SystemClock)).unwrap();
    let client = SosiClient::builder(dev.federation().unwrap().federation()).http(http());
    let client = client.sts(&format!("{}{}", server.url(), Endpoint::New.path())).build().unwrap();
    let (draft, key) =
        (CardDraft::for_user(dev::user().unwrap(), dev::system().unwrap()), dev.key("user").unwrap());
    move || Ok(client.exchange(&draft.sign(&key, dev.now())?)?.unverified().id().to_owned())
}

fn recorded_cards(folder: &Folder) -> BTreeSet<String> {
    folder.run("segl audit verify dev/sts-audit.db").expect(0);
    let records = folder.run("segl audit export dev/sts-audit.db --event card_issued").expect(0).json();
    records.iter().map(|record| record["fields"]["card_id"].as_str().unwrap().to_owned()).collect()
}

#[test]
fn a_kill_under_load_loses_no_record_of_a_card_that_was_returned() {
    let folder = federation();
    let mut returned = BTreeSet::new();
    for cards_before_the_kill in [5, 20, 40] {
        let mut server = serve(&folder, folder.command(SERVE));
        let (log_in, (report, reports)) = (logins(&folder, &server), mpsc::channel());
        thread::scope(|scope| {
            for report in vec![report; 8] {
                let log_in = &log_in;
                scope.spawn(move || std::iter::from_fn(|| log_in().ok()).try_for_each(|id| report.send(id)));
            }
            returned.extend(reports.iter().take(cards_before_the_kill));
            server.process.kill().unwrap();
        });
        returned.extend(reports);
    }
    assert!(returned.len() >= 65);
    assert!(returned.is_subset(&recorded_cards(&folder)));
}

/// A limit on the size of the process's files stands in for the disk, since a small file system needs root.
#[test]
fn a_full_disk_refuses_to_issue_until_there_is_room() {
    let folder = federation();
    let mut command = folder.command("sh -c");
    command
        .arg(format!("trap '' XFSZ; exec {}", SERVE.replacen("segl", "\"$0\"", 1)))
        .arg(env!("CARGO_BIN_EXE_segl"));
    let server = serve(&folder, command);
    let limit =
        |bytes| folder.run(&format!("prlimit --pid {} --fsize={bytes}:", server.process.id())).expect(0);
    let (log_in, ready) =
        (logins(&folder, &server), || http().get(&format!("{}/ready", server.url())).unwrap());
    let mut returned = BTreeSet::from([log_in().unwrap()]);

    limit("4096");
    assert_eq!(log_in().unwrap_err().code(), ErrorCode::StsUnavailable);
    assert_eq!(ready().status(), 503);
    limit("unlimited");
    returned.insert(log_in().unwrap());
    assert_eq!(ready().status(), 200);
    server.terminate();
    assert_eq!(recorded_cards(&folder), returned);
}

#[test]
fn its_key_can_stay_in_softhsm_and_its_log_holds_nothing_personal() {
    let folder = federation();
    folder.write("softhsm2.conf", format!("directories.tokendir = {}\n", folder.path("").display()));
    folder.write("dev/token.pin", "123456\n");
    let command = |line: &str| {
        let mut command = folder.command(line);
        command.env("SOFTHSM2_CONF", folder.path("softhsm2.conf"));
        command
    };
    run(&mut command("softhsm2-util --init-token --free --label=segl --pin 123456 --so-pin 12345678"))
        .expect(0);
    run(&mut command("softhsm2-util --import dev/sts.pem --token=segl --label sts --id 01 --pin 123456"))
        .expect(0);
    std::fs::remove_file(folder.path("dev/sts.pem")).unwrap();
    let settings = folder.text("dev/sts.toml").replace("key = { file = \"sts.pem\" }", "");
    folder.write("dev/sts.toml", settings + block(MANUAL, "toml", 1));

    let server = serve(&folder, command(&format!("{SERVE} --verbose")));
    logins(&folder, &server)().unwrap();
    server.terminate();
    folder.write("dev/sts-authorisations.csv", "cpr;authorisation_code;role\n");
    let server = serve(&folder, command(&format!("{SERVE} --verbose")));
    assert_eq!(logins(&folder, &server)().unwrap_err().code(), ErrorCode::LoginRefused);
    server.terminate();
    let log = folder.text("log");
    assert!(
        log.contains("authorisation_refused") && !log.contains(dev::CPR) && !log.contains("rensen"),
        "{log}"
    );
}

#[test]
fn systemd_tries_again_after_what_can_pass_and_never_after_a_wrong_pin() {
    let unit = include_str!("../../../deploy/systemd/segl@.service");
    let given_up = unit.lines().find_map(|line| line.strip_prefix("RestartPreventExitStatus=")).unwrap();
    let folder = federation();
    let taken = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let serve = SERVE.replace("127.0.0.1:0", &taken.local_addr().unwrap().to_string());
    folder.run(&serve).expect(1).says("cannot listen");

    let with_softhsm =
        |line: &str| run(folder.command(line).env("SOFTHSM2_CONF", folder.path("softhsm2.conf")));
    let settings = folder.text("dev/sts.toml").replace("key = { file = \"sts.pem\" }", "");
    folder.write("dev/sts.toml", settings + block(MANUAL, "toml", 1));
    folder.write("dev/token.pin", "654321\n");
    folder.write("softhsm2.conf", format!("directories.tokendir = {}\n", folder.path("tokens").display()));
    with_softhsm(&serve).expect(1).says("does not start");
    std::fs::create_dir(folder.path("tokens")).unwrap();
    with_softhsm(&serve).expect(1).says("no token has the label");
    with_softhsm("softhsm2-util --init-token --free --label=segl --pin 123456 --so-pin 12345678").expect(0);
    with_softhsm(&serve).expect(given_up.parse().unwrap()).says("PIN is wrong");
}

#[test]
fn a_start_without_revocation_lists_says_that_no_card_is_issued() {
    let folder = federation();
    folder.write("dev/federation.toml", folder.text("dev/federation.toml").replace("crls =", "# crls ="));
    serve(&folder, folder.command(SERVE)).terminate();
    assert!(folder.text("log").contains("no card is issued until a revocation list covers the key"));
}

#[test]
fn the_log_says_that_broken_relations_stop_everyone_from_acting_for_another() {
    let folder = federation();
    let server = serve(&folder, folder.command(SERVE));
    folder.write("dev/sts-relations.csv", "broken\n");
    server.send("HUP");
    let complaint = (0..1200).find_map(|_| {
        thread::sleep(Duration::from_millis(50));
        folder.text("log").lines().find(|line| line.contains("cannot reload")).map(str::to_owned)
    });
    server.terminate();

    assert!(complaint.unwrap().contains("all that needs this register is refused"));
}

#[test]
fn a_start_warns_of_exchanges_that_cannot_work() {
    let folder = federation();
    let warns = |entry: &str, cause: &str| {
        folder
            .text("log")
            .lines()
            .any(|line| line.contains("WARN") && line.contains(entry) && line.contains(cause))
    };
    serve(&folder, folder.command(SERVE)).terminate();
    assert!(!warns("", ""), "{}", folder.text("log"));

    let dev = DevFederation::open(&folder.path("dev"), Arc::new(SystemClock)).unwrap();
    let expired = dev.ca().issue_expired(Subject::federation()).unwrap().certificate_pem();
    let self_signed = "openssl req -x509 -key dev/idp.pem -subj /CN=ADFS -addext basicConstraints=CA:FALSE";
    let self_signed = folder.run(self_signed).expect(0).stdout;
    folder.write("dev/idp.crt", folder.text("dev/idp.crt") + &expired + &self_signed);
    folder.write("dev/provider.crt", expired);
    folder.write(
        "dev/sts-allow-list.csv",
        folder.text("dev/sts-allow-list.csv").replace("exchanges_", "exchange_"),
    );
    let settings = folder.text("dev/sts.toml");
    folder.write("dev/sts.toml", settings.replace("trust_cpr = true", "").replace("allow_jwt = true", ""));
    serve(&folder, folder.command(SERVE)).terminate();
    for (entry, cause) in [
        (dev::TOKEN_ISSUER, "`trust_cpr`"),
        ("JWT2Idws", "`allow_jwt`"),
        (dev::TOKEN_ISSUER, "expired at"),
        (dev::TOKEN_ISSUER, "self-signed"),
        (dev::WEB_AUDIENCE, "expired at"),
        ("`exchanges_tokens`", "no system may"),
    ] {
        assert!(warns(entry, cause), "{cause}: {}", folder.text("log"));
    }
}

#[test]
fn the_manuals_settings_and_files_issue_a_card() {
    let folder = federation();
    let user = folder.text("dev/sts-cpr.csv");
    folder.write("dev/sts.toml", block(MANUAL, "toml", 0));
    folder.write("dev/allow-list.csv", block(MANUAL, "csv", 0));
    folder.write("dev/cpr.csv", [block(MANUAL, "csv", 1), user.split_once('\n').unwrap().1].concat());
    folder.write("dev/authorisations.csv", block(MANUAL, "csv", 2));
    let server = serve(&folder, folder.command(SERVE));
    let card = logins(&folder, &server)().unwrap();
    let programs = std::path::Path::new(env!("CARGO_BIN_EXE_segl")).parent().unwrap();
    let mut searches = folder.command("/bin/sh -ec");
    run(searches.arg(block(MANUAL, "sh", 0)).env("PATH", programs).current_dir(folder.path("dev")))
        .expect(0)
        .says(&card);
}

#[test]
fn the_manuals_settings_and_files_exchange_a_token() {
    let folder = federation();
    folder.write("dev/sts.toml", [0, 2].map(|index| block(MANUAL, "toml", index)).concat());
    for (index, name) in ["allow-list", "cpr", "authorisations", "uuid", "names"].into_iter().enumerate() {
        folder.write(&format!("dev/{name}.csv"), block(MANUAL, "csv", index));
    }
    let server = serve(&folder, folder.command(SERVE));
    let dev = DevFederation::open(&folder.path("dev"), Arc::new(SystemClock)).unwrap();
    let post = |request: &ExchangeRequest| {
        let message = request.message(dev.now()).unwrap().finish(Some(&dev.key("system").unwrap())).unwrap();
        let address = request.exchange().address(server.url());
        http().post(&address, &[("Content-Type", message.content_type())], message.bytes()).unwrap()
    };
    let trust = dev.federation().unwrap();
    let token = dev.token_draft(dev::DOCTOR.uuid).unwrap().sign(&dev.key("idp").unwrap(), dev.now()).unwrap();
    let login = ExchangeRequest::for_card(&token, ExchangeClaims::new(dev::SYSTEM)).unwrap();
    let answer = post(&login);
    let card = login.read_card(answer.status(), answer.body(), trust.federation(), dev.now()).unwrap();
    assert_eq!(post(&ExchangeRequest::for_start_up(&card, dev::WEB_AUDIENCE).unwrap()).status(), 200);
}

#[test]
fn the_manuals_settings_and_files_give_idws_tokens_for_what_segl_token_prints() {
    let folder = federation();
    folder.write("dev/sts.toml", [0, 3].map(|index| block(MANUAL, "toml", index)).concat());
    for (index, name) in [(0, "allow-list"), (1, "cpr"), (2, "authorisations"), (5, "relations")] {
        folder.write(&format!("dev/{name}.csv"), block(MANUAL, "csv", index));
    }
    let server = serve(&folder, folder.command(SERVE));
    let dev = DevFederation::open(&folder.path("dev"), Arc::new(SystemClock)).unwrap();
    let (system, trust) = (dev.key("system").unwrap(), dev.federation().unwrap());
    let child = segl::Relation::new(segl::RelationKind::ParentalCustody, dev::CHILD_CPR).unwrap();
    let exchange = |command: &str| {
        let printed = folder.run(&format!("segl {command} --cpr 030303-0000")).expect(0).stdout;
        let token = segl::Token::parse(&printed).unwrap();
        let request =
            ExchangeRequest::for_idws(&token, dev::IDWS_AUDIENCE, dev::CITIZEN_CPR, Some(&child)).unwrap();
        let message = request.message(dev.now()).unwrap().finish(Some(&system)).unwrap();
        let address = request.exchange().address(server.url());
        let answer =
            http().post(&address, &[("Content-Type", message.content_type())], message.bytes()).unwrap();
        request.read_token(
            answer.status(),
            answer.body(),
            system.certificate(),
            trust.federation(),
            dev.now(),
        )
    };
    let as_issuer = "token --key dev/idp.pem --issuer https://idp.segl.test";

    for command in [
        &format!("{as_issuer} --holder dev/system.crt"),
        &format!("{as_issuer} --jwt"),
        "dev token dev",
        "dev token dev --jwt",
    ] {
        exchange(command).unwrap();
        assert_eq!(
            exchange(&format!("{command} --assurance Low")).unwrap_err().code(),
            ErrorCode::LoginRefused
        );
    }
    folder.run(&format!("segl {as_issuer} --cpr 0303030000")).expect(2).says("--holder");
    folder.run("segl dev token dev --jwt").expect(2).says("--cpr");
}
