//! Serving a WSDL at `?wsdl`, and the schemas of the DGWS headers that one needs.

use axum::Router;
use axum::extract::Request;
use axum::http::{HeaderMap, Method, StatusCode, header};
use axum::middleware::{self, Next};
use axum::response::IntoResponse;

/// The schemas of the DGWS headers, by file name. They refer to each other within one folder.
pub(crate) const DGWS_SCHEMAS: [(&str, &str); 5] = [
    ("ds.xsd", include_str!("ds.xsd")),
    ("medcom.xsd", include_str!("medcom.xsd")),
    ("saml.xsd", include_str!("saml.xsd")),
    ("wsse.xsd", include_str!("wsse.xsd")),
    ("wsu.xsd", include_str!("wsu.xsd")),
];

/// [`DGWS_SCHEMAS`] as content of `wsdl:types`, so that a WSDL is whole when it is saved as one file.
pub(crate) fn inline_schemas() -> String {
    let texts = DGWS_SCHEMAS.iter().filter_map(|(_, text)| text.split_once("?>"));
    let all: String = texts.map(|(_declaration, schema)| schema).collect();
    DGWS_SCHEMAS.iter().fold(all, |all, (name, _)| all.replace(&format!(" schemaLocation=\"{name}\""), ""))
}

/// Whether a request is for its endpoint's WSDL. `?singleWsdl` is what users of WCF type.
pub(crate) fn is_asked_for(method: &Method, query: Option<&str>) -> bool {
    let is_wsdl = |query: &str| ["wsdl", "singleWsdl"].iter().any(|known| query.eq_ignore_ascii_case(known));
    matches!(*method, Method::GET | Method::HEAD) && query.is_some_and(is_wsdl)
}

/// Answers `?wsdl` at each path for which `describe` gives one. It also gets the request's headers.
pub(crate) fn with_wsdl<S: Clone + Send + Sync + 'static>(
    routes: Router<S>,
    describe: impl Fn(&str, &HeaderMap) -> Option<askama::Result<String>> + Clone + Send + Sync + 'static,
) -> Router<S> {
    routes.layer(middleware::from_fn(move |request: Request, next: Next| {
        let wsdl = is_asked_for(request.method(), request.uri().query())
            .then(|| describe(request.uri().path(), request.headers()));
        // The address in it comes from the request, so no cache may hand it to another.
        let headers =
            [(header::CONTENT_TYPE, "text/xml; charset=utf-8"), (header::CACHE_CONTROL, "no-store")];
        async move {
            match wsdl.flatten() {
                Some(Ok(wsdl)) => (headers, wsdl).into_response(),
                Some(Err(_)) => StatusCode::INTERNAL_SERVER_ERROR.into_response(),
                None => next.run(request).await,
            }
        }
    }))
}
