//! The guard: a reverse proxy that verifies, in front of a service that cannot be changed.

mod admission;
mod answer;
mod headers;
mod policy;
mod service;
mod settings;
mod signing;
mod state;
mod upstream;

use std::sync::Arc;

use segl::Error;

use crate::platform::launch::Launch;
use crate::platform::server::Server;
use settings::Settings;
use state::Guard;

pub(crate) const NAME: &str = "guard";

/// Starts the guard. When this returns, requests are answered.
pub fn start(launch: &Launch) -> Result<Server, Error> {
    let settings: Arc<Settings> = Arc::new(launch.file.parse()?);
    launch.serve(&settings.server, Arc::new(Guard::new(&settings, launch)?))
}
