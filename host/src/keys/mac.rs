//! The MAC of a PKCS#12 file: that of RFC 7292, or PBMAC1 of RFC 9579.

use std::ops::RangeInclusive;

use pkcs12::kdf::Pkcs12KeyType;

use super::ber::Value;
use super::contents::KeyFileError;
use super::kdf::{self, Hash, MAX_ITERATIONS, Password, Pbkdf2, Salt, member};

const PBMAC1: &str = "1.2.840.113549.1.5.14";
/// The file states the length of its MAC's key. A short key could be guessed without the password.
const KEY_SIZES: RangeInclusive<u32> = 20..=512;

/// Checks a `MacData`.
pub(super) fn check(mac_data: &Value<'_>, data: &[u8], password: &Password) -> Result<(), KeyFileError> {
    let digest = member(mac_data, 0)?;
    let (algorithm, tag) = (member(&digest, 0)?, member(&digest, 1)?.octets().ok_or(KeyFileError::Damaged)?);
    let (hash, key) = if kdf::name(&algorithm)? == PBMAC1 {
        // The salt and iterations of the `MacData` itself are not used.
        let parameters = member(&algorithm, 1)?;
        let (derivation, hash) =
            (Pbkdf2::parse(&member(&parameters, 0)?)?, Hash::named(&member(&parameters, 1)?)?);
        let size = derivation.key_size.filter(|size| KEY_SIZES.contains(size)).ok_or_else(|| {
            KeyFileError::Other(
                "its PBMAC1 has no key length of 20 to 512 bytes; export it again without PBMAC1".to_owned(),
            )
        })?;
        // PBKDF2 iterates anew for each block of a long key.
        if derivation.salt.iterations * size.div_ceil(64) > MAX_ITERATIONS {
            return Err(KeyFileError::TooManyIterations);
        }
        (hash, derivation.hash.pbkdf2(password, &derivation.salt, size as usize))
    } else {
        let hash = Hash::named(&algorithm)?;
        (hash, hash.pkcs12(password, &Salt::parse(mac_data, 1)?, Pkcs12KeyType::Mac, hash.size)?)
    };
    if (hash.verify_hmac)(&key, data, &tag) { Ok(()) } else { Err(KeyFileError::WrongPassword) }
}
