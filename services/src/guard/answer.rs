//! From the service's answer to the caller's reply.

use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use segl::{Error, ErrorCode};

use super::admission::{Admitted, entry};
use super::headers::named_patients;
use super::state::Guard;
use crate::platform::server::{Answer, spooled_response};

impl Guard {
    /// The reply, and its `outcome` label in the metrics. The patients whom it is about are recorded first.
    pub(super) fn reply(&self, call: &Admitted, answer: Answer) -> Result<(Response, &'static str), Error> {
        self.record_patients(call, &named_patients(&answer.headers))?;
        let (Answer { status, body, .. }, now) = (answer, self.clock.now());
        let reply = call.card.iter().fold(call.caller.reply(), |reply, card| reply.card(card));
        let is_success = (200..300).contains(&status);
        let unusable = |what: &str| {
            Error::new(
                ErrorCode::TransportFailed,
                format!("the service answered with HTTP {status} and {what}"),
            )
        };
        let pending = if is_success && body.size() == 0 {
            if !call.caller.reply_needs_signature() {
                return Ok((StatusCode::ACCEPTED.into_response(), "ok"));
            }
            reply.wrap("", now)?
        } else {
            // Only the cause's place is given, since its text may quote the answer.
            reply.insert_into(&body, now).map_err(|cause| {
                let place = cause.line().map(|line| format!(" (see its line {line})")).unwrap_or_default();
                unusable(&format!("no SOAP envelope that can be passed on{place}"))
            })?
        };
        drop(body);
        let message = pending.finish(call.signing.key.as_deref())?;
        let is_fault = message.status() != StatusCode::OK;
        if !is_success && !is_fault {
            return Err(unusable("an envelope that is not a fault"));
        }
        if is_fault {
            self.record_failed(
                call,
                &Error::new(ErrorCode::ServiceFault, "the service answered with a fault"),
            );
        }
        let outcome = if is_fault { ErrorCode::ServiceFault.name() } else { "ok" };
        Ok((spooled_response(message.status(), message.spool()), outcome))
    }

    fn record_patients(&self, call: &Admitted, patients: &[String]) -> Result<(), Error> {
        if patients.is_empty() {
            return Ok(());
        }
        let named = |patient: &String| Ok(entry(&call.record.for_patient(patient)?, call.sender));
        let entries = patients.iter().map(named).collect::<Result<Vec<_>, Error>>().map_err(|_| {
            let cause =
                "the service's Segl-Patient header holds what is not a CPR number, so its answer is withheld";
            Error::new(ErrorCode::TransportFailed, cause)
        })?;
        self.audit.append_all(entries).into_iter().try_for_each(|receipt| receipt.wait().map(drop))
    }
}
