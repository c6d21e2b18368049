//! SOAP's two versions, and the header blocks that Segl knows.

use segl_xmlsig::xml::Element;

use crate::wire::ns;

/// A version of SOAP.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum SoapVersion {
    /// SOAP 1.1, which most DGWS services use.
    #[default]
    V1_1,
    /// SOAP 1.2, which the IHE services use.
    V1_2,
}

impl SoapVersion {
    pub(super) const ALL: [Self; 2] = [Self::V1_1, Self::V1_2];

    pub(crate) fn namespace(self) -> &'static str {
        match self {
            Self::V1_1 => ns::SOAP11,
            Self::V1_2 => ns::SOAP12,
        }
    }

    pub(crate) fn media_type(self) -> &'static str {
        match self {
            Self::V1_1 => "text/xml",
            Self::V1_2 => "application/soap+xml",
        }
    }

    /// The version of the SOAP element `local`, if `element` is that.
    #[inline]
    pub(crate) fn of(element: Element<'_, '_>, local: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|version| element.is(version.namespace(), local))
    }

    /// Whether a header block is meant for the service itself, rather than for an intermediary.
    pub(crate) fn is_for_receiver(self, block: Element<'_, '_>) -> bool {
        let name = if self == Self::V1_1 { "actor" } else { "role" };
        block.tag().attribute(self.namespace(), name).is_none_or(|actor| {
            matches!(
                actor.decode().trim_ascii(),
                "" | "http://schemas.xmlsoap.org/soap/actor/next"
                    | "http://www.w3.org/2003/05/soap-envelope/role/next"
                    | "http://www.w3.org/2003/05/soap-envelope/role/ultimateReceiver"
            )
        })
    }

    pub(crate) fn must_understand(self, block: Element<'_, '_>) -> bool {
        let flag = block.tag().attribute(self.namespace(), "mustUnderstand");
        flag.is_some_and(|flag| !matches!(flag.decode().trim_ascii(), "0" | "false"))
            && self.is_for_receiver(block)
    }
}

/// A dialect of IDWS.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Dialect {
    /// The Liberty Basic SOAP binding: SOAP 1.1, with the header `sbf:Framework`.
    Liberty,
    /// OIO IDWS 1.1 and IDWS XUA: SOAP 1.2, without it.
    Xua,
}

impl Dialect {
    pub(super) const LIBERTY_VERSION: &str = "2.0";
    pub(super) const LIBERTY_PROFILE: &str = "urn:liberty:sb:profile:basic";

    /// `liberty` or `xua`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Liberty => "liberty",
            Self::Xua => "xua",
        }
    }

    /// The dialect with this [`Self::name`].
    pub fn from_name(name: &str) -> Option<Self> {
        [Self::Liberty, Self::Xua].into_iter().find(|known| known.name() == name)
    }
}

/// A version of WS-Addressing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Addressing {
    /// The W3C's version 1.0.
    #[default]
    V2005,
    /// The submission of August 2004, which older SOSI components use.
    V2004,
}

impl Addressing {
    /// The headers of WS-Addressing. Segl answers on the request's own connection, whatever address they name.
    const HEADERS: [&'static str; 7] =
        ["MessageID", "RelatesTo", "To", "Action", "ReplyTo", "FaultTo", "From"];

    pub(crate) fn namespace(self) -> &'static str {
        if self == Self::V2005 { ns::WSA } else { ns::WSA04 }
    }

    /// The address that means "the other end of this connection".
    pub(crate) fn anonymous(self) -> &'static str {
        match self {
            Self::V2005 => "http://www.w3.org/2005/08/addressing/anonymous",
            Self::V2004 => "http://schemas.xmlsoap.org/ws/2004/08/addressing/role/anonymous",
        }
    }

    /// Whether `block` belongs to either version.
    pub(crate) fn has(block: Element<'_, '_>) -> bool {
        [ns::WSA, ns::WSA04].iter().any(|namespace| block.name().namespace().is(namespace))
    }

    /// Whether `block` is a header that either version defines.
    pub(crate) fn defines(block: Element<'_, '_>) -> bool {
        Self::has(block) && Self::HEADERS.contains(&block.name().local())
    }

    /// Whether a `wsa:RelatesTo` names the request that its message answers, and not a message of another relation.
    fn names_request(relates_to: Element<'_, '_>) -> bool {
        relates_to.attribute("RelationshipType").is_none_or(|relation| {
            let relation = relation.decode();
            // It is a URI in the W3C's version, and a qualified name in that of 2004.
            matches!(relation.trim_ascii(), "" | "http://www.w3.org/2005/08/addressing/reply")
                || relation.trim_ascii().rsplit(':').next() == Some("Reply")
        })
    }

    pub(super) fn of(block: Element<'_, '_>) -> Self {
        if block.name().namespace().is(ns::WSA) { Self::V2005 } else { Self::V2004 }
    }
}

/// The namespace and local name of each header that Segl understands, for the bindings' SOAP adapters. A namespace's
/// final `*` stands for any ending.
pub fn understood_headers() -> impl Iterator<Item = (&'static str, &'static str)> {
    let unread =
        Addressing::HEADERS.into_iter().filter(|local| Block::NAMES.iter().all(|row| row.1 != *local));
    Block::NAMES
        .iter()
        .flat_map(|&(_, local, namespaces)| namespaces.iter().map(move |&namespace| (namespace, local)))
        .chain(unread.flat_map(|local| [(ns::WSA, local), (ns::WSA04, local)]))
}

/// A header block that Segl reads. A message may have each once.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Block {
    Security,
    Medcom,
    MessageId,
    ReplyTo,
    RelatesTo,
    To,
    Action,
    Framework,
    Hsuid,
    Whitelisting,
    OnBehalfOf,
    BreakGlass,
}

impl Block {
    pub(crate) const COUNT: usize = Self::BreakGlass as usize + 1;
    /// Each local name of a block, with its namespaces. A final `*` stands for any ending.
    const NAMES: &[(Self, &str, &[&str])] = &[
        (Self::Security, "Security", &[ns::WSSE]),
        (Self::Medcom, "Header", &[ns::MEDCOM, ns::MEDCOM_LPR3]),
        (Self::MessageId, "MessageID", &[ns::WSA, ns::WSA04]),
        (Self::ReplyTo, "ReplyTo", &[ns::WSA, ns::WSA04]),
        (Self::RelatesTo, "RelatesTo", &[ns::WSA, ns::WSA04]),
        (Self::To, "To", &[ns::WSA, ns::WSA04]),
        (Self::Action, "Action", &[ns::WSA, ns::WSA04]),
        (Self::Framework, "Framework", &[ns::SBF]),
        // JAX-WS takes only whole names, so the published ones are spelt out.
        (
            Self::Hsuid,
            "HsuidHeader",
            &[ns::HSUID, "http://www.nsi.dk/hsuid/2013/01/hsuid-1.1.xsd", "http://www.nsi.dk/hsuid/*"],
        ),
        (Self::Whitelisting, "WhitelistingHeader", &[ns::WHITELISTING]),
        (Self::Whitelisting, "WhiteListingHeader", &[ns::WHITELISTING]),
        (
            Self::OnBehalfOf,
            "OnBehalfOf",
            &[
                ns::MEDICINE_CARD,
                "http://vaccinationsregister.dk/schemas/2013/12/01",
                "http://www.dkma.dk/medicinecard/*",
                "http://vaccinationsregister.dk/*",
            ],
        ),
        (Self::BreakGlass, "BreakGlass", &[ns::SEGL]),
    ];
    /// The WS-Addressing blocks, with the IDs that DGWS 1.1 gives them.
    pub(crate) const ADDRESSING: [(Self, &'static str); 5] = [
        (Self::MessageId, "wsamessageid"),
        (Self::ReplyTo, "wsareplyto"),
        (Self::RelatesTo, "wsarelatesto"),
        (Self::To, "wsato"),
        (Self::Action, "wsaaction"),
    ];
    /// The other blocks whose values are reported, with the IDs that Segl gives them. In DGWS 1.1 it signs each.
    pub(crate) const EXTRAS: [(Self, &'static str); 5] = [
        (Self::Medcom, "medcom"),
        (Self::Hsuid, "hsuid"),
        (Self::Whitelisting, "whitelisting"),
        (Self::OnBehalfOf, "onbehalfof"),
        (Self::BreakGlass, "breakglass"),
    ];

    /// Its ID, if it is one of [`Self::EXTRAS`].
    pub(super) fn extra_id(self) -> Option<&'static str> {
        Self::EXTRAS.iter().find(|extra| extra.0 == self).map(|extra| extra.1)
    }

    pub(crate) fn of(block: Element<'_, '_>, soap: SoapVersion) -> Option<Self> {
        let (known, _, namespaces) = Self::NAMES.iter().find(|row| row.1 == block.name().local())?;
        let namespace = block.name().namespace().decode();
        let is_match = |pattern: &&str| match pattern.strip_suffix('*') {
            Some(start) => namespace.starts_with(start),
            None => namespace == *pattern,
        };
        let is_ours = match known {
            Self::Security => soap.is_for_receiver(block),
            Self::RelatesTo => Addressing::names_request(block),
            _ => true,
        };
        (is_ours && namespaces.iter().any(is_match)).then_some(*known)
    }

    /// How messages name it.
    pub(crate) fn label(self) -> &'static str {
        match self {
            Self::Security => "wsse:Security",
            Self::Medcom => "medcom:Header",
            Self::MessageId => "wsa:MessageID",
            Self::ReplyTo => "wsa:ReplyTo",
            Self::RelatesTo => "wsa:RelatesTo",
            Self::To => "wsa:To",
            Self::Action => "wsa:Action",
            Self::Framework => "sbf:Framework",
            Self::Hsuid => "HsuidHeader",
            Self::Whitelisting => "WhitelistingHeader",
            Self::OnBehalfOf => "OnBehalfOf",
            Self::BreakGlass => "segl:BreakGlass",
        }
    }
}
