//! Options that several commands share.

use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use segl::{
    Algorithm, Assertion, CardDraft, Certificate, DgwsVersion, Error, ErrorCode, Instant, ItSystem, Signer,
    SigningKey, User,
};
use segl_host::clock::{Clock, SystemClock};
use segl_host::config::TimeSpan;
use segl_host::files;
use segl_host::http::HttpClient;
use segl_host::keys::{self, KeyFile};
use zeroize::Zeroizing;

use crate::arguments::secret_file;
use crate::outcome::Failure;

#[derive(Clone, clap::Args)]
pub(crate) struct Time {
    /// Act as if it were this time, such as 2031-03-04T10:00:00Z
    #[arg(long, value_name = "INSTANT")]
    at: Option<Instant>,
}

impl Clock for Time {
    fn now(&self) -> Instant {
        self.at.unwrap_or_else(|| SystemClock.now())
    }
}

/// Where a card, a token or an assertion goes. Each lets its holder act as the user.
#[derive(clap::Args)]
pub(crate) struct Out {
    /// In place of printing, write to this file, which only you can read
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
}

impl Out {
    pub(crate) fn is_file(&self) -> bool {
        self.out.is_some()
    }

    pub(crate) fn write(&self, secret: &str) -> Result<(), Failure> {
        match &self.out {
            Some(path) => Ok(files::write_private(path, secret.as_bytes())?),
            None => Ok(writeln!(io::stdout(), "{secret}")?),
        }
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Key")]
pub(crate) struct Key {
    /// The key: PKCS#12, JKS, PEM or DER; with --pkcs11, its label
    #[arg(long, value_name = "FILE", required = true)]
    key: Option<PathBuf>,
    /// Its certificate, if the key file has none
    #[arg(long, value_name = "FILE")]
    cert: Option<PathBuf>,
    /// Which key, if the file has several: its alias, or its place such as '#2'
    #[arg(long, value_name = "NAME")]
    alias: Option<String>,
    /// A file whose first line is the password [default: SEGL_KEY_PASSWORD, or a prompt]
    #[arg(long, value_name = "FILE")]
    password_file: Option<PathBuf>,
    /// The same for a key whose password differs from that of its store
    #[arg(long, value_name = "FILE")]
    key_password_file: Option<PathBuf>,
    /// The vendor's library, for a key in a PKCS#11 token; the password is the token's PIN
    #[arg(long, value_name = "FILE", requires = "pkcs11_token", conflicts_with_all = ["alias", "key_password_file"])]
    pkcs11: Option<PathBuf>,
    /// That token's label
    #[arg(long, value_name = "LABEL", requires = "pkcs11")]
    pkcs11_token: Option<String>,
}

impl Key {
    pub(crate) fn open(&self) -> Result<Arc<dyn Signer>, Error> {
        self.open_asking(ask_password)
    }

    /// The key's certificate, if it can be had without asking for a password or a PIN.
    pub(crate) fn certificate(&self) -> Result<Certificate, Error> {
        let alone_in = |path: &Path| {
            let mut own = keys::read_certificates(path).ok()?.into_iter().filter(|found| !found.is_ca());
            own.next().filter(|_| own.next().is_none())
        };
        // Opening a token can use up an attempt at its PIN.
        if let Some(certificate) = self.pkcs11.as_ref().and(self.cert.as_deref()).and_then(alone_in) {
            return Ok(certificate);
        }
        self.open_asking(|_| None).map(|key| key.certificate().clone()).or_else(|error| {
            let key_file = self.key.as_deref().filter(|_| self.pkcs11.is_none());
            key_file.into_iter().chain(self.cert.as_deref()).find_map(alone_in).ok_or(error)
        })
    }

    fn open_asking(&self, ask: Ask) -> Result<Arc<dyn Signer>, Error> {
        let (Some(module), Some(token)) = (&self.pkcs11, &self.pkcs11_token) else {
            return Ok(Arc::new(self.unlock_file(ask)?));
        };
        let label = self.name()?.to_string_lossy();
        let certificates = self.cert.as_deref().map(keys::read_certificates).transpose()?.unwrap_or_default();
        let token = keys::Token::open(module, token, &self.pin(token, ask)?)?;
        Ok(Arc::new(token.key(&label, &certificates)?))
    }

    /// For a key that must decrypt, which one in a PKCS#11 token cannot.
    pub(crate) fn open_file(&self) -> Result<SigningKey, Error> {
        if self.pkcs11.is_some() {
            return Err(usage(
                "this key decrypts, and so cannot be in a PKCS#11 token; name its file with --key",
            ));
        }
        self.unlock_file(ask_password)
    }

    fn unlock_file(&self, ask: Ask) -> Result<SigningKey, Error> {
        let mut file = KeyFile::read(self.name()?)?;
        if let Some(path) = &self.cert {
            file = file.certificate_file(path)?;
        }
        if let Some(alias) = &self.alias {
            file = file.alias(alias);
        }
        if let Some(path) = &self.key_password_file {
            file = file.key_password_file(secret_file(path)?)?;
        }
        unlock_asking(file, self.name()?, self.password_file.as_deref(), KeyFile::signing_key, ask)
    }

    fn name(&self) -> Result<&Path, Error> {
        let cure = "the system that holds the token signs the login; name its key with --key";
        self.key.as_deref().ok_or_else(|| Error::new(ErrorCode::SignerRequired, cure))
    }

    fn pin(&self, token: &str, ask: Ask) -> Result<Zeroizing<String>, Error> {
        if let Some(path) = &self.password_file {
            return keys::read_password(secret_file(path)?);
        }
        let variable = keys::PASSWORD_VARIABLE;
        std::env::var(variable).ok().map(Zeroizing::new).or_else(|| ask(token)).ok_or_else(|| {
            let message =
                format!("the token needs a PIN; put it in {variable}, or name a file that holds it");
            Error::new(ErrorCode::WrongPassword, message)
        })
    }
}

/// Makes a required option optional beside any of `others`.
pub(crate) fn needless_with(others: &'static [&'static str]) -> impl FnOnce(clap::Arg) -> clap::Arg {
    move |arg| arg.required(false).required_unless_present_any(others)
}

pub(crate) const FOR_CITIZENS: &str = "For a citizen's IDWS token, give --audience to `login` or `call`";

pub(crate) fn usage(message: &str) -> Error {
    Error::new(ErrorCode::InvalidArgument, message)
}

/// Opens a key with the password from its file, from the environment or, if it needs one, from the terminal.
pub(crate) fn unlock<T>(
    file: KeyFile,
    path: &Path,
    password_file: Option<&Path>,
    open: fn(&KeyFile) -> Result<T, Error>,
) -> Result<T, Error> {
    unlock_asking(file, path, password_file, open, ask_password)
}

/// Asks the user for the password of the key with this name.
type Ask = fn(&str) -> Option<Zeroizing<String>>;

fn unlock_asking<T>(
    file: KeyFile,
    path: &Path,
    password_file: Option<&Path>,
    open: fn(&KeyFile) -> Result<T, Error>,
    ask: Ask,
) -> Result<T, Error> {
    let file = match password_file {
        Some(password_file) => file.password_file(secret_file(password_file)?)?,
        None => file.or_password_from_environment(),
    };
    match open(&file) {
        Err(error) if error.code() == ErrorCode::WrongPassword && !file.has_password() => {
            match ask(&path.to_string_lossy()) {
                Some(password) => open(&file.password(&password)),
                None => Err(Error::new(
                    error.code(),
                    format!("{error}; put it in {}, or name a file that holds it", keys::PASSWORD_VARIABLE),
                )),
            }
        }
        outcome => outcome,
    }
}

fn ask_password(key: &str) -> Option<Zeroizing<String>> {
    let terminal = console::Term::stderr();
    if !terminal.is_term() || !io::stdin().is_terminal() {
        return None;
    }
    terminal.write_str(&format!("Password for {key}: ")).ok()?;
    terminal.read_secure_line().ok().map(Zeroizing::new)
}

#[derive(clap::Args)]
#[command(next_help_heading = "Card", group = clap::ArgGroup::new("user").multiple(true))]
pub(crate) struct Card {
    /// The name of the calling system
    #[arg(long, value_name = "NAME", required = true)]
    system: Option<String>,
    /// The CVR number of the organisation that runs it
    #[arg(long, value_name = "N", required = true)]
    cvr: Option<String>,
    /// The name of that organisation
    #[arg(long, value_name = "NAME", required = true)]
    organisation: Option<String>,
    /// The user's CPR number, which makes it a user card
    #[arg(long, value_name = "N", group = "user")]
    cpr: Option<String>,
    /// The user's given name
    #[arg(long, value_name = "S", requires = "cpr")]
    given_name: Option<String>,
    /// The user's surname
    #[arg(long, value_name = "S", requires = "cpr")]
    surname: Option<String>,
    /// The user's role, such as 7170 for a doctor [default: the token service fills it in]
    #[arg(long, value_name = "S", requires = "user")]
    role: Option<String>,
    /// The user's code in the authorisation register
    #[arg(long, value_name = "S", requires = "user")]
    authorisation_code: Option<String>,
    /// The user's e-mail address
    #[arg(long, value_name = "S", requires = "cpr")]
    email: Option<String>,
    /// The user's occupation
    #[arg(long, value_name = "S", requires = "cpr")]
    occupation: Option<String>,
    /// 3 for a user card that the system's key signs [default: 4 for a user, 3 for a system]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(3..=4))]
    level: Option<u8>,
    /// The DGWS version: 1.0, 1.0.1 or 1.1
    #[arg(long, value_name = "VERSION", default_value_t)]
    dgws: DgwsVersion,
    /// Sign with SHA-1, for a receiver that refuses SHA-256
    #[arg(long)]
    sha1: bool,
}

impl Card {
    pub(crate) fn draft(&self) -> Result<CardDraft, Error> {
        let user = match (&self.cpr, &self.given_name, &self.surname) {
            (None, ..) => None,
            (Some(cpr), Some(given_name), Some(surname)) => Some(User::new(cpr, given_name, surname)?),
            _ => return Err(usage("a user card has the user's names; give --given-name and --surname")),
        };
        self.draft_for(user, self.cvr.as_deref().unwrap_or_default())
    }

    /// The draft of a login with a token. What the options leave out is taken from what the token has `stated`.
    pub(crate) fn token_draft(&self, uuid: Option<&str>, stated: &[&Assertion]) -> Result<CardDraft, Error> {
        if self.system.is_none() {
            return Err(usage(&format!("a card names the calling system; give --system. {FOR_CITIZENS}")));
        }
        let by_cpr = |cpr: &str| User::new(cpr, "", "");
        let user = (self.cpr.as_deref().map(by_cpr))
            .or_else(|| uuid.map(User::from_uuid))
            .or_else(|| stated.iter().find_map(|token| token.uuid()).as_deref().map(User::from_uuid))
            .or_else(|| stated.iter().find_map(|token| token.cpr()).map(by_cpr));
        let cvr = self.cvr.as_deref().or_else(|| stated.iter().find_map(|token| token.cvr()));
        let cvr = cvr.ok_or_else(|| {
            usage(&format!(
                "the token is encrypted or names no employer; give the employer's --cvr. {FOR_CITIZENS}"
            ))
        })?;
        self.draft_for(Some(user.transpose()?.unwrap_or_default()), cvr)
    }

    fn draft_for(&self, user: Option<User>, cvr: &str) -> Result<CardDraft, Error> {
        let [name, organisation] =
            [&self.system, &self.organisation].map(|text| text.as_deref().unwrap_or_default());
        let system = ItSystem::new(name, cvr, organisation)?;
        let draft = match user {
            Some(user) => CardDraft::for_user(self.with_details(user), system),
            None => CardDraft::for_system(system),
        };
        Ok(self
            .level
            .into_iter()
            .fold(draft, CardDraft::level)
            .version(self.dgws)
            .algorithm(algorithm(self.sha1)))
    }

    pub(crate) fn algorithm(&self) -> Algorithm {
        algorithm(self.sha1)
    }

    pub(crate) fn cpr(&self) -> Option<&str> {
        self.cpr.as_deref()
    }

    pub(crate) fn needs_system_key(&self) -> bool {
        self.dgws == DgwsVersion::V1_1
    }

    pub(crate) fn is_signed_by_system(&self) -> bool {
        self.cpr.is_none() || self.level == Some(3)
    }

    fn with_details(&self, user: User) -> User {
        let user = self.role.as_deref().into_iter().fold(user, User::with_role);
        let user = self.authorisation_code.as_deref().into_iter().fold(user, User::with_authorisation_code);
        let user = self.email.as_deref().into_iter().fold(user, User::with_email);
        self.occupation.as_deref().into_iter().fold(user, User::with_occupation)
    }
}

pub(crate) fn algorithm(sha1: bool) -> Algorithm {
    if sha1 { Algorithm::RsaSha1 } else { Algorithm::RsaSha256 }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Network")]
pub(crate) struct Network {
    /// The longest wait for each answer
    #[arg(long, value_name = "SPAN", default_value = "30s")]
    timeout: TimeSpan,
    /// An HTTP proxy, or 'none' [default: HTTPS_PROXY and the like; put a proxy with a password there]
    #[arg(long, value_name = "URL")]
    proxy: Option<String>,
    /// Also trust TLS servers under this CA
    #[arg(long, value_name = "FILE")]
    tls_root: Vec<PathBuf>,
    /// A key and certificate for TLS servers that ask for one
    #[arg(long, value_name = "FILE")]
    tls_key: Option<PathBuf>,
    /// A file whose first line is that key's password [default: SEGL_KEY_PASSWORD, or a prompt]
    #[arg(long, value_name = "FILE", requires = "tls_key")]
    tls_password_file: Option<PathBuf>,
}

impl Network {
    pub(crate) fn timeout(&self) -> std::time::Duration {
        self.timeout.get()
    }

    pub(crate) fn client(&self) -> Result<HttpClient, Error> {
        let mut builder = HttpClient::builder().timeout(self.timeout.get());
        for path in &self.tls_root {
            builder =
                keys::read_certificates_der(path)?.iter().fold(builder, |builder, der| builder.root(der));
        }
        if let Some(path) = &self.tls_key {
            let password_file = self.tls_password_file.as_deref();
            builder = builder.client_key(unlock(KeyFile::read(path)?, path, password_file, KeyFile::open)?);
        }
        match self.proxy.as_deref() {
            None => builder.build(),
            Some("none") => builder.no_proxy().build(),
            Some(url) => builder.proxy(url).build(),
        }
    }
}

/// The name of a key in a development folder, which may be typed as its file's.
pub(crate) fn without_pem(name: &str) -> &str {
    name.strip_suffix(".pem").unwrap_or(name)
}
