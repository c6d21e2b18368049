//! One request for a card or an assertion, from its bytes to its answer.
//!
//! A signing thread does all that it can in one go. The request leaves that thread only to wait: for a back
//! end, and for the [recorder](super::recorder).

use std::net::IpAddr;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::Ordering;

use axum::body::Bytes;
use axum::http::{HeaderMap, Method};
use axum::response::Response;
use segl::{Application, Endpoint, Error, ErrorCode, ErrorFamily, Exchange, Issued, Refusal, Sts};
use tokio::sync::oneshot;

use super::lookup::RegisterResults;
use super::recorder::{Signed, from_sender};
use super::state::TokenService;
use crate::platform::error::internal;
use crate::platform::server::{soap_input, soap_response};

pub(super) struct LoginRequest {
    pub(super) endpoint: Endpoint,
    pub(super) sender: IpAddr,
    pub(super) method: Method,
    pub(super) headers: HeaderMap,
    pub(super) body: Bytes,
}

/// How far a request has come. `T` is its card: [`Signed`] until it is recorded, and then [`Issued`].
enum Progress<T> {
    NeedsBackEnds(Box<(Application, RegisterResults)>),
    Card(Box<T>),
}

impl TokenService {
    pub(super) async fn answer(self: Arc<Self>, request: LoginRequest) -> Response {
        let (sender, exchange) = (request.sender, request.endpoint.exchange().map(Exchange::name));
        match self.issue(request).await {
            Ok(issued) => {
                let is_partial = issued.card().unverified().is_partly_verified();
                self.count(exchange, if is_partial { "partly_verified" } else { "ok" });
                soap_response(issued.response())
            }
            Err(refusal) => self.refuse(&refusal, exchange, sender).await,
        }
    }

    /// Answers a request for one of the national token service's exchanges that Segl does not have.
    pub(super) async fn refuse_exchange(self: Arc<Self>, name: &'static str, sender: IpAddr) -> Response {
        let message = format!("Segl's token service does not have {name}; ask the national one");
        let refusal = Sts::refuse(Error::new(ErrorCode::ExchangeNotOffered, message), self.clock.now());
        self.refuse(&refusal, Some(name), sender).await
    }

    async fn issue(self: &Arc<Self>, request: LoginRequest) -> Result<Issued, Refusal> {
        if request.method != Method::POST {
            let error = Error::new(ErrorCode::MethodNotAllowed, "send the request with POST");
            return Err(Sts::refuse(error, self.clock.now()));
        }
        let sender = request.sender;
        let mut progress = self.work(move |service| service.begin(&request)).await?;
        loop {
            let (application, mut results) = match progress {
                Progress::Card(issued) => return Ok(*issued),
                Progress::NeedsBackEnds(waiting) => *waiting,
            };
            self.registers.complete(&mut results, &application, self.clock.now()).await;
            progress = self.work(move |service| service.sign(application, &results, sender)).await?;
        }
    }

    /// Runs `step` on a signing thread, and has the card stored if there is one.
    async fn work(
        self: &Arc<Self>,
        step: impl FnOnce(&Self) -> Result<Progress<Signed>, Refusal> + Send + 'static,
    ) -> Result<Progress<Issued>, Refusal> {
        let (service, (done, outcome)) = (Arc::clone(self), oneshot::channel());
        self.workers.submit(move || {
            match catch_unwind(AssertUnwindSafe(|| step(&service))) {
                Ok(Ok(Progress::Card(signed))) => service.recorder.hold(*signed, move |stored| {
                    drop(done.send(stored.map(|issued| Progress::Card(issued.into()))));
                }),
                Ok(Ok(Progress::NeedsBackEnds(waiting))) => {
                    drop(done.send(Ok(Progress::NeedsBackEnds(waiting))))
                }
                Ok(Err(refusal)) => drop(done.send(Err(refusal))),
                Err(_) => drop(done),
            }
            service.recorder.job_ended(service.workers.waiting());
        });
        outcome
            .await
            .map_err(|_| Sts::refuse(internal("a thread failed on this request"), self.clock.now()))?
    }

    fn begin(&self, request: &LoginRequest) -> Result<Progress<Signed>, Refusal> {
        let input = soap_input(&request.headers, &request.body);
        let now = self.clock.now();
        let application = self.rules.current().check(input, request.endpoint, now)?;
        let results = self.registers.cached(&application, now);
        if results.are_complete(&application) {
            self.sign(application, &results, request.sender)
        } else {
            Ok(Progress::NeedsBackEnds(Box::new((application, results))))
        }
    }

    fn sign(
        &self,
        application: Application,
        results: &RegisterResults,
        sender: IpAddr,
    ) -> Result<Progress<Signed>, Refusal> {
        let (key, now) = (self.key.current(), self.clock.now());
        let pending = application.decide(&results.answers(), &**key, now).inspect_err(|refusal| {
            // Otherwise the same claim would pass as unverified when the register is next down.
            if refusal.code() == ErrorCode::AuthorisationRefused
                && let Some((cpr, held)) = &results.authorisations
                && let Err(error) = self.auditor.store_rejection(cpr, &held.entries, now)
            {
                tracing::warn!(%error, "cannot remember a rejected claim");
            }
        })?;
        Ok(Progress::Card(Box::new(Signed { pending, at: now, sender })))
    }

    /// A refusal stands whether or not its record can be written.
    async fn refuse(&self, refusal: &Refusal, exchange: Option<&'static str>, sender: IpAddr) -> Response {
        let (error, code) = (refusal.error(), refusal.code());
        self.count(exchange, code.name());
        self.key_needs_check.fetch_or(code.family() != ErrorFamily::Peer, Ordering::Relaxed);
        if let Some(entry) = self.refusals.admit(refusal.audit_record()) {
            match code.family() {
                ErrorFamily::Peer => {
                    tracing::info!(code = code.name(), exchange, %sender, %error, "refused a login")
                }
                _ => tracing::error!(code = code.name(), exchange, %error, "cannot issue a card"),
            }
            let _ = self.auditor.log().append(from_sender(entry, sender)).await;
        }
        soap_response(refusal.fault())
    }

    fn count(&self, exchange: Option<&'static str>, outcome: &'static str) {
        match exchange {
            None => self.logins.get_or_create(&[("outcome", outcome)]).inc(),
            Some(name) => self.exchanges.get_or_create(&[("exchange", name), ("outcome", outcome)]).inc(),
        };
    }
}
