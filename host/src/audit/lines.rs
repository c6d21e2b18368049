//! The format of an audit log in JSON lines, for its writer and for `segl audit`: a header, and a line for each record.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::Path;

use segl::chain::Link;
use segl::{Error, ErrorCode, Instant};
use serde::Deserialize;
use serde_json::Value;

/// The event of a writer that has found another file at its path, or one without the last record that it saw.
pub const CONTINUED: &str = "log_continued";
/// Far above any record. It keeps a file that is no log from filling memory.
pub const LONGEST_LINE: usize = 16 << 20;

const VERSION: u64 = 1;
const HEADER_START: &str = r#"{"audit_log":"#;
const RECORD_START: &str = r#"{"number":"#;
const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();
/// Holds a header, and most records.
const WINDOW: u64 = 4096;

/// A record's fields, by name.
pub type Fields = BTreeMap<String, String>;

/// One record.
pub struct Line {
    /// Its number and hash.
    pub link: Link,
    /// When it happened.
    pub time: Instant,
    /// What happened.
    pub event: String,
    /// The rest.
    pub fields: Fields,
}

impl Line {
    /// Reads a line, without checking its hash.
    pub fn parse(line: &[u8]) -> Option<Self> {
        #[derive(Deserialize)]
        struct Stored {
            number: i64,
            time: String,
            event: String,
            fields: Fields,
            hash: String,
        }
        let Stored { number, time, event, fields, hash } = serde_json::from_slice(line).ok()?;
        Some(Self { link: Link::from_parts(number, &hash)?, time: time.parse().ok()?, event, fields })
    }
}

/// The link and the text, without a line end, of the record that follows `previous`.
pub fn record_after(previous: Link, time: Instant, event: &str, fields: Fields) -> (Link, String) {
    let (time_ms, fields) = (time.unix_millis(), Value::from_iter(fields).to_string());
    let link = previous.next(time_ms, event.as_bytes(), fields.as_bytes());
    let (number, hash) = (link.number, link.hash());
    let (time, event) = (Instant::from_unix_millis(time_ms), Value::from(event));
    let rest = format!(r#""time":"{time:.3}","event":{event},"fields":{fields},"hash":"{hash}"}}"#);
    (link, format!("{RECORD_START}{number},{rest}"))
}

pub(super) fn header(log: &str) -> String {
    format!(r#"{HEADER_START}"{log}","version":{VERSION}}}"#)
}

/// What a log's first and last lines say.
#[derive(Clone)]
pub struct Ends {
    /// The log's name.
    pub log: String,
    /// Where the line after the header begins.
    pub start: u64,
    /// The last record, or else the chain's origin.
    pub head: Link,
    /// Where the last line ends, without what a crash has left after it.
    pub end: u64,
    /// Whether that line is a record or the header. If not, `head` is the origin.
    pub is_sound: bool,
    pub(super) has_line_end: bool,
}

impl Ends {
    /// Reads those of the first `length` bytes. `None`: the file is empty, or was cut off within its header.
    pub fn read(file: &File, length: u64, path: &Path) -> Result<Option<Self>, Error> {
        #[derive(Deserialize)]
        struct Header {
            audit_log: String,
            version: u64,
        }
        let failed = |cause| failure(path, &cause);
        let first = read_at(file, 0, length.min(WINDOW)).map_err(failed)?;
        let text = first.strip_prefix(BYTE_ORDER_MARK).unwrap_or(&first).trim_ascii_start();
        let line = text.split_inclusive(|&byte| byte == b'\n').next().unwrap_or_default();
        let start = (first.len() - text.len() + line.len()) as u64;
        let log = match serde_json::from_slice(line) {
            Ok(Header { audit_log, version: VERSION }) => audit_log,
            Ok(Header { version, .. }) => return Err(too_new(path, version)),
            Err(_) if length < WINDOW && is_torn(&first, HEADER_START) => return Ok(None),
            Err(_) => return Err(something_else(path)),
        };
        let (mut end, mut last) = (length, last_line(file, start, length).map_err(failed)?);
        if !last.is_empty() && is_torn(&last, RECORD_START) {
            end -= last.len() as u64;
            last = last_line(file, start, end).map_err(failed)?;
        }
        let head = Line::parse(&last).map(|line| line.link);
        Ok(Some(Self {
            is_sound: head.is_some() || last.trim_ascii().is_empty(),
            head: head.unwrap_or_else(|| Link::origin(&log)),
            has_line_end: if last.is_empty() { line } else { &last }.ends_with(b"\n"),
            log,
            start,
            end,
        }))
    }
}

/// Whether `bytes` are the beginning of a line that starts so. After a power cut, a file may also end in zeros.
fn is_torn(bytes: &[u8], start: &str) -> bool {
    let written = bytes.split(|&byte| byte == 0).next().unwrap_or_default();
    let is_padded = bytes[written.len()..].iter().all(|&byte| byte == 0);
    let is_whole = serde_json::from_slice::<serde::de::IgnoredAny>(bytes).is_ok();
    is_padded
        && !is_whole
        && !written.contains(&b'\n')
        && written.iter().zip(start.bytes()).all(|(a, b)| *a == b)
}

/// All from the start of the last line between `start` and `end` that is not blank.
fn last_line(file: &File, start: u64, end: u64) -> io::Result<Vec<u8>> {
    let mut window = WINDOW;
    loop {
        let from = end.saturating_sub(window).max(start);
        let mut bytes = read_at(file, from, end)?;
        match bytes.trim_ascii_end().iter().rposition(|&byte| byte == b'\n') {
            Some(line_end) => return Ok(bytes.split_off(line_end + 1)),
            None if from == start || window > LONGEST_LINE as u64 => return Ok(bytes),
            None => window *= 4,
        }
    }
}

fn read_at(mut file: &File, from: u64, to: u64) -> io::Result<Vec<u8>> {
    let mut bytes = vec![0; (to - from) as usize];
    file.seek(SeekFrom::Start(from))?;
    file.read_exact(&mut bytes).map(|()| bytes)
}

/// The error for a log that cannot be read or written.
pub fn failure(path: &Path, cause: &io::Error) -> Error {
    let cure = match cause.kind() {
        io::ErrorKind::NotFound => "create its folder",
        io::ErrorKind::IsADirectory => "name a file in that folder",
        io::ErrorKind::PermissionDenied | io::ErrorKind::ReadOnlyFilesystem => {
            "check the rights to it and to its folder"
        }
        _ => "check the disk and its free space",
    };
    Error::new(
        ErrorCode::StoreUnavailable,
        format!("the audit log {} failed: {cause}; {cure}", path.display()),
    )
}

pub(super) fn something_else(path: &Path) -> Error {
    let message = format!(
        "{} is not a Segl audit log in JSON lines, which is UTF-8 and begins with {HEADER_START}; name another \
         file, or if it is damaged, rename it and keep it as evidence",
        path.display()
    );
    Error::new(ErrorCode::ConfigurationInvalid, message)
}

fn too_new(path: &Path, version: u64) -> Error {
    let message = format!(
        "the audit log {} has version {version}, and this Segl reads version {VERSION}; use the Segl that wrote it",
        path.display()
    );
    Error::new(ErrorCode::FormatTooNew, message)
}
