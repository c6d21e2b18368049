//! `segl dev add-user` and `segl dev add-system`

use std::collections::BTreeMap;
use std::fs;
use std::os::unix::fs::{PermissionsExt, symlink};
use std::path::{Path, PathBuf};
use std::process::Stdio;

use segl_services::tools::dev::{ASSISTANT_ROLE, CARER_ROLE, P12_PASSWORD};

use crate::services::{Running, block, federation};
use crate::support::{Folder, Ran, run};

const ADD_BO: &str = "segl dev add-user dev bo --cpr 060606-0000";
const NURSE: &str = "--role 5166 --authorisation-code s0001";

/// `segl dev up`, whose token service looks for changes only when it is told to.
struct Up<'a> {
    folder: &'a Folder,
    sts: String,
    _running: Running,
}

impl<'a> Up<'a> {
    fn start(folder: &'a Folder) -> Self {
        folder.write("dev/sts.toml", folder.text("dev/sts.toml") + "reload_interval = '1h'\n");
        let running =
            Running::until(folder, folder.command("segl dev up dev --any-ports"), "All services are up");
        let line = running.lines.iter().find(|line| line.starts_with("sts ")).unwrap();
        Self { folder, sts: line.split_once(" listening on ").unwrap().1.to_owned(), _running: running }
    }

    fn log_in(&self, rest: &str) -> Ran {
        let sts = format!("{}/sts/services/NewSecurityTokenService", self.sts);
        self.folder.run(&format!("segl login --json --federation dev/federation.toml --sts {sts} {rest}"))
    }

    fn log_in_user(&self, name: &str, cpr: &str, rest: &str) -> Ran {
        let names = format!("--given-name {name} --surname Testesen --organisation Huset --system Journal");
        self.log_in(&format!("--key dev/{name}.pem --cpr {cpr} {names} {rest}"))
    }

    /// The user on the card that a token for `name` gives, whose names come from the register.
    fn user_by_token(&self, name: &str) -> serde_json::Value {
        self.folder.run(&format!("segl dev token dev --user {name} --out token.xml")).expect(0);
        self.log_in("--system Journal --key dev/system.pem --token token.xml").expect(0).json()[0]["user"]
            .take()
    }
}

fn files(folder: &Folder) -> BTreeMap<PathBuf, Vec<u8>> {
    let paths = fs::read_dir(folder.path("dev")).unwrap().map(|entry| entry.unwrap().path());
    paths.filter_map(|path| Some((path.clone(), fs::read(path).ok()?))).collect()
}

#[test]
fn the_manuals_user_and_system_log_in_at_once_at_a_running_federation() {
    let folder = federation();
    let up = Up::start(&folder);
    let script =
        block(include_str!("../../../docs/cli.md"), "sh", 3).replace("http://127.0.0.1:8701", &up.sts);
    let programs = Path::new(env!("CARGO_BIN_EXE_segl")).parent().unwrap();
    run(folder.command("/bin/sh -ec").arg(script).env("PATH", programs)).expect(0).says("made dev/bo.pem");

    let verify = "segl verify --json --federation dev/federation.toml bo.xml lab.xml by-token.xml";
    let cards = folder.run(verify).expect(0).json();
    assert_eq!(cards[0]["card"]["user"]["authorisation_code"], "S0001");
    assert_eq!(cards[1]["card"]["system"]["care_provider_id"], "44444444");
    assert_eq!(cards[2]["card"]["user"], cards[0]["card"]["user"]);
}

#[test]
fn a_user_has_the_roles_that_she_was_given_in_any_organisation_until_she_is_revoked() {
    let folder = federation();
    let up = Up::start(&folder);
    let role = |ran: Ran| ran.expect(0).json()[0]["user"]["role"].take();

    folder.run("segl dev add-user dev none --cpr 0707070000").expect(0);
    assert_eq!(role(up.log_in_user("none", "0707070000", "--cvr 22222222")), "urn:dk:healthcare:unknown");
    up.log_in_user("none", "0707070000", "--cvr 22222222 --role 7170").expect(1);

    folder
        .run(&format!("segl dev add-user dev carer --cpr 0808080000 --role {CARER_ROLE} --cvr 55555555"))
        .expect(0);
    assert_eq!(role(up.log_in_user("carer", "0808080000", "--cvr 55555555")), CARER_ROLE);
    assert_eq!(up.user_by_token("carer")["role"], CARER_ROLE);
    assert!(folder.text("token.xml").contains("55555555"));

    folder
        .run(&format!("{ADD_BO} --role {ASSISTANT_ROLE} {NURSE} --role 7170 --authorisation-code K0002"))
        .expect(0);
    let log_in = || up.log_in_user("bo", "0606060000", "--cvr 22222222 --authorisation-code K0002");
    assert_eq!(role(log_in()), "7170");
    folder.run("segl dev revoke dev bo").expect(0);
    log_in().expect(1).says("revoked");
    folder.run("segl dev renew dev bo").expect(0);
    log_in().expect(0);

    folder.run("segl dev token dev --user nobody").expect(2).says("segl dev add-user");
    folder.run("segl dev token dev --user system").expect(2).says("not an employee's key");
}

#[test]
fn a_stand_in_gives_pkcs12_files_and_takes_any_system_name() {
    let folder = Folder::new();
    folder.run("segl dev init --stand-in dev").expect(0);
    let allowed = folder.text("dev/sts-allow-list.csv");
    folder.run(&format!("{ADD_BO} {NURSE}")).expect(0);
    folder.run("segl dev add-system dev lab --cvr 44444444").expect(0);
    assert_eq!(folder.text("dev/sts-allow-list.csv"), allowed + "44444444;*;;;no;yes;yes;yes\n");

    folder.run(&format!("openssl pkcs12 -in dev/bo.p12 -passin pass:{P12_PASSWORD} -nodes")).expect(0);
    folder.write("password", P12_PASSWORD);
    let lab =
        "--sha1 --key dev/lab.p12 --password-file password --system Any --cvr 44444444 --organisation Lab";
    Up::start(&folder).log_in(lab).expect(0);
}

#[test]
fn a_folder_of_the_first_release_gets_rows_in_the_tables_that_it_has() {
    let folder = federation();
    let stored = Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/released/stored/1");
    for name in ["sts.toml", "sts-allow-list.csv", "sts-authorisations.csv", "sts-cpr.csv"] {
        folder.write(&format!("dev/{name}"), fs::read(stored.join(name)).unwrap());
    }
    for name in ["sts-uuid.csv", "sts-names.csv", "idp.pem"] {
        fs::remove_file(folder.path("dev").join(name)).unwrap();
    }
    let up = Up::start(&folder);
    folder.run(&format!("{ADD_BO} {NURSE} --cvr 44444444")).expect(0);
    up.log_in_user("bo", "0606060000", "--cvr 44444444 --role 5166").expect(0);
    assert!(folder.text("dev/sts-allow-list.csv").ends_with("no\n44444444;Journal;;;no\n"));
}

#[test]
fn a_table_stays_as_its_owner_saved_it_and_names_stay_text() {
    let folder = federation();
    let utf_16 = |text: &str| Vec::from_iter(text.encode_utf16().flat_map(u16::to_le_bytes));
    let names = "\u{feff}Personale\r\nEfternavn;Note;CPR-nr;Fornavn\r\n# kun test\r\nHolm;ny;0404040000;Ida";
    let held = b"Rolle,CPR,Autorisationskode,Bem\xe6rkning\r\n7170,0101010000,J0184,l\xe6ge\r\n\x1a";
    let uuids = utf_16("\u{feff}cpr\tuuid\r\n");
    folder.write("names.csv", names);
    fs::set_permissions(folder.path("names.csv"), fs::Permissions::from_mode(0o640)).unwrap();
    fs::remove_file(folder.path("dev/sts-names.csv")).unwrap();
    symlink("../names.csv", folder.path("dev/sts-names.csv")).unwrap();
    folder.write("dev/sts-authorisations.csv", held);
    folder.write("dev/sts-uuid.csv", &uuids);

    let names_of_bo = ["--given-name", "'Bø\" Åge", "--surname", "=Ærø; Jr."];
    run(folder.command(&format!("{ADD_BO} {NURSE}")).args(names_of_bo)).expect(0);

    let row = "\r\n\"'=Ærø; Jr.'\";;0606060000;\"''Bø\"\" Åge'\"\r\n";
    assert_eq!(folder.text("names.csv"), names.to_owned() + row);
    assert_eq!(fs::metadata(folder.path("names.csv")).unwrap().permissions().mode() & 0o777, 0o640);
    let after = |name| fs::read(folder.path("dev").join(name)).unwrap();
    assert_eq!(
        after("sts-authorisations.csv"),
        [&held[..held.len() - 1], b"5166,0606060000,S0001,\r\n\x1a"].concat()
    );
    assert!(after("sts-uuid.csv").starts_with(&[uuids, utf_16("0606060000\turn:uuid:")].concat()));
    let user = Up::start(&folder).user_by_token("bo");
    assert_eq!([&user["given_name"], &user["surname"]], [names_of_bo[1], names_of_bo[3]]);
}

#[test]
fn a_mistake_is_named_and_changes_nothing() {
    let folder = federation();
    folder.write("dev/sts-names.csv", b"given_name;surname;cpr\n\xc5se;S\xf8rensen;0101010000\n");
    let before = files(&folder);
    for (line, cause) in [
        ("add-user dev user --cpr 0606060000", "nothing is overwritten"),
        ("add-system dev root.pem", "nothing is overwritten"),
        ("add-system dev ../lab", "letters, digits"),
        ("add-system missing lab", "segl dev init"),
        ("add-system dev lab --cvr 123", "eight digits"),
        ("add-system dev lab --system=", "the system's name must be"),
        ("add-user dev bo --cpr 06060", "CPR number"),
        ("add-user dev bo --cpr 0101010000", "this CPR number already"),
        ("add-user dev bo --cpr 0404040000", "this CPR number already"),
        ("add-user dev bo --cpr 0606060000 --given-name Åse --surname Sørensen", "these names already"),
        ("add-user dev bo --cpr 0606060000 --role 7170", "one authorisation code for each"),
        ("add-user dev bo --cpr 0606060000 --authorisation-code S0001", "one authorisation code for each"),
        ("add-user dev bo --cpr 0606060000 --role læge", "an education code such as 7170"),
        ("add-user dev bo --cpr 0606060000 --role 7170 --authorisation-code S1", "five letters or digits"),
        ("add-user dev bo --cpr 0606060000 --surname \u{7}", "the surname must be"),
        ("add-user dev bo --cpr 0606060000 --given-name #1", "as a comment"),
        ("add-user dev bo --cpr 0606060000 --given-name Łucja", "save the file as UTF-8"),
    ] {
        let ran = folder.run(&format!("segl dev {line}")).expect(2).says(cause);
        assert!(!ran.stderr.contains("06060") && files(&folder) == before, "{line}");
    }

    folder.write(
        "dev/sts-allow-list.csv",
        "cvr;system;subject_serial;care_providers;vouches_for_users\n1;a;;;no\n",
    );
    let before = files(&folder);
    folder.run(ADD_BO).expect(2).says("sts-allow-list.csv, line 2");
    assert!(files(&folder) == before);
}

#[test]
fn commands_at_the_same_time_lose_no_row() {
    let folder = federation();
    let add = |n| {
        let line = format!("segl dev add-user dev u{n} --cpr 060606000{n}");
        folder.command(&line).stdout(Stdio::null()).spawn().unwrap()
    };
    assert!([1, 2, 3, 4].map(add).iter_mut().all(|command| command.wait().unwrap().success()));
    assert_eq!(folder.text("dev/sts-cpr.csv").matches(";060606000").count(), 4);
}
