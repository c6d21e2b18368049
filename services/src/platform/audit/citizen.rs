//! The list that a citizen is given of who saw her data.
//!
//! It is made from chosen fields, and each passes through [`shown`]. So neither a new field nor a caller's free text can
//! bring another person's CPR number into it.

use std::collections::HashMap;
use std::fmt::Write;

use segl::{AuditRecord, Error, Instant, User};

use super::claims::{Fields, TO_BE_CHECKED};
use super::filter::cpr_digits;
use super::{Filter, Patient, Record, Trail};
use crate::platform::error::invalid_argument;

const REQUEST_FAILED: &str = "request_failed";

/// The authorisation register's education codes, in Danish and English.
const PROFESSIONS: [(&str, &str, &str); 18] = [
    ("4498", "optiker", "optician"),
    ("5151", "fysioterapeut", "physiotherapist"),
    ("5152", "social- og sundhedsassistent", "social and health care assistant"),
    ("5153", "ergoterapeut", "occupational therapist"),
    ("5155", "fodterapeut", "podiatrist"),
    ("5158", "radiograf", "radiographer"),
    ("5159", "bioanalytiker", "biomedical laboratory scientist"),
    ("5166", "sygeplejerske", "nurse"),
    ("5175", "jordemoder", "midwife"),
    ("5265", "kiropraktor", "chiropractor"),
    ("5431", "tandplejer", "dental hygienist"),
    ("5432", "klinisk tandtekniker", "clinical dental technician"),
    ("5433", "tandlæge", "dentist"),
    ("5451", "klinisk diætist", "clinical dietitian"),
    ("7170", "læge", "doctor"),
    ("9495", "bandagist", "prosthetist and orthotist"),
    ("A511", "osteopat", "osteopath"),
    ("C511", "ambulancebehandler", "ambulance technician"),
];

/// The language of a citizen's list.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Language {
    /// Danish.
    Danish,
    /// English.
    English,
}

/// The accepted calls that `filter` admits, oldest first, as plain text for the patient whom it names.
pub fn citizen_list(trail: &Trail, filter: &Filter, language: Language) -> Result<String, Error> {
    let Some(patient) = &filter.patient else {
        return Err(invalid_argument("a citizen's list is about one patient; give --patient"));
    };
    let (writer, calls) = (Writer { patient, language }, calls(trail, filter)?);
    let mut text = writer.heading(filter, calls.len());
    for call in &calls {
        let _ = write!(text, "\n{}\n", writer.time(call.record.time));
        for (label, value) in writer.lines(call) {
            let _ = writeln!(text, "  {:<19}{value}", format!("{label}:"));
        }
    }
    Ok(text)
}

struct Call {
    record: Record,
    was_then_refused: bool,
    has_failed: bool,
}

/// One for each call, which may have several records. They have the same time and fields, but for those of their own kind.
fn calls(trail: &Trail, filter: &Filter) -> Result<Vec<Call>, Error> {
    let (mut calls, mut places) = (Vec::<Call>::new(), HashMap::<(Instant, Fields), usize>::new());
    let mut records = trail.search(filter).collect::<Result<Vec<_>, _>>()?;
    // A rotation may have parted a call's records, and then their order is lost.
    let order = [
        AuditRecord::CALL_ACCEPTED,
        AuditRecord::GLASS_BROKEN,
        AuditRecord::PATIENT_NAMED,
        AuditRecord::CALL_REFUSED,
        REQUEST_FAILED,
    ];
    records.sort_by_key(|record| (record.time, order.iter().position(|&event| event == record.event)));
    for record in records {
        let mut shared = record.fields.clone();
        shared.retain(|name, _| {
            !name.starts_with("patient") && !["address", "error", TO_BE_CHECKED].contains(&name.as_str())
        });
        let key = (record.time, shared);
        match (record.event(), places.get(&key)) {
            // The call stays in the list, since a caller could provoke a refusal in order to hide it.
            (AuditRecord::CALL_REFUSED, Some(&place)) => calls[place].was_then_refused = true,
            (REQUEST_FAILED, Some(&place)) => calls[place].has_failed = true,
            (AuditRecord::CALL_ACCEPTED, _)
            | (AuditRecord::GLASS_BROKEN | AuditRecord::PATIENT_NAMED, None) => {
                places.insert(key, calls.len());
                calls.push(Call { record, was_then_refused: false, has_failed: false });
            }
            _ => {}
        }
    }
    Ok(calls)
}

struct Writer<'a> {
    patient: &'a Patient,
    language: Language,
}

impl Writer<'_> {
    fn say<T>(&self, danish: T, english: T) -> T {
        if self.language == Language::Danish { danish } else { english }
    }

    fn heading(&self, filter: &Filter, count: usize) -> String {
        let title = self.say("Opslag i oplysninger om", "Access to the data of");
        let mut text = format!("{title} {}-xxxx\n", &self.patient.as_str()[..6]);
        for (label, time) in
            [(self.say("Fra", "From"), filter.from), (self.say("Før", "Before"), filter.before)]
        {
            text.extend(time.map(|time| format!("{label}: {}\n", self.time(time))));
        }
        let (number, zone) =
            self.say(("Antal", "Alle tider er dansk tid"), ("Number", "All times are Danish time"));
        text + &format!("{number}: {count}. {zone}.\n")
    }

    fn time(&self, time: Instant) -> String {
        let local = time.whole_seconds().danish();
        let (date, time) = local.split_once('T').unwrap_or_default();
        self.say(
            format!("{} kl. {time}", Vec::from_iter(date.rsplit('-')).join(".")),
            format!("{date} {time}"),
        )
    }

    fn lines(&self, call: &Call) -> Vec<(&'static str, String)> {
        let record = &call.record;
        let stated = |name: &str, show: &dyn Fn(&str) -> String| {
            let note = self.say("ikke bekræftet", "not confirmed");
            let claimed = record.field(&format!("claimed_{name}")).map(|it| format!("{}, {note}", show(it)));
            claimed.or_else(|| record.field(name).map(show))
        };
        // The name is the caller's word, and the token service has checked the number.
        let (name, number) =
            (record.field("care_provider_name").map(shown), stated("care_provider_id", &shown));
        let organisation = match (name, number) {
            (Some(name), Some(number)) => Some(format!("{name} ({} {number})", self.say("nr.", "no."))),
            (name, number) => name.or(number),
        };
        let operation = record.field("operation").and_then(|name| name.rsplit('}').next()).map(shown);
        let lines = [
            (self.say("Hvem", "Who"), Some(self.who(record))),
            (self.say("Rolle", "Role"), stated("role", &|role| self.role(role))),
            (self.say("Autorisations-ID", "Authorisation ID"), stated("authorisation_code", &shown)),
            ("Organisation", organisation),
            ("System", stated("system", &shown)),
            (self.say("Handling", "Action"), operation),
            (self.say("På vegne af", "On behalf of"), self.acted_for(record)),
            (self.say("Dit CPR-nummer", "Your CPR number"), Some(self.source(record).to_owned())),
        ];
        let notes = self.notes(call).map(|note| (self.say("Bemærk", "Note"), note.to_owned()));
        lines.into_iter().filter_map(|(label, value)| Some((label, value?))).chain(notes).collect()
    }

    fn who(&self, record: &Record) -> String {
        let (cpr, name) = (record.field("cpr"), record.field("user_name"));
        if cpr.is_some_and(|cpr| self.patient.is(cpr)) {
            return self.say("Dig selv", "You").to_owned();
        }
        if cpr.is_none() && record.field("acting_user").is_some_and(|cpr| self.patient.is(cpr)) {
            return self.say("Dig selv, ifølge systemet", "You, according to the system").to_owned();
        }
        let has_user =
            ["cpr", "claimed_cpr", "name_id", "acting_user"].iter().any(|it| record.field(it).is_some());
        let unnamed = match has_user {
            true => self.say("En bruger, hvis navn ikke er oplyst", "A user whose name was not given"),
            false => self.say("Et it-system", "An IT system"),
        };
        name.map_or_else(|| unnamed.to_owned(), shown)
    }

    fn role(&self, role: &str) -> String {
        match PROFESSIONS.iter().find(|profession| profession.0 == role) {
            Some((code, danish, english)) => format!("{} ({code})", self.say(danish, english)),
            None if [User::NO_ROLE, User::UNKNOWN_ROLE].contains(&role) => {
                self.say("ingen", "none").to_owned()
            }
            // A national role ends with its name.
            None => shown(role.rsplit(":value:").next().unwrap_or(role)),
        }
    }

    fn acted_for(&self, record: &Record) -> Option<String> {
        let represented = record.list("on_behalf_of").zip(record.list("relation"));
        if let Some((_, relation)) = represented.into_iter().find(|(cpr, _)| self.patient.is(cpr)) {
            let relation = match relation {
                "procuration" => self.say("fuldmagt", "power of attorney"),
                "parental_custody" => self.say("forældremyndighed", "parental custody"),
                "ward_custody" | "partly_ward_custody" => self.say("værgemål", "guardianship"),
                _ => self.say("andet grundlag", "another ground"),
            };
            return Some(format!("{} ({relation})", self.say("Dig", "You")));
        }
        // A clinician who acts for herself is often named as the responsible user too.
        let own_code = record.field("authorisation_code");
        let codes = record.list("responsible_authorisation_code").filter(|&code| Some(code) != own_code);
        let codes = Vec::from_iter(codes).join(", ");
        if !codes.is_empty() {
            let label =
                self.say("Sundhedspersonen med autorisations-ID", "The clinician with authorisation ID");
            return Some(format!("{label} {}", shown(&codes)));
        }
        let user = record.field("cpr").or(record.field("acting_user"));
        names_another(record, "responsible_user", user)
            .then(|| self.say("En anden person", "Another person").into())
    }

    fn source(&self, record: &Record) -> &'static str {
        let is_hers = |name, wanted| {
            record
                .list("patient")
                .zip(record.list(name))
                .any(|(cpr, it)| it == wanted && self.patient.is(cpr))
        };
        if is_hers("patient_signed", "true") {
            self.say("Oplyst af brugerens system, med signatur", "Given by the user's system, signed")
        } else if is_hers("patient_source", "application") {
            self.say("Oplyst af tjenesten, uden signatur", "Given by the service, unsigned")
        } else {
            self.say("Oplyst af brugerens system, uden signatur", "Given by the user's system, unsigned")
        }
    }

    fn notes(
        &self,
        Call { record, was_then_refused, has_failed }: &Call,
    ) -> impl Iterator<Item = &'static str> {
        let user = record.field("cpr");
        let notes = [
            (
                record.field("consent_override") == Some("true"),
                "Eventuelle spærringer blev tilsidesat (værdispring)",
                "Consent was overridden",
            ),
            (
                record.event == AuditRecord::GLASS_BROKEN || record.field("overridden").is_some(),
                "Nødadgang: brugerens rolle eller autorisation kunne ikke bekræftes",
                "Emergency access: the user's role or authorisation could not be confirmed",
            ),
            (
                user.is_some() && names_another(record, "acting_user", user),
                "Ifølge systemet blev opslaget foretaget af en anden end den, der var logget ind",
                "The system says that someone other than the user who had logged in made the call",
            ),
            (*was_then_refused, "Tjenesten afviste derefter kaldet", "The service then refused the call"),
            (
                *has_failed,
                "Tjenesten svarede med en fejl eller slet ikke",
                "The service gave an error or no answer",
            ),
        ];
        notes.into_iter().filter(|note| note.0).map(|(_, danish, english)| self.say(danish, english))
    }
}

fn names_another(record: &Record, list: &str, user: Option<&str>) -> bool {
    record.list(list).any(|named| Some(cpr_digits(named)) != user.map(cpr_digits))
}

/// A caller's text on one line, with nothing that steers a terminal. If it has digits enough for a CPR number, in any
/// script and however far apart, none of them is shown.
fn shown(text: &str) -> String {
    let mut text = Vec::from_iter(text.split_whitespace()).join(" ");
    let digits = text.chars().filter(|character| character.is_numeric()).count();
    // A replacement number is a date and four digits or letters.
    let has_date = text.split(|character: char| !character.is_numeric()).any(|run| run.len() >= 6);
    if digits >= 9 || (has_date && text.len() >= 10) {
        text = text.replace(char::is_numeric, "*");
    }
    text.escape_debug().to_string().replace("\\'", "'").replace("\\\"", "\"")
}
