//! Certificates, and who an OCES certificate says its holder is.

use data_encoding::HEXLOWER;
use segl_xmlsig::crypto::HashAlgorithm;
use segl_xmlsig::{base64, pki};

use crate::error::{Error, Result};
use crate::time::Instant;

/// An X.509 certificate with an RSA key. Having one says nothing about trust. Clones are cheap.
#[derive(Clone, PartialEq, Eq)]
pub struct Certificate(pub(crate) pki::Certificate);

/// Who holds an OCES certificate.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum CertificateKind {
    /// An employee (MOCES).
    Employee,
    /// A company (VOCES). Under OCES3, also its systems.
    Company,
    /// A function or system (FOCES), under OCES1 and OCES2.
    Function,
    /// A citizen.
    Citizen,
}

impl CertificateKind {
    /// `employee`, `company`, `function` or `citizen`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Employee => "employee",
            Self::Company => "company",
            Self::Function => "function",
            Self::Citizen => "citizen",
        }
    }
}

/// The holder of an OCES certificate, as its subject states it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct OcesSubject<'a> {
    kind: CertificateKind,
    cvr: Option<&'a str>,
    identifier: &'a str,
}

impl<'a> OcesSubject<'a> {
    /// The kind of holder.
    pub fn kind(&self) -> CertificateKind {
        self.kind
    }

    /// The organisation's CVR number. A citizen has none.
    pub fn cvr(&self) -> Option<&'a str> {
        self.cvr
    }

    /// The holder's RID, UID, FID or PID; under OCES3, the UUID.
    pub fn identifier(&self) -> &'a str {
        self.identifier
    }

    fn parse(subject: &'a pki::Name) -> Option<Self> {
        let serial = subject.serial_number()?;
        let (kind, cvr, identifier) = if let Some(rest) = serial.strip_prefix("CVR:") {
            let (cvr, rest) = rest.split_once('-')?;
            match rest.split_once(':')? {
                ("RID", identifier) => (CertificateKind::Employee, Some(cvr), identifier),
                ("UID", identifier) => (CertificateKind::Company, Some(cvr), identifier),
                ("FID", identifier) => (CertificateKind::Function, Some(cvr), identifier),
                _ => return None,
            }
        } else if let Some(rest) = serial.strip_prefix("UI:DK-") {
            let (letter, rest) = rest.split_once(':')?;
            let (_persistence, identifier) = rest.split_once(':')?;
            let cvr = || subject.organisation_identifier()?.strip_prefix("NTRDK-");
            match letter {
                "E" => (CertificateKind::Employee, Some(cvr()?), identifier),
                "O" => (CertificateKind::Company, Some(cvr()?), identifier),
                "P" => (CertificateKind::Citizen, None, identifier),
                _ => return None,
            }
        } else {
            (CertificateKind::Citizen, None, serial.strip_prefix("PID:")?)
        };
        (!identifier.is_empty()).then_some(Self { kind, cvr, identifier })
    }
}

crate::redacted_debug!(OcesSubject<'_> { kind, cvr });

impl Certificate {
    /// Reads one certificate in DER.
    pub fn from_der(der: &[u8]) -> Result<Self> {
        pki::Certificate::from_der(der).map(Self).map_err(Error::pki)
    }

    /// Reads a certificate in DER, or every certificate in a PEM file.
    pub fn parse_all(file: &[u8]) -> Result<Vec<Self>> {
        Ok(pki::Certificate::parse_all(file).map_err(Error::pki)?.into_iter().map(Self).collect())
    }

    /// Its DER encoding.
    pub fn der(&self) -> &[u8] {
        self.0.der()
    }

    /// Its PEM encoding.
    pub fn to_pem(&self) -> String {
        self.0.to_pem()
    }

    /// The subject's distinguished name. It may name a person.
    pub fn subject(&self) -> String {
        self.0.subject().to_string()
    }

    /// The issuer's distinguished name.
    pub fn issuer(&self) -> String {
        self.0.issuer().to_string()
    }

    /// The subject's common name.
    pub fn common_name(&self) -> Option<&str> {
        self.0.subject().common_name()
    }

    /// The subject's `serialNumber`, which names the holder and outlives a renewal,
    /// such as `CVR:22222222-RID:1` or `UI:DK-E:G:` and a UUID.
    pub fn subject_serial(&self) -> Option<&str> {
        self.0.subject().serial_number()
    }

    /// The holder, if the subject has the form of OCES1, OCES2 or OCES3.
    pub fn oces(&self) -> Option<OcesSubject<'_>> {
        OcesSubject::parse(self.0.subject())
    }

    /// The certificate's own serial number, in decimal.
    pub fn serial_number(&self) -> String {
        self.0.serial_decimal()
    }

    /// When its validity starts.
    pub fn not_before(&self) -> Instant {
        Instant::from_unix_seconds(self.0.not_before())
    }

    /// The last second of its validity.
    pub fn not_after(&self) -> Instant {
        Instant::from_unix_seconds(self.0.not_after())
    }

    /// The size of its RSA key.
    pub fn key_bits(&self) -> usize {
        self.0.public_key().bits()
    }

    /// Whether it belongs to a certificate authority.
    pub fn is_ca(&self) -> bool {
        self.0.is_ca()
    }

    /// Whether its issuer is its subject. Its signature is not checked.
    #[doc(hidden)]
    pub fn is_self_issued(&self) -> bool {
        self.0.is_self_issued()
    }

    /// Its CRL distribution points. Fetch these only once its chain has been validated.
    pub fn crl_urls(&self) -> &[String] {
        self.0.crl_urls()
    }

    /// Its `caIssuers` URLs, where it says that its issuer's certificate is.
    pub fn issuer_urls(&self) -> &[String] {
        self.0.ca_issuer_urls()
    }

    /// SHA-256 of its DER encoding, in lower-case hexadecimal.
    pub fn sha256_fingerprint(&self) -> String {
        HEXLOWER.encode(HashAlgorithm::Sha256.digest(self.der()).as_ref())
    }

    /// The CVR number of the company or system that holds it. `None` for a person's certificate.
    pub(crate) fn system_cvr(&self) -> Option<&str> {
        let holder = self.oces().filter(|_| !self.0.subject().has_personal_name())?;
        holder.cvr.filter(|_| matches!(holder.kind, CertificateKind::Company | CertificateKind::Function))
    }

    /// The holder's given name and surname. An employee's certificate has them under OCES3, and not before.
    pub(crate) fn personal_names(&self) -> [Option<&str>; 2] {
        let subject = self.0.subject();
        [subject.given_name(), subject.surname()].map(|name| name.filter(|name| !name.trim().is_empty()))
    }

    /// Whether `hash`, as a card states it, is of this certificate: SHA-1 or SHA-256, in base64 or hexadecimal.
    pub(crate) fn has_hash(&self, hash: &str) -> bool {
        let digest = |algorithm: HashAlgorithm| algorithm.digest(self.der());
        match hash.len() {
            28 => base64::encode(digest(HashAlgorithm::Sha1).as_ref()) == hash,
            44 => base64::encode(digest(HashAlgorithm::Sha256).as_ref()) == hash,
            40 => HEXLOWER.encode(digest(HashAlgorithm::Sha1).as_ref()).eq_ignore_ascii_case(hash),
            64 => self.sha256_fingerprint().eq_ignore_ascii_case(hash),
            _ => false,
        }
    }
}

crate::redacted_debug!(Certificate { serial_number() });
