//! The client's part: the messages of a login and of a call, and the session that decides when to send them.

mod answer;
mod call;
mod exchange;
mod failover;
mod gateway_login;
mod idws_draft;
mod login;
mod renewal;
mod response;
pub(crate) mod session;
mod signing_server;
mod token_login;

pub(crate) use answer::read_answer;
pub use call::Call;
pub use failover::Failover;
pub use gateway_login::GatewayLogin;
pub use idws_draft::IdwsDraft;
pub use login::Login;
pub use renewal::CardState;
pub use response::Response;
pub use signing_server::{EnrolledUser, normalise_caller_secret};
