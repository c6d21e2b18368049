//! Reading XML without judging it.

use segl::{Canonicaliser, Envelope, Limits, Result};

use crate::federation::Trust;
use crate::request::Request;
use crate::table::Field;
use crate::writer::Writer;

pub(crate) fn canonicalise(request: Request<'_>, out: &mut Writer) -> Result<()> {
    let fields = request.fields;
    let mut canonicaliser =
        fields.text(Field::Canonicalisation).map_or(Ok(Canonicaliser::exclusive()), str::parse)?;
    canonicaliser = fields.texts(Field::Element).try_fold(canonicaliser, Canonicaliser::element)?;
    canonicaliser = fields.texts(Field::Prefixes).try_fold(canonicaliser, Canonicaliser::prefixes)?;
    out.bytes(Field::Bytes, canonicaliser.canonicalise(request.message()?)?.as_slice());
    Ok(())
}

pub(crate) fn lint(request: Request<'_>, out: &mut Writer) -> Result<()> {
    for finding in segl::lint(request.message()?) {
        out.record(Field::Finding, |out| {
            out.text(Field::Name, finding.rule())
                .text(Field::Explanation, finding.message())
                .count(Field::Line, finding.line())
                .count(Field::Column, finding.column());
        });
    }
    Ok(())
}

pub(crate) fn read_envelope(request: Request<'_>, out: &mut Writer) -> Result<()> {
    let envelope = envelope(request)?;
    out.headers(envelope.headers());
    out.fault(envelope.fault());
    out.text(Field::Operation, envelope.operation()).text(Field::Body, envelope.body()?.as_str());
    for id in envelope.attachment_ids() {
        out.record(Field::Attachment, |out| {
            out.text(Field::Name, id).bytes(Field::Bytes, envelope.attachment(id).as_deref());
        });
    }
    Ok(())
}

pub(crate) fn read_header(request: Request<'_>, out: &mut Writer) -> Result<()> {
    out.text(Field::Xml, envelope(request)?.header(request.fields.need_text(Field::HeaderName)?)?.as_deref());
    Ok(())
}

pub(crate) fn inline(request: Request<'_>, out: &mut Writer) -> Result<()> {
    if let Some(message) = Envelope::inline(request.message()?, &limits(request)?)? {
        out.message(&message);
    }
    Ok(())
}

fn envelope(request: Request<'_>) -> Result<Envelope<'_>> {
    Envelope::parse_within(request.message()?, &limits(request)?)
}

fn limits(request: Request<'_>) -> Result<Limits> {
    Ok(match request.handle {
        0 => Limits::default(),
        _ => *request.object::<Trust>()?.federation().limits(),
    })
}
