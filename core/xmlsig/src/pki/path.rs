use std::sync::Arc;

use super::{Certificate, PkiError, Role};

/// A chain of certificates whose signatures and constraints lead to a root.
///
/// Only [`TrustStore::build_path`](super::TrustStore::build_path) makes one. What can change afterwards, time
/// and revocation, is checked with no RSA operation and, on success, no allocation.
#[derive(Clone, Debug)]
pub struct Path(Arc<[Certificate]>);

impl Path {
    pub(super) fn new(chain: &[&Certificate]) -> Self {
        Self(chain.iter().copied().cloned().collect())
    }

    /// The chain: the signer's certificate first, the root last.
    pub fn certificates(&self) -> &[Certificate] {
        &self.0
    }

    /// Checks that every certificate, the root too, is within its validity period.
    pub fn check_time(&self, at: i64) -> Result<(), PkiError> {
        for (depth, certificate) in self.0.iter().enumerate() {
            let (not_before, not_after) = (certificate.not_before(), certificate.not_after());
            if at < not_before {
                return Err(PkiError::NotYetValid { role: Role::at(depth, certificate), not_before, at });
            }
            if at > not_after {
                return Err(PkiError::Expired { role: Role::at(depth, certificate), not_after, at });
            }
        }
        Ok(())
    }
}
