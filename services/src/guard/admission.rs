//! All that comes before the service is called: the verdict, what the reply will need, and the audit record.

use std::net::IpAddr;
use std::sync::Arc;

use segl::{
    AuditRecord, Caller, Credential, Envelope, Error, ErrorFamily, IdCard, Input, Refusal, ReplayEntry,
    ReplayOutcome, ReplayStore, Spool,
};

use super::signing::Signing;
use super::state::Guard;
use crate::platform::audit::{Entry, Receipt, Refused};
use crate::platform::server::{Failure, Ticket};

/// The name under which a call that waits for the guard's own card is charged.
const STS: &str = "sts";

/// A call that has its audit record, and whose reply can be made.
pub(super) struct Admitted {
    pub(super) caller: Caller<Credential>,
    pub(super) record: AuditRecord,
    pub(super) signing: Arc<Signing>,
    pub(super) card: Option<IdCard>,
    pub(super) sender: IpAddr,
    /// Its entry in the replay store, if it was the first to have that.
    inserted: Option<ReplayEntry>,
}

impl Guard {
    /// Also gives the request as the service is to get it.
    pub(super) fn admit(
        &self,
        ticket: &Ticket,
        body: Spool,
        action: &str,
        sender: IpAddr,
    ) -> Result<(Admitted, Spool), Failure<Refusal>> {
        let now = self.clock.now();
        let request = Input::from(&body).soap_action(action);
        let mut pending = self.provider.current().check_card_or_token(request, now)?;
        let mut inserted = None;
        if let Some(entry) = pending.replay_entry().copied() {
            let outcome = self.replays.insert(&entry, now);
            inserted = matches!(outcome, Ok(ReplayOutcome::New)).then_some(entry);
            pending = pending.confirm_replay(outcome)?;
        }
        // The record of broken glass is the call's own record, which `prepare` writes.
        let caller = pending.confirm_audit(Ok(()))?.finish()?;
        let mut call = Admitted {
            record: caller.audit_record(),
            caller,
            signing: self.signing.current(),
            card: None,
            sender,
            inserted,
        };
        match self.prepare(ticket, &mut call, body) {
            Ok(body) => Ok((call, body)),
            Err(failure) => {
                self.release(&call);
                Err(match failure {
                    Failure::Refused(error) => call.caller.refuse(error).into(),
                    Failure::Rejected(rejection) => rejection.into(),
                })
            }
        }
    }

    /// Forgets a call that the service never saw, so that the client may send it again, also to a replica.
    pub(super) fn release(&self, call: &Admitted) {
        call.inserted.inspect(|entry| drop(self.replays.release(entry, self.clock.now())));
    }

    fn prepare(&self, ticket: &Ticket, call: &mut Admitted, received: Spool) -> Result<Spool, Failure> {
        let (caller, federation) = (&call.caller, self.trust.federation());
        let body = Envelope::for_service((&received).into(), caller.unsigned_headers(), federation.limits())?
            .take_spool();
        drop(received);
        if caller.reply_needs_card() {
            ticket.charge_call(STS, &body)?;
            call.card = Some(call.signing.card()?);
        }
        if caller.reply_needs_signature() {
            call.signing.check_key(federation, self.clock.now())?;
        }
        ticket.charge_call(self.upstream.root(), &body)?;
        self.audit.append(entry(&call.record, call.sender)).wait()?;
        Ok(body)
    }

    pub(super) fn record_refusal(&self, refusal: &Refusal, sender: IpAddr) {
        let record = refusal.audit_record();
        self.record_failure(record, entry(record, sender), refusal.error(), sender);
    }

    /// Not a refusal, since the service may have acted. It has the call's time and fields, by which the two are paired.
    pub(super) fn record_failed(&self, call: &Admitted, error: &Error) {
        let record = &call.record;
        let failed = Entry::new(record.time(), "request_failed").with("error", error.code().name());
        let failed = record.fields().fold(failed, |it, (name, value)| it.with(name, value));
        self.record_failure(record, failed, error, call.sender);
    }

    fn record_failure(&self, record: &AuditRecord, entry: Entry, error: &Error, sender: IpAddr) {
        if error.code().family() != ErrorFamily::Peer {
            tracing::error!(code = error.code().name(), peer = %sender, %error, "cannot serve a request");
        }
        // Strangers at the same address do not crowd out the records of those who have shown a card.
        let party = record.field("care_provider_id").map_or(Refused::Address(sender), Refused::Caller);
        if let Some(Err(error)) = self.audit.append_refusal(party, entry).map(Receipt::wait) {
            tracing::error!(%error, "cannot audit a refusal");
        }
    }
}

pub(super) fn entry(record: &AuditRecord, sender: IpAddr) -> Entry {
    Entry::from(record).with("address", sender.to_string())
}
