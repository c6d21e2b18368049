//! Room that a service sets aside beside its log. Removing records is a write too, which a full disk would refuse.

use std::cell::Cell;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use segl_host::files;

use crate::platform::{database, random};

/// The most by which a checkpoint can make the log grow. That frees as much again, in the write-ahead log.
const SIZE: u64 = 4 << 20;
const CHUNK: usize = 128 << 10;

/// A log's reserve. If it has been released, it is set aside again when this is dropped.
pub(in crate::platform::audit) struct Reserve {
    path: PathBuf,
    is_released: Cell<bool>,
}

impl Reserve {
    pub(in crate::platform::audit) fn of(log: &Path) -> Self {
        Self { path: database::side_file(log, "reserve"), is_released: Cell::new(false) }
    }

    /// Takes at most half of the room that is left.
    pub(in crate::platform::audit) fn set_aside(&self) {
        if self.path.metadata().is_ok_and(|found| found.len() >= SIZE) {
            return;
        }
        if let Err(error) = self.fill() {
            tracing::warn!(file = %self.path.display(), %error, "cannot set room aside for archiving");
        }
    }

    /// The file is emptied and not removed, so that it keeps its owner.
    pub(super) fn release(&self) {
        let emptied = std::fs::File::options().write(true).truncate(true).open(&self.path);
        self.is_released.set(emptied.is_ok());
    }

    fn fill(&self) -> io::Result<()> {
        let mut file = match files::create_private(&self.path) {
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {
                std::fs::File::options().write(true).open(&self.path)?
            }
            created => created?,
        };
        // Zeros would take no room on a file system that compresses.
        let chunk = random::bytes::<CHUNK>().map_err(io::Error::other)?;
        let written = (0..2 * SIZE / CHUNK as u64).take_while(|_| file.write_all(&chunk).is_ok()).count();
        file.set_len((written * CHUNK / 2) as u64)
    }
}

impl Drop for Reserve {
    fn drop(&mut self) {
        if self.is_released.get() {
            self.set_aside();
        }
    }
}
