//! SOAP envelopes. Each module uses only those before it:
//!
//! ```text
//! soap, splice, spool, coverage → headers, mime → read → write
//! ```

mod coverage;
mod headers;
mod mime;
mod read;
mod soap;
mod splice;
mod spool;
mod write;

pub(crate) use coverage::Coverage;
pub use headers::{Headers, Hsuid, OnBehalfOf, Priority, TimeOut, Whitelisting};
pub(crate) use headers::{Medcom, WsaHeaders};
pub(crate) use mime::Attachment;
pub use mime::Splitter;
pub(crate) use read::{Body, ExpectedSigner, MessageReader, Parsed, SignedMessage, body_of};
pub use read::{Envelope, Input};
pub(crate) use soap::Block;
pub use soap::{Addressing, Dialect, SoapVersion, understood_headers};
pub use spool::Spool;
pub(crate) use write::{
    ExchangeEnvelope, ExpectedReply, Extras, Idws, OutgoingFault, Plan, ReplyContext, SoapFaultCode, compose,
    compose_taking, skeleton, without_header, wrap,
};
pub use write::{Message, PendingMessage};
