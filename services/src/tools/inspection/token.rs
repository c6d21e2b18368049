//! Tokens, and the messages that exchange or carry them.

use segl::diagnosis::{Diagnosis, Facts, Kind, Receiver, Signed, TokenDiagnosis};
use segl::{Assertion, Assurance, ErrorCode, Input, PrivilegeGroup, Token};

use super::{Check, Inspection, Inspector, Section, State, Subject, jwt, soften};

impl Inspector<'_> {
    pub(super) fn diagnosed(&self, diagnosis: Diagnosis, message: Input<'_>) -> Inspection {
        let Diagnosis { kind, facts, signature, cards, tokens, fault, receiver, .. } = diagnosis;
        let mut inspection = Inspection::default();
        if !matches!(kind, Kind::Token(_)) {
            let mut subject = Subject { fault, ..subject(kind, "", facts) };
            match signature {
                Some(signature) => self.add_signature(&mut subject, signature, "its chain is good"),
                None => subject.sections[0].row("signature", "none"),
            }
            inspection.subjects.push(subject);
        }
        let cards = cards.into_iter().map(|card| card.map(|card| self.carried_card(&card, message)));
        for carried in cards.chain(tokens.into_iter().map(|token| token.map(|token| self.token(token)))) {
            match carried {
                Ok(subject) => inspection.subjects.push(subject),
                Err(error) => {
                    inspection.unreadable.get_or_insert(Check::failed("structure", &error));
                }
            }
        }
        if let Some(receiver) = receiver.filter(|_| !inspection.subjects.is_empty()) {
            let token = inspection.subjects.iter().find_map(|subject| subject.token.as_ref());
            let verdict = self.idws_verdict(receiver, token.and_then(Token::unverified), message);
            if matches!(verdict.state, State::Passed | State::Warning) {
                inspection.subjects.iter_mut().for_each(|subject| soften(&mut subject.checks));
            }
            inspection.subjects[0].checks.push(verdict);
        }
        inspection
    }

    fn idws_verdict(&self, receiver: Receiver, token: Option<&Assertion>, message: Input<'_>) -> Check {
        let verdict = self.ask_receiver(receiver, message);
        let (code, service) = match token.filter(|_| verdict.state == State::Passed) {
            Some(token) if token.holder().is_none() => (ErrorCode::TokenInvalid, "takes bearer tokens"),
            Some(token) if token.assurance() == Some(Assurance::Low) => {
                (ErrorCode::LevelTooLow, "asks for no more than low assurance")
            }
            _ => return verdict,
        };
        let text = format!("only a service that {service} would accept it, and most do not");
        Check { code: Some(code), ..verdict.saying(State::Warning, &text) }
    }

    fn token(&self, diagnosis: TokenDiagnosis) -> Subject {
        let TokenDiagnosis { token, kind, is_embedded, facts, attributes, privileges, signature, time } =
            diagnosis;
        let place = if is_embedded { ", inside the assertion above" } else { "" };
        let validity =
            token.unverified().map(|it| (it.not_before().unwrap_or(it.issued_at()), it.not_on_or_after()));
        let mut subject = Subject { token: Some(token.clone()), validity, ..subject(kind, place, facts) };
        if !attributes.0.is_empty() {
            subject.sections.push(Section { title: "Attributes".to_owned(), rows: attributes.0 });
        }
        match signature {
            Some(signature) => {
                let good = "its chain is good; a receiver must also have it registered as an issuer";
                self.add_signature(&mut subject, signature, good);
            }
            None if let Some(compact) = token.jwt() => jwt::add(&mut subject, compact, self.now),
            None => subject.checks.push(Check::new(
                "signature",
                State::NotChecked,
                "not checked: it is encrypted",
            )),
        }
        subject.checks.extend(time.map(|time| Check::of("token", "within its dates", time)));
        match privileges {
            Ok(groups) => {
                subject.sections.extend(groups.iter().map(privilege_section));
                let flaw = token.unverified().and_then(|assertion| assertion.relations().err());
                subject.checks.extend(flaw.map(|error| Check::failed("relations", &error)));
            }
            Err(error) => subject.checks.push(Check::failed("privileges", &error)),
        }
        subject
    }

    /// `good` describes a trusted signer that need not be the federation.
    pub(super) fn add_signature(&self, subject: &mut Subject, signed: Signed, good: &str) {
        signed.algorithm.iter().for_each(|algorithm| subject.sections[0].row("signed with", algorithm));
        if !signed.parts.is_empty() {
            let mut section = Section::new("What its signature covers".to_owned());
            for part in &signed.parts {
                section
                    .row(part.name, if part.is_intact { "intact" } else { "CHANGED: its digest is wrong" });
            }
            subject.sections.push(section);
        }
        let intact = match signed.is_by_holder {
            true => "unchanged since the token's holder signed it",
            false => "unchanged since its signer signed it",
        };
        subject.checks.push(Check::of("signature", intact, signed.integrity));
        let Some(signer) = signed.signer else { return };
        // The token service has validated the holder's certificate, and a service takes its word.
        if signed.is_by_holder {
            subject.chain = self.chain("Holder", &signer);
            return;
        }
        let good =
            if signed.needs_federation { "the federation's token service, with a good chain" } else { good };
        subject.checks.push(self.validity(&signer));
        subject.checks.push(match signed.trust {
            Some(trust) => Check::of("signer", good, trust),
            None if self.federation.is_some() => {
                Check::new("signer", State::NotChecked, "not checked: Segl cannot read this signature")
            }
            None => Check::new("signer", State::NeedsFederation, "not checked"),
        });
        subject.checks.extend(self.unchecked_revocation());
        subject.chain = self.chain("Signer", &signer);
        subject.signers.push(signer);
    }
}

pub(super) fn subject(kind: Kind, place: &str, facts: Facts) -> Subject {
    let mut section = Section::naming(kind, place);
    section.rows.extend(facts.0);
    Subject { kind: Some(kind), sections: vec![section], ..Subject::default() }
}

fn privilege_section(group: &PrivilegeGroup) -> Section {
    let mut section = Section::new("Privileges".to_owned());
    section.row("scope", group.scope());
    group.privileges().iter().for_each(|privilege| section.row("privilege", privilege));
    group
        .constraints()
        .iter()
        .for_each(|(name, value)| section.row("constraint", format!("{name} = {value}")));
    section
}
