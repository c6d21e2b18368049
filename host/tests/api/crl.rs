//! CRLs from a CA on loopback, with a controlled clock.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, mpsc};
use std::time::Duration;

use segl::ErrorCode::{
    self, CertificateInvalid, CertificateRevoked, CertificateUntrusted, CrlInvalid, FileUnreadable,
    RevocationUnknown, TransportFailed,
};
use segl_host::clock::{Clock, ManualClock};
use segl_host::crl::CrlRefresher;
use segl_host::federation::FederationFile;
use segl_host::http::HttpClient;
use segl_testpki::{DAY, Identity, Subject, TestPki};

use crate::server::{response, serve};
use crate::support::{Folder, NOW, assert_error, at, certificate, load_federation};

const HOUR: Duration = Duration::from_secs(3600);

struct Scene {
    folder: Folder,
    pki: TestPki,
    sts: Identity,
    published: Arc<Mutex<HashMap<String, Vec<u8>>>>,
    clock: ManualClock,
}

impl Scene {
    fn new() -> Self {
        let published = Arc::new(Mutex::new(HashMap::<String, Vec<u8>>::new()));
        let lists = Arc::clone(&published);
        let url = serve(move |request| {
            lists.lock().unwrap().get(request.path()).map_or(response(503, ""), |list| response(200, list))
        });
        let pki = TestPki::builder(NOW).base_url(&url).quick_keys().build().unwrap();
        let sts = pki.issue(Subject::federation()).unwrap();
        let scene = Self { folder: Folder::new(), pki, sts, published, clock: ManualClock::new(at(0)) };
        scene.publish("/root.crl", scene.pki.root().crl().sign().unwrap());
        scene.publish("/issuing.crl", scene.pki.issuing().crl().valid(NOW, NOW + DAY).sign().unwrap());
        scene
    }

    fn publish(&self, path: &str, list: Vec<u8>) -> Option<Vec<u8>> {
        self.published.lock().unwrap().insert(path.to_owned(), list)
    }

    /// Revokes the STS, and gives the list that this replaces.
    fn revoke(&self) -> Vec<u8> {
        let list = self.pki.issuing().crl().valid(NOW + 1, NOW + DAY).revoke(self.sts.certificate());
        self.publish("/issuing.crl", list.sign().unwrap()).unwrap()
    }

    /// What a program does when it starts.
    fn start(&self) -> FederationFile {
        self.start_with("")
    }

    fn start_with(&self, more: &str) -> FederationFile {
        let settings =
            format!("crl_cache = 'cache'\ncrl_urls = ['{}']\n{more}", self.pki.issuing().crl_url().unwrap());
        load_federation(&self.folder, &self.pki, &settings).unwrap()
    }

    fn refresher(&self, file: &FederationFile) -> CrlRefresher {
        let http = HttpClient::builder().without_system_roots().build().unwrap();
        CrlRefresher::new(file.clone(), http).clock(Arc::new(self.clock.clone()))
    }

    /// The outcomes for the issuing CA's list and the root's, as far as they were due.
    fn refresh(&self, file: &FederationFile) -> Vec<Result<bool, ErrorCode>> {
        let downloads = self.refresher(file).refresh_due();
        downloads.iter().map(|download| download.outcome().map_err(segl::Error::code)).collect()
    }

    fn check(&self, file: &FederationFile) -> Result<(), segl::Error> {
        file.federation().check_signer(&certificate(&self.sts), self.clock.now())
    }
}

#[test]
fn lists_are_fetched_when_due_and_a_revocation_takes_effect() {
    let scene = Scene::new();
    let file = scene.start();
    assert_error(scene.check(&file), RevocationUnknown, "");
    assert_eq!(scene.refresh(&file), [Ok(true), Ok(true)]);
    scene.check(&file).unwrap();

    scene.revoke();
    assert_eq!(scene.refresh(&file), []);
    scene.clock.advance(HOUR);
    assert_eq!(scene.refresh(&file), [Ok(true), Ok(false)]);
    assert_error(scene.check(&file), CertificateRevoked, "");
}

#[test]
fn with_the_ca_down_the_last_good_list_serves_until_it_expires_also_after_a_restart() {
    let scene = Scene::new();
    let file = scene.start();
    scene.refresh(&file);
    scene.published.lock().unwrap().clear();
    scene.publish("/issuing.crl", b"<html>Down for maintenance</html>".to_vec());
    scene.clock.advance(HOUR);
    assert_eq!(scene.refresh(&file), [Err(CrlInvalid), Err(TransportFailed)]);
    assert_eq!(scene.refresh(&file), [], "a failure is not repeated at once");
    scene.check(&file).unwrap();

    let restarted = scene.start();
    scene.check(&restarted).unwrap();
    scene.clock.advance(24 * HOUR);
    assert_error(scene.check(&restarted), RevocationUnknown, "");
}

#[test]
fn an_older_list_replaces_a_newer_one_neither_in_memory_nor_in_a_shared_cache() {
    let scene = Scene::new();
    let (first, second) = (scene.start(), scene.start());
    let older = scene.revoke();
    scene.clock.advance(HOUR);
    scene.refresh(&first);

    scene.publish("/issuing.crl", older);
    scene.clock.advance(HOUR);
    for file in [&first, &second] {
        assert_eq!(scene.refresh(file)[0], Err(CrlInvalid));
        assert_error(scene.check(file), CertificateRevoked, "");
    }
    assert_error(scene.check(&scene.start()), CertificateRevoked, "");
}

#[test]
fn a_damaged_cache_is_not_trusted_and_is_mended() {
    let scene = Scene::new();
    scene.refresh(&scene.start());
    for stored in scene.folder.path("cache/v1").read_dir().unwrap() {
        std::fs::write(stored.unwrap().path(), "damaged").unwrap();
    }
    let file = scene.start();
    assert_error(scene.check(&file), RevocationUnknown, "");
    scene.refresh(&file);
    scene.check(&scene.start()).unwrap();
}

#[test]
fn a_cache_that_cannot_be_written_is_reported_and_the_lists_are_used() {
    let scene = Scene::new();
    scene.folder.write("cache", "a file where the folder should be");
    let file = scene.start();
    assert_eq!(scene.refresh(&file), [Err(FileUnreadable), Err(FileUnreadable)]);
    scene.check(&file).unwrap();
}

#[test]
fn refreshing_runs_in_the_background_until_it_is_dropped() {
    let scene = Scene::new();
    let file = scene.start();
    let (report, reports) = mpsc::channel();
    let refreshing = scene.refresher(&file).start(move |done| report.send(done.clone()).unwrap()).unwrap();
    assert!(reports.iter().take(2).all(|download| download.outcome().unwrap()));
    scene.check(&file).unwrap();
    drop(refreshing);
    assert!(reports.recv().is_err());
}

#[test]
fn another_cas_list_at_the_same_address_pushes_nothing_out_of_the_cache() {
    let scene = Scene::new();
    let older = scene.revoke();
    scene.clock.advance(HOUR);
    // Each answer goes to a new process, as with `segl federation refresh`.
    scene.refresh(&scene.start());
    scene.publish("/issuing.crl", scene.pki.root().crl().sign().unwrap());
    scene.refresh(&scene.start());
    scene.publish("/issuing.crl", older);
    let outcome = scene.refresh(&scene.start())[0];
    assert_error(scene.check(&scene.start()), CertificateRevoked, "");
    assert_eq!(outcome, Err(CrlInvalid));
}

#[test]
fn the_cache_keeps_one_file_for_each_ca_and_scope() {
    let scene = Scene::new();
    let (file, issuing) = (scene.start(), scene.pki.issuing());
    for _ in 0..3 {
        for list in [issuing.crl(), issuing.crl().partition("http://pki.invalid/1.crl")] {
            assert!(file.update_crl(&list.sign().unwrap(), "http://pki.invalid/any.crl", at(0)).unwrap());
        }
    }
    assert_eq!(scene.folder.path("cache/v1").read_dir().unwrap().count(), 2);
    assert_eq!(scene.start().federation().crls().len(), 2);
}

#[test]
fn a_list_that_the_first_release_cached_under_its_address_is_not_undone() {
    let scene = Scene::new();
    let older = scene.revoke();
    let revoking = scene.publish("/issuing.crl", older).unwrap();
    scene.folder.write("cache/v1/16189bd33addede8f61e92417c66955e.crl", revoking);
    scene.clock.advance(HOUR);
    assert_eq!(scene.refresh(&scene.start()), [Err(CrlInvalid), Ok(true)]);
    assert_error(scene.check(&scene.start()), CertificateRevoked, "");
}

#[test]
fn a_file_dated_ahead_shuts_out_no_download_and_outlasts_none() {
    let scene = Scene::new();
    let ahead = scene.pki.issuing().crl().valid(NOW + 30 * DAY, NOW + 37 * DAY);
    scene.folder.write("ahead.crl", ahead.sign().unwrap());
    let start = || scene.start_with("crls = ['ahead.crl']");
    let file = start();
    assert_eq!(scene.refresh(&file), [Ok(true), Ok(true)]);
    assert_error(
        file.federation().check_signer(&certificate(&scene.sts), at(2 * DAY)),
        RevocationUnknown,
        "",
    );
    scene.revoke();
    scene.clock.advance(HOUR);
    scene.refresh(&file);
    for file in [file, start()] {
        assert_error(scene.check(&file), CertificateRevoked, "");
    }
}

#[test]
fn a_clock_that_is_turned_back_lets_no_older_list_undo_a_revocation() {
    let scene = Scene::new();
    let (file, older) = (scene.start(), scene.revoke());
    scene.clock.advance(HOUR);
    scene.refresh(&file);
    scene.publish("/issuing.crl", older);
    scene.clock.set(at(0));
    scene.refresh(&file);
    for file in [file, scene.start()] {
        assert_error(scene.check(&file), CertificateRevoked, "");
    }
}

/// A second issuing CA with an STS under it, and the settings that say where the two of its files will be.
fn second_ca(scene: &Scene) -> (Identity, Identity, String) {
    let ca = scene.pki.root().certify(Subject::ca("Issuing CA 2", "Test")).ca(Some(0)).issue().unwrap();
    let url = scene.pki.issuing().crl_url().unwrap().replace("issuing.crl", "second");
    let sts =
        ca.without_urls().certify(Subject::federation()).crl_url(&format!("{url}.crl")).issue().unwrap();
    scene.publish("/second.crl", ca.crl().sign().unwrap());
    (ca, sts, format!("intermediate_urls = ['{url}.cer']"))
}

#[test]
fn a_new_issuing_ca_is_fetched_from_a_configured_address_and_kept_over_a_restart() {
    let mut scene = Scene::new();
    let (ca, sts, settings) = second_ca(&scene);
    scene.sts = sts;
    let file = scene.start_with(&settings);
    assert_eq!(scene.refresh(&file), [Err(TransportFailed), Ok(true), Ok(true)]);
    assert_error(scene.check(&file), CertificateUntrusted, "");

    scene.publish("/second.cer", ca.certificate_der().to_vec());
    scene.clock.advance(HOUR);
    assert_eq!(scene.refresh(&file)[0], Ok(true));
    assert_error(scene.check(&file), RevocationUnknown, "");
    scene.refresh(&file);
    scene.check(&file).unwrap();

    scene.published.lock().unwrap().clear();
    scene.check(&scene.start_with(&settings)).unwrap();
    assert_error(scene.check(&scene.start()), CertificateUntrusted, "");
}

#[test]
fn only_an_unrevoked_ca_under_a_trusted_root_is_taken_from_that_address() {
    let scene = Scene::new();
    let (revoked, _, settings) = second_ca(&scene);
    scene.publish("/root.crl", scene.pki.root().crl().revoke(revoked.certificate()).sign().unwrap());
    let (file, strangers) = (scene.start_with(&settings), TestPki::quick(NOW).unwrap());
    scene.refresh(&file);
    for (offered, error) in [
        (strangers.root().certificate_der(), CertificateUntrusted),
        (strangers.issuing().certificate_der(), CertificateUntrusted),
        (revoked.certificate_der(), CertificateRevoked),
        (scene.sts.certificate_der(), CertificateInvalid),
        (b"<html>Not here yet</html>", CertificateInvalid),
    ] {
        scene.publish("/second.cer", offered.to_vec());
        scene.clock.advance(HOUR);
        assert_eq!(scene.refresh(&file)[0], Err(error));
        for file in [&file, &scene.start_with(&settings)] {
            assert_eq!(file.federation().certificate_authorities().len(), 2);
        }
    }
}

#[test]
fn reading_the_crl_files_again_also_takes_a_new_issuing_ca_from_its_file() {
    let mut scene = Scene::new();
    let (ca, sts, _) = second_ca(&scene);
    scene.sts = sts;
    scene.folder.write("all.crl", scene.pki.root().crl().sign().unwrap());
    let file = scene.start_with("crls = ['all.crl']");
    scene.folder.write("issuing.der", scene.pki.issuing().certificate_pem() + &ca.certificate_pem());
    scene.folder.write("all.crl", ca.crl().sign().unwrap());
    file.reload_crls().unwrap();
    scene.check(&file).unwrap();
}
