//! The allow list as a file. Every column must be there, since a misspelt heading would otherwise widen each row.
//! The exceptions are those that only grant.

use segl::{AllowedSystem, Error, Exchange, Sts};

use crate::platform::error::misconfigured;
use crate::platform::registers::subject_serial;
use crate::platform::table::{self, Column, Row, Table};

pub(crate) const COLUMNS: [Column; 5] = [
    &["cvr", "cvr-nummer", "cvr-nr", "cvr number"],
    &["system", "system name", "systemnavn", "ITSystemName"],
    &["subject_serial", "subject serial number", "serialNumber", "serienummer"],
    &["care_providers", "care provider"],
    &["vouches_for_users"],
];

/// The column that lets a system use each exchange.
pub(crate) const EXCHANGES: [(Exchange, Column); 3] = [
    (Exchange::Bst2Sosi, &["exchanges_tokens"]),
    (Exchange::Bst2Idws, &["Bst2Idws"]),
    (Exchange::Jwt2Idws, &["JWT2Idws"]),
];

pub(crate) const ANY_SYSTEM: &str = "*";

pub(crate) fn read(table: &Table<'_>) -> Result<Vec<AllowedSystem>, Error> {
    let mut systems = Vec::new();
    let optional = EXCHANGES.map(|(_, column)| column);
    table::read(table, &COLUMNS, &optional, |row| entry(row).map(|system| systems.push(system)))?;
    Ok(systems)
}

/// A misspelt heading is not refused, since these columns are optional.
pub(super) fn warn_of_unused_exchanges(systems: &[AllowedSystem], sts: &Sts) {
    for (exchange, column) in EXCHANGES {
        if sts.offers(exchange) && !systems.iter().any(|system| system.may_use(exchange)) {
            tracing::warn!(
                exchange = exchange.name(),
                "there is a token issuer, but no system may exchange tokens; write yes in the allow list's column \
                 `{}`, and check how its heading is spelt",
                column[0]
            );
        }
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
    for (exchange, column) in EXCHANGES {
        let wrong = |cause| row.error(format_args!("column {}: {cause}", column[0]));
        let cells = row.optional_cells().filter(|(name, _)| *name == column[0]);
        match cells.map(|(_, cell)| is_yes(cell).map_err(wrong)).collect::<Result<Vec<_>, _>>()?[..] {
            [] | [false] => {}
            [true] => system = system.exchanging(exchange),
            _ => return Err(wrong("there are two of it; remove one")),
        }
    }
    Ok(system)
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
