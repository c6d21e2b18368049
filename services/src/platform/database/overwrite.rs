//! Noticing that something other than SQLite wrote to an open database, as `cp` does. SQLite itself would go on
//! from its cache and its write-ahead log (WAL), and report success.
//!
//! In WAL mode only a checkpoint writes to the main file, and only a transaction to the WAL. Both leave traces that
//! a copy does not. The main file is never opened here, since closing it would release SQLite's locks.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use rusqlite::{Connection, ErrorCode};

/// The length of the WAL at which SQLite begins a checkpoint.
const CHECKPOINT_FRAMES: i64 = 1000;

/// What happened to the files since the last poll.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Change {
    /// The main file changed while there was a checkpoint.
    Checkpoint,
    /// The WAL changed without a commit: it was overwritten, or another process failed in mid-write.
    Wal,
    /// The main file changed without a checkpoint.
    Overwritten,
}

/// Whether a poll comes before or after this connection's own work.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Phase {
    Before,
    After,
}

pub(super) struct ChangeDetector {
    main: PathBuf,
    wal: PathBuf,
    /// It is read before `stamps`, so that it never describes a later state of the files than they do.
    position: WalPosition,
    stamps: [FileState; 2],
}

/// A file's length and modification time.
type FileState = Option<(u64, SystemTime)>;

/// How far commits and checkpoints have come.
#[derive(Clone, Copy)]
struct WalPosition {
    frames: i64,
    checkpointed: i64,
    /// Changes whenever the WAL starts over.
    wal_header: Option<[u8; 32]>,
    /// Changes whenever another connection commits.
    data_version: i64,
}

impl ChangeDetector {
    pub(super) fn new(connection: &Connection, main: &Path, wal: PathBuf) -> rusqlite::Result<Self> {
        let position = WalPosition::read(connection, &wal)?;
        Ok(Self { position, stamps: [main, &wal].map(stamp), main: main.to_owned(), wal })
    }

    pub(super) fn poll(&mut self, connection: &Connection, phase: Phase) -> rusqlite::Result<Option<Change>> {
        let read_stamps = || [&self.main, &self.wal].map(|file| stamp(file));
        if read_stamps() == self.stamps {
            return Ok(None);
        }
        let position = WalPosition::read(connection, &self.wal);
        let stamps = read_stamps();
        let polled = position.and_then(|position| Ok((position, self.classify(connection, stamps, phase)?)));
        let (position, change) = match polled {
            Err(error) if stamps != self.stamps && is_corrupt(&error) => {
                (self.position, Some(Change::Overwritten))
            }
            other => other?,
        };
        (self.position, self.stamps) = (position, stamps);
        Ok(change)
    }

    fn classify(
        &self,
        connection: &Connection,
        [main, wal]: [FileState; 2],
        phase: Phase,
    ) -> rusqlite::Result<Option<Change>> {
        let is_alone = || Ok::<_, rusqlite::Error>(data_version(connection)? == self.position.data_version);
        if main != self.stamps[0] {
            let length = |stamp: FileState| stamp.map_or(0, |(length, _)| length);
            let mut position = WalPosition::read(connection, &self.wal)?;
            if !position.shows_checkpoint(&self.position, phase) {
                // Waits for a checkpoint by `segl audit archive`, which shows only when it is done.
                connection.execute_batch("BEGIN IMMEDIATE; COMMIT")?;
                position = WalPosition::read(connection, &self.wal)?;
            }
            // An archiving shrinks the file too. Then each page past its end is in the WAL.
            let is_cut = length(main) < length(self.stamps[0])
                && length(main) < size_without(connection, position.frames - position.checkpointed)?;
            let is_explained = position.shows_checkpoint(&self.position, phase);
            return Ok(Some(if is_explained && !is_cut { Change::Checkpoint } else { Change::Overwritten }));
        }
        if phase == Phase::Before && wal != self.stamps[1] && is_alone()? {
            // Waits for a commit that is under way.
            connection.execute_batch("BEGIN IMMEDIATE; COMMIT")?;
            return Ok(is_alone()?.then_some(Change::Wal));
        }
        Ok(None)
    }
}

impl WalPosition {
    fn read(connection: &Connection, wal: &Path) -> rusqlite::Result<Self> {
        let (frames, checkpointed) = connection
            .prepare_cached("PRAGMA wal_checkpoint(NOOP)")?
            .query_row([], |row| Ok((row.get(1)?, row.get(2)?)))?;
        let mut header = [0; 32];
        let wal_header =
            File::open(wal).and_then(|mut file| file.read_exact(&mut header)).ok().map(|()| header);
        Ok(Self { frames, checkpointed, wal_header, data_version: data_version(connection)? })
    }

    fn shows_checkpoint(&self, earlier: &Self, phase: Phase) -> bool {
        let has_writes = phase == Phase::After || self.data_version != earlier.data_version;
        // The WAL starts over only after a checkpoint.
        let has_restarted = has_writes && (self.wal_header != earlier.wal_header || self.frames == 0);
        let is_due = self.frames >= CHECKPOINT_FRAMES && self.checkpointed < self.frames;
        self.checkpointed != earlier.checkpointed || has_restarted || is_due
    }
}

fn data_version(connection: &Connection) -> rusqlite::Result<i64> {
    connection.prepare_cached("PRAGMA data_version")?.query_row([], |row| row.get(0))
}

fn size_without(connection: &Connection, pages: i64) -> rusqlite::Result<u64> {
    let sql = "SELECT max(page_count - ?, 0) * page_size FROM pragma_page_count, pragma_page_size";
    connection.query_row(sql, [pages], |row| row.get(0).map(i64::unsigned_abs))
}

fn is_corrupt(error: &rusqlite::Error) -> bool {
    matches!(
        error.sqlite_error_code(),
        Some(ErrorCode::NotADatabase | ErrorCode::DatabaseCorrupt | ErrorCode::SystemIoFailure)
    )
}

/// Always `None` on Windows, which updates an open file's time late, so that a change would not match its checkpoint.
fn stamp(path: &Path) -> FileState {
    let metadata = path.metadata().ok().filter(|_| cfg!(unix))?;
    Some((metadata.len(), metadata.modified().ok()?))
}
