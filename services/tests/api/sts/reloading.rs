//! What changes while the token service runs.

mod federation;
mod files;

use std::fs;

use segl::{CardDraft, ItSystem};
use segl_services::tools::dev::CVR;
use segl_testpki::{DAY, Subject};

use super::world::*;

#[test]
fn a_new_allow_list_or_register_is_used_and_a_bad_one_is_not() {
    let world = World::new();
    let laboratory = CardDraft::for_system(ItSystem::new("Lab", CVR, "Lægehuset").unwrap());
    world.log_in(&laboratory, "system").unwrap_err();
    world.add_row("sts-allow-list.csv", "22222222;Lab;;;");
    world.log_in(&laboratory, "system").unwrap();

    for (name, file) in [("allow_list", "allow-list"), ("cpr", "cpr"), ("authorisations", "authorisations")] {
        let (file, metric) = (format!("sts-{file}.csv"), format!("segl_sts_file_current{{file=\"{name}\"}}"));
        let good = fs::read_to_string(world.dev.path(&file)).unwrap();
        world.add_row(&file, "123;x");
        assert_eq!((world.metric(&metric), world.get("/ready").0), (Some(0), 200));
        world.log_in(&doctor(), "user").unwrap();

        world.dev.write(&file, good.lines().next().unwrap()).unwrap();
        world.services.refresh();
        assert_eq!(world.metric(&metric), Some(1));
        assert!(world.log_in(&doctor(), "user").unwrap_err().starts_with("wst:FailedAuthentication"));
        world.dev.write(&file, good).unwrap();
        world.services.refresh();
    }
}

#[test]
fn a_renewed_certificate_is_used_and_one_that_providers_would_refuse_is_not() {
    let world = World::new();
    let signer = || world.log_in(&doctor(), "user").unwrap().unverified_signer().cloned().unwrap();
    world.clock.advance(minutes(24 * 60));
    world.dev.renew("sts").unwrap();
    world.services.refresh();
    let renewed = world.key("sts").certificate().clone();
    assert_eq!(signer(), renewed);
    assert_eq!(world.metric("segl_sts_certificate_expiry_seconds"), Some(renewed.not_after().unix_seconds()));

    let now = world.dev.now().unix_seconds();
    let early = world.dev.ca().issuing();
    let early = early.certify(Subject::federation()).valid(now + DAY, now + 9 * DAY).issue().unwrap();
    let another_system = fs::read_to_string(world.dev.path("system.pem")).unwrap();
    for wrong in ["half a file", &another_system, &early.to_pem()] {
        world.dev.write_private("sts.pem", wrong).unwrap();
        world.services.refresh();
        assert_eq!(
            (signer(), world.metric("segl_sts_file_current{file=\"key\"}")),
            (renewed.clone(), Some(0))
        );
    }
    world.clock.advance(minutes(24 * 60));
    world.services.refresh();
    assert_eq!(signer().der(), early.certificate_der(), "it is taken up when its time has come");
}

#[test]
fn with_its_own_certificate_revoked_it_is_not_ready_and_issues_nothing_until_that_is_renewed() {
    let world = World::new();
    world.dev.revoke("sts").unwrap();
    world.services.refresh();
    assert_eq!(world.log_in(&doctor(), "user").unwrap_err(), "wst:RequestFailed seal sts_unavailable");
    let (status, obstacle) = world.get("/ready");
    assert!(status == 503 && obstacle.contains("revoked"), "{obstacle}");

    world.dev.renew("sts").unwrap();
    world.services.refresh();
    assert_eq!(world.get("/ready").0, 200);
    world.log_in(&doctor(), "user").unwrap();
}

#[test]
fn a_damaged_or_older_revocation_list_leaves_the_last_good_one_in_use() {
    let world = World::new();
    let older = fs::read(world.dev.path("issuing.crl")).unwrap();
    let attempt = world.prepare(&doctor(), "user", "system");
    world.dev.revoke("user").unwrap();
    world.services.refresh();
    for (list, is_usable) in [(&older[..50], 0), (&older[..], 1)] {
        world.dev.write("issuing.crl", list).unwrap();
        world.services.refresh();
        assert_eq!(world.metric("segl_crl_files_current"), Some(is_usable));
        assert!(world.send(&attempt).unwrap_err().ends_with("certificate_revoked"));
    }
}

#[test]
fn revocation_lists_are_downloaded_and_one_that_expires_stops_logins() {
    let mut world = World::stopped();
    let now = world.dev.now().unix_seconds();
    let list = world.dev.ca().issuing().crl().valid(now, now + DAY).sign().unwrap();
    world.dev.write("issuing.crl", list).unwrap();
    // It fetches the list from its own `publish_crls`, and has none at the start.
    let source =
        format!("crls = ['root.crl']\ncrl_urls = ['{}/crls/issuing.crl']", world.services.url("sts"));
    let text = fs::read_to_string(world.dev.path("federation.toml")).unwrap();
    world.dev.write("own.toml", text.replace(r#"crls = ["issuing.crl", "root.crl"]"#, &source)).unwrap();
    world.edit("sts.toml", "federation.toml", "own.toml");
    world.add_row("sts.toml", "[http]\nproxy = 'none'");
    world.services.start("sts").unwrap();
    world.services.refresh();
    world.log_in(&doctor(), "user").unwrap();
    let metrics = world.get("/metrics").1;
    let expiry =
        |line: &str| line.starts_with("segl_crl_expiry_seconds{") && line.ends_with(&(now + DAY).to_string());
    assert!(metrics.lines().any(expiry), "{metrics}");

    fs::remove_file(world.dev.path("issuing.crl")).unwrap();
    world.clock.advance(minutes(24 * 60 + 1));
    world.services.refresh();
    assert_eq!(world.metric("segl_crl_downloads_total{outcome=\"failed\"}"), Some(1));
    assert_eq!(world.log_in(&doctor(), "user").unwrap_err(), "wst:RequestFailed seal revocation_unknown");
    assert_eq!(world.get("/ready").0, 503);
}
