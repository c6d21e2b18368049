//! PEM text, read forgivingly: text between blocks, any line length, indentation, and line breaks lost in a paste.

use base64::Engine;
use base64::engine::general_purpose::STANDARD_NO_PAD;
use zeroize::Zeroizing;

use super::ber::Value;
use super::bundle::{self, Kind};
use super::contents::{self, Contents, KeyFileError, Secret, StoredKey};
use super::pbe::{self, Cipher};

pub(super) struct Block<'a> {
    pub(super) label: &'a str,
    /// The text between the previous block and this one.
    before: &'a str,
    body: &'a str,
    line: usize,
}

pub(super) fn blocks(text: &str) -> Result<Vec<Block<'_>>, KeyFileError> {
    let mut blocks = Vec::new();
    let (mut rest, mut line) = (text, 1);
    while let Some((before, from_label)) = rest.split_once("-----BEGIN ") {
        line += before.matches('\n').count();
        let parts = from_label.split_once("-----").and_then(|(label, from_body)| {
            let (body, after) = from_body.split_once("-----END ")?;
            (!body.contains("-----BEGIN ")).then_some((label, body, after))
        });
        let (label, body, after) = parts.ok_or_else(|| {
            KeyFileError::Other(format!(
                "the PEM block on line {line} has no END line; copy the whole of it again"
            ))
        })?;
        blocks.push(Block { label, before, body, line });
        line += body.matches('\n').count();
        rest = after;
    }
    Ok(blocks)
}

impl Block<'_> {
    /// Whether its label is that of `kind`, or of a bundle.
    pub(super) fn may_hold(&self, kind: Kind) -> bool {
        match self.label {
            "CERTIFICATE" | "X509 CERTIFICATE" | "TRUSTED CERTIFICATE" => kind == Kind::Certificate,
            "X509 CRL" => kind == Kind::Crl,
            label => matches!(label, "PKCS7" | "PKCS #7 SIGNED DATA" | "CMS"),
        }
    }

    pub(super) fn bytes(&self) -> Result<Secret, KeyFileError> {
        decode_base64(self.body).ok_or_else(|| {
            KeyFileError::Other(format!("the PEM block on line {} is not base64; copy it again", self.line))
        })
    }

    /// The first value only: OpenSSL's trust settings may follow a certificate.
    pub(super) fn der(&self) -> Result<Vec<u8>, KeyFileError> {
        let bytes = self.bytes()?;
        let (_, after) = Value::split(&bytes).ok_or_else(|| {
            KeyFileError::Other(format!(
                "part of the PEM block on line {} is missing; copy it again",
                self.line
            ))
        })?;
        Ok(bytes[..bytes.len() - after.len()].to_vec())
    }

    /// The bytes, decrypted if the block has a `DEK-Info` header.
    fn plain_bytes(&self, password: &str) -> Result<Secret, KeyFileError> {
        let Some(encryption) = field(self.body, "DEK-Info:") else { return self.bytes() };
        let (cipher, iv) = encryption.split_once(',').ok_or(KeyFileError::Damaged)?;
        let cipher = match cipher {
            "AES-128-CBC" => Cipher::Aes128,
            "AES-192-CBC" => Cipher::Aes192,
            "AES-256-CBC" => Cipher::Aes256,
            "DES-EDE3-CBC" => Cipher::TripleDes,
            "DES-CBC" => Cipher::Des,
            other => return Err(KeyFileError::Algorithm(other.to_owned())),
        };
        let byte = |at| u8::from_str_radix(iv.get(at..at + 2)?, 16).ok();
        let iv: Option<Vec<u8>> = (0..iv.len()).step_by(2).map(byte).collect();
        pbe::decrypt_traditional(cipher, &iv.ok_or(KeyFileError::Damaged)?, &self.bytes()?, password)
    }
}

pub(super) fn open<'a>(blocks: Vec<Block<'a>>, password: &'a str) -> Result<Contents<'a>, KeyFileError> {
    let mut contents = Contents::default();
    for block in blocks {
        let to_pkcs8: fn(&[u8], &str) -> Result<Secret, KeyFileError> = match block.label {
            "PRIVATE KEY" => |key, _| Ok(Zeroizing::new(key.to_vec())),
            "RSA PRIVATE KEY" => |key, _| contents::wrap_rsa(key),
            "EC PRIVATE KEY" => |key, _| contents::wrap_elliptic_curve(key),
            "ENCRYPTED PRIVATE KEY" => pbe::decrypt_key,
            _ if block.may_hold(Kind::Certificate) => {
                contents.certificates.extend(bundle::unpack(block.der()?, Kind::Certificate));
                continue;
            }
            _ => continue,
        };
        // `openssl pkcs12` writes each key's alias above it.
        let alias = field(block.before, "friendlyName:").map(str::to_owned);
        contents.keys.push(StoredKey::new(alias, move || to_pkcs8(&block.plain_bytes(password)?, password)));
    }
    Ok(contents)
}

/// Decodes base64, skipping header lines, white space, and the `\n` that JSON and environment files leave.
pub(super) fn decode_base64(text: &str) -> Option<Secret> {
    let mut digits = Zeroizing::new(String::with_capacity(text.len()));
    for line in text.lines().filter(|line| !line.contains(':')) {
        let pieces = line.split("\\n").flat_map(|piece| piece.split("\\r"));
        digits.extend(pieces.flat_map(str::chars).filter(|c| !c.is_whitespace()));
    }
    STANDARD_NO_PAD.decode(digits.trim_end_matches('=')).ok().map(Zeroizing::new)
}

fn field<'a>(text: &'a str, name: &str) -> Option<&'a str> {
    text.lines().find_map(|line| line.trim_start().strip_prefix(name)).map(str::trim)
}
