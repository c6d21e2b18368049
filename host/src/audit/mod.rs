//! A provider's audit log: hash-chained records in a file of JSON lines, which `segl audit` searches and checks.

#[doc(hidden)]
pub mod lines;

use std::fs::File;
use std::io::{self, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use segl::chain::{self, Link};
use segl::{AuditRecord, AuditSink, Error, ErrorCode};

use self::lines::{Ends, Fields};
use crate::files;

/// An audit log that is open for appending. Any number of threads and processes may append to one file.
///
/// The file is opened anew for each write, so it is rotated by renaming it.
pub struct AuditFile {
    path: PathBuf,
    waiting: Mutex<Vec<Arc<Job>>>,
    /// Held by the thread that writes.
    turn: Mutex<()>,
    /// The file as this writer left it.
    last: Mutex<Ends>,
}

struct Job {
    record: AuditRecord,
    outcome: OnceLock<Result<(), Error>>,
}

impl AuditFile {
    /// Opens the log at `path`. If it is missing, it is created so that only its owner can read it. Any other kind of
    /// file is refused, and left as it is.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = std::path::absolute(path).map_err(|_| {
            Error::new(
                ErrorCode::ConfigurationInvalid,
                "the audit log has no name; give it one, such as audit.jsonl",
            )
        })?;
        let last = Mutex::new(Locked::open(&path)?.ends);
        Ok(Self { path, waiting: Mutex::default(), turn: Mutex::default(), last })
    }

    /// Returns once `record` is on the disk. After an error, refuse the call; a later append may succeed.
    pub fn append(&self, record: &AuditRecord) -> Result<(), Error> {
        let job = Arc::new(Job { record: record.clone(), outcome: OnceLock::new() });
        lock(&self.waiting).push(Arc::clone(&job));
        let _turn = lock(&self.turn);
        // Whoever gets the turn writes for all who wait, so that they share one sync.
        let write_for_all = || {
            let mut jobs = std::mem::take(&mut *lock(&self.waiting));
            // Its own job is gone from the queue if the writer before it took that and panicked.
            jobs.retain(|other| !Arc::ptr_eq(other, &job));
            let outcome = self.write_all(record, &jobs);
            jobs.iter().for_each(|other| drop(other.outcome.set(outcome.clone())));
            outcome
        };
        job.outcome.get_or_init(write_for_all).clone()
    }

    /// The last link that this writer has seen, as `NUMBER:HASH`. Keep it where the log's owner cannot write:
    /// `segl audit verify --head` then shows that nothing up to it was rewritten.
    pub fn head(&self) -> String {
        lock(&self.last).head.to_string()
    }

    fn write_all(&self, own: &AuditRecord, others: &[Arc<Job>]) -> Result<(), Error> {
        let (mut log, last) = (Locked::open(&self.path)?, lock(&self.last).clone());
        let (mut head, mut text) = (log.ends.head, String::new());
        let mut add = |time, event, fields| {
            let (link, line) = lines::record_after(head, time, event, fields);
            head = link;
            text.extend([&line, "\n"]);
        };
        if !log.holds(&last) {
            let fields = [("previous_log", last.log), ("previous_head", last.head.to_string())];
            add(own.time(), lines::CONTINUED, fields.map(|(name, value)| (name.to_owned(), value)).into());
        }
        for record in others.iter().map(|job| &job.record).chain([own]) {
            let fields: Fields = record.fields().map(|(name, value)| (name.into(), value.into())).collect();
            add(record.time(), record.event(), fields);
        }
        log.append(&text, head).map_err(|cause| lines::failure(&self.path, &cause))?;
        *lock(&self.last) = log.ends;
        Ok(())
    }
}

impl AuditSink for AuditFile {
    fn write(&self, record: &AuditRecord) -> Result<(), Error> {
        self.append(record)
    }
}

segl::redacted_debug!(AuditFile { path });

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The file, while no other writer has it.
struct Locked<'a> {
    path: &'a Path,
    file: Lock,
    ends: Ends,
}

struct Lock(File);

impl Drop for Lock {
    /// Closing is not enough, since a child that was forked meanwhile shares the lock.
    fn drop(&mut self) {
        let _ = self.0.unlock();
    }
}

impl<'a> Locked<'a> {
    /// Gives a new file its header, and takes away what a crash has left of a line. That was never acknowledged.
    fn open(path: &'a Path) -> Result<Self, Error> {
        let failed = |cause| lines::failure(path, &cause);
        let file = open_or_create(path).map_err(failed)?;
        if !file.metadata().map_err(failed)?.is_file() {
            return Err(lines::something_else(path));
        }
        file.lock().map_err(failed)?;
        let file = Lock(file);
        loop {
            let length = file.0.metadata().map_err(failed)?.len();
            match Ends::read(&file.0, length, path)? {
                Some(ends) if !ends.is_sound => return Err(damaged(path)),
                Some(ends) if ends.end < length => file.0.set_len(ends.end).map_err(failed)?,
                Some(ends) => return Ok(Self { path, file, ends }),
                None => {
                    let header = lines::header(&chain::new_log_name()?) + "\n";
                    // The folder comes first, so that whoever finds a header can rely on the file's name.
                    files::flush_folder_of(path)
                        .and_then(|()| file.0.set_len(0))
                        .and_then(|()| write_at_end(&file.0, 0, &header))
                        .map_err(failed)?;
                }
            }
        }
    }

    /// Whether the last record of `earlier` is still here.
    fn holds(&self, earlier: &Ends) -> bool {
        let head_then = || Some(Ends::read(&self.file.0, earlier.end, self.path).ok()??.head);
        earlier.head.number == 0 || earlier.head == self.ends.head || head_then() == Some(earlier.head)
    }

    fn append(&mut self, lines: &str, head: Link) -> io::Result<()> {
        let text = [if self.ends.has_line_end { "" } else { "\n" }, lines].concat();
        write_at_end(&self.file.0, self.ends.end, &text)?;
        self.ends.end += text.len() as u64;
        self.ends.head = head;
        Ok(())
    }
}

fn open_or_create(path: &Path) -> io::Result<File> {
    // On Windows, a file that is opened for appending cannot be shortened.
    let open = || File::options().read(true).write(true).append(cfg!(unix)).open(path);
    match open() {
        Err(cause) if cause.kind() == io::ErrorKind::NotFound => match files::create_private(path) {
            Err(cause) if cause.kind() != io::ErrorKind::AlreadyExists => Err(cause),
            _ => open(),
        },
        opened => opened,
    }
}

/// After a failure nothing of `text` stays, since a record would tell of a call that was refused.
fn write_at_end(mut file: &File, end: u64, text: &str) -> io::Result<()> {
    file.seek(SeekFrom::Start(end))?;
    file.write_all(text.as_bytes()).and_then(|()| file.sync_data()).inspect_err(|_| drop(file.set_len(end)))
}

fn damaged(path: &Path) -> Error {
    let message = format!(
        "the last line of the audit log {} is not a record; rename the file and keep it as evidence, and a new \
         one is begun",
        path.display()
    );
    Error::new(ErrorCode::StoreUnavailable, message)
}
