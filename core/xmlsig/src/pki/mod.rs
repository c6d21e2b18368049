//! X.509 certificates, certification paths and CRLs, as far as OCES needs them.
//!
//! Times are Unix seconds and always come from the caller.

mod asn1;
mod certificate;
mod crl;
mod crl_set;
mod distribution_point;
mod error;
mod name;
mod path;
pub mod pem;
mod scope;
mod signature;
mod store;

pub use certificate::Certificate;
pub use crl::Crl;
pub use crl_set::CrlSet;
pub use error::{PkiError, Role};
pub use name::Name;
pub use path::Path;
pub use store::{Policy, TrustStore};
