//! The table that names a key in a configuration file.

use std::path::PathBuf;
use std::sync::Arc;

use segl::{Error, ErrorCode, Signer, SigningKey};
use serde::Deserialize;
use zeroize::Zeroizing;

use super::{KeyEntry, KeyFile};
use crate::config::{ConfigFile, ConfigPath};

/// Where a key is, and where its password is. The password itself is never in the configuration.
///
/// ```toml
/// file = "sts.p12"
/// certificate = "sts.crt"        # if the key file has none
/// alias = "sts"                  # if it has several keys
/// password_file = "sts.password" # or password_env = "NAME"; the default is SEGL_KEY_PASSWORD
/// key_password_file = "key.txt"  # if the key has another password than its store
/// ```
///
/// A key in a PKCS#11 token has `pkcs11` in place of `file`, and the token's PIN as its password:
///
/// ```toml
/// pkcs11 = { module = "/usr/lib/softhsm/libsofthsm2.so", token = "segl", label = "sts" }
/// password_file = "token.pin"
/// certificate = "sts.crt"        # if the token has none with the key's label
/// ```
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a table such as { file = \"key.p12\" }")]
#[doc(hidden)]
pub struct KeySettings {
    file: Option<ConfigPath>,
    pkcs11: Option<Pkcs11Settings>,
    certificate: Option<ConfigPath>,
    alias: Option<String>,
    password_file: Option<ConfigPath>,
    password_env: Option<String>,
    key_password_file: Option<ConfigPath>,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a table with `module`, `token` and `label`")]
#[cfg_attr(not(feature = "pkcs11"), expect(dead_code))]
struct Pkcs11Settings {
    module: ConfigPath,
    token: String,
    label: String,
}

impl KeySettings {
    /// Opens the key, in its file or in its token. Paths are relative to `config`.
    pub fn signer(&self, config: &ConfigFile) -> Result<Arc<dyn Signer>, Error> {
        match (&self.pkcs11, &self.file, &self.alias, &self.key_password_file) {
            (None, ..) => Ok(Arc::new(self.signing_key(config)?)),
            (Some(place), None, None, None) => self.token_key(place, config),
            _ => {
                Err(config
                    .invalid("pkcs11", "a key in a token has no `file`, `alias` or `key_password_file`"))
            }
        }
    }

    /// As [`Self::signer`], for a key that must be in a file.
    pub fn signing_key(&self, config: &ConfigFile) -> Result<SigningKey, Error> {
        self.open(config, KeyFile::signing_key)
    }

    /// Opens a key of any algorithm with its chain, as TLS needs them.
    pub fn entry(&self, config: &ConfigFile) -> Result<KeyEntry, Error> {
        self.open(config, KeyFile::open)
    }

    /// Every file that is read, for a program that watches them.
    pub fn files(&self, config: &ConfigFile) -> Vec<PathBuf> {
        let named = [&self.file, &self.certificate, &self.password_file, &self.key_password_file];
        named.into_iter().flatten().map(|path| config.resolve(path)).collect()
    }

    /// Reads the files named, relative to `config`.
    pub fn key_file(&self, config: &ConfigFile) -> Result<KeyFile, Error> {
        let mut key = config.open(self.path(config)?, |path| KeyFile::read(path))?;
        if let Some(path) = &self.certificate {
            key = config.open(path, |path| key.certificate_file(path))?;
        }
        if let Some(path) = &self.key_password_file {
            key = config.open(path, |path| key.key_password_file(path))?;
        }
        if let Some(alias) = &self.alias {
            key = key.alias(alias);
        }
        Ok(match self.password(config)? {
            Some(password) => key.password(&password),
            None => key,
        })
    }

    fn open<T>(&self, config: &ConfigFile, open: fn(&KeyFile) -> Result<T, Error>) -> Result<T, Error> {
        let (written, file) = (self.path(config)?.as_written(), self.key_file(config)?);
        open(&file).map_err(|mut error| {
            if error.code() == ErrorCode::WrongPassword && !file.has_password() {
                error = Error::new(error.code(), format!("{error}; add `password_file` or `password_env`"));
            }
            config.locate(written, &error)
        })
    }

    fn path(&self, config: &ConfigFile) -> Result<&ConfigPath, Error> {
        match (&self.file, &self.pkcs11) {
            (Some(path), None) => Ok(path),
            (_, Some(_)) => {
                Err(config.invalid("pkcs11", "this key cannot be in a PKCS#11 token; name its `file`"))
            }
            (None, None) => Err(config.invalid("key", "missing key `file` in the table of a key")),
        }
    }

    fn password(&self, config: &ConfigFile) -> Result<Option<Zeroizing<String>>, Error> {
        password(config, self.password_file.as_ref(), self.password_env.as_deref())
    }

    #[cfg(feature = "pkcs11")]
    fn token_key(&self, place: &Pkcs11Settings, config: &ConfigFile) -> Result<Arc<dyn Signer>, Error> {
        let certificates = self.certificate.as_ref().map(|path| config.open(path, super::read_certificates));
        let certificates = certificates.transpose()?.unwrap_or_default();
        let pin = self.password(config)?.unwrap_or_default();
        let key = config.open(&place.module, |module| {
            super::Token::open(module, &place.token, &pin)?.key(&place.label, &certificates)
        });
        Ok(Arc::new(key?))
    }

    #[cfg(not(feature = "pkcs11"))]
    fn token_key(&self, _: &Pkcs11Settings, config: &ConfigFile) -> Result<Arc<dyn Signer>, Error> {
        Err(config
            .invalid("pkcs11", "this build of Segl has no PKCS#11; it needs the Cargo feature `pkcs11`"))
    }
}

/// The password that a table's `password_file` or `password_env` names, or else that in `SEGL_KEY_PASSWORD`.
#[doc(hidden)]
pub fn password(
    config: &ConfigFile,
    password_file: Option<&ConfigPath>,
    password_env: Option<&str>,
) -> Result<Option<Zeroizing<String>>, Error> {
    let from_environment = |variable| std::env::var(variable).ok().map(Zeroizing::new);
    match (password_file, password_env) {
        (Some(_), Some(_)) => {
            Err(config.invalid("password_env", "give password_file or password_env, not both"))
        }
        (Some(path), None) => config.open(path, super::read_password).map(Some),
        // The name stays out of the message, in case the password itself was written here.
        (None, Some(variable)) => from_environment(variable)
            .map(Some)
            .ok_or_else(|| config.invalid("password_env", "the environment variable named here is not set")),
        (None, None) => Ok(from_environment(super::PASSWORD_VARIABLE)),
    }
}
