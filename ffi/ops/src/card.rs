//! Drafts, and the cards that are made from them.

use segl::session::normalise_caller_secret;
use segl::{CardDraft, CardState, IdCard, ItSystem, PendingCard, Result, SigningKey, User};

use crate::federation::Trust;
use crate::handles::Held;
use crate::record::{Record, argument, invalid, required};
use crate::request::{Request, set};
use crate::table::Field;
use crate::writer::Writer;

const USER_FIELDS: [Field; 7] = [
    Field::Cpr,
    Field::GivenName,
    Field::Surname,
    Field::Email,
    Field::Role,
    Field::AuthorisationCode,
    Field::Occupation,
];

impl Held for PendingCard {
    const KIND: &'static str = "pending card";
}

fn user(fields: Record<'_>) -> Result<Option<User>> {
    let users_field = USER_FIELDS.into_iter().find(|&field| fields.bytes(field).is_some());
    match (fields.choice(Field::CardType, &[("user", true), ("system", false)])?, users_field) {
        (Some(false), Some(field)) => return Err(invalid(field, "does not belong on a system card")),
        (Some(false) | None, None) => return Ok(None),
        _ => {}
    }
    let [given_name, surname] =
        [Field::GivenName, Field::Surname].map(|field| fields.text(field).unwrap_or_default());
    let mut user = match fields.text(Field::Cpr) {
        Some(cpr) => User::new(cpr, given_name, surname)?,
        None => User::without_cpr(given_name, surname),
    };
    user = set(user, fields.text(Field::Email), User::with_email);
    user = set(user, fields.text(Field::Role), User::with_role);
    user = set(user, fields.text(Field::AuthorisationCode), User::with_authorisation_code);
    Ok(Some(set(user, fields.text(Field::Occupation), User::with_occupation)))
}

fn system(fields: Record<'_>) -> Result<ItSystem> {
    let (name, provider) = (fields.need_text(Field::SystemName)?, fields.need_text(Field::CareProviderName)?);
    let cvr = fields.text(Field::Cvr);
    let id = required(Field::Cvr, fields.text(Field::CareProviderId).or(cvr))?;
    let system = match fields.text(Field::CareProviderFormat) {
        Some(format) => ItSystem::identified_by(name, format, id, provider)?,
        None => ItSystem::new(name, id, provider)?,
    };
    match cvr.map(segl::normalise_cvr).transpose()? {
        Some(cvr) if system.cvr() != Some(&cvr) => {
            Err(invalid(Field::Cvr, "contradicts the care provider's identifier"))
        }
        _ => Ok(system),
    }
}

pub(crate) fn draft(request: Request<'_>) -> Result<CardDraft> {
    let fields = request.fields;
    let mut draft = match user(fields)? {
        Some(user) => CardDraft::for_user(user, system(fields)?),
        None => CardDraft::for_system(system(fields)?),
    };
    draft = set(draft, fields.text(Field::Version).map(str::parse).transpose()?, CardDraft::version);
    draft = set(draft, fields.narrow(Field::CardLevel)?, CardDraft::level);
    draft = set(draft, fields.duration(Field::Lifetime), CardDraft::lifetime);
    draft = set(draft, fields.text(Field::CardId), CardDraft::id);
    draft = set(draft, fields.text(Field::Issuer), CardDraft::issuer);
    if fields.text(Field::NameId).or(fields.text(Field::NameIdFormat)).is_some() {
        draft = draft.name_id(fields.need_text(Field::NameIdFormat)?, fields.need_text(Field::NameId)?);
    }
    draft =
        set(draft, request.certificate(Field::SystemCertificate)?.as_ref(), CardDraft::system_certificate);
    for pair in fields.records(Field::Attribute) {
        draft = draft.attribute(pair.need_text(Field::Name)?, pair.need_text(Field::Value)?);
    }
    Ok(draft.algorithm(request.algorithm()?))
}

/// The draft in the field `draft`.
pub(crate) fn nested_draft(request: Request<'_>) -> Result<CardDraft> {
    draft(Request { fields: required(Field::Draft, request.fields.record(Field::Draft))?, ..request })
}

impl Writer {
    pub(crate) fn card_state(&mut self, state: CardState) {
        let name = match state {
            CardState::Fresh => "fresh",
            CardState::RenewSoon => "renew_soon",
            _ => "unusable",
        };
        self.text(Field::CardState, name);
    }

    pub(crate) fn card(&mut self, card: Result<IdCard>) -> Result<()> {
        let card = card?;
        self.text(Field::Card, card.xml()).text(Field::StoredCard, card.to_stored().as_str());
        self.unverified(card.unverified(), card.unverified_signer());
        Ok(())
    }
}

pub(crate) fn sign(request: Request<'_>, out: &mut Writer) -> Result<()> {
    let key = required(Field::Key, request.other::<SigningKey>(Field::Key)?)?;
    out.card(draft(request)?.sign(&*key, request.now))
}

pub(crate) fn issue(request: Request<'_>, out: &mut Writer) -> Result<()> {
    let key = required(Field::Key, request.other::<SigningKey>(Field::Key)?)?;
    let holder = request.need_certificate()?;
    out.card(draft(request)?.issue(&holder, None, &*key, request.now))
}

pub(crate) fn prepare(request: Request<'_>, out: &mut Writer) -> Result<()> {
    let pending = draft(request)?.prepare(request.certificate(Field::Certificate)?.as_ref(), request.now)?;
    out.bytes(Field::BytesToSign, pending.bytes_to_sign())
        .text(Field::Algorithm, pending.algorithm().name())
        .text(Field::Xml, pending.xml())
        .unverified(pending.claims(), None);
    out.open(pending);
    Ok(())
}

pub(crate) fn complete(request: Request<'_>, out: &mut Writer) -> Result<()> {
    let pending = request.object::<PendingCard>()?;
    out.card(pending.complete(request.fields.need_bytes(Field::Signature)?, &request.need_certificate()?))
}

pub(crate) fn unsigned(request: Request<'_>, out: &mut Writer) -> Result<()> {
    out.card(match (request.fields.text(Field::Username), request.fields.text(Field::Password)) {
        (None, None) => draft(request)?.without_credentials(request.now),
        (Some(username), Some(password)) => draft(request)?.with_password(username, password, request.now),
        _ => Err(argument("a card of level 2 needs both a user name and a password")),
    })
}

pub(crate) fn placeholder(request: Request<'_>, out: &mut Writer) -> Result<()> {
    out.card(draft(request)?.placeholder(request.now))
}

pub(crate) fn parse(request: Request<'_>, out: &mut Writer) -> Result<()> {
    out.card(IdCard::parse(request.message()?))
}

pub(crate) fn from_stored(request: Request<'_>, out: &mut Writer) -> Result<()> {
    out.card(IdCard::from_stored(request.fields.need_text(Field::StoredCard)?))
}

pub(crate) fn cache_key(request: Request<'_>, out: &mut Writer) -> Result<()> {
    out.text(
        Field::CacheKey,
        draft(request)?.cache_key(request.certificate(Field::Certificate)?.as_ref()).as_deref(),
    );
    Ok(())
}

pub(crate) fn assess(request: Request<'_>, out: &mut Writer) -> Result<()> {
    let trust = request.object::<Trust>()?;
    out.card_state(draft(request)?.assess(&request.card()?, trust.federation(), request.now));
    Ok(())
}

pub(crate) fn normalise(request: Request<'_>, out: &mut Writer) -> Result<()> {
    let cpr = request.fields.text(Field::Cpr).map(segl::normalise_cpr).transpose()?;
    let cvr = request.fields.text(Field::Cvr).map(segl::normalise_cvr).transpose()?;
    let secret = request.fields.text(Field::CallerSecret).map(normalise_caller_secret).transpose()?;
    out.text(Field::Cpr, cpr.as_deref()).text(Field::Cvr, cvr.as_deref()).text(Field::CallerSecret, secret);
    Ok(())
}
