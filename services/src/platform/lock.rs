//! An exclusive lock for a file that is read, changed and replaced.

use std::fs::File;
use std::path::Path;

use segl::{Error, ErrorCode};

/// Waits for other threads and processes, and holds them off until the result is dropped. The lock is on a
/// file beside `path`, since `path` itself is replaced.
pub(crate) fn exclusive(path: &Path) -> Result<File, Error> {
    let path = path.with_added_extension("lock");
    File::options()
        .create(true)
        .truncate(false)
        .write(true)
        .open(&path)
        .and_then(|file| file.lock().map(|()| file))
        .map_err(|cause| {
            Error::new(ErrorCode::FileUnreadable, format!("cannot lock {}: {cause}", path.display()))
        })
}
