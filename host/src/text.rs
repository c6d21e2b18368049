//! Text files as people save them. XML is not read here: it declares its own encoding.

use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use segl::Error;
use zeroize::Zeroizing;

use crate::files;

/// Reads a text file with [`decode`].
pub fn read(path: &Path) -> Result<String, Error> {
    Ok(decode(&Zeroizing::new(files::read(path)?)))
}

/// Decodes UTF-8 or UTF-16, with or without a byte order mark, and anything else as Windows-1252, which is what
/// Notepad and Danish Excel call ANSI. Every line end becomes `\n`.
///
/// ```
/// assert_eq!(segl_host::text::decode(b"L\xe6gehuset\r\n"), "Lægehuset\n");
/// ```
pub fn decode(bytes: &[u8]) -> String {
    let (encoding, bytes) = without_mark(bytes);
    // Keys and passwords pass through here, so no copy is left behind.
    let decoded = Zeroizing::new(encoding.decode_without_bom_handling(bytes).0.into_owned());
    // DOS tools end a file with Ctrl-Z.
    let mut rest = decoded.trim_end_matches('\u{1a}').chars().peekable();
    let mut text = String::with_capacity(decoded.len());
    while let Some(character) = rest.next() {
        match character {
            '\r' => {
                // CR CR LF is what a second conversion to Windows line ends leaves.
                let mut returns = 1;
                while rest.next_if_eq(&'\r').is_some() {
                    returns += 1;
                }
                let lines = if rest.next_if_eq(&'\n').is_some() { 1 } else { returns };
                text.extend(std::iter::repeat_n('\n', lines));
            }
            // Joining files leaves their marks at the start of a line.
            '\u{feff}' if text.is_empty() || text.ends_with('\n') => {}
            _ => text.push(character),
        }
    }
    text
}

/// The file with one more line, in its own encoding and with its own line ends. `None` if the encoding lacks a character.
#[doc(hidden)]
pub fn with_line(file: &[u8], line: &str) -> Option<Vec<u8>> {
    let (encoding, bytes) = without_mark(file);
    let encode = |text: &str| match encoding {
        _ if encoding == UTF_16LE => Some(text.encode_utf16().flat_map(u16::to_le_bytes).collect()),
        _ if encoding == UTF_16BE => Some(text.encode_utf16().flat_map(u16::to_be_bytes).collect()),
        _ => Some(encoding.encode(text))
            .filter(|(.., is_lossy)| !is_lossy)
            .map(|(bytes, ..)| bytes.into_owned()),
    };
    let decoded = encoding.decode_without_bom_handling(bytes).0;
    let (text, control_z) = decoded.split_at(decoded.trim_end_matches('\u{1a}').len());
    let end = ["\r\n", "\n", "\r"].into_iter().find(|end| text.contains(end)).unwrap_or("\n");
    let start = if text.is_empty() || text.ends_with(['\r', '\n']) { "" } else { end };
    let kept = &file[..file.len() - encode(control_z)?.len()];
    Some([kept, &encode(&format!("{start}{line}{end}{control_z}"))?].concat())
}

fn without_mark(bytes: &[u8]) -> (&'static Encoding, &[u8]) {
    match Encoding::for_bom(bytes) {
        Some((encoding, mark)) => (encoding, &bytes[mark..]),
        None => (guess_encoding(bytes), bytes),
    }
}

fn guess_encoding(bytes: &[u8]) -> &'static Encoding {
    match bytes {
        [1..=255, 0, ..] => UTF_16LE,
        [0, 1..=255, ..] => UTF_16BE,
        _ if str::from_utf8(bytes).is_ok() => UTF_8,
        _ => WINDOWS_1252,
    }
}
