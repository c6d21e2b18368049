//! The audit log in a file.

use segl::{AuditRecord, Instant, Result};
use segl_host::audit::AuditFile;

use crate::handles::Held;
use crate::params::Params;
use crate::record::required;
use crate::table::Field;
use crate::writer::Writer;

impl Held for AuditFile {
    const KIND: &'static str = "audit log";
}

pub(crate) fn open(params: Params<'_>, out: &mut Writer) -> Result<()> {
    out.open(AuditFile::open(params.fields.need_text(Field::Path)?)?);
    Ok(())
}

pub(crate) fn append(params: Params<'_>, _: &mut Writer) -> Result<()> {
    params.object::<AuditFile>()?.append(&record(params)?)
}

pub(crate) fn head(params: Params<'_>, out: &mut Writer) -> Result<()> {
    out.text(Field::Head, params.object::<AuditFile>()?.head().as_str());
    Ok(())
}

pub(crate) fn for_patient(params: Params<'_>, out: &mut Writer) -> Result<()> {
    let named = record(params)?.for_patient(params.fields.need_text(Field::Cpr)?)?;
    out.record(Field::AuditRecord, |out| out.audit_fields(&named));
    Ok(())
}

fn record(params: Params<'_>) -> Result<AuditRecord> {
    let fields = required(Field::AuditRecord, params.fields.record(Field::AuditRecord))?;
    let time = Instant::from_unix_millis(required(Field::Time, fields.number(Field::Time))?);
    AuditRecord::from_fields(time, fields.need_text(Field::Event)?, fields.pairs(Field::Attribute)?)
}
