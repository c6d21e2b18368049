//! The audit log in JSON lines, as its writer leaves it. A few lines of Python judge the chain.

use std::fs;
use std::io::Write;

use segl::{AuditRecord, AuditSink, ErrorCode};
use segl_host::audit::AuditFile;

use crate::support::{Folder, assert_error, at};

fn call(id: &str) -> AuditRecord {
    AuditRecord::from_fields(
        at(0),
        AuditRecord::CALL_ACCEPTED,
        [("system", "Læge \"1\"\n\u{1b}😀"), ("message_id", id)],
    )
    .unwrap()
}

fn open(folder: &Folder) -> AuditFile {
    AuditFile::open(folder.path("audit.jsonl")).unwrap()
}

/// The head that the program in the manual computes.
fn judged_head(folder: &Folder, name: &str) -> String {
    let manual = include_str!("../../../docs/audit.md");
    folder.write("judge.py", manual.split("```python\n").nth(1).unwrap().split("```").next().unwrap());
    String::from_utf8(folder.run(&format!("python3 judge.py {name}"))).unwrap().trim().to_owned()
}

#[test]
fn a_reopened_log_goes_on_with_its_chain() {
    let folder = Folder::new();
    assert_eq!(open(&folder).head(), judged_head(&folder, "audit.jsonl"));
    open(&folder).append(&call(&"long".repeat(50_000))).unwrap();
    let log = open(&folder);
    assert!(log.head().starts_with("1:"));
    log.write(&call("b")).unwrap();
    assert!(log.head().starts_with("2:"));
    assert_eq!(log.head(), judged_head(&folder, "audit.jsonl"));
    #[cfg(unix)]
    assert_eq!(folder.run("find audit.jsonl -perm 600"), b"audit.jsonl\n");
}

#[test]
fn writers_that_each_have_many_threads_share_one_chain() {
    let folder = Folder::new();
    std::thread::scope(|scope| {
        for writer in 0..3 {
            let folder = &folder;
            scope.spawn(move || {
                let log = &open(folder);
                std::thread::scope(|scope| {
                    for thread in 0..8 {
                        let append = move |n| log.append(&call(&format!("{writer}-{thread}-{n}."))).unwrap();
                        scope.spawn(move || (0..10).for_each(append));
                    }
                });
            });
        }
    });
    assert!(judged_head(&folder, "audit.jsonl").starts_with("240:"));
    let text = folder.text("audit.jsonl");
    assert!((0..240).all(|n| text.contains(&format!("{}-{}-{}.", n / 80, n / 10 % 8, n % 10))));
}

#[test]
fn a_file_that_was_cut_off_at_any_byte_keeps_each_whole_record() {
    let folder = Folder::new();
    let log = open(&folder);
    ["a", "b"].iter().for_each(|id| log.append(&call(id)).unwrap());
    let whole = folder.read("audit.jsonl");
    for length in 0..=whole.len() {
        fs::write(folder.path("audit.jsonl"), &whole[..length]).unwrap();
        // A line that lacks only its end is whole.
        let kept = whole[..whole.len().min(length + 1)]
            .iter()
            .rposition(|&byte| byte == b'\n')
            .map_or(0, |at| at + 1);
        open(&folder).append(&call("c")).unwrap();
        let now = folder.read("audit.jsonl");
        assert!(now.starts_with(&whole[..kept]), "{length}");
        let added = String::from_utf8(now[kept..].to_vec()).unwrap();
        assert_eq!(added.lines().count(), if kept == 0 { 2 } else { 1 }, "{length}");
        assert!(added.lines().last().unwrap().starts_with(r#"{"number":"#), "{length}");
    }
    // After a power cut, the part that was not written may read as zeros.
    let mut file = fs::File::options().append(true).open(folder.path("audit.jsonl")).unwrap();
    file.write_all(&[br#"{"number":4,"ti"#.as_slice(), &[0; 9000]].concat()).unwrap();
    open(&folder).append(&call("d")).unwrap();
    assert!(judged_head(&folder, "audit.jsonl").starts_with("4:"));
}

/// The test runs itself again, with a limit on the size of files in place of a full disk.
#[cfg(unix)]
#[test]
fn a_write_that_fails_halfway_leaves_nothing_and_the_next_one_works() {
    if let Some(path) = std::env::var_os("SEGL_LIMITED_LOG") {
        let log = AuditFile::open(path).unwrap();
        log.append(&call("a")).unwrap();
        assert_error(log.append(&call(&"x".repeat(9000))), ErrorCode::StoreUnavailable, "free space");
        return log.append(&call("b")).unwrap();
    }
    let folder = Folder::new();
    let output = std::process::Command::new("sh")
        .args(["-c", r#"trap "" XFSZ; ulimit -f 4; exec "$0" a_write_that_fails_halfway"#])
        .arg(std::env::current_exe().unwrap())
        .env("SEGL_LIMITED_LOG", folder.path("audit.jsonl"))
        .output()
        .unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stdout));
    assert!(judged_head(&folder, "audit.jsonl").starts_with("2:"));
    assert!(!folder.text("audit.jsonl").contains("xxx"));
}

#[test]
fn a_file_that_was_renamed_deleted_or_emptied_is_followed_by_one_that_says_so() {
    let changes: [fn(&std::path::Path) -> std::io::Result<()>; 3] = [
        |path| fs::rename(path, path.with_extension("1")),
        |path| fs::remove_file(path),
        |path| fs::write(path, ""),
    ];
    for change in changes {
        let folder = Folder::new();
        let log = open(&folder);
        log.append(&call("a")).unwrap();
        let head = log.head();
        change(&folder.path("audit.jsonl")).unwrap();
        ["b", "c"].iter().for_each(|id| log.append(&call(id)).unwrap());
        let text = folder.text("audit.jsonl");
        assert!(text.contains(&format!(r#""event":"log_continued","fields":{{"previous_head":"{head}""#)));
        assert!(log.head().starts_with("3:"));
        assert_eq!(log.head(), judged_head(&folder, "audit.jsonl"));
    }
}

#[test]
fn any_other_file_is_refused_and_left_as_it_is() {
    let folder = Folder::new();
    open(&folder).append(&call("a")).unwrap();
    let (own, other) = (folder.text("audit.jsonl"), ErrorCode::ConfigurationInvalid);
    let sample =
        |name| fs::read(format!("{}/../tests/released/stored/1/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap();
    for (bytes, code, words) in [
        (sample("sts-audit.db"), other, "name another file"),
        (sample("witness/audit.jsonl"), other, "name another file"),
        (b"one line without an end".to_vec(), other, "name another file"),
        (b"{}".to_vec(), other, "name another file"),
        (own.replace(r#""version":1"#, r#""version":2"#).into(), ErrorCode::FormatTooNew, "version 2"),
        (format!("{own}a note\n").into(), ErrorCode::StoreUnavailable, "rename the file"),
        (format!("{own}a note").into(), ErrorCode::StoreUnavailable, "rename the file"),
    ] {
        assert_error(AuditFile::open(folder.write("other", &bytes)), code, words);
        assert_eq!(folder.read("other"), bytes);
    }
    assert_error(
        AuditFile::open(folder.path("none/audit.jsonl")),
        ErrorCode::StoreUnavailable,
        "create its folder",
    );
    assert_error(AuditFile::open(""), other, "no name");
}
