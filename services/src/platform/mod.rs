//! What the services share. Nothing here knows a particular service.

pub mod audit;
pub mod callers;
pub(crate) mod database;
pub(crate) mod error;
pub(crate) mod fair_queue;
pub mod launch;
pub(crate) mod lock;
pub(crate) mod random;
pub mod registers;
pub mod reload;
pub mod sealing;
pub mod server;
pub mod store;
pub(crate) mod table;
pub(crate) mod table_file;
pub(crate) mod thread;
pub mod trust;
pub(crate) mod wsdl;
