//! `segl federation`, against a CA on loopback. Every command here names that mock with `--ca-url`.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};
use std::time::SystemTime;

use segl_host::federation::Preset;
use segl_host::http::HttpClient;
use segl_testpki::{FEDERATION_CVR, Identity, Subject, TestPki};

use crate::server::{response, serve};
use crate::support::{Folder, Ran, SYSTEM};

const ISSUING_CRL: &str = "/oces/issuing/1/crl/issuing.crl";

struct MockCa {
    url: String,
    pki: TestPki,
    published: Arc<Mutex<HashMap<String, Vec<u8>>>>,
}

impl MockCa {
    fn start() -> Self {
        let published = Arc::new(Mutex::new(HashMap::<String, Vec<u8>>::new()));
        let files = Arc::clone(&published);
        let url = serve(move |request| {
            files.lock().unwrap().get(request.path()).map_or(response(404, ""), |file| response(200, file))
        });
        let now = segl::Instant::from(SystemTime::now()).unix_seconds();
        let pki =
            TestPki::builder(now).base_url(&format!("{url}/oces/root/crl")).quick_keys().build().unwrap();
        let ca = Self { url, pki, published };
        ca.publish("/oces/root/cacert/root.cer", ca.pki.root().certificate_der().to_vec());
        ca.publish("/oces/root/crl/root.crl", ca.pki.root().crl().sign().unwrap());
        ca.publish_issuing(ca.pki.issuing());
        ca
    }

    fn publish(&self, path: &str, file: Vec<u8>) {
        self.published.lock().unwrap().insert(path.to_owned(), file);
    }

    fn publish_issuing(&self, issuing: &Identity) {
        self.publish("/oces/issuing/1/cacert/issuing.cer", issuing.certificate_der().to_vec());
        self.publish(ISSUING_CRL, issuing.crl().sign().unwrap());
    }

    fn init(&self, folder: &Folder, options: &str) -> Ran {
        folder.run(&format!("segl federation init {options} --ca-url {} --proxy none", self.url))
    }

    fn pin(&self) -> String {
        let root = segl::Certificate::from_der(self.pki.root().certificate_der()).unwrap();
        format!(
            "--root-sha256 {} --signer-name Segl --signer-cvr {FEDERATION_CVR}",
            root.sha256_fingerprint()
        )
    }
}

#[test]
fn init_writes_a_federation_that_verifies_and_refresh_brings_a_revocation() {
    let (ca, folder) = (MockCa::start(), Folder::new());
    let sts = ca.pki.issue(Subject::federation()).unwrap();
    folder.write("sts.pem", &*sts.to_pem());
    folder.write("sha1.xml", folder.run(&format!("segl card --key sts.pem --sha1 {SYSTEM}")).stdout);
    let verify = |name| folder.run(&format!("segl verify --federation {name}/federation.toml sha1.xml"));

    ca.init(&folder, &format!("test strict {}", ca.pin())).expect(0).says("allow_sha1 is false");
    verify("strict").expect(1).says("sha1_not_allowed");
    ca.init(&folder, &format!("test trust --allow-sha1 {}", ca.pin())).expect(0).says("allow_sha1 is true");
    verify("trust").expect(0);
    ca.init(&folder, &format!("test trust {}", ca.pin())).expect(2).says("exists already");

    let refresh = || folder.run("segl federation refresh --federation trust/federation.toml --proxy none");
    ca.publish(ISSUING_CRL, b"Down for maintenance".to_vec());
    refresh().expect(1).says("issuing.crl: crl_invalid").says("root.crl: unchanged");
    verify("trust").expect(0);
    ca.publish(ISSUING_CRL, ca.pki.issuing().crl().revoke(sts.certificate()).sign().unwrap());
    refresh().expect(0).says("issuing.crl: new");
    verify("trust").expect(1).says("certificate_revoked");
}

#[test]
fn init_writes_nothing_if_the_root_is_not_the_pinned_one_or_the_issuing_ca_is_not_good() {
    let (ca, folder) = (MockCa::start(), Folder::new());
    for federation in ["test", "production"] {
        ca.init(&folder, &format!("{federation} trust")).expect(1).says("not the pinned");
    }
    ca.publish_issuing(MockCa::start().pki.issuing());
    ca.init(&folder, &format!("test trust {}", ca.pin())).expect(1).says("certificate_untrusted");
    ca.publish_issuing(ca.pki.issuing());
    ca.publish(
        "/oces/root/crl/root.crl",
        ca.pki.root().crl().revoke(ca.pki.issuing().certificate()).sign().unwrap(),
    );
    ca.init(&folder, &format!("test trust {}", ca.pin())).expect(1).says("certificate_revoked");
    assert!(!folder.path("trust").exists());
}

#[test]
fn a_presets_signer_rule_is_written_whole() {
    let (ca, folder) = (MockCa::start(), Folder::new());
    folder.write("sts.pem", &*ca.pki.issue(Subject::federation()).unwrap().to_pem());
    folder.write("card.xml", folder.run(&format!("segl card --key sts.pem {SYSTEM}")).stdout);
    let root = segl::Certificate::from_der(ca.pki.root().certificate_der()).unwrap();
    let rule =
        segl::SignerRule::new(FEDERATION_CVR, "Segl").unwrap().with_subject_serial("UI:DK-O:G:another");
    let preset =
        Preset::national_test().ca_url(&ca.url).root_sha256(&root.sha256_fingerprint()).signer(&rule);
    let http = HttpClient::builder().no_proxy().build().unwrap();
    preset.install(&folder.path("trust"), &http, SystemTime::now().into()).unwrap();
    folder
        .run("segl verify --federation trust/federation.toml card.xml")
        .expect(1)
        .says("signer_not_federation");
}

#[test]
fn init_can_write_an_exact_signer_rule() {
    let (ca, folder) = (MockCa::start(), Folder::new());
    for (name, holder, status) in [("whole", "Segl", 0), ("longer", "Segl monitor", 1)] {
        ca.init(&folder, &format!("test {name} {} --signer-exact", ca.pin())).expect(0);
        let sts = ca.pki.issue(Subject::system(holder, "Segl Test", FEDERATION_CVR)).unwrap();
        folder.write("sts.pem", &*sts.to_pem());
        folder.write("card.xml", folder.run(&format!("segl card --key sts.pem {SYSTEM}")).stdout);
        folder.run(&format!("segl verify --federation {name}/federation.toml card.xml")).expect(status);
    }
}

#[test]
fn the_pins_are_those_of_the_real_roots() {
    let Some(shared) = segl_testpki::shared_folder() else { return };
    for (preset, file) in [
        (Preset::national_test(), "oces3-test-root.pem"),
        (Preset::national_production(), "oces3-prod-root.der"),
    ] {
        let root =
            segl_host::keys::read_certificates(&shared.join("corpus/certs").join(file)).unwrap().remove(0);
        assert_eq!(preset.pinned_root(), root.sha256_fingerprint());
    }
}
