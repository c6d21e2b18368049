//! `segl lint`

use std::io::{self, Write};
use std::path::PathBuf;

use segl::diagnosis::Kind;
use segl::{Finding, Limits};
use serde_json::json;

use crate::outcome::{self, Outcome};
use crate::{input, show};

/// List how cards, tokens and messages depart from their profiles
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// Print one line of JSON for each input
    #[arg(long)]
    json: bool,
    /// Cards, tokens, requests, replies, faults or a token service's messages; - for standard input
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
}

const EXAMPLES: &str = "\
It does not check who signed, or when: `segl verify` does.

Exit status: 0 no findings, 1 some findings, 2 wrong usage. Warnings do not change it.

Examples:
  segl lint request.xml
  segl lint --json request.xml reply.xml";

pub(crate) fn run(args: &Args) -> Outcome {
    let mut output = io::stdout().lock();
    let mut is_clean = true;
    for path in &args.files {
        let bytes = input::read(path, &Limits::default())?;
        let (findings, warnings) = (segl::lint(&bytes), segl::lint_warnings(&bytes));
        is_clean &= findings.is_empty();
        let name = path.to_string_lossy();
        if args.json {
            writeln!(output, "{}", json_line(&name, input::kind(&bytes), &findings, &warnings))?;
            continue;
        }
        let name = show::printable(&name);
        let labelled = |label| move |found| (label, found);
        for (label, found) in
            findings.iter().map(labelled("")).chain(warnings.iter().map(labelled("warning: ")))
        {
            writeln!(
                output,
                "{name}:{}:{}: {label}{}: {}",
                found.line(),
                found.column(),
                found.rule(),
                found.message()
            )?;
        }
        if findings.is_empty() {
            let kind = input::kind(&bytes).filter(|kind| !kind.is_dgws());
            let named = kind.map(|kind| format!(" in {}", kind.title())).unwrap_or_default();
            writeln!(output, "{name}: no findings{named}")?;
        }
    }
    outcome::verdict(is_clean)
}

fn json_line(
    file: &str,
    kind: Option<Kind>,
    findings: &[Finding],
    warnings: &[Finding],
) -> serde_json::Value {
    let as_json = |found: &Finding| json!({"rule": found.rule(), "line": found.line(), "column": found.column(), "message": found.message()});
    let [findings, warnings] = [findings, warnings].map(|list| Vec::from_iter(list.iter().map(as_json)));
    json!({"file": file, "kind": kind.map(Kind::name), "ok": findings.is_empty(), "findings": findings, "warnings": warnings})
}
