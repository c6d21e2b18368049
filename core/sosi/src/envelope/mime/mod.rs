//! MIME packages, for MTOM and SOAP with Attachments.

mod package;
mod packaging;
mod splitter;
mod streamed;
mod transfer;
mod xop;

pub(super) use package::{MAX_PARTS, Package, action, parameter};
pub(crate) use packaging::Attachment;
pub(super) use packaging::{Packaging, check_header_value};
pub use splitter::Splitter;
pub(super) use streamed::Streamed;
pub(super) use xop::{Include, check_count, inline};
