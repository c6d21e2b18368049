//! Who did what, as a value for an audit log.

use crate::card::Claims;
use crate::certificate::Certificate;
use crate::error::{Error, Result};
use crate::time::Instant;
use crate::token::{Assertion, Assurance, Relation};

/// The fields that a provider's record can have.
const CALL_FIELDS: &str = "operation message_id flow_id card_id version level card_expires cpr role authorisation_code \
    system care_provider_id user_name care_provider_name claimed_role claimed_authorisation_code claimed_cpr \
    claimed_system claimed_care_provider_id token_id token_expires audience name_id assurance on_behalf_of relation \
    patient patient_source patient_signed acting_user responsible_user responsible_authorisation_code \
    consent_override users_signed message_signer reason overridden error";

/// One record for the audit log. Unlike an error it holds personal data, so keep it out of diagnostic logs.
#[derive(Clone, PartialEq, Eq)]
pub struct AuditRecord {
    time: Instant,
    event: &'static str,
    fields: Vec<(&'static str, String)>,
}

impl AuditRecord {
    /// A token service issued a card.
    pub const CARD_ISSUED: &str = "card_issued";
    /// A token service issued an assertion that starts a web application.
    pub const ASSERTION_ISSUED: &str = "assertion_issued";
    /// A token service issued an IDWS token.
    pub const TOKEN_ISSUED: &str = "token_issued";
    /// A token service refused to issue a card or an assertion.
    pub const LOGIN_REFUSED: &str = "login_refused";
    /// A provider accepted a call.
    pub const CALL_ACCEPTED: &str = "call_accepted";
    /// A provider refused a call.
    pub const CALL_REFUSED: &str = "call_refused";
    /// A provider accepted a call because its user broke the glass.
    pub const GLASS_BROKEN: &str = "glass_broken";
    /// An application said whose data a call was about.
    pub const PATIENT_NAMED: &str = "patient_named";

    /// A provider's record again, from the parts that a language binding was given.
    #[doc(hidden)]
    pub fn from_fields<'n, 'v>(
        time: Instant,
        event: &str,
        fields: impl IntoIterator<Item = (&'n str, &'v str)>,
    ) -> Result<Self> {
        let foreign =
            || Error::argument("this is not a provider's audit record; take it from a caller or a refusal");
        let events = [Self::CALL_ACCEPTED, Self::CALL_REFUSED, Self::GLASS_BROKEN, Self::PATIENT_NAMED];
        let mut record = Self::new(events.into_iter().find(|own| *own == event).ok_or_else(foreign)?, time);
        for (name, value) in fields {
            record.set_whole(
                CALL_FIELDS.split(' ').find(|own| *own == name).ok_or_else(foreign)?,
                value.to_owned(),
            );
        }
        Ok(record)
    }

    /// When it happened.
    pub fn time(&self) -> Instant {
        self.time
    }

    /// What happened: one of this type's constants.
    pub fn event(&self) -> &'static str {
        self.event
    }

    /// The names and values of its fields. What they say of a card has been verified, unless the name starts
    /// with `claimed_`. The patient and the acting and responsible users are the calling system's word.
    pub fn fields(&self) -> impl Iterator<Item = (&'static str, &str)> {
        self.fields.iter().map(|(name, value)| (*name, value.as_str()))
    }

    /// One field.
    pub fn field(&self, name: &str) -> Option<&str> {
        self.fields().find(|field| field.0 == name).map(|field| field.1)
    }

    /// Whether it holds a role or an authorisation code that was taken on the user's word. Check that against
    /// the register when it is back, with [`Authorisation::covers`](crate::Authorisation::covers).
    pub fn has_claim_to_check(&self) -> bool {
        [Self::CARD_ISSUED, Self::GLASS_BROKEN].contains(&self.event)
            && (self.field("claimed_role").is_some() || self.field("claimed_authorisation_code").is_some())
    }

    pub(crate) fn new(event: &'static str, time: Instant) -> Self {
        Self { time, event, fields: Vec::new() }
    }

    pub(crate) fn renamed(self, event: &'static str) -> Self {
        Self { event, ..self }
    }

    /// Sets a field, if there is a value. Long values are truncated, so that a sender cannot bloat the log.
    pub(crate) fn set<'v>(&mut self, name: &'static str, value: impl Into<Option<&'v str>>) {
        if let Some(value) = value.into().filter(|value| !value.is_empty()) {
            self.set_whole(name, value[..value.floor_char_boundary(4096)].to_owned());
        }
    }

    pub(super) fn set_whole(&mut self, name: &'static str, value: String) {
        self.fields.retain(|field| field.0 != name);
        self.fields.push((name, value));
    }

    pub(crate) fn with<'v>(mut self, name: &'static str, value: impl Into<Option<&'v str>>) -> Self {
        self.set(name, value);
        self
    }

    /// Adds the claims of a card that the federation signed.
    pub(crate) fn with_card(self, card: &Claims) -> Self {
        let unverified =
            |name| card.unverified_attribute(name).filter(|&value| !crate::User::is_no_role(value));
        self.with("card_id", card.id())
            .with("version", card.version().as_str())
            .with("level", card.level().to_string().as_str())
            .with("card_expires", card.not_on_or_after().to_string().as_str())
            .with("cpr", card.attribute("cpr"))
            .with("role", card.attribute("role"))
            .with("authorisation_code", card.attribute("authorisation_code"))
            .with("claimed_role", unverified("role"))
            .with("claimed_authorisation_code", unverified("authorisation_code"))
            .with("system", card.system().name())
            .with("care_provider_id", card.system().care_provider_id())
    }

    /// Adds what an IDWS token says, if the federation signed it.
    pub(crate) fn with_token(self, token: &Assertion) -> Self {
        let relations = token.relations().unwrap_or_default();
        let list = |part: fn(&Relation) -> &str| relations.iter().map(part).collect::<Vec<_>>().join(" ");
        self.with("token_id", token.id())
            .with("token_expires", token.not_on_or_after().to_string().as_str())
            .with("audience", token.audiences().join(" ").as_str())
            .with("name_id", token.name_id())
            .with("cpr", token.cpr())
            .with("assurance", token.assurance().map(Assurance::name))
            .with("on_behalf_of", list(Relation::cpr).as_str())
            .with("relation", list(|relation| relation.kind().name()).as_str())
    }

    /// Adds the claims of a card that the federation has not signed, as `claimed_` fields.
    pub(crate) fn with_claimed(self, card: &Claims) -> Self {
        self.with("version", card.version().as_str())
            .with("claimed_cpr", card.attribute("cpr"))
            .with("claimed_role", card.attribute("role"))
            .with("claimed_authorisation_code", card.attribute("authorisation_code"))
            .with("claimed_system", card.system().name())
            .with("claimed_care_provider_id", card.system().care_provider_id())
    }

    /// Adds the certificate that signed the request for a card.
    pub(crate) fn with_holder(self, certificate: &Certificate) -> Self {
        self.with("subject_serial", certificate.subject_serial())
            .with("certificate_serial", certificate.serial_number().as_str())
    }

    /// Adds the holder's names from the certificate, and the card's names as `claimed_` fields where they differ.
    pub(crate) fn with_names(self, holder: &Certificate, card: &Claims) -> Self {
        let [given_name, surname] = holder.personal_names();
        let claimed = |name, certified| card.attribute(name).filter(|&claimed| Some(claimed) != certified);
        self.with("given_name", given_name)
            .with("surname", surname)
            .with("claimed_given_name", claimed("given_name", given_name))
            .with("claimed_surname", claimed("surname", surname))
    }
}

crate::redacted_debug!(AuditRecord { event, time });

/// The audit log for records that must be durable before a call is accepted.
pub trait AuditSink: Send + Sync {
    /// Returns once `record` is durable. After an error the call is refused.
    ///
    /// If the sink knows that the authorisation register has rejected the record's claim, it should return
    /// [`AuthorisationRefused`](crate::ErrorCode::AuthorisationRefused).
    fn write(&self, record: &AuditRecord) -> Result<()>;
}

impl<F: Fn(&AuditRecord) -> Result<()> + Send + Sync> AuditSink for F {
    fn write(&self, record: &AuditRecord) -> Result<()> {
        self(record)
    }
}
