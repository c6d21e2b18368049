//! `sts.toml`, and the registers and allow-list that it names.

use segl::Error;

use crate::tools::dev::ports::address;
use crate::tools::dev_folder::{
    AUTHORISATION_CODE, CPR, CVR, DevFederation, PROVIDER, PROVIDER_CVR, ROLE, SYSTEM,
};

pub(super) fn write(dev: &DevFederation) -> Result<(), Error> {
    let user = dev.key("user")?;
    let serial = user.certificate().subject_serial().unwrap_or_default();
    dev.write("sts-cpr.csv", format!("subject_serial;cpr\n{serial};{CPR}\n"))?;
    dev.write(
        "sts-authorisations.csv",
        format!("cpr;authorisation_code;role\n{CPR};{AUTHORISATION_CODE};{ROLE}\n"),
    )?;
    dev.write(
        "sts-allow-list.csv",
        format!(
            "cvr;system;subject_serial;care_providers;vouches_for_users\n\
             {CVR};{SYSTEM};;;no\n\
             {PROVIDER_CVR};{PROVIDER};;;no\n"
        ),
    )?;
    let address = address("sts");
    dev.write(
        "sts.toml",
        format!(
            r#"# The token service. Changes to its key, lists and registers take effect while it runs.
issuer = "SEGL-DEV-STS"
federation = "federation.toml"
key = {{ file = "sts.pem" }}
allow_list = "sts-allow-list.csv"
audit_log = "sts-audit.db"
publish_crls = ["issuing.crl", "root.crl"]  # at /crls/issuing.crl and /crls/root.crl
# algorithm = "rsa-sha1"  # for providers that take nothing else, such as Seal.Java 2.3
# partly_verified = true  # issue cards while the authorisation register is down

[registers.cpr]
file = "sts-cpr.csv"

[registers.authorisations]
file = "sts-authorisations.csv"

[server]
listen = "{address}"
max_message_size = "1MiB"
"#
        ),
    )
}
