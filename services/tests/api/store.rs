//! What every store must do. Another kind joins with one more `suite!`.

use std::sync::Arc;
use std::thread;

use segl::Instant;
use segl_services::platform::store::{Insertion, Key, Quota, SqliteStore, Store};

use crate::valkey::Valkey;

/// An empty store, to which a test can connect as often as there would be replicas or restarts.
trait Site: Sync {
    fn connect(&self) -> Arc<dyn Store>;
}

struct Sqlite(tempfile::TempDir);

impl Site for Sqlite {
    fn connect(&self) -> Arc<dyn Store> {
        Arc::new(SqliteStore::open(&self.0.path().join("store.db")).unwrap())
    }
}

impl Site for Valkey {
    fn connect(&self) -> Arc<dyn Store> {
        crate::store_valkey::open(".".as_ref(), &self.settings()).unwrap()
    }
}

macro_rules! suite {
    ($name:ident, $site:expr) => {
        suite!($name, $site, [
            a_key_is_inserted_once_until_it_expires,
            a_full_owner_is_refused_and_nothing_is_forgotten,
            taking_or_replacing_an_entry_frees_its_place,
            a_full_owner_can_replace_a_value_and_add_none,
            a_request_that_read_the_clock_earlier_still_finds_the_entry,
            values_are_put_got_taken_and_deleted,
            a_counter_keeps_its_first_expiry,
            entries_outlive_the_connection,
            replicas_that_race_agree_on_one_winner
        ]);
    };
    ($name:ident, $site:expr, [$($case:ident),*]) => {
        mod $name {
            use super::*;
            $(#[test] fn $case() { super::$case(&$site); })*
        }
    };
}

suite!(sqlite, Sqlite(tempfile::tempdir().unwrap()));
suite!(valkey, Valkey::start());

fn at(second: i64) -> Instant {
    Instant::from_unix_seconds(1_900_000_000 + second)
}

fn key(name: &str) -> Key<'_> {
    Key::new("test", name.as_bytes())
}

/// Inserts for an owner who may hold two entries.
fn insert(store: &dyn Store, name: &str, owner: &str, expires: i64, now: i64) -> Insertion {
    store
        .insert_new(key(name), owner.as_bytes(), Quota::new(owner.as_bytes(), 2), at(expires), at(now))
        .unwrap()
}

fn a_key_is_inserted_once_until_it_expires(site: &dyn Site) {
    let store = &*site.connect();
    assert_eq!(insert(store, "a", "first", 10, 0), Insertion::Inserted);
    assert_eq!(insert(store, "a", "second", 99, 9), Insertion::Present(b"first".into()));
    assert_eq!(store.get(Key::new("other", b"a"), at(0)).unwrap(), None);
    assert_eq!(insert(store, "a", "second", 99, 10), Insertion::Inserted);
}

fn a_full_owner_is_refused_and_nothing_is_forgotten(site: &dyn Site) {
    let store = &*site.connect();
    assert_eq!(insert(store, "a", "busy", 10, 0), Insertion::Inserted);
    assert_eq!(insert(store, "b", "busy", 20, 0), Insertion::Inserted);
    assert_eq!(insert(store, "c", "busy", 30, 9), Insertion::Full);
    assert_eq!(insert(store, "a", "busy", 30, 9), Insertion::Present(b"busy".into()));
    assert_eq!(insert(store, "d", "quiet", 30, 9), Insertion::Inserted);
    assert_eq!(insert(store, "c", "busy", 30, 10), Insertion::Inserted);
    assert_eq!(insert(store, "e", "busy", 30, 10), Insertion::Full);
    assert_eq!(insert(store, "e", "busy", 9999, 9000), Insertion::Inserted);
}

fn taking_or_replacing_an_entry_frees_its_place(site: &dyn Site) {
    let store = &*site.connect();
    for name in ["a", "b"] {
        assert_eq!(insert(store, name, "busy", 10, 0), Insertion::Inserted);
    }
    assert!(store.delete(key("a"), at(0)).unwrap());
    store.put(key("b"), b"nobody's", at(10), at(0)).unwrap();
    let outcomes = ["c", "d", "e"].map(|name| insert(store, name, "busy", 10, 0));
    assert_eq!(outcomes, [Insertion::Inserted, Insertion::Inserted, Insertion::Full]);
}

fn a_full_owner_can_replace_a_value_and_add_none(site: &dyn Site) {
    let store = &*site.connect();
    let put = |name, value: &str, expires, now| {
        store.put_within(key(name), value.as_bytes(), Quota::new(b"busy", 1), at(expires), at(now)).unwrap()
    };
    assert_eq!([put("a", "old", 10, 0), put("a", "new", 20, 0), put("b", "", 30, 19)], [true, true, false]);
    assert_eq!(store.get(key("a"), at(19)).unwrap().unwrap(), b"new");
    assert_eq!([put("b", "", 30, 20), put("a", "", 30, 20)], [true, false]);
}

fn a_request_that_read_the_clock_earlier_still_finds_the_entry(site: &dyn Site) {
    let store = &*site.connect();
    assert_eq!(insert(store, "a", "one", 10, 0), Insertion::Inserted);
    assert_eq!(insert(store, "b", "two", 99, 11), Insertion::Inserted);
    assert_eq!(insert(store, "a", "one", 10, 9), Insertion::Present(b"one".into()));
}

fn values_are_put_got_taken_and_deleted(site: &dyn Site) {
    let store = site.connect();
    store.put(key("a"), b"old", at(5), at(0)).unwrap();
    store.put(key("a"), b"\0\xff", at(10), at(0)).unwrap();
    assert_eq!(store.get(key("a"), at(9)).unwrap(), Some(b"\0\xff".into()));
    assert_eq!(store.get(key("a"), at(10)).unwrap(), None);
    assert_eq!(store.take(key("a"), at(10)).unwrap(), None);

    store.put(key("b"), b"", at(20), at(10)).unwrap();
    assert_eq!(store.take(key("b"), at(10)).unwrap(), Some(Vec::new()));
    assert!(!store.delete(key("b"), at(10)).unwrap());
}

fn a_counter_keeps_its_first_expiry(site: &dyn Site) {
    let store = site.connect();
    let counts = [0, 5, 9, 10].map(|now| store.increment(key("a"), at(now + 10), at(now)).unwrap());
    assert_eq!(counts, [1, 2, 3, 1]);
    assert_eq!(store.get(key("a"), at(10)).unwrap(), Some(b"1".into()));

    store.put(key("b"), b"text", at(20), at(10)).unwrap();
    assert!(store.increment(key("b"), at(20), at(10)).is_err());
}

fn entries_outlive_the_connection(site: &dyn Site) {
    for name in ["a", "b"] {
        assert_eq!(insert(&*site.connect(), name, "one", 10, 0), Insertion::Inserted);
    }
    assert_eq!(insert(&*site.connect(), "a", "one", 10, 1), Insertion::Present(b"one".into()));
    assert_eq!(insert(&*site.connect(), "c", "one", 10, 1), Insertion::Full);
}

fn replicas_that_race_agree_on_one_winner(site: &dyn Site) {
    let replicas = [site.connect(), site.connect()];
    replicas[0].put(key("prize"), b"x", at(10), at(0)).unwrap();
    let race = |store: &dyn Store| {
        let inserted = insert(store, "message", "one", 10, 0) == Insertion::Inserted;
        let took = store.take(key("prize"), at(0)).unwrap().is_some();
        (inserted, took, store.increment(key("count"), at(10), at(0)).unwrap())
    };
    let results: Vec<_> = thread::scope(|scope| {
        let racers: Vec<_> =
            replicas.iter().cycle().take(20).map(|store| scope.spawn(|| race(&**store))).collect();
        racers.into_iter().map(|racer| racer.join().unwrap()).collect()
    });
    assert_eq!(results.iter().filter(|result| result.0).count(), 1);
    assert_eq!(results.iter().filter(|result| result.1).count(), 1);
    assert_eq!(results.iter().map(|result| result.2).sum::<u64>(), (1..=20).sum::<u64>());
}

#[test]
fn sqlite_clears_out_what_has_expired() {
    let site = Sqlite(tempfile::tempdir().unwrap());
    let store = &*site.connect();
    assert_eq!(insert(store, "old", "gone", 10, 0), Insertion::Inserted);
    for now in [200, 400] {
        store.delete(key("another"), at(now)).unwrap();
    }
    let database = rusqlite::Connection::open(site.0.path().join("store.db")).unwrap();
    let count = "SELECT (SELECT count(*) FROM entries), (SELECT count(*) FROM owners)";
    assert_eq!(database.query_row(count, [], |row| Ok((row.get(0)?, row.get(1)?))), Ok((0, 0)));
}
