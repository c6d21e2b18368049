//! Errors: a stable code, and a message that names the cause and the cure.

mod choice;
mod convert;
mod table;

use std::fmt;

pub use choice::Choice;
use segl_xmlsig::xml::{Element, Position};
pub use table::{ErrorCode, ErrorFamily};

/// The result of a call into Segl.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Something went wrong. Its text holds no CPR number, personal name, password, key or card, so it can be logged.
#[derive(Clone)]
pub struct Error(Box<Details>);

#[derive(Clone)]
struct Details {
    code: ErrorCode,
    message: String,
    position: Option<Position>,
    fault: Option<Fault>,
}

impl Error {
    /// An error whose `message` names the cause and the likely cure.
    #[cold]
    pub fn new(code: ErrorCode, message: impl Into<String>) -> Self {
        Self(Box::new(Details { code, message: message.into(), position: None, fault: None }))
    }

    /// What kind of error it is.
    pub fn code(&self) -> ErrorCode {
        self.0.code
    }

    /// The cause and the likely cure. `Display` adds the place.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// The line of the input where the cause is, from 1.
    pub fn line(&self) -> Option<usize> {
        self.0.position.map(|position| position.line)
    }

    /// The column of the input where the cause is, in characters from 1.
    pub fn column(&self) -> Option<usize> {
        self.0.position.map(|position| position.column)
    }

    /// The SOAP fault that the other party answered with, if that is the cause.
    pub fn fault(&self) -> Option<&Fault> {
        self.0.fault.as_ref()
    }

    /// An error about one element.
    #[cold]
    pub(crate) fn at(element: Element<'_, '_>, code: ErrorCode, message: impl Into<String>) -> Self {
        Self::new(code, message).placed(Some(element.position()))
    }

    pub(crate) fn placed(mut self, position: Option<Position>) -> Self {
        self.0.position = position;
        self
    }

    /// The same cause under another code, as when the faulty XML is the caller's own argument.
    pub(crate) fn recast(mut self, code: ErrorCode, subject: &str) -> Self {
        self.0.code = code;
        self.0.message = format!("{subject}: {}", self.0.message);
        self
    }

    /// The same error, with the sentence `more` after its message.
    pub(crate) fn adding(mut self, more: &str) -> Self {
        self.0.message.extend([if self.0.message.ends_with('?') { " " } else { ". " }, more]);
        self
    }

    pub(crate) fn with_fault(mut self, fault: Fault) -> Self {
        self.0.fault = Some(fault);
        self
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0.position {
            Some(position) => write!(f, "{position}: {}", self.0.message),
            None => f.write_str(&self.0.message),
        }
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {self}", self.0.code.name())
    }
}

impl std::error::Error for Error {}

/// A SOAP fault from the other party. Faults are not signed, and their text may hold personal data.
#[derive(Clone, PartialEq, Eq)]
pub struct Fault {
    pub(crate) code: String,
    /// In SOAP 1.2, the codes that `code` is a subcode of.
    pub(crate) outer_codes: Vec<String>,
    /// Whether the body holds nothing else, and the envelope is of the fault's own version of SOAP.
    pub(crate) is_alone: bool,
    pub(crate) dgws_code: Option<String>,
    pub(crate) text: String,
    pub(crate) actor: Option<String>,
}

impl Fault {
    /// `faultcode` as written, such as `soap:Client` or `wst:FailedAuthentication`. In SOAP 1.2, the innermost code.
    pub fn code(&self) -> &str {
        &self.code
    }

    /// `medcom:FaultCode`, such as `expired_idcard`. In IDWS, the `faultcode` of the detail `IDWSFault`.
    pub fn dgws_code(&self) -> Option<&str> {
        self.dgws_code.as_deref()
    }

    /// `faultstring`: the other party's explanation. Show it to the user rather than logging it.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// `faultactor`: the part of a token service that refused.
    pub fn actor(&self) -> Option<&str> {
        self.actor.as_deref()
    }

    /// Whether one of its codes is `code` under any prefix, as some senders do not declare theirs. In SOAP 1.1,
    /// `Server.Database` is a kind of `Server`.
    pub(crate) fn has_code(&self, code: &str) -> bool {
        self.outer_codes.iter().chain([&self.code]).any(|own| {
            own.rsplit(':').next().and_then(|local| local.split('.').next()) == code.rsplit(':').next()
        })
    }

    /// The error that a fault from Segl names first in its text.
    pub(crate) fn cause(&self) -> Option<ErrorCode> {
        let (name, _) = self.text().split_once(':')?;
        ErrorCode::all().find(|known| known.name() == name)
    }

    /// Describes the fault for an error's message. Its code is the other party's text, so it is shown only if it looks
    /// like a code.
    pub(crate) fn describe(&self) -> String {
        let code = self.dgws_code().unwrap_or(&self.code);
        let is_plain = code.bytes().all(|byte| byte.is_ascii_alphabetic() || b"_:.-".contains(&byte));
        if !is_plain || !(1..=64).contains(&code.len()) {
            return "a fault".to_owned();
        }
        // One fault code has many causes. The fault's text may hold personal data, so only a leading name from Segl's
        // table of errors is quoted.
        match self.cause().filter(|cause| cause.name() != code) {
            Some(cause) => format!("the fault `{code}` ({})", cause.name()),
            None => format!("the fault `{code}`"),
        }
    }
}

crate::redacted_debug!(Fault {});
