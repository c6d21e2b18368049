//! Cards and errors as text for people.

use segl::{Claims, Error};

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

/// Prints a warning. One that cannot be shown stops nothing.
pub(crate) fn warning(text: &str) {
    use std::io::Write;
    let _ = writeln!(std::io::stderr(), "segl: warning: {text}");
}
