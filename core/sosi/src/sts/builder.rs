//! Sets up a token service.

use std::collections::HashSet;
use std::sync::Arc;
use std::time::Duration;

use segl_xmlsig::xml::is_ncname;

use super::{AllowedSystem, IdwsService, JwtIssuer, Settings, Sts, WebApplication};
use crate::admission::Addresses;
use crate::card::{BACKDATING, MAX_LIFETIME};
use crate::error::{Error, Result};
use crate::federation::Federation;
use crate::signer::{Algorithm, SigningKey};
use crate::token::{Assurance, TokenIssuer};

impl Sts {
    /// Starts a token service that writes `issuer` in its cards, and allows no system yet.
    pub fn builder(federation: &Federation, issuer: &str) -> StsBuilder {
        StsBuilder(Settings {
            federation: federation.clone(),
            issuer: issuer.to_owned(),
            allowed: Vec::new(),
            addresses: Addresses::default(),
            request_window: Duration::from_secs(15 * 60),
            lifetime: MAX_LIFETIME,
            algorithm: Algorithm::default(),
            issues_partly_verified: false,
            requires_system_certificate_hash: false,
            token_issuers: Vec::new(),
            min_assurance: Assurance::Substantial,
            decryption_keys: Vec::new(),
            web_applications: Vec::new(),
            jwt_issuers: Vec::new(),
            idws_services: Vec::new(),
        })
    }
}

/// Sets up an [`Sts`]. Mistakes are reported by [`Self::build`].
#[derive(Clone, Debug)]
#[must_use]
pub struct StsBuilder(Settings);

impl StsBuilder {
    /// Adds to the allow list.
    pub fn allow(mut self, system: AllowedSystem) -> Self {
        self.0.allowed.push(system);
        self
    }

    /// Adds a URL by which clients know this service. If it has any, a DGWS 1.1 request must be signed for one.
    pub fn address(mut self, address: &str) -> Self {
        self.0.addresses.add(address);
        self
    }

    /// How old a client's card may be, by its `IssueInstant`, which clients set five minutes back.
    /// Fifteen minutes by default.
    ///
    /// A login's replay entry lasts for this window, so whoever shares a replay store must have the same one. A longer
    /// window would accept a login again that a shorter one has forgotten.
    pub fn request_window(self, request_window: Duration) -> Self {
        Self(Settings { request_window, ..self.0 })
    }

    /// How long issued cards live: 24 hours by default and at most, from five minutes before they are issued.
    pub fn lifetime(self, lifetime: Duration) -> Self {
        Self(Settings { lifetime, ..self.0 })
    }

    /// How cards are signed. With SHA-256 by default.
    pub fn algorithm(self, algorithm: Algorithm) -> Self {
        Self(Settings { algorithm, ..self.0 })
    }

    /// Segl's extension: each card says when its attributes were verified, and while the authorisation register
    /// is down, cards are issued with the role and the authorisation code marked as unverified.
    pub fn partly_verified(self, issues_partly_verified: bool) -> Self {
        Self(Settings { issues_partly_verified, ..self.0 })
    }

    /// Refuses an employee's DGWS 1.1 card that does not name the system's certificate, as those of older clients
    /// do not. Any system of the organisation can log in with a copy of such a card. Off by default.
    pub fn require_system_certificate_hash(self, is_required: bool) -> Self {
        Self(Settings { requires_system_certificate_hash: is_required, ..self.0 })
    }

    /// Trusts an identity provider. The first turns on the exchanges that it has audiences for.
    pub fn token_issuer(mut self, issuer: TokenIssuer) -> Self {
        self.0.token_issuers.push(issuer);
        self
    }

    /// The lowest assurance of a token. `Substantial` by default, and a citizen's login never counts below that.
    pub fn min_assurance(self, min_assurance: Assurance) -> Self {
        Self(Settings { min_assurance, ..self.0 })
    }

    /// Adds a key that bootstrap tokens may be encrypted for. Use one that signs nothing: a weakness in decryption
    /// could otherwise be used to sign cards.
    pub fn decryption_key(mut self, key: SigningKey) -> Self {
        self.0.decryption_keys.push(key);
        self
    }

    /// Registers a web application. The first turns on `Sosi2OIOSaml`.
    pub fn web_application(mut self, application: WebApplication) -> Self {
        self.0.web_applications.push(application);
        self
    }

    /// Trusts an issuer of citizens' JWTs.
    pub fn jwt_issuer(mut self, issuer: JwtIssuer) -> Self {
        self.0.jwt_issuers.push(issuer);
        self
    }

    /// Registers a service that takes IDWS tokens. `Bst2Idws` and `JWT2Idws` each need one, and an issuer.
    pub fn idws_service(mut self, service: IdwsService) -> Self {
        self.0.idws_services.push(service);
        self
    }

    /// Checks the settings and makes the token service.
    pub fn build(self) -> Result<Sts> {
        let settings = self.0;
        settings.addresses.check_settings()?;
        settings.token_issuers.iter().try_for_each(TokenIssuer::check_settings)?;
        settings.web_applications.iter().try_for_each(WebApplication::check_settings)?;
        settings.jwt_issuers.iter().try_for_each(JwtIssuer::check_settings)?;
        settings.idws_services.iter().try_for_each(IdwsService::check_settings)?;
        let (mut issuers, mut jwt_issuers, mut audiences) = (HashSet::new(), HashSet::new(), HashSet::new());
        let problem = if !settings.token_issuers.iter().all(|issuer| issuers.insert(issuer.name())) {
            "a token issuer is registered twice; give one entry all its certificates and audiences"
        } else if !settings.web_applications.iter().all(|known| audiences.insert(&known.audience)) {
            "two web applications have the same audience; give each its own"
        } else if !settings.jwt_issuers.iter().all(|issuer| jwt_issuers.insert(&issuer.name)) {
            "a JWT issuer is registered twice; give one entry all its keys and audiences"
        } else if !settings.idws_services.iter().all(|known| audiences.insert(&known.audience)) {
            "an IDWS service has the audience of another, or of a web application; give each its own"
        } else if !is_ncname(&settings.issuer) {
            "the issuer must be an XML name such as EXAMPLE-STS, without spaces, colons or slashes"
        } else if settings.lifetime <= BACKDATING || settings.lifetime > MAX_LIFETIME {
            "the lifetime of cards must be at most 24 hours, and more than the 5 minutes by which they are backdated"
        } else if settings.request_window <= BACKDATING {
            "the request window must be more than the 5 minutes by which clients backdate their cards"
        } else {
            return Ok(Sts(Arc::new(settings)));
        };
        Err(Error::configuration(problem))
    }
}
