//! Where a CRL is published (RFC 5280, 4.2.1.13).

use x509_parser::extensions::{DistributionPointName, GeneralName};

use super::Name;

/// A name of a distribution point.
#[derive(Clone, PartialEq, Eq)]
pub(super) enum DistributionPoint {
    Url(String),
    Directory(Name),
}

impl DistributionPoint {
    /// The names that we can compare. Others are left out, and so match nothing.
    pub(super) fn all(name: Option<&DistributionPointName<'_>>) -> Vec<Self> {
        let Some(DistributionPointName::FullName(names)) = name else { return Vec::new() };
        let point = |name: &GeneralName<'_>| match name {
            GeneralName::URI(url) => Some(Self::Url((*url).to_owned())),
            GeneralName::DirectoryName(name) => Name::from_der(name.as_raw()).ok().map(Self::Directory),
            _ => None,
        };
        names.iter().filter_map(point).collect()
    }
}
