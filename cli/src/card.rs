//! `segl card`

use std::io::{self, Write};
use std::process::ExitCode;

use segl_host::clock::Clock;
use segl_host::config::TimeSpan;

use crate::options;
use crate::outcome::Outcome;

/// Print an ID card signed with your own key: a user card with --cpr, otherwise a system card
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    #[command(flatten)]
    time: options::Time,
    /// How long the card lives, from five minutes ago
    #[arg(long, value_name = "SPAN", default_value = "24h")]
    lifetime: TimeSpan,
    #[command(flatten)]
    key: options::Key,
    #[command(flatten)]
    card: options::Card,
}

const EXAMPLES: &str = "\
Services accept only cards that the token service has signed: `segl login` gets one of those.

Examples:
  segl card --key system.p12 --system Journal --cvr 22222222 --organisation Lægehuset
  segl card --key user.pem --system Journal --cvr 22222222 --organisation Lægehuset \\
      --cpr 0101010000 --given-name Åse --surname Sørensen --role 7170 > card.xml";

pub(crate) fn run(args: &Args) -> Outcome {
    let draft = args.card.draft()?.lifetime(args.lifetime.get());
    let card = draft.sign(&*args.key.open()?, args.time.now())?;
    writeln!(io::stdout(), "{}", card.xml())?;
    Ok(ExitCode::SUCCESS)
}
