//! `segl verify`

use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::PathBuf;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use segl::Error;
use segl_host::clock::Clock;
use segl_host::federation::FederationFile;

use crate::outcome::{self, Failure, Outcome};
use crate::provider::ProviderOptions;
use crate::{input, options, show};

mod json;
mod verifier;
mod walk;

use verifier::{Verified, Verifier};
use walk::{Input, Walk};

/// Verify ID cards and IDWS tokens, alone or in messages, against a federation
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// The federation.toml that says whom to trust
    #[arg(long, value_name = "FILE")]
    federation: PathBuf,
    /// Also take IDWS tokens for this service: alone, in a token service's response, or in a call
    #[arg(long, value_name = "URI", conflicts_with = "provider_name")]
    audience: Option<String>,
    #[command(flatten)]
    provider: ProviderOptions,
    #[command(flatten)]
    time: options::Time,
    /// Print one line of JSON for each input
    #[arg(long)]
    json: bool,
    /// How many threads to use [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(..=1024))]
    jobs: Option<u16>,
    /// Files, folders, or - for standard input
    #[arg(value_name = "PATH", required = true)]
    paths: Vec<PathBuf>,
}

const EXAMPLES: &str = "\
Exit status: 0 all accepted, 1 some refused, 2 wrong usage or configuration.

Examples:
  segl verify --federation federation.toml request.xml
  segl verify --federation federation.toml --audience https://fmk idws-call.xml
  segl verify --federation federation.toml --at 2031-03-04T10:00:00Z --json archive/ > verdicts.jsonl";

/// A shorter batch is over before a bar could be read.
const LONG_BATCH: usize = 500;

pub(crate) fn run(args: &Args) -> Outcome {
    if args.paths.iter().filter(|path| input::is_standard_input(path)).count() > 1 {
        return Err(Failure::usage("standard input can be read only once; give - once"));
    }
    let audience = args.audience.as_deref().map(str::trim);
    if audience == Some("") {
        return Err(Failure::usage("--audience is empty; give the service's, such as https://fmk"));
    }
    let file = FederationFile::load(&args.federation)?;
    let verifier = Verifier { federation: file.federation(), audience, provider: args.provider.rule()? };
    let judge = |input: Input| {
        let outcome = verify(&input, &verifier, &args.time);
        let name = input.path.to_string_lossy();
        (outcome.is_ok(), if args.json { json::line(&name, &outcome) } else { text_line(&name, &outcome) })
    };
    let progress = progress_bar(&args.paths);
    let mut output = BufWriter::with_capacity(1 << 16, ProgressAwareStdout(&progress));
    let (mut accepted, mut refused) = (0_u64, 0_u64);
    segl::in_parallel(
        Walk::new(&args.paths),
        args.jobs.unwrap_or(0).into(),
        judge,
        |(is_accepted, line)| {
            *if is_accepted { &mut accepted } else { &mut refused } += 1;
            progress.inc(1);
            output.write_all((line + "\n").as_bytes())
        },
    )?;
    progress.finish_and_clear();
    output.flush()?;
    match accepted + refused {
        // A script must not read an empty folder as a folder of good cards.
        0 => return Err(Failure::usage("there are no files to verify")),
        2.. if !args.json => writeln!(io::stderr(), "{accepted} accepted, {refused} refused")?,
        _ => {}
    }
    outcome::verdict(refused == 0)
}

fn verify<'a>(input: &Input, verifier: &Verifier<'a>, clock: &impl Clock) -> Result<Verified<'a>, Error> {
    if let Some(error) = &input.unlisted {
        return Err(error.clone());
    }
    verifier.verify(&input::read(&input.path, verifier.federation.limits())?, clock.now())
}

fn text_line(file: &str, outcome: &Result<Verified<'_>, Error>) -> String {
    let (verdict, shown) = match outcome {
        Ok(Verified::Card(card)) => ("accepted", show::card(card)),
        Ok(Verified::Token { token, audience, is_call }) => (
            "accepted",
            show::token(token, audience) + if *is_call { ", in a signed call" } else { ", in no call" },
        ),
        Ok(Verified::Response(response)) => ("accepted", show::response(response)),
        Err(error) => ("refused", show::error(error)),
    };
    format!("{}: {verdict}: {shown}", show::printable(file))
}

fn progress_bar(paths: &[PathBuf]) -> ProgressBar {
    let total = if io::stderr().is_terminal() { Walk::new(paths).count() } else { 0 };
    match ProgressStyle::with_template("{wide_bar} {pos}/{len}, {eta} left") {
        Ok(style) if total >= LONG_BATCH => {
            ProgressBar::new(total as u64).with_style(style).with_finish(ProgressFinish::AndClear)
        }
        _ => ProgressBar::hidden(),
    }
}

/// Standard output, written while the progress bar is out of the way.
struct ProgressAwareStdout<'a>(&'a ProgressBar);

impl Write for ProgressAwareStdout<'_> {
    fn write(&mut self, lines: &[u8]) -> io::Result<usize> {
        self.0.suspend(|| io::stdout().write_all(lines)).map(|()| lines.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        io::stdout().flush()
    }
}
