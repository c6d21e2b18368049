//! Java's own key store format, JKS.

use sha1::{Digest, Sha1};
use zeroize::Zeroizing;

use super::ber::Value;
use super::contents::{Contents, KeyFileError, Secret, StoredKey};

pub(super) const MAGIC: [u8; 4] = [0xfe, 0xed, 0xfe, 0xed];
pub(super) const JCEKS_MAGIC: [u8; 4] = [0xce, 0xce, 0xce, 0xce];
const HASH_SIZE: usize = 20;
/// The JDK hashes these words between the password and the file.
const CHECKSUM_SALT: &[u8] = b"Mighty Aphrodite";

pub(super) fn open<'a>(
    file: &[u8],
    password: &str,
    key_password: &'a str,
) -> Result<Contents<'a>, KeyFileError> {
    let (body, checksum) = file.split_last_chunk::<HASH_SIZE>().ok_or(KeyFileError::Damaged)?;
    // Entries first, so that a file which was cut short is not blamed on the password.
    let contents = read_entries(&mut Reader(body), key_password).ok_or(KeyFileError::Damaged)?;
    let expected = Sha1::new().chain_update(utf16(password)).chain_update(CHECKSUM_SALT).chain_update(body);
    if expected.finalize()[..] == checksum[..] { Ok(contents) } else { Err(KeyFileError::WrongPassword) }
}

fn read_entries<'a>(reader: &mut Reader<'_>, key_password: &'a str) -> Option<Contents<'a>> {
    const KEY_ENTRY: usize = 1;
    const CERTIFICATE_ENTRY: usize = 2;
    reader.take(MAGIC.len())?;
    let version = reader.number(4).filter(|version| matches!(version, 1 | 2))?;
    let mut contents = Contents::default();
    for _ in 0..reader.number(4)? {
        let kind = reader.number(4)?;
        let alias = String::from_utf8_lossy(reader.counted(2)?).into_owned();
        let _created = reader.take(8)?;
        let certificates = match kind {
            KEY_ENTRY => {
                let protected = Value::parse(reader.counted(4)?)?.item(1)?.octets()?;
                let decrypt = move || unprotect(&protected, &utf16(key_password));
                contents.keys.push(StoredKey::new(Some(alias), decrypt));
                reader.number(4)?
            }
            CERTIFICATE_ENTRY => 1,
            _ => return None,
        };
        for _ in 0..certificates {
            if version == 2 {
                let _certificate_type = reader.counted(2)?;
            }
            contents.certificates.push(reader.counted(4)?.to_vec());
        }
    }
    reader.0.is_empty().then_some(contents)
}

/// A protected key is a salt, the key masked by a chain of hashes, and a hash of the plain key.
fn unprotect(protected: &[u8], password: &[u8]) -> Result<Secret, KeyFileError> {
    let (salt, rest) = protected.split_first_chunk::<HASH_SIZE>().ok_or(KeyFileError::Damaged)?;
    let (masked, checksum) = rest.split_last_chunk::<HASH_SIZE>().ok_or(KeyFileError::Damaged)?;
    let hash = |data: &[u8]| -> [u8; HASH_SIZE] {
        Sha1::new().chain_update(password).chain_update(data).finalize().into()
    };
    let mut key = Zeroizing::new(masked.to_vec());
    let mut mask = Zeroizing::new(*salt);
    for block in key.chunks_mut(HASH_SIZE) {
        *mask = hash(&*mask);
        block.iter_mut().zip(*mask).for_each(|(byte, mask)| *byte ^= mask);
    }
    if hash(&key) == *checksum { Ok(key) } else { Err(KeyFileError::WrongKeyPassword) }
}

fn utf16(password: &str) -> Secret {
    let mut utf16 = Zeroizing::new(Vec::with_capacity(2 * password.len()));
    utf16.extend(password.encode_utf16().flat_map(u16::to_be_bytes));
    utf16
}

struct Reader<'a>(&'a [u8]);

impl<'a> Reader<'a> {
    fn take(&mut self, count: usize) -> Option<&'a [u8]> {
        self.0.split_off(..count)
    }

    fn number(&mut self, width: usize) -> Option<usize> {
        Some(self.take(width)?.iter().fold(0, |sum, &byte| sum << 8 | usize::from(byte)))
    }

    /// Bytes with a length prefix of `width` bytes.
    fn counted(&mut self, width: usize) -> Option<&'a [u8]> {
        let count = self.number(width)?;
        self.take(count)
    }
}
