//! Hashes, RSA, AES and randomness: the only interface to a cryptographic library.
//!
//! The back end is AWS-LC (feature `aws-lc`, the default). A build with `--no-default-features --features
//! portable` needs no C compiler, and has no encryption. With both features on AWS-LC is used, so that no
//! other crate in a build can switch a program to the slower back end.

mod algorithm;
#[cfg(feature = "aws-lc")]
mod aws_lc;
mod encryption;
mod error;
mod hash;
#[cfg(all(feature = "portable", any(test, not(feature = "aws-lc"))))]
mod portable;
mod private_key;
mod public_key;

use algorithm::is_supported;
pub(crate) use algorithm::{Cipher, KeyTransport};
pub use algorithm::{Digest, HashAlgorithm, Padding, RSA_BITS};
#[cfg(feature = "aws-lc")]
use aws_lc as backend;
pub(crate) use encryption::Encrypted;
pub use error::CryptoError;
pub use hash::Hasher;
#[cfg(all(feature = "portable", not(feature = "aws-lc")))]
use portable as backend;
pub use private_key::PrivateKey;
pub use public_key::PublicKey;

#[cfg(not(any(feature = "aws-lc", feature = "portable")))]
compile_error!("choose a cryptographic back end: the feature `aws-lc` (the default) or `portable`");

/// The name of the back end in this build.
pub const BACKEND: &str = backend::NAME;

/// Fills `buffer` from the operating system's generator.
pub fn random_bytes(buffer: &mut [u8]) -> Result<(), CryptoError> {
    // Not AWS-LC's generator: seeding that from CPU jitter costs tens of milliseconds at first use.
    getrandom::fill(buffer).map_err(|_| CryptoError::NoRandomness)
}

#[cfg(all(test, feature = "aws-lc", feature = "portable"))]
mod tests {
    use super::HashAlgorithm::{Sha1, Sha256, Sha384, Sha512};
    use super::{Padding, aws_lc, is_supported, portable};

    macro_rules! verifies_what_the_other_signs {
        ($test:ident, $signer:ident, $verifier:ident) => {
            #[test]
            fn $test() {
                assert_ne!($signer::NAME, $verifier::NAME);
                for bits in [1024, 2048] {
                    // The verifying back end generates the key, so that key generation is cross-checked too.
                    let pkcs1 = $verifier::generate(bits).unwrap();
                    let key = $signer::PrivateKey::from_pkcs1(&pkcs1).unwrap();
                    let public = super::private_key::public_key_of(&pkcs1).unwrap();
                    let verifier = $verifier::PublicKey::new(public.modulus(), public.exponent());
                    for padding in [Padding::Pkcs1, Padding::Pss] {
                        for hash in [Sha1, Sha256, Sha384, Sha512] {
                            let mut hasher = $signer::Hasher::new(hash);
                            hasher.update(b"card");
                            let digest = hasher.finish(hash);
                            assert_eq!(digest, $verifier::digest(hash, b"card"));
                            if is_supported(padding, hash, bits) {
                                let signature = key.sign(padding, &digest).unwrap();
                                assert!(verifier.verify(padding, &digest, &signature));
                                assert!(!verifier.verify(padding, &hash.digest(b"cart"), &signature));
                                for salt in [0, 20, 32, 48, 64, 222, 223, u16::MAX] {
                                    let fits =
                                        padding == Padding::Pss && usize::from(salt) == hash.output_len();
                                    assert_eq!(verifier.verify_salted(&digest, salt, &signature), fits);
                                }
                            }
                        }
                    }
                }
            }
        };
    }

    verifies_what_the_other_signs!(portable_verifies_what_aws_lc_signs, aws_lc, portable);
    verifies_what_the_other_signs!(aws_lc_verifies_what_portable_signs, portable, aws_lc);
}
