//! Keys that stay in a PKCS#11 token: a hardware security module or a smart card.

mod library;

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use cryptoki::context::Pkcs11;
use cryptoki::mechanism::Mechanism;
use cryptoki::object::{Attribute, AttributeType, KeyType, ObjectClass, ObjectHandle};
use cryptoki::session::{Session, UserType};
use cryptoki::slot::Slot;
use segl::{Algorithm, Certificate, Error, ErrorCode, Signer};
use x509_parser::prelude::{FromDer, X509Certificate};
use x509_parser::public_key::PublicKey;
use zeroize::Zeroizing;

use library::{Library, Pool, Running, failed};

/// A token that has accepted its PIN. Clones share its sessions, and any thread may use one.
#[derive(Clone)]
pub struct Token(Arc<Shared>);

struct Shared {
    library: &'static Library,
    pool: Pool,
    label: String,
    pin: Zeroizing<String>,
}

impl Drop for Shared {
    fn drop(&mut self) {
        self.library.enter().close_idle(self.pool);
    }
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
        let library = Library::load(module)?;
        let (pool, label, pin) = (library.new_pool(), label.to_owned(), pin.to_owned().into());
        let token = Self(Arc::new(Shared { library, pool, label, pin }));
        token.check().map(|()| token)
    }

    /// Whether the token answers now.
    pub fn check(&self) -> Result<(), Error> {
        self.with_session(|library, session| {
            let slot = session.get_session_info().map_err(failed)?.slot_id();
            library.context()?.get_token_info(slot).map(drop).map_err(failed)
        })
    }

    /// The private RSA key with `label`. Its certificate is the one of `certificates` that fits it, or, if none
    /// is given, the token's certificate with the same label.
    pub fn key(&self, label: &str, certificates: &[Certificate]) -> Result<TokenKey, Error> {
        let certificate = self.with_session(|_, session| {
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
    fn with_session<T>(&self, work: impl Fn(&Running<'_>, &Session) -> Result<T, Error>) -> Result<T, Error> {
        let pool = self.0.pool;
        // A session that fails is closed, since an operation may still be active in it.
        let run =
            |library: &Running<'_>, session| work(library, &session).inspect(|_| library.keep(pool, session));
        let library = self.0.library.enter();
        if let Some(session) = library.take_idle(pool) {
            match run(&library, session) {
                // The idle sessions are closed before a new one is opened, since a restarted token may reuse their
                // handles.
                Err(error) if error.code() != ErrorCode::WrongPassword => library.close_idle(pool),
                outcome => return outcome,
            }
        }
        let missed = match self.log_in(&library) {
            Err(error) if error.code() != ErrorCode::WrongPassword => error,
            session => return run(&library, session?),
        };
        let library = library.restarted().ok_or(missed)?;
        run(&library, self.log_in(&library)?)
    }

    fn log_in(&self, library: &Running<'_>) -> Result<Session, Error> {
        let context = library.context()?;
        let session = context.open_ro_session(self.slot(context)?).map_err(failed)?;
        library.log_in(&session, UserType::User, &self.0.label, &self.0.pin).map(|()| session)
    }

    fn slot(&self, module: &Pkcs11) -> Result<Slot, Error> {
        let label = &self.0.label;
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
        self.token.with_session(|library, session| {
            let key = find_key(session, &self.label)?;
            let attributes =
                session.get_attributes(key, &[AttributeType::AlwaysAuthenticate]).map_err(failed)?;
            if !matches!(attributes[..], [Attribute::AlwaysAuthenticate(true)]) {
                return session.sign(&mechanism, key, bytes).map_err(failed);
            }
            // Such a key takes the PIN again once the operation has begun.
            session.sign_init(&mechanism, key).map_err(failed)?;
            library.log_in(session, UserType::ContextSpecific, &self.token.0.label, &self.token.0.pin)?;
            session.sign_update(bytes).and_then(|()| session.sign_final()).map_err(failed)
        })
    }

    fn may_prompt(&self) -> bool {
        false
    }
}

segl::redacted_debug!(TokenKey { token });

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

fn invalid(message: &str) -> Error {
    Error::new(ErrorCode::KeyInvalid, message.to_owned())
}
