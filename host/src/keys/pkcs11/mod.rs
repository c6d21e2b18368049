//! Keys that stay in a PKCS#11 token: a hardware security module or a smart card.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use cryptoki::context::{CInitializeArgs, CInitializeFlags, Pkcs11};
use cryptoki::error::{Error as TokenError, RvError};
use cryptoki::mechanism::Mechanism;
use cryptoki::object::{Attribute, AttributeType, KeyType, ObjectClass, ObjectHandle};
use cryptoki::session::{Session, UserType};
use cryptoki::slot::Slot;
use cryptoki::types::AuthPin;
use segl::{Algorithm, Certificate, Error, ErrorCode, Signer};
use sha2::{Digest, Sha256};
use x509_parser::prelude::{FromDer, X509Certificate};
use x509_parser::public_key::PublicKey;
use zeroize::Zeroizing;

/// PKCS#11 lets a process initialise each library once, so they stay loaded.
static MODULES: Mutex<BTreeMap<PathBuf, Pkcs11>> = Mutex::new(BTreeMap::new());

/// Hashes of the PINs that each token has refused. A few wrong tries lock a token for good, and services retry
/// by themselves, so none is tried twice.
static REFUSED_PINS: Mutex<BTreeSet<(PathBuf, String, Vec<u8>)>> = Mutex::new(BTreeSet::new());

/// Tokens allow only so many sessions.
const IDLE_SESSIONS: usize = 8;

/// A token that has accepted its PIN. Clones share its sessions, and any thread may use one.
#[derive(Clone)]
pub struct Token(Arc<Shared>);

struct Shared {
    module: Pkcs11,
    module_path: PathBuf,
    label: String,
    pin: Zeroizing<String>,
    idle: Mutex<Vec<Session>>,
}

impl Token {
    /// Loads the vendor's library `module`, and logs in to the token that has `label`.
    pub fn open(module: &Path, label: &str, pin: &str) -> Result<Self, Error> {
        if pin.is_empty() {
            return Err(Error::new(
                ErrorCode::WrongPassword,
                "the token needs a PIN; name a `password_file`",
            ));
        }
        let token = Self(Arc::new(Shared {
            module: load(module)?,
            module_path: module.to_owned(),
            label: label.to_owned(),
            pin: pin.to_owned().into(),
            idle: Mutex::default(),
        }));
        token.check().map(|()| token)
    }

    /// Whether the token answers now.
    pub fn check(&self) -> Result<(), Error> {
        self.with_session(|session| session.get_session_info().map(drop).map_err(failed))
    }

    /// The private RSA key with `label`. Its certificate is the one of `certificates` that fits it, or, if none
    /// is given, the token's certificate with the same label.
    pub fn key(&self, label: &str, certificates: &[Certificate]) -> Result<TokenKey, Error> {
        let certificate = self.with_session(|session| {
            let modulus = bytes_of(session, find_key(session, label)?, AttributeType::Modulus)?;
            let candidates = if certificates.is_empty() {
                find_certificates(session, label)?
            } else {
                certificates.to_vec()
            };
            let own = candidates.into_iter().filter(|certificate| has_modulus(certificate, &modulus));
            own.max_by_key(Certificate::not_after).ok_or_else(|| {
                invalid("no certificate belongs to the token's key; name the one that was issued for it")
            })
        })?;
        Ok(TokenKey { token: self.clone(), label: label.to_owned(), certificate })
    }

    /// A session that has been idle may have died with a restart of the token, so a new one gets a second try.
    fn with_session<T>(&self, work: impl Fn(&Session) -> Result<T, Error>) -> Result<T, Error> {
        let idle = lock(&self.0.idle).pop();
        if let Some(session) = idle {
            if let Ok(done) = work(&session) {
                self.keep(session);
                return Ok(done);
            }
            // The idle sessions are closed before a new one is opened, since a restarted token may reuse their handles.
            lock(&self.0.idle).clear();
        }
        let session = self.log_in()?;
        let outcome = work(&session);
        self.keep(session);
        outcome
    }

    fn keep(&self, session: Session) {
        let mut idle = lock(&self.0.idle);
        if idle.len() < IDLE_SESSIONS {
            idle.push(session);
        }
    }

    fn log_in(&self) -> Result<Session, Error> {
        let Shared { module, module_path, label, pin, .. } = &*self.0;
        let session = module.open_ro_session(self.slot()?).map_err(failed)?;
        let wrong =
            |cause: &str| Error::new(ErrorCode::WrongPassword, format!("the token {label:?} {cause}"));
        let attempt = (module_path.clone(), label.clone(), Sha256::digest(pin.as_bytes()).to_vec());
        // The lock is held during the login, so that threads do not try the same wrong PIN side by side.
        let mut refused = lock(&REFUSED_PINS);
        if refused.contains(&attempt) {
            return Err(wrong("has refused this PIN, so it is not tried again until a restart; correct it"));
        }
        match session.login(UserType::User, Some(&AuthPin::from(pin.as_str()))) {
            Ok(()) | Err(TokenError::Pkcs11(RvError::UserAlreadyLoggedIn, _)) => Ok(session),
            Err(TokenError::Pkcs11(
                RvError::PinIncorrect | RvError::PinInvalid | RvError::PinLenRange,
                _,
            )) => {
                refused.insert(attempt);
                Err(wrong("says that the PIN is wrong"))
            }
            Err(TokenError::Pkcs11(RvError::PinLocked | RvError::PinExpired, _)) => {
                Err(wrong("says that the PIN is locked or expired; reset it with the token's own tools"))
            }
            Err(other) => Err(failed(other)),
        }
    }

    fn slot(&self) -> Result<Slot, Error> {
        let Shared { module, label, .. } = &*self.0;
        let mut slots = module.get_slots_with_token().map_err(failed)?;
        slots.retain(|&slot| module.get_token_info(slot).is_ok_and(|token| token.label() == label));
        let cause = match slots[..] {
            [slot] => return Ok(slot),
            [] => format!("no token has the label {label:?}; check the label, and that the token is there"),
            _ => format!("several tokens have the label {label:?}; give each its own"),
        };
        Err(Error::new(ErrorCode::SigningFailed, cause))
    }
}

impl fmt::Debug for Token {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Token").field("label", &self.0.label).finish_non_exhaustive()
    }
}

/// A key in a [`Token`], with its certificate.
#[derive(Clone)]
pub struct TokenKey {
    token: Token,
    label: String,
    certificate: Certificate,
}

impl Signer for TokenKey {
    fn certificate(&self) -> &Certificate {
        &self.certificate
    }

    fn sign(&self, algorithm: Algorithm, bytes: &[u8]) -> Result<Vec<u8>, Error> {
        let mechanism = match algorithm {
            Algorithm::RsaSha256 => Mechanism::Sha256RsaPkcs,
            Algorithm::RsaSha1 => Mechanism::Sha1RsaPkcs,
            other => {
                return Err(Error::new(ErrorCode::SigningFailed, format!("a token cannot sign {other:?}")));
            }
        };
        // Handles do not outlive a restart of the token, so the key is found anew.
        self.token.with_session(|session| {
            session.sign(&mechanism, find_key(session, &self.label)?, bytes).map_err(failed)
        })
    }

    fn may_prompt(&self) -> bool {
        false
    }
}

segl::redacted_debug!(TokenKey { token });

fn load(path: &Path) -> Result<Pkcs11, Error> {
    let unusable = |cause: &dyn fmt::Display| {
        let message = format!("cannot load the PKCS#11 library {}: {cause}", path.display());
        Error::new(ErrorCode::ConfigurationInvalid, message)
    };
    // The path is made absolute, as a bare name would be searched for among the machine's libraries.
    let absolute = std::path::absolute(path).map_err(|cause| unusable(&cause))?;
    let mut modules = lock(&MODULES);
    if let Some(module) = modules.get(&absolute) {
        return Ok(module.clone());
    }
    let module = Pkcs11::new(&absolute).map_err(|cause| unusable(&cause))?;
    match module.initialize(CInitializeArgs::new(CInitializeFlags::OS_LOCKING_OK)) {
        Ok(()) | Err(TokenError::Pkcs11(RvError::CryptokiAlreadyInitialized, _)) => {}
        // This need not be a mistake in the configuration: a token on the network may be down.
        Err(cause) => {
            let message = format!(
                "the PKCS#11 library {} does not start: {}; check its own settings, and that it reaches the token",
                path.display(),
                describe(&cause)
            );
            return Err(Error::new(ErrorCode::SigningFailed, message));
        }
    }
    modules.insert(absolute, module.clone());
    Ok(module)
}

// The label stays out of these messages: that of an employee's key may be the employee's name.
fn find_key(session: &Session, label: &str) -> Result<ObjectHandle, Error> {
    let wanted = [
        Attribute::Class(ObjectClass::PRIVATE_KEY),
        Attribute::KeyType(KeyType::RSA),
        Attribute::Label(label.into()),
    ];
    match session.find_objects(&wanted).map_err(failed)?[..] {
        [key] => Ok(key),
        [] => Err(invalid("the token has no private RSA key with that label")),
        _ => Err(Error::new(
            ErrorCode::KeyAmbiguous,
            "the token has several keys with that label; give each its own",
        )),
    }
}

fn find_certificates(session: &Session, label: &str) -> Result<Vec<Certificate>, Error> {
    let wanted = [Attribute::Class(ObjectClass::CERTIFICATE), Attribute::Label(label.into())];
    let found = session.find_objects(&wanted).map_err(failed)?;
    found
        .into_iter()
        .map(|found| Certificate::from_der(&bytes_of(session, found, AttributeType::Value)?))
        .collect()
}

fn bytes_of(session: &Session, object: ObjectHandle, wanted: AttributeType) -> Result<Vec<u8>, Error> {
    match session.get_attributes(object, &[wanted]).map_err(failed)?.pop() {
        Some(Attribute::Modulus(bytes) | Attribute::Value(bytes)) => Ok(bytes),
        _ => Err(invalid(&format!("the token does not show {wanted}"))),
    }
}

fn has_modulus(certificate: &Certificate, modulus: &[u8]) -> bool {
    let digits = |number: &[u8]| number.iter().copied().skip_while(|&byte| byte == 0).collect::<Vec<_>>();
    X509Certificate::from_der(certificate.der()).is_ok_and(|(_, parsed)| {
        matches!(parsed.public_key().parsed(), Ok(PublicKey::RSA(key)) if digits(key.modulus) == digits(modulus))
    })
}

/// The names of the function and its result, which a vendor's manual can be searched for.
fn describe(cause: &TokenError) -> String {
    match cause {
        TokenError::Pkcs11(result, function) => format!("C_{function:?} answered {result:?}"),
        other => other.to_string(),
    }
}

fn failed(cause: TokenError) -> Error {
    Error::new(ErrorCode::SigningFailed, format!("the PKCS#11 token failed: {}", describe(&cause)))
}

fn invalid(message: &str) -> Error {
    Error::new(ErrorCode::KeyInvalid, message.to_owned())
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
