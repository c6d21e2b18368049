//! Downloading CRLs when they are due, away from the threads that verify.

use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use segl::{Error, ErrorCode};

use crate::clock::{Clock, SystemClock};
use crate::federation::FederationFile;
use crate::http::HttpClient;

/// How often the federation is asked what is due, and so how soon a new distribution point is noticed. Asking is cheap.
const TICK: Duration = Duration::from_secs(1);

/// Fetches the CRLs that a federation says are due. After a failure the last good CRL stays in use.
#[derive(Clone)]
pub struct CrlRefresher {
    federation: FederationFile,
    http: HttpClient,
    clock: Arc<dyn Clock>,
}

impl CrlRefresher {
    /// Refreshes `federation`, which is a [`FederationFile`] or a plain [`segl::Federation`].
    pub fn new(federation: impl Into<FederationFile>, http: HttpClient) -> Self {
        Self { federation: federation.into(), http, clock: Arc::new(SystemClock) }
    }

    /// Replaces the machine's clock.
    #[must_use]
    pub fn clock(self, clock: Arc<dyn Clock>) -> Self {
        Self { clock, ..self }
    }

    /// Fetches what is due now, on this thread, and says how each download went.
    pub fn refresh_due(&self) -> Vec<Download> {
        let due = self.federation.federation().crls_due(self.clock.now());
        due.into_iter().map(|url| Download { outcome: self.fetch(&url), url }).collect()
    }

    /// Keeps refreshing on a thread of its own, until the result is dropped. `report` is called after each download.
    pub fn start(self, report: impl Fn(&Download) + Send + 'static) -> Result<Refreshing, Error> {
        let (stop, stopped) = mpsc::channel();
        let run = move || {
            loop {
                self.refresh_due().iter().for_each(&report);
                if stopped.recv_timeout(TICK) != Err(RecvTimeoutError::Timeout) {
                    break;
                }
            }
        };
        match thread::Builder::new().name("segl-crl".to_owned()).spawn(run) {
            Ok(_) => Ok(Refreshing { _stop: stop }),
            Err(cause) => Err(Error::new(ErrorCode::Internal, format!("cannot start a thread: {cause}"))),
        }
    }

    fn fetch(&self, url: &str) -> Result<bool, Error> {
        let crl = self.http.download(url);
        let crl =
            crl.inspect_err(|_| self.federation.federation().crl_download_failed(url, self.clock.now()))?;
        self.federation.update_crl(&crl, url, self.clock.now())
    }
}

segl::redacted_debug!(CrlRefresher { federation });

/// One attempt to fetch a CRL.
#[derive(Clone, Debug)]
pub struct Download {
    url: String,
    outcome: Result<bool, Error>,
}

impl Download {
    /// The CRL's address.
    pub fn url(&self) -> &str {
        &self.url
    }

    /// Whether the CRL was a new one, or what went wrong.
    pub fn outcome(&self) -> Result<bool, &Error> {
        self.outcome.as_ref().copied()
    }
}

/// Refreshing in the background. When it is dropped, the thread ends after the downloads under way.
#[derive(Debug)]
#[must_use = "refreshing stops when this is dropped"]
pub struct Refreshing {
    _stop: mpsc::Sender<()>,
}
