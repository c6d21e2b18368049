//! A provider's settings.

use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use super::rules::{Rules, Scope};
use super::{Policy, Provider, Settings};
use crate::admission::{Addresses, AuditSink, MemoryReplayStore, ReplayStore};
use crate::card::{BACKDATING, DgwsVersion};
use crate::error::{Error, ErrorCode, Result};
use crate::federation::Federation;
use crate::wire::ExpandedName;

const FIVE_MINUTES: Duration = Duration::from_secs(5 * 60);

impl Provider {
    /// Starts a provider that accepts every card of level 3 or more that `federation` signed.
    pub fn builder(federation: &Federation) -> ProviderBuilder {
        ProviderBuilder {
            federation: federation.clone(),
            general: Policy::new(),
            scoped: Vec::new(),
            only_listed_operations: false,
            addresses: Addresses::default(),
            audiences: Vec::new(),
            allows_bearer_tokens: false,
            understood: Vec::new(),
            backdating: BACKDATING,
            freshness: FIVE_MINUTES,
            retransmission_window: FIVE_MINUTES,
            signs_receipts: false,
            is_strict: false,
            keeps_body: false,
            replay_store: None,
            audit_sink: None,
            is_audited_by_host: false,
        }
    }
}

/// Sets up a [`Provider`]. Mistakes are reported by [`Self::build`].
///
/// Policies are layered. What the policy of an operation or of a system sets replaces what the general one
/// says, and a call that falls under both must satisfy both, unless there is a policy for just that pair.
/// Required attributes add up.
#[derive(Clone)]
#[must_use]
pub struct ProviderBuilder {
    federation: Federation,
    general: Policy,
    scoped: Vec<(Scope, Policy)>,
    only_listed_operations: bool,
    addresses: Addresses,
    audiences: Vec<String>,
    allows_bearer_tokens: bool,
    understood: Vec<String>,
    backdating: Duration,
    freshness: Duration,
    retransmission_window: Duration,
    signs_receipts: bool,
    is_strict: bool,
    keeps_body: bool,
    replay_store: Option<Arc<dyn ReplayStore>>,
    audit_sink: Option<Arc<dyn AuditSink>>,
    is_audited_by_host: bool,
}

impl ProviderBuilder {
    /// The general policy.
    pub fn policy(self, general: Policy) -> Self {
        Self { general, ..self }
    }

    /// The policy of the operation whose element in the body is `{namespace}name`.
    pub fn operation(self, name: &str, policy: Policy) -> Self {
        self.scoped(Some(name), None, policy)
    }

    /// The policy of the client system `name` of the organisation `cvr`. For an unsigned card it can only make the
    /// other policies stricter.
    pub fn system(self, cvr: &str, name: &str, policy: Policy) -> Self {
        self.scoped(None, Some((cvr, name)), policy)
    }

    /// The policy of one operation when one client system calls it.
    pub fn operation_for_system(self, operation: &str, cvr: &str, name: &str, policy: Policy) -> Self {
        self.scoped(Some(operation), Some((cvr, name)), policy)
    }

    /// Refuses operations that have no policy, so that a misspelt name cannot leave one under the general policy.
    pub fn only_listed_operations(self) -> Self {
        Self { only_listed_operations: true, ..self }
    }

    /// Adds a URL by which callers know this service. A signed `wsa:To` must be one of them, so without any,
    /// DGWS 1.1 is refused.
    pub fn address(mut self, address: &str) -> Self {
        self.addresses.add(address);
        self
    }

    /// Adds an audience of IDWS tokens, which [`Provider::verify_card_or_token`] then takes. The provider also needs
    /// its [address](Self::address), and a key to sign responses with.
    pub fn audience(mut self, audience: &str) -> Self {
        self.audiences.push(audience.trim().to_owned());
        self
    }

    /// Also takes bearer tokens, in calls that any trusted certificate has signed. A stolen one can then be used.
    pub fn allow_bearer_tokens(self) -> Self {
        Self { allows_bearer_tokens: true, ..self }
    }

    /// Declares that the service acts on the header `{namespace}name`, which may then be marked `mustUnderstand`.
    /// In an IDWS call it must be signed.
    pub fn understands(mut self, header: &str) -> Self {
        self.understood.push(header.to_owned());
        self
    }

    /// How far the token service sets a card's start back, which is not counted in its age. Five minutes by default.
    pub fn backdating(self, backdating: Duration) -> Self {
        Self { backdating, ..self }
    }

    /// How far a signed timestamp may be from this service's clock. Five minutes by default.
    pub fn freshness(self, freshness: Duration) -> Self {
        Self { freshness, ..self }
    }

    /// How long a request before DGWS 1.1 stays in the replay store, so that a retransmission is reported as one. Five
    /// minutes by default; zero turns it off.
    pub fn retransmission_window(self, retransmission_window: Duration) -> Self {
        Self { retransmission_window, ..self }
    }

    /// Declares that the service has a key to sign replies with. Otherwise a demand for a receipt is refused.
    pub fn signs_receipts(self) -> Self {
        Self { signs_receipts: true, ..self }
    }

    /// Gives each caller a copy of its request's [body](super::Caller::body).
    pub fn keep_body(self) -> Self {
        Self { keeps_body: true, ..self }
    }

    /// For development: also refuses a request that passes every check but has [`lint`](crate::lint) findings.
    pub fn strict(self, is_strict: bool) -> Self {
        Self { is_strict, ..self }
    }

    /// The store that detects replays: by default a [`MemoryReplayStore`] of this provider's own.
    pub fn replay_store(self, store: Arc<dyn ReplayStore>) -> Self {
        Self { replay_store: Some(store), ..self }
    }

    /// Where the record goes when a user breaks the glass.
    pub fn audit_sink(self, sink: Arc<dyn AuditSink>) -> Self {
        Self { audit_sink: Some(sink), ..self }
    }

    /// In place of a sink: the host writes the record of each [`Pending`](crate::Pending) from [`Provider::check`].
    pub fn audited_by_host(self) -> Self {
        Self { is_audited_by_host: true, ..self }
    }

    /// Checks the settings and makes the provider.
    pub fn build(self) -> Result<Provider> {
        let policies = || self.scoped.iter().map(|scoped| &scoped.1).chain([&self.general]);
        let lists_v1_1 = |policy: &Policy| policy.versions.iter().flatten().any(|&v| v == DgwsVersion::V1_1);
        let has_audit = self.audit_sink.is_some() || self.is_audited_by_host;
        if !has_audit && policies().any(|policy| policy.allows_break_glass) {
            return Err(Error::configuration(
                "breaking the glass needs an audit log; give the provider an audit sink",
            ));
        }
        if self.addresses.is_empty() && policies().any(lists_v1_1) {
            return Err(Error::configuration(
                "DGWS 1.1 requests are signed for an address; give the provider its own",
            ));
        }
        if self.audiences.iter().any(String::is_empty) {
            return Err(Error::configuration(
                "an audience cannot be empty; give the one that the token service knows",
            ));
        }
        if self.addresses.is_empty() && !self.audiences.is_empty() {
            return Err(Error::configuration(
                "IDWS calls are signed for an address; give the provider its own",
            ));
        }
        if self.freshness.is_zero() {
            return Err(Error::configuration(
                "with a freshness of zero no signed message is in time; allow some minutes",
            ));
        }
        self.addresses.check_settings()?;
        let in_settings =
            |error: Error| error.recast(ErrorCode::ConfigurationInvalid, "the provider's settings");
        let understood = self.understood.iter().map(|name| ExpandedName::parse(name));
        let rules =
            Rules::new(self.general, self.scoped, self.only_listed_operations).map_err(in_settings)?;
        if !self.audiences.is_empty() && !rules.accepts_any_token() {
            return Err(Error::configuration(
                "the provider has an audience, and each policy demands what only an ID card can show; set \
                 `accept_tokens` in the policies of the calls that a token may make, or take the audience out",
            ));
        }
        Ok(Provider(Arc::new(Settings {
            understood: understood.collect::<Result<_>>().map_err(in_settings)?,
            rules,
            federation: self.federation,
            addresses: self.addresses,
            audiences: self.audiences,
            allows_bearer_tokens: self.allows_bearer_tokens,
            backdating: self.backdating,
            freshness: self.freshness,
            retransmission_window: self.retransmission_window,
            signs_receipts: self.signs_receipts,
            is_strict: self.is_strict,
            keeps_body: self.keeps_body,
            replay_store: self.replay_store.unwrap_or_else(|| Arc::new(MemoryReplayStore::default())),
            audit_sink: self.audit_sink,
        })))
    }

    fn scoped(mut self, operation: Option<&str>, system: Option<(&str, &str)>, policy: Policy) -> Self {
        let system = system.map(|(cvr, name)| (cvr.to_owned(), name.to_owned()));
        self.scoped.push((Scope { operation: operation.map(str::to_owned), system }, policy));
        self
    }
}

impl fmt::Debug for ProviderBuilder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ProviderBuilder").field("policy", &self.general).finish_non_exhaustive()
    }
}
