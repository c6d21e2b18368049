//! A caller's permissions.

use std::sync::Arc;

use segl::{Algorithm, DgwsVersion, Error, ErrorCode, Placeholder, Signer};
use segl_host::client::SosiClient;

/// What one calling system may do, and the keys and client that serve it.
pub(super) struct Permissions {
    pub(super) cvr: String,
    pub(super) algorithm: Algorithm,
    pub(super) may_fetch_cards: bool,
    /// The key of the caller's organisation, which signs DGWS 1.1 messages.
    pub(super) system_key: Option<Arc<dyn Signer>>,
    pub(super) sts: SosiClient,
    pub(super) version: Option<DgwsVersion>,
}

impl Permissions {
    /// Checks that this caller may act for `user`, and applies the caller's DGWS version.
    pub(super) fn admit(&self, user: Placeholder) -> Result<Placeholder, Error> {
        if user.system().cvr().is_some_and(|cvr| cvr != self.cvr) {
            let message = "the card's CVR number is not that of the calling system's organisation";
            return Err(Error::new(ErrorCode::NotAuthorised, message));
        }
        let user = self.version.into_iter().fold(user, Placeholder::with_version);
        if user.version() == DgwsVersion::V1_1 && self.system_key.is_none() {
            let message = "the gateway has no key for this organisation under `system_keys`; use DGWS 1.0.1";
            return Err(Error::new(ErrorCode::VersionNotAccepted, message));
        }
        Ok(user)
    }

    /// Checks that this caller may log in, with a token, a user whose employer has this CVR number.
    pub(super) fn admit_employer(&self, cvr: Option<&str>) -> Result<(), Error> {
        if cvr != Some(&self.cvr) {
            let message = "the token's employer is not the calling system's organisation";
            return Err(Error::new(ErrorCode::NotAuthorised, message));
        }
        Ok(())
    }
}
