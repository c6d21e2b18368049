//! SOSI-GW: a gateway that logs an organisation's users in, keeps their cards and puts them into requests.
//!
//! [`GatewayCall`] is the client's side, and [`GatewayRequest`] the gateway's.

mod call;
mod fault_code;
mod login;
mod placeholder;
mod reply;
mod request;
mod session;

pub use call::{GatewayCall, GatewayReply};
pub use placeholder::Placeholder;
pub use request::{GatewayRequest, GatewayTask};
pub use session::GatewaySession;

const GW: &str = "http://sosi.dk/gw/2007.09.01";
/// Has one operation: a logout that is answered.
const GW_2014: &str = "http://sosi.dk/gw/2014.06.01";

const BEGIN_LOGIN: &str = "requestIdCardDigestForSigning";
const COMPLETE_LOGIN: &str = "signIdCard";
const FETCH_CARD: &str = "getValidIdCard";
const LOG_OUT: &str = "logout";
/// Its request is that of `BST2SOSI`, so only its response has this name.
const TOKEN_LOGIN: &str = "bootstrapTokenLogin";

const IMPLICIT_LOGIN: &str = "implicitLoginHeader";

/// `xml`, one element, under another name. Its attributes and content stay as they are.
fn renamed(xml: &str, old: &str, new: &str, declaration: &str) -> Option<String> {
    let (inside, end_tag) = xml.strip_prefix('<')?.strip_prefix(old)?.rsplit_once("</")?;
    end_tag.starts_with(old).then(|| format!("<{new}{declaration}{inside}</{new}>"))
}
