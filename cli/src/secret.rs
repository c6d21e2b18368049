//! `segl secret`

use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use segl_host::files;
use segl_services::platform::callers::Secret;

use crate::outcome::{Failure, Outcome};

/// Make a secret for a system that calls the gateway or the signing server
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// A new file for the secret, to hand to that system
    file: PathBuf,
}

const EXAMPLES: &str = "\
Examples:
  segl secret journal.secret

It prints the line for the system's [[caller]] table, which holds only a hash of the secret.";

pub(crate) fn run(args: &Args) -> Outcome {
    if args.file.is_file() {
        return Err(Failure::usage(format!("{} exists; name a new file", args.file.display())));
    }
    let secret = Secret::generate()?;
    files::write_private(&args.file, format!("{}\n", secret.reveal()).as_bytes())?;
    writeln!(io::stdout(), "credentials = [{{ secret_sha256 = \"{}\" }}]", secret.sha256())?;
    Ok(ExitCode::SUCCESS)
}
