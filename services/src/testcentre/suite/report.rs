//! How a service did.

use askama::Template;
use segl::Error;

use crate::platform::error::internal;

/// The outcome of each request, in the order of sending.
#[derive(Clone, Default, Template)]
#[template(path = "junit.xml")]
pub struct Report {
    /// One for each request that has had its turn.
    pub outcomes: Vec<Outcome>,
    /// The requests that are still to be sent. There are none when the run has ended.
    pub pending: Vec<Outcome>,
}

/// How one request was handled.
#[derive(Clone)]
pub struct Outcome {
    /// A stable name, such as `card_expired`.
    pub name: &'static str,
    /// What was sent.
    pub description: &'static str,
    /// Whether the service had to accept it.
    pub is_good: bool,
    /// Whether it did right.
    pub verdict: Verdict,
    /// What it did.
    pub detail: String,
}

/// Whether a service did right.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// It did.
    Passed,
    /// It rightly accepted or refused, but did not answer as the profile says.
    Warning,
    /// It did not.
    Failed,
    /// The request was not sent, because of an earlier failure.
    Skipped,
    /// The request was not sent, because the user waived it.
    Waived,
}

impl Verdict {
    /// `passed`, `warning`, `failed`, `skipped` or `waived`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Passed => "passed",
            Self::Warning => "warning",
            Self::Failed => "failed",
            Self::Skipped => "skipped",
            Self::Waived => "waived",
        }
    }
}

impl Report {
    /// How many requests had this verdict.
    pub fn count(&self, verdict: Verdict) -> usize {
        self.outcomes.iter().filter(|outcome| outcome.verdict == verdict).count()
    }

    /// The counts, on one line.
    pub fn summary(&self) -> String {
        let [passed, warned, failed, skipped, waived] =
            [Verdict::Passed, Verdict::Warning, Verdict::Failed, Verdict::Skipped, Verdict::Waived]
                .map(|it| self.count(it));
        let waived = if waived == 0 { String::new() } else { format!(", {waived} waived") };
        format!("{passed} passed, {warned} with a warning, {failed} failed, {skipped} skipped{waived}")
    }

    /// How many requests the run has in all.
    pub fn total(&self) -> usize {
        self.outcomes.len() + self.pending.len()
    }

    /// The report as JUnit XML, in which a warning is a pass, a waived request is skipped, and a pending one is an error.
    pub fn to_junit(&self) -> Result<String, Error> {
        self.render().map_err(|error| internal(format!("cannot write the report: {error}")))
    }
}
