//! Secure browser start-up: a user who has a card opens a web application without a new login.

mod form;
mod receiver;

pub use form::StartUp;
pub use receiver::StartUpReceiver;
