//! Reading XML without judging it.

use segl::{Canonicaliser, Envelope, Limits, Result};

use crate::federation::Trust;
use crate::params::Params;
use crate::record::{invalid, number};
use crate::table::Field;
use crate::writer::Writer;

pub(crate) fn canonicalise(params: Params<'_>, out: &mut Writer) -> Result<()> {
    let fields = params.fields;
    let mut canonicaliser =
        fields.text(Field::Canonicalisation).map_or(Ok(Canonicaliser::exclusive()), str::parse)?;
    canonicaliser = fields.texts(Field::Element).try_fold(canonicaliser, Canonicaliser::element)?;
    canonicaliser = fields.texts(Field::Prefixes).try_fold(canonicaliser, Canonicaliser::prefixes)?;
    out.bytes(Field::Bytes, canonicaliser.canonicalise(params.message()?)?.as_slice());
    Ok(())
}

pub(crate) fn lint(params: Params<'_>, out: &mut Writer) -> Result<()> {
    for finding in segl::lint(params.message()?) {
        out.record(Field::Finding, |out| {
            out.text(Field::Name, finding.rule())
                .text(Field::Explanation, finding.message())
                .count(Field::Line, finding.line())
                .count(Field::Column, finding.column());
        });
    }
    Ok(())
}

pub(crate) fn read_envelope(params: Params<'_>, out: &mut Writer) -> Result<()> {
    let envelope = envelope(params)?;
    out.headers(envelope.headers());
    out.fault(envelope.fault());
    out.text(Field::Operation, envelope.operation()).text(Field::Body, envelope.body()?.as_str());
    if !params.spools.is_empty() {
        for (name, content) in envelope.spooled_attachments() {
            out.record(Field::Attachment, |out| {
                content.iter().fold(out.text(Field::Name, &*name), Writer::content);
            });
        }
        return Ok(());
    }
    for (name, content) in envelope.attachments() {
        out.record(Field::Attachment, |out| {
            out.text(Field::Name, &*name).bytes(Field::Bytes, content.as_deref().ok());
        });
    }
    Ok(())
}

pub(crate) fn read_header(params: Params<'_>, out: &mut Writer) -> Result<()> {
    out.text(Field::Xml, envelope(params)?.header(params.fields.need_text(Field::HeaderName)?)?.as_deref());
    Ok(())
}

pub(crate) fn inline(params: Params<'_>, out: &mut Writer) -> Result<()> {
    let (given, limits) = (params.message()?, limits(params)?);
    let understood = match params.fields.flag(Field::SecurityUnderstood) {
        true => Envelope::with_security_understood(given, &limits)?,
        false => None,
    };
    let inlined = Envelope::inline(understood.as_ref().map_or(given, Into::into), &limits)?;
    if let Some(message) = inlined.or(understood) {
        out.message(&message);
    }
    Ok(())
}

pub(crate) fn for_service(params: Params<'_>, out: &mut Writer) -> Result<()> {
    let places = params.fields.all(Field::UnsignedHeader).filter_map(number).map(usize::try_from);
    let places: Result<Vec<_>, _> = places.collect();
    let mut places =
        places.map_err(|_| invalid(Field::UnsignedHeader, "is no header's place; give the caller's own"))?;
    places.sort_unstable();
    out.message(&Envelope::for_service(params.message()?, &places, &limits(params)?)?);
    Ok(())
}

fn envelope(params: Params<'_>) -> Result<Envelope<'_>> {
    Envelope::parse_within(params.message()?, &limits(params)?)
}

pub(crate) fn limits(params: Params<'_>) -> Result<Limits> {
    Ok(match params.handle {
        0 => Limits::default(),
        _ => *params.object::<Trust>()?.federation().limits(),
    })
}
