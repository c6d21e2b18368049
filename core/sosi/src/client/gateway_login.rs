//! What a gateway hands out for a user to log in with.

use crate::card::PendingCard;
use crate::signer::Algorithm;

/// A login that waits at a gateway. Either sign its bytes and [complete](crate::GatewayCall::complete_login) it,
/// or send the user to its page. Then repeat the call.
#[derive(Clone, PartialEq, Eq)]
pub struct GatewayLogin {
    pub(crate) bytes_to_sign: Vec<u8>,
    pub(crate) browser_url: String,
}

impl GatewayLogin {
    /// For a gateway: the login that `card` waits for.
    #[doc(hidden)]
    pub fn new(card: &PendingCard, browser_url: &str) -> Self {
        Self { bytes_to_sign: card.bytes_to_sign().to_vec(), browser_url: browser_url.to_owned() }
    }

    /// The bytes to hash and sign with the user's key. The wire calls them `DigestValue`, but they are not a hash.
    pub fn bytes_to_sign(&self) -> &[u8] {
        &self.bytes_to_sign
    }

    /// How to sign them. The bytes say so themselves.
    pub fn algorithm(&self) -> Algorithm {
        let is_sha256 = String::from_utf8_lossy(&self.bytes_to_sign).contains("#rsa-sha256\"");
        if is_sha256 { Algorithm::RsaSha256 } else { Algorithm::RsaSha1 }
    }

    /// The `http` or `https` address of a page at which the user can sign. Show it to that user only.
    pub fn browser_url(&self) -> &str {
        &self.browser_url
    }
}

crate::redacted_debug!(GatewayLogin { algorithm() });
