//! The test identities, and the files that are handed out.

use segl::{CertificateKind, Error, ErrorCode, Federation};
use segl_host::files;

use crate::tools::dev_folder::{CPR, CVR, DevFederation, GIVEN_NAME, ORGANISATION, ROLE, SURNAME, SYSTEM};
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
