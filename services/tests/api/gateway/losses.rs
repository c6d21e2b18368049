//! A store that has forgotten a logout does not bring the user back.

use std::time::Duration;

use segl::User;
use segl_services::gateway;

use super::*;
use crate::valkey::Valkey;

#[test]
fn a_crash_of_stock_valkey_brings_nobody_back_even_at_a_replica_that_did_not_see_the_logout() {
    let mut valkey = Valkey::stock();
    let world = World::with(&valkey.settings());
    let replica = world.replica("second");
    let second = world.client_at(replica.url());
    world.log_in(&doctor());
    let waiting = second.begin_login(&doctor()).unwrap();
    valkey.ask::<()>("SAVE");
    world.client().log_out(&doctor()).unwrap();
    valkey.crash();

    assert!(second.card(&doctor()).unwrap().is_none() && !world.is_logged_in());
    assert_eq!(code(world.sign(&second, &waiting)), ErrorCode::CardExpired);
    world.log_in(&doctor());
    assert!(second.card(&doctor()).unwrap().is_some());
}

#[test]
fn an_old_copy_of_the_sqlite_store_brings_nobody_back() {
    let mut world = World::with("");
    world.log_in(&doctor());
    world.services.stop("gateway");
    let old = fs::read(world.dev.path("gateway-store.db")).unwrap();
    world.services.start("gateway").unwrap();
    world.client().log_out(&doctor()).unwrap();
    world.services.stop("gateway");
    fs::write(world.dev.path("gateway-store.db"), old).unwrap();
    world.services.start("gateway").unwrap();
    assert!(!world.is_logged_in());
    world.log_in(&doctor());
    assert!(world.is_logged_in());
}

/// What the gateways must do with one of the user's cards.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Due {
    Serve,
    Refuse,
    /// The store may have lost the card.
    Either,
}

/// Two gateways on a stock Valkey, and what has been acknowledged so far.
struct Region {
    gateways: [Option<Server>; 2],
    world: World,
    valkey: Valkey,
    service: Mock,
    /// For each of [`Self::users`].
    due: [Due; 2],
    /// A login for the first, and whether a logout has come since it was begun.
    waiting: Option<(GatewayLogin, usize, bool)>,
}

impl Region {
    const NAMES: [&str; 2] = ["north", "south"];

    fn new() -> Self {
        let (valkey, service) = (Valkey::stock(), accepting());
        let mut world = World::with(&(upstream(&service.url()) + &valkey.settings()));
        world.services.stop("gateway");
        let gateways = Self::NAMES.map(|name| Some(world.replica(name)));
        Self { gateways, world, valkey, service, due: [Due::Refuse; 2], waiting: None }
    }

    fn users() -> [CardDraft; 2] {
        [doctor(), CardDraft::for_user(dev::user().unwrap().with_role(User::NO_ROLE), dev::system().unwrap())]
    }

    fn gateway(&self, which: usize) -> &Server {
        self.gateways[which].as_ref().unwrap()
    }

    fn client(&self, which: usize) -> GatewayClient {
        self.world.client_at(self.gateway(which).url())
    }

    fn end_all(&mut self) {
        self.due = [Due::Refuse; 2];
        self.waiting.iter_mut().for_each(|waiting| waiting.2 = true);
    }

    fn doubt_all(&mut self) {
        self.due = self.due.map(|due| if due == Due::Serve { Due::Either } else { due });
    }

    fn step(&mut self, dice: &mut fastrand::Rng) -> &'static str {
        let (at, user) = (dice.usize(..2), dice.usize(..2));
        self.world.clock.advance(Duration::from_millis(dice.u64(..3000)));
        let step = *dice
            .choice(&[
                "login",
                "login",
                "login",
                "login",
                "begin",
                "complete",
                "logout",
                "logout",
                "operator",
                "revoke",
                "restart",
                "snapshot",
                "snapshot",
                "crash",
                "crash",
                "whole restart",
                "empty restart",
                "flush",
                "lost logout",
                "lost logout",
            ])
            .unwrap();
        match step {
            "login" => {
                self.client(at).log_in(&Self::users()[user], &self.world.dev.key("user").unwrap()).unwrap();
                self.due[user] = Due::Serve;
            }
            "begin" => self.waiting = Some((self.client(at).begin_login(&doctor()).unwrap(), 1 - at, false)),
            "complete" => {
                if let Some((login, at, is_ended)) = self.waiting.take()
                    && self.world.sign(&self.client(at), &login).is_ok()
                {
                    assert!(!is_ended, "a login outlived a logout");
                    self.due[0] = Due::Serve;
                }
            }
            "logout" => {
                self.client(at).log_out(&Self::users()[user]).unwrap();
                self.end_all();
            }
            // By chance alone, a snapshot and a crash seldom fall on both sides of a logout.
            "lost logout" => {
                self.valkey.ask::<()>("SAVE");
                self.client(at).log_out(&Self::users()[user]).unwrap();
                self.end_all();
                self.valkey.crash();
            }
            "operator" => {
                let file =
                    ConfigFile::read(self.world.dev.path(&format!("{}.toml", Self::NAMES[at]))).unwrap();
                gateway::log_out(&file, dev::CPR, "root", self.world.dev.now()).unwrap();
                self.end_all();
            }
            "revoke" => {
                self.world.dev.revoke("user").and_then(|()| self.world.dev.renew("user")).unwrap();
                (0..2).for_each(|which| self.gateway(which).refresh());
                self.due = [Due::Refuse; 2];
            }
            "restart" => {
                self.gateways[at] = None;
                self.gateways[at] = Some(self.world.replica(Self::NAMES[at]));
            }
            "snapshot" => self.valkey.ask("SAVE"),
            "whole restart" => {
                self.valkey.ask::<()>("SAVE");
                self.valkey.crash();
            }
            "crash" => self.valkey.crash(),
            "empty restart" => self.valkey.restart_empty(),
            _ => self.valkey.ask("FLUSHALL"),
        }
        if ["crash", "empty restart", "flush"].contains(&step) {
            self.doubt_all();
        }
        step
    }

    fn is_served(&self, at: usize, user: usize) -> bool {
        let before = self.service.seen().len();
        let outcome = self.client(at).call(&Self::users()[user], &call_to(&self.service.url()), BODY);
        let is_served = self.service.seen().len() > before;
        assert!(is_served || matches!(outcome, Ok(GatewayOutcome::LoginRequired(_))), "{:?}", outcome.err());
        is_served
    }
}

/// `SEGL_SEEDS` sets how many runs there are.
#[test]
fn no_call_is_served_after_an_acknowledged_logout_or_a_loaded_revocation() {
    let seeds = std::env::var("SEGL_SEEDS").map_or(2, |count| count.parse().unwrap());
    let mut checked = [0; 3];
    for seed in 0..seeds {
        let (mut region, mut dice, mut steps) = (Region::new(), fastrand::Rng::with_seed(seed), Vec::new());
        for _ in 0..80 {
            steps.push(region.step(&mut dice));
            // Not after every step, since a call makes its gateway look at the store.
            for (at, user) in (0..dice.usize(..4)).map(|_| (dice.usize(..2), dice.usize(..2))) {
                let (due, is_served) = (region.due[user], region.is_served(at, user));
                assert!(
                    due == Due::Either || is_served == (due == Due::Serve),
                    "{due:?}, seed {seed}: {steps:?}"
                );
                checked[due as usize] += 1;
            }
        }
    }
    assert!(checked.iter().all(|&count| count > 0), "{checked:?}");
    println!("calls to serve, to refuse and in doubt: {checked:?}");
}
