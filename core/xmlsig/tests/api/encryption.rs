//! XML Encryption, with xmlsec1 and OpenSSL on the other side.

use std::collections::HashSet;
use std::sync::LazyLock;

use segl_testpki::Identity;
use segl_xmlsig::crypto::{CryptoError, PrivateKey, PublicKey};
use segl_xmlsig::limits::Limits;
use segl_xmlsig::xenc::Algorithms::{Rsa15Aes128Cbc, RsaOaepAes256Gcm};
use segl_xmlsig::xenc::{self, Algorithms, NAMESPACE};
use segl_xmlsig::xml::Document;
use segl_xmlsig::{base64, dsig};

use crate::support::{Desk, doctor, pki, refused};

const NAMESPACE_11: &str = "http://www.w3.org/2009/xmlenc11#";
const BOTH: [Algorithms; 2] = [Rsa15Aes128Cbc, RsaOaepAes256Gcm];
const ASSERTION: &str = r#"<a:Assertion xmlns:a="urn:a">Åse Sørensen</a:Assertion>"#;
/// The key of the messages that OpenSSL makes, in hexadecimal and as bytes.
const AES_KEY: (&str, [u8; 16]) = ("07070707070707070707070707070707", [7; 16]);

static RECIPIENT: LazyLock<Identity> = LazyLock::new(|| pki().issue(doctor()).unwrap());

fn encrypt(element: &str, algorithms: Algorithms) -> String {
    xenc::encrypt(element, RECIPIENT.key().public_key(), algorithms).unwrap()
}

fn decrypt_with(key: &PrivateKey, content: &str) -> Option<Vec<u8>> {
    let text = format!("<EncryptedAssertion>{content}</EncryptedAssertion>");
    let document = Document::parse(&text, &Limits::default()).unwrap();
    xenc::decrypt(document.root(), key).map(|clear| clear.to_vec())
}

fn decrypt(content: &str) -> Option<Vec<u8>> {
    decrypt_with(RECIPIENT.key(), content)
}

/// A small assertion and one of 300 KB.
fn assertions() -> [String; 2] {
    [ASSERTION.to_owned(), ASSERTION.replace("Åse", &"<a:Value>blåbær</a:Value>".repeat(11_200))]
}

/// The first element `name` in `text`, as it is written.
fn element<'a>(text: &'a str, name: &str) -> &'a str {
    let end = format!("</{name}>");
    &text[text.find(&format!("<{name}")).unwrap()..text.find(&end).unwrap() + end.len()]
}

/// The wrapped key and the content, in base64.
fn cipher_values(encrypted: &str) -> [&str; 2] {
    let parts: Vec<_> = encrypted.split("CipherValue>").collect();
    [parts[1], parts[3]].map(|part| part.split_once('<').unwrap().0)
}

fn altered(encrypted: &str, value: &str, change: impl Fn(&mut Vec<u8>)) -> String {
    let mut bytes = base64::decode(value).unwrap();
    change(&mut bytes);
    encrypted.replace(value, &base64::encode(&bytes))
}

/// A message as another library lays it out. With empty values it is a template for xmlsec1.
fn message(key_method: &str, parameters: &str, key: &[u8], method: &str, content: &[u8]) -> String {
    let (ds, key, content) = (dsig::NAMESPACE, base64::encode(key), base64::encode(content));
    format!(
        r#"<EncryptedData xmlns="{NAMESPACE}" xmlns:ds="{ds}" Type="{NAMESPACE}Element">
          <EncryptionMethod Algorithm="{method}"/>
          <ds:KeyInfo><EncryptedKey>
            <EncryptionMethod Algorithm="{key_method}">{parameters}</EncryptionMethod>
            <ds:KeyInfo><ds:KeyName/></ds:KeyInfo>
            <CipherData><CipherValue>{key}</CipherValue></CipherData>
          </EncryptedKey></ds:KeyInfo>
          <CipherData><CipherValue>{content}</CipherValue></CipherData>
        </EncryptedData>"#
    )
}

/// Runs a judge that has the recipient's key in `key.pem`, and `input` in `in`.
fn judge(command: &str, input: impl AsRef<[u8]>) -> Vec<u8> {
    let desk = Desk::new();
    desk.write("key.pem", RECIPIENT.key_pem());
    desk.write("in", input);
    desk.run(command).unwrap()
}

fn openssl_wrap(key: &[u8], options: &str) -> Vec<u8> {
    judge(&format!("openssl pkeyutl -encrypt -inkey key.pem -in in -pkeyopt rsa_padding_mode:{options}"), key)
}

/// Whole blocks under [`AES_KEY`], after an IV of zeros.
fn openssl_cbc(padded: &[u8]) -> Vec<u8> {
    let command = format!("openssl enc -aes-128-cbc -nopad -in in -K {} -iv {}", AES_KEY.0, "00".repeat(16));
    [vec![0; 16], judge(&command, padded)].concat()
}

fn cbc_message(key_method: &str, parameters: &str, key: &[u8], content: &[u8]) -> String {
    message(key_method, parameters, key, &format!("{NAMESPACE}aes128-cbc"), content)
}

#[test]
fn every_length_around_a_block_comes_back() {
    for algorithms in BOTH {
        for clear in (0..=33).map(|length| "x".repeat(length)) {
            assert_eq!(decrypt(&encrypt(&clear, algorithms)).unwrap(), clear.as_bytes());
        }
    }
}

#[test]
fn an_unknown_algorithm_shows_without_a_key() {
    let known = format!("<EncryptedAssertion>{}</EncryptedAssertion>", encrypt(ASSERTION, Rsa15Aes128Cbc));
    let is_readable =
        |text: &str| xenc::is_readable(Document::parse(text, &Limits::default()).unwrap().root());

    assert!(is_readable(&known) && !is_readable(&known.replace("aes128", "tripledes")));
}

#[test]
fn each_message_has_its_own_key_and_iv() {
    for (algorithms, mode) in [(Rsa15Aes128Cbc, "pkcs1"), (RsaOaepAes256Gcm, "oaep")] {
        let unwrap =
            format!("openssl pkeyutl -decrypt -inkey key.pem -in in -pkeyopt rsa_padding_mode:{mode}");
        let [first, second] = [(); 2].map(|()| {
            let [key, content] = cipher_values(&encrypt(ASSERTION, algorithms)).map(base64::decode);
            (judge(&unwrap, key.unwrap()), content.unwrap()[..12].to_vec())
        });
        assert!(first.0 != second.0 && first.1 != second.1);
    }
}

#[test]
fn xmlsec1_decrypts_what_we_encrypt() {
    for (algorithms, names) in [
        (Rsa15Aes128Cbc, ["#rsa-1_5", "#aes128-cbc"]),
        (RsaOaepAes256Gcm, ["#rsa-oaep-mgf1p", "#aes256-gcm"]),
    ] {
        for assertion in assertions() {
            let encrypted = encrypt(&assertion, algorithms);
            assert!(names.iter().all(|name| encrypted.contains(name)));
            let input = format!(r#"<?xml version="1.0" encoding="UTF-8"?><c>{encrypted}</c>"#);
            let output =
                String::from_utf8(judge("xmlsec1 --decrypt --privkey-pem key.pem in", input)).unwrap();
            assert_eq!(element(&output, "a:Assertion"), assertion);
        }
    }
}

#[test]
fn we_decrypt_what_xmlsec1_encrypts() {
    let desk = Desk::new();
    desk.write("key.pem", RECIPIENT.key_pem());
    for assertion in assertions() {
        desk.write("clear", &assertion);
        for transport in ["rsa-1_5", "rsa-oaep-mgf1p"] {
            for (namespace, mode) in [(NAMESPACE, "cbc"), (NAMESPACE_11, "gcm")] {
                for bits in [128, 256] {
                    let method = format!("{namespace}aes{bits}-{mode}");
                    desk.write("in", message(&format!("{NAMESPACE}{transport}"), "", b"", &method, b""));
                    let options =
                        format!("--privkey-pem key.pem --session-key aes-{bits} --binary-data clear");
                    let output = desk.run(&format!("xmlsec1 --encrypt {options} in")).unwrap();
                    let clear = decrypt(element(str::from_utf8(&output).unwrap(), "EncryptedData"));
                    assert!(clear.as_deref() == Some(assertion.as_bytes()), "{transport} {method}");
                }
            }
        }
    }
}

/// xmlsec1 1.2 has OAEP with SHA-1 only.
#[test]
fn we_unwrap_the_forms_of_oaep_that_openssl_wraps() {
    let content = openssl_cbc(b"<a>15 bytes</a>\x01");
    let digest = |name: &str| format!(r#"<ds:DigestMethod Algorithm="http://www.w3.org/{name}"/>"#);
    let mgf = |hash: &str| format!(r#"<MGF xmlns="{NAMESPACE_11}" Algorithm="{NAMESPACE_11}mgf1{hash}"/>"#);
    let (sha1, sha256) = (digest("2000/09/xmldsig#sha1"), digest("2001/04/xmlenc#sha256"));
    let (mgf1p, oaep) = (format!("{NAMESPACE}rsa-oaep-mgf1p"), format!("{NAMESPACE_11}rsa-oaep"));
    for (method, parameters, hash, mask) in [
        (&mgf1p, format!("<OAEPparams/>{sha1}"), "sha1", "sha1"),
        (&mgf1p, sha256.clone(), "sha256", "sha1"),
        (&mgf1p, sha256.clone() + &mgf("sha256"), "sha256", "sha1"),
        (&oaep, String::new(), "sha1", "sha1"),
        (&oaep, sha1.clone() + &mgf("sha256"), "sha1", "sha256"),
        (&oaep, sha256.clone(), "sha256", "sha1"),
        (&oaep, sha256.clone() + &mgf("sha1"), "sha256", "sha1"),
        (&oaep, sha256.clone() + &mgf("sha256"), "sha256", "sha256"),
        (&oaep, digest("2001/04/xmldsig-more#sha384") + &mgf("sha384"), "sha384", "sha384"),
        (&oaep, digest("2001/04/xmlenc#sha512") + &mgf("sha512"), "sha512", "sha512"),
    ] {
        let key = openssl_wrap(
            &AES_KEY.1,
            &format!("oaep -pkeyopt rsa_oaep_md:{hash} -pkeyopt rsa_mgf1_md:{mask}"),
        );
        let clear = decrypt(&cbc_message(method, &parameters, &key, &content));
        assert_eq!(clear.as_deref(), Some(&b"<a>15 bytes</a>"[..]), "{method} {parameters}");
    }
    // An unknown hash is not taken for the default.
    let key = openssl_wrap(&AES_KEY.1, "oaep");
    for parameters in [digest("2001/04/xmldsig-more#md5"), mgf("sha224")] {
        assert_eq!(decrypt(&cbc_message(&oaep, &parameters, &key, &content)), None);
    }
}

#[test]
fn only_the_last_byte_of_cbc_padding_counts() {
    let key = openssl_wrap(&AES_KEY.1, "pkcs1");
    for (last, expected) in [(12, Some(&b"<a/>"[..])), (16, Some(b"")), (0, None), (17, None), (255, None)] {
        let content = openssl_cbc(&[&b"<a/>any padding"[..], &[last]].concat());
        assert_eq!(
            decrypt(&cbc_message(&format!("{NAMESPACE}rsa-1_5"), "", &key, &content)).as_deref(),
            expected
        );
    }
}

/// A random key passes the check of CBC padding one time in 16, so 600 tries give two passes but for 1 run in 10^15.
#[test]
fn a_key_that_does_not_unwrap_is_replaced_by_a_random_one() {
    let (key, method) = (PrivateKey::generate(1024).unwrap(), format!("{NAMESPACE}rsa-1_5"));
    let message = cbc_message(&method, "", &[1; 128], &[0; 48]);
    let results: HashSet<_> = (0..600).filter_map(|_| decrypt_with(&key, &message)).take(2).collect();
    assert_eq!(results.len(), 2);
}

#[test]
fn a_key_of_another_length_is_not_cut_to_fit() {
    let content = openssl_cbc(b"<a>15 bytes</a>\x01");
    for length in [15, 16, 17, 32] {
        let key = openssl_wrap(&vec![7; length], "pkcs1");
        let clear = decrypt(&cbc_message(&format!("{NAMESPACE}rsa-1_5"), "", &key, &content));
        assert_eq!(clear.as_deref() == Some(b"<a>15 bytes</a>"), length == 16);
    }
}

#[test]
fn another_key_or_a_damaged_message_does_not_give_the_clear_text() {
    let stranger = PrivateKey::generate(2048).unwrap();
    let changes: [fn(&mut Vec<u8>); 7] = [
        |bytes| bytes[0] ^= 1,
        |bytes| bytes[20] ^= 1,
        |bytes| *bytes.last_mut().unwrap() ^= 1,
        |bytes| bytes.fill(0xff),
        |bytes| bytes.truncate(16),
        |bytes| bytes.push(0),
        Vec::clear,
    ];
    for algorithms in BOTH {
        let encrypted = encrypt(ASSERTION, algorithms);
        let mut results = vec![decrypt_with(&stranger, &encrypted)];
        for value in cipher_values(&encrypted) {
            results.extend(changes.map(|change| decrypt(&altered(&encrypted, value, change))));
        }
        // CBC authenticates nothing, so it may give other bytes.
        for clear in results.into_iter().flatten() {
            assert!(algorithms == Rsa15Aes128Cbc && clear != ASSERTION.as_bytes());
        }
    }
}

#[test]
fn cbc_content_is_an_iv_and_whole_blocks() {
    let encrypted = encrypt(ASSERTION, Rsa15Aes128Cbc);
    for length in [0, 15, 16, 31, 33] {
        assert_eq!(
            decrypt(&altered(&encrypted, cipher_values(&encrypted)[1], |it| it.truncate(length))),
            None
        );
    }
}

#[test]
fn the_one_key_is_in_key_info_or_beside_the_data() {
    let inline = encrypt(ASSERTION, RsaOaepAes256Gcm);
    let key = element(&inline, "xenc:EncryptedKey");
    let peer = key.replacen('>', &format!(r#" xmlns:xenc="{NAMESPACE}" Id="k">"#), 1);
    let pointing =
        inline.replace(key, &format!(r##"<ds:RetrievalMethod Type="{NAMESPACE}EncryptedKey" URI="#k"/>"##));
    let bare = inline.replace(element(&inline, "ds:KeyInfo"), "");
    let untyped = inline.replace(&format!(r#" Type="{NAMESPACE}Element""#), "");
    for content in [format!("{pointing}{peer}"), format!("{peer}{bare}"), untyped] {
        assert_eq!(decrypt(&content).unwrap(), ASSERTION.as_bytes());
    }
    for content in [
        bare.clone(),
        format!("{pointing}<elsewhere>{peer}</elsewhere>"),
        format!("{inline}{peer}"),
        format!("{bare}{peer}{peer}"),
        inline.replace(key, &key.repeat(2)),
    ] {
        assert_eq!(decrypt(&content), None, "{content}");
    }
}

#[test]
fn other_shapes_and_algorithms_are_refused() {
    let good = encrypt(ASSERTION, RsaOaepAes256Gcm);
    let method = format!(r#"<xenc:EncryptionMethod Algorithm="{NAMESPACE_11}aes256-gcm"/>"#);
    let mut contents = vec![
        String::new(),
        good.repeat(2),
        format!("<deeper>{good}</deeper>"),
        good.replace(&format!(r#""{NAMESPACE}""#), r#""urn:other""#),
        good.replace("#Element", "#Content"),
        good.replace(&method, ""),
        good.replace(&method, &method.repeat(2)),
        good.replace("aes256-gcm", "aes192-gcm"),
        good.replace("aes256-gcm", "aes128-gcm"),
        good.replace("rsa-oaep-mgf1p", "kw-aes256"),
        good.replace("rsa-oaep-mgf1p", "rsa-1_5"),
    ];
    for text in cipher_values(&good) {
        let value = format!("<xenc:CipherValue>{text}</xenc:CipherValue>");
        let data = format!("<xenc:CipherData>{value}</xenc:CipherData>");
        contents.extend([
            good.replace(text, "not base64!"),
            good.replace(text, &format!("{text}<child/>")),
            good.replace(&value, &value.repeat(2)),
            good.replace(
                &value,
                &format!(r##"<xenc:CipherReference URI="#v">{text}</xenc:CipherReference>"##),
            ),
            good.replace(&data, ""),
            good.replace(&data, &data.repeat(2)),
        ]);
    }
    for content in contents {
        assert_eq!(decrypt(&content), None, "{content}");
    }
}

#[test]
fn the_recipient_has_a_key_of_a_supported_size() {
    let smallest = PrivateKey::generate(1024).unwrap();
    let too_small = PublicKey::from_components(&[0xff; 96], &[1, 0, 1]).unwrap();
    for algorithms in BOTH {
        let encrypted = xenc::encrypt(ASSERTION, smallest.public_key(), algorithms).unwrap();
        assert_eq!(decrypt_with(&smallest, &encrypted).unwrap(), ASSERTION.as_bytes());
        refused!(
            xenc::encrypt(ASSERTION, &too_small, algorithms),
            CryptoError::UnsupportedKeySize { bits: 768 }
        );
    }
}
