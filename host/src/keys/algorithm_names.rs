//! Names for the algorithms that OpenSSL and keytool write and Segl does not use.

/// An algorithm in words, if its dotted identifier is known.
pub(super) fn name(oid: &str) -> Option<&'static str> {
    let arcs: Vec<u32> = oid.split('.').map(|arc| arc.parse().ok()).collect::<Option<_>>()?;
    Some(match arcs[..] {
        [1, 2, 840, 113_549, 1, 12, 1, 1 | 2] | [1, 2, 840, 113_549, 3, 4] => "RC4",
        [1, 2, 840, 113_549, 3, 2] => "RC2 with an unusual key length",
        [1, 2, 840, 113_549, 3, 8 | 9] => "RC5",
        [1, 2, 840, 113_549, 2, 2] | [1, 2, 840, 113_549, 1, 5, 1 | 4] => "MD2",
        [1, 2, 840, 113_549, 2, 4] => "MD4",
        [1, 2, 840, 113_549, 1, 7, 2 | 3] => "another key in place of a password",
        [1, 2, 840, 113_549, 1, 9, 16, 3, 6] | [1, 3, 14, 3, 2, 6..=9 | 17] => "DES in another mode than CBC",
        [2, 16, 840, 1, 101, 3, 4, 1, _] | [1, 3, 111, 2, 1619, ..] => "AES in another mode than CBC",
        [2, 16, 840, 1, 101, 3, 4, 2, 7..=20] => "SHA-3",
        [1, 3, 6, 1, 4, 1, 11_591, 4, 11] => "scrypt",
        [1, 3, 6, 1, 4, 1, 1722, 12, 2, ..] => "BLAKE2",
        [1, 3, 6, 1, 4, 1, 3029, 1, 2] => "Blowfish",
        [1, 3, 6, 1, 4, 1, 188, 7, ..] => "IDEA",
        [1, 3, 6, 1, 4, 1, 42, 2, 19, 1] => "Java's own PBEWithMD5AndTripleDES",
        [1, 2, 392, 200_011, 61, ..] | [0, 3, 4401, 5, ..] => "Camellia",
        [1, 2, 410, 200_046, ..] => "ARIA",
        [1, 2, 410, 200_004, 1, ..] => "SEED",
        [1, 2, 840, 113_533, 7, 66, ..] => "CAST5",
        [1, 2, 156, 10_197, 1, 104, ..] => "SM4",
        [1, 2, 156, 10_197, 1, 401, ..] => "SM3",
        [1, 2, 643, ..] => "GOST",
        [1, 3, 36, 3, 2, ..] => "RIPEMD",
        [1, 0, 10_118, 3, 0, 55] => "Whirlpool",
        [2, 5, 8, 3, 101] => "MDC-2",
        // Types of key.
        [1, 2, 840, 113_549, 1, 1, 10] => "RSA-PSS",
        [1, 2, 840, 10_045, 2, 1] => "EC",
        [1, 2, 840, 10_040, 4, 1] => "DSA",
        [1, 3, 101, 112 | 113] => "EdDSA",
        [2, 16, 840, 1, 101, 3, 4, 3, 17..=19] => "ML-DSA",
        _ => return None,
    })
}
