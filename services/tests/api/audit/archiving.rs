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

fn length(path: &Path) -> u64 {
    fs::metadata(path).unwrap().len()
}

fn names_in(folder: &Path) -> Vec<String> {
    fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect()
}

#[test]
fn the_file_shrinks_beside_a_writer_also_if_the_first_release_made_it() {
    let (folder, [first, second, released, _]) = first_release();
    for (mut files, log) in [(vec![], folder.path().join("new.db")), (vec![first, second], released)] {
        for round in ["a", "b"] {
            fill(&log, 1..=5000);
            let (before, running) = (length(&log), AuditLog::open(&log).unwrap());
            let append = || running.append(Entry::new(at(FAR), "card_issued")).wait().unwrap();
            files.push(log.with_extension(round));
            let head = std::thread::scope(|scope| {
                let archiving = scope.spawn(|| archive(&log, at(FAR), files.last().unwrap()).unwrap());
                while !archiving.is_finished() {
                    append();
                    std::thread::sleep(std::time::Duration::from_millis(20));
                }
                append()
            });
            assert!(length(&log) < before / 4, "from {before} to {}", length(&log));
            let reports = Trail::open(files.iter().chain([&log])).unwrap().check(&[head]).unwrap();
            assert_eq!(reports[0].records, head.number());
        }
    }
}

#[test]
fn a_failure_leaves_no_copy_and_what_a_kill_left_is_replaced() {
    let ((_folder, path), archives) = (log_of_five(), tempdir().unwrap());
    let [first, second] = ["1.db", "2.db"].map(|name| archives.path().join(name));
    fs::write(archives.path().join("1.db.partial"), "half a copy").unwrap();
    archive(&path, at(3), &first).unwrap();

    edit(&path, "CREATE UNIQUE INDEX no_more ON records (event) WHERE event = 'records_archived'");
    archive(&path, at(9), &second).unwrap_err();

    assert_eq!(names_in(archives.path()), ["1.db"]);
    assert_eq!(seconds(&[&path], &Filter::default().event("card_issued")), [3, 4, 5]);
}

#[test]
fn a_clock_that_was_ahead_blocks_nothing_and_one_that_was_behind_takes_nothing_along() {
    for (times, last, early) in [
        (&[1, FAR, FAR, 2, 50][..], 4, 2),
        (&[FAR, 1, 50], 2, 1),
        (&[1, 50, 2, 3, 51], 4, 1),
        (&[1, 2, FAR, 50], 2, 0),
        (&[1, 50, -FAR / 2, 51], 1, 0),
    ] {
        let folder = tempdir().unwrap();
        let [path, old] = ["audit.db", "old.db"].map(|name| folder.path().join(name));
        fill(&path, times.iter().copied());
        let moved = archive(&path, at(10), &old).unwrap().unwrap();
        assert_eq!((moved.last.number(), moved.early), (last, early), "{times:?}");
        let says_so = Filter::default().field("early", &early.to_string());
        assert_eq!(seconds(&[&path], &says_so).len(), usize::from(early > 0));
    }
}

#[test]
fn a_paused_reader_does_not_make_the_log_grow_and_misses_nothing_in_silence() {
    let (folder, path) = log_of_five();
    fill(&path, 6..=1000);
    let running = AuditLog::open(&path).unwrap();
    let (trail, all) = (Trail::open([&path]).unwrap(), Filter::default());
    trail.check(&[]).unwrap();
    let mut searches = [(); 2].map(|()| trail.search(&all));
    searches.iter_mut().for_each(|search| drop(search.next()));

    let large = Entry::new(at(2000), "card_issued").with("filler", "x".repeat(400_000));
    (0..30).for_each(|_| assert!(running.append(large.clone()).wait().is_ok()));
    assert!(length(&folder.path().join("audit.db-wal")) < 6 << 20);

    let [finished, overtaken] = searches;
    assert_eq!(finished.map(Result::unwrap).count(), 999);
    archive(&path, at(900), &folder.path().join("old.db")).unwrap();
    assert!(overtaken.last().unwrap().unwrap_err().message().contains("archived while it was read"));
}

#[test]
fn each_service_archives_by_itself_and_a_failure_only_shows_in_its_metric() {
    const DAY: std::time::Duration = std::time::Duration::from_secs(24 * 3600);
    for name in ["sts", "gateway", "guard", "signer", "testcentre"] {
        let (dev, clock, _folder) = crate::dev::federation();
        let settings = fs::read_to_string(dev.path(&format!("{name}.toml"))).unwrap();
        dev.write(&format!("{name}.toml"), settings + "\n[audit_archive]\nafter = '2d'\nfolder = 'old'\n")
            .unwrap();
        let (log, old) = (dev.path(&format!("{name}-audit.db")), dev.path("old"));
        let append = || AuditLog::open(&log).unwrap().append(Entry::new(dev.now(), "visit")).wait().unwrap();
        let mut services = dev.services(segl_services::tools::dev::Ports::Any).unwrap();
        services.start(name).unwrap();
        let has_failed = || {
            services.refresh();
            let metrics = crate::wire::get(services.server(name).unwrap().address(), "/metrics").1;
            metrics.lines().any(|line| line == "segl_audit_archiving_failed 1")
        };
        assert!(has_failed(), "its folder is missing");
        fs::create_dir(&old).unwrap();

        let archives = [(); 4].map(|()| {
            append();
            clock.advance(DAY);
            assert!(!has_failed());
            names_in(&old).len()
        });
        assert_eq!(archives, [0, 0, 1, 2], "{name}");
        let head = append();
        let files = names_in(&old).into_iter().map(|file| old.join(file)).chain([log.clone()]);
        assert_eq!(Trail::open(files).unwrap().check(&[head]).unwrap()[0].records, head.number());
        assert_eq!(seconds(&[&log], &Filter::default().event("visit")).len(), 3);
    }
}
