//! Explains a message or a certificate without trusting it, for `segl inspect` and the test centre.
//!
//! Verification stops at the first thing wrong. This asks each question on its own, so that all show at once.

mod advice;
mod certificates;
mod jwt;
mod message;
mod token;

pub use advice::Stranger;
use segl::diagnosis::{self, Kind};
use segl::{Certificate, Error, ErrorCode, Fault, Federation, Input, Instant, Token, TokenKind};
use segl_host::text;

/// What a file claims, and what would become of it. It has names and CPR numbers in it.
#[derive(Clone, Default)]
pub struct Inspection {
    /// A message and then each card or token in it, or each certificate in a file. A DGWS message and its card are one.
    pub subjects: Vec<Subject>,
    /// Why it could not be read at all, or not to its end.
    pub unreadable: Option<Check>,
    /// Whether it came in base64, so that lines count in the decoded text.
    pub was_encoded: bool,
    /// A signer whose CA the federation does not know. No other cure helps until the right federation judges.
    pub stranger: Option<Stranger>,
    /// The time at which to inspect it again, if it fails only now that it is old.
    pub own_time: Option<Instant>,
}

/// A message, a card, a token or a certificate.
#[derive(Clone, Default)]
pub struct Subject {
    /// What it is. `None` for a certificate.
    pub kind: Option<Kind>,
    /// What it says, in sections.
    pub sections: Vec<Section>,
    /// The token, if it is one.
    pub token: Option<Token>,
    /// The fault, if it is one.
    pub fault: Option<Fault>,
    /// The signer's certificate, then those of the federation's CAs that it names.
    pub chain: Vec<Section>,
    /// The checks, in the order in which a service makes them.
    pub checks: Vec<Check>,
    /// Departures from the profile. The first subject has those of the whole message.
    pub findings: Vec<Check>,
    /// Those who signed it.
    signers: Vec<Certificate>,
    /// From when and until when its card or token is valid.
    validity: Option<(Instant, Instant)>,
}

/// A titled list of labels and values.
#[derive(Clone)]
pub struct Section {
    /// What they are about.
    pub title: String,
    /// Label and value.
    pub rows: Vec<(String, String)>,
}

/// One question and its answer.
#[derive(Clone)]
pub struct Check {
    /// What was asked about, such as `signature`.
    pub name: &'static str,
    /// How it went.
    pub state: State,
    /// What holds, or the cause and the cure.
    pub text: String,
    /// The error that a service would give.
    pub code: Option<ErrorCode>,
    /// The line and column in the XML that it is about.
    pub place: Option<(usize, usize)>,
}

/// How a [`Check`] went.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum State {
    /// All is well.
    Passed,
    /// Some receivers will refuse it.
    Warning,
    /// A service would refuse it.
    Failed,
    /// Only a federation could answer, and none was given.
    NeedsFederation,
    /// Segl cannot answer.
    NotChecked,
}

/// The federation and the time by which things are judged.
#[derive(Clone, Copy)]
pub struct Inspector<'a> {
    /// Without one, trust is not checked.
    pub federation: Option<&'a Federation>,
    /// The time.
    pub now: Instant,
}

impl Inspector<'_> {
    /// Inspects a file that is a message, a card or a token, perhaps in base64, or certificates in PEM or DER.
    pub fn file(&self, bytes: &[u8]) -> Inspection {
        if let Some(decoded) = diagnosis::unwrap(Input::from(bytes)) {
            return Inspection { was_encoded: true, ..self.message(Input::from(&decoded)) };
        }
        if is_message(bytes) { self.message(Input::from(bytes)) } else { self.certificates(bytes) }
    }

    /// The names of the federation's roots, by which people tell federations apart.
    pub fn roots(&self) -> String {
        let authorities = self.federation.map(Federation::certificate_authorities).unwrap_or_default();
        let roots = authorities.iter().filter(|authority| authority.is_self_issued());
        Vec::from_iter(roots.map(|root| root.common_name().map_or_else(|| root.subject(), str::to_owned)))
            .join(", ")
    }

    fn ask(&self, name: &'static str, good: &str, ask: impl Fn(&Federation) -> Result<(), Error>) -> Check {
        match self.federation {
            Some(federation) => Check::of(name, good, ask(federation)),
            None => Check::new(name, State::NeedsFederation, "not checked"),
        }
    }

    /// `cure` is for something that has expired.
    fn period(&self, name: &'static str, start: Instant, has_not_ended: bool, cure: &str) -> Check {
        match (self.now >= start, has_not_ended) {
            (true, true) => Check::new(name, State::Passed, "within its dates"),
            (false, _) => {
                Check::new(name, State::Failed, &format!("the {name} is not yet valid; is a clock wrong?"))
            }
            (_, false) => Check::new(name, State::Failed, &format!("the {name} has expired; {cure}")),
        }
    }
}

/// XML, the MIME around it or a JWT, as opposed to PEM or DER.
pub(crate) fn is_message(bytes: &[u8]) -> bool {
    let start = text::decode(&bytes[..bytes.len().min(4096)]);
    let is_der_or_pem = matches!(bytes, [0x30, 0x80..=0x84, ..]) || start.contains("\n-----BEGIN ");
    !is_der_or_pem
        && (start.contains('<') || diagnosis::kind(bytes.into()) == Some(Kind::Token(TokenKind::Jwt)))
}

impl Inspection {
    fn unreadable(error: &Error) -> Self {
        Self { unreadable: Some(Check::failed("structure", error)), ..Self::default() }
    }

    /// The heading of its findings. Segl accepts those of DGWS, but may itself refuse a token or an exchange for one.
    pub fn findings_title(&self) -> &'static str {
        match self.subjects.first().and_then(|subject| subject.kind) {
            Some(kind) if !kind.is_dgws() => "Departures from the profile",
            _ => "Other receivers may refuse it",
        }
    }

    /// Every check and finding, in order.
    pub fn checks(&self) -> impl Iterator<Item = &Check> {
        let of_subjects = self.subjects.iter().flat_map(|it| it.checks.iter().chain(&it.findings));
        of_subjects.chain(&self.unreadable)
    }
}

impl Subject {
    /// The name of the check that sums up the others.
    const VERDICT: &str = "federation";

    /// Whether its receiver would accept it, where a federation is enough to tell.
    pub fn verdict(&self) -> Option<&Check> {
        self.checks.iter().find(|check| check.name == Self::VERDICT)
    }
}

/// Shows as warnings the failures that a receiver passes over.
pub(crate) fn soften(checks: &mut [Check]) {
    let failures = checks.iter_mut().filter(|check| check.state == State::Failed);
    failures.for_each(|check| check.state = State::Warning);
}

/// `text` without the fractions of a second in its times, which are noise to a reader.
pub(crate) fn in_whole_seconds(text: &str) -> String {
    let ends_with_time = |text: &str| matches!(text.as_bytes(), [.., b'T', _, _, b':', _, _, b':', _, last] if last.is_ascii_digit());
    let mut pieces = text.split('.');
    let mut shown = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        let rest = piece.trim_start_matches(|c: char| c.is_ascii_digit());
        if rest.len() < piece.len() && ends_with_time(&shown) {
            shown.push_str(rest);
        } else {
            shown.extend([".", piece]);
        }
    }
    shown
}

impl State {
    /// `passed`, `warning`, `failed` or `skipped`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Passed => "passed",
            Self::Warning => "warning",
            Self::Failed => "failed",
            Self::NeedsFederation | Self::NotChecked => "skipped",
        }
    }
}

impl Check {
    fn new(name: &'static str, state: State, text: &str) -> Self {
        Self { name, state, text: in_whole_seconds(text), code: None, place: None }
    }

    pub(crate) fn of(name: &'static str, good: &str, outcome: Result<(), Error>) -> Self {
        match outcome {
            Ok(()) => Self::new(name, State::Passed, good),
            Err(error) => Self::failed(name, &error),
        }
    }

    fn failed(name: &'static str, error: &Error) -> Self {
        let place = error.line().zip(error.column());
        Self { code: Some(error.code()), place, ..Self::new(name, State::Failed, error.message()) }
    }

    /// Ties it to `place`, if it failed.
    fn at(self, place: Option<(usize, usize)>) -> Self {
        Self { place: place.filter(|_| self.state == State::Failed), ..self }
    }

    fn saying(self, state: State, text: &str) -> Self {
        Self { state, text: text.to_owned(), ..self }
    }
}

impl Section {
    fn new(title: String) -> Self {
        Self { title, rows: Vec::new() }
    }

    /// Says what a message is. `place` ends the title.
    fn naming(kind: Kind, place: &str) -> Self {
        let mut title = kind.title() + place;
        title[..1].make_ascii_uppercase();
        Self { title, rows: vec![("what it is".to_owned(), kind.explanation())] }
    }

    fn row(&mut self, label: &str, value: impl ToString) {
        self.rows.push((label.to_owned(), value.to_string()));
    }
}
