//! The line of `segl inspect --json`. Scripts rely on it: keys may be added, never changed.

use segl::diagnosis::{Form, Kind};
use segl::{Assertion, Choice, Fault, Instant};
use segl_services::tools::inspection::{Check, Inspection, Section, Subject};
use serde_json::{Value, json};

use crate::show;

pub(super) fn line(file: &str, federation: Option<&str>, inspection: &Inspection, now: Instant) -> Value {
    json!({
        "file": file,
        "readable": inspection.unreadable.is_none(),
        "at": now.whole_seconds().to_string(),
        "federation": federation,
        "own_time": inspection.own_time.map(|time| time.to_string()),
        "parts": Value::from_iter(inspection.subjects.iter().map(part)),
        "error": inspection.unreadable.as_ref().map(check),
    })
}

fn part(subject: &Subject) -> Value {
    json!({
        "kind": subject.kind.map_or("certificate", Kind::name),
        "form": subject.kind.and_then(Kind::form).map(Form::name),
        "exchange": subject.kind.and_then(Kind::exchange).map(|exchange| exchange.name()),
        "explanation": subject.kind.map(Kind::explanation),
        "token": subject.token.as_ref().and_then(|token| token.unverified()).map(token),
        "fault": subject.fault.as_ref().map(fault),
        "sections": Value::from_iter(subject.sections.iter().chain(&subject.chain).map(section)),
        "checks": Value::from_iter(subject.checks.iter().map(check)),
        "findings": Value::from_iter(subject.findings.iter().map(check)),
    })
}

fn token(assertion: &Assertion) -> Value {
    json!({
        "profile": assertion.profile().map(|profile| profile.name()),
        "issuer": assertion.issuer(),
        "audiences": assertion.audiences(),
        "holder": assertion.holder().map(|holder| holder.subject()),
        "not_on_or_after": assertion.not_on_or_after().to_string(),
        "assurance": assertion.assurance().map(|assurance| assurance.name()),
        "cpr": assertion.cpr(),
        "uuid": assertion.uuid(),
        "cvr": assertion.cvr(),
        "privileges": show::privileges(assertion),
        "relations": show::relations(assertion),
    })
}

fn fault(fault: &Fault) -> Value {
    let choice = |it: &Choice| json!({"authorisation_code": it.authorisation_code(), "role": it.role()});
    let choices = Value::from_iter(fault.choices().iter().map(choice));
    json!({"code": fault.code(), "actor": fault.actor(), "text": fault.text(), "choices": choices})
}

fn section(section: &Section) -> Value {
    let rows = section.rows.iter().map(|(label, value)| json!({"label": label, "value": value}));
    json!({"title": section.title, "rows": Value::from_iter(rows)})
}

fn check(check: &Check) -> Value {
    let (line, column) = check.place.unzip();
    json!({
        "name": check.name,
        "state": check.state.name(),
        "code": check.code.map(|code| code.name()),
        "line": line,
        "column": column,
        "message": check.text,
    })
}
