//! A value that is reloaded from a [`Table`]'s file, and that survives a restart while that file is broken.
//!
//! When the file cannot be used, a running service keeps its last good table and saves a copy of it, with the hash of
//! the broken file. A later start uses the copy only if the file still has that hash.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use aws_lc_rs::digest::{SHA256, digest};
use data_encoding::HEXLOWER;
use segl::Error;
use segl_host::{files, text};

use crate::platform::error::storage_failed;
use crate::platform::reload::{Reloading, Trigger};
use crate::platform::table::Table;

pub(crate) struct TableFile<T> {
    loaded: Reloading<Loaded<T>>,
    last_good: Option<LastGood>,
}

struct Loaded<T> {
    value: Arc<T>,
    text: String,
    is_from_file: bool,
}

impl<T> TableFile<T> {
    /// The last good copy, when there is one, is `NAME.csv` in `folder`. An owner that does not use the last good table
    /// says what holds `meanwhile`, for the log.
    pub(crate) fn open(
        name: &'static str,
        path: PathBuf,
        folder: Option<&Path>,
        meanwhile: Option<&'static str>,
        read: impl Fn(&Table<'_>) -> Result<T, Error> + Send + Sync + 'static,
    ) -> Result<Self, Error> {
        let last_good =
            folder.map(|folder| LastGood { file: path.clone(), copy: folder.join(format!("{name}.csv")) });
        let at_start = last_good.clone();
        let loaded = Reloading::new(name, move |sources| {
            sources.watch([path.clone()]);
            let load = |text: String, may_be_cut| {
                let value = read(&Table { path: &path, text: &text, may_be_cut })?.into();
                Ok(Loaded { value, text, is_from_file: true })
            };
            let copy = at_start.as_ref().filter(|_| !sources.is_reload()).and_then(LastGood::load);
            let may_be_cut = sources.is_reload() || copy.is_some();
            match (text::read(&path).and_then(|text| load(text, may_be_cut)), copy) {
                (Err(error), Some(copy)) => {
                    let meanwhile = meanwhile.unwrap_or("the one from before the restart stays in use");
                    tracing::error!(source = name, %error, "cannot load; {meanwhile}");
                    Ok(Loaded { is_from_file: false, ..load(copy, false)? })
                }
                (loaded, _) => loaded,
            }
        })?;
        Ok(Self { loaded: meanwhile.into_iter().fold(loaded, Reloading::meanwhile), last_good })
    }

    pub(crate) fn current(&self) -> Arc<T> {
        self.loaded.current().value.clone()
    }

    /// As [`Reloading::reload_on`].
    pub(crate) fn reload_on(&self, trigger: Trigger) -> bool {
        let (is_reloaded, loaded) = (self.loaded.reload_on(trigger), self.loaded.current());
        let is_current = is_reloaded && loaded.is_from_file;
        if let Some(last_good) = &self.last_good
            && let Err(error) = if is_current { last_good.remove() } else { last_good.save(&loaded.text) }
        {
            tracing::error!(%error, "cannot update the copy of the last good table");
        }
        is_current
    }
}

#[derive(Clone)]
struct LastGood {
    file: PathBuf,
    copy: PathBuf,
}

impl LastGood {
    /// The copy's first line, which has the hash of the broken file. An unreadable file is hashed as an empty one.
    fn header(&self) -> String {
        let hash = digest(&SHA256, &files::read(&self.file).unwrap_or_default());
        format!("# version 1; in place of the file with the SHA-256 {}\n", HEXLOWER.encode(hash.as_ref()))
    }

    fn load(&self) -> Option<String> {
        fs::read_to_string(&self.copy).ok()?.strip_prefix(&self.header()).map(str::to_owned)
    }

    fn save(&self, text: &str) -> Result<(), Error> {
        if self.load().as_deref() == Some(text) {
            return Ok(());
        }
        files::write_private(&self.copy, (self.header() + text).as_bytes())
    }

    fn remove(&self) -> Result<(), Error> {
        if !self.copy.exists() {
            return Ok(());
        }
        files::remove(&self.copy)
            .map_err(|cause| storage_failed(format!("cannot remove {}: {cause}", self.copy.display())))
    }
}
