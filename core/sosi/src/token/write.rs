//! Writes a token, and signs it in two steps.

use segl_xmlsig::base64;
use segl_xmlsig::dsig::PendingSignature;
use segl_xmlsig::limits::Limits;
use segl_xmlsig::xml::Document;

use super::vocabulary::{BEARER, HOLDER_OF_KEY};
use super::{Assertion, Attribute, Confirmation, Token};
use crate::certificate::Certificate;
use crate::error::{Error, Result};
use crate::saml::prepare_signature;
use crate::signer::{Algorithm, Signer, complete_signature};
use crate::time::Instant;
use crate::wire::{Xml, ns};

/// A token that waits for its signature from a key store or a hardware module.
#[derive(Clone)]
pub struct PendingToken {
    xml: String,
    /// Where the signature goes: after `Issuer`.
    signature_at: usize,
    assertion: Assertion,
    signature: PendingSignature,
    algorithm: Algorithm,
}

impl PendingToken {
    pub(crate) fn new(assertion: Assertion, algorithm: Algorithm) -> Result<Self> {
        let xml = write(&assertion)?;
        let document = Document::parse(&xml, &Limits::default()).map_err(Error::xml)?;
        let signature = prepare_signature(&document, &assertion.id, algorithm)?;
        let signature_at = document.root().children().next().map_or(0, |issuer| issuer.span().end);
        Ok(Self { xml, signature_at, assertion, signature, algorithm })
    }

    /// The bytes to hash and sign. They are not a hash themselves.
    pub fn bytes_to_sign(&self) -> &[u8] {
        self.signature.bytes_to_sign()
    }

    /// The algorithm to sign [`Self::bytes_to_sign`] with.
    pub fn algorithm(&self) -> Algorithm {
        self.algorithm
    }

    /// Verifies `signature` and gives the signed token. After an error it can be called again.
    pub fn complete(&self, signature: &[u8], certificate: &Certificate) -> Result<Token> {
        let signature = complete_signature(&self.signature, signature, certificate, ("Id", "OCESSignature"))?;
        let (before, after) = self.xml.split_at(self.signature_at);
        Ok(Token::new(
            [before, &signature, after].concat(),
            Some(self.assertion.clone()),
            Some(certificate.clone()),
        ))
    }

    pub(crate) fn sign(&self, signer: &dyn Signer) -> Result<Token> {
        self.complete(&signer.sign(self.algorithm, self.bytes_to_sign())?, signer.certificate())
    }
}

crate::redacted_debug!(PendingToken(assertion));

fn write(assertion: &Assertion) -> Result<String> {
    let time = |instant: Instant| instant.whole_seconds().to_string();
    let root = [
        ("xmlns:saml", ns::SAML),
        ("xmlns:xs", ns::XS),
        ("xmlns:xsi", ns::XSI),
        ("ID", &assertion.id),
        ("IssueInstant", &time(assertion.issued_at)),
        ("Version", "2.0"),
    ];
    let (start, end) = (assertion.not_before.map(time), time(assertion.end));
    let conditions =
        start.iter().map(|start| ("NotBefore", start.as_str())).chain([("NotOnOrAfter", end.as_str())]);
    Xml::build(|xml| {
        xml.element("saml:Assertion", &root, |xml| {
            xml.leaf("saml:Issuer", &[], &assertion.issuer);
            xml.element("saml:Subject", &[], |xml| {
                xml.leaf("saml:NameID", &[("Format", &assertion.name_id_format)], &assertion.name_id);
                write_confirmation(xml, assertion, &time(assertion.not_on_or_after()));
            });
            xml.element("saml:Conditions", &conditions.collect::<Vec<_>>(), |xml| {
                xml.element("saml:AudienceRestriction", &[], |xml| {
                    assertion.audiences.iter().for_each(|audience| xml.leaf("saml:Audience", &[], audience));
                });
            });
            if let Some(instant) = assertion.authenticated_at {
                let statement = [("AuthnInstant", &*time(instant)), ("SessionIndex", &assertion.id)];
                xml.element("saml:AuthnStatement", &statement, |xml| {
                    xml.element("saml:AuthnContext", &[], |xml| {
                        xml.leaf(
                            "saml:AuthnContextClassRef",
                            &[],
                            "urn:oasis:names:tc:SAML:2.0:ac:classes:X509",
                        );
                    });
                });
            }
            xml.element("saml:AttributeStatement", &[], |xml| {
                assertion.attributes.iter().for_each(|attribute| write_attribute(xml, attribute));
            });
        });
    })
}

fn write_confirmation(xml: &mut Xml, assertion: &Assertion, end: &str) {
    const DATA: &str = "saml:SubjectConfirmationData";
    match &assertion.confirmation {
        Confirmation::Bearer { recipient } => {
            xml.element("saml:SubjectConfirmation", &[("Method", BEARER)], |xml| {
                xml.leaf(
                    DATA,
                    &[("NotOnOrAfter", end), ("Recipient", recipient.as_deref().unwrap_or_default())],
                    "",
                );
            })
        }
        Confirmation::HolderOfKey(holder) => {
            // An IDWS token's confirmation has an end and a recipient. A bootstrap token's has only the key.
            let data: &[_] = match (assertion.confirmation_end, assertion.audiences.first()) {
                (Some(_), Some(audience)) => &[("NotOnOrAfter", end), ("Recipient", audience)],
                _ => &[("xsi:type", "saml:KeyInfoConfirmationDataType")],
            };
            xml.element("saml:SubjectConfirmation", &[("Method", HOLDER_OF_KEY)], |xml| {
                xml.element(DATA, data, |xml| {
                    xml.element("ds:KeyInfo", &[("xmlns:ds", ns::DS)], |xml| {
                        xml.element("ds:X509Data", &[], |xml| {
                            xml.leaf("ds:X509Certificate", &[], &base64::encode(holder.der()));
                        });
                    });
                });
            });
        }
    }
}

fn write_attribute(xml: &mut Xml, attribute: &Attribute) {
    let format = if attribute.name.starts_with("https:") || attribute.is_markup {
        "urn:oasis:names:tc:SAML:2.0:attrname-format:uri"
    } else {
        "urn:oasis:names:tc:SAML:2.0:attrname-format:basic"
    };
    xml.element("saml:Attribute", &[("Name", &attribute.name), ("NameFormat", format)], |xml| {
        for value in &attribute.values {
            if attribute.is_markup {
                xml.element("saml:AttributeValue", &[], |xml| xml.raw(value));
            } else {
                xml.leaf("saml:AttributeValue", &[("xsi:type", "xs:string")], value);
            }
        }
    });
}
