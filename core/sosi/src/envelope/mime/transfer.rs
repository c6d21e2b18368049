//! The transfer encodings of RFC 2045.

use std::borrow::Cow;

use data_encoding::HEXUPPER_PERMISSIVE;
use segl_xmlsig::base64;

/// Undoes the `Content-Transfer-Encoding` called `name`. The error says why it cannot.
pub(super) fn decode<'a>(name: Option<&str>, content: &'a [u8]) -> Result<Cow<'a, [u8]>, &'static str> {
    match name.unwrap_or("binary").to_ascii_lowercase().as_str() {
        "binary" | "8bit" | "7bit" => Ok(content.into()),
        "base64" => (std::str::from_utf8(content).ok().and_then(base64::decode).map(Cow::Owned))
            .ok_or("a part is not the base64 that it says it is"),
        "quoted-printable" => quoted_printable(content)
            .map(Cow::Owned)
            .ok_or("a part is not the quoted-printable that it says it is"),
        _ => Err("a part has an unknown transfer encoding; use binary, base64 or quoted-printable"),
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
