//! The WSDL of the gateway's own operations. It has the national one's names, so both generate the same calls.

use askama::Template;
use segl::GatewayCall;

use crate::platform::wsdl::inline_schemas;

/// Each operation, and whether it is answered.
const OPERATIONS: [(&str, bool); 4] = [
    ("requestIdCardDigestForSigning", true),
    ("signIdCard", true),
    ("getValidIdCard", true),
    ("logout", false),
];

#[derive(Template)]
#[template(path = "gateway/gateway.wsdl.xml")]
struct Wsdl {
    address: String,
    schemas: String,
}

pub(super) fn describe(own_url: &str) -> askama::Result<String> {
    Wsdl { address: format!("{own_url}{}", GatewayCall::SERVICE_PATH), schemas: inline_schemas() }.render()
}
