//! Clients and sessions, and starting their tasks.

use std::sync::Arc;

use segl::session::{CardOrToken, Client, EnrolledUser, GatewaySession, Session, Signers};
use segl::{Failover, GatewayCall, IdwsDraft, PendingCard, Relation, RelationKind, Result};

use crate::card;
use crate::federation::Trust;
use crate::handles::Held;
use crate::message::Sent;
use crate::params::{Params, set};
use crate::record::{Record, argument, invalid, required};
use crate::table::Field;
use crate::writer::Writer;

/// The fields that only some goals take.
const ARGUMENTS: [(Field, &[&str]); 3] = [
    (Field::Card, &["log_in", "import", "conclude"]),
    (Field::Token, &["log_in", "conclude"]),
    (Field::Audience, &["start_up"]),
];

impl Held for Arc<Client> {
    const KIND: &'static str = "client";
}

impl Held for Session {
    const KIND: &'static str = "session";
}

pub(crate) fn new_client(params: Params<'_>, out: &mut Writer) -> Result<()> {
    let (federation, fields) = (params.object::<Trust>()?.federation().clone(), params.fields);
    let failover = Failover::new(fields.texts(Field::Addresses))?;
    out.open(Client::new(federation, failover, params.algorithm()?, fields.flag(Field::HostStore)));
    Ok(())
}

pub(crate) fn exchange(params: Params<'_>, out: &mut Writer) -> Result<()> {
    out.task(params.object::<Arc<Client>>()?.exchange(params.card()?));
    Ok(())
}

pub(crate) fn new(params: Params<'_>, out: &mut Writer) -> Result<()> {
    out.open(Session::new(&*params.object::<Arc<Client>>()?, card::draft(params)?.into(), params.now));
    Ok(())
}

pub(crate) fn new_for_idws(params: Params<'_>, out: &mut Writer) -> Result<()> {
    out.open(Session::for_idws(&*params.object::<Arc<Client>>()?, idws_draft(params.fields)?, params.now));
    Ok(())
}

pub(crate) fn idws_draft(fields: Record<'_>) -> Result<IdwsDraft> {
    let draft = IdwsDraft::new(fields.need_text(Field::Cpr)?, fields.need_text(Field::Audience)?)?;
    Ok(set(draft, fields.record(Field::OnBehalfOf).map(relation).transpose()?, IdwsDraft::on_behalf_of))
}

fn relation(fields: Record<'_>) -> Result<Relation> {
    // `Relation::new` refuses `Other`, and names the kinds that it takes.
    let kind = RelationKind::from_name(fields.need_text(Field::RelationKind)?).unwrap_or(RelationKind::Other);
    Relation::new(kind, fields.need_text(Field::Cpr)?)
}

pub(crate) fn start(params: Params<'_>, out: &mut Writer) -> Result<()> {
    let (session, fields) = (params.object::<Session>()?, params.fields);
    let signers = Signers {
        holder_prompts: fields.choice(Field::SignerKind, &[("silent", false), ("prompts", true)])?,
        supplies_tokens: fields.flag(Field::SuppliesTokens),
        system_prompts: fields.flag(Field::SystemKeyPrompts),
        allows_prompts: fields.flag(Field::AllowPrompts),
    };
    let has = |field| fields.text(field).is_some();
    let task = match goal(fields)? {
        "card" => session.card(signers),
        "token" => session.token(signers),
        "state" => session.state(),
        "check_logout" => session.check_logout(),
        "log_in" | "conclude" if has(Field::Token) && has(Field::Card) => {
            return Err(argument("start the task with a card or with a token, not with both"));
        }
        "log_in" if has(Field::Token) => session.log_in_with_token(params.token()?),
        "log_in" => session.log_in(signers, fields.text(Field::Card).map(|_| params.card()).transpose()?),
        "import" => session.import(params.card()?),
        "log_out" => session.log_out(params.now),
        "call" => session.call(signers),
        "start_up" => session.start_up(signers, fields.need_text(Field::Audience)?),
        "conclude" => {
            let sent = required(Field::Request, params.other::<Sent>(Field::Request)?)?;
            let reply =
                sent.0.read_reply(params.status()?, params.message()?, session.federation(), params.now);
            let carried = match has(Field::Token) {
                true => CardOrToken::Token(params.token()?),
                false => CardOrToken::Card(params.card()?),
            };
            session.conclude(signers, carried, reply)
        }
        _ => return unknown_goal(),
    };
    out.signals(&task).task(task);
    Ok(())
}

pub(crate) fn start_at_gateway(params: Params<'_>, out: &mut Writer) -> Result<()> {
    let trust = (params.handle != 0).then(|| params.object::<Trust>()).transpose()?;
    let federation = trust.map(|trust| trust.federation().clone());
    let (session, fields) = (GatewaySession { user: card::nested_draft(params)?, federation }, params.fields);
    out.task(match goal(fields)? {
        "card" => session.card(),
        "log_in" if fields.text(Field::Token).is_some() => session.log_in_with_token(params.token()?),
        "log_in" => session.log_in(),
        "begin_login" => session.begin_login(),
        "complete_login" => {
            session.complete_login(fields.need_bytes(Field::Signature)?.to_vec(), params.need_certificate()?)
        }
        "log_out" => session.log_out(),
        "call" => session.call(),
        "conclude" => {
            let call = required(Field::Request, params.other::<GatewayCall>(Field::Request)?)?;
            let reply =
                call.read_reply(params.status()?, params.message()?, session.federation.as_ref(), params.now);
            session.conclude(reply)
        }
        _ => return unknown_goal(),
    });
    Ok(())
}

pub(crate) fn start_at_signing_server(params: Params<'_>, out: &mut Writer) -> Result<()> {
    let fields = params.fields;
    let user = EnrolledUser { name: fields.need_text(Field::EnrolledUser)?.to_owned(), cvr: None };
    out.task(match fields.need_text(Field::Goal)? {
        "certificate" => user.certificate(),
        "sign" => {
            let card = required(Field::PendingCard, params.other::<PendingCard>(Field::PendingCard)?)?;
            user.sign(PendingCard::clone(&card))
        }
        "sign_draft" => user.sign_draft(card::nested_draft(params)?),
        "change_secret" => user.change_secret(fields.need_text(Field::NewSecret)?),
        _ => return unknown_goal(),
    });
    Ok(())
}

fn goal(fields: Record<'_>) -> Result<&str> {
    let goal = fields.need_text(Field::Goal)?;
    match ARGUMENTS.iter().find(|(field, goals)| fields.text(*field).is_some() && !goals.contains(&goal)) {
        Some(&(field, _)) => Err(invalid(field, "does not belong to this goal")),
        None => Ok(goal),
    }
}

fn unknown_goal() -> Result<()> {
    Err(invalid(Field::Goal, "is not one that this operation has; fields.md lists them"))
}
