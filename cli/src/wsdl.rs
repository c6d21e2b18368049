//! `segl wsdl`

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use segl_services::tools::contract::{self, Contract, Finding};
use serde_json::json;

use crate::outcome::{self, Failure, Outcome};
use crate::show;

const EXAMPLES: &str = "\
Examples:
  segl wsdl build dev/contract/prescriptions.toml --out prescriptions
  segl wsdl check prescriptions/Prescriptions.wsdl";

/// Make a WSDL, a provider policy and a mock from a contract, or check a WSDL against the profile
#[derive(clap::Subcommand)]
#[command(after_help = EXAMPLES)]
pub(crate) enum Args {
    /// Write the WSDL with its schemas, provider.toml and mock.toml
    Build {
        /// The contract; `segl dev init` writes one to start from
        contract: PathBuf,
        /// The folder to write into; what an earlier build wrote there is replaced
        #[arg(long, value_name = "DIR")]
        out: PathBuf,
    },
    /// Say how a WSDL departs from the profile; exit status 1 if it has errors
    Check {
        /// The WSDL; the files that it names are read from disk, and never fetched
        wsdl: PathBuf,
        /// Also fail on warnings
        #[arg(long)]
        strict: bool,
        /// Print one line of JSON for each error or warning
        #[arg(long)]
        json: bool,
    },
}

pub(crate) fn run(args: &Args) -> Outcome {
    match args {
        Args::Build { contract, out } => build(contract, out),
        Args::Check { wsdl, strict, json } => check(wsdl, *strict, *json),
    }
}

fn build(contract: &Path, folder: &Path) -> Outcome {
    let contract = Contract::load(contract)?;
    for name in contract.write(folder)? {
        writeln!(io::stdout(), "{}", folder.join(name).display())?;
    }
    for warning in contract.warnings() {
        writeln!(io::stderr(), "segl: warning: {warning}")?;
    }
    Ok(ExitCode::SUCCESS)
}

fn check(wsdl: &Path, is_strict: bool, as_json: bool) -> Outcome {
    if wsdl.starts_with("http:") || wsdl.starts_with("https:") {
        return Err(Failure::usage("nothing is fetched; save the WSDL and its schemas, and name the file"));
    }
    let (findings, mut out) = (contract::review(wsdl)?, io::stdout().lock());
    for Finding { file, line, is_error, rule, message } in &findings {
        let (file, severity) = (file.display().to_string(), if *is_error { "error" } else { "warning" });
        if as_json {
            let line =
                json!({ "file": file, "line": line, "severity": severity, "rule": rule, "message": message });
            writeln!(out, "{line}")?;
        } else {
            writeln!(out, "{}", show::printable(&format!("{file}:{line}: {severity}: {message} [{rule}]")))?;
        }
    }
    let errors = findings.iter().filter(|finding| finding.is_error).count();
    if !as_json {
        writeln!(out, "errors: {errors}, warnings: {}", findings.len() - errors)?;
    }
    outcome::verdict(if is_strict { findings.is_empty() } else { errors == 0 })
}
