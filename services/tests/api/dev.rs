use std::sync::Arc;
use std::time::Duration;

use segl::ErrorCode;
use segl_host::clock::ManualClock;
use segl_services::tools::catalogue::SERVICES;
use segl_services::tools::dev::{DevFederation, Ports};
use segl_testpki::Subject;
use tempfile::TempDir;

use crate::wire::get;

/// A development federation whose clock stands still.
pub(crate) fn federation() -> (DevFederation, ManualClock, TempDir) {
    let (folder, clock) =
        (TempDir::new().unwrap(), ManualClock::new("2031-03-04T10:00:00Z".parse().unwrap()));
    (DevFederation::init_quick(folder.path(), Arc::new(clock.clone())).unwrap(), clock, folder)
}

fn verdict(dev: &DevFederation, certificate: &segl::Certificate) -> Result<(), ErrorCode> {
    let trust = dev.federation().unwrap();
    trust.federation().check_certificate(certificate, dev.now()).map_err(|error| error.code())
}

#[test]
fn its_identities_are_trusted_for_years_and_only_the_sts_is_the_federation() {
    let (dev, clock, _folder) = federation();
    clock.advance(Duration::from_secs(2 * 365 * 86_400));
    let trust = dev.federation().unwrap();
    for name in ["sts", "user", "system"] {
        let key = dev.key(name).unwrap();
        assert_eq!(verdict(&dev, key.certificate()), Ok(()));
        assert_eq!(trust.federation().check_signer(key.certificate(), dev.now()).is_ok(), name == "sts");
    }
    assert_eq!(trust.federation().crls_due(dev.now()), [""; 0], "there is nothing to download");
}

#[test]
fn a_folder_that_is_opened_later_can_issue_renew_and_revoke() {
    let (first, clock, folder) = federation();
    let trust = first.federation().unwrap();
    let (old_sts, user) = (first.key("sts").unwrap(), first.key("user").unwrap());
    let dev = DevFederation::open(folder.path(), Arc::new(clock)).unwrap();
    dev.revoke("sts").unwrap();
    dev.renew("sts").unwrap();
    dev.revoke("user").unwrap();
    let nurse = Subject::employee("Bo", "Berg", "Lægehuset", "22222222");
    first.save("late", &first.ca().issue_expired(nurse).unwrap()).unwrap();

    assert_eq!(verdict(&dev, old_sts.certificate()), Err(ErrorCode::CertificateRevoked));
    assert_eq!(verdict(&dev, dev.key("sts").unwrap().certificate()), Ok(()));
    assert_eq!(verdict(&dev, dev.key("late").unwrap().certificate()), Err(ErrorCode::CertificateExpired));
    trust.reload_crls().unwrap();
    let running = trust.federation().check_certificate(user.certificate(), dev.now());
    assert_eq!(running.unwrap_err().code(), ErrorCode::CertificateRevoked);
}

#[test]
fn nothing_is_overwritten() {
    let (dev, _, folder) = federation();
    let before = std::fs::read(dev.path("user.pem")).unwrap();
    let error = DevFederation::init_quick(folder.path(), dev.clock()).err().unwrap();
    assert!(error.message().contains("is not empty"), "{error}");
    assert_eq!(std::fs::read(dev.path("user.pem")).unwrap(), before);
}

#[test]
fn every_service_starts_ready_and_comes_back_at_its_address() {
    let (dev, _, _folder) = federation();
    let mut services = dev.services(Ports::Any).unwrap();
    services.start_all().unwrap();
    services.refresh();
    for name in SERVICES.iter().map(|kind| kind.name) {
        let address = services.server(name).unwrap().address();
        services.stop(name);
        assert!(std::net::TcpStream::connect(address).is_err());
        services.start(name).unwrap();
        services.refresh();
        assert_eq!(get(address, "/ready"), (200, "ready\n".to_owned()), "{name}");
    }
}

#[test]
fn a_request_to_the_wrong_place_is_told_the_right_one() {
    let (dev, _, _folder) = federation();
    let mut services = dev.services(Ports::Any).unwrap();
    services.start_all().unwrap();
    for (name, path, status, cure) in [
        ("gateway", "/", 404, "/sosigw/proxy/soap-request"),
        ("gateway", "/sosigw/service/sosigw", 405, "POST"),
        ("signer", "/", 404, "/v1/sign"),
        ("signer", "/v1/sign", 405, "POST"),
    ] {
        let answer = get(services.server(name).unwrap().address(), path);
        assert!(answer.0 == status && answer.1.contains(cure), "{name} {path}: {answer:?}");
    }
    let wsdl = crate::mock::http().get(&(services.url("testcentre") + "/services/level-3?wsdl")).unwrap();
    assert!(wsdl.status() == 404 && String::from_utf8_lossy(wsdl.body()).contains("`contract`"));
}
