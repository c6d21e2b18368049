//! `segl audit archive` on a full disk, and killed.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Stdio;
use std::thread;
use std::time::Duration;

use segl::Instant;
use segl_services::platform::audit::{AuditLog, Entry, Link, Trail};
use tempfile::TempDir;

use super::site::{Site, assert_says, eventually};
use super::storage::fill;
use crate::support::Folder;

const RECORDS: i64 = 4000;

fn small_disk() -> TempDir {
    tempfile::tempdir_in(
        std::env::var_os("SEGL_SMALL_DISK").expect("ci/quality faults makes SEGL_SMALL_DISK"),
    )
    .unwrap()
}

/// A log of 2 MB with old records, begun by the first release or by this one, and its head.
fn old_log(folder: &Path, is_released: bool) -> (PathBuf, Link) {
    let path = folder.join("audit.db");
    if is_released {
        let sample = Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/released/archives/1/log.db");
        fs::write(&path, fs::read(sample).unwrap()).unwrap();
    }
    let entry = Entry::new(Instant::from_unix_seconds(0), "visit").with("filler", "x".repeat(400));
    let log = AuditLog::open(&path).unwrap();
    let last = log.append_all(vec![entry; RECORDS as usize]).pop().unwrap();
    (path, last.wait().unwrap())
}

fn archive(log: &Path, name: &str) -> String {
    format!("segl audit archive {} --before 2020-01-01 --to {name}", log.display())
}

#[track_caller]
fn assert_moved_with_nothing_lost(log: &Path, archives: &[PathBuf], head: Link) {
    let trail = Trail::open(archives.iter().map(PathBuf::as_path).chain([log])).unwrap();
    // The first release's sample lacks its first five records.
    let report = &trail.check(&[]).unwrap()[0];
    assert!(report.first <= 6 && report.head.number() > head.number(), "{report:?}");
    assert!(fs::metadata(log).unwrap().len() < 1 << 20);
}

for_services!(an_archiving_frees_a_full_disk_beside_the_service: sts, gateway, signer);
fn an_archiving_frees_a_full_disk_beside_the_service(service: &'static str) {
    for is_released in [false, true] {
        let (site, disk) = (Site::new(service), small_disk());
        let (log, head) = old_log(disk.path(), is_released);
        site.configure(|settings| settings.replace(&site.audit_log, log.to_str().unwrap()));
        let _running = site.start();
        site.begin();
        fill(disk.path());
        assert_says((0..500).try_for_each(|_| site.work()), "store_unavailable");

        site.folder.run(&archive(&log, "old.db")).expect(0).says("moved records");

        eventually(|| site.get("/ready").0 == 200 && site.work().is_ok());
        assert_moved_with_nothing_lost(&log, &[site.folder.path("old.db")], head);
        fs::write(disk.path().join("other"), vec![0; 1 << 20]).unwrap();
    }
}

for_services!(a_kill_at_any_time_loses_no_record: with_room, without_room);
fn a_kill_at_any_time_loses_no_record(room: &'static str) {
    for round in 0.. {
        let (folder, disk) = (Folder::new(), small_disk());
        let (log, head) = old_log(disk.path(), round % 2 == 1);
        if room == "without_room" {
            fill(disk.path());
        }
        let mut killed = folder.command(&archive(&log, "1.db")).stdout(Stdio::null()).spawn().unwrap();
        thread::sleep(Duration::from_millis(4 * round));
        killed.kill().unwrap();
        let has_finished = killed.wait().unwrap().success();

        // The same command goes on if it can. If its archive is whole, the rest needs another name.
        folder.command(&archive(&log, "1.db")).output().unwrap();
        folder.run(&archive(&log, "2.db")).expect(0);
        let archives =
            ["1.db", "2.db"].map(|name| folder.path(name)).into_iter().filter(|path| path.exists());
        assert_moved_with_nothing_lost(&log, &Vec::from_iter(archives), head);
        if has_finished {
            return;
        }
    }
}
