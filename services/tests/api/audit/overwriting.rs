//! A database that is written over while it is open.

use segl_services::platform::audit::back_up;
use segl_services::platform::store::{Key, Store};

use super::*;

fn append(log: &AuditLog, bytes: usize) -> Result<Link, segl::Error> {
    log.append(Entry::new(at(0), "card_issued").with("reason", "x".repeat(bytes))).wait()
}

#[test]
fn no_record_is_acknowledged_in_a_log_that_was_overwritten() {
    for source in ["older.db", "backup.db", "archive.db", "another.db", "junk"] {
        let (folder, path) = log_of_five();
        let file = |name| folder.path().join(name);
        cp(&path, &file("older.db"));
        back_up(&path, &file("backup.db")).unwrap();
        fill(&file("another.db"), 0..900);
        fs::write(file("junk"), [7; 200_000]).unwrap();
        fill(&path, 6..500);
        let log = AuditLog::open(&path).unwrap();
        append(&log, 1).unwrap();
        if source == "archive.db" {
            archive(&path, at(3), &file(source)).unwrap();
        }

        cp(&path, &file("original.db"));
        cp(&file(source), &path);
        for _ in 0..2 {
            let refusal = append(&log, 1).expect_err(source);
            assert!(refusal.message().contains("overwritten"), "{source}: {refusal}");
        }
        assert!(log.head().is_err());

        cp(&file("original.db"), &path);
        let head = append(&log, 1).unwrap();
        Trail::open([&path]).unwrap().check(&[head]).unwrap();
    }
}

#[test]
fn a_restart_does_not_go_on_in_the_remains() {
    let (folder, path) = log_of_five();
    let older = folder.path().join("older.db");
    cp(&path, &older);
    fill(&path, 6..500);
    let log = AuditLog::open(&path).unwrap();
    append(&log, 1).unwrap();
    cp(&older, &path);
    drop(log);
    for _ in 0..2 {
        assert!(AuditLog::open(&path).unwrap_err().message().contains("damaged"));
    }
}

#[test]
fn a_log_with_an_old_flaw_is_still_written_to_and_still_fails_the_check() {
    let (_folder, path) = log_of_five();
    edit(&path, "DELETE FROM records WHERE number > 3");
    let log = AuditLog::open(&path).unwrap();
    // Past a checkpoint.
    for _ in 0..50 {
        append(&log, 100_000).unwrap();
    }
    assert!(breakage(&[&path], &[]).contains("records 4 to 5 are missing"));
}

#[test]
fn an_overwritten_write_ahead_log_is_noticed() {
    let (folder, path) = log_of_five();
    let [wal, older] = ["audit.db-wal", "older"].map(|name| folder.path().join(name));
    let log = AuditLog::open(&path).unwrap();
    append(&log, 1).unwrap();
    cp(&wal, &older);
    append(&log, 50_000).unwrap();
    cp(&older, &wal);
    assert!(append(&log, 1).unwrap_err().message().contains("overwritten"));
}

#[test]
fn a_log_that_is_put_back_through_sqlite_is_noticed() {
    let (_folder, path) = log_of_five();
    let log = AuditLog::open(&path).unwrap();
    edit(
        &path,
        "DELETE FROM records WHERE number = 5;
         UPDATE chain SET (head_number, head_hash) = (SELECT number, hash FROM records WHERE number = 4)",
    );
    assert!(append(&log, 1).unwrap_err().message().contains("record 5"));
    fill(&path, [6, 7]);
    assert!(append(&log, 1).unwrap_err().message().contains("record 5"));
}

#[test]
fn a_store_that_was_overwritten_answers_nothing() {
    let folder = tempdir().unwrap();
    let [path, older] = ["store.db", "older.db"].map(|name| folder.path().join(name));
    let key = Key::new("cards", b"hers");
    SqliteStore::open(&path).unwrap().put(key, b"card", at(9), at(0)).unwrap();
    cp(&path, &older);
    SqliteStore::open(&path).unwrap().delete(key, at(0)).unwrap();

    let store = SqliteStore::open(&path).unwrap();
    cp(&older, &path);
    for refusal in [store.get(key, at(0)).map(drop), store.check(at(0))] {
        assert!(refusal.unwrap_err().message().contains("overwritten"));
    }
}

#[test]
fn checkpoints_by_others_are_not_taken_for_overwriting() {
    let (folder, path) = log_of_five();
    let store = folder.path().join("store.db");
    let users = [0, 1].map(|_| (AuditLog::open(&path).unwrap(), SqliteStore::open(&store).unwrap()));
    // Each round writes 25 pages to each file, and SQLite makes a checkpoint after 1,000.
    let work = |(log, store): &(AuditLog, SqliteStore), rounds: u8| {
        for round in 0..rounds {
            append(log, 100_000).unwrap();
            store.put(Key::new("cards", &[round % 3]), &vec![round; 100_000], at(9), at(0)).unwrap();
        }
    };
    std::thread::scope(|scope| {
        for user in &users {
            scope.spawn(move || work(user, 60));
        }
    });
    work(&users[0], 50);
    archive(&path, at(FAR), &folder.path().join("old.db")).unwrap();
    for file in [&path, &store] {
        edit(file, "PRAGMA wal_checkpoint(TRUNCATE); VACUUM; PRAGMA wal_checkpoint(TRUNCATE)");
    }
    users.iter().for_each(|user| work(user, 1));
}
