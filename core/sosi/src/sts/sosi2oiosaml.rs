//! `Sosi2OIOSaml`: an ID card for an assertion that starts a web application.

use std::time::Duration;

use super::WebApplication;
use super::exchange::Checks;
use super::grant::{Checked, Grant};
use crate::admission::{AuditRecord, ReplayEntry};
use crate::card::{BACKDATING, Claims, DgwsVersion, IdCard, User};
use crate::envelope::{ExpectedSigner, Parsed};
use crate::error::{Error, ErrorCode, Result};
use crate::exchange::{ReadRequest, RequestFields, write_response};
use crate::signer::Signer;
use crate::time::Instant;
use crate::token::vocabulary::{PERSISTENT, v2};
use crate::token::{Assertion, Attribute, Confirmation, PendingToken};
use crate::wire::{Xml, ns, random_uuid};

/// How long the browser has to deliver an assertion.
const DELIVERY: Duration = Duration::from_secs(5 * 60);
const SUBJECT_NAME: &str = "urn:oasis:names:tc:SAML:1.1:nameid-format:X509SubjectName";

pub(super) struct StartUpRequest {
    fields: RequestFields,
    /// It has been verified.
    card: IdCard,
    user: User,
    web_application: WebApplication,
    replay: Option<ReplayEntry>,
}

impl StartUpRequest {
    pub(super) fn check(parsed: &Parsed<'_, '_>, checks: &mut Checks<'_>) -> Result<Self> {
        let settings = checks.settings;
        let ReadRequest { fields, token } = ReadRequest::read(parsed)?;
        checks.note("claimed_audience", fields.audience.as_deref());
        let element = parsed.only_card(Some(token))?;
        let card =
            parsed.verify_signed_card(element, &settings.federation, checks.now, &mut parsed.budget())?;
        checks.record = checks.record.clone().with_card(&card);
        // A DGWS 1.1 card is of no use without the key of the system that it names. That holds here too.
        let replay = (card.version() == DgwsVersion::V1_1)
            .then(|| checks.check_envelope(parsed, ExpectedSigner::NamedBy(&card), &fields.message_id))
            .transpose()?
            .map(|(_, replay)| replay);

        let named =
            settings.web_applications.iter().find(|known| Some(&known.audience) == fields.audience.as_ref());
        let web_application = named.cloned().ok_or_else(|| {
            let message = "no web application is registered with the audience in AppliesTo; check its spelling, or ask \
                           the token service's operator to add it";
            Error::new(ErrorCode::WrongAudience, message)
        })?;
        let Some(user) = card.user().filter(|_| card.level() >= web_application.min_level).cloned() else {
            let message = format!(
                "this web application needs a user's card of level {} or more; log the user in",
                web_application.min_level
            );
            return Err(Error::new(ErrorCode::LevelTooLow, message));
        };
        Ok(Self { fields, card: IdCard::extract(element)?, user, web_application, replay })
    }

    pub(super) fn grant(&self, checked: &Checked, signer: &dyn Signer, now: Instant) -> Result<Grant> {
        let (settings, web_application) = (&checked.settings, &self.web_application);
        checked.check_signer(signer, now)?;
        let usable = settings.federation.check_recipient(&web_application.certificate, now);
        usable.map_err(|error| error.clone().recast(error.code(), "the web application's certificate"))?;

        let assertion = self.assertion(&settings.issuer, now.whole_seconds())?;
        let record = AuditRecord::new(AuditRecord::ASSERTION_ISSUED, now)
            .with_card(self.card.unverified())
            .with("exchange", checked.record.field("exchange"))
            .with("message_signer", checked.record.field("message_signer"))
            .with("audience", web_application.audience.as_str())
            .with("assertion_id", assertion.id());
        // Most of these requests are not signed, so a copy is no attack. This entry only bounds each user's share.
        let share =
            ReplayEntry::new("segl-assertion-1", self.user.cpr(), &[assertion.id.as_bytes()], now + DELIVERY);
        let life = (assertion.issued_at - BACKDATING, assertion.end);
        let token = PendingToken::new(assertion, settings.algorithm)?.sign(signer)?;
        let token = token.encrypt(&web_application.certificate, web_application.encryption)?;
        let response =
            write_response(&self.fields, token.xml(), life, settings.algorithm, now)?.finish(Some(signer))?;
        Ok(Grant {
            card: Some(self.card.clone()),
            response,
            record,
            replays: self.replay.into_iter().chain([share]).collect(),
        })
    }

    fn assertion(&self, issuer: &str, now: Instant) -> Result<Assertion> {
        let (card, user) = (self.card.unverified(), &self.user);
        let (name, system) = (format!("{} {}", user.given_name(), user.surname()), card.system());
        let certificate = named_certificate(card);
        let serial = certificate.and_then(|[subject, ..]| subject_serial(subject));
        let by_cpr = format!("{}:{}", v2::CPR, user.cpr());
        let attributes = [
            (v2::SPEC_VERSION, Some("DK-SAML-2.0")),
            (v2::ASSURANCE, Some("3")),
            (v2::CPR, Some(user.cpr())),
            (v2::COMMON_NAME, Some(name.as_str())),
            (v2::GIVEN_NAME, Some(user.given_name())),
            (v2::SURNAME, Some(user.surname())),
            (v2::UID, serial.or(Some(&by_cpr))),
            (v2::EMAIL, user.email()),
            (v2::CVR, system.cvr()),
            (v2::ORGANISATION, Some(system.care_provider_name())),
            (v2::RID, serial.and_then(|serial| Some(serial.split_once("-RID:")?.1))),
            (v2::CERTIFICATE_ISSUER, certificate.map(|[_, issuer, _]| issuer)),
            (v2::CERTIFICATE_SERIAL, certificate.map(|[.., serial]| serial)),
            (v2::SYSTEM_NAME, Some(system.name())),
            (v2::ROLE, user.role().filter(|role| !User::is_no_role(role))),
            (v2::AUTHORISATION_CODE, user.authorisation_code()),
        ];
        let mut attributes: Vec<_> =
            attributes.into_iter().filter_map(|(name, value)| Some(Attribute::text(name, value?))).collect();
        if self.web_application.includes_card {
            attributes.push(Attribute::markup(v2::DISCOVERY, &discovery(&self.card)?));
        }
        let (name_id_format, name_id) = match serial {
            Some(serial) => {
                let cvr = system.cvr().map(|cvr| format!(" // CVR:{cvr}")).unwrap_or_default();
                let organisation = system.care_provider_name().trim_end_matches(&cvr);
                let (organisation, name) = (escape_name(organisation), escape_name(&name));
                (SUBJECT_NAME, format!("C=DK,O={organisation}{cvr},CN={name},Serial={serial}"))
            }
            None => (PERSISTENT, by_cpr),
        };
        let end = card.not_on_or_after().min(now + self.web_application.lifetime);
        Ok(Assertion {
            id: format!("_{}", random_uuid()?),
            issuer: issuer.to_owned(),
            issued_at: now,
            name_id,
            name_id_format: name_id_format.to_owned(),
            confirmation: Confirmation::Bearer { recipient: Some(self.web_application.recipient.clone()) },
            not_before: Some(now - BACKDATING),
            end,
            confirmation_end: Some(end.min(now + DELIVERY)),
            audiences: vec![self.web_application.audience.clone()],
            is_for_one_use: false,
            authenticated_at: Some(card.issued_at()),
            attributes,
        })
    }
}

/// The subject, issuer and serial number of the employee's certificate that the card's `NameID` names. On a card
/// without a certificate's hash the client chose the `NameID`, so there it proves nothing.
fn named_certificate(card: &Claims) -> Option<[&str; 3]> {
    card.attribute("certificate_hash").filter(|_| card.level() == 4)?;
    let (rest, serial) =
        card.name_id().strip_prefix("SubjectDN={")?.strip_suffix('}')?.rsplit_once("},CertSerial={")?;
    let (subject, issuer) = rest.rsplit_once("},IssuerDN={")?;
    Some([subject, issuer, serial])
}

fn subject_serial(subject: &str) -> Option<&str> {
    let mut serials = subject.split([',', '+']).filter_map(|part| part.trim().strip_prefix("SERIALNUMBER="));
    // A second one is text in a name that imitates it.
    if let (Some(only), None) = (serials.next(), serials.next()) { Some(only) } else { None }
}

/// Escapes a value of a distinguished name (RFC 4514). The client chooses these, and could otherwise add a `Serial`.
fn escape_name(value: &str) -> String {
    value.chars().flat_map(|c| r#""+,;<=>\"#.contains(c).then_some('\\').into_iter().chain([c])).collect()
}

/// The card, where Seal looks for it.
fn discovery(card: &IdCard) -> Result<String> {
    let declarations =
        [("xmlns:wsa", ns::WSA), ("xmlns:disco", ns::DISCO), ("xmlns:sec", ns::DISCO_SECURITY)];
    Xml::build(|xml| {
        xml.element("wsa:EndpointReference", &declarations, |xml| {
            xml.leaf("wsa:Address", &[], "http://sosi.dk");
            xml.element("wsa:Metadata", &[], |xml| {
                xml.leaf("disco:ServiceType", &[], "dk:sosi:1-0-1");
                xml.element("disco:SecurityContext", &[], |xml| {
                    xml.element("sec:Token", &[], |xml| xml.raw(card.xml()));
                });
            });
        });
    })
}
