use std::{fs, thread};

use segl::ErrorCode::{self, CredentialsRefused, StoreUnavailable, TooManyAttempts, UserLocked};
use segl_host::config::ConfigFile;
use segl_services::platform::audit::{Filter, Trail};
use segl_services::platform::server::Server;
use segl_services::signer::Admin;
use segl_services::tools::dev::CPR;
use tempfile::TempDir;

use super::{Desk, code, form};
use crate::valkey::Valkey;

fn lock(desk: &Desk) {
    for pause in [1, 2, 4, 8] {
        assert_eq!(desk.sign("a wrong guess").err(), Some(CredentialsRefused));
        desk.wait(pause - 1);
        assert_eq!(desk.sign(&desk.secret).err(), Some(TooManyAttempts));
        desk.wait(1);
    }
    assert_eq!(desk.sign("a wrong guess").err(), Some(UserLocked));
}

/// A second server, with an audit log of its own.
fn replica(desk: &Desk) -> Server {
    let mut launch = desk.services.launch("signer").unwrap().listen(([127, 0, 0, 1], 0).into());
    let settings = fs::read_to_string(launch.file.path()).unwrap().replace("signer-audit.db", "second.db");
    desk.dev.write("second.toml", settings).unwrap();
    launch.file = ConfigFile::read(desk.dev.path("second.toml")).unwrap();
    segl_services::signer::start(&launch).unwrap()
}

/// Sends `secret` this many times at once, to each address in turn.
fn at_once(desk: &Desk, urls: &[&str], times: usize, secret: &str) -> Vec<Option<ErrorCode>> {
    let sign = |url| code(desk.client_at(url).sign(&desk.pending(), CPR, secret)).err();
    thread::scope(|scope| {
        let all: Vec<_> = urls.iter().cycle().take(times).map(|url| scope.spawn(move || sign(url))).collect();
        all.into_iter().map(|one| one.join().unwrap()).collect()
    })
}

#[test]
fn each_wrong_secret_doubles_the_pause_and_the_fifth_locks_for_an_hour_across_restarts() {
    let mut desk = Desk::new();
    lock(&desk);
    desk.services.start("signer").unwrap();
    desk.wait(3599);
    assert_eq!(desk.sign(&desk.secret).err(), Some(UserLocked));
    assert_eq!(desk.records("user_locked").len(), 1);
    desk.wait(1);
    assert!(desk.sign(&desk.secret).is_ok());
}

#[test]
fn the_answer_says_how_long_to_wait_and_a_right_secret_clears_the_count() {
    let desk = Desk::new();
    for _ in 0..6 {
        assert_eq!(desk.sign("a wrong guess").err(), Some(CredentialsRefused));
        let early =
            desk.post(&desk.bearer(), &form(&[("card", desk.pending().xml()), ("secret", "another")]));
        assert_eq!((early.status(), early.header("Retry-After")), (429, Some("1")));
        desk.wait(1);
        assert!(desk.sign(&desk.secret).is_ok());
    }
}

#[test]
fn the_operator_sees_a_lock_and_lifts_it() {
    let desk = Desk::new();
    lock(&desk);
    assert_eq!(code(desk.client().change_secret(CPR, &desk.secret, "a new secret")), Err(UserLocked));
    assert!(desk.admin().list().unwrap().0[0].locked);
    desk.admin().unlock(CPR).unwrap();
    assert!(!desk.admin().list().unwrap().0[0].locked);
    lock(&desk);
    desk.admin().reset_secret(CPR, "rødgrød med fløde").unwrap();
    assert!(desk.sign("rødgrød med fløde").is_ok());
    assert_eq!(desk.records("user_unlocked")[0].field("operator"), Some("olga"));
}

#[test]
fn a_pause_as_long_as_a_lock_is_kept() {
    let desk = Desk::with(|text| text.replace("[secrets]", "[secrets]\ndelay = '1h'"));
    assert_eq!(desk.sign("a wrong guess").err(), Some(CredentialsRefused));
    assert_eq!(desk.sign(&desk.secret).err(), Some(TooManyAttempts));
}

#[test]
fn an_attempt_that_fails_halfway_keeps_the_turn_for_ten_seconds() {
    let desk = Desk::new();
    let store = rusqlite::Connection::open(desk.dev.path("signer-store.db")).unwrap();
    let broken = "CREATE TRIGGER broken BEFORE INSERT ON entries WHEN new.space = 'signer-wrong-secrets'
                  BEGIN SELECT RAISE(ABORT, 'no'); END";
    store.execute_batch(broken).unwrap();
    assert_eq!(desk.sign(&desk.secret).err(), Some(StoreUnavailable));
    store.execute_batch("DROP TRIGGER broken").unwrap();
    assert_eq!(desk.sign(&desk.secret).err(), Some(TooManyAttempts));
    desk.wait(10);
    assert!(desk.sign(&desk.secret).is_ok());
}

#[test]
fn guesses_sent_at_once_to_two_replicas_get_no_more_tries() {
    let valkey = Valkey::start();
    for (store, delay, tries) in [(String::new(), "1s", 1), (valkey.settings(), "0s", 5)] {
        let desk =
            Desk::with(|text| text.replace("[secrets]", &format!("[secrets]\ndelay = '{delay}'")) + &store);
        let second = replica(&desk);
        let urls = [&desk.services.url("signer"), second.url()];
        assert_eq!(at_once(&desk, &urls, 4, &desk.secret), [None; 4], "right secrets wait for each other");

        let outcomes = at_once(&desk, &urls, 30, "a wrong guess");
        let trail = Trail::open(["signer-audit.db", "second.db"].map(|log| desk.dev.path(log))).unwrap();
        let count = |event| trail.search(&Filter::default().event(event)).count();
        let refused = outcomes.iter().filter(|outcome| **outcome == Some(CredentialsRefused)).count();
        assert_eq!(refused + count("user_locked"), tries);
        assert_eq!((count("signing_refused"), count("card_signed")), (30, 4));
        assert_eq!(trail.check(&[]).unwrap().len(), 2);
    }
}

#[test]
fn with_valkey_down_nothing_is_signed_and_it_recovers_by_itself() {
    let mut valkey = Valkey::start();
    let desk = Desk::with(|settings| settings + &valkey.settings());
    assert!(desk.sign(&desk.secret).is_ok());
    valkey.kill();
    assert_eq!(desk.sign(&desk.secret).err(), Some(StoreUnavailable));
    assert_eq!((desk.get("/ready").0, desk.get("/health").0), (503, 200));
    valkey.revive();
    // A turn that Valkey had not yet written off may have come back with it.
    desk.wait(10);
    assert!(desk.sign(&desk.secret).is_ok());
    assert_eq!(desk.get("/ready").0, 200);
}

#[test]
fn unlocking_with_a_copy_of_the_settings_says_that_it_did_nothing_and_makes_no_store() {
    let desk = Desk::new();
    lock(&desk);
    let copy = TempDir::new().unwrap();
    let settings = fs::read_to_string(desk.dev.path("signer.toml")).unwrap();
    let settings = ["signer-users", "signer.key"].iter().fold(settings, |settings, name| {
        settings.replace(&format!("\"{name}\""), &format!("'{}'", desk.dev.path(name).display()))
    });
    let file = ConfigFile::from_text(copy.path().join("signer.toml"), &settings);
    let admin = Admin::open(&file, desk.dev.clock(), "olga").unwrap();

    assert_eq!(admin.list().unwrap().0.len(), 1);
    for outcome in [admin.unlock(CPR), admin.reset_secret(CPR, "rødgrød med fløde")] {
        assert!(outcome.unwrap_err().message().contains("does not exist, so nothing was done"));
    }
    assert!(!copy.path().join("signer-store.db").exists());
    assert_eq!(desk.sign(&desk.secret).err(), Some(UserLocked));
    desk.admin().unlock(CPR).unwrap();
    assert!(desk.sign(&desk.secret).is_ok());
}
