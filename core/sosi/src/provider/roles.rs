//! The roles that a policy allows.

use crate::card::Claims;
use crate::error::{Error, ErrorCode, Result};
use crate::token::short_role;
use crate::token::vocabulary::NATIONAL_ROLE;

/// A job title would refuse everyone, or let in whoever types it.
pub(super) fn check_settings(allowed: &[String]) -> Result<()> {
    let is_code = |role: &str| {
        matches!(role.as_bytes(), [first, rest @ ..]
            if first.is_ascii_alphanumeric() && rest.len() == 3 && rest.iter().all(u8::is_ascii_digit))
    };
    let is_urn = |role: &str| {
        role.starts_with(NATIONAL_ROLE)
            || (role.starts_with("urn:") && !role.starts_with("urn:dk:healthcare:"))
    };
    if allowed.iter().all(|role| is_code(role) || is_urn(role)) {
        return Ok(());
    }
    Err(Error::argument(format!(
        "an allowed role is an education code, such as 7170 for a doctor, or a national role, such as \
         {NATIONAL_ROLE}SundAssistR2"
    )))
}

/// An unverified role must be listed too. It then passes only if the glass is broken.
pub(super) fn check(allowed: &[String], card: &Claims) -> Result<()> {
    let role =
        card.attribute("role").or_else(|| card.unverified_attribute("role")).unwrap_or_default().trim();
    let short = short_role(role);
    if allowed.iter().any(|own| own == role || Some(own) == short.as_ref()) {
        return Ok(());
    }
    let message = match allowed {
        [] => "no role may make this call; ask the service's owner for access".to_owned(),
        _ => format!("the card's role may not make this call; log in as one of {}", allowed.join(", ")),
    };
    Err(Error::new(ErrorCode::NotAuthorised, message))
}
