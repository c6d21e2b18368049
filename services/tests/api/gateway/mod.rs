//! The gateway between a client, a token service, a signing server and providers, with a clock that the test moves.

mod browser;
mod ending;
mod isolation;
mod keeping;
mod logins;
mod losses;
mod packaging;
mod proxy;
mod schema;
mod settings;
mod shares;
mod tokens;

use std::fs;

use segl::{Call, CardDraft, ErrorCode, GatewayCall, GatewayLogin, Signer};
use segl_host::client::{GatewayClient, GatewayOutcome};
use segl_host::clock::ManualClock;
use segl_host::config::ConfigFile;
use segl_host::http::Response;
use segl_services::platform::audit::{Filter, Record, Trail};
use segl_services::platform::callers::Secret;
use segl_services::platform::launch::Launch;
use segl_services::platform::server::Server;
use segl_services::tools::dev::{self, DevFederation, DevServices, Ports};
use tempfile::TempDir;

use crate::client::{BODY, add_fresh_endpoint, code, doctor, minutes};
use crate::mock::{Mock, http};

const EMPTY_REPLY: &str = "<Envelope xmlns='http://schemas.xmlsoap.org/soap/envelope/'><Body/></Envelope>";

struct World {
    services: DevServices,
    dev: DevFederation,
    clock: ManualClock,
    _folder: TempDir,
}

/// A `[[caller]]`, whose secret [`World::client_of`] knows.
fn caller(name: &str, cvr: &str, more: &str) -> String {
    let hash = Secret::from(secret_of(name).as_str()).sha256();
    format!(
        "\n[[caller]]\nname = '{name}'\ncredentials = [{{ secret_sha256 = '{hash}' }}]\ncvr = '{cvr}'\n{more}\n"
    )
}

fn secret_of(name: &str) -> String {
    format!("{name:-<32}")
}

fn upstream(url: &str) -> String {
    format!("\n[[upstream]]\nurl = '{url}'\n")
}

fn accepting() -> Mock {
    Mock::start(|_| (200, "Content-Type: text/xml\r\n".to_owned(), EMPTY_REPLY.into()))
}

fn edit(dev: &DevFederation, name: &str, change: impl FnOnce(String) -> String) {
    dev.write(name, change(fs::read_to_string(dev.path(name)).unwrap())).unwrap();
}

#[track_caller]
fn login_required(outcome: Result<GatewayOutcome, segl::Error>) -> GatewayLogin {
    match outcome.unwrap() {
        GatewayOutcome::LoginRequired(login) => login,
        GatewayOutcome::Answered(_) => panic!("the call went through"),
    }
}

#[track_caller]
fn answered(outcome: Result<GatewayOutcome, segl::Error>) -> segl_host::client::Answer {
    match outcome.unwrap() {
        GatewayOutcome::Answered(answer) => *answer,
        GatewayOutcome::LoginRequired(_) => panic!("a login is required"),
    }
}

/// The name of the error that starts a fault's text.
#[track_caller]
fn refusal(outcome: Result<GatewayOutcome, segl::Error>) -> String {
    outcome.unwrap_err().fault().unwrap().text().split(':').next().unwrap().to_owned()
}

fn text(response: &Response) -> &str {
    str::from_utf8(response.body()).unwrap()
}

impl World {
    /// The development federation, with `tables` added to the gateway's settings.
    fn with(tables: &str) -> Self {
        Self::prepared(|dev| edit(dev, "gateway.toml", |settings| settings + tables))
    }

    fn prepared(prepare: impl FnOnce(&DevFederation)) -> Self {
        let (dev, clock, _folder) = crate::dev::federation();
        add_fresh_endpoint(&dev);
        prepare(&dev);
        let mut services = dev.services(Ports::Any).unwrap();
        services.start_all().unwrap();
        Self { services, dev, clock, _folder }
    }

    /// Changes the settings of the running gateway.
    fn reconfigure(&self, change: impl FnOnce(String) -> String) {
        edit(&self.dev, "gateway.toml", |settings| change(self.with_real_addresses(settings)));
        self.services.refresh();
    }

    fn with_real_addresses(&self, settings: String) -> String {
        ["sts", "signer", "testcentre"].into_iter().fold(settings, |settings, name| {
            settings.replace(&format!("http://{}", dev::address(name)), &self.services.url(name))
        })
    }

    /// Another gateway with the same settings, and its own audit log.
    fn replica(&self, name: &str) -> Server {
        let launch = self.services.launch("gateway").unwrap();
        let text = self.with_real_addresses(fs::read_to_string(launch.file.path()).unwrap());
        let path = self.dev.path(&format!("{name}.toml"));
        fs::write(&path, text.replace("gateway-audit.db", &format!("{name}-audit.db"))).unwrap();
        let launch = Launch::new(ConfigFile::read(path).unwrap()).clock(self.dev.clock());
        segl_services::gateway::start(&launch.listen(([127, 0, 0, 1], 0).into())).unwrap()
    }

    fn client_at(&self, url: &str) -> GatewayClient {
        let client = GatewayClient::new(url, http()).unwrap().clock(self.dev.clock());
        client.caller_secret(self.dev.system_secret().unwrap().reveal())
    }

    /// The caller `journal`.
    fn client(&self) -> GatewayClient {
        self.client_at(&self.services.url("gateway"))
    }

    fn client_of(&self, name: &str) -> GatewayClient {
        self.client().caller_secret(&secret_of(name))
    }

    fn log_in(&self, user: &CardDraft) {
        self.client().log_in(user, &self.dev.key("user").unwrap()).unwrap();
    }

    fn sign(&self, client: &GatewayClient, login: &GatewayLogin) -> Result<(), segl::Error> {
        let key = self.dev.key("user").unwrap();
        client.complete_login(
            &doctor(),
            &key.sign(login.algorithm(), login.bytes_to_sign())?,
            key.certificate(),
        )
    }

    fn url_of(&self, endpoint: &str) -> String {
        format!("{}/services/{endpoint}", self.services.url("testcentre"))
    }

    fn call(&self, endpoint: &str) -> Call {
        call_to(&self.url_of(endpoint))
    }

    fn is_logged_in(&self) -> bool {
        self.client().card(&doctor()).unwrap().is_some()
    }

    /// Posts a request as the caller `journal`.
    fn post(&self, path: &str, content_type: &str, body: &[u8]) -> Response {
        let authorization = format!("Bearer {}", self.dev.system_secret().unwrap().reveal());
        let headers = [
            ("Authorization", &*authorization),
            ("Content-Type", content_type),
            ("SOAPAction", "\"urn:own\""),
        ];
        http().post(&format!("{}{path}", self.services.url("gateway")), &headers, body).unwrap()
    }

    fn proxy(&self, envelope: &str) -> Response {
        self.post(GatewayCall::PROXY_PATH, "text/xml", envelope.as_bytes())
    }

    fn audit(&self) -> Vec<Record> {
        let trail = Trail::open([self.dev.path("gateway-audit.db")]).unwrap();
        trail.search(&Filter::default()).map(Result::unwrap).collect()
    }
}

fn call_to(url: &str) -> Call {
    Call::new().to(url).action("urn:medicine:Read")
}

fn envelope(call: &GatewayCall) -> String {
    String::from_utf8(call.message().bytes().to_vec()).unwrap()
}
