//! XML, canonicalisation, RSA, certificates, XML signatures and XML encryption for Segl.
//!
//! This crate knows nothing of health care. It is internal: use `segl`, whose API is stable.

pub mod base64;
pub mod c14n;
pub mod crypto;
mod debug;
pub mod dsig;
pub mod limits;
pub mod pki;
pub mod xenc;
pub mod xml;
