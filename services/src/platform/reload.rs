//! Values that are reloaded when the files that they were read from change.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

use arc_swap::ArcSwap;
use aws_lc_rs::digest::{Context, SHA256};
use parking_lot::Mutex;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::registry::Registry;
use segl::Error;

/// What started a reload or another periodic task.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Trigger {
    /// Its interval has passed. A changed file may be half written.
    Interval,
    /// It was asked for, as by SIGHUP, which says that the files are whole.
    Signal,
}

/// An edit takes two polls to load, and three if it names a new file. One that takes more is reported.
const MAX_UNSTABLE_POLLS: u32 = 3;

type Load<T> = Box<dyn Fn(&mut SourceFiles) -> Result<T, Error> + Send + Sync>;

/// The last value that loaded. A change that does not load is logged, and the value stays as it was.
pub(crate) struct Reloading<T> {
    name: &'static str,
    /// What the log says holds while a change does not load.
    meanwhile: &'static str,
    load: Load<T>,
    current: ArcSwap<T>,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    /// The files at the last load, whether or not it succeeded.
    loaded: Snapshot,
    /// The files at the last poll.
    seen: Snapshot,
    /// Consecutive polls that found the files still changing.
    unstable_polls: u32,
    failing: bool,
    expired: bool,
}

impl<T> Reloading<T> {
    /// `load` tells [`SourceFiles`] of each file before it reads it. Its result is dropped if one changes meanwhile.
    pub(crate) fn new(
        name: &'static str,
        load: impl Fn(&mut SourceFiles) -> Result<T, Error> + Send + Sync + 'static,
    ) -> Result<Self, Error> {
        let mut sources = SourceFiles::default();
        let current = ArcSwap::from_pointee(load(&mut sources)?);
        let state = State { seen: sources.files.clone(), loaded: sources.files, ..State::default() };
        let meanwhile = "the earlier one stays in use";
        Ok(Self { name, meanwhile, load: Box::new(load), current, state: state.into() })
    }

    /// For an owner that does not go on with the earlier value.
    pub(crate) fn meanwhile(self, meanwhile: &'static str) -> Self {
        Self { meanwhile, ..self }
    }

    pub(crate) fn current(&self) -> Arc<T> {
        self.current.load_full()
    }

    /// Has the next reload load the value again, even if no file has changed.
    pub(crate) fn expire(&self) {
        self.state.lock().expired = true;
    }

    /// Loads the value again if a file has changed, and returns whether the value in use matches its files.
    pub(crate) fn reload(&self) -> bool {
        self.reload_on(Trigger::Signal)
    }

    /// As [`Self::reload`]. With [`Trigger::Interval`] a file may be half written, so it is loaded only once two polls
    /// agree.
    pub(crate) fn reload_on(&self, trigger: Trigger) -> bool {
        let state = &mut *self.state.lock();
        let snapshot = state.seen.retake();
        let changed = snapshot != state.loaded;
        if !(changed || state.failing || state.expired) {
            (state.seen, state.unstable_polls) = (snapshot, 0);
            return true;
        }
        if trigger == Trigger::Interval && !snapshot.agrees_with(&state.seen) {
            return self.wait(state, snapshot);
        }
        let mut sources = SourceFiles { is_reload: true, ..SourceFiles::default() };
        let loaded = (self.load)(&mut sources);
        if trigger == Trigger::Interval {
            let after = sources.files.retake();
            if !(sources.files.agrees_with(&snapshot) && after.agrees_with(&snapshot)) {
                return self.wait(state, after);
            }
        }
        let failing = loaded.is_err();
        match loaded.map(|value| self.current.store(value.into())) {
            Ok(()) if changed || state.failing => tracing::info!(source = self.name, "reloaded"),
            Err(error) if changed || !state.failing => {
                tracing::error!(source = self.name, %error, "cannot reload; {}", self.meanwhile);
            }
            _ => {}
        }
        *state = State { seen: sources.files.clone(), loaded: sources.files, failing, ..State::default() };
        !failing
    }

    fn wait(&self, state: &mut State, snapshot: Snapshot) -> bool {
        (state.seen, state.unstable_polls) = (snapshot, state.unstable_polls.saturating_add(1));
        if state.unstable_polls == MAX_UNSTABLE_POLLS {
            let error = "a file is different at every look; send SIGHUP when it is whole";
            tracing::error!(source = self.name, error, "cannot reload; {}", self.meanwhile);
        }
        !state.failing && state.unstable_polls < MAX_UNSTABLE_POLLS
    }
}

/// The outcome of each file's last reload, as a metric. Operators need it because a rejected edit leaves the old rights
/// in force.
#[derive(Default)]
pub(crate) struct ReloadStatus(Family<[(&'static str, &'static str); 1], Gauge>);

impl ReloadStatus {
    pub(crate) fn set(&self, file: &'static str, is_current: bool) {
        self.0.get_or_create(&[("file", file)]).set(is_current.into());
    }

    /// Registers the gauge as `OWNER_file_current`.
    pub(crate) fn register(&self, registry: &mut Registry, owner: &str) {
        let help = "0 while a changed file cannot be used, and the earlier one is";
        registry.register(format!("{owner}_file_current"), help, self.0.clone());
    }
}

/// The files that a value was read from, as they were just before they were read.
#[derive(Default)]
pub(crate) struct SourceFiles {
    files: Snapshot,
    is_reload: bool,
}

impl SourceFiles {
    pub(crate) fn watch(&mut self, paths: impl IntoIterator<Item = PathBuf>) {
        self.files.0.extend(Snapshot::at(paths).0);
    }

    /// Whether an earlier value stays in use if this load fails. At the first start there is none.
    pub(crate) fn is_reload(&self) -> bool {
        self.is_reload
    }
}

/// Some files at one moment.
#[derive(Clone, Default, PartialEq)]
pub(crate) struct Snapshot(Vec<FileState>);

impl Snapshot {
    pub(crate) fn at(paths: impl IntoIterator<Item = PathBuf>) -> Self {
        Self(paths.into_iter().map(FileState::of).collect())
    }

    pub(crate) fn retake(&self) -> Self {
        Self::at(self.0.iter().map(|file| file.path.clone()))
    }

    /// The files that `earlier` lacks, or has with other contents.
    pub(crate) fn changed_since<'a>(&'a self, earlier: &'a Self) -> impl Iterator<Item = &'a Path> {
        let is_known =
            |new: &FileState| earlier.0.iter().any(|old| old.path == new.path && old.sha256 == new.sha256);
        self.0.iter().filter(move |file| !is_known(file)).map(|file| file.path.as_path())
    }

    fn agrees_with(&self, earlier: &Self) -> bool {
        self.changed_since(earlier).next().is_none()
    }
}

#[derive(Clone, PartialEq)]
struct FileState {
    path: PathBuf,
    /// The contents are hashed, since a replaced file can have the same size and time. Under Nix all files have the
    /// same time.
    sha256: Option<Vec<u8>>,
    /// The time counts too, so that touching a file reloads what it refers to, such as a key in a PKCS#11 token.
    modified: Option<SystemTime>,
}

impl FileState {
    fn of(path: PathBuf) -> Self {
        // Reading a pipe would empty it.
        let metadata = fs::metadata(&path).ok().filter(fs::Metadata::is_file);
        let sha256 = metadata.as_ref().and_then(|_| sha256(&path).ok());
        Self { sha256, modified: metadata.and_then(|metadata| metadata.modified().ok()), path }
    }
}

fn sha256(path: &Path) -> io::Result<Vec<u8>> {
    let (mut file, mut digest) =
        (BufReader::with_capacity(64 << 10, File::open(path)?), Context::new(&SHA256));
    while let piece @ [_, ..] = file.fill_buf()? {
        digest.update(piece);
        let length = piece.len();
        file.consume(length);
    }
    Ok(digest.finish().as_ref().to_vec())
}
