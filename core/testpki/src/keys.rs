use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use segl_xmlsig::crypto::{CryptoError, PrivateKey};

type Slot = Arc<OnceLock<Result<Arc<PrivateKey>, CryptoError>>>;

/// The keys that quick PKIs share, by size and by their place in a PKI's order of issue.
static POOL: Mutex<BTreeMap<(usize, usize), Slot>> = Mutex::new(BTreeMap::new());

/// Hands out the keys of one PKI, never the same one twice.
#[derive(Debug)]
pub(crate) struct KeySource {
    pub(crate) root_bits: usize,
    pub(crate) other_bits: usize,
    pooled: bool,
    taken: Mutex<BTreeMap<usize, usize>>,
}

impl KeySource {
    pub(crate) fn new(root_bits: usize, other_bits: usize, pooled: bool) -> Self {
        Self { root_bits, other_bits, pooled, taken: Mutex::default() }
    }

    pub(crate) fn next(&self, bits: usize, may_share: bool) -> Result<Arc<PrivateKey>, CryptoError> {
        let generate = || PrivateKey::generate(bits).map(Arc::new);
        if !(self.pooled && may_share) {
            return generate();
        }
        let place = {
            let mut taken = self.taken.lock().unwrap_or_else(PoisonError::into_inner);
            *taken.entry(bits).and_modify(|place| *place += 1).or_default()
        };
        let slot =
            Arc::clone(POOL.lock().unwrap_or_else(PoisonError::into_inner).entry((bits, place)).or_default());
        slot.get_or_init(generate).clone()
    }
}
