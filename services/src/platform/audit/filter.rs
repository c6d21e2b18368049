//! Which records a search gives.

use segl::Instant;

use super::Record;

/// The fields that hold one user's CPR number, as it was typed, and those that may hold several.
const USER_FIELDS: [&str; 3] = ["cpr", "claimed_cpr", "claimed_on_behalf_of"];
const USER_LISTS: [&str; 3] = ["on_behalf_of", "acting_user", "responsible_user"];

/// Which records a search gives. The default gives all, and each condition narrows it.
#[derive(Clone, Default)]
pub struct Filter {
    pub(super) from: Option<Instant>,
    pub(super) before: Option<Instant>,
    pub(super) event: Option<String>,
    pub(super) fields: Vec<(String, String)>,
    cpr: Option<String>,
    pub(super) patient: Option<Patient>,
    pub(super) text: Option<String>,
    pub(super) waiting: bool,
}

impl Filter {
    /// At this time or later.
    pub fn from(self, time: Instant) -> Self {
        Self { from: Some(time), ..self }
    }

    /// Before this time.
    pub fn before(self, time: Instant) -> Self {
        Self { before: Some(time), ..self }
    }

    /// Of this event.
    pub fn event(self, event: &str) -> Self {
        Self { event: Some(event.to_owned()), ..self }
    }

    /// With exactly this value in this field.
    pub fn field(mut self, name: &str, value: &str) -> Self {
        self.fields.push((name.to_owned(), value.to_owned()));
        self
    }

    /// About the user with this CPR number, or about a request that only claimed it, however either was typed. She may
    /// also be the one who acted, or was acted for.
    pub fn cpr(self, cpr: &str) -> Self {
        Self { cpr: Some(cpr_digits(cpr)), ..self }
    }

    /// About this patient's data.
    pub fn patient(self, patient: Patient) -> Self {
        Self { patient: Some(patient), ..self }
    }

    /// With this text in any field, in upper or lower case.
    pub fn text(self, text: &str) -> Self {
        Self { text: Some(text.to_lowercase()), ..self }
    }

    /// With a claim that has no outcome in the trail.
    pub fn waiting(self) -> Self {
        Self { waiting: true, ..self }
    }

    /// Judges all but [`Self::waiting`], which depends on other records.
    pub(super) fn admits(&self, record: &Record) -> bool {
        let holds = |text: &String| record.fields().any(|(_, value)| value.to_lowercase().contains(text));
        let names = |cpr: &str| {
            let listed = USER_LISTS.iter().flat_map(|name| record.list(name));
            USER_FIELDS
                .iter()
                .filter_map(|name| record.field(name))
                .chain(listed)
                .any(|it| cpr_digits(it) == cpr)
        };
        let is_about = |patient: &Patient| record.field("patient").is_some_and(|list| patient.is_in(list));
        self.from.is_none_or(|from| record.time.unix_millis() >= from.unix_millis())
            && self.before.is_none_or(|before| record.time.unix_millis() < before.unix_millis())
            && self.event.as_ref().is_none_or(|event| *event == record.event)
            && self.cpr.as_deref().is_none_or(names)
            && self.patient.as_ref().is_none_or(is_about)
            && self.fields.iter().all(|(name, value)| record.field(name) == Some(value))
            && self.text.as_ref().is_none_or(holds)
    }
}

/// A patient's CPR number or replacement number.
#[derive(Clone)]
pub struct Patient(String);

impl Patient {
    /// The number may be typed in any way that an application may give it.
    pub fn new(typed: &str) -> Result<Self, segl::Error> {
        segl::normalise_patient(typed).map(Self)
    }

    /// Ten digits or capital letters.
    pub(super) fn as_str(&self) -> &str {
        &self.0
    }

    /// Whether a record's `patient` names her.
    pub(super) fn is_in(&self, list: &str) -> bool {
        list.split_ascii_whitespace().any(|written| self.is(written))
    }

    pub(super) fn is(&self, written: &str) -> bool {
        // Nine digits and a letter are a replacement number, and not a CPR number that has lost its zero.
        let is_plain = written.len() == 10 && written.bytes().all(|byte| byte.is_ascii_alphanumeric());
        if is_plain { written == self.0 } else { cpr_digits(written) == self.0 }
    }
}

/// Wider than [`segl::normalise_cpr`], since a refusal records what it was sent: only the digits count, and a
/// leading zero may have been dropped.
pub(super) fn cpr_digits(typed: &str) -> String {
    let digits: String = typed.chars().filter(char::is_ascii_digit).collect();
    if digits.len() == 9 { format!("0{digits}") } else { digits }
}
