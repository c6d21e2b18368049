//! A whole federation in one folder, for development, tests and the demo.
//!
//! ```
//! use std::sync::Arc;
//!
//! use segl_host::clock::ManualClock;
//! use segl_services::tools::dev::{DevFederation, Ports};
//!
//! let folder = tempfile::tempdir()?;
//! let clock = ManualClock::new("2031-03-04T10:00:00Z".parse()?);
//! let dev = DevFederation::init_quick(folder.path(), Arc::new(clock.clone()))?;
//! let mut services = dev.services(Ports::Any)?;
//! services.start_all()?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod ca;
mod services;

use std::fs;
use std::net::{Ipv4Addr, SocketAddr};
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub use ca::TestCa;
use segl::{Error, ErrorCode, Instant, ItSystem, SignerRule, SigningKey, User};
use segl_host::clock::Clock;
use segl_host::federation::FederationFile;
use segl_host::keys::KeyFile;
use segl_host::{files, text};
use segl_testpki::{FEDERATION_CVR, FEDERATION_NAME, Identity, Subject, TestPki, TestPkiBuilder};
pub use services::{DevServices, Ports};

use crate::platform::callers::Secret;
use crate::platform::error::misconfigured;
use crate::platform::launch::SERVICES;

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

/// With this secret the system calls the gateway and the signing server, as the caller `journal`.
const SYSTEM_SECRET_FILE: &str = "system.secret";

const PORTS: [(&str, u16); 4] = [("sts", 8701), ("gateway", 8702), ("signer", 8703), ("testcentre", 8704)];

/// Where the files of a new federation put the service `name`. Write it as it prints, such as
/// `127.0.0.1:8701`, so that [`Ports::Any`] can replace it.
pub fn address(name: &str) -> SocketAddr {
    let port = PORTS.iter().find(|known| known.0 == name).map_or(0, |known| known.1);
    (Ipv4Addr::LOCALHOST, port).into()
}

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
    /// Makes a federation in `folder`, which must be missing or empty.
    pub fn init(folder: &Path, clock: Arc<dyn Clock>) -> Result<Self, Error> {
        Self::init_with(folder, TestPki::builder(clock.now().unix_seconds()), clock)
    }

    /// As [`Self::init`], for tests: the keys are made once in a process, and its federations share them.
    pub fn init_quick(folder: &Path, clock: Arc<dyn Clock>) -> Result<Self, Error> {
        Self::init_with(folder, TestPki::builder(clock.now().unix_seconds()).quick_keys(), clock)
    }

    /// Takes up a folder that was made earlier.
    pub fn open(folder: &Path, clock: Arc<dyn Clock>) -> Result<Self, Error> {
        Ok(Self { folder: folder.to_owned(), ca: TestCa::open(folder, clock.clone())?, clock })
    }

    fn init_with(folder: &Path, pki: TestPkiBuilder, clock: Arc<dyn Clock>) -> Result<Self, Error> {
        claim(folder)?;
        let made = TestCa::create(folder, pki, clock.clone()).and_then(|ca| {
            let dev = Self { folder: folder.to_owned(), clock, ca };
            dev.fill().map(|()| dev)
        });
        // The folder was empty, so all that is in it is ours, and half a federation would block the next try.
        made.inspect_err(|_| empty(folder))
    }

    fn fill(&self) -> Result<(), Error> {
        self.save("sts", &self.ca.issue(Subject::federation())?)?;
        self.save("user", &self.ca.issue(Subject::employee(GIVEN_NAME, SURNAME, ORGANISATION, CVR))?)?;
        self.save("system", &self.ca.issue(Subject::system(SYSTEM, ORGANISATION, CVR))?)?;
        self.save(
            "provider",
            &self.ca.issue(Subject::system(PROVIDER, PROVIDER_ORGANISATION, PROVIDER_CVR))?,
        )?;
        self.write_private(SYSTEM_SECRET_FILE, format!("{}\n", Secret::generate()?.reveal()))?;
        self.write(".gitignore", "# This folder holds private keys.\n*\n")?;
        self.write(
            "federation.toml",
            format!(
                "# Whom this development federation trusts. For test data only.\n\
                 roots = [\"root.pem\"]\n\
                 intermediates = [\"issuing.pem\"]\n\
                 crls = [\"issuing.crl\", \"root.crl\"]\n\
                 # allow_sha1 = true  # for clients that sign with SHA-1, such as Seal.Java 2.3\n\n\
                 [[signer]]\n\
                 common_name = \"{FEDERATION_NAME}\"\n\
                 cvr = \"{FEDERATION_CVR}\"\n"
            ),
        )?;
        SERVICES.iter().try_for_each(|kind| (kind.write_dev_files)(self))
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

    /// The key in `NAME.pem`: `user`, `system`, `sts`, or one that was saved later.
    pub fn key(&self, name: &str) -> Result<SigningKey, Error> {
        KeyFile::read(self.path(&format!("{name}.pem")))?.signing_key()
    }

    /// The secret in `system.secret`.
    pub fn system_secret(&self) -> Result<Secret, Error> {
        Ok(Secret::from(text::read(&self.path(SYSTEM_SECRET_FILE))?.trim()))
    }

    /// Writes `NAME.pem`, the key and then the certificate, and `NAME.crt`, the certificate alone.
    pub fn save(&self, name: &str, identity: &Identity) -> Result<(), Error> {
        self.write_private(&format!("{name}.pem"), identity.to_pem().as_bytes())?;
        self.write(&format!("{name}.crt"), identity.certificate_pem())
    }

    /// Gives `NAME.pem` a new key and certificate for the same holder. The old certificate stays valid.
    pub fn renew(&self, name: &str) -> Result<(), Error> {
        self.save(name, &self.ca.renew(&ca::read_identity(&self.path(&format!("{name}.pem")), self.now())?)?)
    }

    /// Revokes the certificate in `NAME.pem`.
    pub fn revoke(&self, name: &str) -> Result<(), Error> {
        self.ca.revoke(&ca::read_identity(&self.path(&format!("{name}.pem")), self.now())?)
    }

    /// Writes or replaces a file.
    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> Result<(), Error> {
        files::write_atomically(&self.path(name), contents.as_ref())
    }

    /// Writes or replaces a file that only its owner may read.
    pub fn write_private(&self, name: &str, contents: impl AsRef<[u8]>) -> Result<(), Error> {
        files::write_private(&self.path(name), contents.as_ref())
    }

    /// Its services, none of them started yet.
    pub fn services(&self, ports: Ports) -> Result<DevServices, Error> {
        DevServices::new(self.clone(), ports)
    }
}

fn claim(folder: &Path) -> Result<(), Error> {
    let cannot = |cause| {
        Error::new(ErrorCode::FileUnreadable, format!("cannot make the folder {}: {cause}", folder.display()))
    };
    fs::create_dir_all(folder).map_err(cannot)?;
    match fs::read_dir(folder).map_err(cannot)?.next() {
        None => Ok(()),
        Some(_) => Err(misconfigured(format!(
            "{} is not empty, and nothing is overwritten; name a new folder",
            folder.display()
        ))),
    }
}

fn empty(folder: &Path) {
    for path in fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path()) {
        let _ = fs::remove_file(&path).or_else(|_| fs::remove_dir_all(&path));
    }
}
