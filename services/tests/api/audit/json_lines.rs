//! Reading the logs that `segl_host::audit::AuditFile` writes.

use segl::AuditRecord;
use segl_host::audit::AuditFile;
use segl_services::platform::audit::{Patient, back_up};

use super::*;

pub(super) const HER: &str = "0202020000";

pub(super) fn about_her() -> Filter {
    Filter::default().patient(Patient::new("020202-0000").unwrap())
}

pub(super) fn call(second: i64, fields: &[(&str, &str)]) -> AuditRecord {
    AuditRecord::from_fields(at(second), AuditRecord::CALL_ACCEPTED, fields.iter().copied()).unwrap()
}

fn write(log: &AuditFile, seconds: impl IntoIterator<Item = i64>) -> Link {
    seconds.into_iter().for_each(|second| log.append(&call(second, &[("patient", HER)])).unwrap());
    log.head().parse().unwrap()
}

fn log_of(seconds: impl IntoIterator<Item = i64>) -> (TempDir, PathBuf, AuditFile) {
    let folder = tempdir().unwrap();
    let path = folder.path().join("audit.jsonl");
    let log = AuditFile::open(&path).unwrap();
    write(&log, seconds);
    (folder, path, log)
}

#[test]
fn logs_of_both_kinds_are_merged_and_checked_together() {
    let ((_one, database), (_two, lines, log), (_three, unused, _)) =
        (log_of_five(), log_of([0, 3]), log_of([]));
    let all = [database.as_path(), &lines, &unused, &lines];
    let head = write(&log, [9]);
    assert_eq!(seconds(&all, &Filter::default()), [0, 1, 2, 3, 3, 4, 5, 9]);
    assert_eq!(seconds(&all, &Filter::default().event("call_accepted").from(at(3)).before(at(9))), [3]);
    let reports = Trail::open(all).unwrap().check(&[head]).unwrap();
    assert_eq!(reports.iter().map(|report| report.records).sum::<i64>(), 8);
}

#[test]
fn each_edit_fails_the_check() {
    let (_folder, path, log) = log_of(1..=3);
    let (text, head) = (fs::read_to_string(&path).unwrap(), log.head().parse().unwrap());
    let with_lines =
        |order: &[usize]| order.iter().map(|&n| text.split_inclusive('\n').nth(n).unwrap()).collect();
    for (edited, words) in [
        (text.replacen(HER, "0303030000", 1), "record 1 was changed"),
        (text.replacen("patient", r"p\u0061tient", 1), "record 1 was changed"),
        (text.replacen(".000Z", ".001Z", 1), "record 1 was changed"),
        (text.replacen(r#"log":""#, r#"log":"0"#, 1), "record 1 was changed"),
        (text.replace(r#"{"number":2"#, "#"), "line 3 is not a record"),
        (text.repeat(2), "line 5 is not a record"),
        (with_lines(&[0, 1, 3]), "record 2 is missing"),
        (with_lines(&[0, 2, 3]), "record 1 is missing"),
        (with_lines(&[0, 1, 2, 2, 3]), "record 2 stands after record 2"),
        (with_lines(&[0, 1, 2]), "cut short"),
    ] {
        fs::write(&path, edited).unwrap();
        assert!(breakage(&[&path], &[head]).contains(words), "{words}");
    }
}

#[test]
fn a_copy_that_an_editor_has_saved_or_a_crash_has_torn_reads_like_a_clean_one() {
    let (_folder, path, log) = log_of(1..=3);
    let (text, head) = (fs::read_to_string(&path).unwrap(), log.head().parse().unwrap());
    for saved in [
        format!("\u{feff}{text}"),
        text.replace('\n', "\r\n"),
        text.replace('\n', " \n\n"),
        text.trim_end().to_owned(),
        format!(r#"{text}{{"number":4,"time":"20"#),
    ] {
        fs::write(&path, saved).unwrap();
        assert_eq!(seconds(&[&path], &about_her()), [1, 2, 3]);
        Trail::open([&path]).unwrap().check(&[head]).unwrap();
        let next = write(&AuditFile::open(&path).unwrap(), [4]);
        assert_eq!(Trail::open([&path]).unwrap().check(&[head, next]).unwrap()[0].records, 4);
    }
}

#[test]
fn a_rotation_that_lost_a_record_fails_the_check() {
    let (folder, path, log) = log_of([1]);
    let (copied, renamed) = (folder.path().join("copied"), folder.path().join("renamed"));
    fs::copy(&path, &copied).unwrap();
    write(&log, [2]);
    fs::rename(&path, &renamed).unwrap();
    write(&log, [3]);

    assert_eq!(seconds(&[&path, &renamed], &about_her()), [1, 2, 3]);
    let unchecked = |paths: &[&Path]| {
        let reports = Trail::open(paths).unwrap().check(&[]).unwrap();
        reports.iter().map(|report| report.unchecked_predecessors.len()).sum::<usize>()
    };
    assert_eq!((unchecked(&[&path, &renamed]), unchecked(&[&path])), (0, 1));
    assert!(breakage(&[&path, &copied], &[]).contains("had seen record 2"));
}

#[test]
fn a_log_that_was_put_back_under_its_writer_fails_the_check() {
    let (_folder, path, log) = log_of([1]);
    let older = fs::read(&path).unwrap();
    write(&log, [2]);
    fs::write(&path, older).unwrap();
    write(&AuditFile::open(&path).unwrap(), [3, 4]);
    write(&log, [5]);
    assert!(breakage(&[&path], &[]).contains("had seen record 2"));
}

#[test]
fn a_backup_is_a_log_and_hides_nothing_if_both_go_on() {
    let (folder, path, log) = log_of([1]);
    let copy = folder.path().join("copy.jsonl");
    assert_eq!(back_up(&path, &copy).unwrap().to_string(), log.head());
    write(&log, [2]);
    write(&AuditFile::open(&copy).unwrap(), [3]);
    assert_eq!(seconds(&[&path, &copy], &about_her()), [1, 2, 3]);
    assert!(breakage(&[&path, &copy], &[]).contains("disagrees"));
    assert!(archive(&path, at(9), &folder.path().join("old")).unwrap_err().message().contains("renaming it"));
}

#[test]
fn a_glass_that_was_broken_on_a_claim_waits() {
    let (_folder, path, log) = log_of([1]);
    log.append(&AuditRecord::from_fields(at(2), "glass_broken", [("claimed_role", "7170")]).unwrap())
        .unwrap();
    assert_eq!(seconds(&[&path], &Filter::default().waiting()), [2]);
}
