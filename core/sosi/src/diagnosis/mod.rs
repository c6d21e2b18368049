//! Names a message and explains its tokens and signatures, for `segl inspect`, lint and the test centre. Each question
//! is asked on its own, so that all that is wrong shows at once. Nothing here is fit to decide whom to trust.

pub(crate) mod idws;
mod kind;
pub(crate) mod recognise;
mod reference;
pub(crate) mod signature;
pub mod specimen;
pub(crate) mod token;

use segl_xmlsig::limits::Limits;
use segl_xmlsig::xml::Element;

pub use idws::SignedPart;
pub use kind::{Form, Kind, NationalExchange};
pub use recognise::unwrap;
use recognise::{Recognised, applies_to, claims, is_card, recognise};
pub use signature::Signed;
pub use token::TokenDiagnosis;

use crate::card::{DgwsVersion, IdCard};
use crate::envelope::{Block, Headers, Input, Parsed};
use crate::error::{Error, Fault, Result};
use crate::extract::SAMLP;
use crate::federation::Federation;
use crate::time::Instant;
use crate::token::TokenKind;
use crate::wire::ns;

/// What a message is and holds.
pub struct Diagnosis {
    /// What it is.
    pub kind: Kind,
    /// What its headers and its body say, but for its tokens.
    pub facts: Facts,
    /// The signature of the envelope or the `samlp:Response`.
    pub signature: Option<Signed>,
    /// The ID cards that it offers or gives. Each [kind of DGWS](Kind::is_dgws) has one entry, which may be an error.
    pub cards: Vec<Result<IdCard>>,
    /// Its tokens.
    pub tokens: Vec<Result<TokenDiagnosis>>,
    /// The fault, if it is one.
    pub fault: Option<Fault>,
    /// When its timestamp says that it was sent.
    pub created: Option<Instant>,
    /// Who could accept it, if a federation is enough to tell.
    pub receiver: Option<Receiver>,
}

/// The most lenient receiver of a kind of message. What [it refuses](Self::judge), all refuse.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Receiver {
    /// A service that asks for level 1, and has the address that the request names.
    Service,
    /// A token service that allows the system, and whose registers confirm the user.
    TokenService,
    /// Whoever is given a card by the token service, or with a reply of DGWS 1.1.
    Client,
    /// A service that has the token's audience and the call's address, and takes bearer tokens and any assurance.
    IdwsService,
    /// Whoever is given an IDWS token, and asked for its audience.
    TokenClient,
    /// A client that called the service which signed this IDWS response.
    IdwsClient,
}

/// Labels and values. They may have names and CPR numbers in them.
#[derive(Default)]
pub struct Facts(pub Vec<(String, String)>);

impl Facts {
    fn add(&mut self, label: &str, value: Option<impl ToString>) {
        self.0.extend(value.map(|value| (label.to_owned(), value.to_string())));
    }
}

#[derive(Clone, Copy)]
struct Judge<'f> {
    federation: Option<&'f Federation>,
    now: Instant,
}

/// The kind of `message`, if it can be read at all.
pub fn kind(message: Input<'_>) -> Option<Kind> {
    recognise(message, &Limits::default(), |message| message.kind).ok()
}

/// Explains `message` at the time `now`. Without a federation, trust is not checked.
pub fn diagnose(message: Input<'_>, federation: Option<&Federation>, now: Instant) -> Result<Diagnosis> {
    let judge = Judge { federation, now };
    let limits = federation.map_or(Limits::default(), |federation| *federation.limits());
    let diagnosis = recognise(message, &limits, |message| {
        let (kind, parsed) = (message.kind, message.parsed);
        let (cards, tokens): (Vec<_>, Vec<_>) =
            message.carried.iter().partition(|&&carried| is_card(carried));
        let own_card = parsed.filter(|_| kind.is_dgws()).map(IdCard::extract_from);
        let version = own_card.iter().flatten().next().map(|card| card.unverified().version());
        let is_issued = matches!(kind, Kind::ExchangeResponse(_));
        let diagnose = |token| TokenDiagnosis::all(token, |token| message.kind_of(token), is_issued, judge);
        let tokens = Vec::from_iter(tokens.into_iter().flat_map(diagnose));
        let has_idws_token =
            matches!(tokens.first(), Some(Ok(first)) if first.kind == Kind::Token(TokenKind::Idws));
        Diagnosis {
            kind,
            facts: facts(message),
            signature: Signed::of_message(message, version.unwrap_or_default(), judge),
            cards: own_card.into_iter().chain(cards.into_iter().map(IdCard::extract)).collect(),
            tokens,
            fault: parsed.and_then(Parsed::fault),
            created: parsed.and_then(|parsed| Headers::read(parsed).created()),
            receiver: match kind {
                Kind::IdwsRequest if parsed.is_some_and(|it| it.soap.is_some()) => {
                    Some(Receiver::IdwsService)
                }
                Kind::IdwsResponse => {
                    parsed.and_then(|it| it.message_signature).map(|_| Receiver::IdwsClient)
                }
                Kind::Token(_) | Kind::ExchangeResponse(_) | Kind::IdwsRequest if has_idws_token => {
                    Some(Receiver::TokenClient)
                }
                _ => version.and_then(|version| receiver(kind, version)),
            },
        }
    });
    diagnosis.or_else(|flaw| match message.find_fault(&limits) {
        Some(fault) => Ok(flawed_fault(fault, flaw)),
        None => Err(flaw),
    })
}

/// A fault says most when something is wrong, so it is shown in spite of its `flaw`.
fn flawed_fault(fault: Fault, flaw: Error) -> Diagnosis {
    let mut facts = Facts::default();
    add_fault(&mut facts, &fault);
    Diagnosis {
        kind: Kind::Dgws(Form::Fault),
        facts,
        signature: None,
        cards: vec![Err(flaw)],
        tokens: Vec::new(),
        fault: Some(fault),
        created: None,
        receiver: None,
    }
}

/// The receiver of a message with a card of this `version`.
fn receiver(kind: Kind, version: DgwsVersion) -> Option<Receiver> {
    match kind {
        Kind::Dgws(Form::Request) => Some(Receiver::Service),
        Kind::LoginRequest => Some(Receiver::TokenService),
        Kind::Card | Kind::LoginResponse | Kind::Dgws(Form::SecurityHeader) => Some(Receiver::Client),
        Kind::Dgws(Form::Reply | Form::SignedReply) if version == DgwsVersion::V1_1 => Some(Receiver::Client),
        _ => None,
    }
}

fn facts(message: &Recognised<'_, '_, '_>) -> Facts {
    let mut facts = Facts::default();
    if message.kind == Kind::SamlResponse {
        let root = message.root;
        facts.add("issuer", root.child(ns::SAML, "Issuer").and_then(|issuer| issuer.trimmed_text()));
        facts.add("destination", root.attribute("Destination").map(|address| address.decode()));
        for part in root.child(SAMLP, "Status").iter().flat_map(Element::subtree).skip(1) {
            facts.add("status", part.attribute("Value").map(|code| code.decode()).or(part.trimmed_text()));
        }
    }
    if let Some(parsed) = message.parsed {
        let is_idws = matches!(message.kind, Kind::IdwsRequest | Kind::IdwsResponse);
        facts.add("dialect", is_idws.then(|| parsed.dialect().name()));
        add_headers(&mut facts, parsed);
        if (is_idws || message.kind.form().is_some()) && parsed.fault().is_none() {
            facts.add("operation", parsed.operation_name());
        }
        parsed.fault().iter().for_each(|fault| add_fault(&mut facts, fault));
    }
    if let Some(trust) = message.trust {
        facts.add("Context", trust.attribute("Context").map(|context| context.decode()));
        facts.add("AppliesTo", applies_to(trust));
        let life = |local| trust.child(ns::WST13, "Lifetime")?.child(ns::WSU, local)?.trimmed_text();
        let life = life("Created").zip(life("Expires"));
        facts.add("Lifetime", life.map(|(start, end)| format!("from {start} until {end}")));
        claims(trust).for_each(|(_, name, value)| facts.add(&format!("claim {name}"), Some(value)));
    }
    facts
}

fn add_headers(facts: &mut Facts, parsed: &Parsed<'_, '_>) {
    if let Some(medcom) = Headers::read(parsed).medcom {
        facts.add("SecurityLevel", medcom.security_level);
        facts.add("medcom:MessageID", medcom.message_id);
        facts.add("InResponseToMessageID", medcom.in_response_to);
    }
    for block in [Block::MessageId, Block::RelatesTo, Block::To, Block::Action] {
        facts.add(block.label().trim_start_matches("wsa:"), parsed.block_text(block));
    }
    for local in ["Created", "Expires"] {
        facts.add(local, parsed.timestamp.and_then(|stamp| stamp.child(ns::WSU, local)?.trimmed_text()));
    }
}

fn add_fault(facts: &mut Facts, fault: &Fault) {
    let choices = fault.choices();
    let meaning = if !choices.is_empty() {
        Some(
            "several authorisations or roles fit; let the user pick one, and claim its code or else its role",
        )
    } else if fault.has_code("wst:InvalidRequest") {
        Some("the request is malformed: often its signature is missing or wrong, or its claims are")
    } else if fault.has_code("wst:FailedAuthentication") {
        Some("a signer, the system, the token or card, or the user's authorisation was not accepted")
    } else if fault.has_code("wst:RequestFailed") {
        Some(
            "the token service failed; in an exchange, the cause may also be the token's audience, privileges or user",
        )
    } else {
        None
    };
    facts.add("code", Some(fault.code()));
    facts.add("FaultCode", fault.dgws_code());
    facts.add("actor", fault.actor());
    facts.add("text", Some(fault.text()));
    facts.add("meaning", meaning);
    for choice in choices {
        let code = choice.authorisation_code().map(|code| format!("authorisation code {code}"));
        let role = choice.role().map(|role| format!("role {role}"));
        facts.add("choice", Some(Vec::from_iter(code.into_iter().chain(role)).join(", ")));
    }
}
