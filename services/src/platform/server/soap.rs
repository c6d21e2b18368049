use axum::http::{HeaderMap, StatusCode, header};
use axum::response::{IntoResponse, Response};
use segl::{Input, Message};

pub(crate) fn content_type(headers: &HeaderMap) -> Option<&str> {
    headers.get(header::CONTENT_TYPE)?.to_str().ok()
}

/// A request's body with its `Content-Type`.
pub(crate) fn soap_input<'b>(headers: &'b HeaderMap, body: &'b [u8]) -> Input<'b> {
    content_type(headers).into_iter().fold(body.into(), Input::content_type)
}

/// A reply or a fault as an HTTP answer.
pub(crate) fn soap_response(message: &Message) -> Response {
    let status = StatusCode::from_u16(message.status()).unwrap_or(StatusCode::INTERNAL_SERVER_ERROR);
    let headers = [(header::CONTENT_TYPE, message.content_type()), (header::CACHE_CONTROL, "no-store")];
    (status, headers, message.bytes().to_vec()).into_response()
}
