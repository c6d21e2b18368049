//! The client's side of a gateway.

use segl::{Error, ErrorCode, GatewayCall, GatewayLogin, GatewayReply, Result};

use crate::card::nested_draft as draft;
use crate::client::call;
use crate::federation::Trust;
use crate::handles::Held;
use crate::request::Request;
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

pub(crate) fn wrap(request: Request<'_>, out: &mut Writer) -> Result<()> {
    send(GatewayCall::wrap(&draft(request)?, &call(request)?, request.body()?, request.now)?, out)
}

pub(crate) fn insert(request: Request<'_>, out: &mut Writer) -> Result<()> {
    send(GatewayCall::insert_into(&draft(request)?, &call(request)?, request.message()?, request.now)?, out)
}

pub(crate) fn begin_login(request: Request<'_>, out: &mut Writer) -> Result<()> {
    send(GatewayCall::begin_login(&draft(request)?, request.now)?, out)
}

pub(crate) fn complete_login(request: Request<'_>, out: &mut Writer) -> Result<()> {
    let (signature, certificate) =
        (request.fields.need_bytes(Field::Signature)?, request.need_certificate()?);
    send(GatewayCall::complete_login(&draft(request)?, signature, &certificate, request.now)?, out)
}

pub(crate) fn fetch_card(request: Request<'_>, out: &mut Writer) -> Result<()> {
    send(GatewayCall::fetch_card(&draft(request)?, request.now)?, out)
}

pub(crate) fn log_out(request: Request<'_>, out: &mut Writer) -> Result<()> {
    send(GatewayCall::log_out(&draft(request)?, request.now)?, out)
}

pub(crate) fn read_reply(request: Request<'_>, out: &mut Writer) -> Result<()> {
    let (call, trust) = (request.object::<GatewayCall>()?, request.other::<Trust>(Field::Federation)?);
    let federation = trust.as_deref().map(Trust::federation);
    match call.read_reply(request.status()?, request.message()?, federation, request.now)? {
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
