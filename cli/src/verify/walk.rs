//! The inputs of a batch, found one folder at a time.

use std::path::{Path, PathBuf};
use std::{fs, io};

use segl::Error;
use segl_host::files;

use crate::input;

/// A file to verify, or a folder that could not be listed.
pub(super) struct Input {
    pub(super) path: PathBuf,
    pub(super) unlisted: Option<Error>,
}

/// Gives the paths in their order, with each folder replaced by all that is under it, by name.
pub(super) struct Walk {
    /// The paths still to visit, in reverse order, each with whether it is a folder.
    pending: Vec<(PathBuf, bool)>,
}

impl Walk {
    pub(super) fn new(paths: &[PathBuf]) -> Self {
        let is_folder = |path: &Path| !input::is_standard_input(path) && path.is_dir();
        Self { pending: paths.iter().rev().map(|path| (path.clone(), is_folder(path))).collect() }
    }

    fn enter(&mut self, folder: &Path) -> io::Result<()> {
        let mut entries = Vec::new();
        for entry in fs::read_dir(folder)? {
            let entry = entry?;
            let (path, kind) = (entry.path(), entry.file_type()?);
            // A link to a folder could lead in a circle, and a pipe could block for ever. A broken link is reported.
            let is_message = kind.is_file() || kind.is_symlink() && (path.is_file() || !path.exists());
            if is_message || kind.is_dir() {
                entries.push((path, kind.is_dir()));
            }
        }
        entries.sort_unstable_by(|(a, _), (b, _)| b.as_os_str().cmp(a.as_os_str()));
        self.pending.append(&mut entries);
        Ok(())
    }
}

impl Iterator for Walk {
    type Item = Input;

    fn next(&mut self) -> Option<Input> {
        loop {
            let (path, is_folder) = self.pending.pop()?;
            if !is_folder {
                return Some(Input { path, unlisted: None });
            }
            if let Err(cause) = self.enter(&path) {
                return Some(Input { unlisted: Some(files::unreadable(&path, &cause)), path });
            }
        }
    }

    /// With a known count, no more threads are started than there are files.
    fn size_hint(&self) -> (usize, Option<usize>) {
        (0, self.pending.iter().all(|(_, is_folder)| !is_folder).then_some(self.pending.len()))
    }
}
