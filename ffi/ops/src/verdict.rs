//! Writing what was accepted, and why something was not.

use segl::{
    AuditRecord, Certificate, Claims, Credential, Dialect, Error, Fault, Headers, Refusal, SoapVersion,
    VerifiedCard,
};

use crate::message::{SOAP_VERSIONS, WHITELISTING};
use crate::table::Field;
use crate::writer::Writer;

pub(crate) enum Failure {
    Error(Error),
    Refusal(Refusal),
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Error(error)
    }
}

impl From<Refusal> for Failure {
    fn from(refusal: Refusal) -> Self {
        Self::Refusal(refusal)
    }
}

impl Failure {
    pub(crate) fn encode(&self) -> Vec<u8> {
        let mut out = Writer::default();
        match self {
            Self::Error(error) => out.error(error),
            Self::Refusal(refusal) => out.refusal(refusal),
        }
        out.into_bytes()
    }
}

impl Writer {
    pub(crate) fn error(&mut self, error: &Error) {
        self.number(Field::Error, i64::from(error.code().number()))
            .text(Field::ErrorMessage, error.to_string().as_str())
            .count(Field::Line, error.line())
            .count(Field::Column, error.column())
            .fault(error.fault());
    }

    pub(crate) fn fault(&mut self, fault: Option<&Fault>) {
        let Some(fault) = fault else { return };
        self.text(Field::FaultCode, fault.code())
            .text(Field::DgwsFaultCode, fault.dgws_code())
            .text(Field::FaultText, fault.text())
            .text(Field::FaultActor, fault.actor());
        for choice in fault.choices() {
            self.record(Field::Choice, |out| {
                out.text(Field::AuthorisationCode, choice.authorisation_code())
                    .text(Field::Role, choice.role());
            });
        }
    }

    pub(crate) fn refusal(&mut self, refusal: &Refusal) {
        self.error(refusal.error());
        self.message(refusal.fault());
        self.record(Field::AuditRecord, |out| out.audit_fields(refusal.audit_record()));
    }

    pub(crate) fn audit_fields(&mut self, record: &AuditRecord) {
        self.time(Field::Time, record.time())
            .text(Field::Event, record.event())
            .flag(Field::HasClaimToCheck, record.has_claim_to_check());
        record.fields().for_each(|pair| self.pair(Field::Attribute, pair));
    }

    pub(crate) fn verified_card(&mut self, card: &VerifiedCard) {
        self.claims(card, Some(card.signer()));
    }

    /// A token has a record of its own, so that nobody takes its subject for a card's user.
    pub(crate) fn credential(&mut self, credential: &Credential) {
        match credential {
            Credential::Card(card) => self.verified_card(card),
            Credential::Token(token) => {
                _ = self.record(Field::VerifiedToken, |out| out.verified_token(token))
            }
            _ => unreachable!("the boundary is built with the core, and knows each kind of credential"),
        }
    }

    pub(crate) fn unverified(&mut self, claims: &Claims, signer: Option<&Certificate>) {
        self.record(Field::Unverified, |out| out.claims(claims, signer));
    }

    /// The user comes first, since a reader that looks for a field passes over those before it.
    fn claims(&mut self, claims: &Claims, signer: Option<&Certificate>) {
        if let Some(user) = claims.user() {
            self.text(Field::Cpr, Some(user.cpr()).filter(|cpr| !cpr.is_empty()))
                .text(Field::GivenName, user.given_name())
                .text(Field::Surname, user.surname())
                .text(Field::Email, user.email())
                .text(Field::Role, user.role())
                .text(Field::AuthorisationCode, user.authorisation_code())
                .text(Field::Occupation, user.occupation());
        }
        let system = claims.system();
        self.text(Field::CardType, if claims.user().is_some() { "user" } else { "system" })
            .text(Field::SystemName, system.name())
            .text(Field::CareProviderId, system.care_provider_id())
            .text(Field::CareProviderFormat, system.care_provider_format())
            .text(Field::CareProviderName, system.care_provider_name())
            .text(Field::Cvr, system.cvr())
            .text(Field::CardId, claims.id())
            .text(Field::Version, claims.version().as_str())
            .number(Field::CardLevel, i64::from(claims.level()))
            .text(Field::Issuer, claims.issuer())
            .text(Field::NameId, claims.name_id())
            .text(Field::NameIdFormat, claims.name_id_format())
            .time(Field::IssuedAt, claims.issued_at())
            .time(Field::NotBefore, claims.not_before())
            .time(Field::NotOnOrAfter, claims.not_on_or_after())
            .flag(Field::IsPartlyVerified, claims.is_partly_verified())
            .bytes(Field::CardSigner, signer.map(Certificate::der));
        claims.attributes().for_each(|pair| self.pair(Field::Attribute, pair));
        claims.unverified_attributes().for_each(|pair| self.pair(Field::UnverifiedAttribute, pair));
        for (name, time) in claims.verification_times() {
            self.record(Field::Verification, |out| {
                out.text(Field::Name, name).time(Field::Time, time);
            });
        }
    }

    pub(crate) fn headers(&mut self, headers: &Headers) {
        self.record(Field::Headers, |out| {
            out.text(Field::SoapVersion, soap_name(headers.soap_version()))
                .text(Field::MessageId, headers.message_id())
                .text(Field::InResponseTo, headers.in_response_to())
                .text(Field::FlowId, headers.flow_id())
                .number(Field::FlowFinished, headers.is_flow_finished().map(i64::from))
                .number(Field::SecurityLevel, headers.security_level().map(i64::from))
                .text(Field::TimeOut, headers.time_out().map(|time_out| time_out.as_str()))
                .text(Field::Priority, headers.priority().map(|priority| priority.as_str()))
                .flag(Field::RequireReceipt, headers.requires_receipt())
                .time(Field::Created, headers.created())
                .text(Field::To, headers.to())
                .text(Field::Action, headers.action())
                .text(Field::Dialect, headers.dialect().map(Dialect::name));
            out.extra_headers(headers);
        });
    }

    fn extra_headers(&mut self, headers: &Headers) {
        if let Some(hsuid) = headers.hsuid() {
            self.record(Field::Hsuid, |out| out.hsuid(hsuid));
        }
        if let Some(header) = headers.on_behalf_of() {
            self.record(Field::OnBehalfOfHeader, |out| {
                out.text(Field::AuthorisationCode, header.authorisation_code())
                    .text(Field::Cpr, header.cpr());
            });
        }
        if let Some(whitelisting) = headers.whitelisting() {
            self.record(Field::Whitelisting, |out| {
                for (field, element) in WHITELISTING {
                    out.text(field, whitelisting.get(element));
                }
                out.text(Field::OrgUsingIdFormat, whitelisting.org_using_id_format());
            });
        }
    }
}

fn soap_name(version: SoapVersion) -> Option<&'static str> {
    SOAP_VERSIONS.iter().find(|known| known.1 == version).map(|known| known.0)
}
