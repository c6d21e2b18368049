//! `segl login`

use std::io::{self, Write};
use std::process::ExitCode;

use segl::{CardState, Error, Fault, IdCard};
use serde_json::{Value, json};

use crate::outcome::Outcome;
use crate::session::{Login, LoginOptions};
use crate::{options, show};

/// Log in at a token service, with a key or a bootstrap token, and print the card that it issues
#[derive(clap::Args)]
#[command(override_usage = USAGE, after_help = EXAMPLES)]
pub(crate) struct Args {
    #[command(flatten)]
    out: options::Out,
    /// Log out instead: remove the card from --cards
    #[arg(long, requires = "cards", conflicts_with_all = ["out", "json"])]
    logout: bool,
    /// Print one line of JSON: who is logged in, or the error and its choices
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    login: LoginOptions,
}

const USAGE: &str = "\
segl login [OPTIONS] --federation <FILE> --sts <URL> --key <FILE> --system <NAME> --cvr <N> --organisation <NAME>
       segl login [OPTIONS] --federation <FILE> --sts <URL> --key <FILE> --system <NAME> --token <FILE>";

const EXAMPLES: &str = "\
In DGWS 1.0.1 whoever has the card can act as its user, so keep it secret.

Examples:
  segl login --federation dev/federation.toml --sts http://127.0.0.1:8701/sts/services/NewSecurityTokenService \\
      --key dev/user.pem --system Journal --cvr 22222222 --organisation Lægehuset \\
      --cpr 0101010000 --given-name Åse --surname Sørensen --role 7170 --out card.xml
  segl dev token dev | segl login --token - --key dev/system.pem --system Journal --cards cards \\
      --federation dev/federation.toml --sts http://127.0.0.1:8701/sts/services/NewSecurityTokenService";

pub(crate) fn run(args: &Args) -> Outcome {
    if args.logout {
        return log_out(&args.login);
    }
    let outcome = args.login.open().and_then(Login::active).and_then(|session| session.log_in());
    if let (true, Err(error)) = (args.json, &outcome) {
        writeln!(io::stdout(), "{}", refusal_line(error))?;
    }
    let card = outcome?;
    let is_printed = !args.out.is_file() && !args.login.keeps_cards();
    if args.out.is_file() || (is_printed && !args.json) {
        args.out.write(card.xml())?;
    }
    if args.json {
        writeln!(io::stdout(), "{}", login_line(&card, is_printed))?;
    } else {
        writeln!(io::stderr(), "logged in until {}", card.unverified().not_on_or_after())?;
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

fn login_line(card: &IdCard, has_xml: bool) -> Value {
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
    let end = claims.not_on_or_after().to_string();
    json!({ "ok": true, "not_on_or_after": end, "user": user, "xml": has_xml.then(|| card.xml()) })
}

fn refusal_line(error: &Error) -> Value {
    let choices = error.fault().map(Fault::choices).unwrap_or_default();
    let choices =
        Vec::from_iter(choices.iter().map(
            |choice| json!({ "authorisation_code": choice.authorisation_code(), "role": choice.role() }),
        ));
    json!({ "ok": false, "error": { "code": error.code().name(), "message": error.to_string(), "choices": choices } })
}
