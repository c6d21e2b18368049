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

mod edits;
mod members;
mod ports;
mod refresh;
mod samples;
mod services;

use std::fs;
use std::path::Path;
use std::sync::Arc;

pub use members::{NewSystem, NewUser};
pub use ports::address;
use samples::Flavour;
use segl::{Error, ErrorCode};
use segl_host::clock::Clock;
use segl_testpki::{FEDERATION_CVR, FEDERATION_NAME, Subject, TestPki, TestPkiBuilder};
pub use services::{DevServices, Ports};

pub use super::dev_folder::*;
use crate::platform::callers::Secret;
use crate::platform::error::misconfigured;

const P12_HOLDERS: [&str; 7] =
    ["user", "user-expired", "user-revoked", "system", "system-expired", "system-revoked", "provider"];

impl DevFederation {
    /// Makes a federation in `folder`, which must be missing or empty.
    pub fn init(folder: &Path, clock: Arc<dyn Clock>) -> Result<Self, Error> {
        Self::init_with(folder, TestPki::builder(clock.now().unix_seconds()), Flavour::Usual, clock)
    }

    /// As [`Self::init`], for libraries that are made for the national test STS: its token service signs with SHA-1
    /// and takes any system name, and the clients' keys are also in `.p12` files.
    pub fn init_stand_in(folder: &Path, clock: Arc<dyn Clock>) -> Result<Self, Error> {
        Self::init_with(folder, TestPki::builder(clock.now().unix_seconds()), Flavour::StandIn, clock)
    }

    /// As [`Self::init`], for tests: the keys are made once in a process, and its federations share them.
    pub fn init_quick(folder: &Path, clock: Arc<dyn Clock>) -> Result<Self, Error> {
        Self::init_with(
            folder,
            TestPki::builder(clock.now().unix_seconds()).quick_keys(),
            Flavour::Usual,
            clock,
        )
    }

    fn init_with(
        folder: &Path,
        pki: TestPkiBuilder,
        flavour: Flavour,
        clock: Arc<dyn Clock>,
    ) -> Result<Self, Error> {
        create_empty_folder(folder)?;
        let made = TestCa::create(folder, pki, clock.clone()).and_then(|ca| {
            let dev = Self::with_ca(folder, ca, clock);
            dev.fill(flavour).map(|()| dev)
        });
        // The folder was empty, so all that is in it is ours, and half a federation would block the next try.
        made.inspect_err(|_| clear_folder(folder))
    }

    fn fill(&self, flavour: Flavour) -> Result<(), Error> {
        self.save("sts", &self.ca().issue(Subject::federation())?)?;
        self.save("user", &self.ca().issue(Subject::employee(GIVEN_NAME, SURNAME, ORGANISATION, CVR))?)?;
        self.save("system", &self.ca().issue(Subject::system(SYSTEM, ORGANISATION, CVR))?)?;
        self.save(
            "provider",
            &self.ca().issue(Subject::system(PROVIDER, PROVIDER_ORGANISATION, PROVIDER_CVR))?,
        )?;
        self.save("idp", &self.ca().issue(Subject::system("Identitetsudbyder", ORGANISATION, CVR))?)?;
        let decryption = Subject::system("STS-dekryptering", PROVIDER_ORGANISATION, FEDERATION_CVR);
        self.save("sts-decryption", &self.ca().issue(decryption)?)?;
        self.write_private(SYSTEM_SECRET_FILE, format!("{}\n", Secret::generate()?.reveal()))?;
        self.write(".gitignore", "# This folder holds private keys.\n*\n")?;
        let sha1 = flavour.sha1_comment_mark();
        self.write(
            "federation.toml",
            format!(
                "# Whom this development federation trusts. For test data only.\n\
                 roots = [\"root.pem\"]\n\
                 intermediates = [\"issuing.pem\"]\n\
                 crls = [\"issuing.crl\", \"root.crl\"]\n\
                 {sha1}allow_sha1 = true  # for clients that sign with SHA-1, such as Seal.Java 2.3\n\n\
                 [[signer]]\n\
                 common_name = \"{FEDERATION_NAME}\"\n\
                 cvr = \"{FEDERATION_CVR}\"\n"
            ),
        )?;
        samples::write_all(self, flavour)?;
        match flavour {
            Flavour::Usual => Ok(()),
            Flavour::StandIn => P12_HOLDERS.into_iter().try_for_each(|name| self.write_p12(name)),
        }
    }

    /// Its services, none of them started yet.
    pub fn services(&self, ports: Ports) -> Result<DevServices, Error> {
        DevServices::new(self.clone(), ports)
    }
}

fn create_empty_folder(folder: &Path) -> Result<(), Error> {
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

fn clear_folder(folder: &Path) {
    for path in fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path()) {
        let _ = fs::remove_file(&path).or_else(|_| fs::remove_dir_all(&path));
    }
}
