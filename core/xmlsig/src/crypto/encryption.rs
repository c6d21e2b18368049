//! Hybrid encryption: AES for the content, and RSA for the AES key.

use zeroize::Zeroizing;

use super::{Cipher, CryptoError, KeyTransport, PrivateKey, PublicKey, backend, random_bytes};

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
        let key = random_key(cipher)?;
        let wrapped_key = backend::wrap_key(&recipient.to_pkcs1()?, transport, &key)?;
        Ok(Self { transport, wrapped_key, cipher, content: backend::encrypt(cipher, &key, clear)? })
    }

    /// A key that does not unwrap leaves a random one in its place, so that it fails where bad content does
    /// (RFC 3218, 2.3.2).
    pub(crate) fn decrypt(&self, recipient: &PrivateKey) -> Option<Zeroizing<Vec<u8>>> {
        let mut key = random_key(self.cipher).ok()?;
        recipient.backend().unwrap_key(self.transport, &self.wrapped_key, &mut key);
        backend::decrypt(self.cipher, &key, &self.content)
    }
}

fn random_key(cipher: Cipher) -> Result<Zeroizing<Vec<u8>>, CryptoError> {
    let mut key = Zeroizing::new(match cipher {
        Cipher::Aes128Cbc | Cipher::Aes128Gcm => vec![0; 16],
        Cipher::Aes256Cbc | Cipher::Aes256Gcm => vec![0; 32],
    });
    random_bytes(&mut key).map(|()| key)
}
