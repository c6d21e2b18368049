//! Segl on a machine: what the `segl` crate leaves out because it needs files, a clock or the network.
//!
//! Everything that opens a socket is behind the feature `http`.
//!
//! Items that are hidden from this documentation serve Segl's own services and bindings, and may change in any release.

pub mod audit;
mod card_store;
#[cfg(feature = "http")]
pub mod client;
pub mod clock;
#[doc(hidden)]
pub mod config;
pub mod crl;
#[cfg(feature = "http")]
mod driver;
pub mod federation;
#[doc(hidden)]
pub mod files;
#[cfg(feature = "http")]
pub mod http;
pub mod keys;
pub mod provider;
#[cfg(feature = "http")]
pub mod signing_server;
pub mod spool;
pub mod testing;
#[doc(hidden)]
pub mod text;

#[doc(hidden)]
pub use card_store::{CardStore, FolderCardStore, LockAttempt, LoginLock};

#[cfg(all(doctest, feature = "http"))]
#[doc = include_str!("../../docs/federation.md")]
struct FederationManual;

#[cfg(all(doctest, feature = "http"))]
#[doc = include_str!("../../README.md")]
struct Readme;

#[cfg(all(doctest, feature = "http"))]
#[doc = include_str!("../../docs/signer.md")]
struct SignerManual;

#[cfg(all(doctest, feature = "http"))]
#[doc = include_str!("../../docs/client.md")]
struct ClientManual;

#[cfg(all(doctest, feature = "http"))]
#[doc = include_str!("../../docs/gateway.md")]
struct GatewayManual;

#[cfg(all(doctest, feature = "http"))]
#[doc = include_str!("../../docs/tokens.md")]
struct TokensManual;

#[cfg(all(doctest, feature = "http"))]
#[doc = include_str!("../../docs/idws.md")]
struct IdwsManual;

#[cfg(all(doctest, feature = "http"))]
#[doc = include_str!("../../docs/attachments.md")]
struct AttachmentsManual;

#[cfg(doctest)]
#[doc = include_str!("../../docs/provider.md")]
struct ProviderManual;
