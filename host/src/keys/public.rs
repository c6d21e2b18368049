//! Files of certificates and CRLs.

use std::path::Path;

use segl::{Certificate, Error, ErrorCode};
use x509_parser::certificate::X509Certificate;
use x509_parser::prelude::FromDer;
use zeroize::Zeroizing;

use super::ber::Value;
use super::contents::{KeyFileError, is_quotable};
use super::pem::{self, Block};
use crate::{files, text};

const SIGNED_DATA: &str = "1.2.840.113549.1.7.2";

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
    certificates_der(&Zeroizing::new(files::read(path)?)).map_err(|error| in_file(path, &error))
}

/// Finds one or more certificates in PEM, DER, bare base64 or a PKCS#7 bundle (`.p7b`), and gives each as DER.
#[doc(hidden)]
pub fn certificates_der(bytes: &[u8]) -> Result<Vec<Vec<u8>>, Error> {
    let wanted = |block: &Block<'_>| block.is_certificate() || block.label == "PKCS7";
    let values = der_values(bytes, "certificate", wanted)?;
    let certificates: Vec<_> =
        values.into_iter().flat_map(|der| bundled(&der).unwrap_or(vec![der])).collect();
    if certificates.is_empty() || certificates.iter().any(|der| X509Certificate::from_der(der).is_err()) {
        return Err(invalid(
            "it is not a certificate, or it is damaged; is it a key file or a CRL?".to_owned(),
        ));
    }
    Ok(certificates)
}

/// Finds one or more CRLs in PEM, DER or bare base64, and gives each as DER.
#[doc(hidden)]
pub fn crls_der(bytes: &[u8]) -> Result<Vec<Vec<u8>>, Error> {
    der_values(bytes, "CRL", |block| block.label == "X509 CRL")
}

fn der_values(bytes: &[u8], what: &str, wanted: impl Fn(&Block<'_>) -> bool) -> Result<Vec<Vec<u8>>, Error> {
    if let Some(values) = sequences(bytes) {
        return Ok(values);
    }
    let text = Zeroizing::new(text::decode(bytes));
    let explain = |problem| match problem {
        KeyFileError::Other(cause) => invalid(cause),
        _ => invalid(format!("the {what} is damaged")),
    };
    let blocks = pem::blocks(&text).map_err(explain)?;
    let found = blocks.iter().filter(|block| wanted(block)).map(Block::der);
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
            None => format!("it holds no whole {what} in PEM or DER"),
        })
    })
}

/// One or more DER sequences in a row, with nothing after them but white space.
fn sequences(mut bytes: &[u8]) -> Option<Vec<Vec<u8>>> {
    let mut values = Vec::new();
    while matches!(bytes, [0x30, ..]) {
        let (_, after) = Value::split(bytes)?;
        values.push(bytes[..bytes.len() - after.len()].to_vec());
        bytes = after;
    }
    (!values.is_empty() && bytes.trim_ascii().is_empty()).then_some(values)
}

fn bundled(der: &[u8]) -> Option<Vec<Vec<u8>>> {
    let bundle = Value::parse(der)?;
    bundle.item(0)?.oid().filter(|kind| kind == SIGNED_DATA)?;
    sequences(bundle.item(1)?.item(0)?.item(3)?.contents())
}

fn invalid(message: String) -> Error {
    Error::new(ErrorCode::ConfigurationInvalid, message)
}

pub(crate) fn in_file(path: &Path, error: &Error) -> Error {
    invalid(format!("cannot use {}: {}", path.display(), error.message()))
}
