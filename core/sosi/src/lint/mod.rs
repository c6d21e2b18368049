//! Lists how a message departs from the profile. It needs no trust and no clock, and proves nothing about a sender.

mod card;
mod exchange;
mod grammar;
mod idws;
mod message;
mod national;
mod schema;
mod token;

use std::fmt;

use segl_xmlsig::limits::Limits;
use segl_xmlsig::xml::{Element, Position};

use crate::diagnosis::recognise::{Recognised, recognise};
use crate::diagnosis::signature::{check_message, message_signature};
use crate::diagnosis::{Kind, unwrap};
use crate::envelope::{Block, Input};
use crate::error::{Error, ErrorCode, Result};
use crate::extract::find_token;
use crate::token::TokenKind;
use crate::wire::ns;

/// More findings than anyone reads. The limit bounds the work of computing each one's line.
const MAX_FINDINGS: usize = 100;
/// How many findings a refusal in strict mode lists.
const MAX_FINDINGS_IN_A_REFUSAL: usize = 20;

/// One departure from the profile. It quotes nothing from the message, so it can be logged.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Finding {
    position: Position,
    rule: &'static str,
    message: String,
}

impl Finding {
    /// The rule's stable name, such as `element_order`. Where no receiver would accept the message, it may be the
    /// name of an [`ErrorCode`], such as `syntax_error`.
    pub fn rule(&self) -> &'static str {
        self.rule
    }

    /// The line in the message's XML, from 1.
    pub fn line(&self) -> usize {
        self.position.line
    }

    /// The column, in characters from 1.
    pub fn column(&self) -> usize {
        self.position.column
    }

    /// The cause and the cure. `Display` adds the place and the rule.
    pub fn message(&self) -> &str {
        &self.message
    }

    fn of_error(error: &Error, otherwise: Position) -> Self {
        let position = error.line().zip(error.column()).map(|(line, column)| Position { line, column });
        Self {
            position: position.unwrap_or(otherwise),
            rule: error.code().name(),
            message: error.message().to_owned(),
        }
    }
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}: {}", self.position, self.rule, self.message)
    }
}

/// Lists every departure from the profile in a card, a token, a request, a reply, a fault or a token service's
/// message, in the order of the text. After 100 findings it ends with one of the rule `too_many_findings`. A message in
/// base64 is decoded first, and lines count in the decoded text.
///
/// A message without findings may still be forged or expired: only a [`Provider`](crate::Provider) says that.
pub fn lint<'a>(message: impl Into<Input<'a>>) -> Vec<Finding> {
    let message = message.into();
    lint_within(unwrap(message).as_ref().map_or(message, Input::from), &Limits::default())
}

/// Lists what is within the profile or in common use, and yet may be refused by some receivers. A strict
/// [`Provider`](crate::Provider) accepts such a message.
pub fn lint_warnings<'a>(message: impl Into<Input<'a>>) -> Vec<Finding> {
    let (message, mut findings) = (message.into(), Findings::default());
    let unwrapped = unwrap(message);
    let input = unwrapped.as_ref().map_or(message, Input::from);
    // What stops the reading is a finding of `lint`.
    let _ = recognise(input, &Limits::default(), |message| findings.message(message));
    findings.warnings
}

fn lint_within(input: Input<'_>, limits: &Limits) -> Vec<Finding> {
    let mut findings = Findings::default();
    let read = recognise(input, limits, |message| findings.message(message)).and_then(|outcome| outcome);
    let Findings { mut found, has_more, .. } = findings;
    found.extend(read.err().map(|error| Finding::of_error(&error, Position { line: 1, column: 1 })));
    found.sort_by_key(|finding| finding.position);
    if let Some(position) = found.last().filter(|_| has_more).map(|last| last.position) {
        let message = format!("there are more than {MAX_FINDINGS} findings; mend these and look again");
        found.push(Finding { position, rule: "too_many_findings", message });
    }
    found
}

/// Strict mode: refuses a message that has findings.
pub(crate) fn require_clean(input: Input<'_>, limits: &Limits) -> Result<()> {
    let found = lint_within(input, limits);
    if found.is_empty() {
        return Ok(());
    }
    let mut listed: Vec<_> =
        found.iter().take(MAX_FINDINGS_IN_A_REFUSAL).map(|one| format!("[{one}]")).collect();
    if found.len() > listed.len() {
        listed.push("and more, which `segl lint` lists".to_owned());
    }
    let message =
        format!("the service is strict, and the message departs from the profile: {}", listed.join(" "));
    Err(Error::new(ErrorCode::ProfileViolation, message))
}

/// The names of the rules. They are never changed or reused.
mod rule {
    pub(super) const ELEMENT_MISSING: &str = "element_missing";
    pub(super) const ELEMENT_UNKNOWN: &str = "element_unknown";
    pub(super) const ELEMENT_REPEATED: &str = "element_repeated";
    pub(super) const ELEMENT_ORDER: &str = "element_order";
    pub(super) const XML_ATTRIBUTE_MISSING: &str = "xml_attribute_missing";
    pub(super) const XML_ATTRIBUTE_UNKNOWN: &str = "xml_attribute_unknown";
    pub(super) const CARD_ATTRIBUTE_MISSING: &str = "card_attribute_missing";
    pub(super) const CARD_ATTRIBUTE_UNKNOWN: &str = "card_attribute_unknown";
    pub(super) const CARD_ATTRIBUTE_ORDER: &str = "card_attribute_order";
    pub(super) const VALUE: &str = "value_invalid";
    pub(super) const NAME_FORM: &str = "name_form";
    pub(super) const TIME_FORM: &str = "time_form";
    pub(super) const IDENTIFIER_FORM: &str = "identifier_form";
    pub(super) const ALGORITHM: &str = "algorithm_outside_profile";
    pub(super) const LEVEL: &str = "level_mismatch";
    pub(super) const SIGNATURE_MISSING: &str = "signature_missing";
    pub(super) const PROFILE_UNKNOWN: &str = "profile_unknown";
    pub(super) const TOKEN_ATTRIBUTE_MISSING: &str = "token_attribute_missing";
    pub(super) const TOKEN_KIND: &str = "token_kind";
    pub(super) const AUDIENCE: &str = "audience_unknown";
    pub(super) const HOLDER: &str = "holder_mismatch";
    pub(super) const LIFETIME: &str = "lifetime_invalid";
    pub(super) const PREFIX_UNDECLARED: &str = "prefix_undeclared";
    pub(super) const CLAIM_UNKNOWN: &str = "claim_unknown";
    pub(super) const ROLE_MISSING: &str = "role_missing";
    pub(super) const ID_REPEATED: &str = "id_repeated";
    pub(super) const DIALECT: &str = "dialect_mixed";
    pub(super) const NOT_CHECKED: &str = "not_checked";
}

#[derive(Default)]
struct Findings {
    found: Vec<Finding>,
    has_more: bool,
    warnings: Vec<Finding>,
}

impl Findings {
    fn message(&mut self, message: &Recognised<'_, '_, '_>) -> Result<()> {
        let root = message.root;
        match (message.kind, message.parsed, message.trust) {
            (Kind::ExchangeRequest(exchange), Some(parsed), Some(request)) => {
                self.exchange_request(message, parsed, request, exchange);
            }
            (Kind::ExchangeResponse(_), Some(parsed), _) => self.exchange_response(message, parsed),
            (Kind::IdwsRequest | Kind::IdwsResponse | Kind::IdwsFault, Some(parsed), _)
                if parsed.soap.is_some() =>
            {
                self.idws_message(message, parsed)?;
            }
            // An exchange's fault has no security header, unlike a login's.
            (Kind::StsFault, Some(parsed), _)
                if parsed.block_text(Block::Action).is_some_and(|action| action.starts_with(ns::WST13)) =>
            {
                let (soap, body) = parsed.envelope()?;
                if let Some((element, fault)) = body.children().next().zip(parsed.fault()) {
                    self.fault(element, &fault, soap);
                }
            }
            (kind, Some(parsed), _) if kind.is_dgws() || kind == Kind::StsFault => {
                self.dgws_message(parsed)?
            }
            // Segl has no profile for the other envelopes.
            (kind, ..) => {
                if kind == Kind::SamlResponse {
                    self.require(
                        root,
                        find_token(root.document().text().into(), root.document().limits(), |_| Ok(())),
                    );
                }
                if kind == Kind::Token(TokenKind::Jwt) {
                    let message =
                        "only the shape of a JWT is checked; a token service that knows its issuer judges it";
                    self.warn(root, rule::NOT_CHECKED, message);
                }
                if let Some(signature) = message_signature(message).filter(|_| kind != Kind::IdwsRequest) {
                    self.require(signature, check_message(message, signature));
                }
                self.carried(message);
            }
        }
        Ok(())
    }

    fn add(&mut self, place: Element<'_, '_>, rule: &'static str, message: impl Into<String>) {
        if self.can_add() {
            self.found.push(Finding { position: place.position(), rule, message: message.into() });
        }
    }

    fn warn(&mut self, place: Element<'_, '_>, rule: &'static str, message: impl Into<String>) {
        if self.warnings.len() < MAX_FINDINGS {
            self.warnings.push(Finding { position: place.position(), rule, message: message.into() });
        }
    }

    /// Adds what a receiver would refuse, unless a finding at that place explains it already.
    fn add_refusal(&mut self, place: Element<'_, '_>, outcome: Result<()>) {
        let Err(error) = outcome else { return };
        let finding = Finding::of_error(&error, place.position());
        let tolerated = [rule::TIME_FORM, rule::XML_ATTRIBUTE_UNKNOWN, rule::CARD_ATTRIBUTE_ORDER];
        let explains =
            |other: &Finding| other.position == finding.position && !tolerated.contains(&other.rule);
        if !self.found.iter().any(explains) && self.can_add() {
            self.found.push(finding);
        }
    }

    /// Gives the value of `outcome`, or adds its error as a finding. `place` is for an error that has none.
    fn require<T>(&mut self, place: Element<'_, '_>, outcome: Result<T>) -> Option<T> {
        let add = |error: &Error| {
            if self.can_add() {
                self.found.push(Finding::of_error(error, place.position()));
            }
        };
        outcome.inspect_err(add).ok()
    }

    fn can_add(&mut self) -> bool {
        self.has_more = self.found.len() == MAX_FINDINGS;
        !self.has_more
    }
}
