//! What each register is asked, and what it holds.

use segl::{Error, normalise_cpr};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::validity::{END_DATE, STATUS};
use crate::platform::error::misconfigured;
use crate::platform::table::{self, Column, Row, Table};

const CPR: Column = &["cpr", "cpr-nummer", "cpr-nr", "cpr number", "personnummer"];
const SUBJECT_SERIAL: Column = &["subject_serial", "subject serial number", "serialNumber", "serienummer"];
const CODE: Column = &["authorisation_code", "authorization code", "autorisationskode", "autorisations-id"];
const ROLE: Column = &["role", "rolle", "uddannelseskode"];

/// Takes a row with its key and entry, and says whether it agrees with the earlier ones.
type Add<'a, T> = dyn FnMut(&str, T, &Row<'_>) -> bool + 'a;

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
    /// What it holds under a key, as a back end writes it in JSON.
    type Entry: Clone + PartialEq + Send + Sync + Serialize + DeserializeOwned;

    /// Shows `add` each row.
    fn read(table: &Table<'_>, add: &mut Add<'_, Self::Entry>) -> Result<(), Error>;

    /// Normalises an entry from a back end. `None` if it is malformed.
    fn clean(entry: Self::Entry) -> Option<Self::Entry>;
}

/// From the subject serial number of an employee's certificate to that person's CPR number.
pub enum CprRegister {}

/// An entry of the [`CprRegister`].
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
        table::read(table, &[SUBJECT_SERIAL, CPR], &[], |row| {
            let agrees =
                add(&row.parsed(0, subject_serial)?, Cpr { cpr: row.parsed(1, normalise_cpr)? }, row);
            if agrees {
                Ok(())
            } else {
                Err(row.wrong(1, "an earlier row gives this certificate another number"))
            }
        })
    }

    fn clean(entry: Cpr) -> Option<Cpr> {
        Some(Cpr { cpr: normalise_cpr(&entry.cpr).ok()? })
    }
}

/// From a CPR number to that person's authorisations.
pub enum AuthorisationRegister {}

/// An entry of the [`AuthorisationRegister`].
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Authorisation {
    /// Five letters or digits.
    pub authorisation_code: String,
    /// The role that it gives, such as the education code `7170`.
    pub role: String,
}

impl From<&Authorisation> for segl::Authorisation {
    fn from(entry: &Authorisation) -> Self {
        Self::new(&entry.authorisation_code, &entry.role)
    }
}

impl Kind for AuthorisationRegister {
    const NAME: &'static str = "authorisations";
    const KEY: &'static str = "cpr";
    const SINGLE: bool = false;
    const LAPSES: bool = true;
    type Entry = Authorisation;

    fn read(table: &Table<'_>, add: &mut Add<'_, Authorisation>) -> Result<(), Error> {
        table::read(table, &[CPR, CODE, ROLE], &[STATUS, END_DATE], |row| {
            let entry =
                Authorisation { authorisation_code: row.parsed(1, code)?, role: row.parsed(2, role)? };
            add(&row.parsed(0, normalise_cpr)?, entry, row);
            Ok(())
        })
    }

    fn clean(entry: Authorisation) -> Option<Authorisation> {
        Some(Authorisation {
            authorisation_code: code(&entry.authorisation_code).ok()?,
            role: role(&entry.role).ok()?,
        })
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

fn code(text: &str) -> Result<String, Error> {
    if text.len() == 5 && text.bytes().all(|byte| byte.is_ascii_alphanumeric()) {
        return Ok(text.to_ascii_uppercase());
    }
    Err(misconfigured(
        "an authorisation code is five letters or digits; a spreadsheet may have taken it for a number, so store \
         the column as text",
    ))
}

/// Accepts only an education code or a URN. Free text would let a spreadsheet's `#N/A` into a card as a verified role.
fn role(text: &str) -> Result<String, Error> {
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
