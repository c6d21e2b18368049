//! Whether an answer is right.

use segl::{
    DgwsVersion, Envelope, Error, ErrorCode, Fault, Federation, Instant, Limits, Message, SoapVersion,
};
use segl_host::http::Response;

use super::{Suite, Verdict};

const LONGEST_QUOTE: usize = 300;

/// `signed_under` is given where the reply must be signed.
pub(super) fn good(
    request: &Message,
    answer: &Response,
    signed_under: Option<(&Federation, Instant)>,
) -> (Verdict, String) {
    let failed = |detail: String| (Verdict::Failed, detail);
    if let Some(fault) = answer.input().find_fault(&Limits::default()) {
        return failed(format!("refused with {}: {}", code_of(&fault), text_of(&fault)));
    }
    let Some(envelope) = Envelope::parse(answer.input()).ok().filter(|_| is_success(answer)) else {
        return match answer.status() {
            202 | 204 if answer.body().is_empty() => {
                (Verdict::Warning, "accepted, but with no reply".to_owned())
            }
            _ => failed(not_soap(answer)),
        };
    };
    if let Some(Err(error)) = signed_under.map(|(federation, now)| federation.verify(answer.input(), now)) {
        return failed(format!("accepted, but the reply's card or signature is wrong: {error}"));
    }
    match envelope.headers().in_response_to() {
        named if named == request.message_id() => (Verdict::Passed, "accepted".to_owned()),
        Some(_) => failed("accepted, but the reply names another request".to_owned()),
        None => {
            (Verdict::Warning, "accepted, but the reply does not name the request's MessageID".to_owned())
        }
    }
}

/// As [`good`], for an IDWS call.
pub(super) fn good_call(
    call: &Message,
    answer: &Response,
    soap: SoapVersion,
    federation: &Federation,
    now: Instant,
) -> (Verdict, String) {
    let (verdict, detail) = good(call, answer, None);
    if verdict == Verdict::Failed {
        return (verdict, detail);
    }
    match call.read_reply(answer.status(), answer.input(), federation, now) {
        Ok(response) if response.signer().is_some() => {
            (Verdict::Passed, "accepted, with a signed response".to_owned())
        }
        Ok(_) if soap == SoapVersion::V1_1 => (
            Verdict::Warning,
            "accepted, but the response is not signed, which some clients demand".to_owned(),
        ),
        Ok(_) => (Verdict::Failed, "accepted, but the response is not signed, as XUA demands".to_owned()),
        Err(error) => (Verdict::Failed, format!("accepted, but the response is wrong: {error}")),
    }
}

pub(super) fn bad(refusals: &[ErrorCode], answer: &Response, suite: &Suite) -> (Verdict, String) {
    // IDWS fixes no fault codes, so there any is right, and Segl's own is only proposed.
    let is_idws = suite.audience.is_some();
    let usual = if is_idws {
        refusals[0].name()
    } else if suite.version == DgwsVersion::V1_1 {
        refusals[0].dgws11_fault()
    } else {
        refusals[0].dgws_fault()
    };
    // SOAP 1.2 blames the sender with 400, and WS-I's Basic Profile has that for XML that is not well formed.
    let may_be_400 = suite.soap == SoapVersion::V1_2 || refusals[0] == ErrorCode::SyntaxError;
    let has_fault_status = answer.status() == 500 || (answer.status() == 400 && may_be_400);
    let flaw = flaw(answer);
    match &answer.input().find_fault(&Limits::default()) {
        Some(fault) if let Some(flaw) = &flaw => (
            Verdict::Warning,
            format!("refused with {}, in a fault which has a flaw: {flaw}", code_of(fault)),
        ),
        Some(fault) if !has_fault_status => {
            let (code, status) = (code_of(fault), answer.status());
            (Verdict::Warning, format!("refused with {code} under HTTP {status}; send {usual} with HTTP 500"))
        }
        Some(fault) if is_idws || refusals.iter().any(|code| stands_for(fault, *code)) => {
            (Verdict::Passed, format!("refused with {}", code_of(fault)))
        }
        Some(fault) => {
            let (code, text) = (code_of(fault), text_of(fault));
            (Verdict::Warning, format!("refused with {code}, where clients expect {usual}: {text}"))
        }
        None if flaw.is_some() => (Verdict::Failed, not_soap(answer)),
        None if is_success(answer) => {
            (Verdict::Failed, format!("accepted with HTTP {}; refuse it with {usual}", answer.status()))
        }
        None if answer.status() == 500 => (
            Verdict::Failed,
            format!("HTTP 500 without a fault, which is also how a crash looks; refuse it with {usual}"),
        ),
        // A status above 500, or 429, comes from a proxy or a busy server, so the service has not judged the request.
        None if (400..500).contains(&answer.status()) && answer.status() != 429 => {
            let detail =
                format!("refused with HTTP {}, where clients expect the fault {usual}", answer.status());
            (Verdict::Warning, detail)
        }
        None => (Verdict::Failed, not_soap(answer)),
    }
}

fn is_success(answer: &Response) -> bool {
    (200..300).contains(&answer.status())
}

fn stands_for(fault: &Fault, code: ErrorCode) -> bool {
    let local = |name: &str| name.rsplit(':').next().map(str::to_owned);
    fault.dgws_code() == Some(code.dgws_fault()) || local(fault.code()) == local(code.dgws11_fault())
}

/// Without the code, where the text repeats it.
fn text_of(fault: &Fault) -> String {
    quote(fault.text().trim_start_matches(&format!("{}: ", code_of(fault))))
}

fn code_of(fault: &Fault) -> String {
    let is_dgws_1_1 = fault.code().starts_with("dgws:");
    quote(fault.dgws_code().filter(|_| !is_dgws_1_1).unwrap_or(fault.code()))
}

/// What is wrong with an answer that is meant as SOAP.
fn flaw(answer: &Response) -> Option<Error> {
    Envelope::parse(answer.input()).err().filter(|_| answer.input().resembles_soap())
}

fn not_soap(answer: &Response) -> String {
    match answer.status() {
        status if let Some(flaw) = flaw(answer) => {
            format!("HTTP {status}, and the answer cannot be read: {flaw}")
        }
        status @ 300..400 => format!("HTTP {status}: a redirect is not followed; give the final address"),
        status => {
            format!("HTTP {status} without a SOAP reply or fault; check the address, and the service's log")
        }
    }
}

/// The service's text on one short line.
fn quote(text: &str) -> String {
    text.chars().take(LONGEST_QUOTE).map(|c| if c.is_control() { ' ' } else { c }).collect()
}
