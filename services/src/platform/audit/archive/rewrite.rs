//! The last resort on a disk with no room at all, for a log that no service has open. What is to remain is made beside
//! the archive, and then written over the log.
//!
//! The log's first bytes are spoilt first and put right last. So if this is cut off, nothing uses the log, and the
//! same command goes on from the whole copy.

use std::fs::File;
use std::io::{self, Read, Seek, Write};
use std::path::{Path, PathBuf};

use rusqlite::{Connection, OpenFlags};
use segl::{Error, ErrorCode};
use segl_host::files;

use super::copy;
use super::removal::Removal;
use super::reserve::Reserve;
use crate::platform::audit::{FORMAT, integrity};
use crate::platform::database;
use crate::platform::error::storage_failed;

/// What stands in place of SQLite's signature meanwhile.
type Marker = [u8; 16];

fn rest_beside(target: &Path) -> PathBuf {
    target.with_added_extension("rest")
}

/// Writes the log as it will be after `removal`.
pub(super) fn prepare(log: &Connection, target: &Path, mut removal: Removal) -> Result<(), Error> {
    copy::publish(&rest_beside(target), |partial| {
        copy::copy_whole(log, partial)?;
        let mut rest = FORMAT.open(partial, OpenFlags::SQLITE_OPEN_READ_WRITE)?;
        removal.run(&mut rest, &Reserve::of(partial)).map_err(|error| FORMAT.failure(partial, &error))
    })
}

/// `alone` keeps all others away from the log until it is replaced.
pub(super) fn replace(alone: Connection, log: &Path, target: &Path) -> Result<(), Error> {
    let rest = rest_beside(target);
    database::keep_wal(&alone);
    overwrite(log, &rest, &marker(&rest)?)
}

/// Finishes a rewrite that was cut off, and says whether there was one.
pub(super) fn resume(log: &Path, target: &Path) -> Result<bool, Error> {
    let rest = rest_beside(target);
    // A marked log still opens while its first page is in the WAL. It is whole then, and may have newer records.
    let is_spoilt =
        || FORMAT.open_alone(log).is_err_and(|error| error.code() == ErrorCode::ConfigurationInvalid);
    if !rest.exists() || !is_spoilt() {
        return Ok(false);
    }
    let (marker, mut start) = (marker(&rest)?, Marker::default());
    if File::open(log).and_then(|mut log| log.read_exact(&mut start)).is_err() || start != marker {
        return Ok(false);
    }
    overwrite(log, &rest, &marker).map(|()| true)
}

/// Checks the copy, and names it by its head.
fn marker(rest: &Path) -> Result<Marker, Error> {
    let span = integrity::check_file(&FORMAT.open(rest, OpenFlags::SQLITE_OPEN_READ_ONLY)?, rest, drop)?;
    Ok(std::array::from_fn(|index| span.head.hash[index]))
}

fn overwrite(log: &Path, rest: &Path, marker: &Marker) -> Result<(), Error> {
    let write = || -> io::Result<()> {
        let (mut from, mut to) = (File::open(rest)?, File::options().write(true).open(log)?);
        let mut start = Marker::default();
        from.read_exact(&mut start)?;
        to.write_all(marker)?;
        to.sync_all()?;
        match File::options().write(true).truncate(true).open(database::side_file(log, "wal")) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => {}
            wal => wal?.sync_all()?,
        }
        to.set_len(from.metadata()?.len())?;
        io::copy(&mut from, &mut to)?;
        to.sync_all()?;
        to.rewind()?;
        to.write_all(&start)?;
        to.sync_all()
    };
    write().map_err(|error| {
        let (log, rest) = (log.display(), rest.display());
        storage_failed(format!(
            "cannot write {rest} over {log}: {error}; keep both, and run the same command again"
        ))
    })?;
    let _ = files::remove(rest);
    Ok(())
}
