//! `segl c14n`

use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use segl::{Canonicaliser, Limits};

use crate::input;
use crate::outcome::Outcome;

/// Print the canonical form of an XML document or of one element: the bytes that a signature covers
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// Inclusive or exclusive, with or without comments
    #[arg(long, value_parser = ALGORITHMS, default_value = "exc-c14n")]
    algorithm: String,
    /// Only the first element with this name, written '{namespace}name'
    #[arg(long, value_name = "NAME")]
    element: Option<String>,
    /// The InclusiveNamespaces prefix list of the exclusive form, such as 'xs #default'
    #[arg(long, value_name = "LIST", default_value = "", hide_default_value = true)]
    prefixes: String,
    /// The document, or - for standard input
    file: PathBuf,
}

const ALGORITHMS: [&str; 4] = ["c14n", "c14n-with-comments", "exc-c14n", "exc-c14n-with-comments"];

const EXAMPLES: &str = "\
Examples:
  segl c14n --algorithm c14n-with-comments message.xml
  segl c14n --element '{http://www.w3.org/2000/09/xmldsig#}SignedInfo' card.xml";

/// Output is buffered, so that a refused document prints nothing. If it outgrows this buffer, the document is
/// canonicalised a second time, straight to standard output.
fn output_buffer(document: &[u8]) -> Option<Vec<u8>> {
    let mut buffer = Vec::new();
    buffer.try_reserve_exact(document.len() + document.len() / 4 + (1 << 20)).ok().map(|()| buffer)
}

pub(crate) fn run(args: &Args) -> Outcome {
    let mut canonicaliser = args.algorithm.parse::<Canonicaliser>()?.prefixes(&args.prefixes)?;
    if let Some(name) = &args.element {
        canonicaliser = canonicaliser.element(name)?;
    }
    let document = input::read(&args.file, &Limits::default())?;
    let mut held = output_buffer(&document);
    canonicaliser.stream(&document, |block| match &mut held {
        Some(output) if output.len() + block.len() <= output.capacity() => output.extend_from_slice(block),
        _ => held = None,
    })?;

    let mut stdout = io::stdout().lock();
    let mut written = stdout.write_all(held.as_deref().unwrap_or_default());
    if held.is_none() {
        canonicaliser.stream(&document, |block| {
            if written.is_ok() {
                written = stdout.write_all(block);
            }
        })?;
    }
    written.and_then(|()| stdout.flush())?;
    Ok(ExitCode::SUCCESS)
}
