//! From a request to its caller, by way of the host's storage where it has asked for that.

use std::sync::{Arc, Mutex, PoisonError};

use segl::{
    AnyCard, Caller, Certificate, Credential, Error, ErrorCode, Instant, Pending, Refusal, ReplayEntry,
    ReplayOutcome, VerifiedCard, in_parallel,
};

use crate::handles::{self, Held};
use crate::params::Params;
use crate::provider::HostedProvider;
use crate::record::{Record, argument, invalid, required};
use crate::table::Field;
use crate::verdict::Failure;
use crate::writer::Writer;

const REPLAY_OUTCOMES: [(&str, ReplayOutcome); 3] =
    [("new", ReplayOutcome::New), ("seen", ReplayOutcome::Seen), ("full", ReplayOutcome::Full)];

/// Takes the fields of a step's outcome, and goes on.
pub(crate) type Continuation = Box<dyn FnOnce(Record<'_>, &mut Writer) -> Result<(), Failure> + Send>;

struct Admission(Mutex<Option<Continuation>>);

impl Held for Admission {
    const KIND: &'static str = "admission";
}

/// Any kind of [`Caller`].
trait Admitted: Send + 'static {
    fn write(&self, out: &mut Writer);
}

// A macro, since the trait that joins the kinds of card is private to `segl`.
macro_rules! admitted {
    ($card:ty, $write_card:path) => {
        impl Admitted for Caller<$card> {
            fn write(&self, out: &mut Writer) {
                $write_card(out, self.card());
                out.number(Field::Level, i64::from(self.level()))
                    .text(Field::Operation, self.operation())
                    .text(Field::MessageId, self.message_id())
                    .bytes(Field::MessageSigner, self.message_signer().map(Certificate::der))
                    .flag(Field::IsRetransmission, self.is_retransmission())
                    .text(Field::GlassReason, self.glass_reason())
                    .bytes(Field::ReplyContext, self.reply_context().as_slice())
                    .flag(Field::ReplyNeedsCard, self.reply_needs_card())
                    .flag(Field::ReplyNeedsSignature, self.reply_needs_signature())
                    .headers(self.headers());
                for &place in self.unsigned_headers() {
                    out.count(Field::UnsignedHeader, place);
                }
                out.record(Field::AuditRecord, |out| out.audit_fields(&self.audit_record()));
                out.text(Field::Body, self.body());
            }
        }
    };
}

admitted!(VerifiedCard, Writer::verified_card);
admitted!(AnyCard, write_any_card);
admitted!(Credential, Writer::credential);

fn write_any_card(out: &mut Writer, card: &AnyCard) {
    match card {
        AnyCard::Verified(card) => out.verified_card(card),
        AnyCard::Unauthenticated(card) => {
            out.text(Field::Username, card.username()).text(Field::Password, card.password());
            out.unverified(card.unverified(), None);
        }
    }
}

pub(crate) fn verify(params: Params<'_>, out: &mut Writer) -> Result<(), Failure> {
    let (hosted, message, now) = (params.object::<HostedProvider>()?, params.message()?, params.now);
    let provider = &hosted.provider;
    match (params.fields.flag(Field::AllowUnsigned), params.fields.flag(Field::AllowToken)) {
        (false, false) => Ok(advance(&hosted, provider.check(message, now)?, now, out)?),
        (true, false) => Ok(advance(&hosted, provider.check_any(message, now)?, now, out)?),
        (false, true) => Ok(advance(&hosted, provider.check_card_or_token(message, now)?, now, out)?),
        (true, true) => Err(argument("let unsigned cards or tokens pass, not both").into()),
    }
}

/// The steps are taken in input order, so of two copies of a request it is the first that counts as new.
pub(crate) fn verify_batch(params: Params<'_>, out: &mut Writer) -> Result<(), Error> {
    let (hosted, (messages, jobs), now) = (params.object::<HostedProvider>()?, params.batch()?, params.now);
    let write = |checked: Result<_, Refusal>| {
        out.record(Field::Result, |out| {
            if let Err(refusal) = checked.and_then(|pending| advance(&hosted, pending, now, out)) {
                out.refusal(&refusal);
            }
        });
        Ok(())
    };
    in_parallel(messages, jobs, |message| hosted.provider.check(message, now), write)
}

pub(crate) fn resume(params: Params<'_>, out: &mut Writer) -> Result<(), Failure> {
    let admission = params.object::<Admission>()?;
    handles::close(params.handle);
    let continuation = admission.0.lock().unwrap_or_else(PoisonError::into_inner).take();
    continuation.ok_or_else(handles::spent::<Admission>)?(params.fields, out)
}

/// Takes the steps that need no host, and writes the caller or the next step. A refusal has written nothing.
fn advance<C: Admitted>(
    hosted: &Arc<HostedProvider>,
    mut pending: Pending<C>,
    now: Instant,
    out: &mut Writer,
) -> Result<(), Refusal> {
    if let Some(&entry) = pending.replay_entry() {
        if hosted.host_keeps_replays {
            out.replay_step(&entry);
            wait(hosted, now, out, |fields| Ok(pending.confirm_replay(replay_outcome(fields)?)?));
            return Ok(());
        }
        pending = pending.confirm_replay(hosted.provider.replay_store().insert(&entry, now))?;
    }
    if let Some(record) = pending.audit_record() {
        out.text(Field::Step, "audit").record(Field::AuditRecord, |out| out.audit_fields(record));
        wait(hosted, now, out, |fields| Ok(pending.confirm_audit(outcome(fields, &[("written", ())])?)?));
        return Ok(());
    }
    pending.finish()?.write(out);
    Ok(())
}

fn wait<C: Admitted>(
    hosted: &Arc<HostedProvider>,
    now: Instant,
    out: &mut Writer,
    confirm: impl FnOnce(Record<'_>) -> Result<Pending<C>, Failure> + Send + 'static,
) {
    let hosted = Arc::clone(hosted);
    out.admission(Box::new(move |fields, out| Ok(advance(&hosted, confirm(fields)?, now, out)?)));
}

impl Writer {
    pub(crate) fn replay_step(&mut self, entry: &ReplayEntry) -> &mut Self {
        self.text(Field::Step, "replay")
            .bytes(Field::ReplayKey, &entry.key()[..])
            .bytes(Field::ReplayOwner, &entry.owner()[..])
            .time(Field::ReplayExpires, entry.expires())
    }

    pub(crate) fn admission(&mut self, continuation: Continuation) {
        self.open(Admission(Mutex::new(Some(continuation))));
    }
}

pub(crate) fn replay_outcome(fields: Record<'_>) -> Result<Result<ReplayOutcome, Error>, Error> {
    outcome(fields, &REPLAY_OUTCOMES)
}

/// What the host's storage answered, or its error.
fn outcome<T: Copy>(fields: Record<'_>, choices: &[(&str, T)]) -> Result<Result<T, Error>, Error> {
    match reported_error(fields)? {
        Some(error) => Ok(Err(error)),
        None => required(Field::Outcome, fields.choice(Field::Outcome, choices)?).map(Ok),
    }
}

/// The error that the host has put in a record.
pub(crate) fn reported_error(fields: Record<'_>) -> Result<Option<Error>, Error> {
    let Some(number) = fields.narrow(Field::Error)? else { return Ok(None) };
    let code = ErrorCode::from_number(number)
        .ok_or_else(|| invalid(Field::Error, "is not the number of an error"))?;
    Ok(Some(Error::new(code, fields.text(Field::ErrorMessage).unwrap_or(code.description()))))
}
