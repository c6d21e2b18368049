//! Users and systems that are added to a folder: a key, and rows in the tables that its `sts.toml` names.

use std::fs;
use std::path::PathBuf;

use segl::{Error, TokenDraft, normalise_cpr, normalise_cvr};
use segl_host::config::{ConfigFile, ConfigPath};
use segl_testpki::{Identity, Subject};
use serde::Deserialize;

use super::edits::Edits;
use crate::platform::error::{invalid_argument, misconfigured};
use crate::platform::registers::{
    self, AuthorisationRegister, CprRegister, Kind, NameRegister, Rows, UuidRegister,
};
use crate::sts::allow_list::{self, ANY_SYSTEM};
use crate::tools::dev_folder::{DevFederation, TOKEN_ISSUER};

const KEY_FILES: [&str; 3] = ["pem", "crt", "p12"];
const LONGEST_NAME: usize = 64;

/// A system, or the one that a user logs in from.
pub struct NewSystem<'a> {
    /// Its `ITSystemName`.
    pub name: &'a str,
    /// Its organisation's CVR number.
    pub cvr: &'a str,
    /// That organisation's name.
    pub organisation: &'a str,
}

/// An employee.
pub struct NewUser<'a> {
    /// The CPR number, which no other user has.
    pub cpr: &'a str,
    /// The given name.
    pub given_name: &'a str,
    /// The surname.
    pub surname: &'a str,
    /// Education codes and national roles.
    pub roles: &'a [String],
    /// One for each education code, in the same order.
    pub authorisation_codes: &'a [String],
}

/// The part of `sts.toml` that says where the tables are.
#[derive(Deserialize)]
struct Tables {
    allow_list: ConfigPath,
    registers: Registers,
}

#[derive(Deserialize)]
struct Registers {
    cpr: Register,
    authorisations: Register,
    /// A folder of the first release has neither of these.
    uuid: Option<Register>,
    names: Option<Register>,
}

#[derive(Deserialize)]
struct Register {
    file: Option<ConfigPath>,
}

impl DevFederation {
    /// Makes `NAME.pem` for a user who can log in from `system`, and gives the tables that have changed.
    pub fn add_user(
        &self,
        name: &str,
        user: &NewUser<'_>,
        system: &NewSystem<'_>,
    ) -> Result<Vec<PathBuf>, Error> {
        self.check_unused(name)?;
        let (cpr, authorisations) = (&*normalise_cpr(user.cpr)?, user.authorisations()?);
        let given_name = &*plain("the given name", user.given_name)?;
        let surname = &*plain("the surname", user.surname)?;
        let organisation = plain("the organisation", system.organisation)?;
        let subject = Subject::employee(given_name, surname, &organisation, &normalise_cvr(system.cvr)?);
        let identity = self.ca().issue(subject)?;
        let serial = identity.certificate().subject().serial_number().unwrap_or_default();
        let uuid = &*uuid_in(serial);

        let (mut edits, sts) = (Edits::default(), ConfigFile::read(self.path("sts.toml"))?);
        let Registers { cpr: by_serial, authorisations: held, uuid: by_uuid, names } =
            sts.parse::<Tables>()?.registers;
        let file = |register: Register| {
            let cause = "a register is not a file, so users must be added at its back end";
            register.file.map(|path| sts.resolve(&path)).ok_or_else(|| sts.invalid("url", cause))
        };
        let (by_serial, held) = (file(by_serial)?, file(held)?);
        let (by_uuid, names) = (by_uuid.map(file).transpose()?, names.map(file).transpose()?);

        let certificates = edits.read(&by_serial, Rows::<CprRegister>::read)?;
        let mut numbers = certificates.keys().flat_map(|serial| certificates.entries(serial, self.now()));
        let mut is_known = numbers.any(|entry| entry.cpr == cpr);
        is_known |= edits.read(&held, Rows::<AuthorisationRegister>::read)?.has(cpr);
        if let Some(names) = &names {
            is_known |= edits.read(names, Rows::<NameRegister>::read)?.has(cpr);
        }
        if is_known {
            return Err(invalid_argument(
                "a user has this CPR number already; choose another, or edit her rows",
            ));
        }
        if certificates.has(serial) {
            return Err(invalid_argument(
                "a user of this organisation has these names already; choose others",
            ));
        }

        edits.add(&by_serial, &CprRegister::COLUMNS, [serial, cpr], &[])?;
        for (code, role) in &authorisations {
            edits.add(&held, &AuthorisationRegister::COLUMNS, [cpr, code, role], &[])?;
        }
        if let Some(by_uuid) = &by_uuid {
            edits.add(by_uuid, &UuidRegister::COLUMNS, [uuid, cpr], &[])?;
        }
        if let Some(names) = &names {
            edits.add(names, &NameRegister::COLUMNS, [cpr, given_name, surname], &[])?;
        }
        // The token service must be able to load each, also where two registers share a file.
        check::<CprRegister>(&mut edits, Some(by_serial))?;
        check::<AuthorisationRegister>(&mut edits, Some(held))?;
        check::<UuidRegister>(&mut edits, by_uuid)?;
        check::<NameRegister>(&mut edits, names)?;
        self.allow(&mut edits, &sts, system)?;
        self.save_with(name, &identity, edits)
    }

    /// Makes `NAME.pem` for a system that can log in and exchange tokens, and gives the tables that have changed.
    pub fn add_system(&self, name: &str, system: &NewSystem<'_>) -> Result<Vec<PathBuf>, Error> {
        self.check_unused(name)?;
        let mut edits = Edits::default();
        self.allow(&mut edits, &ConfigFile::read(self.path("sts.toml"))?, system)?;
        let (common_name, cvr) = (plain("the system's name", system.name)?, normalise_cvr(system.cvr)?);
        let subject = Subject::system(&common_name, &plain("the organisation", system.organisation)?, &cvr);
        self.save_with(name, &self.ca().issue(subject)?, edits)
    }

    /// A token for the user of `USER.pem`, which `HOLDER.pem` can exchange. Sign it with the key `idp`.
    pub fn token_draft_for(&self, user: &str, holder: &str) -> Result<TokenDraft, Error> {
        let (identity, key) = (self.identity(user)?, self.key(user)?);
        let subject = identity.certificate().subject();
        let (Some(cvr), true) =
            (key.certificate().oces().and_then(|oces| oces.cvr()), subject.has_personal_name())
        else {
            return Err(invalid_argument(format!("{user}.pem is not an employee's key")));
        };
        let uuid = uuid_in(subject.serial_number().unwrap_or_default());
        let organisation = subject.organisation().unwrap_or_default();
        TokenDraft::oioh3(TOKEN_ISSUER, &uuid, cvr, organisation, self.key(holder)?.certificate())
    }

    fn is_stand_in(&self) -> bool {
        self.path("system.p12").exists()
    }

    fn allow(&self, edits: &mut Edits, sts: &ConfigFile, system: &NewSystem<'_>) -> Result<(), Error> {
        let path = sts.resolve(&sts.parse::<Tables>()?.allow_list);
        let (name, cvr) = (plain("the system's name", system.name)?, normalise_cvr(system.cvr)?);
        let name = if self.is_stand_in() { ANY_SYSTEM } else { &name };
        let exchanges = allow_list::EXCHANGES.map(|(_, column)| (column, "yes"));
        edits.add(&path, &allow_list::COLUMNS, [&cvr, name, "", "", "no"], &exchanges)?;
        edits.read(&path, allow_list::read).map(drop)
    }

    fn check_unused(&self, name: &str) -> Result<(), Error> {
        let is_plain = name.chars().all(|letter| letter.is_alphanumeric() || "-_".contains(letter));
        if !is_plain || !name.starts_with(char::is_alphanumeric) || name.chars().count() > LONGEST_NAME {
            return Err(invalid_argument(format!(
                "NAME is that of the new files: write up to {LONGEST_NAME} letters, digits, - and _"
            )));
        }
        match self.key_files(name).find(|path| path.symlink_metadata().is_ok()) {
            Some(path) => Err(misconfigured(format!(
                "{} is there, and nothing is overwritten; choose another NAME",
                path.display()
            ))),
            None => Ok(()),
        }
    }

    fn key_files(&self, name: &str) -> impl Iterator<Item = PathBuf> {
        KEY_FILES.into_iter().map(move |extension| self.path(&format!("{name}.{extension}")))
    }

    fn save_with(&self, name: &str, identity: &Identity, edits: Edits) -> Result<Vec<PathBuf>, Error> {
        self.save(name, identity)
            .and_then(|()| if self.is_stand_in() { self.write_p12(name) } else { Ok(()) })
            .and_then(|()| edits.write())
            .inspect_err(|_| self.key_files(name).for_each(|path| drop(fs::remove_file(path))))
    }
}

impl NewUser<'_> {
    /// The code and the role of each row. A national role's code is empty.
    fn authorisations(&self) -> Result<Vec<(String, String)>, Error> {
        let educations = self.roles.iter().filter(|role| !role.starts_with("urn:"));
        let wrong = |_| invalid_argument("a role is an education code such as 7170, or starts with urn:");
        let roles = self.roles.iter().map(|role| registers::role(role).map_err(wrong));
        let roles = roles.collect::<Result<Vec<_>, _>>()?;
        if educations.count() != self.authorisation_codes.len() {
            return Err(invalid_argument(
                "give one authorisation code for each role that is an education code, and none for a national role",
            ));
        }
        let mut codes = self.authorisation_codes.iter();
        let row = |role: String| {
            let code = if role.starts_with("urn:") { None } else { codes.next() };
            let code = registers::code(code.map_or("", String::as_str), &role)
                .map_err(|_| invalid_argument("an authorisation code is five letters or digits"))?;
            Ok((code.unwrap_or_default(), role))
        };
        roles.into_iter().map(row).collect()
    }
}

fn check<K: Kind>(edits: &mut Edits, path: Option<PathBuf>) -> Result<(), Error> {
    path.map_or(Ok(()), |path| edits.read(&path, Rows::<K>::read).map(drop))
}

/// An employee's UUID, which ends her certificate's subject serial number.
fn uuid_in(serial: &str) -> String {
    format!("urn:uuid:{}", serial.rsplit(':').next().unwrap_or_default())
}

fn plain(what: &str, text: &str) -> Result<String, Error> {
    let name = registers::name(text).ok().filter(|name| name.chars().count() <= LONGEST_NAME);
    name.ok_or_else(|| invalid_argument(format!("{what} must be 1 to {LONGEST_NAME} printable characters")))
}
