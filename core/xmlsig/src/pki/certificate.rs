use std::fmt;
use std::sync::Arc;

use x509_parser::asn1_rs::{FromDer, Oid, oid};
use x509_parser::certificate::TbsCertificate;
use x509_parser::extensions::{GeneralName, KeyUsage, ParsedExtension, X509Extension};
use x509_parser::num_bigint::BigInt;
use x509_parser::oid_registry as ids;

use super::asn1::{DerResult, NOT_DER, Serial, check_distinct};
use super::distribution_point::DistributionPoint;
use super::signature::{Signature, Signed};
use super::{Name, PkiError, Role, pem};
use crate::crypto::{CryptoError, PublicKey};

/// OCES certificates have under 2 KiB. The limit bounds what an unverified message can make us parse and keep.
const MAX_BYTES: usize = 64 * 1024;

const DOCUMENT_SIGNING: Oid<'static> = oid!(1.3.6.1.5.5.7.3.36);
/// Extensions that must be honoured even if they are not marked critical (RFC 5280, 4.2).
const USAGE_EXTENSIONS: [Oid<'static>; 3] =
    [ids::OID_X509_EXT_BASIC_CONSTRAINTS, ids::OID_X509_EXT_KEY_USAGE, ids::OID_X509_EXT_EXTENDED_KEY_USAGE];
/// Extensions that must be honoured too, but are not supported, so a certificate that has one is refused.
const CONSTRAINT_EXTENSIONS: [Oid<'static>; 2] =
    [ids::OID_X509_EXT_NAME_CONSTRAINTS, ids::OID_X509_EXT_POLICY_CONSTRAINTS];

/// An X.509 certificate with an RSA key: parsed, but not validated. Clones share one copy.
#[derive(Clone)]
pub struct Certificate(Arc<Inner>);

struct Inner {
    der: Box<[u8]>,
    subject: Name,
    issuer: Name,
    serial: Serial,
    serial_bytes: Box<[u8]>,
    not_before: i64,
    not_after: i64,
    public_key: PublicKey,
    signature: Result<Signature, &'static str>,
    extensions: Extensions,
}

#[derive(Default)]
struct Extensions {
    is_ca: bool,
    max_path_length: Option<u32>,
    key_usage: Option<KeyUsage>,
    is_for_other_purposes: bool,
    key_id: Option<Box<[u8]>>,
    issuer_key_id: Option<Box<[u8]>>,
    distribution_points: Vec<DistributionPoint>,
    crl_urls: Vec<String>,
    ca_issuer_urls: Vec<String>,
    has_unknown_restriction: bool,
}

impl Certificate {
    /// Reads exactly one DER certificate.
    pub fn from_der(der: &[u8]) -> Result<Self, PkiError> {
        Inner::parse(der).map(|inner| Self(Arc::new(inner))).map_err(malformed)
    }

    /// Reads a file's certificates, at least one: DER, or PEM with any text or other blocks around them.
    pub fn parse_all(input: &[u8]) -> Result<Vec<Self>, PkiError> {
        let objects = pem::objects(input, "CERTIFICATE").map_err(malformed)?;
        if objects.is_empty() {
            return Err(malformed("it is neither DER nor text with a BEGIN CERTIFICATE line"));
        }
        objects.iter().map(|der| Self::from_der(der)).collect()
    }

    /// The bytes that it was read from.
    pub fn der(&self) -> &[u8] {
        &self.0.der
    }

    /// The certificate as one PEM block.
    pub fn to_pem(&self) -> String {
        pem::encode("CERTIFICATE", self.der())
    }

    /// Whom it was issued to.
    pub fn subject(&self) -> &Name {
        &self.0.subject
    }

    /// The CA that it claims to be from.
    pub fn issuer(&self) -> &Name {
        &self.0.issuer
    }

    /// The certificate's serial number in decimal.
    pub fn serial_decimal(&self) -> String {
        BigInt::from_signed_bytes_be(self.serial_bytes()).to_string()
    }

    /// The certificate's serial number as it is encoded: big-endian, in two's complement.
    pub fn serial_bytes(&self) -> &[u8] {
        &self.0.serial_bytes
    }

    /// The first second in which it is valid.
    pub fn not_before(&self) -> i64 {
        self.0.not_before
    }

    /// The last second in which it is valid.
    pub fn not_after(&self) -> i64 {
        self.0.not_after
    }

    /// The holder's key.
    pub fn public_key(&self) -> &PublicKey {
        &self.0.public_key
    }

    /// Whether its basic constraints make it a CA.
    pub fn is_ca(&self) -> bool {
        self.0.extensions.is_ca
    }

    /// Whether its key usage is absent, or has `digitalSignature` or `nonRepudiation`, and its extended key usage
    /// is absent, or has client authentication, e-mail protection, document signing or any purpose.
    pub fn may_sign_messages(&self) -> bool {
        let Extensions { key_usage, is_for_other_purposes, .. } = self.0.extensions;
        !is_for_other_purposes
            && key_usage.is_none_or(|usage| usage.digital_signature() || usage.non_repudiation())
    }

    /// Where its CRL is published. Fetch only for a certificate whose path has been built.
    pub fn crl_urls(&self) -> &[String] {
        &self.0.extensions.crl_urls
    }

    /// Where its issuer's certificate is published. Until its path is built, this is only a claim.
    pub fn ca_issuer_urls(&self) -> &[String] {
        &self.0.extensions.ca_issuer_urls
    }

    pub(super) fn may_sign_certificates(&self) -> bool {
        self.is_ca() && self.0.extensions.key_usage.is_none_or(|usage| usage.key_cert_sign())
    }

    pub(super) fn may_sign_crls(&self) -> bool {
        self.is_ca() && self.0.extensions.key_usage.is_none_or(|usage| usage.crl_sign())
    }

    /// Whether its issuer is its subject. Its signature is not checked.
    #[doc(hidden)]
    pub fn is_self_issued(&self) -> bool {
        self.subject() == self.issuer()
    }

    pub(super) fn max_path_length(&self) -> Option<u32> {
        self.0.extensions.max_path_length
    }

    pub(super) fn has_unknown_restriction(&self) -> bool {
        self.0.extensions.has_unknown_restriction
    }

    pub(super) fn key_id(&self) -> Option<&[u8]> {
        self.0.extensions.key_id.as_deref()
    }

    pub(super) fn issuer_key_id(&self) -> Option<&[u8]> {
        self.0.extensions.issuer_key_id.as_deref()
    }

    pub(super) fn distribution_points(&self) -> &[DistributionPoint] {
        &self.0.extensions.distribution_points
    }

    pub(super) fn serial(&self) -> Serial {
        self.0.serial
    }

    pub(super) fn signature(&self) -> Result<&Signature, &'static str> {
        self.0.signature.as_ref().map_err(|algorithm| *algorithm)
    }
}

impl PartialEq for Certificate {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0) || self.der() == other.der()
    }
}

impl Eq for Certificate {}

impl fmt::Debug for Certificate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Certificate")
            .field("serial", &self.serial_decimal())
            .field("not_after", &self.not_after())
            .finish_non_exhaustive()
    }
}

impl Role {
    pub(super) fn at(depth: usize, certificate: &Certificate) -> Self {
        if depth == 0 { Self::Signer } else { Self::of_ca(certificate) }
    }

    pub(super) fn of_ca(certificate: &Certificate) -> Self {
        Self::Ca { name: certificate.subject().label().filter(|_| certificate.is_ca()) }
    }
}

fn malformed(reason: &'static str) -> PkiError {
    PkiError::MalformedCertificate { reason }
}

impl Inner {
    fn parse(der: &[u8]) -> DerResult<Self> {
        if der.len() > MAX_BYTES {
            return Err("it is larger than 64 KiB");
        }
        let signed = Signed::split(der)?;
        let (_, body) = TbsCertificate::from_der(signed.body).map_err(|_| NOT_DER)?;
        let public_key = PublicKey::from_spki(body.subject_pki.raw).map_err(|error| match error {
            CryptoError::NotRsa if body.subject_pki.algorithm.algorithm == ids::OID_PKCS1_RSASSAPSS => {
                "its key is of the type RSA-PSS, and only the ordinary type of RSA key is supported"
            }
            CryptoError::NotRsa => "its key is not an RSA key",
            _ => "its RSA key is not valid",
        })?;
        check_distinct(body.extensions())?;
        let mut extensions = Extensions::default();
        body.extensions().iter().try_for_each(|extension| extensions.add(extension))?;
        Ok(Self {
            der: der.into(),
            subject: Name::from_der(body.subject.as_raw())?,
            issuer: Name::from_der(body.issuer.as_raw())?,
            serial: Serial::new(body.raw_serial()).ok_or("its serial number is empty or too long")?,
            serial_bytes: body.raw_serial().into(),
            not_before: body.validity.not_before.timestamp(),
            not_after: body.validity.not_after.timestamp(),
            public_key,
            signature: signed.signature(),
            extensions,
        })
    }
}

impl Extensions {
    fn add(&mut self, extension: &X509Extension<'_>) -> DerResult<()> {
        match extension.parsed_extension() {
            ParsedExtension::BasicConstraints(constraints) => {
                self.is_ca = constraints.ca;
                self.max_path_length = constraints.path_len_constraint;
            }
            ParsedExtension::KeyUsage(usage) => self.key_usage = Some(*usage),
            ParsedExtension::ExtendedKeyUsage(usage) => {
                let signs = usage.email_protection || usage.other.contains(&DOCUMENT_SIGNING);
                self.is_for_other_purposes = !(signs || usage.client_auth || usage.any);
            }
            ParsedExtension::SubjectKeyIdentifier(id) => self.key_id = Some(id.0.into()),
            ParsedExtension::AuthorityKeyIdentifier(authority) => {
                self.issuer_key_id = authority.key_identifier.as_ref().map(|id| id.0.into());
            }
            ParsedExtension::CRLDistributionPoints(points) => {
                // A distribution point that covers only some reasons, or has another CRL issuer, cannot show that a
                // certificate is not revoked.
                let whole =
                    points.iter().filter(|point| point.reasons.is_none() && point.crl_issuer.is_none());
                for point in whole.flat_map(|point| DistributionPoint::all(point.distribution_point.as_ref()))
                {
                    if let DistributionPoint::Url(url) = &point {
                        self.crl_urls.push(url.clone());
                    }
                    self.distribution_points.push(point);
                }
            }
            ParsedExtension::AuthorityInfoAccess(access) => {
                for description in access.iter() {
                    if description.access_method == ids::OID_PKIX_ACCESS_DESCRIPTOR_CA_ISSUERS
                        && let GeneralName::URI(url) = description.access_location
                    {
                        self.ca_issuer_urls.push(url.to_owned());
                    }
                }
            }
            // Any certificate policy is accepted, and alternative names are not used.
            ParsedExtension::CertificatePolicies(_) | ParsedExtension::SubjectAlternativeName(_) => {}
            _ if USAGE_EXTENSIONS.contains(&extension.oid) => {
                return Err("its key usage or basic constraints cannot be read");
            }
            _ => {
                self.has_unknown_restriction |=
                    extension.critical || CONSTRAINT_EXTENSIONS.contains(&extension.oid);
            }
        }
        Ok(())
    }
}
