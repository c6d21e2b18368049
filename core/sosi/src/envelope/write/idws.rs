//! The security header of an IDWS call or response.

use std::time::Duration;

use segl_xmlsig::base64;
use segl_xmlsig::c14n::Budget;
use segl_xmlsig::dsig::{Covered, DsigError, Feed, PendingSignature, StrForm};
use segl_xmlsig::limits::Limits;
use segl_xmlsig::xml::{Document, Element};

use crate::certificate::Certificate;
use crate::envelope::read::Parsed;
use crate::envelope::soap::{Addressing, Block, Dialect, SoapVersion};
use crate::envelope::splice::Splice;
use crate::error::{Error, ErrorCode, Result};
use crate::signer::Algorithm;
use crate::time::Instant;
use crate::token::{Assertion, Token};
use crate::wire::{Xml, ns, random_uuid};

const SAML_PROFILE: &str = "http://docs.oasis-open.org/wss/oasis-wss-saml-token-profile-1.1";
const X509: &str = "http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-x509-token-profile-1.0#X509v3";
const BASE64: &str =
    "http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-soap-message-security-1.0#Base64Binary";
const TIME_TO_LIVE: Duration = Duration::from_secs(5 * 60);

/// What makes a message an IDWS message.
pub(crate) struct Idws<'p> {
    pub(super) dialect: Dialect,
    /// `None` in a response.
    token: Option<(&'p Token, &'p Assertion)>,
    /// Ends each ID, so that none is also one of the application's.
    suffix: String,
}

impl<'p> Idws<'p> {
    pub(crate) fn call(dialect: Dialect, token: &'p Token) -> Result<Self> {
        // The service must not get a login, with which the STS gives tokens for other services.
        let is_login = token.is_for_sts() || token.embedded().is_some();
        let assertion = token.unverified().filter(|_| !is_login).ok_or_else(|| {
            Error::argument("a call needs an IDWS token; exchange this one for it at the token service")
        })?;
        Ok(Self { token: Some((token, assertion)), ..Self::response(dialect)? })
    }

    pub(crate) fn response(dialect: Dialect) -> Result<Self> {
        Ok(Self { dialect, token: None, suffix: random_uuid()?[..8].to_owned() })
    }

    /// Whether the envelope can break its token's signature.
    pub(super) fn depends_on_context(&self) -> bool {
        self.token.is_some_and(|(token, _)| token.depends_on_context())
    }

    pub(super) fn id(&self, part: &str) -> String {
        format!("{part}-{}", self.suffix)
    }

    /// Gives `element` a `wsu:Id`, unless it has one.
    pub(super) fn give_id(&self, element: Element<'_, '_>, part: &str, splice: &mut Splice<'_>) {
        if wsu_id(element).is_some() {
            return;
        }
        let mut in_scope =
            std::iter::once(element).chain(element.ancestors()).flat_map(|e| e.tag().declarations);
        let prefix = match in_scope.find(|declaration| declaration.prefix == "wsu") {
            Some(declaration) if declaration.namespace.is(ns::WSU) => {
                return splice.add_attribute(element, "wsu:Id", &self.id(part));
            }
            Some(_) => self.id("wsu"),
            None => "wsu".to_owned(),
        };
        splice.add_attribute(element, &format!("xmlns:{prefix}"), ns::WSU);
        splice.add_attribute(element, &format!("{prefix}:Id"), &self.id(part));
    }

    /// The header `sbf:Framework`, if the dialect has it.
    pub(crate) fn framework(&self) -> Result<Option<String>> {
        let attributes = [
            ("xmlns:sbf", ns::SBF),
            ("xmlns:sbfprofile", ns::SBF_PROFILE),
            ("sbfprofile:profile", Dialect::LIBERTY_PROFILE),
            ("version", Dialect::LIBERTY_VERSION),
        ];
        let write = || Xml::build(|xml| xml.leaf("sbf:Framework", &attributes, ""));
        (self.dialect == Dialect::Liberty).then(write).transpose()
    }

    /// All that precedes the signature in `wsse:Security`, and the start tag of a new one.
    pub(super) fn write_security(&self, soap: SoapVersion, now: Instant) -> Result<(String, String)> {
        let content = Xml::build(|xml| {
            xml.element("wsu:Timestamp", &[("xmlns:wsu", ns::WSU), ("wsu:Id", &self.id("ts"))], |xml| {
                xml.leaf("wsu:Created", &[], &now.whole_seconds().to_string());
                xml.leaf("wsu:Expires", &[], &(now + TIME_TO_LIVE).whole_seconds().to_string());
            });
            if let Some((token, assertion)) = self.token {
                xml.raw(token.xml());
                write_token_reference(
                    xml,
                    assertion.id(),
                    &[("xmlns:wsu", ns::WSU), ("wsu:Id", &self.id("str"))],
                );
            }
        })?;
        // The national Liberty services are known to take the attribute without a prefix.
        let must_understand: &[_] = if self.dialect == Dialect::Liberty && self.token.is_some() {
            &[("mustUnderstand", "1")]
        } else {
            &[("xmlns:soap", soap.namespace()), ("soap:mustUnderstand", "1")]
        };
        let attributes = [&[("xmlns:wsse", ns::WSSE)], must_understand].concat();
        Ok((content, Xml::build(|xml| xml.start("wsse:Security", &attributes))?))
    }

    /// Covers the body, the timestamp, the token and every header that is for the receiver.
    pub(super) fn prepare_signature(
        &self,
        parsed: &Parsed<'_, '_>,
        algorithm: Algorithm,
        feed: Feed<'_>,
    ) -> Result<PendingSignature, DsigError> {
        let (soap, budget) = (parsed.soap.unwrap_or_default(), &mut parsed.budget());
        let headers =
            parsed.header.iter().flat_map(Element::children).filter(|&header| is_signed(header, soap));
        let parts = parsed.body.into_iter().chain(parsed.timestamp).chain(headers);
        let parts: Vec<_> = parts.map(|element| (wsu_id(element).unwrap_or_default(), element)).collect();
        let covered: Vec<_> =
            parts.iter().map(|(id, element)| Covered { id, element: *element, enveloped: false }).collect();
        let mut signature = PendingSignature::prepare_with(&covered, algorithm.hash(), budget, feed)?;
        if let Some(token) = parsed.header_token() {
            let form = if self.dialect == Dialect::Liberty { StrForm::Plain } else { StrForm::WsSecurity };
            signature.add_token(&self.id("str"), token, form, budget, feed)?;
        }
        Ok(signature)
    }

    pub(super) fn key_reference(&self) -> KeyReference {
        match self.token {
            Some((_, token)) => token.holder().map_or(KeyReference::Certificate, |holder| {
                KeyReference::Token { id: token.id().to_owned(), holder: holder.clone() }
            }),
            None => KeyReference::BinaryToken { id: self.id("x509"), certificate: None },
        }
    }
}

/// Whether an IDWS signature covers this header.
pub(super) fn is_signed(header: Element<'_, '_>, soap: SoapVersion) -> bool {
    match Block::of(header, soap) {
        Some(block) => block != Block::Security,
        None => soap.is_for_receiver(header) || Addressing::has(header),
    }
}

fn wsu_id(element: Element<'_, '_>) -> Option<String> {
    Some(element.tag().attribute(ns::WSU, "Id")?.decode().into_owned())
}

fn write_token_reference(xml: &mut Xml, token_id: &str, more: &[(&str, &str)]) {
    let token_type = format!("{SAML_PROFILE}#SAMLV2.0");
    let own = [("xmlns:wsse", ns::WSSE), ("xmlns:wsse11", ns::WSSE11), ("wsse11:TokenType", &token_type)];
    xml.element("wsse:SecurityTokenReference", &[&own, more].concat(), |xml| {
        xml.leaf("wsse:KeyIdentifier", &[("ValueType", &format!("{SAML_PROFILE}#SAMLID"))], token_id);
    });
}

/// How a message signature names its key.
#[derive(Clone)]
pub(super) enum KeyReference {
    /// By the certificate in its `KeyInfo`.
    Certificate,
    /// By the token that holds the certificate.
    Token { id: String, holder: Certificate },
    /// By a `wsse:BinarySecurityToken`, which the signature covers once the certificate is known.
    BinaryToken { id: String, certificate: Option<Certificate> },
}

impl KeyReference {
    /// Takes the certificate that will sign. If it goes into the message, `signature` is made to cover it.
    pub(super) fn bind(&mut self, signer: &Certificate, signature: &mut PendingSignature) -> Result<()> {
        if let Self::BinaryToken { id, certificate: certificate @ None } = self {
            let xml = binary_token(id, signer)?;
            let document = Document::parse(&xml, &Limits::default()).map_err(Error::xml)?;
            let budget = &mut Budget::for_message(xml.len(), document.limits());
            signature
                .add(Covered { id, element: document.root(), enveloped: false }, budget)
                .map_err(Error::dsig)?;
            *certificate = Some(signer.clone());
        }
        self.check(signer)
    }

    fn check(&self, signer: &Certificate) -> Result<()> {
        let problem = match self {
            Self::Token { holder, .. } if holder != signer => {
                "the token names another certificate as its holder; sign with the key that got the token"
            }
            Self::BinaryToken { certificate, .. } if certificate.as_ref() != Some(signer) => {
                "an IDWS response's signature covers its certificate; give that before taking the bytes to sign"
            }
            _ => return Ok(()),
        };
        Err(Error::new(ErrorCode::SigningMismatch, problem))
    }

    /// What goes before the signature, and the content of `KeyInfo` unless that is the certificate.
    pub(super) fn write(&self, signer: &Certificate) -> Result<(String, Option<String>)> {
        self.check(signer)?;
        Ok(match self {
            Self::Certificate => (String::new(), None),
            Self::Token { id, .. } => {
                (String::new(), Some(Xml::build(|xml| write_token_reference(xml, id, &[]))?))
            }
            Self::BinaryToken { id, .. } => {
                let reference = Xml::build(|xml| {
                    xml.element("wsse:SecurityTokenReference", &[("xmlns:wsse", ns::WSSE)], |xml| {
                        xml.leaf("wsse:Reference", &[("URI", &format!("#{id}")), ("ValueType", X509)], "");
                    });
                })?;
                (binary_token(id, signer)?, Some(reference))
            }
        })
    }
}

fn binary_token(id: &str, certificate: &Certificate) -> Result<String> {
    let attributes = [
        ("xmlns:wsse", ns::WSSE),
        ("xmlns:wsu", ns::WSU),
        ("EncodingType", BASE64),
        ("ValueType", X509),
        ("wsu:Id", id),
    ];
    Xml::build(|xml| xml.leaf("wsse:BinarySecurityToken", &attributes, &base64::encode(certificate.der())))
}
