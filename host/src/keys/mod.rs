//! Keys and certificates from files: PKCS#12, JKS, PEM and DER. The format is told from the bytes, not the name.
//!
//! ```no_run
//! use segl_host::keys::KeyFile;
//!
//! # let password = String::new();
//! let key = KeyFile::read("journal.p12")?.password(&password).signing_key()?;
//! # Ok::<(), segl::Error>(())
//! ```

use std::path::Path;

use segl::{Certificate, Error, ErrorCode, SigningKey};
use zeroize::Zeroizing;

use crate::text;

mod algorithm_names;
mod ber;
mod bundle;
mod contents;
mod jks;
mod kdf;
mod mac;
mod pbe;
mod pem;
#[cfg(feature = "pkcs11")]
mod pkcs11;
mod pkcs12;
mod public;
mod settings;

use ber::Value;
use contents::{Contents, KeyFileError, MAX_FILE_BYTES, Secret, StoredKey, TOO_LARGE};
#[cfg(feature = "pkcs11")]
pub use pkcs11::{Token, TokenKey};
pub(crate) use public::in_file;
pub use public::{certificates_der, crls_der, read_certificates, read_certificates_der};
pub use settings::{KeySettings, password as configured_password};

/// The environment variable that holds a key file's password when nothing else gives one.
pub const PASSWORD_VARIABLE: &str = "SEGL_KEY_PASSWORD";

/// Among so many keys the one RSA key is found without an alias. Each must be decrypted to see its type.
const MAX_KEYS_TRIED: usize = 4;

/// A key file that has not been opened yet, and what is needed to open it. Secrets are zeroed when it is dropped.
#[derive(Clone)]
pub struct KeyFile {
    name: String,
    bytes: Secret,
    password: Option<Zeroizing<String>>,
    key_password: Option<Zeroizing<String>>,
    alias: Option<String>,
    certificates: Vec<Vec<u8>>,
}

impl KeyFile {
    /// Reads the file at `path`, which may have 4 MiB.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        Ok(Self {
            name: path.display().to_string(),
            ..Self::from_bytes(&contents::read(path, ErrorCode::KeyInvalid)?)
        })
    }

    /// Takes the bytes of a file.
    pub fn from_bytes(bytes: &[u8]) -> Self {
        Self {
            name: "the key file".to_owned(),
            // One byte past the limit is enough to refuse it when it is opened.
            bytes: Zeroizing::new(bytes[..bytes.len().min(MAX_FILE_BYTES + 1)].to_vec()),
            password: None,
            key_password: None,
            alias: None,
            certificates: Vec::new(),
        }
    }

    /// The file's password. Without one, the empty password is tried.
    pub fn password(self, password: &str) -> Self {
        Self { password: Some(Zeroizing::new(password.to_owned())), ..self }
    }

    /// Takes the password from the first line of a text file.
    pub fn password_file(self, path: &Path) -> Result<Self, Error> {
        Ok(self.password(&read_password(path)?))
    }

    /// Takes the password from `SEGL_KEY_PASSWORD`, if that is set and no password has been given.
    pub fn or_password_from_environment(self) -> Self {
        let password = self.password.or_else(|| std::env::var(PASSWORD_VARIABLE).ok().map(Zeroizing::new));
        Self { password, ..self }
    }

    /// Whether a password has been given, so that asking the user for one makes no sense.
    #[doc(hidden)]
    pub fn has_password(&self) -> bool {
        self.password.is_some()
    }

    /// The key's own password, where a key store gives it another one than the store's.
    pub fn key_password(self, password: &str) -> Self {
        Self { key_password: Some(Zeroizing::new(password.to_owned())), ..self }
    }

    /// Takes the key's own password from the first line of a text file.
    pub fn key_password_file(self, path: &Path) -> Result<Self, Error> {
        Ok(self.key_password(&read_password(path)?))
    }

    /// Chooses among several keys, by alias in any case, or by place in the file as `#1`, `#2` and so on.
    pub fn alias(self, alias: &str) -> Self {
        Self { alias: Some(alias.to_owned()), ..self }
    }

    /// Uses the certificates in these bytes (see [`certificates_der`]) in place of the key file's own.
    pub fn certificates(self, bytes: &[u8]) -> Result<Self, Error> {
        Ok(Self { certificates: certificates_der(bytes)?, ..self })
    }

    /// Uses the certificates in this file in place of the key file's own.
    pub fn certificate_file(self, path: &Path) -> Result<Self, Error> {
        Ok(Self { certificates: read_certificates_der(path)?, ..self })
    }

    /// Opens the file and gives its RSA key with its certificate.
    ///
    /// Fails with `WrongPassword`, `KeyAmbiguous` if there are several RSA keys and no alias, or `KeyInvalid`.
    pub fn signing_key(&self) -> Result<SigningKey, Error> {
        let entry = self.open_for(Purpose::Signing)?;
        if let Some(kind) = contents::other_than_rsa(&entry.pkcs8) {
            let kind = algorithm_names::name(&kind).unwrap_or("unknown");
            return Err(self.explain(KeyFileError::Other(format!(
                "the key's type is {kind}, not RSA, which ID cards need; get a certificate for an ordinary RSA key"
            ))));
        }
        Certificate::from_der(&entry.chain[0])
            .and_then(|certificate| SigningKey::from_der(&entry.pkcs8, &[certificate]))
            .map_err(|error| self.explain(KeyFileError::Other(error.to_string())))
    }

    /// Opens the file and gives its key of any algorithm with its chain, as TLS needs them.
    pub fn open(&self) -> Result<KeyEntry, Error> {
        self.open_for(Purpose::Any)
    }

    fn open_for(&self, purpose: Purpose) -> Result<KeyEntry, Error> {
        self.open_as_given(purpose).or_else(|error| match self.with_trimmed_passwords() {
            Some(trimmed) if error.code() == ErrorCode::WrongPassword => trimmed.open_as_given(purpose),
            _ => Err(error),
        })
    }

    /// A copy with its passwords trimmed, or `None` if that changes nothing. On Windows, `echo secret > file` and `set
    /// NAME=secret &&` add a space.
    fn with_trimmed_passwords(&self) -> Option<Self> {
        let trim = |password: &Zeroizing<String>| Zeroizing::new(password.trim().to_owned());
        let (password, key_password) =
            (self.password.as_ref().map(trim), self.key_password.as_ref().map(trim));
        (password != self.password || key_password != self.key_password).then(|| Self {
            password,
            key_password,
            ..self.clone()
        })
    }

    fn open_as_given(&self, purpose: Purpose) -> Result<KeyEntry, Error> {
        if self.bytes.len() > MAX_FILE_BYTES {
            return Err(self.explain(KeyFileError::Other(TOO_LARGE.to_owned())));
        }
        let text =
            Zeroizing::new(if is_binary(&self.bytes) { String::new() } else { text::decode(&self.bytes) });
        let contents = self.contents(&text).map_err(|problem| self.explain(problem))?;
        let pkcs8 = match self.only_rsa_key(&contents.keys, purpose) {
            Some(key) => key,
            None => self.choose(&contents.keys)?.open().map_err(|problem| self.explain(problem))?,
        };
        let certificates =
            if self.certificates.is_empty() { &contents.certificates } else { &self.certificates };
        let chain = contents::chain_for(&pkcs8, certificates);
        if chain.is_empty() {
            let cause = if certificates.is_empty() {
                "it holds a key but no certificate; name the certificate's file too (--cert, or `certificate`)"
            } else {
                "the certificate is for another key; check that both are from the same issue or renewal"
            };
            return Err(self.explain(KeyFileError::Other(cause.to_owned())));
        }
        Ok(KeyEntry { pkcs8, chain })
    }

    fn contents<'a>(&'a self, text: &'a str) -> Result<Contents<'a>, KeyFileError> {
        let password = self.password.as_deref().map_or("", String::as_str);
        let key_password = self.key_password.as_deref().map_or(password, String::as_str);
        if is_binary(&self.bytes) {
            return open_binary(&self.bytes, password, key_password);
        }
        let blocks = pem::blocks(text)?;
        if !blocks.is_empty() {
            return pem::open(blocks, key_password);
        }
        let decoded = binary_in(text).map(|bytes| open_binary(&bytes, password, key_password));
        decoded.unwrap_or_else(|| {
            let cause =
                if text.trim().is_empty() { "it is empty" } else { "it is not PKCS#12, JKS, PEM or DER" };
            Err(KeyFileError::Other(cause.to_owned()))
        })
    }

    /// The key that signs, if all the others are known not to be RSA.
    fn only_rsa_key(&self, keys: &[StoredKey<'_>], purpose: Purpose) -> Option<Secret> {
        if purpose != Purpose::Signing || self.alias.is_some() || !(2..=MAX_KEYS_TRIED).contains(&keys.len())
        {
            return None;
        }
        let mut keys = keys.iter().map(|key| key.open().ok()).collect::<Option<Vec<_>>>()?;
        keys.retain(|key| contents::other_than_rsa(key).is_none());
        keys.pop().filter(|_| keys.is_empty())
    }

    fn choose<'k, 'a>(&self, keys: &'k [StoredKey<'a>]) -> Result<&'k StoredKey<'a>, Error> {
        if keys.is_empty() {
            let cause = "it holds no private key; export the certificate again, with its private key";
            return Err(self.explain(KeyFileError::Other(cause.to_owned())));
        }
        let is_wanted = |at: &usize| {
            self.alias.as_ref().is_none_or(|wanted| {
                *wanted == format!("#{}", at + 1)
                    || keys[*at]
                        .alias
                        .as_ref()
                        .is_some_and(|alias| alias.to_lowercase() == wanted.to_lowercase())
            })
        };
        // The aliases stay out of these messages: that of an employee's key is the employee's name.
        let (name, count) = (&self.name, keys.len());
        let choices =
            format!("give its alias (`keytool -list` shows them) or its place, from #1 to #{count}");
        match (0..count).filter(is_wanted).collect::<Vec<_>>()[..] {
            [at] => Ok(&keys[at]),
            [] => Err(Error::new(
                ErrorCode::KeyInvalid,
                format!("{name} has no key with that alias; {choices}"),
            )),
            _ => Err(Error::new(
                ErrorCode::KeyAmbiguous,
                format!("{name} holds several keys, so one must be chosen; {choices}"),
            )),
        }
    }

    fn explain(&self, problem: KeyFileError) -> Error {
        let name = &self.name;
        let wrong_password = |message| Error::new(ErrorCode::WrongPassword, message);
        let cause = match problem {
            KeyFileError::WrongPassword if self.password.is_none() => {
                return wrong_password(format!("{name} needs a password, and none was given"));
            }
            KeyFileError::WrongPassword if self.password.as_ref().is_some_and(|given| given.is_empty()) => {
                return wrong_password(format!("wrong password for {name}: the one given is empty"));
            }
            KeyFileError::WrongPassword => return wrong_password(format!("wrong password for {name}")),
            KeyFileError::WrongKeyPassword => {
                return wrong_password(format!(
                    "wrong password for the key in {name}: the store opened, but the key has a password of its own"
                ));
            }
            KeyFileError::Algorithm(algorithm) if contents::is_quotable(&algorithm) => {
                let words = match algorithm_names::name(&algorithm) {
                    Some(name) => name.to_owned(),
                    None if algorithm.contains('.') => format!("an unknown algorithm ({algorithm})"),
                    None => algorithm,
                };
                format!("it is protected with {words}, which Segl does not read; {}", self.conversion())
            }
            KeyFileError::Jceks => format!("it is a JCEKS store; {}", self.conversion()),
            KeyFileError::TooManyIterations => {
                let limit = kdf::MAX_ITERATIONS;
                format!("its password is hashed more than the limit of {limit} times; {}", self.conversion())
            }
            KeyFileError::Damaged | KeyFileError::Algorithm(_) => {
                "it is damaged or cut short; copy it again, as a binary file".to_owned()
            }
            KeyFileError::Other(cause) => cause,
        };
        Error::new(ErrorCode::KeyInvalid, format!("cannot use {name}: {cause}"))
    }

    /// How OpenSSL or keytool writes the file anew with its defaults, which are AES and few iterations.
    fn conversion(&self) -> String {
        let (bytes, first) = as_tools_need_it(&self.bytes);
        let command = if bytes.starts_with(&jks::JCEKS_MAGIC) {
            "`keytool -importkeystore -srckeystore FILE -destkeystore NEW.p12 -deststoretype PKCS12`"
        } else if Value::parse(&bytes).is_some_and(|file| pkcs12::is_pkcs12(&file)) {
            "`openssl pkcs12 -legacy -aes256 -in FILE -out NEW.pem`"
        } else {
            "`openssl pkey -provider default -provider legacy -aes256 -in FILE -out NEW.pem`, and name the \
             certificate's file too"
        };
        format!("{first}convert it with {command}")
    }
}

segl::redacted_debug!(KeyFile {});

#[derive(Clone, Copy, PartialEq)]
enum Purpose {
    Signing,
    Any,
}

/// A private key and its certificates. The key is zeroed when this is dropped.
#[derive(Clone)]
pub struct KeyEntry {
    pkcs8: Secret,
    chain: Vec<Vec<u8>>,
}

impl KeyEntry {
    /// The key as unencrypted PKCS#8.
    #[doc(hidden)]
    pub fn pkcs8_der(&self) -> &[u8] {
        &self.pkcs8
    }

    /// The key's certificate, then those of its issuers that the file had. Never empty.
    #[doc(hidden)]
    pub fn chain_der(&self) -> &[Vec<u8>] {
        &self.chain
    }
}

segl::redacted_debug!(KeyEntry {});

/// A Java key store, or a BER sequence with a long or indefinite length, as no text file starts.
fn is_binary(bytes: &[u8]) -> bool {
    bytes.starts_with(&jks::MAGIC)
        || bytes.starts_with(&jks::JCEKS_MAGIC)
        || matches!(bytes, [0x30, 0x80..=0x84, ..])
}

/// Secret stores hand out binary files as base64.
fn binary_in(text: &str) -> Option<Secret> {
    pem::decode_base64(text).filter(|bytes| is_binary(bytes))
}

/// A file as OpenSSL and keytool read it, and the words that a cure must start with to get there.
fn as_tools_need_it(bytes: &[u8]) -> (Secret, &'static str) {
    match binary_in(&Zeroizing::new(text::decode(bytes))) {
        Some(decoded) => (decoded, "decode its base64, and "),
        None => (Zeroizing::new(bytes.to_vec()), ""),
    }
}

fn open_binary<'a>(
    bytes: &[u8],
    password: &str,
    key_password: &'a str,
) -> Result<Contents<'a>, KeyFileError> {
    if bytes.starts_with(&jks::MAGIC) {
        return jks::open(bytes, password, key_password);
    }
    if bytes.starts_with(&jks::JCEKS_MAGIC) {
        return Err(KeyFileError::Jceks);
    }
    let file = Value::parse(bytes).ok_or(KeyFileError::Damaged)?;
    if pkcs12::is_pkcs12(&file) {
        return pkcs12::open(&file, password, key_password);
    }
    let is_number = |at| file.item(at).is_some_and(|item| item.magnitude().is_some());
    let key = Zeroizing::new(bytes.to_vec());
    let key = match (is_number(0), is_number(1), file.item(2)) {
        (true, true, _) => StoredKey::new(None, move || contents::wrap_rsa(&key)),
        (true, false, _) => StoredKey::new(None, move || Ok(key.clone())),
        (false, _, None) => StoredKey::new(None, move || pbe::decrypt_key(&key, key_password)),
        (false, _, Some(_signature_of_a_certificate)) => return Ok(Contents::default()),
    };
    Ok(Contents { keys: vec![key], certificates: Vec::new() })
}

/// The first line of a text file, which is how passwords, PINs and secrets are given.
#[doc(hidden)]
pub fn read_password(path: &Path) -> Result<Zeroizing<String>, Error> {
    let text = Zeroizing::new(text::decode(&contents::read(path, ErrorCode::FileUnreadable)?));
    Ok(Zeroizing::new(text.lines().next().unwrap_or_default().to_owned()))
}
