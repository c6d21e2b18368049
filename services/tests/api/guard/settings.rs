use segl::DgwsVersion::V1_0_1;
use segl::ErrorCode;
use segl_services::testcentre::suite::{Suite, Verdict};

use super::*;
use crate::wire::{get, metric};

#[test]
fn a_mistake_stops_the_start_and_is_named() {
    let mut site = Site::stopped();
    let addresses = format!("addresses = ['{ADDRESS}']");
    for (settings, policy, cause) in [
        ("open_paths = ['/wsdl/*']", "", "guard.toml, line 3: an open path"),
        ("open_paths = ['wsdl']", "", "an open path"),
        ("open_paths = ['/../wsdl']", "", "an open path"),
        ("pass_headers = ['SEGL_cpr']", "", "the guard alone writes"),
        ("pass_headers = ['Content-Encoding']", "", "the guard alone writes"),
        ("pass_headers = ['a b']", "", "not the name"),
        ("addresses = ['journal']", "", "whole URL"),
        ("key = { file = 'system-expired.pem' }", "", "revoked or out of date"),
        (CARD, "", "logs in with its `key`"),
        (&addresses, "audiences = ['urn:journal']", "policy.toml, line 1: replies to IDWS calls are signed"),
        (KEY, "audiences = ['urn:journal']", "signed for an address"),
        ("", "signs_receipts = true", "give the guard a `key`"),
        (&addresses, "policy.versions = ['1.1']", "and a [card]"),
        ("", " ", "the file is empty"),
    ] {
        site.configure(settings, policy);
        let error = site.services.start("guard").unwrap_err();
        assert!(
            error.code() == ErrorCode::ConfigurationInvalid && error.message().contains(cause),
            "{error}"
        );
    }
    for upstream in ["127.0.0.1/mock", "http://user@127.0.0.1/", "http://127.0.0.1/?key=1"] {
        site.configure("", "");
        site.edit("guard.toml", &site.service.url(), upstream);
        assert!(site.services.start("guard").unwrap_err().message().contains("guard.toml, line 2"));
    }
}

#[test]
fn a_changed_policy_is_taken_while_it_runs_and_a_broken_one_is_reported() {
    let site = Site::start("", "policy.minimum_level = 4");
    assert_eq!(site.send(&site.read(V1_0_1)), "Done");
    for (level, is_current) in [("5", 1.0), ("'any'", 0.0)] {
        site.dev.write("policy.toml", format!("policy.minimum_level = {level}")).unwrap();
        site.services.refresh();
        assert_eq!(name(&site.send(&site.read(V1_0_1))), "level_too_low");
        assert_eq!(metric(site.address(), "segl_guard_file_current{file=\"policy\"}"), is_current);
    }
}

#[test]
fn the_sample_protects_the_test_centre_as_it_says() {
    let mut site = Site::stopped();
    site.services.start_all().unwrap();
    let own = site.services.url("guard");
    let report =
        Suite { is_strict: true, ..Suite::new(&format!("{own}/level-3")) }.run(&site.dev, &http()).unwrap();
    assert_eq!(report.count(Verdict::Passed), report.total());
    assert!(get(site.address(), "/prescriptions?wsdl").1.contains(&format!("\"{own}/prescriptions\"")));
}
