//! The claims in the request of an exchange.

use segl_xmlsig::xml::Element;

use super::only_child;
use crate::error::{Error, ErrorCode, Result};
use crate::identifier::normalise_cpr;
use crate::token::Relation;
use crate::token::vocabulary::v2;
use crate::wire::{Xml, ns};

const DIALECT: &str = "http://docs.oasis-open.org/wsfed/authorization/200706/authclaims";
const SYSTEM_NAME: &str = "medcom:ITSystemName";
const NAME_ID: &str = "sosi:SubjectNameID";
const ROLE: &str = "medcom:UserRole";
const AUTHORISATION_CODE: &str = "medcom:UserAuthorizationCode";

/// What a client asks to have on the card or in the IDWS token that it gets.
#[derive(Clone, Default, PartialEq, Eq)]
#[must_use]
pub struct ExchangeClaims(Vec<(String, String)>);

impl ExchangeClaims {
    /// The claims of the system `system_name`.
    pub fn new(system_name: &str) -> Self {
        Self::default().with(SYSTEM_NAME, system_name)
    }

    pub(super) fn for_citizen(cpr: &str, on_behalf_of: Option<&Relation>) -> Result<Self> {
        let claims = Self::default().with(v2::CPR, &normalise_cpr(cpr)?);
        Ok(on_behalf_of
            .into_iter()
            .fold(claims, |claims, other| claims.with(v2::ON_BEHALF_OF, &other.claim())))
    }

    /// Sets the card's `NameID`.
    pub fn with_name_id(self, name_id: &str) -> Self {
        self.with(NAME_ID, name_id)
    }

    /// Picks a role: an education code, a national role or [`User::NO_ROLE`](crate::User::NO_ROLE). A token service
    /// takes this or an authorisation code, not both.
    pub fn with_role(self, role: &str) -> Self {
        self.with(ROLE, role)
    }

    /// Picks one of the user's authorisations.
    pub fn with_authorisation_code(self, code: &str) -> Self {
        self.with(AUTHORISATION_CODE, code)
    }

    /// The system's name.
    pub fn system_name(&self) -> Option<&str> {
        self.get(SYSTEM_NAME)
    }

    /// The card's `NameID`.
    pub fn name_id(&self) -> Option<&str> {
        self.get(NAME_ID)
    }

    /// The role.
    pub fn role(&self) -> Option<&str> {
        self.get(ROLE)
    }

    /// The authorisation code.
    pub fn authorisation_code(&self) -> Option<&str> {
        self.get(AUTHORISATION_CODE)
    }

    /// The citizen's CPR number.
    pub fn cpr(&self) -> Option<&str> {
        self.get(v2::CPR)
    }

    /// The person whom the citizen asks to act for. It fails if the claim is there and cannot be read.
    pub fn on_behalf_of(&self) -> Result<Option<Relation>> {
        let Some((_, claim)) = self.iter().find(|claim| claim.0 == v2::ON_BEHALF_OF) else { return Ok(None) };
        let message = "the claim OnBehalfOf is empty, or is not a known ground and a CPR number; to act for nobody \
                       else, leave it out";
        Relation::from_claim(claim).map(Some).ok_or_else(|| Error::new(ErrorCode::EnvelopeInvalid, message))
    }

    /// The name and value of every claim.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &str)> {
        self.0.iter().map(|(name, value)| (name.as_str(), value.as_str()))
    }

    /// Checks what a token service demands of the claims, and gives the system's name.
    pub(crate) fn check(&self) -> Result<&str> {
        let message = match self.system_name() {
            None => "the request lacks the claim medcom:ITSystemName; give the system's name",
            Some(_) if self.role().is_some() && self.authorisation_code().is_some() => {
                "the request claims both a role and an authorisation code; leave the role out"
            }
            Some(name) => return Ok(name),
        };
        Err(Error::new(ErrorCode::EnvelopeInvalid, message))
    }

    /// The CPR number that an exchange for an IDWS token demands, as ten digits.
    pub(crate) fn check_cpr(&self) -> Result<String> {
        self.cpr().and_then(|cpr| normalise_cpr(cpr).ok()).ok_or_else(|| {
            let message = format!("the request lacks the claim {}; give the citizen's ten digits", v2::CPR);
            Error::new(ErrorCode::EnvelopeInvalid, message)
        })
    }

    fn with(mut self, name: &str, value: &str) -> Self {
        self.0.retain(|claim| claim.0 != name);
        self.0.push((name.to_owned(), value.trim().to_owned()));
        self
    }

    fn get(&self, name: &str) -> Option<&str> {
        self.iter().find(|claim| claim.0 == name).map(|claim| claim.1).filter(|value| !value.is_empty())
    }

    pub(super) fn write(&self, xml: &mut Xml) {
        if self.0.is_empty() {
            return;
        }
        xml.element("wst:Claims", &[("xmlns:auth", ns::AUTH), ("Dialect", DIALECT)], |xml| {
            for (name, value) in self.iter() {
                xml.element("auth:ClaimType", &[("Uri", name)], |xml| xml.leaf("auth:Value", &[], value));
            }
        });
    }

    pub(super) fn read(claims: Option<Element<'_, '_>>) -> Result<Self> {
        let mut read = Self::default();
        let mut names = foldhash::HashSet::default();
        for claim in claims.iter().flat_map(Element::children) {
            let name = claim.attribute("Uri").filter(|_| claim.is(ns::AUTH, "ClaimType"));
            let value = only_child(claim, ns::AUTH, "Value")?.and_then(|value| value.trimmed_text());
            match name.map(|name| name.decode()).zip(value) {
                Some((name, value)) if names.insert(name.clone()) => read.0.push((name.into(), value.into())),
                _ => {
                    let message =
                        "each claim must be an auth:ClaimType with a Uri of its own and one auth:Value";
                    return Err(Error::at(claim, ErrorCode::EnvelopeInvalid, message));
                }
            }
        }
        Ok(read)
    }
}

crate::redacted_debug!(ExchangeClaims { system_name() });
