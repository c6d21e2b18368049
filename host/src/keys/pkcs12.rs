//! PKCS#12 files (`.p12`, `.pfx`), RFC 7292.

use zeroize::Zeroizing;

use super::ber::Value;
use super::contents::{Contents, KeyFileError, StoredKey};
use super::pbe::{self, Password};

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

pub(super) fn open(file: &Value<'_>, password: &str, key_password: &str) -> Result<Contents, KeyFileError> {
    let (_, safes) = file.item(1).as_ref().and_then(typed_content).ok_or(KeyFileError::Damaged)?;
    let safes = Zeroizing::new(safes.octets().ok_or(KeyFileError::Damaged)?);
    let mac = file.item(2);
    if let Some(mac) = &mac {
        Password::try_encodings(password, |password| pbe::check_mac(mac, &safes, password))?;
    }
    let mut contents = Contents::default();
    for safe in sequence(&safes)? {
        let (kind, content) = typed_content(&safe).ok_or(KeyFileError::Damaged)?;
        let bags = match kind.as_str() {
            DATA => Zeroizing::new(content.octets().ok_or(KeyFileError::Damaged)?),
            ENCRYPTED_DATA => {
                let parts = content.item(1).and_then(|info| Some((info.item(1)?, info.item(2)?.octets()?)));
                let (algorithm, data) = parts.ok_or(KeyFileError::Damaged)?;
                Password::try_encodings(password, |password| pbe::decrypt(&algorithm, &data, password))?
            }
            _ => return Err(KeyFileError::Algorithm(kind)),
        };
        for bag in sequence(&bags)? {
            read_bag(&bag, key_password, mac.is_some(), &mut contents).ok_or(KeyFileError::Damaged)?;
        }
    }
    Ok(contents)
}

fn read_bag(
    bag: &Value<'_>,
    password: &str,
    file_password_checked: bool,
    contents: &mut Contents,
) -> Option<()> {
    let (kind, value) = typed_content(bag)?;
    let pkcs8 = match kind.as_str() {
        KEY_BAG => Ok(Zeroizing::new(bag.item(1)?.contents().to_vec())),
        ENCRYPTED_KEY_BAG => {
            match Password::try_encodings(password, |password| pbe::decrypt_key(&value, password)) {
                Err(KeyFileError::WrongPassword) if file_password_checked => {
                    Err(KeyFileError::WrongKeyPassword)
                }
                outcome => outcome,
            }
        }
        CERTIFICATE_BAG => {
            let (kind, certificate) = typed_content(&value)?;
            if kind == X509_CERTIFICATE {
                contents.certificates.push(certificate.octets()?);
            }
            return Some(());
        }
        _ => return Some(()),
    };
    contents.keys.push(StoredKey { alias: friendly_name(bag), pkcs8 });
    Some(())
}

fn friendly_name(bag: &Value<'_>) -> Option<String> {
    let attributes = bag.item(2)?.items()?;
    let (_, name) = attributes.iter().filter_map(typed_content).find(|(kind, _)| kind == FRIENDLY_NAME)?;
    let name = name.octets()?;
    let name = encoding_rs::UTF_16BE.decode_without_bom_handling(&name).0;
    Some(name.trim_end_matches('\0').to_owned())
}

/// The shape of contents, bags and attributes alike: an identifier, then a wrapped value.
fn typed_content<'a>(value: &Value<'a>) -> Option<(String, Value<'a>)> {
    Some((value.item(0)?.oid()?, value.item(1)?.item(0)?))
}

fn sequence(bytes: &[u8]) -> Result<Vec<Value<'_>>, KeyFileError> {
    Value::parse(bytes).and_then(|value| value.items()).ok_or(KeyFileError::Damaged)
}
