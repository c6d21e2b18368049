//! An inspection as part of a page.

use std::collections::HashSet;

use askama::Template;
use segl::{Error, ErrorCode, Input, Instant};

use super::federations::NamedFederation;
use super::headline::{Headline, Verdicts};
use super::listing::Listing;
use super::prose::sentence;
use crate::tools::inspection::{Check, Inspection, Inspector, State, Stranger, Subject, soften};

#[derive(Template)]
#[template(path = "testcentre/report.html")]
pub(super) struct Report {
    verdict: Headline,
    /// The federation's name, and its roots.
    judge: (String, String),
    hints: Vec<Hint>,
    has_buttons: bool,
    inspection: Inspection,
    at: Instant,
    listing: Option<Listing>,
}

/// Advice to inspect it in another way.
struct Hint {
    text: String,
    /// A button's label, and the field of the form that it sets, with the value.
    button: Option<(String, &'static str, String)>,
}

/// The federation at `index`, and the time.
#[derive(Clone, Copy)]
pub(super) struct Judge<'a> {
    pub(super) federations: &'a [NamedFederation],
    pub(super) index: usize,
    pub(super) now: Instant,
}

/// Who is asked about a request, beside the federation.
pub(super) enum Judged<'a> {
    /// The endpoint of this name, whose verdict decides the headline.
    By(&'a str, Result<(), Error>),
    /// All endpoints, if some service could accept it.
    ByAny(&'a dyn Fn() -> Verdicts),
    /// None, since it was sent to an address that has none. This is what its sender was told.
    Astray(&'a str),
}

impl Report {
    pub(super) fn of_certificates(file: &[u8], judge: Judge<'_>) -> Self {
        let inspection = judge.inspector().file(file);
        // A good certificate fails in one of its two roles.
        let is_useless = |subject: &&Subject| {
            let passes = |name| subject.checks.iter().any(|it| it.name == name && it.state == State::Passed);
            !passes("as a client") && !passes("as the STS")
        };
        let mut problems = inspection.subjects.iter().filter(is_useless).flat_map(|subject| &subject.checks);
        let verdict = match (&inspection.unreadable, problems.find(|check| check.state == State::Failed)) {
            (Some(check), _) => {
                Headline::new(State::Failed, "This is neither a message nor a certificate", &check.text)
            }
            (_, Some(check)) => {
                Headline::new(State::Failed, "This certificate would be refused", &check.text)
            }
            _ => Headline::new(
                State::NotChecked,
                "This is a certificate",
                "The checks say what it can be used for",
            ),
        };
        Self::new(verdict, inspection, judge)
    }

    pub(super) fn of_message(message: Input<'_>, judge: Judge<'_>, judged: Judged<'_>) -> Self {
        let mut inspection = judge.inspector().message(message);
        let (verdict, own) = match judged {
            Judged::By(name, outcome) => {
                let mut own = Check::of("endpoint", "meets this endpoint’s policy", outcome);
                if inspection.stranger.is_some() {
                    Stranger::reword(&mut own);
                }
                (Headline::by(name, &own, &inspection), Some(own))
            }
            Judged::ByAny(ask_all) => (Headline::of(&inspection, ask_all), None),
            Judged::Astray(answer) => {
                (Headline::new(State::Failed, "No endpoint has this address", answer), None)
            }
        };
        if let Some(subject) = inspection.subjects.first_mut() {
            subject.checks.extend(own);
            if verdict.state == State::Passed {
                soften(&mut subject.checks);
            }
        }
        let listing = message.to_xml().ok().map(|xml| Listing::new(&xml, inspection.checks()));
        Self { listing, ..Self::new(verdict, inspection, judge) }
    }

    /// For a page that has the form which the hints' buttons fill in.
    pub(super) fn with_buttons(self) -> Self {
        Self { has_buttons: true, ..self }
    }

    fn new(verdict: Headline, mut inspection: Inspection, judge: Judge<'_>) -> Self {
        let name = judge.federations[judge.index].name.clone();
        let mut hints = Vec::new();
        if let Some(stranger) = inspection.stranger.as_ref().filter(|_| verdict.state == State::Failed) {
            hints.push(judge.hint(stranger));
        }
        hints.extend(inspection.own_time.map(|time| Hint {
            text: format!("It was made at {time}, and is out of date now."),
            button: Some(("Inspect it at that time".to_owned(), "at", time.to_string())),
        }));
        inspection.subjects.iter_mut().for_each(|subject| merge_repeated_failures(&mut subject.checks));
        let (at, judge) = (judge.now.whole_seconds(), (name, judge.inspector().roots()));
        Self { verdict, judge, hints, has_buttons: false, inspection, at, listing: None }
    }
}

impl<'a> Judge<'a> {
    fn inspector(self) -> Inspector<'a> {
        Inspector { federation: Some(self.federations[self.index].federation()), now: self.now }
    }

    fn hint(self, stranger: &Stranger) -> Hint {
        let knows = |named: &&NamedFederation| {
            let verdict = named.federation().check_certificate(&stranger.0, self.now);
            verdict.err().is_none_or(|error| error.code() != ErrorCode::CertificateUntrusted)
        };
        let (advice, button) = match self.federations.iter().find(knows) {
            Some(NamedFederation { name, .. }) => (
                format!("“{name}” does, and can be chosen on the Inspect page."),
                Some((format!("Judge it by “{name}”"), "federation", name.clone())),
            ),
            None if stranger.0.is_self_issued() => (sentence(&stranger.origin()), None),
            None => {
                let setting = "Then end testcentre.toml with the lines `[[other_federation]]`, `name = \"other\"` and \
                               `file = \"FOLDER/federation.toml\"`, restart the test centre, and choose it on the \
                               Inspect page.";
                (format!("{} {setting}", sentence(&stranger.origin())), None)
            }
        };
        let own = &self.federations[self.index].name;
        Hint { text: format!("The federation “{own}” does not know the signer’s CA. {advice}"), button }
    }
}

/// Says each cause once.
fn merge_repeated_failures(checks: &mut [Check]) {
    let mut said = HashSet::new();
    for check in checks.iter_mut().filter(|check| check.state == State::Failed) {
        if !said.insert(check.text.clone()) {
            (check.text, check.code, check.place) =
                ("refuses it for the reason above".to_owned(), None, None);
        }
    }
}
