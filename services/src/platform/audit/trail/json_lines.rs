//! Reading a log in JSON lines. It has no index: a search looks through its bytes, and parses only the likely lines.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};

use memchr::memmem::Finder;
use memchr::{memchr, memrchr};
use segl::{Error, ErrorCode};
use segl_host::audit::lines::{self, CONTINUED, Ends, LONGEST_LINE, Line};

use super::{NextPage, Source};
use crate::platform::audit::chain::{self, Span};
use crate::platform::audit::claims::ClaimQueue;
use crate::platform::audit::{Filter, Link, Patient, Record};
use crate::platform::error::{broken_chain, storage_failed};

/// Bytes read at a time: few enough to stay in the processor's cache.
const CHUNK: usize = 128 << 10;

/// The lines that a file had when it was opened.
pub(in crate::platform::audit) struct JsonLinesFile {
    path: PathBuf,
    file: File,
    span: Span,
    records: Range<u64>,
}

impl JsonLinesFile {
    /// `None`: it is another kind of file. Try SQLite first, since closing a database's file releases the locks that this
    /// process has on it.
    pub(in crate::platform::audit) fn open(path: &Path) -> Result<Option<Self>, Error> {
        if !path.is_file() {
            return Ok(None);
        }
        let failed = |cause| lines::failure(path, &cause);
        let file = File::open(path).map_err(failed)?;
        let ends = between_writes(&file, || Ok(Ends::read(&file, file.metadata()?.len(), path)));
        match ends.map_err(failed)? {
            Err(error) if error.code() == ErrorCode::ConfigurationInvalid => Ok(None),
            ends => Ok(ends?.map(|Ends { log, start, head, end, .. }| {
                let span = Span { base: Link::origin(&log), log, head };
                Self { path: path.to_owned(), file, span, records: start..end }
            })),
        }
    }

    /// Writes the header and each whole line.
    pub(in crate::platform::audit) fn copy_to(&self, mut target: &File) -> Result<(), Error> {
        let mut chunks = Chunks::new(self, 0);
        while let Some((_, bytes)) = chunks.next()? {
            target.write_all(bytes).map_err(|cause| {
                storage_failed(format!("cannot write the copy: {cause}; check the disk and its free space"))
            })?;
        }
        Ok(())
    }

    /// The records on the lines that `select` finds in each chunk.
    fn read<'a>(&'a self, select: impl Fn(&[u8]) -> Vec<Range<usize>> + 'a) -> NextPage<'a> {
        let mut chunks = Chunks::new(self, self.records.start);
        Box::new(move || {
            let Some((at, bytes)) = chunks.next()? else { return Ok(None) };
            let record = |line: Range<usize>| {
                let Line { link, time, event, fields } = self.parse(at + line.start as u64, &bytes[line])?;
                Ok(Record { log: self.span.log.clone(), link, time, event, fields })
            };
            select(bytes).into_iter().map(record).collect::<Result<_, _>>().map(Some)
        })
    }

    fn containing(&self, text: &str) -> NextPage<'_> {
        let finder = Finder::new(text).into_owned();
        self.read(move |bytes| lines_around(bytes, finder.find_iter(bytes)))
    }

    fn parse(&self, at: u64, line: &[u8]) -> Result<Line, Error> {
        Line::parse(line).ok_or_else(|| {
            let number =
                self.line_number(at).map_or_else(|_| "a line".to_owned(), |number| format!("line {number}"));
            self.broken(format!("{number} is not a record; the file was changed, or joined with another"))
        })
    }

    fn line_number(&self, wanted: u64) -> Result<usize, Error> {
        let (mut chunks, mut number) = (Chunks::new(self, 0), 1);
        while let Some((at, bytes)) = chunks.next()?.filter(|(at, _)| *at < wanted) {
            number += memchr::memchr_iter(b'\n', bytes).filter(|&end| at + (end as u64) < wanted).count();
        }
        Ok(number)
    }

    fn broken(&self, what: String) -> Error {
        broken_chain(format!("{}: {what}", self.path.display()))
    }
}

impl Source for JsonLinesFile {
    fn path(&self) -> &Path {
        &self.path
    }

    fn span(&self) -> &Span {
        &self.span
    }

    fn pages<'a>(&'a self, filter: &'a Filter) -> Result<NextPage<'a>, Error> {
        let Some(patient) = &filter.patient else { return Ok(self.read(all_lines)) };
        let name = Finder::new(r#""patient""#);
        Ok(self.read(move |bytes| {
            let names =
                name.find_iter(bytes).filter(|at| may_name(patient, &bytes[at + name.needle().len()..]));
            lines_around(bytes, names)
        }))
    }

    /// Each line must be as Segl writes it, byte for byte, since another spelling could hide it from a search.
    fn check(&self, visit: &mut dyn FnMut(Link)) -> Result<(), Error> {
        let (mut chunks, mut link) = (Chunks::new(self, self.records.start), self.span.base);
        visit(link);
        while let Some((at, bytes)) = chunks.next()? {
            for line in all_lines(bytes) {
                let (at, line) = (at + line.start as u64, bytes[line].trim_ascii());
                let Line { link: Link { number, .. }, time, event, fields } = self.parse(at, line)?;
                if number <= link.number {
                    return Err(self.broken(format!("record {number} stands after record {}", link.number)));
                }
                if number - 1 != link.number {
                    return Err(self.broken(chain::missing(link.number + 1, number - 1)));
                }
                let (next, written) = lines::record_after(link, time, &event, fields);
                if written.as_bytes() != line {
                    return Err(self.broken(format!("record {number} was changed")));
                }
                link = next;
                visit(link);
            }
        }
        Ok(())
    }

    fn read_claims(&self, queue: &mut ClaimQueue) -> Result<(), Error> {
        let mut next_page = self.containing(r#""claim"#);
        while let Some(page) = next_page()? {
            page.into_iter().for_each(|record| queue.apply(record.link.number, &record.event, record.fields));
        }
        Ok(())
    }

    fn predecessors(&self) -> Result<Vec<(String, Link)>, Error> {
        let (mut next_page, mut found) = (self.containing(CONTINUED), Vec::new());
        while let Some(page) = next_page()? {
            found.extend(page.iter().filter(|record| record.event == CONTINUED).filter_map(|record| {
                Some((record.field("previous_log")?.to_owned(), record.field("previous_head")?.parse().ok()?))
            }));
        }
        Ok(found)
    }
}

/// Whether what follows the name `patient` may be a list with this one. What is unusual is left to the parser.
fn may_name(patient: &Patient, rest: &[u8]) -> bool {
    let list = || {
        let value = rest.strip_prefix(br#":""#)?;
        let end = memchr::memchr2(b'"', b'\\', value).filter(|&end| value[end] == b'"')?;
        str::from_utf8(&value[..end]).ok()
    };
    list().is_none_or(|list| patient.is_in(list))
}

/// Those that are not blank.
fn all_lines(bytes: &[u8]) -> Vec<Range<usize>> {
    let mut start = 0;
    let ends = memchr::memchr_iter(b'\n', bytes).chain([bytes.len()]);
    let lines = ends.map(|end| std::mem::replace(&mut start, end + 1)..end);
    lines.filter(|line| !bytes[line.clone()].trim_ascii().is_empty()).collect()
}

/// The line of each of the `places`, once.
fn lines_around(bytes: &[u8], places: impl Iterator<Item = usize>) -> Vec<Range<usize>> {
    let around = |at: usize| {
        let start = memrchr(b'\n', &bytes[..at]).map_or(0, |end| end + 1);
        start..memchr(b'\n', &bytes[at..]).map_or(bytes.len(), |end| at + end)
    };
    let mut lines = Vec::<Range<usize>>::new();
    for at in places {
        if lines.last().is_none_or(|line| at > line.end) {
            lines.push(around(at));
        }
    }
    lines
}

/// A file's lines, many at a time.
struct Chunks<'a> {
    log: &'a JsonLinesFile,
    at: u64,
    buffer: Vec<u8>,
}

impl<'a> Chunks<'a> {
    fn new(log: &'a JsonLinesFile, at: u64) -> Self {
        Self { log, at, buffer: vec![0; CHUNK] }
    }

    /// Some whole lines, and where they begin.
    fn next(&mut self) -> Result<Option<(u64, &[u8])>, Error> {
        let (at, mut file, left) = (self.at, &self.log.file, self.log.records.end - self.at);
        let length = loop {
            let size = left.min(self.buffer.len() as u64) as usize;
            let bytes = &mut self.buffer[..size];
            let read = || file.seek(SeekFrom::Start(at)).and_then(|_| file.read_exact(bytes));
            between_writes(&self.log.file, read).map_err(|cause| match cause.kind() {
                io::ErrorKind::UnexpectedEof => self.log.broken("it was cut short while it was read".into()),
                _ => lines::failure(&self.log.path, &cause),
            })?;
            match memrchr(b'\n', bytes) {
                _ if size as u64 == left => break size,
                Some(end) => break end + 1,
                None if size >= LONGEST_LINE => break size,
                None => self.buffer.resize(size * 2, 0),
            }
        };
        self.at += length as u64;
        Ok((length > 0).then(|| (at, &self.buffer[..length])))
    }
}

/// On Windows a read fails while a writer holds its lock. Elsewhere none is taken, so a reader cannot delay a writer.
fn between_writes<T>(file: &File, read: impl FnOnce() -> io::Result<T>) -> io::Result<T> {
    if !cfg!(windows) {
        return read();
    }
    file.lock_shared()?;
    let outcome = read();
    file.unlock().and(outcome)
}
