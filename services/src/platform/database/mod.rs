//! Opening Segl's SQLite files. Each carries an application ID and a version, and a file with other values is left
//! untouched.

mod overwrite;

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::time::Duration;

use rusqlite::config::DbConfig;
use rusqlite::{Connection, ErrorCode as Sqlite, OpenFlags, Transaction, TransactionBehavior};
use segl::{Error, ErrorCode};
use segl_host::files;

use crate::platform::error::{misconfigured, storage_failed};
pub(crate) use overwrite::Change;
use overwrite::{ChangeDetector, Phase};

/// How long to wait for another process, such as `segl audit archive`, to finish its write.
const BUSY_TIMEOUT: Duration = Duration::from_secs(5);

/// A reader that takes long makes the write-ahead log grow, and without a limit SQLite never gives that room back.
const WAL_BYTES_KEPT: u32 = 16 << 20;

/// How long [`empty_wal`] waits for readers. Writers wait meanwhile.
const CHECKPOINT_TIMEOUT: Duration = Duration::from_millis(100);

/// One kind of database file.
pub(crate) struct Format {
    pub(crate) name: &'static str,
    pub(crate) application_id: i32,
    pub(crate) version: i32,
    pub(crate) schema: &'static str,
    /// Whether a new file is laid out so that unused pages can be given back a few at a time.
    pub(crate) can_shrink: bool,
    /// What to do about one that is damaged.
    pub(crate) cure: &'static str,
}

impl Format {
    /// Opens `path` for writing, and creates it if it is missing. `fill` gives a new database its first rows.
    pub(crate) fn open_or_create(
        &self,
        path: &Path,
        fill: impl FnOnce(&Transaction<'_>) -> rusqlite::Result<()>,
    ) -> Result<Connection, Error> {
        self.refuse_stray_wal(path)?;
        match files::create_private(path) {
            Err(error) if error.kind() != io::ErrorKind::AlreadyExists => {
                return Err(self.cannot_create(path, &error));
            }
            _ => {}
        }
        let failed = |error| self.failure(path, &error);
        let mut connection = self.connect(path, OpenFlags::SQLITE_OPEN_READ_WRITE)?;
        if self.can_shrink && length(path) == Some(0) {
            connection.pragma_update(None, "auto_vacuum", "INCREMENTAL").map_err(failed)?;
        }
        let transaction = write(&mut connection).map_err(failed)?;
        let tables: i64 = transaction
            .query_row("SELECT count(*) FROM sqlite_schema", [], |row| row.get(0))
            .map_err(failed)?;
        if tables == 0 && identity(&transaction).map_err(failed)? == (0, 0) {
            self.lay_out(&transaction).and_then(|()| fill(&transaction)).map_err(failed)?;
        }
        self.recognise(&transaction, path)?;
        transaction.commit().map_err(failed)?;
        Ok(connection)
    }

    /// Prepares `connection` for a running service: turns on the write-ahead log (WAL), sets `synchronous`, and watches
    /// the files for outside changes.
    pub(crate) fn keep_open(
        &'static self,
        connection: Connection,
        path: &Path,
        synchronous: &str,
    ) -> Result<Database, Error> {
        let failed = |error| self.failure(path, &error);
        let found_wal = length(&side_file(path, "wal")).is_some_and(|length| length > 0);
        self.create_side_files(path)?;
        connection
            .execute_batch(&format!(
                "PRAGMA journal_mode = WAL; PRAGMA journal_size_limit = {WAL_BYTES_KEPT};
                 PRAGMA synchronous = {synchronous}; PRAGMA fullfsync = ON; PRAGMA secure_delete = FAST;"
            ))
            // The first read makes the side files.
            .and_then(|()| identity(&connection))
            .map_err(failed)?;
        let files = [path.to_owned(), side_file(path, "wal"), side_file(path, "shm")];
        let detector = ChangeDetector::new(&connection, path, files[1].clone()).map_err(failed)?;
        let files = files.into_iter().filter_map(|file| Some((inode(&file)?, file))).collect();
        let on_change: ChangeHandler = Box::new(|connection, path, change| match change {
            Change::Checkpoint => Ok(()),
            Change::Wal => self.check_pages(connection, path),
            Change::Overwritten => Err(storage_failed("there is no telling what it has lost")),
        });
        let database = Database {
            format: self,
            connection,
            path: path.to_owned(),
            files,
            found_wal,
            detector,
            on_change,
            overwritten: None,
            damage: None,
        };
        if found_wal && let Err(error) = self.check_pages(&database.connection, path) {
            database.refuse_if_wal_was_left(&error)?;
        }
        Ok(database)
    }

    fn check_pages(&self, connection: &Connection, path: &Path) -> Result<(), Error> {
        let corrupt = rusqlite::ffi::Error::new(rusqlite::ffi::SQLITE_CORRUPT);
        let checked =
            connection.query_row("PRAGMA quick_check(1)", [], |row| match row.get_ref(0)?.as_str()? {
                "ok" => Ok(()),
                _ => {
                    Err(rusqlite::Error::SqliteFailure(corrupt, Some("its pages do not fit together".into())))
                }
            });
        checked.map_err(|error| self.failure(path, &error))
    }

    /// Opens an existing file.
    pub(crate) fn open(&self, path: &Path, flags: OpenFlags) -> Result<Connection, Error> {
        self.refuse_stray_wal(path)?;
        if !path.is_file() {
            return Err(misconfigured(format!("there is no {} at {}", self.name, path.display())));
        }
        let connection = self.connect(path, flags)?;
        self.recognise(&connection, path)?;
        Ok(connection)
    }

    /// Opens an existing file if nobody else has, and keeps all others out. That needs no room on the disk.
    pub(crate) fn open_alone(&self, path: &Path) -> Result<Connection, Error> {
        let connection = self.connect(path, OpenFlags::SQLITE_OPEN_READ_WRITE)?;
        if !keep_others_out(&connection).map_err(|error| self.failure(path, &error))? {
            return Err(storage_failed(format!("the {} {} is in use", self.name, path.display())));
        }
        self.recognise(&connection, path).map(|()| connection)
    }

    fn connect(&self, path: &Path, flags: OpenFlags) -> Result<Connection, Error> {
        if cfg!(windows) && is_in_wal_mode(path) {
            self.create_side_files(path)?;
        }
        let failed = |error| self.failure(path, &error);
        let connection =
            Connection::open_with_flags(path, flags | OpenFlags::SQLITE_OPEN_NO_MUTEX).map_err(failed)?;
        connection.busy_timeout(BUSY_TIMEOUT).map_err(failed)?;
        Ok(connection)
    }

    fn create_side_files(&self, path: &Path) -> Result<(), Error> {
        let side_files = ["wal", "shm"].map(|ending| side_file(path, ending));
        files::create_side_files(path, &side_files).map_err(|error| self.cannot_create(path, &error))
    }

    /// SQLite deletes a write-ahead log that it finds beside an empty database, and the newest rows with it.
    pub(crate) fn refuse_stray_wal(&self, path: &Path) -> Result<(), Error> {
        let wal = side_file(path, "wal");
        // The WAL is measured first, since another process that is creating the database fills the main file before the
        // WAL.
        if length(&wal).unwrap_or(0) == 0 || length(path).unwrap_or(0) > 0 {
            return Ok(());
        }
        Err(misconfigured(format!(
            "the {} {} is missing or empty, and {} holds its newest entries; put it back, or to begin a new \
             one, move that file to where it went, under its name with -wal added",
            self.name,
            path.display(),
            wal.display()
        )))
    }

    pub(crate) fn cannot_create(&self, path: &Path, error: &io::Error) -> Error {
        storage_failed(format!("cannot create the {} {}: {error}", self.name, path.display()))
    }

    pub(crate) fn failure(&self, path: &Path, error: &rusqlite::Error) -> Error {
        let cure = match error.sqlite_error_code() {
            Some(Sqlite::NotADatabase) => return self.something_else(path),
            Some(Sqlite::DatabaseCorrupt) => &format!("; it is damaged, so {}", self.cure),
            Some(Sqlite::DiskFull | Sqlite::SystemIoFailure) => "; check the disk and its free space",
            Some(Sqlite::DatabaseBusy) => "; another program holds it locked",
            Some(Sqlite::ReadOnly | Sqlite::CannotOpen) => "; check the rights to it and to its folder",
            _ => "",
        };
        storage_failed(format!("the {} {} failed: {error}{cure}", self.name, path.display()))
    }

    fn lay_out(&self, connection: &Connection) -> rusqlite::Result<()> {
        connection.pragma_update(None, "application_id", self.application_id)?;
        connection.pragma_update(None, "user_version", self.version)?;
        connection.execute_batch(self.schema)
    }

    fn recognise(&self, connection: &Connection, path: &Path) -> Result<(), Error> {
        let (application_id, version) = identity(connection).map_err(|error| self.failure(path, &error))?;
        if application_id != self.application_id {
            return Err(self.something_else(path));
        }
        if version != self.version {
            return Err(Error::new(
                ErrorCode::FormatTooNew,
                format!(
                    "the {} {} has version {version}, and this Segl reads version {}; use the Segl that wrote it",
                    self.name,
                    path.display(),
                    self.version
                ),
            ));
        }
        Ok(())
    }

    fn something_else(&self, path: &Path) -> Error {
        let (path, Self { name, cure, .. }) = (path.display(), self);
        let resume = if self.can_shrink { ", run again an archiving that was cut off" } else { "" };
        misconfigured(format!(
            "{path} is not a Segl {name}; name another file{resume}, or if it is damaged, {cure}"
        ))
    }
}

/// Decides whether a database can still be used after a change to its files.
pub(crate) type ChangeHandler = Box<dyn FnMut(&Connection, &Path, Change) -> Result<(), Error> + Send>;

/// A database that stays open for as long as a service runs.
pub(crate) struct Database {
    format: &'static Format,
    connection: Connection,
    path: PathBuf,
    files: Vec<(u64, PathBuf)>,
    found_wal: bool,
    detector: ChangeDetector,
    on_change: ChangeHandler,
    overwritten: Option<Error>,
    damage: Option<Error>,
}

impl Database {
    pub(crate) fn path(&self) -> &Path {
        &self.path
    }

    /// Turns a `flaw` found at startup into an error if a WAL was left over, since the main file may then have been
    /// overwritten. The WAL is kept, so that the next start refuses too.
    pub(crate) fn refuse_if_wal_was_left(&self, flaw: &Error) -> Result<(), Error> {
        if !self.found_wal {
            return Ok(());
        }
        keep_wal(&self.connection);
        Err(flaw.clone())
    }

    /// Sets the check that runs after the files change. By default an overwritten file is refused; a format whose
    /// content can show that nothing is lost may accept it.
    pub(crate) fn set_change_handler(&mut self, on_change: ChangeHandler) {
        self.on_change = on_change;
    }

    pub(crate) fn with<T>(
        &mut self,
        work: impl FnOnce(&mut Connection) -> rusqlite::Result<T>,
    ) -> Result<T, Error> {
        // With a write-ahead log SQLite would go on writing to a file that nobody else can find.
        if let Some(file) = self.moved_file().or(self.is_emptied().then_some(&self.path)) {
            return Err(storage_failed(format!(
                "the {}'s file {} was moved, replaced or removed; put it back, and keep log rotation away from it",
                self.format.name,
                file.display()
            )));
        }
        self.refuse_overwritten(Phase::Before)?;
        let outcome = work(&mut self.connection);
        self.refuse_overwritten(Phase::After)?;
        outcome.map_err(|cause| {
            let error = self.format.failure(&self.path, &cause);
            if cause.sqlite_error_code() == Some(Sqlite::DatabaseCorrupt) {
                self.damage = Some(error.clone());
            }
            error
        })
    }

    /// As [`Self::with`], for a readiness probe. It also fails if any earlier operation met corruption, since a probe
    /// touches too few pages to find that itself.
    pub(crate) fn probe<T>(
        &mut self,
        work: impl FnOnce(&mut Connection) -> rusqlite::Result<T>,
    ) -> Result<T, Error> {
        self.damage.clone().map_or_else(|| self.with(work), Err)
    }

    fn refuse_overwritten(&mut self, phase: Phase) -> Result<(), Error> {
        let Self { format, connection, path, detector, on_change, overwritten, .. } = self;
        let failed = |error| format.failure(path, &error);
        let change = detector.poll(connection, phase);
        if let Some(change) = change.map_err(|error| overwritten.clone().unwrap_or_else(|| failed(error)))? {
            let change = if overwritten.is_some() { Change::Overwritten } else { change };
            // SQLite's page cache is dropped first, or the check would see the files as they were.
            let verdict = connection
                .release_memory()
                .map_err(failed)
                .and_then(|()| on_change(connection, path, change));
            *overwritten = verdict.err().map(|cause| {
                let (Format { name, cure, .. }, path, cause) = (format, path.display(), cause.message());
                storage_failed(format!("the {name} {path} was overwritten while in use, so {cure} ({cause})"))
            });
            if change == Change::Overwritten && overwritten.is_none() {
                tracing::warn!(file = %path.display(), "another program wrote to a database, which is still whole");
            }
        }
        overwritten.clone().map_or(Ok(()), Err)
    }

    fn moved_file(&self) -> Option<&PathBuf> {
        self.files.iter().find(|(number, file)| inode(file) != Some(*number)).map(|(_, file)| file)
    }

    /// Whether the file is truncated, as by log rotation that copies and truncates.
    fn is_emptied(&self) -> bool {
        length(&self.path) == Some(0)
    }
}

impl Drop for Database {
    /// If the main file was emptied or overwritten, the WAL is kept, since a copy that was taken away may still need
    /// it.
    fn drop(&mut self) {
        if self.moved_file() == Some(&self.path) {
            // SQLite itself would leave a moved file without its newest rows.
            let _ = self.connection.execute_batch("PRAGMA wal_checkpoint(FULL)");
        } else if self.is_emptied() || self.refuse_overwritten(Phase::Before).is_err() {
            keep_wal(&self.connection);
        }
    }
}

/// Stops `connection` from writing to the files when it closes.
pub(crate) fn keep_wal(connection: &Connection) {
    let _ = connection.set_db_config(DbConfig::SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, true);
}

/// The path of a file such as `-wal` or `-shm`. SQLite puts those beside the real file, after following symbolic links.
pub(crate) fn side_file(path: &Path, ending: &str) -> PathBuf {
    let mut name = path.canonicalize().unwrap_or_else(|_| path.to_owned()).into_os_string();
    name.push(format!("-{ending}"));
    name.into()
}

fn length(path: &Path) -> Option<u64> {
    path.metadata().ok().map(|metadata| metadata.len())
}

#[cfg(unix)]
pub(crate) fn inode(path: &Path) -> Option<u64> {
    path.metadata().ok().as_ref().map(std::os::unix::fs::MetadataExt::ino)
}

/// Windows lets nobody move or remove a file that SQLite has open.
#[cfg(not(unix))]
pub(crate) fn inode(_path: &Path) -> Option<u64> {
    None
}

/// Begins a transaction that holds the write lock from its start, so that what it reads stays true.
pub(crate) fn write(connection: &mut Connection) -> rusqlite::Result<Transaction<'_>> {
    connection.transaction_with_behavior(TransactionBehavior::Immediate)
}

/// Takes the file for `connection` until that closes, if no other has it open.
pub(crate) fn keep_others_out(connection: &Connection) -> rusqlite::Result<bool> {
    connection.busy_timeout(Duration::ZERO)?;
    let locked = connection.execute_batch("PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE; COMMIT");
    connection.busy_timeout(BUSY_TIMEOUT)?;
    match locked {
        Err(error) if error.sqlite_error_code() == Some(Sqlite::DatabaseBusy) => {
            connection.pragma_update(None, "locking_mode", "NORMAL").map(|()| false)
        }
        locked => locked.map(|()| true),
    }
}

/// Moves the WAL's pages to the main file and gives its room back, unless a reader or a full disk is in the way.
pub(crate) fn empty_wal(connection: &Connection) -> rusqlite::Result<()> {
    connection.busy_timeout(CHECKPOINT_TIMEOUT)?;
    let _ = connection.execute_batch("PRAGMA wal_checkpoint(TRUNCATE)");
    connection.busy_timeout(BUSY_TIMEOUT)
}

/// Whether the file's header says so. On Unix this would release the locks that SQLite holds in this process.
fn is_in_wal_mode(path: &Path) -> bool {
    let mut header = [0; 19];
    File::open(path).and_then(|mut file| file.read_exact(&mut header)).is_ok() && header[18] == 2
}

fn identity(connection: &Connection) -> rusqlite::Result<(i32, i32)> {
    let read = |name| connection.pragma_query_value(None, name, |row| row.get(0));
    Ok((read("application_id")?, read("user_version")?))
}
