//! The authorisations and roles that a token service's fault lists.

use super::Fault;

/// An authorisation or a national role to choose. Log in again with its code, or if it has none, its role.
#[derive(Clone, PartialEq, Eq)]
pub struct Choice {
    authorisation_code: Option<String>,
    role: Option<String>,
}

impl Choice {
    /// The authorisation's code. A national role has none.
    pub fn authorisation_code(&self) -> Option<&str> {
        self.authorisation_code.as_deref()
    }

    /// A national role, or the authorisation's education code if the fault gives it.
    pub fn role(&self) -> Option<&str> {
        self.role.as_deref()
    }
}

crate::redacted_debug!(Choice {});

impl Fault {
    /// What the user must choose from, if the token service refused because several authorisations or roles fit.
    /// Otherwise it is empty.
    ///
    /// A fault lists them only in its text, and the national service's wording is unconfirmed. So codes and roles are
    /// known by their form: show the text if this gives nothing.
    pub fn choices(&self) -> Vec<Choice> {
        let is_from = |part| self.actor().is_some_and(|actor| actor.ends_with(part));
        // Only the register lists codes. The exchange's own faults have words that look like them, such as OIOH3.
        let has_codes = is_from(":autorisation");
        if !has_codes && !is_from(":bst2sosi") {
            return Vec::new();
        }
        let mut choices: Vec<Choice> = Vec::new();
        let words = self.text().split(|c: char| !(c.is_alphanumeric() || ":-_".contains(c)));
        for word in words.map(|word| word.trim_matches(':')) {
            let is_code = |length| {
                has_codes
                    && word.len() == length
                    && word.bytes().all(|byte| byte.is_ascii_digit() || byte.is_ascii_uppercase())
            };
            if word.starts_with("urn:dk:healthcare:national-federation-role:") {
                choices.push(Choice { authorisation_code: None, role: Some(word.to_owned()) });
            } else if is_code(5) {
                choices.push(Choice { authorisation_code: Some(word.to_owned()), role: None });
            } else if let Some(last) = choices.last_mut().filter(|_| is_code(4)) {
                last.role.get_or_insert_with(|| word.to_owned());
            }
        }
        if choices.len() > 1 { choices } else { Vec::new() }
    }
}
