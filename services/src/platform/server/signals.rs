//! The signals that stop a service, and SIGHUP, which makes it reload its files.

use std::io;

use segl::Error;
#[cfg(unix)]
use tokio::signal::unix::{Signal, SignalKind, signal};

use crate::platform::error::internal;

/// The handler of SIGHUP. Install it before anything else: until then SIGHUP ends the process, which systemd takes for
/// a clean exit. A signal that arrives during startup is acted on once the service runs.
pub struct Sighup {
    #[cfg(unix)]
    signal: Signal,
}

impl Sighup {
    /// Catches SIGHUP for the rest of the process's life.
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

    /// Returns on SIGTERM or SIGINT. `ready` is called once their handlers are installed.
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
