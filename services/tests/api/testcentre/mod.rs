//! The test centre. ci/test.d/browser has its pages in Chromium.

mod check;
mod endpoints;
mod guards;
mod idws;
mod inspect;
mod pages;
mod replicas;
mod suite;

use segl::{Call, CardDraft, DgwsVersion, IdCard, Message};
use segl_host::clock::ManualClock;
use segl_host::http::{HttpClient, Response};
use segl_host::text;
use segl_services::tools::dev::{self, DevFederation, DevServices, Ports};
use tempfile::TempDir;

const PING: &str = "<Ping xmlns='urn:example'/>";

struct Centre {
    services: DevServices,
    dev: DevFederation,
    clock: ManualClock,
    http: HttpClient,
    _folder: TempDir,
}

impl Centre {
    fn start() -> Self {
        Self::start_with(|settings| settings)
    }

    fn start_with(edit: impl FnOnce(String) -> String) -> Self {
        let mut centre = Self::prepare(edit);
        centre.services.start("testcentre").unwrap();
        centre
    }

    fn prepare(edit: impl FnOnce(String) -> String) -> Self {
        let (dev, clock, _folder) = crate::dev::federation();
        dev.write("testcentre.toml", edit(text::read(&dev.path("testcentre.toml")).unwrap())).unwrap();
        let http = HttpClient::builder().without_system_roots().build().unwrap();
        Self { services: dev.services(Ports::Any).unwrap(), dev, clock, http, _folder }
    }

    fn url(&self, path: &str) -> String {
        self.services.url("testcentre") + path
    }

    fn get(&self, path: &str) -> (u16, String) {
        text_of(self.http.get(&self.url(path)).unwrap())
    }

    fn post(&self, path: &str, body: &[u8]) -> (u16, String) {
        text_of(self.http.post(&self.url(path), &[], body).unwrap())
    }

    /// The card that `user` or `system` gets at login.
    fn card(&self, holder: &str, version: DgwsVersion) -> IdCard {
        let [key, system, sts] = [holder, "system", "sts"].map(|name| self.dev.key(name).unwrap());
        let draft = if holder == "user" { user() } else { CardDraft::for_system(dev::system().unwrap()) };
        draft
            .version(version)
            .issue(key.certificate(), Some(system.certificate()), &sts, self.dev.now())
            .unwrap()
    }

    fn request(&self, to: &str, card: &IdCard, body: &str) -> Message {
        let call = Call::new().to(to).action("urn:example#Ping").provider(dev::provider_rule().unwrap());
        call.wrap(card, body, self.dev.now()).unwrap().finish(Some(&self.dev.key("system").unwrap())).unwrap()
    }

    /// The reply's body, or the fault's code.
    fn send(&self, url: &str, request: &Message) -> Result<String, String> {
        let answer =
            self.http.post(url, &[("Content-Type", request.content_type())], request.bytes()).unwrap();
        let federation = self.dev.federation().unwrap();
        match request.read_reply(answer.status(), answer.body(), federation.federation(), self.dev.now()) {
            Ok(_) => Ok(segl::Envelope::parse(answer.body()).unwrap().body().unwrap()),
            Err(error) => Err(error.fault().expect("a fault").text().split(':').next().unwrap().to_owned()),
        }
    }

    fn call(&self, endpoint: &str, card: &IdCard, body: &str) -> Result<String, String> {
        let url = self.url(&format!("/services/{endpoint}"));
        self.send(&url, &self.request(&url, card, body))
    }
}

fn user() -> CardDraft {
    CardDraft::for_user(dev::user().unwrap().with_email("aase@example.com"), dev::system().unwrap())
}

fn text_of(answer: Response) -> (u16, String) {
    (answer.status(), String::from_utf8_lossy(answer.body()).into_owned())
}
