//! What the guard remembers, across restarts and replicas.

use std::thread;

use segl::DgwsVersion::{V1_0_1, V1_1};

use super::*;
use crate::valkey::Valkey;
use crate::wire::{eventually, get};

#[test]
fn a_replay_is_refused_after_a_restart_and_after_the_loss_of_the_store() {
    let mut site = Site::signing("");
    let request = site.read(V1_1);
    assert_eq!(site.send(&request), "Done");
    site.services.start("guard").unwrap();
    assert_eq!(name(&site.send(&request)), "replay");

    site.services.stop("guard");
    fs::remove_file(site.dev.path("guard-store.db")).unwrap();
    site.services.start("guard").unwrap();
    assert!(site.send(&request).contains("has lost entries"));
    assert_eq!(site.service.seen().len(), 1);
}

#[test]
fn replicas_on_one_valkey_take_a_call_once_and_none_while_it_is_down() {
    let mut valkey = Valkey::start();
    let mut site = Site::start(&format!("addresses = ['{ADDRESS}']\n{KEY}{CARD}{}", valkey.settings()), "");
    site.services.start("sts").unwrap();
    site.edit("guard.toml", KEY, &format!("{KEY}audit_log = 'replica-audit.db'\n"));
    let launch = site.services.launch("guard").unwrap().listen("127.0.0.1:0".parse().unwrap());
    let replica = segl_services::guard::start(&launch).unwrap();
    let (urls, request) = ([site.url(), replica.url().to_owned()], site.read(V1_1));

    let mut outcomes: Vec<_> = thread::scope(|scope| {
        let senders = urls.iter().cycle().take(20).map(|url| scope.spawn(|| site.send_to(url, &request)));
        Vec::from_iter(senders).into_iter().map(|sender| name(&sender.join().unwrap()).to_owned()).collect()
    });
    outcomes.sort();
    assert!(outcomes[0] == "Done" && outcomes[1..] == ["replay"; 19], "{outcomes:?}");

    valkey.kill();
    for url in &urls {
        assert_eq!(name(&site.send_to(url, &site.read(V1_1))), "store_unavailable");
    }
    assert_eq!((get(replica.address(), "/ready").0, site.service.seen().len()), (503, 1));

    valkey.revive();
    for url in &urls {
        eventually(|| site.send_to(url, &site.read(V1_1)) == "Done");
        assert_eq!(name(&site.send_to(url, &request)), "replay");
    }
}

#[test]
fn a_call_that_cannot_be_recorded_does_not_reach_the_service() {
    let site = Site::start("", "");
    fs::rename(site.dev.path("guard-audit.db"), site.dev.path("elsewhere")).unwrap();
    assert_eq!(name(&site.send(&site.read(V1_0_1))), "store_unavailable");
    assert!(site.service.seen().is_empty());
}

#[test]
fn a_call_that_the_service_may_have_carried_out_is_not_taken_again() {
    let site = Site::signing("");
    site.answer_with(503, "", "");
    let request = site.read(V1_1);
    assert_eq!([name(&site.send(&request)), name(&site.send(&request))], ["transport_failed", "replay"]);
}
