//! The parameters of one operation.

use std::collections::BTreeMap;
use std::str;
use std::sync::Arc;

use segl::{Algorithm, Certificate, IdCard, Input, Instant, Result, Spool, Token};

use crate::handles::{self, Held};
use crate::record::{Record, argument, invalid, number, required};
use crate::table::Field;
use crate::writer::Writer;

/// The spools that an operation's input names as messages, by their handles.
pub(crate) type Spools = BTreeMap<i64, Arc<Spool>>;

pub(crate) fn spools_in(fields: Record<'_>) -> Result<Spools> {
    let messages = std::iter::once(fields).chain(fields.records(Field::Item));
    let named = messages.filter_map(|message| message.number(Field::Spool));
    named.map(|handle| Ok((handle, handles::get(handle as u64)?))).collect()
}

#[derive(Clone, Copy)]
pub(crate) struct Params<'a> {
    pub(crate) handle: u64,
    pub(crate) now: Instant,
    pub(crate) fields: Record<'a>,
    pub(crate) payload: &'a [u8],
    pub(crate) spools: &'a Spools,
}

impl<'a> Params<'a> {
    pub(crate) fn object<T: Held>(self) -> Result<Arc<T>> {
        handles::get(self.handle)
    }

    /// The object whose handle is in `field`, if that is there.
    pub(crate) fn other<T: Held>(self, field: Field) -> Result<Option<Arc<T>>> {
        self.others(field).next().transpose()
    }

    pub(crate) fn others<T: Held>(self, field: Field) -> impl Iterator<Item = Result<Arc<T>>> {
        self.fields.all(field).filter_map(number).map(|handle| handles::get(handle as u64))
    }

    pub(crate) fn message(self) -> Result<Input<'a>> {
        self.input(self.fields, self.payload, self.fields.flag(Field::IsText))
    }

    /// As [`Self::message`], for an HTTP body, which was never a string.
    pub(crate) fn answer(self) -> Result<Input<'a>> {
        self.input(self.fields, self.payload, false)
    }

    fn input(self, fields: Record<'a>, bytes: &'a [u8], is_text: bool) -> Result<Input<'a>> {
        let input = match fields.number(Field::Spool).and_then(|handle| self.spools.get(&handle)) {
            Some(_) if is_text || !bytes.is_empty() => {
                return Err(invalid(Field::Spool, "stands in place of the message; give only one of them"));
            }
            Some(spool) => Input::from(&**spool),
            None if is_text => text(bytes)?.into(),
            None => bytes.into(),
        };
        let input = set(input, fields.text(Field::SoapAction), Input::soap_action);
        Ok(set(input, fields.text(Field::ContentType), Input::content_type))
    }

    pub(crate) fn body(self) -> Result<&'a str> {
        text(self.payload)
    }

    pub(crate) fn card(self) -> Result<IdCard> {
        IdCard::parse(self.fields.need_text(Field::Card)?)
    }

    pub(crate) fn token(self) -> Result<Token> {
        Token::parse(self.fields.need_text(Field::Token)?)
    }

    pub(crate) fn status(self) -> Result<u16> {
        required(Field::Status, self.fields.narrow(Field::Status)?)
    }

    pub(crate) fn algorithm(self) -> Result<Algorithm> {
        let known = [Algorithm::RsaSha256, Algorithm::RsaSha1].map(|algorithm| (algorithm.name(), algorithm));
        Ok(self.fields.choice(Field::Algorithm, &known)?.unwrap_or_default())
    }

    pub(crate) fn certificate(self, field: Field) -> Result<Option<Certificate>> {
        let Some(bytes) = self.fields.bytes(field) else { return Ok(None) };
        let first = Certificate::parse_all(bytes)?.into_iter().next();
        first.ok_or_else(|| invalid(field, "holds no certificate")).map(Some)
    }

    pub(crate) fn need_certificate(self) -> Result<Certificate> {
        required(Field::Certificate, self.certificate(Field::Certificate)?)
    }

    /// The messages of a batch, and its number of threads.
    pub(crate) fn batch(self) -> Result<(Vec<Input<'a>>, usize)> {
        let read = |item: Record<'a>| {
            let bytes = item.bytes(Field::Bytes).or(item.bytes(Field::Spool).map(|_| &[][..]));
            self.input(item, required(Field::Bytes, bytes)?, item.flag(Field::IsText))
        };
        let messages = self.fields.records(Field::Item).map(read).collect::<Result<Vec<_>>>()?;
        let jobs = self.fields.narrow(Field::Jobs)?.unwrap_or(0).min(messages.len().max(1));
        Ok((messages, jobs))
    }
}

fn text(bytes: &[u8]) -> Result<&str> {
    str::from_utf8(bytes).map_err(|error| {
        argument(format!("the text is not UTF-8 at byte {}; convert it first", error.valid_up_to()))
    })
}

/// Calls a builder's `setter` with each of `values`, which is often an `Option`.
pub(crate) fn set<B, T>(builder: B, values: impl IntoIterator<Item = T>, setter: impl FnMut(B, T) -> B) -> B {
    values.into_iter().fold(builder, setter)
}

/// Calls a builder's `setter` if `is_set`.
pub(crate) fn when<B>(builder: B, is_set: bool, setter: impl FnOnce(B) -> B) -> B {
    if is_set { setter(builder) } else { builder }
}

impl Writer {
    /// Gives `object` a handle. Nothing may fail after this, or the handle would never be closed.
    pub(crate) fn open(&mut self, object: impl Held) -> &mut Self {
        self.number(Field::Handle, handles::open(object) as i64)
    }
}
