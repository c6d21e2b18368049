//! Which code each error of the XML and certificate layers has.
//!
//! These are functions rather than `From` impls, which would make the internal types part of the public API.

use segl_xmlsig::crypto::CryptoError;
use segl_xmlsig::dsig::DsigError;
use segl_xmlsig::limits::{Exceeded, Limit};
use segl_xmlsig::pki::PkiError;
use segl_xmlsig::xml::{XmlError, XmlErrorKind};

use super::{Error, ErrorCode};

impl Error {
    pub(crate) fn xml(error: XmlError) -> Self {
        let code = match error.kind() {
            XmlErrorKind::Syntax(_) => ErrorCode::SyntaxError,
            XmlErrorKind::Limit(_) => ErrorCode::LimitExceeded,
        };
        Self::new(code, error.kind().to_string()).placed(error.position())
    }

    pub(crate) fn limit(exceeded: Exceeded) -> Self {
        Self::new(ErrorCode::LimitExceeded, exceeded.to_string())
    }

    pub(crate) fn dsig(error: DsigError) -> Self {
        let (code, position) = match error {
            DsigError::Xml(error) => return Self::xml(error),
            DsigError::Malformed { position, .. } => (ErrorCode::SignatureMalformed, Some(position)),
            DsigError::Unsupported { position, .. } => (ErrorCode::AlgorithmUnsupported, Some(position)),
            DsigError::Unresolved => (ErrorCode::SignatureMalformed, None),
            DsigError::DigestMismatch | DsigError::BadSignatureValue => (ErrorCode::SignatureInvalid, None),
        };
        Self::new(code, error.to_string()).placed(position)
    }

    pub(crate) fn pki(error: PkiError) -> Self {
        let code = match error {
            PkiError::KeyTooLong { maximum: max, .. } => {
                return Self::limit(Exceeded { limit: Limit::RsaBits, max });
            }
            PkiError::ChainTooLong { limit: max } => {
                return Self::limit(Exceeded { limit: Limit::ChainLength, max });
            }
            PkiError::MalformedCertificate { .. } => ErrorCode::CertificateInvalid,
            PkiError::MalformedCrl { .. }
            | PkiError::UnsupportedCrlAlgorithm { .. }
            | PkiError::CrlRejected { .. }
            | PkiError::CrlOlder { .. } => ErrorCode::CrlInvalid,
            PkiError::Expired { .. } | PkiError::NotYetValid { .. } => ErrorCode::CertificateExpired,
            PkiError::KeyTooShort { .. } => ErrorCode::KeyTooShort,
            PkiError::Revoked { .. } => ErrorCode::CertificateRevoked,
            PkiError::CrlMissing { .. } | PkiError::CrlExpired { .. } => ErrorCode::RevocationUnknown,
            _ => ErrorCode::CertificateUntrusted,
        };
        Self::new(code, error.to_string())
    }

    pub(crate) fn crypto(code: ErrorCode) -> impl Fn(CryptoError) -> Self {
        move |error| Self::new(code, error.to_string())
    }

    pub(crate) fn argument(message: impl Into<String>) -> Self {
        Self::new(ErrorCode::InvalidArgument, message)
    }

    pub(crate) fn configuration(message: impl Into<String>) -> Self {
        Self::new(ErrorCode::ConfigurationInvalid, message)
    }
}
