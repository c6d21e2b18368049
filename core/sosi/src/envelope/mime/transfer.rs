//! The transfer encodings of RFC 2045.

use std::borrow::Cow;
use std::io::{self, Cursor, Read};

use data_encoding::HEXUPPER_PERMISSIVE;
use segl_xmlsig::base64;
use segl_xmlsig::xml::is_space;

use crate::envelope::spool::{CHUNK, Stream, unreadable};
use crate::error::{Error, ErrorCode, Result};

pub(super) fn malformed(cause: &str) -> Error {
    Error::new(ErrorCode::SyntaxError, format!("the MIME package is malformed: {cause}"))
}

/// A `Content-Transfer-Encoding`.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Encoding {
    Binary,
    Base64,
    QuotedPrintable,
}

impl Encoding {
    pub(super) fn named(name: Option<&str>) -> Result<Self> {
        match name.unwrap_or("binary").to_ascii_lowercase().as_str() {
            "binary" | "8bit" | "7bit" => Ok(Self::Binary),
            "base64" => Ok(Self::Base64),
            "quoted-printable" => Ok(Self::QuotedPrintable),
            _ => Err(malformed(
                "a part has an unknown transfer encoding; use binary, base64 or quoted-printable",
            )),
        }
    }

    pub(super) fn decode(self, content: &[u8]) -> Result<Cow<'_, [u8]>> {
        let decoded = match self {
            Self::Binary => return Ok(content.into()),
            Self::Base64 => std::str::from_utf8(content).ok().and_then(base64::decode),
            Self::QuotedPrintable => quoted_printable(content),
        };
        decoded.map(Cow::Owned).ok_or_else(|| self.mismatch())
    }

    /// As [`Self::decode`]. Unless it is binary, the stream is read once to check and measure it.
    pub(super) fn decode_stream(self, content: &Stream) -> Result<Stream> {
        if self == Self::Binary {
            return Ok(content.clone());
        }
        let content = content.clone();
        let open = move || Decoder {
            encoding: self,
            source: content.open(),
            encoded: Vec::new(),
            decoded: Cursor::default(),
        };
        let size = io::copy(&mut open(), &mut io::sink()).map_err(unreadable)?;
        Ok(Stream::new(size, move || Box::new(open())))
    }

    fn mismatch(self) -> Error {
        let name = if self == Self::Base64 { "base64" } else { "quoted-printable" };
        malformed(&format!("a part is not the {name} that it says it is"))
    }
}

/// Decodes a stream piece by piece, cutting it only where that changes nothing.
struct Decoder {
    encoding: Encoding,
    source: Box<dyn Read + Send>,
    encoded: Vec<u8>,
    decoded: Cursor<Vec<u8>>,
}

impl Decoder {
    /// How much of `encoded` decodes the same whatever follows it.
    fn settled(&mut self) -> Result<usize> {
        let encoded = &mut self.encoded;
        if self.encoding == Encoding::Base64 {
            encoded.retain(|&byte| !is_space(byte.into()));
            // Only the last group may have padding.
            let length = encoded.len().saturating_sub(1) / 4 * 4;
            return if encoded[..length].ends_with(b"=") {
                Err(self.encoding.mismatch())
            } else {
                Ok(length)
            };
        }
        let can_end =
            |pair: &[u8]| pair[1] == b'\n' || !(pair.contains(&b'=') || pair[1].is_ascii_whitespace());
        match encoded.windows(2).rposition(can_end) {
            // A line has at most 76 characters, and this would be a whole chunk of white space.
            None if encoded.len() > CHUNK => Err(self.encoding.mismatch()),
            found => Ok(found.map_or(0, |at| at + 2)),
        }
    }
}

impl Read for Decoder {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.decoded.position() == self.decoded.get_ref().len() as u64 {
            let is_last = self.source.by_ref().take(CHUNK as u64).read_to_end(&mut self.encoded)? == 0;
            let length =
                if is_last { self.encoded.len() } else { self.settled().map_err(io::Error::other)? };
            let decoded = self.encoding.decode(&self.encoded[..length]).map_err(io::Error::other)?;
            self.decoded = Cursor::new(decoded.into_owned());
            self.encoded.drain(..length);
            if is_last {
                break;
            }
        }
        self.decoded.read(buffer)
    }
}

/// It is strict, since decoders differ in what they make of a stray `=`.
fn quoted_printable(content: &[u8]) -> Option<Vec<u8>> {
    let mut decoded = Vec::with_capacity(content.len());
    for line in content.split_inclusive(|&byte| byte == b'\n') {
        let line_end = [&b"\r\n"[..], b"\n"].into_iter().find(|end| line.ends_with(end)).unwrap_or_default();
        let line = line.trim_ascii_end();
        let (line, line_end) = line.strip_suffix(b"=").map_or((line, line_end), |continued| (continued, &[]));
        let mut pieces = line.split(|&byte| byte == b'=');
        decoded.extend(pieces.next()?);
        for piece in pieces {
            let ((digits, rest), mut byte) = (piece.split_at_checked(2)?, [0]);
            HEXUPPER_PERMISSIVE.decode_mut(digits, &mut byte).ok()?;
            decoded.push(byte[0]);
            decoded.extend(rest);
        }
        decoded.extend(line_end);
    }
    Some(decoded)
}

/// Whether `encoded` declares a namespace as it stands. Encoding `=` prevents that, and so keeps a SOAP stack that
/// ignores the transfer encoding from finding an envelope of its own there.
pub(super) fn declares_namespace(encoded: &[u8]) -> bool {
    encoded.split(|&byte| byte == b'=').zip(encoded.split(|&byte| byte == b'=').skip(1)).any(
        |(before, after)| {
            let name = before.trim_ascii_end().rsplit(u8::is_ascii_whitespace).next().unwrap_or_default();
            name.starts_with(b"xmlns") && matches!(after.trim_ascii_start().first(), Some(b'"' | b'\''))
        },
    )
}
