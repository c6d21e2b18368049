//! Reading a message: decode its bytes, scan them once, find its parts by position, and verify its signature.

mod fault;
mod headers;
mod idws;
mod input;
mod parsed;
mod reader;
mod scan;
mod signature;
mod sniff;
mod view;

pub(super) use input::Decoded;
pub use input::Input;
pub(crate) use parsed::Parsed;
pub(crate) use reader::MessageReader;
pub(crate) use scan::Body;
pub(crate) use signature::{ExpectedSigner, SignedMessage};
pub(super) use sniff::is_soap_frame;
pub use view::Envelope;
pub(crate) use view::body_of;
