//! The client's side of a gateway.

use segl::{Error, ErrorCode, GatewayCall, GatewayLogin, GatewayReply, Result};

use crate::card::nested_draft as draft;
use crate::client::call;
use crate::federation::Trust;
use crate::handles::Held;
use crate::params::Params;
use crate::table::Field;
use crate::writer::Writer;

impl Held for GatewayCall {
    const KIND: &'static str = "gateway call";
}

fn send(call: GatewayCall, out: &mut Writer) -> Result<()> {
    out.message(call.message());
    out.text(Field::UrlPath, call.path()).open(call);
    Ok(())
}

pub(crate) fn wrap(params: Params<'_>, out: &mut Writer) -> Result<()> {
    send(GatewayCall::wrap(&draft(params)?, &call(params)?, params.body()?, params.now)?, out)
}

pub(crate) fn insert(params: Params<'_>, out: &mut Writer) -> Result<()> {
    send(GatewayCall::insert_into(&draft(params)?, &call(params)?, params.message()?, params.now)?, out)
}

pub(crate) fn begin_login(params: Params<'_>, out: &mut Writer) -> Result<()> {
    send(GatewayCall::begin_login(&draft(params)?, params.now)?, out)
}

pub(crate) fn complete_login(params: Params<'_>, out: &mut Writer) -> Result<()> {
    let (signature, certificate) = (params.fields.need_bytes(Field::Signature)?, params.need_certificate()?);
    send(GatewayCall::complete_login(&draft(params)?, signature, &certificate, params.now)?, out)
}

pub(crate) fn fetch_card(params: Params<'_>, out: &mut Writer) -> Result<()> {
    send(GatewayCall::fetch_card(&draft(params)?, params.now)?, out)
}

pub(crate) fn log_out(params: Params<'_>, out: &mut Writer) -> Result<()> {
    send(GatewayCall::log_out(&draft(params)?, params.now)?, out)
}

pub(crate) fn read_reply(params: Params<'_>, out: &mut Writer) -> Result<()> {
    let (call, trust) = (params.object::<GatewayCall>()?, params.other::<Trust>(Field::Federation)?);
    let federation = trust.as_deref().map(Trust::federation);
    match call.read_reply(params.status()?, params.message()?, federation, params.now)? {
        GatewayReply::LoginRequired(login) => {
            out.text(Field::GatewayReply, "login_required").gateway_login(&login)
        }
        GatewayReply::Response(response) => out.text(Field::GatewayReply, "response").response(&response),
        GatewayReply::Card(card) => out.text(Field::GatewayReply, "card").card(Ok(card))?,
        GatewayReply::Done => {
            out.text(Field::GatewayReply, "done");
        }
        _ => return Err(Error::new(ErrorCode::Internal, "the gateway's answer has no form in the bindings")),
    }
    Ok(())
}

impl Writer {
    pub(crate) fn gateway_login(&mut self, login: &GatewayLogin) {
        self.bytes(Field::BytesToSign, login.bytes_to_sign())
            .text(Field::Algorithm, login.algorithm().name())
            .text(Field::BrowserUrl, login.browser_url());
    }
}
