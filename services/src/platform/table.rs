//! CSV tables as a spreadsheet saves them: any common encoding and separator, a title above the header, empty rows, and
//! columns in any order among others. Errors give line and column but never the value, which may be personal.

use std::fmt::Display;
use std::path::Path;

use csv::{ReaderBuilder, StringRecord};
use segl::Error;

use crate::platform::error::misconfigured;

const SEPARATORS: [u8; 4] = [b';', b',', b'\t', b'|'];

/// How far down the header may be.
const LARGEST_TITLE: usize = 50;

const FAILED_FORMULA: &str = "a spreadsheet's error value, such as #N/A or #I/T; mend the formula";

const CUT_SHORT: &str = "the last row lacks cells and a line end, so the file may be half written; if it is whole, \
                         end it with a line end";

/// A column's headings, ours first and then others that mean the same. Case, spaces and punctuation are ignored.
pub(crate) type Column = &'static [&'static str];

/// A table's text, and the file that it is from.
pub struct Table<'a> {
    pub(crate) path: &'a Path,
    pub(crate) text: &'a str,
    /// Whether a short last row without a line end is taken for a file that is half written.
    pub(crate) may_be_cut: bool,
}

/// One row. Its cells are numbered in the order in which the columns were asked for.
pub struct Row<'a> {
    path: &'a Path,
    line: u64,
    columns: &'a [Column],
    cells: &'a [&'a str],
    places: &'a [usize],
    /// The place and the name of each optional column that is there.
    further: &'a [(usize, &'static str)],
    record: &'a StringRecord,
}

impl Row<'_> {
    /// The cells of the optional columns, each with our name for its column.
    pub(crate) fn optional_cells(&self) -> impl Iterator<Item = (&str, &str)> {
        self.further.iter().filter_map(|&(place, name)| Some((name, clean(self.record.get(place)?))))
    }

    /// The number, from 1, of the first column that has a value here and was not asked for.
    pub(crate) fn unknown_column(&self) -> Option<usize> {
        let is_known =
            |place| self.places.contains(&place) || self.further.iter().any(|known| known.0 == place);
        let mut cells = self.record.iter().enumerate();
        cells.find(|&(place, cell)| !is_known(place) && !clean(cell).is_empty()).map(|(place, _)| place + 1)
    }

    /// Cell `index`, unless it is empty.
    pub(crate) fn optional(&self, index: usize) -> Option<&str> {
        Some(self.cells[index]).filter(|cell| !cell.is_empty())
    }

    /// Cell `index`, which must not be empty.
    pub(crate) fn text(&self, index: usize) -> Result<&str, Error> {
        self.optional(index).ok_or_else(|| self.wrong(index, "it is empty"))
    }

    /// Cell `index`, as `parse` reads it.
    pub(crate) fn parsed<T>(
        &self,
        index: usize,
        parse: impl Fn(&str) -> Result<T, Error>,
    ) -> Result<T, Error> {
        parse(self.text(index)?).map_err(|error| self.wrong(index, error.message()))
    }

    /// An error about cell `index`.
    pub(crate) fn wrong(&self, index: usize, cause: impl Display) -> Error {
        self.error(format_args!("column {}: {cause}", self.columns[index][0]))
    }

    /// An error about the row.
    pub(crate) fn error(&self, cause: impl Display) -> Error {
        wrong(self.path, self.line, cause)
    }
}

/// Shows `visit` every row under the header that has all of `columns`. It may have any of `optional`, even twice.
pub(crate) fn read<const N: usize>(
    table: &Table<'_>,
    columns: &[Column; N],
    optional: &[Column],
    mut visit: impl FnMut(&Row<'_>) -> Result<(), Error>,
) -> Result<(), Error> {
    let Table { path, text, may_be_cut } = *table;
    let header = Header::find(text, columns).ok_or_else(|| no_header(path, text, columns))?;
    let body = &text[header.offset..];
    let mut records = records(body, header.separator).peekable();
    let (mut line, mut counted) = (header.line, 0);
    let (mut further, mut width) = (Vec::new(), header.width);
    while let Some((offset, record)) = records.next() {
        line += body[counted..offset].matches('\n').count() as u64;
        counted = offset;
        let end = records.peek().map_or(body.len(), |(offset, _)| *offset);
        let spans_lines = record.iter().any(|cell| cell.contains('\n'));
        if spans_lines && body[offset..end].matches('"').count() % 2 == 1 {
            return Err(wrong(
                path,
                line,
                "a quotation mark is never closed, so it would hide the rows below",
            ));
        }
        let mut filled = record.iter().map(clean).filter(|cell| !cell.is_empty());
        match filled.next() {
            Some(first) if is_error_value(first) => {
                let cause =
                    format!("the row begins with {FAILED_FORMULA}, or for a comment put a space after #");
                return Err(wrong(path, line, cause));
            }
            Some(first) if !first.starts_with('#') => {}
            _ => continue,
        }
        match places(&record, columns) {
            Some(places) if places != header.places => {
                return Err(wrong(path, line, "a second header has its columns in other places"));
            }
            Some(_) => {
                reject_repeated(&record, columns).map_err(|cause| wrong(path, line, cause))?;
                (further, width) = (optional_places(&record, optional), record.len());
                continue;
            }
            None => {}
        }
        if record.iter().skip(header.width).any(|cell| !clean(cell).is_empty()) {
            let separator = char::from(header.separator);
            let cause =
                format!("the row has more cells than the header; put a value with {separator:?} in quotes");
            return Err(wrong(path, line, cause));
        }
        if may_be_cut && record.len() < width && end == body.len() && !body.ends_with('\n') {
            return Err(wrong(path, line, CUT_SHORT));
        }
        let cells = header.places.map(|place| clean(record.get(place).unwrap_or_default()));
        let row = Row {
            path,
            line,
            columns,
            cells: &cells,
            places: &header.places,
            further: &further,
            record: &record,
        };
        if let Some(index) = cells.iter().position(|cell| cell.contains(char::is_control)) {
            return Err(row.wrong(index, "it holds a line break or another control character"));
        }
        if let Some(index) = cells.iter().position(|cell| is_error_value(cell)) {
            return Err(row.wrong(index, format_args!("it holds {FAILED_FORMULA}")));
        }
        visit(&row)?;
    }
    Ok(())
}

/// A line to add to the table, with each cell under its heading. An optional cell that has no heading is left out.
pub(crate) fn line<const N: usize>(
    table: &Table<'_>,
    columns: &[Column; N],
    cells: [&str; N],
    optional: &[(Column, &str)],
) -> Result<String, Error> {
    let Table { path, text, .. } = *table;
    let header = Header::find(text, columns).ok_or_else(|| no_header(path, text, columns))?;
    let headers = records(&text[header.offset..], header.separator).map(|(_, record)| record);
    let headings = headers.filter(|record| places(record, columns).is_some()).last().unwrap_or_default();
    let separator = char::from(header.separator).to_string();
    let written = headings.iter().map(|heading| {
        let mut all = columns.iter().copied().zip(cells).chain(optional.iter().copied());
        let cell = all.find(|(column, _)| is_heading_of(heading, column)).map_or("", |(_, cell)| cell);
        // Neither `clean` nor a spreadsheet then takes it for anything but text.
        let is_marked = clean(cell) != cell || cell.starts_with(['=', '+', '-', '@']);
        let cell = if is_marked { format!("'{cell}'") } else { cell.to_owned() };
        let is_quoted = cell.contains('"') || cell.contains(&separator);
        if is_quoted { format!("\"{}\"", cell.replace('"', "\"\"")) } else { cell }
    });
    Ok(Vec::from_iter(written).join(&separator))
}

struct Header<const N: usize> {
    separator: u8,
    offset: usize,
    line: u64,
    places: [usize; N],
    width: usize,
}

impl<const N: usize> Header<N> {
    /// Each line is tried alone, so that a stray quotation mark in a title does not hide the header.
    fn find(text: &str, columns: &[Column; N]) -> Option<Self> {
        let mut offset = 0;
        for (line, content) in (1..).zip(text.split_inclusive('\n').take(LARGEST_TITLE)) {
            for separator in SEPARATORS {
                let Some((_, record)) = records(content, separator).next() else { continue };
                if let Some(places) = places(&record, columns) {
                    return Some(Self { separator, offset, line, places, width: record.len() });
                }
            }
            offset += content.len();
        }
        None
    }
}

/// Each record, with the offset at which it starts.
fn records(text: &str, separator: u8) -> impl Iterator<Item = (usize, StringRecord)> {
    let reader = ReaderBuilder::new()
        .delimiter(separator)
        .has_headers(false)
        .flexible(true)
        .from_reader(text.as_bytes());
    // Reading valid UTF-8 from memory, with rows of any length, cannot fail.
    reader.into_records().flatten().map(|record| {
        let from = record.position().map_or(0, |position| position.byte() as usize);
        (text.len() - text[from..].trim_start_matches('\n').len(), record)
    })
}

fn places<const N: usize>(record: &StringRecord, columns: &[Column; N]) -> Option<[usize; N]> {
    let mut places = [0; N];
    for (place, column) in places.iter_mut().zip(columns) {
        *place = record.iter().position(|cell| is_heading_of(cell, column))?;
    }
    Some(places)
}

fn optional_places(header: &StringRecord, optional: &[Column]) -> Vec<(usize, &'static str)> {
    let name = |cell| optional.iter().find(|column| is_heading_of(cell, column)).map(|column| column[0]);
    header.iter().enumerate().filter_map(|(place, cell)| Some((place, name(cell)?))).collect()
}

fn reject_repeated(header: &StringRecord, columns: &[Column]) -> Result<(), String> {
    match columns.iter().find(|column| header.iter().filter(|cell| is_heading_of(cell, column)).count() > 1) {
        Some(column) => Err(format!("two columns could be {}; remove or rename one", column[0])),
        None => Ok(()),
    }
}

/// Whether `cell` is one of the column's headings.
pub(crate) fn is_heading_of(cell: &str, column: Column) -> bool {
    fn letters(text: &str) -> impl Iterator<Item = char> {
        text.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase)
    }
    column.iter().any(|heading| letters(heading).eq(letters(cell)))
}

/// By its shape, since each language has its own: `#DIV/0!`, `#NAME?`, `#N/A`, `#VÆRDI!`, `#I/T`.
fn is_error_value(cell: &str) -> bool {
    cell.strip_prefix('#').is_some_and(|name| {
        name.starts_with(char::is_uppercase)
            && name.chars().all(|c| c.is_uppercase() || "0/_!?".contains(c))
            && (name.ends_with(['!', '?']) || name.contains(['/', '_']))
    })
}

/// Drops padding, and the marks with which people keep a spreadsheet from dropping a leading zero.
fn clean(cell: &str) -> &str {
    let is_padding = |c: char| c.is_whitespace() || matches!(c, '\u{200b}' | '\u{feff}');
    let cell = cell.trim_matches(is_padding);
    let between = |open: &str, close: char| cell.strip_prefix(open)?.strip_suffix(close);
    let bare = between("=\"", '"').or_else(|| between("\"", '"')).or_else(|| between("'", '\''));
    bare.or_else(|| cell.strip_prefix('\'')).unwrap_or(cell).trim_matches(is_padding)
}

fn no_header(path: &Path, text: &str, columns: &[Column]) -> Error {
    let cause = if text.starts_with("PK\u{3}\u{4}") || text.starts_with("ÐÏ\u{11}") {
        "it is a workbook; save it as CSV".to_owned()
    } else {
        let names: Vec<_> = columns.iter().map(|column| column[0]).collect();
        format!("no header row names all its columns; start the file with the line {}", names.join(";"))
    };
    misconfigured(format!("{}: {cause}", path.display()))
}

fn wrong(path: &Path, line: u64, cause: impl Display) -> Error {
    misconfigured(format!("{}, line {line}: {cause}", path.display()))
}
