//! The WSDL of each of the token service's endpoints.

use askama::Template;
use segl::Endpoint;

use crate::platform::wsdl::inline_schemas;

#[derive(Template)]
#[template(path = "sts/sts.wsdl.xml")]
struct Wsdl {
    name: &'static str,
    is_exchange: bool,
    /// The namespace of its version of WS-Trust.
    trust: &'static str,
    response: &'static str,
    address: String,
    schemas: String,
}

pub(super) fn describe(endpoint: Endpoint, own_url: &str) -> askama::Result<String> {
    let is_exchange = endpoint.exchange().is_some();
    let (trust, response) = if is_exchange {
        ("http://docs.oasis-open.org/ws-sx/ws-trust/200512", "RequestSecurityTokenResponseCollection")
    } else {
        ("http://schemas.xmlsoap.org/ws/2005/02/trust", "RequestSecurityTokenResponse")
    };
    let wsdl = Wsdl {
        name: endpoint.path().rsplit('/').next().unwrap_or_default(),
        is_exchange,
        trust,
        response,
        address: format!("{own_url}{}", endpoint.path()),
        schemas: inline_schemas(),
    };
    wsdl.render()
}
