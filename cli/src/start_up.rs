//! `segl start-up`

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use segl::{
    CardDraft, Error, IdCard, Input, Limits, MemoryReplayStore, StartUp, StartUpReceiver, VerifiedToken,
    diagnosis,
};
use segl_host::clock::Clock;
use segl_host::federation::FederationFile;
use serde_json::{Value, json};

use crate::options::needless_with;
use crate::outcome::{self, Outcome};
use crate::session::LoginOptions;
use crate::{input, options, show};

const EXAMPLES: &str = "\
Whoever has the assertion can log in as the user, so keep it secret. That web applications take it in the form's
field SAMLResponse is unconfirmed: ask each application's owner.

Examples:
  segl start-up get https://segl.test/web --card card.xml --form https://segl.test/web/login --out start.html \\
      --federation dev/federation.toml --sts http://127.0.0.1:8701/sts/services/NewSecurityTokenService
  segl start-up receive assertion.xml --federation dev/federation.toml --key dev/provider.pem \\
      --audience https://segl.test/web --recipient https://segl.test/web/login";

/// Open a web application without a new login (secure browser start-up)
#[derive(clap::Subcommand)]
#[command(after_help = EXAMPLES)]
pub(crate) enum Args {
    /// Exchange a user's card for an assertion that is encrypted for the web application, and print that
    #[command(after_help = EXAMPLES)]
    Get(Box<Get>),
    /// Decrypt and verify an assertion as the web application would; it cannot tell whether one was used before
    #[command(after_help = EXAMPLES)]
    Receive(Box<Receive>),
}

#[derive(clap::Args)]
#[command(
    mut_arg("key", needless_with(&["card"])),
    mut_arg("system", needless_with(&["card"])),
    mut_arg("cvr", needless_with(&["card"])),
    mut_arg("organisation", needless_with(&["card"]))
)]
pub(crate) struct Get {
    /// The web application, as it is registered at the token service
    audience: String,
    /// A card from `segl login`, in place of the options that log in; - is standard input
    #[arg(long, value_name = "FILE", conflicts_with_all = ["cards", "token", "uuid", "cpr", "key", "system", "cvr"])]
    card: Option<PathBuf>,
    /// Print the value for the form's field SAMLResponse instead
    #[arg(long)]
    saml_response: bool,
    /// Print an HTML page instead, which posts the assertion to this address
    #[arg(long, value_name = "URL", conflicts_with = "saml_response")]
    form: Option<String>,
    /// A further field for that form; repeat it for more
    #[arg(long, value_name = "NAME=VALUE", value_parser = field, requires = "form")]
    field: Vec<(String, String)>,
    #[command(flatten)]
    out: options::Out,
    #[command(flatten)]
    login: LoginOptions,
}

fn field(text: &str) -> Result<(String, String), &'static str> {
    let (name, value) = text.split_once('=').ok_or("write it as NAME=VALUE")?;
    Ok((name.to_owned(), value.to_owned()))
}

#[derive(clap::Args)]
pub(crate) struct Receive {
    /// The encrypted assertion, the value of SAMLResponse, the posted form or the start-up page; - is standard input
    #[arg(value_name = "FILE")]
    assertion: PathBuf,
    /// The federation.toml that says whom to trust
    #[arg(long, value_name = "FILE")]
    federation: PathBuf,
    /// The web application, as it is registered at the token service
    #[arg(long, value_name = "URI")]
    audience: String,
    /// Its login address
    #[arg(long, value_name = "URL")]
    recipient: String,
    /// Print one line of JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    time: options::Time,
    #[command(flatten)]
    key: options::Key,
}

pub(crate) fn run(args: &Args) -> Outcome {
    match args {
        Args::Get(args) => get(args),
        Args::Receive(args) => receive(args),
    }
}

fn get(args: &Get) -> Outcome {
    let start_up = match &args.card {
        Some(path) => from_card(args, path)?,
        None => args.login.open()?.with_card(|session| session.start_up(&args.audience))?,
    };
    let fields = Vec::from_iter(args.field.iter().map(|(name, value)| (name.as_str(), value.as_str())));
    match &args.form {
        Some(address) => args.out.write(&start_up.form(address, &fields)?)?,
        None if args.saml_response => args.out.write(start_up.saml_response())?,
        None => args.out.write(start_up.token().xml())?,
    }
    Ok(ExitCode::SUCCESS)
}

fn from_card(args: &Get, path: &Path) -> Result<StartUp, Error> {
    let card = IdCard::parse(&input::read(path, &Limits::default())?)?;
    let claims = card.unverified();
    let user = claims.user().ok_or_else(|| options::usage("this is a system's card; give a user's"))?;
    let draft = CardDraft::for_user(user.clone(), claims.system().clone());
    let session = args.login.open_for(draft.level(claims.level()).version(claims.version()))?.passive()?;
    session.import_card(&card)?;
    session.start_up(&args.audience)
}

fn receive(args: &Receive) -> Outcome {
    let file = FederationFile::load(&args.federation)?;
    let federation = file.federation();
    let receiver = StartUpReceiver::new(federation, &args.audience, &args.recipient, &args.key.open_file()?)?;
    let posted = input::read(&args.assertion, federation.limits())?;
    let posted = diagnosis::unwrap(Input::from(&posted)).unwrap_or(posted);
    let outcome = receiver.receive(&posted, &MemoryReplayStore::default(), args.time.now());
    if args.json {
        writeln!(io::stdout(), "{}", json_line(args, &outcome))?;
        return outcome::verdict(outcome.is_ok());
    }
    let (token, mut output) = (outcome?, io::stdout());
    let verdict =
        format!("accepted: {}, from {}, until {}", token.name_id(), token.issuer(), token.conditions_end());
    writeln!(output, "{}", show::printable(&verdict))?;
    for (name, values) in token.attributes() {
        writeln!(output, "  {}", show::printable(&format!("{name}: {}", values.join(", "))))?;
    }
    Ok(ExitCode::SUCCESS)
}

fn json_line(args: &Receive, outcome: &Result<VerifiedToken, Error>) -> Value {
    let file = args.assertion.to_string_lossy();
    match outcome {
        Ok(token) => json!({ "file": file, "ok": true, "token": {
            "id": token.id(),
            "issuer": token.issuer(),
            "audience": args.audience.trim(),
            "subject": token.name_id(),
            "not_on_or_after": token.not_on_or_after().to_string(),
            "attributes": BTreeMap::from_iter(token.attributes()),
        } }),
        Err(error) => {
            json!({ "file": file, "ok": false, "error": { "code": error.code().name(), "message": error.to_string() } })
        }
    }
}
