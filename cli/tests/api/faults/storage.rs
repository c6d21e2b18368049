//! Kills in mid-write, full disks, and databases that are damaged or taken away.

use std::fs::{self, File};
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::process::Stdio;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::thread;
use std::time::Duration;

use segl_services::tools::dev::CPR;

use super::site::{Site, assert_says, doctor, eventually};
use crate::services::Running;

const PAGE: usize = 4096;

/// The test centre audits broken glass only.
fn databases(service: &str) -> Vec<String> {
    let kinds: &[_] = if service == "testcentre" { &["store"] } else { &["store", "audit"] };
    kinds.iter().map(|kind| format!("{service}-{kind}.db")).collect()
}

/// Kills the process while `lanes` threads repeat `work`, a little later in each round.
fn kill_during(mut running: Running, round: u64, lanes: usize, work: impl Fn() -> bool + Sync) {
    let (answered, is_killed) = (AtomicUsize::new(0), AtomicBool::new(false));
    thread::scope(|scope| {
        for _ in 0..lanes {
            scope.spawn(|| {
                while !is_killed.load(Ordering::SeqCst) && work() {
                    answered.fetch_add(1, Ordering::SeqCst);
                }
            });
        }
        eventually(|| answered.load(Ordering::SeqCst) >= lanes);
        thread::sleep(Duration::from_micros(round * 1700));
        running.process.kill().unwrap();
        is_killed.store(true, Ordering::SeqCst);
    });
}

for_services!(kills_under_load_lose_nothing: sts, gateway, guard, signer, testcentre);
fn kills_under_load_lose_nothing(service: &'static str) {
    let site = Site::new(service);
    let mut running = site.start();
    site.begin();
    for round in 0..10 {
        kill_during(running, round, 6, || site.work().is_ok());
        running = site.start();
        eventually(|| site.work().is_ok());
    }
    site.assert_recovered_with_nothing_lost();
}

for_services!(a_kill_leaves_the_last_secret_or_the_one_on_its_way: signer);
fn a_kill_leaves_the_last_secret_or_the_one_on_its_way(service: &'static str) {
    let site = Site::new(service);
    let (server, last) = (site.signing_server(&site.url()), AtomicUsize::new(0));
    let secret = |number: usize| format!("a long enough secret, number {number}");
    let mut running = site.start();
    server.change_secret(CPR, &site.users_secret(), &secret(0)).unwrap();
    for round in 0..5 {
        kill_during(running, round, 1, || {
            let number = last.load(Ordering::SeqCst);
            let changed = server.change_secret(CPR, &secret(number), &secret(number + 1));
            changed.inspect(|()| last.store(number + 1, Ordering::SeqCst)).is_ok()
        });
        running = site.start();
        let works = |number: &usize| {
            site.folder.run(&format!("segl signer unlock --config dev/signer.toml {CPR}")).expect(0);
            server.sign(&doctor().prepare(None, site.dev.now()).unwrap(), CPR, &secret(*number)).is_ok()
        };
        let acknowledged = last.load(Ordering::SeqCst);
        last.store([acknowledged, acknowledged + 1].into_iter().find(works).unwrap(), Ordering::SeqCst);
    }
}

for_services!(a_logout_outlives_a_kill: gateway);
fn a_logout_outlives_a_kill(service: &'static str) {
    let site = Site::new(service);
    let running = site.start();
    site.begin();
    site.gateway().log_out(&doctor()).unwrap();
    drop(running);
    let _running = site.start();
    assert_says(site.work(), "login_required");
}

/// Takes all the room in `disk` until the file that it gives is removed.
pub(super) fn fill(disk: &Path) -> PathBuf {
    let path = disk.join("ballast");
    let mut ballast = File::create(&path).unwrap();
    let refusal = (0..(32 << 20) / PAGE).find_map(|_| ballast.write_all(&[0; PAGE]).err());
    assert_eq!(refusal.expect("SEGL_SMALL_DISK must hold less than 32 MiB").kind(), ErrorKind::StorageFull);
    path
}

for_services!(a_full_disk_refuses_until_there_is_room: sts, gateway, guard, signer, testcentre);
fn a_full_disk_refuses_until_there_is_room(service: &'static str) {
    let small = std::env::var_os("SEGL_SMALL_DISK").expect("ci/quality faults makes SEGL_SMALL_DISK");
    for name in databases(service) {
        let (mut site, disk) = (Site::new(service), tempfile::tempdir_in(&small).unwrap());
        let path = disk.path().join(&name).display().to_string();
        if name == site.audit_log {
            site.configure(|settings| settings.replace(&name, &path));
            site.audit_log = path;
        } else {
            site.configure(|settings| settings + &format!("\n[store]\nfile = '{path}'\n"));
        }
        let mut running = site.start();
        site.begin();
        for is_killed_meanwhile in [false, true] {
            let ballast = fill(disk.path());
            // Room that the database already has may last for a few more.
            assert_says((0..500).try_for_each(|_| site.work()), "store_unavailable");
            eventually(|| site.get("/ready").1.contains("free space"));
            assert_eq!(site.get("/health").0, 200);
            if is_killed_meanwhile {
                drop(running);
                fs::remove_file(ballast).unwrap();
                running = site.start();
            } else {
                fs::remove_file(ballast).unwrap();
                eventually(|| site.get("/ready").0 == 200);
            }
            site.assert_recovered_with_nothing_lost();
        }
    }
}

for_services!(a_damaged_database_is_named_and_not_used: sts, gateway, guard, signer, testcentre);
fn a_damaged_database_is_named_and_not_used(service: &'static str) {
    let site = Site::new(service);
    let running = site.start();
    site.begin();
    running.terminate();
    let damages: [fn(&mut Vec<u8>); 4] = [
        |file| file[..100].fill(b'x'),
        |file| file.truncate(PAGE + PAGE / 2),
        |file| file[PAGE..].fill(b'x'),
        // The second page is the first table's, which is all that a start reads.
        |file| file[2 * PAGE..].fill(b'x'),
    ];
    for name in databases(service) {
        let path = site.dev.path(&name);
        let whole = fs::read(&path).unwrap();
        for damage in damages {
            let mut damaged = whole.clone();
            damage(&mut damaged);
            fs::write(&path, damaged).unwrap();
            let said = complaint(&site);
            assert!(said.contains(&name) && said.contains("damaged"), "{said}");
            for side in ["wal", "shm"] {
                let _ = fs::remove_file(site.dev.path(&format!("{name}-{side}")));
            }
        }
        fs::write(&path, whole).unwrap();
    }
    let _running = site.start();
    site.assert_recovered_with_nothing_lost();
}

/// Why the service does not start, or else why it is not ready once it has refused to work.
fn complaint(site: &Site) -> String {
    let mut command = site.command();
    command.stdout(Stdio::null()).stderr(File::create(site.folder.path("log")).unwrap());
    let mut running = Running::spawn(command);
    eventually(|| running.process.try_wait().unwrap().is_some() || site.http.get(&site.url()).is_ok());
    if let Some(status) = running.process.try_wait().unwrap() {
        assert!(matches!(status.code(), Some(1 | 2)), "{status}");
        return site.folder.text("log");
    }
    assert_says(site.off_the_record(|| site.work()), "store_unavailable");
    // Long enough for the audit log to try again by itself.
    thread::sleep(Duration::from_millis(1500));
    site.get("/ready").1
}

for_services!(a_restart_without_a_database_waits_until_it_is_back: sts, gateway, guard, signer, testcentre);
fn a_restart_without_a_database_waits_until_it_is_back(service: &'static str) {
    let site = Site::new(service);
    let mut running = site.start();
    site.begin();
    let stops: [fn(Running); 2] = [Running::terminate, drop];
    for name in databases(service) {
        for stop in stops {
            let (path, elsewhere) = (site.dev.path(&name), site.dev.path("elsewhere"));
            fs::rename(&path, &elsewhere).unwrap();
            stop(running);
            let said = complaint(&site);
            assert!(said.contains(&format!("{name}-wal holds its newest entries")), "{said}");
            fs::rename(&elsewhere, &path).unwrap();
            running = site.start();
            site.assert_recovered_with_nothing_lost();
        }
    }
}

for_services!(a_database_that_is_taken_away_is_not_written_to: sts, gateway, guard, signer, testcentre);
fn a_database_that_is_taken_away_is_not_written_to(service: &'static str) {
    let site = Site::new(service);
    let _running = site.start();
    site.begin();
    for name in databases(service) {
        for ending in ["", "-wal"] {
            let (path, elsewhere) = (site.dev.path(&(name.clone() + ending)), site.dev.path("elsewhere"));
            fs::rename(&path, &elsewhere).unwrap();
            assert_says(site.work(), "store_unavailable");
            assert!(site.get("/ready").1.contains("moved, replaced or removed"));
            fs::rename(&elsewhere, &path).unwrap();
            site.assert_recovered_with_nothing_lost();
        }
    }
}

for_services!(a_database_that_is_overwritten_is_not_written_to: sts, gateway, guard, signer, testcentre);
fn a_database_that_is_overwritten_is_not_written_to(service: &'static str) {
    for name in databases(service) {
        let site = Site::new(service);
        let (path, older) = (site.dev.path(&name), site.dev.path("older"));
        site.start().terminate();
        fs::copy(&path, &older).unwrap();
        let running = site.start();
        site.begin();
        running.terminate();

        let _running = site.start();
        fs::copy(&older, &path).unwrap();
        eventually(|| site.get("/ready").1.contains("overwritten"));
        assert_says(site.work(), "store_unavailable");
    }
}
