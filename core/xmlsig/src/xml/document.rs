//! A checked document, with a flat tree of the parts that its reader asked for.

use std::ops::Range;

use super::{Attribute, Declaration, Leaf, Name};
use crate::limits::Limits;

pub(crate) enum NodeKind<'a> {
    Element(ElementData<'a>),
    Leaf(Leaf<'a>),
}

/// Indices and offsets take 32 bits, which [`Limits`] guarantees to be enough.
pub(crate) struct ElementData<'a> {
    pub(super) name: Name<'a>,
    pub(super) attributes: Range<u32>,
    pub(super) declarations: Range<u32>,
    pub(super) parent: Option<u32>,
    /// The first node after this element's subtree.
    pub(super) next: u32,
    pub(super) span: Range<u32>,
    pub(super) content: Range<u32>,
    pub(super) depth: u32,
    pub(super) skipped: bool,
    pub(super) is_canonical: bool,
}

/// A well-formed document. Its nodes are in document order.
pub struct Document<'a> {
    pub(super) text: &'a str,
    pub(super) limits: Limits,
    pub(super) nodes: Vec<NodeKind<'a>>,
    pub(super) attributes: Vec<Attribute<'a>>,
    pub(super) declarations: Vec<Declaration<'a>>,
    /// Long stretches of skipped content that are their own canonical form, so that they are read only once.
    pub(crate) plain: Vec<Range<usize>>,
}

impl<'a> Document<'a> {
    /// The text that was read.
    pub fn text(&self) -> &'a str {
        self.text
    }

    /// The limits that it was read under.
    pub fn limits(&self) -> &Limits {
        &self.limits
    }

    pub(crate) fn nodes(&self) -> &[NodeKind<'a>] {
        &self.nodes
    }
}
