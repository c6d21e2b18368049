//! Trust that changes under a running service.

use std::fs;

use segl_services::tools::dev::{CVR, GIVEN_NAME, ORGANISATION, SURNAME};
use segl_testpki::{DAY, Subject};

use crate::sts::world::*;

const FEDERATION_IS_CURRENT: &str = "segl_federation_file_current";
const CRLS_ARE_CURRENT: &str = "segl_crl_files_current";

#[track_caller]
fn assert_refused(verdict: Verdict, error: &str) {
    let fault = verdict.map(drop).unwrap_err();
    assert!(fault.ends_with(error), "{fault}");
}

#[test]
fn an_edit_of_federation_toml_is_applied() {
    let world = World::new();
    let before = fs::read(world.dev.path("federation.toml")).unwrap();
    let lists = r#"crls = ["issuing.crl", "root.crl"]"#;
    for (old, new, error) in [
        ("Segl Test Federation", "Another Federation", "sts_unavailable"),
        (&format!("intermediates = [\"issuing.pem\"]\n{lists}"), "", "certificate_untrusted"),
        (lists, "min_rsa_bits = 4096", "key_too_short"),
        ("", "limits.depth = 3\n", "limit_exceeded"),
    ] {
        world.log_in(&doctor(), "user").unwrap();
        world.edit("federation.toml", old, new);
        world.services.refresh();
        assert_refused(world.log_in(&doctor(), "user"), error);
        assert_eq!(world.metric(FEDERATION_IS_CURRENT), Some(1));
        world.dev.write("federation.toml", &before).unwrap();
        world.services.refresh();
    }
}

#[test]
fn a_mistake_in_federation_toml_shows_and_holds_up_no_revocation() {
    let world = World::new();
    world.edit("federation.toml", "roots", "rots");
    world.services.refresh();
    assert_eq!(world.get("/ready").0, 200);
    world.dev.revoke("user").unwrap();
    world.services.refresh();
    assert_refused(world.log_in(&doctor(), "user"), "certificate_revoked");
    assert_eq!([FEDERATION_IS_CURRENT, CRLS_ARE_CURRENT].map(|name| world.metric(name)), [Some(0), Some(1)]);
}

#[test]
fn a_new_issuing_ca_is_taken_from_its_file_and_its_list_is_followed() {
    let world = World::new();
    let now = world.dev.now().unix_seconds();
    let root = segl_host::keys::KeyFile::read(world.dev.path("ca/root.pem")).unwrap().open().unwrap();
    let root = segl_testpki::Identity::from_der(root.pkcs8_der(), &root.chain_der()[0], now).unwrap();
    let second = root.certify(Subject::ca("Issuing CA 2", "Test")).ca(Some(0)).issue().unwrap();
    let holder = second.certify(Subject::employee(GIVEN_NAME, SURNAME, ORGANISATION, CVR)).issue().unwrap();
    world.dev.save("moved", &holder).unwrap();
    assert_refused(world.log_in(&doctor(), "moved"), "certificate_untrusted");

    let first = fs::read_to_string(world.dev.path("issuing.pem")).unwrap();
    world.dev.write("issuing.pem", first.clone() + &second.certificate_pem()).unwrap();
    world.dev.write("second.crl", second.crl().sign().unwrap()).unwrap();
    world.edit("federation.toml", "crls = [", "crls = ['second.crl', ");
    world.services.refresh();
    world.log_in(&doctor(), "moved").unwrap();
    let is_its_expiry =
        |line: &str| line.starts_with("segl_ca_expiry_seconds") && line.contains("Issuing CA 2");
    assert!(world.get("/metrics").1.lines().any(is_its_expiry));

    world.dev.write("second.crl", second.crl().revoke(holder.certificate()).sign().unwrap()).unwrap();
    world.services.refresh();
    assert_refused(world.log_in(&doctor(), "moved"), "certificate_revoked");

    world.dev.write("issuing.pem", first).unwrap();
    world.edit("federation.toml", "'second.crl', ", "");
    world.services.refresh();
    assert!(!world.get("/metrics").1.contains("Issuing CA 2"), "no alarm for a CA that is gone");
}

#[test]
fn a_crl_file_dated_ahead_is_reported_and_shuts_out_no_later_list() {
    for is_there_at_the_start in [false, true] {
        let mut world = World::new();
        let now = world.dev.now().unix_seconds();
        let ahead = world.dev.ca().issuing().crl().valid(now + 30 * DAY, now + 37 * DAY).sign().unwrap();
        world.dev.write("issuing.crl", ahead).unwrap();
        if is_there_at_the_start {
            world.services.start("sts").unwrap();
        }
        world.services.refresh();
        let reported = world.metric(CRLS_ARE_CURRENT);

        world.dev.revoke("user").unwrap();
        world.services.refresh();
        assert_refused(world.log_in(&doctor(), "user"), "certificate_revoked");
        assert_eq!([reported, world.metric(CRLS_ARE_CURRENT)], [Some(0), Some(1)]);
    }
}

#[test]
fn with_a_cache_an_old_crl_file_undoes_nothing_even_after_a_restart() {
    let mut world = World::stopped();
    world.edit("federation.toml", "", "crl_cache = 'cache'\n");
    world.services.start("sts").unwrap();
    let older = fs::read(world.dev.path("issuing.crl")).unwrap();
    world.dev.revoke("user").unwrap();
    world.services.refresh();
    world.dev.write("issuing.crl", older).unwrap();
    world.services.start("sts").unwrap();
    assert_refused(world.log_in(&doctor(), "user"), "certificate_revoked");
}

#[test]
fn a_new_development_federation_names_its_signer_exactly() {
    let world = World::stopped();
    let monitor = Subject::system("Segl Test Federations monitor", "Segl Test", segl_testpki::FEDERATION_CVR);
    world.enrol("monitor", monitor);
    let verdict = world.federation().check_signer(world.key("monitor").certificate(), world.dev.now());
    assert_eq!(verdict.unwrap_err().code(), segl::ErrorCode::SignerNotFederation);
}
