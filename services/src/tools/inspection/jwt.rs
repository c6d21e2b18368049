//! What a JWT claims. Only a token service has its issuer's keys, so only its end is checked.

use data_encoding::BASE64URL_NOPAD;
use segl::Instant;
use serde_json::{Map, Value};

use super::{Check, Section, State, Subject};

pub(super) fn add(subject: &mut Subject, jwt: &str, now: Instant) {
    let mut end = None;
    let mut parts = jwt.split('.');
    for title in ["Header", "Claims"] {
        let json = parts.next().and_then(|part| BASE64URL_NOPAD.decode(part.as_bytes()).ok());
        let Some(members) = json.and_then(|json| serde_json::from_slice::<Map<_, _>>(&json).ok()) else {
            let text = "its header and its claims must each be a JSON object in base64url; give it as its issuer did";
            return subject.checks.push(Check::new("structure", State::Failed, text));
        };
        end = members.get("exp").and_then(Value::as_f64).map(|end| Instant::from_unix_seconds(end as i64));
        let rows = members.iter().map(|(name, value)| (name.clone(), shown(name, value))).collect();
        subject.sections.push(Section { title: title.to_owned(), rows });
    }
    let text = "not checked: only a token service has its issuer's keys, and knows which claims it demands";
    subject.checks.push(Check::new("signature", State::NotChecked, text));
    if end.is_some_and(|end| now >= end) {
        subject.checks.push(Check::new("token", State::Failed, "the token has expired; get a new one"));
    }
}

fn shown(name: &str, value: &Value) -> String {
    let seconds = value.as_i64().filter(|_| ["iat", "nbf", "exp", "auth_time"].contains(&name));
    match (seconds.map(Instant::from_unix_seconds), value) {
        (Some(time), _) => time.to_string(),
        (_, Value::String(text)) if text.starts_with("eyJ") => "(a token, not shown)".to_owned(),
        (_, Value::String(text)) => text.clone(),
        _ => value.to_string(),
    }
}
