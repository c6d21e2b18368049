//! The test identities, and the files that are handed out.

use segl::{CertificateKind, Error, ErrorCode, Federation};
use segl_host::files;
use segl_testpki::{DAY, Subject};

use crate::platform::error::internal;
use crate::tools::dev::{CPR, CVR, DevFederation, GIVEN_NAME, ORGANISATION, ROLE, SURNAME, SYSTEM};
use crate::tools::inspection::State;

/// The token service's keys are not among these: they are only for the suite's requests.
const KEYS: [&str; 6] =
    ["user", "user-expired", "user-revoked", "system", "system-expired", "system-revoked"];
pub(super) const TRUST_FILES: [&str; 5] =
    ["federation.toml", "root.pem", "issuing.pem", "root.crl", "issuing.crl"];

pub(super) struct Identity {
    pub(super) file: String,
    pub(super) holder: String,
    pub(super) not_after: String,
    pub(super) state: State,
    pub(super) standing: &'static str,
}

/// Adds `NAME-expired.pem` and `NAME-revoked.pem` for the user, the system and the token service.
pub(super) fn write_dev_files(dev: &DevFederation) -> Result<(), Error> {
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

/// Each identity, with its state as `federation` judges it now.
pub(super) fn list(dev: &DevFederation, federation: &Federation) -> Result<Vec<Identity>, Error> {
    let describe = |name: &&str| {
        let key = dev.key(name)?;
        let (state, standing) =
            match federation.check_certificate(key.certificate(), dev.now()).map_err(|it| it.code()) {
                Ok(()) => (State::Passed, "valid"),
                Err(ErrorCode::CertificateExpired) => (State::Warning, "expired"),
                Err(ErrorCode::CertificateRevoked) => (State::Failed, "revoked"),
                Err(other) => (State::Failed, other.name()),
            };
        let holder = match key.certificate().oces().map(|holder| holder.kind()) {
            Some(CertificateKind::Employee) => format!("{GIVEN_NAME} {SURNAME}, CPR {CPR}, role {ROLE}"),
            _ => format!("{SYSTEM} of {ORGANISATION}, CVR {CVR}"),
        };
        let not_after = key.certificate().not_after().to_string();
        Ok(Identity { file: format!("{name}.pem"), holder, not_after, state, standing })
    };
    KEYS.iter().map(describe).collect()
}

/// One of the files that the page lists, and no other.
pub(super) fn file(dev: &DevFederation, name: &str) -> Option<Result<Vec<u8>, Error>> {
    let is_key = name.strip_suffix(".pem").is_some_and(|stem| KEYS.contains(&stem));
    (is_key || TRUST_FILES.contains(&name)).then(|| files::read(&dev.path(name)))
}
