//! Whether a signed message is meant for this receiver, and for now.

use std::time::Duration;

use crate::envelope::{Parsed, SignedMessage};
use crate::error::{Error, ErrorCode, Result};
use crate::time::{Instant, describe};

/// The addresses by which callers know a service.
#[derive(Clone, Debug, Default)]
pub(crate) struct Addresses(Vec<String>);

impl Addresses {
    pub(crate) fn add(&mut self, address: &str) {
        self.0.push(normalised(address));
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(crate) fn has(&self, address: &str) -> bool {
        self.0.contains(&normalised(address))
    }

    pub(crate) fn check_settings(&self) -> Result<()> {
        match self.0.iter().all(|address| address.contains(':')) {
            true => Ok(()),
            false => Err(Error::configuration("an address must be the whole URL that callers use")),
        }
    }

    /// Checks `wsa:To`, which the caller must know to be signed.
    pub(crate) fn check(&self, to: Option<&str>) -> Result<()> {
        let to = to.ok_or_else(|| {
            Error::new(ErrorCode::HeaderMissing, "the message lacks wsa:To; give it the service's address")
        })?;
        if !self.has(to) {
            let message = "the signed wsa:To is not an address of this service; sign the message for the address \
                           that it is sent to, or add that to the service's addresses";
            return Err(Error::new(ErrorCode::WrongRecipient, message));
        }
        Ok(())
    }
}

/// SOAP stacks change the case of scheme and host, drop a default port and add a last slash.
fn normalised(address: &str) -> String {
    let address = address.trim();
    let Some((scheme, rest)) = address.split_once("://") else { return address.to_owned() };
    let (host, path) = rest.split_at(rest.find(['/', '?', '#']).unwrap_or(rest.len()));
    let origin = format!("{scheme}://{host}").to_ascii_lowercase();
    let default_port = if origin.starts_with("https:") { ":443" } else { ":80" };
    [origin.strip_suffix(default_port).unwrap_or(&origin), path.strip_suffix('/').unwrap_or(path)].concat()
}

/// Checks the message's timestamp, if the signature covers it. Returns the instant from which the message is refused as
/// too old, or `None` if it has no signed `wsu:Created`.
pub(crate) fn check_freshness<'d, 'a>(
    parsed: &Parsed<'d, 'a>,
    signed: &SignedMessage<'d, 'a>,
    window: Duration,
    at: Instant,
) -> Result<Option<Instant>> {
    let Some(timestamp) = parsed.timestamp.filter(|&timestamp| signed.covers(timestamp)) else {
        return Ok(None);
    };
    let refuse = |what: String| {
        let message = format!("{what}; check both clocks, and sign each message when it is sent");
        Err(Error::at(timestamp, ErrorCode::MessageNotFresh, message))
    };
    if let Some(expires) = parsed.timestamp_part("Expires")?.filter(|expires| expires.later <= at) {
        return refuse(format!("the message expired at {}, and the time is {at}", expires.later));
    }
    let Some(readings) = parsed.timestamp_part("Created")? else { return Ok(None) };
    let created = readings.nearest(at);
    if at >= created + window || created > at + window {
        let window = describe(window);
        return refuse(format!(
            "the message was signed at {created}, and the time is {at}, over {window} off"
        ));
    }
    // When summer time ends, a local time can mean two instants. The message passes until the later one is too old.
    Ok(Some(readings.later + window))
}
