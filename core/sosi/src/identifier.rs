//! CPR numbers, CVR numbers and UUIDs as people type them. A signed card is never judged by these rules.

use crate::error::{Error, Result};

/// The ten digits of a CPR number, which may be typed with a hyphen or spaces, as in `010101-0000`.
pub fn normalise_cpr(typed: &str) -> Result<String> {
    match digits(typed) {
        Some(digits) if digits.len() == 10 => Ok(digits),
        Some(digits) if digits.len() == 9 => Err(Error::argument(
            "the CPR number has nine digits; a spreadsheet has probably dropped its leading zero, so put it back \
             and store the column as text",
        )),
        _ => Err(Error::argument("a CPR number must be ten digits, with or without a hyphen")),
    }
}

/// The eight digits of a CVR number, which may be typed with `DK` and spaces, as in `DK 22 22 22 22`.
pub fn normalise_cvr(typed: &str) -> Result<String> {
    let typed = typed.trim();
    let number = typed.split_at_checked(2).filter(|(country, _)| country.eq_ignore_ascii_case("DK"));
    digits(number.map_or(typed, |parts| parts.1))
        .filter(|digits| digits.len() == 8)
        .ok_or_else(|| Error::argument("a CVR number must be eight digits, with or without `DK` and spaces"))
}

/// An employee's UUID as `urn:uuid:` and lower case. It may be typed bare, with `urn:uuid:` or in braces, in any case.
pub fn normalise_uuid(typed: &str) -> Result<String> {
    const PREFIX: &str = "urn:uuid:";
    let typed = typed.trim().to_ascii_lowercase();
    let in_braces = || typed.strip_prefix('{')?.strip_suffix('}');
    let bare = typed.strip_prefix(PREFIX).or_else(in_braces).unwrap_or(&typed);
    let is_hexadecimal = bare.bytes().all(|byte| byte == b'-' || byte.is_ascii_hexdigit());
    if is_hexadecimal && bare.split('-').map(str::len).eq([8, 4, 4, 4, 12]) {
        return Ok([PREFIX, bare].concat());
    }
    Err(Error::argument(
        "a UUID must be five groups of 8, 4, 4, 4 and 12 hexadecimal digits, with or without `urn:uuid:`",
    ))
}

/// Word processors turn hyphens into dashes, and spaces into no-break spaces.
fn digits(typed: &str) -> Option<String> {
    let is_separator = |c: char| c.is_whitespace() || matches!(c, '-' | '\u{2010}'..='\u{2014}');
    typed.chars().filter(|&c| !is_separator(c)).map(|c| c.is_ascii_digit().then_some(c)).collect()
}
