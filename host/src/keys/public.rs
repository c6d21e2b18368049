//! Files of certificates and CRLs.

use std::path::Path;

use segl::{Certificate, Error, ErrorCode};
use x509_parser::certificate::X509Certificate;
use x509_parser::prelude::FromDer;
use zeroize::Zeroizing;

use super::ber::Value;
use super::bundle::{self, Kind, sequences};
use super::contents::{self, KeyFileError, MAX_FILE_BYTES, TOO_LARGE, is_quotable};
use super::pem::{self, Block};
use super::{as_tools_need_it, jks, pkcs12};
use crate::text;

/// Reads every certificate in a file, as [`certificates_der`] finds them.
pub fn read_certificates(path: &Path) -> Result<Vec<Certificate>, Error> {
    let certificates = read_certificates_der(path)?;
    certificates
        .iter()
        .map(|der| Certificate::from_der(der))
        .collect::<Result<_, _>>()
        .map_err(|e| in_file(path, &e))
}

/// As [`read_certificates`], for certificates that are not the federation's concern, such as those of TLS.
#[doc(hidden)]
pub fn read_certificates_der(path: &Path) -> Result<Vec<Vec<u8>>, Error> {
    certificates_der(&contents::read(path, ErrorCode::ConfigurationInvalid)?)
        .map_err(|error| in_file(path, &error))
}

/// Finds one or more certificates in PEM, DER, bare base64 or a PKCS#7 bundle (`.p7b`), and gives each as DER.
#[doc(hidden)]
pub fn certificates_der(bytes: &[u8]) -> Result<Vec<Vec<u8>>, Error> {
    if bytes.len() > MAX_FILE_BYTES {
        return Err(invalid(TOO_LARGE.to_owned()));
    }
    let (binary, first) = as_tools_need_it(bytes);
    if let Some(command) = export_from_store(&binary) {
        return Err(invalid(format!(
            "it is a key store, not a file of certificates; {first}export them with `{command}`"
        )));
    }
    let certificates = der_values(bytes, Kind::Certificate)?;
    if certificates.is_empty() || certificates.iter().any(|der| X509Certificate::from_der(der).is_err()) {
        return Err(invalid(
            "it is not a certificate, or it is damaged; is it a key file or a CRL?".to_owned(),
        ));
    }
    Ok(certificates)
}

/// The command that gets the certificates out, if `bytes` are a key store.
fn export_from_store(bytes: &[u8]) -> Option<&'static str> {
    if bytes.starts_with(&jks::MAGIC) || bytes.starts_with(&jks::JCEKS_MAGIC) {
        return Some("keytool -list -rfc -keystore FILE > NEW.pem");
    }
    Value::parse(bytes)
        .filter(pkcs12::is_pkcs12)
        .map(|_| "openssl pkcs12 -legacy -nokeys -in FILE -out NEW.pem")
}

/// Finds one or more CRLs in PEM, DER, bare base64 or a PKCS#7 bundle, and gives each as DER.
#[doc(hidden)]
pub fn crls_der(bytes: &[u8]) -> Result<Vec<Vec<u8>>, Error> {
    let crls = der_values(bytes, Kind::Crl)?;
    if crls.is_empty() {
        Err(invalid("it is a PKCS#7 bundle with no CRL in it".to_owned()))
    } else {
        Ok(crls)
    }
}

fn der_values(bytes: &[u8], kind: Kind) -> Result<Vec<Vec<u8>>, Error> {
    let values = sequences(bytes).map_or_else(|| values_in_text(bytes, kind), Ok)?;
    Ok(values.into_iter().flat_map(|der| bundle::unpack(der, kind)).collect())
}

fn values_in_text(bytes: &[u8], kind: Kind) -> Result<Vec<Vec<u8>>, Error> {
    let what = if kind == Kind::Crl { "CRL" } else { "certificate" };
    let not_whole = format!("it holds no whole {what} in PEM or DER");
    // A large binary file would take several times its size as text.
    if bytes.iter().filter(|byte| !byte.is_ascii()).count() > MAX_FILE_BYTES {
        return Err(invalid(not_whole));
    }
    let text = Zeroizing::new(text::decode(bytes));
    let explain = |problem| match problem {
        KeyFileError::Other(cause) => invalid(cause),
        _ => invalid(format!("the {what} is damaged")),
    };
    let blocks = pem::blocks(&text).map_err(explain)?;
    let found = blocks.iter().filter(|block| block.may_hold(kind)).map(Block::der);
    let found = found.collect::<Result<Vec<_>, _>>().map_err(explain)?;
    if !found.is_empty() {
        return Ok(found);
    }
    pem::decode_base64(&text).and_then(|bytes| sequences(&bytes)).ok_or_else(|| {
        invalid(match blocks.first() {
            Some(block) if is_quotable(block.label) => {
                format!("it holds no {what}, but a PEM block of the kind {:?}", block.label)
            }
            Some(_) => format!("it holds no {what}, and its BEGIN line is damaged; copy it again"),
            None if text.trim().is_empty() => "it is empty".to_owned(),
            None if text.trim_start().starts_with('<') => format!("it holds a web page or XML, not a {what}"),
            None => not_whole,
        })
    })
}

fn invalid(message: String) -> Error {
    Error::new(ErrorCode::ConfigurationInvalid, message)
}

pub(crate) fn in_file(path: &Path, error: &Error) -> Error {
    invalid(format!("cannot use {}: {}", path.display(), error.message()))
}
