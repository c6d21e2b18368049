//! The sender of a request that a provider has accepted.

use std::fmt;

use super::Reply;
use super::people::People;
use crate::admission::{AuditRecord, Refusal, RefusalBuilder, Role};
use crate::card::{AnyCard, Claims, ItSystem, User, VerifiedCard};
use crate::certificate::Certificate;
use crate::envelope::{Headers, ReplyContext};
use crate::error::Error;
use crate::time::Instant;
use crate::token::VerifiedToken;
use crate::token::vocabulary::xua;
use crate::verify::Credential;

/// Who called, and how. Only a [`Provider`](super::Provider) can make one.
#[derive(Clone)]
pub struct Caller<C = VerifiedCard> {
    card: C,
    context: ReplyContext,
    operation: Option<String>,
    accepted: Accepted,
    body: Option<String>,
    at: Instant,
    is_retransmission: bool,
}

/// What the checks found.
#[derive(Clone)]
pub(super) struct Accepted {
    pub(super) level: u8,
    pub(super) signer: Option<Certificate>,
    pub(super) people: People,
    /// The attributes for which the glass was broken.
    pub(super) overridden: Vec<&'static str>,
    pub(super) unsigned_headers: Vec<usize>,
}

/// The types that a caller's card or token can have.
#[allow(
    unreachable_pub,
    reason = "it bounds public methods, and is not exported so that nobody can implement it"
)]
pub trait CardKind: Sized {
    /// The card, if the federation signed it.
    fn verified(&self) -> Option<&VerifiedCard>;
    /// Adds who it says that the caller is.
    fn add_to(&self, record: AuditRecord) -> AuditRecord;
}

/// The kinds that are always a card.
pub(super) trait Card: CardKind {
    fn claims(&self) -> &Claims;
}

impl Card for VerifiedCard {
    fn claims(&self) -> &Claims {
        self
    }
}

impl CardKind for VerifiedCard {
    fn verified(&self) -> Option<&VerifiedCard> {
        Some(self)
    }

    fn add_to(&self, record: AuditRecord) -> AuditRecord {
        let name = self.user().map(|user| [user.given_name(), user.surname()].join(" "));
        record
            .with_card(self)
            .with("user_name", name.as_deref().map(str::trim))
            .with("care_provider_name", self.system().care_provider_name())
    }
}

impl Card for AnyCard {
    fn claims(&self) -> &Claims {
        match self {
            Self::Verified(card) => card,
            Self::Unauthenticated(card) => card.unverified(),
        }
    }
}

impl CardKind for AnyCard {
    fn verified(&self) -> Option<&VerifiedCard> {
        if let Self::Verified(card) = self { Some(card) } else { None }
    }

    fn add_to(&self, record: AuditRecord) -> AuditRecord {
        match self {
            Self::Verified(card) => card.add_to(record),
            Self::Unauthenticated(card) => record.with_claimed(card.unverified()),
        }
    }
}

impl CardKind for Credential {
    fn verified(&self) -> Option<&VerifiedCard> {
        if let Self::Card(card) = self { Some(card) } else { None }
    }

    fn add_to(&self, record: AuditRecord) -> AuditRecord {
        match self {
            Self::Card(card) => card.add_to(record),
            Self::Token(token) => record
                .with_token(token)
                .with("user_name", token.name().or(token.attribute(xua::NAME)))
                .with("care_provider_name", token.organisation().or(token.attribute(xua::ORGANISATION))),
        }
    }
}

impl Caller<Credential> {
    /// The IDWS token, if that is what the caller has.
    pub fn token(&self) -> Option<&VerifiedToken> {
        if let Credential::Token(token) = &self.card { Some(token) } else { None }
    }

    /// The ID card, if that is what the caller has.
    pub fn verified_card(&self) -> Option<&VerifiedCard> {
        self.card.verified()
    }

    /// Whether the caller has a token that [may act for](VerifiedToken::may_act_for) this CPR number. A card says
    /// nothing of whom its user treats, so for a card it is `false`.
    pub fn may_act_for(&self, cpr: &str) -> bool {
        self.token().is_some_and(|token| token.may_act_for(cpr))
    }
}

impl Caller {
    /// The user, or `None` if a system calls on its own account.
    pub fn user(&self) -> Option<&User> {
        self.card.user()
    }

    /// The calling system and its care provider.
    pub fn system(&self) -> &ItSystem {
        self.card.system()
    }

    pub(super) fn into_credential(self) -> Caller<Credential> {
        let Self { card, context, operation, accepted, body, at, .. } = self;
        Caller::new(Credential::Card(card), context, operation, accepted, body, at)
    }
}

impl<C: CardKind> Caller<C> {
    pub(super) fn new(
        card: C,
        context: ReplyContext,
        operation: Option<String>,
        accepted: Accepted,
        body: Option<String>,
        at: Instant,
    ) -> Self {
        Self { card, context, operation, accepted, body, at, is_retransmission: false }
    }

    /// The card, or in a `Caller<Credential>` the card or token.
    pub fn card(&self) -> &C {
        &self.card
    }

    /// The card's level, or 5 if the employee who logged in also signed the envelope. With a token it is 0.
    pub fn level(&self) -> u8 {
        self.accepted.level
    }

    /// The name of the body's element, as `{namespace}name`. The policy was chosen by this, so act on this,
    /// and not on the action in a header.
    pub fn operation(&self) -> Option<&str> {
        self.operation.as_deref()
    }

    /// The elements in the body, as [`Envelope::body`](crate::Envelope::body) gives them, from the very text that was
    /// checked. `None` unless the provider was built with [`keep_body`](super::ProviderBuilder::keep_body).
    pub fn body(&self) -> Option<&str> {
        self.body.as_deref()
    }

    /// The request's ID: in DGWS 1.1 and IDWS the signed `wsa:MessageID`, and otherwise `medcom:MessageID` if it has one.
    pub fn message_id(&self) -> &str {
        message_id(&self.context).unwrap_or_default()
    }

    /// What the request's headers say.
    pub fn headers(&self) -> &Headers {
        &self.context.request
    }

    /// The certificate that signed the message, in DGWS 1.1, in IDWS and at level 5.
    pub fn message_signer(&self) -> Option<&Certificate> {
        self.accepted.signer.as_ref()
    }

    /// For an IDWS call, the place among the header's elements of each that is not signed, but for `wsse:Security`.
    /// An adapter keeps them from a service that reads headers from its own stack.
    #[doc(hidden)]
    pub fn unsigned_headers(&self) -> &[usize] {
        &self.accepted.unsigned_headers
    }

    /// Whether the same card, message ID and body have just passed the checks. Answer with the reply that you stored,
    /// without acting twice. If none is stored, the first attempt failed, perhaps before it reached you, or is still at
    /// work: carry the request out unless your own records show that it is done or under way.
    pub fn is_retransmission(&self) -> bool {
        self.is_retransmission
    }

    /// The user's reason, if the call was accepted only because the user broke the glass.
    pub fn glass_reason(&self) -> Option<&str> {
        self.headers().glass_reason.as_deref().filter(|_| !self.accepted.overridden.is_empty())
    }

    /// The call as a record for the service's audit log.
    pub fn audit_record(&self) -> AuditRecord {
        let record =
            audit_record(Some((&self.card, &self.accepted.people)), &self.context, self.operation(), self.at)
                .with("level", (self.level() > 0).then(|| self.level().to_string()).as_deref())
                .with("message_signer", self.message_signer().and_then(Certificate::subject_serial));
        let Some(reason) = self.glass_reason() else { return record };
        // A value that was verified too long ago is checked again, like one that never was.
        let stale =
            |name| self.card.verified()?.attribute(name).filter(|_| self.accepted.overridden.contains(&name));
        record
            .renamed(AuditRecord::GLASS_BROKEN)
            .with("reason", reason)
            .with("overridden", self.accepted.overridden.join(" ").as_str())
            .with("claimed_role", stale("role"))
            .with("claimed_authorisation_code", stale("authorisation_code"))
    }

    /// Starts the reply, in the request's versions of SOAP and DGWS, or in its dialect of IDWS.
    pub fn reply(&self) -> Reply {
        Reply::new(self.context.clone())
    }

    /// Refuses the call after all, for a reason of the service's own, such as a wrong password on a level 2 card.
    pub fn refuse(&self, error: Error) -> Refusal {
        RefusalBuilder { role: Role::Provider, context: &self.context, record: self.audit_record() }
            .refuse(error)
    }

    pub(super) fn context(&self) -> &ReplyContext {
        &self.context
    }

    pub(super) fn mark_retransmission(&mut self) {
        self.is_retransmission = true;
    }
}

impl<C: fmt::Debug> fmt::Debug for Caller<C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Caller")
            .field("card", &self.card)
            .field("operation", &self.operation)
            .finish_non_exhaustive()
    }
}

fn message_id(context: &ReplyContext) -> Option<&str> {
    let request = &context.request;
    if context.is_named_by_wsa() { request.wsa.message_id.as_deref() } else { request.message_id() }
}

/// The audit record of a call. `card` is `None` if the request was refused before its card had passed.
pub(super) fn audit_record(
    card: Option<(&impl CardKind, &People)>,
    context: &ReplyContext,
    operation: Option<&str>,
    at: Instant,
) -> AuditRecord {
    let record = AuditRecord::new(AuditRecord::CALL_ACCEPTED, at)
        .with("operation", operation)
        .with("message_id", message_id(context))
        .with("flow_id", context.request.flow_id());
    match card {
        Some((card, people)) => people.add_to(card.add_to(record)),
        None => record,
    }
}
