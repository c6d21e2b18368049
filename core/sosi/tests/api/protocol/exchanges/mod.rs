//! Token exchanges: bootstrap tokens for cards and IDWS tokens, and cards for start-up assertions.

mod bootstrap;
mod citizens;
mod client;
#[cfg(feature = "aws-lc")]
mod encrypted;
mod idws_sessions;
mod interop;
pub(super) mod kit;
mod lint;
mod real_messages;
mod roles;
mod sessions;
#[cfg(feature = "aws-lc")]
mod start_up;
mod tokens;
