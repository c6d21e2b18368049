use super::{Digest, HashAlgorithm, backend};

impl HashAlgorithm {
    /// Hashes `data` in one step.
    pub fn digest(self, data: &[u8]) -> Digest {
        backend::digest(self, data)
    }
}

/// A hash of bytes that arrive in pieces.
pub struct Hasher {
    algorithm: HashAlgorithm,
    state: backend::Hasher,
}

impl Hasher {
    /// Starts an empty hash.
    pub fn new(algorithm: HashAlgorithm) -> Self {
        Self { algorithm, state: backend::Hasher::new(algorithm) }
    }

    /// Appends `data`. Each call has a fixed cost, so gather very small pieces first.
    #[inline]
    pub fn update(&mut self, data: &[u8]) {
        self.state.update(data);
    }

    /// The digest of everything appended.
    pub fn finish(self) -> Digest {
        self.state.finish(self.algorithm)
    }
}

crate::redacted_debug!(Hasher(algorithm));
