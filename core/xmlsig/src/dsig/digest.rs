//! Hashing the canonical form of an element or a document.

use crate::c14n::{self, Budget, Method, Target};
use crate::crypto::{Digest, HashAlgorithm, Hasher};
use crate::xml::{Element, XmlError};

/// The digest of the canonical form of `target`, without the subtree of `omit`.
pub fn digest<'a>(
    target: Target<'_, 'a>,
    omit: Option<Element<'_, 'a>>,
    method: &Method,
    hash: HashAlgorithm,
    budget: &mut Budget,
) -> Result<Digest, XmlError> {
    digest_with(target, omit, method, hash, budget, &mut Hasher::update)
}

/// Hands canonical bytes to the hash. It may hash content that is kept outside the document in place of some.
pub type Feed<'f> = &'f mut dyn FnMut(&mut Hasher, &[u8]);

/// As [`digest`], through `feed`.
pub fn digest_with<'a>(
    target: Target<'_, 'a>,
    omit: Option<Element<'_, 'a>>,
    method: &Method,
    hash: HashAlgorithm,
    budget: &mut Budget,
    feed: Feed<'_>,
) -> Result<Digest, XmlError> {
    let mut hasher = Hasher::new(hash);
    c14n::canonicalize(target, omit, method, budget, &mut |bytes| feed(&mut hasher, bytes))?;
    Ok(hasher.finish())
}
