//! How a command ends: its exit status, and what it says if it failed.

use std::io::{self, Write};
use std::process::ExitCode;

use segl::{Choice, ErrorCode, ErrorFamily};

/// What every command's `run` returns.
pub(crate) type Outcome = Result<ExitCode, Failure>;

const REFUSED: u8 = 1;
const WRONG_USAGE: u8 = 2;

/// A reason to stop, printed on standard error.
pub(crate) struct Failure {
    status: u8,
    message: Option<String>,
}

impl Failure {
    /// The arguments or the configuration are wrong.
    pub(crate) fn usage(message: impl Into<String>) -> Self {
        Self { status: WRONG_USAGE, message: Some(message.into()) }
    }

    /// The input was refused, or the work failed.
    pub(crate) fn refused(message: impl Into<String>) -> Self {
        Self { status: REFUSED, message: Some(message.into()) }
    }
}

impl From<segl::Error> for Failure {
    fn from(error: segl::Error) -> Self {
        let (code, mut message) = (error.code(), crate::show::error(&error));
        if let Some(fault) = error.fault() {
            let actor = fault.actor().map(|actor| format!(" from {actor}")).unwrap_or_default();
            let code = fault.dgws_code().unwrap_or(fault.code());
            let said = format!("{code}{actor}: {}", fault.text().trim_start_matches(&format!("{code}: ")));
            message = format!("{message}\n  the answer was {}", crate::show::printable(&said));
            let choices = Vec::from_iter(fault.choices().iter().map(flag_of));
            if !choices.is_empty() {
                message = format!("{message}\n  choose with one of:\n    {}", choices.join("\n    "));
            }
        }
        if code.family() == ErrorFamily::Caller || code == ErrorCode::FileUnreadable {
            Self::usage(message)
        } else {
            Self::refused(message)
        }
    }
}

fn flag_of(choice: &Choice) -> String {
    match (choice.authorisation_code(), choice.role()) {
        (Some(code), Some(role)) => format!("--authorisation-code {code}  (role {role})"),
        (Some(code), None) => format!("--authorisation-code {code}"),
        (None, role) => format!("--role {}", role.unwrap_or_default()),
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            // The reader closed the pipe, as `head` does. That needs no message, but the work was not finished.
            io::ErrorKind::BrokenPipe => Self { status: REFUSED, message: None },
            _ => Self { status: WRONG_USAGE, message: Some(error.to_string()) },
        }
    }
}

/// The outcome of a command that has printed its verdict.
pub(crate) fn verdict(accepted: bool) -> Outcome {
    Ok(if accepted { ExitCode::SUCCESS } else { ExitCode::from(REFUSED) })
}

pub(crate) fn exit_code(outcome: Outcome) -> ExitCode {
    outcome.unwrap_or_else(|failure| {
        if let Some(message) = failure.message {
            // With standard error closed there is nowhere left to say it.
            let _ = writeln!(io::stderr(), "segl: {message}");
        }
        ExitCode::from(failure.status)
    })
}
