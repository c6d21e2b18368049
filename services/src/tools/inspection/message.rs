//! A DGWS message, or a card.

use segl::diagnosis::{Kind, diagnose};
use segl::{CertificateKind, Claims, Envelope, Error, ErrorCode, Finding, IdCard, Input, Limits};
use segl_xmlsig::xml::{Content, Document, Element};

use super::{Check, Inspection, Inspector, Section, State, Subject};

impl Inspector<'_> {
    /// Inspects a card, a token, or a message of any kind.
    pub fn message(&self, message: Input<'_>) -> Inspection {
        let mut inspection = match diagnose(message, self.federation, self.now) {
            Ok(diagnosis) if diagnosis.kind.is_dgws() => self.dgws(diagnosis.kind, message),
            Ok(diagnosis) => self.diagnosed(diagnosis, message),
            Err(error) => Inspection::unreadable(&error),
        };
        if !inspection.subjects.is_empty() {
            inspection.subjects[0].findings = findings(message, &inspection);
        }
        inspection
    }

    fn dgws(&self, kind: Kind, message: Input<'_>) -> Inspection {
        let subject = match IdCard::parse(message) {
            Ok(card) => Ok(self.card(&card, message, kind)),
            Err(error) => without_card(&error, message).ok_or(error),
        };
        match subject {
            Ok(mut subject) => {
                if matches!(kind, Kind::LoginRequest | Kind::LoginResponse) {
                    subject.sections.insert(0, Section::naming(kind, ""));
                }
                Inspection {
                    subjects: vec![Subject { kind: Some(kind), ..subject }],
                    ..Inspection::default()
                }
            }
            Err(error) => Inspection::unreadable(&error),
        }
    }

    /// The card in a `message` of this `kind`.
    pub(super) fn card(&self, card: &IdCard, message: Input<'_>, kind: Kind) -> Subject {
        let (claims, signer, now) = (card.unverified(), card.unverified_signer(), self.now);
        let places = Places::of(message).unwrap_or_default();
        let mut checks = vec![
            Check::new("structure", State::Passed, "well-formed, with one ID card in its place"),
            Check::of("signature", "unchanged since its signer signed it", card.check_integrity())
                .at(places.card),
        ];
        if let Some(signer) = signer {
            checks.push(self.validity(signer).at(places.signer));
            let good = "the federation's token service, with a good chain";
            checks.push(match self.ask("signer", good, |it| it.check_signer(signer, now)) {
                _ if kind == Kind::LoginRequest => {
                    let good = "a client with a good chain; the token service must also allow its system";
                    self.ask("signer", good, |it| it.check_certificate(signer, now)).at(places.signer)
                }
                check if signer.oces().is_some_and(|holder| holder.kind() == CertificateKind::Employee) => {
                    let text = "an employee signed it, and a service wants the token service's card; exchange it \
                                with `segl login`";
                    Check { state: State::Failed, text: text.to_owned(), ..check }.at(places.signer)
                }
                check => check.at(places.signer),
            });
        }
        let cure = "log in again, or inspect an old message at its own time";
        checks.push(
            self.period("card", claims.not_before(), now < claims.not_on_or_after(), cure).at(places.time),
        );
        let good = "would be accepted";
        let verdict = match kind {
            // Only a token service can judge a login.
            Kind::LoginRequest => None,
            _ if kind.is_dgws() => Some(self.ask("federation", good, |it| it.verify(message, now).map(drop))),
            _ => Some(self.ask("federation", good, |it| it.verify(card.xml(), now).map(drop)).at(None)),
        };
        checks.extend(verdict.map(|verdict| Check {
            place: verdict.place.or(verdict.code.and_then(|code| places.of_error(code))),
            ..verdict
        }));
        let chain = signer.map(|signer| self.chain("Signer", signer)).unwrap_or_default();
        Subject { kind: Some(Kind::Card), sections: sections(claims), chain, checks, ..Subject::default() }
    }
}

/// An envelope that has no card, which is as it should be in a fault and in most replies.
fn without_card(error: &Error, message: Input<'_>) -> Option<Subject> {
    let envelope = Envelope::parse(message).ok().filter(|_| error.code() == ErrorCode::CardMissing)?;
    // Some services leave out medcom:Linking.
    let is_reply = envelope.headers().in_response_to().is_some()
        || envelope.operation().is_some_and(|name| name.ends_with("Response"));
    let checks = vec![match (envelope.fault(), is_reply) {
        (Some(fault), _) => {
            let code = fault.dgws_code().unwrap_or(fault.code());
            Check::new("structure", State::Passed, &format!("a fault with the code {code}: {}", fault.text()))
        }
        (None, true) => {
            Check::new("structure", State::Passed, "a reply, which needs no card before DGWS 1.1")
        }
        (None, false) => Check::failed("structure", error),
    }];
    Some(Subject { checks, ..Subject::default() })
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

    fn of_error(&self, code: ErrorCode) -> Option<(usize, usize)> {
        match code.dgws_fault() {
            "invalid_certificate" => self.signer.or(self.card),
            "expired_idcard" => self.time,
            _ => self.card,
        }
    }
}
