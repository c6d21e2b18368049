//! `segl login`, and the options that `segl call` shares with it.

use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Arc;

use segl::{Algorithm, Error, Signer};
use segl_host::client::{FolderCardStore, Session, SosiClient};
use segl_host::crl::CrlRefresher;
use segl_host::federation::FederationFile;
use segl_host::files;
use segl_host::keys::KeyFile;

use crate::outcome::Outcome;
use crate::{options, show};

/// Log in at a token service, and print the card that it issues
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// Write the card to this file, which only you can read
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Log out instead: remove the card from --cards
    #[arg(long, requires = "cards", conflicts_with = "out")]
    logout: bool,
    #[command(flatten)]
    login: LoginOptions,
}

const EXAMPLES: &str = "\
In DGWS 1.0.1 whoever has the card can act as its user, so keep it secret.

Examples:
  segl login --federation dev/federation.toml --sts http://127.0.0.1:8701/sts/services/NewSecurityTokenService \\
      --key dev/user.pem --system Journal --cvr 22222222 --organisation Lægehuset \\
      --cpr 0101010000 --given-name Åse --surname Sørensen --role 7170 --out card.xml";

#[derive(clap::Args)]
pub(crate) struct LoginOptions {
    /// The federation.toml
    #[arg(long, value_name = "FILE")]
    federation: PathBuf,
    /// The token service's address, with its path; repeat it for others to fall back on
    #[arg(long, value_name = "URL", required = true)]
    sts: Vec<String>,
    /// Keep cards in this private folder, so that later commands need no login
    #[arg(long, value_name = "DIR")]
    cards: Option<PathBuf>,
    /// The system's key, which signs the messages in DGWS 1.1 [default for a system card: --key]
    #[arg(long, value_name = "FILE")]
    system_key: Option<PathBuf>,
    /// A file whose first line is that key's password [default: SEGL_KEY_PASSWORD, or a prompt]
    #[arg(long, value_name = "FILE", requires = "system_key")]
    system_password_file: Option<PathBuf>,
    #[command(flatten)]
    time: options::Time,
    #[command(flatten)]
    key: options::Key,
    #[command(flatten)]
    card: options::Card,
    #[command(flatten)]
    network: options::Network,
}

type OpenedKey = Result<Arc<dyn Signer>, Error>;

impl LoginOptions {
    pub(crate) fn algorithm(&self) -> Algorithm {
        self.card.algorithm()
    }

    pub(crate) fn signs_messages(&self) -> bool {
        self.card.needs_system_key()
    }

    /// The session. Its key is opened only if it must sign, so a cached card asks for no password.
    pub(crate) fn session(&self) -> Result<(Session, impl FnOnce() -> OpenedKey), Error> {
        let (draft, file, http) =
            (self.card.draft()?, FederationFile::load(&self.federation)?, self.network.client()?);
        let warn = |error: &Error| {
            // A warning that cannot be shown stops nothing.
            let _ = writeln!(io::stderr(), "segl: warning: {}", show::error(error));
        };
        let clock = Arc::new(self.time.clone());
        for download in CrlRefresher::new(file.clone(), http.clone()).clock(clock.clone()).refresh_due() {
            download.outcome().err().inspect(|error| warn(error));
        }
        let client = SosiClient::builder(file.federation()).sts_timeout(self.network.timeout()).http(http);
        let mut client = self.sts.iter().fold(client, |client, address| client.sts(address));
        if let Some(folder) = &self.cards {
            client = client.store(Arc::new(FolderCardStore::open(folder)?));
        }
        let mut opened = None;
        if let Some(path) = &self.system_key {
            let password_file = self.system_password_file.as_deref();
            let key = options::unlock(KeyFile::read(path)?, path, password_file, KeyFile::signing_key)?;
            client = client.system_key(Arc::new(key));
        } else if self.card.needs_system_key() {
            if !self.card.is_signed_by_system() {
                let message = "in DGWS 1.1 the system signs every message; name its key with --system-key";
                return Err(Error::new(segl::ErrorCode::SignerRequired, message));
            }
            client = client.system_key(Arc::new(opened.insert(self.key.open()?).clone()));
        }
        let client = client.clock(clock).algorithm(self.algorithm()).on_warning(warn).build()?;
        let key = || Ok(Arc::new(opened.map_or_else(|| self.key.open(), Ok)?) as Arc<dyn Signer>);
        Ok((client.session(draft), key))
    }
}

pub(crate) fn run(args: &Args) -> Outcome {
    let (session, key) = args.login.session()?;
    if args.logout {
        session.log_out()?;
        return Ok(ExitCode::SUCCESS);
    }
    let card = session.signer(key()?).log_in()?;
    match &args.out {
        Some(path) => files::write_private(path, card.xml().as_bytes())?,
        None if args.login.cards.is_some() => {}
        None => writeln!(io::stdout(), "{}", card.xml())?,
    }
    writeln!(io::stderr(), "logged in until {}", card.unverified().not_on_or_after())?;
    Ok(ExitCode::SUCCESS)
}
