use std::sync::atomic::{AtomicU64, Ordering};

use der::Tag;
use segl_xmlsig::crypto::{HashAlgorithm, Padding};
use segl_xmlsig::pki::{Certificate, pem};

use crate::asn1::{Extension, Node, Scheme, distribution_point, integer, sequence, tagged, tagged_bytes};
use crate::identity::key_id;
use crate::{DAY, Error, HOUR, Identity};

/// Makes each CRL newer than those made before it, even when they carry the same time.
static NEXT_NUMBER: AtomicU64 = AtomicU64::new(1);

const KEY_COMPROMISE: u8 = 1;

/// A CRL to be signed. Left alone, it is full and empty, and current from an hour ago for 30 days more.
#[must_use = "nothing is made until `sign` is called"]
pub struct CrlBuilder<'a> {
    issuer: &'a Identity,
    this_update: i64,
    next_update: Option<i64>,
    number: Option<u64>,
    serials: Vec<Vec<u8>>,
    filler: usize,
    scheme: Scheme,
    extensions: Vec<Extension>,
    entry_extensions: Vec<Extension>,
}

impl Identity {
    /// Starts a CRL, to be signed by this identity.
    pub fn crl(&self) -> CrlBuilder<'_> {
        let reason =
            Extension::new("2.5.29.21", false, Node::Primitive(Tag::Enumerated, vec![KEY_COMPROMISE]));
        let now = self.context.now;
        let (this_update, next_update) =
            self.context.validity.unwrap_or((now.saturating_sub(HOUR), now.saturating_add(30 * DAY)));
        CrlBuilder {
            issuer: self,
            this_update,
            next_update: Some(next_update),
            number: None,
            serials: Vec::new(),
            filler: 0,
            scheme: Scheme::usual(self.key(), HashAlgorithm::Sha256),
            extensions: Vec::new(),
            entry_extensions: vec![reason],
        }
    }
}

impl CrlBuilder<'_> {
    /// As [`Self::revoke`], for a certificate in DER.
    pub fn revoke_der(self, certificate: &[u8]) -> Result<Self, Error> {
        Ok(self.revoke(&Certificate::from_der(certificate)?))
    }

    /// Lists `certificate` as revoked.
    pub fn revoke(self, certificate: &Certificate) -> Self {
        self.revoke_serial(certificate.serial_bytes())
    }

    /// Lists a serial number, big-endian and unsigned, as revoked.
    pub fn revoke_serial(mut self, serial: &[u8]) -> Self {
        self.serials.push(serial.to_vec());
        self
    }

    /// Adds this many entries for certificates that do not exist, in no order, at 53 bytes each.
    pub fn filler(self, entries: usize) -> Self {
        Self { filler: entries, ..self }
    }

    /// When it was issued, and the last second in which it is current.
    pub fn valid(self, this_update: i64, next_update: i64) -> Self {
        Self { this_update, next_update: Some(next_update), ..self }
    }

    /// Leaves out the time of the next update, against RFC 5280.
    pub fn without_next_update(self) -> Self {
        Self { next_update: None, ..self }
    }

    /// Sets the CRL number, which otherwise grows with each CRL signed in this process.
    pub fn number(self, number: u64) -> Self {
        Self { number: Some(number), ..self }
    }

    /// Makes it a partition, for the holders' certificates that have this [CRL URL](crate::CertificateBuilder::crl_url).
    pub fn partition(mut self, url: &str) -> Self {
        let scope = sequence([distribution_point(url), tagged_bytes(1, &[0xff])]);
        self.extensions.push(Extension::new("2.5.29.28", true, scope));
        self
    }

    /// Replaces the usual PSS with SHA-256.
    pub fn signed_with(self, padding: Padding, hash: HashAlgorithm) -> Self {
        Self { scheme: Scheme(padding, hash), ..self }
    }

    /// Adds an extension to the CRL, given by its dotted identifier and its value in DER.
    pub fn extension(mut self, id: &str, critical: bool, value: &[u8]) -> Self {
        self.extensions.push(Extension::new(id, critical, Node::Encoded(value.to_vec())));
        self
    }

    /// Adds an extension to every entry.
    pub fn entry_extension(mut self, id: &str, critical: bool, value: &[u8]) -> Self {
        self.entry_extensions.push(Extension::new(id, critical, Node::Encoded(value.to_vec())));
        self
    }

    /// The signed CRL in DER.
    pub fn sign(self) -> Result<Vec<u8>, Error> {
        let entries = self.entries()?;
        let number = self.number.unwrap_or_else(|| NEXT_NUMBER.fetch_add(1, Ordering::Relaxed));
        let usual = [
            Extension::authority_key_id(&key_id(self.issuer.key.public_key())),
            Extension::new("2.5.29.20", false, integer(number)),
        ];
        let fields = [
            Some(integer(1)),
            Some(self.scheme.identifier()),
            Some(Node::Encoded(self.issuer.certificate.subject().der().to_vec())),
            Some(Node::Time(self.this_update)),
            self.next_update.map(Node::Time),
            (!entries.is_empty()).then_some(Node::Primitive(Tag::Sequence, entries)),
            Some(tagged(0, [Extension::list(usual.into_iter().chain(self.extensions))?])),
        ];
        self.scheme.sign(&sequence(fields.into_iter().flatten()), self.issuer.key())
    }

    /// The signed CRL in PEM.
    pub fn sign_pem(self) -> Result<String, Error> {
        Ok(pem::encode("X509 CRL", &self.sign()?))
    }

    fn entries(&self) -> Result<Vec<u8>, Error> {
        let extensions = Extension::list(self.entry_extensions.clone())?;
        let entry = |serial: &[u8]| {
            sequence([Node::Unsigned(serial.to_vec()), Node::Time(self.this_update), extensions.clone()])
                .to_der()
        };
        // Fillers differ only in their serial, so one is encoded and then patched. Issued serials start at 0x40.
        const FILLER: [u8; 20] = [0x11; 20];
        let mut filler = entry(&FILLER)?;
        let start = filler.windows(FILLER.len()).position(|window| window == FILLER).unwrap_or_default() + 1;
        let mut entries = Vec::with_capacity(filler.len() * (self.filler + self.serials.len()));
        for index in 0..self.filler as u64 {
            let scattered = index.wrapping_mul(0x9e37_79b9_7f4a_7c15);
            filler[start..start + 8].copy_from_slice(&scattered.to_be_bytes());
            entries.extend_from_slice(&filler);
        }
        for serial in &self.serials {
            entries.extend(entry(serial)?);
        }
        Ok(entries)
    }
}
