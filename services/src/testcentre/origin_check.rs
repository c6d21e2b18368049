//! Refuses cross-site requests and unknown host names. The test centre has no login, so any web site could otherwise
//! use it through a visitor's browser.

use std::net::IpAddr;
use std::sync::Arc;

use axum::extract::{Request, State};
use axum::http::uri::Authority;
use axum::http::{HeaderMap, HeaderValue, Method, StatusCode};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};

use crate::platform::server::is_cross_site;

const SECURITY_HEADERS: [(&str, &str); 6] = [
    (
        "content-security-policy",
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; \
         base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    ),
    ("x-content-type-options", "nosniff"),
    ("cross-origin-resource-policy", "same-origin"),
    ("cross-origin-opener-policy", "same-origin"),
    ("referrer-policy", "same-origin"),
    ("cache-control", "no-store"),
];

/// The host names, beside `localhost` and IP addresses, by which the test centre may be reached.
pub(super) struct Hosts(pub(super) Vec<String>);

pub(super) async fn admit(State(hosts): State<Arc<Hosts>>, request: Request, next: Next) -> Response {
    let mut response = match hosts.refusal_reason(request.method(), request.headers()) {
        Some(cause) => (StatusCode::FORBIDDEN, cause).into_response(),
        None => next.run(request).await,
    };
    for (name, value) in SECURITY_HEADERS {
        response.headers_mut().insert(name, HeaderValue::from_static(value));
    }
    response
}

impl Hosts {
    fn refusal_reason(&self, method: &Method, headers: &HeaderMap) -> Option<&'static str> {
        if !headers.get("host").is_some_and(|host| self.knows(host.to_str().unwrap_or_default())) {
            return Some(
                "the test centre does not know this host name; add its URL to `addresses` in its configuration\n",
            );
        }
        is_cross_site(method, headers, None)
            .then_some("the test centre takes no requests from other web sites\n")
    }

    /// A site can point its own name at this machine (DNS rebinding), but it cannot own an address or `localhost`.
    fn knows(&self, host: &str) -> bool {
        let Some(authority) = host.parse::<Authority>().ok().filter(|_| !host.contains('@')) else {
            return false;
        };
        let name = authority.host();
        name.trim_matches(['[', ']']).parse::<IpAddr>().is_ok()
            || self
                .0
                .iter()
                .map(String::as_str)
                .chain(["localhost"])
                .any(|known| known.eq_ignore_ascii_case(name))
    }
}
