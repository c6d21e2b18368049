//! The PEM text form of certificates and CRLs.

use std::borrow::Cow;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;

/// Writes `der` as one block with the given label, such as `CERTIFICATE`.
pub fn encode(label: &str, der: &[u8]) -> String {
    let mut text = format!("-----BEGIN {label}-----\n");
    for line in der.chunks(48) {
        STANDARD.encode_string(line, &mut text);
        text.push('\n');
    }
    text + &format!("-----END {label}-----\n")
}

/// The DER objects in `input`: itself if it is DER, or else its PEM blocks with this label.
pub(super) fn objects<'a>(input: &'a [u8], label: &str) -> Result<Vec<Cow<'a, [u8]>>, &'static str> {
    // A long SEQUENCE. No text starts so, since the second byte cannot follow `0` in UTF-8.
    if matches!(input, [0x30, 0x81..=0x84, ..]) {
        return Ok(vec![Cow::Borrowed(input)]);
    }
    // This also reads UTF-16 with a byte order mark, which is what PowerShell's `>` writes.
    let (text, ..) = encoding_rs::UTF_8.decode(input);
    let (begin, end) = (format!("-----BEGIN {label}-----"), format!("-----END {label}-----"));
    let decode = |block: &str| {
        let (body, _) = block.split_once(&end).ok_or("a PEM block has no END line")?;
        let compact: Vec<u8> = body.bytes().filter(|byte| !byte.is_ascii_whitespace()).collect();
        STANDARD.decode(compact).map(Cow::Owned).map_err(|_| "a PEM block is not valid base64")
    };
    text.split(&begin).skip(1).map(decode).collect()
}
