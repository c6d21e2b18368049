//! Reads SOAP faults, in both versions of SOAP.

use std::borrow::Cow;

use segl_xmlsig::xml::Element;

use super::parsed::Parsed;
use super::scan::{Body, scan};
use crate::envelope::soap::SoapVersion;
use crate::error::Fault;
use crate::wire::ns;

impl Parsed<'_, '_> {
    /// The HTTP status that SOAP's binding gives this envelope as an answer.
    pub(crate) fn status(&self, soap: SoapVersion) -> u16 {
        let blames_sender = || {
            let (document, _) =
                scan(self.text(), self.root.document().limits(), Body::Keep, None, false).ok()?;
            let path = ["Body", "Fault", "Code", "Value"];
            let value = path
                .into_iter()
                .try_fold(document.root(), |parent, local| parent.child(ns::SOAP12, local))?;
            Some(value.trimmed_text()?.rsplit(':').next() == Some("Sender"))
        };
        if !self.operation().is_some_and(|name| name.is(soap.namespace(), "Fault")) {
            200
        } else if soap == SoapVersion::V1_2 && blames_sender() == Some(true) {
            400
        } else {
            500
        }
    }

    /// Whether the body holds only a fault, in the envelope's own version of SOAP.
    pub(crate) fn is_fault_alone(&self) -> bool {
        let mut tops = self.body.iter().flat_map(Element::children);
        tops.next().is_some_and(|top| SoapVersion::of(top, "Fault") == self.soap) && tops.next().is_none()
    }

    /// The fault in the body, if the body was kept and is one. Its parts may come in any order.
    pub(crate) fn fault(&self) -> Option<Fault> {
        let fault = self.body?.children().next().filter(|top| SoapVersion::of(*top, "Fault").is_some())?;
        let part = |names: [&str; 2]| fault.children().find(|part| names.contains(&part.name().local()));
        let text = |element: Element<'_, '_>| element.trimmed_text().map(Cow::into_owned);
        let codes = part(["faultcode", "Code"]).into_iter().flat_map(|code| code.subtree());
        let reasons = part(["faultstring", "Reason"]).into_iter().flat_map(|reason| reason.subtree());
        let mut details = part(["detail", "Detail"]).into_iter().flat_map(|detail| detail.subtree());
        Some(Fault {
            code: codes.filter_map(text).last().unwrap_or_default(),
            dgws_code: details.find(|detail| detail.name().local() == "FaultCode").and_then(text),
            text: reasons.filter_map(text).next().unwrap_or_default(),
            actor: part(["faultactor", "Role"]).and_then(text),
        })
    }
}
