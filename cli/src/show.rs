//! Cards, tokens and errors, as several commands show them.

use segl::{Assertion, Certificate, Claims, Error, PrivilegeGroup, Relation, Response};
use serde_json::{Value, json};

/// Escapes control and direction characters, so that a name in a message cannot forge a line or drive the terminal.
pub(crate) fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for character in text.chars() {
        if character.is_control() || matches!(character, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}') {
            shown.extend(character.escape_default());
        } else {
            shown.push(character);
        }
    }
    shown
}

pub(crate) fn error(error: &Error) -> String {
    printable(&format!("{}: {error}", error.code().name()))
}

pub(crate) fn card_type(card: &Claims) -> &'static str {
    if card.user().is_some() { "user" } else { "system" }
}

/// One line, without the CPR number.
pub(crate) fn card(card: &Claims) -> String {
    let user = card.user().map(|user| format!("{} {} using ", user.given_name(), user.surname()));
    printable(&format!(
        "{} card, level {}, for {}{} of {}, valid until {}",
        card_type(card),
        card.level(),
        user.unwrap_or_default(),
        card.system().name(),
        card.system().care_provider_name(),
        card.not_on_or_after(),
    ))
}

/// One line, without CPR numbers. So it lacks the subject, which often has one.
pub(crate) fn token(token: &Assertion, audience: &str) -> String {
    let relations = token.relations().unwrap_or_default();
    let grounds = relations.iter().map(|relation| format!(", for another by {}", relation.kind().name()));
    printable(&format!(
        "IDWS token for {audience}, assurance {}{}, held by {}, valid until {}",
        token.assurance().map_or("not stated", |assurance| assurance.name()),
        String::from_iter(grounds),
        name(token.holder()),
        token.not_on_or_after(),
    ))
}

pub(crate) fn response(response: &Response) -> String {
    let request = response.headers().in_response_to().unwrap_or_default();
    printable(&format!("IDWS response to {request}, signed by {}", name(response.signer())))
}

fn name(certificate: Option<&Certificate>) -> &str {
    certificate.and_then(Certificate::common_name).unwrap_or("a certificate without a name")
}

/// `null` if they cannot be read.
pub(crate) fn relations(token: &Assertion) -> Value {
    let relation = |it: &Relation| json!({"kind": it.kind().name(), "cpr": it.cpr()});
    token.relations().map_or(Value::Null, |relations| relations.iter().map(relation).collect())
}

/// `null` if they cannot be read.
pub(crate) fn privileges(token: &Assertion) -> Value {
    let group = |it: &PrivilegeGroup| {
        let constraints = it.constraints().iter().map(|(name, value)| json!({"name": name, "value": value}));
        json!({"scope": it.scope(), "privileges": it.privileges(), "constraints": Value::from_iter(constraints)})
    };
    token.privileges().map_or(Value::Null, |groups| groups.iter().map(group).collect())
}

/// Prints a warning. One that cannot be shown stops nothing.
pub(crate) fn warning(text: &str) {
    use std::io::Write;
    let _ = writeln!(std::io::stderr(), "segl: warning: {text}");
}
