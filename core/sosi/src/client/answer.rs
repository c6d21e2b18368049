//! What an HTTP answer is: a result, a fault, a flawed message, or not SOAP at all.

use crate::envelope::{Input, MessageReader, Parsed};
use crate::error::{Error, ErrorCode, Fault, Result};

/// Reads an HTTP answer. A fault is one whatever the status, and `then` gets any other envelope of a success.
pub(crate) fn read_answer<R>(
    reader: MessageReader<'_>,
    status: u16,
    answer: Input<'_>,
    as_error: impl FnOnce(Fault) -> Error,
    then: impl FnOnce(&Parsed<'_, '_>) -> Result<R>,
) -> Result<R> {
    let read = reader.for_answers().read(answer, |parsed| {
        parsed.envelope()?;
        Ok(((200..300).contains(&status) && !parsed.has_fault()).then(|| then(parsed)))
    });
    let flaw = match read {
        Ok(Some(outcome)) => return outcome,
        Ok(None) => None,
        Err(flaw) => Some(flaw),
    };
    Err(match (answer.find_fault(reader.limits()), flaw) {
        (Some(fault), None) => as_error(fault),
        (Some(fault), Some(flaw)) => as_error(fault).adding(&format!("The answer also has a flaw: {flaw}")),
        (None, Some(flaw)) => explain(flaw, status, answer),
        (None, None) => {
            transport_failed(status, "an envelope without a fault; ask its sender what went wrong")
        }
    })
}

/// Says whose the `flaw` is, since its own cure speaks to whoever wrote the message.
fn explain(flaw: Error, status: u16, answer: Input<'_>) -> Error {
    let (code, subject) = (flaw.code(), format!("the answer, with HTTP status {status}, cannot be read"));
    if code == ErrorCode::LimitExceeded {
        flaw.recast(code, &subject)
    } else if answer.resembles_soap() {
        flaw.recast(code, &subject).adding("Its sender must mend that, and may have carried out the request")
    } else if status == 413 {
        transport_failed(
            status,
            "refuses the request as too large; at a Segl service, raise `max_message_size` or `max_attachments_size`",
        )
    } else if status == 504 {
        transport_failed(status, "says that time ran out; the request may have been carried out")
    } else if answer.is_gzip() {
        transport_failed(
            status,
            "a body in gzip; have the HTTP client decode it, or the server not compress it",
        )
    } else if answer.is_empty() && matches!(status, 202 | 204) {
        transport_failed(status, "is empty, as after a one-way call; this request needs an answer in SOAP")
    } else if answer.is_empty() && status == 200 {
        transport_failed(
            status,
            "is empty; check the address. A one-way operation must answer with 202 or 204",
        )
    } else {
        let what = if answer.is_empty() { "is empty" } else { "is not a SOAP envelope" };
        transport_failed(status, &format!("{what}; check the address, and any proxy"))
    }
}

fn transport_failed(status: u16, what: &str) -> Error {
    Error::new(ErrorCode::TransportFailed, format!("the answer has HTTP status {status} and {what}"))
}
