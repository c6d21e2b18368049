//! The envelope of a token exchange. Its receivers look for `wsu:Id`, and it has none of the headers of DGWS.

use segl_xmlsig::c14n::Budget;
use segl_xmlsig::dsig::{Covered, PendingSignature};
use segl_xmlsig::limits::Limits;
use segl_xmlsig::xml::{Document, Element};

use super::message::{Message, PendingMessage, SignatureSlot};
use crate::card::DgwsVersion;
use crate::envelope::soap::SoapVersion;
use crate::envelope::spool::Spool;
use crate::error::{Error, Result};
use crate::signer::Algorithm;
use crate::time::Instant;
use crate::wire::{Xml, ns};

/// The action of requests, and at the national token service of responses too.
const EXCHANGE_ACTION: &str = "http://docs.oasis-open.org/ws-sx/ws-trust/200512/RST/Issue";

pub(crate) struct ExchangeEnvelope<'a> {
    pub(crate) soap: SoapVersion,
    pub(crate) message_id: &'a str,
    pub(crate) relates_to: Option<&'a str>,
    pub(crate) body: &'a str,
    /// The algorithm and the time, if it is to be signed.
    pub(crate) signing: Option<(Algorithm, Instant)>,
}

impl ExchangeEnvelope<'_> {
    /// The message, with the HTTP `status` that it has as an answer.
    pub(crate) fn compose(&self, status: u16) -> Result<PendingMessage> {
        let text = self.write()?;
        let slot = self.signing.map(|(algorithm, _)| prepare_signature(&text, algorithm)).transpose()?;
        let body =
            Spool::from_memory(text.into(), Some(&format!("{}; charset=utf-8", self.soap.media_type())));
        let message = Message {
            action: Some("Issue".to_owned()),
            message_id: Some(self.message_id.to_owned()),
            ..Message::new(body, self.soap, status)
        };
        Ok(PendingMessage { message, slot })
    }

    fn write(&self) -> Result<String> {
        let root = [("xmlns:soap", self.soap.namespace()), ("xmlns:wsa", ns::WSA), ("xmlns:wsu", ns::WSU)];
        Xml::build(|xml| {
            xml.element("soap:Envelope", &root, |xml| {
                xml.element("soap:Header", &[], |xml| {
                    xml.leaf("wsa:Action", &[("wsu:Id", "action")], EXCHANGE_ACTION);
                    xml.leaf("wsa:MessageID", &[("wsu:Id", "messageID")], self.message_id);
                    if let Some(request) = self.relates_to {
                        xml.leaf("wsa:RelatesTo", &[("wsu:Id", "relatesTo")], request);
                    }
                    let Some((_, now)) = self.signing else { return };
                    let security =
                        [("xmlns:wsse", ns::WSSE), ("mustUnderstand", "1"), ("wsu:Id", "security")];
                    xml.element("wsse:Security", &security, |xml| {
                        xml.element("wsu:Timestamp", &[("wsu:Id", "ts")], |xml| {
                            xml.leaf("wsu:Created", &[], &now.whole_seconds().to_string());
                        });
                    });
                });
                xml.element("soap:Body", &[("wsu:Id", "body")], |xml| xml.raw(self.body));
            });
        })
    }
}

/// Covers the addressing headers, the timestamp and the body. The signature goes after the timestamp.
fn prepare_signature(text: &str, algorithm: Algorithm) -> Result<SignatureSlot> {
    let document = Document::parse(text, &Limits::default()).map_err(Error::xml)?;
    let (mut covered, mut signature_at) = (Vec::new(), 0);
    // A token lies deeper, and may have IDs of its own.
    let is_part = |element: &Element<'_, '_>| element.depth() <= 4 && !element.is(ns::WSSE, "Security");
    for element in document.elements().filter(is_part) {
        if element.is(ns::WSU, "Timestamp") {
            signature_at = element.span().end;
        }
        let id = element.tag().attribute(ns::WSU, "Id");
        covered.extend(id.map(|id| Covered { id: id.raw(), element, enveloped: false }));
    }
    let mut budget = Budget::for_message(text.len(), document.limits());
    let signature =
        PendingSignature::prepare(&covered, algorithm.hash(), &mut budget).map_err(Error::dsig)?;
    Ok(SignatureSlot::new(signature, signature_at, DgwsVersion::V1_1, algorithm))
}
