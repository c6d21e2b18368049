use std::sync::Arc;

use der::Tag;
use segl_xmlsig::crypto::{HashAlgorithm, Padding, PrivateKey, random_bytes};
use segl_xmlsig::pki::Certificate;

use crate::asn1::{
    Extension, Node, Scheme, boolean_true, distribution_point, integer, oid, sequence, tagged, url,
};
use crate::identity::{Context, Published, key_id};
use crate::{DAY, Error, Identity, Subject, YEAR};

/// What a certificate's key may be used for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum KeyUsage {
    /// Signing messages.
    DigitalSignature = 0x80,
    /// Signing with binding effect.
    NonRepudiation = 0x40,
    /// Receiving encrypted keys.
    KeyEncipherment = 0x20,
    /// Issuing certificates.
    CertificateSigning = 0x04,
    /// Issuing CRLs.
    CrlSigning = 0x02,
}

/// A certificate to be issued. Left alone, it is an OCES3 holder's, valid from a day ago for three years.
#[must_use = "nothing is made until `issue` is called"]
pub struct CertificateBuilder<'a> {
    /// `None` for a self-signed certificate.
    issuer: Option<&'a Identity>,
    context: Context,
    subject: Node,
    validity: Option<(i64, i64)>,
    key: Option<Arc<PrivateKey>>,
    key_bits: Option<usize>,
    may_share_key: bool,
    is_ca: bool,
    path_length: Option<u8>,
    key_usage: Option<Vec<KeyUsage>>,
    scheme: Option<Scheme>,
    crl_url: Option<String>,
    extensions: Vec<Extension>,
    published: Option<Published>,
}

impl Identity {
    /// Starts a certificate for `subject`, to be issued by this identity.
    pub fn certify(&self, subject: Subject) -> CertificateBuilder<'_> {
        CertificateBuilder::new(Some(self), self.context.clone(), subject.into_node())
    }

    /// Starts a certificate with the subject of `holder`, a new key and a new serial number.
    pub fn renew(&self, holder: &Identity) -> CertificateBuilder<'_> {
        let subject = Node::Encoded(holder.certificate.subject().der().to_vec());
        let (is_ca, published) = (holder.certificate.is_ca(), holder.published.clone());
        CertificateBuilder {
            is_ca,
            published,
            ..CertificateBuilder::new(Some(self), self.context.clone(), subject)
        }
    }
}

impl<'a> CertificateBuilder<'a> {
    pub(crate) fn new(issuer: Option<&'a Identity>, context: Context, subject: Node) -> Self {
        Self {
            issuer,
            validity: context.validity,
            context,
            subject,
            key: None,
            key_bits: None,
            may_share_key: true,
            is_ca: false,
            path_length: None,
            key_usage: None,
            scheme: None,
            crl_url: issuer.and_then(Identity::crl_url).map(str::to_owned),
            extensions: Vec::new(),
            published: None,
        }
    }

    pub(crate) fn published(self, published: Option<Published>) -> Self {
        Self { published, ..self }
    }

    /// The first and the last second in which it is valid.
    pub fn valid(self, not_before: i64, not_after: i64) -> Self {
        Self { validity: Some((not_before, not_after)), ..self }
    }

    /// The size of the new key, from 1024 bits.
    pub fn key_bits(self, bits: usize) -> Self {
        Self { key_bits: Some(bits), ..self }
    }

    /// Makes a key that no other PKI has, even if this one has [quick keys](crate::TestPkiBuilder::quick_keys).
    pub fn unshared_key(self) -> Self {
        Self { may_share_key: false, ..self }
    }

    /// Certifies the key that `holder` has, which is much quicker than making one.
    pub fn key_of(self, holder: &Identity) -> Self {
        Self { key: Some(Arc::clone(&holder.key)), ..self }
    }

    /// Makes it a CA's, valid from a year ago for ten more, with at most `path_length` CAs below it.
    pub fn ca(self, path_length: Option<u8>) -> Self {
        Self { is_ca: true, path_length, ..self }
    }

    /// Replaces the usual key usage. An empty list leaves the extension out.
    pub fn key_usage(self, usage: &[KeyUsage]) -> Self {
        Self { key_usage: Some(usage.to_vec()), ..self }
    }

    /// Replaces the issuer's usual PSS. OCES2 used PKCS#1 with SHA-256, and OCES1 with SHA-1.
    pub fn signed_with(self, padding: Padding, hash: HashAlgorithm) -> Self {
        Self { scheme: Some(Scheme(padding, hash)), ..self }
    }

    /// Replaces the CRL distribution point, for instance with that of a [partition](crate::CrlBuilder::partition).
    pub fn crl_url(self, url: &str) -> Self {
        Self { crl_url: Some(url.to_owned()), ..self }
    }

    /// Adds an extension, given by its dotted identifier and its value in DER.
    pub fn extension(mut self, id: &str, critical: bool, value: &[u8]) -> Self {
        self.extensions.push(Extension::new(id, critical, Node::Encoded(value.to_vec())));
        self
    }

    /// Makes the key, unless one was given, and signs the certificate.
    pub fn issue(self) -> Result<Identity, Error> {
        let key = match &self.key {
            Some(key) => Arc::clone(key),
            None => self
                .context
                .keys
                .next(self.key_bits.unwrap_or(self.context.keys.other_bits), self.may_share_key)?,
        };
        let (signer, issuer) = match self.issuer {
            Some(issuer) => (&issuer.key, Node::Encoded(issuer.certificate.subject().der().to_vec())),
            None => (&key, self.subject.clone()),
        };
        let (hash, age, life) = if self.is_ca {
            (HashAlgorithm::Sha512, YEAR, 10 * YEAR)
        } else {
            (HashAlgorithm::Sha256, DAY, 3 * YEAR)
        };
        let scheme = self.scheme.unwrap_or_else(|| Scheme::usual(signer, hash));
        let now = self.context.now;
        let (not_before, not_after) =
            self.validity.unwrap_or((now.saturating_sub(age), now.saturating_add(life)));
        let body = sequence([
            tagged(0, [integer(2)]),
            random_serial()?,
            scheme.identifier(),
            issuer,
            sequence([Node::Time(not_before), Node::Time(not_after)]),
            self.subject.clone(),
            Node::Encoded(key.public_key().to_spki()?),
            tagged(3, [Extension::list(self.all_extensions(&key, signer))?]),
        ]);
        let certificate = Certificate::from_der(&scheme.sign(&body, signer)?)?;
        Ok(Identity { key, certificate, published: self.published, context: self.context })
    }

    fn all_extensions(&self, key: &PrivateKey, signer: &PrivateKey) -> Vec<Extension> {
        let constraints =
            [self.is_ca.then(boolean_true), self.path_length.map(|length| integer(length.into()))];
        let mut list = vec![
            Extension::new("2.5.29.19", true, sequence(constraints.into_iter().flatten())),
            Extension::authority_key_id(&key_id(signer.public_key())),
            Extension::new("2.5.29.14", false, Node::Primitive(Tag::OctetString, key_id(key.public_key()))),
        ];
        if let Some(location) = self.issuer.and_then(Identity::certificate_url) {
            let ca_issuers = sequence([oid("1.3.6.1.5.5.7.48.2"), url(location)]);
            list.push(Extension::new("1.3.6.1.5.5.7.1.1", false, sequence([ca_issuers])));
        }
        if let Some(location) = &self.crl_url {
            list.push(Extension::new(
                "2.5.29.31",
                false,
                sequence([sequence([distribution_point(location)])]),
            ));
        }
        let usual = if self.is_ca {
            [KeyUsage::CertificateSigning, KeyUsage::CrlSigning]
        } else {
            [KeyUsage::DigitalSignature, KeyUsage::KeyEncipherment]
        };
        let bits =
            self.key_usage.as_deref().unwrap_or(&usual).iter().fold(0, |bits, usage| bits | *usage as u8);
        if bits != 0 {
            let value = Node::Primitive(Tag::BitString, vec![bits.trailing_zeros() as u8, bits]);
            list.push(Extension::new("2.5.29.15", true, value));
        }
        list.extend(self.extensions.iter().cloned());
        list
    }
}

/// Twenty bytes and positive, as in OCES3.
fn random_serial() -> Result<Node, Error> {
    let mut serial = vec![0; 20];
    random_bytes(&mut serial)?;
    serial[0] = serial[0] & 0x3f | 0x40;
    Ok(Node::Unsigned(serial))
}
