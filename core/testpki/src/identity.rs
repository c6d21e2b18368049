use std::sync::Arc;

use segl_xmlsig::crypto::{HashAlgorithm, PrivateKey, PublicKey};
use segl_xmlsig::pki::{Certificate, pem};
use zeroize::Zeroizing;

use crate::Error;
use crate::keys::KeySource;

/// A key with its certificate: a CA, a system or a person. Clones share the key.
///
/// Every identity can issue certificates and CRLs, whether or not its own certificate allows that.
#[derive(Clone, Debug)]
pub struct Identity {
    pub(crate) key: Arc<PrivateKey>,
    pub(crate) certificate: Certificate,
    pub(crate) published: Option<Published>,
    pub(crate) context: Context,
}

/// Where a CA says that its certificate and its CRL are.
#[derive(Clone, Debug)]
pub(crate) struct Published {
    pub(crate) certificate_url: String,
    pub(crate) crl_url: String,
}

/// What all the identities of one PKI have in common.
#[derive(Clone, Debug)]
pub(crate) struct Context {
    pub(crate) now: i64,
    pub(crate) keys: Arc<KeySource>,
    /// The life of every certificate and CRL, in place of one around `now`.
    pub(crate) validity: Option<(i64, i64)>,
}

impl Identity {
    /// Restores a saved key and certificate, to issue more with `now` as the present.
    pub fn from_parts(key: PrivateKey, certificate: Certificate, now: i64) -> Result<Self, Error> {
        if key.public_key() != certificate.public_key() {
            return Err(Error(
                "the key does not belong to the certificate; use the two that were saved together".into(),
            ));
        }
        let bits = key.public_key().bits();
        let context = Context { now, keys: Arc::new(KeySource::new(bits, bits, false)), validity: None };
        Ok(Self { key: Arc::new(key), certificate, published: None, context })
    }

    /// As [`Self::from_parts`], for a key in PKCS#8 and a certificate, both in DER.
    pub fn from_der(key: &[u8], certificate: &[u8], now: i64) -> Result<Self, Error> {
        Self::from_parts(PrivateKey::from_pkcs8(key)?, Certificate::from_der(certificate)?, now)
    }

    /// The same identity, issuing with `now` as the present.
    #[must_use]
    pub fn at(&self, now: i64) -> Self {
        Self { context: Context { now, ..self.context.clone() }, ..self.clone() }
    }

    /// The same CA, writing no address into what it issues, so that nobody tries to download anything.
    #[must_use]
    pub fn without_urls(&self) -> Self {
        Self { published: None, ..self.clone() }
    }

    /// The private key.
    pub fn key(&self) -> &PrivateKey {
        &self.key
    }

    /// The private key as unencrypted PKCS#8.
    pub fn key_der(&self) -> Zeroizing<Vec<u8>> {
        self.key.to_pkcs8()
    }

    /// The private key as unencrypted PKCS#8 in PEM.
    pub fn key_pem(&self) -> Zeroizing<String> {
        Zeroizing::new(pem::encode("PRIVATE KEY", &self.key_der()))
    }

    /// The certificate.
    pub fn certificate(&self) -> &Certificate {
        &self.certificate
    }

    /// The certificate in DER.
    pub fn certificate_der(&self) -> &[u8] {
        self.certificate.der()
    }

    /// The certificate in PEM.
    pub fn certificate_pem(&self) -> String {
        self.certificate.to_pem()
    }

    /// The unencrypted key and then the certificate, as one PEM file.
    pub fn to_pem(&self) -> Zeroizing<String> {
        Zeroizing::new([self.key_pem().as_str(), &self.certificate_pem()].concat())
    }

    /// The CRL distribution point that this CA writes into the certificates it issues.
    pub fn crl_url(&self) -> Option<&str> {
        self.published.as_ref().map(|published| published.crl_url.as_str())
    }

    /// The `caIssuers` URL that this CA writes into the certificates it issues.
    pub fn certificate_url(&self) -> Option<&str> {
        self.published.as_ref().map(|published| published.certificate_url.as_str())
    }
}

/// RFC 7093, method 1, over the modulus.
pub(crate) fn key_id(key: &PublicKey) -> Vec<u8> {
    HashAlgorithm::Sha256.digest(key.modulus()).as_ref()[..20].to_vec()
}
