//! Private files on Unix.

use std::fs::{DirBuilder, File};
use std::io;
use std::os::unix::fs::{DirBuilderExt, OpenOptionsExt};
use std::path::{Path, PathBuf};

/// Creates a new, empty file that only its owner can read.
pub fn create_private(path: &Path) -> io::Result<File> {
    File::options().write(true).create_new(true).mode(0o600).open(path)
}

/// Creates `folder`, unless it exists, so that only its owner can enter it.
pub fn create_private_folder(folder: &Path) -> io::Result<()> {
    DirBuilder::new().recursive(true).mode(0o700).create(folder)
}

/// Does nothing: on Unix, SQLite gives its side files the rights of the database.
pub fn create_side_files(_database: &Path, _side_files: &[PathBuf]) -> io::Result<()> {
    Ok(())
}

/// An open file can be replaced and removed.
pub(super) fn is_in_use(_cause: &io::Error) -> bool {
    false
}
