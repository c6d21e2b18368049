//! The signing server: it keeps users' keys, and signs their ID cards for calling systems.

mod admin;
mod call;
mod enrolment;
mod guesses;
mod routes;
mod service;
mod settings;
mod users;

use std::sync::Arc;

pub use admin::{Admin, Listed, NewKey};
pub use enrolment::new_secret;
use segl::Error;
use segl_host::config::ConfigFile;
use segl_host::keys::KeyFile;

use crate::platform::callers::Secret;
use crate::platform::launch::{Launch, ServiceKind};
use crate::platform::sealing;
use crate::platform::server::Server;
use crate::tools::dev::{self, DevFederation};
use service::SigningService;
use settings::Settings;

pub(crate) const KIND: ServiceKind = ServiceKind { name: "signer", start, write_dev_files };

fn start(launch: &Launch) -> Result<Server, Error> {
    let settings: Settings = launch.file.parse()?;
    launch.serve(&settings.server, Arc::new(SigningService::new(&settings, launch)?))
}

fn write_dev_files(dev: &DevFederation) -> Result<(), Error> {
    let (gateway, secret) = (Secret::generate()?, new_secret()?);
    dev.write_private("gateway.secret", format!("{}\n", gateway.reveal()))?;
    dev.write_private("user.secret", format!("{}\n", *secret))?;
    sealing::create_key_file(&dev.path("signer.key"), sealing::KeyOwner::Signer)?;
    let (address, cvr) = (dev::address(KIND.name), dev::CVR);
    let (journal, gateway) = (dev.system_secret()?.sha256(), gateway.sha256());
    dev.write(
        "signer.toml",
        format!(
            r#"# The signing server. It has the key of user.pem, and her secret is in user.secret.
users = "signer-users"
sealing_key = "signer.key"
audit_log = "signer-audit.db"

[server]
listen = "{address}"
max_message_size = "4MiB"

[secrets]
hash_iterations = 1000  # quick, for test data; remove this line for real users

[[caller]]
name = "journal"
credentials = [{{ secret_sha256 = "{journal}" }}]  # system.secret
cvr = ["{cvr}"]

[[caller]]
name = "gateway"
credentials = [{{ secret_sha256 = "{gateway}" }}]  # gateway.secret
cvr = ["{cvr}"]
allow_sha1 = true
"#
        ),
    )?;
    let admin = Admin::open(&ConfigFile::read(dev.path("signer.toml"))?, dev.clock(), "segl dev init")?;
    admin.enrol(None, dev::CPR, NewKey::File(KeyFile::read(dev.path("user.pem"))?.open()?), &secret)
}
