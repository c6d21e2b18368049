//! The token service (STS): it takes a card that a client has signed, or a bootstrap token, and answers with a card
//! signed by the federation. It also exchanges such a card for an assertion that starts a web application, and a
//! citizen's bootstrap token or JWT for an IDWS token.

pub(crate) mod allow_list;
mod exchange_certificates;
mod exchanges;
mod federation_key;
mod jwt_keys;
mod login;
mod lookup;
mod recorder;
mod request_windows;
mod rules;
mod service;
mod settings;
mod state;
mod workers;
mod wsdl;

use std::sync::Arc;

use segl::Error;

use crate::platform::launch::Launch;
use crate::platform::server::Server;
use settings::Settings;
use state::TokenService;

pub(crate) const NAME: &str = "sts";

/// Starts the token service. When this returns, requests are answered.
pub fn start(launch: &Launch) -> Result<Server, Error> {
    let settings: Settings = launch.file.parse()?;
    launch.serve(&settings.server, Arc::new(TokenService::new(&settings, launch)?))
}
