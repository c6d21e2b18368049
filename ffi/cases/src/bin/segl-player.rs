//! Plays the scenarios with the Rust client. `docs/boundary.md` says what a player does.

use std::collections::HashMap;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::mpsc::{self, Sender};
use std::sync::{Arc, LazyLock, Mutex};
use std::time::Duration;
use std::{env, fs, io, thread};

use segl::{
    Algorithm, Call, CardDraft, CardState, Certificate, DgwsVersion, Error, ErrorCode, Fault, IdCard,
    IdwsDraft, Instant, ItSystem, MemoryReplayStore, Relation, RelationKind, Result, Signer, SignerRule,
    SigningKey, StartUp, StartUpReceiver, Token, User,
};
use segl_host::client::{CardStore, GatewayClient, GatewayOutcome, LoginLock, SosiClient};
use segl_host::clock::{Clock, ManualClock};
use segl_host::crl::CrlRefresher;
use segl_host::federation::FederationFile;
use segl_host::http::HttpClient;
use segl_host::keys::KeyFile;
use segl_host::signing_server::SigningServer;

const CPR: &str = "0101010000";
const WEB_AUDIENCE: &str = "https://web.example";

static CLOCK: LazyLock<ManualClock> = LazyLock::new(|| ManualClock::new(Instant::from_unix_seconds(0)));
static CLIENTS: LazyLock<Mutex<HashMap<String, SosiClient>>> = LazyLock::new(Mutex::default);
static ASKED: LazyLock<Mutex<HashMap<String, Sender<String>>>> = LazyLock::new(Mutex::default);

fn main() {
    for line in io::stdin().lines() {
        let words: Vec<_> = line.unwrap().split(' ').map(str::to_owned).collect();
        match words[0].as_str() {
            "clock" => CLOCK.set(Instant::from_unix_millis(words[1].parse().unwrap())),
            "reply" => ASKED.lock().unwrap().remove(&words[1]).unwrap().send(words[2].clone()).unwrap(),
            _ => drop(thread::spawn(move || {
                let result = play(&words[2], &words[3], &words[4..]);
                ask(&format!("{} {}", words[1], result.unwrap_or_else(|error| describe(&error))));
            })),
        }
    }
}

fn play(client_name: &str, goal: &str, options: &[String]) -> Result<String> {
    let has = |option: &str| options.iter().any(|given| given == option);
    let (clock, caller_secret) = (Arc::new(CLOCK.clone()), if has("empty_secret") { "" } else { "s3cret" });
    let user = if has("uuid") {
        User::from_uuid("urn:uuid:11111111-1111-4111-8111-111111111111")?
    } else if has("other") {
        User::from_uuid("urn:uuid:22222222-2222-4222-8222-222222222222")?
    } else if has("nobody") {
        User::default()
    } else {
        User::new(CPR, "Åse", "Sørensen")?.with_role("7170")
    };
    let user = if has("code") { user.with_authorisation_code("K0295") } else { user };
    let draft = CardDraft::for_user(user, ItSystem::new("Journal", "22222222", "Lægehuset")?);
    let draft = if has("v1.1") { draft.version(DgwsVersion::V1_1) } else { draft };
    let call =
        Call::new().to(&url("service")).action("urn:read").provider(SignerRule::new("22222222", "Journal")?);
    let call = if has("level5") { call.level_5() } else { call };
    let signer = Arc::new(ScriptedKey { key: key("user.pem")?, step: "sign", may_prompt: has("pin") });

    let client = client(client_name, !has("no_store"))?;
    if has("idws") {
        return play_idws(&client, goal, &call, has);
    }
    let mut session = client.session(draft.clone());
    if has("key") || has("pin") {
        session = session.signer(signer.clone());
    }
    if has("server") {
        let server = SigningServer::new(&url("signer"), http()?)?.caller_secret(caller_secret);
        session = session.signing_server(server, CPR, || Ok(ask("secret")));
    }
    if has("tokens") {
        session = session.tokens(ask_token);
    }
    if has("prompts") {
        session = session.allow_prompts();
    }
    let gateway =
        GatewayClient::new(&url("gateway"), http()?)?.caller_secret(caller_secret).clock(clock.clone());

    let id = |card: IdCard| card.unverified().id().to_owned();
    let ok = |()| "ok".to_owned();
    match goal {
        "card" => session.card().map(id),
        "state" => session.state().map(state_name),
        "log_in" => session.log_in().map(id),
        "log_in_with" => session.log_in_with(&draft.sign(&signer.key, clock.now())?).map(id),
        "log_in_token" => session.log_in_with_token(&ask_token()?).map(id),
        "start_up" => receive(&session.start_up(WEB_AUDIENCE)?),
        "exchange" => client.exchange(&draft.sign(&signer.key, clock.now())?).map(id),
        "import" => session.import_card(&stored("card0")?).map(ok),
        "log_out" => session.log_out().map(ok),
        "call" => session.call(&call, "<Read/>").map(drop).map(ok),
        "gateway_call" => Ok(match gateway.call(&draft, &call, "<Read/>")? {
            GatewayOutcome::Answered(_) => ok(()),
            GatewayOutcome::LoginRequired(_) => "login_to_sign".to_owned(),
        }),
        "gateway_log_in" => gateway.log_in(&draft, &*signer).map(ok),
        "gateway_log_in_token" => {
            Ok(gateway.log_in_with_token(&draft, &ask_token()?, &system_key()?)?.cpr().to_owned())
        }
        "gateway_card" => Ok(gateway.card(&draft)?.map_or("none".to_owned(), id)),
        "gateway_log_out" => gateway.log_out(&draft).map(ok),
        "refresh" => refresh().map(ok),
        other => panic!("there is no goal {other}"),
    }
}

fn play_idws(client: &SosiClient, goal: &str, call: &Call, has: impl Fn(&str) -> bool) -> Result<String> {
    let audience = if has("vaccines") { "https://vaccines.example" } else { "https://medicine.example" };
    let mut draft = IdwsDraft::new(if has("stranger") { "0202020000" } else { CPR }, audience)?;
    if has("child") {
        draft = draft.on_behalf_of(Relation::new(RelationKind::ParentalCustody, "0404140000")?);
    }
    let mut session = client.idws_session(draft);
    if has("tokens") {
        session = session.tokens(ask_token);
    }
    if has("prompts") {
        session = session.allow_prompts();
    }
    let id = |token: Token| token.unverified().unwrap().id().to_owned();
    match goal {
        "token" => session.token().map(id),
        "state" => session.state().map(state_name),
        "log_in" => session.log_in().map(id),
        "log_in_token" => session.log_in_with_token(&ask_token()?).map(id),
        "log_out" => session.log_out().map(|()| "ok".to_owned()),
        "call" => session.call(call, "<Read/>").map(|_| "ok".to_owned()),
        other => panic!("there is no goal {other} in IDWS"),
    }
}

fn state_name(state: CardState) -> String {
    match state {
        CardState::Fresh => "fresh",
        CardState::RenewSoon => "renew_soon",
        _ => "unusable",
    }
    .to_owned()
}

fn client(name: &str, has_store: bool) -> Result<SosiClient> {
    let builder = SosiClient::builder(FederationFile::load(path("federation.toml"))?.federation())
        .sts(&url("sts1/login"))
        .sts(&url("sts2/login"))
        .http(http()?)
        .sts_timeout(Duration::from_secs(60))
        .clock(Arc::new(CLOCK.clone()))
        .system_key(Arc::new(system_key()?))
        .on_warning(warn);
    let client = if has_store { builder.store(Arc::new(ScriptedStore)) } else { builder }.build()?;
    Ok(CLIENTS.lock().unwrap().entry(name.to_owned()).or_insert(client).clone())
}

/// The web application's part. It gives the user's CPR number.
fn receive(start_up: &StartUp) -> Result<String> {
    let file = FederationFile::load(path("federation.toml"))?;
    let receiver =
        StartUpReceiver::new(file.federation(), WEB_AUDIENCE, "https://web.example/login", &key("web.pem")?)?;
    let user = receiver.receive(start_up.saml_response(), &MemoryReplayStore::default(), CLOCK.now())?;
    Ok(user.cpr().unwrap().to_owned())
}

/// The error's name, and the code of each choice.
fn describe(error: &Error) -> String {
    let choices = error.fault().map(Fault::choices).unwrap_or_default();
    let codes = choices.iter().map(|choice| choice.authorisation_code().unwrap());
    [error.code().name()].into_iter().chain(codes).collect::<Vec<_>>().join("/")
}

/// Rust cannot start a refresher without an observer.
fn refresh() -> Result<()> {
    let refresher = CrlRefresher::new(FederationFile::load(path("crl-federation.toml"))?, http()?);
    let (sender, downloads) = mpsc::channel();
    let _refreshing = refresher
        .clock(Arc::new(CLOCK.clone()))
        .start(move |download| sender.send(download.clone()).unwrap())?;
    warn(downloads.recv().unwrap().outcome().unwrap_err());
    Ok(())
}

/// Prints a step, and waits for the script's answer.
fn ask(step: &str) -> String {
    static COUNT: AtomicU64 = AtomicU64::new(0);
    let (number, (sender, answer)) = (COUNT.fetch_add(1, Ordering::Relaxed), mpsc::channel());
    ASKED.lock().unwrap().insert(number.to_string(), sender);
    println!("{number} {step}");
    answer.recv().unwrap()
}

fn ask_store(step: &str) -> Result<String> {
    match ask(step).as_str() {
        "down" => Err(Error::new(ErrorCode::StoreUnavailable, "the store is down")),
        "too_new" => Err(Error::new(ErrorCode::FormatTooNew, "the card is from a newer release")),
        answer => Ok(answer.to_owned()),
    }
}

fn ask_token() -> Result<Token> {
    match ask("token").as_str() {
        "refuse" => Err(Error::new(ErrorCode::SigningFailed, "the user gave up")),
        name => Token::parse(&fs::read(path(&format!("{name}.token"))).unwrap()),
    }
}

fn warn(error: &Error) {
    ask(&format!("warn {}", error.code().name()));
}

struct ScriptedStore;

impl CardStore for ScriptedStore {
    fn load(&self, _: &str) -> Result<Option<IdCard>> {
        Some(ask_store("load")?).filter(|name| name != "none").map(|name| stored(&name)).transpose()
    }

    fn save(&self, _: &str, card: &IdCard, _: Instant) -> Result<()> {
        ask_store(&format!("save {}", card.unverified().id())).map(drop)
    }

    fn remove(&self, _: &str) -> Result<()> {
        ask_store("remove").map(drop)
    }

    fn lock(&self, _: &str) -> Result<LoginLock> {
        ask_store("lock").map(|_| LoginLock::new(ScriptedLock))
    }
}

struct ScriptedLock;

impl Drop for ScriptedLock {
    fn drop(&mut self) {
        ask("unlock");
    }
}

struct ScriptedKey {
    key: SigningKey,
    step: &'static str,
    may_prompt: bool,
}

impl Signer for ScriptedKey {
    fn certificate(&self) -> &Certificate {
        self.key.certificate()
    }

    fn sign(&self, algorithm: Algorithm, bytes: &[u8]) -> Result<Vec<u8>> {
        match ask(self.step).as_str() {
            "refuse" => Err(Error::new(ErrorCode::SigningFailed, "the PIN is wrong")),
            _ => self.key.sign(algorithm, bytes),
        }
    }

    fn may_prompt(&self) -> bool {
        self.may_prompt
    }
}

fn path(file: &str) -> String {
    format!("{}/{file}", env::args().nth(1).unwrap())
}

fn url(server: &str) -> String {
    format!("{}/{server}", env::args().nth(2).unwrap())
}

fn key(file: &str) -> Result<SigningKey> {
    KeyFile::read(path(file))?.signing_key()
}

fn system_key() -> Result<ScriptedKey> {
    Ok(ScriptedKey { key: key("system.pem")?, step: "system_sign", may_prompt: false })
}

fn stored(name: &str) -> Result<IdCard> {
    IdCard::from_stored(&fs::read_to_string(path(&format!("{name}.card"))).unwrap())
}

fn http() -> Result<HttpClient> {
    HttpClient::builder().no_proxy().without_system_roots().build()
}
