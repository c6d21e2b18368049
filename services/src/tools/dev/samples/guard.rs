//! `guard.toml`, and its policy.

use segl::Error;

use crate::tools::dev::ports::address;
use crate::tools::dev_folder::{DevFederation, IDWS_AUDIENCE, PROVIDER, PROVIDER_ORGANISATION};

pub(super) fn write(dev: &DevFederation) -> Result<(), Error> {
    let [own, sts, centre] = ["guard", "sts", "testcentre"].map(address);
    dev.write(
        "guard-policy.toml",
        format!(
            r#"# Whom the guard lets in. Changes take effect while it runs.
version = 1
audiences = ["{IDWS_AUDIENCE}"]  # turns on IDWS

[policy]
minimum_level = 3
# allowed_roles = ["7170"]  # only doctors; take `audiences` out too, since citizens have no role
"#
        ),
    )?;
    dev.write(
        "guard.toml",
        format!(
            r#"# The guard. Only `federation` and `upstream` are required.
federation = "federation.toml"
# Name your own service here. Until then, try: segl check http://{own}/level-3 --dev DIR
upstream = "http://{centre}/services"
open_paths = ["/prescriptions?wsdl"]
policy = "guard-policy.toml"
audit_log = "guard-audit.db"
addresses = ["http://{own}"]  # each URL, with its path, that DGWS 1.1 and IDWS calls may be signed for
key = {{ file = "provider.pem" }}  # signs replies where the request demands it

[card]  # for DGWS 1.1
sts = ["http://{sts}/sts/services/NewSecurityTokenService"]
system = "{PROVIDER}"
organisation = "{PROVIDER_ORGANISATION}"

[server]
listen = "{own}"
"#
        ),
    )
}
