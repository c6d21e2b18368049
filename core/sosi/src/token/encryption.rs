//! Encrypted assertions.

use segl_xmlsig::xenc;
use segl_xmlsig::xml::{Document, Element, strip_declaration};
use zeroize::Zeroizing;

use super::Token;
use crate::certificate::Certificate;
use crate::error::{Error, ErrorCode, Result};
use crate::saml::lift;
use crate::signer::SigningKey;
use crate::wire::ns;

/// How a token is encrypted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Encryption {
    /// RSA PKCS#1 v1.5 and AES-128 in CBC mode: the one pair that Seal and the national services are known to read.
    #[default]
    Rsa15AesCbc,
    /// RSA-OAEP and AES-256 in GCM mode. Choose it for a recipient that reads it.
    RsaOaepAesGcm,
}

impl Encryption {
    /// `rsa-1_5-aes-cbc` or `rsa-oaep-aes-gcm`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Rsa15AesCbc => "rsa-1_5-aes-cbc",
            Self::RsaOaepAesGcm => "rsa-oaep-aes-gcm",
        }
    }

    /// The encryption with this [`Self::name`].
    pub fn from_name(name: &str) -> Option<Self> {
        [Self::Rsa15AesCbc, Self::RsaOaepAesGcm].into_iter().find(|known| known.name() == name)
    }
}

impl Token {
    /// The token as a `saml:EncryptedAssertion` that only the holder of `recipient` can read.
    pub fn encrypt(&self, recipient: &Certificate, encryption: Encryption) -> Result<Self> {
        if self.unverified().is_none() {
            return Err(Error::argument("the token is encrypted already, or is a JWT"));
        }
        let algorithms = match encryption {
            Encryption::Rsa15AesCbc => xenc::Algorithms::Rsa15Aes128Cbc,
            Encryption::RsaOaepAesGcm => xenc::Algorithms::RsaOaepAes256Gcm,
        };
        let data = xenc::encrypt(self.xml(), recipient.0.public_key(), algorithms)
            .map_err(Error::crypto(ErrorCode::InvalidArgument))?;
        let xml =
            format!("<saml:EncryptedAssertion xmlns:saml=\"{}\">{data}</saml:EncryptedAssertion>", ns::SAML);
        Ok(Self::new(xml, None, None))
    }
}

/// Decrypts `encrypted` with one of `keys`, and has `authenticate` check the signature and the signer of what it holds.
///
/// Whoever can tell one failure from another can learn the clear text, so all give the same error. A missing CRL is
/// the exception: it is looked for only after a good signature by the right signer.
pub(super) fn open<T>(
    encrypted: Element<'_, '_>,
    keys: &[SigningKey],
    authenticate: impl Fn(Element<'_, '_>) -> Result<T>,
) -> Result<T> {
    let limits = encrypted.document().limits();
    // The clear text may use the namespaces that were declared around it.
    let around = lift(encrypted, None);
    let tag_end = Document::parse(&around, limits).map_err(Error::xml)?.root().content_span().start;
    let open_with = |key: &SigningKey| {
        let clear = xenc::decrypt(encrypted, key.private_key())?;
        let clear = strip_declaration(str::from_utf8(&clear).ok()?);
        let text =
            Zeroizing::new([&around[..tag_end], clear, "</", encrypted.name().qualified(), ">"].concat());
        let document = Document::parse(&text, limits).ok()?;
        // If anything could stand beside the token, success would show whether added blocks decrypt to valid XML.
        let token = document.root().children().next().filter(|token| token.source() == clear.trim_ascii())?;
        match authenticate(token) {
            Err(error) if error.code() != ErrorCode::RevocationUnknown => None,
            outcome => Some(outcome),
        }
    };
    keys.iter().find_map(open_with).unwrap_or_else(|| {
        Err(Error::new(
            ErrorCode::DecryptionFailed,
            "the token cannot be decrypted, or no trusted issuer signed it, and for safety these are not told apart; \
             check that it is encrypted for this receiver's certificate, that its issuer is trusted here with a \
             current certificate, and that `allow_sha1` is set if that issuer signs with SHA-1",
        ))
    })
}
