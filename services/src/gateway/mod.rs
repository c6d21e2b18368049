//! The gateway (SOSI-GW): one login serves all of an organisation's client systems.

mod logins;
mod page;
mod proxy;
mod rules;
mod service;
mod settings;
mod upstream;
mod vault;
mod visit;

use std::sync::Arc;

use segl::{Error, Instant, normalise_cpr};
use segl_host::clock::ManualClock;
use segl_host::config::ConfigFile;

use crate::platform::audit::Entry;
use crate::platform::launch::{Launch, ServiceKind};
use crate::platform::sealing;
use crate::platform::server::Server;
use crate::platform::store::StoreSettings;
use crate::tools::dev::{self, DevFederation};
use service::Gateway;
use settings::Settings;

pub(crate) const KIND: ServiceKind = ServiceKind { name: "gateway", start, write_dev_files };

/// Logs the user with `cpr` out of the gateway that `file` sets up, in every role and organisation and at every
/// replica. The audit log will say that `operator` did it.
pub fn log_out(file: &ConfigFile, cpr: &str, operator: &str, now: Instant) -> Result<(), Error> {
    let (settings, cpr): (Settings, _) = (file.parse()?, normalise_cpr(cpr)?);
    // First, so that a full disk keeps nobody logged in.
    let launch = Launch::new(file.clone()).clock(Arc::new(ManualClock::new(now)));
    settings.vault(&launch, StoreSettings::open_in_use)?.forget_user(&cpr, now)?;
    let entry = Entry::new(now, "user_logged_out").with("cpr", cpr).with("operator", operator);
    settings.audit_log(file)?.append(entry).wait().map(drop)
}

fn start(launch: &Launch) -> Result<Server, Error> {
    let settings: Settings = launch.file.parse()?;
    launch.serve(&settings.server, Arc::new(Gateway::new(&settings, launch)?))
}

fn write_dev_files(dev: &DevFederation) -> Result<(), Error> {
    sealing::create_key_file(&dev.path("gateway.key"), sealing::KeyOwner::Gateway)?;
    let [own, sts, signer, centre] = [KIND.name, "sts", "signer", "testcentre"].map(dev::address);
    let (secret, cvr) = (dev.system_secret()?.sha256(), dev::CVR);
    dev.write(
        "gateway.toml",
        format!(
            r#"# The gateway. Changes to its callers, upstreams and keys take effect while it runs.
federation = "federation.toml"
sts = ["http://{sts}/sts/services/NewSecurityTokenService"]
sealing_key = "gateway.key"
audit_log = "gateway-audit.db"
system_keys = [{{ file = "system.pem" }}]  # for DGWS 1.1

[server]
listen = "{own}"

[signing_server]
url = "http://{signer}"
secret_file = "gateway.secret"

[[upstream]]
url = "http://{centre}/services/"  # and all below it

[[caller]]
name = "journal"
credentials = [{{ secret_sha256 = "{secret}" }}]  # system.secret
cvr = "{cvr}"
# algorithm = "rsa-sha1"  # for existing SOSI-GW clients; set allow_sha1 in federation.toml too
"#
        ),
    )
}
