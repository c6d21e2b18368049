//! `Bst2Idws` and `JWT2Idws`: a citizen's bootstrap token or JWT for an IDWS token.

use segl_xmlsig::xml::Element;

use super::allow_list::check_exchanging;
use super::exchange::{Checks, check_assurance, single_use};
use super::grant::{Checked, Grant};
use super::jwt_issuer::SignedJwt;
use super::{IdwsService, RegisterAnswers, Settings, representation};
use crate::admission::{AuditRecord, ReplayEntry};
use crate::certificate::Certificate;
use crate::envelope::{ExpectedSigner, Parsed};
use crate::error::{Error, ErrorCode, Result};
use crate::exchange::{ReadRequest, RequestFields, write_response};
use crate::federation::Purpose;
use crate::identifier::normalise_cpr;
use crate::signer::Signer;
use crate::time::Instant;
use crate::token::vocabulary::v2;
use crate::token::{
    Assertion, Assurance, BootstrapProfile, Confirmation, Exchange, PendingToken, Relation, read_jwt,
};

/// How OIOSAML 3 begins the names of an employee's attributes, and her `NameID`.
const PROFESSIONAL: &str = "https://data.gov.dk/model/core/eid/professional/";

pub(super) struct IdwsRequest {
    fields: RequestFields,
    holder: Certificate,
    service: IdwsService,
    citizen: Citizen,
    on_behalf_of: Option<Relation>,
    replays: Vec<ReplayEntry>,
}

/// Whom a trusted issuer has logged in.
struct Citizen {
    cpr: String,
    assurance: Option<Assurance>,
}

impl IdwsRequest {
    /// The system comes first, so that only one on the allow list can make the token service decrypt.
    pub(super) fn check(
        parsed: &Parsed<'_, '_>,
        exchange: Exchange,
        checks: &mut Checks<'_>,
    ) -> Result<Self> {
        let settings = checks.settings;
        let ReadRequest { fields, token } = ReadRequest::read(parsed)?;
        let on_behalf_of = fields.claims.on_behalf_of();
        checks.note("claimed_cpr", fields.claims.cpr());
        checks.note("claimed_audience", fields.audience.as_deref());
        if let Ok(Some(relation)) = &on_behalf_of {
            checks.note("claimed_on_behalf_of", relation.cpr());
            checks.note("claimed_relation", relation.kind().name());
        }
        let anyone = ExpectedSigner::Trusted(Purpose::Client);
        let (holder, replay) = checks.check_envelope(parsed, anyone, &fields.message_id)?;
        check_exchanging(&settings.allowed, exchange, &holder, None)?;
        let (claimed_cpr, on_behalf_of) = (fields.claims.check_cpr()?, on_behalf_of?);
        let service = find_service(settings, fields.audience.as_deref(), exchange)?.clone();

        let mut replays = vec![replay];
        let citizen = match exchange {
            Exchange::Jwt2Idws => check_jwt(token, &service, checks)?,
            _ => {
                // Even a bearer token is exchanged again and again, since it outlives the tokens that it gives.
                let (token, _) = checks.check_token(token, exchange, &holder)?;
                replays.extend(token.is_for_one_use.then(|| single_use(&token, &holder)));
                read_citizen(&token)?
            }
        };
        check_assurance(citizen.assurance, settings.min_assurance.max(Assurance::Substantial))?;
        if citizen.cpr != claimed_cpr {
            let message = "the claimed CPR number is not the token's; claim that of the citizen who logged in, and name \
                           another person in OnBehalfOf";
            return Err(Error::new(ErrorCode::CprMismatch, message));
        }
        Ok(Self { fields, holder, service, citizen, on_behalf_of, replays })
    }

    /// The citizen's CPR number, if she asks to act for another.
    pub(super) fn representative(&self) -> Option<&str> {
        self.on_behalf_of.as_ref().map(|_| self.citizen.cpr.as_str())
    }

    pub(super) fn grant(
        &self,
        checked: &Checked,
        answers: &RegisterAnswers,
        signer: &dyn Signer,
        now: Instant,
    ) -> Result<Grant> {
        let settings = &checked.settings;
        let assertion = self.assertion(&settings.issuer, answers, now.whole_seconds())?;
        checked.check_signer(signer, now)?;
        let found = |name| checked.record.field(name);
        let record = AuditRecord::new(AuditRecord::TOKEN_ISSUED, now)
            .with_token(&assertion)
            .with_holder(&self.holder)
            .with("exchange", found("exchange"))
            .with("message_signer", found("message_signer"))
            .with("token_issuer", found("token_issuer"))
            .with("request_token_id", found("token_id"));
        let life = (assertion.issued_at, assertion.end);
        let token = PendingToken::new(assertion, settings.algorithm)?.sign(signer)?;
        let response =
            write_response(&self.fields, token.xml(), life, settings.algorithm, now)?.finish(Some(signer))?;
        Ok(Grant { card: None, response, record, replays: self.replays.clone() })
    }

    fn assertion(&self, issuer: &str, answers: &RegisterAnswers, now: Instant) -> Result<Assertion> {
        let (Citizen { cpr, assurance }, audience) = (&self.citizen, &self.service.audience);
        let answer = answers.representations.as_ref().filter(|answer| answer.0 == *cpr);
        let confirm = |claimed| representation::confirm(answer.map(|answer| &*answer.1), claimed, audience);
        Assertion::for_citizen(
            issuer,
            (cpr, assurance.unwrap_or(Assurance::Low)),
            audience,
            Confirmation::HolderOfKey(self.holder.clone()),
            now..now + self.service.lifetime,
            self.on_behalf_of.as_ref().map(confirm).transpose()?,
        )
    }
}

fn find_service<'s>(
    settings: &'s Settings,
    audience: Option<&str>,
    exchange: Exchange,
) -> Result<&'s IdwsService> {
    let message = match settings.idws_services.iter().find(|known| Some(&*known.audience) == audience) {
        None => {
            "no IDWS service is registered with the audience in AppliesTo; check its spelling, or ask the token \
             service's operator to add it"
        }
        Some(service) if exchange == Exchange::Jwt2Idws && !service.allows_jwt => {
            "the service in AppliesTo gets no tokens for JWTs; send a bootstrap token to Bst2Idws, or ask the token \
             service's operator to set `allow_jwt` for it"
        }
        Some(service) => return Ok(service),
    };
    Err(Error::new(ErrorCode::WrongAudience, message))
}

fn check_jwt(token: Element<'_, '_>, service: &IdwsService, checks: &mut Checks<'_>) -> Result<Citizen> {
    let issuers = &checks.settings.jwt_issuers;
    let jwt = SignedJwt::authenticate(&read_jwt(token)?, issuers, |name| {
        checks.note("claimed_token_issuer", name)
    })?;
    checks.note("token_issuer", jwt.issuer.name.as_str());
    checks.note("token_id", jwt.one("jti"));
    jwt.check(service.jwt_scope.as_deref(), checks.now)?;
    let cpr = jwt.citizen()?;
    checks.note("cpr", cpr.as_str());
    let citizen = Citizen { cpr, assurance: jwt.assurance()? };
    checks.note("assurance", citizen.assurance.map(Assurance::name));
    Ok(citizen)
}

/// An employee's token may have her CPR number too, but her employer may control that login. So any sign of an
/// employer refuses it, even one that cannot be read.
fn read_citizen(token: &Assertion) -> Result<Citizen> {
    let invalid = |message| Error::new(ErrorCode::TokenInvalid, message);
    let is_employers = |(name, values): (&str, &[String])| {
        (name.starts_with(PROFESSIONAL) || [v2::CVR, v2::RID].contains(&name))
            && values.iter().any(|value| !value.is_empty())
    };
    if token.attributes().any(is_employers) || token.name_id().starts_with(PROFESSIONAL) {
        return Err(invalid(
            "the token is an employee's; exchange it for an ID card at BST2SOSI, or have the user log in as a citizen",
        ));
    }
    if !matches!(token.profile(), Some(BootstrapProfile::Oio3 | BootstrapProfile::Oio2)) {
        return Err(invalid(
            "the token has the version attribute of no citizen's profile; it must be OIO3 or OIO2",
        ));
    }
    let cpr = token.cpr().and_then(|cpr| normalise_cpr(cpr).ok());
    let cpr = cpr.ok_or_else(|| invalid("the token lacks a CPR number of ten digits; tell its issuer"))?;
    Ok(Citizen { cpr, assurance: token.assurance() })
}
