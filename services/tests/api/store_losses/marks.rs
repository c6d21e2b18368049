//! The mark's file, SQLite, power cuts and wrong clocks.

use super::*;

#[test]
fn a_running_replica_remembers_its_mark_though_the_file_is_removed() {
    let valkey = Valkey::stock();
    let site = Site::new(&valkey.settings());
    let replica = site.silent("a");
    let written = replica.write();
    fs::remove_file(site.path("a.valkey-mark")).unwrap();
    valkey.ask::<()>("FLUSHALL");
    assert_eq!(replica.believes(&written), NOTHING);
}

#[test]
fn without_a_mark_the_store_is_believed() {
    let site = Site::new("");
    let written = site.start("a").write();
    fs::remove_file(site.path("sts-store.db")).unwrap();
    assert_eq!(site.start("a").believes(&written), NOTHING);

    ["sts-store.db", "a.sqlite-mark"].into_iter().for_each(|name| fs::remove_file(site.path(name)).unwrap());
    let replica = site.start("a");
    assert!(replica.believes(&written).1 && replica.0.loss_status().is_whole_since(None));
}

#[test]
fn a_moved_sqlite_store_is_believed_and_an_old_copy_is_not() {
    let site = Site::new("");
    let first = site.start("a").write();
    fs::copy(site.path("sts-store.db"), site.path("copy")).unwrap();
    let second = site.start("a").write();
    fs::copy(site.path("sts-store.db"), site.path("moved")).unwrap();
    fs::rename(site.path("moved"), site.path("sts-store.db")).unwrap();
    assert_eq!(site.start("a").believes(&second), ALL);
    fs::rename(site.path("copy"), site.path("sts-store.db")).unwrap();
    let replica = site.start("a");
    assert_eq!([replica.believes(&first), replica.believes(&second)], [NOTHING; 2]);
    replica.serves_what_is_new();
}

#[test]
fn after_a_power_cut_messages_are_doubted_unless_the_store_ran_on() {
    let site = Site::new("");
    let written = site.start("a").write();
    site.cut_power("a.sqlite-mark");
    let replica = site.start("a");
    assert_eq!(replica.believes(&written), (true, false), "a logout is flushed, and so never lost");
    replica.serves_what_is_new();

    let mut valkey = Valkey::start();
    let site = Site::new(&valkey.settings());
    for has_restarted in [false, true] {
        let written = site.write_and_die("a");
        site.cut_power("a.valkey-mark");
        if has_restarted {
            valkey.crash();
        }
        assert_eq!(site.start("a").believes(&written), (true, !has_restarted));
    }
}

#[test]
fn what_a_clock_that_was_ahead_has_erased_is_doubted() {
    let site = Site::new("");
    let (written, right) = (site.start("a").write(), site.clock.now());
    for (starts, loss_status) in [(1, ALL), (2, (true, false))] {
        site.clock.set(right + minutes(3 * 24 * 60));
        for _ in 0..starts {
            let now = site.clock.now();
            site.start("a").0.put(Key::new("test", b"later"), b"", now + minutes(1), now).unwrap();
        }
        site.clock.set(right);
        let replica = site.start("a");
        assert_eq!(replica.believes(&written), loss_status);
        let is_kept = replica.0.get(Key::new("test", right.to_string().as_bytes()), right).unwrap().is_some();
        assert_eq!(is_kept, loss_status == ALL);
        replica.0.put(Key::new("test", b"now"), b"", right, right).unwrap();
    }
    site.start("a").serves_what_is_new();
}

#[test]
fn an_early_erasure_is_noticed_when_the_clock_is_corrected_beneath_a_running_replica() {
    let site = Site::new("");
    let (written, right) = (site.start("a").write(), site.clock.now());
    site.clock.advance(minutes(3 * 24 * 60));
    site.start("a").write();
    let replica = site.start("a");
    replica.write();
    site.clock.set(right);
    assert_eq!(replica.believes(&written), (true, false));
}

#[test]
fn a_mark_that_is_damaged_or_too_new_is_named_and_left_untouched() {
    let site = Site::new("");
    let running = site.start("a");
    fs::write(site.path("a.sqlite-mark"), "{\"version\":1,").unwrap();
    let error = running.0.check(site.clock.now()).unwrap_err();
    assert!(error.message().contains("a.sqlite-mark") && error.message().contains("remove it"), "{error}");

    fs::write(site.path("a.sqlite-mark"), "{\"version\":2}").unwrap();
    assert_eq!(site.open("a", false).err().unwrap().code(), ErrorCode::FormatTooNew);
    assert_eq!(fs::read_to_string(site.path("a.sqlite-mark")).unwrap(), "{\"version\":2}");
}

/// No test cuts the power. A device that takes writes and refuses to flush shows when the mark is flushed.
#[test]
#[cfg(target_os = "linux")]
fn the_mark_is_flushed_for_a_logout_and_for_a_newer_message_and_otherwise_not() {
    let site = Site::new("");
    let replica = site.start("a");
    let (written, now) = (replica.write(), site.clock.now());
    fs::remove_file(site.path("a.sqlite-mark")).unwrap();
    std::os::unix::fs::symlink("/dev/null", site.path("a.sqlite-mark")).unwrap();
    let accept = |name: &[u8], fresh_from| {
        let entry = (Key::new("test", name), Quota::new(b"", 999), now + minutes(60));
        replica.0.insert_all_new(&[entry], Some(fresh_from), now)
    };
    accept(b"older", written.fresh_from - minutes(1)).unwrap();
    accept(b"as old", written.fresh_from).unwrap();
    accept(b"newer", written.fresh_from + Duration::from_secs(1)).unwrap_err();
    replica.0.flush(now).unwrap_err();
}
