//! Records leave a log only by an archiving that its chain records.

use super::*;

fn cut_start(path: &Path, last: i64) {
    let base = format!("SELECT number, hash FROM records WHERE number = {last}");
    edit(path, &format!("UPDATE chain SET (base_number, base_hash) = ({base})"));
    edit(path, &format!("DELETE FROM records WHERE number <= {last}"));
}

#[test]
fn records_cut_off_the_start_do_not_pass_for_archived() {
    for last in [2, 6] {
        let (_folder, path) = log_of_five();
        let head = fill(&path, [6]);
        cut_start(&path, last);
        assert!(breakage(&[&path], &[head]).contains("no archiving"), "{last}");
    }
}

#[test]
fn an_archiving_accounts_for_what_it_moved_and_no_more() {
    let (folder, path) = log_of_five();
    let [first, second, unused] = ["1.db", "2.db", "3.db"].map(|name| folder.path().join(name));
    archive(&path, at(3), &first).unwrap();
    let head = fill(&path, [6]);
    let trail = Trail::open([&path]).unwrap();
    trail.check(&[head]).unwrap();
    let record = trail.search(&Filter::default().event("records_archived")).next().unwrap().unwrap();
    assert_eq!(["first", "last", "file"].map(|name| record.field(name).unwrap()), ["1", "2", "1.db"]);

    cut_start(&path, 3);
    assert!(breakage(&[&path], &[head]).contains("no archiving"));
    archive(&path, at(FAR), &second).unwrap();
    assert!(breakage(&[&second, &path], &[head]).contains("no archiving"));
    assert!(archive(&path, at(FAR), &unused).unwrap().is_none());
}

/// The files that the first release left after it had archived twice and then made a backup.
fn first_release() -> (TempDir, [PathBuf; 4]) {
    let sample = Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/released/archives/1");
    let folder = tempdir().unwrap();
    let copy = |name| fs::copy(sample.join(name), folder.path().join(name)).map(|_| folder.path().join(name));
    let files = ["first.db", "second.db", "log.db", "backup.db"].map(|name| copy(name).unwrap());
    (folder, files)
}

#[test]
fn the_first_releases_archives_and_backups_are_still_checked() {
    let (folder, files) = first_release();
    let [first, second, log, backup] = &files;
    let head = "7:0c91927f6ceb22175f5aefe555b469f8fffd4729616f85513f3922a151ebf09e".parse().unwrap();
    for file in &files {
        Trail::open([file]).unwrap().check(&[]).unwrap();
    }
    for newest in [log, backup] {
        assert_eq!(Trail::open([first, second, newest]).unwrap().check(&[head]).unwrap()[0].records, 7);
    }

    assert!(breakage(&[log], &[head]).contains("--archived"));
    let printed = "5:3a7e7dbb0ef09a2653f1847a05637c9aea7d13b7b057f3598ed9630771f17e4c".parse().unwrap();
    Trail::open([log]).unwrap().check_after(&[printed], &[head]).unwrap();
    Trail::open([second, log]).unwrap().check_after(&[printed], &[head]).unwrap_err();

    let third = folder.path().join("third.db");
    archive(log, at(FAR), &third).unwrap();
    let later = fill(log, [1]);
    Trail::open([log]).unwrap().check(&[later]).unwrap();
    assert_eq!(
        Trail::open([first, second, &third, log]).unwrap().check(&[head, later]).unwrap()[0].records,
        9
    );
}
