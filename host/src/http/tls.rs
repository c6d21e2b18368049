//! Which TLS servers are trusted, and what to tell the user when TLS fails.

use std::io;
use std::sync::Arc;

use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::client::{verify_server_cert_signed_by_trust_anchor, verify_server_name};
use rustls::crypto::{WebPkiSupportedAlgorithms, verify_tls12_signature, verify_tls13_signature};
use rustls::pki_types::{CertificateDer, PrivateKeyDer, ServerName, UnixTime};
use rustls::server::ParsedCertificate;
use rustls::{
    AlertDescription as Alert, CertificateError, ClientConfig, DigitallySignedStruct, OtherError,
    RootCertStore, SignatureScheme,
};
use segl::{Error, ErrorCode, Instant};
use x509_parser::certificate::X509Certificate;

use crate::keys::KeyEntry;

pub(super) const NOTHING_SHARED: &str = "it must offer TLS 1.3, or TLS 1.2 with ECDHE and AES-GCM or ChaCha20. Older \
    versions and CBC ciphers are refused";
pub(super) const LATE_REQUEST: &str = "the server may be asking for a client certificate after the TLS handshake, as \
    IIS does, which is not supported. Have it ask in the handshake (for IIS, clientcertnegotiation=enable in `netsh \
    http`), and name one in the HTTP setting `client_key` (--tls-key)";
const NAME_A_KEY: &str = "name one in the HTTP setting `client_key` (--tls-key)";

pub(super) fn config(
    roots: &[Vec<u8>],
    system_roots: bool,
    client_key: Option<&KeyEntry>,
) -> Result<ClientConfig, Error> {
    let provider = Arc::new(rustls::crypto::aws_lc_rs::default_provider());
    let mut anchors = RootCertStore::empty();
    anchors.add_parsable_certificates(roots.iter().map(|der| CertificateDer::from(&der[..])));
    if system_roots {
        anchors.add_parsable_certificates(rustls_native_certs::load_native_certs().certs);
    }
    let verifier =
        Verifier { anchors, listed: roots.to_vec(), algorithms: provider.signature_verification_algorithms };
    let config = ClientConfig::builder_with_provider(provider)
        .with_safe_default_protocol_versions()
        .map_err(|cause| Error::new(ErrorCode::Internal, format!("cannot set up TLS: {cause}")))?
        .dangerous()
        .with_custom_certificate_verifier(Arc::new(verifier));
    let Some(entry) = client_key else { return Ok(config.with_no_client_auth()) };
    let chain = entry.chain_der().iter().cloned().map(CertificateDer::from).collect();
    config.with_client_auth_cert(chain, PrivateKeyDer::Pkcs8(entry.pkcs8_der().to_vec().into())).map_err(
        |cause| Error::new(ErrorCode::KeyInvalid, format!("the key cannot be a TLS client key: {cause}")),
    )
}

/// The checks of rustls, except that a certificate which the user has listed needs no chain. rustls refuses the one
/// from `openssl req -x509`, since it calls itself a CA.
#[derive(Debug)]
struct Verifier {
    anchors: RootCertStore,
    listed: Vec<Vec<u8>>,
    algorithms: WebPkiSupportedAlgorithms,
}

impl ServerCertVerifier for Verifier {
    fn verify_server_cert(
        &self,
        der: &CertificateDer<'_>,
        intermediates: &[CertificateDer<'_>],
        name: &ServerName<'_>,
        _ocsp_response: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, rustls::Error> {
        let (_, fields) =
            x509_parser::parse_x509_certificate(der).map_err(|_| CertificateError::BadEncoding)?;
        if matches!(fields.subject_alternative_name(), Ok(None)) {
            let (kind, name) =
                (if matches!(name, ServerName::DnsName(_)) { "DNS" } else { "IP" }, name.to_str());
            return Err(refusal(format!(
                "has no subjectAltName, and a common name does not count; have it made again, in OpenSSL with \
                 -addext subjectAltName={kind}:{name}"
            )));
        }
        check_dates_and_purpose(&fields, now)?;
        let certificate = ParsedCertificate::try_from(der)?;
        if !self.listed.iter().any(|listed| listed[..] == der[..]) {
            let algorithms = self.algorithms.all;
            verify_server_cert_signed_by_trust_anchor(
                &certificate,
                &self.anchors,
                intermediates,
                now,
                algorithms,
            )
            .map_err(|cause| why_no_chain(&fields, cause))?;
        }
        verify_server_name(&certificate, name)?;
        Ok(ServerCertVerified::assertion())
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, rustls::Error> {
        verify_tls12_signature(message, certificate, signature, &self.algorithms)
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, rustls::Error> {
        verify_tls13_signature(message, certificate, signature, &self.algorithms)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.algorithms.supported_schemes()
    }
}

fn check_dates_and_purpose(fields: &X509Certificate<'_>, now: UnixTime) -> Result<(), rustls::Error> {
    let (from, until) = (fields.validity().not_before.timestamp(), fields.validity().not_after.timestamp());
    let (now, shown) = (now.as_secs() as i64, Instant::from_unix_seconds);
    if now < from {
        return Err(refusal(format!("is not valid until {}; check this machine's clock", shown(from))));
    }
    if now > until {
        let cure = "have it renewed, or check this machine's clock";
        return Err(refusal(format!("expired at {}; {cure}", shown(until))));
    }
    if !fields.extended_key_usage().is_ok_and(|usage| usage.is_none_or(|usage| usage.value.server_auth)) {
        return Err(refusal("is not meant for a server; it needs the extended key usage serverAuth".into()));
    }
    Ok(())
}

fn why_no_chain(fields: &X509Certificate<'_>, cause: rustls::Error) -> rustls::Error {
    if fields.is_ca() || fields.subject() == fields.issuer() {
        let cure = "if you trust it, add that very certificate to the HTTP setting `roots` (--tls-root)";
        return refusal(format!("is self-signed or marked as a CA; {cure}"));
    }
    cause
}

/// `words` go on from "the server's TLS certificate".
fn refusal(words: String) -> rustls::Error {
    CertificateError::Other(OtherError(Arc::new(io::Error::other(words)))).into()
}

pub(super) fn explain(error: &rustls::Error) -> String {
    use rustls::Error::{AlertReceived, InvalidCertificate, InvalidMessage, PeerIncompatible};
    match error {
        InvalidCertificate(cause) => format!("the server's TLS certificate {}", explain_certificate(cause)),
        InvalidMessage(_) => "the server does not speak TLS; try http://".into(),
        AlertReceived(Alert::CertificateRequired) => {
            format!("the server wants a TLS client certificate; {NAME_A_KEY}")
        }
        AlertReceived(
            Alert::AccessDenied
            | Alert::BadCertificate
            | Alert::CertificateExpired
            | Alert::CertificateRevoked
            | Alert::CertificateUnknown
            | Alert::UnknownCA
            | Alert::UnsupportedCertificate,
        ) => format!(
            "the server wants a TLS client certificate that is valid and from a CA that it trusts; {NAME_A_KEY}, \
             with its chain"
        ),
        AlertReceived(Alert::ProtocolVersion | Alert::InsufficientSecurity) | PeerIncompatible(_) => {
            format!("the server's TLS is too old; {NOTHING_SHARED}")
        }
        AlertReceived(Alert::HandshakeFailure) => format!(
            "the server refused the TLS handshake. If it wants a client certificate, {NAME_A_KEY}. Otherwise it \
             shares no cipher with Segl: {NOTHING_SHARED}"
        ),
        AlertReceived(Alert::UnrecognisedName) => {
            "the server has no TLS certificate for this host name; check the address".into()
        }
        AlertReceived(alert) => {
            format!("the server broke off TLS with alert {}; its log should say why", u8::from(*alert))
        }
        _ => "the server, or something on the way to it, does not follow the TLS protocol; see what `openssl s_client` \
              says of it"
            .into(),
    }
}

/// rustls declines to renegotiate, and the server then gives up.
pub(super) fn explain_after_handshake(error: &rustls::Error) -> String {
    match error {
        rustls::Error::AlertReceived(Alert::HandshakeFailure | Alert::NoRenegotiation)
        | rustls::Error::InappropriateHandshakeMessage { .. } => {
            format!("a second TLS handshake was declined: {LATE_REQUEST}")
        }
        _ => explain(error),
    }
}

fn explain_certificate(error: &CertificateError) -> String {
    use CertificateError::*;
    match error {
        Other(OtherError(words)) if words.is::<io::Error>() => words.to_string(),
        UnknownIssuer => "is from an unknown CA; add that CA to the HTTP setting `roots` (--tls-root), and have the \
                          server send its whole chain"
            .into(),
        NotValidForName | NotValidForNameContext { .. } => {
            "is for another name; use a name from its subjectAltName in the address, or have this one added".into()
        }
        Expired | ExpiredContext { .. } | NotValidYet | NotValidYetContext { .. } => {
            "has a CA in its chain that is expired or not yet valid; have the server send a current chain, or check \
             this machine's clock"
                .into()
        }
        BadSignature
        | UnsupportedSignatureAlgorithmContext { .. }
        | UnsupportedSignatureAlgorithmForPublicKeyContext { .. } => {
            "has a signature that is wrong or too weak; it needs SHA-256 or better and RSA keys of at least 2,048 \
             bits, and `roots` must have the CA that signed it"
                .into()
        }
        _ => "or its chain breaks the rules of X.509; see what `openssl verify -x509_strict` says of it".into(),
    }
}
