//! How a JSON Web Token travels in an exchange. A client never reads one.

use segl_xmlsig::limits::{Exceeded, Limit, Limits};
use segl_xmlsig::xml::Element;

use super::Token;
use crate::error::{Error, ErrorCode, Result};
use crate::wire::ns;

const VALUE_TYPE: &str = "urn:ietf:params:oauth:token-type:jwt";

impl Token {
    /// A signed JWT in its compact form, as an OpenID Connect provider gives it. Only its shape is checked.
    pub fn from_jwt(jwt: &str) -> Result<Self> {
        let jwt = check_shape(jwt.trim_ascii(), &Limits::default())?;
        let xml = format!(
            "<wsse:BinarySecurityToken xmlns:wsse=\"{}\" ValueType=\"{VALUE_TYPE}\">{jwt}</wsse:BinarySecurityToken>",
            ns::WSSE
        );
        Ok(Self::new(xml, None, None))
    }

    /// The compact form, if it is a JWT.
    pub fn jwt(&self) -> Option<&str> {
        Some(self.xml().strip_suffix("</wsse:BinarySecurityToken>")?.split_once('>')?.1)
    }

    /// Takes an assertion or a JWT out of its message.
    pub(crate) fn extract_any(element: Element<'_, '_>) -> Result<Self> {
        if element.is(ns::WSSE, "BinarySecurityToken") {
            return Self::from_jwt(&read_jwt(element)?);
        }
        Self::extract(element)
    }
}

/// Whether `text` is three parts in base64url, with dots between them.
pub(crate) fn is_compact_jwt(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_.".contains(&byte))
        && text.split('.').count() == 3
        && text.split('.').take(2).all(|part| !part.is_empty())
}

/// The compact JWT that `element` carries.
pub(crate) fn read_jwt(element: Element<'_, '_>) -> Result<String> {
    let is_jwt = element.is(ns::WSSE, "BinarySecurityToken")
        && element.attribute("ValueType").is_some_and(|value| value.is(VALUE_TYPE));
    let text = element.trimmed_text().filter(|_| is_jwt).ok_or_else(|| {
        let message = format!(
            "this is not a JWT; put one in a wsse:BinarySecurityToken with the ValueType {VALUE_TYPE}"
        );
        Error::at(element, ErrorCode::TokenInvalid, message)
    })?;
    check_shape(&text, element.document().limits()).map(str::to_owned)
}

fn check_shape<'j>(jwt: &'j str, limits: &Limits) -> Result<&'j str> {
    Exceeded::check(limits, Limit::CardBytes, jwt.len()).map_err(Error::limit)?;
    let message = "a JWT must be three parts in base64url with dots between them; give it as its issuer did, not \
                   encrypted, not encoded again and without `Bearer`";
    Some(jwt).filter(|jwt| is_compact_jwt(jwt)).ok_or_else(|| Error::new(ErrorCode::TokenInvalid, message))
}
