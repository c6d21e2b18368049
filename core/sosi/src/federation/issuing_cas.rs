//! Taking a new issuing CA while the federation is in use.

use super::snapshot::AddedCa;
use super::{Federation, Snapshot};
use crate::certificate::Certificate;
use crate::error::{Error, ErrorCode, Result};
use crate::time::Instant;

/// Each CA slows the search for a certification path, and a root has only a handful of issuing CAs in its life.
const MAX_CAS_PER_URL: usize = 16;

impl Federation {
    /// The addresses that issuing CAs are fetched from.
    #[doc(hidden)]
    pub fn intermediate_urls(&self) -> Vec<String> {
        self.0.snapshot.load().settings.intermediate_urls.clone()
    }

    /// Takes issuing CAs from the program's own files, or from its cache of `url`. Like any other, they are
    /// trusted only as far as they chain to a root. Returns whether one was new.
    #[doc(hidden)]
    pub fn add_intermediates(&self, certificates: Vec<Certificate>, url: Option<&str>) -> bool {
        let guard = self.lock_for_update();
        let (old, mut known) = (self.0.snapshot.load_full(), self.certificate_authorities());
        let mut added = old.added.clone();
        for certificate in certificates {
            if !known.contains(&certificate) {
                known.push(certificate.clone());
                added.push(AddedCa { certificate, url: url.map(str::to_owned) });
            }
        }
        let is_new = added.len() > old.added.len();
        if is_new {
            self.publish(Snapshot::new(old.settings.clone(), added, old.generation + 1), &guard);
        }
        is_new
    }

    /// Adds the issuing CAs in a download. Anyone may have answered at `url`, so none is added unless all are valid.
    pub(super) fn update_intermediates(&self, download: &[u8], url: &str, now: Instant) -> Result<bool> {
        let (mut offered, known) = (Certificate::parse_all(download)?, self.certificate_authorities());
        offered.retain(|certificate| !known.contains(certificate));
        let held = self.0.snapshot.load().added.iter().filter(|ca| ca.url.as_deref() == Some(url)).count();
        if !offered.is_empty() && held + offered.len() > MAX_CAS_PER_URL {
            let message = format!(
                "the address has given more than {MAX_CAS_PER_URL} issuing CAs; put those that you need \
                 in files under `intermediates`"
            );
            return Err(Error::new(ErrorCode::CertificateInvalid, message));
        }
        for certificate in &offered {
            match self.check_issuing_ca(certificate, now) {
                // The root's CRL may not have been downloaded yet. That is safe, as no card passes until it has.
                Err(error) if error.code() != ErrorCode::RevocationUnknown => return Err(error),
                _ => {}
            }
        }
        Ok(self.add_intermediates(offered, Some(url)))
    }
}
