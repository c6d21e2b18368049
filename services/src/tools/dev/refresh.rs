//! Lets a command that has changed the folder wait until a running `segl dev up` has reloaded it.
//!
//! The services hold a lock on one file. The command makes another, which they remove once they have reloaded.

use std::fs::{self, File, TryLockError};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use segl::Error;

use crate::platform::lock;
use crate::tools::dev_folder::DevFederation;

const RUNNING: &str = "ca/running.lock";
const REQUEST: &str = "ca/refresh";
const POLL: Duration = Duration::from_millis(50);
/// By then the services have found the change themselves.
const PATIENCE: Duration = Duration::from_secs(15);

impl DevFederation {
    /// Makes a change while no other command does, and returns once it is in force at a running `segl dev up`.
    pub fn change<T>(&self, change: impl FnOnce(&Self) -> Result<T, Error>) -> Result<T, Error> {
        let _alone = lock::exclusive(&self.path(REQUEST))?;
        let changed = change(self)?;
        let is_running = || {
            let running = File::open(self.path(RUNNING));
            running.is_ok_and(|file| matches!(file.try_lock(), Err(TryLockError::WouldBlock)))
        };
        if is_running() && File::create(self.path(REQUEST)).is_ok() {
            let asked = Instant::now();
            while self.path(REQUEST).exists() && is_running() && asked.elapsed() < PATIENCE {
                thread::sleep(POLL);
            }
        }
        Ok(changed)
    }

    /// Calls `refresh` after each [`Self::change`], until `serve` returns.
    pub(super) fn refreshing<T>(&self, refresh: impl Fn() + Sync, serve: impl FnOnce() -> T) -> T {
        let _running = File::create(self.path(RUNNING)).inspect(|file| drop(file.lock_shared()));
        let (serving, ended) = mpsc::channel::<()>();
        let (request, refresh) = (self.path(REQUEST), &refresh);
        thread::scope(|scope| {
            scope.spawn(move || {
                while ended.recv_timeout(POLL) == Err(RecvTimeoutError::Timeout) {
                    if request.exists() {
                        refresh();
                        let _ = fs::remove_file(&request);
                    }
                }
            });
            let _serving = serving;
            serve()
        })
    }
}
