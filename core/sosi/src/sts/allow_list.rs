//! The systems that may ask for cards and tokens.

use crate::card::ItSystem;
use crate::certificate::Certificate;
use crate::error::{Error, ErrorCode, Result};
use crate::identifier::normalise_cvr;
use crate::token::Exchange;

/// An entry in a token service's allow list.
#[derive(Clone, Debug, PartialEq, Eq)]
#[must_use]
pub struct AllowedSystem {
    cvr: String,
    name: Option<String>,
    subject_serial: Option<String>,
    /// Format and ID.
    care_providers: Vec<(String, String)>,
    vouches_for_users: bool,
    exchanges: Vec<Exchange>,
}

impl AllowedSystem {
    /// Every system of the organisation whose certificates have this CVR number.
    pub fn new(cvr: &str) -> Result<Self> {
        let cvr = normalise_cvr(cvr)?;
        Ok(Self {
            cvr,
            name: None,
            subject_serial: None,
            care_providers: Vec::new(),
            vouches_for_users: false,
            exchanges: Vec::new(),
        })
    }

    /// Narrows it to the system of this name.
    pub fn named(self, name: &str) -> Self {
        Self { name: Some(name.trim().to_owned()), ..self }
    }

    /// Narrows it to logins that the system certificate with this [`Certificate::subject_serial`] has signed.
    /// Only an employee signs a user's login before DGWS 1.1, so such a login does not match.
    pub fn with_subject_serial(self, subject_serial: &str) -> Self {
        Self { subject_serial: Some(subject_serial.trim().to_owned()), ..self }
    }

    /// Also lets it name a care provider by something that no certificate confirms, such as a `medcom:ynumber`.
    pub fn with_care_provider(mut self, format: &str, id: &str) -> Result<Self> {
        let named = ItSystem::identified_by("", format, id, "")?;
        if named.cvr().is_some() {
            return Err(Error::argument(
                "a CVR number on a card must be the certificate's; give it an entry of its own",
            ));
        }
        self.care_providers.push((format.to_owned(), named.care_provider_id().to_owned()));
        Ok(self)
    }

    /// Lets it have user cards of level 3, whose CPR number is the system's word and is not checked.
    pub fn vouching_for_users(self) -> Self {
        Self { vouches_for_users: true, ..self }
    }

    /// Lets it exchange employees' bootstrap tokens. The card's care provider is then the token's employer, whoever that is.
    pub fn exchanging_tokens(self) -> Self {
        self.exchanging(Exchange::Bst2Sosi)
    }

    /// Lets it use `exchange`. A request for an IDWS token has no system name, so only
    /// [a subject serial](Self::with_subject_serial) narrows that to one system. `Sosi2OIOSaml` needs no entry.
    pub fn exchanging(mut self, exchange: Exchange) -> Self {
        if !self.may_use(exchange) {
            self.exchanges.push(exchange);
        }
        self
    }

    /// Whether it may use `exchange`.
    #[doc(hidden)]
    pub fn may_use(&self, exchange: Exchange) -> bool {
        self.exchanges.contains(&exchange)
    }

    fn matches(&self, cvr: &str, name: Option<&str>, certificate: Option<&Certificate>) -> bool {
        let serial = certificate.and_then(Certificate::subject_serial);
        self.cvr == cvr
            && self.name.as_deref().zip(name).is_none_or(|(own, name)| own == name.trim())
            && self.subject_serial.as_deref().is_none_or(|pinned| serial == Some(pinned))
    }
}

/// Checks that the system which signed a request with `certificate`, and perhaps gave a `name`, may use `exchange`.
pub(super) fn check_exchanging(
    allowed: &[AllowedSystem],
    exchange: Exchange,
    certificate: &Certificate,
    name: Option<&str>,
) -> Result<()> {
    let cvr = certificate.system_cvr().ok_or_else(|| {
        let message = "the request is signed with a person's certificate; sign it with the system's";
        Error::new(ErrorCode::SignerNotClient, message)
    })?;
    if allowed.iter().any(|entry| entry.may_use(exchange) && entry.matches(cvr, name, Some(certificate))) {
        return Ok(());
    }
    let (column, named) = match name {
        Some(_) => ("exchanges_tokens", " and the system's name"),
        None => (exchange.name(), ""),
    };
    let message = format!(
        "the token service's allow list does not let this system exchange tokens here; ask its operator to set \
         `{column}` for the certificate's CVR number{named}"
    );
    Err(Error::new(ErrorCode::NotAuthorised, message))
}

/// The system that asks for a card.
pub(super) struct RequestingSystem<'a> {
    /// The CVR number in the certificate that signed the card.
    pub(super) cvr: &'a str,
    pub(super) system: &'a ItSystem,
    pub(super) system_certificate: Option<&'a Certificate>,
    pub(super) is_vouching: bool,
}

impl RequestingSystem<'_> {
    pub(super) fn check(&self, allowed: &[AllowedSystem]) -> Result<()> {
        let refuse = |message: &str| Err(Error::new(ErrorCode::NotAuthorised, message));
        let is_own = |entry: &&AllowedSystem| {
            entry.matches(self.cvr, Some(self.system.name()), self.system_certificate)
        };
        let mut entries: Vec<_> = allowed.iter().filter(is_own).collect();
        if entries.is_empty() {
            return refuse(
                "this system is not on the token service's allow list; ask its operator to add the CVR \
                           number and the system's name",
            );
        }
        let named = (self.system.care_provider_format(), self.system.care_provider_id());
        entries.retain(|entry| {
            self.system.cvr().is_some()
                || entry.care_providers.iter().any(|(format, id)| (&**format, &**id) == named)
        });
        if entries.is_empty() {
            return refuse(
                "the allow list does not let this system name that care provider; use the CVR number, or \
                           ask the operator to add it",
            );
        }
        if self.is_vouching && !entries.iter().any(|entry| entry.vouches_for_users) {
            return refuse(
                "the allow list does not let this system vouch for users; let the user sign with an \
                           employee's certificate, at level 4",
            );
        }
        Ok(())
    }
}
