//! `segl demo`

use std::io::{self, Write};
use std::path::PathBuf;

use segl_services::tools::demo;

use crate::outcome::{Outcome, verdict};

/// See the whole federation at work, on this machine
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// Leave the keys, settings and audit logs in this folder, which must be missing or empty
    #[arg(long, value_name = "DIR")]
    keep: Option<PathBuf>,
}

const EXAMPLES: &str = "\
Examples:
  segl demo
  segl demo --keep day && segl audit search day/sts-audit.db day/medicine-audit.db";

pub(crate) fn run(args: &Args) -> Outcome {
    let mut scratch = None;
    let folder = match &args.keep {
        Some(folder) => folder.as_path(),
        None => scratch.insert(tempfile::tempdir()?).path(),
    };
    let stage = demo::Stage::set(folder)?;
    let mut out = io::stdout().lock();
    let has_passed = stage.play(&mut out)?;
    if has_passed {
        writeln!(out, "For a federation of your own: segl dev init dev && segl dev up dev")?;
    }
    verdict(has_passed)
}
