//! An inspection as part of a page.

use std::collections::HashSet;

use askama::Template;
use segl::diagnosis::Kind;
use segl::{Error, Input, Instant};

use super::listing::Listing;
use crate::tools::inspection::{Check, Inspection, State};

#[derive(Template)]
#[template(path = "testcentre/report.html")]
pub(super) struct Report {
    verdict: Headline,
    inspection: Inspection,
    at: Instant,
    listing: Option<Listing>,
}

/// The answer in a line or two, above the details.
pub(super) struct Headline {
    pub(super) state: State,
    pub(super) title: String,
    pub(super) text: String,
}

impl Report {
    pub(super) fn of_certificates(inspection: Inspection, at: Instant) -> Self {
        let (state, title, text) = match &inspection.unreadable {
            Some(check) => {
                (State::Failed, "This is neither a message nor a certificate", check.text.as_str())
            }
            None => {
                (State::NeedsFederation, "This is a certificate", "The checks say what it can be used for.")
            }
        };
        let verdict = Headline { state, title: title.to_owned(), text: text.to_owned() };
        Self { verdict, inspection, at: at.whole_seconds(), listing: None }
    }

    /// `endpoint` is the name and the verdict of the endpoint that judged the message. That verdict decides the
    /// headline.
    pub(super) fn of_message(
        mut inspection: Inspection,
        message: Input<'_>,
        at: Instant,
        endpoint: Option<(&str, Result<(), Error>)>,
    ) -> Self {
        let (judge, outcome) = endpoint.unzip();
        let own = outcome.map(|outcome| Check::of("endpoint", "meets this endpoint's policy", outcome));
        let subject = inspection.subjects.first();
        let last =
            own.as_ref().or(subject.and_then(|it| it.checks.last())).or(inspection.unreadable.as_ref());
        let verdict = match subject.and_then(|it| it.kind) {
            Some(kind) if own.is_none() && (!kind.is_dgws() || kind == Kind::LoginRequest) => {
                Headline::naming(kind, &inspection)
            }
            _ => Headline::of(last, judge, subject.is_some_and(|it| !it.sections.is_empty())),
        };
        if let Some(subject) = inspection.subjects.first_mut() {
            subject.checks.extend(own);
            merge_repeated_failures(&mut subject.checks, verdict.state);
        }
        let listing = message.to_xml().ok().map(|xml| Listing::new(&xml, inspection.checks()));
        Self { verdict, inspection, at: at.whole_seconds(), listing }
    }
}

impl Headline {
    /// For what only its own receiver can accept: its name, and the first thing wrong with it or else its purpose.
    fn naming(kind: Kind, inspection: &Inspection) -> Self {
        let first = |state| inspection.checks().find(|check| check.state == state);
        let problem = first(State::Failed).or(first(State::Warning));
        Self {
            state: problem.map_or(State::NotChecked, |check| check.state),
            title: format!("This is {}", kind.title()),
            text: problem.map_or_else(|| kind.explanation(), |check| sentence(&check.text)),
        }
    }

    /// From the `last` check, which sums up the others.
    fn of(last: Option<&Check>, endpoint: Option<&str>, has_card: bool) -> Self {
        let by = endpoint.map(|name| format!(" by {name}")).unwrap_or_default();
        let text = sentence(last.map_or("", |check| &check.text));
        match last.filter(|check| check.state == State::Failed).and_then(|check| check.code) {
            Some(code) => {
                Self { state: State::Failed, title: format!("Refused{by} with {}", code.dgws_fault()), text }
            }
            None if !has_card => {
                Self { state: State::NeedsFederation, title: "This is an answer".to_owned(), text }
            }
            None => {
                let text = match endpoint {
                    Some(_) => "The request meets this endpoint’s policy.",
                    None => {
                        "The card can be trusted. A service may demand more, such as a level or a fresh login."
                    }
                };
                Self { state: State::Passed, title: format!("Accepted{by}"), text: text.to_owned() }
            }
        }
    }
}

/// Says each cause once. What fails in an accepted request, such as an unsigned card at level 1, is a warning.
fn merge_repeated_failures(checks: &mut [Check], verdict: State) {
    let mut said = HashSet::new();
    for check in checks.iter_mut().filter(|check| check.state == State::Failed) {
        if !said.insert(check.text.clone()) {
            (check.text, check.code, check.place) =
                ("refuses it for the reason above".to_owned(), None, None);
        }
        if verdict == State::Passed {
            check.state = State::Warning;
        }
    }
}

/// Capitalises `text` and ends it with a full stop. A first word that may be an element's name keeps its case.
fn sentence(text: &str) -> String {
    let is_plain =
        text.split(' ').next().is_some_and(|word| word.bytes().all(|byte| byte.is_ascii_lowercase()));
    let (first, rest) = text.split_at_checked(1).filter(|_| is_plain).unwrap_or(("", text));
    format!("{}{}.", first.to_ascii_uppercase(), rest.trim_end_matches('.'))
}
