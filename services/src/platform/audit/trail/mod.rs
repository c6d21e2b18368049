//! Reading: one log, its archives, and the logs of other replicas, as one trail.

mod json_lines;
mod sqlite;

use std::collections::{HashSet, VecDeque};
use std::path::{Path, PathBuf};

use segl::{Error, ErrorCode};

pub(super) use self::json_lines::JsonLinesFile;
use self::sqlite::SqliteFile;
use super::chain::{self, Span};
use super::claims::ClaimQueue;
use super::record::ARCHIVED;
use super::{Filter, Link, Record};
use crate::platform::error::{broken_chain, misconfigured};

/// Gives a file's next records, which may be none, or `None` at its end.
type NextPage<'a> = Box<dyn FnMut() -> Result<Option<Vec<Record>>, Error> + 'a>;

/// One file of a log, of either kind.
trait Source: Send {
    fn path(&self) -> &Path;

    fn span(&self) -> &Span;

    /// At least the records that `filter` admits.
    fn pages<'a>(&'a self, filter: &'a Filter) -> Result<NextPage<'a>, Error>;

    /// Checks all of the file, and shows each link to `visit`.
    fn check(&self, visit: &mut dyn FnMut(Link)) -> Result<(), Error>;

    fn read_claims(&self, queue: &mut ClaimQueue) -> Result<(), Error>;

    /// The logs that its writers came from, each with the last link that a writer saw there.
    fn predecessors(&self) -> Result<Vec<(String, Link)>, Error> {
        Ok(Vec::new())
    }
}

type File = Box<dyn Source>;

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
    /// The logs that were rotated away before this one, and were not given.
    pub unchecked_predecessors: Vec<String>,
    /// How many records were checked.
    pub records: i64,
    /// The last link. Keep it elsewhere: a later check can then show that nothing up to here was rewritten.
    pub head: Link,
}

/// Audit logs and archives, up to the last record that each had when it was opened. Reading never stops a service from
/// writing.
pub struct Trail {
    /// By log, and within a log by their first record.
    files: Vec<File>,
}

impl Trail {
    /// Opens the files, in any order.
    pub fn open(paths: impl IntoIterator<Item = impl AsRef<Path>>) -> Result<Self, Error> {
        let mut files = paths.into_iter().map(|path| open(path.as_ref())).collect::<Result<Vec<_>, _>>()?;
        files.sort_by(|a, b| {
            (&a.span().log, a.span().base.number).cmp(&(&b.span().log, b.span().base.number))
        });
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
        let mut predecessors = Vec::new();
        for file in &self.files {
            predecessors.extend(file.predecessors()?.into_iter().map(|(log, link)| (file, log, link)));
        }
        let is_given = |log: &str| self.files.iter().any(|file| file.span().log == log);
        let (given, absent): (Vec<_>, Vec<_>) =
            predecessors.into_iter().partition(|(_, log, _)| is_given(log));
        let mut unseen =
            Vec::from_iter(expected.iter().copied().chain(given.iter().map(|(_, _, link)| *link)));
        let mut reports = Vec::new();
        for files in self.logs() {
            let (base, unseen_before) = (files[0].span().base, unseen.len());
            let mut report = check_log(files, &mut unseen)?;
            let own = absent.iter().filter(|(file, ..)| file.span().log == report.log);
            report.unchecked_predecessors = own.map(|(_, log, _)| log.clone()).collect();
            report.unchecked_predecessors.dedup();
            let is_accounted_for = base.number == 0 || report.archiving.is_some() || archived.contains(&base);
            if unseen.len() < unseen_before && !is_accounted_for {
                return Err(broken_chain(format!(
                    "{}: {} before this file, and no archiving of them is recorded; give the archive that \
                     holds them, or with --archived the head that `segl audit archive` printed for it",
                    files[0].path().display(),
                    chain::missing(1, base.number)
                )));
            }
            reports.push(report);
        }
        if let Some((file, log, link)) = given.iter().find(|(_, _, link)| unseen.contains(link)) {
            return Err(broken_chain(format!(
                "{}: its writer had seen record {} in the log {}, which lacks it; that log was cut short, as by \
                 logrotate's copytruncate, or was put back to an older copy",
                file.path().display(),
                link.number,
                log.escape_debug()
            )));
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
        self.files.chunk_by(|a, b| a.span().log == b.span().log)
    }
}

/// The files of one log may overlap, as after an archiving that was cut off, but they must agree where they meet.
fn check_log(files: &[File], unseen: &mut Vec<Link>) -> Result<ChainReport, Error> {
    let ends: HashSet<i64> =
        files.iter().flat_map(|file| [file.span().base.number, file.span().head.number]).collect();
    let mut seen_at_ends: Vec<Link> = Vec::new();
    let Span { log, base, .. } = files[0].span().clone();
    let mut head = base;
    for file in files {
        let broken = |what| broken_chain(format!("{}: {what}", file.path().display()));
        if file.span().base.number > head.number {
            let gap = chain::missing(head.number + 1, file.span().base.number);
            return Err(broken(format!("{gap} before this file; give the archive that holds them")));
        }
        let (mut fork, mut has_head) = (None, false);
        file.check(&mut |link| {
            has_head |= link == file.span().head;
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
        if file.span().head.number > head.number {
            head = file.span().head;
        }
    }
    let archiving = if base.number > 0 { archiving_of(files, base.number)? } else { None };
    let files = files.iter().map(|file| file.path().to_owned()).collect();
    Ok(ChainReport {
        log,
        files,
        first: base.number + 1,
        archiving,
        unchecked_predecessors: Vec::new(),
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
            Some(record) if !record.has_moved(number) => {}
            found => return Ok(found),
        }
    }
}

fn open(path: &Path) -> Result<File, Error> {
    match SqliteFile::open(path) {
        Err(error) if error.code() == ErrorCode::ConfigurationInvalid && path.is_file() => {
            let cure = "A log in JSON lines is uncompressed UTF-8 that begins with its header, which an export lacks";
            let file = JsonLinesFile::open(path)?
                .ok_or_else(|| misconfigured(format!("{}. {cure}", error.message())));
            Ok(Box::new(file?))
        }
        file => Ok(Box::new(file?)),
    }
}

/// A read position in one log.
struct Cursor<'a> {
    /// The first is being read.
    files: &'a [File],
    filter: &'a Filter,
    next_page: Option<NextPage<'a>>,
    page: VecDeque<Record>,
    /// The hashes of the records that were given, and that a later file may hold too. Numbers would not do: two copies of a
    /// log may each have gone on.
    given: HashSet<[u8; 32]>,
    /// The log's claims, once they have been read for a filter that asks for them.
    queue: Option<ClaimQueue>,
}

impl<'a> Cursor<'a> {
    fn new(files: &'a [File], filter: &'a Filter) -> Self {
        Self { files, filter, next_page: None, page: VecDeque::new(), given: HashSet::new(), queue: None }
    }

    /// Leaves the page empty only at the end of the log.
    fn fill(&mut self) -> Result<(), Error> {
        if self.filter.waiting && self.queue.is_none() {
            let queue = self.queue.insert(ClaimQueue::default());
            self.files.iter().try_for_each(|file| file.read_claims(queue))?;
        }
        while let (true, [file, later @ ..]) = (self.page.is_empty(), self.files) {
            let mut next_page = self.next_page.take().map_or_else(|| file.pages(self.filter), Ok)?;
            let Some(records) = next_page()? else {
                self.files = later;
                continue;
            };
            self.next_page = Some(next_page);
            for record in records {
                let Link { number, hash } = record.link;
                let waits = self.queue.as_ref().is_none_or(|queue| queue.waiting.contains_key(&number));
                if waits && self.filter.admits(&record) && !self.given.contains(&hash) {
                    self.given
                        .extend(later.first().filter(|next| number > next.span().base.number).map(|_| hash));
                    self.page.push_back(record);
                }
            }
        }
        Ok(())
    }
}
