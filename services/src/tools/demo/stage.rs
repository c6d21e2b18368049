//! The cast and the servers of the demo.

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use segl::{
    AuditRecord, Call, CardDraft, Endpoint, Error, IdCard, Instant, Message, Signer, StartUpReceiver, User,
};
use segl_host::client::{Session, SosiClient};
use segl_host::clock::{Clock, ManualClock, SystemClock};
use segl_host::federation::FederationFile;
use segl_host::http::HttpClient;
use segl_host::text;
use segl_testpki::{DAY, HOUR, Subject};

use super::{DemoProvider, DemoRegisters};
use crate::platform::audit::{Filter, Record, Trail};
use crate::tools::dev::{self, DevFederation, DevServices, Ports};

pub(super) const READ: &str = r#"<Read xmlns="urn:demo"/>"#;
pub(super) const PRESCRIBE: &str = r#"<Prescribe xmlns="urn:demo"/>"#;

pub(super) const NURSE_CPR: &str = "0202020000";
const NURSE_ROLE: &str = "5166";

const MEDICINE_POLICY: &str = r#"
[policy]
minimum_level = 4

[operation."{urn:demo}Prescribe"]
require = ["role"]
allow_break_glass = true
"#;

const LABORATORY_POLICY: &str = r#"
[policy]
minimum_level = 4
max_card_age = "30m"
"#;

/// A federation with a token service, two providers and the registers, all running.
pub struct Stage {
    pub(super) medicine: DemoProvider,
    pub(super) laboratory: DemoProvider,
    pub(super) services: DevServices,
    pub(super) registers: DemoRegisters,
    pub(super) dev: DevFederation,
    pub(super) clock: ManualClock,
    trust: FederationFile,
    client: SosiClient,
    http: HttpClient,
}

impl Stage {
    /// Makes it all in `folder`, which must be missing or empty. Its clock stands at eight this morning.
    pub fn set(folder: &Path) -> Result<Self, Error> {
        let today = SystemClock.now().unix_seconds() / DAY * DAY;
        let clock = ManualClock::new(Instant::from_unix_seconds(today + 8 * HOUR));
        let dev = DevFederation::init(folder, Arc::new(clock.clone()))?;
        add_cast(&dev)?;
        dev.write("sts.toml", format!("partly_verified = true\n{}", text::read(&dev.path("sts.toml"))?))?;
        let registers = DemoRegisters::start(&dev, Duration::ZERO)?;
        let mut services = dev.services(Ports::Any)?;
        services.start("sts")?;

        let (sts, trust) = (services.url("sts"), dev.federation()?);
        let http = HttpClient::builder().no_proxy().without_system_roots().build()?;
        let client = SosiClient::builder(trust.federation())
            .sts(&format!("{sts}{}", Endpoint::New.path()))
            .http(http.clone())
            .clock(dev.clock())
            .system_key(Arc::new(dev.key("system")?))
            .build()?;
        let provider = |name, policy| DemoProvider::start(&dev, name, policy, &sts, registers.url());
        let (medicine, laboratory) =
            (provider("medicine", MEDICINE_POLICY)?, provider("laboratory", LABORATORY_POLICY)?);
        Ok(Self { medicine, laboratory, services, registers, dev, clock, trust, client, http })
    }

    /// Moves the clock on, and gives the time.
    pub(super) fn after(&self, minutes: u64) -> Instant {
        self.clock.advance(Duration::from_secs(minutes * 60));
        self.clock.now()
    }

    /// A session in the practice's system, with the key in `KEY.pem`.
    pub(super) fn session(&self, draft: CardDraft, key: &str) -> Result<Session, Error> {
        Ok(self.client.session(draft).signer(Arc::new(self.dev.key(key)?)))
    }

    /// A session for an employee who logs in at the practice's identity provider.
    pub(super) fn token_session(&self, uuid: &str) -> Result<Session, Error> {
        let (draft, key, clock) = (self.dev.token_draft(uuid)?, self.dev.key("idp")?, self.clock.clone());
        let session = self.client.session(CardDraft::for_user(User::from_uuid(uuid)?, dev::system()?));
        Ok(session.tokens(move || draft.sign(&key, clock.now())))
    }

    pub(super) fn web_application(&self) -> Result<StartUpReceiver, Error> {
        let key = self.dev.key("provider")?;
        StartUpReceiver::new(self.trust.federation(), dev::WEB_AUDIENCE, dev::WEB_RECIPIENT, &key)
    }

    pub(super) fn call(&self, provider: &DemoProvider) -> Result<Call, Error> {
        Ok(Call::new().to(provider.url()).action("urn:demo").provider(dev::provider_rule()?))
    }

    /// A request with `card`, made without the client library, which would log in again by itself.
    pub(super) fn request(
        &self,
        provider: &DemoProvider,
        card: &IdCard,
        key: &str,
    ) -> Result<Message, Error> {
        let key = self.dev.key(key)?;
        self.call(provider)?.wrap(card, READ, self.clock.now())?.finish(Some(&key as &dyn Signer))
    }

    /// Sends `bytes`, and checks the answer as one to `request`.
    pub(super) fn send(&self, provider: &DemoProvider, request: &Message, bytes: &[u8]) -> Result<(), Error> {
        let answer = self.http.post(provider.url(), &[("Content-Type", request.content_type())], bytes)?;
        request
            .read_reply(answer.status(), answer.body(), self.trust.federation(), self.clock.now())
            .map(drop)
    }

    pub(super) fn show(&self, provider: &DemoProvider, card: &IdCard) -> Result<(), Error> {
        let request = self.request(provider, card, "system")?;
        self.send(provider, &request, request.bytes())
    }

    /// Does at once what each party would do by itself within seconds: reload changed files, and check waiting claims.
    pub(super) fn refresh(&self) -> Result<(), Error> {
        self.services.refresh();
        self.medicine.refresh();
        self.laboratory.refresh();
        self.trust.reload_crls()
    }

    pub(super) fn trail(&self, names: &[&str]) -> Result<Trail, Error> {
        Trail::open(names.iter().map(|name| self.dev.path(&format!("{name}-audit.db"))))
    }

    pub(super) fn records(&self, name: &str, event: &str, cpr: &str) -> Result<Vec<Record>, Error> {
        self.trail(&[name])?.search(&Filter::default().event(event).cpr(cpr)).collect()
    }

    pub(super) fn doctors_logins(&self) -> Result<usize, Error> {
        Ok(self.records("sts", AuditRecord::CARD_ISSUED, dev::CPR)?.len())
    }
}

pub(super) fn doctor() -> Result<CardDraft, Error> {
    Ok(CardDraft::for_user(dev::user()?, dev::system()?))
}

/// The nurse, in a role that is not his.
pub(super) fn nurse_as_doctor() -> Result<CardDraft, Error> {
    Ok(CardDraft::for_user(User::new(NURSE_CPR, "Bo", "Berg")?.with_role(dev::ROLE), dev::system()?))
}

fn add_cast(dev: &DevFederation) -> Result<(), Error> {
    dev.save("thief", &dev.ca().issue(Subject::system("Snoop", "Nabohuset", "44444444"))?)?;
    dev.save("nurse", &dev.ca().issue(Subject::employee("Bo", "Berg", dev::ORGANISATION, dev::CVR))?)?;
    let nurse = dev.key("nurse")?;
    let add_row = |file, row: String| dev.write(file, text::read(&dev.path(file))? + &row);
    add_row(
        "sts-cpr.csv",
        format!("{};{NURSE_CPR}\n", nurse.certificate().subject_serial().unwrap_or_default()),
    )?;
    add_row("sts-authorisations.csv", format!("{NURSE_CPR};N0042;{NURSE_ROLE}\n"))
}
