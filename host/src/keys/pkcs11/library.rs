//! A vendor's PKCS#11 library. PKCS#11 starts it once for the whole process, so all its tokens share this state.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, PoisonError, RwLock, RwLockReadGuard};
use std::time::{Duration, Instant};

use cryptoki::context::{CInitializeArgs, CInitializeFlags, Pkcs11};
use cryptoki::error::{Error as TokenError, RvError};
use cryptoki::session::{Session, UserType};
use cryptoki::types::AuthPin;
use segl::{Error, ErrorCode};
use sha2::{Digest, Sha256};

/// Libraries stay loaded, each under the path that its symbolic links lead to.
static LIBRARIES: Mutex<BTreeMap<PathBuf, &Library>> = Mutex::new(BTreeMap::new());

/// Tokens allow only so many sessions.
const IDLE_SESSIONS: usize = 8;
/// A restart makes every token log in again, so one that is away may not cause them more often while another works.
const RESTART_INTERVAL: Duration = Duration::from_secs(5);

pub(super) struct Library {
    context: Pkcs11,
    path: PathBuf,
    /// Held for reading during every call into the library, and for writing while it restarts.
    state: RwLock<State>,
    /// Whether some token has answered since one was last missed.
    is_in_use: AtomicBool,
    next_pool: AtomicU64,
    idle: Mutex<BTreeMap<Pool, Vec<Session>>>,
    /// Each token's label with the hashes of the PINs that it has refused. A few wrong tries lock a token for good,
    /// and services retry by themselves, so none is tried twice.
    refused_pins: Mutex<BTreeSet<(String, Vec<u8>)>>,
}

/// Names the idle sessions of one `Token`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Pool(u64);

struct State {
    /// Who started the library, or why it did not start.
    started: Result<StartedBy, Error>,
    restarted_at: Option<Instant>,
}

enum StartedBy {
    Segl,
    /// Other code in the process, whose sessions a restart would end.
    Application,
}

/// The library, which does not restart while this lives. Sessions must be closed or kept before it is dropped, since
/// their handles are given out anew after a restart.
pub(super) struct Running<'a> {
    library: &'a Library,
    state: RwLockReadGuard<'a, State>,
}

impl Library {
    pub(super) fn load(path: &Path) -> Result<&'static Self, Error> {
        let unusable = |cause: &dyn fmt::Display| {
            let message = format!("cannot load the PKCS#11 library {}: {cause}", path.display());
            Error::new(ErrorCode::ConfigurationInvalid, message)
        };
        // The path is made absolute, as a bare name would be searched for among the machine's libraries.
        let absolute = std::path::absolute(path).map_err(|cause| unusable(&cause))?;
        let real = absolute.canonicalize().unwrap_or_else(|_| absolute.clone());
        let mut libraries = lock(&LIBRARIES);
        if let Some(library) = libraries.get(&real) {
            return Ok(library);
        }
        let context = Pkcs11::new(&absolute).map_err(|cause| unusable(&cause))?;
        let library = Box::leak(Box::new(Self {
            state: RwLock::new(State { started: start(&context, path), restarted_at: None }),
            context,
            path: path.to_owned(),
            is_in_use: AtomicBool::new(false),
            next_pool: AtomicU64::new(0),
            idle: Mutex::default(),
            refused_pins: Mutex::default(),
        }));
        libraries.insert(real, library);
        Ok(library)
    }

    pub(super) fn new_pool(&self) -> Pool {
        Pool(self.next_pool.fetch_add(1, Relaxed))
    }

    pub(super) fn enter(&self) -> Running<'_> {
        Running { library: self, state: self.state.read().unwrap_or_else(PoisonError::into_inner) }
    }
}

impl Running<'_> {
    pub(super) fn context(&self) -> Result<&Pkcs11, Error> {
        self.state.started.as_ref().map(|_| &self.library.context).map_err(Error::clone)
    }

    pub(super) fn take_idle(&self, pool: Pool) -> Option<Session> {
        lock(&self.library.idle).get_mut(&pool)?.pop()
    }

    pub(super) fn keep(&self, pool: Pool, session: Session) {
        self.library.is_in_use.store(true, Relaxed);
        let mut pools = lock(&self.library.idle);
        let idle = pools.entry(pool).or_default();
        if idle.len() < IDLE_SESSIONS {
            idle.push(session);
        }
    }

    pub(super) fn close_idle(&self, pool: Pool) {
        let sessions = lock(&self.library.idle).remove(&pool);
        drop(sessions);
    }

    /// Gives the PIN to the token with `label`, unless it has refused that PIN before.
    pub(super) fn log_in(
        &self,
        session: &Session,
        user: UserType,
        label: &str,
        pin: &str,
    ) -> Result<(), Error> {
        let wrong =
            |cause: &str| Error::new(ErrorCode::WrongPassword, format!("the token {label:?} {cause}"));
        let attempt = (label.to_owned(), Sha256::digest(pin.as_bytes()).to_vec());
        // The lock is held during the login, so that threads do not try the same wrong PIN side by side.
        let mut refused = lock(&self.library.refused_pins);
        if refused.contains(&attempt) {
            return Err(wrong("has refused this PIN, so it is not tried again until a restart; correct it"));
        }
        match session.login(user, Some(&AuthPin::from(pin))) {
            Ok(()) | Err(TokenError::Pkcs11(RvError::UserAlreadyLoggedIn, _)) => Ok(()),
            Err(TokenError::Pkcs11(
                RvError::PinIncorrect | RvError::PinInvalid | RvError::PinLenRange,
                _,
            )) => {
                refused.insert(attempt);
                Err(wrong(match user {
                    UserType::ContextSpecific => {
                        "says that the PIN is wrong for a key that asks for it at each use"
                    }
                    _ => "says that the PIN is wrong",
                }))
            }
            Err(TokenError::Pkcs11(RvError::PinLocked | RvError::PinExpired, _)) => {
                Err(wrong("says that the PIN is locked or expired; reset it with the token's own tools"))
            }
            Err(other) => Err(failed(other)),
        }
    }

    /// Restarts the library, as many look for tokens only when they start. It waits for the calls under way. `None`
    /// if there is no restart, and so no reason to look again.
    pub(super) fn restarted(self) -> Option<Self> {
        let Self { library, state } = self;
        let seen = state.restarted_at;
        let is_too_soon =
            library.is_in_use.swap(false, Relaxed) && seen.is_some_and(|at| at.elapsed() < RESTART_INTERVAL);
        if is_too_soon || matches!(state.started, Ok(StartedBy::Application)) {
            return None;
        }
        drop(state);
        let mut state = library.state.write().unwrap_or_else(PoisonError::into_inner);
        // Threads that miss a token together share one restart.
        if state.restarted_at == seen {
            lock(&library.idle).clear();
            // If this fails the library is still started, and it is still ours.
            let _ = library.context.clone().finalize();
            let started = start(&library.context, &library.path).map(|_| StartedBy::Segl);
            *state = State { started, restarted_at: Some(Instant::now()) };
        }
        drop(state);
        Some(library.enter())
    }
}

fn start(context: &Pkcs11, path: &Path) -> Result<StartedBy, Error> {
    match context.initialize(CInitializeArgs::new(CInitializeFlags::OS_LOCKING_OK)) {
        Ok(()) => Ok(StartedBy::Segl),
        Err(TokenError::Pkcs11(RvError::CryptokiAlreadyInitialized, _)) => Ok(StartedBy::Application),
        // This need not be a mistake in the configuration: a token on the network may be down.
        Err(cause) => {
            let message = format!(
                "the PKCS#11 library {} does not start: {}; check its own settings, and that it reaches the token",
                path.display(),
                describe(&cause)
            );
            Err(Error::new(ErrorCode::SigningFailed, message))
        }
    }
}

/// The names of the function and its result, which a vendor's manual can be searched for.
fn describe(cause: &TokenError) -> String {
    match cause {
        TokenError::Pkcs11(result, function) => format!("C_{function:?} answered {result:?}"),
        other => other.to_string(),
    }
}

pub(super) fn failed(cause: TokenError) -> Error {
    Error::new(ErrorCode::SigningFailed, format!("the PKCS#11 token failed: {}", describe(&cause)))
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
