use std::sync::Arc;

use data_encoding::HEXLOWER;
use segl_xmlsig::crypto::random_bytes;
use segl_xmlsig::pki::{Policy, TrustStore};

use crate::identity::{Context, Published};
use crate::keys::KeySource;
use crate::{CertificateBuilder, Error, Identity, Subject, YEAR};

/// A root and an issuing CA.
///
/// The CAs' names carry a random label, so that no PKI trusts what another has issued.
#[derive(Clone, Debug)]
pub struct TestPki {
    root: Identity,
    issuing: Identity,
}

impl TestPki {
    /// A PKI with [quick keys](TestPkiBuilder::quick_keys), for which the present is `now`.
    pub fn quick(now: i64) -> Result<Self, Error> {
        Self::builder(now).quick_keys().build()
    }

    /// Starts a PKI for which the present is `now`. Left alone, it makes new keys of 2048 bits.
    pub fn builder(now: i64) -> TestPkiBuilder {
        let keys = KeySource::new(2048, 2048, false);
        TestPkiBuilder {
            now,
            base_url: Some("http://pki.invalid".to_owned()),
            label: None,
            keys,
            validity: None,
        }
    }

    /// The root CA.
    pub fn root(&self) -> &Identity {
        &self.root
    }

    /// The CA that issues to holders.
    pub fn issuing(&self) -> &Identity {
        &self.issuing
    }

    /// An ordinary certificate from the issuing CA. [`Identity::certify`] makes other kinds.
    pub fn issue(&self, subject: Subject) -> Result<Identity, Error> {
        self.issuing.certify(subject).issue()
    }

    /// Starts a certificate that is signed with its own key.
    pub fn self_signed(&self, subject: Subject) -> CertificateBuilder<'_> {
        CertificateBuilder::new(None, self.root.context.clone(), subject.into_node())
    }

    /// An empty, current CRL from each CA, in DER: the root's, then the issuing CA's.
    pub fn crls(&self) -> Result<[Vec<u8>; 2], Error> {
        Ok([self.root.crl().sign()?, self.issuing.crl().sign()?])
    }

    /// The two CAs under the default policy.
    pub fn trust_store(&self) -> TrustStore {
        let (root, issuing) = (self.root.certificate.clone(), self.issuing.certificate.clone());
        TrustStore::new(vec![root], vec![issuing], Policy::default())
    }
}

/// The settings of a [`TestPki`].
#[derive(Debug)]
#[must_use = "nothing is made until `build` is called"]
pub struct TestPkiBuilder {
    now: i64,
    base_url: Option<String>,
    validity: Option<(i64, i64)>,
    label: Option<String>,
    keys: KeySource,
}

impl TestPkiBuilder {
    /// Certificates point to `root.crl`, `root.cer`, `issuing.crl` and `issuing.cer` under this URL.
    ///
    /// The default, `http://pki.invalid`, can never be reached.
    pub fn base_url(self, url: &str) -> Self {
        Self { base_url: Some(url.trim_end_matches('/').to_owned()), ..self }
    }

    /// Certificates point to no URL, so that nobody tries to download anything.
    pub fn without_urls(self) -> Self {
        Self { base_url: None, ..self }
    }

    /// The life of every certificate and CRL that is not given one of its own, those of the CAs included.
    pub fn valid(self, not_before: i64, not_after: i64) -> Self {
        Self { validity: Some((not_before, not_after)), ..self }
    }

    /// Replaces the random label in the CAs' names, for instance to make a PKI that poses as another.
    pub fn label(self, label: &str) -> Self {
        Self { label: Some(label.to_owned()), ..self }
    }

    /// New keys as large as those of OCES3: 4096 bits for the root, 3072 for all others. They take seconds.
    pub fn oces3_keys(self) -> Self {
        Self { keys: KeySource::new(4096, 3072, false), ..self }
    }

    /// Keys of 2048 bits that are made once in a process.
    ///
    /// The identities of one PKI all have different keys, but the n-th identity of every quick PKI has the same.
    pub fn quick_keys(self) -> Self {
        Self { keys: KeySource::new(2048, 2048, true), ..self }
    }

    /// Makes the two CAs.
    pub fn build(self) -> Result<TestPki, Error> {
        let Self { now, base_url, label, keys, validity } = self;
        let mut random = [0; 6];
        random_bytes(&mut random)?;
        let unit = format!("Test - {}", label.unwrap_or_else(|| HEXLOWER.encode(&random)));
        let published = |name: &str| {
            base_url.as_ref().map(|base_url| Published {
                certificate_url: format!("{base_url}/{name}.cer"),
                crl_url: format!("{base_url}/{name}.crl"),
            })
        };
        let (not_before, not_after) =
            validity.unwrap_or((now.saturating_sub(YEAR), now.saturating_add(20 * YEAR)));
        let root_bits = keys.root_bits;
        let context = Context { now, keys: Arc::new(keys), validity };
        let root =
            CertificateBuilder::new(None, context, Subject::ca("Segl Test Root CA", &unit).into_node())
                .ca(None)
                .key_bits(root_bits)
                .valid(not_before, not_after)
                .published(published("root"))
                .issue()?;
        let issuing = root
            .certify(Subject::ca("Segl Test Issuing CA", &unit))
            .ca(Some(0))
            .published(published("issuing"))
            .issue()?;
        Ok(TestPki { root, issuing })
    }
}
