//! A replica's high-water mark: a file that records how many changes its store had counted.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Read, Seek, Write};
use std::path::PathBuf;

use data_encoding::HEXLOWER;
use segl::{Error, ErrorCode};
use serde::{Deserialize, Serialize};

use crate::platform::error::storage_failed;
use crate::platform::{database, random};

const VERSION: u32 = 1;
/// The file is written in place and never grows, so a full disk does not stop it.
const SIZE: usize = 4096;

#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Mark {
    pub(super) version: u32,
    /// The replica's name in the history.
    pub(super) id: String,
    /// Empty until the replica has first reached the store.
    pub(super) era: String,
    pub(super) count: u64,
    pub(super) changed_ms: Option<i64>,
    pub(super) losses: u64,
    pub(super) roster: u64,
    pub(super) members: Vec<String>,
    /// The latest `fresh_from` of any message that the replica has accepted. The file is flushed whenever this rises.
    pub(super) newest_ms: Option<i64>,
    /// The machine's boot ID, set while the service runs. Finding another boot's ID means a power cut, after which the
    /// rest of the mark may be stale.
    pub(super) boot: Option<String>,
}

#[derive(Deserialize)]
struct Versioned {
    version: u32,
}

/// The mark's file. It is locked for each update, since a service and its operator's commands share it.
pub(in crate::platform::store) struct MarkFile(PathBuf);

impl MarkFile {
    pub(in crate::platform::store) fn new(path: PathBuf) -> Result<Self, Error> {
        let found = fs::read(&path).ok().and_then(|json| serde_json::from_slice::<Versioned>(&json).ok());
        if found.is_some_and(|found| found.version > VERSION) {
            let message = format!("{} was written by a newer Segl; upgrade this one", path.display());
            return Err(Error::new(ErrorCode::FormatTooNew, message));
        }
        Ok(Self(path))
    }

    pub(super) fn exists(&self) -> bool {
        self.0.exists()
    }

    /// Reads the mark, and writes what `change` makes of it.
    pub(super) fn update(&self, is_flushed: bool, change: impl FnOnce(&mut Mark)) -> Result<Mark, Error> {
        self.try_update(is_flushed, change).map_err(|cause| {
            let cure = match cause.kind() {
                ErrorKind::InvalidData | ErrorKind::UnexpectedEof => "it is damaged, so remove it",
                _ => "check the rights to it and the disk's free space",
            };
            storage_failed(format!("the store's mark {} failed: {cause}; {cure}", self.0.display()))
        })
    }

    fn try_update(&self, is_flushed: bool, change: impl FnOnce(&mut Mark)) -> io::Result<Mark> {
        let mut file = File::options().read(true).write(true).create(true).truncate(false).open(&self.0)?;
        file.lock()?;
        let mut old = Vec::with_capacity(SIZE + 1);
        file.read_to_end(&mut old)?;
        let mut mark = if old.is_empty() { Mark::default() } else { serde_json::from_slice(&old)? };
        // The ID ends in the file's inode number, so that a copy of the file gets an ID of its own.
        let own = format!("-{}", database::inode(&self.0).unwrap_or_default());
        if !mark.id.ends_with(&own) {
            mark.id = HEXLOWER.encode(&random::bytes::<8>().map_err(io::Error::other)?) + &own;
        }
        let id = mark.id.clone();
        change(&mut mark);
        (mark.version, mark.id) = (VERSION, id);
        let mut new = serde_json::to_vec(&mark)?;
        new.resize(new.len().max(old.len()).max(SIZE), b' ');
        if new != old {
            file.rewind()?;
            file.write_all(&new)?;
        }
        if is_flushed {
            file.sync_data()?;
        }
        Ok(mark)
    }
}
