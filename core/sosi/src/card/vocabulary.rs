//! What each DGWS version calls the attributes of a card. To add an attribute, add a row here.

use std::fmt;
use std::str::FromStr;

use data_encoding::HEXUPPER;
use segl_xmlsig::base64;
use segl_xmlsig::crypto::HashAlgorithm;

use crate::certificate::Certificate;
use crate::error::Error;
use crate::time::{Instant, WireTime};

/// The ID of every card, by which its signature refers to it.
pub(crate) const CARD_ID: &str = "IDCard";
pub(crate) const HOLDER_OF_KEY: &str = "urn:oasis:names:tc:SAML:2.0:cm:holder-of-key";
pub(crate) const FORMAT_CPR: &str = "medcom:cprnumber";
pub(crate) const FORMAT_CVR: &str = "medcom:cvrnumber";
pub(crate) const FORMAT_OTHER: &str = "medcom:other";
pub(crate) const FORMATS: [&str; 9] = [
    FORMAT_CPR,
    FORMAT_CVR,
    "medcom:ynumber",
    "medcom:pnumber",
    "medcom:skscode",
    "medcom:communalnumber",
    "medcom:locationnumber",
    "medcom:itsystemname",
    FORMAT_OTHER,
];

/// Segl's own attributes for partly verified cards. Each is followed by the short name of an attribute.
pub(crate) const VERIFIED_AT: &str = "segl:VerifiedAt:";
pub(crate) const UNVERIFIED: &str = "segl:Unverified:";

/// A version of DGWS. It parses from and prints as `1.0`, `1.0.1` or `1.1`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum DgwsVersion {
    /// The version of 2006, with Danish local times.
    V1_0,
    /// The deployed version. Only the card is signed, so whoever holds it can use it.
    #[default]
    V1_0_1,
    /// The design of 2008, in which the system signs every message and a stolen card is useless.
    V1_1,
}

impl DgwsVersion {
    /// The version as a card spells it.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::V1_0 => "1.0",
            Self::V1_0_1 => "1.0.1",
            Self::V1_1 => "1.1",
        }
    }

    /// The name of the attribute that holds an element's ID.
    pub(crate) fn id_attribute(self) -> &'static str {
        if self == Self::V1_1 { "Id" } else { "id" }
    }

    pub(crate) fn card_signature_id(self) -> &'static str {
        if self == Self::V1_1 { "IdCardSignature" } else { "OCESSignature" }
    }

    pub(crate) fn write_time(self, time: Instant) -> String {
        if self == Self::V1_0 { time.whole_seconds().danish() } else { time.whole_seconds().to_string() }
    }

    /// The instants that `time` can be read as, once this version has written it. They differ only in DGWS 1.0.
    pub(crate) fn readings(self, time: Instant) -> WireTime {
        let exact = WireTime { earlier: time, later: time, has_zone: true };
        if self == Self::V1_0 { WireTime::parse(&time.danish()).unwrap_or(exact) } else { exact }
    }

    pub(crate) fn write_certificate_hash(self, certificate: &Certificate) -> String {
        let digest = HashAlgorithm::Sha1.digest(certificate.der());
        if self == Self::V1_1 { HEXUPPER.encode(digest.as_ref()) } else { base64::encode(digest.as_ref()) }
    }
}

impl FromStr for DgwsVersion {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let known =
            [Self::V1_0_1, Self::V1_0, Self::V1_1].into_iter().find(|version| version.as_str() == text);
        known.ok_or_else(|| Error::argument("the DGWS version must be 1.0, 1.0.1 or 1.1"))
    }
}

impl fmt::Display for DgwsVersion {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.as_str())
    }
}

/// The `AttributeStatement`s of a 1.0 or 1.0.1 card. A 1.1 card has only the first.
pub(crate) const STATEMENTS: [&str; 3] = [CARD_DATA, USER_LOG, SYSTEM_LOG];
pub(crate) const CARD_DATA: &str = "IDCardData";
pub(crate) const USER_LOG: &str = "UserLog";
const SYSTEM_LOG: &str = "SystemLog";

/// How a value is read: a token loses the white space around it, and text is kept as it was signed.
#[derive(PartialEq)]
enum ValueType {
    Token,
    Text,
}

macro_rules! fields {
    ($($field:ident $short:literal $statement:ident $value_type:ident $v1_0:literal $v1_1:literal)*) => {
        /// An attribute that the profile defines, in the order of writing.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(crate) enum Field { $($field,)* }

        pub(crate) const FIELDS: &[Field] = &[$(Field::$field,)*];
        const ROWS: &[(&str, &str, ValueType, [&str; 2])] = &[$(($short, $statement, ValueType::$value_type, [$v1_0, $v1_1]),)*];
    };
}

fields! {
    Id "id" CARD_DATA Token "sosi:IDCardID" "dgws:IDCardID"
    Version "version" CARD_DATA Token "sosi:IDCardVersion" "dgws:IDCardVersion"
    Type "type" CARD_DATA Token "sosi:IDCardType" "dgws:IDCardType"
    Level "level" CARD_DATA Token "sosi:AuthenticationLevel" "dgws:AuthenticationLevel"
    CertificateHash "certificate_hash" CARD_DATA Token "sosi:OCESCertHash" "dgws:ClientMOCESHash"
    SystemCertificateHash "system_certificate_hash" CARD_DATA Token "" "dgws:ClientVOCESHash"
    Cpr "cpr" USER_LOG Token "medcom:UserCivilRegistrationNumber" "dgws:UserCivilRegistrationNumber"
    GivenName "given_name" USER_LOG Text "medcom:UserGivenName" "dgws:UserGivenName"
    Surname "surname" USER_LOG Text "medcom:UserSurName" "dgws:UserSurName"
    Email "email" USER_LOG Text "medcom:UserEmailAddress" "dgws:UserEmailAddress"
    Role "role" USER_LOG Token "medcom:UserRole" "dgws:UserRole"
    AuthorisationCode "authorisation_code" USER_LOG Token "medcom:UserAuthorizationCode" "dgws:UserAuthorizationCode"
    Occupation "occupation" USER_LOG Text "medcom:UserOccupation" "dgws:UserOccupation"
    SystemName "system_name" SYSTEM_LOG Text "medcom:ITSystemName" "dgws:ITSystemName"
    CareProviderId "care_provider_id" SYSTEM_LOG Token "medcom:CareProviderID" "dgws:OrganisationID"
    CareProviderName "care_provider_name" SYSTEM_LOG Text "medcom:CareProviderName" "dgws:OrganisationName"
}

impl Field {
    /// The name that is the same in every version, for policies and look-ups.
    pub(crate) fn short_name(self) -> &'static str {
        ROWS[self as usize].0
    }

    /// Its name on the wire; empty if `version` lacks it.
    pub(crate) fn wire_name(self, version: DgwsVersion) -> &'static str {
        ROWS[self as usize].3[usize::from(version == DgwsVersion::V1_1)]
    }

    pub(crate) fn statement(self, version: DgwsVersion) -> &'static str {
        if version == DgwsVersion::V1_1 { CARD_DATA } else { ROWS[self as usize].1 }
    }

    pub(crate) fn is_token(self) -> bool {
        ROWS[self as usize].2 == ValueType::Token
    }

    /// Whether a card of any kind may lack it. A token service fills in the CPR number and the role.
    pub(crate) fn is_optional(self) -> bool {
        use Field::{
            AuthorisationCode, CertificateHash, Cpr, Email, Occupation, Role, SystemCertificateHash,
        };
        matches!(
            self,
            CertificateHash | SystemCertificateHash | Cpr | Email | Role | AuthorisationCode | Occupation
        )
    }

    pub(crate) fn is_about_user(self) -> bool {
        ROWS[self as usize].1 == USER_LOG
    }

    #[inline]
    pub(crate) fn from_wire_name(name: &str, version: DgwsVersion) -> Option<Self> {
        FIELDS.iter().copied().find(|field| field.wire_name(version) == name && !name.is_empty())
    }

    /// The field with this short name, or this name in any version.
    pub(crate) fn named(name: &str) -> Option<Self> {
        let by_short_name = FIELDS.iter().copied().find(|field| field.short_name() == name);
        by_short_name
            .or_else(|| Self::from_wire_name(name, DgwsVersion::V1_0_1))
            .or_else(|| Self::from_wire_name(name, DgwsVersion::V1_1))
    }
}
