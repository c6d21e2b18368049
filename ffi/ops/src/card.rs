//! Drafts, and the cards that are made from them.

use segl::session::normalise_caller_secret;
use segl::{CardDraft, CardState, IdCard, ItSystem, PendingCard, Result, SigningKey, User};

use crate::federation::Trust;
use crate::handles::Held;
use crate::params::{Params, set};
use crate::record::{Record, argument, invalid, required};
use crate::table::Field;
use crate::writer::Writer;

const USER_FIELDS: [Field; 8] = [
    Field::Cpr,
    Field::Uuid,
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
    let mut user = match (fields.text(Field::Uuid), fields.text(Field::Cpr)) {
        (Some(uuid), None) if given_name.is_empty() && surname.is_empty() => User::from_uuid(uuid)?,
        (Some(_), _) => {
            return Err(invalid(
                Field::Uuid,
                "stands in place of the CPR number and the names; leave those out",
            ));
        }
        (None, Some(cpr)) => User::new(cpr, given_name, surname)?,
        (None, None) => User::without_cpr(given_name, surname),
    };
    user = set(user, fields.text(Field::Email), User::with_email);
    user = set(user, fields.text(Field::Role), User::with_role);
    user = set(user, fields.text(Field::AuthorisationCode), User::with_authorisation_code);
    Ok(Some(set(user, fields.text(Field::Occupation), User::with_occupation)))
}

pub(crate) fn system(fields: Record<'_>) -> Result<ItSystem> {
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

pub(crate) fn draft(params: Params<'_>) -> Result<CardDraft> {
    let fields = params.fields;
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
    draft = set(draft, params.certificate(Field::SystemCertificate)?.as_ref(), CardDraft::system_certificate);
    draft = set(draft, fields.pairs(Field::Attribute)?, |draft, (name, value)| draft.attribute(name, value));
    Ok(draft.algorithm(params.algorithm()?))
}

/// The draft in the field `draft`.
pub(crate) fn nested_draft(params: Params<'_>) -> Result<CardDraft> {
    draft(Params { fields: required(Field::Draft, params.fields.record(Field::Draft))?, ..params })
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

pub(crate) fn sign(params: Params<'_>, out: &mut Writer) -> Result<()> {
    let key = required(Field::Key, params.other::<SigningKey>(Field::Key)?)?;
    out.card(draft(params)?.sign(&*key, params.now))
}

pub(crate) fn issue(params: Params<'_>, out: &mut Writer) -> Result<()> {
    let key = required(Field::Key, params.other::<SigningKey>(Field::Key)?)?;
    let holder = params.need_certificate()?;
    out.card(draft(params)?.issue(&holder, None, &*key, params.now))
}

pub(crate) fn prepare(params: Params<'_>, out: &mut Writer) -> Result<()> {
    let pending = draft(params)?.prepare(params.certificate(Field::Certificate)?.as_ref(), params.now)?;
    out.bytes(Field::BytesToSign, pending.bytes_to_sign())
        .text(Field::Algorithm, pending.algorithm().name())
        .text(Field::Xml, pending.xml())
        .unverified(pending.claims(), None);
    out.open(pending);
    Ok(())
}

pub(crate) fn complete(params: Params<'_>, out: &mut Writer) -> Result<()> {
    let pending = params.object::<PendingCard>()?;
    out.card(pending.complete(params.fields.need_bytes(Field::Signature)?, &params.need_certificate()?))
}

pub(crate) fn unsigned(params: Params<'_>, out: &mut Writer) -> Result<()> {
    out.card(match (params.fields.text(Field::Username), params.fields.text(Field::Password)) {
        (None, None) => draft(params)?.without_credentials(params.now),
        (Some(username), Some(password)) => draft(params)?.with_password(username, password, params.now),
        _ => Err(argument("a card of level 2 needs both a user name and a password")),
    })
}

pub(crate) fn placeholder(params: Params<'_>, out: &mut Writer) -> Result<()> {
    out.card(draft(params)?.placeholder(params.now))
}

pub(crate) fn parse(params: Params<'_>, out: &mut Writer) -> Result<()> {
    out.card(IdCard::parse(params.message()?))
}

pub(crate) fn from_stored(params: Params<'_>, out: &mut Writer) -> Result<()> {
    out.card(IdCard::from_stored(params.fields.need_text(Field::StoredCard)?))
}

pub(crate) fn cache_key(params: Params<'_>, out: &mut Writer) -> Result<()> {
    out.text(
        Field::CacheKey,
        draft(params)?.cache_key(params.certificate(Field::Certificate)?.as_ref()).as_deref(),
    );
    Ok(())
}

pub(crate) fn assess(params: Params<'_>, out: &mut Writer) -> Result<()> {
    let trust = params.object::<Trust>()?;
    out.card_state(draft(params)?.assess(&params.card()?, trust.federation(), params.now));
    Ok(())
}

pub(crate) fn normalise(params: Params<'_>, out: &mut Writer) -> Result<()> {
    let cpr = params.fields.text(Field::Cpr).map(segl::normalise_cpr).transpose()?;
    let cvr = params.fields.text(Field::Cvr).map(segl::normalise_cvr).transpose()?;
    let user = params.fields.text(Field::Uuid).map(User::from_uuid).transpose()?;
    let secret = params.fields.text(Field::CallerSecret).map(normalise_caller_secret).transpose()?;
    out.text(Field::Cpr, cpr.as_deref()).text(Field::Cvr, cvr.as_deref()).text(Field::CallerSecret, secret);
    out.text(Field::Uuid, user.as_ref().and_then(User::uuid));
    Ok(())
}
