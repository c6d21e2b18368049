//! The operator's commands. Each is in the audit log before it is carried out.

use std::sync::Arc;

use segl::{Certificate, CertificateKind, Error, Signer, SigningKey, normalise_cpr};
use segl_host::clock::Clock;
use segl_host::config::ConfigFile;
use segl_host::keys::KeyEntry;

use super::enrolment::{Bytes, Enrolment, SecretHash, StoredKey, UserName, no_token};
use super::lockout::Lockout;
use super::settings::{Settings, Storage};
use crate::platform::audit::Entry;
use crate::platform::error::invalid_argument;
use crate::platform::launch::Launch;

/// A user's key that is to be enrolled.
pub enum NewKey {
    /// From a key file. It is stored encrypted.
    File(KeyEntry),
    /// In the server's PKCS#11 token, where it stays.
    Token {
        /// The key's label.
        label: String,
        /// Its certificate is among these or, if there are none, in the token.
        certificates: Vec<Certificate>,
    },
}

/// One user, as the operator sees them.
#[non_exhaustive]
pub struct UserSummary {
    /// The name that they are enrolled under.
    pub user: String,
    /// Their CPR number.
    pub cpr: String,
    /// Their certificate.
    pub certificate: Certificate,
    /// The label of their key, if it is in the token.
    pub token_label: Option<String>,
    /// Whether wrong secrets have locked them.
    pub locked: bool,
}

/// Manages the users of a signing server, whether or not it runs.
pub struct Admin {
    file: ConfigFile,
    settings: Settings,
    storage: Storage,
    clock: Arc<dyn Clock>,
    operator: String,
}

impl Admin {
    /// For the server that `file` sets up. The audit log will say that `operator` did it.
    pub fn open(file: &ConfigFile, clock: Arc<dyn Clock>, operator: &str) -> Result<Self, Error> {
        let settings: Settings = file.parse()?;
        let storage = settings.storage(&Launch::new(file.clone()).clock(clock.clone()))?;
        Ok(Self { file: file.clone(), settings, storage, clock, operator: operator.to_owned() })
    }

    /// Adds a user, under the name `user` or else under their CPR number.
    pub fn enrol(&self, user: Option<&str>, cpr: &str, key: NewKey, secret: &str) -> Result<(), Error> {
        let cpr = normalise_cpr(cpr)?;
        let user = UserName::parse(user.unwrap_or(&cpr))?;
        if normalise_cpr(user.as_str()).is_ok_and(|name| name != cpr) {
            return Err(invalid_argument("the user's name is someone else's CPR number; choose another"));
        }
        let (key, certificate) = self.import_key(key)?;
        let secret = SecretHash::new(secret, self.storage.hash_iterations)?;
        let editing = self.storage.users.edit()?;
        if self.storage.users.find(&user)?.is_some() {
            return Err(invalid_argument(
                "that user is enrolled already; use `renew`, or give another name with --user",
            ));
        }
        // No other command creates the store. This one does, so that the others work before the server's first start.
        self.settings.lockout(&self.file)?;
        let enrolment = Enrolment { user, cpr, certificate, key, secret };
        self.audited("user_enrolled", Some(&enrolment), || editing.save(&enrolment))
    }

    /// Every user by name, and the errors of the files that cannot be read.
    pub fn list(&self) -> Result<(Vec<UserSummary>, Vec<Error>), Error> {
        // Without a store, as after a restore from backup, nobody is locked out.
        let has_store = self.settings.check_store_exists(&self.file).is_ok();
        let lockout = has_store.then(|| self.settings.lockout(&self.file)).transpose()?;
        self.audited("users_listed", None, || {
            let (mut users, mut unreadable) = (Vec::new(), Vec::new());
            for enrolment in self.storage.users.all()? {
                match enrolment {
                    Ok(enrolment) => users.push(self.summary(enrolment, lockout.as_ref())?),
                    Err(error) => unreadable.push(error),
                }
            }
            users.sort_by(|a, b| a.user.cmp(&b.user));
            Ok((users, unreadable))
        })
    }

    /// Replaces a user's key. Its certificate must name the same holder, unless `new_identity` is set.
    pub fn renew(&self, user: &str, key: NewKey, new_identity: bool) -> Result<(), Error> {
        let (key, certificate) = self.import_key(key)?;
        let editing = self.storage.users.edit()?;
        let old = self.enrolled(user)?;
        if !new_identity && old.certificate.oces() != certificate.oces() {
            return Err(invalid_argument(
                "the certificate names another holder than the one it replaces; if it is the same person, say \
                 --new-identity",
            ));
        }
        let enrolment = Enrolment { key, certificate, ..old };
        self.audited("key_renewed", Some(&enrolment), || editing.save(&enrolment))
    }

    /// Gives a user a new secret, and unlocks them.
    pub fn reset_secret(&self, user: &str, secret: &str) -> Result<(), Error> {
        let secret = SecretHash::new(secret, self.storage.hash_iterations)?;
        let editing = self.storage.users.edit()?;
        let enrolment = Enrolment { secret, ..self.enrolled(user)? };
        // The secret is saved last, so that after any error the old secret still holds.
        self.audited("secret_reset", Some(&enrolment), || {
            self.reset_lockout(&enrolment).and_then(|()| editing.save(&enrolment))
        })
    }

    /// Forgets a user's wrong secrets.
    pub fn unlock(&self, user: &str) -> Result<(), Error> {
        let enrolment = self.enrolled(user)?;
        self.audited("user_unlocked", Some(&enrolment), || self.reset_lockout(&enrolment))
    }

    /// Deletes a user's enrolment, and with it a key that is not in the token.
    pub fn remove(&self, user: &str) -> Result<(), Error> {
        let editing = self.storage.users.edit()?;
        let enrolment = self.enrolled(user)?;
        self.audited("user_removed", Some(&enrolment), || editing.remove(&enrolment.user))?;
        // A store that is down must not stop the removal. The count of wrong secrets then expires by itself.
        let _ = self.reset_lockout(&enrolment);
        Ok(())
    }

    /// Encrypts every enrolment with the current sealing key, and only then removes the earlier keys from their
    /// file. Says how many enrolments there are.
    pub fn reseal(&self) -> Result<usize, Error> {
        let editing = self.storage.users.edit()?;
        self.audited("users_resealed", None, || editing.reseal())
    }

    fn audited<T>(
        &self,
        event: &str,
        about: Option<&Enrolment>,
        command: impl FnOnce() -> Result<T, Error>,
    ) -> Result<T, Error> {
        let entry = |event| {
            let entry = Entry::new(self.clock.now(), event).with("operator", &self.operator);
            about.into_iter().fold(entry, |entry, enrolment| enrolment.describe(entry))
        };
        let record = self.storage.audit.append(entry(event)).wait()?;
        command().inspect_err(|error| {
            let failed = entry("command_failed").with("record", record.number().to_string());
            // The operator is told of the first error, whatever becomes of this record.
            let _ = self.storage.audit.append(failed.with("error", error.code().name())).wait();
        })
    }

    fn enrolled(&self, user: &str) -> Result<Enrolment, Error> {
        let found = self.storage.users.find(&UserName::parse(user)?)?;
        found.ok_or_else(|| {
            invalid_argument("no user is enrolled under that name; `segl signer list` shows who is")
        })
    }

    fn reset_lockout(&self, enrolment: &Enrolment) -> Result<(), Error> {
        self.settings.check_store_exists(&self.file)?;
        self.settings.lockout(&self.file)?.reset(&self.storage.users.id(&enrolment.user), self.clock.now())
    }

    fn summary(
        &self,
        Enrolment { user, cpr, certificate, key, .. }: Enrolment,
        lockout: Option<&Lockout>,
    ) -> Result<UserSummary, Error> {
        let id = self.storage.users.id(&user);
        let locked = lockout.map_or(Ok(false), |lockout| lockout.is_locked(&id, self.clock.now()))?;
        let token_label = if let StoredKey::TokenLabel(label) = key { Some(label) } else { None };
        Ok(UserSummary { user: user.as_str().to_owned(), cpr, certificate, token_label, locked })
    }

    fn import_key(&self, key: NewKey) -> Result<(StoredKey, Certificate), Error> {
        let (key, certificate) = match key {
            NewKey::File(entry) => {
                let key = SigningKey::from_der(
                    entry.pkcs8_der(),
                    &[Certificate::from_der(&entry.chain_der()[0])?],
                )?;
                (StoredKey::Pkcs8(Bytes::new(entry.pkcs8_der())), key.certificate().clone())
            }
            NewKey::Token { label, certificates } => {
                let key =
                    self.settings.token(&self.file)?.ok_or_else(no_token)?.key(&label, &certificates)?;
                (StoredKey::TokenLabel(label), key.certificate().clone())
            }
        };
        if certificate.oces().is_none_or(|holder| holder.kind() != CertificateKind::Employee) {
            return Err(invalid_argument(
                "the certificate is not an OCES employee's, so it cannot sign a user's card",
            ));
        }
        if certificate.not_after() < self.clock.now() {
            return Err(invalid_argument(format!(
                "the certificate expired at {}; give the renewed one",
                certificate.not_after()
            )));
        }
        Ok((key, certificate))
    }
}
