//! What the holder of a key, or of a certificate, can do to any XML.

use segl::{Algorithm, Signer, SigningKey};
use segl_xmlsig::c14n::Budget;
use segl_xmlsig::crypto::HashAlgorithm;
use segl_xmlsig::dsig::{self, Covered, PendingSignature};
use segl_xmlsig::limits::Limits;
use segl_xmlsig::pki::Certificate;
use segl_xmlsig::xenc::{self, Algorithms};
use segl_xmlsig::xml::Document;

const SAML: &str = "urn:oasis:names:tc:SAML:2.0:assertion";
const WSU: &str = "http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-utility-1.0.xsd";

/// Replaces the first signature in `xml` by one that covers an assertion, or each part of an envelope that has an ID.
pub(super) fn signed_anew(xml: &str, key: &SigningKey) -> Option<String> {
    let limits = Limits::default();
    let document = Document::parse(xml, &limits).ok()?;
    let old = document.elements().find(|element| element.is(dsig::NAMESPACE, "Signature"))?.span();
    let (before, after) = (&xml[..old.start], &xml[old.end..]);
    let unsigned = [before, after].concat();
    let document = Document::parse(&unsigned, &limits).ok()?;
    let covered = match document.root().attribute("ID") {
        Some(id) => vec![Covered { id: id.raw(), element: document.root(), enveloped: true }],
        None => {
            let parts =
                document.elements().filter(|part| part.depth() <= 4 && part.name().local() != "Security");
            Vec::from_iter(parts.filter_map(|element| {
                Some(Covered { id: element.tag().attribute(WSU, "Id")?.raw(), element, enveloped: false })
            }))
        }
    };
    let mut budget = Budget::for_message(xml.len(), &limits);
    let pending = PendingSignature::prepare(&covered, HashAlgorithm::Sha256, &mut budget).ok()?;
    let value = key.sign(Algorithm::RsaSha256, pending.bytes_to_sign()).unwrap();
    Some([before, &pending.complete(&value, &certificate(key), ("Id", "anew")).unwrap(), after].concat())
}

/// `clear`, whatever it is, in a `saml:EncryptedAssertion`. Its length chooses the algorithms.
pub(super) fn encrypted(clear: &str, recipient: &SigningKey) -> String {
    let algorithms = [Algorithms::Rsa15Aes128Cbc, Algorithms::RsaOaepAes256Gcm][clear.len() % 2];
    let data = xenc::encrypt(clear, certificate(recipient).public_key(), algorithms).unwrap();
    format!("<saml:EncryptedAssertion xmlns:saml='{SAML}'>{data}</saml:EncryptedAssertion>")
}

fn certificate(key: &SigningKey) -> Certificate {
    Certificate::from_der(key.certificate().der()).unwrap()
}
