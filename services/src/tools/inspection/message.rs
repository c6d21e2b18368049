//! A DGWS message, or a card.

use segl::diagnosis::{Diagnosis, Facts, Form, Kind, Receiver, Signed, diagnose};
use segl::{CertificateKind, Claims, Error, ErrorCode, Finding, IdCard, Input, Limits};
use segl_xmlsig::xml::{Content, Document, Element};

use super::token::subject;
use super::{Check, Inspection, Inspector, Section, State, Subject, soften};

impl Inspector<'_> {
    /// Inspects a card, a token, or a message of any kind.
    pub fn message(&self, message: Input<'_>) -> Inspection {
        let diagnosis = match diagnose(message, self.federation, self.now) {
            Ok(diagnosis) => diagnosis,
            Err(error) => return Inspection::unreadable(&error),
        };
        let created = diagnosis.created;
        let mut inspection = if diagnosis.kind.is_dgws() {
            self.dgws(diagnosis, message)
        } else {
            self.diagnosed(diagnosis, message)
        };
        if !inspection.subjects.is_empty() {
            inspection.subjects[0].findings = findings(message, &inspection);
        }
        self.advise(&mut inspection, created);
        inspection
    }

    fn dgws(&self, diagnosis: Diagnosis, message: Input<'_>) -> Inspection {
        let Diagnosis { kind, facts, signature, mut cards, fault, receiver, .. } = diagnosis;
        let mut subject = Subject { fault, ..subject(kind, "", facts) };
        if kind == Kind::Card {
            // The card's own section names it.
            subject.sections.clear();
        }
        let places = Places::of(message).unwrap_or_default();
        let card = match cards.pop().transpose() {
            Ok(card) => card,
            Err(error) if error.code() == ErrorCode::CardMissing => {
                subject.checks.push(without_card(kind, &error));
                None
            }
            Err(error) => return Inspection { subjects: vec![subject], ..Inspection::unreadable(&error) },
        };
        if let Some(card) = &card {
            self.add_card(&mut subject, card, &places);
            // Before DGWS 1.1 a client passes over the card in an answer.
            if receiver.is_none() && kind.form() != Some(Form::GatewayRequest) {
                soften(&mut subject.checks);
            }
        }
        if let Some(signature) = signature {
            self.add_message_signature(&mut subject, signature);
        }
        if let Some((receiver, card)) = receiver.zip(card) {
            let verdict = self.verdict(receiver, card.unverified(), message);
            if matches!(verdict.state, State::Passed | State::Warning) {
                soften(&mut subject.checks);
            }
            subject.checks.push(places.locate(verdict));
            if receiver == Receiver::TokenService {
                let text = "not checked: only the token service has its allow list and its registers";
                subject.checks.push(Check::new("system and user", State::NotChecked, text));
            }
        }
        Inspection { subjects: vec![subject], ..Inspection::default() }
    }

    /// A card that an exchange offers or gives.
    pub(super) fn carried_card(&self, card: &IdCard, message: Input<'_>) -> Subject {
        let places = Places::of(message).unwrap_or_default();
        let mut subject = Subject { kind: Some(Kind::Card), ..Subject::default() };
        self.add_card(&mut subject, card, &places);
        let verdict = self.verdict(Receiver::Client, card.unverified(), card.xml().into());
        subject.checks.push(places.locate(verdict.at(None)));
        subject
    }

    pub(super) fn ask_receiver(&self, receiver: Receiver, message: Input<'_>) -> Check {
        let good = match receiver {
            Receiver::Service => {
                "would be accepted, unless the service demands more, such as a level or a fresh login"
            }
            Receiver::TokenService => {
                "would be accepted, if the token service allows the system and its registers confirm the user"
            }
            Receiver::Client => {
                "would be accepted: the federation's token service signed the card, which is in date"
            }
            Receiver::IdwsService => {
                "would be accepted by the token's audience, unless that demands more, such as a relation to the patient"
            }
            Receiver::TokenClient => {
                "would be accepted by its audience, in a call that its holder signs: the federation's token service \
                 signed the token, which is in date"
            }
            Receiver::IdwsClient => "would be accepted by a client that sent the request to this signer",
        };
        self.ask(Subject::VERDICT, good, |it| receiver.judge(message, it, self.now))
    }

    fn verdict(&self, receiver: Receiver, card: &Claims, message: Input<'_>) -> Check {
        let verdict = self.ask_receiver(receiver, message);
        match card.level() {
            level @ ..3 if verdict.state == State::Passed => {
                let text = format!(
                    "only a service that asks for no more than level {level} would accept it; most want a card from \
                     the token service"
                );
                Check { code: Some(ErrorCode::LevelTooLow), ..verdict.saying(State::Warning, &text) }
            }
            _ => verdict,
        }
    }

    fn add_card(&self, subject: &mut Subject, card: &IdCard, places: &Places) {
        let (claims, now) = (card.unverified(), self.now);
        subject.sections.extend(sections(claims));
        subject.checks.push(Check::new(
            "structure",
            State::Passed,
            "well-formed, with one ID card in its place",
        ));
        let signature =
            Check::of("signature", "unchanged since its signer signed it", card.check_integrity());
        if subject.kind == Some(Kind::Dgws(Form::GatewayRequest)) && card.unverified_signer().is_none() {
            let text = "not checked: the gateway takes its caller's word for an unsigned card";
            return subject.checks.push(Check::new("signature", State::NotChecked, text));
        }
        subject.checks.push(match signature.code {
            Some(ErrorCode::LevelTooLow) => {
                let text =
                    format!("a card of level {} has none, so nothing in it is verified", claims.level());
                Check::new("signature", State::Warning, &text)
            }
            Some(ErrorCode::SignatureMissing) => {
                let text = format!("{}, or send the request through a gateway", signature.text);
                signature.saying(State::Failed, &text).at(places.card)
            }
            _ => signature.at(places.card),
        });
        if let Some(signer) = card.unverified_signer() {
            let check = match self.ask("signer", "the federation's token service, with a good chain", |it| {
                it.check_signer(signer, now)
            }) {
                _ if subject.kind == Some(Kind::LoginRequest) => {
                    self.ask("signer", "a client with a good chain", |it| it.check_certificate(signer, now))
                }
                check
                    if check.code.is_none_or(|code| code == ErrorCode::SignerNotFederation)
                        && check.state != State::Passed
                        && signer.oces().is_some_and(|holder| holder.kind() == CertificateKind::Employee) =>
                {
                    let text = "an employee signed it, and a service wants the token service's card; exchange it \
                                with `segl login`";
                    check.saying(State::Failed, text)
                }
                check => check,
            };
            subject.checks.extend([self.validity(signer), check].map(|check| check.at(places.signer)));
            subject.checks.extend(self.unchecked_revocation());
            subject.chain = self.chain("Signer", signer);
            subject.signers.push(signer.clone());
        }
        let cure = "log in again, or inspect an old message at its own time";
        let (start, end) = (claims.not_before(), claims.not_on_or_after());
        subject.checks.push(self.period("card", start, now < end, cure).at(places.time));
        subject.validity = Some((start, end));
    }

    /// The signature of the envelope. Its checks have names of their own, to tell them from the card's.
    fn add_message_signature(&self, own: &mut Subject, signature: Signed) {
        let mut signed = subject(Kind::Card, "", Facts::default());
        self.add_signature(&mut signed, signature, "its chain is good");
        for check in signed.checks {
            let name = match check.name {
                "signature" => "message signature",
                "certificate" => "message certificate",
                "signer" => "message signer",
                other => other,
            };
            if own.checks.iter().all(|known| known.name != name) {
                own.checks.push(Check { name, ..check });
            }
        }
        own.chain.extend(signed.signers.iter().flat_map(|signer| self.chain("Message signer", signer)));
        own.signers.extend(signed.signers);
    }
}

/// The structure of a message that has no card, which is as it should be in a fault and in most replies.
fn without_card(kind: Kind, error: &Error) -> Check {
    match kind.form() {
        Some(Form::Fault | Form::Reply | Form::SignedReply) => Check::new("structure", State::Passed, "well-formed"),
        Some(Form::PlainEnvelope) => Check::failed("structure", error).saying(
            State::Warning,
            "as a request, every service refuses it, since it has no ID card; as a reply, it does not name its request",
        ),
        _ => Check::failed("structure", error),
    }
}

/// What lint finds, but for the errors that the checks have shown.
fn findings(message: Input<'_>, inspection: &Inspection) -> Vec<Check> {
    let is_new = |finding: &&Finding| {
        inspection.checks().filter_map(|check| check.code).all(|code| code.name() != finding.rule())
    };
    let as_check = |finding: &Finding| Check {
        place: Some((finding.line(), finding.column())),
        ..Check::new(finding.rule(), State::Warning, finding.message())
    };
    segl::lint(message).iter().filter(is_new).map(as_check).collect()
}

fn sections(claims: &Claims) -> Vec<Section> {
    let kind = if claims.user().is_some() { "user" } else { "system" };
    let mut card =
        Section::new(format!("ID card: {kind} card, DGWS {}, level {}", claims.version(), claims.level()));
    card.row("issuer", claims.issuer());
    card.row("subject", format!("{} ({})", claims.name_id(), claims.name_id_format()));
    card.row("valid", format!("from {} until {}", claims.not_before(), claims.not_on_or_after()));
    card.row("care provider", format!("identified by {}", claims.system().care_provider_format()));
    let mut attributes = Section::new("Attributes".to_owned());
    claims.attributes().for_each(|(name, value)| attributes.row(name, value));
    vec![card, attributes]
}

/// The line and column to show for errors that are about a value and have no position. They are for display only.
#[derive(Default)]
struct Places {
    card: Option<(usize, usize)>,
    signer: Option<(usize, usize)>,
    time: Option<(usize, usize)>,
}

impl Places {
    fn of(message: Input<'_>) -> Option<Self> {
        let xml = message.to_xml().ok()?;
        let mut outline = |element: Element<'_, '_>| {
            let is_payload = element.parent().is_some_and(|parent| parent.name().local() == "Body")
                && !element.name().local().starts_with("RequestSecurityToken");
            if is_payload { Content::Skip } else { Content::Keep }
        };
        let document = Document::parse_with(&xml, &Limits::default(), &mut outline).ok()?;
        let is_card = |it: &Element<'_, '_>| {
            ["id", "Id"].iter().any(|id| it.attribute(id).is_some_and(|id| id.is("IDCard")))
        };
        let card = document.elements().find(is_card)?;
        let place = |local: &str| {
            let position = card.subtree().find(|inner| inner.name().local() == local)?.position();
            Some((position.line, position.column))
        };
        Some(Self { card: place("Assertion"), signer: place("X509Certificate"), time: place("Conditions") })
    }

    /// Gives `verdict` a place, if it has none and is about the card.
    fn locate(&self, verdict: Check) -> Check {
        let place = verdict.code.and_then(|code| match code.dgws_fault() {
            "invalid_certificate" => self.signer.or(self.card),
            "expired_idcard" => self.time,
            "missing_required_header" => None,
            _ => self.card,
        });
        Check { place: verdict.place.or(place), ..verdict }
    }
}
