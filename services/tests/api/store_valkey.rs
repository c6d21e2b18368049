//! What only a store across the network can suffer. The suite in `store` covers the rest.

use std::fs;
use std::net::TcpListener;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use segl::{Error, ErrorCode, Instant};
use segl_host::config::ConfigFile;
use segl_services::platform::store::{Insertion, Key, Quota, Store, StoreSettings};
use serde::Deserialize;

use crate::valkey::Valkey;

pub(crate) fn open(folder: &Path, settings: &str) -> Result<Arc<dyn Store>, Error> {
    #[derive(Deserialize)]
    struct Settings {
        store: StoreSettings,
    }
    let file = ConfigFile::from_text(folder.join("service.toml"), settings);
    file.parse::<Settings>()?.store.open(&file, "unused.db")
}

fn connect(settings: &str) -> Arc<dyn Store> {
    open(Path::new("."), settings).unwrap()
}

fn now() -> Instant {
    Instant::from_unix_seconds(1_900_000_000)
}

fn insert(store: &dyn Store, name: &str) -> Result<Insertion, Error> {
    let expires = now() + Duration::from_secs(60);
    store.insert_new(Key::new("test", name.as_bytes()), b"x", Quota::new(b"owner", 9), expires, now())
}

#[track_caller]
fn is_down<T: std::fmt::Debug>(outcome: Result<T, Error>, cause: &str) {
    let error = outcome.unwrap_err();
    assert!(error.code() == ErrorCode::StoreUnavailable && error.message().contains(cause), "{error:?}");
}

#[test]
fn it_fails_closed_while_valkey_is_down_and_recovers_with_nothing_forgotten() {
    let mut valkey = Valkey::start_with("--appendfsync always");
    let (busy, idle) = (connect(&valkey.settings()), connect(&valkey.settings()));
    assert_eq!(insert(&*busy, "a").unwrap(), Insertion::Inserted);
    idle.check(now()).unwrap();

    valkey.kill();
    let started_meanwhile = connect(&valkey.settings());
    is_down(insert(&*busy, "b"), "refused");
    is_down(busy.get(Key::new("test", b"a"), now()), "refused");
    is_down(started_meanwhile.check(now()), "refused");

    valkey.revive();
    for store in [busy, idle, started_meanwhile] {
        assert_eq!(insert(&*store, "a").unwrap(), Insertion::Present(b"x".into()));
    }
}

#[test]
fn a_server_that_never_answers_is_given_up() {
    let silent = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("valkey://{}", silent.local_addr().unwrap());
    is_down(
        insert(&*connect(&format!("store.valkey = {{ url = '{url}', timeout = '50ms' }}")), "a"),
        "within 50ms",
    );
}

#[test]
fn a_server_that_may_evict_or_is_full_is_refused() {
    let valkey = Valkey::start_with("--maxmemory 64mb --maxmemory-policy allkeys-lru");
    let store = connect(&valkey.settings());
    is_down(insert(&*store, "a"), "noeviction");
    valkey.ask::<()>("CONFIG SET maxmemory-policy noeviction");
    assert_eq!(insert(&*store, "a").unwrap(), Insertion::Inserted);

    valkey.ask::<()>("CONFIG SET maxmemory 1");
    is_down(insert(&*store, "b"), "out of memory");
    is_down(store.check(now()), "out of memory");
    assert_eq!(insert(&*store, "a").unwrap(), Insertion::Present(b"x".into()));
}

#[test]
fn an_entry_from_a_newer_release_is_refused_untouched() {
    let valkey = Valkey::start();
    let (store, key) = (connect(&valkey.settings()), Key::new("test", b"a"));
    valkey.ask::<()>("HSET segl:entry:test:61 version 2");
    let outcomes =
        [insert(&*store, "a").map(drop), store.take(key, now()).map(drop), store.put(key, b"", now(), now())];
    assert_eq!(outcomes.map(|outcome| outcome.unwrap_err().code()), [ErrorCode::FormatTooNew; 3]);
    assert_eq!(valkey.ask::<Vec<String>>("HGETALL segl:entry:test:61"), ["version", "2"]);
}

#[test]
fn prefixes_keep_installations_apart_and_every_key_expires() {
    let valkey = Valkey::start();
    for prefix in ["north", "south"] {
        let store = connect(&format!("{}prefix = '{prefix}'", valkey.settings()));
        assert_eq!(insert(&*store, "a").unwrap(), Insertion::Inserted);
    }
    let keys: Vec<String> = valkey.ask("KEYS *");
    assert_eq!(keys.len(), 4);
    assert!(keys.iter().all(|key| valkey.ask::<i64>(&format!("PTTL {key}")) > 0));
}

#[test]
fn it_logs_in_over_tls_with_a_password_and_a_client_certificate() {
    let folder = tempfile::tempdir().unwrap();
    crate::tls::write_keys(folder.path());
    fs::write(folder.path().join("right"), "\u{feff}sesame\r\n").unwrap();
    fs::write(folder.path().join("wrong"), "guess").unwrap();
    let valkey = Valkey::start_with(&format!(
        "--port 0 --tls-port PORT --requirepass sesame --tls-cert-file {0}/server.pem --tls-key-file {0}/server.pem \
         --tls-ca-cert-file {0}/ca.crt",
        folder.path().display()
    ));
    let check = |rest: &str| {
        let settings =
            valkey.settings().replace("valkey://", "valkeys://") + "client_key.file = 'client.pem'\n" + rest;
        open(folder.path(), &settings).unwrap().check(now())
    };
    check("roots = ['ca.crt']\npassword_file = 'right'").unwrap();
    is_down(check("roots = ['ca.crt']\npassword_file = 'wrong'"), "refused the user or the password");
    is_down(check("roots = ['ca.crt']"), "wants a password");
    is_down(check("password_file = 'right'"), "UnknownIssuer");
}

#[test]
fn wrong_settings_name_their_cause_and_no_password() {
    for (settings, cause) in [
        ("store.valkey.url = 'valkey://me:sesame@127.0.0.1'", "password_file"),
        ("store.valkey.url = '127.0.0.1:6379'", "valkey://host:6379"),
        ("store.valkey.url = 'valkeys://127.0.0.1/#insecure'", "valkey://host:6379"),
        ("store.valkey = { url = 'valkey://127.0.0.1', roots = ['ca.pem'] }", "valkeys://"),
        ("store = { file = 'a.db', valkey.url = 'valkey://127.0.0.1' }", "not both"),
    ] {
        let message = open(Path::new("."), settings).err().unwrap().to_string();
        assert!(message.contains(cause) && !message.contains("sesame"), "{message}");
    }
}
