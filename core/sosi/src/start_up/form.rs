//! The start-up assertion at the client, and its way through the browser.

use segl_xmlsig::base64;
use segl_xmlsig::limits::Limits;

use crate::error::{Error, Result};
use crate::extract::{SAMLP, SUCCESS, find_token};
use crate::time::Instant;
use crate::token::Token;
use crate::wire::{Xml, ns, random_uuid};

/// An assertion that logs the user in at one web application. Use it at once: it is accepted once, and perhaps for
/// only minutes. Whoever has it can log in as the user, so treat it as a secret.
#[derive(Clone)]
pub struct StartUp {
    token: Token,
    expires: Option<Instant>,
    saml_response: String,
}

impl StartUp {
    /// SAML demands the `issuer` of a response whose assertion is encrypted.
    pub(crate) fn new(token: Token, issuer: &str, expires: Option<Instant>, now: Instant) -> Result<Self> {
        let (id, issued) = (format!("_{}", random_uuid()?), now.whole_seconds().to_string());
        let root = [("xmlns:samlp", SAMLP), ("ID", &id), ("IssueInstant", &issued), ("Version", "2.0")];
        let response = Xml::build(|xml| {
            xml.element("samlp:Response", &root, |xml| {
                xml.leaf("saml:Issuer", &[("xmlns:saml", ns::SAML)], issuer);
                xml.element("samlp:Status", &[], |xml| {
                    xml.leaf("samlp:StatusCode", &[("Value", SUCCESS)], "")
                });
                xml.raw(token.xml());
            });
        })?;
        Ok(Self { token, expires, saml_response: base64::encode(response.as_bytes()) })
    }

    /// Reads back a [`Self::saml_response`] that was kept or passed on. That does not say when it expires.
    pub fn from_saml_response(saml_response: &str) -> Result<Self> {
        Ok(Self {
            token: find_token(saml_response.into(), &Limits::default(), Token::extract)?,
            expires: None,
            saml_response: saml_response.to_owned(),
        })
    }

    /// The assertion. It is encrypted for the web application, so the client cannot read it.
    pub fn token(&self) -> &Token {
        &self.token
    }

    /// The end of its conditions, if the token service said when that is.
    pub fn expires(&self) -> Option<Instant> {
        self.expires
    }

    /// The assertion in an unsigned `samlp:Response`, in base64: the value of the form's field `SAMLResponse`.
    pub fn saml_response(&self) -> &str {
        &self.saml_response
    }

    /// An HTML page that posts the assertion to `address`, with further `fields` such as the patient's.
    ///
    /// That applications take it in the field `SAMLResponse` is unconfirmed: ask each application's owner.
    pub fn form(&self, address: &str, fields: &[(&str, &str)]) -> Result<String> {
        if !is_private_channel(address) {
            return Err(Error::argument(
                "the web application's address must be https, or http on this machine",
            ));
        }
        // The escapes of XML are also right for HTML's attributes.
        Xml::build(|html| {
            html.raw("<!DOCTYPE html><html lang=\"da\"><head><meta charset=\"utf-8\"><title>Logger ind</title></head><body>");
            html.element("form", &[("method", "post"), ("action", address)], |html| {
                for &(name, value) in [("SAMLResponse", self.saml_response())].iter().chain(fields) {
                    html.start("input", &[("type", "hidden"), ("name", name), ("value", value)]);
                }
                html.raw("<button>Fortsæt</button>");
            });
            // A field called `submit` would hide the form's own method.
            html.raw(
                "<script>HTMLFormElement.prototype.submit.call(document.forms[0])</script></body></html>",
            );
        })
    }
}

fn is_private_channel(address: &str) -> bool {
    let Some((scheme, rest)) = address.split_once("://") else { return false };
    let authority = rest.split(['/', '?', '#']).next().unwrap_or_default();
    let is_port =
        |rest: &str| rest.strip_prefix(':').map_or(rest.is_empty(), |port| port.parse::<u16>().is_ok());
    let is_local = ["localhost", "127.0.0.1", "[::1]"]
        .iter()
        .any(|host| authority.strip_prefix(host).is_some_and(is_port));
    scheme.eq_ignore_ascii_case("https") || (scheme.eq_ignore_ascii_case("http") && is_local)
}

crate::redacted_debug!(StartUp { expires });
