//! A login that waits at a gateway, on the wire.

use segl_xmlsig::base64;
use segl_xmlsig::xml::Element;

use super::GW;
use crate::client::GatewayLogin;
use crate::error::{Error, ErrorCode, Result};
use crate::wire::{Xml, ns};

const ELEMENT: &str = "requestIdCardDigestForSigningResponse";

impl GatewayLogin {
    pub(super) fn write(&self, xml: &mut Xml) {
        xml.element(&format!("gw:{ELEMENT}"), &[("xmlns:gw", GW)], |xml| {
            xml.leaf("ds:DigestValue", &[("xmlns:ds", ns::DS)], &base64::encode(&self.bytes_to_sign));
            xml.leaf("gw:BrowserUrl", &[], &self.browser_url);
        });
    }

    /// Reads the child of `parent` that [`Self::write`] wrote.
    pub(super) fn read(parent: Element<'_, '_>) -> Result<Self> {
        let read = || {
            let login = parent.child(GW, ELEMENT)?;
            let bytes_to_sign = base64::decode(&login.child(ns::DS, "DigestValue")?.text()?)?;
            let browser_url = login.child(GW, "BrowserUrl")?.trimmed_text()?.into_owned();
            // Programs hand it to the desktop to open, which would run other kinds of address.
            let is_web = ["http://", "https://"].iter().any(|scheme| browser_url.starts_with(scheme))
                && browser_url.bytes().all(|byte| byte.is_ascii_graphic() && byte != b'"');
            (is_web && !bytes_to_sign.is_empty()).then_some(Self { bytes_to_sign, browser_url })
        };
        read().ok_or_else(|| {
            let message =
                "the gateway's answer lacks the bytes to sign, or a BrowserUrl that is http or https";
            Error::new(ErrorCode::EnvelopeInvalid, message)
        })
    }
}
