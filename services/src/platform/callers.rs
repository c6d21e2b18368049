//! Authenticating the calling system, by a TLS client certificate or by a secret in the `Authorization` header.
//!
//! ```toml
//! [[caller]]
//! name = "journal"
//! credentials = [{ secret_sha256 = "9f86…" }, { certificate = "journal.crt" }]  # any one of them
//! ```

use aws_lc_rs::constant_time::verify_slices_are_equal;
use aws_lc_rs::digest::{SHA256, digest};
use axum::http::{HeaderMap, header};
use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use data_encoding::{HEXLOWER, HEXLOWER_PERMISSIVE};
use segl::{Error, ErrorCode};
use segl_host::config::{ConfigFile, ConfigPath};
use segl_host::keys;
use serde::Deserialize;
use zeroize::Zeroizing;

use crate::platform::random;
use crate::platform::server::{Peer, ServerConfig};

/// A plain hash protects only a secret that cannot be guessed, so a shorter one is never accepted.
const SHORTEST_SECRET: usize = 32;

/// The `WWW-Authenticate` header of a 401. Some SOAP stacks send their secret only when asked for it.
pub const CHALLENGE: &str = "Basic realm=\"Segl\", charset=\"UTF-8\"";

/// A calling system's secret.
#[derive(Clone)]
pub struct Secret(Zeroizing<String>);

impl Secret {
    /// 256 random bits, in hexadecimal after a prefix that keeps the secret from being taken for its hash.
    pub fn generate() -> Result<Self, Error> {
        let digits = Zeroizing::new(HEXLOWER.encode(&*Zeroizing::new(random::bytes::<32>()?)));
        Ok(Self(["segl_", &digits].concat().into()))
    }

    /// The secret itself.
    pub fn reveal(&self) -> &str {
        &self.0
    }

    /// Its `secret_sha256`.
    pub fn sha256(&self) -> String {
        HEXLOWER.encode(&sha256(self.0.as_bytes()))
    }
}

impl From<&str> for Secret {
    fn from(secret: &str) -> Self {
        Self(secret.to_owned().into())
    }
}

segl::redacted_debug!(Secret {});

/// One way for a caller to authenticate. A caller has several while one is being replaced.
#[derive(Clone, Debug, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Credential {
    /// The SHA-256 of a secret, in hexadecimal.
    SecretSha256(String),
    /// A file whose first certificate is the caller's TLS client certificate.
    Certificate(ConfigPath),
}

/// The known callers, each with what the service keeps about it.
pub struct Callers<T> {
    callers: Vec<(String, T)>,
    secrets: Vec<CredentialHash>,
    certificates: Vec<CredentialHash>,
}

struct CredentialHash {
    sha256: Vec<u8>,
    caller: usize,
}

impl<T> Default for Callers<T> {
    fn default() -> Self {
        Self { callers: Vec::new(), secrets: Vec::new(), certificates: Vec::new() }
    }
}

impl<T> Callers<T> {
    /// Adds a caller from `file`. No two may share a name or a credential.
    pub fn add(
        &mut self,
        file: &ConfigFile,
        name: &str,
        credentials: &[Credential],
        value: T,
    ) -> Result<(), Error> {
        let invalid = |cause: &str| file.invalid(name, &format!("the caller {name:?} {cause}"));
        if name.is_empty() || name.contains(':') || name.contains(char::is_control) {
            return Err(invalid("needs a name without a colon, since HTTP Basic cannot carry one"));
        }
        if self.callers.iter().any(|known| known.0 == name) {
            return Err(invalid("is listed twice; put all its credentials in one table"));
        }
        if credentials.is_empty() {
            return Err(invalid("has no credentials; make one with `segl secret`"));
        }
        let caller = self.callers.len();
        for credential in credentials {
            let (list, sha256) = match credential {
                Credential::SecretSha256(text) => {
                    let hash = HEXLOWER_PERMISSIVE
                        .decode(text.trim().as_bytes())
                        .ok()
                        .filter(|hash| hash.len() == SHA256.output_len());
                    let cause = "`secret_sha256` is 64 hexadecimal digits, as `segl secret` prints them, \
                                 and not the secret itself";
                    (&mut self.secrets, hash.ok_or_else(|| file.invalid(text, cause))?)
                }
                Credential::Certificate(path) => {
                    (&mut self.certificates, sha256(&file.open(path, keys::read_certificates_der)?[0]))
                }
            };
            if list.iter().any(|known| known.sha256 == sha256 && known.caller != caller) {
                return Err(invalid("shares a credential with another caller; give each its own"));
            }
            list.push(CredentialHash { sha256, caller });
        }
        self.callers.push((name.to_owned(), value));
        Ok(())
    }

    /// Warns of settings under which no caller, or no caller with a certificate, can authenticate.
    pub(crate) fn warn_if_unreachable(&self, server: &ServerConfig) {
        if self.callers.is_empty() {
            tracing::warn!("no system can call; add a [[caller]], with a secret from `segl secret`");
        }
        if !self.certificates.is_empty() && !server.asks_for_certificates() {
            tracing::warn!("no caller's certificate can be seen; set `client_ca` under [server.tls]");
        }
    }

    /// Every caller, by name.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &T)> {
        self.callers.iter().map(|(name, value)| (name.as_str(), value))
    }

    /// The name and value of the caller that a request comes from, or `NotAuthorised`.
    ///
    /// A secret comes as `Bearer SECRET`, or as `Basic` with the caller's name. If there is one, it decides, so
    /// that several callers can share a proxy's certificate.
    pub fn authenticate(&self, peer: &Peer, headers: &HeaderMap) -> Result<(&str, &T), Error> {
        let found = match headers.get(header::AUTHORIZATION) {
            Some(header) => header.to_str().ok().and_then(|header| self.by_secret(header)),
            None => peer.certificate().and_then(|der| find(&self.certificates, der)),
        };
        found.map(|caller| (self.callers[caller].0.as_str(), &self.callers[caller].1)).ok_or_else(|| {
            Error::new(
                ErrorCode::NotAuthorised,
                "the calling system is not known; send its secret in the Authorization header, or its TLS \
                 client certificate, and have it listed as a [[caller]]",
            )
        })
    }

    fn by_secret(&self, header: &str) -> Option<usize> {
        let with =
            |secret: &str| find(&self.secrets, secret.as_bytes()).filter(|_| secret.len() >= SHORTEST_SECRET);
        let (scheme, value) = header.split_once(' ')?;
        if scheme.eq_ignore_ascii_case("Bearer") {
            return with(value.trim());
        }
        let pair = Zeroizing::new(STANDARD.decode(value.trim()).ok()?);
        let (name, secret) = str::from_utf8(&pair).ok()?.split_once(':')?;
        with(secret).filter(|&caller| scheme.eq_ignore_ascii_case("Basic") && self.callers[caller].0 == name)
    }
}

/// Compares with every entry, each in constant time.
fn find(list: &[CredentialHash], shown: &[u8]) -> Option<usize> {
    let shown = sha256(shown);
    let matching = list.iter().filter(|known| verify_slices_are_equal(&known.sha256, &shown).is_ok());
    matching.fold(None, |_, known| Some(known.caller))
}

fn sha256(bytes: &[u8]) -> Vec<u8> {
    digest(&SHA256, bytes).as_ref().to_vec()
}
