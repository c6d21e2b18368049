//! The services by name, and starting one from its configuration file.

use std::net::SocketAddr;
use std::sync::Arc;

use segl::{Error, ErrorCode};
use segl_host::clock::{Clock, SystemClock};
use segl_host::config::ConfigFile;

use crate::platform::server::{AtStart, Server, ServerConfig, Service};
use crate::tools::dev::DevFederation;

/// Every service, in the order in which `segl dev up` starts them.
pub const SERVICES: &[ServiceKind] = &[
    crate::sts::KIND,
    // One line for each.
    crate::signer::KIND,
    crate::testcentre::KIND,
    crate::gateway::KIND,
];

/// One of the services that `segl serve` can run.
#[derive(Clone, Copy, Debug)]
pub struct ServiceKind {
    /// Its name on the command line, and that of its file in a development federation.
    pub name: &'static str,
    pub(crate) start: fn(&Launch) -> Result<Server, Error>,
    /// Writes its part of a new development federation: `NAME.toml`, and what that names.
    pub(crate) write_dev_files: fn(&DevFederation) -> Result<(), Error>,
}

impl ServiceKind {
    /// The service of this name.
    pub fn named(name: &str) -> Result<Self, Error> {
        SERVICES.iter().copied().find(|kind| kind.name == name).ok_or_else(|| {
            let names: Vec<_> = SERVICES.iter().map(|kind| kind.name).collect();
            let message = format!("there is no service {name:?}; choose one of {}", names.join(", "));
            Error::new(ErrorCode::InvalidArgument, message)
        })
    }
}

/// What a service is started from.
#[derive(Clone)]
pub struct Launch {
    /// The configuration.
    pub file: ConfigFile,
    /// The time, for all that the service does.
    pub clock: Arc<dyn Clock>,
    listen: Option<SocketAddr>,
    at_start: Option<AtStart>,
}

impl Launch {
    /// With the settings in `file`, and the machine's clock.
    pub fn new(file: ConfigFile) -> Self {
        Self { at_start: AtStart::of(&file), file, clock: Arc::new(SystemClock), listen: None }
    }

    /// Replaces the machine's clock.
    #[must_use]
    pub fn clock(self, clock: Arc<dyn Clock>) -> Self {
        Self { clock, ..self }
    }

    /// Listens here, whatever the file says.
    #[must_use]
    pub fn listen(self, address: SocketAddr) -> Self {
        Self { listen: Some(address), ..self }
    }

    /// Starts the service `name`. When this returns, requests are answered.
    pub fn start(&self, name: &str) -> Result<Server, Error> {
        (ServiceKind::named(name)?.start)(self)
    }

    /// The last step of a service's start: serves it as its `[server]` table says.
    pub fn serve(&self, config: &ServerConfig, service: Arc<impl Service>) -> Result<Server, Error> {
        let mut config = config.clone();
        config.listen = self.listen.unwrap_or(config.listen);
        Server::start_from(&config, &self.file, self.at_start.clone(), service)
    }
}
