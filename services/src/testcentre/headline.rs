//! What a report comes to.

use segl::diagnosis::{Form, Kind};
use segl::{Error, ErrorCode};

use super::prose::sentence;
use crate::tools::inspection::{Check, Inspection, State, Subject};

/// The answer in a line or two, above the details.
pub(super) struct Headline {
    pub(super) state: State,
    pub(super) title: String,
    pub(super) text: String,
}

/// Each endpoint's name and verdict.
pub(super) type Verdicts = Vec<(String, Result<(), Error>)>;

impl Headline {
    pub(super) fn new(state: State, title: &str, text: &str) -> Self {
        Self { state, title: title.to_owned(), text: sentence(text) }
    }

    /// `by` is empty, or names the endpoint.
    fn refused(by: &str, check: &Check, kind: Option<Kind>) -> Self {
        let fault = check
            .code
            .map(|code| if kind == Some(Kind::IdwsRequest) { code.name() } else { code.dgws_fault() });
        let fault = fault.map(|fault| format!(" with {fault}")).unwrap_or_default();
        Self::new(State::Failed, &format!("Refused{by}{fault}"), &check.text)
    }

    /// From the `own` check of the endpoint that judged it.
    pub(super) fn by(endpoint: &str, own: &Check, inspection: &Inspection) -> Self {
        if own.state == State::Passed {
            let text = "The request meets this endpoint’s policy";
            return Self::new(State::Passed, &format!("Accepted by {endpoint}"), text);
        }
        let kind = inspection.subjects.first().and_then(|it| it.kind);
        let mut headline = Self::refused(&format!(" by {endpoint}"), own, kind);
        if let Some(kind) = kind.filter(|&kind| !is_request(kind) && kind.form() != Some(Form::PlainEnvelope))
        {
            headline.text = format!("This is {}, and not a request to a service.", kind.title());
        } else if kind == Some(Kind::IdwsRequest) && own.code == Some(ErrorCode::CardInvalid) {
            headline.text =
                format!("This is an IDWS call, and the endpoint wants an ID card. {}", headline.text);
        }
        headline
    }

    /// For a request, whether it is accepted; for anything else, its name and the first thing wrong with it.
    pub(super) fn of(inspection: &Inspection, ask_all: &dyn Fn() -> Verdicts) -> Self {
        let subject = inspection.subjects.first();
        let (kind, verdict) = (subject.and_then(|it| it.kind), subject.and_then(Subject::verdict));
        // A request may be accepted in spite of its findings, but a token or an exchange may be refused for them.
        let counted = inspection.subjects.iter().flat_map(|subject| {
            subject
                .checks
                .iter()
                .chain(subject.findings.iter().filter(|_| kind.is_some_and(|it| !it.is_dgws())))
        });
        let counted = Vec::from_iter(verdict.into_iter().chain(counted).chain(&inspection.unreadable));
        let first = |state| counted.iter().copied().find(|check| check.state == state);
        let problem = first(State::Failed).or(first(State::Warning));
        let Some(kind) = kind.filter(|&kind| !is_request(kind)) else {
            return match problem {
                Some(check) if check.state == State::Failed => Self::refused("", check, kind),
                _ => Self::of_acceptable(problem, ask_all()),
            };
        };
        let title = format!("This is {}", kind.title());
        let said = subject.and_then(|it| it.fault.as_ref()).map(|fault| {
            format!("Its code is {}: {}", fault.dgws_code().unwrap_or(fault.code()), fault.text())
        });
        match (problem, said.as_ref(), verdict) {
            (Some(check), said, _) if check.state == State::Failed => {
                Self::new(State::Failed, &format!("{title}, with an error"), said.unwrap_or(&check.text))
            }
            (Some(check), said, _) => Self::new(check.state, &title, said.unwrap_or(&check.text)),
            (_, Some(said), _) => Self::new(State::NotChecked, &title, said),
            // Only the token service knows whom it allows.
            (.., Some(verdict)) => {
                let state = if kind == Kind::LoginRequest { State::NotChecked } else { State::Passed };
                Self::new(state, &title, &format!("It {}", verdict.text))
            }
            _ => Self::new(State::NotChecked, &title, &kind.explanation()),
        }
    }

    /// For a request that some service could accept.
    fn of_acceptable(warning: Option<&Check>, verdicts: Verdicts) -> Self {
        let accepting = Vec::from_iter(verdicts.iter().filter(|it| it.1.is_ok()).map(|it| it.0.as_str()));
        if accepting.is_empty() {
            // All refuse a request that was signed for another service, so that is the reason which tells most.
            let refusals =
                verdicts.iter().filter_map(|(name, verdict)| Some((name, verdict.as_ref().err()?)));
            // An endpoint that takes no tokens finds no card in an IDWS call, which tells least.
            let reason = refusals.min_by_key(|(_, error)| {
                (error.code() != ErrorCode::WrongRecipient, error.code() == ErrorCode::CardInvalid)
            });
            let text = reason
                .map(|(name, error)| format!("Another service might, but {name} says: {}", error.message()));
            return Self::new(State::Warning, "No endpoint here accepts it", &text.unwrap_or_default());
        }
        let here = format!("These endpoints accept it: {}", accepting.join(", "));
        match warning {
            Some(check) => Self::new(
                State::Warning,
                "Accepted, with a warning",
                &format!("{} {here}", sentence(&check.text)),
            ),
            None => {
                let text =
                    format!("{here}. Another service may demand more, such as a level or a fresh login");
                Self::new(State::Passed, "Accepted", &text)
            }
        }
    }
}

fn is_request(kind: Kind) -> bool {
    matches!(kind, Kind::Dgws(Form::Request) | Kind::IdwsRequest)
}
