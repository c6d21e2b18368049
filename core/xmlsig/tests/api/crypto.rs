use segl_xmlsig::crypto::HashAlgorithm::{Sha1, Sha256, Sha384, Sha512};
use segl_xmlsig::crypto::{CryptoError, Hasher, PrivateKey, PublicKey, random_bytes};
use segl_xmlsig::xenc::{self, Algorithms};

use crate::support::{Desk, pki};

const MESSAGE: &[u8] = b"<SignedInfo>...</SignedInfo>";

#[test]
fn digests_agree_with_openssl_whole_or_in_pieces() {
    let (desk, data) = (Desk::new(), MESSAGE.repeat(40));
    desk.write("data", &data);
    for (hash, name) in [(Sha1, "sha1"), (Sha256, "sha256"), (Sha384, "sha384"), (Sha512, "sha512")] {
        let mut hasher = Hasher::new(hash);
        data.chunks(37).for_each(|piece| hasher.update(piece));
        assert_eq!(hasher.finish(), hash.digest(&data));
        assert_eq!(
            hash.digest(&data).as_ref(),
            desk.run(&format!("openssl dgst -{name} -binary data")).unwrap()
        );
    }
}

#[test]
fn signatures_cross_with_openssl_in_both_directions() {
    let (desk, pki) = (Desk::new(), pki());
    let key = pki.root().key();
    desk.write("key.pem", pki.root().key_pem());
    desk.write("message", MESSAGE);
    for (hash, name) in [(Sha1, "sha1"), (Sha256, "sha256"), (Sha384, "sha384"), (Sha512, "sha512")] {
        let theirs = desk.run(&format!("openssl dgst -{name} -sign key.pem message")).unwrap();
        assert_eq!(key.sign(hash, MESSAGE).unwrap(), theirs);
        assert!(key.public_key().verify(hash, MESSAGE, &theirs));
        if hash != Sha1 {
            let pss =
                format!("openssl dgst -{name} -sigopt rsa_padding_mode:pss -sigopt rsa_pss_saltlen:digest");
            let theirs = desk.run(&format!("{pss} -sign key.pem message")).unwrap();
            assert!(key.public_key().verify_pss(hash, MESSAGE, &theirs));
            desk.write("ours", key.sign_pss(hash, MESSAGE).unwrap());
            desk.run(&format!("{pss} -prverify key.pem -signature ours message")).unwrap();
        }
    }
}

#[test]
fn a_signature_fits_one_key_message_hash_padding_and_length() {
    let pki = pki();
    let key = pki.root().key().public_key();
    let signature = pki.root().key().sign(Sha256, MESSAGE).unwrap();
    assert!(key.verify(Sha256, MESSAGE, &signature));
    assert!(!pki.issuing().key().public_key().verify(Sha256, MESSAGE, &signature));
    assert!(!key.verify(Sha256, b"another", &signature));
    assert!(!key.verify(Sha1, MESSAGE, &signature));
    assert!(!key.verify_pss(Sha256, MESSAGE, &signature));
    for wrong in
        [&signature[1..], &[&[0], &signature[..]].concat(), &[], &[0; 256], &[0xff; 256], key.modulus()]
    {
        assert!(!key.verify(Sha256, MESSAGE, wrong));
    }
}

#[test]
fn keys_from_openssl_are_read_in_both_encodings_down_to_1024_bits() {
    let desk = Desk::new();
    desk.run("openssl genrsa -out key.pem 1024").unwrap();
    let pkcs1 = desk.run("openssl rsa -in key.pem -traditional -outform der").unwrap();
    let pkcs8 = desk.run("openssl pkcs8 -topk8 -nocrypt -in key.pem -outform der").unwrap();
    let spki = desk.run("openssl rsa -in key.pem -pubout -outform der").unwrap();
    let key = PrivateKey::from_pkcs1(&pkcs1).unwrap();
    assert_eq!(*key.to_pkcs8(), pkcs8);
    assert_eq!(key.public_key().to_spki().unwrap(), spki);
    assert_eq!(PrivateKey::from_pkcs8(&pkcs8).unwrap().public_key(), &PublicKey::from_spki(&spki).unwrap());
    assert!(key.public_key().verify(Sha1, MESSAGE, &key.sign(Sha1, MESSAGE).unwrap()));
    assert_eq!(key.sign_pss(Sha256, MESSAGE), Err(CryptoError::UnsupportedScheme));
    assert_eq!(format!("{key:?}"), "PrivateKey { bits: 1024, .. }");
}

#[test]
fn unusable_keys_are_refused_by_cause() {
    let desk = Desk::new();
    let generate = |options: &str| {
        desk.run(&format!("openssl genpkey {options} -out key.pem")).unwrap();
        PrivateKey::from_pkcs8(&desk.run("openssl pkcs8 -topk8 -nocrypt -in key.pem -outform der").unwrap())
            .err()
    };
    assert_eq!(generate("-algorithm EC -pkeyopt ec_paramgen_curve:P-256"), Some(CryptoError::NotRsa));
    let too_short = Some(CryptoError::UnsupportedKeySize { bits: 512 });
    assert_eq!(generate("-algorithm RSA -pkeyopt rsa_keygen_bits:512"), too_short);
    assert_eq!(PrivateKey::generate(512).err(), too_short);

    let mut der = pki().root().key_der();
    assert_eq!(PrivateKey::from_pkcs8(&der[..der.len() - 1]).err(), Some(CryptoError::MalformedKey));
    der[100] ^= 1; // In the modulus, which is then not the product of the primes.
    assert_eq!(PrivateKey::from_pkcs8(&der).err(), Some(CryptoError::MalformedKey));
}

#[test]
fn public_keys_need_an_odd_modulus_and_a_sound_exponent() {
    let modulus = [0xff; 256];
    assert_eq!(PublicKey::from_components(&[&[0, 1], &modulus[..]].concat(), &[0, 3]).unwrap().bits(), 2049);
    for exponent in [&[][..], &[0], &[1], &[1, 0, 0], &[0xff; 5]] {
        assert_eq!(PublicKey::from_components(&modulus, exponent), Err(CryptoError::MalformedKey));
    }
    assert_eq!(PublicKey::from_components(&[0xfe; 256], &[3]), Err(CryptoError::MalformedKey));
}

#[test]
fn threads_share_one_key() {
    let pki = pki();
    let key = pki.root().key();
    std::thread::scope(|scope| {
        for byte in 0..4 {
            scope.spawn(move || {
                assert!(key.public_key().verify(Sha1, &[byte], &key.sign(Sha1, &[byte]).unwrap()))
            });
        }
    });
}

#[test]
fn random_bytes_differ() {
    let [mut one, mut other] = [[0; 16]; 2];
    random_bytes(&mut one).unwrap();
    random_bytes(&mut other).unwrap();
    assert_ne!(one, other);
}

#[test]
fn a_signature_with_anything_but_the_exact_padding_is_refused() {
    const SHA256_INFO: &[u8] =
        b"\x30\x31\x30\x0d\x06\x09\x60\x86\x48\x01\x65\x03\x04\x02\x01\x05\x00\x04\x20";
    let (desk, pki) = (Desk::new(), pki());
    desk.write("key.pem", pki.root().key_pem());
    let verifies = |filler: u8, garbage: usize| {
        let info = [SHA256_INFO, Sha256.digest(MESSAGE).as_ref(), &vec![7; garbage]].concat();
        desk.write("block", [&[0, 1, 0xff, filler][..], &vec![0xff; 251 - info.len()], &[0], &info].concat());
        // Decrypting without padding is the bare private operation.
        let signature =
            desk.run("openssl pkeyutl -decrypt -inkey key.pem -pkeyopt rsa_padding_mode:none -in block");
        pki.root().key().public_key().verify(Sha256, MESSAGE, &signature.unwrap())
    };
    assert!(verifies(0xff, 0));
    assert!(!verifies(0xfe, 0) && !verifies(0xff, 1) && !verifies(0xff, 190));
}

#[test]
fn keys_are_equal_only_if_both_modulus_and_exponent_are() {
    let key = |modulus, exponent| PublicKey::from_components(&[modulus; 256], &[exponent]).unwrap();
    assert_eq!(key(0xff, 3), key(0xff, 3));
    assert_ne!(key(0xff, 3), key(0xff, 5));
    assert_ne!(key(0xff, 3), key(0xfd, 3));
}

#[test]
fn only_aws_lc_encrypts() {
    let key = PrivateKey::generate(1024).unwrap();
    let error = xenc::encrypt("<a/>", key.public_key(), Algorithms::Rsa15Aes128Cbc).err();
    assert_eq!(error, (!xenc::AVAILABLE).then_some(CryptoError::NoEncryption));
}
