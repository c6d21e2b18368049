use std::fmt;

use segl_xmlsig::crypto::CryptoError;
use segl_xmlsig::pki::PkiError;

/// Why a certificate or a CRL could not be made.
#[derive(Clone, Debug)]
pub struct Error(pub(crate) String);

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "the test PKI failed: {}", self.0)
    }
}

impl std::error::Error for Error {}

impl From<CryptoError> for Error {
    fn from(error: CryptoError) -> Self {
        Self(error.to_string())
    }
}

impl From<PkiError> for Error {
    fn from(error: PkiError) -> Self {
        Self(error.to_string())
    }
}

pub(crate) fn unencodable(error: impl fmt::Display) -> Error {
    Error(format!("a value cannot be written as DER ({error}); check the names and identifiers given"))
}
