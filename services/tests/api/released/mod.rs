//! What earlier releases stored still opens. Each folder under `tests/released/stored` is an installation that one
//! of them wrote, and is never changed.

mod sample;

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use segl::{CardState, Endpoint, ErrorCode, Federation};
use segl_host::client::{FolderCardStore, GatewayClient, SosiClient};
use segl_host::clock::ManualClock;
use segl_host::config::ConfigFile;
use segl_host::crl::CrlCache;
use segl_host::keys::read_certificates;
use segl_host::signing_server::SigningServer;
use segl_services::platform::audit::{self, ExportFormat, Filter, Trail};
use segl_services::signer::Admin;
use segl_services::tools::dev::{CPR, DevFederation, DevServices, Ports};
use segl_testpki::{FEDERATION_CVR, FEDERATION_NAME};
use tempfile::TempDir;

use crate::client::{code, doctor};
use crate::mock::http;
use crate::valkey::Valkey;

const LOGS: [&str; 3] = ["sts-audit.db", "gateway-audit.db", "signer-audit.db"];
const TRUST: [&str; 4] = ["root.pem", "issuing.pem", "root.crl", "issuing.crl"];

struct Installation {
    services: DevServices,
    dev: DevFederation,
    clock: ManualClock,
    _folder: TempDir,
}

impl Installation {
    fn new() -> Self {
        let (dev, clock, _folder) = crate::dev::federation();
        Self { services: dev.services(Ports::Any).unwrap(), dev, clock, _folder }
    }

    /// A sample has no private keys, so it gets new ones, whose CAs are trusted beside its own.
    fn from_sample(sample: &Path) -> Self {
        let it = Self::new();
        fs::remove_dir_all(it.dev.path("signer-users")).unwrap();
        FolderCardStore::open(it.dev.path("cards")).unwrap();
        for name in TRUST {
            fs::rename(it.dev.path(name), it.dev.path(&format!("new-{name}"))).unwrap();
        }
        for file in files(sample) {
            it.dev.write_private(&file, fs::read(sample.join(&file)).unwrap()).unwrap();
        }
        let both = |settings: String, name| {
            settings.replace(&format!("\"{name}\""), &format!("'{name}', 'new-{name}'"))
        };
        it.dev.write("federation.toml", TRUST.into_iter().fold(it.text("federation.toml"), both)).unwrap();
        it.clock.set(it.text("witness/time.txt").trim().parse().unwrap());
        it
    }

    fn text(&self, name: &str) -> String {
        fs::read_to_string(self.dev.path(name)).unwrap()
    }

    fn gateway(&self) -> GatewayClient {
        let client = GatewayClient::new(&self.services.url("gateway"), http()).unwrap();
        client.clock(self.dev.clock()).caller_secret(self.text("system.secret").trim())
    }

    fn signer(&self) -> SigningServer {
        let server = SigningServer::new(&self.services.url("signer"), http()).unwrap();
        server.caller_secret(self.text("system.secret").trim())
    }

    fn sts_url(&self) -> String {
        self.services.url("sts") + Endpoint::New.path()
    }

    fn client(&self) -> SosiClient {
        let cards = FolderCardStore::open(self.dev.path("cards")).unwrap();
        let client = SosiClient::builder(self.dev.federation().unwrap().federation()).sts(&self.sts_url());
        client.http(http()).clock(self.dev.clock()).store(Arc::new(cards)).build().unwrap()
    }

    fn move_gateway_to(&mut self, valkey: &Valkey) {
        self.dev.write("gateway.toml", self.text("gateway.toml") + &valkey.settings()).unwrap();
        self.services.start("gateway").unwrap();
    }

    fn trail(&self) -> Trail {
        Trail::open(LOGS.map(|log| self.dev.path(log))).unwrap()
    }

    fn export(&self) -> String {
        let mut lines = Vec::new();
        audit::export(&self.trail(), &Filter::default(), ExportFormat::JsonLines, &mut lines).unwrap();
        String::from_utf8(lines).unwrap()
    }
}

/// The files under `folder`, relative to it.
fn files(folder: &Path) -> Vec<String> {
    let entries = fs::read_dir(folder).unwrap().map(Result::unwrap);
    let below = |entry: fs::DirEntry| {
        let name = entry.file_name().into_string().unwrap();
        match entry.path().is_dir() {
            true => files(&entry.path()).iter().map(|file| format!("{name}/{file}")).collect(),
            false => vec![name],
        }
    };
    entries.flat_map(below).collect()
}

fn samples() -> Vec<PathBuf> {
    let stored = Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/released/stored");
    let samples = Vec::from_iter(fs::read_dir(stored).unwrap().map(|entry| entry.unwrap().path()));
    assert!(!samples.is_empty());
    samples
}

fn opens_whole(sample: &Path) {
    let mut it = Installation::from_sample(sample);
    it.services.start_all().unwrap();
    the_audit_logs_have_every_record(&it);
    the_token_service_remembers_the_login(&it);
    the_gateway_has_the_card_and_the_pending_login(&it, "witness/sqlite-page.txt");
    the_signing_server_has_the_user_with_her_lock_and_secret(&it);
    the_client_has_its_card(&it);
    the_revocation_list_is_cached(&it);
    it.trail().check(&[]).expect("the chains go on from their heads");
    so_has_valkey(it);
}

fn the_audit_logs_have_every_record(it: &Installation) {
    let records = |lines: String| {
        Vec::from_iter(lines.lines().map(|line| serde_json::from_str::<serde_json::Value>(line).unwrap()))
    };
    let (then, now) = (records(it.text("witness/audit.jsonl")), records(it.export()));
    assert!(then.len() > 5 && then.len() == now.len());
    for (then, now) in then.iter().zip(&now) {
        then.as_object().unwrap().iter().for_each(|(key, value)| assert_eq!(&now[key], value));
    }
}

fn the_token_service_remembers_the_login(it: &Installation) {
    let again = it.text("witness/login.xml");
    let answer = http().post(&it.sts_url(), &[("Content-Type", "text/xml")], again.as_bytes()).unwrap();
    let answer = String::from_utf8(answer.into_body()).unwrap();
    assert!(answer.contains(">replay: "), "{answer}");
}

fn the_gateway_has_the_card_and_the_pending_login(it: &Installation, page: &str) {
    assert_eq!(it.gateway().card(&doctor()).unwrap().unwrap().unverified().user().unwrap().cpr(), CPR);
    let page = it.services.url("gateway") + it.text(page).trim();
    assert_eq!(http().get(&page).unwrap().status(), 200);
}

fn the_signing_server_has_the_user_with_her_lock_and_secret(it: &Installation) {
    let change = || it.signer().change_secret(CPR, it.text("user.secret").trim(), "a new secret");
    assert_eq!(it.signer().certificate(CPR).unwrap().common_name(), Some("Åse Sørensen"));
    assert_eq!(code(change()), ErrorCode::UserLocked);
    let settings = ConfigFile::read(it.dev.path("signer.toml")).unwrap();
    Admin::open(&settings, it.dev.clock(), "olga").unwrap().unlock(CPR).unwrap();
    change().unwrap();
}

fn the_client_has_its_card(it: &Installation) {
    assert_eq!(it.client().session(doctor()).state().unwrap(), CardState::Fresh);
}

fn the_revocation_list_is_cached(it: &Installation) {
    let certificate = |name| read_certificates(&it.dev.path(name)).unwrap().remove(0);
    let federation =
        Federation::builder().root(certificate("root.pem")).intermediate(certificate("issuing.pem"));
    let federation = federation.signer(segl::SignerRule::new(FEDERATION_CVR, FEDERATION_NAME).unwrap());
    let federation = federation.build().unwrap();
    CrlCache::new(it.dev.path("crl-cache")).load_into(&federation);
    assert_eq!(federation.crls().len(), 1);
}

fn so_has_valkey(mut it: Installation) {
    let valkey = Valkey::start();
    sample::load(&valkey, &it.text("valkey.txt"));
    it.move_gateway_to(&valkey);
    the_gateway_has_the_card_and_the_pending_login(&it, "witness/valkey-page.txt");
    valkey.ask::<()>("FLUSHALL");
    assert!(it.gateway().card(&doctor()).unwrap().is_none(), "the card came from Valkey");
}

#[test]
fn what_each_release_stored_opens_whole() {
    samples().iter().for_each(|sample| opens_whole(sample));
}

/// `SEGL_SAMPLE` names a new folder to keep it in, for a release that changes a format.
#[test]
fn what_this_build_stores_opens_whole() {
    let temporary = TempDir::new().unwrap();
    let folder = std::env::var_os("SEGL_SAMPLE").map_or(temporary.path().join("sample"), PathBuf::from);
    sample::write(&folder);
    opens_whole(&folder);
}

#[test]
fn a_file_of_a_newer_version_is_refused_and_left_untouched() {
    let mut it = Installation::from_sample(&samples()[0]);
    let by_service = [
        ("sts", ["sts.toml", "federation.toml", "sts-store.db", "sts-audit.db"]),
        ("gateway", ["gateway.toml", "gateway.key", "gateway-store.db", "gateway-audit.db"]),
        ("signer", ["signer.toml", "signer.key", "signer-store.db", "signer-audit.db"]),
    ];
    for (service, name) in
        by_service.into_iter().flat_map(|(service, names)| names.map(|name| (service, name)))
    {
        let path = it.dev.path(name);
        let original = fs::read(&path).unwrap();
        if name.ends_with(".db") {
            rusqlite::Connection::open(&path).unwrap().pragma_update(None, "user_version", 99).unwrap();
        } else {
            it.dev
                .write_private(name, "version = 99\n".to_owned() + &it.text(name).replace("version = 1", ""))
                .unwrap();
        }
        let newer = fs::read(&path).unwrap();
        assert_eq!(code(it.services.start(service)), ErrorCode::FormatTooNew, "{name}");
        assert!(fs::read(&path).unwrap() == newer, "{name} was changed");
        it.dev.write_private(name, original).unwrap();
    }
}
