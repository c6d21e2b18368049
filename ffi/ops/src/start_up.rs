//! Secure browser start-up: the form, and the web application's receiver.

use segl::{Error, MemoryReplayStore, Pending, Result, SigningKey, StartUp, StartUpReceiver, VerifiedToken};

use crate::admission::replay_outcome;
use crate::federation::Trust;
use crate::handles::Held;
use crate::params::Params;
use crate::provider::replay_memory;
use crate::record::required;
use crate::table::Field;
use crate::writer::Writer;

/// A receiver of start-up assertions, and its memory of those that are used.
pub struct HostedReceiver {
    receiver: StartUpReceiver,
    /// `None` if the host keeps the replay store.
    used: Option<MemoryReplayStore>,
}

impl Held for HostedReceiver {
    const KIND: &'static str = "receiver";
}

impl Writer {
    pub(crate) fn start_up(&mut self, start_up: &StartUp) {
        self.token(start_up.token())
            .text(Field::SamlResponse, start_up.saml_response())
            .time(Field::Expires, start_up.expires());
    }
}

pub(crate) fn form(params: Params<'_>, out: &mut Writer) -> Result<()> {
    let fields = params.fields;
    let start_up = StartUp::from_saml_response(fields.need_text(Field::SamlResponse)?)?;
    out.text(
        Field::Html,
        &*start_up.form(fields.need_text(Field::Address)?, &fields.pairs(Field::FormField)?)?,
    );
    Ok(())
}

pub(crate) fn new_receiver(params: Params<'_>, out: &mut Writer) -> Result<()> {
    let (trust, fields) = (params.object::<Trust>()?, params.fields);
    let (audience, recipient) = (fields.need_text(Field::Audience)?, fields.need_text(Field::Recipient)?);
    let key = required(Field::Key, params.other::<SigningKey>(Field::Key)?)?;
    let mut receiver = StartUpReceiver::new(trust.federation(), audience, recipient, &key)?;
    for key in params.others::<SigningKey>(Field::OtherKey) {
        receiver = receiver.with_key(&*key?);
    }
    let memory = replay_memory(fields)?;
    let used = (!fields.flag(Field::HostReplayStore)).then(|| memory.unwrap_or_default());
    out.open(HostedReceiver { receiver, used });
    Ok(())
}

/// A browser has no use for a SOAP fault, so a refusal is only its error.
pub(crate) fn receive(params: Params<'_>, out: &mut Writer) -> Result<()> {
    let hosted = params.object::<HostedReceiver>()?;
    let pending = hosted.receiver.check(params.message()?, params.now)?;
    match &hosted.used {
        Some(used) => pending.confirm(used, None).map(|token| out.verified_token(&token))?,
        None => advance(pending, out)?,
    }
    Ok(())
}

/// Writes the next entry for the host's replay store, or the token once all are stored.
fn advance(pending: Pending<VerifiedToken>, out: &mut Writer) -> Result<()> {
    match pending.replay_entry() {
        None => out.verified_token(&pending.finish()?),
        Some(entry) => out.replay_step(entry).admission(Box::new(|fields, out| {
            Ok(advance(pending.confirm_replay(replay_outcome(fields)?).map_err(Error::from)?, out)?)
        })),
    }
    Ok(())
}
