//! A small but whole provider: a policy, a replay cache and an audit log on disk, current CRLs, and the later check of
//! broken glass.

use std::sync::{Arc, OnceLock};
use std::time::Duration;

use axum::Router;
use axum::body::Bytes;
use axum::extract::State;
use axum::http::{HeaderMap, StatusCode};
use axum::response::{IntoResponse, Response};
use axum::routing::post;
use segl::{
    AuditSink, Caller, CardDraft, DgwsVersion, Endpoint, Error, Message, Provider, Refusal, SigningKey,
};
use segl_host::client::{Session, SosiClient};
use segl_host::clock::Clock;
use segl_host::config::ConfigFile;
use segl_host::http::HttpClient;
use segl_host::provider::ProviderSettings;

use crate::platform::audit::{AuditLog, Auditor};
use crate::platform::launch::Launch;
use crate::platform::registers::{AuthorisationRegister, CacheHmacKey, Register};
use crate::platform::server::{PeriodicTask, Server, Service, soap_input, soap_response};
use crate::platform::store::{ReplayCache, SqliteStore};
use crate::platform::trust::Trust;
use crate::tools::dev::{self, DevFederation};

const TASK_INTERVAL: Duration = Duration::from_secs(15);

/// Answers every call that its policy lets in with `<Done/>`, or with `<Again/>` if it is a retransmission. It is
/// the system of `provider.pem`, and keeps `NAME-audit.db` and `NAME-store.db`.
pub struct DemoProvider(Server);

struct DemoService {
    /// Set once the address is known.
    provider: OnceLock<Provider>,
    trust: Trust,
    auditor: Arc<Auditor>,
    register: Register<AuthorisationRegister>,
    own_login: Session,
    key: SigningKey,
    clock: Arc<dyn Clock>,
}

impl DemoProvider {
    /// `policy` is the text of a policy file. `sts` and `register` are the addresses of those two servers.
    pub fn start(
        dev: &DevFederation,
        name: &str,
        policy: &str,
        sts: &str,
        register: &str,
    ) -> Result<Self, Error> {
        let file = ConfigFile::from_text(dev.path(&format!("{name}.toml")), policy);
        let launch = Launch::new(file.clone()).clock(dev.clock());
        let http = HttpClient::builder().no_proxy().without_system_roots().build()?;
        let trust = Trust::open(&launch, &"federation.toml".into(), &http)?;
        let store = Arc::new(SqliteStore::open(&dev.path(&format!("{name}-store.db")))?);
        let auditor =
            Arc::new(Auditor::new(AuditLog::open(&dev.path(&format!("{name}-audit.db")))?, store.clone()));
        let settings: ProviderSettings = file.parse()?;
        let mut rules = settings.builder(&file, trust.federation())?.audit_sink(auditor.clone());
        if settings.replay_memory.is_none() {
            rules = rules.replay_store(Arc::new(ReplayCache::new(store.clone(), "provider-replay")));
        }

        let register = ConfigFile::from_text("register", &format!("url = '{register}'")).parse()?;
        let key = dev.key("provider")?;
        let client = SosiClient::builder(trust.federation())
            .sts(&format!("{sts}{}", Endpoint::New.path()))
            .http(http.clone())
            .clock(dev.clock())
            .system_key(Arc::new(key.clone()));
        let own_card = CardDraft::for_system(dev::provider_system()?).version(DgwsVersion::V1_1);
        let service = Arc::new(DemoService {
            provider: OnceLock::new(),
            register: Register::open(&register, &file, &http, store, &CacheHmacKey::random()?, None)?,
            own_login: client.build()?.session(own_card).signer(Arc::new(key.clone())),
            clock: dev.clock(),
            trust,
            auditor,
            key,
        });
        let server = launch.serve(&super::any_port(), Arc::clone(&service))?;
        let _ = service.provider.set(rules.address(server.url()).build()?);
        Ok(Self(server))
    }

    /// Where it listens.
    pub fn url(&self) -> &str {
        self.0.url()
    }

    /// Reloads the CRLs, and checks the claims that wait.
    pub fn refresh(&self) {
        self.0.refresh();
    }
}

impl DemoService {
    async fn call(State(this): State<Arc<Self>>, headers: HeaderMap, body: Bytes) -> Response {
        let answer = move || {
            let request = soap_input(&headers, &body);
            let verified = this.provider.get()?.verify(request, this.clock.now());
            let answer =
                verified.and_then(|caller| this.serve(&caller).map_err(|error| caller.refuse(error)));
            Some(soap_response(&answer.unwrap_or_else(|refusal| this.refuse(&refusal))))
        };
        let answer = tokio::task::spawn_blocking(answer).await.ok().flatten();
        answer.unwrap_or_else(|| StatusCode::SERVICE_UNAVAILABLE.into_response())
    }

    fn serve(&self, caller: &Caller) -> Result<Message, Error> {
        // Broken glass is in the log already, or the call would not have got here.
        if caller.glass_reason().is_none() {
            self.auditor.write(&caller.audit_record())?;
        }
        let mut reply = caller.reply();
        if reply.needs_card() {
            reply = reply.card(&self.own_login.card()?);
        }
        let body = if caller.is_retransmission() { "<Again/>" } else { "<Done/>" };
        reply.wrap(body, self.clock.now())?.finish(Some(&self.key))
    }

    fn refuse(&self, refusal: &Refusal) -> Message {
        // The refusal stands whether or not its record can be written.
        let _ = self.auditor.write(refusal.audit_record());
        refusal.fault().clone()
    }
}

impl Service for DemoService {
    fn routes(self: Arc<Self>) -> Router {
        Router::new().route("/", post(Self::call)).with_state(self)
    }

    fn readiness_errors(&self) -> Vec<String> {
        self.trust.readiness_errors()
    }

    fn periodic_tasks(self: Arc<Self>) -> Vec<PeriodicTask> {
        let mut tasks = self.trust.periodic_tasks(TASK_INTERVAL);
        tasks.push(PeriodicTask::new(TASK_INTERVAL, move || {
            if let Err(error) = self.auditor.check_claims(&self.register, self.clock.now()) {
                tracing::error!(%error, "cannot check the claims that wait");
            }
        }));
        tasks
    }
}
