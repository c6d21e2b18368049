//! The provider's part: request bytes in; a verified caller, or a ready fault, out.

mod actions;
mod builder;
mod caller;
mod checks;
mod context;
mod layers;
mod patients;
mod people;
mod policy;
mod reply;
mod roles;
mod rules;
mod token_checks;
mod token_demands;
mod token_policy;

use std::convert::Infallible;
use std::fmt;
use std::sync::Arc;
use std::time::Duration;

pub use builder::ProviderBuilder;
pub use caller::Caller;
pub use policy::Policy;
pub use reply::Reply;
use rules::Rules;

use crate::admission::{
    Addresses, AuditRecord, AuditSink, Pending, Refusal, RefusalBuilder, ReplayStore, Role,
};
use crate::batch::in_parallel;
use crate::card::AnyCard;
use crate::envelope::{Input, ReplyContext};
use crate::error::{Error, ErrorCode, Result};
use crate::federation::Federation;
use crate::time::Instant;
use crate::verify::Credential;
use crate::wire::ExpandedName;

/// Verifies the requests to a service. It uses no network. Clones are cheap and share their replay store; use one from
/// any number of threads.
#[derive(Clone)]
pub struct Provider(Arc<Settings>);

#[derive(Clone)]
struct Settings {
    federation: Federation,
    rules: Rules,
    addresses: Addresses,
    audiences: Vec<String>,
    allows_bearer_tokens: bool,
    understood: Vec<ExpandedName>,
    backdating: Duration,
    freshness: Duration,
    retransmission_window: Duration,
    signs_receipts: bool,
    is_strict: bool,
    keeps_body: bool,
    replay_store: Arc<dyn ReplayStore>,
    audit_sink: Option<Arc<dyn AuditSink>>,
}

impl Provider {
    /// Whom it trusts.
    pub fn federation(&self) -> &Federation {
        &self.0.federation
    }

    /// Verifies a request, applies the policy, and records the request in the replay store. Only signed cards pass.
    pub fn verify<'a>(&self, request: impl Into<Input<'a>>, now: Instant) -> Result<Caller, Refusal> {
        self.confirm(self.check(request, now)?)
    }

    /// As [`Self::verify`], but an unsigned card of level 1 or 2 passes too where the policy asks for so little.
    pub fn verify_any<'a>(
        &self,
        request: impl Into<Input<'a>>,
        now: Instant,
    ) -> Result<Caller<AnyCard>, Refusal> {
        self.confirm(self.check_any(request, now)?)
    }

    /// As [`Self::verify`], but an IDWS call passes too if the provider has an [audience](ProviderBuilder::audience).
    /// No other method takes a token.
    pub fn verify_card_or_token<'a>(
        &self,
        request: impl Into<Input<'a>>,
        now: Instant,
    ) -> Result<Caller<Credential>, Refusal> {
        self.confirm(self.check_card_or_token(request, now)?)
    }

    /// A provider for one of a service's endpoints, whose calls must meet `policy` as well as this provider's policies.
    /// The two share their replay store and audit sink.
    pub fn also_requiring(&self, policy: Policy) -> Result<Self> {
        let mut settings = Settings::clone(&self.0);
        settings
            .rules
            .add(policy)
            .map_err(|error| error.recast(ErrorCode::ConfigurationInvalid, "the added policy"))?;
        Ok(Self(Arc::new(settings)))
    }

    /// Whether it has an audience, and so takes IDWS calls.
    pub fn takes_tokens(&self) -> bool {
        !self.0.audiences.is_empty()
    }

    /// [`Self::verify`] for each request, on `jobs` threads (0: one for each core). Results are in input order,
    /// and of two copies of a request it is the first that counts as new.
    pub fn verify_batch(
        &self,
        requests: &[Input<'_>],
        now: Instant,
        jobs: usize,
    ) -> Vec<Result<Caller, Refusal>> {
        let mut results = Vec::with_capacity(requests.len());
        let keep = |checked: Result<_, _>| {
            results.push(checked.and_then(|pending| self.confirm(pending)));
            Ok::<(), Infallible>(())
        };
        let Ok(()) = in_parallel(requests, jobs, |request| self.check(*request, now), keep);
        results
    }

    /// The part of [`Self::verify`] that needs no storage, for a host that keeps its own.
    pub fn check<'a>(&self, request: impl Into<Input<'a>>, now: Instant) -> Result<Pending<Caller>, Refusal> {
        self.0.check(request.into(), now, |received| {
            self.0.check_card(received, Settings::verify_signed_card, now)
        })
    }

    /// The part of [`Self::verify_any`] that needs no storage.
    pub fn check_any<'a>(
        &self,
        request: impl Into<Input<'a>>,
        now: Instant,
    ) -> Result<Pending<Caller<AnyCard>>, Refusal> {
        self.0.check(request.into(), now, |received| {
            self.0.check_card(received, Settings::verify_any_card, now)
        })
    }

    /// The part of [`Self::verify_card_or_token`] that needs no storage.
    pub fn check_card_or_token<'a>(
        &self,
        request: impl Into<Input<'a>>,
        now: Instant,
    ) -> Result<Pending<Caller<Credential>>, Refusal> {
        self.0.check(request.into(), now, |received| {
            if let Some(token) = received.parsed.header_token().filter(|_| self.takes_tokens()) {
                return self.0.check_token(received.input, received.parsed, token, now);
            }
            let (caller, replay) = self.0.check_card(received, Settings::verify_signed_card, now)?;
            Ok((caller.into_credential(), replay))
        })
    }

    /// The store that [`Self::verify`] uses, for a host that takes the steps of a [`Pending`] itself.
    #[doc(hidden)]
    pub fn replay_store(&self) -> &dyn ReplayStore {
        &*self.0.replay_store
    }

    /// The service's own headers that may be marked `mustUnderstand`, as `{namespace}name`.
    #[doc(hidden)]
    pub fn declared_headers(&self) -> impl Iterator<Item = String> {
        self.0.understood.iter().map(|name| format!("{{{}}}{}", name.namespace, name.local))
    }

    /// A refusal for a request that was never read, such as one that is not a POST or is too large.
    pub fn refuse(error: Error, now: Instant) -> Refusal {
        Self::refuse_unread("", error, now)
    }

    /// As [`Self::refuse`], in the version of SOAP that the request's `Content-Type` states.
    #[doc(hidden)]
    pub fn refuse_unread(content_type: &str, error: Error, now: Instant) -> Refusal {
        let record = AuditRecord::new(AuditRecord::CALL_REFUSED, now);
        let context = &ReplyContext::unread(Input::from("").content_type(content_type));
        RefusalBuilder { role: Role::Provider, context, record }.refuse(error)
    }

    fn confirm<T>(&self, pending: Pending<T>) -> Result<T, Refusal> {
        pending.confirm(self.replay_store(), self.0.audit_sink.as_deref())
    }
}

impl fmt::Debug for Provider {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Provider").field("rules", &self.0.rules).finish_non_exhaustive()
    }
}
