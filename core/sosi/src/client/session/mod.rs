//! The client as a state machine, which Rust, C, Java and C# all drive.
//!
//! Whatever a program asks of a session becomes a [`Task`]. The driver calls [`Task::next`], takes the [`Step`] that
//! it gets, and reports the [`Event`] that came of it, until the step is `Done` or `Failed`. The machine decides;
//! the driver has the store, the keys, HTTP and the threads.

mod cache;
mod client;
mod exchange;
mod flight;
mod goals;
mod idws;
mod kind;
mod login;
mod slot;
mod source;
mod step;
mod store;
mod task;
mod tokens;

pub use client::Client;
pub use goals::{Session, Signers};
pub use kind::CardOrToken;
pub use step::{Content, Event, HttpAnswer, Key, Outcome, Peer, Post, Signal, Step};
pub(crate) use task::Driver;
pub use task::Task;

/// Nothing that is locked here is left half changed by a panic.
fn lock<T>(mutex: &std::sync::Mutex<T>) -> std::sync::MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(std::sync::PoisonError::into_inner)
}
