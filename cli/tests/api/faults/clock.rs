//! A service's clock is set days ahead and hours back, and is then corrected.

use std::time::Duration;

use segl_host::clock::{Clock, ManualClock};
use segl_services::tools::dev::CPR;

use super::site::{Site, assert_says, doctor};

const DAYS: Duration = Duration::from_secs(3 * 24 * 3600);
/// The certificates are from yesterday.
const HOURS: Duration = Duration::from_secs(12 * 3600);

for_services!(a_wrong_clock_refuses_and_forgets_nothing: sts, gateway, guard, signer, testcentre);
fn a_wrong_clock_refuses_and_forgets_nothing(service: &'static str) {
    let site = Site::new(service);
    let clock = ManualClock::new(site.dev.now());
    let _server = site.start_by(&clock);
    site.begin();
    for (wrong, refusal) in
        [(clock.now() + DAYS, "card_expired"), (clock.now() - HOURS, "card_not_yet_valid")]
    {
        clock.set(wrong);
        site.off_the_record(|| {
            assert_says(site.work(), if service == "gateway" { "login_required" } else { refusal });
            // A client whose clock is as wrong makes the service write, and so clear out what seems to have expired.
            let outcome = site.work_at(wrong);
            // The gateway and the guard need a card from a token service, whose clock is right.
            assert_eq!(outcome.is_ok(), !["gateway", "guard"].contains(&service), "{outcome:?}");
        });
        clock.set(site.dev.now());
        site.assert_recovered_with_nothing_lost();
    }
}

for_services!(a_pause_from_a_clock_that_was_ahead_ends_when_that_is_corrected: signer);
fn a_pause_from_a_clock_that_was_ahead_ends_when_that_is_corrected(service: &'static str) {
    let site = Site::new(service);
    let clock = ManualClock::new(site.dev.now() + DAYS);
    let _server = site.start_by(&clock);
    let pending = doctor().prepare(None, clock.now()).unwrap();
    assert_says(
        site.signing_server(&site.url()).sign(&pending, CPR, "mistyped").map(drop),
        "credentials_refused",
    );
    assert_says(site.work_at(clock.now()), "too_many_attempts");
    clock.set(site.dev.now());
    site.work().unwrap();
}
