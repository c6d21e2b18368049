//! Searching by patient.

use segl::AuditRecord;
use segl_host::audit::AuditFile;
use segl_services::platform::audit::{Patient, back_up};

use super::json_lines::{HER, about_her, call};
use super::*;

fn append(path: &Path, records: &[AuditRecord]) {
    let receipts = AuditLog::open(path).unwrap().append_all(records.iter().map(Entry::from).collect());
    receipts.into_iter().for_each(|receipt| _ = receipt.wait().unwrap());
}

fn index_of(path: &Path) -> Option<String> {
    let sql = "SELECT sql FROM sqlite_schema WHERE name = 'records_by_patient'";
    rusqlite::Connection::open(path).unwrap().query_row(sql, [], |row| row.get(0)).ok()
}

#[test]
fn a_patient_is_found_alone_among_others_and_however_she_was_written() {
    let folder = tempdir().unwrap();
    let (database, lines) = (folder.path().join("audit.db"), folder.path().join("audit.jsonl"));
    let records = [
        call(1, &[("patient", HER)]),
        call(2, &[("patient", "0303030000 0202020000 0404041AB2")]),
        call(3, &[("patient", "020202-0000")]),
        call(4, &[("patient", "202020000")]),
        call(5, &[("patient", "\"odd\" 0202020000"), ("system", &"long".repeat(100_000))]),
        call(6, &[("patient", "0404041AB2")]),
        call(7, &[("patient", "202020A000")]),
        call(8, &[("patient", "10202020000"), ("system", r#""patient":"0202020000""#)]),
        call(9, &[("cpr", HER), ("system", "patient")]),
        call(10, &[("acting_user", HER)]),
        call(11, &[("responsible_user", "0303030000 0202020000")]),
    ];
    append(&database, &records);
    let log = AuditFile::open(&lines).unwrap();
    records.iter().for_each(|record| log.append(record).unwrap());
    let check = |path: &Path| {
        assert_eq!(seconds(&[path], &about_her()), [1, 2, 3, 4, 5]);
        assert_eq!(seconds(&[path], &about_her().from(at(2)).before(at(4))), [2, 3]);
        assert_eq!(
            seconds(&[path], &Filter::default().patient(Patient::new("040404-1ab2").unwrap())),
            [2, 6]
        );
        assert_eq!(seconds(&[path], &Filter::default().cpr(HER)), [9, 10, 11]);
        Trail::open([path]).unwrap().check(&[]).unwrap();
    };
    check(&lines);
    check(&database);
    edit(&database, "DROP INDEX records_by_patient");
    check(&database);
}

#[test]
fn archives_and_backups_have_the_index() {
    let folder = tempdir().unwrap();
    let [path, old, copy] = ["audit.db", "old.db", "copy.db"].map(|name| folder.path().join(name));
    append(
        &path,
        &Vec::from_iter((0..2400).map(|n| call(n, &[("patient", ["0303030000", HER][n as usize % 2])]))),
    );
    back_up(&path, &copy).unwrap();
    archive(&path, at(1200), &old).unwrap();
    assert_eq!(seconds(&[&path, &old, &copy], &about_her()), Vec::from_iter((1..2400).step_by(2)));
    assert!([&path, &old, &copy].into_iter().all(|file| index_of(file).is_some()));
}

#[test]
fn a_log_of_the_first_release_is_unchanged_until_it_gets_a_patient() {
    let folder = tempdir().unwrap();
    let path = folder.path().join("audit.db");
    fs::copy(Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/released/archives/1/log.db"), &path)
        .unwrap();
    let head = fill(&path, [1]);
    assert_eq!((index_of(&path), seconds(&[&path], &about_her())), (None, vec![]));

    append(&path, &[call(2, &[("patient", HER)])]);
    assert!(index_of(&path).is_some());
    assert_eq!(Trail::open([&path]).unwrap().check(&[]).unwrap()[0].head.number(), head.number() + 1);

    // A program that knows nothing of the index keeps it current all the same.
    edit(
        &path,
        "INSERT INTO records SELECT max(number) + 1, time_ms + 1000, event, fields, hash FROM records",
    );
    assert_eq!(seconds(&[&path], &about_her()), [2, 3]);
}

#[test]
fn an_index_that_hides_an_access_fails_the_check() {
    let folder = tempdir().unwrap();
    let path = folder.path().join("audit.db");
    append(&path, &[1, 2, 3].map(|second| call(second, &[("patient", HER)])));
    let index = index_of(&path).unwrap();

    edit(&path, &format!("DROP INDEX records_by_patient; {index} AND number != 2"));
    assert_eq!(seconds(&[&path], &about_her()), [1, 2, 3], "an index with another definition is not used");

    let disguise =
        "PRAGMA writable_schema = ON; UPDATE sqlite_schema SET sql = replace(sql, ' AND number != 2', '')";
    edit(&path, disguise);
    assert_eq!(seconds(&[&path], &about_her()), [1, 3]);
    assert!(breakage(&[&path], &[]).contains("index records_by_patient"));

    edit(&path, "REINDEX");
    assert_eq!(seconds(&[&path], &about_her()), [1, 2, 3]);
}
