//! The test kit.

use segl::{Assurance, Result, SigningKey};
use segl_host::testing::TestFederation;

use crate::card::{draft, system};
use crate::federation::Trust;
use crate::handles::Held;
use crate::params::Params;
use crate::record::required;
use crate::session::idws_draft;
use crate::table::Field;
use crate::token::assurance;
use crate::writer::Writer;

impl Held for TestFederation {
    const KIND: &'static str = "test federation";
}

pub(crate) fn new(_: Params<'_>, out: &mut Writer) -> Result<()> {
    out.open(TestFederation::new()?);
    Ok(())
}

pub(crate) fn trust(params: Params<'_>, out: &mut Writer) -> Result<()> {
    out.open(Trust::from(params.object::<TestFederation>()?.federation().clone()));
    Ok(())
}

pub(crate) fn card(params: Params<'_>, out: &mut Writer) -> Result<()> {
    out.card(params.object::<TestFederation>()?.card(&draft(params)?, params.now))
}

pub(crate) fn key(params: Params<'_>, out: &mut Writer) -> Result<()> {
    let kit = params.object::<TestFederation>()?;
    let key = match params.fields.flag(Field::SignedByHolder) {
        true => kit.holder_key(&draft(params)?)?,
        false => kit.system_key(&system(params.fields)?)?,
    };
    out.bytes(Field::Certificate, key.certificate().der()).open(key);
    Ok(())
}

pub(crate) fn token(params: Params<'_>, out: &mut Writer) -> Result<()> {
    let (kit, fields) = (params.object::<TestFederation>()?, params.fields);
    let holder = required(Field::Key, params.other::<SigningKey>(Field::Key)?)?;
    let assurance = assurance(fields, Field::Assurance)?.unwrap_or(Assurance::Substantial);
    let privileges: Vec<_> = fields.texts(Field::Privilege).collect();
    out.token(&kit.token(&idws_draft(fields)?, &*holder, assurance, &privileges, params.now)?);
    Ok(())
}

pub(crate) fn revoke(params: Params<'_>, _: &mut Writer) -> Result<()> {
    params.object::<TestFederation>()?.revoke(&params.need_certificate()?)
}
