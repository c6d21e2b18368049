//! Prints the demo's story, and checks that each step has the outcome that it describes.

use std::io::{self, Write};

use segl::{Error, ErrorCode, Instant};

/// Why the story ended early.
pub(super) enum Abort {
    Output(io::Error),
    /// What happened instead of the outcome that the story describes.
    UnexpectedOutcome(String),
}

impl From<io::Error> for Abort {
    fn from(error: io::Error) -> Self {
        Self::Output(error)
    }
}

impl From<Error> for Abort {
    fn from(error: Error) -> Self {
        Self::UnexpectedOutcome(error.to_string())
    }
}

pub(super) type StepResult<T = ()> = Result<T, Abort>;

pub(super) struct Narrator<'a> {
    pub(super) out: &'a mut dyn Write,
    pub(super) steps: usize,
}

impl Narrator<'_> {
    pub(super) fn chapter(&mut self, at: Instant, title: &str, introduction: &str) -> StepResult {
        writeln!(self.out, "\n{}  {title}", time_of_day(at))?;
        self.say(introduction)
    }

    pub(super) fn say(&mut self, text: &str) -> StepResult {
        Ok(text.lines().try_for_each(|line| writeln!(self.out, "       {line}"))?)
    }

    pub(super) fn shows(&mut self, step: &str, is_so: bool) -> StepResult {
        self.conclude("ok", step, if is_so { Ok(()) } else { Err("it is not so".to_owned()) })
    }

    pub(super) fn succeeds<T>(&mut self, step: &str, outcome: Result<T, Error>) -> StepResult<T> {
        self.conclude("ok", step, outcome.map_err(|error| describe(&error)))
    }

    /// The reason must be `code`: the other party's if it answered with a fault, and otherwise our own.
    pub(super) fn fails<T>(&mut self, step: &str, outcome: Result<T, Error>, code: ErrorCode) -> StepResult {
        let is_expected = |error: &Error| match error.fault() {
            Some(fault) => fault.text().starts_with(&format!("{}:", code.name())),
            None => error.code() == code,
        };
        let outcome = match outcome {
            Ok(_) => Err("it was accepted".to_owned()),
            Err(error) if is_expected(&error) => Ok(()),
            Err(error) => Err(describe(&error)),
        };
        self.conclude("refused", &format!("{step} [{}]", code.name()), outcome)
    }

    fn conclude<T>(&mut self, mark: &str, step: &str, outcome: Result<T, String>) -> StepResult<T> {
        let value =
            outcome.map_err(|instead| Abort::UnexpectedOutcome(format!("{step}\n        But: {instead}")))?;
        self.steps += 1;
        writeln!(self.out, "       {mark:<8} {step}")?;
        Ok(value)
    }
}

pub(super) fn time_of_day(at: Instant) -> String {
    let minutes = at.unix_seconds().rem_euclid(86_400) / 60;
    format!("{:02}:{:02}", minutes / 60, minutes % 60)
}

fn describe(error: &Error) -> String {
    error.fault().map_or_else(|| error.to_string(), |fault| fault.text().to_owned())
}
