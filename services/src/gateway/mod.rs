//! The gateway (SOSI-GW): one login serves all of an organisation's client systems.

mod context;
mod logins;
mod page;
mod permissions;
mod proxy;
mod rules;
mod service;
mod settings;
mod state;
mod token_logins;
mod upstream;
mod vault;
mod wsdl;

use std::sync::Arc;

use segl::{Error, Instant, normalise_cpr};
use segl_host::clock::ManualClock;
use segl_host::config::ConfigFile;

use crate::platform::audit::Entry;
use crate::platform::launch::Launch;
use crate::platform::server::Server;
use crate::platform::store::Role;
use settings::Settings;
use state::Gateway;

pub(crate) const NAME: &str = "gateway";

/// Logs the user with `cpr` out of the gateway that `file` sets up, in every role and organisation and at every
/// replica. The audit log will say that `operator` did it.
pub fn log_out(file: &ConfigFile, cpr: &str, operator: &str, now: Instant) -> Result<(), Error> {
    let (settings, cpr): (Settings, _) = (file.parse()?, normalise_cpr(cpr)?);
    // The logout comes before its audit record, so that a full disk keeps nobody logged in.
    let launch = Launch::new(file.clone()).clock(Arc::new(ManualClock::new(now)));
    settings.vault(&launch, Role::Command)?.log_out_everywhere(&cpr, now)?;
    let entry = Entry::new(now, "user_logged_out").with("cpr", cpr).with("operator", operator);
    settings.audit_log(&launch)?.append(entry).wait().map(drop)
}

/// Starts the gateway. When this returns, requests are answered.
pub fn start(launch: &Launch) -> Result<Server, Error> {
    let settings: Settings = launch.file.parse()?;
    launch.serve(&settings.server, Arc::new(Gateway::new(&settings, launch)?))
}
