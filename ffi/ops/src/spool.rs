//! Messages and attachments that cross the boundary in pieces.

use std::io::Read;
use std::sync::{Mutex, PoisonError};

use segl::{Error, ErrorCode, Limit, Result, Spool};
use segl_host::spool::SpoolWriter;

use crate::documents::limits;
use crate::handles::{self, Held};
use crate::params::{Params, set};
use crate::record::{invalid, required};
use crate::table::Field;
use crate::writer::Writer;

/// The most that one read gives.
const MAX_READ: u64 = 1 << 20;

impl Held for Spool {
    const KIND: &'static str = "spool";
}

/// `None` once it is finished.
struct HeldWriter(Mutex<Option<SpoolWriter>>);

impl Held for HeldWriter {
    const KIND: &'static str = "spool writer";
}

struct HeldReader(Mutex<Box<dyn Read + Send>>);

impl Held for HeldReader {
    const KIND: &'static str = "spool reader";
}

pub(crate) fn for_message(params: Params<'_>, out: &mut Writer) -> Result<()> {
    let (fields, default) = (params.fields, limits(params)?.get(Limit::MessageBytes) as u64);
    let max_message_size = fields.narrow(Field::MaxMessageBytes)?.unwrap_or(default);
    let max_attachments_size = fields.narrow(Field::MaxAttachmentsSize)?;
    let writer =
        SpoolWriter::message(fields.text(Field::ContentType), max_message_size, max_attachments_size);
    open(writer.limited_by(Limit::MessageBytes.setting()), params, out)
}

pub(crate) fn for_attachment(params: Params<'_>, out: &mut Writer) -> Result<()> {
    open(SpoolWriter::attachment(), params, out)
}

fn open(writer: SpoolWriter, params: Params<'_>, out: &mut Writer) -> Result<()> {
    out.open(HeldWriter(Some(set(writer, params.fields.text(Field::Path), SpoolWriter::folder)).into()));
    Ok(())
}

pub(crate) fn write(params: Params<'_>, _: &mut Writer) -> Result<()> {
    let held = params.object::<HeldWriter>()?;
    let mut writer = held.0.lock().unwrap_or_else(PoisonError::into_inner);
    writer.as_mut().ok_or_else(handles::spent::<HeldWriter>)?.write(params.payload)
}

pub(crate) fn finish(params: Params<'_>, out: &mut Writer) -> Result<()> {
    let writer = params.object::<HeldWriter>()?.0.lock().unwrap_or_else(PoisonError::into_inner).take();
    handles::close(params.handle);
    out.spool(writer.ok_or_else(handles::spent::<HeldWriter>)?.finish()?);
    Ok(())
}

pub(crate) fn open_reader(params: Params<'_>, out: &mut Writer) -> Result<()> {
    out.open(HeldReader(Mutex::new(Box::new(params.object::<Spool>()?.reader()))));
    Ok(())
}

pub(crate) fn read(params: Params<'_>, out: &mut Writer) -> Result<()> {
    let count = required(Field::Count, params.fields.narrow::<u64>(Field::Count)?)?.min(MAX_READ);
    if count == 0 {
        return Err(invalid(Field::Count, "must be at least 1, since no bytes mean the end"));
    }
    let (held, mut bytes) = (params.object::<HeldReader>()?, Vec::with_capacity(count as usize));
    let mut reader = held.0.lock().unwrap_or_else(PoisonError::into_inner);
    reader.by_ref().take(count).read_to_end(&mut bytes).map_err(|cause| {
        Error::new(ErrorCode::FileUnreadable, format!("a spool cannot be read back: {cause}"))
    })?;
    out.bytes(Field::Bytes, bytes.as_slice());
    Ok(())
}

pub(crate) fn outline(params: Params<'_>, out: &mut Writer) -> Result<()> {
    out.bytes(Field::Bytes, params.object::<Spool>()?.held());
    Ok(())
}

impl Writer {
    /// Adds `content` as bytes if it is all in memory, and otherwise by a handle. Nothing may fail after this.
    pub(crate) fn content(&mut self, content: &Spool) -> &mut Self {
        match content.in_memory() {
            Some(bytes) => self.bytes(Field::Bytes, bytes),
            None => self.spool(content.clone()),
        }
    }

    fn spool(&mut self, spool: Spool) -> &mut Self {
        self.number(Field::Size, spool.size() as i64).number(Field::Spool, handles::open(spool) as i64)
    }
}
