//! Mistakes in `gateway.toml`.

use segl::DgwsVersion;

use super::*;

#[test]
fn a_mistake_stops_the_start_and_is_named() {
    let (dev, _, _folder) = crate::dev::federation();
    let clean = fs::read_to_string(dev.path("gateway.toml")).unwrap();
    let keyless = clean.replace("system_keys", "# system_keys");
    for (settings, cause) in [
        (format!("login_lifetime = '1h'\n{clean}"), "from 30s to 10m"),
        (format!("public_url = 'gateway.example'\n{clean}"), "http://"),
        (clean.replace("sts = [\"http://", "sts = [\""), "http://"),
        (clean.replace("\"system.pem\" }", "\"system.pem\" }, { file = 'system.pem' }"), "each organisation"),
        (clean.clone() + &upstream("https://service.example/*"), "end its address with /"),
        (clean.clone() + &caller("lab", "123", ""), "CVR"),
        (clean.clone() + &caller("lab", dev::CVR, "algorithm = 'sha1'"), "rsa-sha1"),
        (
            clean.clone()
                + &upstream("https://a.example/")
                + "provider = { cvr = '33333333', common_name_prefix = ' ' }",
            "empty name",
        ),
        (keyless + &caller("lab", dev::CVR, "dgws_version = '1.1'"), "system_keys"),
    ] {
        dev.write("gateway.toml", settings).unwrap();
        let error = dev.services(Ports::Any).unwrap().start("gateway").unwrap_err().to_string();
        assert!(error.contains(cause) && error.contains("gateway.toml"), "{cause}: {error}");
    }
}

#[test]
fn a_mistake_made_while_it_runs_changes_nothing_but_a_metric() {
    let world = World::with("");
    let shows = |file: &str, value: u8| {
        let metrics = http().get(&(world.services.url("gateway") + "/metrics")).unwrap();
        text(&metrics).contains(&format!("segl_gateway_file_current{{file=\"{file}\"}} {value}"))
    };
    world.log_in(&doctor());
    assert!(shows("settings", 1) && shows("sealing_key", 1));
    edit(&world.dev, "gateway.key", |keys| keys + "[");
    world.reconfigure(|settings| settings + "[[caller\n");
    answered(world.client().call(&doctor(), &world.call("level-4"), BODY));
    assert!(shows("settings", 0) && shows("sealing_key", 0));
    world.reconfigure(|settings| settings.replace("[[caller\n", ""));
    assert!(shows("settings", 1));
}

#[test]
fn a_removed_caller_is_shut_out_though_an_upstream_still_names_it() {
    let (service, lab) = (accepting(), caller("lab", dev::CVR, ""));
    let mut world = World::with(&(upstream(&service.url()) + "callers = ['lab']\n" + &lab));
    let call = |client: GatewayClient| client.call(&doctor(), &call_to(&service.url()), BODY);
    world.log_in(&doctor());
    answered(call(world.client_of("lab")));
    world.reconfigure(|settings| settings.replace(&lab, ""));
    assert_eq!(code(world.client_of("lab").card(&doctor())), ErrorCode::NotAuthorised);
    world.services.start("gateway").unwrap();
    assert_eq!(refusal(call(world.client())), "not_authorised", "the upstream is open to nobody");
}

#[test]
fn a_system_key_that_no_token_service_would_accept_is_not_taken_into_use() {
    let mut world = World::with("");
    let (user, good) = (doctor().version(DgwsVersion::V1_1), fs::read(world.dev.path("system.pem")).unwrap());
    let (stranger, _, _folder) = crate::dev::federation();
    let is_current = |world: &World| {
        let metrics = http().get(&(world.services.url("gateway") + "/metrics")).unwrap();
        text(&metrics).contains("segl_gateway_file_current{file=\"settings\"} 1")
    };
    let unfit = [
        world.dev.path("system-expired.pem"),
        world.dev.path("system-revoked.pem"),
        stranger.path("system.pem"),
    ];
    for key in &unfit {
        world.dev.write_private("system.pem", fs::read(key).unwrap()).unwrap();
        world.reconfigure(|settings| settings);
        assert!(!is_current(&world));
        world.log_in(&user);
    }
    world.dev.write_private("system.pem", good).unwrap();
    world.dev.renew("system").unwrap();
    world.services.refresh();
    assert!(is_current(&world) && world.client().card(&user).unwrap().is_none());

    // At a start there is no earlier key to keep, and DGWS 1.0.1 needs none.
    world.dev.write_private("system.pem", fs::read(&unfit[0]).unwrap()).unwrap();
    world.services.start("gateway").unwrap();
    world.reconfigure(|settings| settings);
    world.log_in(&doctor());
    assert!(is_current(&world));
    for key in &unfit[1..] {
        world.dev.write_private("system.pem", fs::read(key).unwrap()).unwrap();
        world.services.refresh();
        assert_eq!(
            is_current(&world),
            key == &unfit[2],
            "a key that cannot be judged is no worse than an expired one"
        );
    }
}
