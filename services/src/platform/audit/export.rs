//! Writing records out for people and for other programs.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::io::{self, Write};

use segl::Error;

use super::{Filter, Record, Trail};
use crate::platform::error::storage_failed;

/// How [`export`] writes records.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ExportFormat {
    /// A line for each record, for a terminal.
    Text,
    /// A JSON object on each line, with every value exact.
    JsonLines,
    /// A column for each field, with semicolons and a byte order mark, as Danish Excel opens it.
    Csv,
}

/// Writes the records that `filter` admits, and returns how many. A reader that has seen enough, like `head`,
/// may close `out`.
pub fn export(
    trail: &Trail,
    filter: &Filter,
    format: ExportFormat,
    out: &mut dyn Write,
) -> Result<u64, Error> {
    let mut columns = BTreeSet::new();
    if format == ExportFormat::Csv {
        for record in trail.search(filter) {
            columns.extend(record?.fields.into_keys());
        }
        let names = ["time", "log", "number", "event"].into_iter().chain(columns.iter().map(String::as_str));
        is_still_open(out.write_all("\u{feff}".as_bytes()).and_then(|()| csv_row(out, names)))?;
    }
    let mut count = 0;
    for record in trail.search(filter) {
        let record = record?;
        let written = match format {
            ExportFormat::Text => text(out, &record),
            ExportFormat::JsonLines => json(out, &record),
            ExportFormat::Csv => csv(out, &record, &columns),
        };
        if !is_still_open(written)? {
            return Ok(count);
        }
        count += 1;
    }
    is_still_open(out.flush()).map(|_| count)
}

fn is_still_open(written: io::Result<()>) -> Result<bool, Error> {
    match written {
        Ok(()) => Ok(true),
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(false),
        Err(error) => Err(storage_failed(format!("cannot write the records: {error}"))),
    }
}

/// Values are quoted and escaped, so that none can start a line of its own or steer the terminal.
fn text(out: &mut dyn Write, record: &Record) -> io::Result<()> {
    write!(out, "{:.3} #{} {}", record.time, record.link.number, record.event.escape_debug())?;
    for (name, value) in record.fields() {
        write!(out, " {}={value:?}", name.escape_debug())?;
    }
    writeln!(out)
}

fn json(out: &mut dyn Write, record: &Record) -> io::Result<()> {
    let line = serde_json::json!({
        "version": 1,
        "log": record.log,
        "number": record.link.number,
        "time": format!("{:.3}", record.time),
        "event": record.event,
        "fields": record.fields,
        "hash": record.link.hash(),
    });
    writeln!(out, "{line}")
}

fn csv(out: &mut dyn Write, record: &Record, columns: &BTreeSet<String>) -> io::Result<()> {
    let (time, number) = (format!("{:.3}", record.time), record.link.number.to_string());
    let fixed = [time.as_str(), &record.log, &number, &record.event];
    csv_row(out, fixed.into_iter().chain(columns.iter().map(|name| record.field(name).unwrap_or_default())))
}

fn csv_row<'a>(out: &mut dyn Write, cells: impl Iterator<Item = &'a str>) -> io::Result<()> {
    let mut row = Vec::new();
    let mut writer =
        csv::WriterBuilder::new().delimiter(b';').terminator(csv::Terminator::CRLF).from_writer(&mut row);
    writer.write_record(cells.map(|cell| as_text(cell).into_owned()))?;
    drop(writer);
    out.write_all(&row)
}

/// Quotes a cell that starts like a formula, which a spreadsheet would otherwise run.
fn as_text(cell: &str) -> Cow<'_, str> {
    if cell.trim_start().starts_with(['=', '+', '-', '@']) { format!("'{cell}").into() } else { cell.into() }
}
