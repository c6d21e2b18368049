//! The guard, in front of a service that accepts everything.

mod keeping;
mod paths;
mod replies;
mod requests;
mod settings;

use std::fs;
use std::net::SocketAddr;
use std::sync::{Arc, Mutex};

use segl::{Call, CardDraft, DgwsVersion, Envelope, IdCard, Message};
use segl_host::clock::ManualClock;
use segl_host::http::Response;
use segl_services::platform::audit::{Filter, Record, Trail};
use segl_services::tools::dev::{self, DevFederation, DevServices, Ports};
use tempfile::TempDir;

use crate::mock::{Mock, MockResponse, Seen, http};

const READ: &str = "<Read xmlns='urn:journal'><Dose>2500</Dose></Read>";
const DONE: &str =
    "<s:Envelope xmlns:s='http://schemas.xmlsoap.org/soap/envelope/'><s:Body><Done/></s:Body></s:Envelope>";

/// The address that callers sign for.
const ADDRESS: &str = "https://journal.example/journal";
const KEY: &str = "key = { file = 'provider.pem' }\n";
const CARD: &str = "[card]\nsts = ['http://127.0.0.1:8701/sts/services/NewSecurityTokenService']\n\
                    system = 'Medicinservice'\norganisation = 'Styrelsen'\n";

struct Site {
    services: DevServices,
    dev: DevFederation,
    clock: ManualClock,
    service: Mock,
    answer: Arc<Mutex<MockResponse>>,
    _folder: TempDir,
}

impl Site {
    /// With these `settings` beside the required ones, and this `policy` unless it is empty.
    fn start(settings: &str, policy: &str) -> Self {
        let mut site = Self::stopped();
        site.configure(settings, policy);
        site.services.start("guard").unwrap();
        site
    }

    /// One that can sign every kind of reply.
    fn signing(policy: &str) -> Self {
        let mut site = Self::start(&format!("addresses = ['{ADDRESS}']\n{KEY}{CARD}"), policy);
        site.services.start("sts").unwrap();
        site
    }

    fn stopped() -> Self {
        let (dev, clock, _folder) = crate::dev::federation();
        let answer = Arc::new(Mutex::new((200, String::new(), DONE.into())));
        let current = answer.clone();
        let service = Mock::start(move |_| current.lock().unwrap().clone());
        Self { services: dev.services(Ports::Any).unwrap(), dev, clock, service, answer, _folder }
    }

    fn configure(&self, settings: &str, policy: &str) {
        let named = if policy.is_empty() { "" } else { "policy = 'policy.toml'\n" };
        let required = format!("federation = 'federation.toml'\nupstream = '{}'\n", self.service.url());
        self.dev.write("guard.toml", [&required, named, settings].concat()).unwrap();
        self.dev.write("policy.toml", policy).unwrap();
    }

    fn edit(&self, file: &str, old: &str, new: &str) {
        let text = fs::read_to_string(self.dev.path(file)).unwrap();
        assert!(text.contains(old), "{file} lacks {old}");
        self.dev.write(file, text.replace(old, new)).unwrap();
    }

    fn answer_with(&self, status: u16, headers: &str, body: &str) {
        *self.answer.lock().unwrap() = (status, headers.into(), body.into());
    }

    fn url(&self) -> String {
        self.services.url("guard") + "/journal"
    }

    fn address(&self) -> SocketAddr {
        self.services.server("guard").unwrap().address()
    }

    fn card(&self, version: DgwsVersion) -> IdCard {
        let [user, system, sts] = ["user", "system", "sts"].map(|name| self.dev.key(name).unwrap());
        doctor()
            .version(version)
            .issue(user.certificate(), Some(system.certificate()), &sts, self.dev.now())
            .unwrap()
    }

    fn request(&self, call: &Call, card: &IdCard, body: &str) -> Message {
        call.wrap(card, body, self.dev.now()).unwrap().finish(Some(&self.dev.key("system").unwrap())).unwrap()
    }

    fn read(&self, version: DgwsVersion) -> Message {
        self.request(&call(), &self.card(version), READ)
    }

    fn post(&self, headers: &[(&str, &str)], body: impl AsRef<[u8]>) -> Response {
        http().post(&self.url(), headers, body.as_ref()).unwrap()
    }

    fn send(&self, request: &Message) -> String {
        self.send_to(&self.url(), request)
    }

    /// `Done` if the client accepts the reply, or else the fault's text.
    fn send_to(&self, url: &str, request: &Message) -> String {
        let action = request.soap_action();
        let mut headers = vec![("Content-Type", request.content_type())];
        headers.extend(action.as_deref().map(|action| ("SOAPAction", action)));
        let (answer, trust) =
            (http().post(url, &headers, request.bytes()).unwrap(), self.dev.federation().unwrap());
        match request.read_reply(answer.status(), answer.input(), trust.federation(), self.dev.now()) {
            Ok(_) => "Done".into(),
            Err(error) => error.fault().unwrap_or_else(|| panic!("{error}")).text().into(),
        }
    }

    fn last_seen(&self) -> Seen {
        self.service.seen().pop().expect("the service was called")
    }

    /// The last request's headers that have `segl` in their names. They are in lower case.
    fn told(&self) -> Vec<String> {
        let is_ours = |line: &&str| line.split(':').next().unwrap().contains("segl");
        self.last_seen().head.lines().filter(is_ours).map(str::to_owned).collect()
    }

    fn records(&self, event: &str) -> Vec<Record> {
        let trail = Trail::open([self.dev.path("guard-audit.db")]).unwrap();
        trail.search(&Filter::default().event(event)).map(Result::unwrap).collect()
    }
}

fn doctor() -> CardDraft {
    let user = dev::user().unwrap().with_authorisation_code(dev::AUTHORISATION_CODE);
    CardDraft::for_user(user.with_email("aase@example.org"), dev::system().unwrap())
}

fn call() -> Call {
    Call::new().to(ADDRESS).action("urn:journal:Read").provider(dev::provider_rule().unwrap())
}

fn text(message: &Message) -> &str {
    str::from_utf8(message.bytes()).unwrap()
}

/// The name of the error in a fault, or `Done`.
fn outcome(answer: &Response) -> String {
    let envelope = Envelope::parse(answer.input()).unwrap();
    envelope.fault().map_or("Done", |fault| name(fault.text())).into()
}

fn name(fault_text: &str) -> &str {
    fault_text.split(':').next().unwrap()
}
