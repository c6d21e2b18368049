//! One service of a development federation, the work that it acknowledges, and the check that none of it is lost.

use std::collections::BTreeSet;
use std::net::SocketAddr;
use std::process::Command;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::Duration;

use segl::{Call, CardDraft, DgwsVersion, Endpoint, Error, ErrorCode, Instant, Login, Message, User};
use segl_host::client::{GatewayClient, GatewayOutcome};
use segl_host::clock::{Clock, ManualClock, SystemClock};
use segl_host::config::ConfigFile;
use segl_host::http::{HttpClient, Response};
use segl_host::signing_server::SigningServer;
use segl_services::platform::audit::{Filter, Trail};
use segl_services::platform::launch::Launch;
use segl_services::platform::server::Server;
use segl_services::tools::catalogue::ServiceKind;
use segl_services::tools::dev::{self, DevFederation, DevServices, Ports};

use super::relay::{Conduct, Relay};
use crate::login::readdressed;
use crate::services::{Running, federation};
use crate::support::Folder;

pub(crate) const REPLY: &str =
    "<Envelope xmlns='http://schemas.xmlsoap.org/soap/envelope/'><Body><Done xmlns=''/></Body></Envelope>";

/// Where the test centre and the guard take signed messages.
pub(crate) const SIGNED_PATH: &str = "/services/dgws-1.1";

pub(crate) struct Site {
    pub(crate) service: &'static str,
    pub(crate) dev: DevFederation,
    pub(crate) neighbours: DevServices,
    pub(crate) upstream: Relay,
    pub(crate) http: HttpClient,
    /// The audit log's path, which a test may have changed in the settings.
    pub(crate) audit_log: String,
    acknowledged: Mutex<Vec<Done>>,
    users: AtomicUsize,
    pub(crate) folder: Folder,
}

/// What a service must go on knowing, once it has answered.
enum Done {
    Record { event: &'static str, field: &'static str, value: String },
    Request { path: &'static str, message: Box<Message> },
    LoginPage(String),
}

pub(crate) fn doctor() -> CardDraft {
    CardDraft::for_user(dev::user().unwrap(), dev::system().unwrap())
}

/// Waits for what a service is to bring about by itself.
#[track_caller]
pub(crate) fn eventually(mut holds: impl FnMut() -> bool) {
    assert!(
        (0..300).any(|_| holds() || (thread::sleep(Duration::from_millis(100)), false).1),
        "it never happened"
    );
}

#[track_caller]
pub(crate) fn assert_says(outcome: Result<(), Error>, words: &str) {
    let error = outcome.expect_err(words);
    let fault = error.fault().map(|fault| fault.text()).unwrap_or_default();
    let said = format!("{}: {error} {fault}", error.code().name());
    assert!(said.contains(words), "{words:?} is not in: {said}");
}

impl Site {
    pub(crate) fn new(service: &'static str) -> Self {
        let folder = federation();
        let dev = DevFederation::open(&folder.path("dev"), Arc::new(SystemClock)).unwrap();
        let mut neighbours = dev.services(Ports::Any).unwrap();
        if let "gateway" | "guard" = service {
            neighbours.start("sts").unwrap();
        }
        let site = Self {
            service,
            dev,
            neighbours,
            upstream: Relay::start(|_| REPLY.into()),
            http: HttpClient::builder().no_proxy().without_system_roots().build().unwrap(),
            audit_log: format!("{service}-audit.db"),
            acknowledged: Mutex::default(),
            users: AtomicUsize::new(0),
            folder,
        };
        site.configure(|settings| readdressed(&settings, &site.neighbours));
        if service == "gateway" {
            site.configure(|settings| settings + &format!("[[upstream]]\nurl = '{}'\n", site.upstream.url()));
        }
        if service == "guard" {
            site.set_upstream(&site.upstream.url());
        }
        site
    }

    /// Puts the guard before the service at `url`.
    pub(crate) fn set_upstream(&self, url: &str) {
        let is_kept = |line: &&str| !line.starts_with("upstream") && !line.starts_with("addresses");
        self.configure(|settings| {
            let rest = String::from_iter(settings.split_inclusive('\n').filter(is_kept));
            format!("upstream = '{url}'\naddresses = ['{}{SIGNED_PATH}']\n{rest}", self.url())
        });
    }

    fn settings(&self) -> String {
        format!("dev/{}.toml", self.service)
    }

    pub(crate) fn configure(&self, change: impl FnOnce(String) -> String) {
        let before = self.folder.text(&self.settings());
        self.folder.write(&self.settings(), change(before));
    }

    pub(crate) fn set_under_server(&self, lines: &str) {
        self.configure(|settings| settings.replace("[server]\n", &format!("[server]\n{lines}\n")));
    }

    /// It stays the same across restarts.
    pub(crate) fn url(&self) -> String {
        self.neighbours.url(self.service)
    }

    pub(crate) fn address(&self) -> SocketAddr {
        self.url().strip_prefix("http://").unwrap().parse().unwrap()
    }

    pub(crate) fn command(&self) -> Command {
        let (service, settings, address) = (self.service, self.settings(), self.address());
        self.folder.command(&format!("segl serve {service} --config {settings} --listen {address}"))
    }

    pub(crate) fn start(&self) -> Running {
        Running::until(&self.folder, self.command(), "listening on ")
    }

    /// Starts it in this process, which is the only way to give it another clock.
    pub(crate) fn start_by(&self, clock: &ManualClock) -> Server {
        let launch = Launch::new(ConfigFile::read(self.folder.path(&self.settings())).unwrap());
        let start = ServiceKind::named(self.service).unwrap().start;
        start(&launch.clock(Arc::new(clock.clone())).listen(self.address())).unwrap()
    }

    pub(crate) fn get(&self, path: &str) -> (u16, String) {
        let response = self.http.get(&(self.url() + path)).unwrap();
        (response.status(), String::from_utf8(response.into_body()).unwrap())
    }

    pub(crate) fn gateway(&self) -> GatewayClient {
        let client = GatewayClient::new(&self.url(), self.http.clone()).unwrap();
        client.caller_secret(self.dev.system_secret().unwrap().reveal())
    }

    pub(crate) fn signing_server(&self, url: &str) -> SigningServer {
        let client = SigningServer::new(url, self.http.clone()).unwrap();
        client.caller_secret(self.dev.system_secret().unwrap().reveal())
    }

    pub(crate) fn users_secret(&self) -> String {
        self.folder.text("dev/user.secret").trim().to_owned()
    }

    pub(crate) fn log_in_at_gateway(&self) -> Result<(), Error> {
        self.gateway().log_in(&doctor(), &self.dev.key("user")?)
    }

    /// The first work, before which a gateway's user must log in.
    pub(crate) fn begin(&self) {
        if self.service == "gateway" {
            self.log_in_at_gateway().unwrap();
        }
        self.work().unwrap();
    }

    /// What the service is for. It writes to the store and, except at the test centre, to the audit log.
    pub(crate) fn work(&self) -> Result<(), Error> {
        self.work_at(SystemClock.now())
    }

    /// The same, from a client whose clock says `now`.
    pub(crate) fn work_at(&self, now: Instant) -> Result<(), Error> {
        match self.service {
            "sts" => self.get_card(now),
            "gateway" => self.call_through(now),
            "signer" => self.have_card_signed(now),
            _ => self.send_signed_message(now),
        }
    }

    fn get_card(&self, now: Instant) -> Result<(), Error> {
        let (login, path) = (Login::new(doctor().sign(&self.dev.key("user")?, now)?), Endpoint::New.path());
        let message = Box::new(login.request(&(self.url() + path), now)?.finish(None)?);
        let response = self.post(path, &message)?;
        let trust = self.dev.federation()?;
        let card = login.read_response(response.status(), response.input(), trust.federation(), now)?;
        self.note_record("card_issued", "card_id", card.unverified().id());
        self.note(Done::Request { path, message });
        Ok(())
    }

    fn call_through(&self, now: Instant) -> Result<(), Error> {
        let gateway = self.gateway().clock(Arc::new(ManualClock::new(now)));
        let cpr = format!("020202{:04}", self.users.fetch_add(1, Ordering::Relaxed));
        let newcomer =
            CardDraft::for_user(User::new(&cpr, "Bo", "Berg")?.with_role(dev::ROLE), dev::system()?);
        self.note(Done::LoginPage(gateway.begin_login(&newcomer)?.browser_url().to_owned()));

        let id = format!("urn:call:{cpr}");
        let call = Call::new().to(&self.upstream.url()).action("urn:read").message_id(&id).ignoring_reply();
        let GatewayOutcome::Answered(answer) = gateway.call(&doctor(), &call, "<Read/>")? else {
            return Err(Error::new(ErrorCode::LoginRequired, "the gateway has no card that it can use"));
        };
        assert!(answer.body()?.contains("<Done"));
        self.note_record("call_forwarded", "message_id", &id);
        Ok(())
    }

    fn have_card_signed(&self, now: Instant) -> Result<(), Error> {
        let pending = doctor().prepare(None, now)?;
        let card = self.signing_server(&self.url()).sign(&pending, dev::CPR, &self.users_secret())?;
        self.note_record("card_signed", "card_id", card.unverified().id());
        Ok(())
    }

    fn send_signed_message(&self, now: Instant) -> Result<(), Error> {
        let (user, system, path) = (self.dev.key("user")?, self.dev.key("system")?, SIGNED_PATH);
        let draft = doctor().version(DgwsVersion::V1_1);
        let card = draft.issue(user.certificate(), Some(system.certificate()), &self.dev.key("sts")?, now)?;
        let call = Call::new().to(&(self.url() + path)).action("urn:read").provider(dev::provider_rule()?);
        let message = Box::new(call.wrap(&card, "<Read/>", now)?.finish(Some(&system))?);
        let response = self.post(path, &message)?;
        message.read_reply(response.status(), response.input(), self.dev.federation()?.federation(), now)?;
        if self.service == "guard" {
            self.note_record("call_accepted", "message_id", message.message_id().unwrap());
        }
        self.note(Done::Request { path, message });
        Ok(())
    }

    fn post(&self, path: &str, message: &Message) -> Result<Response, Error> {
        self.http.post(&(self.url() + path), &[("Content-Type", message.content_type())], message.bytes())
    }

    fn note(&self, done: Done) {
        self.acknowledged.lock().unwrap().push(done);
    }

    fn note_record(&self, event: &'static str, field: &'static str, value: &str) {
        self.note(Done::Record { event, field, value: value.to_owned() });
    }

    /// Runs `work`, and expects nothing to last of what the service acknowledges meanwhile.
    pub(crate) fn off_the_record<T>(&self, work: impl FnOnce() -> T) -> T {
        let before = self.acknowledged.lock().unwrap().len();
        let outcome = work();
        self.acknowledged.lock().unwrap().truncate(before);
        outcome
    }

    /// The service is ready and works, its chain is whole, and it knows all that it has acknowledged.
    pub(crate) fn assert_recovered_with_nothing_lost(&self) {
        self.upstream.behave(Conduct::Honest);
        // A signing server waits out the turn of an attempt that was cut off.
        eventually(|| self.work().is_ok());
        assert_eq!(self.get("/ready").0, 200);

        let trail = Trail::open([self.dev.path(&self.audit_log)]).unwrap();
        trail.check(&[]).unwrap();
        let mut recorded = BTreeSet::new();
        for record in trail.search(&Filter::default()).map(Result::unwrap) {
            for field in ["card_id", "message_id"] {
                recorded
                    .extend(record.field(field).map(|value| format!("{} {field} {value}", record.event())));
            }
        }
        for done in &*self.acknowledged.lock().unwrap() {
            match done {
                Done::Record { event, field, value } => {
                    assert!(recorded.contains(&format!("{event} {field} {value}")), "a record is lost");
                }
                Done::Request { path, message } => {
                    let answer = self.post(path, message).unwrap().into_body();
                    assert!(
                        String::from_utf8(answer).unwrap().contains(">replay: "),
                        "a request is forgotten"
                    );
                }
                Done::LoginPage(url) => {
                    assert_eq!(self.http.get(url).unwrap().status(), 200, "a login is lost")
                }
            }
        }
    }
}
