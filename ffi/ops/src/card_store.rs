//! Cards in a folder.

use std::sync::{Mutex, PoisonError};

use segl::{IdCard, Result};
use segl_host::{CardStore, FolderCardStore, LockAttempt};

use crate::handles::Held;
use crate::params::Params;
use crate::table::Field;
use crate::writer::Writer;

impl Held for FolderCardStore {
    const KIND: &'static str = "card store";
}

/// The lock of one key in a card store, or the wait for it.
pub struct HeldLock(Mutex<LockAttempt>);

impl Held for HeldLock {
    const KIND: &'static str = "login lock";
}

pub(crate) fn open(params: Params<'_>, out: &mut Writer) -> Result<()> {
    out.open(FolderCardStore::open(params.fields.need_text(Field::Path)?)?);
    Ok(())
}

pub(crate) fn load(params: Params<'_>, out: &mut Writer) -> Result<()> {
    let card = params.object::<FolderCardStore>()?.load(key(params)?)?;
    card.map_or(Ok(()), |card| out.card(Ok(card)))
}

pub(crate) fn save(params: Params<'_>, _: &mut Writer) -> Result<()> {
    let store = params.object::<FolderCardStore>()?;
    let card = params.fields.text(Field::StoredCard).map_or_else(|| params.card(), IdCard::from_stored)?;
    store.save(key(params)?, &card, params.now)
}

pub(crate) fn remove(params: Params<'_>, _: &mut Writer) -> Result<()> {
    params.object::<FolderCardStore>()?.remove(key(params)?)
}

pub(crate) fn lock(params: Params<'_>, out: &mut Writer) -> Result<()> {
    out.open(HeldLock(params.object::<FolderCardStore>()?.begin_lock(key(params)?)?.into()));
    Ok(())
}

pub(crate) fn try_lock(params: Params<'_>, out: &mut Writer) -> Result<()> {
    let pause = params.object::<HeldLock>()?.0.lock().unwrap_or_else(PoisonError::into_inner).try_take()?;
    out.number(Field::RetryAfter, pause.map(|pause| pause.as_millis() as i64));
    Ok(())
}

fn key(params: Params<'_>) -> Result<&str> {
    params.fields.need_text(Field::CacheKey)
}
