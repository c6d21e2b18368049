//! `segl inspect`

mod json;

use std::io::{self, Write};
use std::path::PathBuf;

use segl::{Federation, Limits};
use segl_host::clock::Clock;
use segl_host::federation::FederationFile;
use segl_services::tools::inspection::{Check, Inspection, Inspector, State};

use crate::outcome::{self, Outcome};
use crate::{input, options, show};

/// Explain a message, card, token or certificate without trusting it, and say why it would be refused
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// Also say what this federation makes of it
    #[arg(long, value_name = "FILE")]
    federation: Option<PathBuf>,
    /// Print one line of JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    time: options::Time,
    /// The file, or - for standard input
    file: PathBuf,
}

const EXAMPLES: &str = "\
The output has names and CPR numbers in it. Exit status 0 means only that the file could be read:
scripts that need a verdict use `segl verify`.

Examples:
  segl inspect request.xml
  segl inspect --json token.xml
  segl inspect --at 2031-03-04T10:00:00Z old-request.xml
  segl inspect --federation federation.toml sts.crt";

pub(crate) fn run(args: &Args) -> Outcome {
    let file = args.federation.as_ref().map(FederationFile::load).transpose()?;
    let federation = file.as_ref().map(FederationFile::federation);
    let bytes = input::read(&args.file, federation.map_or(&Limits::default(), Federation::limits))?;
    let now = args.time.now();
    let inspector = Inspector { federation, now };
    let (inspection, judge) =
        (inspector.file(&bytes), args.federation.as_ref().map(|path| path.to_string_lossy()));

    let text = match args.json {
        true => format!("{}\n", json::line(&args.file.to_string_lossy(), judge.as_deref(), &inspection, now)),
        false => as_text(&inspection, inspector, judge.as_deref()),
    };
    io::stdout().write_all(text.as_bytes())?;
    outcome::verdict(inspection.unreadable.is_none())
}

/// `judge` is the federation's file.
fn as_text(inspection: &Inspection, inspector: Inspector<'_>, judge: Option<&str>) -> String {
    let mut text = "UNVERIFIED: this is what the file claims. Anyone could have written it.\n".to_owned();
    let judged = match judge {
        Some(file) => format!("Judged by the federation in {file}, which trusts {}.", inspector.roots()),
        None => "No federation judges it, so trust is not checked.".to_owned(),
    };
    text.push_str(&format!("{}\n", show::printable(&judged)));
    if inspection.was_encoded {
        text.push_str("It is in base64. Lines and columns count in the decoded text.\n");
    }
    for subject in &inspection.subjects {
        for facts in subject.sections.iter().chain(&subject.chain) {
            section(
                &mut text,
                &facts.title,
                facts.rows.iter().map(|(label, value)| (&**label, value.clone())),
            );
        }
        let title = format!("Checks at {}", inspector.now.whole_seconds());
        section(&mut text, &title, subject.checks.iter().map(row));
    }
    let findings = inspection.subjects.iter().flat_map(|subject| &subject.findings);
    section(&mut text, inspection.findings_title(), findings.map(row));
    let is_fault = inspection.subjects.iter().any(|subject| subject.fault.is_some());
    section(
        &mut text,
        if is_fault { "It has a flaw" } else { "It would be refused" },
        inspection.unreadable.iter().map(row),
    );
    let federation = inspection.stranger.iter().map(|stranger| {
        ("--federation", format!("this federation does not know the signer: {}", stranger.origin()))
    });
    let time = inspection.own_time.map(|time| ("--at", format!("{time} is when it was made")));
    section(&mut text, "Inspect it again with", federation.chain(time));
    text
}

fn section<'a>(text: &mut String, title: &str, rows: impl Iterator<Item = (&'a str, String)>) {
    let rows: Vec<_> = rows.collect();
    let Some(widest) = rows.iter().map(|(label, _)| label.len().clamp(14, 36)).max() else { return };
    text.push_str(&format!("\n{}\n", show::printable(title)));
    for (label, value) in rows {
        text.push_str(&format!("  {}\n", show::printable(&format!("{label:<widest$} {value}"))));
    }
}

fn row(check: &Check) -> (&str, String) {
    let code = check.code.map(|code| format!("{}: ", code.name())).unwrap_or_default();
    let place =
        check.place.map(|(line, column)| format!("line {line}, column {column}: ")).unwrap_or_default();
    let said = match check.state {
        State::Failed => format!("FAILS: {code}{place}{}", check.text),
        State::NeedsFederation => format!("{}; add --federation", check.text),
        State::Warning if check.code.is_some() => format!("WARNING: {code}{place}{}", check.text),
        State::Passed | State::Warning | State::NotChecked => format!("{place}{}", check.text),
    };
    (check.name, said)
}
