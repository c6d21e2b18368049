//! Several certificates or CRLs in one value: PKCS#7 (`.p7b`), or Netscape's sequence.

use super::ber::Value;

const SIGNED_DATA: &str = "1.2.840.113549.1.7.2";
const NETSCAPE_SEQUENCE: &str = "2.16.840.1.113730.2.5";

/// What is wanted from a bundle, as its tag in PKCS#7.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Certificate = 0,
    Crl = 1,
}

/// The members of `der` if it is a bundle, and otherwise `der` itself.
pub(super) fn unpack(der: Vec<u8>, kind: Kind) -> Vec<Vec<u8>> {
    members(&der, kind).unwrap_or_else(|| vec![der])
}

fn members(der: &[u8], kind: Kind) -> Option<Vec<Vec<u8>>> {
    let bundle = Value::parse(der)?;
    let (format, content) = (bundle.item(0)?.oid()?, bundle.item(1)?.item(0)?);
    let list = match format.as_str() {
        SIGNED_DATA => content.tagged(kind as u32),
        NETSCAPE_SEQUENCE if kind == Kind::Certificate => Some(content),
        _ => return None,
    };
    match list.map(|list| list.contents()) {
        None | Some([]) => Some(Vec::new()),
        Some(members) => sequences(members),
    }
}

/// One or more DER sequences in a row, with nothing after them but white space.
pub(super) fn sequences(mut bytes: &[u8]) -> Option<Vec<Vec<u8>>> {
    // No certificate or CRL is so short, and a great many short values would fill memory.
    const MIN_BYTES: usize = 32;
    let mut values = Vec::new();
    while matches!(bytes, [0x30, ..]) {
        let (_, after) = Value::split(bytes)?;
        values.push(
            Some(&bytes[..bytes.len() - after.len()]).filter(|value| value.len() >= MIN_BYTES)?.to_vec(),
        );
        bytes = after;
    }
    (!values.is_empty() && bytes.trim_ascii().is_empty()).then_some(values)
}
