//! XML Signature with RSA, for references inside the same document.
//!
//! This module does core validation only. Which key to trust, which algorithms to allow and which element an
//! ID means are the caller's to say. The only transforms are enveloped-signature, canonicalisation and, where the
//! caller allows it, the STR-Transform.

mod algorithm;
mod digest;
mod error;
mod key_info;
mod sign;
mod signature;
mod str_transform;

pub(crate) use algorithm::{digest_method, names};
pub use digest::{Feed, digest, digest_with};
pub use error::DsigError;
pub use key_info::KeyInfo;
pub use sign::{Covered, PendingSignature};
pub use signature::{Reference, Signature};
pub use str_transform::{StrForm, WSSE};

/// The namespace of XML Signature.
pub const NAMESPACE: &str = "http://www.w3.org/2000/09/xmldsig#";
