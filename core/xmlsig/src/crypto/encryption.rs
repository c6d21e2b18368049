//! Hybrid encryption: AES for the content, and RSA for the AES key.

use zeroize::Zeroizing;

use super::{CryptoError, HashAlgorithm, PrivateKey, PublicKey, backend, random_bytes};

/// How the content key is padded before the RSA operation.
#[derive(Clone, Copy)]
#[cfg_attr(not(feature = "aws-lc"), expect(dead_code, reason = "the portable back end does not encrypt"))]
pub(crate) enum KeyTransport {
    Pkcs1,
    Oaep { digest: HashAlgorithm, mgf1: HashAlgorithm },
}

/// How the content is encrypted.
#[derive(Clone, Copy)]
pub(crate) enum Cipher {
    Aes128Cbc,
    Aes256Cbc,
    Aes128Gcm,
    Aes256Gcm,
}

impl Cipher {
    fn random_key(self) -> Result<Zeroizing<Vec<u8>>, CryptoError> {
        let mut key = Zeroizing::new(match self {
            Self::Aes128Cbc | Self::Aes128Gcm => vec![0; 16],
            Self::Aes256Cbc | Self::Aes256Gcm => vec![0; 32],
        });
        random_bytes(&mut key).map(|()| key)
    }
}

/// A message that only one private key opens.
pub(crate) struct Encrypted {
    pub(crate) transport: KeyTransport,
    pub(crate) wrapped_key: Vec<u8>,
    pub(crate) cipher: Cipher,
    /// The IV, the cipher text and, for GCM, the tag.
    pub(crate) content: Vec<u8>,
}

impl Encrypted {
    pub(crate) fn new(
        clear: &[u8],
        recipient: &PublicKey,
        transport: KeyTransport,
        cipher: Cipher,
    ) -> Result<Self, CryptoError> {
        super::private_key::check_size(recipient.bits())?;
        let key = cipher.random_key()?;
        let wrapped_key = backend::wrap_key(&recipient.to_pkcs1()?, transport, &key)?;
        Ok(Self { transport, wrapped_key, cipher, content: backend::encrypt(cipher, &key, clear)? })
    }

    /// A key that does not unwrap leaves a random one in its place, so that it fails where bad content does
    /// (RFC 3218, 2.3.2).
    pub(crate) fn decrypt(&self, recipient: &PrivateKey) -> Option<Zeroizing<Vec<u8>>> {
        let mut key = self.cipher.random_key().ok()?;
        recipient.backend().unwrap_key(self.transport, &self.wrapped_key, &mut key);
        backend::decrypt(self.cipher, &key, &self.content)
    }
}
