//! Handling one request: find the user, check the secret, sign the card, and write the audit record.

use std::cell::Cell;
use std::sync::Arc;
use std::time::Duration;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use segl::{Algorithm, CardToSign, Error, ErrorCode, Instant, normalise_cvr};
use segl_host::keys::Token;

use super::enrolment::{Enrolment, SecretHash, UserName};
use super::form::{Form, Lines, Refusal};
use super::lockout::{Lockout, Verdict};
use super::settings::{Permissions, Storage};
use crate::platform::audit::{Entry, Refused};
use crate::platform::error::invalid_argument;

#[derive(Clone, Copy)]
pub(super) enum Operation {
    Sign,
    Certificate,
    Secret,
}

impl Operation {
    pub(super) const ALL: [Self; 3] = [Self::Sign, Self::Certificate, Self::Secret];

    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Sign => "sign",
            Self::Certificate => "certificate",
            Self::Secret => "secret",
        }
    }

    fn refusal_event(self) -> &'static str {
        match self {
            Self::Sign => "signing_refused",
            Self::Certificate => "certificate_refused",
            Self::Secret => "secret_change_refused",
        }
    }
}

/// One request from a known caller, and what has been learnt about it for the audit log.
pub(super) struct RequestContext<'a> {
    pub(super) storage: &'a Storage,
    pub(super) lockout: &'a Lockout,
    pub(super) token: Option<&'a Token>,
    pub(super) caller: &'a str,
    pub(super) permissions: &'a Permissions,
    pub(super) now: Instant,
    pub(super) audit_fields: Vec<(&'static str, String)>,
    pub(super) enrolment: Option<Arc<Enrolment>>,
    pub(super) has_tried_secret: Cell<bool>,
}

impl RequestContext<'_> {
    pub(super) fn answer(mut self, operation: Operation, body: &[u8]) -> Result<Lines, Refusal> {
        let outcome = match operation {
            Operation::Sign => self.sign(body),
            Operation::Certificate => self.certificate(body),
            Operation::Secret => self.change_secret(body),
        };
        outcome.or_else(|refusal| {
            self.audit_fields.push(("error", refusal.error.code().name().to_owned()));
            self.audit_refusal(operation.refusal_event())?;
            Err(refusal)
        })
    }

    fn sign(&mut self, body: &[u8]) -> Result<Lines, Refusal> {
        let form = Form::parse(body, &["card", "secret", "user", "algorithm", "cvr"])?;
        let card = CardToSign::read(form.required("card")?, self.algorithm(form.optional("algorithm"))?)?;
        let claims = card.claims();
        let cpr = claims.user().map(|user| user.cpr()).filter(|cpr| !cpr.is_empty());
        self.add_field("card_id", claims.id());
        self.add_field("claimed_cpr", cpr.unwrap_or_default());
        self.add_field("role", claims.user().and_then(|user| user.role()).unwrap_or_default());
        self.add_field("system", claims.system().name());
        let nobody = || Error::new(ErrorCode::CardInvalid, "the card has no CPR number, so it is no user's");
        let enrolment = self.find(form.optional("user").or(cpr).ok_or_else(nobody)?)?;
        // A caller that forwards what anyone can type, such as the gateway, sends `cvr`. A mismatch is refused before
        // the secret is tried, so that nobody can lock out another user.
        let is_another = |cvr: String| cvr != enrolment.cvr() || cpr.is_none_or(|cpr| cpr != enrolment.cpr);
        if form.optional("cvr").map(normalise_cvr).transpose()?.is_some_and(is_another) {
            return Err(not_enrolled().into());
        }
        // Without `cvr` the secret is checked before the CPR number, so that only the user can learn which CPR number a
        // name has.
        self.authenticate(&enrolment, form.required("secret")?, || Ok(()))?;
        let signature = card.sign(&enrolment.cpr, &*enrolment.signer(self.token)?, self.now)?;
        self.audit("card_signed")?;
        Ok(vec![
            ("signature", STANDARD.encode(signature)),
            ("certificate", STANDARD.encode(enrolment.certificate.der())),
        ])
    }

    fn certificate(&mut self, body: &[u8]) -> Result<Lines, Refusal> {
        let enrolment = self.find(Form::parse(body, &["user"])?.required("user")?)?;
        self.audit("certificate_read")?;
        Ok(vec![("certificate", STANDARD.encode(enrolment.certificate.der()))])
    }

    fn change_secret(&mut self, body: &[u8]) -> Result<Lines, Refusal> {
        let Storage { users, hash_iterations, .. } = self.storage;
        let form = Form::parse(body, &["user", "secret", "new_secret"])?;
        let new_secret = form.required("new_secret")?;
        SecretHash::check_strength(new_secret)?;
        let known = self.find(form.required("user")?)?;
        let hash =
            || self.lockout.turns.on_core(self.caller, || SecretHash::new(new_secret, *hash_iterations));
        let secret = self.authenticate(&known, form.required("secret")?, hash)?;
        let editing = users.edit()?;
        // The operator may have reset the secret, or removed the user, since it was checked.
        let current = users.find(&known.user)?.filter(|current| current.secret.is_same(&known.secret));
        let enrolment = Enrolment { secret, ..current.ok_or_else(wrong_secret)? };
        self.audit("secret_changed")?;
        editing.save(&enrolment)?;
        Ok(vec![("changed", "true".to_owned())])
    }

    fn algorithm(&mut self, name: Option<&str>) -> Result<Algorithm, Error> {
        let algorithm = name.map_or(Some(Algorithm::RsaSha256), Algorithm::from_name);
        let algorithm =
            algorithm.ok_or_else(|| invalid_argument("the algorithm is rsa-sha256 or rsa-sha1"))?;
        self.add_field("algorithm", algorithm.name());
        if algorithm == Algorithm::RsaSha1 && !self.permissions.allow_sha1 {
            let message = "SHA-1 needs `allow_sha1 = true` in this system's [[caller]] table";
            return Err(Error::new(ErrorCode::Sha1NotAllowed, message));
        }
        Ok(algorithm)
    }

    /// A name that is not enrolled stays out of the audit log: it may be a secret, typed in the wrong box.
    fn find(&mut self, user: &str) -> Result<Arc<Enrolment>, Error> {
        self.enrolment = self.storage.users.find(&UserName::parse(user)?)?.map(Arc::new);
        let is_served =
            |found: &Arc<Enrolment>| self.permissions.organisations.iter().any(|cvr| cvr == found.cvr());
        self.enrolment.clone().filter(is_served).ok_or_else(not_enrolled)
    }

    /// Checks the secret, and if it is right runs `then` in the same turn of the user's.
    fn authenticate<T>(
        &self,
        enrolment: &Enrolment,
        secret: &str,
        then: impl FnOnce() -> Result<T, Error>,
    ) -> Result<T, Refusal> {
        let (user, turns) = (self.storage.users.id(&enrolment.user), &self.lockout.turns);
        let locked = || {
            Error::new(ErrorCode::UserLocked, "too many wrong secrets; wait, or ask the operator to unlock")
        };
        let is_right = || {
            self.has_tried_secret.set(true);
            turns.on_core(self.caller, || enrolment.secret.matches(secret))
        };
        let attempt = || match self.lockout.attempt(&user, self.now, is_right)? {
            Verdict::Right => Ok(then()?),
            Verdict::Wrong => Err(wrong_secret().into()),
            Verdict::WrongAndLocked => Err(self.audit("user_locked").err().unwrap_or_else(locked).into()),
            Verdict::Locked => Err(locked().into()),
            Verdict::Wait(pause) => Err(Refusal::wait(pause, "another attempt has just been made")),
        };
        let crowded = || Refusal::wait(Duration::from_secs(1), "too many attempts are under way");
        turns.of_user(&user, attempt).ok_or_else(crowded)?
    }

    /// Adds an audit field. It is truncated, since a card's values can be a megabyte long.
    fn add_field(&mut self, name: &'static str, value: &str) {
        self.audit_fields.push((name, value[..value.floor_char_boundary(256)].to_owned()));
    }

    fn audit(&self, event: &str) -> Result<(), Error> {
        self.storage.audit.append(self.entry(event)).wait().map(drop)
    }

    /// A refusal that tells whether a secret is right is always recorded, and if that fails the caller gets that error
    /// instead. So neither a spent budget nor a full disk allows an unlogged guess.
    fn audit_refusal(&self, event: &str) -> Result<(), Error> {
        if self.has_tried_secret.get() {
            return self.audit(event);
        }
        let user = self.enrolment.as_ref().map(|enrolment| enrolment.user.as_str());
        let party = user.map_or(Refused::Caller(self.caller), |user| Refused::User(self.caller, user));
        let receipt = self.storage.audit.append_refusal(party, self.entry(event));
        receipt.map_or(Ok(()), |receipt| receipt.wait().map(drop))
    }

    fn entry(&self, event: &str) -> Entry {
        let entry = self
            .audit_fields
            .iter()
            .fold(Entry::new(self.now, event), |entry, (name, value)| entry.with(name, value));
        self.enrolment.iter().fold(entry, |entry, enrolment| enrolment.describe(entry))
    }
}

fn not_enrolled() -> Error {
    let message = "no such user is enrolled in the organisations that this system serves; ask the operator";
    Error::new(ErrorCode::NotAuthorised, message)
}

fn wrong_secret() -> Error {
    Error::new(ErrorCode::CredentialsRefused, "the user's secret is wrong")
}
