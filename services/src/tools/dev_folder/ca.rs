//! The CA of a development federation. Its keys and what it has revoked are in `ca/`.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use data_encoding::{HEXLOWER, HEXLOWER_PERMISSIVE};
use segl::{Error, Instant};
use segl_host::clock::Clock;
use segl_host::config::ConfigFile;
use segl_host::files;
use segl_host::keys::KeyFile;
use segl_testpki::{DAY, Identity, Subject, TestPkiBuilder, YEAR};
use serde::Deserialize;

use crate::platform::error::{internal, misconfigured};
use crate::platform::lock;

const ISSUING_KEY: &str = "ca/issuing.pem";
const REVOKED: &str = "ca/revoked.toml";

/// Nothing renews a development federation's CRLs, so they outlive the certificates.
const CRL_LIFE: i64 = 9 * YEAR;

/// Issues and revokes test certificates. They name no CRL address, so nobody tries to download one.
#[derive(Clone)]
pub struct TestCa {
    folder: PathBuf,
    issuing: Identity,
    clock: Arc<dyn Clock>,
}

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields)]
struct Revoked {
    crl_number: u64,
    serials: Vec<String>,
}

impl TestCa {
    pub(in crate::tools) fn create(
        folder: &Path,
        pki: TestPkiBuilder,
        clock: Arc<dyn Clock>,
    ) -> Result<Self, Error> {
        let pki = pki.build().map_err(failed)?;
        let root = pki.root().without_urls();
        let issuing = root.renew(pki.issuing()).key_of(pki.issuing()).ca(Some(0)).issue();
        let issuing = issuing.map_err(failed)?.without_urls();
        for (name, ca) in [("root.pem", &root), ("issuing.pem", &issuing)] {
            files::write_atomically(&folder.join(name), ca.certificate_pem().as_bytes())?;
            files::write_private(&folder.join("ca").join(name), ca.to_pem().as_bytes())?;
        }
        let now = clock.now().unix_seconds();
        let crl = root.crl().number(1).valid(now - DAY, now + CRL_LIFE).sign().map_err(failed)?;
        files::write_atomically(&folder.join("root.crl"), &crl)?;
        let ca = Self { folder: folder.to_owned(), issuing, clock };
        ca.publish(Revoked::default()).map(|()| ca)
    }

    /// Opens the CA of the federation in `folder`.
    pub fn open(folder: &Path, clock: Arc<dyn Clock>) -> Result<Self, Error> {
        if !folder.join(ISSUING_KEY).is_file() {
            return Err(misconfigured(format!(
                "{} is not a development federation, since it lacks {ISSUING_KEY}; make one with `segl dev init`",
                folder.display()
            )));
        }
        let issuing = read_identity(&folder.join(ISSUING_KEY), clock.now())?;
        Ok(Self { folder: folder.to_owned(), issuing, clock })
    }

    /// The issuing CA at the clock's present time, for making unusual certificates.
    pub fn issuing(&self) -> Identity {
        self.issuing.at(self.clock.now().unix_seconds())
    }

    /// A new key, and a certificate that is valid from yesterday for three years.
    pub fn issue(&self, subject: Subject) -> Result<Identity, Error> {
        self.issuing().certify(subject).issue().map_err(failed)
    }

    /// A new key, and a certificate that expired yesterday.
    pub fn issue_expired(&self, subject: Subject) -> Result<Identity, Error> {
        let now = self.clock.now().unix_seconds();
        self.issuing().certify(subject).valid(now - 90 * DAY, now - DAY).issue().map_err(failed)
    }

    /// A new key and certificate for the same holder.
    pub fn renew(&self, holder: &Identity) -> Result<Identity, Error> {
        self.issuing().renew(holder).issue().map_err(failed)
    }

    /// Adds the holder's certificate to `issuing.crl`, where running services find it.
    pub fn revoke(&self, holder: &Identity) -> Result<(), Error> {
        if holder.certificate().issuer().der() != self.issuing.certificate().subject().der() {
            return Err(misconfigured("the certificate is from another CA, so this one cannot revoke it"));
        }
        let path = self.folder.join(REVOKED);
        let _lock = lock::exclusive(&path)?;
        let mut revoked: Revoked = ConfigFile::read(path)?.parse()?;
        let serial = HEXLOWER.encode(holder.certificate().serial_bytes());
        if !revoked.serials.contains(&serial) {
            revoked.serials.push(serial);
        }
        self.publish(revoked)
    }

    fn publish(&self, Revoked { crl_number, serials }: Revoked) -> Result<(), Error> {
        let (number, now) = (crl_number.saturating_add(1), self.clock.now().unix_seconds());
        let mut crl = self.issuing.crl().number(number).valid(now - DAY, now + CRL_LIFE);
        for serial in &serials {
            let damaged = || misconfigured(format!("{REVOKED} has a serial number that is not hexadecimal"));
            crl = crl.revoke_serial(&HEXLOWER_PERMISSIVE.decode(serial.as_bytes()).map_err(|_| damaged())?);
        }
        let state = format!("version = 1\ncrl_number = {number}\nserials = {serials:#?}\n");
        files::write_atomically(&self.folder.join(REVOKED), state.as_bytes())?;
        files::write_atomically(&self.folder.join("issuing.crl"), &crl.sign().map_err(failed)?)
    }
}

pub(super) fn read_identity(path: &Path, now: Instant) -> Result<Identity, Error> {
    let entry = KeyFile::read(path)?.open()?;
    Identity::from_der(entry.pkcs8_der(), &entry.chain_der()[0], now.unix_seconds())
        .map_err(|error| misconfigured(format!("cannot use {}: {error}", path.display())))
}

fn failed(error: segl_testpki::Error) -> Error {
    internal(format!("the test CA failed: {error}"))
}
