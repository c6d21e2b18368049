//! Each request is accepted once, and no card leaves without its record.

use std::collections::BTreeSet;
use std::io::{Read, Write};
use std::net::TcpStream;
use std::thread;

use segl::{AuditRecord, CardDraft, Endpoint};
use segl_services::tools::dev;

use super::world::*;
use crate::valkey::Valkey;

const REPLAY: &str = "wst:InvalidRequest seal replay";

#[test]
fn each_signers_card_id_is_accepted_once_also_across_a_restart() {
    let mut world = World::new();
    let attempt = world.prepare(&doctor().id("one"), "user", "system");
    world.send(&attempt).unwrap();
    assert_eq!(world.send_to(&world.url(Endpoint::Legacy), &attempt).unwrap_err(), REPLAY);
    world.services.start("sts").unwrap();
    assert_eq!(world.send(&attempt).unwrap_err(), REPLAY);
    assert_eq!(world.log_in(&doctor().id("one"), "user").unwrap_err(), REPLAY);
    world.log_in(&CardDraft::for_system(dev::system().unwrap()).id("one"), "system").unwrap();
}

#[test]
fn of_requests_that_come_together_each_gets_one_card_and_each_card_one_record() {
    let world = World::with(&[("", "signing_threads = 1\n")]);
    let attempts: Vec<_> = (0..8).map(|_| world.prepare(&doctor(), "user", "system")).collect();
    let verdicts: Vec<_> = thread::scope(|scope| {
        let senders: Vec<_> =
            attempts.iter().cycle().take(24).map(|sent| scope.spawn(|| world.send(sent))).collect();
        senders.into_iter().map(|sender| sender.join().unwrap()).collect()
    });
    assert_eq!(
        verdicts.iter().filter(|verdict| matches!(verdict, Err(fault) if fault == REPLAY)).count(),
        16
    );
    let cards = BTreeSet::from_iter(verdicts.iter().flatten().map(|card| card.unverified().id()));
    let records = world.records("sts-audit.db", AuditRecord::CARD_ISSUED);
    assert_eq!(cards, BTreeSet::from_iter(records.iter().map(|record| record.field("card_id").unwrap())));
    assert_eq!(records.len(), 8);
}

#[test]
fn a_signer_at_its_cap_is_refused_and_others_are_not() {
    let world = World::with(&[("", "logins_per_signer = 1\n")]);
    world.log_in(&doctor(), "user").unwrap();
    assert_eq!(world.log_in(&doctor(), "user").unwrap_err(), "wst:RequestFailed seal replay_store_full");
    world.log_in(&CardDraft::for_system(dev::system().unwrap()), "system").unwrap();
    world.clock.advance(minutes(11));
    world.log_in(&doctor(), "user").unwrap();
}

#[test]
fn a_login_is_remembered_until_it_is_too_old_also_if_the_window_is_raised() {
    const TOO_OLD: &str = "wst:ExpiredData seal card_too_old";
    let mut world = World::new();
    let attempt = world.prepare(&doctor(), "user", "system");
    world.send(&attempt).unwrap();
    world.clock.advance(minutes(9));
    assert_eq!(world.send(&attempt).unwrap_err(), REPLAY);
    world.clock.advance(minutes(3));
    assert_eq!(world.send(&attempt).unwrap_err(), TOO_OLD);

    world.edit("sts.toml", "", "request_window = '1h'\n");
    world.services.start("sts").unwrap();
    assert_eq!(world.send(&attempt).unwrap_err(), TOO_OLD);
    world.clock.advance(minutes(10));
    let later = world.prepare(&doctor(), "user", "system");
    world.clock.advance(minutes(30));
    world.send(&later).unwrap();
}

#[test]
fn a_login_does_not_wait_behind_another_signers_flood() {
    const FLOOD: usize = 100;
    let world = World::with(&[("", "signing_threads = 1\n")]);
    let system = CardDraft::for_system(dev::system().unwrap());
    let flood: Vec<_> = (0..FLOOD).map(|_| world.prepare(&system, "system", "system")).collect();
    let own = world.prepare(&doctor(), "user", "system");
    let address = world.services.server("sts").unwrap().address();
    let send = |attempt: &Attempt| {
        let (path, body) = (Endpoint::New.path(), attempt.request.bytes());
        let head = format!("POST {path} HTTP/1.1\r\nHost: sts\r\nContent-Length: {}\r\n\r\n", body.len());
        let mut stream = TcpStream::connect(address).unwrap();
        stream.write_all(&[head.as_bytes(), body].concat()).map(|()| stream).unwrap()
    };

    let streams: Vec<_> = flood.iter().chain([&own]).map(send).collect();
    let issued_before = world.records("sts-audit.db", AuditRecord::CARD_ISSUED).len();
    for mut stream in streams {
        let mut status = [0; 12];
        stream.read_exact(&mut status).unwrap();
        assert_eq!(&status, b"HTTP/1.1 200");
    }
    let issued = world.records("sts-audit.db", AuditRecord::CARD_ISSUED);
    let place = issued.iter().position(|record| record.field("cpr").is_some()).unwrap();
    assert!(place < issued_before + FLOOD / 2, "it was number {place}, and came after {issued_before}");
}

#[test]
fn no_card_leaves_while_the_audit_log_fails_and_its_request_can_be_sent_again() {
    let world = World::new();
    let log = world.break_audit_log();
    let attempt = world.prepare(&doctor(), "user", "system");
    assert_eq!(world.send(&attempt).unwrap_err(), "wst:RequestFailed seal store_unavailable");
    assert_eq!(world.get("/ready").0, 503);

    log.execute_batch("DROP TRIGGER broken").unwrap();
    world.send(&attempt).unwrap();
    assert_eq!(world.get("/ready").0, 200);
}

#[cfg(unix)]
#[test]
fn no_card_leaves_once_the_log_or_the_store_has_been_overwritten() {
    for name in ["sts-audit.db", "sts-store.db"] {
        let mut world = World::new();
        let (live, copy) = (world.dev.path(name), world.dev.path("copy.db"));
        world.services.stop("sts");
        std::fs::copy(&live, &copy).unwrap();
        for _ in 0..2 {
            world.services.start("sts").unwrap();
            world.log_in(&doctor(), "user").unwrap();
            world.services.stop("sts");
        }
        world.services.start("sts").unwrap();
        crate::audit::cp(&copy, &live);
        assert_eq!(world.log_in(&doctor(), "user").unwrap_err(), "wst:RequestFailed seal store_unavailable");
        let (status, why) = world.get("/ready");
        assert!(status == 503 && why.contains(name) && why.contains("overwritten"), "{why}");
    }
}

#[test]
fn replicas_share_their_memory_in_valkey_and_issue_nothing_without_it() {
    let mut valkey = Valkey::start();
    let mut world = World::stopped();
    world.add_row("sts.toml", &valkey.settings());
    world.services.start("sts").unwrap();
    world.edit("sts.toml", "sts-audit.db", "second.db");
    let second =
        segl_services::sts::start(&world.services.launch("sts").unwrap().listen(([127, 0, 0, 1], 0).into()))
            .unwrap();

    let attempt = world.prepare(&doctor(), "user", "system");
    world.send(&attempt).unwrap();
    let at_second = format!("{}{}", second.url(), Endpoint::New.path());
    assert_eq!(world.send_to(&at_second, &attempt).unwrap_err(), REPLAY);
    valkey.kill();
    assert_eq!(world.log_in(&doctor(), "user").unwrap_err(), "wst:RequestFailed seal store_unavailable");
    assert_eq!(world.get("/ready").0, 503);
}
