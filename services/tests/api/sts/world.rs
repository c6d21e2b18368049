//! A development federation whose token service runs.

use std::fs;
use std::time::Duration;

use segl::{CardDraft, Endpoint, Envelope, Federation, IdCard, Login, Message, SigningKey};
use segl_host::clock::ManualClock;
use segl_host::http::{HttpClient, Response};
use segl_services::platform::audit::{Filter, Record, Trail};
use segl_services::tools::dev::{self, DevFederation, DevServices, Ports};
use segl_testpki::Subject;
use tempfile::TempDir;

pub(super) struct World {
    pub(super) services: DevServices,
    pub(super) dev: DevFederation,
    pub(super) clock: ManualClock,
    pub(super) http: HttpClient,
    _folder: TempDir,
}

/// A login that has been signed, and can be sent any number of times.
pub(super) struct Attempt {
    login: Login,
    pub(super) request: Message,
}

/// The card, or what the fault says: `faultcode`, the last part of `faultactor`, and Segl's name for the error.
pub(super) type Verdict = Result<IdCard, String>;

pub(super) fn doctor() -> CardDraft {
    CardDraft::for_user(dev::user().unwrap(), dev::system().unwrap())
}

pub(super) fn minutes(count: u64) -> Duration {
    Duration::from_secs(count * 60)
}

impl World {
    pub(super) fn new() -> Self {
        Self::with(&[])
    }

    /// Each pair is some text in `sts.toml`, and what stands in its place.
    pub(super) fn with(changes: &[(&str, &str)]) -> Self {
        let mut world = Self::stopped();
        changes.iter().for_each(|(old, new)| world.edit("sts.toml", old, new));
        world.services.start("sts").unwrap();
        world
    }

    pub(super) fn stopped() -> Self {
        let (dev, clock, _folder) = crate::dev::federation();
        let http = HttpClient::builder().no_proxy().without_system_roots().build().unwrap();
        Self { services: dev.services(Ports::Any).unwrap(), dev, clock, http, _folder }
    }

    /// An empty `old` puts `new` first in the file.
    pub(super) fn edit(&self, file: &str, old: &str, new: &str) {
        let text = fs::read_to_string(self.dev.path(file)).unwrap();
        assert!(text.contains(old), "{file} lacks {old}");
        self.dev.write(file, text.replacen(old, new, 1)).unwrap();
    }

    pub(super) fn add_row(&self, file: &str, row: &str) {
        self.dev.write(file, fs::read_to_string(self.dev.path(file)).unwrap() + row + "\n").unwrap();
        self.services.refresh();
    }

    pub(super) fn key(&self, name: &str) -> SigningKey {
        self.dev.key(name).unwrap()
    }

    pub(super) fn federation(&self) -> Federation {
        self.dev.federation().unwrap().federation().clone()
    }

    pub(super) fn url(&self, endpoint: Endpoint) -> String {
        self.services.url("sts") + endpoint.path()
    }

    /// `holder` signs the card, and `system` the request if it is DGWS 1.1.
    pub(super) fn prepare(&self, draft: &CardDraft, holder: &str, system: &str) -> Attempt {
        self.present(draft.sign(&self.key(holder), self.dev.now()).unwrap(), system)
    }

    pub(super) fn present(&self, card: IdCard, system: &str) -> Attempt {
        let login = Login::new(card);
        let request = login.request(&self.url(Endpoint::New), self.dev.now()).unwrap();
        Attempt { request: request.finish(Some(&self.key(system))).unwrap(), login }
    }

    pub(super) fn post(&self, url: &str, body: &[u8]) -> Response {
        self.http.post(url, &[("Content-Type", "text/xml; charset=utf-8")], body).unwrap()
    }

    pub(super) fn send_to(&self, url: &str, attempt: &Attempt) -> Verdict {
        let response = self.post(url, attempt.request.bytes());
        if response.status() != 200 {
            return Err(fault(&response));
        }
        Ok(attempt.login.read_response(200, response.body(), &self.federation(), self.dev.now()).unwrap())
    }

    pub(super) fn send(&self, attempt: &Attempt) -> Verdict {
        self.send_to(&self.url(Endpoint::New), attempt)
    }

    pub(super) fn log_in(&self, draft: &CardDraft, holder: &str) -> Verdict {
        self.send(&self.prepare(draft, holder, "system"))
    }

    /// A new holder of a certificate, whose key is `NAME.pem`.
    pub(super) fn enrol(&self, name: &str, subject: Subject) -> String {
        self.dev.save(name, &self.dev.ca().issue(subject).unwrap()).unwrap();
        self.key(name).certificate().subject_serial().unwrap().to_owned()
    }

    pub(super) fn get(&self, path: &str) -> (u16, String) {
        crate::wire::get(self.services.server("sts").unwrap().address(), path)
    }

    /// The value of the first metric whose line starts with `name`.
    pub(super) fn metric(&self, name: &str) -> Option<i64> {
        self.get("/metrics").1.lines().find(|line| line.starts_with(name))?.rsplit(' ').next()?.parse().ok()
    }

    /// Makes every write to the log fail, until the trigger `broken` is dropped.
    pub(super) fn break_audit_log(&self) -> rusqlite::Connection {
        let log = rusqlite::Connection::open(self.dev.path("sts-audit.db")).unwrap();
        log.execute_batch(
            "CREATE TRIGGER broken BEFORE UPDATE ON chain BEGIN SELECT RAISE(FAIL, 'broken'); END",
        )
        .unwrap();
        log
    }

    pub(super) fn records(&self, log: &str, event: &str) -> Vec<Record> {
        let trail = Trail::open([self.dev.path(log)]).unwrap();
        trail.check(&[]).unwrap();
        trail.search(&Filter::default().event(event)).map(Result::unwrap).collect()
    }
}

pub(super) fn fault(response: &Response) -> String {
    assert_eq!(response.status(), 500);
    let envelope = Envelope::parse(response.body()).unwrap();
    let fault = envelope.fault().unwrap();
    let actor = fault.actor().unwrap().strip_prefix("dk:sosi:sts:").unwrap();
    format!("{} {actor} {}", fault.code(), fault.text().split(':').next().unwrap())
}
