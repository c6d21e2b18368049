//! The services of a Segl federation, and what they share: an HTTP [`server`], an [`audit`] log and a
//! [`store`].
//!
//! This crate is the inside of the `segl` command. It holds no protocol rule, and its Rust API is outside the
//! compatibility promise; its configuration files and databases are inside it.

pub mod audit;
pub mod callers;
pub mod contract;
mod database;
pub mod demo;
pub mod dev;
mod error;
pub mod gateway;
pub mod inspection;
pub mod launch;
mod lock;
mod random;
pub mod registers;
mod reload;
pub mod sealing;
pub mod server;
pub mod signer;
pub mod store;
mod sts;
mod table;
mod table_file;
pub mod testcentre;
mod thread;
pub mod trust;
