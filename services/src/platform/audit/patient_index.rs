//! Finding a patient's records in SQLite.
//!
//! The index is one of SQLite's own, on expressions. So any program that writes the file keeps it current, the first
//! release too, and `PRAGMA integrity_check` compares it with the records. Such an index has one entry for a record:
//! the usual single patient is looked up, and the entries with several are read through.

use rusqlite::{Connection, OptionalExtension, Params};

use super::Patient;

const NAME: &str = "records_by_patient";
/// Other records cost the index no more than this test.
const MAY_HAVE_PATIENT: &str = r#"instr(fields, '"patient":')"#;
const PATIENTS: &str = "(CASE WHEN json_valid(fields) THEN json_extract(fields, '$.patient') END)";

fn is_single() -> String {
    format!("(length({PATIENTS}) = 10 AND {PATIENTS} NOT GLOB '*[^0-9A-Za-z]*')")
}

/// Files hold this text, and an index with any other is not used.
fn definition() -> String {
    format!("{NAME} ON records ({}, {PATIENTS}) WHERE {MAY_HAVE_PATIENT}", is_single())
}

/// Adds the index, unless it is there.
pub(super) fn create(connection: &Connection) -> rusqlite::Result<()> {
    connection.execute_batch(&format!("CREATE INDEX IF NOT EXISTS {}", definition()))
}

/// The numbers of the records that name `patient`, in order. Call it inside a read transaction.
pub(super) fn find(connection: &Connection, patient: &Patient) -> rusqlite::Result<Vec<i64>> {
    let stored: Option<Option<String>> = connection
        .query_row("SELECT sql FROM sqlite_schema WHERE name = ?", [NAME], |row| row.get(0))
        .optional()?;
    let select = format!("SELECT number, {PATIENTS} FROM records");
    if stored.flatten() != Some(format!("CREATE INDEX {}", definition())) {
        let all = format!("{select} NOT INDEXED WHERE {MAY_HAVE_PATIENT} ORDER BY number");
        return naming(patient, connection, &all, []);
    }
    let select = format!("{select} INDEXED BY {NAME} WHERE {MAY_HAVE_PATIENT} AND {}", is_single());
    let single = format!("{select} = 1 AND {PATIENTS} = ?");
    let mut numbers = naming(patient, connection, &single, [patient.as_str()])?;
    numbers.extend(naming(patient, connection, &format!("{select} = 0"), [])?);
    numbers.sort_unstable();
    Ok(numbers)
}

fn naming(
    patient: &Patient,
    connection: &Connection,
    sql: &str,
    values: impl Params,
) -> rusqlite::Result<Vec<i64>> {
    let (mut statement, mut numbers) = (connection.prepare(sql)?, Vec::new());
    let mut rows = statement.query(values)?;
    while let Some(row) = rows.next()? {
        if row.get_ref(1)?.as_str().is_ok_and(|list| patient.is_in(list)) {
            numbers.push(row.get(0)?);
        }
    }
    Ok(numbers)
}
