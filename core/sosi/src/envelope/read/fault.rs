//! Reads SOAP faults, in both versions of SOAP.

use std::borrow::Cow;

use segl_xmlsig::limits::Limits;
use segl_xmlsig::xml::{Content, Document, Element, strip_declaration};

use super::input::{Decoded, Input};
use super::parsed::Parsed;
use super::scan::{Body, scan};
use super::sniff;
use crate::envelope::mime::Package;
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

    /// The fault in the body, if the body was kept and has one.
    pub(crate) fn fault(&self) -> Option<Fault> {
        fault_in(self.body?, self.soap?)
    }
}

impl Input<'_> {
    /// The fault in an answer, whatever is wrong with its headers, and however large its detail.
    ///
    /// Gateways and adapters hand a fault on unchecked. So none is found where another parser could find another body.
    #[doc(hidden)]
    pub fn find_fault(self, limits: &Limits) -> Option<Fault> {
        let Decoded { text, package } = self.decode_lossily(limits).ok()?;
        package.iter().try_for_each(Package::check_is_not_xml).ok()?;
        let text = text.trim_ascii_start();
        parse_fault(text, limits).or_else(|| parse_fault(&without_header(text)?, limits))
    }
}

fn parse_fault(text: &str, limits: &Limits) -> Option<Fault> {
    let is_body = |part: &Element<'_, '_>| part.name().local() == "Body";
    let mut outline = |element: Element<'_, '_>| {
        let is_kept = match element.depth() {
            2 => is_body(&element),
            3 => SoapVersion::of(element, "Fault").is_some(),
            _ => true,
        };
        if is_kept { Content::Keep } else { Content::Skip }
    };
    let document = Document::parse_with(text, limits, &mut outline).or_else(|_| {
        // The detail may have more elements than a tree may. Those at its top say the most.
        let mut shallow = |element: Element<'_, '_>| {
            let is_deep = element.depth() > 4 && element.name().local() != "FaultCode";
            let is_detail = |part: Element<'_, '_>| part.name().local().eq_ignore_ascii_case("detail");
            if is_deep && element.parent().is_some_and(is_detail) { Content::Skip } else { outline(element) }
        };
        Document::parse_with(text, limits, &mut shallow)
    });
    let document = document.ok()?;
    let soap = SoapVersion::of(document.root(), "Envelope")?;
    let mut bodies = document.root().children().filter(is_body);
    fault_in(bodies.next().filter(|body| body.is(soap.namespace(), "Body") && bodies.next().is_none())?, soap)
}

/// `text` without a header that need not be well formed: all from its start tag to the body's. It is not cut out if it
/// has a comment, CDATA section or processing instruction, in which that start tag could be mere text.
fn without_header(text: &str) -> Option<String> {
    let start_of =
        |local| text.match_indices('<').map(|(at, _)| at).find(|at| sniff::name(&text[at + 1..]).1 == local);
    let (start, end) = (start_of("Header")?, start_of("Body")?);
    let (before, header) = (&text[..start], text.get(start..end)?);
    let is_plain = |markup: &str| !markup.contains("<!") && !markup.contains("<?");
    (is_plain(strip_declaration(before)) && is_plain(header)).then(|| [before, &text[end..]].concat())
}

/// The fault among the elements of `body`. Its parts may come in any order, and be qualified.
fn fault_in(body: Element<'_, '_>, soap: SoapVersion) -> Option<Fault> {
    let fault = body.children().find(|top| SoapVersion::of(*top, "Fault").is_some())?;
    let part = |names: [&str; 2]| fault.children().find(|part| names.contains(&part.name().local()));
    let text = |element: Element<'_, '_>| element.trimmed_text().map(Cow::into_owned);
    let texts = |names| {
        part(names)
            .into_iter()
            .flat_map(|part| part.subtree())
            .filter_map(text)
            .filter(|text| !text.is_empty())
    };
    let mut outer_codes = Vec::from_iter(texts(["faultcode", "Code"]));
    let mut details = part(["detail", "Detail"]).into_iter().flat_map(|detail| detail.subtree());
    Some(Fault {
        code: outer_codes.pop().unwrap_or_default(),
        outer_codes,
        is_alone: SoapVersion::of(fault, "Fault") == Some(soap) && body.children().nth(1).is_none(),
        dgws_code: details
            .find(|detail| detail.name().local() == "FaultCode" || detail.is(ns::SBF, "faultcode"))
            .and_then(text),
        text: match part(["faultstring", "Reason"]) {
            // Some services put HTML there.
            Some(string) if string.name().local() == "faultstring" => {
                string.all_text().trim_ascii().to_owned()
            }
            _ => texts(["faultstring", "Reason"]).next().unwrap_or_default(),
        },
        actor: part(["faultactor", "Role"]).and_then(text),
    })
}
