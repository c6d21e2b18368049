//! DGWS 1.0 writes Danish time without a zone, and one night each autumn the hour from 02:00 comes twice.

use segl::ErrorCode::*;
use segl::{
    AllowedSystem, AuditRecord, DgwsVersion, Endpoint, Federation, IdCard, Instant, Login, MemoryReplayStore,
    Revocation, Sts,
};

use crate::protocol::world::*;

fn unchecked() -> Federation {
    trust().revocation(Revocation::Off).build().unwrap()
}

/// Every seventh minute from 01:00 to 04:00, by the clock on the wall.
fn that_night() -> impl Iterator<Item = Instant> {
    let start: Instant = "2031-10-26T01:00:00+02:00".parse().unwrap();
    (0..240).step_by(7).map(move |count| start + minutes(count))
}

fn card_of(life: u64, at: Instant) -> IdCard {
    let draft = doctor().version(DgwsVersion::V1_0).lifetime(minutes(life));
    draft.issue(USER_KEY.certificate(), None, &*STS_KEY, at).unwrap()
}

#[test]
fn a_one_hour_card_lives_to_its_end_and_no_longer() {
    let federation = unchecked();
    for at in that_night() {
        let card = card_of(60, at);
        federation.verify(card.xml(), at).unwrap();
        federation.verify(card.xml(), at + minutes(54)).unwrap();
        refused(federation.verify(card.xml(), at + minutes(55)), CardExpired);
    }
}

#[test]
fn a_card_of_any_life_is_valid_when_it_is_issued_and_never_after_the_end_that_it_was_given() {
    let federation = unchecked();
    for life in [6, 30, 63, 120, 24 * 60] {
        for at in that_night() {
            let card = card_of(life, at);
            federation.verify(card.xml(), at).unwrap();
            let end = card.unverified().not_on_or_after();
            refused(federation.verify(card.xml(), end), CardExpired);
            assert!(end == at + minutes(life - 5) || end.to_string() == "2031-10-26T02:00:00Z");
        }
    }
}

#[test]
fn a_user_logs_in_all_night_and_each_login_is_taken_once() {
    let sts = Sts::builder(&unchecked(), "TEST-STS").allow(AllowedSystem::new(CVR).unwrap());
    let (sts, store) = (sts.lifetime(minutes(60)).build().unwrap(), MemoryReplayStore::default());
    for at in that_night() {
        let draft = doctor().version(DgwsVersion::V1_0).lifetime(minutes(60));
        let login = Login::new(draft.sign(&*USER_KEY, at).unwrap());
        let request = login.request(STS_URL, at).unwrap().finish(None).unwrap();
        let ask = |at| {
            let pending = sts.check(&request, Endpoint::New, at)?.decide(&registers(), &*STS_KEY, at)?;
            pending.confirm(&store, Some(&|_: &AuditRecord| Ok(())))
        };
        login.read_response(200, ask(at).unwrap().response(), &unchecked(), at).unwrap();
        refused(ask(at), Replay);
        refused(ask(at + minutes(11)), CardTooOld);
    }
}
