//! Replays in DGWS 1.1, and retransmissions before it.

use std::sync::Arc;
use std::time::Duration;

use segl::ErrorCode::*;
use segl::{
    DgwsVersion, Error, Input, Instant, MemoryReplayStore, Policy, Provider, ReplayEntry, ReplayOutcome,
    ReplayStore, Revocation, Signer,
};

use super::judge::{INCLUDE, REQUEST_PARTS, package, signed, unsigned};
use super::world::*;

fn with_id(id: &str, at: Instant) -> String {
    text(&request_at(&call().message_id(id), &issued(&doctor().version(DgwsVersion::V1_1)), BODY, at))
}

fn from_another_system(id: &str) -> String {
    let pending = call().message_id(id).wrap(&services_card(DgwsVersion::V1_1), BODY, now()).unwrap();
    text(&pending.finish(Some(&*SERVICE_KEY)).unwrap())
}

fn remembering(per_signer: usize, capacity: usize) -> Provider {
    provider().replay_store(Arc::new(MemoryReplayStore::new(per_signer, capacity))).build().unwrap()
}

#[test]
fn a_message_id_is_accepted_once_from_each_signer() {
    let (provider, request) = (lenient(), with_id("1", now()));
    provider.verify(&request, now()).unwrap();
    refused(provider.verify(&request, now()), Replay);
    refused(provider.clone().verify(&with_id("1", now()), now()), Replay);
    provider.verify(&with_id("2", now()), now()).unwrap();
    provider.verify(&from_another_system("1"), now()).unwrap();
}

#[test]
fn an_entry_tells_from_when_its_message_could_have_been_accepted() {
    let fresh_from =
        |request: &str, at| lenient().check(request, at).unwrap().replay_entry().unwrap().fresh_from();
    let card = issued(&doctor().version(DgwsVersion::V1_1));
    let sent = now() + minutes(60);
    let timed = text(&request_at(&call(), &card, BODY, sent));
    let untimed = signed(&unsigned(&timed), &SYSTEM, &REQUEST_PARTS);
    let [level_5, plain] =
        [call().level_5(), call()].map(|call| text(&request_at(&call, &issued(&doctor()), BODY, sent)));
    for at in [sent, sent + minutes(4)] {
        assert_eq!(fresh_from(&timed, at), Some(sent - minutes(5)));
        assert_eq!(fresh_from(&level_5, at), Some(sent - minutes(5)));
        assert_eq!(fresh_from(&untimed, at), Some(card.unverified().not_before()));
        assert_eq!(fresh_from(&plain, at), None);
    }
}

#[test]
fn with_a_signed_timestamp_an_id_is_remembered_until_the_message_is_stale() {
    // The sender's clock is ahead, so the message stays fresh for longer than the window.
    let (provider, request) = (lenient(), with_id("1", now() + minutes(5)));
    provider.verify(&request, now()).unwrap();
    refused(provider.verify(&request, now() + minutes(9)), Replay);
    refused(provider.verify(&request, now() + minutes(10)), MessageNotFresh);
    provider.verify(&with_id("1", now() + minutes(11)), now() + minutes(11)).unwrap();
}

#[test]
fn without_one_it_is_remembered_until_the_card_expires() {
    let (provider, request) = (lenient(), signed(&unsigned(&with_id("1", now())), &SYSTEM, &REQUEST_PARTS));
    provider.verify(&request, now()).unwrap();
    let redated = request.edit("2031-03-04T10:00:00Z</wsu:Created>", "2031-03-05T09:54:00Z</wsu:Created>");
    refused(provider.verify(&redated, now() + minutes(24 * 60 - 6)), Replay);
}

#[test]
fn a_copy_that_is_checked_just_in_time_and_stored_late_is_still_known() {
    let (provider, request) = (remembering(1, 1), with_id("1", now()));
    provider.verify(&request, now()).unwrap();
    let slow = provider.check(&request, now() + minutes(5) - Duration::from_millis(1)).unwrap();
    // Meanwhile another request makes the store look for entries to forget.
    refused(provider.verify(&with_id("2", now() + minutes(5)), now() + minutes(5)), ReplayStoreFull);
    refused(slow.confirm(provider.replay_store(), None), Replay);
}

#[test]
fn only_a_message_that_passed_takes_up_its_id() {
    let provider = provider().operation("{}Delete", Policy::new().minimum_level(5)).build().unwrap();
    let request = with_id("1", now());
    refused(provider.verify(&request.edit(">1</m:", ">2</m:"), now()), SignatureInvalid);
    let denied = request_at(&call().message_id("1"), &doctors_card(DgwsVersion::V1_1), "<Delete/>", now());
    refused(provider.verify(&denied, now()), LevelTooLow);
    provider.verify(&request, now()).unwrap();
}

#[test]
fn a_signer_at_its_cap_is_refused_and_holds_up_nobody_else() {
    let provider = remembering(1, 10);
    provider.verify(&with_id("1", now()), now()).unwrap();
    refused(provider.verify(&with_id("2", now()), now()), ReplayStoreFull);
    provider.verify(&from_another_system("2"), now()).unwrap();
}

#[test]
fn a_full_store_refuses_and_forgets_nothing_early() {
    let provider = remembering(10, 1);
    provider.verify(&with_id("1", now()), now()).unwrap();
    refused(provider.verify(&from_another_system("2"), now()), ReplayStoreFull);
    refused(provider.verify(&with_id("1", now()), now()), Replay);
    provider.verify(&with_id("2", now() + minutes(6)), now() + minutes(6)).unwrap();
}

#[test]
fn of_many_threads_exactly_one_gets_each_message_through() {
    let (provider, card) = (lenient(), doctors_card(DgwsVersion::V1_1));
    let requests = Vec::from_iter((0..20).map(|_| request(&call(), &card)));
    let mut accepted: Vec<_> = std::thread::scope(|scope| {
        let work =
            || Vec::from_iter((0..20).filter(|&index| provider.verify(&requests[index], now()).is_ok()));
        let threads = Vec::from_iter((0..8).map(|_| scope.spawn(work)));
        threads.into_iter().flat_map(|thread| thread.join().unwrap()).collect()
    });
    accepted.sort_unstable();
    assert_eq!(accepted, Vec::from_iter(0..20));
}

#[test]
fn in_a_batch_the_first_copy_counts() {
    let request = with_id("1", now());
    let outcomes = lenient().verify_batch(&[Input::from(&request); 9], now(), 4);
    let codes =
        Vec::from_iter(outcomes.iter().map(|outcome| outcome.as_ref().err().map(segl::Refusal::code)));
    assert_eq!(codes, [&[None][..], &[Some(Replay); 8]].concat());
}

#[test]
fn replicas_share_a_store_and_one_that_is_down_refuses() {
    struct Down;
    impl ReplayStore for Down {
        fn insert(&self, _: &ReplayEntry, _: Instant) -> segl::Result<ReplayOutcome> {
            Err(Error::new(StoreUnavailable, "down"))
        }
    }
    let (store, request) = (Arc::new(MemoryReplayStore::default()), with_id("1", now()));
    let replica = || provider().replay_store(store.clone()).build().unwrap();
    replica().verify(&request, now()).unwrap();
    refused(replica().verify(&request, now()), Replay);
    refused(
        provider().replay_store(Arc::new(Down)).build().unwrap().verify(&request, now()),
        StoreUnavailable,
    );
}

#[test]
fn a_host_cannot_skip_the_store() {
    let check = || lenient().check(&with_id("1", now()), now()).unwrap();
    assert_eq!(check().replay_entry().map(ReplayEntry::expires), Some(now() + minutes(6)));
    refused(check().finish(), InvalidArgument);
    check().confirm_replay(Ok(ReplayOutcome::New)).unwrap().finish().unwrap();
}

#[test]
fn before_1_1_the_same_card_id_and_body_again_is_a_retransmission() {
    let (provider, card, body) = (lenient(), issued(&doctor()), format!("<Put>{INCLUDE}</Put>"));
    let is_repeated = |id: &str, card, body: &str, scan: &[u8], after| {
        let (call, at) =
            (call().message_id(id).attachment("scan", "image/png", scan), now() + minutes(after));
        provider.verify(&request_at(&call, card, body, at), at).unwrap().is_retransmission()
    };
    let other_card = issued(&doctor());
    assert!(!is_repeated("1", &card, &body, b"a", 0));
    assert!(is_repeated("1", &card, &body, b"a", 4));
    assert!(!is_repeated("2", &card, &body, b"a", 4));
    assert!(!is_repeated("1", &other_card, &body, b"a", 4));
    assert!(!is_repeated("1", &card, BODY, b"a", 4));
    assert!(!is_repeated("1", &card, &body, b"b", 4));
    assert!(!is_repeated("1", &card, &body, b"a", 5));
}

#[test]
fn a_long_body_is_a_retransmission_only_if_all_of_it_is_the_same() {
    let (provider, card, filler) = (lenient(), issued(&doctor()), "x".repeat(50_000));
    let is_repeated = |first: u8, last: u8| {
        let request =
            request_at(&call().message_id("1"), &card, &format!("<Put>{first}{filler}{last}</Put>"), now());
        provider.verify(&request, now()).unwrap().is_retransmission()
    };
    assert_eq!(
        [(1, 1), (1, 2), (2, 1), (1, 1)].map(|(first, last)| is_repeated(first, last)),
        [false, false, false, true]
    );
}

#[test]
fn a_level_5_request_is_known_for_as_long_as_it_is_fresh() {
    let (provider, request) =
        (lenient(), request_at(&call().level_5(), &issued(&doctor()), BODY, now() + minutes(4)));
    assert!(!provider.verify(&request, now()).unwrap().is_retransmission());
    assert!(provider.verify(&request, now() + minutes(8)).unwrap().is_retransmission());
}

#[test]
fn no_change_that_keeps_a_level_5_signature_makes_the_request_look_new() {
    let (provider, card) = (lenient(), issued(&doctor()));
    let level_5 = |id, body| text(&request_at(&call().level_5().message_id(id), &card, body, now()));
    let is_repeated = |request: &str| provider.verify(request.as_bytes(), now()).unwrap().is_retransmission();
    // "MTAw" is "100" in base64.
    let request = level_5("1", "<Dose>MTAw</Dose>");
    assert!(!is_repeated(&request));
    for spelling in ["<Dose><!-- again -->", "<Dose >", "<Dose xmlns:unused='urn:x'>"] {
        assert!(is_repeated(&request.edit("<Dose>", spelling)), "{spelling}");
    }
    assert!(is_repeated(&package(&request, "spare")));
    assert!(is_repeated(&package(&request.edit(">MTAw<", &format!(">{INCLUDE}<")), "100")));
    assert!(!is_repeated(&level_5("2", "<Dose>MTAw</Dose>")));
    assert!(!is_repeated(&level_5("1", "<Dose>MjAw</Dose>")));
}

#[test]
fn a_level_5_request_without_a_timestamp_is_known_until_its_card_expires() {
    let (provider, bare) = (lenient(), unsigned(&request(&call().level_5(), &issued(&doctor()))));
    let request =
        signed(&bare.edit(bare.part("<wsu:Timestamp", "</wsu:Timestamp>"), ""), &USER, &["Envelope"]);
    assert!(!provider.verify(&request, now()).unwrap().is_retransmission());
    assert!(provider.verify(&request, now() + minutes(23 * 60)).unwrap().is_retransmission());
}

#[test]
fn a_local_time_in_the_hour_that_autumn_repeats_cannot_be_used_twice() {
    let first: Instant = "2031-10-26T02:30:00+02:00".parse().unwrap();
    let card = doctor().version(DgwsVersion::V1_0).issue(
        USER_KEY.certificate(),
        None,
        &*STS_KEY,
        first - minutes(60),
    );
    let request = request_at(&call().level_5(), &card.unwrap(), BODY, first);
    let provider = Provider::builder(&trust().revocation(Revocation::Off).build().unwrap()).build().unwrap();
    assert!(!provider.verify(&request, first).unwrap().is_retransmission());
    assert!(provider.verify(&request, first + minutes(60)).unwrap().is_retransmission());
}

#[test]
fn retransmissions_need_not_be_tracked() {
    let provider = provider().retransmission_window(Duration::ZERO).build().unwrap();
    assert!(provider.check(&request(&call(), &issued(&doctor())), now()).unwrap().replay_entry().is_none());
}

#[test]
fn an_old_message_cannot_be_replayed_by_moving_its_signed_timestamp_out_of_sight() {
    let (provider, request) = (lenient(), with_id("1", now()));
    provider.verify(&request, now()).unwrap();
    let timestamp = request.part("<wsu:Timestamp", "</wsu:Timestamp>");
    let moved = request.edit(timestamp, "").before("</soap:Header>", timestamp);
    refused(provider.verify(&moved, now() + minutes(60)), SignatureMalformed);
}

#[test]
fn a_signer_gets_back_the_room_of_each_entry_that_expires_and_no_more() {
    let provider = remembering(3, 10);
    let send =
        |id: &str, after| provider.verify(&with_id(id, now() + minutes(after)), now() + minutes(after));
    for (id, after) in [("1", 0), ("2", 3), ("3", 3)] {
        send(id, after).unwrap();
    }
    send("4", 6).unwrap();
    refused(send("5", 6), ReplayStoreFull);
    for id in ["5", "6", "7"] {
        send(id, 12).unwrap();
    }
    refused(send("8", 12), ReplayStoreFull);
}

#[test]
fn a_level_5_request_that_is_signed_anew_is_known_for_the_whole_retransmission_window() {
    let (provider, card) =
        (provider().retransmission_window(minutes(30)).build().unwrap(), issued(&doctor()));
    let is_repeated = |after| {
        let request = request_at(&call().level_5().message_id("1"), &card, BODY, now() + minutes(after));
        provider.verify(&request, now() + minutes(after)).unwrap().is_retransmission()
    };
    assert_eq!([0, 29].map(is_repeated), [false, true]);
}

#[test]
fn an_entrys_owner_is_no_hash_of_a_cpr_number() {
    let owner = || {
        let card = doctor().prepare(None, now()).unwrap();
        let signature = STS_KEY.sign(card.algorithm(), card.bytes_to_sign()).unwrap();
        let card = card.complete(&signature, STS_KEY.certificate()).unwrap();
        *lenient().check(&request(&call(), &card), now()).unwrap().replay_entry().unwrap().owner()
    };
    assert_ne!(owner(), owner());
}
