//! The services of a Segl federation.
//!
//! - [`platform`] is what they share, such as the HTTP server, the store and the audit log.
//! - [`sts`], [`gateway`], [`guard`], [`signer`] and [`testcentre`] use the platform, and not each other.
//! - [`tools`] are for developers. The test centre uses those that it shows, and the rest use the services.
//!
//! This crate is the inside of the `segl` command. It holds no protocol rule, and its Rust API is outside the
//! compatibility promise; its configuration files and databases are inside it.

pub mod gateway;
pub mod guard;
pub mod platform;
pub mod signer;
pub mod sts;
pub mod testcentre;
pub mod tools;
