//! `segl login`

use std::io::{self, Write};
use std::process::ExitCode;

use segl::{CardState, Error, Fault, Instant};
use serde_json::{Value, json};

use crate::idws::IdwsOptions;
use crate::outcome::Outcome;
use crate::session::{Login, LoginOptions};
use crate::{options, show};

/// Log in at a token service, with a key or a bootstrap token, and print the card or IDWS token that it issues
#[derive(clap::Args)]
#[command(override_usage = USAGE, after_help = EXAMPLES)]
pub(crate) struct Args {
    #[command(flatten)]
    out: options::Out,
    /// Log out instead: remove the card from --cards
    #[arg(long, requires = "cards", conflicts_with_all = ["out", "json", "audience"])]
    logout: bool,
    /// Print one line of JSON: who is logged in, or the error and its choices
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    login: LoginOptions,
    #[command(flatten)]
    idws: IdwsOptions,
}

const USAGE: &str = "\
segl login [OPTIONS] --federation <FILE> --sts <URL> --key <FILE> --system <NAME> --cvr <N> --organisation <NAME>
       segl login [OPTIONS] --federation <FILE> --sts <URL> --key <FILE> --system <NAME> --token <FILE>
       segl login [OPTIONS] --federation <FILE> --sts <URL> --key <FILE> --token <FILE> --audience <URI>";

const EXAMPLES: &str = "\
In DGWS 1.0.1 whoever has the card can act as its user, so keep it secret.

Examples:
  segl login --federation dev/federation.toml --sts http://127.0.0.1:8701/sts/services/NewSecurityTokenService \\
      --key dev/user.pem --system Journal --cvr 22222222 --organisation Lægehuset \\
      --cpr 0101010000 --given-name Åse --surname Sørensen --role 7170 --out card.xml
  segl dev token dev | segl login --token - --key dev/system.pem --system Journal --cards cards \\
      --federation dev/federation.toml --sts http://127.0.0.1:8701/sts/services/NewSecurityTokenService
  segl login --token citizen.xml --key dev/system.pem --audience https://segl.test/idws \\
      --on-behalf-of 0404140000 --relation parental_custody \\
      --federation dev/federation.toml --sts http://127.0.0.1:8701/sts/services/NewSecurityTokenService";

pub(crate) fn run(args: &Args) -> Outcome {
    if args.logout {
        return log_out(&args.login);
    }
    let outcome = if args.idws.is_wanted() { get_token(args) } else { get_card(args) };
    if let (true, Err(error)) = (args.json, &outcome) {
        writeln!(io::stdout(), "{}", refusal_line(error))?;
    }
    let issued = outcome?;
    let is_printed = !args.out.is_file() && !args.login.keeps_cards();
    if args.out.is_file() || (is_printed && !args.json) {
        args.out.write(&issued.xml)?;
    }
    if args.json {
        let (end, xml) = (issued.end.to_string(), is_printed.then_some(issued.xml));
        writeln!(
            io::stdout(),
            "{}",
            json!({ "ok": true, "not_on_or_after": end, "user": issued.user, "xml": xml })
        )?;
    } else {
        writeln!(io::stderr(), "logged in until {}", issued.end)?;
    }
    Ok(ExitCode::SUCCESS)
}

fn log_out(login: &LoginOptions) -> Outcome {
    let session = login.open()?.passive()?;
    let has_no_card = matches!(session.state(), Ok(CardState::Unusable));
    session.log_out()?;
    if has_no_card {
        let warning = "found no valid card to remove; a logout is for one role, so --role and --authorisation-code \
                       must be those of the login";
        show::warning(warning);
    }
    Ok(ExitCode::SUCCESS)
}

/// A card or an IDWS token.
struct Issued {
    xml: String,
    end: Instant,
    user: Option<Value>,
}

fn get_card(args: &Args) -> Result<Issued, Error> {
    let card = args.login.open().and_then(Login::active)?.log_in()?;
    let claims = card.unverified();
    let user = claims.user().map(|user| {
        json!({
            "cpr": user.cpr(),
            "given_name": user.given_name(),
            "surname": user.surname(),
            "role": user.role(),
            "authorisation_code": user.authorisation_code(),
        })
    });
    Ok(Issued { xml: card.xml().to_owned(), end: claims.not_on_or_after(), user })
}

fn get_token(args: &Args) -> Result<Issued, Error> {
    let token = args.login.open_idws(&args.idws, |client| client)?.log_in()?;
    let stated = token.unverified().expect("the session has verified it");
    let relations = stated.relations()?;
    let relations = relations.iter().map(|other| json!({ "kind": other.kind().name(), "cpr": other.cpr() }));
    let user = json!({ "cpr": stated.cpr(), "relations": Vec::from_iter(relations) });
    Ok(Issued { xml: token.xml().to_owned(), end: stated.not_on_or_after(), user: Some(user) })
}

fn refusal_line(error: &Error) -> Value {
    let choices = error.fault().map(Fault::choices).unwrap_or_default();
    let choices =
        Vec::from_iter(choices.iter().map(
            |choice| json!({ "authorisation_code": choice.authorisation_code(), "role": choice.role() }),
        ));
    json!({ "ok": false, "error": { "code": error.code().name(), "message": error.to_string(), "choices": choices } })
}
