//! The values of `medcom:FaultCode` in the national gateway's schema. A generated WCF client can read no other.

use crate::error::{ErrorCode, ErrorFamily};

pub(super) const NO_CARD: &str = "sosigw_no_valid_idcard_in_cache";
/// Segl's gateway says [`NO_CARD`] instead, as its first clients know only that.
pub(super) const AWAITING_SIGNING: &str = "sosigw_awaiting_signing";

/// What a gateway was doing when a request failed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Stage {
    /// Reading a request, or serving one that has no codes of its own.
    General,
    CompletingLogin,
    Proxying,
}

/// The nearest national code. The fault's text starts with the error's own name.
pub(super) fn fault_code(code: ErrorCode, stage: Stage) -> &'static str {
    use ErrorCode::*;
    match (code, stage) {
        (CardMissing | CardInvalid | VersionNotAccepted | TokenInvalid, _) => {
            "sosigw_no_valid_idcard_in_request"
        }
        // `CardExpired` means here that no login waits for the signature.
        (
            SignatureMalformed | SignatureInvalid | CertificateInvalid | CardExpired,
            Stage::CompletingLogin,
        ) => "sosigw_missing_signinginfo_in_request",
        (TransportFailed | ServiceFault | ReplyMismatch | LimitExceeded, Stage::Proxying) => {
            "sosigw_proxy_error"
        }
        (
            SyntaxError | LimitExceeded | EnvelopeInvalid | HeaderMissing | HeaderInvalid
            | HeaderNotUnderstood | SignatureMalformed,
            _,
        ) => "sosigw_syntax_error_in_request",
        _ if code.family() == ErrorFamily::Peer => "sosigw_access_denied",
        _ => "sosigw_internal_error",
    }
}
