//! Appending, with group commit: one thread writes all the records that queued up during the previous flush in one
//! transaction.

use std::path::{Path, PathBuf};
use std::pin::Pin;
use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::task::{Context, Poll};

use std::time::{Duration, Instant};

use parking_lot::Mutex;
use rusqlite::{Connection, OpenFlags, params};
use segl::Error;
use tokio::sync::oneshot;

use super::chain::Span;
use super::claims::{self, ClaimQueue, Effect};
use super::integrity::{self, flaw};
use super::{Claim, Entry, FORMAT, Link, patient_index};
use crate::platform::database::{self, Database};
use crate::platform::error::{internal, storage_failed};
use crate::platform::thread::JoinOnDrop;

/// Bounds the time for which one transaction holds the write lock.
const LARGEST_BATCH: usize = 1024;

/// How often an idle log is probed. Without probes a failed log could not recover, since a load balancer sends it no
/// more requests.
const PROBE_INTERVAL: Duration = Duration::from_secs(1);

/// How often a new head goes to the diagnostic log. Kept elsewhere, it shows that the chain was not rewritten.
const ANNOUNCE_INTERVAL: Duration = Duration::from_secs(60);

/// An audit log that is open for appending. Several processes may append to one file.
pub struct AuditLog {
    name: String,
    path: PathBuf,
    head: Arc<Mutex<Result<Link, Error>>>,
    reader: Mutex<(Connection, ClaimQueue)>,
    // Dropped in this order: closing the channel lets the thread finish what is queued and end.
    jobs: mpsc::Sender<Vec<Job>>,
    _thread: JoinOnDrop,
}

impl AuditLog {
    /// Opens the log at `path`, and creates it if it is missing.
    pub fn open(path: &Path) -> Result<Self, Error> {
        let log = segl::chain::new_log_name()?;
        let origin = Link::origin(&log);
        let connection = FORMAT.open_or_create(path, |new| {
            Span { log, base: origin, head: origin }.insert(new).and_then(|()| patient_index::create(new))
        })?;
        // EXTRA is FULL, and is durable also where SQLite cannot write ahead and keeps its other journal.
        let mut database = FORMAT.keep_open(connection, path, "EXTRA")?;
        let Span { log: name, head: last, .. } = database.with(|connection| Span::read(connection))?;
        integrity::watch(&mut database, last)?;
        let head = Arc::new(Mutex::new(Ok(last)));
        let reader =
            Mutex::new((FORMAT.open(path, OpenFlags::SQLITE_OPEN_READ_WRITE)?, ClaimQueue::default()));

        let (jobs, queue) = mpsc::channel();
        let writer = Writer { database, last, head: Arc::clone(&head) };
        let thread = JoinOnDrop::spawn("audit", move || writer.run(&queue))
            .map_err(|error| internal(format!("cannot start the audit log's thread: {error}")))?;
        Ok(Self { name, path: path.to_owned(), head, reader, jobs, _thread: thread })
    }

    /// Queues `entry`. Act on it only once the receipt says that it is on the disk.
    pub fn append(&self, entry: Entry) -> Receipt {
        let (job, receipt) = Job::new(entry);
        // If the thread is gone, the job is dropped and the receipt reports that.
        let _ = self.jobs.send(vec![job]);
        receipt
    }

    /// As [`Self::append`] for each, in one transaction.
    pub fn append_all(&self, entries: Vec<Entry>) -> Vec<Receipt> {
        let (jobs, receipts): (Vec<_>, _) = entries.into_iter().map(Job::new).unzip();
        if !jobs.is_empty() {
            let _ = self.jobs.send(jobs);
        }
        receipts
    }

    /// The last link that this process wrote, or why it cannot write now.
    pub fn head(&self) -> Result<Link, Error> {
        self.head.lock().clone()
    }

    /// The claims that wait to be checked, oldest first: at most `limit`, from after `previous`.
    pub fn claims(&self, previous: Option<&Claim>, limit: u32) -> Result<Vec<Claim>, Error> {
        let after = previous.map_or(0, |claim| claim.number);
        self.read_queue(|queue| {
            queue.waiting.range(after + 1..).take(limit as usize).map(|(_, claim)| claim.clone()).collect()
        })
    }

    /// How many claims wait to be checked.
    pub fn waiting_claims(&self) -> Result<i64, Error> {
        self.read_queue(|queue| queue.waiting.len() as i64)
    }

    /// The name that the log was given at random when it was created.
    pub(super) fn name(&self) -> &str {
        &self.name
    }

    pub(super) fn path(&self) -> &Path {
        &self.path
    }

    fn read_queue<T>(&self, work: impl FnOnce(&ClaimQueue) -> T) -> Result<T, Error> {
        let (connection, queue) = &mut *self.reader.lock();
        let mut catch_up = || {
            let snapshot = connection.transaction()?;
            queue.catch_up(&snapshot)?;
            // Only a claim with an outcome is archived, and that outcome may have been archived unread.
            queue.waiting = queue.waiting.split_off(&Span::read(&snapshot)?.base.number.saturating_add(1));
            Ok(())
        };
        catch_up().map_err(|error| FORMAT.failure(&self.path, &error))?;
        Ok(work(queue))
    }
}

segl::redacted_debug!(AuditLog { path });

/// The outcome of an append: await it, or [`wait`](Self::wait) for it.
#[derive(Debug)]
#[must_use = "the record is not known to be durable until the receipt says so"]
pub struct Receipt(oneshot::Receiver<Result<Link, Error>>);

impl Receipt {
    /// Blocks until the record is durable or has failed. Not for async threads.
    pub fn wait(self) -> Result<Link, Error> {
        self.0.blocking_recv().unwrap_or_else(stopped)
    }
}

impl Future for Receipt {
    type Output = Result<Link, Error>;

    fn poll(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Self::Output> {
        Pin::new(&mut self.0).poll(context).map(|outcome| outcome.unwrap_or_else(stopped))
    }
}

fn stopped(_: oneshot::error::RecvError) -> Result<Link, Error> {
    Err(storage_failed("the audit log's writer has stopped; restart the service"))
}

/// An entry as it is stored.
struct Row {
    time_ms: i64,
    event: String,
    fields: String,
    effect: Option<Effect>,
    has_patient: bool,
}

impl From<Entry> for Row {
    fn from(Entry { time, event, fields }: Entry) -> Self {
        let (effect, has_patient) = (Effect::of(&event, &fields), fields.contains_key("patient"));
        let fields = serde_json::Value::from_iter(fields).to_string();
        Self { time_ms: time.unix_millis(), event, fields, effect, has_patient }
    }
}

struct Job {
    row: Row,
    done: oneshot::Sender<Result<Link, Error>>,
}

impl Job {
    fn new(entry: Entry) -> (Self, Receipt) {
        let (done, receipt) = oneshot::channel();
        (Self { row: entry.into(), done }, Receipt(receipt))
    }
}

struct Writer {
    database: Database,
    /// The last link that this writer has seen, which must stay in the log.
    last: Link,
    head: Arc<Mutex<Result<Link, Error>>>,
}

impl Writer {
    fn run(mut self, queue: &mpsc::Receiver<Vec<Job>>) {
        let (mut announced, mut announced_at) = (None, Instant::now());
        loop {
            if announced_at.elapsed() >= ANNOUNCE_INTERVAL {
                self.announce(&mut announced);
                announced_at = Instant::now();
            }
            let batch: Vec<Job> = match queue.recv_timeout(PROBE_INTERVAL) {
                Ok(first) => {
                    [first].into_iter().chain(queue.try_iter()).take(LARGEST_BATCH).flatten().collect()
                }
                Err(RecvTimeoutError::Timeout) if self.head.lock().is_ok() && self.is_intact() => continue,
                Err(RecvTimeoutError::Timeout) => Vec::new(),
                Err(RecvTimeoutError::Disconnected) => return self.announce(&mut announced),
            };
            let outcome = self.write(&batch);
            self.publish(outcome.as_ref().map(|(head, _)| *head).map_err(Error::clone));
            for (index, job) in batch.into_iter().enumerate() {
                let _ = job.done.send(outcome.as_ref().map(|(_, links)| links[index]).map_err(Error::clone));
            }
        }
    }

    fn is_intact(&mut self) -> bool {
        let flaw = self.database.with(|connection| flaw(&*connection.transaction()?, self.last));
        matches!(flaw, Ok(None))
    }

    /// Gives the new head and each job's link. An empty batch is a probe: a write that adds no record.
    fn write(&mut self, batch: &[Job]) -> Result<(Link, Vec<Link>), Error> {
        let work = |connection: &mut Connection| {
            let transaction = database::write(connection)?;
            if let Some(flaw) = flaw(&transaction, self.last)? {
                return Ok(Err(flaw));
            }
            let written = append_rows(&transaction, batch.iter().map(|job| &job.row))?;
            transaction.commit().map(|()| Ok(written))
        };
        let outcome = if batch.is_empty() { self.database.probe(work) } else { self.database.with(work) };
        let (head, links) = outcome?.map_err(|flaw| {
            let path = self.database.path().display();
            storage_failed(format!(
                "the audit log {path} was edited or overwritten, so {} ({flaw})",
                FORMAT.cure
            ))
        })?;
        self.last = head;
        Ok((head, links))
    }

    fn announce(&self, announced: &mut Option<Link>) {
        let head = self.head.lock().as_ref().ok().copied();
        if let Some(head) = head.filter(|&head| announced.replace(head) != Some(head)) {
            tracing::info!(%head, file = %self.database.path().display(), "audit head");
        }
    }

    fn publish(&self, head: Result<Link, Error>) {
        let before = std::mem::replace(&mut *self.head.lock(), head.clone());
        match (before, head) {
            (Ok(_), Err(error)) => tracing::error!(%error, "the audit log cannot be written"),
            (Err(_), Ok(_)) => tracing::info!("the audit log can be written again"),
            _ => {}
        }
    }
}

/// Appends `entry` for a command that has the log open by itself.
pub(super) fn append_one(connection: &mut Connection, entry: Entry) -> rusqlite::Result<()> {
    let transaction = database::write(connection)?;
    append_rows(&transaction, [&entry.into()])?;
    transaction.commit()
}

fn append_rows<'a>(
    connection: &Connection,
    rows: impl IntoIterator<Item = &'a Row>,
) -> rusqlite::Result<(Link, Vec<Link>)> {
    let (mut head, mut links) = (Span::read(connection)?.head, Vec::new());
    let mut has_patient = false;
    for row in rows {
        has_patient |= row.has_patient;
        head = insert(connection, head, row)?;
        links.push(head);
    }
    // A log from the first release stays as it is until it needs the index, since making it means reading all of the log.
    if has_patient {
        patient_index::create(connection)?;
    }
    connection
        .prepare_cached("UPDATE chain SET head_number = ?, head_hash = ?, probes = probes + ?")?
        .execute(params![head.number, head.hash, links.is_empty()])?;
    Ok((head, links))
}

fn insert(connection: &Connection, previous: Link, row: &Row) -> rusqlite::Result<Link> {
    let link = previous.next(row.time_ms, row.event.as_bytes(), row.fields.as_bytes());
    match row.effect {
        Some(Effect::Add) => claims::add(connection, link.number, &row.fields)?,
        // Another process has settled this claim already, so no record is added.
        Some(Effect::Settle(claim)) if !claims::take(connection, claim)? => return Ok(previous),
        _ => {}
    }
    connection.prepare_cached("INSERT INTO records VALUES (?, ?, ?, ?, ?)")?.execute(params![
        link.number,
        row.time_ms,
        row.event,
        row.fields,
        link.hash
    ])?;
    Ok(link)
}
