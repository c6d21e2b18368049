//! `segl signer`

use std::io::{self, Write};
use std::path::PathBuf;
use std::sync::Arc;

use segl::Error;
use segl_host::clock::{Clock, SystemClock};
use segl_host::config::ConfigFile;
use segl_host::keys::{self, KeyFile};
use segl_services::signer::{self, Admin, NewKey, UserSummary};
use serde_json::json;

use crate::arguments::secret_file;
use crate::options::unlock;
use crate::outcome::{Outcome, verdict};
use crate::show::printable;

/// Enrol and manage the signing server's users
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// The signing server's configuration
    #[arg(long, value_name = "FILE", global = true, default_value = "signer.toml")]
    config: PathBuf,
    #[command(subcommand)]
    action: Action,
}

const EXAMPLES: &str = "\
Examples:
  segl signer enrol --config signer.toml --cpr 010101-0000 --key employee.p12
  segl signer list --config signer.toml
  segl signer unlock --config signer.toml 010101-0000

Run them as the server's own user. They are audited, and take effect without a restart.";

#[derive(clap::Subcommand)]
enum Action {
    /// Take in an employee's key, and give them a secret
    Enrol {
        /// The user's CPR number; the key will sign only cards that have it
        #[arg(long, value_name = "N")]
        cpr: String,
        /// The name to enrol them under [default: the CPR number]
        #[arg(long, value_name = "NAME")]
        user: Option<String>,
        #[command(flatten)]
        secret: Secret,
        #[command(flatten)]
        key: Key,
    },
    /// Show who is enrolled
    List {
        /// A JSON object on each line
        #[arg(long)]
        json: bool,
    },
    /// Replace a user's key, and keep their secret
    Renew {
        #[command(flatten)]
        user: User,
        /// Accept a certificate whose subject has another serial number or CVR number
        #[arg(long)]
        new_identity: bool,
        #[command(flatten)]
        key: Key,
    },
    /// Give a user a new secret, and unlock them
    ResetSecret {
        #[command(flatten)]
        user: User,
        #[command(flatten)]
        secret: Secret,
    },
    /// Forget a user's wrong secrets
    Unlock(User),
    /// Delete a user's enrolment
    Remove(User),
    /// Encrypt every enrolment with the current sealing key, and remove the earlier keys
    Reseal,
}

#[derive(clap::Args)]
struct User {
    /// The name that they are enrolled under, usually their CPR number
    #[arg(value_name = "USER")]
    name: String,
}

#[derive(clap::Args)]
struct Secret {
    /// A file whose first line is the user's secret [default: a random one, which is printed]
    #[arg(long, value_name = "FILE")]
    secret_file: Option<PathBuf>,
}

impl Secret {
    /// Runs `set` with the secret, and prints the secret if it was generated here.
    fn set(&self, set: impl FnOnce(&str) -> Result<(), Error>) -> Result<(), crate::outcome::Failure> {
        let file = self.secret_file.as_deref().map(secret_file).transpose()?;
        let secret = file.map_or_else(signer::new_secret, keys::read_password)?;
        set(secret.trim())?;
        if self.secret_file.is_none() {
            writeln!(io::stdout(), "secret: {}", *secret)?;
        }
        Ok(())
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Key")]
struct Key {
    /// The user's key: PKCS#12, JKS, PEM or DER
    #[arg(long, value_name = "FILE", required_unless_present = "token_label")]
    key: Option<PathBuf>,
    /// Or the label of their key in the server's PKCS#11 token
    #[arg(long, value_name = "LABEL", conflicts_with_all = ["key", "alias", "password_file"])]
    token_label: Option<String>,
    /// Its certificate, if the key file or the token has none
    #[arg(long, value_name = "FILE")]
    cert: Option<PathBuf>,
    /// Which key, if the file has several: its alias, or its place such as '#2'
    #[arg(long, value_name = "NAME")]
    alias: Option<String>,
    /// A file whose first line is the key file's password [default: SEGL_KEY_PASSWORD, or a prompt]
    #[arg(long, value_name = "FILE")]
    password_file: Option<PathBuf>,
}

impl Key {
    fn open(&self) -> Result<NewKey, Error> {
        let Some(path) = &self.key else {
            let certificates =
                self.cert.as_deref().map(keys::read_certificates).transpose()?.unwrap_or_default();
            return Ok(NewKey::Token { label: self.token_label.clone().unwrap_or_default(), certificates });
        };
        let file =
            self.cert.as_deref().into_iter().try_fold(KeyFile::read(path)?, KeyFile::certificate_file)?;
        let file = self.alias.as_deref().into_iter().fold(file, KeyFile::alias);
        unlock(file, path, self.password_file.as_deref(), KeyFile::open).map(NewKey::File)
    }
}

pub(crate) fn run(args: &Args) -> Outcome {
    let admin = Admin::open(&ConfigFile::read(&args.config)?, Arc::new(SystemClock), &operator())?;
    let done = match &args.action {
        Action::List { json } => return list(&admin, *json),
        Action::Enrol { cpr, user, secret, key } => secret
            .set(|secret| admin.enrol(user.as_deref(), cpr, key.open()?, secret))
            .map(|()| "enrolled")?,
        Action::Renew { user, new_identity, key } => {
            admin.renew(&user.name, key.open()?, *new_identity).map(|()| "renewed")?
        }
        Action::ResetSecret { user, secret } => {
            secret.set(|secret| admin.reset_secret(&user.name, secret)).map(|()| "reset and unlocked")?
        }
        Action::Unlock(user) => admin.unlock(&user.name).map(|()| "unlocked")?,
        Action::Remove(user) => admin.remove(&user.name).map(|()| "removed")?,
        Action::Reseal => &format!(
            "enrolments resealed: {}. The earlier keys are gone: copy the key file to every replica, and take a \
             new backup",
            admin.reseal()?
        ),
    };
    writeln!(io::stdout(), "{done}")?;
    verdict(true)
}

/// Who runs the command, as far as the environment says.
pub(crate) fn operator() -> String {
    let named = ["SUDO_USER", "USER", "USERNAME"].into_iter().find_map(|name| std::env::var(name).ok());
    named.unwrap_or_else(|| "unknown".to_owned())
}

fn list(admin: &Admin, as_json: bool) -> Outcome {
    let (users, unreadable) = admin.list()?;
    let mut out = io::stdout().lock();
    if !as_json {
        writeln!(out, "{:<16} {:<10} {:<8} {:<20} {:<7} HOLDER", "USER", "CPR", "CVR", "EXPIRES", "STATE")?;
    }
    for UserSummary { user, cpr, certificate, token_label, locked, .. } in users {
        let cvr = certificate.oces().and_then(|holder| holder.cvr()).unwrap_or_default();
        let (holder, expires) = (certificate.common_name().unwrap_or_default(), certificate.not_after());
        if as_json {
            let certificate = json!({
                "common_name": holder, "cvr": cvr, "not_after": expires.to_string(),
                "sha256": certificate.sha256_fingerprint(),
            });
            let line = json!({
                "user": user, "cpr": cpr, "certificate": certificate, "token_label": token_label, "locked": locked,
            });
            writeln!(out, "{line}")?;
        } else {
            let state = if locked {
                "locked"
            } else if expires < SystemClock.now() {
                "expired"
            } else {
                "ok"
            };
            let (user, cvr, holder) = (printable(&user), printable(cvr), printable(holder));
            writeln!(out, "{user:<16} {cpr:<10} {cvr:<8} {:<20} {state:<7} {holder}", expires.to_string())?;
        }
    }
    for error in &unreadable {
        writeln!(io::stderr(), "segl: {}", crate::show::error(error))?;
    }
    verdict(unreadable.is_empty())
}
