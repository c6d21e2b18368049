//! `gateway.toml`, and its sealing key.

use segl::Error;

use super::Flavour;
use crate::platform::sealing;
use crate::tools::dev::ports::address;
use crate::tools::dev_folder::{CVR, DevFederation};

pub(super) fn write(dev: &DevFederation, flavour: Flavour) -> Result<(), Error> {
    sealing::create_key_file(&dev.path("gateway.key"), sealing::KeyOwner::Gateway)?;
    let [own, sts, signer, centre] = ["gateway", "sts", "signer", "testcentre"].map(address);
    let (secret, sha1) = (dev.system_secret()?.sha256(), flavour.sha1_comment_mark());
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
cvr = "{CVR}"
{sha1}algorithm = "rsa-sha1"  # for existing SOSI-GW clients; it needs allow_sha1 in federation.toml
"#
        ),
    )
}
