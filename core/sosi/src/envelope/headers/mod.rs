//! What a message's headers say beside the card.

mod hsuid;
mod on_behalf_of;
mod spelling;
mod whitelisting;

pub use hsuid::Hsuid;
pub use on_behalf_of::OnBehalfOf;
use segl_xmlsig::xml::Element;
pub use whitelisting::Whitelisting;

use super::soap::{Addressing, Dialect, SoapVersion};
use crate::time::{Instant, WireTime};
use crate::wire::{Xml, ns};

/// The profile misspells "successfully" in this way.
const FLOW_FINISHED: &str = "flow_finalized_succesfully";
const FLOW_RUNNING: &str = "flow_running";

/// How urgent a call is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Priority {
    /// `AKUT`.
    Emergency,
    /// `HASTER`.
    Urgent,
    /// `RUTINE`.
    Routine,
}

impl Priority {
    /// The priority as a message spells it.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Emergency => "AKUT",
            Self::Urgent => "HASTER",
            Self::Routine => "RUTINE",
        }
    }

    /// Parses `AKUT`, `HASTER` or `RUTINE`.
    pub fn parse(text: &str) -> Option<Self> {
        [Self::Emergency, Self::Urgent, Self::Routine].into_iter().find(|known| known.as_str() == text)
    }
}

/// `medcom:TimeOut`, which some services read as the greatest age of the card. Segl carries it and applies its own policy.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum TimeOut {
    /// `5`.
    FiveMinutes,
    /// `30`.
    ThirtyMinutes,
    /// `480`.
    EightHours,
    /// `1440`.
    OneDay,
    /// `unbound`.
    Unbound,
}

impl TimeOut {
    /// The time-out as a message spells it.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::FiveMinutes => "5",
            Self::ThirtyMinutes => "30",
            Self::EightHours => "480",
            Self::OneDay => "1440",
            Self::Unbound => "unbound",
        }
    }

    /// Parses `5`, `30`, `480`, `1440` or `unbound`.
    pub fn parse(text: &str) -> Option<Self> {
        let all = [Self::FiveMinutes, Self::ThirtyMinutes, Self::EightHours, Self::OneDay, Self::Unbound];
        all.into_iter().find(|known| known.as_str() == text)
    }
}

/// The fields of `medcom:Header`.
#[derive(Clone, Default)]
pub(crate) struct Medcom {
    pub(crate) is_lpr3: bool,
    pub(crate) security_level: Option<u8>,
    pub(crate) time_out: Option<TimeOut>,
    pub(crate) flow_id: Option<String>,
    pub(crate) message_id: Option<String>,
    pub(crate) in_response_to: Option<String>,
    pub(crate) is_flow_finished: Option<bool>,
    pub(crate) priority: Option<Priority>,
    pub(crate) requires_receipt: Option<bool>,
}

impl Medcom {
    /// Takes the fields in any order, and passes over values that it does not know.
    pub(super) fn read(header: Element<'_, '_>) -> Self {
        let mut medcom = Self { is_lpr3: header.name().namespace().is(ns::MEDCOM_LPR3), ..Self::default() };
        for part in header.subtree().skip(1) {
            let Some(text) = part.trimmed_text().filter(|text| !text.is_empty()) else { continue };
            match part.name().local() {
                "SecurityLevel" => medcom.security_level = text.parse().ok(),
                "TimeOut" => medcom.time_out = TimeOut::parse(&text),
                "FlowID" => medcom.flow_id = Some(text.into_owned()),
                "MessageID" => medcom.message_id = Some(text.into_owned()),
                "InResponseToMessageID" => medcom.in_response_to = Some(text.into_owned()),
                "FlowStatus" if text.starts_with("flow_finalized") => medcom.is_flow_finished = Some(true),
                "FlowStatus" if text == FLOW_RUNNING => medcom.is_flow_finished = Some(false),
                "Priority" => medcom.priority = Priority::parse(&text),
                "RequireNonRepudiationReceipt" => medcom.requires_receipt = Some(text == "yes"),
                _ => {}
            }
        }
        medcom
    }

    pub(super) fn write(&self, xml: &mut Xml, id: Option<&str>) {
        let namespace = if self.is_lpr3 { ns::MEDCOM_LPR3 } else { ns::MEDCOM };
        let attributes = [("xmlns:medcom", namespace), ("Id", id.unwrap_or_default())];
        xml.element("medcom:Header", &attributes[..1 + usize::from(id.is_some())], |xml| {
            xml.optional("medcom:SecurityLevel", self.security_level.map(|n| n.to_string()).as_deref());
            xml.optional("medcom:TimeOut", self.time_out.map(TimeOut::as_str));
            xml.element("medcom:Linking", &[], |xml| {
                xml.optional("medcom:FlowID", self.flow_id.as_deref());
                xml.optional("medcom:MessageID", self.message_id.as_deref());
                xml.optional("medcom:InResponseToMessageID", self.in_response_to.as_deref());
            });
            let status = |is_finished| if is_finished { FLOW_FINISHED } else { FLOW_RUNNING };
            xml.optional("medcom:FlowStatus", self.is_flow_finished.map(status));
            xml.optional("medcom:Priority", self.priority.map(Priority::as_str));
            let receipt = self.requires_receipt.map(|is_required| if is_required { "yes" } else { "no" });
            xml.optional("medcom:RequireNonRepudiationReceipt", receipt);
        });
    }
}

/// The values of the WS-Addressing headers.
#[derive(Clone, Default)]
pub(crate) struct WsaHeaders {
    /// `None` if the message has no such header.
    pub(crate) version: Option<Addressing>,
    pub(crate) message_id: Option<String>,
    pub(crate) relates_to: Option<String>,
    pub(crate) to: Option<String>,
    pub(crate) action: Option<String>,
}

/// What a message's headers say. If its signature has been verified, what that does not cover is left out.
/// Otherwise they are only claims, which anyone on the path can have changed.
#[derive(Clone, Default)]
pub struct Headers {
    pub(crate) soap: SoapVersion,
    pub(crate) dialect: Option<Dialect>,
    pub(crate) medcom: Option<Medcom>,
    pub(crate) wsa: WsaHeaders,
    pub(super) created: Option<WireTime>,
    pub(super) hsuid: Option<Box<Hsuid>>,
    pub(super) whitelisting: Option<Box<Whitelisting>>,
    pub(super) on_behalf_of: Option<Box<OnBehalfOf>>,
    pub(crate) glass_reason: Option<String>,
}

impl Headers {
    /// The envelope's SOAP version.
    pub fn soap_version(&self) -> SoapVersion {
        self.soap
    }

    /// The dialect of a call that has an IDWS token, or of the checked response to one.
    pub fn dialect(&self) -> Option<Dialect> {
        self.dialect
    }

    /// `medcom:MessageID`, or else `wsa:MessageID`.
    pub fn message_id(&self) -> Option<&str> {
        self.medcom
            .as_ref()
            .and_then(|medcom| medcom.message_id.as_deref())
            .or(self.wsa.message_id.as_deref())
    }

    /// In a reply: `medcom:InResponseToMessageID`, or else `wsa:RelatesTo`.
    pub fn in_response_to(&self) -> Option<&str> {
        let in_medcom = self.medcom.as_ref().and_then(|medcom| medcom.in_response_to.as_deref());
        in_medcom.or(self.wsa.relates_to.as_deref())
    }

    /// `medcom:FlowID`, which ties the messages of one piece of work together.
    pub fn flow_id(&self) -> Option<&str> {
        self.medcom.as_ref()?.flow_id.as_deref()
    }

    /// Whether `medcom:FlowStatus` says that the flow is finished. `None` also for a status that DGWS does not have.
    pub fn is_flow_finished(&self) -> Option<bool> {
        self.medcom.as_ref()?.is_flow_finished
    }

    /// `medcom:SecurityLevel`. The level that counts is the card's.
    pub fn security_level(&self) -> Option<u8> {
        self.medcom.as_ref()?.security_level
    }

    /// `medcom:TimeOut`.
    pub fn time_out(&self) -> Option<TimeOut> {
        self.medcom.as_ref()?.time_out
    }

    /// `medcom:Priority`.
    pub fn priority(&self) -> Option<Priority> {
        self.medcom.as_ref()?.priority
    }

    /// Whether the sender demands a signed reply.
    pub fn requires_receipt(&self) -> bool {
        self.medcom.as_ref().is_some_and(|medcom| medcom.requires_receipt == Some(true))
    }

    /// `wsu:Created`.
    pub fn created(&self) -> Option<Instant> {
        self.created.map(|time| time.earlier)
    }

    /// `wsa:To`.
    pub fn to(&self) -> Option<&str> {
        self.wsa.to.as_deref()
    }

    /// `wsa:Action`. A provider takes the operation from the body, never from this.
    pub fn action(&self) -> Option<&str> {
        self.wsa.action.as_deref()
    }

    /// The user whom a system says that it acts for.
    pub fn hsuid(&self) -> Option<&Hsuid> {
        self.hsuid.as_deref()
    }

    /// The clinician whom a system says that its user acts for.
    pub fn on_behalf_of(&self) -> Option<&OnBehalfOf> {
        self.on_behalf_of.as_deref()
    }

    /// The system and role that the medicine card and vaccination services ask for.
    pub fn whitelisting(&self) -> Option<&Whitelisting> {
        self.whitelisting.as_deref()
    }
}

crate::redacted_debug!(Headers { soap });
