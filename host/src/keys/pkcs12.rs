//! PKCS#12 files (`.p12`, `.pfx`), RFC 7292.

use zeroize::Zeroizing;

use super::ber::Value;
use super::contents::{Contents, KeyFileError, Secret, StoredKey};
use super::kdf::{MAX_ITERATIONS, Password};
use super::mac;
use super::pbe::{self, Scheme};

const DATA: &str = "1.2.840.113549.1.7.1";
const ENCRYPTED_DATA: &str = "1.2.840.113549.1.7.6";
const KEY_BAG: &str = "1.2.840.113549.1.12.10.1.1";
const ENCRYPTED_KEY_BAG: &str = "1.2.840.113549.1.12.10.1.2";
const CERTIFICATE_BAG: &str = "1.2.840.113549.1.12.10.1.3";
const X509_CERTIFICATE: &str = "1.2.840.113549.1.9.22.1";
const FRIENDLY_NAME: &str = "1.2.840.113549.1.9.20";

pub(super) fn is_pkcs12(file: &Value<'_>) -> bool {
    file.item(0).and_then(|version| version.number()) == Some(3)
}

pub(super) fn open<'a>(
    file: &Value<'_>,
    password: &str,
    key_password: &'a str,
) -> Result<Contents<'a>, KeyFileError> {
    let (kind, safes) = file.item(1).as_ref().and_then(typed_content).ok_or(KeyFileError::Damaged)?;
    if kind != DATA {
        return Err(KeyFileError::Algorithm(kind));
    }
    let safes = Zeroizing::new(safes.octets().ok_or(KeyFileError::Damaged)?);
    // Every safe must be decrypted, so their work is added up before any is done.
    sequence(&safes)?.try_fold(0_u32, |sum, safe| {
        let iterations = read_safe(&safe)?.0.map_or(0, |scheme| scheme.iterations());
        Some(sum + iterations).filter(|&sum| sum <= MAX_ITERATIONS).ok_or(KeyFileError::TooManyIterations)
    })?;
    let mac = file.item(2);
    if let Some(mac) = &mac {
        Password::try_encodings(password, |password| mac::check(mac, &safes, password))?;
    }
    let mut contents = Contents::default();
    for safe in sequence(&safes)? {
        let bags = match read_safe(&safe)? {
            (Some(scheme), data) => scheme.decrypt(&data, password)?,
            (None, data) => data,
        };
        for bag in sequence(&bags)? {
            read_bag(&bag, key_password, mac.is_some(), &mut contents).ok_or(KeyFileError::Damaged)?;
        }
    }
    Ok(contents)
}

/// How a safe is encrypted, if it is, and its bytes.
fn read_safe(safe: &Value<'_>) -> Result<(Option<Scheme>, Secret), KeyFileError> {
    let (kind, content) = typed_content(safe).ok_or(KeyFileError::Damaged)?;
    let (scheme, data) = match kind.as_str() {
        DATA => (None, content),
        ENCRYPTED_DATA => {
            let parts = content.item(1).and_then(|info| info.item(1).zip(info.item(2)));
            let (algorithm, data) = parts.ok_or(KeyFileError::Damaged)?;
            (Some(Scheme::parse(&algorithm)?), data)
        }
        _ => return Err(KeyFileError::Algorithm(kind)),
    };
    Ok((scheme, Zeroizing::new(data.octets().ok_or(KeyFileError::Damaged)?)))
}

fn read_bag<'a>(
    bag: &Value<'_>,
    password: &'a str,
    file_password_checked: bool,
    contents: &mut Contents<'a>,
) -> Option<()> {
    let (kind, value) = typed_content(bag)?;
    match kind.as_str() {
        KEY_BAG | ENCRYPTED_KEY_BAG => {
            let key = Zeroizing::new(bag.item(1)?.contents().to_vec());
            contents.keys.push(StoredKey::new(friendly_name(bag), move || {
                if kind == KEY_BAG {
                    return Ok(key.clone());
                }
                match pbe::decrypt_key(&key, password) {
                    Err(KeyFileError::WrongPassword) if file_password_checked => {
                        Err(KeyFileError::WrongKeyPassword)
                    }
                    outcome => outcome,
                }
            }));
        }
        CERTIFICATE_BAG => {
            let (kind, certificate) = typed_content(&value)?;
            if kind == X509_CERTIFICATE {
                contents.certificates.push(certificate.octets()?);
            }
        }
        _ => {}
    }
    Some(())
}

fn friendly_name(bag: &Value<'_>) -> Option<String> {
    let attributes = bag.item(2)?.items()?;
    let (_, name) = attributes
        .filter_map(|attribute| typed_content(&attribute))
        .find(|(kind, _)| kind == FRIENDLY_NAME)?;
    let name = name.octets()?;
    let name = encoding_rs::UTF_16BE.decode_without_bom_handling(&name).0;
    Some(name.trim_end_matches('\0').to_owned())
}

/// The shape of contents, bags and attributes alike: an identifier, then a wrapped value.
fn typed_content<'a>(value: &Value<'a>) -> Option<(String, Value<'a>)> {
    Some((value.item(0)?.oid()?, value.item(1)?.item(0)?))
}

fn sequence(bytes: &[u8]) -> Result<impl Iterator<Item = Value<'_>>, KeyFileError> {
    Value::parse(bytes).and_then(|value| value.items()).ok_or(KeyFileError::Damaged)
}
