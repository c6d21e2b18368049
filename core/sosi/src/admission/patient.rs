//! The patient in an audit record.

use super::AuditRecord;
use crate::error::{Error, Result};
use crate::identifier::normalise_cpr;

const FIELDS: [&str; 3] = ["patient", "patient_source", "patient_signed"];

impl AuditRecord {
    /// For an application that finds out whose data a call is about, as from a document's ID: a further record of the
    /// same call, with the event [`Self::PATIENT_NAMED`] and this patient. Write it before the reply is sent.
    /// A replacement number, which has letters, is taken too.
    pub fn for_patient(&self, cpr: &str) -> Result<Self> {
        if ![Self::CALL_ACCEPTED, Self::GLASS_BROKEN, Self::PATIENT_NAMED].contains(&self.event()) {
            return Err(Error::argument(
                "only an accepted call has seen a patient's data; use its caller's record",
            ));
        }
        let cpr = normalise_patient(cpr)?;
        Ok(self
            .clone()
            .renamed(Self::PATIENT_NAMED)
            .with_patients([(cpr.as_str(), "application", false)].into_iter()))
    }

    /// Sets each patient's identifier and source, and whether that was signed.
    pub(crate) fn with_patients<'p>(
        mut self,
        patients: impl Iterator<Item = (&'p str, &'p str, bool)>,
    ) -> Self {
        let mut lists = [const { Vec::new() }; 3];
        for (id, source, is_signed) in patients {
            for (list, value) in lists.iter_mut().zip([id, source, if is_signed { "true" } else { "false" }])
            {
                list.push(value);
            }
        }
        for (name, list) in FIELDS.into_iter().zip(lists).filter(|(_, list)| !list.is_empty()) {
            self.set_whole(name, list.join(" "));
        }
        self
    }
}

/// A typed CPR number or replacement number, as a record has it.
#[doc(hidden)]
pub fn normalise_patient(typed: &str) -> Result<String> {
    replacement_number(typed).map_or_else(|| normalise_cpr(typed), Ok)
}

/// Each CPR or replacement number that a service could find in `written`, such as a list or HL7's `NUMBER^^^&OID&ISO`.
/// Without any, it is another kind of identifier, which is kept as one word.
pub(crate) fn patient_ids(written: &str) -> Vec<String> {
    let number = |word: &str| {
        let digits = word.trim_matches(char::is_alphabetic);
        // What has been a number has lost its leading zero.
        replacement_number(word)
            .or_else(|| normalise_cpr(digits).or_else(|_| normalise_cpr(&format!("0{digits}"))).ok())
    };
    let words = written.split(|c: char| !c.is_alphanumeric() && c != '-');
    let numbers = number(written).map_or_else(|| words.filter_map(number).collect(), |only| vec![only]);
    let other = written.trim().chars().take(64).map(|c| if c.is_whitespace() { '_' } else { c });
    if numbers.is_empty() && !written.trim().is_empty() { vec![other.collect()] } else { numbers }
}

/// A number such as `010101-1AB2`, which a patient without a CPR number is given.
fn replacement_number(typed: &str) -> Option<String> {
    let number = typed.trim().replace('-', "").to_ascii_uppercase();
    let (date, serial) = number.as_bytes().split_at_checked(6)?;
    (date.iter().all(u8::is_ascii_digit) && serial.len() == 4 && serial.iter().all(u8::is_ascii_alphanumeric))
        .then_some(number)
}
