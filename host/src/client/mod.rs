//! The client of a federation: it logs in, keeps the cards, and calls services.
//!
//! A program has one [`SosiClient`], and a [`Session`] for each user and role, or for a citizen an [`IdwsSession`].

mod answer;
mod gateway;
mod idws;
mod runner;
mod session;
mod steps;
mod store;

use std::sync::Arc;
use std::time::Duration;

use segl::session::Client;
use segl::{
    Algorithm, CardDraft, Error, ErrorCode, ExchangeRequest, Failover, Federation, IdCard, IdwsDraft, Signer,
    Spool,
};

pub use self::answer::Answer;
pub use self::gateway::{GatewayClient, GatewayOutcome};
pub use self::idws::IdwsSession;
pub use self::session::{BackgroundLogin, Session};
use self::steps::{Observer, ReplyObserver, Shared};
pub use self::store::MemoryCardStore;
pub use crate::card_store::{CardStore, FolderCardStore, LoginLock};
use crate::clock::{Clock, SystemClock};
use crate::driver::card;
use crate::http::{self, HttpClient};

/// A client system's way into a federation. Clones share cards and connections, and any thread may use one.
#[derive(Clone)]
pub struct SosiClient(Arc<Shared>);

impl SosiClient {
    /// Starts a client that trusts `federation`. It needs the address of at least one token service.
    pub fn builder(federation: &Federation) -> SosiClientBuilder {
        SosiClientBuilder {
            federation: federation.clone(),
            addresses: Vec::new(),
            http: None,
            max_attachments_size: None,
            sts_timeout: Duration::from_secs(10),
            store: None,
            clock: Arc::new(SystemClock),
            system_key: None,
            algorithm: Algorithm::default(),
            observer: None,
            reply_observer: None,
        }
    }

    /// The session of the user, or the system, that `draft` describes. It is cheap, and logs nobody in.
    pub fn session(&self, draft: CardDraft) -> Session {
        Session::new(self.0.clone(), draft)
    }

    /// The session of a citizen who calls one service with IDWS tokens. It is cheap, and logs nobody in. The client needs
    /// its [system key](SosiClientBuilder::system_key), to which the tokens are bound.
    pub fn idws_session(&self, draft: IdwsDraft) -> IdwsSession {
        IdwsSession::new(self.0.clone(), draft)
    }

    /// Exchanges a card that its holder has signed for the federation's, and verifies that. Nothing is cached.
    pub fn exchange(&self, signed: &IdCard) -> Result<IdCard, Error> {
        card(self.0.drive(self.0.machine.exchange(signed.clone()), None, None)?.0)
    }

    /// For a gateway: the verified card for a `request` that its caller has signed, and that came as `body`.
    #[doc(hidden)]
    pub fn relay(
        &self,
        request: &ExchangeRequest,
        content_type: &str,
        soap_action: Option<&str>,
        body: &[u8],
    ) -> Result<IdCard, Error> {
        let task = self.0.machine.relay(request.clone(), content_type, soap_action, body.to_vec());
        card(self.0.drive(task, None, None)?.0)
    }
}

segl::redacted_debug!(SosiClient {});

/// Settings for a [`SosiClient`].
#[derive(Clone)]
#[must_use]
pub struct SosiClientBuilder {
    federation: Federation,
    addresses: Vec<String>,
    http: Option<HttpClient>,
    max_attachments_size: Option<u64>,
    sts_timeout: Duration,
    store: Option<Arc<dyn CardStore>>,
    clock: Arc<dyn Clock>,
    system_key: Option<Arc<dyn Signer>>,
    algorithm: Algorithm,
    observer: Option<Arc<Observer>>,
    reply_observer: Option<Arc<ReplyObserver>>,
}

impl SosiClientBuilder {
    /// Adds the address of a token service, with its path. The first is preferred.
    pub fn sts(mut self, address: &str) -> Self {
        self.addresses.push(address.trim().to_owned());
        self
    }

    /// How long to wait for each token service before trying the next. The default is 10 seconds.
    pub fn sts_timeout(self, sts_timeout: Duration) -> Self {
        Self { sts_timeout, ..self }
    }

    /// Proxy, TLS, and the time-out for services.
    pub fn http(self, http: HttpClient) -> Self {
        Self { http: Some(http), ..self }
    }

    /// Keeps the large attachments of a reply in a [temporary file](crate::spool), and lets them have this many bytes
    /// together. Only the envelope then counts towards the HTTP client's `max_response_size`.
    pub fn max_attachments_size(self, bytes: u64) -> Self {
        Self { max_attachments_size: Some(bytes), ..self }
    }

    /// Where cards are kept. By default in this process's memory.
    pub fn store(self, store: Arc<dyn CardStore>) -> Self {
        Self { store: Some(store), ..self }
    }

    /// The clock. By default the machine's.
    pub fn clock(self, clock: Arc<dyn Clock>) -> Self {
        Self { clock, ..self }
    }

    /// The system's key, which signs every message in DGWS 1.1 and IDWS, and each login with a token.
    pub fn system_key(self, key: Arc<dyn Signer>) -> Self {
        Self { system_key: Some(key), ..self }
    }

    /// How that key signs a request to a token service. With SHA-256 by default.
    pub fn algorithm(self, algorithm: Algorithm) -> Self {
        Self { algorithm, ..self }
    }

    /// Is told of failures that the client works around: a renewal, a token service that was passed over, the store.
    pub fn on_warning(self, observer: impl Fn(&Error) + Send + Sync + 'static) -> Self {
        Self { observer: Some(Arc::new(observer)), ..self }
    }

    /// Is shown each answer of a service as it came, before anything in it is checked.
    #[doc(hidden)]
    pub fn on_reply(self, observer: impl Fn(&Spool) + Send + Sync + 'static) -> Self {
        Self { reply_observer: Some(Arc::new(observer)), ..self }
    }

    /// Checks the settings and makes the client. It opens no connection.
    pub fn build(self) -> Result<SosiClient, Error> {
        self.addresses.iter().try_for_each(|address| http::check_url(address))?;
        if self.sts_timeout.is_zero() {
            let message = "a time-out of zero for the token service would fail every login";
            return Err(Error::new(ErrorCode::ConfigurationInvalid, message));
        }
        let http = self.http.map_or_else(|| HttpClient::builder().build(), Ok)?;
        Ok(SosiClient(Arc::new(Shared {
            limits: *self.federation.limits(),
            machine: Client::new(
                self.federation,
                Failover::new(self.addresses)?,
                self.algorithm,
                self.store.is_some(),
            ),
            sts_http: http.with_timeout(self.sts_timeout),
            http,
            max_attachments_size: self.max_attachments_size,
            store: self.store,
            clock: self.clock,
            system_key: self.system_key,
            observer: self.observer,
            reply_observer: self.reply_observer,
        })))
    }
}

segl::redacted_debug!(SosiClientBuilder {});
