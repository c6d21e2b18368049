//! The trusted CAs, and the search for a path to one of them.

use super::{Certificate, Name, Path, PkiError, Role};
use crate::crypto::{PublicKey, RSA_BITS};

/// Candidate issuers tried for one certificate, each at the cost of at most one RSA operation. An OCES path takes two,
/// and a few more while a CA has several certificates; the rest allows for cross-certification.
const SEARCH_BUDGET: usize = 64;

/// Which algorithms, keys and chains are good enough.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Policy {
    /// Whether certificates and CRLs may be signed with SHA-1. A root's signature on itself is never judged.
    pub allow_sha1: bool,
    /// The shortest key in a path, the root's included.
    pub min_rsa_bits: usize,
    /// The longest key in a path.
    pub max_rsa_bits: usize,
    /// The most certificates in a path, counting the signer's and the root.
    pub max_chain_length: usize,
}

impl Default for Policy {
    fn default() -> Self {
        Self { allow_sha1: false, min_rsa_bits: 2048, max_rsa_bits: *RSA_BITS.end(), max_chain_length: 8 }
    }
}

impl Policy {
    pub(super) fn check_key(&self, key: &PublicKey, role: impl FnOnce() -> Role) -> Result<(), PkiError> {
        let (minimum, maximum) =
            (self.min_rsa_bits.max(*RSA_BITS.start()), self.max_rsa_bits.min(*RSA_BITS.end()));
        match key.bits() {
            bits if bits < minimum => Err(PkiError::KeyTooShort { role: role(), bits, minimum }),
            bits if bits > maximum => Err(PkiError::KeyTooLong { role: role(), bits, maximum }),
            _ => Ok(()),
        }
    }
}

/// Roots, which are trusted, and intermediates, which are only links to a root.
#[derive(Clone, Debug)]
pub struct TrustStore {
    roots: Vec<Certificate>,
    intermediates: Vec<Certificate>,
    policy: Policy,
}

impl TrustStore {
    /// Gathers the certificates. Nothing is checked until a path needs it.
    pub fn new(roots: Vec<Certificate>, intermediates: Vec<Certificate>, policy: Policy) -> Self {
        Self { roots, intermediates, policy }
    }

    /// The trust anchors.
    pub fn roots(&self) -> &[Certificate] {
        &self.roots
    }

    /// The issuing CAs.
    pub fn intermediates(&self) -> &[Certificate] {
        &self.intermediates
    }

    /// The policy that paths and CRLs are held to.
    pub fn policy(&self) -> Policy {
        self.policy
    }

    /// Finds a path from `leaf` to a root that is valid at `at`. Revocation is [a step of its
    /// own](Path::check_revocation), and so is what the leaf [may be used for](Certificate::may_sign_messages).
    ///
    /// If there is none, the error is that of the candidate which came closest.
    pub fn build_path(&self, leaf: &Certificate, at: i64) -> Result<Path, PkiError> {
        let mut search = Search { store: self, at, chain: vec![leaf], budget: SEARCH_BUDGET };
        if leaf.is_ca() && self.roots.contains(leaf) { search.validate() } else { search.extend(leaf) }
    }

    /// The CAs with this subject, roots first, each with whether it is a root.
    pub(super) fn named(&self, name: &Name) -> impl Iterator<Item = (&Certificate, bool)> {
        let roots = self.roots.iter().map(|ca| (ca, true));
        roots
            .chain(self.intermediates.iter().map(|ca| (ca, false)))
            .filter(move |(ca, _)| ca.subject() == name)
    }
}

/// Key identifiers are hints: they tell CAs of one name apart, and prove nothing.
pub(super) fn key_ids_agree(one: Option<&[u8]>, other: Option<&[u8]>) -> bool {
    one.zip(other).is_none_or(|(one, other)| one == other)
}

/// A depth-first search. Signatures make the chain; policy and time are judged only once it reaches a root, so
/// that no error suggests relaxing a setting for a certificate that would not be trusted anyway.
struct Search<'a> {
    store: &'a TrustStore,
    at: i64,
    chain: Vec<&'a Certificate>,
    budget: usize,
}

impl<'a> Search<'a> {
    fn extend(&mut self, last: &'a Certificate) -> Result<Path, PkiError> {
        let limit = self.store.policy.max_chain_length;
        let mut best: Option<PkiError> = None;
        for (issuer, is_root) in self.store.named(last.issuer()) {
            if !is_root && self.chain.contains(&issuer) {
                continue;
            }
            if self.chain.len() >= limit {
                return Err(PkiError::ChainTooLong { limit });
            }
            self.budget = self.budget.checked_sub(1).ok_or(PkiError::SearchTooLong)?;
            let result = self.check_link(last, issuer).and_then(|()| {
                self.chain.push(issuer);
                let result = if is_root { self.validate() } else { self.extend(issuer) };
                self.chain.pop();
                result
            });
            match result {
                Ok(_) | Err(PkiError::SearchTooLong) => return result,
                Err(error) if best.as_ref().is_none_or(|best| error.rank() > best.rank()) => {
                    best = Some(error)
                }
                Err(_) => {}
            }
        }
        // The issuer of a self-issued leaf is its holder, who may be a person, so the error leaves the name out.
        let issuer = last.issuer().label().filter(|_| self.chain.len() > 1 || !last.is_self_issued());
        Err(best.unwrap_or(PkiError::UnknownIssuer { role: self.role_of(last), issuer }))
    }

    fn role_of(&self, last: &Certificate) -> Role {
        Role::at(self.chain.len() - 1, last)
    }

    fn check_link(&self, last: &Certificate, issuer: &Certificate) -> Result<(), PkiError> {
        let signature = last
            .signature()
            .map_err(|algorithm| PkiError::UnsupportedAlgorithm { role: self.role_of(last), algorithm })?;
        if !RSA_BITS.contains(&issuer.public_key().bits()) {
            self.store.policy.check_key(issuer.public_key(), || Role::of_ca(issuer))?;
        }
        if !signature.is_by(issuer.public_key()) {
            let (role, name) = (self.role_of(last), issuer.subject().label());
            return Err(if key_ids_agree(last.issuer_key_id(), issuer.key_id()) {
                PkiError::BadSignature { role }
            } else {
                PkiError::UnknownIssuer { role, issuer: name }
            });
        }
        if issuer.may_sign_certificates() {
            Ok(())
        } else {
            Err(PkiError::NotACa { role: self.role_of(last) })
        }
    }

    fn validate(&self) -> Result<Path, PkiError> {
        let policy = &self.store.policy;
        let mut cas_below = 0;
        for (depth, certificate) in self.chain.iter().enumerate() {
            let role = || Role::at(depth, certificate);
            if certificate.has_unknown_restriction() {
                return Err(PkiError::UnknownCriticalExtension { role: role() });
            }
            if depth > 0 {
                if certificate.max_path_length().is_some_and(|allowed| cas_below > allowed) {
                    return Err(PkiError::PathLengthExceeded { role: role() });
                }
                cas_below += u32::from(!certificate.is_self_issued());
            }
            let is_root = depth + 1 == self.chain.len();
            if !is_root && !policy.allow_sha1 && certificate.signature().is_ok_and(|it| it.uses_sha1()) {
                return Err(PkiError::Sha1NotAllowed { role: role() });
            }
            policy.check_key(certificate.public_key(), role)?;
        }
        let path = Path::new(&self.chain);
        path.check_time(self.at)?;
        Ok(path)
    }
}
