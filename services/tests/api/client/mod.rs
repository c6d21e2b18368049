//! The Rust client against a running token service and providers, with a clock that the test moves.

mod cards;
mod idws;
mod logins;
mod outages;
pub(crate) mod tokens;

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, RwLock};
use std::time::Duration;

use segl::{Algorithm, Call, CardDraft, Certificate, Error, ErrorCode, IdCard, Signer, SigningKey};
use segl_host::client::{Session, SosiClient, SosiClientBuilder};
use segl_host::clock::ManualClock;
use segl_services::tools::dev::{self, DevFederation, DevServices, Ports};
use tempfile::TempDir;

use crate::mock::{Mock, http};

pub(crate) const BODY: &str = "<m:Read xmlns:m=\"urn:medicine\">Rødgrød</m:Read>";

pub(crate) fn minutes(count: u64) -> Duration {
    Duration::from_secs(count * 60)
}

pub(crate) fn doctor() -> CardDraft {
    CardDraft::for_user(dev::user().unwrap(), dev::system().unwrap())
}

pub(crate) fn code<T: std::fmt::Debug>(outcome: Result<T, Error>) -> ErrorCode {
    outcome.unwrap_err().code()
}

/// A provider that takes cards for five minutes.
pub(crate) fn add_fresh_endpoint(dev: &DevFederation) {
    let settings = std::fs::read_to_string(dev.path("testcentre.toml")).unwrap();
    dev.write("testcentre.toml", settings + "\n[[endpoint]]\nname = 'fresh'\npolicy.max_card_age = '5m'\n")
        .unwrap();
}

fn id(card: Result<IdCard, Error>) -> String {
    card.unwrap().unverified().id().to_owned()
}

struct World {
    /// Stands before the token service, and counts its requests.
    sts: Mock,
    /// Requests wait there while a test holds this for writing.
    gate: Arc<RwLock<()>>,
    warnings: Arc<Mutex<Vec<ErrorCode>>>,
    services: DevServices,
    dev: DevFederation,
    clock: ManualClock,
    _folder: TempDir,
}

impl World {
    fn new() -> Self {
        let (dev, clock, _folder) = crate::dev::federation();
        add_fresh_endpoint(&dev);
        let mut services = dev.services(Ports::Any).unwrap();
        services.start("sts").unwrap();
        services.start("testcentre").unwrap();
        let (gate, url) = (Arc::new(RwLock::new(())), sts_url(&services));
        let passage = gate.clone();
        let sts = Mock::start(move |request| {
            drop(passage.read());
            request.pass_to(&url)
        });
        Self { sts, gate, warnings: Arc::default(), services, dev, clock, _folder }
    }

    /// It has no token service yet.
    fn builder(&self) -> SosiClientBuilder {
        let warnings = self.warnings.clone();
        SosiClient::builder(self.dev.federation().unwrap().federation())
            .http(http())
            .sts_timeout(minutes(1))
            .clock(self.dev.clock())
            .on_warning(move |error| warnings.lock().unwrap().push(error.code()))
    }

    fn client(&self) -> SosiClient {
        self.builder().sts(&self.sts.url()).build().unwrap()
    }

    fn key(&self, name: &str) -> Arc<SigningKey> {
        Arc::new(self.dev.key(name).unwrap())
    }

    fn doctor_at(&self, client: &SosiClient) -> Session {
        client.session(doctor()).signer(self.key("user"))
    }

    fn smart_card(&self) -> Arc<SmartCard> {
        Arc::new(SmartCard { key: self.dev.key("user").unwrap(), prompts: AtomicUsize::new(0) })
    }

    fn call(&self, endpoint: &str) -> Call {
        Call::new()
            .to(&format!("{}/services/{endpoint}", self.services.url("testcentre")))
            .action("urn:medicine:Read")
    }

    fn logins(&self) -> usize {
        self.sts.seen().len()
    }

    fn warnings(&self) -> Vec<ErrorCode> {
        self.warnings.lock().unwrap().clone()
    }
}

fn sts_url(services: &DevServices) -> String {
    format!("{}/sts/services/NewSecurityTokenService", services.url("sts"))
}

/// A key that asks for its PIN at every signature.
struct SmartCard {
    key: SigningKey,
    prompts: AtomicUsize,
}

impl SmartCard {
    fn prompts(&self) -> usize {
        self.prompts.load(Ordering::SeqCst)
    }
}

impl Signer for SmartCard {
    fn certificate(&self) -> &Certificate {
        self.key.certificate()
    }

    fn sign(&self, algorithm: Algorithm, bytes: &[u8]) -> Result<Vec<u8>, Error> {
        self.prompts.fetch_add(1, Ordering::SeqCst);
        self.key.sign(algorithm, bytes)
    }
}
