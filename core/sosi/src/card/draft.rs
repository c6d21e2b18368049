//! A card before it is signed.

use std::time::Duration;

use segl_xmlsig::base64;
use segl_xmlsig::dsig::PendingSignature;
use segl_xmlsig::limits::Limits;
use segl_xmlsig::xml::{Document, is_ncname};

use super::claims::{BACKDATING, MAX_LIFETIME, validity};
use super::vocabulary::{CARD_ID, DgwsVersion, FORMAT_CPR, FORMAT_OTHER, Field};
use super::write::{END_TAG, write};
use super::{Claims, Credentials, IdCard, ItSystem, ReadCard, User};
use crate::certificate::Certificate;
use crate::error::{Error, ErrorCode, Result};
use crate::saml::prepare_signature;
use crate::signer::{Algorithm, Signer, complete_signature};
use crate::time::Instant;
use crate::wire::random_id;

/// What a card will say. One draft can make any number of cards, each with a new ID and new times.
#[derive(Clone)]
#[must_use]
pub struct CardDraft {
    pub(crate) user: Option<User>,
    pub(crate) system: ItSystem,
    pub(crate) version: DgwsVersion,
    pub(crate) level: u8,
    pub(crate) algorithm: Algorithm,
    lifetime: Duration,
    id: Option<String>,
    issuer: Option<String>,
    name_id: Option<(String, String)>,
    pub(crate) system_certificate: Option<Certificate>,
    pub(crate) others: Vec<(String, String)>,
}

impl CardDraft {
    /// A user card, at level 4: to be signed with the user's employee certificate.
    pub fn for_user(user: User, system: ItSystem) -> Self {
        Self { user: Some(user), level: 4, ..Self::for_system(system) }
    }

    /// A system card, at level 3: to be signed with a company or system certificate.
    pub fn for_system(system: ItSystem) -> Self {
        Self {
            user: None,
            system,
            version: DgwsVersion::default(),
            level: 3,
            algorithm: Algorithm::default(),
            lifetime: MAX_LIFETIME,
            id: None,
            issuer: None,
            name_id: None,
            system_certificate: None,
            others: Vec::new(),
        }
    }

    /// The DGWS version. 1.0.1 by default.
    pub fn version(self, version: DgwsVersion) -> Self {
        Self { version, ..self }
    }

    /// The level of the signed card, 3 or 4. A user card is level 3 if the system's certificate signs it.
    pub fn level(self, level: u8) -> Self {
        Self { level, ..self }
    }

    /// How it is signed. With SHA-256 by default.
    pub fn algorithm(self, algorithm: Algorithm) -> Self {
        Self { algorithm, ..self }
    }

    /// The card's lifetime: 24 hours by default and at most. It starts five minutes before the card is made.
    pub fn lifetime(self, lifetime: Duration) -> Self {
        Self { lifetime, ..self }
    }

    /// A fixed ID in place of a random one. A token service accepts each ID once.
    pub fn id(self, id: &str) -> Self {
        Self { id: Some(id.to_owned()), ..self }
    }

    /// The issuer: by default the system's name. The schema wants an XML name, so other characters become `_`.
    pub fn issuer(self, issuer: &str) -> Self {
        Self { issuer: Some(issuer.to_owned()), ..self }
    }

    /// The subject's `NameID`: by default the CPR number, or on a system card the care provider's ID.
    pub fn name_id(self, format: &str, value: &str) -> Self {
        Self { name_id: Some((format.to_owned(), value.to_owned())), ..self }
    }

    /// In DGWS 1.1, the certificate of the system that will send the login and sign the messages. The card names it,
    /// so no other system can log in with a copy. A session sets this from its client's key. Older versions ignore it.
    pub fn system_certificate(self, certificate: &Certificate) -> Self {
        Self { system_certificate: Some(certificate.clone()), ..self }
    }

    /// Adds an attribute that the profile does not define. Token services drop these, and schemas refuse them.
    pub fn attribute(mut self, name: &str, value: &str) -> Self {
        self.others.retain(|other| other.0 != name);
        self.others.push((name.to_owned(), value.to_owned()));
        self
    }

    /// Makes a card and signs it: [`Self::prepare`] and [`PendingCard::complete`] in a row.
    pub fn sign(&self, signer: &dyn Signer, now: Instant) -> Result<IdCard> {
        self.prepare(Some(signer.certificate()), now)?.sign(signer)
    }

    /// Makes a card that waits for its signature. Give the signer's certificate if it is known, so that the
    /// card can state its hash; otherwise the token service adds that.
    pub fn prepare(&self, certificate: Option<&Certificate>, now: Instant) -> Result<PendingCard> {
        let mut pending = self.prepare_for(certificate, now)?;
        pending.expected_signer = certificate.cloned();
        Ok(pending)
    }

    /// For tests and mocks: the card that a token service whose key is `signer` would issue to `holder`, with
    /// none of its checks. In DGWS 1.1 it names `system` as the one that signs the messages.
    pub fn issue(
        &self,
        holder: &Certificate,
        system: Option<&Certificate>,
        signer: &dyn Signer,
        now: Instant,
    ) -> Result<IdCard> {
        let system_certificate = system.or(self.system_certificate.as_ref()).cloned();
        Self { system_certificate, ..self.clone() }.prepare_for(Some(holder), now)?.sign(signer)
    }

    /// Makes an unsigned card of level 1.
    pub fn without_credentials(&self, now: Instant) -> Result<IdCard> {
        self.unsigned(1, None, now)
    }

    /// Makes an unsigned card of level 2. The password travels in clear text.
    pub fn with_password(&self, username: &str, password: &str, now: Instant) -> Result<IdCard> {
        self.unsigned(2, Some(&Credentials::new(username, password)), now)
    }

    /// Makes an unsigned card of this draft's level, which only names the user to a gateway that holds the real one.
    pub fn placeholder(&self, now: Instant) -> Result<IdCard> {
        self.unsigned(self.level, None, now)
    }

    /// As [`Self::prepare`], for a card that states `holder`'s hash whoever signs it.
    pub(crate) fn prepare_for(&self, holder: Option<&Certificate>, now: Instant) -> Result<PendingCard> {
        let claims = self.claims(self.level, holder, now)?;
        let xml = write(&claims, None)?;
        let limits = Limits::default();
        let document = Document::parse(&xml, &limits).map_err(Error::xml)?;
        let signature = prepare_signature(&document, CARD_ID, self.algorithm)?;
        Ok(PendingCard { xml, claims, signature, algorithm: self.algorithm, expected_signer: None })
    }

    fn unsigned(&self, level: u8, credentials: Option<&Credentials>, now: Instant) -> Result<IdCard> {
        let claims = self.claims(level, None, now)?;
        Ok(IdCard::new(write(&claims, credentials)?, claims, None))
    }

    fn claims(&self, level: u8, holder: Option<&Certificate>, now: Instant) -> Result<Claims> {
        self.check()?;
        let is_v1_1 = self.version == DgwsVersion::V1_1;
        let hash = |certificate: &Certificate| self.version.write_certificate_hash(certificate);
        // In 1.1 this hash is an employee's, and its presence is what makes the card level 4.
        let certificate_hash = holder.filter(|_| !is_v1_1 || level == 4).map(hash);
        let (name_id_format, name_id) = self.name_id.clone().unwrap_or_else(|| match &self.user {
            Some(user) if user.cpr().is_empty() => (FORMAT_OTHER.to_owned(), self.system.name.clone()),
            Some(user) => (FORMAT_CPR.to_owned(), user.cpr().to_owned()),
            None => (self.system.care_provider_format.clone(), self.system.care_provider_id.clone()),
        });
        let not_before = now.whole_seconds() - BACKDATING;
        Ok(Claims {
            id: self.id.clone().map_or_else(|| random_id().map(|bytes| base64::encode(&bytes)), Ok)?,
            version: self.version,
            level: if is_v1_1 && certificate_hash.is_none() { level.min(3) } else { level },
            issuer: as_xml_name(self.issuer.as_deref().unwrap_or(&self.system.name)),
            name_id,
            name_id_format,
            issued_at: not_before,
            not_before,
            not_on_or_after: self.end(not_before, now),
            certificate_hash,
            system_certificate_hash: self
                .system_certificate
                .as_ref()
                .filter(|_| is_v1_1 && level >= 3)
                .map(hash),
            user: self.user.clone(),
            system: self.system.clone(),
            others: self.others.clone(),
        })
    }

    fn end(&self, start: Instant, now: Instant) -> Instant {
        let end = (start + self.lifetime).whole_seconds();
        let (_, read_as) = validity(self.version.readings(start), self.version.readings(end));
        // A 1.0 card has local times. If a short one ends in the hour that is repeated when summer time ends, it would
        // be read as expired at once. So its end is moved to just after that hour, where it is unambiguous.
        if read_as < end && read_as <= now {
            return Instant::from_unix_seconds((end.unix_seconds() / 3600 + 1) * 3600);
        }
        end
    }

    fn check(&self) -> Result<()> {
        let problem = if !(self.level == 3 || (self.level == 4 && self.user.is_some())) {
            "a signed card is level 3, or level 4 for a user; for levels 1 and 2 make an unsigned card"
        } else if self.user.as_ref().is_some_and(|user| user.uuid().is_some()) {
            "a user who is known by UUID logs in with a token; to sign a card, give her names and CPR number"
        } else if self.lifetime <= BACKDATING || self.lifetime > MAX_LIFETIME {
            "a card's lifetime must be at most 24 hours, and more than the 5 minutes by which it is backdated"
        } else if self.others.iter().any(|other| other.0.is_empty() || Field::named(&other.0).is_some()) {
            "an added attribute needs a name of its own; set the profile's attributes on the user or the system"
        } else {
            return Ok(());
        };
        Err(Error::argument(problem))
    }
}

crate::redacted_debug!(CardDraft { version, level });

/// `text` with `_` for whatever an XML name cannot hold.
pub(crate) fn as_xml_name(text: &str) -> String {
    if is_ncname(text) {
        return text.to_owned();
    }
    let name: String = text.chars().map(|c| if is_ncname(&format!("_{c}")) { c } else { '_' }).collect();
    if is_ncname(&name) { name } else { format!("_{name}") }
}

/// A card that waits for its signature from a smart card, a key store or a signing server.
#[derive(Clone)]
pub struct PendingCard {
    xml: String,
    claims: Claims,
    signature: PendingSignature,
    algorithm: Algorithm,
    expected_signer: Option<Certificate>,
}

impl PendingCard {
    /// Restores a pending card from its [`Self::xml`] and [`Self::algorithm`], as in another process.
    #[doc(hidden)]
    pub fn restore(xml: &str, algorithm: Algorithm) -> Result<Self> {
        let limits = Limits::default();
        let document = Document::parse(xml, &limits).map_err(Error::xml)?;
        let card = ReadCard::read(document.root())?;
        if card.signature.is_some() || card.element.source() != xml || !xml.ends_with(END_TAG) {
            return Err(Error::argument("this is not the XML of a card that Segl has prepared"));
        }
        let signature = prepare_signature(&document, CARD_ID, algorithm)?;
        Ok(Self { xml: xml.to_owned(), claims: card.claims, signature, algorithm, expected_signer: None })
    }

    /// The bytes to hash and sign. They are not a hash themselves.
    pub fn bytes_to_sign(&self) -> &[u8] {
        self.signature.bytes_to_sign()
    }

    /// The card without its signature, for a signing server, which computes the bytes to sign itself.
    pub fn xml(&self) -> &str {
        &self.xml
    }

    /// The algorithm to sign [`Self::bytes_to_sign`] with.
    pub fn algorithm(&self) -> Algorithm {
        self.algorithm
    }

    /// What the card says, to show to whoever is asked to sign it.
    pub fn claims(&self) -> &Claims {
        &self.claims
    }

    /// Verifies `signature` and gives the signed card. After an error it can be called again.
    pub fn complete(&self, signature: &[u8], certificate: &Certificate) -> Result<IdCard> {
        if self.expected_signer.as_ref().is_some_and(|expected| expected != certificate) {
            let message = "the card was prepared for another certificate; prepare it again for this one";
            return Err(Error::new(ErrorCode::SigningMismatch, message));
        }
        let id = (self.claims.version.id_attribute(), self.claims.version.card_signature_id());
        let signature = complete_signature(&self.signature, signature, certificate, id)?;
        let xml = [&self.xml[..self.xml.len() - END_TAG.len()], &signature, END_TAG].concat();
        Ok(IdCard::new(xml, self.claims.clone(), Some(certificate.clone())))
    }

    pub(crate) fn sign(&self, signer: &dyn Signer) -> Result<IdCard> {
        self.complete(&signer.sign(self.algorithm, self.bytes_to_sign())?, signer.certificate())
    }
}

crate::redacted_debug!(PendingCard(claims));
