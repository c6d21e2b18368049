//! Writing an archive or a backup. It gets its name only when it is whole and on the disk.

use std::fs::{self, File};
use std::path::Path;

use rusqlite::types::Value;
use rusqlite::{Connection, OpenFlags, params_from_iter};
use segl::{Error, ErrorCode};
use segl_host::files;

use crate::platform::audit::chain::Span;
use crate::platform::audit::trail::JsonLinesFile;
use crate::platform::audit::{FORMAT, Link, Trail, integrity, patient_index};
use crate::platform::error::{misconfigured, storage_failed};
use crate::platform::lock;

/// The ending of a copy that is being written.
pub(super) const PARTIAL: &str = "partial";

/// Copies all of `log`, with its waiting claims, to the new file `target`, and checks the copy's chain. A service
/// may be writing to `log` meanwhile, and can later go on from the copy. Gives the copy's head.
pub fn back_up(log: &Path, target: &Path) -> Result<Link, Error> {
    match FORMAT.open(log, OpenFlags::SQLITE_OPEN_READ_WRITE) {
        Ok(source) => publish(target, |partial| copy_whole(&source, partial))?,
        Err(error) if error.code() == ErrorCode::ConfigurationInvalid => {
            let source = JsonLinesFile::open(log)?.ok_or(error)?;
            publish(target, |partial| {
                let copy = File::options().write(true).open(partial);
                source.copy_to(&copy.map_err(|error| FORMAT.cannot_create(target, &error))?)
            })?;
        }
        Err(error) => return Err(error),
    }
    // A copy with a broken chain is kept: it is evidence, and its other records are still worth having.
    Ok(Trail::open([target])?.check(&[])?[0].head)
}

/// Fills the empty file `target`.
pub(super) fn copy_whole(source: &Connection, target: &Path) -> Result<(), Error> {
    // Absolute, so that SQLite cannot take it for a URI.
    let name = std::path::absolute(target).ok().and_then(|path| path.into_os_string().into_string().ok());
    let name = name.ok_or_else(|| misconfigured("the copy's name is not Unicode; choose another"))?;
    source.execute("VACUUM INTO ?", [name]).map(drop).map_err(|error| FORMAT.failure(target, &error))
}

/// The archive keeps SQLite's default journal, so it is one file that can be read from a read-only medium.
pub(super) fn write_archive(source: &Connection, span: &Span, target: &Path) -> Result<(), Error> {
    let fill = |new: &rusqlite::Transaction<'_>| {
        span.insert(new)?;
        let mut insert = new.prepare("INSERT INTO records VALUES (?, ?, ?, ?, ?)")?;
        let mut select =
            source.prepare("SELECT number, time_ms, event, fields, hash FROM records WHERE number <= ?")?;
        let mut rows = select.query([span.head.number])?;
        while let Some(row) = rows.next()? {
            let values = (0..5).map(|column| row.get(column)).collect::<rusqlite::Result<Vec<Value>>>()?;
            insert.execute(params_from_iter(values))?;
        }
        patient_index::create(new)
    };
    publish(target, |partial| {
        integrity::check_file(&FORMAT.open_or_create(partial, fill)?, partial, drop).map(drop)
    })
}

/// Has `write` fill an empty file, which then becomes `target`. A failure leaves nothing behind, and what a kill
/// leaves is replaced by the next try.
pub(super) fn publish(target: &Path, write: impl FnOnce(&Path) -> Result<(), Error>) -> Result<(), Error> {
    let (partial, failed) =
        (target.with_added_extension(PARTIAL), |error| FORMAT.cannot_create(target, &error));
    let turn = lock::exclusive(&partial).map_err(|error| {
        storage_failed(format!("cannot create {}; check its folder ({})", target.display(), error.message()))
    })?;
    let attempt = || {
        FORMAT.refuse_stray_wal(target)?;
        if target.symlink_metadata().is_ok() {
            return Err(misconfigured(format!(
                "{} exists already; give each copy a new name",
                target.display()
            )));
        }
        discard(&partial);
        let file = files::create_private(&partial).map_err(failed)?;
        write(&partial)?;
        file.sync_all().map_err(failed)?;
        drop(file);
        fs::rename(&partial, target).map_err(failed)?;
        files::flush_folder_of(target).inspect_err(|_| discard(target)).map_err(failed)
    };
    let outcome = attempt().inspect_err(|_| discard(&partial));
    let _ = files::remove(&partial.with_added_extension("lock"));
    drop(turn);
    outcome
}

fn discard(database: &Path) {
    let mut journal = database.as_os_str().to_owned();
    journal.push("-journal");
    let _ = (files::remove(database), files::remove(journal.as_ref()));
}
