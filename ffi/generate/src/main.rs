//! Writes the tables of errors, fields and operations in each language, and fails if a committed file differs.

mod c;
mod csharp;
mod java;
mod manual;

use std::fs;
use std::path::Path;

use segl_ops::table::{self, Field, Kind};

const REWRITE: &str = "SEGL_REWRITE=1 cargo test -p segl-ffi";

fn check(path: &str, expected: &str) {
    let file = Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(path);
    let is_current = fs::read_to_string(&file).is_ok_and(|found| found.lines().eq(expected.lines()));
    if !is_current {
        let may_rewrite = std::env::var_os("SEGL_REWRITE").is_some_and(|value| value == "1");
        assert!(may_rewrite, "{path} is out of date; run: {REWRITE}");
        fs::create_dir_all(file.parent().unwrap()).unwrap();
        fs::write(&file, expected).unwrap();
    }
}

fn notice() -> String {
    format!("Generated from the tables of errors, fields and operations by: {REWRITE}")
}

fn each<T>(items: impl IntoIterator<Item = T>, write: impl Fn(T) -> String) -> String {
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
