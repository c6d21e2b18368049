//! A logout or a revocation ends a login, however far that has come.

use std::sync::{Arc, OnceLock};

use segl::{DgwsVersion, Endpoint};
use segl_services::gateway;

use super::*;

const LOGOUTS: [fn(&GatewayClient, &Launch); 2] = [
    |client, _| client.log_out(&doctor()).unwrap(),
    |_, launch| gateway::log_out(&launch.file, dev::CPR, "root", launch.clock.now()).unwrap(),
];

#[test]
fn a_logout_ends_a_login_that_waits() {
    let world = World::with("");
    for log_out in LOGOUTS {
        let login = world.client().begin_login(&doctor()).unwrap();
        log_out(&world.client(), &world.services.launch("gateway").unwrap());
        assert_eq!(http().get(login.browser_url()).unwrap().status(), 404);
        assert_eq!(code(world.sign(&world.client(), &login)), ErrorCode::CardExpired);
        assert!(!world.is_logged_in());
    }
    world.log_in(&doctor());
    assert!(world.is_logged_in());
}

#[test]
fn a_logout_ends_a_login_that_is_on_its_way_from_the_token_service() {
    for log_out in LOGOUTS {
        let world = World::with("");
        let (client, launch) = (world.client(), world.services.launch("gateway").unwrap());
        let (real, next) = (world.services.url("sts") + Endpoint::New.path(), Arc::new(OnceLock::new()));
        let (url, begun) = (real.clone(), Arc::clone(&next));
        let sts = Mock::start(move |request| {
            let answer = request.pass_to(&url);
            begun.get_or_init(|| {
                log_out(&client, &launch);
                client.begin_login(&doctor()).unwrap()
            });
            answer
        });
        world.reconfigure(|settings| settings.replace(&real, &sts.url()));
        let outcome = world.client().log_in(&doctor(), &world.dev.key("user").unwrap());
        assert_eq!(code(outcome), ErrorCode::CardExpired);
        assert!(!world.is_logged_in());

        world.sign(&world.client(), next.get().unwrap()).unwrap();
        assert!(world.is_logged_in(), "a login that was begun after the logout is good");
    }
}

#[test]
fn an_operators_logout_on_a_copy_of_the_files_says_that_it_did_nothing() {
    let mut world = World::with("");
    world.log_in(&doctor());
    world.services.stop("gateway");
    let copy = TempDir::new().unwrap();
    let log_out_with = |files: &[&str]| {
        for name in files {
            fs::copy(world.dev.path(name), copy.path().join(name)).unwrap();
        }
        let file = ConfigFile::read(copy.path().join("gateway.toml")).unwrap();
        gateway::log_out(&file, dev::CPR, "root", world.dev.now()).unwrap_err().to_string()
    };
    assert!(log_out_with(&["gateway.toml", "gateway.key"]).contains("does not exist, so nothing was done"));
    assert_eq!(fs::read_dir(&copy).unwrap().count(), 2);
    assert!(log_out_with(&["gateway-store.db"]).contains("is a copy"));

    LOGOUTS[1](&world.client(), &world.services.launch("gateway").unwrap());
    world.services.start("gateway").unwrap();
    assert!(!world.is_logged_in());
}

#[test]
fn nothing_is_done_for_a_user_whose_certificate_is_on_a_loaded_crl() {
    let mut world = World::with("");
    world.log_in(&doctor());
    world.dev.revoke("user").unwrap();
    world.services.server("gateway").unwrap().refresh();
    let login = login_required(world.client().call(&doctor(), &world.call("level-4"), BODY));
    assert!(!world.is_logged_in());
    let error = world.sign(&world.client(), &login).unwrap_err();
    assert!(error.fault().unwrap().text().starts_with("certificate_revoked"), "{:?}", error.fault());
    world.services.start("gateway").unwrap();
    assert!(!world.is_logged_in());

    world.dev.renew("user").unwrap();
    world.log_in(&doctor());
    assert!(world.is_logged_in());
}

#[test]
fn nothing_is_signed_with_a_system_key_that_is_on_a_loaded_crl() {
    let (world, signed) = (World::with(""), doctor().version(DgwsVersion::V1_1));
    world.log_in(&doctor());
    world.log_in(&signed);
    world.dev.revoke("system").unwrap();
    world.services.refresh();
    login_required(world.client().federation(world.dev.federation().unwrap().federation()).call(
        &signed,
        &world.call("level-4").provider(dev::provider_rule().unwrap()),
        BODY,
    ));
    assert!(world.is_logged_in());
}
