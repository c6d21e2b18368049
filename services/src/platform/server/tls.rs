use std::sync::Arc;

use prometheus_client::registry::Registry;
use rustls::RootCertStore;
use rustls::crypto::{CryptoProvider, aws_lc_rs};
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use rustls::server::WebPkiClientVerifier;
use rustls::server::danger::ClientCertVerifier;
use segl::Error;
use segl_host::config::ConfigFile;
use segl_host::keys;
use tokio_rustls::TlsAcceptor;

use super::Trigger;
use super::config::TlsConfig;
use crate::platform::reload::{ReloadStatus, Reloading, SourceFiles};

/// The server's TLS configuration, which is reloaded when its files change.
pub(super) struct Tls {
    config: Reloading<rustls::ServerConfig>,
    reload_status: ReloadStatus,
}

impl Tls {
    pub(super) fn load(config: &TlsConfig, file: &ConfigFile) -> Result<Self, Error> {
        let (config, file) = (config.clone(), file.clone());
        let config = Reloading::new("tls", move |sources| build(&config, &file, sources))?;
        Ok(Self { config, reload_status: ReloadStatus::default() })
    }

    pub(super) fn register_metrics(&self, registry: &mut Registry) {
        self.reload_status.set("tls", true);
        self.reload_status.register(registry, "tls");
    }

    pub(super) fn acceptor(&self) -> TlsAcceptor {
        TlsAcceptor::from(self.config.current())
    }

    pub(super) fn reload(&self, trigger: Trigger) {
        self.reload_status.set("tls", self.config.reload_on(trigger));
    }
}

fn build(
    config: &TlsConfig,
    file: &ConfigFile,
    sources: &mut SourceFiles,
) -> Result<rustls::ServerConfig, Error> {
    sources.watch(config.key.files(file));
    sources.watch(config.client_ca.iter().map(|path| file.resolve(path)));
    let provider = Arc::new(aws_lc_rs::default_provider());
    let entry = config.key.entry(file)?;
    let chain = entry.chain_der().iter().cloned().map(CertificateDer::from).collect();
    let key = PrivateKeyDer::Pkcs8(entry.pkcs8_der().to_vec().into());
    let clients = client_verifier(config, file, &provider)?;
    rustls::ServerConfig::builder_with_provider(provider)
        .with_safe_default_protocol_versions()
        .and_then(|builder| builder.with_client_cert_verifier(clients).with_single_cert(chain, key))
        .map_err(|error| file.invalid("tls", &format!("the key cannot be a TLS server's: {error}")))
}

fn client_verifier(
    config: &TlsConfig,
    file: &ConfigFile,
    provider: &Arc<CryptoProvider>,
) -> Result<Arc<dyn ClientCertVerifier>, Error> {
    let Some(path) = &config.client_ca else {
        if config.client_certificate_optional {
            return Err(file.invalid("client_certificate_optional", "this needs `client_ca` too"));
        }
        return Ok(WebPkiClientVerifier::no_client_auth());
    };
    let unusable = |cause: String| file.invalid("client_ca", &format!("TLS cannot use this CA: {cause}"));
    let mut roots = RootCertStore::empty();
    for certificate in file.open(path, keys::read_certificates_der)? {
        roots.add(certificate.into()).map_err(|error| unusable(error.to_string()))?;
    }
    let verifier = WebPkiClientVerifier::builder_with_provider(roots.into(), provider.clone());
    let verifier =
        if config.client_certificate_optional { verifier.allow_unauthenticated() } else { verifier };
    verifier.build().map_err(|error| unusable(error.to_string()))
}
