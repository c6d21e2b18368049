//! Logging in, calling, and reading the reply.

use segl::{
    Addressing, Call, Certificate, Dialect, Failover, IdCard, Login, PendingMessage, Priority, Response,
    Result, TimeOut, Token, Whitelisting,
};

use crate::federation::{Trust, signer_rule};
use crate::handles::Held;
use crate::message::{Purpose, SOAP_VERSIONS, Sent, attach, send};
use crate::params::{Params, set, when};
use crate::people::{hsuid, on_behalf_of};
use crate::record::{Record, argument, invalid, required};
use crate::table::Field;
use crate::writer::Writer;

const ADDRESSING: [(&str, Addressing); 2] = [("2005", Addressing::V2005), ("2004", Addressing::V2004)];

impl Held for Failover {
    const KIND: &'static str = "failover";
}

pub(crate) fn login_request(params: Params<'_>, out: &mut Writer) -> Result<()> {
    let login = Login::new(params.card()?).algorithm(params.algorithm()?);
    send(login.request(params.fields.need_text(Field::Address)?, params.now)?, Purpose::Other, params, out)
}

pub(crate) fn read_login_response(params: Params<'_>, out: &mut Writer) -> Result<()> {
    let (trust, login) = (params.object::<Trust>()?, Login::new(params.card()?));
    out.card(login.read_response(params.status()?, params.message()?, trust.federation(), params.now))
}

pub(crate) fn new_failover(params: Params<'_>, out: &mut Writer) -> Result<()> {
    out.open(Failover::new(params.fields.texts(Field::Addresses))?);
    Ok(())
}

pub(crate) fn order_for_login(params: Params<'_>, out: &mut Writer) -> Result<()> {
    for address in params.object::<Failover>()?.for_login(params.now) {
        out.text(Field::Addresses, address.as_str());
    }
    Ok(())
}

pub(crate) fn order_for_renewal(params: Params<'_>, out: &mut Writer) -> Result<()> {
    for address in params.object::<Failover>()?.for_renewal(params.now) {
        out.text(Field::Addresses, address.as_str());
    }
    Ok(())
}

pub(crate) fn failed(params: Params<'_>, _: &mut Writer) -> Result<()> {
    params.object::<Failover>()?.failed(params.fields.need_text(Field::Address)?, params.now);
    Ok(())
}

pub(crate) fn answered(params: Params<'_>, _: &mut Writer) -> Result<()> {
    params.object::<Failover>()?.answered(params.fields.need_text(Field::Address)?);
    Ok(())
}

pub(crate) fn wrap(params: Params<'_>, out: &mut Writer) -> Result<()> {
    let (body, now) = (params.body()?, params.now);
    make_call(
        params,
        out,
        |call, card| call.wrap(card, body, now),
        |call, token| call.wrap_with_token(token, body, now),
    )
}

pub(crate) fn insert(params: Params<'_>, out: &mut Writer) -> Result<()> {
    let (envelope, now) = (params.message()?, params.now);
    make_call(
        params,
        out,
        |call, card| call.insert_into(card, envelope, now),
        |call, token| call.insert_token_into(token, envelope, now),
    )
}

fn make_call(
    params: Params<'_>,
    out: &mut Writer,
    with_card: impl FnOnce(&Call, &IdCard) -> Result<PendingMessage>,
    with_token: impl FnOnce(&Call, &Token) -> Result<PendingMessage>,
) -> Result<()> {
    let call = call(params)?;
    let pending = match (params.fields.text(Field::Card), params.fields.text(Field::Token)) {
        (Some(_), Some(_)) => return Err(argument("call with a card or with a token, not with both")),
        (None, Some(_)) => with_token(&call, &params.token()?)?,
        (_, None) => {
            let card = params.card()?;
            out.flag(Field::SignedByHolder, call.is_signed_by_holder(&card));
            with_card(&call, &card)?
        }
    };
    send(pending, Purpose::Call, params, out)
}

pub(crate) fn read_reply(params: Params<'_>, out: &mut Writer) -> Result<()> {
    let sent = params.object::<Sent>()?;
    let trust = required(Field::Federation, params.other::<Trust>(Field::Federation)?)?;
    let response = sent.0.read_reply(params.status()?, params.message()?, trust.federation(), params.now)?;
    out.response(&response);
    Ok(())
}

impl Writer {
    pub(crate) fn response(&mut self, response: &Response) {
        self.bytes(Field::MessageSigner, response.signer().map(Certificate::der)).headers(response.headers());
        if let Some(card) = response.card() {
            self.verified_card(card);
        }
    }
}

pub(crate) fn call(params: Params<'_>) -> Result<Call> {
    let fields = params.fields;
    let mut call = Call::new().algorithm(params.algorithm()?);
    call = set(call, fields.text(Field::To), Call::to);
    call = set(call, fields.text(Field::Action), Call::action);
    let dialects = [Dialect::Liberty, Dialect::Xua].map(|dialect| (dialect.name(), dialect));
    // A dialect sets a SOAP version, which must not replace one that is given.
    call = set(call, fields.choice(Field::Dialect, &dialects)?, Call::dialect);
    call = when(call, fields.flag(Field::AllowUnsignedReply), Call::allow_unsigned_reply);
    call = set(call, fields.choice(Field::SoapVersion, &SOAP_VERSIONS)?, Call::soap);
    call = set(call, fields.choice(Field::Addressing, &ADDRESSING)?, Call::addressing);
    call = set(call, fields.text(Field::MessageId), Call::message_id);
    call = set(call, fields.text(Field::FlowId), Call::flow_id);
    call = set(call, spelt(fields, Field::Priority, Priority::parse)?, Call::priority);
    call = set(call, spelt(fields, Field::TimeOut, TimeOut::parse)?, Call::time_out);
    call = when(call, fields.flag(Field::RequireReceipt), Call::require_receipt);
    call = when(call, fields.flag(Field::Level5), Call::level_5);
    call = when(call, fields.flag(Field::IgnoreReply), Call::ignoring_reply);
    call = set(call, fields.record(Field::Provider).map(signer_rule).transpose()?, Call::provider);
    call = set(call, fields.record(Field::Hsuid).map(hsuid).transpose()?, Call::hsuid);
    call =
        set(call, fields.record(Field::OnBehalfOfHeader).map(on_behalf_of).transpose()?, Call::on_behalf_of);
    call = set(call, fields.record(Field::Whitelisting).map(whitelisting).transpose()?, Call::whitelisting);
    call = set(call, fields.texts(Field::Header), Call::header);
    call = set(call, fields.texts(Field::WithoutHeader), Call::without_header);
    call = set(call, fields.text(Field::GlassReason), Call::break_glass);
    attach(call, fields, Call::spooled_attachment)
}

/// A value that is spelt as on the wire.
fn spelt<T>(fields: Record<'_>, field: Field, parse: fn(&str) -> Option<T>) -> Result<Option<T>> {
    let unknown = || invalid(field, &format!("must be {}", field.description().trim_end_matches('.')));
    fields.text(field).map(|text| parse(text).ok_or_else(unknown)).transpose()
}

fn whitelisting(fields: Record<'_>) -> Result<Whitelisting> {
    let need = |field| fields.need_text(field);
    let has_either = |first, second| fields.text(first).or(fields.text(second)).is_some();
    let mut header =
        Whitelisting::new(need(Field::SystemOwner)?, need(Field::SystemName)?, need(Field::SystemVersion)?);
    if has_either(Field::OrgResponsibleName, Field::OrgUsingName) {
        header = header.with_organisation(need(Field::OrgResponsibleName)?, need(Field::OrgUsingName)?);
    }
    if has_either(Field::OrgUsingIdFormat, Field::OrgUsingId) {
        header = header.with_organisation_id(need(Field::OrgUsingIdFormat)?, need(Field::OrgUsingId)?);
    }
    header = set(header, fields.text(Field::RequestedRole), Whitelisting::with_requested_role);
    Ok(when(header, fields.flag(Field::ForVaccinations), Whitelisting::for_vaccinations))
}
