//! Clients and sessions, and starting their tasks.

use std::sync::Arc;

use segl::session::{Client, EnrolledUser, GatewaySession, Session, Signers};
use segl::{Failover, GatewayCall, PendingCard, Result};

use crate::card;
use crate::federation::Trust;
use crate::handles::Held;
use crate::message::Sent;
use crate::record::{invalid, required};
use crate::request::Request;
use crate::table::Field;
use crate::writer::Writer;

impl Held for Arc<Client> {
    const KIND: &'static str = "client";
}

impl Held for Session {
    const KIND: &'static str = "session";
}

pub(crate) fn new_client(request: Request<'_>, out: &mut Writer) -> Result<()> {
    let (federation, fields) = (request.object::<Trust>()?.federation().clone(), request.fields);
    let failover = Failover::new(fields.texts(Field::Addresses))?;
    out.open(Client::new(federation, failover, request.algorithm()?, fields.flag(Field::HostStore)));
    Ok(())
}

pub(crate) fn exchange(request: Request<'_>, out: &mut Writer) -> Result<()> {
    out.task(request.object::<Arc<Client>>()?.exchange(request.card()?));
    Ok(())
}

pub(crate) fn new(request: Request<'_>, out: &mut Writer) -> Result<()> {
    out.open(Session::new(&*request.object::<Arc<Client>>()?, card::draft(request)?.into(), request.now));
    Ok(())
}

pub(crate) fn start(request: Request<'_>, out: &mut Writer) -> Result<()> {
    let (session, fields) = (request.object::<Session>()?, request.fields);
    let signers = Signers {
        holder_prompts: fields.choice(Field::SignerKind, &[("silent", false), ("prompts", true)])?,
        system_prompts: fields.flag(Field::SystemKeyPrompts),
        allows_prompts: fields.flag(Field::AllowPrompts),
    };
    let task = match fields.need_text(Field::Goal)? {
        "card" | "state" | "log_out" | "call" if fields.text(Field::Card).is_some() => {
            return Err(invalid(Field::Card, "does not belong to this goal"));
        }
        "card" => session.card(signers),
        "state" => session.state(),
        "log_in" => session.log_in(signers, fields.text(Field::Card).map(|_| request.card()).transpose()?),
        "import" => session.import(request.card()?),
        "log_out" => session.log_out(request.now),
        "call" => session.call(signers),
        "conclude" => {
            let sent = required(Field::Request, request.other::<Sent>(Field::Request)?)?;
            let reply =
                sent.0.read_reply(request.status()?, request.message()?, session.federation(), request.now);
            session.conclude(signers, request.card()?, reply)
        }
        _ => return unknown_goal(),
    };
    out.signals(&task).task(task);
    Ok(())
}

pub(crate) fn start_at_gateway(request: Request<'_>, out: &mut Writer) -> Result<()> {
    let trust = (request.handle != 0).then(|| request.object::<Trust>()).transpose()?;
    let federation = trust.map(|trust| trust.federation().clone());
    let (session, fields) =
        (GatewaySession { user: card::nested_draft(request)?, federation }, request.fields);
    out.task(match fields.need_text(Field::Goal)? {
        "card" => session.card(),
        "log_in" => session.log_in(),
        "begin_login" => session.begin_login(),
        "complete_login" => {
            session.complete_login(fields.need_bytes(Field::Signature)?.to_vec(), request.need_certificate()?)
        }
        "log_out" => session.log_out(),
        "call" => session.call(),
        "conclude" => {
            let call = required(Field::Request, request.other::<GatewayCall>(Field::Request)?)?;
            let reply = call.read_reply(
                request.status()?,
                request.message()?,
                session.federation.as_ref(),
                request.now,
            );
            session.conclude(reply)
        }
        _ => return unknown_goal(),
    });
    Ok(())
}

pub(crate) fn start_at_signing_server(request: Request<'_>, out: &mut Writer) -> Result<()> {
    let fields = request.fields;
    let user = EnrolledUser { name: fields.need_text(Field::EnrolledUser)?.to_owned(), cvr: None };
    out.task(match fields.need_text(Field::Goal)? {
        "certificate" => user.certificate(),
        "sign" => {
            let card = required(Field::PendingCard, request.other::<PendingCard>(Field::PendingCard)?)?;
            user.sign(PendingCard::clone(&card))
        }
        "sign_draft" => user.sign_draft(card::nested_draft(request)?),
        "change_secret" => user.change_secret(fields.need_text(Field::NewSecret)?),
        _ => return unknown_goal(),
    });
    Ok(())
}

fn unknown_goal() -> Result<()> {
    Err(invalid(Field::Goal, "is not one that this operation has; fields.md lists them"))
}
