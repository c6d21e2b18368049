//! The signing server, over HTTP and with a controlled clock.

mod callers;
mod cards;
mod guessing;
mod loops;
mod users;

use std::fs;
use std::time::Duration;

use segl::{CardDraft, Error, ErrorCode, IdCard, PendingCard};
use segl_host::clock::ManualClock;
use segl_host::config::ConfigFile;
use segl_host::http::{HttpClient, Response};
use segl_host::signing_server::SigningServer;
use segl_services::platform::audit::{Filter, Record, Trail};
use segl_services::signer::Admin;
use segl_services::tools::dev::{self, CPR, DevFederation, DevServices, Ports};
use tempfile::TempDir;

/// The signing server of a development federation.
struct Desk {
    services: DevServices,
    dev: DevFederation,
    clock: ManualClock,
    /// That of the enrolled user.
    secret: String,
    _folder: TempDir,
}

impl Desk {
    fn new() -> Self {
        Self::with(|settings| settings)
    }

    fn with(change: impl FnOnce(String) -> String) -> Self {
        let (dev, clock, _folder) = crate::dev::federation();
        let read = |name| fs::read_to_string(dev.path(name)).unwrap();
        dev.write("signer.toml", change(read("signer.toml"))).unwrap();
        let mut services = dev.services(Ports::Any).unwrap();
        services.start("signer").unwrap();
        Self { services, secret: read("user.secret").trim().to_owned(), dev, clock, _folder }
    }

    fn client_at(&self, url: &str) -> SigningServer {
        SigningServer::new(url, http()).unwrap().caller_secret(self.dev.system_secret().unwrap().reveal())
    }

    fn client(&self) -> SigningServer {
        self.client_at(&self.services.url("signer"))
    }

    fn admin(&self) -> Admin {
        Admin::open(&ConfigFile::read(self.dev.path("signer.toml")).unwrap(), self.dev.clock(), "olga")
            .unwrap()
    }

    fn pending(&self) -> PendingCard {
        draft().prepare(None, self.dev.now()).unwrap()
    }

    /// Has the enrolled user's card signed.
    fn sign(&self, secret: &str) -> Result<IdCard, ErrorCode> {
        code(self.client().sign(&self.pending(), CPR, secret))
    }

    fn post(&self, authorization: &str, body: &str) -> Response {
        let url = self.services.url("signer") + "/v1/sign";
        http().post(&url, &[("Authorization", authorization)], body.as_bytes()).unwrap()
    }

    /// The status and text of the answer to `xml`, sent with the right secrets.
    fn send(&self, xml: &str) -> (u16, String) {
        let response =
            self.post(&self.bearer(), &form(&[("card", xml), ("secret", &self.secret), ("user", CPR)]));
        (response.status(), String::from_utf8(response.into_body()).unwrap())
    }

    fn bearer(&self) -> String {
        format!("Bearer {}", self.dev.system_secret().unwrap().reveal())
    }

    fn get(&self, path: &str) -> (u16, String) {
        crate::wire::get(self.services.server("signer").unwrap().address(), path)
    }

    fn records(&self, event: &str) -> Vec<Record> {
        let trail = Trail::open([self.dev.path("signer-audit.db")]).unwrap();
        trail.search(&Filter::default().event(event)).map(Result::unwrap).collect()
    }

    fn wait(&self, seconds: u64) {
        self.clock.advance(Duration::from_secs(seconds));
    }
}

fn http() -> HttpClient {
    HttpClient::builder().without_system_roots().build().unwrap()
}

fn draft() -> CardDraft {
    CardDraft::for_user(dev::user().unwrap(), dev::system().unwrap())
}

fn form(fields: &[(&str, &str)]) -> String {
    form_urlencoded::Serializer::new(String::new()).extend_pairs(fields).finish()
}

fn code<T>(outcome: Result<T, Error>) -> Result<T, ErrorCode> {
    outcome.map_err(|error| error.code())
}
