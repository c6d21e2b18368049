//! What goes around an outgoing envelope: nothing, or the MIME parts of MTOM or SOAP with Attachments.

use memchr::memmem;

use super::package::{Package, XOP};
use super::xop::Include;
use crate::envelope::soap::SoapVersion;
use crate::envelope::spool::{Gap, Spool};
use crate::error::{Error, ErrorCode, Result};
use crate::wire::random_uuid;

const ROOT_ID: &str = "root@segl";

/// A part that an `xop:Include` in the body names.
#[derive(Clone)]
pub(crate) struct Attachment {
    id: String,
    content_type: String,
    content: Spool,
}

impl Attachment {
    pub(crate) fn new(id: &str, content_type: &str, content: &Spool) -> Self {
        Self { id: id.to_owned(), content_type: content_type.to_owned(), content: content.clone() }
    }
}

/// The bytes around an envelope, and the `Content-Type` of it all.
pub(crate) struct Packaging<'a> {
    soap: SoapVersion,
    /// The boundary and the root's `Content-ID`, unless the message is plain XML.
    multipart: Option<(String, &'a str)>,
    is_xop: bool,
    original: Option<&'a Package<'a>>,
    attachments: &'a [Attachment],
}

impl<'a> Packaging<'a> {
    /// An `original` package stays MTOM or SOAP with Attachments, as it was. But if one of the envelope's `includes`
    /// names a part of it, it is sent as MTOM: its SOAP stack has just not labelled it yet.
    pub(crate) fn new(
        soap: SoapVersion,
        original: Option<&'a Package<'a>>,
        includes: &[Include],
        attachments: &'a [Attachment],
    ) -> Result<Self> {
        for (index, attachment) in attachments.iter().enumerate() {
            check_header_value("an attachment's content type", &attachment.content_type)?;
            let is_plain = |byte: u8| byte.is_ascii_graphic() && !b"<>%\"".contains(&byte);
            if attachment.id.is_empty()
                || !attachment.id.bytes().all(is_plain)
                || attachment.id == ROOT_ID
                || attachments[..index].iter().any(|earlier| earlier.id == attachment.id)
            {
                return Err(Error::argument(
                    "each attachment needs an ID of its own in ASCII, without spaces, quotes, `<`, `>` or `%`",
                ));
            }
        }
        let multipart = match original {
            Some(_) if !attachments.is_empty() => {
                return Err(Error::argument(
                    "the envelope is already a MIME package; add attachments where it is made",
                ));
            }
            Some(package) => {
                let id = package.root_id().unwrap_or(ROOT_ID);
                check_header_value("the package's boundary", package.boundary())?;
                check_header_value("the root part's Content-ID", id)?;
                Some((package.boundary().to_owned(), id))
            }
            None if attachments.is_empty() => None,
            None => Some((format!("uuid:{}", random_uuid()?), ROOT_ID)),
        };
        let is_xop = original.is_none_or(|package| {
            package.declares_xop() || includes.iter().any(|include| include.part(package).is_some())
        });
        Ok(Self { soap, multipart, is_xop, original, attachments })
    }

    pub(crate) fn content_type(&self, action: Option<&str>) -> String {
        let media_type = self.soap.media_type();
        let mut content_type = match &self.multipart {
            None => format!("{media_type}; charset=utf-8"),
            Some((boundary, id)) if self.is_xop => format!(
                "multipart/related; type=\"{XOP}\"; boundary=\"{boundary}\"; start=\"<{id}>\"; \
                 start-info=\"{media_type}\""
            ),
            Some((boundary, id)) => {
                format!("multipart/related; type=\"{media_type}\"; boundary=\"{boundary}\"; start=\"<{id}>\"")
            }
        };
        if let Some(action) = action.filter(|_| self.soap == SoapVersion::V1_2) {
            content_type += &format!("; action=\"{action}\"");
        }
        content_type
    }

    /// The whole message and its gaps, around the envelope that `write` appends.
    pub(crate) fn around<T>(&self, write: impl FnOnce(&mut Vec<u8>) -> T) -> Result<(Vec<u8>, Vec<Gap>, T)> {
        let (mut bytes, mut gaps) = (Vec::new(), Vec::new());
        self.begin(&mut bytes, &mut gaps);
        let (start, written) = (bytes.len(), write(&mut bytes));
        // A root that came in base64 or UTF-16 may hold its package's boundary, and would now end there.
        if let Some(package) = self.original
            && memmem::find_iter(&bytes[start..], &format!("--{}", package.boundary()))
                .any(|at| matches!(bytes[start + at - 1], b'\n' | b'\r'))
        {
            let message = "a line of the envelope begins with the boundary of its MIME package; choose another boundary";
            return Err(Error::new(ErrorCode::EnvelopeInvalid, message));
        }
        self.end(&mut bytes, &mut gaps);
        Ok((bytes, gaps, written))
    }

    fn begin(&self, output: &mut Vec<u8>, gaps: &mut Vec<Gap>) {
        let Some((boundary, id)) = &self.multipart else { return };
        match self.original {
            Some(package) => package.copy_before_root(output, gaps),
            None => output.extend(format!("--{boundary}\r\n").bytes()),
        }
        let media_type = self.soap.media_type();
        let mut content_type = match self.is_xop {
            true => format!("{XOP}; charset=utf-8; type=\"{media_type}\""),
            false => format!("{media_type}; charset=utf-8"),
        };
        // SOAP with Attachments resolves relative references against this.
        if let Some(location) = self.original.and_then(Package::root_location) {
            content_type += &format!("\r\nContent-Location: {location}");
        }
        output.extend(part_headers(&content_type, id).bytes());
    }

    fn end(&self, output: &mut Vec<u8>, gaps: &mut Vec<Gap>) {
        let Some((boundary, _)) = &self.multipart else { return };
        if let Some(package) = self.original {
            return package.copy_after_root(output, gaps);
        }
        for attachment in self.attachments {
            output.extend(format!("\r\n--{boundary}\r\n").bytes());
            output.extend(part_headers(&attachment.content_type, &attachment.id).bytes());
            match attachment.content.in_memory() {
                Some(bytes) => output.extend_from_slice(bytes),
                None => {
                    gaps.push(Gap { at: output.len(), content: attachment.content.clone().into_stream() })
                }
            }
        }
        output.extend(format!("\r\n--{boundary}--\r\n").bytes());
    }
}

fn part_headers(content_type: &str, id: &str) -> String {
    format!("Content-Type: {content_type}\r\nContent-Transfer-Encoding: binary\r\nContent-ID: <{id}>\r\n\r\n")
}

/// Refuses what could end an HTTP or MIME header early.
pub(crate) fn check_header_value(what: &str, value: &str) -> Result<()> {
    match value.bytes().all(|byte| matches!(byte, b' '..=b'~')) {
        true => Ok(()),
        false => Err(Error::argument(format!("{what} goes into a header, so it must be one line of ASCII"))),
    }
}
