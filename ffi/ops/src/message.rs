//! Messages on their way out, and their signing in two steps.

use segl::{Message, PendingMessage, Result, Signer, SigningKey, SoapVersion, Spool};

use crate::handles::{self, Held};
use crate::params::Params;
use crate::record::{Record, invalid, required};
use crate::table::Field;
use crate::writer::Writer;

pub(crate) const SOAP_VERSIONS: [(&str, SoapVersion); 2] =
    [("1.1", SoapVersion::V1_1), ("1.2", SoapVersion::V1_2)];

/// The fields of the whitelisting header, and their elements.
pub(crate) const WHITELISTING: [(Field, &str); 7] = [
    (Field::SystemOwner, "SystemOwnerName"),
    (Field::SystemName, "SystemName"),
    (Field::SystemVersion, "SystemVersion"),
    (Field::OrgResponsibleName, "OrgResponsibleName"),
    (Field::OrgUsingName, "OrgUsingName"),
    (Field::OrgUsingId, "OrgUsingID"),
    (Field::RequestedRole, "RequestedRole"),
];

/// Whether a finished message gets a handle, to read its reply with.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Purpose {
    Call,
    Other,
}

struct Unsigned(PendingMessage, Purpose);

impl Held for Unsigned {
    const KIND: &'static str = "pending message";
}

/// A request that has been handed over, without its bytes.
pub(crate) struct Sent(pub(crate) Message);

impl Held for Sent {
    const KIND: &'static str = "request";
}

/// Finishes `pending` if it needs no signature or `params` has a key, and otherwise hands it over for signing.
pub(crate) fn send(
    mut pending: PendingMessage,
    purpose: Purpose,
    params: Params<'_>,
    out: &mut Writer,
) -> Result<()> {
    let key = params.other::<SigningKey>(Field::Key)?;
    if let Some(certificate) = params.certificate(Field::Certificate)? {
        pending = pending.signed_by(&certificate)?;
    }
    match (pending.bytes_to_sign(), key.as_deref()) {
        (Some(bytes), None) => {
            out.bytes(Field::BytesToSign, bytes).text(Field::Algorithm, pending.algorithm().name());
            out.open(Unsigned(pending, purpose));
        }
        (_, key) => out.finished(pending.finish(key.map(|key| key as &dyn Signer))?, purpose),
    }
    Ok(())
}

pub(crate) fn sign(params: Params<'_>, out: &mut Writer) -> Result<()> {
    let unsigned = params.object::<Unsigned>()?;
    required(Field::Key, params.fields.bytes(Field::Key).or(params.fields.bytes(Field::Certificate)))?;
    send(unsigned.0.clone(), unsigned.1, params, out)
}

pub(crate) fn complete(params: Params<'_>, out: &mut Writer) -> Result<()> {
    let unsigned = params.object::<Unsigned>()?;
    let message =
        unsigned.0.complete(params.fields.need_bytes(Field::Signature)?, &params.need_certificate()?)?;
    out.finished(message, unsigned.1);
    Ok(())
}

/// Hands each attachment to a builder's `attach`.
pub(crate) fn attach<B>(builder: B, fields: Record<'_>, attach: fn(B, &str, &str, &Spool) -> B) -> Result<B> {
    fields.records(Field::Attachment).try_fold(builder, |builder, part| {
        let (id, content_type) = (part.need_text(Field::Name)?, part.need_text(Field::ContentType)?);
        let content = match part.number(Field::Spool) {
            Some(_) if part.bytes(Field::Bytes).is_some() => {
                return Err(invalid(Field::Spool, "stands in place of `bytes`; give only one of them"));
            }
            Some(handle) => handles::get(handle as u64)?,
            None => Spool::from_memory(part.need_bytes(Field::Bytes)?.to_vec(), None).into(),
        };
        Ok(attach(builder, id, content_type, &content))
    })
}

impl Writer {
    pub(crate) fn message(&mut self, message: &Message) {
        self.text(Field::ContentType, message.content_type())
            .text(Field::SoapAction, message.soap_action().as_deref())
            .number(Field::Status, i64::from(message.status()))
            .text(Field::MessageId, message.message_id())
            .content(message.spool());
    }

    fn finished(&mut self, mut message: Message, purpose: Purpose) {
        self.message(&message);
        if purpose == Purpose::Call {
            drop(message.take_spool());
            self.open(Sent(message));
        }
    }
}
