//! Reading: one log, its archives, and the logs of other replicas, as one trail.

use std::collections::{HashSet, VecDeque};
use std::path::{Path, PathBuf};

use rusqlite::{Connection, OpenFlags, Row, Transaction, params};
use segl::{Error, Instant};

use super::archive::{ARCHIVED, has_moved};
use super::chain::{self, Span};
use super::claims::ClaimQueue;
use super::{FORMAT, Link, Record, integrity};
use crate::platform::error::{broken_chain, storage_failed};

/// Records read from a file at a time.
const PAGE: u32 = 512;

/// Which records a search gives. The default gives all, and each condition narrows it.
#[derive(Clone, Default)]
pub struct Filter {
    pub(super) from: Option<Instant>,
    pub(super) before: Option<Instant>,
    pub(super) event: Option<String>,
    pub(super) fields: Vec<(String, String)>,
    cpr: Option<String>,
    pub(super) text: Option<String>,
    waiting: bool,
}

impl Filter {
    /// At this time or later.
    pub fn from(self, time: Instant) -> Self {
        Self { from: Some(time), ..self }
    }

    /// Before this time.
    pub fn before(self, time: Instant) -> Self {
        Self { before: Some(time), ..self }
    }

    /// Of this event.
    pub fn event(self, event: &str) -> Self {
        Self { event: Some(event.to_owned()), ..self }
    }

    /// With exactly this value in this field.
    pub fn field(mut self, name: &str, value: &str) -> Self {
        self.fields.push((name.to_owned(), value.to_owned()));
        self
    }

    /// About the person with this CPR number, or about a request that only claimed it, however either
    /// was typed.
    pub fn cpr(self, cpr: &str) -> Self {
        Self { cpr: Some(cpr_digits(cpr)), ..self }
    }

    /// With this text in any field, in upper or lower case.
    pub fn text(self, text: &str) -> Self {
        Self { text: Some(text.to_lowercase()), ..self }
    }

    /// With a claim that has no outcome in the trail.
    pub fn waiting(self) -> Self {
        Self { waiting: true, ..self }
    }

    fn admits_fields(&self, record: &Record) -> bool {
        let holds = |text: &String| record.fields().any(|(_, value)| value.to_lowercase().contains(text));
        let names = |cpr: &str| {
            let represented = record.field("on_behalf_of").into_iter().flat_map(str::split_whitespace);
            ["cpr", "claimed_cpr", "claimed_on_behalf_of"]
                .iter()
                .filter_map(|name| record.field(name))
                .chain(represented)
                .any(|typed| cpr_digits(typed) == cpr)
        };
        self.cpr.as_deref().is_none_or(names)
            && self.fields.iter().all(|(name, value)| record.field(name) == Some(value))
            && self.text.as_ref().is_none_or(holds)
    }
}

/// Wider than [`segl::normalise_cpr`], since a refusal records what it was sent: only the digits count, and a
/// leading zero may have been dropped.
fn cpr_digits(typed: &str) -> String {
    let digits: String = typed.chars().filter(char::is_ascii_digit).collect();
    if digits.len() == 9 { format!("0{digits}") } else { digits }
}

/// A chain that was checked and found whole.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ChainReport {
    /// The log's name.
    pub log: String,
    /// Its files among those that were given, oldest first.
    pub files: Vec<PathBuf>,
    /// The number of the first record that was checked. Above 1, the earlier ones are in an archive that was
    /// not given, or they are gone.
    pub first: i64,
    /// The record of the archiving that moved those earlier ones. The first release wrote none.
    pub archiving: Option<Record>,
    /// How many records were checked.
    pub records: i64,
    /// The last link. Keep it elsewhere: a later check can then show that nothing up to here was rewritten.
    pub head: Link,
}

/// Audit logs and archives, up to the last record that each had when it was opened. Reading never stops a service from
/// writing, and no transaction is held between reads, since SQLite must keep all that is written while one is.
pub struct Trail {
    /// By log, and within a log by their first record.
    files: Vec<File>,
}

struct File {
    path: PathBuf,
    connection: Connection,
    span: Span,
    /// The highest number of any row, which only tampering sets apart from the head's.
    last_row: i64,
}

impl Trail {
    /// Opens the files, in any order.
    pub fn open(paths: impl IntoIterator<Item = impl AsRef<Path>>) -> Result<Self, Error> {
        let mut files =
            paths.into_iter().map(|path| File::open(path.as_ref())).collect::<Result<Vec<_>, _>>()?;
        files.sort_by(|a, b| (&a.span.log, a.span.base.number).cmp(&(&b.span.log, b.span.base.number)));
        Ok(Self { files })
    }

    /// The records that `filter` admits. Each log keeps its own order, the logs are merged by time, and a record
    /// that two files hold comes once.
    pub fn search<'a>(&'a self, filter: &'a Filter) -> impl Iterator<Item = Result<Record, Error>> + 'a {
        let mut cursors: Vec<_> = self.logs().map(|files| Cursor::new(files, filter)).collect();
        std::iter::from_fn(move || {
            if let Err(error) = cursors.iter_mut().try_for_each(Cursor::fill) {
                cursors.clear();
                return Some(Err(error));
            }
            let pages = cursors.iter_mut().map(|cursor| &mut cursor.page).filter(|page| !page.is_empty());
            pages.min_by_key(|page| page[0].time)?.pop_front().map(Ok)
        })
    }

    /// Checks each log's chain, across its files, and that every link in `expected` is part of one of them.
    /// Such a chain must also begin with its first record, or record the archiving of those before.
    pub fn check(&self, expected: &[Link]) -> Result<Vec<ChainReport>, Error> {
        self.check_after(&[], expected)
    }

    /// As [`Self::check`], where the caller knows of archivings that the files do not record. `archived` has the
    /// last link that each of them moved.
    pub fn check_after(&self, archived: &[Link], expected: &[Link]) -> Result<Vec<ChainReport>, Error> {
        let mut unseen = expected.to_vec();
        let mut reports = Vec::new();
        for files in self.logs() {
            let (base, unseen_before) = (files[0].span.base, unseen.len());
            let report = check_log(files, &mut unseen)?;
            let is_accounted_for = base.number == 0 || report.archiving.is_some() || archived.contains(&base);
            if unseen.len() < unseen_before && !is_accounted_for {
                return Err(broken_chain(format!(
                    "{}: {} before this file, and no archiving of them is recorded; give the archive that \
                     holds them, or with --archived the head that `segl audit archive` printed for it",
                    files[0].path.display(),
                    chain::missing(1, base.number)
                )));
            }
            reports.push(report);
        }
        match unseen.first() {
            None => Ok(reports),
            Some(link) => Err(broken_chain(format!(
                "no chain passes through {link}: the log was cut short or written anew, or that record is in \
                 an archive that was not given"
            ))),
        }
    }

    fn logs(&self) -> impl Iterator<Item = &[File]> {
        self.files.chunk_by(|a, b| a.span.log == b.span.log)
    }
}

/// The files of one log may overlap, as after an archiving that was cut off, but they must agree where they meet.
fn check_log(files: &[File], unseen: &mut Vec<Link>) -> Result<ChainReport, Error> {
    let ends: HashSet<i64> =
        files.iter().flat_map(|file| [file.span.base.number, file.span.head.number]).collect();
    let mut seen_at_ends: Vec<Link> = Vec::new();
    let Span { log, base, .. } = files[0].span.clone();
    let mut head = base;
    for file in files {
        let broken = |what| broken_chain(format!("{}: {what}", file.path.display()));
        if file.span.base.number > head.number {
            let gap = chain::missing(head.number + 1, file.span.base.number);
            return Err(broken(format!("{gap} before this file; give the archive that holds them")));
        }
        let (mut fork, mut has_head) = (None, false);
        let _snapshot = file.snapshot(i64::MIN)?;
        integrity::check_file(&file.connection, &file.path, |link| {
            has_head |= link == file.span.head;
            unseen.retain(|expected| *expected != link);
            if ends.contains(&link.number) {
                if seen_at_ends.iter().any(|seen| seen.number == link.number && *seen != link) {
                    fork.get_or_insert(link.number);
                }
                seen_at_ends.push(link);
            }
        })?;
        if !has_head {
            return Err(broken("it was changed while it was read".into()));
        }
        if let Some(number) = fork {
            return Err(broken(format!(
                "it disagrees with another file of its log at or before record {number}"
            )));
        }
        if file.span.head.number > head.number {
            head = file.span.head;
        }
    }
    let archiving = if base.number > 0 { archiving_of(files, base.number)? } else { None };
    let files = files.iter().map(|file| file.path.clone()).collect();
    Ok(ChainReport {
        log,
        files,
        first: base.number + 1,
        archiving,
        records: head.number - base.number,
        head,
    })
}

fn archiving_of(files: &[File], number: i64) -> Result<Option<Record>, Error> {
    let filter = Filter::default().event(ARCHIVED);
    let mut cursor = Cursor::new(files, &filter);
    loop {
        cursor.fill()?;
        match cursor.page.pop_front() {
            Some(record) if !has_moved(&record, number) => {}
            found => return Ok(found),
        }
    }
}

impl File {
    fn open(path: &Path) -> Result<Self, Error> {
        let connection = FORMAT.open(path, OpenFlags::SQLITE_OPEN_READ_ONLY)?;
        let read = || {
            let snapshot = connection.unchecked_transaction()?;
            let last_row = "SELECT coalesce(max(number), 0) FROM records NOT INDEXED";
            Ok((Span::read(&snapshot)?, snapshot.query_row(last_row, [], |row| row.get(0))?))
        };
        let (span, last_row) = read().map_err(|error| FORMAT.failure(path, &error))?;
        Ok(Self { path: path.to_owned(), connection, span, last_row })
    }

    /// Begins a read of the records after number `after`, unless one of them has been archived since the file was opened.
    fn snapshot(&self, after: i64) -> Result<Transaction<'_>, Error> {
        let failed = |error| FORMAT.failure(&self.path, &error);
        let snapshot = self.connection.unchecked_transaction().map_err(failed)?;
        let base = Span::read(&snapshot).map_err(failed)?.base.number;
        if base.min(self.last_row) > after.max(self.span.base.number) {
            return Err(storage_failed(format!(
                "records of {} were archived while it was read; begin again, and give the new archive too",
                self.path.display()
            )));
        }
        Ok(snapshot)
    }

    fn page(&self, after: i64, filter: &Filter) -> Result<Vec<Record>, Error> {
        let _snapshot = self.snapshot(after)?;
        let from = filter.from.map_or(i64::MIN, |time| time.unix_millis());
        let before = filter.before.map_or(i64::MAX, |time| time.unix_millis());
        let read = || {
            self.connection
                .prepare_cached(
                    "SELECT number, time_ms, CAST(event AS TEXT), fields, hash FROM records NOT INDEXED
                     WHERE number > ?1 AND number <= ?6 AND time_ms >= ?2 AND time_ms < ?3
                       AND (?4 IS NULL OR CAST(event AS TEXT) = ?4)
                     ORDER BY number LIMIT ?5",
                )?
                .query_map(params![after, from, before, filter.event, PAGE, self.last_row], |row| {
                    Ok(self.record(row).ok_or(row.get::<_, i64>(0)?))
                })?
                .collect::<rusqlite::Result<Result<Vec<Record>, i64>>>()
        };
        read().map_err(|error| FORMAT.failure(&self.path, &error))?.map_err(|number| {
            broken_chain(format!("{}: record {number} cannot be read", self.path.display()))
        })
    }

    fn record(&self, row: &Row<'_>) -> Option<Record> {
        Some(Record {
            log: self.span.log.clone(),
            link: Link { number: row.get(0).ok()?, hash: row.get(4).ok()? },
            time: Instant::from_unix_millis(row.get(1).ok()?),
            event: row.get(2).ok()?,
            fields: serde_json::from_slice(row.get_ref(3).ok()?.as_bytes().ok()?).ok()?,
        })
    }
}

/// A read position in one log.
struct Cursor<'a> {
    files: &'a [File],
    filter: &'a Filter,
    after: i64,
    page: VecDeque<Record>,
    /// The log's claims, once they have been read for a filter that asks for them.
    queue: Option<ClaimQueue>,
}

impl<'a> Cursor<'a> {
    fn new(files: &'a [File], filter: &'a Filter) -> Self {
        Self { files, filter, after: i64::MIN, page: VecDeque::new(), queue: None }
    }

    /// Leaves the page empty only at the end of the log.
    fn fill(&mut self) -> Result<(), Error> {
        if self.filter.waiting && self.queue.is_none() {
            let queue = self.queue.insert(ClaimQueue::default());
            for file in self.files {
                queue
                    .catch_up(&*file.snapshot(i64::MIN)?)
                    .map_err(|error| FORMAT.failure(&file.path, &error))?;
            }
        }
        while let (true, [file, later @ ..]) = (self.page.is_empty(), self.files) {
            let records = file.page(self.after, self.filter)?;
            match records.last() {
                Some(last) => self.after = last.link.number,
                None => self.files = later,
            }
            let waits = |number| self.queue.as_ref().is_none_or(|queue| queue.waiting.contains_key(&number));
            let admits = |record: &Record| waits(record.link.number) && self.filter.admits_fields(record);
            self.page.extend(records.into_iter().filter(admits));
        }
        Ok(())
    }
}
