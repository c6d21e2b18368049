//! What the holder of a key, or of a certificate, can do to any XML.

use segl::{Algorithm, Signer, SigningKey};
use segl_xmlsig::c14n::Budget;
use segl_xmlsig::crypto::HashAlgorithm;
use segl_xmlsig::dsig::{self, Covered, PendingSignature, StrForm};
use segl_xmlsig::limits::Limits;
use segl_xmlsig::pki::Certificate;
use segl_xmlsig::xenc::{self, Algorithms};
use segl_xmlsig::xml::{Document, Element};

const SAML: &str = "urn:oasis:names:tc:SAML:2.0:assertion";
const WSU: &str = "http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-utility-1.0.xsd";

/// Replaces the message's signature, or else the first in `xml`, by one that covers an assertion, or each part of an
/// envelope that has an ID. A reference to a token gets the STR-Transform, in a form that the length chooses.
pub(crate) fn signed_anew(xml: &str, key: &SigningKey) -> Option<String> {
    let limits = Limits::default();
    let document = Document::parse(xml, &limits).ok()?;
    let signatures = || document.elements().filter(|element| element.is(dsig::NAMESPACE, "Signature"));
    let is_messages =
        |it: &Element<'_, '_>| it.parent().is_some_and(|parent| parent.name().local() == "Security");
    // One that stayed could be the one that counts, and then `key` would not be the signer.
    if signatures().filter(is_messages).count() > 1 {
        return None;
    }
    let old = signatures().find(is_messages).or(signatures().next())?.span();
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
    let (references, covered): (Vec<_>, Vec<_>) =
        covered.into_iter().partition(|part| part.element.name().local() == "SecurityTokenReference");
    let mut pending = PendingSignature::prepare(&covered, HashAlgorithm::Sha256, &mut budget).ok()?;
    for Covered { id, element, .. } in references {
        let token = element.parent()?.child(SAML, "Assertion")?;
        let form = [StrForm::Plain, StrForm::WsSecurity][xml.len() % 2];
        pending.add_token(id, token, form, &mut budget, &mut |hash, bytes| hash.update(bytes)).ok()?;
    }
    let value = key.sign(Algorithm::RsaSha256, pending.bytes_to_sign()).unwrap();
    // A call and the token in it may both be signed anew, and no ID may occur twice.
    let id = format!("anew-{}", document.root().name().local());
    Some([before, &pending.complete(&value, &certificate(key), ("Id", &id)).unwrap(), after].concat())
}

/// `clear`, whatever it is, in a `saml:EncryptedAssertion`. Its length chooses the algorithms.
pub(crate) fn encrypted(clear: &str, recipient: &SigningKey) -> String {
    let algorithms = [Algorithms::Rsa15Aes128Cbc, Algorithms::RsaOaepAes256Gcm][clear.len() % 2];
    let data = xenc::encrypt(clear, certificate(recipient).public_key(), algorithms).unwrap();
    format!("<saml:EncryptedAssertion xmlns:saml='{SAML}'>{data}</saml:EncryptedAssertion>")
}

fn certificate(key: &SigningKey) -> Certificate {
    Certificate::from_der(key.certificate().der()).unwrap()
}
