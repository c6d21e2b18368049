//! SOSI ID cards and the DGWS protocol: single sign-on for Danish health care.
//!
//! This crate opens no socket or file and reads no clock: bytes and the time are arguments. `segl-host` adds
//! configuration files, key files and HTTP.
//!
//! Items that are hidden from this documentation serve Segl's own services and bindings, and may change in any release.

#![forbid(unsafe_code)]

mod admission;
mod batch;
mod canonical;
mod card;
mod certificate;
#[doc(hidden)]
pub mod chain;
mod client;
#[doc(hidden)]
pub mod diagnosis;
mod envelope;
mod error;
mod exchange;
mod extract;
mod federation;
mod gateway;
mod identifier;
mod lint;
mod provider;
mod saml;
mod signer;
mod start_up;
mod sts;
mod time;
mod token;
mod verdict;
mod verify;
mod wire;
mod wstrust;

#[doc(hidden)]
pub use admission::normalise_patient;
pub use admission::{
    AuditRecord, AuditSink, MemoryReplayStore, Pending, Refusal, ReplayEntry, ReplayOutcome, ReplayStore,
};
pub use batch::in_parallel;
pub use canonical::Canonicaliser;
pub use card::{
    AnyCard, CardDraft, CardToSign, Claims, DgwsVersion, IdCard, ItSystem, PendingCard, UnauthenticatedCard,
    User, VerifiedCard,
};
pub use certificate::{Certificate, CertificateKind, OcesSubject};
pub use client::{Call, CardState, Failover, GatewayLogin, IdwsDraft, Login, Response};
pub use envelope::{
    Addressing, Dialect, Envelope, Headers, Hsuid, Input, Message, OnBehalfOf, PendingMessage, Priority,
    SoapVersion, Spool, TimeOut, Whitelisting,
};
#[doc(hidden)]
pub use envelope::{Splitter, understood_headers};
pub use error::{Choice, Error, ErrorCode, ErrorFamily, Fault, Result};
pub use exchange::{ExchangeClaims, ExchangeRequest};
#[doc(hidden)]
pub use federation::CrlAge;
pub use federation::{CrlStatus, Federation, FederationBuilder, Revocation, SignerRule};
pub use gateway::{GatewayCall, GatewayReply, GatewayRequest, GatewayTask, Placeholder};
pub use identifier::{normalise_cpr, normalise_cvr, normalise_uuid};
pub use lint::{Finding, lint, lint_warnings};
pub use provider::{Caller, Policy, Provider, ProviderBuilder, Reply};
#[doc(inline)]
pub use segl_xmlsig::limits::{Limit, Limits};
#[doc(hidden)]
pub use segl_xmlsig::redacted_debug;
pub use signer::{Algorithm, Signer, SigningKey};
pub use start_up::{StartUp, StartUpReceiver};
pub use sts::{
    AllowedSystem, AnyIssued, Application, Authorisation, Endpoint, IdwsService, Issued, JwtIssuer,
    RegisterAnswers, Representation, Sts, StsBuilder, WebApplication,
};
pub use time::Instant;
pub use token::{
    Assertion, Assurance, BootstrapProfile, Encryption, Exchange, PendingToken, PrivilegeGroup, Relation,
    RelationKind, Token, TokenDraft, TokenIssuer, TokenKind, VerifiedToken,
};
pub use verify::Credential;

/// The client's state machine, which `segl-host` and the bindings drive.
#[doc(hidden)]
pub mod session {
    pub use crate::client::session::*;
    pub use crate::client::{EnrolledUser, normalise_caller_secret};
    pub use crate::gateway::GatewaySession;
}
