//! What a service answers.

use segl::{Envelope, Error, Limits, Response};

use crate::http;

/// A service's reply, which is not a fault and has passed the checks that its request called for.
#[derive(Clone, Debug)]
pub struct Answer {
    pub(super) checked: Response,
    pub(super) http: http::Response,
    pub(super) limits: Limits,
}

impl Answer {
    /// The elements in the reply's body, each declaring its namespaces. Empty after a one-way call.
    pub fn body(&self) -> Result<String, Error> {
        if self.bytes().trim_ascii().is_empty() { Ok(String::new()) } else { self.envelope()?.body() }
    }

    /// The whole envelope, for other headers and for attachments.
    pub fn envelope(&self) -> Result<Envelope<'_>, Error> {
        Envelope::parse_within(self.http.input(), &self.limits)
    }

    /// The reply's DGWS headers, and who signed it.
    pub fn response(&self) -> &Response {
        &self.checked
    }

    /// The reply as it came. Keep these bytes as the receipt.
    pub fn bytes(&self) -> &[u8] {
        self.http.body()
    }
}
