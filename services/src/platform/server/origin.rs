//! A service's own origin, and detecting cross-site requests, which another web site has made a browser send.

use axum::http::{HeaderMap, Method};

/// The service's address as the sender wrote it. It is only the sender's word, so show it to nobody else.
pub(crate) fn called_url(scheme: &str, headers: &HeaderMap) -> String {
    format!("{scheme}://{}", headers.get("host").and_then(|host| host.to_str().ok()).unwrap_or("localhost"))
}

/// `public_url` is the service's own address, where a proxy in front of it may have changed `Host`.
pub(crate) fn is_cross_site(method: &Method, headers: &HeaderMap, public_url: Option<&str>) -> bool {
    let header = |name| headers.get(name).map(|value| value.to_str().unwrap_or_default());
    let is_own = |origin: &str| {
        let mut own = header("host").into_iter().chain(public_url.and_then(authority));
        authority(origin).is_some_and(|origin| own.any(|own| own.eq_ignore_ascii_case(origin)))
    };
    // A link to a page is harmless, since no GET changes anything and the linking site cannot read the answer.
    let is_link = method == Method::GET && header("sec-fetch-dest") == Some("document");
    let is_from_elsewhere =
        header("sec-fetch-site").is_some_and(|site| !matches!(site, "same-origin" | "none"));
    !header("origin").is_none_or(is_own) || (is_from_elsewhere && !is_link)
}

/// The scheme and the host of a URL. Any other name is given whole.
pub(crate) fn origin_of(url: &str) -> &str {
    url.match_indices('/').nth(2).map_or(url, |(path, _)| &url[..path])
}

fn authority(url: &str) -> Option<&str> {
    url.split_once("://")?.1.split('/').next()
}
