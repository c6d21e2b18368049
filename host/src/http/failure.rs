//! Saying why a call failed, and what cures it.

use std::error::Error as StdError;
use std::{fmt, io, iter};

use hyper_util::client::legacy;
use segl::{Error, ErrorCode};
use url::Url;

use super::tls;

/// Why a request got no answer.
#[derive(Clone, Debug)]
#[doc(hidden)]
pub struct CallError {
    /// The cause.
    pub error: Error,
    /// False if no connection was made, so that the request can be sent again without being carried out twice.
    pub may_be_delivered: bool,
}

impl CallError {
    pub(super) fn unsent(error: Error) -> Self {
        Self { error, may_be_delivered: false }
    }

    pub(super) fn sent(error: Error) -> Self {
        Self { error, may_be_delivered: true }
    }
}

impl From<CallError> for Error {
    fn from(failure: CallError) -> Self {
        failure.error
    }
}

/// The stream of a request's body failed, which is not the network's doing.
#[derive(Debug)]
pub(super) struct SourceFailed(pub(super) io::Error);

impl fmt::Display for SourceFailed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "the request's body could not be read: {}", self.0)
    }
}

impl StdError for SourceFailed {}

/// What an error may say of an address. A password, or a CPR number in the path or query, stays out.
pub(super) struct Peer {
    server: String,
    proxy: Option<String>,
}

pub(super) const PROXY_PASSWORD: &str =
    "the proxy wants a password, or another one; write its address as http://user:password@host:port";
const ENDED: &str = "the connection ended before the answer did";

impl Peer {
    pub(super) fn new(url: &Url, proxy: Option<&Url>) -> Self {
        let name = |proxy: &Url| Some(format!("{}:{}", proxy.host_str()?, proxy.port_or_known_default()?));
        Self { server: url.origin().ascii_serialization(), proxy: proxy.and_then(name) }
    }

    pub(super) fn failed(&self, cause: &str) -> Error {
        let through = self.proxy.as_ref().map(|proxy| format!(" (through the proxy {proxy})"));
        let message = format!("{}: {cause}{}", self.server, through.unwrap_or_default());
        Error::new(ErrorCode::TransportFailed, message)
    }

    /// For a failure before the answer's headers.
    pub(super) fn call_failed(&self, cause: &legacy::Error) -> CallError {
        if cause.is_connect() {
            CallError::unsent(self.failed(&self.why_not_connected(cause)))
        } else {
            CallError::sent(self.failed(&self.why_not_answered(cause)))
        }
    }

    pub(super) fn body_failed(&self, cause: &io::Error) -> Error {
        self.failed(&if has_ended(cause) { ENDED.into() } else { innermost(cause) })
    }

    fn why_not_connected(&self, cause: &legacy::Error) -> String {
        // The library exports no type for these.
        let says = |words: &str| causes(cause).skip(1).any(|cause| cause.to_string().starts_with(words));
        match find(cause) {
            Some(tls) => tls::explain(tls),
            None if has_kind(cause, &[io::ErrorKind::TimedOut]) => "timed out while connecting".into(),
            None if says("dns error") && self.proxy.is_some() => "the proxy's name is not known here".into(),
            None if says("dns error") => "the host name is not known here".into(),
            None if says("tunnel error: proxy authorization required") => PROXY_PASSWORD.into(),
            None if says("tunnel error: unsuccessful") => {
                "the proxy refused to connect, or cannot reach the server; have it allow this host and port (many \
                 allow only 443), or go around it with proxy = \"none\", or with NO_PROXY if it is the environment's"
                    .into()
            }
            None if says("tunnel error: unexpected end") => "the proxy hung up".into(),
            None if has_ended(cause) => format!("the server hung up in the TLS handshake; {}", tls::NOTHING_SHARED),
            None => innermost(cause),
        }
    }

    fn why_not_answered(&self, cause: &legacy::Error) -> String {
        let is_tls = self.server.starts_with("https:");
        if let Some(source) = find::<SourceFailed>(cause) {
            return source.to_string();
        }
        match (find(cause), find::<hyper::Error>(cause)) {
            (Some(tls), _) => tls::explain_after_handshake(tls),
            (_, Some(http)) if http.is_parse_too_large() => {
                "the answer's headers are too many or too long".into()
            }
            (_, Some(http)) if http.is_parse() && !is_tls => {
                format!("the answer is not HTTP ({http}); if the server speaks TLS, use https://")
            }
            (_, Some(http)) if http.is_parse() => format!("the answer is not HTTP ({http})"),
            _ if has_ended(cause) && is_tls => format!("{ENDED}. If it always does, {}", tls::LATE_REQUEST),
            _ if has_ended(cause) => ENDED.into(),
            _ => innermost(cause),
        }
    }
}

type Cause = dyn StdError + 'static;

fn causes(error: &Cause) -> impl Iterator<Item = &Cause> {
    // The `source` of an `io::Error` skips the error that it holds.
    iter::successors(Some(error), |&error| match error.downcast_ref::<io::Error>() {
        Some(io) => io.get_ref().map(|inner| inner as &Cause),
        None => error.source(),
    })
}

fn find<E: StdError + 'static>(error: &Cause) -> Option<&E> {
    causes(error).find_map(|cause| cause.downcast_ref())
}

fn innermost(error: &Cause) -> String {
    causes(error).last().unwrap_or(error).to_string()
}

fn has_kind(error: &Cause, kinds: &[io::ErrorKind]) -> bool {
    causes(error).filter_map(|cause| cause.downcast_ref()).any(|io: &io::Error| kinds.contains(&io.kind()))
}

fn has_ended(error: &Cause) -> bool {
    use io::ErrorKind::{BrokenPipe, ConnectionAborted, ConnectionReset, UnexpectedEof};
    has_kind(error, &[BrokenPipe, ConnectionAborted, ConnectionReset, UnexpectedEof])
        || find(error).is_some_and(hyper::Error::is_incomplete_message)
}

pub(super) fn invalid(message: &str) -> Error {
    Error::new(ErrorCode::ConfigurationInvalid, message.to_owned())
}
