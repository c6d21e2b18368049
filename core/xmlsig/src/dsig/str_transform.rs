//! WS-Security's STR-Transform, which digests the token that a `SecurityTokenReference` names.

use super::algorithm::canonicalization;
use super::digest::{Feed, digest_with};
use super::{DsigError, NAMESPACE};
use crate::c14n::{Budget, Method, Target};
use crate::crypto::{Digest, HashAlgorithm, Hasher};
use crate::xml::{Element, XmlError};

pub(super) const STR_TRANSFORM: &str =
    "http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-soap-message-security-1.0#STR-Transform";
/// The namespace of `wsse`.
pub const WSSE: &str = "http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-secext-1.0.xsd";

/// The bytes that the transform gives. Stacks in use disagree, where no default namespace is in scope at the token.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StrForm {
    /// The token's exclusive canonical form, as Seal.Java has it.
    Plain,
    /// The same with `xmlns=""` after the token's name, as WS-Security specifies.
    WsSecurity,
}

/// Reads the transform's parameters, and gives the canonicalisation that it applies to the token.
pub(super) fn read_parameters(transform: Element<'_, '_>) -> Result<Method, DsigError> {
    let parameters = transform.child(WSSE, "TransformationParameters");
    match parameters.and_then(|found| found.child(NAMESPACE, "CanonicalizationMethod")).map(canonicalization)
    {
        Some(Ok(stated)) if stated == Method::EXCLUSIVE => Ok(method()),
        _ => Err(DsigError::malformed(
            transform,
            "the STR-Transform's parameter must be exclusive canonicalisation, without a prefix list",
        )),
    }
}

fn method() -> Method {
    Method::EXCLUSIVE.with_prefix_list("#default")
}

pub(super) fn digest_token(
    token: Element<'_, '_>,
    form: StrForm,
    hash: HashAlgorithm,
    budget: &mut Budget,
    feed: Feed<'_>,
) -> Result<Digest, XmlError> {
    let mut in_scope =
        std::iter::once(token).chain(token.ancestors()).flat_map(|open| open.tag().declarations);
    let has_default =
        in_scope.find(|found| found.prefix.is_empty()).is_some_and(|found| !found.namespace.is(""));
    // How many bytes are left before the place of `xmlns=""`.
    let mut before =
        (form == StrForm::WsSecurity && !has_default).then(|| 1 + token.name().qualified().len());
    let mut insert =
        |hasher: &mut Hasher, bytes: &[u8]| match before.and_then(|at| bytes.split_at_checked(at)) {
            Some((name, rest)) => {
                before = None;
                [name, b" xmlns=\"\"", rest].into_iter().for_each(|piece| feed(hasher, piece));
            }
            None => {
                before = before.map(|at| at - bytes.len());
                feed(hasher, bytes);
            }
        };
    digest_with(Target::Element(token), None, &method(), hash, budget, &mut insert)
}
