//! The services by name.

use segl::Error;

use crate::platform::error::invalid_argument;
use crate::platform::launch::Launch;
use crate::platform::server::Server;
use crate::{gateway, guard, signer, sts, testcentre};

/// Every service, in the order in which `segl dev up` starts them.
pub const SERVICES: &[ServiceKind] = &[
    ServiceKind { name: sts::NAME, start: sts::start },
    ServiceKind { name: signer::NAME, start: signer::start },
    ServiceKind { name: testcentre::NAME, start: testcentre::start },
    ServiceKind { name: gateway::NAME, start: gateway::start },
    ServiceKind { name: guard::NAME, start: guard::start },
];

/// One of the services that `segl serve` can run.
#[derive(Clone, Copy, Debug)]
pub struct ServiceKind {
    /// Its name on the command line, and that of its file in a development federation.
    pub name: &'static str,
    /// Starts it. When this returns, requests are answered.
    pub start: fn(&Launch) -> Result<Server, Error>,
}

impl ServiceKind {
    /// The service of this name.
    pub fn named(name: &str) -> Result<Self, Error> {
        SERVICES.iter().copied().find(|kind| kind.name == name).ok_or_else(|| {
            let names: Vec<_> = SERVICES.iter().map(|kind| kind.name).collect();
            invalid_argument(format!("there is no service {name:?}; choose one of {}", names.join(", ")))
        })
    }
}
