//! Small steps over DER that certificates and CRLs share. An error is a reason in words.

use x509_parser::asn1_rs::{Any, Class, FromDer, Tag};
use x509_parser::extensions::X509Extension;

pub(super) type DerResult<T> = Result<T, &'static str>;

pub(super) const NOT_DER: &str = "it is cut short or is not valid DER";

/// Reads the values inside a constructed value, one after another.
pub(super) struct Fields<'a>(&'a [u8]);

impl<'a> Fields<'a> {
    pub(super) fn new(content: &'a [u8]) -> Self {
        Self(content)
    }

    /// The fields of the one SEQUENCE that fills `der`.
    pub(super) fn of_sequence(der: &'a [u8]) -> DerResult<Self> {
        let mut outer = Self(der);
        let fields = outer.sequence()?;
        outer.finish()?;
        Ok(fields)
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(super) fn finish(self) -> DerResult<()> {
        if self.is_empty() { Ok(()) } else { Err("other data follows its end") }
    }

    pub(super) fn next_is(&self, class: Class, tag: Tag) -> bool {
        self.0.first().is_some_and(|first| first >> 6 == class as u8 && u32::from(first & 0x1f) == tag.0)
    }

    pub(super) fn any(&mut self) -> DerResult<Any<'a>> {
        let (rest, value) = Any::from_der(self.0).map_err(|_| NOT_DER)?;
        self.0 = rest;
        Ok(value)
    }

    /// The next value with its header.
    pub(super) fn raw(&mut self) -> DerResult<&'a [u8]> {
        let start = self.0;
        self.any()?;
        Ok(&start[..start.len() - self.0.len()])
    }

    /// The content of the next value, which must have this universal tag.
    pub(super) fn content(&mut self, tag: Tag) -> DerResult<&'a [u8]> {
        let constructed = if matches!(tag, Tag::Sequence | Tag::Set) { 0x20 } else { 0 };
        if self.0.first() == Some(&(tag.0 as u8 | constructed)) { Ok(self.any()?.data) } else { Err(NOT_DER) }
    }

    pub(super) fn sequence(&mut self) -> DerResult<Self> {
        self.content(Tag::Sequence).map(Self)
    }

    pub(super) fn parse<T: FromDer<'a, E>, E>(&mut self) -> DerResult<T> {
        T::from_der(self.raw()?).map(|(_, value)| value).map_err(|_| NOT_DER)
    }
}

/// An extension that occurs twice could be read in two ways.
pub(super) fn check_distinct(extensions: &[X509Extension<'_>]) -> DerResult<()> {
    let mut ids: Vec<&[u8]> = extensions.iter().map(|extension| extension.oid.as_bytes()).collect();
    ids.sort_unstable();
    if ids.windows(2).any(|pair| pair[0] == pair[1]) { Err("an extension occurs twice") } else { Ok(()) }
}

/// A serial number as a 192-bit two's complement integer. RFC 5280 allows 20 bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Serial([u64; 3]);

impl Serial {
    /// From the content of a DER INTEGER; `None` if it is empty or does not fit.
    pub(super) fn new(content: &[u8]) -> Option<Self> {
        let mut bytes = [if *content.first()? < 0x80 { 0 } else { 0xff }; 24];
        bytes[24_usize.checked_sub(content.len())?..].copy_from_slice(content);
        let (words, _) = bytes.as_chunks::<8>();
        Some(Self([words[0], words[1], words[2]].map(u64::from_be_bytes)))
    }
}
