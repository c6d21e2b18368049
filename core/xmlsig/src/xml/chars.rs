//! The character classes of XML 1.0, fifth edition.

/// Whether `c` is white space in XML: space, tab, carriage return or line feed.
#[inline]
pub fn is_space(c: char) -> bool {
    matches!(c, ' ' | '\t' | '\r' | '\n')
}

/// Whether `text` is a name without a colon.
pub fn is_ncname(text: &str) -> bool {
    !text.is_empty() && ncname_end(text, 0) == text.len()
}

#[inline]
pub(super) fn skip_space(bytes: &[u8], mut at: usize) -> usize {
    while bytes.get(at).is_some_and(|&byte| is_space(byte.into())) {
        at += 1;
    }
    at
}

pub(super) fn is_allowed(c: char) -> bool {
    matches!(c, '\t' | '\n' | '\r' | ' '..='\u{FFFD}' | '\u{10000}'..)
}

/// The offset of the first character that XML forbids.
pub(super) fn first_forbidden(text: &str) -> Option<usize> {
    const BLOCK: usize = 1024;
    // 0xEF starts U+FFFE and U+FFFF. The test has no branches, so that it runs a vector at a time.
    let suspect =
        |byte: u8| ((byte < 0x20) & (byte != b'\t') & (byte != b'\n') & (byte != b'\r')) | (byte == 0xEF);
    let bytes = text.as_bytes();
    bytes.chunks(BLOCK).enumerate().find_map(|(index, block)| {
        let (min, max) = block.iter().fold((u8::MAX, 0), |(min, max), &byte| (min.min(byte), max.max(byte)));
        if (min >= 0x20 && max < 0xEF)
            || block.iter().fold(0u8, |found, &byte| found | u8::from(suspect(byte))) == 0
        {
            return None;
        }
        (index * BLOCK..index * BLOCK + block.len())
            .find(|&at| suspect(bytes[at]) && !text[at..].starts_with(is_allowed))
    })
}

const START: u8 = 1;
const INSIDE: u8 = 2;

const ASCII_NAME: [u8; 256] = {
    let mut table = [0; 256];
    let mut byte = 0;
    while byte < 128 {
        table[byte] = match byte as u8 {
            b'A'..=b'Z' | b'a'..=b'z' | b'_' => START | INSIDE,
            b'0'..=b'9' | b'-' | b'.' => INSIDE,
            _ => 0,
        };
        byte += 1;
    }
    table
};

#[inline]
pub(super) fn starts_ascii_name(byte: u8) -> bool {
    ASCII_NAME[usize::from(byte)] & START != 0
}

/// Where the colon-free name at `start` ends. That is `start` itself if no name begins there.
#[inline]
pub(super) fn ncname_end(text: &str, start: usize) -> usize {
    let bytes = text.as_bytes();
    let mut at = start;
    let mut wanted = START;
    while let Some(&byte) = bytes.get(at) {
        if ASCII_NAME[usize::from(byte)] & wanted == 0 {
            return if byte < 0x80 { at } else { unicode_name_end(text, start, at) };
        }
        wanted = INSIDE;
        at += 1;
    }
    at
}

#[cold]
fn unicode_name_end(text: &str, start: usize, from: usize) -> usize {
    let fits = |at: usize, c: char| starts_name(c) || (at > start && only_continues_name(c));
    text[from..].char_indices().find(|&(at, c)| !fits(from + at, c)).map_or(text.len(), |(at, _)| from + at)
}

fn starts_name(c: char) -> bool {
    matches!(c,
        'A'..='Z' | '_' | 'a'..='z' | '\u{C0}'..='\u{D6}' | '\u{D8}'..='\u{F6}' | '\u{F8}'..='\u{2FF}'
        | '\u{370}'..='\u{37D}' | '\u{37F}'..='\u{1FFF}' | '\u{200C}'..='\u{200D}' | '\u{2070}'..='\u{218F}'
        | '\u{2C00}'..='\u{2FEF}' | '\u{3001}'..='\u{D7FF}' | '\u{F900}'..='\u{FDCF}' | '\u{FDF0}'..='\u{FFFD}'
        | '\u{10000}'..='\u{EFFFF}')
}

fn only_continues_name(c: char) -> bool {
    matches!(c, '-' | '.' | '0'..='9' | '\u{B7}' | '\u{300}'..='\u{36F}' | '\u{203F}'..='\u{2040}')
}
