//! From bytes to text: byte order marks, the XML declaration and character encodings.

use std::borrow::Cow;

use encoding_rs::{DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::XmlError;
use super::chars::{is_space, skip_space};
use super::tag::scan_attribute;
use crate::limits::{Exceeded, Limit, Limits};

const WRONG_BYTES: &str = "the bytes are not valid in the document's encoding (UTF-8 unless it declares \
                           another); save it as UTF-8, or declare the encoding that it has";
const WRONG_CHARSET: &str = "the bytes are not valid in the charset of the Content-Type, which counts before the \
                             XML declaration; state the charset that they have";

/// Decodes a document. As in RFC 7303, a byte order mark counts first, then the transport's `charset`,
/// then the XML declaration. UTF-8 is borrowed, and the result has no byte order mark.
///
/// Other encodings can grow threefold, so [`Limit::MessageBytes`] is applied while they are decoded.
pub fn decode<'a>(bytes: &'a [u8], charset: Option<&str>, limits: &Limits) -> Result<Cow<'a, str>, XmlError> {
    let charset = charset.filter(|label| !label.is_empty());
    let mark = Encoding::for_bom(bytes);
    let wrong_bytes = if charset.is_some() && mark.is_none() { WRONG_CHARSET } else { WRONG_BYTES };
    let (encoding, bytes) = match (mark, bytes) {
        (_, [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] | [b'<', 0, 0, 0, ..] | [0, 0, 0, b'<', ..]) => {
            return Err(XmlError::at("UTF-32 is not read; use UTF-8", "", 0));
        }
        (Some((encoding, mark)), _) => (encoding, &bytes[mark..]),
        (None, [b'<' | b' ' | b'\t' | b'\r' | b'\n', 0, ..]) => (UTF_16LE, bytes),
        (None, [0, b'<' | b' ' | b'\t' | b'\r' | b'\n', ..]) => (UTF_16BE, bytes),
        (None, _) => match charset.or_else(|| declared_encoding(bytes)) {
            None => (UTF_8, bytes),
            Some(label) => match Encoding::for_label_no_replacement(label.as_bytes()) {
                // encoding_rs follows the web, where ISO-8859-1 means Windows-1252. In XML it does not.
                Some(encoding) if encoding == WINDOWS_1252 && !label.contains("1252") => {
                    let above_ascii = bytes.iter().filter(|byte| !byte.is_ascii()).count();
                    Exceeded::check(limits, Limit::MessageBytes, bytes.len() + above_ascii)?;
                    return Ok(encoding_rs::mem::decode_latin1(bytes));
                }
                // Real UTF-16 was recognised above: this is a Java or .NET string that was saved as UTF-8.
                Some(encoding) if encoding == UTF_16LE || encoding == UTF_16BE => (UTF_8, bytes),
                Some(encoding) => (encoding, bytes),
                None => return Err(XmlError::at("the encoding is not known; use UTF-8", "", 0)),
            },
        },
    };
    if encoding == UTF_8 {
        return simdutf8::basic::from_utf8(bytes).map(Cow::Borrowed).map_err(|_| {
            let valid = bytes.utf8_chunks().next().map_or("", |chunk| chunk.valid());
            XmlError::at(wrong_bytes, valid, valid.len())
        });
    }
    transcode(encoding, bytes, limits, wrong_bytes).map(Cow::Owned)
}

fn transcode(
    encoding: &'static Encoding,
    mut bytes: &[u8],
    limits: &Limits,
    wrong_bytes: &'static str,
) -> Result<String, XmlError> {
    let mut decoder = encoding.new_decoder_without_bom_handling();
    let (mut text, mut block) = (String::with_capacity(bytes.len()), String::with_capacity(16 << 10));
    loop {
        block.clear();
        let (outcome, read) = decoder.decode_to_string_without_replacement(bytes, &mut block, true);
        Exceeded::check(limits, Limit::MessageBytes, text.len() + block.len())?;
        text.push_str(&block);
        match outcome {
            DecoderResult::InputEmpty => return Ok(text),
            DecoderResult::OutputFull => bytes = &bytes[read..],
            DecoderResult::Malformed(..) => return Err(XmlError::at(wrong_bytes, &text, text.len())),
        }
    }
}

/// `text` without a leading byte order mark and XML declaration.
pub fn strip_declaration(text: &str) -> &str {
    let text = text.strip_prefix('\u{FEFF}').unwrap_or(text);
    declaration(text.as_bytes()).map_or(text, |inside| &text[inside.len() + "<??>".len()..])
}

/// The text between `<?` and `?>` of the XML declaration that `bytes` starts with.
fn declaration(bytes: &[u8]) -> Option<&str> {
    if !bytes.starts_with(b"<?xml") || !bytes.get(5).is_some_and(|&byte| is_space(byte.into())) {
        return None;
    }
    let end = memchr::memchr(b'>', bytes)?;
    std::str::from_utf8(&bytes[2..end]).ok()?.strip_suffix('?')
}

fn declared_encoding(bytes: &[u8]) -> Option<&str> {
    check_declaration(declaration(bytes)?).ok()?
}

/// Checks the text between `<?` and `?>` of an XML declaration, and returns the encoding that it names.
pub(super) fn check_declaration(inside: &str) -> Result<Option<&str>, &'static str> {
    const MALFORMED: &str =
        "the XML declaration is malformed; write <?xml version=\"1.0\" encoding=\"UTF-8\"?>";
    let mut at = "xml".len();
    let mut take = |name: &str| {
        let start = skip_space(inside.as_bytes(), at);
        let (attribute, end) = scan_attribute(inside, start).ok()?;
        (start > at && attribute.name.qualified() == name).then(|| {
            at = end;
            attribute.value.raw()
        })
    };
    let (version, encoding, standalone) = (take("version"), take("encoding"), take("standalone"));
    let is_label = |label: &str| {
        label.starts_with(|c: char| c.is_ascii_alphabetic())
            && label.chars().all(|c| c.is_ascii_alphanumeric() || matches!(c, '.' | '_' | '-'))
    };
    match version {
        Some("1.0") => {}
        Some(_) => return Err("only XML 1.0 is read; declare version=\"1.0\""),
        None => return Err(MALFORMED),
    }
    let well_formed = encoding.is_none_or(is_label)
        && matches!(standalone, None | Some("yes" | "no"))
        && skip_space(inside.as_bytes(), at) == inside.len();
    if well_formed { Ok(encoding) } else { Err(MALFORMED) }
}
