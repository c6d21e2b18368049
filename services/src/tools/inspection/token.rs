//! Tokens, and the messages that exchange or carry them.

use segl::diagnosis::{Diagnosis, Facts, Kind, Signed, TokenDiagnosis};
use segl::{Input, PrivilegeGroup};

use super::{Check, Inspection, Inspector, Section, State, Subject};

impl Inspector<'_> {
    pub(super) fn diagnosed(&self, diagnosis: Diagnosis, message: Input<'_>) -> Inspection {
        let Diagnosis { kind, facts, signature, cards, tokens, fault, .. } = diagnosis;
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
        inspection
    }

    fn token(&self, diagnosis: TokenDiagnosis) -> Subject {
        let TokenDiagnosis { token, kind, is_embedded, facts, attributes, privileges, signature, time } =
            diagnosis;
        let place = if is_embedded { ", inside the assertion above" } else { "" };
        let validity =
            token.unverified().map(|it| (it.not_before().unwrap_or(it.issued_at()), it.not_on_or_after()));
        let mut subject = Subject { token: Some(token), validity, ..subject(kind, place, facts) };
        if !attributes.0.is_empty() {
            subject.sections.push(Section { title: "Attributes".to_owned(), rows: attributes.0 });
        }
        match signature {
            Some(signature) => {
                let good = "its chain is good; a receiver must also have it registered as an issuer";
                self.add_signature(&mut subject, signature, good);
            }
            None => subject.checks.push(Check::new(
                "signature",
                State::NotChecked,
                "not checked: it is encrypted",
            )),
        }
        subject.checks.extend(time.map(|time| Check::of("token", "within its dates", time)));
        match privileges {
            Ok(groups) => subject.sections.extend(groups.iter().map(privilege_section)),
            Err(error) => subject.checks.push(Check::failed("privileges", &error)),
        }
        subject
    }

    /// `good` describes a trusted signer that need not be the federation.
    pub(super) fn add_signature(&self, subject: &mut Subject, signed: Signed, good: &str) {
        signed.algorithm.iter().for_each(|algorithm| subject.sections[0].row("signed with", algorithm));
        subject.checks.push(match signed.integrity {
            Some(integrity) => Check::of("signature", "unchanged since its signer signed it", integrity),
            None => {
                Check::new("signature", State::NotChecked, "not checked: Segl does not verify IDWS calls")
            }
        });
        let Some(signer) = signed.signer else { return };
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
