//! `federation.toml`: whom to trust, as a file.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use segl::{Error, Federation, FederationBuilder, Instant, Limit, Limits, Revocation, SignerRule};
use serde::Deserialize;

use crate::config::{ByteSize, ConfigFile, ConfigPath, TimeSpan, set};
use crate::crl::{self, CrlCache};
use crate::keys;

#[cfg(feature = "http")]
mod preset;
#[cfg(feature = "http")]
pub use preset::Preset;

/// A [`Federation`] and the files that it came from. Clones share the federation.
#[derive(Clone, Debug)]
pub struct FederationFile {
    federation: Federation,
    files: Vec<PathBuf>,
    crl_files: Vec<PathBuf>,
    crl_cache: Option<CrlCache>,
}

impl FederationFile {
    /// Reads the file, the certificates and CRLs that it names, and the CRLs in its cache. It downloads nothing.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::from_config(&ConfigFile::read(path)?)
    }

    /// As [`Self::load`], for text that has been read already.
    #[doc(hidden)]
    pub fn from_config(config: &ConfigFile) -> Result<Self, Error> {
        let settings: Settings = config.parse()?;
        let federation = settings.builder(config)?.build().map_err(|error| config.complain(&error))?;
        for path in &settings.crls {
            config.open(path, |path| crl::load_file(&federation, path))?;
        }
        let crl_cache = settings.crl_cache.as_ref().map(|folder| CrlCache::new(config.resolve(folder)));
        if let Some(cache) = &crl_cache {
            cache.load_into(&federation);
        }
        let named = settings.roots.iter().chain(&settings.intermediates).chain(&settings.crls);
        Ok(Self {
            federation,
            files: [config.path().to_owned()]
                .into_iter()
                .chain(named.map(|path| config.resolve(path)))
                .collect(),
            crl_files: settings.crls.iter().map(|path| config.resolve(path)).collect(),
            crl_cache,
        })
    }

    /// The federation.
    pub fn federation(&self) -> &Federation {
        &self.federation
    }

    /// The file itself and each file that it names, for a program that watches them.
    #[doc(hidden)]
    pub fn files(&self) -> &[PathBuf] {
        &self.files
    }

    /// The folder that `crl_cache` names.
    pub fn crl_cache(&self) -> Option<&CrlCache> {
        self.crl_cache.as_ref()
    }

    /// Reads the files under `crls` again, and takes into use those that are newer. One that is bad does not hold up
    /// the others: the first error is returned at the end.
    pub fn reload_crls(&self) -> Result<(), Error> {
        let outcomes: Vec<_> =
            self.crl_files.iter().map(|path| crl::load_file(&self.federation, path)).collect();
        outcomes.into_iter().collect()
    }

    /// [`Federation::update_crl`] for a list that the program downloaded itself, which is then also kept in the cache.
    pub fn update_crl(&self, list: &[u8], url: &str, now: Instant) -> Result<bool, Error> {
        match &self.crl_cache {
            Some(cache) => cache.update(&self.federation, list, url, now),
            None => self.federation.update_crl(list, Some(url), now),
        }
    }
}

/// A federation that was built in code has no files and no cache.
impl From<Federation> for FederationFile {
    fn from(federation: Federation) -> Self {
        Self { federation, files: Vec::new(), crl_files: Vec::new(), crl_cache: None }
    }
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Settings {
    roots: Vec<ConfigPath>,
    intermediates: Vec<ConfigPath>,
    crls: Vec<ConfigPath>,
    crl_urls: Vec<String>,
    crl_cache: Option<ConfigPath>,
    crl_grace: Option<TimeSpan>,
    crl_refresh: Option<TimeSpan>,
    revocation: Option<RevocationSetting>,
    allow_sha1: bool,
    min_rsa_bits: Option<usize>,
    card_memory: Option<ByteSize>,
    limits: BTreeMap<String, ByteSize>,
    signer: Vec<SignerSettings>,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(try_from = "String")]
struct RevocationSetting(Revocation);

impl TryFrom<String> for RevocationSetting {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        match text.as_str() {
            "require" => Ok(Self(Revocation::Require)),
            "off" => Ok(Self(Revocation::Off)),
            _ => Err("`revocation` is \"require\" or \"off\""),
        }
    }
}

/// The table that says whose signature counts.
#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a table with `cvr` and `common_name`")]
#[doc(hidden)]
pub struct SignerSettings {
    common_name: Option<String>,
    common_name_prefix: Option<String>,
    cvr: String,
    subject_serial: Option<String>,
}

impl SignerSettings {
    /// The rule, which may still be [too wide](SignerRule::is_specific).
    pub fn rule(&self, config: &ConfigFile) -> Result<SignerRule, Error> {
        let rule = match (&self.common_name, &self.common_name_prefix) {
            (Some(name), Some(_)) => {
                return Err(config.invalid(name, "give `common_name` or `common_name_prefix`, not both"));
            }
            (Some(name), None) => SignerRule::exact(&self.cvr, name),
            (None, prefix) => SignerRule::new(&self.cvr, prefix.as_deref().unwrap_or_default()),
        };
        let rule = rule.map_err(|error| config.invalid(&self.cvr, error.message()))?;
        // Pasted from a web page, it would match no certificate and look as if it should.
        if rule.common_name_prefix().contains(['\u{a0}', '\u{200b}', '\u{202f}']) {
            let cause = "the name has a non-breaking or invisible space; type it again";
            return Err(config.invalid(rule.common_name_prefix(), cause));
        }
        Ok(self.subject_serial.iter().fold(rule, |rule, id| rule.with_subject_serial(id)))
    }
}

impl Settings {
    fn builder(&self, config: &ConfigFile) -> Result<FederationBuilder, Error> {
        let mut builder = Federation::builder().allow_sha1(self.allow_sha1).limits(self.limits(config)?);
        for path in &self.roots {
            builder = config
                .open(path, keys::read_certificates)?
                .into_iter()
                .fold(builder, FederationBuilder::root);
        }
        for path in &self.intermediates {
            let certificates = config.open(path, keys::read_certificates)?;
            builder = certificates.into_iter().fold(builder, FederationBuilder::intermediate);
        }
        for signer in &self.signer {
            builder = builder.signer(signer.rule(config)?);
        }
        for url in &self.crl_urls {
            if !url.starts_with("http://") && !url.starts_with("https://") {
                return Err(config
                    .invalid(url, "a CRL's address starts with http:// or https://; files go under `crls`"));
            }
            builder = builder.crl_url(url);
        }
        let builder = set(builder, self.revocation.map(|setting| setting.0), FederationBuilder::revocation);
        let builder = set(builder, self.min_rsa_bits, FederationBuilder::min_rsa_bits);
        let builder = set(builder, self.crl_grace.map(TimeSpan::get), FederationBuilder::crl_grace);
        let builder = set(builder, self.crl_refresh.map(TimeSpan::get), FederationBuilder::crl_refresh);
        Ok(set(builder, self.card_memory.map(ByteSize::get), FederationBuilder::card_memory_bytes))
    }

    fn limits(&self, config: &ConfigFile) -> Result<Limits, Error> {
        self.limits.iter().try_fold(Limits::default(), |limits, (name, value)| {
            match (Limit::all().find(|limit| limit.setting() == name), value.get()) {
                (Some(_), 0) => {
                    Err(config
                        .invalid(name, "a limit of 0 would refuse everything; no limit can be turned off"))
                }
                (Some(limit), value) => Ok(limits.with(limit, value)),
                (None, _) => {
                    let known = Limit::all().map(Limit::setting).collect::<Vec<_>>().join("`, `");
                    Err(config.invalid(
                        name,
                        &format!("unknown key `{name}` under [limits], expected one of `{known}`"),
                    ))
                }
            }
        })
    }
}
