//! `segl-generate [--check]`: writes the tables of errors, fields and operations in each language.
//! With `--check` it writes nothing, and fails if a file is out of date.

mod c;
mod csharp;
mod java;
mod manual;
mod pascal;

use std::path::Path;
use std::process::ExitCode;
use std::{env, fs};

use segl_ops::table::{self, Field, Kind};

const COMMAND: &str = "cargo run -p segl-generate";
const REPOSITORY: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../..");

type Fallible<T = ()> = Result<T, Box<dyn std::error::Error>>;

struct GeneratedFile {
    /// Relative to the repository.
    path: String,
    text: String,
}

fn main() -> ExitCode {
    match run() {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("{error}");
            ExitCode::FAILURE
        }
    }
}

fn run() -> Fallible {
    let check_only = match &env::args_os().skip(1).collect::<Vec<_>>()[..] {
        [] => false,
        [flag] if flag == "--check" => true,
        _ => return Err("usage: segl-generate [--check]".into()),
    };
    let header = c::header()?;
    let files = [pascal::unit(&header.text)?, header, manual::page()]
        .into_iter()
        .chain(java::classes())
        .chain(csharp::sources());
    let mut outdated = Vec::new();
    for GeneratedFile { path, text } in files {
        let file = Path::new(REPOSITORY).join(&path);
        // By lines, since git may check a file out with CRLF.
        if fs::read_to_string(&file).is_ok_and(|found| found.lines().eq(text.lines())) {
            continue;
        }
        if check_only {
            outdated.push(path);
        } else {
            fs::write(&file, text).map_err(|error| format!("cannot write {path}: {error}"))?;
            println!("wrote {path}");
        }
    }
    if !outdated.is_empty() {
        return Err(format!("out of date: {}\nrun: {COMMAND}", outdated.join(", ")).into());
    }
    Ok(())
}

fn notice() -> String {
    format!("Generated from the tables of errors, fields and operations by: {COMMAND}")
}

fn each<T>(items: impl IntoIterator<Item = T>, write: impl FnMut(T) -> String) -> String {
    items.into_iter().map(write).collect()
}

/// Turns Markdown's code spans into another language's.
fn with_code(text: &str, open: &str, close: &str) -> String {
    let spans = text.split('`').enumerate();
    each(spans, |(index, part)| if index % 2 == 1 { format!("{open}{part}{close}") } else { part.to_owned() })
}

fn constant(item: impl std::fmt::Debug) -> String {
    table::name(item).to_uppercase()
}

fn kind(field: Field) -> String {
    let kind = match field.kind() {
        Kind::Record(shape) => format!("{} record", table::name(shape)),
        other => table::name(other),
    };
    if field.repeats() { kind + ", repeated" } else { kind }
}
