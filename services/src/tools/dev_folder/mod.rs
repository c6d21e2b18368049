//! The folder of a development federation: its CA, its keys, and the people and systems that hold them.
//!
//! [`super::dev`] makes one, and runs services from it.

mod ca;
mod pkcs12;
mod tokens;

use std::path::{Path, PathBuf};
use std::sync::Arc;

pub use ca::TestCa;
use segl::{Error, Instant, ItSystem, SignerRule, SigningKey, User};
use segl_host::clock::Clock;
use segl_host::federation::FederationFile;
use segl_host::keys::KeyFile;
use segl_host::{files, text};
use segl_testpki::Identity;
pub use tokens::*;

use crate::platform::callers::Secret;
use crate::platform::error::internal;

/// The CPR number of the user in `user.pem`.
pub const CPR: &str = "0101010000";
/// Her given name.
pub const GIVEN_NAME: &str = "Åse";
/// Her surname.
pub const SURNAME: &str = "Sørensen";
/// Her role: a doctor.
pub const ROLE: &str = "7170";
/// Her authorisation code.
pub const AUTHORISATION_CODE: &str = "J0184";
/// The name of the system in `system.pem`.
pub const SYSTEM: &str = "Journal";
/// The organisation of both.
pub const ORGANISATION: &str = "Lægehuset";
/// Its CVR number.
pub const CVR: &str = "22222222";
/// The name of the service in `provider.pem`, whose key signs replies.
pub const PROVIDER: &str = "Medicinservice";
/// Its organisation.
pub const PROVIDER_ORGANISATION: &str = "Styrelsen";
/// That organisation's CVR number.
pub const PROVIDER_CVR: &str = "33333333";

/// The password of a stand-in's `.p12` files.
pub const P12_PASSWORD: &str = "Test1234";

/// With this secret the system calls the gateway and the signing server, as the caller `journal`.
pub(super) const SYSTEM_SECRET_FILE: &str = "system.secret";

/// The user of `user.pem`, in her role.
pub fn user() -> Result<User, Error> {
    Ok(User::new(CPR, GIVEN_NAME, SURNAME)?.with_role(ROLE))
}

/// The system of `system.pem`.
pub fn system() -> Result<ItSystem, Error> {
    ItSystem::new(SYSTEM, CVR, ORGANISATION)
}

/// The system of `provider.pem`.
pub fn provider_system() -> Result<ItSystem, Error> {
    ItSystem::new(PROVIDER, PROVIDER_CVR, PROVIDER_ORGANISATION)
}

/// What a client expects of a reply that `provider.pem` has signed.
pub fn provider_rule() -> Result<SignerRule, Error> {
    SignerRule::exact(PROVIDER_CVR, PROVIDER)
}

/// The folder that `segl dev init` makes.
#[derive(Clone)]
pub struct DevFederation {
    folder: PathBuf,
    clock: Arc<dyn Clock>,
    ca: TestCa,
}

impl DevFederation {
    /// Opens a folder that was made earlier.
    pub fn open(folder: &Path, clock: Arc<dyn Clock>) -> Result<Self, Error> {
        Ok(Self::with_ca(folder, TestCa::open(folder, clock.clone())?, clock))
    }

    pub(super) fn with_ca(folder: &Path, ca: TestCa, clock: Arc<dyn Clock>) -> Self {
        Self { folder: folder.to_owned(), clock, ca }
    }

    /// The folder.
    pub fn folder(&self) -> &Path {
        &self.folder
    }

    /// A file in it.
    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.join(name)
    }

    /// Its clock.
    pub fn clock(&self) -> Arc<dyn Clock> {
        self.clock.clone()
    }

    /// The present, by its clock.
    pub fn now(&self) -> Instant {
        self.clock.now()
    }

    /// Its CA, to issue and revoke with.
    pub fn ca(&self) -> &TestCa {
        &self.ca
    }

    /// Reads `federation.toml`.
    pub fn federation(&self) -> Result<FederationFile, Error> {
        FederationFile::load(self.path("federation.toml"))
    }

    /// The key in `NAME.pem`: `user`, `system`, `sts`, `idp`, or one that was saved later.
    pub fn key(&self, name: &str) -> Result<SigningKey, Error> {
        KeyFile::read(self.path(&format!("{name}.pem")))?.signing_key()
    }

    /// The secret in `system.secret`.
    pub fn system_secret(&self) -> Result<Secret, Error> {
        Ok(Secret::from(text::read(&self.path(SYSTEM_SECRET_FILE))?.trim()))
    }

    /// Writes `NAME.pem`, the key and then the certificate, and `NAME.crt`, the certificate alone. A `NAME.p12` that
    /// is there is replaced too.
    pub fn save(&self, name: &str, identity: &Identity) -> Result<(), Error> {
        self.write_private(&format!("{name}.pem"), identity.to_pem().as_bytes())?;
        if self.path(&format!("{name}.p12")).exists() {
            self.write_p12(name)?;
        }
        self.write(&format!("{name}.crt"), identity.certificate_pem())
    }

    /// Writes the key and the certificate of `NAME.pem` to `NAME.p12`, with `name` as their alias.
    pub(super) fn write_p12(&self, name: &str) -> Result<(), Error> {
        let file = pkcs12::encode(&self.identity(name)?, name, P12_PASSWORD);
        let file = file.map_err(|cause| internal(format!("cannot make {name}.p12: {cause}")))?;
        self.write_private(&format!("{name}.p12"), file)
    }

    pub(super) fn identity(&self, name: &str) -> Result<Identity, Error> {
        ca::read_identity(&self.path(&format!("{name}.pem")), self.now())
    }

    /// Gives `NAME.pem` a new key and certificate for the same holder. The old certificate stays valid.
    pub fn renew(&self, name: &str) -> Result<(), Error> {
        self.save(name, &self.ca.renew(&self.identity(name)?)?)
    }

    /// Revokes the certificate in `NAME.pem`.
    pub fn revoke(&self, name: &str) -> Result<(), Error> {
        self.ca.revoke(&self.identity(name)?)
    }

    /// Writes or replaces a file.
    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> Result<(), Error> {
        files::write_atomically(&self.path(name), contents.as_ref())
    }

    /// Writes or replaces a file that only its owner may read.
    pub fn write_private(&self, name: &str, contents: impl AsRef<[u8]>) -> Result<(), Error> {
        files::write_private(&self.path(name), contents.as_ref())
    }
}
