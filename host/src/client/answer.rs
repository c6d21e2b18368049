//! What a service answers.

use std::sync::OnceLock;

use segl::{Envelope, Error, Limits, Response, Spool};

/// A service's reply, which is not a fault and has passed the checks that its request called for.
#[derive(Clone)]
pub struct Answer {
    checked: Response,
    reply: Spool,
    /// All of a reply that is not in memory, once [`Self::bytes`] has been asked for it.
    loaded: OnceLock<Vec<u8>>,
    limits: Limits,
}

impl Answer {
    pub(super) fn new(checked: Response, reply: Spool, limits: Limits) -> Self {
        Self { checked, reply, loaded: OnceLock::new(), limits }
    }

    /// The elements in the reply's body, each declaring its namespaces. Empty after a one-way call.
    pub fn body(&self) -> Result<String, Error> {
        let is_empty = self.reply.in_memory().is_some_and(|bytes| bytes.trim_ascii().is_empty());
        if is_empty { Ok(String::new()) } else { self.envelope()?.body() }
    }

    /// The whole envelope, for other headers and for attachments.
    pub fn envelope(&self) -> Result<Envelope<'_>, Error> {
        Envelope::parse_within(&self.reply, &self.limits)
    }

    /// The reply's DGWS headers, and who signed it.
    pub fn response(&self) -> &Response {
        &self.checked
    }

    /// The reply as it came. Keep these bytes as the receipt.
    ///
    /// Spooled attachments are read into memory for this, and the result is empty if that fails.
    pub fn bytes(&self) -> &[u8] {
        let load = || self.reply.clone().into_bytes().unwrap_or_default();
        self.reply.in_memory().unwrap_or_else(|| self.loaded.get_or_init(load))
    }

    /// The same, to read as a stream.
    pub fn spool(&self) -> &Spool {
        &self.reply
    }
}

segl::redacted_debug!(Answer { checked, reply });
