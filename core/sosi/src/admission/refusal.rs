//! A refusal: the error for the log, the fault for the sender and the record for the audit.

use std::fmt;

use super::AuditRecord;
use crate::card::DgwsVersion;
use crate::envelope::{Message, OutgoingFault, ReplyContext, SoapFaultCode};
use crate::error::{Error, ErrorCode, ErrorFamily};
use crate::time::Instant;

/// A request was refused.
#[derive(Clone)]
pub struct Refusal(Box<(Error, Message, AuditRecord)>);

impl Refusal {
    /// Why. It is safe to log.
    pub fn error(&self) -> &Error {
        &self.0.0
    }

    /// The code of [`Self::error`].
    pub fn code(&self) -> ErrorCode {
        self.error().code()
    }

    /// The SOAP fault to answer with, in the request's versions of SOAP and DGWS.
    pub fn fault(&self) -> &Message {
        &self.0.1
    }

    /// Who was refused, as far as that is known.
    pub fn audit_record(&self) -> &AuditRecord {
        &self.0.2
    }
}

impl From<Refusal> for Error {
    fn from(refusal: Refusal) -> Self {
        refusal.0.0
    }
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self.error(), f)
    }
}

crate::redacted_debug!(Refusal(error()));

impl std::error::Error for Refusal {}

/// Who refuses.
#[derive(Clone, Copy)]
pub(crate) enum Role {
    Provider,
    /// A gateway, with its `medcom:FaultCode`. It passes on a token service's `faultactor`, by which a client knows a
    /// list of choices.
    Gateway(&'static str),
    /// A token service, with the `faultactor` of the part of it that refuses.
    Sts(&'static str),
    /// The same in a token exchange, with the `faultcode`.
    Exchange(&'static str, &'static str),
}

/// Makes the [`Refusal`] of one request.
pub(crate) struct RefusalBuilder<'a> {
    pub(crate) role: Role,
    pub(crate) context: &'a ReplyContext,
    pub(crate) record: AuditRecord,
}

impl RefusalBuilder<'_> {
    #[cold]
    pub(crate) fn refuse(self, error: Error) -> Refusal {
        self.refuse_adding(error, "")
    }

    /// For a call that may have reached its service, and whose answer cannot be passed on.
    #[cold]
    pub(crate) fn unanswered(self, error: Error) -> Refusal {
        let warning = " (The call was sent, and may have been carried out. Find out before you repeat it.)";
        self.refuse_adding(error, warning)
    }

    /// `for_sender` goes into the fault alone, so it may hold the sender's personal data.
    #[cold]
    pub(crate) fn refuse_adding(self, error: Error, for_sender: &str) -> Refusal {
        let (code, now): (_, Instant) = (error.code(), self.record.time());
        let is_senders = code.family() == ErrorFamily::Peer;
        // The text of the receiver's own errors may name its files and hosts, so the sender gets only the description.
        let cause = if is_senders { error.to_string() } else { code.description().to_owned() };
        let text = format!("{}: {cause}{for_sender}", code.name());
        let soap_code = match code {
            ErrorCode::HeaderNotUnderstood => SoapFaultCode::MustUnderstand,
            ErrorCode::EnvelopeInvalid if self.context.is_unknown_soap => SoapFaultCode::VersionMismatch,
            _ if is_senders => SoapFaultCode::Sender,
            _ => SoapFaultCode::Receiver,
        };
        let dgws11_code = (self.context.version == DgwsVersion::V1_1).then(|| code.dgws11_fault());
        let (event, code_with_prefix, dgws_code, actor) = match self.role {
            Role::Sts(actor) => (AuditRecord::LOGIN_REFUSED, Some(code.sts_fault()), None, Some(actor)),
            Role::Exchange(actor, fault_code) => {
                (AuditRecord::LOGIN_REFUSED, Some(fault_code), None, Some(actor))
            }
            Role::Provider if self.context.idws.is_some() => {
                let mismatch =
                    (code == ErrorCode::FrameworkMismatch).then_some("sbf:FrameworkVersionMismatch");
                (AuditRecord::CALL_REFUSED, mismatch, Some(code.name()), None)
            }
            Role::Provider => (AuditRecord::CALL_REFUSED, dgws11_code, Some(code.dgws_fault()), None),
            Role::Gateway(fault_code) => {
                let relayed = error.fault().filter(|_| code == ErrorCode::LoginRefused);
                (
                    AuditRecord::CALL_REFUSED,
                    dgws11_code,
                    Some(fault_code),
                    relayed.and_then(|fault| fault.actor()),
                )
            }
        };
        let fault = OutgoingFault { soap_code, code: code_with_prefix, dgws_code, text: &text, actor };
        let fault = match self.role {
            Role::Exchange(..) => self.context.exchange_fault(&fault),
            _ => self.context.fault(&fault, now),
        };
        let fault = fault.unwrap_or_else(|_| Message::last_resort());
        let record = self.record.renamed(event).with("error", code.name());
        Refusal(Box::new((error, fault, record)))
    }
}
