//! A replica knows only of its own writes, so it must wait for the others.

use super::*;

#[test]
fn a_running_replica_hears_of_one_that_joins() {
    let valkey = Valkey::stock();
    let site = Site::new(&valkey.settings());
    let _present = site.start("a");
    site.write_and_die("b");
    let joined: serde_json::Value =
        serde_json::from_slice(&fs::read(site.path("b.valkey-mark")).unwrap()).unwrap();
    eventually(|| {
        fs::read_to_string(site.path("a.valkey-mark")).unwrap().contains(joined["id"].as_str().unwrap())
    });
}

#[test]
fn a_cold_standby_that_is_given_the_crashed_replicas_mark_notices_the_loss() {
    let mut valkey = Valkey::stock();
    let site = Site::new(&valkey.settings());
    site.start("standby").write();
    valkey.ask::<()>("SAVE");
    let written = site.write_and_die("a");
    valkey.crash();
    fs::copy(site.path("a.valkey-mark"), site.path("standby.valkey-mark")).unwrap();
    assert_eq!(site.start("standby").believes(&written), NOTHING);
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
        assert!(present.believes(&written) == NOTHING && !present.0.loss_status().is_whole_since(None));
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
fn a_command_beside_a_replica_leaves_it_on_the_roster() {
    let valkey = Valkey::stock();
    let site = Site::new(&valkey.settings());
    site.write_and_die("a");
    site.open("a", true).unwrap().write();
    assert!(valkey.ask::<String>("HGET segl:history-1:sts json").contains("seen_ms"));
}
