//! The rules of an IDWS call, its response and its fault.

use segl_xmlsig::xml::Element;

use super::{Findings, rule};
use crate::diagnosis::Kind;
use crate::diagnosis::idws::IdwsSignature;
use crate::diagnosis::recognise::{Recognised, security_part};
use crate::envelope::{Block, Dialect, Parsed, SoapVersion};
use crate::error::Result;
use crate::token::TokenKind;
use crate::wire::ns;

impl Findings {
    pub(super) fn idws_message<'d, 'a>(
        &mut self,
        message: &Recognised<'_, 'd, 'a>,
        parsed: &Parsed<'d, 'a>,
    ) -> Result<()> {
        let (soap, body) = parsed.envelope()?;
        self.add_refusal(parsed.block(Block::Framework).unwrap_or(parsed.root), parsed.check_framework());
        if message.kind == Kind::IdwsFault {
            body.children().take(1).for_each(|fault| self.soap_fault(fault, soap));
            return Ok(());
        }
        self.dialect(parsed, soap);
        self.message_id(parsed);
        self.ids(parsed)?;
        parsed.block(Block::Hsuid).into_iter().for_each(|header| self.hsuid(header));
        parsed.block(Block::Whitelisting).into_iter().for_each(|header| self.whitelisting(header));
        let is_call = message.kind == Kind::IdwsRequest;
        if is_call {
            self.call_token(message, parsed);
        }
        let place = parsed.block(Block::Security).or(parsed.header).unwrap_or(parsed.root);
        match parsed.message_signature {
            Some(signature) => self.idws_signature(parsed, signature, soap),
            None if is_call || parsed.dialect() == Dialect::Xua => {
                let message = "the message is not signed; sign its body, timestamp, headers and any token, in wsse:Security";
                self.add(place, rule::SIGNATURE_MISSING, message);
            }
            None => {
                let message =
                    "the response is not signed, which only Liberty contracts allow; a client may refuse it";
                self.warn(place, rule::SIGNATURE_MISSING, message);
            }
        }
        Ok(())
    }

    /// Clients in use mix the dialects and misspell a namespace, so these are warnings.
    fn dialect(&mut self, parsed: &Parsed<'_, '_>, soap: SoapVersion) {
        if (parsed.dialect() == Dialect::Liberty) != (soap == SoapVersion::V1_1) {
            let message = "the message is in neither dialect; Liberty is SOAP 1.1 with sbf:Framework, and XUA is SOAP \
                           1.2 without it";
            self.warn(parsed.root, rule::DIALECT, message);
        }
        if let Some(security) = parsed.block(Block::Security)
            && !soap.must_understand(security)
            && security.attribute("mustUnderstand").is_none()
        {
            self.warn(
                security,
                rule::XML_ATTRIBUTE_MISSING,
                "wsse:Security lacks mustUnderstand; set it to 1",
            );
        }
        if let Some(reference) = security_part(parsed, "SecurityTokenReference")
            && reference.tag().attribute(ns::WSSE11, "TokenType").is_none()
        {
            let message = format!(
                "the SecurityTokenReference has no TokenType in the namespace {}; add it, or check that spelling",
                ns::WSSE11
            );
            self.warn(reference, rule::XML_ATTRIBUTE_MISSING, message);
        }
    }

    fn message_id(&mut self, parsed: &Parsed<'_, '_>) {
        let Some(place) = parsed.block(Block::MessageId) else { return };
        let cure = "write urn:uuid: and a random UUID";
        match parsed.block_text(Block::MessageId) {
            None => self.add(place, rule::VALUE, format!("wsa:MessageID is empty; {cure}")),
            Some(id) if !id.contains(':') => {
                self.warn(place, rule::IDENTIFIER_FORM, format!("wsa:MessageID is not a URI; {cure}"));
            }
            Some(_) => {}
        }
    }

    fn ids(&mut self, parsed: &Parsed<'_, '_>) -> Result<()> {
        let header = parsed.header.unwrap_or(parsed.root);
        if parsed.repeats_an_id()? {
            let message = "two elements outside the body's content have the same ID; give each its own";
            self.add(header, rule::ID_REPEATED, message);
        }
        if parsed.has_card_id() && parsed.header_token().is_some() {
            self.add(
                header,
                rule::ELEMENT_UNKNOWN,
                "the call has both a token and an ID card; send one of them",
            );
        }
        Ok(())
    }

    fn call_token<'d, 'a>(&mut self, message: &Recognised<'_, 'd, 'a>, parsed: &Parsed<'d, 'a>) {
        match parsed.block(Block::Security) {
            None => self.lacks_header(parsed, Block::Security),
            Some(security) if message.carried.is_empty() => {
                self.lacks(security, "wsse:Security", "the token")
            }
            Some(_) => {}
        }
        for (element, token) in self.carried(message) {
            if message.kind_of(&token) != TokenKind::Idws {
                let message =
                    "the token is not for a service; exchange it at Bst2Idws, and send the token from there";
                self.add(element, rule::TOKEN_KIND, message);
            }
            token
                .unverified()
                .into_iter()
                .for_each(|assertion| self.valid_when_sent(parsed, element, assertion));
        }
    }

    fn idws_signature<'d, 'a>(
        &mut self,
        parsed: &Parsed<'d, 'a>,
        element: Element<'d, 'a>,
        soap: SoapVersion,
    ) {
        let IdwsSignature { parts, integrity, .. } = IdwsSignature::check(parsed, element);
        self.timestamp(parsed);
        if self.require(element, integrity).is_none() {
            return;
        }
        let headers =
            parsed.header.iter().flat_map(Element::children).filter(|&header| {
                soap.is_for_receiver(header) && Some(header) != parsed.block(Block::Security)
            });
        for unsigned in headers.chain(security_part(parsed, "BinarySecurityToken")) {
            if !parts.iter().any(|(part, _)| part.contains(unsigned)) {
                let message = "the signature does not cover this, so a receiver ignores it or refuses the message; sign it";
                self.warn(unsigned, rule::SIGNATURE_MISSING, message);
            }
        }
    }
}
