//! The allow list and the registers' files: when they are cut short or damaged, and when a row has lapsed.

use std::fs;

use segl::{CardDraft, ItSystem, User};
use segl_services::tools::dev::{self, AUTHORISATION_CODE, CPR, CVR, ROLE};

use super::world::*;

const ALLOW_LIST: &str = "sts-allow-list.csv";
const AUTHORISATIONS: &str = "sts-authorisations.csv";

impl World {
    fn text(&self, file: &str) -> String {
        fs::read_to_string(self.dev.path(file)).unwrap()
    }

    fn replace(&self, file: &str, text: &str) {
        self.dev.write(file, text).unwrap();
        self.services.refresh();
    }

    fn restart(&mut self) -> Result<(), segl::Error> {
        self.services.stop("sts");
        self.services.start("sts")
    }

    fn is_current(&self, name: &str) -> bool {
        self.metric(&format!("segl_sts_file_current{{file=\"{name}\"}}")).unwrap() == 1
    }

    fn lets_in(&self, system: &str) -> bool {
        self.log_in(&CardDraft::for_system(ItSystem::new(system, CVR, "Lægehuset").unwrap()), "system")
            .is_ok()
    }
}

#[test]
fn a_row_that_is_cut_short_does_not_lose_its_pin_on_a_reload_or_at_the_next_start() {
    let mut world = World::new();
    let list = world.text(ALLOW_LIST);
    for cut in ["22222222;Lab", "22222222;Lab;", "22222222;Lab;;"] {
        world.replace(ALLOW_LIST, &format!("{list}{cut}"));
        assert!(!world.lets_in("Lab") && world.lets_in("Journal") && !world.is_current("allow_list"));
    }
    world.restart().unwrap();
    assert!(!world.lets_in("Lab") && world.lets_in("Journal") && !world.is_current("allow_list"));

    for whole in ["22222222;Lab\n", "22222222;Lab;;;no;no;no;no", "22222222;Lab\r\n# the end"] {
        world.replace(ALLOW_LIST, &format!("{list}{whole}"));
        assert!(world.lets_in("Lab") && world.is_current("allow_list"));
    }
}

#[test]
fn a_short_last_row_is_taken_at_a_start_and_stays_in_force() {
    let mut world = World::stopped();
    world.dev.write(ALLOW_LIST, world.text(ALLOW_LIST) + "22222222;Lab").unwrap();
    world.services.start("sts").unwrap();
    world.services.refresh();
    assert!(world.lets_in("Lab") && world.is_current("allow_list"));
}

#[test]
fn a_bad_row_that_was_tolerated_while_running_does_not_stop_the_next_start() {
    for (name, file, row) in [
        ("authorisations", AUTHORISATIONS, "202020000;00AB1;7170"),
        ("cpr", "sts-cpr.csv", "UI:DK-E:G:other;#N/A"),
        ("allow_list", ALLOW_LIST, "2222222;Lab;;;no"),
    ] {
        let mut world = World::new();
        let good = world.text(file);
        world.add_row(file, row);
        for _ in 0..2 {
            world.restart().unwrap();
            world.log_in(&doctor(), "user").unwrap();
            assert!(!world.is_current(name));
        }
        world.replace(file, &good);
        assert!(world.is_current(name));
        assert_eq!(fs::read_dir(world.dev.path("sts-audit.last-good")).unwrap().count(), 0);
    }
}

#[test]
fn a_restart_never_brings_back_an_older_list_than_the_one_in_force() {
    let mut world = World::new();
    let bad = world.text(AUTHORISATIONS) + "202020000;00AB1;7170\n";
    world.replace(AUTHORISATIONS, &bad);
    world.replace(AUTHORISATIONS, "cpr;authorisation_code;role\n");
    world.replace(AUTHORISATIONS, &bad);
    world.restart().unwrap();
    world.log_in(&doctor(), "user").unwrap_err();

    // A mistake that no running token service has seen still stops the start, where its maker notices it.
    world.services.stop("sts");
    world.dev.write(AUTHORISATIONS, bad + "0303030000;00CD2;7170\n").unwrap();
    assert!(world.restart().unwrap_err().message().contains("line 6: column cpr"));
}

#[test]
fn a_lapsed_authorisation_is_neither_accepted_nor_filled_in() {
    let world = World::new();
    let end = world.dev.now() + minutes(10);
    let rows = format!("{CPR};{AUTHORISATION_CODE};{ROLE};Gyldig;{end}\n{CPR};00AB1;5433;Ugyldig;\n");
    world.replace(AUTHORISATIONS, &format!("cpr;authorisation_code;role;Status;Slutdato\n{rows}"));
    let unstated = CardDraft::for_user(User::new(CPR, "Åse", "Sørensen").unwrap(), dev::system().unwrap());
    let role = || world.log_in(&unstated, "user").unwrap().unverified().attribute("role").unwrap().to_owned();
    assert_eq!(role(), ROLE);

    world.clock.advance(minutes(10));
    assert_eq!(role(), User::UNKNOWN_ROLE);
    let refusal = world.log_in(&doctor(), "user").unwrap_err();
    assert_eq!(refusal, "wst:FailedAuthentication autorisation authorisation_refused");
}
