//! Why the server itself answers a request, in plain text.

use axum::http::{HeaderValue, StatusCode, header};
use axum::response::{IntoResponse, Response};
use segl::{Error, Refusal};

use super::budget::OverShare;

#[derive(Clone)]
pub(crate) enum Rejection {
    /// With what is over which limit.
    TooLarge(String),
    TooSlow,
    Unreadable,
    /// With the content coding's own error.
    UnknownCoding(String),
    /// Nothing has been done, so the request can be sent again.
    Busy(OverShare),
    /// The work is done, and there is no room for its answer.
    ReplyDropped(OverShare),
    TimedOut,
    Failed,
}

/// Why a request goes no further.
pub(crate) enum Failure<R = Error> {
    Rejected(Rejection),
    /// The service is to answer this in its own protocol.
    Refused(R),
}

impl<R> From<Rejection> for Failure<R> {
    fn from(rejection: Rejection) -> Self {
        Self::Rejected(rejection)
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Refused(error)
    }
}

impl From<Refusal> for Failure<Refusal> {
    fn from(refusal: Refusal) -> Self {
        Self::Refused(refusal)
    }
}

impl From<OverShare> for Rejection {
    fn from(over: OverShare) -> Self {
        Self::Busy(over)
    }
}

impl Rejection {
    pub(super) fn describe(&self) -> (StatusCode, String) {
        match self {
            Self::TooLarge(cause) => (StatusCode::PAYLOAD_TOO_LARGE, format!("limit_exceeded: {cause}")),
            Self::TooSlow => (
                StatusCode::REQUEST_TIMEOUT,
                "limit_exceeded: the request came too slowly (server.client_timeout)".into(),
            ),
            Self::Unreadable => (
                StatusCode::BAD_REQUEST,
                "the request's body was cut off, or is not in the coding that its headers name".into(),
            ),
            Self::UnknownCoding(cause) => (StatusCode::UNSUPPORTED_MEDIA_TYPE, cause.clone()),
            Self::Busy(over) => {
                (StatusCode::SERVICE_UNAVAILABLE, format!("limit_exceeded: the service is busy: {over}; try again"))
            }
            Self::ReplyDropped(over) => (
                StatusCode::INTERNAL_SERVER_ERROR,
                format!("limit_exceeded: the request was carried out, and its answer is dropped: {over}"),
            ),
            Self::TimedOut => (
                StatusCode::GATEWAY_TIMEOUT,
                "limit_exceeded: the service took too long (server.request_timeout), and may yet carry out the request"
                    .into(),
            ),
            Self::Failed => (StatusCode::INTERNAL_SERVER_ERROR, "the service failed on this request".into()),
        }
    }
}

/// The response has the rejection as an extension, by which the server logs and counts it.
impl IntoResponse for Rejection {
    fn into_response(self) -> Response {
        let (status, text) = self.describe();
        let mut response = (status, [(header::CONNECTION, "close")], text + "\n").into_response();
        response.headers_mut().extend(match self {
            Self::Busy(_) => Some((header::RETRY_AFTER, HeaderValue::from_static("1"))),
            Self::UnknownCoding(_) => {
                Some((header::ACCEPT_ENCODING, HeaderValue::from_static("gzip, deflate")))
            }
            _ => None,
        });
        response.extensions_mut().insert(self);
        response
    }
}
