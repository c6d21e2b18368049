//! The options of the commands that log in, and the session that they describe.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use segl::{Algorithm, CardDraft, Error, ErrorCode, IdCard, Limits, Signer, Token};
use segl_host::client::{FolderCardStore, IdwsSession, Session, SosiClient, SosiClientBuilder};
use segl_host::crl::CrlRefresher;
use segl_host::federation::FederationFile;
use segl_host::keys::KeyFile;

use crate::idws::IdwsOptions;
use crate::options::needless_with;
use crate::{input, options, show};

#[derive(clap::Args)]
#[command(
    mut_arg("key", needless_with(&["token", "uuid"])),
    mut_arg("system", needless_with(&["token"])),
    mut_arg("cvr", needless_with(&["token"])),
    mut_arg("organisation", needless_with(&["token", "uuid"]))
)]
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
    /// Log in with this bootstrap token, or login assertion; - is standard input. --key is then the system's
    #[arg(long, value_name = "FILE", group = "user")]
    token: Option<PathBuf>,
    /// The UUID of a user who logs in with tokens, to find the card in --cards [default: the token's]
    #[arg(long, value_name = "UUID", group = "user", conflicts_with = "cpr")]
    uuid: Option<String>,
    /// The system's key, which signs the messages in DGWS 1.1 [default for a system card or a token: --key]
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

impl LoginOptions {
    pub(crate) fn algorithm(&self) -> Algorithm {
        self.card.algorithm()
    }

    pub(crate) fn signs_messages(&self) -> bool {
        self.card.needs_system_key()
    }

    pub(crate) fn keeps_cards(&self) -> bool {
        self.cards.is_some()
    }

    pub(crate) fn reads_standard_input(&self) -> bool {
        self.token.as_deref().is_some_and(input::is_standard_input)
    }

    pub(crate) fn open(&self) -> Result<Login<'_>, Error> {
        let token = self.token.as_deref().map(read_token).transpose()?;
        if token.as_ref().is_some_and(|token| token.jwt().is_some()) {
            return Err(options::usage(&format!("a JWT gives no card. {}", options::FOR_CITIZENS)));
        }
        let draft = if token.is_some() || self.uuid.is_some() {
            let inner = token.as_ref().map(Token::bootstrap_token).transpose()?;
            let stated = Vec::from_iter(inner.iter().chain(&token).filter_map(Token::unverified));
            self.card.token_draft(self.uuid.as_deref(), &stated)?
        } else {
            self.card.draft()?
        };
        if self.keeps_cards() && draft.cache_key(None).is_none() {
            return Err(options::usage(
                "the token does not show whose it is, so its card could not be found in --cards; give the user's --cpr",
            ));
        }
        Ok(Login { token, ..self.open_for(draft)? })
    }

    /// A citizen's session, which logs in with `--token`. `adjust` may change the client's settings.
    pub(crate) fn open_idws(
        &self,
        idws: &IdwsOptions,
        adjust: impl FnOnce(SosiClientBuilder) -> SosiClientBuilder,
    ) -> Result<IdwsSession, Error> {
        let path = self.token.as_deref().ok_or_else(|| options::usage("--audience needs --token"))?;
        let token = read_token(path)?;
        let draft = idws.draft(self.card.cpr(), &token)?;
        let client = adjust(self.client()?);
        let client = if self.system_key.is_some() { client } else { client.system_key(self.key.open()?) };
        Ok(client.build()?.idws_session(draft).tokens(move || Ok(token.clone())).allow_prompts())
    }

    pub(crate) fn open_for(&self, draft: CardDraft) -> Result<Login<'_>, Error> {
        let (mut client, mut opened) = (self.client()?, None);
        if self.system_key.is_none() && self.card.needs_system_key() {
            if !self.card.is_signed_by_system() {
                let message = "in DGWS 1.1 the system signs every message; name its key with --system-key";
                return Err(Error::new(ErrorCode::SignerRequired, message));
            }
            client = client.system_key(opened.insert(self.key.open()?).clone());
        }
        Ok(Login { options: self, client, draft, token: None, opened })
    }

    fn client(&self) -> Result<SosiClientBuilder, Error> {
        let (file, http) = (FederationFile::load(&self.federation)?, self.network.client()?);
        let warn = |error: &Error| show::warning(&show::error(error));
        let clock = Arc::new(self.time.clone());
        for download in CrlRefresher::new(file.clone(), http.clone()).clock(clock.clone()).refresh_due() {
            download.outcome().err().inspect(|error| warn(error));
        }
        let client = SosiClient::builder(file.federation()).sts_timeout(self.network.timeout()).http(http);
        let mut client = self.sts.iter().fold(client, |client, address| client.sts(address));
        if let Some(folder) = &self.cards {
            client = client.store(Arc::new(FolderCardStore::open(folder)?));
        }
        if let Some(path) = &self.system_key {
            let password_file = self.system_password_file.as_deref();
            let key = options::unlock(KeyFile::read(path)?, path, password_file, KeyFile::signing_key)?;
            client = client.system_key(Arc::new(key));
        }
        Ok(client.clock(clock).algorithm(self.algorithm()).on_warning(warn))
    }
}

fn read_token(path: &Path) -> Result<Token, Error> {
    Token::parse(&input::read(path, &Limits::default())?)
}

/// What makes the session. A password is asked for only if `--key` must sign, so a cached card needs none.
pub(crate) struct Login<'a> {
    options: &'a LoginOptions,
    client: SosiClientBuilder,
    draft: CardDraft,
    token: Option<Token>,
    /// `--key`, if it is open already.
    opened: Option<Arc<dyn Signer>>,
}

impl Login<'_> {
    pub(crate) fn adjusted(self, adjust: impl FnOnce(SosiClientBuilder) -> SosiClientBuilder) -> Self {
        Self { client: adjust(self.client), ..self }
    }

    /// A session that cannot log in.
    pub(crate) fn passive(&self) -> Result<Session, Error> {
        Ok(self.client.clone().build()?.session(self.draft.clone()))
    }

    /// A session that logs in with the token or the key.
    pub(crate) fn active(self) -> Result<Session, Error> {
        let key = || self.opened.clone().map_or_else(|| self.options.key.open(), Ok);
        let session = match self.token.clone() {
            Some(token) => {
                let is_given = self.options.system_key.is_some();
                let client =
                    if is_given { self.client.clone() } else { self.client.clone().system_key(key()?) };
                client.build()?.session(self.draft).tokens(move || Ok(token.clone()))
            }
            None if self.options.uuid.is_some() => {
                let message =
                    "a user who is named by --uuid logs in with a token; give a new one with --token";
                return Err(Error::new(ErrorCode::LoginRequired, message));
            }
            None => self.passive()?.signer(key()?),
        };
        Ok(session.allow_prompts())
    }

    /// Does `work` with the cached card, and if that will not do, with a login.
    pub(crate) fn with_card<T>(self, work: impl Fn(&Session) -> Result<T, Error>) -> Result<T, Error> {
        let passive = self.passive()?;
        if self.options.keeps_cards() && passive.card().map_or(Ok(false), |card| self.names_another(&card))? {
            show::warning("the card in --cards is from another key than --key; logging in anew");
            let active = self.active()?;
            return active.log_in().and_then(|_| work(&active));
        }
        match work(&passive) {
            Err(error) if matches!(error.code(), ErrorCode::LoginRequired | ErrorCode::SignerRequired) => {
                work(&self.active()?)
            }
            outcome => outcome,
        }
    }

    /// Whether `--key` is another than the one that the `cached` card was issued for. The cache key covers the other
    /// options that say who logs in, and not the key or the token. It warns of what it cannot compare.
    fn names_another(&self, cached: &IdCard) -> Result<bool, Error> {
        if let Some(token) = &self.token {
            self.check_token(token)?;
        }
        // The key is then the system's, and does not say who logs in.
        if self.token.is_some() || self.options.uuid.is_some() {
            return Ok(false);
        }
        let certificate = match &self.opened {
            Some(key) => Ok(key.certificate().clone()),
            None => self.options.key.certificate(),
        };
        let doubt = match certificate.map(|certificate| cached.is_issued_for(&certificate)) {
            Ok(Some(is_own)) => return Ok(!is_own),
            // In DGWS 1.1 the cache key has the system's certificate.
            Ok(None) if self.opened.is_some() => return Ok(false),
            Ok(None) => "the card names none; `segl login` replaces it".to_owned(),
            Err(error) => format!("--key cannot be read, and no --cert stands in: {}", show::error(&error)),
        };
        show::warning(&format!("using the card in --cards, which may be from another key; {doubt}"));
        Ok(false)
    }

    /// Refuses a token that is seen to be another's than the user's whom `--cpr` or `--uuid` names.
    fn check_token(&self, token: &Token) -> Result<(), Error> {
        let inner = token.bootstrap_token()?;
        let stated = Vec::from_iter([token, &inner].into_iter().filter_map(Token::unverified));
        let shows_whose =
            stated.iter().any(|token| match (self.options.card.cpr().is_some(), &self.options.uuid) {
                (true, _) => token.cpr().is_some(),
                (false, Some(_)) => token.uuid().is_some(),
                (false, None) => true,
            });
        if shows_whose {
            return self.draft.exchange_request(token).map(drop);
        }
        show::warning("using the card in --cards, though --token does not show that it is the same user's");
        Ok(())
    }
}
