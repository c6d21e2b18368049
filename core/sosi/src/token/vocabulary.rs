//! The names that OIOSAML and the token service give to things.

pub(crate) const HOLDER_OF_KEY: &str = "urn:oasis:names:tc:SAML:2.0:cm:holder-of-key";
pub(crate) const BEARER: &str = "urn:oasis:names:tc:SAML:2.0:cm:bearer";
pub(crate) const PERSISTENT: &str = "urn:oasis:names:tc:SAML:2.0:nameid-format:persistent";
/// How each national role begins.
pub(crate) const NATIONAL_ROLE: &str = "urn:dk:healthcare:national-federation-role:";

/// The attributes of a clinician's IDWS token.
pub(crate) mod xua {
    pub(crate) const PATIENT: &str = "urn:oasis:names:tc:xacml:2.0:resource:resource-id";
    pub(crate) const ROLE: &str = "urn:oasis:names:tc:xacml:2.0:subject:role";
    pub(crate) const NAME: &str = "urn:oasis:names:tc:xspa:1.0:subject:subject-id";
    pub(crate) const ORGANISATION: &str = "urn:oasis:names:tc:xspa:1.0:subject:organization";
}
/// The audience of employees' bootstrap tokens.
pub(crate) const STS_AUDIENCE: &str = "https://sts.sosi.dk/";
/// The audience of citizens' bootstrap tokens.
pub(crate) const CITIZENS_AUDIENCE: &str = "https://bootstrap.sts.nspop.dk/";

/// Attributes of OIOSAML 3.
pub(crate) mod v3 {
    pub(crate) const SPEC_VERSION: &str = "https://data.gov.dk/model/core/specVersion";
    pub(crate) const HEALTH_VERSION: &str = "https://healthcare.data.gov.dk/model/core/specVersion";
    pub(crate) const ASSURANCE: &str = "https://data.gov.dk/concept/core/nsis/loa";
    pub(crate) const UUID: &str = "https://data.gov.dk/model/core/eid/professional/uuid/persistent";
    pub(crate) const CPR: &str = "https://data.gov.dk/model/core/eid/cprNumber";
    pub(crate) const CVR: &str = "https://data.gov.dk/model/core/eid/professional/cvr";
    pub(crate) const ORGANISATION: &str = "https://data.gov.dk/model/core/eid/professional/orgName";
    pub(crate) const PRIVILEGES: &str = "https://data.gov.dk/model/core/eid/privilegesIntermediate";
    pub(crate) const BOOTSTRAP_TOKEN: &str = "https://data.gov.dk/model/core/eid/bootstrapToken";
}

/// Attributes of OIOSAML 2, and those of its health profile.
pub(crate) mod v2 {
    pub(crate) const SPEC_VERSION: &str = "dk:gov:saml:attribute:SpecVer";
    pub(crate) const ASSURANCE: &str = "dk:gov:saml:attribute:AssuranceLevel";
    pub(crate) const CPR: &str = "dk:gov:saml:attribute:CprNumberIdentifier";
    pub(crate) const CVR: &str = "dk:gov:saml:attribute:CvrNumberIdentifier";
    pub(crate) const RID: &str = "dk:gov:saml:attribute:RidNumberIdentifier";
    pub(crate) const ORGANISATION: &str = "urn:oid:2.5.4.10";
    pub(crate) const COMMON_NAME: &str = "urn:oid:2.5.4.3";
    pub(crate) const SURNAME: &str = "urn:oid:2.5.4.4";
    pub(crate) const UID: &str = "urn:oid:0.9.2342.19200300.100.1.1";
    pub(crate) const EMAIL: &str = "urn:oid:0.9.2342.19200300.100.1.3";
    pub(crate) const CERTIFICATE_ISSUER: &str = "urn:oid:2.5.29.29";
    pub(crate) const CERTIFICATE_SERIAL: &str = "urn:oid:2.5.4.5";
    pub(crate) const PRIVILEGES: &str = "dk:gov:saml:attribute:Privileges_intermediate";
    /// It holds a bootstrap token in a login assertion, and the card in a start-up assertion.
    pub(crate) const DISCOVERY: &str = "urn:liberty:disco:2006-08:DiscoveryEPR";
    pub(crate) const SUBJECT_RELATIONS: &str = "urn:dk:healthcare:saml:attribute:SubjectRelations";
    pub(crate) const ON_BEHALF_OF: &str = "dk:healthcare:saml:attribute:OnBehalfOf";
    pub(crate) const SYSTEM_NAME: &str = "dk:healthcare:saml:attribute:ITSystemName";
    pub(crate) const GIVEN_NAME: &str = "dk:healthcare:saml:attribute:UserGivenName";
    pub(crate) const ROLE: &str = "dk:healthcare:saml:attribute:UserEducationCode";
    pub(crate) const AUTHORISATION_CODE: &str = "dk:healthcare:saml:attribute:UserAuthorizationCode";
}

/// One of the token service's ways to turn one token into another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Exchange {
    /// An employee's bootstrap token for an ID card.
    Bst2Sosi,
    /// An ID card for an assertion that starts a web application.
    Sosi2OioSaml,
    /// A citizen's bootstrap token for an IDWS token.
    Bst2Idws,
    /// A citizen's JWT for an IDWS token.
    Jwt2Idws,
}

impl Exchange {
    /// Its name at the national token service, such as `BST2SOSI`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Bst2Sosi => "BST2SOSI",
            Self::Sosi2OioSaml => "Sosi2OIOSaml",
            Self::Bst2Idws => "Bst2Idws",
            Self::Jwt2Idws => "JWT2Idws",
        }
    }

    /// The exchange with this [`Self::name`].
    pub fn from_name(name: &str) -> Option<Self> {
        [Self::Bst2Sosi, Self::Sosi2OioSaml, Self::Bst2Idws, Self::Jwt2Idws]
            .into_iter()
            .find(|known| known.name() == name)
    }

    /// Its address at the token service that has the address `sts`: its name replaces the last part of the path.
    pub fn address(self, sts: &str) -> String {
        let (path, query) = sts.split_at(sts.find('?').unwrap_or(sts.len()));
        let path = path.trim_end_matches('/');
        match path.rsplit_once('/').filter(|(folder, _)| !folder.ends_with('/')) {
            Some((folder, _)) => format!("{folder}/{}{query}", self.name()),
            None => format!("{path}/sts/services/{}{query}", self.name()),
        }
    }
}

/// The set of attributes that a bootstrap token has.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum BootstrapProfile {
    /// An employee's, from a local identity provider.
    Oioh3,
    /// An employee's or a citizen's, from NemLog-in.
    Oio3,
    /// An employee's, from the health sector's login broker, SEB.
    Oioh2,
    /// A citizen's, from SEB.
    Oio2,
}

impl BootstrapProfile {
    /// `OIOH3`, `OIO3`, `OIOH2` or `OIO2`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Oioh3 => "OIOH3",
            Self::Oio3 => "OIO3",
            Self::Oioh2 => "OIOH2",
            Self::Oio2 => "OIO2",
        }
    }
}

/// How sure an identity provider is of who logged in, on the scale of NSIS.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Assurance {
    /// `Low`, or 1 and 2 in OIOSAML 2.
    Low,
    /// `Substantial`, or 3.
    Substantial,
    /// `High`, or 4.
    High,
}

impl Assurance {
    /// `Low`, `Substantial` or `High`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Low => "Low",
            Self::Substantial => "Substantial",
            Self::High => "High",
        }
    }

    /// The level with this [`Self::name`], in any case, or with this number in OIOSAML 2.
    pub fn from_name(name: &str) -> Option<Self> {
        match name.to_ascii_lowercase().as_str() {
            "low" | "1" | "2" => Some(Self::Low),
            "substantial" | "3" => Some(Self::Substantial),
            "high" | "4" => Some(Self::High),
            _ => None,
        }
    }
}

/// What a token seems to be for. Nothing on the wire says so, so this is for explaining and never for trusting.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum TokenKind {
    /// An identity provider's token for a token service.
    Bootstrap,
    /// An OIOSAML assertion that logs a user in at a web application. It may carry a bootstrap token.
    Login,
    /// A token service's token for a call to a service.
    Idws,
    /// A `saml:EncryptedAssertion`, which only its recipient can read.
    Encrypted,
    /// A JSON Web Token, which a token service exchanges for an IDWS token.
    Jwt,
}

impl TokenKind {
    /// `bootstrap`, `login`, `idws`, `encrypted` or `jwt`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Bootstrap => "bootstrap",
            Self::Login => "login",
            Self::Idws => "idws",
            Self::Encrypted => "encrypted",
            Self::Jwt => "jwt",
        }
    }
}
