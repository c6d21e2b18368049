//! A store that may have forgotten is not believed, and one that has lost nothing costs no refusal.

use std::fs;
use std::mem::ManuallyDrop;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use segl::{Error, ErrorCode, Instant};
use segl_host::clock::{Clock, ManualClock};
use segl_host::config::ConfigFile;
use segl_services::launch::Launch;
use segl_services::store::{Insertion, Key, Quota, Store, StoreSettings};
use serde::Deserialize;
use tempfile::TempDir;

use crate::client::minutes;
use crate::valkey::Valkey;
use crate::wire::eventually;

/// Replicas of one service, with one clock and one store.
struct Site {
    folder: TempDir,
    clock: ManualClock,
    settings: String,
}

struct Replica(Arc<dyn Store>, ManualClock);

/// What a replica wrote at one time: a message that was fresh from ten minutes before, and a stamped value.
struct Written {
    fresh_from: Instant,
    era: String,
}

impl Site {
    fn new(settings: &str) -> Self {
        let clock = ManualClock::new("2031-03-04T10:00:00Z".parse().unwrap());
        Self { folder: TempDir::new().unwrap(), clock, settings: settings.to_owned() }
    }

    fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    fn open(&self, name: &str, is_command: bool) -> Result<Replica, Error> {
        #[derive(Deserialize)]
        struct Settings {
            #[serde(default)]
            store: StoreSettings,
        }
        let file = ConfigFile::from_text(self.path("sts.toml"), &self.settings);
        let (settings, launch) =
            (file.parse::<Settings>()?, Launch::new(file).clock(Arc::new(self.clock.clone())));
        let open = if is_command { StoreSettings::open_in_use } else { StoreSettings::open_marked };
        Ok(Replica(open(&settings.store, &launch, "sts", &name.into())?, self.clock.clone()))
    }

    fn start(&self, name: &str) -> Replica {
        let replica = self.open(name, false).unwrap();
        replica.0.check(self.clock.now()).unwrap();
        replica
    }

    /// A replica that joins and then falls silent, as one that is killed does. A command has no heartbeat.
    fn silent(&self, name: &str) -> ManuallyDrop<Replica> {
        ManuallyDrop::new(self.open(name, true).unwrap())
    }

    fn write_and_die(&self, name: &str) -> Written {
        self.silent(name).write()
    }

    /// Makes a stopped replica's mark say that it was running when the power went.
    fn cut_power(&self, mark: &str) {
        let text = fs::read_to_string(self.path(mark)).unwrap();
        assert!(text.contains("\"boot\":null"));
        fs::write(self.path(mark), text.replace("\"boot\":null", "\"boot\":\"earlier\"")).unwrap();
    }
}

impl Replica {
    fn write(&self) -> Written {
        self.1.advance(Duration::from_secs(1));
        let now = self.1.now();
        let (name, fresh_from) = (now.to_string(), now - minutes(10));
        let entry = (Key::new("test", name.as_bytes()), Quota::new(b"", 999), now + minutes(60));
        assert_eq!(self.0.insert_all_new(&[entry], Some(fresh_from), now).unwrap(), [Insertion::Inserted]);
        Written { fresh_from, era: self.0.belief().era().to_owned() }
    }

    /// Whether it believes the value, and whether it would take a message as old as that one for new.
    fn believes(&self, written: &Written) -> (bool, bool) {
        self.0.get(Key::new("test", b""), self.1.now()).unwrap();
        let belief = self.0.belief();
        (belief.is_whole_since(Some(&written.era)), !belief.may_have_forgotten(written.fresh_from))
    }

    #[track_caller]
    fn serves_what_is_new(&self) {
        assert_eq!(self.believes(&self.write()), ALL);
    }
}

const ALL: (bool, bool) = (true, true);
const NOTHING: (bool, bool) = (false, false);

#[test]
fn each_way_to_lose_a_write_is_noticed_by_every_replica_and_costs_no_pause() {
    let losses: [fn(&mut Valkey); 5] = [
        Valkey::crash,
        Valkey::restart_empty,
        |valkey| valkey.ask("FLUSHALL"),
        |valkey| valkey.ask("DEBUG RELOAD NOSAVE"),
        |valkey| {
            // With the shortest life left, the entries go before the history.
            valkey.ask::<()>("CONFIG SET maxmemory-policy volatile-ttl maxmemory 1");
            valkey.ask::<()>("CONFIG SET maxmemory-policy noeviction maxmemory 0");
        },
    ];
    let mut valkey = Valkey::start_with("--appendonly no --enable-debug-command yes");
    let site = Site::new(&valkey.settings());
    let (writer, other) = (site.start("a"), site.start("b"));
    for (number, lose) in losses.into_iter().enumerate() {
        let kept = other.write();
        valkey.ask::<()>("SAVE");
        let lost = writer.write();
        lose(&mut valkey);
        // Without a restart, only the writer can know.
        if number == 3 {
            assert_eq!(writer.believes(&lost), NOTHING);
        }
        for replica in [&other, &writer] {
            assert_eq!([replica.believes(&kept), replica.believes(&lost)], [NOTHING; 2], "loss {number}");
            assert!(!replica.0.belief().is_whole_since(None));
            replica.serves_what_is_new();
        }
    }
}

#[test]
fn an_idle_replica_follows_the_others_writes_and_reports_their_loss_after_they_are_gone() {
    let valkey = Valkey::start_with("--appendonly no --enable-debug-command yes");
    let site = Site::new(&valkey.settings());
    let (_idle, dying) = (site.start("a"), site.silent("b"));
    dying.write();
    valkey.ask::<()>("SAVE");
    dying.write();
    eventually(|| fs::read_to_string(site.path("a.valkey-mark")).unwrap().contains("\"count\":2,"));
    valkey.ask::<()>("DEBUG RELOAD NOSAVE");
    eventually(|| valkey.ask::<String>("HGET segl:history-1:sts json").contains("\"losses\":1,"));
}

#[test]
fn an_eviction_of_other_keys_or_leave_to_evict_is_noticed_on_an_open_connection() {
    let valkey = Valkey::stock();
    let site = Site::new(&valkey.settings());
    let replica = site.start("a");
    let written = replica.write();
    valkey.ask::<()>("CONFIG SET maxmemory-policy volatile-ttl maxmemory 20mb");
    assert!(replica.0.check(site.clock.now()).unwrap_err().message().contains("noeviction"));
    valkey.ask::<()>("CONFIG SET maxmemory-policy noeviction");
    assert_eq!(replica.believes(&written), ALL);

    valkey.ask::<()>("CONFIG SET maxmemory-policy volatile-ttl");
    valkey.ask::<()>("SET ballast x PX 60000");
    valkey.ask::<()>("SETRANGE ballast 30000000 x");
    eventually(|| !valkey.ask::<bool>("EXISTS ballast"));
    valkey.ask::<()>("CONFIG SET maxmemory-policy noeviction maxmemory 0");
    assert_eq!(replica.believes(&written), NOTHING);
    replica.serves_what_is_new();

    let first_start = Site::new(&format!("{}prefix = 'new'", valkey.settings()));
    assert!(first_start.start("a").0.belief().is_whole_since(None));
}

#[test]
fn a_failover_is_believed_only_if_the_new_primary_has_every_write() {
    for is_whole in [true, false] {
        let primary = Valkey::start_with("--appendonly no --repl-diskless-sync-delay 0");
        let standby = Valkey::start_with(&format!(
            "--appendonly no --replicaof 127.0.0.1 {}",
            primary.address().port()
        ));
        let mut site = Site::new(&primary.settings());
        let replica = site.start("a");
        let mut written = replica.write();
        eventually(|| standby.ask::<Vec<String>>("KEYS segl:entry:test:*").len() == 1);
        standby.ask::<()>("REPLICAOF NO ONE");
        if !is_whole {
            written = replica.write();
        }
        drop(replica);
        site.settings = standby.settings();
        assert_eq!(site.start("a").believes(&written), (is_whole, is_whole));
    }
}

#[test]
fn going_back_to_an_earlier_primary_is_a_loss() {
    let (first, second) = (Valkey::stock(), Valkey::stock());
    let mut site = Site::new(&first.settings());
    let written = site.start("a").write();
    first.ask::<()>(&format!("MIGRATE 127.0.0.1 {} segl:history-1:sts 0 9000 COPY", second.address().port()));
    site.settings = second.settings();
    let replica = site.start("a");
    assert_eq!(replica.believes(&written), ALL);
    let later = replica.write();
    drop(replica);
    site.settings = first.settings();
    let replica = site.start("a");
    assert_eq!([replica.believes(&written), replica.believes(&later)], [NOTHING; 2]);
}

#[test]
fn restarts_that_lose_nothing_cost_no_refusal() {
    let mut valkey = Valkey::start();
    let site = Site::new(&valkey.settings());
    let (first, second) = (site.start("a"), site.start("b"));
    let written = [
        first.write(),
        second.write(),
        site.start("retired").write(),
        site.open("command", true).unwrap().write(),
    ];
    for _ in 0..2 {
        valkey.crash();
        assert!(written.iter().all(|written| [&first, &second].map(|it| it.believes(written)) == [ALL; 2]));
        // Long enough to strike off a replica that did not renew its lease.
        site.clock.advance(minutes(4));
    }
    drop((first, second));
    valkey.crash();
    let replica = site.start("b");
    assert!(replica.believes(&written[0]) == ALL && replica.0.belief().is_whole_since(None));
}

#[test]
fn while_a_replica_is_missing_the_past_is_in_doubt_and_its_answer_settles_that() {
    for is_whole in [true, false] {
        let mut valkey = Valkey::stock();
        let site = Site::new(&valkey.settings());
        let present = site.start("a");
        let mut written = site.write_and_die("b");
        valkey.ask::<()>("SAVE");
        drop(present);
        if !is_whole {
            written = site.write_and_die("b");
        }
        valkey.crash();
        let present = site.start("a");
        assert!(present.believes(&written) == NOTHING && !present.0.belief().is_whole_since(None));
        assert_eq!(
            present.believes(&present.write()),
            (true, false),
            "it may have accepted anything until the crash"
        );

        let _back = site.start("b");
        assert_eq!(present.believes(&written), (is_whole, is_whole));
        present.serves_what_is_new();
    }
}

#[test]
fn a_replica_that_never_comes_back_counts_as_a_loss() {
    let mut valkey = Valkey::start();
    let site = Site::new(&valkey.settings());
    let present = site.start("a");
    let written = site.write_and_die("b");
    valkey.crash();
    assert_eq!(present.believes(&written), NOTHING);
    let last_moment = Written { fresh_from: site.clock.now(), era: written.era.clone() };
    site.clock.advance(minutes(11));
    eventually(|| !valkey.ask::<String>("HGET segl:history-1:sts revision").ends_with("true"));
    assert_eq!(present.believes(&last_moment), NOTHING);

    let later = present.write();
    valkey.crash();
    assert_eq!(present.believes(&later), ALL, "it is not waited for again");
}

#[test]
fn what_a_replica_accepted_before_it_left_or_was_struck_off_is_not_forgotten_with_it() {
    let mut valkey = Valkey::stock();
    let site = Site::new(&valkey.settings());
    let present = site.start("a");
    let written = site.start("b").write();
    assert_eq!(present.believes(&written), ALL);
    valkey.restart_empty();
    assert_eq!(present.believes(&written), NOTHING);
    present.serves_what_is_new();

    let written = site.write_and_die("c");
    let members = || valkey.ask::<String>("HGET segl:history-1:sts json").matches("seen_ms").count();
    site.clock.advance(minutes(6));
    eventually(|| members() == 1);
    assert_eq!(present.believes(&written), ALL);
    valkey.restart_empty();
    assert_eq!(present.believes(&written), NOTHING);
}

#[test]
fn a_replica_is_waited_for_though_the_store_has_forgotten_it() {
    let losses: [fn(&mut Valkey); 2] = [Valkey::crash, Valkey::restart_empty];
    for lose in losses {
        let mut valkey = Valkey::stock();
        let site = Site::new(&valkey.settings());
        let present = site.start("a");
        valkey.ask::<()>("SAVE");
        site.silent("b").0.check(site.clock.now()).unwrap();
        drop(present);
        let written = site.write_and_die("b");
        lose(&mut valkey);
        assert_eq!(site.start("a").believes(&written), NOTHING);
    }
}

#[test]
fn a_replica_that_returns_after_a_known_loss_ends_nothing_new() {
    let mut valkey = Valkey::stock();
    let site = Site::new(&valkey.settings());
    let present = site.start("a");
    let before = site.start("b").write();
    valkey.restart_empty();
    let after = present.write();
    valkey.ask::<()>("SAVE");
    valkey.crash();
    let returned = site.start("b");
    assert_eq!([returned.believes(&before), returned.believes(&after)], [NOTHING, ALL]);
}

#[test]
fn a_replica_that_was_cloned_from_another_answers_only_for_itself() {
    let mut valkey = Valkey::stock();
    let site = Site::new(&valkey.settings());
    site.start("a").write();
    fs::copy(site.path("a.valkey-mark"), site.path("b.valkey-mark")).unwrap();
    let present = site.start("a");
    site.write_and_die("b");
    valkey.ask::<()>("SAVE");
    drop(present);
    let written = site.write_and_die("b");
    valkey.crash();
    assert_eq!(site.start("a").believes(&written), NOTHING);
}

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
fn a_command_beside_a_replica_leaves_it_on_the_roster() {
    let valkey = Valkey::stock();
    let site = Site::new(&valkey.settings());
    site.write_and_die("a");
    site.open("a", true).unwrap().write();
    assert!(valkey.ask::<String>("HGET segl:history-1:sts json").contains("seen_ms"));
}

#[test]
fn without_a_mark_the_store_is_believed() {
    let site = Site::new("");
    let written = site.start("a").write();
    fs::remove_file(site.path("sts-store.db")).unwrap();
    assert_eq!(site.start("a").believes(&written), NOTHING);

    ["sts-store.db", "a.sqlite-mark"].into_iter().for_each(|name| fs::remove_file(site.path(name)).unwrap());
    let replica = site.start("a");
    assert!(replica.believes(&written).1 && replica.0.belief().is_whole_since(None));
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
    for (starts, belief) in [(1, ALL), (2, (true, false))] {
        site.clock.set(right + minutes(3 * 24 * 60));
        for _ in 0..starts {
            let now = site.clock.now();
            site.start("a").0.put(Key::new("test", b"later"), b"", now + minutes(1), now).unwrap();
        }
        site.clock.set(right);
        let replica = site.start("a");
        assert_eq!(replica.believes(&written), belief);
        let is_kept = replica.0.get(Key::new("test", right.to_string().as_bytes()), right).unwrap().is_some();
        assert_eq!(is_kept, belief == ALL);
        replica.0.put(Key::new("test", b"now"), b"", right, right).unwrap();
    }
    site.start("a").serves_what_is_new();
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
