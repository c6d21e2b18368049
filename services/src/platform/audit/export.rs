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
    /// A column for each field, with semicolons and a byte order mark. For Excel there is [`workbook`](super::workbook()).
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
    let mut columns = Columns::default();
    if format == ExportFormat::Csv {
        (columns, _) = Columns::of(trail, filter)?;
        is_still_open(out.write_all("\u{feff}".as_bytes()).and_then(|()| csv_row(out, columns.names())))?;
    }
    let mut count = 0;
    for record in trail.search(filter) {
        let record = record?;
        let written = match format {
            ExportFormat::Text => text(out, &record),
            ExportFormat::JsonLines => json(out, &record),
            ExportFormat::Csv => csv_row(out, columns.cells(&record)),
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

/// The columns of a table of records: four that all have, and one for each field.
#[derive(Default)]
pub(super) struct Columns(BTreeSet<String>);

impl Columns {
    /// Those of the records that `filter` admits, and how many these are.
    pub(super) fn of(trail: &Trail, filter: &Filter) -> Result<(Self, u64), Error> {
        let (mut fields, mut count) = (BTreeSet::new(), 0);
        for record in trail.search(filter) {
            fields.extend(record?.fields.into_keys());
            count += 1;
        }
        Ok((Self(fields), count))
    }

    pub(super) fn names(&self) -> impl Iterator<Item = &str> {
        ["time", "log", "number", "event"].into_iter().chain(self.0.iter().map(String::as_str))
    }

    pub(super) fn cells<'a>(&'a self, record: &'a Record) -> impl Iterator<Item = Cow<'a, str>> {
        let (time, number) = (format!("{:.3}", record.time), record.link.number.to_string());
        let fixed = [time.into(), record.log.as_str().into(), number.into(), record.event.as_str().into()];
        fixed.into_iter().chain(self.0.iter().map(|name| record.field(name).unwrap_or_default().into()))
    }
}

fn csv_row(out: &mut dyn Write, cells: impl Iterator<Item = impl AsRef<str>>) -> io::Result<()> {
    let mut row = Vec::new();
    let mut writer =
        csv::WriterBuilder::new().delimiter(b';').terminator(csv::Terminator::CRLF).from_writer(&mut row);
    writer.write_record(cells.map(|cell| as_text(cell.as_ref()).into_owned()))?;
    drop(writer);
    out.write_all(&row)
}

/// Quotes a cell that starts like a formula, which a spreadsheet would otherwise run.
fn as_text(cell: &str) -> Cow<'_, str> {
    if cell.trim_start().starts_with(['=', '+', '-', '@']) { format!("'{cell}").into() } else { cell.into() }
}
