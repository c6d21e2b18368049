//! A message as it arrives: bytes or text, plain or packaged with MTOM.

use std::borrow::Cow;
use std::fmt;

use segl_xmlsig::limits::{Exceeded, Limit, Limits};
use segl_xmlsig::xml::{Content, Document, Element, XmlError, decode};

use super::sniff::{has_envelope_tag, is_soap_frame};
use crate::envelope::mime::{self, Package, parameter};
use crate::envelope::spool::{self, Gap, Spool};
use crate::error::{Error, Result};
use crate::wire::ns;

/// An attachment's name and content.
type Part<'a> = (Cow<'a, str>, Result<Spool>);

/// A message to read. It converts from byte slices, vectors, strings and a [`Spool`].
///
/// Bytes are decoded as their byte order mark, content type or XML declaration says, and otherwise as UTF-8.
/// A string is already decoded, so its byte order mark and declared encoding are ignored.
#[derive(Clone, Copy)]
pub struct Input<'a> {
    bytes: &'a [u8],
    gaps: &'a [Gap],
    is_text: bool,
    content_type: Option<&'a str>,
    soap_action: Option<&'a str>,
}

impl<'a> Input<'a> {
    /// Adds the HTTP `Content-Type`. Without it the character set and an MTOM message's parts are found from the bytes.
    /// A [`Spool`] whose attachments are outside memory keeps the one by which it found them.
    #[must_use]
    pub fn content_type(self, content_type: &'a str) -> Self {
        if self.gaps.is_empty() { Self { content_type: Some(content_type), ..self } } else { self }
    }

    /// Adds the HTTP header `SOAPAction` as it came, or `""` if there was none. Give it if the request goes on to a
    /// service that may dispatch on an action. Once any operation has a policy, a provider then takes only the
    /// [actions](crate::Policy::actions) of the operation in the body.
    #[must_use]
    pub fn soap_action(self, header: &'a str) -> Self {
        Self { soap_action: Some(header), ..self }
    }

    /// The message's XML as text: the lines and columns of an [`Error`] count in this. Nothing is checked.
    #[doc(hidden)]
    pub fn to_xml(self) -> Result<Cow<'a, str>> {
        self.to_xml_under(&Limits::default())
    }

    pub(crate) fn to_xml_under(self, limits: &Limits) -> Result<Cow<'a, str>> {
        Ok(self.decode(limits)?.text)
    }

    pub(crate) fn stated_content_type(self) -> Option<&'a str> {
        self.content_type
    }

    /// The action in a SOAP 1.2 `Content-Type`: the message's own, or that of the root of its `package`.
    pub(crate) fn stated_action(self, package: Option<&Package<'_>>) -> Option<String> {
        self.content_types(package).find_map(mime::action)
    }

    /// The message's `Content-Type`, and that of the root of its `package`.
    pub(crate) fn content_types(self, package: Option<&'a Package<'a>>) -> impl Iterator<Item = &'a str> {
        self.content_type.into_iter().chain(package.and_then(Package::root_content_type))
    }

    pub(crate) fn stated_soap_action(self) -> Option<&'a str> {
        self.soap_action
    }

    /// The namespace of a root called `Envelope`, from the first bytes alone: the rest may not even be XML.
    pub(crate) fn envelope_namespace(self) -> Option<String> {
        let mut namespace = None;
        self.outline_start(|root| {
            namespace =
                (root.name().local() == "Envelope").then(|| root.name().namespace().decode().into_owned());
            Content::Skip
        });
        namespace
    }

    /// The `id` of the header `wsse:Security`, likewise from the first bytes alone.
    pub(crate) fn security_id(self) -> Option<String> {
        let mut id = None;
        self.outline_start(|element| {
            if element.depth() == 3 && element.is(ns::WSSE, "Security") && id.is_none() {
                id = element.attribute("id").map(|id| id.decode().into_owned());
            }
            if element.depth() == 1 || element.name().local() == "Header" {
                Content::Keep
            } else {
                Content::Skip
            }
        });
        id
    }

    fn outline_start(self, mut outline: impl FnMut(Element<'_, '_>) -> Content) {
        let start = String::from_utf8_lossy(&self.bytes[..self.bytes.len().min(4096)]);
        let _ = Document::parse_with(start.trim_start_matches('\u{feff}'), &Limits::default(), &mut outline);
    }

    /// Whether this is meant as a whole envelope or MIME package, however flawed, and not as the content of a body.
    #[doc(hidden)]
    pub fn is_whole_message(self) -> Result<bool> {
        self.decode(&Limits::default())
            .map(|decoded| decoded.package.is_some() || is_soap_frame(&decoded.text))
    }

    /// Whether the sender meant this as SOAP, however flawed, and not as an error page or the like.
    #[doc(hidden)]
    pub fn resembles_soap(self) -> bool {
        // Without its zeros, the markup of UTF-16 is ASCII.
        let start = Vec::from_iter(self.bytes.iter().copied().filter(|&byte| byte != 0).take(64 << 10));
        self.content_type.is_some_and(|stated| stated.to_ascii_lowercase().contains("multipart/related"))
            || has_envelope_tag(&String::from_utf8_lossy(&start))
    }

    /// As [`Envelope::spooled_attachments`](crate::Envelope::spooled_attachments), whatever is wrong with the envelope.
    #[doc(hidden)]
    pub fn attachments(self) -> Vec<Part<'a>> {
        Package::detect(self.bytes, self.gaps, self.content_type)
            .iter()
            .flatten()
            .flat_map(Package::attachments)
            .map(|(name, content)| (name, content.map(spool::Content::into_spool)))
            .collect()
    }

    /// The text of a body that is no message.
    pub(crate) fn to_text_lossily(self) -> Cow<'a, str> {
        String::from_utf8_lossy(self.bytes)
    }

    pub(crate) fn is_gzip(self) -> bool {
        self.bytes.starts_with(b"\x1f\x8b")
    }

    pub(crate) fn is_empty(self) -> bool {
        self.bytes.trim_ascii().is_empty()
    }

    pub(crate) fn decode(self, limits: &Limits) -> Result<Decoded<'a>> {
        self.decode_with(limits, |bytes, charset| decode(bytes, charset, limits))
    }

    /// As [`Self::decode`], but what should be UTF-8 and is not becomes U+FFFD.
    pub(super) fn decode_lossily(self, limits: &Limits) -> Result<Decoded<'a>> {
        self.decode_with(limits, |bytes, charset| {
            decode(bytes, charset, limits).or_else(|error| {
                match decode(String::from_utf8_lossy(bytes).as_bytes(), charset, limits) {
                    // Only UTF-8 is borrowed.
                    Ok(Cow::Borrowed(text)) => Ok(text.to_owned().into()),
                    _ => Err(error),
                }
            })
        })
    }

    fn decode_with(
        self,
        limits: &Limits,
        decode: impl for<'b> Fn(&'b [u8], Option<&str>) -> Result<Cow<'b, str>, XmlError>,
    ) -> Result<Decoded<'a>> {
        Exceeded::check(limits, Limit::MessageBytes, self.bytes.len()).map_err(Error::limit)?;
        let package = Package::detect(self.bytes, self.gaps, self.content_type)?;
        let (bytes, content_type) = match &package {
            Some(package) => (package.root_bytes()?, package.root_content_type()),
            None => (self.bytes.into(), self.content_type),
        };
        let charset = content_type.and_then(|content_type| parameter(content_type, "charset"));
        let charset = if self.is_text { Some("utf-8") } else { charset };
        let text = match bytes {
            Cow::Borrowed(bytes) => decode(bytes, charset),
            Cow::Owned(bytes) => decode(&bytes, charset).map(|text| text.into_owned().into()),
        };
        Ok(Decoded { text: text.map_err(Error::xml)?, package })
    }
}

impl<'a> From<&'a [u8]> for Input<'a> {
    fn from(bytes: &'a [u8]) -> Self {
        Self { bytes, gaps: &[], is_text: false, content_type: None, soap_action: None }
    }
}

impl<'a> From<&'a Spool> for Input<'a> {
    fn from(spool: &'a Spool) -> Self {
        Self { gaps: spool.gaps(), content_type: spool.content_type(), ..spool.held().into() }
    }
}

impl<'a, const N: usize> From<&'a [u8; N]> for Input<'a> {
    fn from(bytes: &'a [u8; N]) -> Self {
        bytes.as_slice().into()
    }
}

impl<'a> From<&'a Vec<u8>> for Input<'a> {
    fn from(bytes: &'a Vec<u8>) -> Self {
        bytes.as_slice().into()
    }
}

impl<'a> From<&'a str> for Input<'a> {
    fn from(text: &'a str) -> Self {
        Self { is_text: true, ..text.as_bytes().into() }
    }
}

impl<'a> From<&'a String> for Input<'a> {
    fn from(text: &'a String) -> Self {
        text.as_str().into()
    }
}

impl fmt::Debug for Input<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Input({} bytes)", self.bytes.len())
    }
}

/// A message's XML, and the MIME package that it came in.
pub(crate) struct Decoded<'a> {
    pub(crate) text: Cow<'a, str>,
    pub(crate) package: Option<Package<'a>>,
}
