use std::fs;
use std::path::PathBuf;

use segl::{CardDraft, ErrorCode, User};
use segl_host::config::ConfigFile;
use segl_host::keys::KeyFile;
use segl_services::platform::sealing::{KeyOwner, create_key_file, retire_earlier_keys, rotate_key_file};
use segl_services::signer::{Admin, NewKey};
use segl_services::tools::dev::{self, CPR};
use segl_testpki::Subject;

use super::{Desk, code};

pub(super) const BO: &str = "0202020000";

fn key(desk: &Desk, name: &str) -> NewKey {
    NewKey::File(KeyFile::read(desk.dev.path(&format!("{name}.pem"))).unwrap().open().unwrap())
}

fn bo() -> Subject {
    Subject::employee("Bo", "Berg", "Lægehuset", "22222222")
}

pub(super) fn enrol_bo(desk: &Desk) {
    desk.dev.save("bo", &desk.dev.ca().issue(bo()).unwrap()).unwrap();
    desk.admin().enrol(Some("Bo.Berg"), "020202-0000", key(desk, "bo"), "blåbærgrød").unwrap();
}

fn files(desk: &Desk) -> Vec<PathBuf> {
    let all = fs::read_dir(desk.dev.path("signer-users")).unwrap().map(|entry| entry.unwrap().path());
    all.filter(|path| path.extension().is_some_and(|extension| extension == "user")).collect()
}

#[test]
fn a_user_is_enrolled_and_removed_while_the_server_runs() {
    let desk = Desk::new();
    let draft = CardDraft::for_user(User::new(BO, "Bo", "Berg").unwrap(), dev::system().unwrap());
    let sign =
        || code(desk.client().sign(&draft.prepare(None, desk.dev.now()).unwrap(), " bo.berg", "blåbærgrød"));
    assert_eq!(sign().err(), Some(ErrorCode::NotAuthorised));
    enrol_bo(&desk);
    assert_eq!(sign().unwrap().unverified_signer().unwrap().common_name(), Some("Bo Berg"));
    let as_her = desk.client().sign(&desk.pending(), "bo.berg", "blåbærgrød");
    assert_eq!(code(as_her).err(), Some(ErrorCode::CprMismatch));
    let listed: Vec<_> = desk.admin().list().unwrap().0.into_iter().map(|user| user.user).collect();
    assert_eq!(listed, [CPR, "bo.berg"]);

    desk.admin().remove("BO.BERG").unwrap();
    assert_eq!(sign().err(), Some(ErrorCode::NotAuthorised));
    assert_eq!(desk.records("user_removed")[0].field("cpr"), Some(BO));
}

#[test]
fn an_enrolment_that_could_not_work_is_refused() {
    let desk = Desk::new();
    desk.dev.save("late", &desk.dev.ca().issue_expired(bo()).unwrap()).unwrap();
    for (user, cpr, name, secret, cause) in [
        (None, CPR, "user", "long enough", "enrolled already"),
        (Some(CPR), BO, "user", "long enough", "someone else's CPR number"),
        (None, "202020000", "user", "long enough", "leading zero"),
        (None, BO, "system", "long enough", "not an OCES employee's"),
        (None, BO, "late", "long enough", "expired"),
        (None, BO, "user", "1234", "at least 8"),
        (None, BO, "user", "long\u{a0}enough", "type it anew"),
        (None, BO, "user", "bla\u{30a}bærgrød", "type it anew"),
    ] {
        let error = desk.admin().enrol(user, cpr, key(&desk, name), secret).unwrap_err();
        assert!(error.message().contains(cause), "{error}");
    }
    assert_eq!(files(&desk).len(), 1);
    assert!(desk.sign(&desk.secret).is_ok());
}

#[test]
fn an_expired_key_signs_again_once_renewed_but_not_with_anothers_by_mistake() {
    let desk = Desk::new();
    desk.wait(4 * 365 * 86_400);
    assert_eq!(desk.sign(&desk.secret).err(), Some(ErrorCode::CertificateExpired));
    desk.dev.renew("user").unwrap();
    desk.admin().renew(CPR, key(&desk, "user"), false).unwrap();
    let card = desk.sign(&desk.secret).unwrap();
    assert_eq!(card.unverified_signer(), Some(desk.dev.key("user").unwrap().certificate()));

    desk.dev.save("bo", &desk.dev.ca().issue(bo()).unwrap()).unwrap();
    assert!(
        desk.admin().renew(CPR, key(&desk, "bo"), false).unwrap_err().message().contains("another holder")
    );
    desk.admin().renew(CPR, key(&desk, "bo"), true).unwrap();
    assert_eq!(desk.records("key_renewed").len(), 2);
}

#[test]
fn a_user_changes_their_own_secret() {
    let desk = Desk::new();
    let change = |secret: &str, new| code(desk.client().change_secret(CPR, secret, new));
    assert_eq!(change(&desk.secret, "short"), Err(ErrorCode::InvalidArgument));
    assert_eq!(change("a wrong guess", "a+b&c=d æøå"), Err(ErrorCode::CredentialsRefused));
    desk.wait(1);
    assert_eq!(change(&desk.secret, "a+b&c=d æøå"), Ok(()));
    assert!(desk.sign("a+b&c=d æøå").is_ok());
    assert_eq!(desk.sign(&desk.secret).err(), Some(ErrorCode::CredentialsRefused));
}

#[test]
fn a_change_of_secret_that_was_under_way_does_not_undo_the_operators_reset() {
    let desk = Desk::new();
    let (path, secret) = (files(&desk).remove(0), &desk.secret);
    let before = fs::read(&path).unwrap();
    desk.admin().reset_secret(CPR, "the operator's choice").unwrap();
    let reset = fs::read(&path).unwrap();
    fs::write(&path, before).unwrap();
    assert!(desk.sign("a wrong guess").is_err());
    desk.wait(1);

    let editing = fs::File::create(desk.dev.path("signer-users/edit.lock")).unwrap();
    editing.lock().unwrap();
    let client = desk.client();
    std::thread::scope(|scope| {
        let change = scope.spawn(|| code(client.change_secret(CPR, secret, "the thief's choice")));
        // The right secret clears the count of wrong ones, and the change then waits for the lock.
        let store = rusqlite::Connection::open(desk.dev.path("signer-store.db")).unwrap();
        let mut counted =
            store.prepare("SELECT 1 FROM entries WHERE space = 'signer-wrong-secrets'").unwrap();
        crate::wire::eventually(|| !counted.exists([]).unwrap());
        fs::write(&path, reset).unwrap();
        drop(editing);
        assert_eq!(change.join().unwrap(), Err(ErrorCode::CredentialsRefused));
    });
    assert!(desk.sign("the operator's choice").is_ok());
}

#[test]
fn a_users_name_is_one_short_line() {
    let desk = Desk::new();
    let find = |name: &str| code(desk.client().certificate(name)).unwrap_err();
    assert_eq!([" ", "a\nb", &"a".repeat(257)].map(find), [ErrorCode::InvalidArgument; 3]);
    assert_eq!(find(&"a".repeat(256)), ErrorCode::NotAuthorised);
}

#[test]
fn the_files_give_nothing_away_and_cannot_stand_in_for_each_other() {
    let desk = Desk::new();
    let hers = files(&desk).remove(0);
    enrol_bo(&desk);
    let his = files(&desk).into_iter().find(|path| *path != hers).unwrap();
    let stored = format!("{:?}{}", hers.file_name(), String::from_utf8_lossy(&fs::read(&hers).unwrap()));
    assert!(!stored.contains(CPR) && !stored.contains("pkcs8"));

    fs::copy(his, hers).unwrap();
    assert_eq!(desk.sign("blåbærgrød").err(), Some(ErrorCode::Internal));
    let (users, unreadable) = desk.admin().list().unwrap();
    assert_eq!((users.len(), unreadable.len()), (1, 1));
    rotate_key_file(&desk.dev.path("signer.key")).unwrap();
    let keys = || fs::read(desk.dev.path("signer.key")).unwrap();
    let before = keys();
    assert!(desk.admin().reseal().is_err());
    assert!(keys() == before, "a key was removed while an enrolment could not be resealed");
    assert_eq!(desk.records("command_failed").len(), 1);
}

#[test]
fn the_sealing_key_is_changed_without_a_restart_and_a_wrong_one_stops_the_start() {
    let mut desk = Desk::new();
    let path = desk.dev.path("signer.key");
    rotate_key_file(&path).unwrap();
    assert!(retire_earlier_keys(&path).unwrap_err().message().contains("segl signer reseal"));
    assert_eq!(desk.admin().reseal().unwrap(), 1);
    assert!(fs::read_to_string(&path).unwrap().contains("earlier = []"));
    desk.services.refresh();
    assert!(desk.sign(&desk.secret).is_ok());

    for (owner, cure) in [(KeyOwner::Signer, "restore the two together"), (KeyOwner::Gateway, "--for signer")]
    {
        fs::remove_file(&path).unwrap();
        create_key_file(&path, owner).unwrap();
        assert!(desk.services.start("signer").unwrap_err().message().contains(cure));
    }
}

#[test]
fn a_replica_with_the_old_key_file_writes_nothing_with_a_key_that_is_gone() {
    let desk = Desk::new();
    let (path, copy) = (desk.dev.path("signer.key"), desk.dev.path("replica.key"));
    fs::copy(&path, &copy).unwrap();
    let settings = fs::read_to_string(desk.dev.path("signer.toml")).unwrap();
    desk.dev.write("replica.toml", settings.replace("signer.key", "replica.key")).unwrap();
    let file = ConfigFile::read(desk.dev.path("replica.toml")).unwrap();
    let replica = Admin::open(&file, desk.dev.clock(), "olga").unwrap();
    rotate_key_file(&path).unwrap();
    desk.admin().reseal().unwrap();

    let refusal = replica.reset_secret(CPR, "blåbærgrød").unwrap_err();
    assert!(refusal.message().contains("copy the newest key file"), "{refusal}");
    assert!(desk.sign(&desk.secret).is_ok());
    fs::copy(&path, &copy).unwrap();
    replica.reset_secret(CPR, "blåbærgrød").unwrap();
    assert!(desk.sign("blåbærgrød").is_ok());
}
