//! Writing a message: a request, a reply, a fault, or one that is relayed.

mod compose;
mod exchange;
mod fault;
mod idws;
mod message;
mod relay;
mod reply;
mod skeleton;

pub(crate) use compose::{Extras, Plan, compose, compose_taking};
pub(crate) use exchange::ExchangeEnvelope;
pub(crate) use fault::{OutgoingFault, SoapFaultCode};
pub(crate) use idws::Idws;
pub(crate) use message::ExpectedReply;
pub use message::{Message, PendingMessage};
pub(crate) use relay::without_header;
pub(crate) use reply::ReplyContext;
pub(crate) use skeleton::{skeleton, wrap};
