//! The signing server: it keeps users' keys, and signs their ID cards for calling systems.

mod admin;
mod context;
mod enrolment;
mod form;
mod lockout;
mod service;
mod settings;
mod turns;
mod users;

use std::sync::Arc;

pub use admin::{Admin, NewKey, UserSummary};
pub use enrolment::new_secret;
use segl::Error;

use crate::platform::launch::Launch;
use crate::platform::server::Server;
use service::SigningService;
use settings::Settings;

pub(crate) const NAME: &str = "signer";

/// Starts the signing server. When this returns, requests are answered.
pub fn start(launch: &Launch) -> Result<Server, Error> {
    let settings: Settings = launch.file.parse()?;
    launch.serve(&settings.server, Arc::new(SigningService::new(&settings, launch)?))
}
