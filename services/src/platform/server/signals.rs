//! The signals that stop a service, and the one that has it look at its files.

use std::io;

use segl::Error;
#[cfg(unix)]
use tokio::signal::unix::{Signal, SignalKind, signal};

use crate::platform::error::internal;

/// SIGHUP, caught. Make this first of all: until then SIGHUP ends the process, which systemd takes for a clean
/// exit. One that comes while the service starts is acted on when it runs.
pub struct Sighup {
    #[cfg(unix)]
    signal: Signal,
}

impl Sighup {
    /// Catches it for the rest of the process's life.
    #[cfg(unix)]
    pub fn catch() -> Result<Self, Error> {
        // Any runtime of the process delivers signals, so this one need not last.
        let runtime =
            tokio::runtime::Builder::new_current_thread().enable_io().build().map_err(signal_error)?;
        let _entered = runtime.enter();
        Ok(Self { signal: signal(SignalKind::hangup()).map_err(signal_error)? })
    }

    /// Windows has no such signal.
    #[cfg(windows)]
    pub fn catch() -> Result<Self, Error> {
        Ok(Self {})
    }

    /// Returns at a signal to stop. `ready` is called once those are caught too.
    #[cfg(unix)]
    pub(super) async fn until_stop(mut self, ready: impl FnOnce(), on_hangup: impl Fn()) -> io::Result<()> {
        let mut terminate = signal(SignalKind::terminate())?;
        let mut interrupt = signal(SignalKind::interrupt())?;
        ready();
        loop {
            tokio::select! {
                _ = terminate.recv() => return Ok(()),
                _ = interrupt.recv() => return Ok(()),
                _ = self.signal.recv() => on_hangup(),
            }
        }
    }

    #[cfg(windows)]
    pub(super) async fn until_stop(self, ready: impl FnOnce(), _on_hangup: impl Fn()) -> io::Result<()> {
        use tokio::signal::windows::{ctrl_break, ctrl_c, ctrl_close, ctrl_shutdown};
        let (mut interrupt, mut pause) = (ctrl_c()?, ctrl_break()?);
        let (mut close, mut shutdown) = (ctrl_close()?, ctrl_shutdown()?);
        ready();
        tokio::select! {
            _ = interrupt.recv() => Ok(()),
            _ = pause.recv() => Ok(()),
            _ = close.recv() => Ok(()),
            _ = shutdown.recv() => Ok(()),
        }
    }
}

pub(super) fn signal_error(error: io::Error) -> Error {
    internal(format!("cannot catch signals: {error}"))
}
