//! Reading, issuing and encrypting tokens.

use segl::{Assurance, Encryption, PendingToken, PrivilegeGroup, Result, SigningKey, Token, TokenDraft};

use crate::handles::Held;
use crate::params::{Params, set};
use crate::record::{Record, invalid, required};
use crate::table::Field;
use crate::writer::Writer;

/// The fields that a citizen's draft does not have.
const EMPLOYEES: [Field; 4] = [Field::Uuid, Field::Cvr, Field::Organisation, Field::NationalRole];

impl Held for PendingToken {
    const KIND: &'static str = "pending token";
}

impl Writer {
    pub(crate) fn token(&mut self, token: &Token) -> &mut Self {
        self.text(Field::Token, token.xml())
            .text(Field::TokenKind, token.kind().name())
            .text(Field::Jwt, token.jwt());
        let Some(assertion) = token.unverified() else { return self };
        self.record(Field::UnverifiedAssertion, |out| out.assertion(assertion, token.unverified_signer()))
    }
}

pub(crate) fn parse(params: Params<'_>, out: &mut Writer) -> Result<()> {
    out.token(
        &match (params.fields.text(Field::Jwt), params.payload.is_empty() && params.spools.is_empty()) {
            (None, _) => Token::parse(params.message()?)?,
            (Some(jwt), true) => Token::from_jwt(jwt)?,
            (Some(_), false) => {
                return Err(invalid(Field::Jwt, "stands in place of the message; give only one of them"));
            }
        },
    );
    Ok(())
}

pub(crate) fn bootstrap(params: Params<'_>, out: &mut Writer) -> Result<()> {
    out.token(&params.token()?.bootstrap_token()?);
    Ok(())
}

pub(crate) fn sign(params: Params<'_>, out: &mut Writer) -> Result<()> {
    let key = required(Field::Key, params.other::<SigningKey>(Field::Key)?)?;
    out.token(&draft(params)?.sign(&*key, params.now)?);
    Ok(())
}

pub(crate) fn prepare(params: Params<'_>, out: &mut Writer) -> Result<()> {
    let pending = draft(params)?.prepare(params.now)?;
    out.bytes(Field::BytesToSign, pending.bytes_to_sign()).text(Field::Algorithm, pending.algorithm().name());
    out.open(pending);
    Ok(())
}

pub(crate) fn complete(params: Params<'_>, out: &mut Writer) -> Result<()> {
    let pending = params.object::<PendingToken>()?;
    out.token(&pending.complete(params.fields.need_bytes(Field::Signature)?, &params.need_certificate()?)?);
    Ok(())
}

pub(crate) fn encrypt(params: Params<'_>, out: &mut Writer) -> Result<()> {
    let known = [Encryption::Rsa15AesCbc, Encryption::RsaOaepAesGcm].map(|known| (known.name(), known));
    let encryption = params.fields.choice(Field::Encryption, &known)?.unwrap_or_default();
    out.token(&params.token()?.encrypt(&params.need_certificate()?, encryption)?);
    Ok(())
}

fn draft(params: Params<'_>) -> Result<TokenDraft> {
    let fields = params.fields;
    let need = |field| fields.need_text(field);
    let (issuer, holder) =
        (need(Field::Issuer)?, required(Field::Holder, params.certificate(Field::Holder)?)?);
    let mut draft =
        match (fields.text(Field::Cpr), EMPLOYEES.into_iter().find(|&field| fields.text(field).is_some())) {
            (Some(_), Some(field)) => {
                return Err(invalid(
                    field,
                    "is for an employee's token, and `cpr` for a citizen's; leave one out",
                ));
            }
            (Some(cpr), None) => TokenDraft::for_citizen(issuer, cpr, &holder)?,
            (None, _) => TokenDraft::oioh3(
                issuer,
                need(Field::Uuid)?,
                need(Field::Cvr)?,
                need(Field::Organisation)?,
                &holder,
            )?,
        };
    draft = set(draft, assurance(fields, Field::Assurance)?, TokenDraft::assurance);
    draft = set(draft, fields.text(Field::Audience), TokenDraft::audience);
    draft = set(draft, fields.text(Field::NameId), TokenDraft::name_id);
    draft = set(draft, fields.duration(Field::Lifetime), TokenDraft::lifetime);
    draft = set(draft, fields.texts(Field::NationalRole), TokenDraft::national_role);
    for group in fields.records(Field::PrivilegeGroup) {
        draft = draft.privileges(privilege_group(group)?);
    }
    Ok(draft.algorithm(params.algorithm()?))
}

pub(crate) fn assurance(fields: Record<'_>, field: Field) -> Result<Option<Assurance>> {
    let levels = [Assurance::Low, Assurance::Substantial, Assurance::High].map(|level| (level.name(), level));
    fields.choice(field, &levels)
}

/// A group that was read from a token has both `scope` and `cvr`, and may be handed back as it is.
fn privilege_group(fields: Record<'_>) -> Result<PrivilegeGroup> {
    let group = match fields.text(Field::Cvr) {
        Some(cvr) => PrivilegeGroup::for_organisation(cvr)?,
        None => PrivilegeGroup::new(fields.need_text(Field::Scope)?),
    };
    if fields.text(Field::Scope).is_some_and(|scope| scope != group.scope()) {
        return Err(invalid(Field::Cvr, "contradicts the group's scope"));
    }
    let group = set(group, fields.texts(Field::Privilege), PrivilegeGroup::with_privilege);
    Ok(set(group, fields.pairs(Field::Constraint)?, |group, (name, value)| {
        group.with_constraint(name, value)
    }))
}
