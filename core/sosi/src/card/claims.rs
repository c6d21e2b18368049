//! What a card says.

use std::time::Duration;

use super::vocabulary::{DgwsVersion, FIELDS, Field, UNVERIFIED, VERIFIED_AT};
use super::{ItSystem, User};
use crate::error::{Error, ErrorCode, Result};
use crate::time::{Instant, WireTime};

/// The longest lifetime of a card.
pub(crate) const MAX_LIFETIME: Duration = Duration::from_secs(24 * 3600);
/// How far issuers set a card's start back, to absorb differences between clocks.
pub(crate) const BACKDATING: Duration = Duration::from_secs(5 * 60);

/// A card's validity period. When summer time ends, a local time can mean two instants. The earlier is chosen, unless
/// only the later gives a valid lifetime, so no card is taken to expire later than its issuer meant.
pub(super) fn validity(start: WireTime, end: WireTime) -> (Instant, Instant) {
    let end = if end.earlier > start.earlier { end.earlier } else { end.later };
    (if end.since(start.earlier) > MAX_LIFETIME { start.later } else { start.earlier }, end)
}

/// What a card says. Whether it is true depends on where it came from: see [`VerifiedCard`](super::VerifiedCard).
#[derive(Clone, PartialEq, Eq)]
pub struct Claims {
    pub(super) id: String,
    pub(super) version: DgwsVersion,
    /// On the 1.0.1 scale.
    pub(super) level: u8,
    pub(super) issuer: String,
    pub(super) name_id: String,
    pub(super) name_id_format: String,
    pub(super) issued_at: Instant,
    pub(super) not_before: Instant,
    pub(super) not_on_or_after: Instant,
    pub(super) certificate_hash: Option<String>,
    pub(super) system_certificate_hash: Option<String>,
    pub(super) user: Option<User>,
    pub(super) system: ItSystem,
    /// Names and values of the attributes that the profile does not define.
    pub(super) others: Vec<(String, String)>,
}

impl Claims {
    /// The card's unique, opaque ID.
    pub fn id(&self) -> &str {
        &self.id
    }

    /// Its DGWS version.
    pub fn version(&self) -> DgwsVersion {
        self.version
    }

    /// Its authentication level, on the 1.0.1 scale in every version: 1 none, 2 password,
    /// 3 a system's certificate, 4 an employee's certificate.
    pub fn level(&self) -> u8 {
        self.level
    }

    /// The name of the token service or system that issued it.
    pub fn issuer(&self) -> &str {
        &self.issuer
    }

    /// The subject's `NameID`. It is often not the CPR number: take that from [`Self::user`].
    pub fn name_id(&self) -> &str {
        &self.name_id
    }

    /// The format of the `NameID`, such as `medcom:cprnumber` or `medcom:other`.
    pub fn name_id_format(&self) -> &str {
        &self.name_id_format
    }

    /// When it says that it was issued. Issuers set this five minutes back.
    pub fn issued_at(&self) -> Instant {
        self.issued_at
    }

    /// The first instant at which it is valid.
    pub fn not_before(&self) -> Instant {
        self.not_before
    }

    /// The first instant at which it has expired.
    pub fn not_on_or_after(&self) -> Instant {
        self.not_on_or_after
    }

    /// The user, or `None` on a system card.
    pub fn user(&self) -> Option<&User> {
        self.user.as_ref()
    }

    /// The system and its care provider.
    pub fn system(&self) -> &ItSystem {
        &self.system
    }

    /// The value of an attribute, by its name on the wire (`medcom:UserRole`) or its short name (`role`).
    ///
    /// The short names are `id`, `version`, `type`, `level`, `certificate_hash`, `system_certificate_hash`, `cpr`,
    /// `given_name`, `surname`, `email`, `role`, `authorisation_code`, `occupation`, `system_name`,
    /// `care_provider_id` and `care_provider_name`.
    pub fn attribute(&self, name: &str) -> Option<&str> {
        match Field::named(name) {
            Some(field) => self.field(field),
            None => self.other("", name),
        }
    }

    /// Every attribute, by its name on the wire: the profile's in their order, and then any others.
    pub fn attributes(&self) -> impl Iterator<Item = (&str, &str)> {
        let known =
            FIELDS.iter().filter_map(|&field| Some((field.wire_name(self.version), self.field(field)?)));
        known.chain(self.others.iter().map(|(name, value)| (name.as_str(), value.as_str())))
    }

    /// On a partly verified card: what the user claimed for an attribute that the token service could not check.
    /// [`Self::attribute`] never gives such a value.
    pub fn unverified_attribute(&self, name: &str) -> Option<&str> {
        self.other(UNVERIFIED, Field::named(name)?.short_name())
    }

    /// When a register last confirmed an attribute, if the token service says so.
    pub fn verified_at(&self, name: &str) -> Option<Instant> {
        WireTime::parse(self.other(VERIFIED_AT, Field::named(name)?.short_name())?).map(|time| time.earlier)
    }

    /// Each short name for which [`Self::unverified_attribute`] has a value, with that value.
    pub fn unverified_attributes(&self) -> impl Iterator<Item = (&str, &str)> {
        self.marked(UNVERIFIED).filter_map(|name| Some((name, self.unverified_attribute(name)?)))
    }

    /// Each short name for which [`Self::verified_at`] has a time, with that time.
    pub fn verification_times(&self) -> impl Iterator<Item = (&str, Instant)> {
        self.marked(VERIFIED_AT).filter_map(|name| Some((name, self.verified_at(name)?)))
    }

    fn marked(&self, prefix: &'static str) -> impl Iterator<Item = &str> {
        self.others.iter().filter_map(move |(name, _)| name.strip_prefix(prefix))
    }

    /// Whether the token service left an attribute unchecked because a register was down.
    pub fn is_partly_verified(&self) -> bool {
        self.others.iter().any(|(name, _)| name.starts_with(UNVERIFIED))
    }

    /// Checks that `at` is within the card's validity period.
    pub(crate) fn check_time(&self, at: Instant) -> Result<()> {
        if at < self.not_before {
            let message = format!(
                "the card is valid from {}, and the time is {at}; check both clocks",
                self.not_before
            );
            return Err(Error::new(ErrorCode::CardNotYetValid, message));
        }
        if at >= self.not_on_or_after {
            let message =
                format!("the card expired at {}, and the time is {at}; log in again", self.not_on_or_after);
            return Err(Error::new(ErrorCode::CardExpired, message));
        }
        Ok(())
    }

    /// Whether the card has this user (or none, for `None`), system and version. A `user` without a CPR number matches
    /// any user.
    pub(crate) fn is_for(&self, user: Option<&User>, system: &ItSystem, version: DgwsVersion) -> bool {
        let is_user = match (user, self.user()) {
            (Some(asked), Some(own)) => asked.cpr().is_empty() || asked.cpr() == own.cpr(),
            (asked, own) => asked.is_none() && own.is_none(),
        };
        is_user
            && self.version == version
            && self.system.name.trim() == system.name.trim()
            && self.system.care_provider_format == system.care_provider_format
            && self.system.care_provider_id == system.care_provider_id
    }

    /// The hash of the certificate that must sign messages which carry this card.
    pub(crate) fn message_signer_hash(&self) -> Option<&str> {
        self.field(if self.version == DgwsVersion::V1_1 {
            Field::SystemCertificateHash
        } else {
            Field::CertificateHash
        })
    }

    /// A field as it is on the wire.
    pub(crate) fn field(&self, field: Field) -> Option<&str> {
        match field {
            Field::Id => Some(&self.id),
            Field::Version => Some(self.version.as_str()),
            Field::Type => Some(if self.user.is_some() { "user" } else { "system" }),
            Field::Level => {
                let highest = if self.version == DgwsVersion::V1_1 { 3 } else { 4 };
                ["0", "1", "2", "3", "4"].get(usize::from(self.level.min(highest))).copied()
            }
            Field::CertificateHash => self.certificate_hash.as_deref(),
            Field::SystemCertificateHash => self.system_certificate_hash.as_deref(),
            Field::SystemName => Some(&self.system.name),
            Field::CareProviderId => Some(&self.system.care_provider_id),
            Field::CareProviderName => Some(&self.system.care_provider_name),
            _ => self.user.as_ref()?.get(field),
        }
    }

    fn other(&self, prefix: &str, name: &str) -> Option<&str> {
        self.others
            .iter()
            .find(|other| other.0.strip_prefix(prefix) == Some(name))
            .map(|other| other.1.as_str())
    }
}

crate::redacted_debug!(Claims { version, level, not_on_or_after });
