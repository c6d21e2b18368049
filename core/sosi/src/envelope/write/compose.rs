//! Puts the headers of DGWS or IDWS into an envelope. One that Segl makes itself starts as an empty skeleton.

use segl_xmlsig::dsig::{Covered, DsigError, Feed, PendingSignature};
use segl_xmlsig::limits::{Limit, Limits};
use segl_xmlsig::xml::{Document, Element, strip_declaration};

use super::idws::{self, Idws};
use super::message::{ExpectedReply, Message, PendingMessage, SignatureSlot};
use crate::card::{DgwsVersion, IdCard, check_own_signature, ids};
use crate::envelope::coverage::Coverage;
use crate::envelope::headers::{Headers, Medcom, WsaHeaders};
use crate::envelope::mime::{Attachment, Packaging, check_header_value};
use crate::envelope::read::{Body, Decoded, Input, MessageReader, Parsed};
use crate::envelope::soap::{Addressing, Block, Dialect, SoapVersion};
use crate::envelope::splice::Splice;
use crate::envelope::spool::Spool;
use crate::error::{Error, ErrorCode, Result};
use crate::signer::Algorithm;
use crate::time::Instant;
use crate::token;
use crate::wire::{ExpandedName, Xml, ns};

/// What the application can add to a call or a reply.
#[derive(Clone, Default)]
pub(crate) struct Extras {
    /// Whole elements. Each replaces the envelope's header of that name.
    pub(crate) headers: Vec<String>,
    pub(crate) removed_headers: Vec<String>,
    pub(crate) attachments: Vec<Attachment>,
    pub(crate) algorithm: Algorithm,
}

/// What is written into an envelope.
pub(crate) struct Plan<'p> {
    /// Decides how times and IDs are written.
    pub(crate) version: DgwsVersion,
    /// What the signature covers, if the message is signed.
    pub(crate) coverage: Coverage,
    pub(crate) now: Instant,
    pub(crate) card: Option<&'p IdCard>,
    /// Set for an IDWS message, which has no card.
    pub(crate) idws: Option<Idws<'p>>,
    pub(crate) is_signed: bool,
    pub(crate) security_id: Option<String>,
    pub(crate) medcom: Option<Medcom>,
    /// The WS-Addressing headers, which are written only if `wsa.version` is set.
    pub(crate) wsa: WsaHeaders,
    /// The action for HTTP, where the envelope states none.
    pub(crate) action: Option<String>,
    pub(crate) extras: &'p Extras,
    /// Headers that Segl adds. They are written like those in `extras`.
    pub(crate) own_headers: Vec<String>,
    pub(crate) expected_reply: Option<ExpectedReply>,
}

impl<'p> Plan<'p> {
    pub(crate) fn new(version: DgwsVersion, extras: &'p Extras, now: Instant) -> Self {
        Self {
            version,
            coverage: version.into(),
            now,
            card: None,
            idws: None,
            is_signed: false,
            security_id: None,
            medcom: None,
            wsa: WsaHeaders::default(),
            action: None,
            extras,
            own_headers: Vec::new(),
            expected_reply: None,
        }
    }

    /// The plan of a signed IDWS message.
    pub(crate) fn for_idws(idws: Idws<'p>, extras: &'p Extras, now: Instant) -> Result<Self> {
        Ok(Self {
            coverage: Coverage::Idws,
            is_signed: true,
            own_headers: Vec::from_iter(idws.framework()?),
            idws: Some(idws),
            ..Self::new(DgwsVersion::V1_1, extras, now)
        })
    }
}

/// The limits for reading an outgoing message. Its size is not limited here: that is for the receiver to do.
pub(super) fn limits() -> Limits {
    Limits::default().with(Limit::MessageBytes, usize::MAX)
}

/// Writes into `envelope` what `plan` decides, given the headers that it has already.
pub(crate) fn compose<'p>(
    envelope: Input<'_>,
    plan: impl FnOnce(&Headers) -> Result<Plan<'p>>,
) -> Result<PendingMessage> {
    write(envelope, plan)?.prepare()
}

/// As [`compose`], but it drops `envelope` before it prepares the signature, to lower peak memory.
pub(crate) fn compose_taking<'p>(
    envelope: Spool,
    plan: impl FnOnce(&Headers) -> Result<Plan<'p>>,
) -> Result<PendingMessage> {
    let written = write((&envelope).into(), plan)?;
    drop(envelope);
    written.prepare()
}

/// A message whose signature has not been prepared.
struct Written<'p> {
    message: Message,
    signature_at: usize,
    plan: Plan<'p>,
}

impl Written<'_> {
    fn prepare(self) -> Result<PendingMessage> {
        let Self { message, signature_at, plan } = self;
        let slot = plan.read_back(&message, &limits())?;
        let slot = slot.map(|signature| {
            let mut slot = SignatureSlot::new(signature, signature_at, plan.version, plan.extras.algorithm);
            if let Some(idws) = &plan.idws {
                slot.key = idws.key_reference();
            }
            slot
        });
        Ok(PendingMessage { message, slot })
    }
}

fn write<'p>(envelope: Input<'_>, plan: impl FnOnce(&Headers) -> Result<Plan<'p>>) -> Result<Written<'p>> {
    let limits = limits();
    let as_argument = |error: Error| error.recast(ErrorCode::InvalidArgument, "the body or envelope to send");
    let Decoded { text, package } = envelope.decode(&limits).map_err(as_argument)?;
    let reader = MessageReader::new(&limits, Body::Skip);
    let (document, scanned) = reader.scan(&text, package.is_some()).map_err(as_argument)?;
    let parsed = Parsed::new(&document, &scanned).map_err(as_argument)?;
    let (soap, body) = parsed.envelope().map_err(as_argument)?;
    let present = Headers::read(&parsed);
    let plan = plan(&present)?;

    let given = envelope.stated_action(package.as_ref());
    let action = [plan.wsa.action.as_deref(), plan.action.as_deref(), present.action(), given.as_deref()];
    let action = action.into_iter().flatten().next().map(str::to_owned);
    check_header_value("the action", action.as_deref().unwrap_or_default())?;
    if action.as_deref().is_some_and(|action| action.contains(['"', '\\'])) {
        return Err(Error::argument("the action must be a URI; give it without quotes"));
    }
    let packaging = Packaging::new(soap, package.as_ref(), &scanned.includes, &plan.extras.attachments)?;
    // The text may have been decoded from another character set than the UTF-8 that it is sent in.
    let start = text.len() - strip_declaration(&text).len();
    let edits = plan.edits(&parsed, soap, body)?;
    let (bytes, gaps, signature_at) =
        packaging.around(|bytes| edits.apply(&text, start..text.len(), bytes)).map_err(as_argument)?;

    let message_id = plan.medcom.as_ref().and_then(|medcom| medcom.message_id.clone());
    let body = Spool::with_gaps(bytes, gaps, Some(packaging.content_type(action.as_deref())));
    let message = Message {
        action,
        message_id: message_id.or_else(|| plan.wsa.message_id.clone()),
        expected_reply: plan.expected_reply.clone(),
        ..Message::new(body, soap, parsed.status(soap))
    };
    Ok(Written { message, signature_at, plan })
}

impl<'p> Plan<'p> {
    fn signs_parts(&self) -> bool {
        self.is_signed && self.coverage != Coverage::Envelope
    }

    fn edits(&self, parsed: &Parsed<'_, '_>, soap: SoapVersion, body: Element<'_, '_>) -> Result<Splice<'p>> {
        let mut splice = Splice::default();
        self.give_id(body, "body", &mut splice);
        if self.is_signed && !self.signs_parts() && ids(parsed.root.tag()).next().is_none() {
            splice.add_attribute(parsed.root, "id", "Envelope");
        }
        let added = self.write_headers(parsed, soap, &mut splice)?;
        let (timestamp, security_tag) = match &self.idws {
            Some(idws) => idws.write_security(soap, self.now)?,
            None => self.write_security()?,
        };
        let fill_security = |splice: &mut Splice<'p>, start: usize, end: usize| {
            splice.insert(start, timestamp);
            splice.insert(start, self.card.map_or("", IdCard::xml));
            splice.mark(end);
        };
        let fill_header = |splice: &mut Splice<'p>, start: usize, end: usize| {
            if let Some(security) = parsed.block(Block::Security) {
                let replaced = [parsed.timestamp, parsed.header_card, parsed.message_signature];
                replaced.into_iter().flatten().for_each(|part| splice.remove(part));
                let names_key = |part: &Element<'_, '_>| {
                    ["SecurityTokenReference", "BinarySecurityToken"]
                        .iter()
                        .any(|name| part.is(ns::WSSE, name))
                };
                let earlier = security.children().filter(|part| self.idws.is_some() && names_key(part));
                earlier.for_each(|part| splice.remove(part));
                splice.inside(security, |splice, content| fill_security(splice, content.start, content.end));
            } else {
                splice.insert(start, security_tag);
                fill_security(splice, start, start);
                splice.insert(start, "</wsse:Security>");
            }
            splice.insert(end, added);
        };
        if let Some(header) = parsed.header {
            splice.inside(header, |splice, content| fill_header(splice, content.start, content.end));
        } else {
            let at = body.span().start;
            // The root's prefix is bound to SOAP wherever the root's children are.
            let name = parsed.root.name().qualified().strip_suffix("Envelope").unwrap_or_default();
            splice.insert(at, format!("<{name}Header>"));
            fill_header(&mut splice, at, at);
            splice.insert(at, format!("</{name}Header>"));
        }
        Ok(splice)
    }

    /// The timestamp, and the start tag of a new `wsse:Security`.
    fn write_security(&self) -> Result<(String, String)> {
        let timestamp = Xml::build(|xml| {
            let attributes = [("xmlns:wsu", ns::WSU), ("Id", "timestamp")];
            xml.element("wsu:Timestamp", &attributes[..1 + usize::from(self.signs_parts())], |xml| {
                xml.leaf("wsu:Created", &[], &self.version.write_time(self.now));
            });
        })?;
        let attributes = [("xmlns:wsse", ns::WSSE), ("id", self.security_id.as_deref().unwrap_or_default())];
        let attributes = &attributes[..1 + usize::from(self.security_id.is_some())];
        Ok((timestamp, Xml::build(|xml| xml.start("wsse:Security", attributes))?))
    }

    /// Returns the headers to append. In `splice`, it removes the headers that they replace, and gives an ID to each
    /// remaining header that is to be signed.
    fn write_headers(
        &self,
        parsed: &Parsed<'_, '_>,
        soap: SoapVersion,
        splice: &mut Splice<'p>,
    ) -> Result<String> {
        let limits = limits();
        let as_argument = |error| Error::xml(error).recast(ErrorCode::InvalidArgument, "a header to add");
        let given = self.extras.headers.iter().chain(&self.own_headers);
        let given =
            given.map(|header| Document::parse(strip_declaration(header), &limits).map_err(as_argument));
        let given = given.collect::<Result<Vec<_>>>()?;
        let is_same = |one: Element<'_, '_>, other: Element<'_, '_>| {
            let block = Block::of(one, soap);
            (block.is_some() && block == Block::of(other, soap))
                || one.is(&other.name().namespace().decode(), other.name().local())
        };
        let removed = self.extras.removed_headers.iter().map(|name| ExpandedName::parse(name));
        let removed = removed.collect::<Result<Vec<_>>>()?;
        let own = given.iter().map(Document::root).find_map(|root| {
            Block::of(root, soap).filter(|block| match block {
                Block::Security | Block::Medcom => true,
                Block::Framework
                | Block::Hsuid
                | Block::Whitelisting
                | Block::OnBehalfOf
                | Block::BreakGlass => false,
                _ => self.wsa.version.is_some(),
            })
        });
        if let Some(block) = own {
            return Err(Error::argument(format!(
                "Segl writes {} itself; use its settings for that",
                block.label()
            )));
        }
        for (index, header) in parsed.header.iter().flat_map(Element::children).enumerate() {
            let block = Block::of(header, soap);
            let is_replaced = (block == Some(Block::Medcom) && self.medcom.is_some())
                || (block == Some(Block::Framework) && self.idws.is_some())
                || given.iter().any(|new| is_same(header, new.root()))
                || (matches!(block, None | Some(Block::Framework | Block::OnBehalfOf))
                    && removed.iter().any(|name| name.is(header.name())));
            if is_replaced {
                splice.remove(header);
            } else if let Some(id) = block.and_then(Block::extra_id) {
                self.give_id(header, id, splice);
            } else if block.is_none() && self.signs_unread(header, soap) {
                self.give_id(header, &format!("wsa{index}"), splice);
            }
        }
        Xml::build(|xml| {
            self.write_wsa(parsed, splice, xml);
            if let Some(medcom) = &self.medcom {
                medcom.write(xml, Block::Medcom.extra_id().filter(|_| self.signs_parts()));
            }
            for (index, header) in given.iter().map(Document::root).enumerate() {
                if !given[index + 1..].iter().any(|later| is_same(header, later.root())) {
                    let mut splice = Splice::default();
                    if let Some(id) = Block::of(header, soap).and_then(Block::extra_id) {
                        self.give_id(header, id, &mut splice);
                    } else if self.signs_unread(header, soap) {
                        self.give_id(header, &format!("wsaadded{index}"), &mut splice);
                    }
                    xml.raw(&splice.applied_to(header));
                }
            }
        })
    }

    /// Whether the signature covers a header that Segl takes no value from.
    fn signs_unread(&self, header: Element<'_, '_>, soap: SoapVersion) -> bool {
        Addressing::has(header) || (self.idws.is_some() && idws::is_signed(header, soap))
    }

    fn write_wsa(&self, parsed: &Parsed<'_, '_>, splice: &mut Splice<'p>, xml: &mut Xml) {
        let Some(addressing) = self.wsa.version else { return };
        for (block, id) in Block::ADDRESSING {
            let value = match block {
                Block::MessageId => self.wsa.message_id.as_deref(),
                Block::RelatesTo => self.wsa.relates_to.as_deref(),
                Block::To => self.wsa.to.as_deref(),
                Block::Action => self.wsa.action.as_deref(),
                _ if self.idws.as_ref().is_some_and(|idws| idws.dialect == Dialect::Liberty) => None,
                _ => self.expected_reply.is_some().then(|| Addressing::anonymous(addressing)),
            };
            if let Some(present) = parsed.block(block) {
                if block == Block::ReplyTo || value.is_none() || parsed.block_text(block).as_deref() == value
                {
                    self.give_id(present, id, splice);
                    continue;
                }
                splice.remove(present);
            }
            let Some(value) = value else { continue };
            let wsu_id = self.idws.as_ref().map(|idws| idws.id(id));
            let attributes = &mut vec![("xmlns:wsa", addressing.namespace())];
            match &wsu_id {
                Some(id) => attributes.extend([("xmlns:wsu", ns::WSU), ("wsu:Id", id)]),
                None => attributes.extend(self.signs_parts().then_some(("Id", id))),
            }
            if block == Block::ReplyTo {
                xml.element(block.label(), attributes, |xml| xml.leaf("wsa:Address", &[], value));
            } else {
                xml.leaf(block.label(), attributes, value);
            }
        }
    }

    /// Gives a part that is to be signed its ID. In DGWS that is an unqualified `Id`, also beside a `wsu:Id`: the
    /// Seal.NET of 2008 finds no other.
    fn give_id(&self, element: Element<'_, '_>, id: &str, splice: &mut Splice<'p>) {
        if let Some(idws) = &self.idws {
            idws.give_id(element, id, splice);
        } else if self.signs_parts() && element.attribute("Id").is_none() {
            splice.add_attribute(element, "Id", id);
        }
    }

    /// Reads the message back as its receiver will, to prepare its signature and to check that the envelope has not
    /// broken the card's. It does nothing if neither is needed.
    fn read_back(&self, message: &Message, limits: &Limits) -> Result<Option<PendingSignature>> {
        let depends_on_context = self.card.is_some_and(IdCard::depends_on_context);
        if !self.is_signed && !depends_on_context {
            return Ok(None);
        }
        MessageReader::new(limits, Body::Skip).inlining(self.is_signed).read(message.into(), |parsed| {
            if let Some(card) = parsed.header_card.filter(|_| depends_on_context) {
                check_own_signature(card).map_err(|_| {
                    Error::argument(
                        "the card's signature covers the namespaces around it, and this envelope has others; get a \
                         card that is signed with exclusive canonicalisation",
                    )
                })?;
            }
            if let Some(token) = parsed.header_token().filter(|_| self.idws.as_ref().is_some_and(Idws::depends_on_context)) {
                token::check_own_signature(token).map_err(|_| {
                    Error::argument(
                        "the token's signature does not verify in this envelope; carry the token unchanged, and declare \
                         prefixes such as xs in the body, not on the envelope or its header",
                    )
                })?;
            }
            let prepare = || {
                parsed.streamed.digesting(|feed| self.prepare_signature(parsed, feed))?.map_err(|error| {
                    Error::dsig(error).recast(ErrorCode::InvalidArgument, "the envelope to sign")
                })
            };
            self.is_signed.then(prepare).transpose()
        })
    }

    fn prepare_signature(
        &self,
        parsed: &Parsed<'_, '_>,
        feed: Feed<'_>,
    ) -> Result<PendingSignature, DsigError> {
        if let Some(idws) = &self.idws {
            return idws.prepare_signature(parsed, self.extras.algorithm, feed);
        }
        let mut elements = vec![parsed.root];
        if self.signs_parts() {
            elements = parsed.addressing_headers().collect();
            elements.extend([parsed.body, parsed.header_card, parsed.timestamp].into_iter().flatten());
            elements.extend(Block::EXTRAS.iter().filter_map(|extra| parsed.block(extra.0)));
        }
        let id = |element: &Element<'_, '_>| {
            let id = element.attribute("Id").or_else(|| ids(element.tag()).next());
            id.map(|id| id.decode().into_owned())
        };
        let ids: Vec<_> = elements.iter().map(|element| id(element).unwrap_or_default()).collect();
        let covered = elements.iter().zip(&ids);
        let covered: Vec<_> = covered
            .map(|(&element, id)| Covered { id, element, enveloped: element == parsed.root })
            .collect();
        PendingSignature::prepare_with(&covered, self.extras.algorithm.hash(), &mut parsed.budget(), feed)
    }
}
