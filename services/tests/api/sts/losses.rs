//! A login is not accepted again by a token service whose store has lost it.

use std::time::Duration;

use segl::DgwsVersion;
use segl_services::tools::dev::DOCTOR;

use super::exchanges::journal;
use super::world::*;
use crate::valkey::Valkey;

const REPLAY: &str = "wst:InvalidRequest seal replay";

#[test]
fn a_login_is_not_accepted_again_after_valkey_has_lost_it_and_new_ones_pause_for_a_second() {
    let mut valkey = Valkey::stock();
    let mut world = World::stopped();
    world.add_row("sts.toml", &valkey.settings());
    world.services.start("sts").unwrap();
    let losses: [fn(&mut Valkey); 2] = [Valkey::crash, Valkey::restart_empty];
    for (lose, version) in losses.into_iter().zip([DgwsVersion::V1_0_1, DgwsVersion::V1_1]) {
        valkey.ask::<()>("SAVE");
        let attempt = world.prepare(&doctor().version(version), "user", "system");
        world.send(&attempt).unwrap();
        lose(&mut valkey);
        assert_eq!(world.send(&attempt).unwrap_err(), REPLAY);
        world.clock.advance(Duration::from_secs(1));
        world.log_in(&doctor(), "user").unwrap();
        assert_eq!(world.send(&attempt).unwrap_err(), REPLAY);
    }

    let unsent = world.prepare(&doctor(), "user", "system");
    valkey.ask::<()>("SAVE");
    valkey.crash();
    world.send(&unsent).expect("a Valkey that lost nothing costs no refusal");
}

#[test]
fn an_exchange_is_not_accepted_again_after_a_loss_and_lengthens_no_pause() {
    let mut valkey = Valkey::stock();
    let mut world = World::stopped();
    world.edit("sts.toml", "organisations", "allow_bearer = true\norganisations");
    world.add_row("sts.toml", &valkey.settings());
    world.services.start("sts").unwrap();
    let bearer = world.bearer_token();
    let offer = world.offer(&bearer, journal());
    world.send_offer(&offer).unwrap();
    valkey.restart_empty();
    assert!(world.send_offer(&offer).unwrap_err().ends_with("replay"));

    world.clock.advance(Duration::from_secs(1));
    assert!(world.send_offer(&world.offer(&bearer, journal())).unwrap_err().ends_with("replay"));
    world.exchange(&world.draft_for(DOCTOR)).unwrap();
    world.log_in(&doctor(), "user").unwrap();
}

#[test]
fn a_start_with_the_clock_ahead_makes_no_login_good_again() {
    for starts in [1, 2] {
        let mut world = World::new();
        let (attempt, right) = (world.prepare(&doctor(), "user", "system"), world.dev.now());
        world.send(&attempt).unwrap();
        world.services.stop("sts");
        world.clock.advance(minutes(3 * 24 * 60));
        for _ in 0..starts {
            world.services.start("sts").unwrap();
            world.log_in(&doctor(), "user").unwrap();
        }
        world.clock.set(right);
        world.services.start("sts").unwrap();
        assert_eq!(world.send(&attempt).unwrap_err(), REPLAY);
        // The second start erased the entry, and the latest login's date says nothing of the right time.
        world.clock.advance(if starts == 1 { minutes(0) } else { minutes(11) });
        world.log_in(&doctor(), "user").unwrap();
    }
}
