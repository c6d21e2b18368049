//! The key that signs the cards, which is reloaded when its files change.

use std::sync::Arc;

use parking_lot::Mutex;
use segl::{Certificate, Error, ErrorCode, Federation, Signer};
use segl_host::keys::KeySettings;

use crate::platform::launch::Launch;
use crate::platform::registers::CacheHmacKey;
use crate::platform::reload::Reloading;

const NO_RULE: &str = "no [[signer]] rule of the federation matches its certificate; compare the rules with \
                       the common name and the CVR number that `segl inspect` shows";

/// A new key is taken into use only once the federation accepts its certificate; until then the old key signs.
/// `cache_hmac_key` is derived anew from each key.
pub(super) fn open(
    settings: &KeySettings,
    launch: &Launch,
    federation: &Federation,
    cache_hmac_key: CacheHmacKey,
) -> Result<Reloading<Arc<dyn Signer>>, Error> {
    let (settings, launch, federation) = (settings.clone(), launch.clone(), federation.clone());
    let in_use = Mutex::new(None::<Certificate>);
    Reloading::new("key", move |sources| {
        sources.watch(settings.files(&launch.file));
        let key = settings.signer(&launch.file)?;
        let mut in_use = in_use.lock();
        match federation.check_signer(key.certificate(), launch.clock.now()) {
            Ok(()) => {}
            Err(_) if in_use.as_ref() == Some(key.certificate()) => {}
            // At the first start, the CRL that covers the certificate may have yet to be downloaded.
            Err(error) if in_use.is_none() && error.code() == ErrorCode::RevocationUnknown => {
                tracing::warn!(%error, "no card is issued until a revocation list covers the key");
            }
            Err(error) => {
                let cause = match error.code() {
                    ErrorCode::SignerNotFederation => NO_RULE,
                    _ => error.message(),
                };
                let cause = format!("no provider would accept cards signed with this key: {cause}");
                return Err(launch.file.invalid("key", &cause));
            }
        }
        cache_hmac_key.derive_from(&*key)?;
        let certificate = key.certificate();
        if in_use.replace(certificate.clone()).is_some_and(|earlier| earlier != *certificate) {
            tracing::info!(expires = %certificate.not_after(), "a new certificate signs the cards");
        }
        Ok(key)
    })
}
