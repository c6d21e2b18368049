//! Tells the operator of the exchanges' certificates: when they expire, and which cannot work.

use prometheus_client::registry::Registry;
use segl::{Certificate, ErrorCode, Federation, Instant};

use crate::platform::trust::{Expiries, label};

/// Each certificate, with the name or the audience of its entry in the settings.
#[derive(Default)]
pub(super) struct ExchangeCertificates {
    pub(super) token_issuers: Vec<(String, Certificate)>,
    pub(super) web_applications: Vec<(String, Certificate)>,
}

impl ExchangeCertificates {
    /// Only warns, since an old certificate may be kept beside the new.
    pub(super) fn warn_of_unusable(&self, federation: &Federation, now: Instant) {
        for (token_issuer, certificate) in &self.token_issuers {
            let cause = match federation.check_certificate(certificate, now) {
                Ok(()) => continue,
                // The CRL may have yet to be downloaded.
                Err(error) if error.code() == ErrorCode::RevocationUnknown => continue,
                Err(_) if certificate.is_self_issued() => {
                    "it is self-signed, and must chain to the federation's roots".to_owned()
                }
                Err(error) => error.to_string(),
            };
            tracing::warn!(
                token_issuer,
                serial = %certificate.serial_number(),
                cause,
                "tokens signed with this certificate are refused; have the issuer sign with a current one from the \
                 federation's CA, and put that in `certificates`"
            );
        }
        for (web_application, certificate) in &self.web_applications {
            let Err(error) = federation.check_recipient(certificate, now) else { continue };
            tracing::warn!(
                web_application,
                cause = %error,
                "no assertion is issued for this web application; get a new certificate from its owner, and put that \
                 in `certificate`"
            );
        }
    }
}

#[derive(Default)]
pub(super) struct ExchangeExpiries {
    token_issuers: Expiries,
    web_applications: Expiries,
}

impl ExchangeExpiries {
    pub(super) fn register(&self, registry: &mut Registry) {
        let help = "When the last of each token issuer's certificates expires, in Unix time";
        registry.register("token_issuer_expiry_seconds", help, self.token_issuers.gauges.clone());
        let help = "When each web application's certificate expires, in Unix time";
        registry.register("web_application_expiry_seconds", help, self.web_applications.gauges.clone());
    }

    pub(super) fn set(&self, certificates: &ExchangeCertificates) {
        let end = |(name, certificate): &(String, Certificate)| (label(name), certificate.not_after());
        self.token_issuers.set("name", certificates.token_issuers.iter().map(end), Ord::max);
        self.web_applications.set("audience", certificates.web_applications.iter().map(end), Ord::max);
    }
}
