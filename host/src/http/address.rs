//! The addresses of servers and proxies.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use hyper::Uri;
use hyper::header::HeaderValue;
use percent_encoding::percent_decode_str;
use segl::Error;
use url::{Position, Url};

use super::failure::invalid;

/// Checks that `url` is an `http` or `https` address, so that a mistake shows at start-up and not at first use.
#[doc(hidden)]
pub fn check_url(url: &str) -> Result<(), Error> {
    parse_url(url).map(drop)
}

pub(super) fn parse_url(url: &str) -> Result<Url, Error> {
    let is_usable = |uri: &Uri| {
        matches!(uri.scheme_str(), Some("http" | "https")) && uri.host().is_some_and(|host| !host.is_empty())
    };
    // `Url` alone would guess at what a browser's user meant, and so could find another host than our caller did.
    url.trim().parse().ok().filter(is_usable).and_then(|_| url.trim().parse().ok()).ok_or_else(|| {
        invalid("an address is not a URL; it must start with http:// or https:// and have no spaces")
    })
}

/// `url` as it is sent: without its user, password and fragment.
pub(super) fn target(url: &Url) -> Result<Uri, Error> {
    let target = format!("{}://{}", url.scheme(), &url[Position::BeforeHost..Position::AfterQuery]);
    target.parse().map_err(|_| invalid("an address is too long, or has a character that HTTP cannot carry"))
}

/// The user and password of `url`, for the Basic scheme.
pub(super) fn credentials(url: &Url) -> Option<HeaderValue> {
    let pair = format!("{}:{}", url.username(), url.password().unwrap_or_default());
    let encoded = (pair != ":").then(|| STANDARD.encode(Vec::from_iter(percent_decode_str(&pair))))?;
    let mut value = HeaderValue::try_from(format!("Basic {encoded}")).ok()?;
    value.set_sensitive(true);
    Some(value)
}
