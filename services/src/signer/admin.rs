//! The operator's commands. Each is in the audit log before it is carried out.

use std::sync::Arc;

use segl::{Certificate, CertificateKind, Error, ErrorCode, Signer, SigningKey, normalise_cpr};
use segl_host::clock::Clock;
use segl_host::config::ConfigFile;
use segl_host::keys::KeyEntry;

use super::enrolment::{Bytes, Enrolment, SecretHash, StoredKey, UserName, no_token};
use super::settings::{Records, Settings};
use crate::platform::audit::Entry;

/// A user's key, on its way in.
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
pub struct Listed {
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
    records: Records,
    clock: Arc<dyn Clock>,
    operator: String,
}

impl Admin {
    /// For the server that `file` sets up. The audit log will say that `operator` did it.
    pub fn open(file: &ConfigFile, clock: Arc<dyn Clock>, operator: &str) -> Result<Self, Error> {
        let settings: Settings = file.parse()?;
        let records = settings.records(file)?;
        Ok(Self { file: file.clone(), settings, records, clock, operator: operator.to_owned() })
    }

    /// Adds a user, under the name `user` or else under their CPR number.
    pub fn enrol(&self, user: Option<&str>, cpr: &str, key: NewKey, secret: &str) -> Result<(), Error> {
        let cpr = normalise_cpr(cpr)?;
        let user = UserName::parse(user.unwrap_or(&cpr))?;
        if normalise_cpr(user.as_str()).is_ok_and(|name| name != cpr) {
            return Err(mistake("the user's name is someone else's CPR number; choose another"));
        }
        let (key, certificate) = self.take_in(key)?;
        let secret = SecretHash::new(secret, self.records.hash_iterations)?;
        let editing = self.records.users.edit()?;
        if self.records.users.find(&user)?.is_some() {
            return Err(mistake(
                "that user is enrolled already; use `renew`, or give another name with --user",
            ));
        }
        let enrolment = Enrolment { user, cpr, certificate, key, secret };
        self.audited("user_enrolled", Some(&enrolment), || editing.save(&enrolment))
    }

    /// Every user by name, and the errors of the files that cannot be read.
    pub fn list(&self) -> Result<(Vec<Listed>, Vec<Error>), Error> {
        self.audited("users_listed", None, || {
            let (mut users, mut unreadable) = (Vec::new(), Vec::new());
            for enrolment in self.records.users.all()? {
                match enrolment {
                    Ok(enrolment) => users.push(self.listed(enrolment)?),
                    Err(error) => unreadable.push(error),
                }
            }
            users.sort_by(|a, b| a.user.cmp(&b.user));
            Ok((users, unreadable))
        })
    }

    /// Replaces a user's key. Its certificate must name the same holder, unless `new_identity` is set.
    pub fn renew(&self, user: &str, key: NewKey, new_identity: bool) -> Result<(), Error> {
        let (key, certificate) = self.take_in(key)?;
        let editing = self.records.users.edit()?;
        let old = self.enrolled(user)?;
        if !new_identity && old.certificate.oces() != certificate.oces() {
            return Err(mistake(
                "the certificate names another holder than the one it replaces; if it is the same person, say \
                 --new-identity",
            ));
        }
        let enrolment = Enrolment { key, certificate, ..old };
        self.audited("key_renewed", Some(&enrolment), || editing.save(&enrolment))
    }

    /// Gives a user a new secret, and unlocks them.
    pub fn reset_secret(&self, user: &str, secret: &str) -> Result<(), Error> {
        let secret = SecretHash::new(secret, self.records.hash_iterations)?;
        let editing = self.records.users.edit()?;
        let enrolment = Enrolment { secret, ..self.enrolled(user)? };
        // In this order, an error means that the old secret still holds.
        self.audited("secret_reset", Some(&enrolment), || {
            self.forget_guesses(&enrolment).and_then(|()| editing.save(&enrolment))
        })
    }

    /// Forgets a user's wrong secrets.
    pub fn unlock(&self, user: &str) -> Result<(), Error> {
        let enrolment = self.enrolled(user)?;
        self.audited("user_unlocked", Some(&enrolment), || self.forget_guesses(&enrolment))
    }

    /// Deletes a user's enrolment, and with it a key that is not in the token.
    pub fn remove(&self, user: &str) -> Result<(), Error> {
        let editing = self.records.users.edit()?;
        let enrolment = self.enrolled(user)?;
        self.audited("user_removed", Some(&enrolment), || editing.remove(&enrolment.user))?;
        // A store that is down must not keep a user in. The count then expires by itself.
        let _ = self.forget_guesses(&enrolment);
        Ok(())
    }

    /// Encrypts every enrolment with the current sealing key, and only then removes the earlier keys from their
    /// file. Says how many enrolments there are.
    pub fn reseal(&self) -> Result<usize, Error> {
        let editing = self.records.users.edit()?;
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
        let record = self.records.audit.append(entry(event)).wait()?;
        command().inspect_err(|error| {
            let failed = entry("command_failed").with("record", record.number().to_string());
            // The operator is told of the first error, whatever becomes of this record.
            let _ = self.records.audit.append(failed.with("error", error.code().name())).wait();
        })
    }

    fn enrolled(&self, user: &str) -> Result<Enrolment, Error> {
        let found = self.records.users.find(&UserName::parse(user)?)?;
        found.ok_or_else(|| mistake("no user is enrolled under that name; `segl signer list` shows who is"))
    }

    fn forget_guesses(&self, enrolment: &Enrolment) -> Result<(), Error> {
        self.records.guesses.forget(&self.records.users.id(&enrolment.user), self.clock.now())
    }

    fn listed(&self, Enrolment { user, cpr, certificate, key, .. }: Enrolment) -> Result<Listed, Error> {
        let locked = self.records.guesses.is_locked(&self.records.users.id(&user), self.clock.now())?;
        let token_label = if let StoredKey::TokenLabel(label) = key { Some(label) } else { None };
        Ok(Listed { user: user.as_str().to_owned(), cpr, certificate, token_label, locked })
    }

    fn take_in(&self, key: NewKey) -> Result<(StoredKey, Certificate), Error> {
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
            return Err(mistake(
                "the certificate is not an OCES employee's, so it cannot sign a user's card",
            ));
        }
        if certificate.not_after() < self.clock.now() {
            return Err(mistake(&format!(
                "the certificate expired at {}; give the renewed one",
                certificate.not_after()
            )));
        }
        Ok((key, certificate))
    }
}

fn mistake(message: &str) -> Error {
    Error::new(ErrorCode::InvalidArgument, message.to_owned())
}
