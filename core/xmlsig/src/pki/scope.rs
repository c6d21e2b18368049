//! Which of a CA's certificates a CRL covers (RFC 5280, 5.2.5 and 6.3.3).

use x509_parser::asn1_rs::{Class, Tag};
use x509_parser::extensions::IssuingDistributionPoint;

use super::Certificate;
use super::asn1::{DerResult, Fields};
use super::distribution_point::DistributionPoint;

/// A CRL's scope. The default is that of a full CRL.
#[derive(Clone, Default, PartialEq, Eq)]
pub(super) struct Scope {
    /// Empty unless the CRL is one partition.
    points: Vec<DistributionPoint>,
    only_user_certs: bool,
    only_ca_certs: bool,
}

impl Scope {
    /// x509-parser skips the fields that it cannot read, which would widen the scope, so `der` is walked too.
    pub(super) fn new(extension: &IssuingDistributionPoint<'_>, der: &[u8]) -> DerResult<Self> {
        let mut scope =
            Self { points: DistributionPoint::all(extension.distribution_point.as_ref()), ..Self::default() };
        let mut fields = Fields::of_sequence(der)?;
        while !fields.is_empty() {
            let field = fields.any()?;
            let is_set = field.data != [0];
            match (field.class(), field.tag()) {
                (Class::ContextSpecific, Tag(0)) if !scope.points.is_empty() => {}
                (Class::ContextSpecific, Tag(1)) => scope.only_user_certs = is_set,
                (Class::ContextSpecific, Tag(2)) => scope.only_ca_certs = is_set,
                (Class::ContextSpecific, Tag(3)) => return Err("it lists only some reasons for revocation"),
                (Class::ContextSpecific, Tag(4 | 5)) if !is_set => {}
                (Class::ContextSpecific, Tag(4)) => return Err("it is an indirect CRL"),
                _ => return Err("its scope is of a kind that is not supported"),
            }
        }
        Ok(scope)
    }

    pub(super) fn is_partition(&self) -> bool {
        !self.points.is_empty()
    }

    pub(super) fn covers(&self, certificate: &Certificate) -> bool {
        let is_excluded = if certificate.is_ca() { self.only_user_certs } else { self.only_ca_certs };
        // The issuer's name counts as a distribution point of every certificate (RFC 5280, 6.3.3).
        let is_named = |point: &DistributionPoint| {
            certificate.distribution_points().contains(point)
                || matches!(point, DistributionPoint::Directory(name) if name == certificate.issuer())
        };
        !is_excluded && (self.points.is_empty() || self.points.iter().any(is_named))
    }
}
