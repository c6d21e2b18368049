//! XML Encryption, with xmlsec1 and OpenSSL on the other side.

use std::sync::LazyLock;

use segl_testpki::Identity;
use segl_xmlsig::crypto::{CryptoError, PrivateKey};
use segl_xmlsig::limits::Limits;
use segl_xmlsig::xenc::{self, Algorithms};
use segl_xmlsig::xml::Document;

use crate::support::{doctor, pki};

const ASSERTION: &str = r#"<a:Assertion xmlns:a="urn:a">Åse Sørensen</a:Assertion>"#;

static RECIPIENT: LazyLock<Identity> = LazyLock::new(|| pki().issue(doctor()).unwrap());

fn key() -> &'static PrivateKey {
    RECIPIENT.key()
}

fn encrypt(element: &str, algorithms: Algorithms) -> Result<String, CryptoError> {
    xenc::encrypt(element, key().public_key(), algorithms)
}

#[test]
fn round_trip() {
    for algorithms in [Algorithms::Rsa15Aes128Cbc, Algorithms::RsaOaepAes256Gcm] {
        let text = format!("<c>{}</c>", encrypt(ASSERTION, algorithms).unwrap());
        let document = Document::parse(&text, &Limits::default()).unwrap();
        assert_eq!(*xenc::decrypt(document.root(), key()).unwrap(), ASSERTION.as_bytes());
    }
}
