//! What a service is started from.

use std::net::SocketAddr;
use std::sync::Arc;

use segl::Error;
use segl_host::clock::{Clock, SystemClock};
use segl_host::config::ConfigFile;

use crate::platform::server::{Server, ServerConfig, Service, StartupConfig};

/// A service's configuration, its clock, and where it listens.
#[derive(Clone)]
pub struct Launch {
    /// The configuration.
    pub file: ConfigFile,
    /// The time, for all that the service does.
    pub clock: Arc<dyn Clock>,
    listen: Option<SocketAddr>,
    startup: Option<StartupConfig>,
}

impl Launch {
    /// With the settings in `file`, and the machine's clock.
    pub fn new(file: ConfigFile) -> Self {
        Self { startup: StartupConfig::of(&file), file, clock: Arc::new(SystemClock), listen: None }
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

    /// The last step of a service's start: serves it as its `[server]` table says.
    pub fn serve(&self, config: &ServerConfig, service: Arc<impl Service>) -> Result<Server, Error> {
        let mut config = config.clone();
        config.listen = self.listen.unwrap_or(config.listen);
        Server::start(&config, &self.file, self.startup.clone(), service)
    }
}
