//! A strict, borrowing reader for XML 1.0 with namespaces and without DTDs.
//!
//! [`decode`] turns bytes into text. [`Document`] reads that text once, checks all of it, and keeps a
//! tree of only the parts that its [`Outline`] asks for.

mod chars;
mod document;
mod element;
mod encoding;
mod error;
mod escape;
mod lanes;
mod parse;
mod plain;
mod reader;
mod scope;
mod tag;
mod value;

pub use chars::{is_ncname, is_space};
pub use document::Document;
pub use element::Element;
pub use encoding::{decode, strip_declaration};
pub use error::{Position, XmlError, XmlErrorKind};
pub use escape::{escape_attribute, escape_text, is_xml_text};
pub use parse::{Content, Outline, Watch};
pub use scope::Declaration;
pub use tag::{Attribute, Name, Tag, XML_NAMESPACE};
pub use value::Value;

pub(crate) use document::NodeKind;
pub(crate) use reader::{Event, Leaf, Reader};
pub(crate) use scope::Scope;
pub(crate) use value::normalize_line_ends;
