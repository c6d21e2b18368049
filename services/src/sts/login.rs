//! One request for a card, an assertion or a token, from its bytes to its answer.
//!
//! It is two jobs for the [signing threads](super::workers): its checks, and its signature. Between them it may wait
//! for a back end, and after them it waits for the [recorder](super::recorder).

use std::net::IpAddr;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::Ordering;

use axum::body::Bytes;
use axum::http::{HeaderMap, Method};
use axum::response::{IntoResponse, Response};
use segl::{AnyIssued, Application, Endpoint, Error, ErrorCode, ErrorFamily, Exchange, Refusal, Sts};
use tokio::sync::oneshot;

use super::lookup::RegisterResults;
use super::recorder::{Signed, from_sender};
use super::state::TokenService;
use super::workers::Owner;
use crate::platform::audit::Refused;
use crate::platform::error::internal;
use crate::platform::server::{Failure, Ticket, network_of, soap_input, soap_response};

pub(super) struct LoginRequest {
    pub(super) endpoint: Endpoint,
    pub(super) sender: IpAddr,
    pub(super) ticket: Arc<Ticket>,
    pub(super) method: Method,
    pub(super) headers: HeaderMap,
    pub(super) body: Bytes,
}

/// A request that has passed the first checks, and what the registers have said about it.
type Checked = Box<(Application, RegisterResults)>;

/// Where a signing thread leaves the outcome.
type Done = oneshot::Sender<Result<Progress, Refusal>>;

enum Progress {
    NeedsBackEnds(Checked),
    Issued(Box<AnyIssued>),
}

impl TokenService {
    pub(super) async fn answer(self: Arc<Self>, request: LoginRequest) -> Response {
        let (sender, exchange) = (request.sender, request.endpoint.exchange().map(Exchange::name));
        match self.issue(request).await {
            Ok(issued) => {
                let is_partial = issued.card().is_some_and(|card| card.unverified().is_partly_verified());
                self.count(exchange, if is_partial { "partly_verified" } else { "ok" });
                soap_response(issued.response())
            }
            Err(Failure::Refused(refusal)) => self.refuse(&refusal, exchange, sender).await,
            Err(Failure::Rejected(rejection)) => rejection.into_response(),
        }
    }

    /// Answers a request for one of the national token service's exchanges that Segl does not have.
    pub(super) async fn refuse_exchange(self: Arc<Self>, name: &'static str, sender: IpAddr) -> Response {
        let message = format!("Segl's token service does not have {name}; ask the national one");
        let refusal = Sts::refuse(Error::new(ErrorCode::ExchangeNotOffered, message), self.clock.now());
        self.refuse(&refusal, Some(name), sender).await
    }

    async fn issue(self: &Arc<Self>, request: LoginRequest) -> Result<AnyIssued, Failure<Refusal>> {
        if request.method != Method::POST {
            let error = Error::new(ErrorCode::MethodNotAllowed, "send the request with POST");
            return Err(Sts::refuse(error, self.clock.now()).into());
        }
        let (sender, (done, mut outcome)) = (request.sender, oneshot::channel());
        let (service, ticket) = (Arc::clone(self), request.ticket.clone());
        self.workers.submit(Owner::Address(network_of(sender)), move || service.check(&request, done));
        loop {
            let failed = |_| Sts::refuse(internal("a thread failed on this request"), self.clock.now());
            let mut checked = match outcome.await.map_err(failed)?? {
                Progress::Issued(issued) => return Ok(*issued),
                Progress::NeedsBackEnds(checked) => checked,
            };
            ticket.charge_upstream("registers")?;
            let (application, results) = &mut *checked;
            self.registers.complete(results, application, self.clock.now()).await;
            let done;
            (done, outcome) = oneshot::channel();
            self.queue_for_signing(checked, sender, done);
        }
    }

    /// The first job of a request, on a signing thread.
    fn check(self: &Arc<Self>, request: &LoginRequest, done: Done) {
        let check = || {
            let (input, now) = (soap_input(&request.headers, &request.body), self.clock.now());
            let application = self.rules.current().check(input, request.endpoint, now)?;
            self.registers.check_set_up(&application)?;
            let results = self.registers.cached(&application, now);
            Ok((results.are_complete(&application), Box::new((application, results))))
        };
        match catch_unwind(AssertUnwindSafe(check)) {
            Ok(Ok((true, checked))) => return self.queue_for_signing(checked, request.sender, done),
            Ok(Ok((false, checked))) => drop(done.send(Ok(Progress::NeedsBackEnds(checked)))),
            Ok(Err(refusal)) => drop(done.send(Err(refusal))),
            Err(_) => drop(done),
        }
        self.recorder.job_ended(self.workers.waiting());
    }

    /// The second job signs the card, and has it stored.
    fn queue_for_signing(self: &Arc<Self>, checked: Checked, sender: IpAddr, done: Done) {
        let (service, (application, results)) = (Arc::clone(self), *checked);
        let address = || network_of(sender).to_string().into();
        let owner = Owner::Signer(application.signer().map_or_else(address, Into::into));
        self.workers.submit(owner.clone(), move || {
            match catch_unwind(AssertUnwindSafe(|| service.sign(application, &results, sender))) {
                Ok(Ok(signed)) => {
                    service.recorder.hold(signed, service.workers.patience(&owner), move |stored| {
                        drop(done.send(stored.map(|issued| Progress::Issued(issued.into()))));
                    })
                }
                Ok(Err(refusal)) => drop(done.send(Err(refusal))),
                Err(_) => drop(done),
            }
            service.recorder.job_ended(service.workers.waiting());
        });
    }

    fn sign(
        &self,
        application: Application,
        results: &RegisterResults,
        sender: IpAddr,
    ) -> Result<Signed, Refusal> {
        let (key, now, issued_at) = (self.key.current(), self.clock.now(), application.issued_at());
        let pending = application.decide_any(&results.answers(), &**key, now).inspect_err(|refusal| {
            let signer = refusal.audit_record().field("subject_serial");
            // Otherwise the same claim would pass as unverified when the register is next down.
            if refusal.code() == ErrorCode::AuthorisationRefused
                && let Some((cpr, held)) = &results.authorisations
                && let Err(error) = self.auditor.store_rejection(signer, cpr, &held.entries, now)
            {
                tracing::warn!(%error, "cannot remember a rejected claim");
            }
        })?;
        Ok(Signed { pending, at: now, issued_at, sender })
    }

    /// A refusal stands whether or not its record can be written.
    async fn refuse(&self, refusal: &Refusal, exchange: Option<&'static str>, sender: IpAddr) -> Response {
        let (error, code) = (refusal.error(), refusal.code());
        self.count(exchange, code.name());
        self.key_needs_check.fetch_or(code.family() != ErrorFamily::Peer, Ordering::Relaxed);
        let record = refusal.audit_record();
        let party = record.field("subject_serial").map_or(Refused::Address(sender), Refused::Signer);
        if let Some(receipt) = self.audit.append_refusal(party, from_sender(record.into(), sender)) {
            match code.family() {
                ErrorFamily::Peer => {
                    tracing::info!(code = code.name(), exchange, %sender, %error, "refused a login")
                }
                _ => {
                    let wanted = match exchange.and_then(Exchange::from_name) {
                        None | Some(Exchange::Bst2Sosi) => "card",
                        Some(_) => "token",
                    };
                    tracing::error!(code = code.name(), exchange, %error, "cannot issue a {wanted}")
                }
            }
            let _ = receipt.await;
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
