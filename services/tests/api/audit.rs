mod archiving;
mod citizen;
mod json_lines;
#[cfg(unix)]
mod overwriting;
mod patients;
mod tampering;

use std::fs;
use std::path::{Path, PathBuf};

use segl::{ErrorCode, Instant};
use segl_services::platform::audit::{
    AuditLog, Entry, ExportFormat, Filter, Link, Trail, archive, check_filter, export, workbook,
};
use segl_services::platform::store::SqliteStore;
use tempfile::{TempDir, tempdir};

/// A second after the real time, which is that of an archiving's record.
const FAR: i64 = 3_000_000_000;

fn at(second: i64) -> Instant {
    Instant::from_unix_seconds(1_900_000_000 + second)
}

fn claim(second: i64, role: &str) -> Entry {
    Entry::new(at(second), "card_issued").with("claimed_role", role).to_be_checked()
}

/// Appends a record for each second, without waiting in between, and gives the last link.
fn fill(path: &Path, seconds: impl IntoIterator<Item = i64>) -> Link {
    let log = AuditLog::open(path).unwrap();
    let entry = |second| Entry::new(at(second), "card_issued").with("card_id", format!("card-{second}"));
    let receipts: Vec<_> = seconds.into_iter().map(|second| log.append(entry(second))).collect();
    receipts.into_iter().map(|receipt| receipt.wait().unwrap()).reduce(|_, last| last).unwrap()
}

fn log_of_five() -> (TempDir, PathBuf) {
    let folder = tempdir().unwrap();
    let path = folder.path().join("audit.db");
    fill(&path, 1..=5);
    (folder, path)
}

fn seconds(paths: &[&Path], filter: &Filter) -> Vec<i64> {
    let trail = Trail::open(paths).unwrap();
    trail.search(filter).map(|record| record.unwrap().time().unix_seconds() - at(0).unix_seconds()).collect()
}

fn edit(path: &Path, sql: &str) {
    rusqlite::Connection::open(path).unwrap().execute_batch(sql).unwrap();
}

/// In another process, since closing a database's file in this one would release SQLite's locks on it.
#[cfg(unix)]
pub(crate) fn cp(from: &Path, to: &Path) {
    assert!(std::process::Command::new("cp").args([from, to]).status().unwrap().success());
}

fn breakage(paths: &[&Path], expected: &[Link]) -> String {
    match Trail::open(paths).unwrap().check(expected) {
        Err(error) if error.code() == ErrorCode::AuditChainBroken => error.to_string(),
        other => panic!("{other:?}"),
    }
}

#[test]
fn the_chain_goes_on_across_restarts_and_between_writers() {
    let (_folder, path) = log_of_five();
    std::thread::scope(|scope| {
        scope.spawn(|| fill(&path, 1000..1700));
        scope.spawn(|| fill(&path, 2000..2700));
    });
    let head = fill(&path, [3000]);
    let reports = Trail::open([&path]).unwrap().check(&[head]).unwrap();
    assert_eq!((reports[0].first, reports[0].records, reports[0].head), (1, 1406, head));
    assert_eq!(seconds(&[&path], &Filter::default()).len(), 1406);
}

#[cfg(unix)]
#[test]
fn log_rotation_and_a_restart_lose_no_record() {
    type Rotation = fn(&Path, &Path) -> std::io::Result<()>;
    let rotations: [(Rotation, bool); 4] = [
        (|log, old| fs::rename(log, old), true),
        (|log, old| fs::rename(log, old).and_then(|()| fs::write(log, "")), true),
        (|log, old| fs::copy(log, old).and_then(|_| fs::remove_file(log)), false),
        (|log, old| fs::copy(log, old).and_then(|_| fs::write(log, "")), false),
    ];
    for (rotate, is_same_file) in rotations {
        let (folder, path) = log_of_five();
        let [old, wal] = ["audit.db.1", "audit.db-wal"].map(|name| folder.path().join(name));
        let log = AuditLog::open(&path).unwrap();
        let append = |second| log.append(Entry::new(at(second), "card_issued")).wait();
        let head = append(6).unwrap();
        rotate(&path, &old).unwrap();
        assert!(append(7).unwrap_err().message().contains("put it back"));
        drop(log);
        if is_same_file {
            Trail::open([&old]).unwrap().check(&[head]).expect("the stop has completed it");
        }

        let files = || [&path, &wal].map(|file| fs::read(file).ok());
        let before = files();
        let refusals = [
            AuditLog::open(&path).err(),
            Trail::open([&path]).err(),
            segl_services::platform::audit::back_up(&old, &path).err(),
        ];
        for refusal in refusals {
            assert!(refusal.unwrap().message().contains("audit.db-wal holds its newest entries"));
        }
        assert!(files() == before);

        fs::rename(&old, &path).unwrap();
        let next = fill(&path, [8]);
        Trail::open([&path]).unwrap().check(&[head, next]).unwrap();
        assert_eq!(seconds(&[&path], &Filter::default()), [1, 2, 3, 4, 5, 6, 8]);
    }
}

#[test]
fn the_check_names_the_record_that_was_touched() {
    for (sql, finding) in [
        ("UPDATE records SET fields = '{}' WHERE number = 3", "record 3 was changed"),
        ("UPDATE records SET time_ms = time_ms + 1 WHERE number = 2", "record 2 was changed"),
        ("UPDATE records SET event = 'refused' WHERE number = 5", "record 5 was changed"),
        ("DELETE FROM records WHERE number = 1", "record 1 is missing"),
        ("DELETE FROM records WHERE number IN (2, 3)", "records 2 to 3 are missing"),
        ("DELETE FROM records WHERE number > 3", "records 4 to 5 are missing"),
        ("INSERT INTO records VALUES (0, 0, 'x', '{}', x'00')", "record 0 stands before"),
        ("UPDATE chain SET log = 'another'", "the start of the chain was changed"),
    ] {
        let (_folder, path) = log_of_five();
        edit(&path, sql);
        let message = breakage(&[&path], &[]);
        assert!(message.contains(finding), "{sql}: {message}");
    }
}

#[test]
fn only_a_head_kept_elsewhere_shows_a_log_put_back_to_an_older_copy() {
    let (folder, path) = log_of_five();
    let older = folder.path().join("older.db");
    fs::copy(&path, &older).unwrap();
    let head: Link = fill(&path, [6]).to_string().parse().unwrap();

    assert!(Trail::open([&older]).unwrap().check(&[]).is_ok());
    assert!(breakage(&[&older], &[head]).contains("no chain passes through 6:"));
    fill(&older, [7]);
    assert!(breakage(&[&older, &path], &[]).contains("disagrees"));
}

#[test]
fn searches_narrow_by_time_event_field_and_text() {
    let (_folder, path) = log_of_five();
    let refusal = Entry::new(at(6), "refused").with("surname", "Sørensen");
    AuditLog::open(&path).unwrap().append(refusal).wait().unwrap();
    let found = |filter| seconds(&[&path], &filter);
    assert_eq!(found(Filter::default().from(at(2)).before(at(4))), [2, 3]);
    assert_eq!(found(Filter::default().event("refused")), [6]);
    assert_eq!(found(Filter::default().field("card_id", "card-4")), [4]);
    assert_eq!(found(Filter::default().text("SØR")), [6]);
    assert_eq!(found(Filter::default().event("refused").field("card_id", "card-4")), [0; 0]);
}

#[test]
fn a_cpr_number_is_found_however_it_was_typed() {
    let (_folder, path) = log_of_five();
    let log = AuditLog::open(&path).unwrap();
    let typed =
        ["0101010000", "010101-0000", " 01 01 01\u{2013}0000", "010101/0000", "101010000", "0101010001"];
    for (second, cpr) in (6..).zip(typed) {
        log.append(Entry::new(at(second), "login_refused").with("claimed_cpr", cpr)).wait().unwrap();
    }
    for cpr in ["0101010000", "010101-0000"] {
        assert_eq!(seconds(&[&path], &Filter::default().cpr(cpr)), [6, 7, 8, 9, 10]);
    }
}

#[test]
fn the_logs_of_replicas_read_as_one_trail() {
    let folder = tempdir().unwrap();
    let (a, b) = (folder.path().join("a.db"), folder.path().join("b.db"));
    fill(&a, [1, 4, 5]);
    fill(&b, [2, 3, 6]);
    assert_eq!(seconds(&[&b, &a, &b], &Filter::default()), [1, 2, 3, 4, 5, 6]);
    assert_eq!(Trail::open([&a, &b]).unwrap().check(&[]).unwrap().len(), 2);
}

#[test]
fn archives_and_the_log_form_one_chain() {
    let (folder, path) = log_of_five();
    let running = AuditLog::open(&path).unwrap();
    let [first, second, unused] = ["1.db", "2.db", "3.db"].map(|name| folder.path().join(name));
    assert_eq!(archive(&path, at(3), &first).unwrap().unwrap().last.number(), 2);
    assert!(archive(&path, at(3), &unused).unwrap().is_none() && !unused.exists());
    assert!(archive(&path, at(9), &first).unwrap_err().to_string().contains("exists already"));
    assert_eq!(archive(&path, at(FAR), &second).unwrap().unwrap().first, 3);
    running.append(Entry::new(at(9), "refused")).wait().unwrap();

    assert_eq!(seconds(&[&path], &Filter::default().event("refused")), [9]);
    assert_eq!(seconds(&[&path, &second, &first], &Filter::default().event("card_issued")), [1, 2, 3, 4, 5]);
    assert_eq!(Trail::open([&path]).unwrap().check(&[]).unwrap()[0].first, 7);
    assert_eq!(Trail::open([&second, &path, &first]).unwrap().check(&[]).unwrap()[0].records, 8);
    assert!(breakage(&[&first, &path], &[]).contains("records 3 to 6 are missing"));
}

#[test]
fn a_broken_log_is_not_archived() {
    let (folder, path) = log_of_five();
    edit(&path, "UPDATE records SET fields = '{}' WHERE number = 1");
    assert_eq!(
        archive(&path, at(3), &folder.path().join("old.db")).unwrap_err().code(),
        ErrorCode::AuditChainBroken
    );
    assert_eq!(seconds(&[&path], &Filter::default()).len(), 5);
}

#[test]
fn a_claim_waits_across_restarts_and_archiving_until_it_is_settled_once() {
    let (folder, path) = log_of_five();
    let claim = Entry::new(at(6), "glass_broken").with("role", "7170").to_be_checked();
    AuditLog::open(&path).unwrap().append(claim).wait().unwrap();
    assert_eq!(archive(&path, at(9), &folder.path().join("old.db")).unwrap().unwrap().last.number(), 5);
    assert_eq!(seconds(&[&path], &Filter::default().waiting()), [6]);

    let log = AuditLog::open(&path).unwrap();
    let claims = log.claims(None, 10).unwrap();
    assert_eq!((claims.len(), claims[0].field("role")), (1, Some("7170")));
    assert!(log.claims(claims.last(), 10).unwrap().is_empty());
    for _ in 0..2 {
        log.append(Entry::new(at(7), "claim_checked").settling(&claims[0])).wait().unwrap();
    }
    assert_eq!(log.waiting_claims().unwrap(), 0);
    assert_eq!(seconds(&[&path], &Filter::default().field("claim_record", "6")), [7]);
}

#[test]
fn a_claim_waits_without_its_mark_as_the_first_release_wrote_it() {
    let (_folder, path) = log_of_five();
    let log = AuditLog::open(&path).unwrap();
    for (second, event) in [(6, "card_issued"), (7, "login_refused"), (8, "glass_broken")] {
        log.append(Entry::new(at(second), event).with("claimed_role", "7170")).wait().unwrap();
    }
    assert_eq!(seconds(&[&path], &Filter::default().waiting()), [6, 8]);
}

#[test]
fn users_text_stays_text_in_every_export() {
    let folder = tempdir().unwrap();
    let path = folder.path().join("audit.db");
    let reason = "=1+1;\"Ø\"\n\u{1b}[2J'); DROP TABLE records;--";
    AuditLog::open(&path)
        .unwrap()
        .append(Entry::new(at(0), "glass_broken").with("reason", reason))
        .wait()
        .unwrap();
    let exported = |format| {
        let mut out = Vec::new();
        assert_eq!(export(&Trail::open([&path]).unwrap(), &Filter::default(), format, &mut out).unwrap(), 1);
        String::from_utf8(out).unwrap()
    };

    let json: serde_json::Value = serde_json::from_str(&exported(ExportFormat::JsonLines)).unwrap();
    assert_eq!(
        (&json["fields"]["reason"], &json["time"]),
        (&reason.into(), &"2030-03-17T17:46:40.000Z".into())
    );
    assert_eq!(exported(ExportFormat::Text).matches(char::is_control).collect::<String>(), "\n");
    let csv = exported(ExportFormat::Csv);
    let row = csv::ReaderBuilder::new().delimiter(b';').from_reader(csv.as_bytes()).records().next().unwrap();
    assert_eq!(row.unwrap()[4], format!("'{reason}"));
}

#[test]
fn every_cell_of_a_workbook_is_text() {
    let folder = tempdir().unwrap();
    let path = folder.path().join("audit.db");
    let long = "ø".repeat(40_000);
    let values =
        ["0101010000", "1E234", "12345678901234567890", "1-2", "=1+1", " <&>\r\n\u{1b}_x0041_", &long];
    let entry = values.iter().zip('a'..).fold(Entry::new(at(0), "glass_broken"), |entry, (value, name)| {
        entry.with(&name.to_string(), *value)
    });
    AuditLog::open(&path).unwrap().append(entry).wait().unwrap();

    let (bytes, count) = workbook(&Trail::open([&path]).unwrap(), &Filter::default()).unwrap();

    let mut zip = zip::ZipArchive::new(std::io::Cursor::new(bytes)).unwrap();
    let sheet = std::io::read_to_string(zip.by_name("xl/worksheets/sheet1.xml").unwrap()).unwrap();
    let sheet = segl_xmlsig::xml::Document::parse(&sheet, &segl::Limits::default()).unwrap();
    let cells: Vec<_> = sheet.elements().filter(|element| element.name().local() == "c").collect();
    assert!(cells.iter().all(|cell| cell.attribute("t").unwrap().decode() == "inlineStr"));
    let texts: Vec<_> =
        cells[15..].iter().map(|cell| cell.subtree().last().unwrap().text().unwrap()).collect();
    assert_eq!((count, &texts[..5]), (1, &values.map(Into::into)[..5]));
    assert_eq!(texts[5], " <&>_x000D_\n_x001B__x005F_x0041_");
    assert!(texts[6].chars().count() <= 32_767 && texts[6].contains("cut"));
}

#[test]
fn whatever_a_log_holds_may_be_searched_for() {
    let (_folder, path) = log_of_five();
    let filter =
        Filter::default().event("visit").field("ward", "7").field("error", "own").field("cpr", "020202-0000");
    assert!(check_filter(&Trail::open([&path]).unwrap(), &filter).is_err());

    let entry = Entry::new(at(6), "visit").with("ward", "7").with("error", "own").with("cpr", "020202-0000");
    AuditLog::open(&path).unwrap().append(entry).wait().unwrap();

    check_filter(&Trail::open([&path]).unwrap(), &filter.text("020202-0000")).unwrap();
}

#[test]
fn newer_and_foreign_files_are_refused_untouched() {
    let (folder, newer) = log_of_five();
    edit(&newer, "PRAGMA user_version = 2");
    let (store, text) = (folder.path().join("store.db"), folder.path().join("notes.txt"));
    drop(SqliteStore::open(&store).unwrap());
    fs::write(&text, "This file is no database, and someone wants to keep it.").unwrap();

    for (path, cause) in
        [(newer, "has version 2"), (store, "not a Segl audit log"), (text, "not a Segl audit log")]
    {
        let before = fs::read(&path).unwrap();
        let message = AuditLog::open(&path).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
        assert_eq!(fs::read(&path).unwrap(), before);
    }
}

#[cfg(unix)]
#[test]
fn only_its_owner_can_read_the_log() {
    use std::os::unix::fs::PermissionsExt;
    let (_folder, path) = log_of_five();
    assert_eq!(fs::metadata(path).unwrap().permissions().mode() & 0o077, 0);
}
