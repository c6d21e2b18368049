//! `federation.toml`: whom to trust, as a file.

use std::path::{Path, PathBuf};

use segl::{CrlAge, Error, ErrorCode, Federation, Instant};

use crate::clock::{Clock, SystemClock};
use crate::config::{ConfigFile, ConfigPath};
use crate::crl::{self, CrlCache};
use crate::keys;

#[cfg(feature = "http")]
mod preset;
mod settings;
#[cfg(feature = "http")]
pub use preset::Preset;
use settings::Settings;
#[doc(hidden)]
pub use settings::SignerSettings;

/// A [`Federation`] and the files that it came from. Clones share the federation.
#[derive(Clone, Debug)]
pub struct FederationFile {
    federation: Federation,
    path: Option<PathBuf>,
    intermediate_files: Vec<PathBuf>,
    crl_files: Vec<PathBuf>,
    crl_cache: Option<CrlCache>,
}

impl FederationFile {
    /// Reads the file, the certificates and CRLs that it names, and what is in its cache. It downloads nothing.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::open(&ConfigFile::read(path)?, SystemClock.now(), |_| {})
    }

    /// As [`Self::load`], by another clock. `watch` is given the paths of the CAs' files before they are read.
    #[doc(hidden)]
    pub fn open(config: &ConfigFile, now: Instant, watch: impl FnOnce(Vec<PathBuf>)) -> Result<Self, Error> {
        let settings: Settings = config.parse()?;
        let resolve =
            |paths: &[ConfigPath]| paths.iter().map(|path| config.resolve(path)).collect::<Vec<_>>();
        let (intermediate_files, crl_files) = (resolve(&settings.intermediates), resolve(&settings.crls));
        watch([resolve(&settings.roots), intermediate_files.clone()].concat());
        let federation = settings.builder(config)?.build().map_err(|error| config.invalid_file(&error))?;
        // The cache comes first, as it may have the CA that signed one of the files.
        let crl_cache = settings.crl_cache.as_ref().map(|folder| CrlCache::new(config.resolve(folder)));
        if let Some(cache) = &crl_cache {
            cache.load_at(&federation, now);
        }
        for path in &settings.crls {
            config.open(path, |path| crl::load_file(&federation, path, now))?;
        }
        Ok(Self {
            federation,
            path: Some(config.path().to_owned()),
            intermediate_files,
            crl_files,
            crl_cache,
        })
    }

    /// Reads the file and all that it names again, and puts that in force for every clone of the federation.
    /// The CRLs in use are kept. After an error nothing has changed.
    ///
    /// Use the result from then on, since the files that it names and its cache may be others.
    pub fn reload(&self) -> Result<Self, Error> {
        let Some(path) = &self.path else { return Ok(self.clone()) };
        Ok(self.replace_with(&Self::load(path)?, SystemClock.now()))
    }

    /// The second half of [`Self::reload`].
    #[doc(hidden)]
    #[must_use]
    pub fn replace_with(&self, newer: &Self, now: Instant) -> Self {
        self.federation.replace_with(&newer.federation, now);
        Self { federation: self.federation.clone(), ..newer.clone() }
    }

    /// The federation.
    pub fn federation(&self) -> &Federation {
        &self.federation
    }

    /// The files under `crls`.
    #[doc(hidden)]
    pub fn crl_files(&self) -> &[PathBuf] {
        &self.crl_files
    }

    /// The folder that `crl_cache` names.
    pub fn crl_cache(&self) -> Option<&CrlCache> {
        self.crl_cache.as_ref()
    }

    /// Reads the files under `intermediates` and `crls` again, and takes into use new issuing CAs and newer CRLs. A
    /// file that is bad does not hold up the others: the first error is returned at the end.
    pub fn reload_crls(&self) -> Result<(), Error> {
        let mut outcomes = Vec::new();
        for path in &self.intermediate_files {
            let issuing = keys::read_certificates(path);
            outcomes.push(issuing.map(|issuing| self.federation.add_intermediates(issuing, None)).map(drop));
        }
        for path in &self.crl_files {
            outcomes.push(crl::load_file(&self.federation, path, SystemClock.now()).map(drop));
        }
        outcomes.into_iter().collect()
    }

    /// Reads the files under `crls` for a service, which knows the time and owns its cache. A CRL dated in the future
    /// is an error. The newest CRLs are cached, so that an old file cannot undo a revocation after a restart.
    #[doc(hidden)]
    pub fn follow_crls(&self, now: Instant, warn: impl Fn(&str)) -> Result<(), Error> {
        let follow = |path: &PathBuf| {
            let mut outcome = Ok(());
            for (bytes, age) in crl::load_file(&self.federation, path, now)? {
                match (age, &self.crl_cache) {
                    (CrlAge::Newest, Some(cache)) => {
                        cache
                            .store_current(&self.federation, &bytes, now)
                            .unwrap_or_else(|error| warn(error.message()));
                    }
                    (CrlAge::Newest, None) => {}
                    (CrlAge::Older, _) => warn(&format!("{} is older than the CRL in use", path.display())),
                    (CrlAge::Ahead(date), _) => {
                        let cause = format!(
                            "the CRL is dated {date}, and the time is {now}; replace it, or check the clock"
                        );
                        outcome = Err(keys::in_file(path, &Error::new(ErrorCode::CrlInvalid, cause)));
                    }
                }
            }
            outcome
        };
        let outcomes: Vec<_> = self.crl_files.iter().map(follow).collect();
        outcomes.into_iter().collect()
    }

    /// [`Federation::update_crl`] for a CRL that the program downloaded itself, which is then also kept in the cache.
    pub fn update_crl(&self, bytes: &[u8], url: &str, now: Instant) -> Result<bool, Error> {
        match &self.crl_cache {
            Some(cache) => cache.update(&self.federation, bytes, url, now),
            None => self.federation.update_crl(bytes, Some(url), now),
        }
    }
}

/// A federation that was built in code has no files and no cache.
impl From<Federation> for FederationFile {
    fn from(federation: Federation) -> Self {
        Self {
            federation,
            path: None,
            intermediate_files: Vec::new(),
            crl_files: Vec::new(),
            crl_cache: None,
        }
    }
}
