//! The allow list as a file. Every column must be there, since a misspelt heading would otherwise widen each row.
//! The exception is one that only grants.

use segl::{AllowedSystem, Error};

use crate::platform::error::misconfigured;
use crate::platform::registers::subject_serial;
use crate::platform::table::{self, Column, Row, Table};

const COLUMNS: [Column; 5] = [
    &["cvr", "cvr-nummer", "cvr-nr", "cvr number"],
    &["system", "system name", "systemnavn", "ITSystemName"],
    &["subject_serial", "subject serial number", "serialNumber", "serienummer"],
    &["care_providers", "care provider"],
    &["vouches_for_users"],
];

const EXCHANGES_TOKENS: Column = &["exchanges_tokens"];

const ANY_SYSTEM: &str = "*";

pub(super) fn read(table: &Table<'_>) -> Result<Vec<AllowedSystem>, Error> {
    let mut systems = Vec::new();
    table::read(table, &COLUMNS, &[EXCHANGES_TOKENS], |row| entry(row).map(|system| systems.push(system)))?;
    Ok(systems)
}

/// A misspelt heading is not refused, since the column is optional.
pub(super) fn warn_if_none_exchanges_tokens(systems: &[AllowedSystem]) {
    if !systems.iter().any(|system| *system == system.clone().exchanging_tokens()) {
        tracing::warn!(
            "there is a token issuer, but no system may exchange tokens; write yes in the allow list's column \
             `exchanges_tokens`, and check how its heading is spelt"
        );
    }
}

fn entry(row: &Row<'_>) -> Result<AllowedSystem, Error> {
    let mut system = row.parsed(0, AllowedSystem::new)?;
    match row.optional(1) {
        None => return Err(row.wrong(1, "it is empty; write the system's name, or * for any")),
        Some(ANY_SYSTEM) => {}
        Some(name) => system = system.named(name),
    }
    if row.optional(2).is_some() {
        system = system.with_subject_serial(&row.parsed(2, subject_serial)?);
    }
    let care_providers = row.optional(3).unwrap_or_default().split(|c: char| c.is_whitespace() || c == ',');
    for named in care_providers.filter(|named| !named.is_empty()) {
        system = with_care_provider(system, named).map_err(|error| row.wrong(3, error.message()))?;
    }
    if is_yes(row.optional(4).unwrap_or_default()).map_err(|cause| row.wrong(4, cause))? {
        system = system.vouching_for_users();
    }
    let wrong = |cause| row.error(format_args!("column {}: {cause}", EXCHANGES_TOKENS[0]));
    let grants: Vec<_> =
        row.optional_cells().map(|(_, cell)| is_yes(cell).map_err(wrong)).collect::<Result<_, _>>()?;
    match grants[..] {
        [] | [false] => Ok(system),
        [true] => Ok(system.exchanging_tokens()),
        _ => Err(wrong("there are two of it; remove one")),
    }
}

fn is_yes(cell: &str) -> Result<bool, &'static str> {
    match cell.to_lowercase().as_str() {
        "yes" | "ja" | "true" | "sand" => Ok(true),
        "" | "no" | "nej" | "false" | "falsk" => Ok(false),
        _ => Err("write yes or no, or leave it empty"),
    }
}

fn with_care_provider(system: AllowedSystem, named: &str) -> Result<AllowedSystem, Error> {
    let (kind, id) = named.strip_prefix("medcom:").unwrap_or(named).split_once(':').ok_or_else(|| {
        misconfigured("write each as a kind and an ID, such as ynumber:012345, with spaces between them")
    })?;
    system.with_care_provider(&format!("medcom:{}", kind.to_lowercase()), id)
}
