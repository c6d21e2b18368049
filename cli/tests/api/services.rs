//! `segl serve`, `dev`, `signer` and `audit` as processes, with the manual's own examples.

use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::sync::Arc;

use segl::{CardDraft, ErrorCode, User};
use segl_host::client::SosiClient;
use segl_host::clock::{Clock, SystemClock};
use segl_host::http::HttpClient;
use segl_host::signing_server::SigningServer;
use segl_services::tools::catalogue::SERVICES;
use segl_services::tools::dev::{self, CPR, DevFederation};

use crate::support::{Folder, run};

const OPERATIONS: &str = include_str!("../../../docs/operations.md");
const AUDIT: &str = include_str!("../../../docs/audit.md");
const SIGNER: &str = include_str!("../../../docs/signer.md");

pub(crate) fn block(page: &'static str, language: &str, index: usize) -> &'static str {
    page.split(&format!("```{language}\n")).nth(index + 1).unwrap().split_once("```").unwrap().0
}

/// A folder with a federation in `dev`.
pub(crate) fn federation() -> Folder {
    let folder = Folder::new();
    DevFederation::init_quick(&folder.path("dev"), Arc::new(SystemClock)).unwrap();
    folder
}

pub(crate) struct Running {
    pub(crate) process: Child,
    pub(crate) lines: Vec<String>,
}

impl Running {
    pub(crate) fn spawn(mut command: Command) -> Self {
        Self { process: command.spawn().unwrap(), lines: Vec::new() }
    }

    /// Starts `command`, with its log in the file `log`, and reads its output up to a line with `last`.
    pub(crate) fn until(folder: &Folder, mut command: Command, last: &str) -> Self {
        let log = std::fs::File::create(folder.path("log")).unwrap();
        command.stdout(Stdio::piped()).stderr(log);
        let mut running = Self::spawn(command);
        for line in BufReader::new(running.process.stdout.take().unwrap()).lines() {
            running.lines.push(line.unwrap());
            if running.lines.last().unwrap().contains(last) {
                return running;
            }
        }
        panic!("it ended early: {}", folder.text("log"));
    }

    fn signer(folder: &Folder, config: &str) -> Self {
        let command = folder.command(&format!("segl serve signer --config {config} --listen 127.0.0.1:0"));
        Self::until(folder, command, "listening on ")
    }

    pub(crate) fn url(&self) -> &str {
        self.lines[0].strip_prefix("listening on ").unwrap()
    }

    fn sign(&self, folder: &Folder, cpr: &str, secret: &str) -> Result<(), ErrorCode> {
        let server = SigningServer::new(self.url(), HttpClient::builder().build().unwrap()).unwrap();
        let draft = CardDraft::for_user(User::new(cpr, "Åse", "Sørensen").unwrap(), dev::system().unwrap());
        let pending = draft.prepare(None, SystemClock.now()).unwrap();
        let signed = server.caller_secret(&folder.text("dev/system.secret")).sign(&pending, cpr, secret);
        signed.map(drop).map_err(|error| error.code())
    }

    /// The most bytes that it has had resident.
    pub(crate) fn peak_memory(&self) -> usize {
        let status = std::fs::read_to_string(format!("/proc/{}/status", self.process.id())).unwrap();
        let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:")).unwrap();
        line.trim_end_matches("kB").trim().parse::<usize>().unwrap() * 1024
    }

    pub(crate) fn send(&self, signal: &str) {
        run(Command::new("sh").args(["-c", &format!("kill -{signal} {}", self.process.id())])).expect(0);
    }

    pub(crate) fn terminate(mut self) {
        self.send("TERM");
        assert_eq!(self.process.wait().unwrap().code(), Some(0));
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.process.kill().and_then(|()| self.process.wait());
    }
}

#[test]
fn dev_up_starts_every_service_and_sigterm_stops_them() {
    let folder = Folder::new();
    folder.run("segl dev up --any-ports").expect(2).says("segl dev init");
    folder.run("segl dev init dev").expect(0).says("segl dev up dev");
    folder.run("segl dev init dev").expect(2).says("nothing is overwritten");
    let up = Running::until(&folder, folder.command("segl dev up dev --any-ports"), "All services are up");
    assert_eq!(up.lines.len(), SERVICES.len() + 1);
    for (kind, line) in SERVICES.iter().zip(&up.lines) {
        let (name, url) = line.split_once(" listening on ").unwrap();
        assert_eq!(name.trim(), kind.name);
        assert_eq!(
            HttpClient::builder().build().unwrap().get(&format!("{url}/ready")).unwrap().status(),
            200
        );
    }
    up.terminate();

    folder.write(
        "card.xml",
        folder.run(&format!("segl card --key dev/sts.pem {}", crate::support::SYSTEM)).stdout,
    );
    folder.run("segl verify --federation dev/federation.toml card.xml").expect(0);
    folder.run("segl dev revoke dev sts").expect(0);
    folder.run("segl verify --federation dev/federation.toml card.xml").expect(1).says("certificate_revoked");
}

#[test]
fn users_are_managed_beside_the_server_whose_log_has_the_audit_head_and_nothing_personal() {
    let folder = federation();
    let server = Running::signer(&folder, "dev/signer.toml");
    let signer = |rest: &str| folder.run(&format!("segl signer {rest} --config dev/signer.toml"));
    let printed = signer("enrol --cpr 020202-0000 --key dev/user.pem").expect(0).stdout;
    let secret = printed.lines().next().unwrap().strip_prefix("secret: ").unwrap();
    assert_eq!(server.sign(&folder, "0202020000", secret), Ok(()));

    folder.write("new.txt", "\u{feff}rødgrød med fløde\r\n");
    signer("reset-secret 0202020000 --secret-file new.txt").expect(0);
    assert_eq!(server.sign(&folder, "0202020000", secret), Err(ErrorCode::CredentialsRefused));
    signer("unlock 0202020000").expect(0);
    folder.run("segl dev renew dev user").expect(0);
    signer("renew 0202020000 --key dev/user.pem").expect(0);
    folder.run("segl sealing-key rotate dev/signer.key").expect(0);
    folder.run("segl sealing-key retire dev/signer.key").expect(2).says("segl signer reseal");
    signer("reseal").expect(0).says("resealed: 2");
    folder.run("segl sealing-key new --for gateway new.key").expect(0);
    folder.run("segl sealing-key retire new.key").expect(0);
    assert_eq!(server.sign(&folder, "0202020000", "rødgrød med fløde"), Ok(()));

    signer("remove 0202020000").expect(0);
    signer("remove 0202020000").expect(2).says("no user is enrolled");
    signer("list").expect(0).says("Åse Sørensen");
    let [listed] = &signer("list --json").expect(0).json()[..] else { panic!("one user") };
    assert_eq!((&listed["cpr"], &listed["locked"]), (&CPR.into(), &false.into()));
    server.terminate();

    let log = folder.text("log");
    assert!(!log.contains("0202") && !log.contains(secret) && !log.contains("Sørensen"), "{log}");
    assert!(log.contains("signer-audit.db"), "{log}");
    let lines = log.lines().map(|line| serde_json::from_str::<serde_json::Value>(line).unwrap());
    let head = lines.filter_map(|line| Some(line["head"].as_str()?.to_owned())).next_back().unwrap();
    folder.run(&format!("segl audit verify dev/signer-audit.db --head {head}")).expect(0);
    let trail = folder.run("segl audit export dev/signer-audit.db --cpr 020202-0000").expect(0).json();
    let events: Vec<_> = trail.iter().map(|record| record["event"].as_str().unwrap()).collect();
    let expected = "user_enrolled card_signed secret_reset signing_refused user_unlocked key_renewed card_signed user_removed";
    assert_eq!(events.join(" "), expected);
}

const TOKEN: &str = "module = '/usr/lib/softhsm/libsofthsm2.so', token = 'keys'";

/// A federation with an empty SoftHSM2 token, whose PIN is in `dev/token.pin`.
pub(crate) fn federation_with_token() -> Folder {
    let folder = federation();
    folder.write("softhsm2.conf", format!("directories.tokendir = {}\n", folder.path("").display()));
    folder.write("dev/token.pin", "123456\n");
    let init = "softhsm2-util --init-token --free --label keys --pin 123456 --so-pin 12345678";
    run(&mut with_token(&folder, init)).expect(0);
    folder
}

pub(crate) fn with_token(folder: &Folder, line: &str) -> Command {
    let mut command = folder.command(line);
    command.env("SOFTHSM2_CONF", folder.path("softhsm2.conf"));
    command
}

/// Moves the key of `dev/NAME.pem` into the token, under the label `name`.
pub(crate) fn move_to_token(folder: &Folder, name: &str) {
    let import =
        format!("softhsm2-util --import dev/{name}.pem --token keys --label {name} --id 01 --pin 123456");
    run(&mut with_token(folder, &import)).expect(0);
    std::fs::remove_file(folder.path(&format!("dev/{name}.pem"))).unwrap();
}

#[test]
fn a_users_key_stays_in_softhsm() {
    let folder = federation_with_token();
    let token = format!("pkcs11 = {{ {TOKEN}, password_file = 'token.pin' }}\n");
    folder.write("dev/signer.toml", token + &folder.text("dev/signer.toml"));
    let serve = with_token(&folder, "segl serve signer --config dev/signer.toml --listen 127.0.0.1:0");
    let server = Running::until(&folder, serve, "listening on ");

    move_to_token(&folder, "user");
    let enrol = |certificate: &str| {
        let who = "--config dev/signer.toml --cpr 0202020000 --secret-file dev/user.secret";
        run(&mut with_token(
            &folder,
            &format!("segl signer enrol {who} --token-label user --cert {certificate}"),
        ))
    };
    enrol("dev/system.crt").expect(2).says("no certificate belongs");
    enrol("dev/user.crt").expect(0);
    assert_eq!(server.sign(&folder, "0202020000", &folder.text("dev/user.secret")), Ok(()));
}

#[test]
fn the_sts_issues_cards_with_a_key_in_softhsm() {
    let folder = federation_with_token();
    move_to_token(&folder, "sts");
    let key = format!(
        "pkcs11 = {{ {TOKEN}, label = 'sts' }}, password_file = 'token.pin', certificate = 'sts.crt'"
    );
    folder.write("dev/sts.toml", folder.text("dev/sts.toml").replace("file = \"sts.pem\"", &key));
    let serve = with_token(&folder, "segl serve sts --config dev/sts.toml --listen 127.0.0.1:0");
    let sts = Running::until(&folder, serve, "listening on ");

    let dev = DevFederation::open(&folder.path("dev"), Arc::new(SystemClock)).unwrap();
    let url = format!("{}/sts/services/NewSecurityTokenService", sts.url());
    let client = SosiClient::builder(dev.federation().unwrap().federation()).sts(&url).build().unwrap();
    let session = client.session(CardDraft::for_user(dev::user().unwrap(), dev::system().unwrap()));
    folder.write("card.xml", session.signer(Arc::new(dev.key("user").unwrap())).card().unwrap().xml());
    folder.run("segl verify --federation dev/federation.toml card.xml").expect(0);
}

#[test]
fn a_backup_taken_as_the_manual_says_is_restored_and_its_chain_goes_on() {
    let folder = federation();
    let secret = folder.text("dev/user.secret");
    let shell = |script| {
        let programs = Path::new(env!("CARGO_BIN_EXE_segl")).parent().unwrap().display();
        run(folder.command("sh -ec").arg(script).env("PATH", format!("{programs}:/usr/bin:/bin"))).expect(0)
    };
    let server = Running::signer(&folder, "dev/signer.toml");
    server.sign(&folder, CPR, &secret).unwrap();
    let copied = shell(block(OPERATIONS, "sh", 0)).stdout;
    let head = copied.split_once("head: ").unwrap().1;
    folder
        .run("segl audit backup dev/signer-audit.db --to backup/signer-audit.db")
        .expect(2)
        .says("exists already");
    drop(server);
    shell("rm -r dev/signer*");

    shell(block(OPERATIONS, "sh", 1)).says("the chain holds").says(CPR);
    Running::signer(&folder, "restored/signer.toml").sign(&folder, CPR, &secret).unwrap();
    folder.run(&format!("segl audit verify restored/signer-audit.db --head {head}")).expect(0);
    assert_eq!(folder.run("segl audit export restored/signer-audit.db --event card_signed").json().len(), 2);
}

#[test]
fn the_logs_of_two_replicas_are_read_together_and_a_missing_one_is_noticed() {
    let folder = federation();
    folder.write("dev/second.toml", folder.text("dev/signer.toml").replace("signer-audit.db", "second.db"));
    let replicas = ["dev/signer.toml", "dev/second.toml"].map(|config| Running::signer(&folder, config));
    for replica in [0, 1, 0] {
        replicas[replica].sign(&folder, CPR, &folder.text("dev/user.secret")).unwrap();
    }
    let both = "dev/second.db dev/signer-audit.db";
    let records = folder.run(&format!("segl audit export {both} --event card_signed")).expect(0).json();
    let logs: Vec<_> = records.iter().map(|record| record["log"].as_str().unwrap()).collect();
    assert!(logs.len() == 3 && logs[0] == logs[2] && logs[0] != logs[1], "{logs:?}");

    let checked = folder.run(&format!("segl audit verify {both}")).expect(0).says("in dev/second.db:").stdout;
    let heads: String =
        checked.lines().map(|line| format!(" --head {}", line.rsplit(' ').next().unwrap())).collect();
    folder.run(&format!("segl audit verify {both} {heads}")).expect(0);
    folder.run(&format!("segl audit verify dev/second.db {heads}")).expect(1).says("no chain passes through");
}

#[test]
fn a_new_server_says_what_it_lacks() {
    let folder = Folder::new();
    folder.write("signer.toml", "users = 'users'\nsealing_key = 'signer.key'");
    folder.run("segl serve signer --config signer.toml").expect(2).says("segl sealing-key new --for signer");
    folder.run("segl sealing-key new --for signer signer.key").expect(0);
    Running::signer(&folder, "signer.toml").terminate();
    assert!(folder.text("log").contains("add a [[caller]]"));
}

#[test]
fn the_manuals_settings_start_a_server_with_a_new_caller() {
    let folder = federation();
    folder.write("dev/journal.crt", folder.text("dev/system.crt"));
    folder.write("dev/tls.pem", folder.text("dev/system.pem"));
    let credentials = folder.run("segl secret lab.secret").expect(0).stdout;
    folder.run("segl secret lab.secret").expect(2).says("exists");
    let lab = format!("[[caller]]\nname = 'lab'\ncvr = ['22222222']\n{credentials}");
    folder.write("dev/manual.toml", [block(SIGNER, "toml", 0), &lab, block(OPERATIONS, "toml", 0)].concat());
    assert!(Running::signer(&folder, "dev/manual.toml").url().starts_with("https://"));

    folder.write("dev/manual.toml", [block(SIGNER, "toml", 0), &lab].concat());
    folder.write("dev/system.secret", folder.text("lab.secret"));
    Running::signer(&folder, "dev/manual.toml").sign(&folder, CPR, &folder.text("dev/user.secret")).unwrap();
    assert!(folder.text("log").contains("set `client_ca` under [server.tls]"));

    // This command opens the store without calling it, since nothing listens at the example's address.
    folder.write("dev/valkey.password", "sesame");
    folder.write(
        "dev/manual.toml",
        [block(SIGNER, "toml", 0), block(OPERATIONS, "toml", 1), block(AUDIT, "toml", 0)].concat(),
    );
    folder.run("segl signer reseal --config dev/manual.toml").expect(0);
}

#[test]
fn old_records_are_archived_and_still_checked_and_exported_with_the_log() {
    let folder = federation();
    let audit = |rest: &str| folder.run(&format!("segl audit {rest} dev/signer-audit.db"));
    audit("archive --before 2000-01-01 --to old.db").expect(0).says("nothing to move");
    audit("archive --before 2100-01-01 --to old.db").expect(0).says("moved records 1 to 1");
    folder.run("segl signer list --config dev/signer.toml").expect(0);
    audit("archive --before 2100-01-01 --to old.db").expect(2).says("exists already");
    audit("verify").expect(0).says("give their archives too");
    audit("verify old.db").expect(0).says("records: 3");
    audit("export --format csv old.db")
        .expect(0)
        .says(";1;user_enrolled;")
        .says(";2;records_archived;")
        .says(";3;users_listed;");
}

#[test]
fn sighup_does_not_end_a_service_that_is_still_starting() {
    let folder = federation();
    run(Command::new("mkfifo").arg(folder.path("dev/slow.toml"))).expect(0);
    let mut command = folder.command("segl serve sts --config dev/slow.toml --listen 127.0.0.1:0");
    command.stdout(Stdio::piped()).stderr(Stdio::null());
    let mut service = Running::spawn(command);
    // A pipe opens once it has a reader, which then waits for the settings.
    let mut settings = std::fs::File::create(folder.path("dev/slow.toml")).unwrap();
    service.send("HUP");
    let written = std::io::Write::write_all(&mut settings, folder.text("dev/sts.toml").as_bytes());
    drop(settings);
    let mut line = String::new();
    BufReader::new(service.process.stdout.take().unwrap()).read_line(&mut line).unwrap();
    assert!(written.is_ok() && line.starts_with("listening on "), "{:?}", service.process.wait());
    service.terminate();
}

#[test]
fn sighup_takes_an_edit_at_once_and_the_log_names_what_needs_a_restart() {
    let folder = federation();
    let settings = folder.text("dev/signer.toml").replace("[server]", "[server]\nreload_interval = '1h'");
    folder.write("dev/signer.toml", &settings);
    let server = Running::signer(&folder, "dev/signer.toml");
    let secret = folder.text("dev/user.secret");
    assert_eq!(server.sign(&folder, CPR, secret.trim()), Ok(()));

    let edited = settings.replace(dev::CVR, "44444444").replace("'1h'", "'2h'");
    folder.write("dev/signer.toml", edited);
    server.send("HUP");
    let complaint = (0..1200).find_map(|_| {
        std::thread::sleep(std::time::Duration::from_millis(50));
        folder.text("log").lines().find(|line| line.contains("until a restart")).map(str::to_owned)
    });
    assert!(complaint.unwrap().contains(r#""changed":"server""#));
    assert_eq!(server.sign(&folder, CPR, secret.trim()), Err(ErrorCode::NotAuthorised));
    server.terminate();
}
