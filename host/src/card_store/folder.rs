//! Cards in a folder that several processes share.

use std::fs::{self, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};
use std::time::Duration;

use segl::{Error, ErrorCode, IdCard, Instant};

use super::{CardStore, LoginLock};
use crate::files;

/// A PIN dialogue that was left open at one terminal must not keep its user out of the next.
const LONGEST_WAIT: Duration = Duration::from_secs(30);
const POLL: Duration = Duration::from_millis(25);
/// No card lives longer, so younger files need not be read to see whether they can go.
const SWEEP_AFTER: Duration = Duration::from_secs(24 * 3600);

/// One file for each card, in a folder that only its owner can enter. Processes that share it share their logins.
#[derive(Clone, Debug)]
pub struct FolderCardStore {
    folder: PathBuf,
}

impl FolderCardStore {
    /// Opens `folder`, creating it if need be. On Unix, one that other users can enter is refused. On Windows one
    /// that exists is taken as it is, and each card has an ACL of its own.
    pub fn open(folder: impl Into<PathBuf>) -> Result<Self, Error> {
        let store = Self { folder: folder.into() };
        create_private(&store.folder)?;
        Ok(store)
    }

    /// [`CardStore::lock`] for a caller that does its own sleeping, so that it can be interrupted.
    #[doc(hidden)]
    pub fn begin_lock(&self, key: &str) -> Result<LockAttempt, Error> {
        let path = self.path(key, "lock")?;
        create_private(&self.folder)?;
        let file = File::options().create(true).write(true).truncate(false).open(&path);
        let file = file.map_err(|cause| failed("lock", &path, &cause))?;
        Ok(LockAttempt { file, path, deadline: Some(std::time::Instant::now() + LONGEST_WAIT) })
    }

    fn path(&self, key: &str, extension: &str) -> Result<PathBuf, Error> {
        if key.is_empty() || !key.bytes().all(|byte| byte.is_ascii_alphanumeric()) {
            return Err(Error::new(ErrorCode::InvalidArgument, "a card's key has only letters and digits"));
        }
        Ok(self.folder.join(format!("{key}.{extension}")))
    }

    /// Cards hold personal data, so those of users who never come back must go too.
    fn sweep(&self, now: Instant) {
        for entry in fs::read_dir(&self.folder).into_iter().flatten().flatten() {
            let path = entry.path();
            let is_old = |written| now.since(Instant::from(written)) >= SWEEP_AFTER;
            let has_expired = |card: IdCard| card.unverified().not_on_or_after() <= now;
            if path.extension().is_some_and(|extension| extension == "card")
                && entry.metadata().and_then(|found| found.modified()).is_ok_and(is_old)
                && read(&path).is_ok_and(|card| card.is_some_and(has_expired))
            {
                // What cannot be removed now is tried again at the next login.
                let _ = fs::remove_file(&path);
            }
        }
    }
}

impl CardStore for FolderCardStore {
    fn load(&self, key: &str) -> Result<Option<IdCard>, Error> {
        read(&self.path(key, "card")?)
    }

    fn save(&self, key: &str, card: &IdCard, now: Instant) -> Result<(), Error> {
        // This refuses to replace what a newer Segl wrote.
        self.load(key)?;
        create_private(&self.folder)?;
        self.sweep(now);
        files::write_private(&self.path(key, "card")?, card.to_stored().as_bytes())
    }

    fn remove(&self, key: &str) -> Result<(), Error> {
        let path = self.path(key, "card")?;
        match files::remove(&path) {
            Err(cause) if cause.kind() != io::ErrorKind::NotFound => Err(failed("remove", &path, &cause)),
            _ => Ok(()),
        }
    }

    fn lock(&self, key: &str) -> Result<LoginLock, Error> {
        let mut attempt = self.begin_lock(key)?;
        while let Some(pause) = attempt.try_take()? {
            std::thread::sleep(pause);
        }
        Ok(LoginLock::new(attempt))
    }
}

/// A wait for the lock of one key, and then the lock, which is released when this is dropped.
#[derive(Debug)]
#[doc(hidden)]
pub struct LockAttempt {
    file: File,
    path: PathBuf,
    /// `None` once the wait is over.
    deadline: Option<std::time::Instant>,
}

impl LockAttempt {
    /// Gives the time to sleep before the next try, or `None` if the login may go on.
    pub fn try_take(&mut self) -> Result<Option<Duration>, Error> {
        let Some(deadline) = self.deadline else { return Ok(None) };
        match self.file.try_lock() {
            Err(TryLockError::WouldBlock) if std::time::Instant::now() < deadline => Ok(Some(POLL)),
            Err(TryLockError::Error(cause)) => Err(failed("lock", &self.path, &cause)),
            _ => {
                self.deadline = None;
                Ok(None)
            }
        }
    }
}

/// A damaged file counts as none: a new login mends it.
fn read(path: &Path) -> Result<Option<IdCard>, Error> {
    let bytes = match fs::read(path) {
        Err(cause) if cause.kind() == io::ErrorKind::NotFound => return Ok(None),
        outcome => outcome.map_err(|cause| files::unreadable(path, &cause))?,
    };
    match IdCard::from_stored(&String::from_utf8_lossy(&bytes)) {
        Err(error) if error.code() == ErrorCode::FormatTooNew => {
            Err(Error::new(error.code(), format!("{} was written by a newer Segl; upgrade", path.display())))
        }
        outcome => Ok(outcome.ok()),
    }
}

fn create_private(folder: &Path) -> Result<(), Error> {
    files::create_private_folder(folder).map_err(|cause| failed("create", folder, &cause))?;
    #[cfg(unix)]
    {
        use std::os::unix::fs::PermissionsExt;
        let found = fs::metadata(folder).map_err(|cause| failed("create", folder, &cause))?;
        if found.permissions().mode() & 0o077 != 0 {
            let folder = folder.display();
            let message =
                format!("other users can enter {folder}, which is to hold cards; run chmod 700 on it");
            return Err(Error::new(ErrorCode::ConfigurationInvalid, message));
        }
    }
    Ok(())
}

fn failed(verb: &str, path: &Path, cause: &io::Error) -> Error {
    Error::new(ErrorCode::FileUnreadable, format!("cannot {verb} {}: {cause}", path.display()))
}
