//! Recognising an organisation's system by its certificate's subject, which outlives a renewal of its key.

use crate::certificate::Certificate;
use crate::error::Result;
use crate::identifier::normalise_cvr;

/// Matches the company and system certificates of one organisation. It never matches a person's certificate.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SignerRule {
    cvr: String,
    common_name_prefix: String,
    is_exact: bool,
    subject_serial: Option<String>,
}

impl SignerRule {
    /// Certificates under `cvr` whose common name starts with `common_name_prefix`. That also fits a longer name
    /// in the same organisation, and an empty prefix fits them all, so prefer [`Self::exact`].
    pub fn new(cvr: &str, common_name_prefix: &str) -> Result<Self> {
        Ok(Self {
            cvr: normalise_cvr(cvr)?,
            common_name_prefix: common_name_prefix.to_owned(),
            is_exact: false,
            subject_serial: None,
        })
    }

    /// Certificates under `cvr` whose whole common name is `common_name`.
    pub fn exact(cvr: &str, common_name: &str) -> Result<Self> {
        Ok(Self { is_exact: true, ..Self::new(cvr, common_name)? })
    }

    /// Narrows the rule to the holder with this [`Certificate::subject_serial`].
    #[must_use]
    pub fn with_subject_serial(mut self, subject_serial: &str) -> Self {
        self.subject_serial = Some(subject_serial.trim().to_owned());
        self
    }

    /// The CVR number.
    pub fn cvr(&self) -> &str {
        &self.cvr
    }

    /// What the common name must start with.
    pub fn common_name_prefix(&self) -> &str {
        &self.common_name_prefix
    }

    /// What the whole common name must be, if the rule is [exact](Self::exact).
    pub fn common_name(&self) -> Option<&str> {
        self.is_exact.then_some(&self.common_name_prefix)
    }

    /// The holder that it has been narrowed to.
    pub fn subject_serial(&self) -> Option<&str> {
        self.subject_serial.as_deref()
    }

    /// Whether `certificate`'s subject fits. Its chain is not checked.
    pub fn matches(&self, certificate: &Certificate) -> bool {
        let fits = |name: &str| {
            name.strip_prefix(&self.common_name_prefix).is_some_and(|rest| rest.is_empty() || !self.is_exact)
        };
        certificate.system_cvr() == Some(&self.cvr)
            && certificate.common_name().is_some_and(fits)
            && self
                .subject_serial
                .as_deref()
                .is_none_or(|serial| certificate.subject_serial() == Some(serial))
    }

    /// Whether it asks for more than the CVR number. If not, it fits every system of the organisation.
    pub fn is_specific(&self) -> bool {
        !self.common_name_prefix.trim().is_empty() || self.subject_serial.is_some()
    }
}
