//! What all messages are made of: namespaces, identifiers and a small XML writer.

use data_encoding::HEXLOWER;
use segl_xmlsig::crypto::{HashAlgorithm, Hasher, random_bytes};
use segl_xmlsig::xml::{Name, escape_attribute, escape_text, is_ncname, is_xml_text};

use crate::error::{Error, ErrorCode, Result};

pub(crate) mod ns {
    pub(crate) use segl_xmlsig::dsig::{NAMESPACE as DS, WSSE};
    pub(crate) const SOAP11: &str = "http://schemas.xmlsoap.org/soap/envelope/";
    pub(crate) const SOAP12: &str = "http://www.w3.org/2003/05/soap-envelope";
    pub(crate) const SAML: &str = "urn:oasis:names:tc:SAML:2.0:assertion";
    pub(crate) const WSSE11: &str = "http://docs.oasis-open.org/wss/oasis-wss-wssecurity-secext-1.1.xsd";
    pub(crate) const WSU: &str =
        "http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-utility-1.0.xsd";
    pub(crate) const MEDCOM: &str = "http://www.medcom.dk/dgws/2006/04/dgws-1.0.xsd";
    /// The national patient register's variant of the `medcom` header.
    pub(crate) const MEDCOM_LPR3: &str =
        "http://svn.medcom.dk/svn/releases/Standarder/DGWS/Schemas/medcom-1.0.1.xsd";
    pub(crate) const DGWS: &str = "http://www.dgws.dk/dgws/2007/12/dgws-1.1";
    pub(crate) const WST: &str = "http://schemas.xmlsoap.org/ws/2005/02/trust";
    pub(crate) const WST13: &str = "http://docs.oasis-open.org/ws-sx/ws-trust/200512";
    pub(crate) const WST14: &str = "http://docs.oasis-open.org/ws-sx/ws-trust/200802";
    pub(crate) const WSP: &str = "http://schemas.xmlsoap.org/ws/2004/09/policy";
    pub(crate) const AUTH: &str = "http://docs.oasis-open.org/wsfed/authorization/200706";
    pub(crate) const DISCO: &str = "urn:liberty:disco:2006-08";
    pub(crate) const DISCO_SECURITY: &str = "urn:liberty:security:2006-08";
    pub(crate) const SBF: &str = "urn:liberty:sb";
    pub(crate) const SBF_PROFILE: &str = "urn:liberty:sb:profile";
    pub(crate) const XS: &str = "http://www.w3.org/2001/XMLSchema";
    pub(crate) const XSI: &str = "http://www.w3.org/2001/XMLSchema-instance";
    pub(crate) const WSA: &str = "http://www.w3.org/2005/08/addressing";
    pub(crate) const WSA04: &str = "http://schemas.xmlsoap.org/ws/2004/08/addressing";
    pub(crate) const XOP: &str = "http://www.w3.org/2004/08/xop/include";
    pub(crate) const HSUID: &str = "http://www.nsi.dk/hsuid/2016/08/hsuid-1.1.xsd";
    pub(crate) const MEDICINE_CARD: &str = "http://www.dkma.dk/medicinecard/xml.schema/2015/06/01";
    pub(crate) const WHITELISTING: &str = "http://www.sdsd.dk/dgws/2012/06";
    pub(crate) const WHITELISTING_FIELDS: &str = "http://www.sdsd.dk/dgws/2010/08";
    pub(crate) const SEGL: &str = "urn:segl:extensions:1";
}

/// The name of an element, as settings give it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct ExpandedName {
    pub(crate) namespace: String,
    pub(crate) local: String,
}

impl ExpandedName {
    /// Reads `{namespace}name`. `{}name` and `name` are in no namespace.
    pub(crate) fn parse(text: &str) -> Result<Self> {
        let (namespace, local) =
            text.strip_prefix('{').and_then(|rest| rest.rsplit_once('}')).unwrap_or(("", text));
        if !is_ncname(local) {
            return Err(Error::argument(
                "an element's name must be written as {namespace}name, without a prefix",
            ));
        }
        Ok(Self { namespace: namespace.to_owned(), local: local.to_owned() })
    }

    pub(crate) fn is(&self, name: &Name<'_>) -> bool {
        name.is(&self.namespace, &self.local)
    }
}

/// Sixteen random bytes.
pub(crate) fn random_id() -> Result<[u8; 16]> {
    let mut bytes = [0; 16];
    random_bytes(&mut bytes).map_err(Error::crypto(ErrorCode::Internal))?;
    Ok(bytes)
}

/// A version 4 UUID.
pub(crate) fn random_uuid() -> Result<String> {
    let mut bytes = random_id()?;
    bytes[6] = bytes[6] & 0x0F | 0x40;
    bytes[8] = bytes[8] & 0x3F | 0x80;
    Ok([0..4, 4..6, 6..8, 8..10, 10..16].map(|group| HEXLOWER.encode(&bytes[group])).join("-"))
}

/// SHA-256 of `parts`, each with its length, so that different lists never hash the same bytes. A long part is replaced
/// by its BLAKE3 hash, which resists collisions as well and is quicker to compute.
pub(crate) fn fingerprint(parts: &[&[u8]]) -> [u8; 32] {
    Fingerprint::of(parts).finish()
}

/// A [`fingerprint`] that can take more parts.
pub(crate) struct Fingerprint(Hasher);

impl Fingerprint {
    pub(crate) fn of(parts: &[&[u8]]) -> Self {
        let mut fingerprint = Self(Hasher::new(HashAlgorithm::Sha256));
        parts.iter().for_each(|part| fingerprint.add(part.len() as u64, |take| take(part)));
        fingerprint
    }

    /// Adds a part of `size` bytes, which `write` hands over in pieces.
    pub(crate) fn add<R>(&mut self, size: u64, write: impl FnOnce(&mut dyn FnMut(&[u8])) -> R) -> R {
        const LONG: u64 = 16 << 10;
        self.0.update(&size.to_be_bytes());
        if size < LONG {
            return write(&mut |piece| self.0.update(piece));
        }
        let mut long = blake3::Hasher::new();
        let outcome = write(&mut |piece| _ = long.update(piece));
        self.0.update(long.finalize().as_bytes());
        outcome
    }

    pub(crate) fn finish(self) -> [u8; 32] {
        let mut digest = [0; 32];
        digest.copy_from_slice(self.0.finish().as_ref());
        digest
    }
}

/// Refuses text that XML cannot carry. `what` names it in the error.
pub(crate) fn check_text(what: &str, text: &str) -> Result<()> {
    match is_xml_text(text) {
        true => Ok(()),
        false => {
            Err(Error::argument(format!("{what} has a control character that XML cannot carry; remove it")))
        }
    }
}

/// Writes XML without white space, escaping all text.
#[derive(Default)]
pub(crate) struct Xml {
    text: String,
    /// The error for the first text that XML cannot carry.
    failure: Option<Error>,
}

pub(crate) type Attributes<'a> = &'a [(&'a str, &'a str)];

impl Xml {
    /// The XML that `write` makes.
    pub(crate) fn build(write: impl FnOnce(&mut Self)) -> Result<String> {
        let mut xml = Self::default();
        write(&mut xml);
        xml.failure.map_or(Ok(xml.text), Err)
    }

    /// Adds markup that is known to be well formed.
    pub(crate) fn raw(&mut self, markup: &str) {
        self.text.push_str(markup);
    }

    pub(crate) fn element(
        &mut self,
        name: &str,
        attributes: Attributes<'_>,
        content: impl FnOnce(&mut Self),
    ) {
        self.start(name, attributes);
        content(self);
        self.text.extend(["</", name, ">"]);
    }

    /// A start tag alone.
    pub(crate) fn start(&mut self, name: &str, attributes: Attributes<'_>) {
        self.text.extend(["<", name]);
        for (attribute, value) in attributes {
            self.check(attribute, value);
            self.text.extend([" ", attribute, "=\""]);
            escape_attribute(value, |piece| self.text.push_str(piece));
            self.text.push('"');
        }
        self.text.push('>');
    }

    pub(crate) fn leaf(&mut self, name: &str, attributes: Attributes<'_>, text: &str) {
        self.check(name, text);
        self.element(name, attributes, |xml| escape_text(text, |piece| xml.text.push_str(piece)));
    }

    /// A leaf without attributes, if there is text for it.
    pub(crate) fn optional(&mut self, name: &str, text: Option<&str>) {
        if let Some(text) = text {
            self.leaf(name, &[], text);
        }
    }

    fn check(&mut self, what: &str, text: &str) {
        if self.failure.is_none() {
            self.failure = check_text(what, text).err();
        }
    }
}
