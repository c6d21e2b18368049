//! A cursor over BER. Bouncy Castle, NSS and Windows write key files that are not DER, so a DER reader will not do.

use x509_parser::asn1_rs::{Any, Class, FromBer, Oid, Tag};

/// One value. Each method gives `None` if the value is not of that type.
#[derive(Clone)]
pub(super) struct Value<'a>(Any<'a>);

impl<'a> Value<'a> {
    /// The first value in `bytes`.
    pub(super) fn parse(bytes: &'a [u8]) -> Option<Self> {
        Self::split(bytes).map(|(value, _)| value)
    }

    /// The first value in `bytes`, and what follows it.
    pub(super) fn split(bytes: &'a [u8]) -> Option<(Self, &'a [u8])> {
        Any::from_ber(bytes).ok().map(|(rest, any)| (Self(any), rest))
    }

    /// The members of a sequence or set, or the value inside an explicit tag. They are not collected, as a member may
    /// take far more memory than it does in the file.
    pub(super) fn items(&self) -> Option<impl Iterator<Item = Self> + use<'a>> {
        let data = self.0.header.is_constructed().then_some(self.0.data)?;
        let mut rest = data;
        while !rest.is_empty() {
            rest = Self::split(rest)?.1;
        }
        rest = data;
        Some(std::iter::from_fn(move || {
            let (item, after) = Self::split(rest)?;
            rest = after;
            Some(item)
        }))
    }

    pub(super) fn item(&self, index: usize) -> Option<Self> {
        self.items()?.nth(index)
    }

    /// The member that is tagged `[number]`.
    pub(super) fn tagged(&self, number: u32) -> Option<Self> {
        self.items()?.find(|item| item.0.class() == Class::ContextSpecific && item.0.tag() == Tag(number))
    }

    /// The bytes of a string, which BER may cut into pieces.
    pub(super) fn octets(&self) -> Option<Vec<u8>> {
        const MAX_NESTING: usize = 8;
        let mut joined = Vec::with_capacity(self.0.data.len());
        self.join_into(&mut joined, MAX_NESTING)?;
        Some(joined)
    }

    fn join_into(&self, joined: &mut Vec<u8>, depth: usize) -> Option<()> {
        if !self.0.header.is_constructed() {
            joined.extend_from_slice(self.0.data);
            return Some(());
        }
        self.items()?.try_for_each(|piece| piece.join_into(joined, depth.checked_sub(1)?))
    }

    /// The contents as they are stored.
    pub(super) fn contents(&self) -> &'a [u8] {
        self.0.data
    }

    /// An object identifier in dotted form.
    pub(super) fn oid(&self) -> Option<String> {
        const MAX_BYTES: usize = 64;
        (self.is(Tag::Oid) && (1..=MAX_BYTES).contains(&self.0.data.len()))
            .then(|| Oid::new(self.0.data.into()).to_id_string())
    }

    /// A whole number without its leading zeros.
    pub(super) fn magnitude(&self) -> Option<&'a [u8]> {
        let zeros = self.0.data.iter().take_while(|&&byte| byte == 0).count();
        self.is(Tag::Integer).then(|| &self.0.data[zeros..])
    }

    pub(super) fn number(&self) -> Option<u32> {
        self.magnitude()?.iter().try_fold(0_u32, |sum, &byte| sum.checked_mul(256)?.checked_add(byte.into()))
    }

    fn is(&self, tag: Tag) -> bool {
        self.0.class() == Class::Universal && self.0.tag() == tag
    }
}
