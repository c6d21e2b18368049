//! Which headers and which body each kind of DGWS message has.

use segl_xmlsig::xml::Element;

use super::card::LenientCard;
use super::{Findings, grammar, rule};
use crate::card::DgwsVersion;
use crate::envelope::{Addressing, Block, Headers, Parsed, SoapVersion};
use crate::error::{Fault, Result};
use crate::wstrust::{Direction, TrustBody};

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Request,
    Reply,
    Fault,
    WsTrust(Direction),
}

/// An envelope, and what it appears to be.
struct Linted<'p, 'd, 'a> {
    parsed: &'p Parsed<'d, 'a>,
    headers: Headers,
    card: Option<LenientCard<'d, 'a>>,
    kind: Kind,
    version: DgwsVersion,
}

impl Findings {
    pub(super) fn dgws_message(&mut self, parsed: &Parsed<'_, '_>) -> Result<()> {
        let trust = TrustBody::read(parsed)?;
        let card = parsed.header_card.or(trust.as_ref().and_then(|body| body.card));
        if let Some(card) = card {
            self.add_refusal(card, parsed.only_card(Some(card)).map(drop));
        }
        let card = card.map(LenientCard::read);
        card.iter().for_each(|card| self.card(card));

        let (headers, fault) = (Headers::read(parsed), parsed.fault());
        let kind = match &trust {
            Some(body) => Kind::WsTrust(body.direction),
            None if fault.is_some() => Kind::Fault,
            None if headers.in_response_to().is_some() => Kind::Reply,
            None if card.is_none() && headers.is_flow_finished().is_some() => Kind::Reply,
            None => Kind::Request,
        };
        // An answer has its request's version, which need not be that of the provider's card.
        let is_zoneless = matches!(parsed.timestamp_part("Created"), Ok(Some(time)) if !time.has_zone);
        let version = match card.as_ref().map(|card| card.version) {
            Some(version) if kind != Kind::Reply || version == DgwsVersion::V1_1 => version,
            _ if is_zoneless => DgwsVersion::V1_0,
            _ => DgwsVersion::V1_0_1,
        };
        if let Some(security) = parsed.block(Block::Security) {
            self.schema(security, &grammar::SECURITY, version);
        }
        let Ok((soap, body)) = parsed.envelope() else { return Ok(()) };
        let linted = Linted { parsed, headers, card, kind, version };
        self.security(&linted, soap);
        self.medcom(&linted, fault.as_ref());
        parsed.block(Block::Hsuid).into_iter().for_each(|header| self.hsuid(header));
        parsed.block(Block::Whitelisting).into_iter().for_each(|header| self.whitelisting(header));
        if version == DgwsVersion::V1_1 {
            self.addressing(&linted);
        }
        match (trust, fault.zip(body.children().next())) {
            (Some(body), _) if body.direction == Direction::Request => {
                self.schema(body.element, &grammar::TOKEN_REQUEST, version);
            }
            (Some(body), _) => self.schema(body.element, &grammar::TOKEN_RESPONSE, version),
            (None, Some((fault, element))) => self.fault(element, &fault, soap),
            (None, None) => {}
        }
        Ok(())
    }

    fn security(&mut self, linted: &Linted<'_, '_, '_>, soap: SoapVersion) {
        let Linted { parsed, kind, version, .. } = *linted;
        let Some(security) = parsed.block(Block::Security) else {
            return self.lacks_header(parsed, Block::Security);
        };
        let headers = parsed.header.iter().flat_map(Element::children);
        let first =
            headers.filter(|header| soap.is_for_receiver(*header)).find(|header| !Addressing::has(*header));
        if first != Some(security) {
            let message = "only WS-Addressing headers may come before wsse:Security; put it first";
            self.add(security, rule::ELEMENT_ORDER, message);
        }
        match (kind, parsed.header_card) {
            (Kind::Request, None) => self.lacks(security, "wsse:Security", "the ID card"),
            (Kind::Fault | Kind::WsTrust(_), Some(card)) => {
                let message = "a fault or a token service's message has no card in its header; remove it";
                self.add(card, rule::ELEMENT_UNKNOWN, message);
            }
            _ => {}
        }
        let must_be_signed = linted.headers.security_level() == Some(5)
            || (version == DgwsVersion::V1_1
                && !matches!(kind, Kind::Fault | Kind::WsTrust(Direction::Response)));
        match parsed.message_signature {
            Some(signature) => {
                self.add_refusal(signature, parsed.check_references(version.into(), signature))
            }
            None if must_be_signed => {
                let message =
                    "in DGWS 1.1 and at level 5 the message is signed; add its signature after the card";
                self.add(security, rule::SIGNATURE_MISSING, message);
            }
            None => {}
        }
    }

    fn medcom(&mut self, linted: &Linted<'_, '_, '_>, fault: Option<&Fault>) {
        let Linted { parsed, kind, version, .. } = *linted;
        let is_from_sts = matches!(kind, Kind::WsTrust(_)) || fault.is_some_and(is_from_sts);
        let Some(header) = parsed.block(Block::Medcom) else {
            // A DGWS 1.1 fault has no card to show its version, but it has addressing headers.
            let is_v1_1 =
                version == DgwsVersion::V1_1 || (kind == Kind::Fault && linted.headers.action().is_some());
            if !is_from_sts && !is_v1_1 {
                self.lacks_header(parsed, Block::Medcom);
            }
            return;
        };
        if is_from_sts {
            return self.add(
                header,
                rule::ELEMENT_UNKNOWN,
                "a token service's message has no medcom:Header; remove it",
            );
        }
        self.schema(header, &grammar::MEDCOM, version);
        let part = |local: &str| header.subtree().find(|part| part.name().local() == local);
        for local in ["InResponseToMessageID", "FlowStatus"] {
            if kind == Kind::Reply && part(local).is_none() {
                self.lacks(header, "a reply's medcom:Header", &format!("medcom:{local}"));
            }
        }
        let Some((stated, place)) = linted.headers.security_level().zip(part("SecurityLevel")) else {
            return;
        };
        let level = match &linted.card {
            _ if parsed.message_signature.is_some() && version != DgwsVersion::V1_1 => Some(5),
            Some(card) => card.level(),
            None => Some(1).filter(|_| kind == Kind::Reply),
        };
        // The header has the 1.0.1 scale, on which a 1.1 card of level 3 may be level 4.
        let fits =
            |&level: &u8| level == stated || (version == DgwsVersion::V1_1 && (level, stated) == (3, 4));
        if let Some(level) = level.filter(|level| stated != 5 && !fits(level)) {
            let message =
                format!("medcom:SecurityLevel is not the level of the card and the signature; write {level}");
            self.add(place, rule::LEVEL, message);
        }
    }

    fn addressing(&mut self, linted: &Linted<'_, '_, '_>) {
        let extra = match linted.kind {
            Kind::Request => Some(Block::ReplyTo),
            Kind::Reply => Some(Block::RelatesTo),
            _ => None,
        };
        for block in [Block::MessageId, Block::To, Block::Action].into_iter().chain(extra) {
            if linted.parsed.block(block).is_none() {
                self.lacks_header(linted.parsed, block);
            }
        }
        let id = linted.headers.wsa.message_id.as_deref().unwrap_or_default();
        let groups = id.rsplit(':').next().unwrap_or_default().split('-');
        let is_hex = |group: &str| group.bytes().all(|byte| byte.is_ascii_hexdigit());
        let is_uuid = groups.clone().map(str::len).eq([8, 4, 4, 4, 12]) && groups.clone().all(is_hex);
        if let Some(place) = linted.parsed.block(Block::MessageId).filter(|_| !is_uuid) {
            self.add(
                place,
                rule::IDENTIFIER_FORM,
                "wsa:MessageID is not a UUID; write urn:uuid: and a random one",
            );
        }
    }

    pub(super) fn fault(&mut self, element: Element<'_, '_>, fault: &Fault, soap: SoapVersion) {
        self.soap_fault(element, soap);
        if is_from_sts(fault) {
            if fault.actor().is_none() {
                self.lacks(element, "a token service's fault", "faultactor");
            }
        } else if fault.dgws_code().is_none_or(str::is_empty) && !fault.code().starts_with("dgws:") {
            self.lacks(element, "the fault's detail", "medcom:FaultCode");
        }
    }

    pub(super) fn soap_fault(&mut self, element: Element<'_, '_>, soap: SoapVersion) {
        let schema =
            if soap == SoapVersion::V1_1 { &grammar::SOAP_1_1_FAULT } else { &grammar::SOAP_1_2_FAULT };
        self.schema(element, schema, DgwsVersion::default());
    }

    pub(super) fn lacks_header(&mut self, parsed: &Parsed<'_, '_>, block: Block) {
        self.lacks(parsed.header.unwrap_or(parsed.root), "the envelope's header", block.label());
    }
}

fn is_from_sts(fault: &Fault) -> bool {
    fault.code().starts_with("wst:") || (fault.actor().is_some() && fault.dgws_code().is_none())
}
