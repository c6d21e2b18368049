//! How a service did.

use askama::Template;
use segl::Error;

use crate::platform::error::internal;

/// The outcome of each request, in the order of sending.
#[derive(Template)]
#[template(path = "junit.xml")]
pub struct Report {
    /// One for each request.
    pub outcomes: Vec<Outcome>,
}

/// How one request was handled.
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
}

impl Verdict {
    /// `passed`, `warning`, `failed` or `skipped`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Passed => "passed",
            Self::Warning => "warning",
            Self::Failed => "failed",
            Self::Skipped => "skipped",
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
        let [passed, warned, failed, skipped] =
            [Verdict::Passed, Verdict::Warning, Verdict::Failed, Verdict::Skipped].map(|it| self.count(it));
        format!("{passed} passed, {warned} with a warning, {failed} failed, {skipped} skipped")
    }

    /// Counts every warning as a failure.
    pub fn make_strict(&mut self) {
        let warned = self.outcomes.iter_mut().filter(|outcome| outcome.verdict == Verdict::Warning);
        warned.for_each(|outcome| outcome.verdict = Verdict::Failed);
    }

    /// The report as JUnit XML, in which a warning is a pass.
    pub fn to_junit(&self) -> Result<String, Error> {
        self.render().map_err(|error| internal(format!("cannot write the report: {error}")))
    }
}
