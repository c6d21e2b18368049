//! `testcentre.toml`, its example contract and IDWS policy, and the expired and revoked keys that it tests with.

use segl::Error;
use segl_testpki::{DAY, Subject};

use crate::platform::error::internal;
use crate::tools::contract;
use crate::tools::dev::ports::address;
use crate::tools::dev_folder::{
    CVR, DevFederation, GIVEN_NAME, IDWS_AUDIENCE, ORGANISATION, SURNAME, SYSTEM,
};

pub(super) fn write(dev: &DevFederation) -> Result<(), Error> {
    write_invalid_identities(dev)?;
    contract::EXAMPLE.iter().try_for_each(|(name, text)| dev.write(&format!("contract/{name}"), text))?;
    dev.write(
        "testcentre-idws.toml",
        format!(include_str!("testcentre-idws.toml.in"), audience = IDWS_AUDIENCE),
    )?;
    let address = address("testcentre");
    dev.write(
        "testcentre.toml",
        format!(include_str!("testcentre.toml.in"), address = address, audience = IDWS_AUDIENCE),
    )
}

/// Adds `NAME-expired.pem` and `NAME-revoked.pem` for the user, the system and the token service.
fn write_invalid_identities(dev: &DevFederation) -> Result<(), Error> {
    let (ca, now) = (dev.ca().issuing(), dev.now().unix_seconds());
    let failed = |error| internal(format!("the test CA failed: {error}"));
    // Making a key is slow, and these certificates are all to be refused, so they share one.
    let impostor = ca.certify(Subject::federation()).issue().map_err(failed)?;
    for (name, subject) in [
        ("user", Subject::employee(GIVEN_NAME, SURNAME, ORGANISATION, CVR)),
        ("system", Subject::system(SYSTEM, ORGANISATION, CVR)),
        ("sts", Subject::federation()),
    ] {
        let certify = || ca.certify(subject.clone()).key_of(&impostor);
        let expired = certify().valid(now - 90 * DAY, now - DAY).issue().map_err(failed)?;
        let revoked = certify().issue().map_err(failed)?;
        dev.ca().revoke(&revoked)?;
        dev.write_private(&format!("{name}-expired.pem"), expired.to_pem().as_bytes())?;
        dev.write_private(&format!("{name}-revoked.pem"), revoked.to_pem().as_bytes())?;
    }
    Ok(())
}
