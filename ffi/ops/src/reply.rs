//! Answering a caller.

use segl::{AuditRecord, IdCard, Instant, Provider, Reply, Result};

use crate::admission::reported_error;
use crate::message::{Purpose, attach, send};
use crate::params::{Params, set, when};
use crate::record::required;
use crate::table::Field;
use crate::writer::Writer;

fn reply(params: Params<'_>) -> Result<Reply> {
    let fields = params.fields;
    let mut reply = Reply::from_context(fields.need_bytes(Field::ReplyContext)?)?;
    if fields.text(Field::Algorithm).is_some() {
        reply = reply.algorithm(params.algorithm()?);
    }
    reply = set(reply, &fields.text(Field::Card).map(IdCard::parse).transpose()?, Reply::card);
    reply = set(reply, fields.text(Field::Action), Reply::action);
    reply = set(reply, fields.texts(Field::Header), Reply::header);
    reply = when(reply, fields.flag(Field::FlowRunning), Reply::flow_running);
    attach(reply, fields, Reply::spooled_attachment)
}

pub(crate) fn wrap(params: Params<'_>, out: &mut Writer) -> Result<()> {
    send(reply(params)?.wrap(params.body()?, params.now)?, Purpose::Other, params, out)
}

pub(crate) fn insert(params: Params<'_>, out: &mut Writer) -> Result<()> {
    send(reply(params)?.insert_into(params.message()?, params.now)?, Purpose::Other, params, out)
}

pub(crate) fn fault(params: Params<'_>, out: &mut Writer) -> Result<()> {
    let (code, text) =
        (params.fields.need_text(Field::DgwsFaultCode)?, params.fields.need_text(Field::FaultText)?);
    out.message(&reply(params)?.fault(code, text, params.now)?);
    Ok(())
}

pub(crate) fn refuse(params: Params<'_>, out: &mut Writer) -> Result<()> {
    let fields = params.fields;
    let error = required(Field::Error, reported_error(fields)?)?;
    let refusal = match fields.bytes(Field::ReplyContext) {
        Some(context) => Reply::from_context(context)?.refuse(error, params.now),
        None => {
            Provider::refuse_unread(fields.text(Field::ContentType).unwrap_or_default(), error, params.now)
        }
    };
    // As in `Caller::refuse`, the record has the call's time, by which the two are paired.
    let (callers, own) = (fields.record(Field::AuditRecord), refusal.audit_record());
    let time =
        callers.and_then(|callers| callers.number(Field::Time)).map_or(params.now, Instant::from_unix_millis);
    let own = AuditRecord::from_fields(time, own.event(), own.fields())?;
    out.message(refusal.fault());
    out.record(Field::AuditRecord, |out| {
        for attribute in callers.iter().flat_map(|callers| callers.all(Field::Attribute)) {
            out.bytes(Field::Attribute, attribute);
        }
        out.audit_fields(&own);
    });
    Ok(())
}
