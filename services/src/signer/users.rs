//! The folder of enrolments. Each is read when it is needed, so a change is in force at once.
//!
//! A file is named by a keyed hash of its user's name, and sealed to that name. Inside are a version and JSON.

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use data_encoding::{HEXLOWER, HEXLOWER_PERMISSIVE};
use segl::{Error, ErrorCode};
use segl_host::files;
use zeroize::Zeroizing;

use super::enrolment::{Enrolment, UserName};
use crate::platform::error::{internal, misconfigured};
use crate::platform::lock;
use crate::platform::sealing::Sealer;

const VERSION: u8 = 1;
const EXTENSION: &str = "user";
const CONTEXT: &[u8] = b"signer user";
/// An empty value, sealed with the key of the latest resealing.
const RESEALED: &str = "resealed";

pub(super) struct Users {
    folder: PathBuf,
    sealer: Sealer,
}

/// The exclusive lock for changing enrolments, across threads and processes.
pub(super) struct EditLock<'a> {
    users: &'a Users,
    _lock: File,
}

impl Users {
    pub(super) fn open(folder: &Path, sealer: Sealer) -> Result<Self, Error> {
        fs::create_dir_all(folder).map_err(|cause| files::unreadable(folder, &cause))?;
        let users = Self { folder: folder.to_owned(), sealer };
        // Fails if no enrolment can be decrypted. With the wrong key file every user would otherwise seem not to be
        // enrolled.
        if !users.all()?.any(|enrolment| enrolment.is_ok()) {
            users.all()?.next().transpose()?;
        }
        Ok(users)
    }

    pub(super) fn reload_keys(&self) -> bool {
        self.sealer.reload()
    }

    /// Stands for the user in file names and in the store.
    pub(super) fn id(&self, user: &UserName) -> Vec<u8> {
        self.sealer.name(&[CONTEXT, user.as_str().as_bytes()])
    }

    pub(super) fn find(&self, user: &UserName) -> Result<Option<Enrolment>, Error> {
        let path = self.path(user);
        match path.try_exists().map_err(|cause| files::unreadable(&path, &cause))? {
            true => self.read(&path).map(Some),
            // A folder that has gone, as when a share is not mounted, is not the same as an empty one.
            false => self.check().map(|()| None),
        }
    }

    pub(super) fn check(&self) -> Result<(), Error> {
        fs::read_dir(&self.folder).map(drop).map_err(|cause| files::unreadable(&self.folder, &cause))
    }

    pub(super) fn all(&self) -> Result<impl Iterator<Item = Result<Enrolment, Error>>, Error> {
        let list =
            || fs::read_dir(&self.folder)?.map(|entry| Ok(entry?.path())).collect::<std::io::Result<_>>();
        let mut paths: Vec<PathBuf> = list().map_err(|cause| files::unreadable(&self.folder, &cause))?;
        paths.retain(|path| path.extension().is_some_and(|extension| extension == EXTENSION));
        Ok(paths.into_iter().map(|path| self.read(&path)))
    }

    pub(super) fn edit(&self) -> Result<EditLock<'_>, Error> {
        let _lock = lock::exclusive(&self.folder.join("edit"))?;
        // The keys are reloaded first, since a value sealed with a key that was just rotated out would be lost when
        // that key is retired.
        self.reload_keys();
        let mark = self.folder.join(RESEALED);
        let exists = mark.try_exists().map_err(|cause| files::unreadable(&mark, &cause))?;
        if exists && !self.sealer.has_reached(&files::read(&mark)?) {
            return Err(misconfigured(format!(
                "{} has been resealed with a newer key than `sealing_key` is at; copy the newest key file here",
                self.folder.display()
            )));
        }
        Ok(EditLock { users: self, _lock })
    }

    fn path(&self, user: &UserName) -> PathBuf {
        self.folder.join(HEXLOWER.encode(&self.id(user))).with_extension(EXTENSION)
    }

    fn read(&self, path: &Path) -> Result<Enrolment, Error> {
        let damaged = || {
            misconfigured(format!(
                "{} is damaged, or was encrypted with a key that `sealing_key` lacks; restore the two together",
                path.display()
            ))
        };
        let id = HEXLOWER_PERMISSIVE
            .decode(path.file_stem().ok_or_else(damaged)?.as_encoded_bytes())
            .map_err(|_| damaged())?;
        let plain = self.sealer.unseal(&[CONTEXT, &id], &files::read(path)?)?.ok_or_else(damaged)?;
        match plain.split_first() {
            Some((&VERSION, json)) => serde_json::from_slice(json).map_err(|_| damaged()),
            _ => Err(Error::new(
                ErrorCode::FormatTooNew,
                format!("{} was written by a newer Segl; upgrade this one", path.display()),
            )),
        }
    }
}

impl EditLock<'_> {
    pub(super) fn save(&self, enrolment: &Enrolment) -> Result<(), Error> {
        // Sized for the largest key, so that no reallocation leaves a copy of it in memory.
        let mut plain = Zeroizing::new(Vec::with_capacity(32 << 10));
        plain.push(VERSION);
        serde_json::to_writer(&mut *plain, enrolment).map_err(|_| internal("cannot encode an enrolment"))?;
        let sealed = self.users.sealer.seal(&[CONTEXT, &self.users.id(&enrolment.user)], &plain)?;
        files::write_private(&self.users.path(&enrolment.user), &sealed)
    }

    /// Seals every enrolment with the current key, removes the earlier keys, and says how many enrolments there are.
    pub(super) fn reseal(&self) -> Result<usize, Error> {
        let Users { folder, sealer } = self.users;
        sealer.retire_after(|| {
            // This file stops a replica with an outdated key file from sealing with a key that is about to be removed.
            files::write_private(&folder.join(RESEALED), &sealer.seal(&[RESEALED.as_bytes()], b"")?)?;
            self.users.all()?.try_fold(0, |count, enrolment| self.save(&enrolment?).map(|()| count + 1))
        })
    }

    pub(super) fn remove(&self, user: &UserName) -> Result<(), Error> {
        let path = self.users.path(user);
        files::remove(&path).and_then(|()| files::flush_folder_of(&path)).map_err(|cause| {
            Error::new(ErrorCode::FileUnreadable, format!("cannot remove {}: {cause}", path.display()))
        })
    }
}
