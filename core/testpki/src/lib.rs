//! A test PKI shaped like OCES3, minted at run time.
//!
//! ```
//! use segl_testpki::{DAY, Subject, TestPki};
//!
//! let now = 1_930_000_000;
//! let pki = TestPki::quick(now)?;
//! let sts = pki.issue(Subject::federation())?;
//! let doctor = pki.issue(Subject::employee("Åse", "Sørensen", "Lægehuset", "22222222"))?;
//! let expired = pki.issuing().certify(Subject::federation()).valid(now - 9 * DAY, now - DAY).issue()?;
//! let crl = pki.issuing().crl().revoke(doctor.certificate()).sign()?;
//!
//! let store = pki.trust_store();
//! assert!(store.build_path(sts.certificate(), now).is_ok());
//! assert!(store.build_path(expired.certificate(), now).is_err());
//! assert_eq!(segl_xmlsig::pki::Crl::parse(&crl)?.len(), 1);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! Times are Unix seconds. Nothing here guards a key as a real CA would: use it for tests and development only.

mod asn1;
mod certificate;
mod crl;
mod error;
mod identity;
mod keys;
mod pki;
mod shared;
mod subject;

pub use certificate::{CertificateBuilder, KeyUsage};
pub use crl::CrlBuilder;
pub use error::Error;
pub use identity::Identity;
pub use pki::{TestPki, TestPkiBuilder};
pub use segl_xmlsig::crypto::{HashAlgorithm, Padding};
pub use segl_xmlsig::pki::pem;
#[doc(hidden)]
pub use shared::Rule;
pub use shared::shared_folder;
pub use subject::{FEDERATION_CVR, FEDERATION_NAME, Subject};

/// An hour in seconds.
pub const HOUR: i64 = 3600;
/// A day in seconds.
pub const DAY: i64 = 24 * HOUR;
/// 365 days in seconds.
pub const YEAR: i64 = 365 * DAY;
