//! The token service: it takes a card that a client has signed, and answers with one that the federation has.

mod allow_list;
mod dev_files;
mod federation_key;
mod login;
mod look_up;
mod recorder;
mod refusals;
mod service;
mod settings;
mod workers;

use std::sync::Arc;

use segl::Error;

use crate::platform::launch::{Launch, ServiceKind};
use crate::platform::server::Server;
use service::TokenService;
use settings::Settings;

pub(crate) const KIND: ServiceKind = ServiceKind { name: "sts", start, write_dev_files: dev_files::write };

fn start(launch: &Launch) -> Result<Server, Error> {
    let settings: Settings = launch.file.parse()?;
    launch.serve(&settings.server, Arc::new(TokenService::new(&settings, launch)?))
}
