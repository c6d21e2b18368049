//! The disk cache of downloaded CRLs and issuing CAs, which outlasts a restart.
//!
//! A CRL is in `SERIES-CONTENTS.crl`, two hashes: of its CA's key and its scope, and of the CRL itself. So no CRL is
//! ever written over another, whatever a server answers and whichever process is last. An issuing CA is in
//! `ADDRESS-CONTENTS.cer`. The first release's `ADDRESS.crl` is read like any other CRL.

use std::fs;
use std::path::{Path, PathBuf};

use data_encoding::HEXLOWER;
use segl::{Certificate, CrlAge, Error, Federation, Instant};
use sha2::{Digest, Sha256};

use super::load_file;
use crate::clock::{Clock, SystemClock};
use crate::{files, keys};

/// How many times the folder is scanned, if another process keeps replacing its files meanwhile.
const MAX_SCANS: usize = 4;

/// A folder that keeps the newest CRL of each CA and scope, and the issuing CAs that were downloaded, so that a restart
/// needs no network.
///
/// CRLs are verified again when they are loaded. Several processes may share the folder.
#[derive(Clone, Debug)]
pub struct CrlCache {
    folder: PathBuf,
}

impl CrlCache {
    /// The cache in `folder`, which is made when the first CRL is stored.
    pub fn new(folder: impl Into<PathBuf>) -> Self {
        // The layout's version. A release with another layout uses another name and leaves these files alone.
        Self { folder: folder.into().join("v1") }
    }

    /// Takes the stored CRLs into use. One that is damaged, or is another federation's, is passed over: it is due for
    /// download anyway, and until then the certificates that it would cover are refused.
    pub fn load_into(&self, federation: &Federation) {
        self.load_at(federation, SystemClock.now());
    }

    pub(crate) fn load_at(&self, federation: &Federation, now: Instant) {
        for url in federation.intermediate_urls() {
            let stored = self.stored(&hash(&url), "cer");
            let issuing = stored.iter().flat_map(|path| keys::read_certificates(path)).flatten();
            federation.add_intermediates(issuing.collect(), Some(&url));
        }
        self.load_crls(federation, "", now);
    }

    /// Does [`Federation::update_crl`], and stores the CRL if it passes. `FileUnreadable` means that it is in use, but
    /// could not be stored.
    pub fn update(
        &self,
        federation: &Federation,
        crl: &[u8],
        url: &str,
        now: Instant,
    ) -> Result<bool, Error> {
        if federation.intermediate_urls().iter().any(|named| named == url) {
            let is_new = federation.update_crl(crl, Some(url), now)?;
            for issuing in Certificate::parse_all(crl)? {
                write(&self.path(&hash(url), issuing.der(), "cer"), issuing.der())?;
            }
            return Ok(is_new);
        }
        let series = federation.crl_series(crl).map(hash);
        if let Ok(series) = &series
            && self.stored(series, "crl") != [self.path(series, crl, "crl")]
        {
            // Another process may have stored a newer CRL. Once that is in use, this one is refused as older.
            self.load_crls(federation, series, now);
        }
        let is_new = federation.update_crl(crl, Some(url), now)?;
        self.store(federation, &series?, crl, now).map(|()| is_new)
    }

    /// Stores a CRL that `federation` has in use.
    pub(crate) fn store_current(
        &self,
        federation: &Federation,
        crl: &[u8],
        now: Instant,
    ) -> Result<(), Error> {
        self.store(federation, &hash(federation.crl_series(crl)?), crl, now)
    }

    /// Writes the CRL, and only then removes those that are older.
    fn store(&self, federation: &Federation, series: &str, crl: &[u8], now: Instant) -> Result<(), Error> {
        let own = self.path(series, crl, "crl");
        write(&own, crl)?;
        let others = self.stored(series, "crl").into_iter().filter(|path| *path != own);
        for path in others {
            if let Ok([(_, CrlAge::Older)]) = load_file(federation, &path, now).as_deref() {
                // An old CRL that cannot be removed does no harm.
                let _ = fs::remove_file(path);
            }
        }
        Ok(())
    }

    fn load_crls(&self, federation: &Federation, prefix: &str, now: Instant) {
        for _ in 0..MAX_SCANS {
            let mut is_complete = true;
            for path in self.stored(prefix, "crl") {
                // A file that has gone was replaced by a newer CRL, under another name.
                is_complete &= load_file(federation, &path, now).is_ok() || path.exists();
            }
            if is_complete {
                return;
            }
        }
    }

    fn path(&self, prefix: &str, contents: &[u8], extension: &str) -> PathBuf {
        self.folder.join(format!("{prefix}-{}.{extension}", hash(contents)))
    }

    fn stored(&self, prefix: &str, extension: &str) -> Vec<PathBuf> {
        let entries = fs::read_dir(&self.folder).into_iter().flatten().flatten();
        let named = entries.filter(|entry| entry.file_name().to_string_lossy().starts_with(prefix));
        named
            .map(|entry| entry.path())
            .filter(|path| path.extension().is_some_and(|own| own == extension))
            .collect()
    }
}

/// Writes the file, unless it has these bytes already.
fn write(path: &Path, bytes: &[u8]) -> Result<(), Error> {
    if files::read(path).is_ok_and(|stored| stored == bytes) {
        return Ok(());
    }
    files::write_atomically(path, bytes)
}

fn hash(bytes: impl AsRef<[u8]>) -> String {
    HEXLOWER.encode(&Sha256::digest(bytes)[..16])
}
