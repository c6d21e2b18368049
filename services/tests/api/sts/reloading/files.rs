//! When a changed file is taken, and what is said when it cannot be.

use std::fs::{self, File};
use std::time::SystemTime;

use segl::{CardDraft, GatewayCall, ItSystem};
use segl_services::platform::callers::Secret;
use segl_services::platform::reload::Trigger;
use segl_services::tools::dev::CVR;

use crate::sts::world::*;

const ALLOW_LIST_IS_CURRENT: &str = "segl_sts_file_current{file=\"allow_list\"}";
const RESTART_NEEDED: &str = "segl_restart_needed";

/// As in the Nix store, where every file has the same time.
fn write_timeless(world: &World, name: &str, text: &str) {
    fs::write(world.dev.path(name), text).unwrap();
    File::options()
        .write(true)
        .open(world.dev.path(name))
        .unwrap()
        .set_modified(SystemTime::UNIX_EPOCH)
        .unwrap();
}

const WITH_CALLERS: [&str; 2] = ["signer", "gateway"];

fn is_known(world: &World, service: &str, secret: &Secret) -> bool {
    let path = if service == "signer" { "/v1/sign" } else { GatewayCall::SERVICE_PATH };
    let (url, authorization) = (world.services.url(service) + path, format!("Bearer {}", secret.reveal()));
    world.http.post(&url, &[("Authorization", &authorization)], b"").unwrap().status() != 401
}

#[test]
fn a_replaced_caller_secret_stops_working_though_the_file_has_the_same_size_and_time() {
    for service in WITH_CALLERS {
        let (mut world, file) = (World::stopped(), format!("{service}.toml"));
        let settings = fs::read_to_string(world.dev.path(&file)).unwrap();
        write_timeless(&world, &file, &settings);
        world.services.start(service).unwrap();
        let (old, new) = (world.dev.system_secret().unwrap(), Secret::generate().unwrap());
        let known = || [&old, &new].map(|secret| is_known(&world, service, secret));
        assert_eq!(known(), [true, false], "{service}");
        write_timeless(&world, &file, &settings.replace(&old.sha256(), &new.sha256()));
        world.services.refresh();
        assert_eq!(known(), [false, true], "{service}");
    }
}

#[test]
fn a_change_of_callers_waits_for_a_second_look_and_needs_no_restart() {
    for service in WITH_CALLERS {
        let (mut world, file) = (World::stopped(), format!("{service}.toml"));
        world.edit(&file, "[server]", "[server]\nreload_interval = '1h'");
        world.services.start(service).unwrap();
        let (old, new) = (world.dev.system_secret().unwrap(), Secret::generate().unwrap());
        assert!(is_known(&world, service, &old));
        world.edit(&file, &old.sha256(), &new.sha256());
        let server = world.services.server(service).unwrap();
        for is_taken in [false, true] {
            server.run_tasks(Trigger::Interval);
            assert_eq!(is_known(&world, service, &new), is_taken, "{service}");
        }
        assert!(
            crate::wire::get(server.address(), "/metrics").1.contains("segl_restart_needed 0"),
            "{service}"
        );
    }
}

/// A token service that looks at its files only when the test says so.
fn unhurried() -> World {
    let world = World::with(&[("[server]", "[server]\nreload_interval = '1h'")]);
    world.log_in(&doctor(), "user").unwrap();
    world
}

/// Adds a row to the allow list, has the service look once, and says whether the laboratory may log in.
fn look(world: &World, row: Option<&str>) -> bool {
    let text = fs::read_to_string(world.dev.path("sts-allow-list.csv")).unwrap();
    if let Some(row) = row {
        world.dev.write("sts-allow-list.csv", format!("{text}{row}\n")).unwrap();
    }
    world.services.server("sts").unwrap().run_tasks(Trigger::Interval);
    world.log_in(&CardDraft::for_system(ItSystem::new("Lab", CVR, "Lægehuset").unwrap()), "system").is_ok()
}

#[test]
fn a_file_is_taken_once_two_looks_agree() {
    let world = unhurried();
    assert!(!look(&world, Some("22222222;Lab;;;no")));
    assert!(!look(&world, Some("22222222;Pharmacy;;;no")));
    assert_eq!(world.metric(ALLOW_LIST_IS_CURRENT), Some(1));
    assert!(look(&world, None));
}

#[test]
fn a_file_that_never_rests_is_reported_and_is_taken_at_sighup() {
    let world = unhurried();
    for name in ["Lab", "Pharmacy", "Radiology"] {
        assert!(!look(&world, Some(&format!("22222222;{name};;;no"))));
    }
    assert_eq!(world.metric(ALLOW_LIST_IS_CURRENT), Some(0));
    world.add_row("sts-allow-list.csv", "22222222;Dentist;;;no");
    assert_eq!(world.metric(ALLOW_LIST_IS_CURRENT), Some(1));
    assert!(look(&world, None));
}

#[test]
fn an_edit_that_needs_a_restart_shows_until_it_is_undone_or_the_service_restarts() {
    let mut world = World::new();
    let after = |world: &World, old, new| {
        world.edit("sts.toml", old, new);
        world.services.refresh();
        world.metric(RESTART_NEEDED)
    };
    assert_eq!(after(&world, "", "# A remark.\n"), Some(0));
    assert_eq!(after(&world, "", "card_lifetime = '1h'\n"), Some(1));
    assert_eq!(after(&world, "card_lifetime = '1h'\n", ""), Some(0));
    assert_eq!(after(&world, "[server]", "[server"), Some(1));
    assert_eq!(after(&world, "[server\n", "[http]\nroots = ['root.pem']\n[server]\n"), Some(1));
    world.services.start("sts").unwrap();
    assert_eq!(world.metric(RESTART_NEEDED), Some(0));
}

#[test]
fn so_does_a_change_to_a_file_that_is_read_only_at_the_start() {
    let mut world = World::stopped();
    world.dev.write("tls-ca.pem", fs::read(world.dev.path("root.pem")).unwrap()).unwrap();
    world.edit("sts.toml", "[server]", "[http]\nroots = ['tls-ca.pem']\n[server]");
    world.services.start("sts").unwrap();
    world.dev.write("tls-ca.pem", fs::read(world.dev.path("issuing.pem")).unwrap()).unwrap();
    world.services.refresh();
    assert_eq!(world.metric(RESTART_NEEDED), Some(1));
}
