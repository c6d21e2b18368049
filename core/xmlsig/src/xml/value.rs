//! Attribute values and references, borrowed as written and decoded on demand.

use std::borrow::Cow;

use super::chars::is_allowed;

/// An attribute's value, or a namespace name.
#[derive(Clone, Copy, Debug)]
pub struct Value<'a> {
    raw: &'a str,
    spelling: Spelling,
}

/// Whether a value needs decoding. It is as wide as a word, since the padding after a `bool` is copied in overlapping
/// pieces, which stalls the processor at each tag.
#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(usize)]
enum Spelling {
    /// The raw text is the value, and also its canonical form.
    Plain,
    Escaped,
}

impl<'a> Value<'a> {
    pub(crate) const EMPTY: Self = Self::literal("");

    pub(super) const fn literal(raw: &'a str) -> Self {
        Self { raw, spelling: Spelling::Plain }
    }

    /// Checks the text between an attribute's quotes.
    #[inline]
    pub(super) fn parse(raw: &'a str) -> Result<Self, &'static str> {
        let special = |byte: u8| (byte < b' ') | (byte == b'&') | (byte == b'<') | (byte == b'"');
        if raw.bytes().fold(0u8, |found, byte| found | u8::from(special(byte))) == 0 {
            return Ok(Self::literal(raw));
        }
        if raw.contains('<') {
            return Err("an attribute's value holds `<`; write it as `&lt;`");
        }
        for rest in raw.split('&').skip(1) {
            resolve_reference(rest.split_once(';').ok_or(LONE_AMPERSAND)?.0)?;
        }
        Ok(Self { raw, spelling: Spelling::Escaped })
    }

    /// The value, with references resolved and white space normalised.
    #[inline]
    pub fn decode(&self) -> Cow<'a, str> {
        if self.is_plain() { Cow::Borrowed(self.raw) } else { Cow::Owned(self.characters().collect()) }
    }

    /// Whether the value is `text`.
    #[inline]
    pub fn is(&self, text: &str) -> bool {
        if self.is_plain() { self.raw == text } else { self.is_spelling_of(text) }
    }

    /// Whether the value is empty.
    pub fn is_empty(&self) -> bool {
        self.raw.is_empty()
    }

    /// The value as the document spells it.
    pub fn raw(&self) -> &'a str {
        self.raw
    }

    #[inline]
    pub(crate) fn is_plain(&self) -> bool {
        self.spelling == Spelling::Plain
    }

    #[cold]
    fn is_spelling_of(&self, text: &str) -> bool {
        self.characters().eq(text.chars())
    }

    /// Decodes step by step, so that a comparison copies nothing and stops at the first difference.
    fn characters(&self) -> impl Iterator<Item = char> {
        let mut rest = self.raw.chars();
        std::iter::from_fn(move || match rest.next()? {
            '&' => {
                let (name, after) = rest.as_str().split_once(';')?;
                rest = after.chars();
                resolve_reference(name).ok()
            }
            '\r' if rest.as_str().starts_with('\n') => rest.next().map(|_| ' '),
            '\r' | '\n' | '\t' => Some(' '),
            other => Some(other),
        })
    }
}

impl PartialEq for Value<'_> {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.raw, other.raw)
            || self.raw == other.raw
            || (!(self.is_plain() && other.is_plain()) && self.characters().eq(other.characters()))
    }
}

pub(super) const LONE_AMPERSAND: &str = "`&` does not start a reference; write it as `&amp;`";

/// The character that `&name;` stands for.
pub(super) fn resolve_reference(name: &str) -> Result<char, &'static str> {
    let (digits, radix) = match name {
        "lt" => return Ok('<'),
        "gt" => return Ok('>'),
        "amp" => return Ok('&'),
        "quot" => return Ok('"'),
        "apos" => return Ok('\''),
        _ => match name.strip_prefix('#') {
            Some(number) => number.strip_prefix('x').map_or((number, 10), |hex| (hex, 16)),
            None => return Err("an entity is not defined; write the character itself, or as `&#NNN;`"),
        },
    };
    u32::from_str_radix(digits, radix)
        .ok()
        .filter(|_| !digits.starts_with('+'))
        .and_then(char::from_u32)
        .filter(|&c| is_allowed(c))
        .ok_or("a character reference is malformed, or names a character that XML forbids")
}

/// Turns CRLF and a lone CR into LF, as an XML processor must.
#[inline]
pub(crate) fn normalize_line_ends(text: &str) -> Cow<'_, str> {
    match memchr::memchr(b'\r', text.as_bytes()) {
        None => Cow::Borrowed(text),
        Some(_) => Cow::Owned(text.replace("\r\n", "\n").replace('\r', "\n")),
    }
}
