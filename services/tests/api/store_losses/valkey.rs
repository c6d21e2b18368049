//! Each way in which Valkey can lose a write, and the restarts in which it does not.

use super::*;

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
            assert!(!replica.0.loss_status().is_whole_since(None));
            replica.serves_what_is_new();
        }
    }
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
    assert!(first_start.start("a").0.loss_status().is_whole_since(None));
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
    assert!(replica.believes(&written[0]) == ALL && replica.0.loss_status().is_whole_since(None));
}
