//! The `multipart/related` packages of MTOM and SOAP with Attachments. Parts are borrowed, never copied.

use std::borrow::Cow;
use std::ops::Range;

use foldhash::{HashMap, HashSet};
use memchr::{memchr_iter, memmem};
use percent_encoding::percent_decode_str;

use super::transfer::{self, Encoding, malformed};
use crate::envelope::spool::{Content, Gap, Stream};
use crate::error::{Error, ErrorCode, Result};

/// Bounds on what is kept about a package. SOAP stacks stay far below both.
pub(crate) const MAX_PARTS: usize = 10_000;
pub(super) const MAX_HEADER_BYTES: usize = 16 << 10;

pub(crate) const XOP: &str = "application/xop+xml";

pub(crate) struct Package<'a> {
    bytes: &'a [u8],
    /// Where the content of attachments is left out of `bytes`.
    gaps: &'a [Gap],
    boundary: &'a str,
    root: Part<'a>,
    /// The other parts, in their order.
    parts: Vec<Part<'a>>,
    /// The index in `parts` of each `Content-ID`.
    ids: HashMap<&'a str, usize>,
    /// Each `Content-ID` that has percent-escapes, by its decoded form.
    escaped_ids: HashMap<String, &'a str>,
    declares_xop: bool,
}

struct Part<'a> {
    /// The headers stay as bytes, since a file name in them may be in any character set.
    headers: &'a [u8],
    /// From the first header to the end of the content.
    span: Range<usize>,
    content_start: usize,
    /// Its content as it came, if that is left out of the package's bytes.
    spooled: Option<&'a Stream>,
}

impl<'a> Part<'a> {
    fn id(&self) -> Option<&'a str> {
        header(self.headers, "content-id").map(unbracket)
    }

    fn encoded<'b>(&self, package: &'b [u8]) -> &'b [u8] {
        &package[self.content_start..self.span.end]
    }

    fn content<'b>(&self, package: &'b [u8]) -> Result<Content<'b>> {
        let encoding = Encoding::named(header(self.headers, "content-transfer-encoding"))?;
        match self.spooled {
            Some(stream) => encoding.decode_stream(stream).map(Content::Spooled),
            None => encoding.decode(self.encoded(package)).map(Content::Held),
        }
    }

    fn is_xop(&self) -> bool {
        let stated = header(self.headers, "content-type").and_then(|value| value.split(';').next());
        stated.is_some_and(|media_type| media_type.trim().eq_ignore_ascii_case(XOP))
            && count_ignoring_case(self.headers, "content-type") == 1
    }

    /// Whether the part has the word `Envelope`, in any family of encodings that XML parsers read, or cannot be
    /// decoded.
    fn may_be_envelope(&self, package: &[u8]) -> bool {
        const ASCII_UTF16_UTF32_EBCDIC: [&[u8]; 4] =
            [b"Envelope", b"E\0n\0v\0e\0l", b"E\0\0\0n\0\0\0v\0\0\0e", b"\xc5\x95\xa5\x85\x93\x96\x97\x85"];
        const LONGEST: usize = 16;
        let has_word =
            |bytes: &[u8]| ASCII_UTF16_UTF32_EBCDIC.iter().any(|word| memmem::find(bytes, word).is_some());
        let (mut is_found, mut seam) = (false, Vec::new());
        let search = |chunk: &[u8]| {
            seam.extend(chunk.iter().take(LONGEST));
            is_found = is_found || has_word(&seam) || has_word(chunk);
            seam = chunk[chunk.len().saturating_sub(LONGEST)..].to_vec();
        };
        self.content(package).and_then(|content| content.chunks(search)).is_err() || is_found
    }
}

pub(super) fn endless_headers() -> Error {
    malformed("a part's headers never end")
}

pub(super) fn too_many_parts() -> Error {
    let message =
        format!("more than the limit of {MAX_PARTS} parts in a MIME package; send fewer attachments");
    Error::new(ErrorCode::LimitExceeded, message)
}

impl<'a> Package<'a> {
    /// Reads `bytes` as a package, unless they are plain XML. Each of the `gaps` must be the content of an attachment.
    pub(crate) fn detect(
        bytes: &'a [u8],
        gaps: &'a [Gap],
        content_type: Option<&'a str>,
    ) -> Result<Option<Self>> {
        if !gaps.is_empty() && content_type.is_none() {
            return Err(Error::argument(
                "this spool is an attachment, and not a message; spool it as a message",
            ));
        }
        // Some SOAP stacks look for `multipart/` anywhere in the header, and then for a boundary anywhere in the bytes.
        let is_called_multipart =
            content_type.is_some_and(|stated| count_ignoring_case(stated, "multipart/") > 0);
        if bytes.first() == Some(&b'<') && !is_called_multipart {
            return Ok(None);
        }
        let trimmed = bytes.trim_ascii_start();
        // A message that was saved to a file may have its MIME or HTTP headers before it, or none at all.
        let saved = || header(split_headers(trimmed)?.0, "content-type");
        let declared = content_type.or_else(saved).filter(|value| is_multipart(value));
        let first_line =
            || std::str::from_utf8(trimmed.strip_prefix(b"--")?.split(|&byte| byte == b'\n').next()?).ok();
        let boundary = declared
            .and_then(|value| parameter(value, "boundary"))
            .or_else(|| first_line().map(str::trim_end));
        let Some(boundary) = boundary.filter(|boundary| is_boundary(boundary)) else {
            let cause = "the Content-Type says multipart, and there is no boundary";
            return if is_called_multipart { Err(malformed(cause)) } else { Ok(None) };
        };
        for name in ["boundary", "start"] {
            let own = declared.and_then(|value| parameter(value, name));
            let own = own.map_or(0, |value| 1 + count_parameter(value, name));
            if count_parameter(declared.or(content_type).unwrap_or_default(), name) > own {
                return Err(malformed(&format!("its Content-Type can be read as having `{name}` twice")));
            }
        }

        let mut parts = split_parts(bytes, boundary)?;
        check_content_ids(&parts)?;
        let root = match declared.and_then(|value| parameter(value, "start")).map(unbracket) {
            Some(start) => parts.iter().position(|part| part.id() == Some(start)),
            None => (!parts.is_empty()).then_some(0),
        };
        let root = root.ok_or_else(|| malformed("it has no root part, or none that `start` names"))?;
        fill_gaps(&mut parts, root, gaps)?;
        // Some SOAP stacks take the first part whatever `start` says, and would act on what was never checked.
        if parts[..root].iter().any(|part| part.may_be_envelope(bytes)) {
            return Err(malformed("a part before its root may be an envelope; put the root first"));
        }
        let root = parts.remove(root);
        let ids: HashMap<_, _> =
            parts.iter().enumerate().filter_map(|(index, part)| Some((part.id()?, index))).collect();
        let escaped_ids = ids.keys().filter(|id| id.contains('%'));
        let escaped_ids = escaped_ids.map(|&id| (percent_decoded(id), id)).collect();
        // Some SOAP stacks go by the package's type and others by the root part's, so both must declare XOP.
        let declares_xop = root.is_xop() && content_type.or(declared).is_none_or(has_xop_type);
        Ok(Some(Self { bytes, gaps, boundary, root, parts, ids, escaped_ids, declares_xop }))
    }

    /// Whether it is MTOM. In any other package an `xop:Include` is an element like any other.
    pub(crate) fn declares_xop(&self) -> bool {
        self.declares_xop
    }

    /// Refuses a package whose preamble opens an XML document. A comment there can hide the parts, and a reader that
    /// ignores the `Content-Type`, as Mono's WCF client does, would find an envelope that was never checked.
    pub(crate) fn check_is_not_xml(&self) -> Result<()> {
        const EBCDIC_DECLARATION: &[u8] = b"\x4c\x6f\xa7\x94";
        // White space and byte order marks, in UTF-8, UTF-16 and UTF-32.
        let is_padding = |byte: &&u8| b" \t\r\n\0\xef\xbb\xbf\xfe\xff".contains(byte);
        if self.bytes.iter().find(|byte| !is_padding(byte)) == Some(&b'<')
            || self.bytes.starts_with(EBCDIC_DECLARATION)
        {
            return Err(malformed("it starts as XML does; send plain XML with a Content-Type that says so"));
        }
        Ok(())
    }

    pub(crate) fn root_bytes(&self) -> Result<Cow<'a, [u8]>> {
        let (content, encoded) = (self.root.content(self.bytes)?.load()?, self.root.encoded(self.bytes));
        if matches!(content, Cow::Owned(_)) && (encoded.contains(&0) || transfer::declares_namespace(encoded))
        {
            return Err(malformed("its root part can be read both with and without its transfer encoding"));
        }
        Ok(content)
    }

    pub(crate) fn root_content_type(&self) -> Option<&'a str> {
        header(self.root.headers, "content-type")
    }

    pub(crate) fn root_location(&self) -> Option<&'a str> {
        header(self.root.headers, "content-location")
    }

    pub(crate) fn root_id(&self) -> Option<&'a str> {
        self.root.id()
    }

    pub(crate) fn boundary(&self) -> &'a str {
        self.boundary
    }

    /// Appends what comes before the root part's headers.
    pub(super) fn copy_before_root(&self, output: &mut Vec<u8>, gaps: &mut Vec<Gap>) {
        self.copy(0..self.root.span.start, output, gaps);
    }

    /// Appends what comes after the root part.
    pub(super) fn copy_after_root(&self, output: &mut Vec<u8>, gaps: &mut Vec<Gap>) {
        self.copy(self.root.span.end..self.bytes.len(), output, gaps);
    }

    fn copy(&self, span: Range<usize>, output: &mut Vec<u8>, gaps: &mut Vec<Gap>) {
        let within = self.gaps.iter().filter(|gap| span.contains(&gap.at));
        gaps.extend(within.map(|gap| Gap { at: gap.at - span.start + output.len(), ..gap.clone() }));
        output.extend_from_slice(&self.bytes[span]);
    }

    /// The length of the whole package.
    pub(crate) fn size(&self) -> u64 {
        self.bytes.len() as u64 + self.gaps.iter().map(|gap| gap.content.size).sum::<u64>()
    }

    /// The `Content-ID` of the part that a `cid:` URL names. RFC 2392 has escapes only in the URL, but CXF and SAAJ
    /// also leave them in the header. [`check_content_ids`] has made sure that only one part matches.
    pub(crate) fn resolve(&self, url: &str) -> Option<&'a str> {
        let (_, id) = url.split_once(':').filter(|parts| parts.0.eq_ignore_ascii_case("cid"))?;
        let id = percent_decoded(id);
        let exact = self.ids.get_key_value(id.as_str()).map(|found| *found.0);
        // Escapes within escapes could name another part to a stack that decodes twice.
        exact.or_else(|| self.escaped_ids.get(&id).copied().filter(|_| percent_decoded(&id) == id))
    }

    /// The length in the package of the part with this `Content-ID`.
    pub(crate) fn attachment_size(&self, id: &str) -> u64 {
        let part = self.ids.get(id).map(|&index| &self.parts[index]);
        part.map_or(0, |part| part.span.len() as u64 + part.spooled.map_or(0, |stream| stream.size))
    }

    /// Whether the content of the part with this `Content-ID` is outside memory.
    pub(super) fn is_spooled(&self, id: &str) -> bool {
        self.ids.get(id).is_some_and(|&index| self.parts[index].spooled.is_some())
    }

    /// The `Content-ID` of each attachment, in the order of the package.
    pub(crate) fn attachment_ids(&self) -> Vec<&'a str> {
        self.parts.iter().filter_map(Part::id).collect()
    }

    /// The content of the part with this `Content-ID`, if there is one that can be decoded. The error is the storage's.
    pub(crate) fn attachment(&self, id: &str) -> Result<Option<Content<'a>>> {
        match self.ids.get(id).map(|&index| self.parts[index].content(self.bytes)).transpose() {
            Err(error) if error.code() == ErrorCode::SyntaxError => Ok(None),
            outcome => outcome,
        }
    }

    /// The name and content of each attachment, also of those without a `Content-ID`.
    pub(crate) fn attachments(&self) -> impl Iterator<Item = (Cow<'a, str>, Result<Content<'a>>)> {
        // A name that stands in for a `Content-ID` must not hide another part.
        let mut taken: HashSet<Cow<'a, str>> = self.ids.keys().map(|&id| id.into()).collect();
        self.parts.iter().zip(1_usize..).map(move |(part, place)| {
            let name = part.id().map(Cow::from).or_else(|| {
                let location = header(part.headers, "content-location").map(Cow::from);
                let by_place = (0..).map(|count| format!("part {place}{}", "'".repeat(count)).into());
                location.into_iter().chain(by_place).find(|name| taken.insert(name.clone()))
            });
            (name.unwrap_or_default(), part.content(self.bytes))
        })
    }
}

/// Gives each gap to the attachment whose content it is.
fn fill_gaps<'a>(parts: &mut [Part<'a>], root: usize, gaps: &'a [Gap]) -> Result<()> {
    for gap in gaps {
        match parts.binary_search_by_key(&gap.at, |part| part.content_start) {
            Ok(index) if index != root && parts[index].span.end == gap.at => {
                parts[index].spooled = Some(&gap.content);
            }
            _ => return Err(malformed("its parts can be told apart in two ways")),
        }
    }
    Ok(())
}

/// Refuses parts that a SOAP stack could name or decode otherwise than Segl does. It would then take another part
/// for the root, or for a signed attachment.
fn check_content_ids(parts: &[Part<'_>]) -> Result<()> {
    let mut names = HashMap::default();
    for (index, part) in parts.iter().enumerate() {
        let is_plain = |name| {
            count_ignoring_case(part.headers, name) == usize::from(header(part.headers, name).is_some())
        };
        let has_bare_return = part.headers.windows(2).any(|pair| pair[0] == b'\r' && pair[1] != b'\n');
        if has_bare_return || !["content-id", "content-transfer-encoding"].into_iter().all(is_plain) {
            return Err(malformed(
                "a part's headers can be read in two ways; write each once, on a line of its own",
            ));
        }
        let Some(id) = header(part.headers, "content-id") else { continue };
        for name in [normalised_id(id), normalised_id(&percent_decoded(id))] {
            if names.insert(name, index).is_some_and(|owner| owner != index) {
                return Err(malformed("two parts have the same Content-ID"));
            }
        }
    }
    Ok(())
}

/// A `Content-ID` without all that one stack or another ignores in it, such as a comment or a leading `cid:`.
fn normalised_id(id: &str) -> String {
    let id = id.split_once('<').map_or(id, |parts| parts.1).split('>').next().unwrap_or_default();
    let mut id = id.to_ascii_lowercase();
    id.retain(|c| c.is_ascii_graphic() && !matches!(c, '+' | '\\' | '"' | '<'));
    id.trim_start_matches("cid:").to_owned()
}

/// Undoes `%40` and the like. A `%` that starts no escape stays.
fn percent_decoded(text: &str) -> String {
    percent_decode_str(text).decode_utf8_lossy().into_owned()
}

fn split_parts<'a>(bytes: &'a [u8], boundary: &str) -> Result<Vec<Part<'a>>> {
    let delimiter = format!("--{boundary}");
    let mut parts = Vec::new();
    // Where the open part starts, and whether its delimiter line ended in CRLF.
    let mut open: Option<(usize, bool)> = None;
    for at in memmem::find_iter(bytes, &delimiter) {
        let after = &bytes[at + delimiter.len()..];
        let is_last = after.starts_with(b"--");
        let starts_line = at == 0 || bytes[at - 1] == b'\n';
        let padding =
            after.iter().take_while(|byte| starts_line && matches!(byte, b' ' | b'\t' | b'\r')).count();
        if !starts_line || (!is_last && after.get(padding) != Some(&b'\n')) {
            // Another reader would start a part here. RFC 2046 asks only that a line begin with the boundary.
            if open.is_none() || matches!(bytes[at - 1], b'\n' | b'\r') {
                return Err(malformed(
                    "a boundary is not on a line of its own, or is also in a part's content",
                ));
            }
            continue;
        }
        if let Some((start, is_crlf)) = open {
            let span = start..(at - line_end_before(&bytes[..at], is_crlf)).max(start);
            let (headers, length) = split_headers(&bytes[start..at]).ok_or_else(endless_headers)?;
            parts.push(Part { headers, content_start: (start + length).min(span.end), span, spooled: None });
        }
        if is_last {
            return Ok(parts);
        }
        if parts.len() >= MAX_PARTS {
            return Err(too_many_parts());
        }
        open = Some((at + delimiter.len() + padding + 1, after[..padding].ends_with(b"\r")));
    }
    Err(malformed("its closing boundary is missing; was the message cut short?"))
}

/// How many of the last `bytes` before a delimiter belong to it. `is_crlf` is how the delimiter before it ended.
pub(super) fn line_end_before(bytes: &[u8], is_crlf: bool) -> usize {
    if is_crlf && bytes.ends_with(b"\r\n") { 2 } else { 1 }
}

/// The headers that `bytes` starts with, and their length with the empty line after them.
fn split_headers(bytes: &[u8]) -> Option<(&[u8], usize)> {
    let mut at = 0;
    for line in bytes[..bytes.len().min(MAX_HEADER_BYTES)].split_inclusive(|&byte| byte == b'\n') {
        if matches!(line, b"\r\n" | b"\n") {
            return Some((&bytes[..at], at + line.len()));
        }
        at += line.len();
    }
    None
}

/// The value of a header, which may be folded over several lines.
pub(super) fn header<'a>(headers: &'a [u8], name: &str) -> Option<&'a str> {
    let mut starts = std::iter::once(0).chain(memchr_iter(b'\n', headers).map(|at| at + 1));
    let rest = starts.find_map(|at| {
        let (found, rest) = headers[at..].split_at_checked(name.len())?;
        rest.strip_prefix(b":").filter(|_| found.eq_ignore_ascii_case(name.as_bytes()))
    })?;
    let value = rest.utf8_chunks().next()?.valid();
    let end = value.match_indices('\n').find(|(at, _)| !value[at + 1..].starts_with([' ', '\t']));
    Some(value[..end.map_or(value.len(), |(at, _)| at)].trim())
}

/// A parameter of a `Content-Type`, without its quotes.
pub(crate) fn parameter<'a>(content_type: &'a str, name: &str) -> Option<&'a str> {
    parameters(content_type, name).next()
}

/// Each value of a parameter that may have been given more than once.
fn parameters<'a>(content_type: &'a str, name: &str) -> impl Iterator<Item = &'a str> {
    let (mut quoted, mut escaped) = (false, false);
    let parameters = content_type.split(move |c| {
        quoted ^= c == '"' && !escaped;
        escaped = c == '\\' && !escaped;
        c == ';' && !quoted
    });
    let pairs = parameters.skip(1).filter_map(|parameter| parameter.split_once('='));
    let values = pairs.filter(move |pair| pair.0.trim().eq_ignore_ascii_case(name)).map(|pair| pair.1.trim());
    values.map(|value| {
        value.strip_prefix('"').map_or(value, |quoted| quoted.strip_suffix('"').unwrap_or(quoted))
    })
}

fn has_xop_type(content_type: &str) -> bool {
    let mut types = parameters(content_type, "type");
    types.next().is_some_and(|first| first.eq_ignore_ascii_case(XOP)) && types.next().is_none()
}

/// The action in a SOAP 1.2 `Content-Type`. With MTOM it may be inside the package's `start-info` or the root's `type`.
pub(crate) fn action(content_type: &str) -> Option<String> {
    let own = |content_type: &str| parameter(content_type, "action").map(str::to_owned);
    let nested = |name| own(&parameter(content_type, name)?.replace("\\\"", "\""));
    own(content_type).or_else(|| nested("start-info")).or_else(|| nested("type"))
}

/// How many times the most lenient parser would find the parameter `name` in `text`.
fn count_parameter(text: &str, name: &str) -> usize {
    let text = text.to_ascii_lowercase();
    text.split(name).skip(1).filter(|after| after.trim_ascii_start().starts_with(['=', '*', '('])).count()
}

pub(super) fn unbracket(id: &str) -> &str {
    id.trim_start_matches('<').trim_end_matches('>')
}

fn count_ignoring_case(text: impl AsRef<[u8]>, word: &str) -> usize {
    text.as_ref().windows(word.len()).filter(|found| found.eq_ignore_ascii_case(word.as_bytes())).count()
}

pub(super) fn is_multipart(content_type: &str) -> bool {
    const PREFIX: &str = "multipart/";
    content_type.get(..PREFIX.len()).is_some_and(|start| start.eq_ignore_ascii_case(PREFIX))
}

pub(super) fn is_boundary(text: &str) -> bool {
    (1..=200).contains(&text.len())
}
