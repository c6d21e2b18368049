//! Mistakes in `sts.toml` and the allow list stop the start, with their place and cure.

use std::fs;

use super::world::*;

#[test]
fn a_wrong_setting_is_named() {
    let mut world = World::stopped();
    let good = fs::read_to_string(world.dev.path("sts.toml")).unwrap();
    for (old, new, said) in [
        ("", "card_lifetime = '25h'\n", "line 1: the lifetime of cards must be at most 24 hours"),
        ("", "request_window = '5m'\n", "line 1: the request window must be more"),
        ("", "algorithm = 'sha1'\n", "line 1: `algorithm` is"),
        ("", "addresses = ['sts.example']\n", "line 1: an address must be the whole URL"),
        ("", "alow_list = 'x'\n", "line 1: unknown key `alow_list`"),
        ("SEGL-DEV-STS", "Our STS", "line 2: the issuer must be an XML name"),
        ("sts.pem", "system.pem", "line 4: no provider would accept cards signed with this key"),
        ("sts.pem", "system.pem", "compare the rules with the common name and the CVR number"),
        ("127.0.0.1:", "localhost:", "expected an IP address and a port"),
        ("sts-allow-list.csv", "missing.csv", "missing.csv"),
        ("\"root.crl\"]", "\"missing.crl\"]", "missing.crl"),
        ("file = \"sts-cpr.csv\"", "", "give the register `cpr` either `file` or `url`"),
    ] {
        world.dev.write("sts.toml", good.replacen(old, new, 1)).unwrap();
        let error = world.services.start("sts").unwrap_err();
        assert!(error.message().contains(said), "{error}");
    }
}

#[test]
fn an_allow_list_that_could_let_in_more_than_was_meant_is_refused() {
    let mut world = World::stopped();
    let header = "cvr;system;subject_serial;care_providers;vouches_for_users\n";
    for (list, said) in [
        (header.replace("subject_", "subjct_"), "start the file with the line cvr;system;subject_serial"),
        (format!("{header}22222222;;;;"), "line 2: column system: it is empty"),
        (format!("{header}2222222;*;;;"), "line 2: column cvr"),
        (format!("{header}22222222;*;12345;;"), "column subject_serial"),
        (format!("{header}22222222;*;;012345;"), "such as ynumber:012345"),
        (format!("{header}22222222;*;;ynummer:012345;"), "column care_providers"),
        (format!("{header}22222222;*;;;perhaps"), "write yes or no"),
    ] {
        world.dev.write("sts-allow-list.csv", list).unwrap();
        let error = world.services.start("sts").unwrap_err();
        assert!(error.message().contains(said), "{error}");
    }
}

#[test]
fn a_setting_demands_that_a_1_1_card_names_the_systems_certificate() {
    let world = World::with(&[("", "require_system_certificate_hash = true\n")]);
    let older = doctor().version(segl::DgwsVersion::V1_1);
    assert_eq!(world.log_in(&older, "user").unwrap_err(), "wst:InvalidRequest seal card_invalid");
    world.log_in(&older.system_certificate(world.key("system").certificate()), "user").unwrap();
}
