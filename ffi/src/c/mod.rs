//! The functions of `segl.h`, whose comments are those of the header.
//!
//! A pointer to one of Segl's objects is a handle, and is never dereferenced. The other pointers follow one
//! contract, which `preamble.h` states and `pointers` relies on.

#![allow(non_camel_case_types, reason = "the names are C's")]
#![allow(clippy::missing_safety_doc, unsafe_op_in_unsafe_fn, reason = "every function has that one contract")]

mod arguments;
pub mod audit;
pub mod card_store;
pub mod cards;
pub mod client;
pub mod documents;
pub mod error;
pub mod federation;
pub mod gateway;
pub mod idws;
mod owned_record;
mod pointers;
pub mod provider;
pub mod raw;
pub mod record;
pub mod session;
pub mod start_up;
pub mod testing;
pub mod tokens;

/// Settings, or a result. Any number of threads may read one, while none changes it.
pub struct segl_record(());

/// Why a function failed.
pub struct segl_error(());

/// The CAs, CRLs and token services that a program trusts. Thread-safe.
pub struct segl_federation(());

/// A private key and its certificate. Thread-safe.
pub struct segl_key(());

/// Verifies a service's requests and applies its policy. Thread-safe.
pub struct segl_provider(());

/// Verifies the start-up assertions that a web application gets. Thread-safe.
pub struct segl_receiver(());

/// The addresses of the token services, and which of them have failed lately. Thread-safe.
pub struct segl_failover(());

/// What a program's sessions share: its token services, its cards and the logins under way. Thread-safe.
pub struct segl_session_client(());

/// One user, in one role, at one system; or the system itself. Thread-safe.
pub struct segl_session(());

/// An audit log in a file. Thread-safe.
pub struct segl_audit_log(());

/// Cards in a folder that several processes share. Thread-safe.
pub struct segl_card_store(());

/// Keeps other processes from logging in under one key. Thread-safe.
pub struct segl_login_lock(());

/// For tests: a federation in memory, which issues any card. Thread-safe.
pub struct segl_test_federation(());
