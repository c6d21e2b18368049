//! What each register is asked, and what it holds.

use segl::{Error, normalise_cpr, normalise_uuid};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::validity::{END_DATE, STATUS};
use crate::platform::error::misconfigured;
use crate::platform::table::{self, Column, Row, Table};

pub(super) const CPR: Column = &["cpr", "cpr-nummer", "cpr-nr", "cpr number", "personnummer"];
const SUBJECT_SERIAL: Column = &["subject_serial", "subject serial number", "serialNumber", "serienummer"];
const CODE: Column = &["authorisation_code", "authorization code", "autorisationskode", "autorisations-id"];
const ROLE: Column = &["role", "rolle", "uddannelseskode"];
const UUID: Column = &["uuid", "employee uuid", "global uuid", "medarbejder-uuid"];
const GIVEN_NAME: Column = &["given_name", "given names", "first name", "fornavn", "fornavne"];
const SURNAME: Column = &["surname", "last name", "family name", "efternavn"];

/// Takes a row with its key and entry, and says whether it agrees with the earlier ones.
pub(super) type Add<'a, T> = dyn FnMut(&str, T, &Row<'_>) -> bool + 'a;

/// A kind of register.
pub trait Kind: 'static {
    /// Its name in the configuration, in metrics and in the log.
    const NAME: &'static str;
    /// What a back end's request calls the key.
    const KEY: &'static str;
    /// Whether a key has one entry at most.
    const SINGLE: bool;
    /// Whether an entry can have a status and an end date.
    const LAPSES: bool;
    /// Whether an old answer must not be used: not while the back end is down, nor while the file is broken.
    const MUST_BE_CURRENT: bool = false;
    /// What it holds under a key, as a back end writes it in JSON.
    type Entry: Clone + PartialEq + Send + Sync + Serialize + DeserializeOwned;

    /// Shows `add` each row.
    fn read(table: &Table<'_>, add: &mut Add<'_, Self::Entry>) -> Result<(), Error>;

    /// Whether an entry from a back end may have this further member.
    fn allows_member(_name: &str) -> bool {
        true
    }

    /// Normalises an entry from a back end. `None` if it is malformed.
    fn clean(entry: Self::Entry) -> Option<Self::Entry>;
}

/// From the subject serial number of an employee's certificate to that person's CPR number.
pub enum CprRegister {}

impl CprRegister {
    pub(crate) const COLUMNS: [Column; 2] = [SUBJECT_SERIAL, CPR];
}

/// An entry of the [`CprRegister`] or the [`UuidRegister`].
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Cpr {
    /// Ten digits.
    pub cpr: String,
}

impl Kind for CprRegister {
    const NAME: &'static str = "cpr";
    const KEY: &'static str = "subject_serial";
    const SINGLE: bool = true;
    const LAPSES: bool = false;
    type Entry = Cpr;

    fn read(table: &Table<'_>, add: &mut Add<'_, Cpr>) -> Result<(), Error> {
        table::read(table, &Self::COLUMNS, &[], |row| {
            let agrees =
                add(&row.parsed(0, subject_serial)?, Cpr { cpr: row.parsed(1, normalise_cpr)? }, row);
            agrees
                .then_some(())
                .ok_or_else(|| row.wrong(1, "an earlier row gives this certificate another number"))
        })
    }

    fn clean(entry: Cpr) -> Option<Cpr> {
        Some(Cpr { cpr: normalise_cpr(&entry.cpr).ok()? })
    }
}

/// From an employee's UUID in MitID Erhverv to that person's CPR number.
pub enum UuidRegister {}

impl UuidRegister {
    pub(crate) const COLUMNS: [Column; 2] = [UUID, CPR];
}

impl Kind for UuidRegister {
    const NAME: &'static str = "uuid";
    const KEY: &'static str = "uuid";
    const SINGLE: bool = true;
    const LAPSES: bool = false;
    type Entry = Cpr;

    fn read(table: &Table<'_>, add: &mut Add<'_, Cpr>) -> Result<(), Error> {
        table::read(table, &Self::COLUMNS, &[], |row| {
            let agrees =
                add(&row.parsed(0, normalise_uuid)?, Cpr { cpr: row.parsed(1, normalise_cpr)? }, row);
            agrees.then_some(()).ok_or_else(|| row.wrong(1, "an earlier row gives this UUID another number"))
        })
    }

    fn clean(entry: Cpr) -> Option<Cpr> {
        CprRegister::clean(entry)
    }
}

/// From a CPR number to that person's names.
pub enum NameRegister {}

impl NameRegister {
    pub(crate) const COLUMNS: [Column; 3] = [CPR, GIVEN_NAME, SURNAME];
}

/// An entry of the [`NameRegister`].
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Names {
    /// With any middle names.
    pub given_name: String,
    /// The surname.
    pub surname: String,
}

impl Kind for NameRegister {
    const NAME: &'static str = "names";
    const KEY: &'static str = "cpr";
    const SINGLE: bool = true;
    const LAPSES: bool = false;
    type Entry = Names;

    fn read(table: &Table<'_>, add: &mut Add<'_, Names>) -> Result<(), Error> {
        table::read(table, &Self::COLUMNS, &[], |row| {
            let entry = Names { given_name: row.parsed(1, name)?, surname: row.parsed(2, name)? };
            let agrees = add(&row.parsed(0, normalise_cpr)?, entry, row);
            agrees.then_some(()).ok_or_else(|| row.error("an earlier row gives this person another name"))
        })
    }

    fn clean(entry: Names) -> Option<Names> {
        Some(Names { given_name: name(&entry.given_name).ok()?, surname: name(&entry.surname).ok()? })
    }
}

/// From a CPR number to that person's authorisations and national roles.
pub enum AuthorisationRegister {}

impl AuthorisationRegister {
    pub(crate) const COLUMNS: [Column; 3] = [CPR, CODE, ROLE];
}

/// An entry of the [`AuthorisationRegister`].
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Authorisation {
    /// Five letters or digits. A national role has none.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub authorisation_code: Option<String>,
    /// The role that it gives, such as the education code `7170`.
    pub role: String,
}

impl From<&Authorisation> for segl::Authorisation {
    fn from(entry: &Authorisation) -> Self {
        match &entry.authorisation_code {
            Some(code) => Self::new(code, &entry.role),
            None => Self::national_role(&entry.role),
        }
    }
}

impl Kind for AuthorisationRegister {
    const NAME: &'static str = "authorisations";
    const KEY: &'static str = "cpr";
    const SINGLE: bool = false;
    const LAPSES: bool = true;
    type Entry = Authorisation;

    fn read(table: &Table<'_>, add: &mut Add<'_, Authorisation>) -> Result<(), Error> {
        table::read(table, &Self::COLUMNS, &[STATUS, END_DATE], |row| {
            let role = row.parsed(2, role)?;
            let authorisation_code = code(row.optional(1).unwrap_or_default(), &role)
                .map_err(|error| row.wrong(1, error.message()))?;
            add(&row.parsed(0, normalise_cpr)?, Authorisation { authorisation_code, role }, row);
            Ok(())
        })
    }

    fn clean(entry: Authorisation) -> Option<Authorisation> {
        let role = role(&entry.role).ok()?;
        let authorisation_code = code(&entry.authorisation_code.unwrap_or_default(), &role).ok()?;
        Some(Authorisation { authorisation_code, role })
    }
}

/// Refuses a serial number that no certificate could have, since that is most likely a mistake.
pub(crate) fn subject_serial(text: &str) -> Result<String, Error> {
    let upper = text.to_ascii_uppercase();
    if text.is_ascii() && (upper.starts_with("CVR:") || upper.starts_with("UI:DK-")) {
        return Ok(text.to_owned());
    }
    Err(misconfigured(
        "write the serialNumber in the certificate's subject, which starts with UI:DK- or CVR:, and not the \
         certificate's own serial number",
    ))
}

/// An education code without an authorisation code is refused, since it would make a doctor of anyone with the education.
pub(crate) fn code(text: &str, role: &str) -> Result<Option<String>, Error> {
    match text.len() {
        0 if role.starts_with("urn:") => Ok(None),
        0 => Err(misconfigured("it is empty, and only a national role, which starts with urn:, has no code")),
        5 if text.bytes().all(|byte| byte.is_ascii_alphanumeric()) => Ok(Some(text.to_ascii_uppercase())),
        _ => Err(misconfigured(
            "an authorisation code is five letters or digits; a spreadsheet may have taken it for a number, so store \
             the column as text",
        )),
    }
}

/// Joins the words with single spaces, since registers pad their fields.
pub(crate) fn name(text: &str) -> Result<String, Error> {
    let name = text.split_whitespace().collect::<Vec<_>>().join(" ");
    if name.is_empty() || name.contains(|c: char| c.is_control() || matches!(c, '\u{fffd}'..='\u{ffff}')) {
        return Err(misconfigured(
            "the name has a character that was lost in a conversion; export it again as UTF-8",
        ));
    }
    Ok(name)
}

/// Accepts only an education code or a URN. Free text would let a spreadsheet's `#N/A` into a card as a verified role.
pub(crate) fn role(text: &str) -> Result<String, Error> {
    match text.as_bytes() {
        [first, rest @ ..]
            if rest.len() == 3 && first.is_ascii_alphanumeric() && rest.iter().all(u8::is_ascii_digit) =>
        {
            Ok(text.to_ascii_uppercase())
        }
        _ if text.starts_with("urn:") && !text.contains(char::is_control) => Ok(text.to_owned()),
        _ => Err(misconfigured(
            "an education code is four digits, or a letter and three, and any other role starts with urn:; store \
             the column as text",
        )),
    }
}
