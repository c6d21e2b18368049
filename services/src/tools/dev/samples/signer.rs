//! `signer.toml`, its secrets, and one enrolled user.

use segl::Error;
use segl_host::config::ConfigFile;
use segl_host::keys::KeyFile;

use super::Flavour;
use crate::platform::callers::Secret;
use crate::platform::sealing;
use crate::signer::{Admin, NewKey, new_secret};
use crate::tools::dev::ports::address;
use crate::tools::dev_folder::{CPR, CVR, DevFederation};

pub(super) fn write(dev: &DevFederation, flavour: Flavour) -> Result<(), Error> {
    let (gateway, secret) = (Secret::generate()?, new_secret()?);
    dev.write_private("gateway.secret", format!("{}\n", gateway.reveal()))?;
    dev.write_private("user.secret", format!("{}\n", *secret))?;
    sealing::create_key_file(&dev.path("signer.key"), sealing::KeyOwner::Signer)?;
    let (address, sha1) = (address("signer"), flavour.sha1_comment_mark());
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
cvr = ["{CVR}"]
{sha1}allow_sha1 = true

[[caller]]
name = "gateway"
credentials = [{{ secret_sha256 = "{gateway}" }}]  # gateway.secret
cvr = ["{CVR}"]
allow_sha1 = true
"#
        ),
    )?;
    let admin = Admin::open(&ConfigFile::read(dev.path("signer.toml"))?, dev.clock(), "segl dev init")?;
    admin.enrol(None, CPR, NewKey::File(KeyFile::read(dev.path("user.pem"))?.open()?), &secret)
}
