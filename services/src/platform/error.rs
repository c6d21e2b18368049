//! The kinds of [`Error`] that services make. No message holds personal data.

use segl::{Error, ErrorCode};

/// A setting, or a file that a setting names, is wrong.
pub(crate) fn misconfigured(message: impl Into<String>) -> Error {
    Error::new(ErrorCode::ConfigurationInvalid, message)
}

/// A request or a command is wrong.
pub(crate) fn invalid_argument(message: impl Into<String>) -> Error {
    Error::new(ErrorCode::InvalidArgument, message)
}

/// A database or a disk failed.
pub(crate) fn storage_failed(message: impl Into<String>) -> Error {
    Error::new(ErrorCode::StoreUnavailable, message)
}

/// An audit log is not as it was written.
pub(crate) fn broken_chain(message: impl Into<String>) -> Error {
    Error::new(ErrorCode::AuditChainBroken, message)
}

/// The operating system refused something as basic as a thread.
pub(crate) fn internal(message: impl Into<String>) -> Error {
    Error::new(ErrorCode::Internal, message)
}
