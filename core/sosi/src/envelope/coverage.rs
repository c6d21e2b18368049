//! What a message signature must cover.

use crate::card::DgwsVersion;

/// The parts of a message that its signature must cover.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Coverage {
    /// The whole envelope, as at level 5 and in a receipt before DGWS 1.1.
    Envelope,
    /// The body, the card, every WS-Addressing header and `segl:BreakGlass`, as in DGWS 1.1.
    Parts,
    /// As `Parts`, and the timestamp, as in a token exchange. That, `MessageID` and `Action` must be there.
    Exchange,
    /// As `Exchange`, and `sbf:Framework`, as in IDWS. The token is covered through the STR-Transform.
    Idws,
}

impl Coverage {
    /// Whether the message is as WS-Security stacks write it, and not as DGWS has it.
    pub(super) fn is_ws_security(self) -> bool {
        matches!(self, Self::Exchange | Self::Idws)
    }
}

impl From<DgwsVersion> for Coverage {
    fn from(version: DgwsVersion) -> Self {
        match version {
            DgwsVersion::V1_0 | DgwsVersion::V1_0_1 => Self::Envelope,
            DgwsVersion::V1_1 => Self::Parts,
        }
    }
}
