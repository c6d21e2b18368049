//! Reading one element of a [`Document`].

use std::borrow::Cow;
use std::fmt;
use std::ops::Range;

use super::document::ElementData;
use super::{Declaration, Document, Leaf, Name, NodeKind, Position, Scope, Tag, Value};
use super::{is_space, normalize_line_ends};

/// An element of a [`Document`].
#[derive(Clone, Copy)]
pub struct Element<'d, 'a> {
    pub(super) document: &'d Document<'a>,
    pub(super) data: &'d ElementData<'a>,
    pub(super) index: usize,
}

impl<'a> Document<'a> {
    /// The root element.
    pub fn root(&self) -> Element<'_, 'a> {
        self.elements().next().expect("the reader refuses a document without a root")
    }

    /// Every kept element, in document order.
    pub fn elements(&self) -> impl Iterator<Item = Element<'_, 'a>> {
        (0..self.nodes.len()).filter_map(|index| self.element(index))
    }

    /// The element whose [`Element::index`] is `index`.
    #[inline]
    pub fn element(&self, index: usize) -> Option<Element<'_, 'a>> {
        match self.nodes.get(index)? {
            NodeKind::Element(data) => Some(Element { document: self, data, index }),
            NodeKind::Leaf(_) => None,
        }
    }
}

impl<'d, 'a> Element<'d, 'a> {
    /// The document that it belongs to.
    pub fn document(&self) -> &'d Document<'a> {
        self.document
    }

    /// Its number in the document, for [`Document::element`].
    pub fn index(&self) -> usize {
        self.index
    }

    /// Its name.
    #[inline]
    pub fn name(&self) -> &'d Name<'a> {
        &self.data.name
    }

    /// Whether it is `local` in `namespace`.
    #[inline]
    pub fn is(&self, namespace: &str, local: &str) -> bool {
        self.data.name.is(namespace, local)
    }

    /// Its start tag.
    #[inline]
    pub fn tag(&self) -> Tag<'d, 'a> {
        Tag {
            name: self.data.name,
            attributes: &self.document.attributes[widen(&self.data.attributes)],
            declarations: &self.document.declarations[widen(&self.data.declarations)],
            is_canonical: self.data.is_canonical,
        }
    }

    /// The value of its attribute `local`, which has no prefix.
    #[inline]
    pub fn attribute(&self, local: &str) -> Option<Value<'a>> {
        let mut attributes = self.tag().attributes.iter();
        attributes.find(|attribute| attribute.name.qualified() == local).map(|found| found.value)
    }

    /// The element around it.
    #[inline]
    pub fn parent(&self) -> Option<Self> {
        self.document.element(self.data.parent? as usize)
    }

    /// How deep it is: 1 for the root.
    #[inline]
    pub fn depth(&self) -> usize {
        self.data.depth as usize
    }

    /// The elements around it, innermost first.
    pub fn ancestors(&self) -> impl Iterator<Item = Self> + use<'d, 'a> {
        std::iter::successors(self.parent(), Self::parent)
    }

    /// Its child elements. An element whose content was skipped has none.
    #[inline]
    pub fn children(&self) -> impl Iterator<Item = Self> + Clone + use<'d, 'a> {
        let (document, end) = (self.document, self.data.next as usize);
        let mut at = self.index + 1;
        std::iter::from_fn(move || {
            let child = (at..end).find_map(|index| document.element(index))?;
            at = child.data.next as usize;
            Some(child)
        })
    }

    /// Its first child element `local` in `namespace`.
    pub fn child(&self, namespace: &str, local: &str) -> Option<Self> {
        self.children().find(|child| child.is(namespace, local))
    }

    /// Itself and every element inside it, in document order.
    pub fn subtree(&self) -> impl Iterator<Item = Self> + use<'d, 'a> {
        let document = self.document;
        self.node_range().filter_map(move |index| document.element(index))
    }

    /// Whether `other` is this element or inside it.
    pub fn contains(&self, other: Self) -> bool {
        self.node_range().contains(&other.index)
    }

    /// Its whole text, joined across comments and references, or `None` if it holds an element.
    #[inline]
    pub fn text(&self) -> Option<Cow<'a, str>> {
        let nodes = &self.document.nodes[self.index + 1..self.data.next as usize];
        match nodes {
            [NodeKind::Leaf(Leaf::Plain(text, _))] => Some(Cow::Borrowed(text)),
            _ if self.data.skipped || self.children().next().is_some() => None,
            _ => Some(Cow::Owned(self.all_text())),
        }
    }

    /// The text in it and in the elements inside it. For display only: a value that is verified holds no element.
    pub fn all_text(&self) -> String {
        let mut joined = String::new();
        for node in &self.document.nodes[self.index + 1..self.data.next as usize] {
            match node {
                NodeKind::Leaf(Leaf::Plain(text, _) | Leaf::Text(text) | Leaf::CData(text)) => {
                    joined.push_str(&normalize_line_ends(text))
                }
                NodeKind::Leaf(Leaf::Reference(c)) => joined.push(*c),
                NodeKind::Element(_) | NodeKind::Leaf(Leaf::Comment(_) | Leaf::Instruction(_)) => {}
            }
        }
        joined
    }

    /// As [`Self::text`], without white space at either end.
    pub fn trimmed_text(&self) -> Option<Cow<'a, str>> {
        Some(match self.text()? {
            Cow::Borrowed(text) => Cow::Borrowed(text.trim_matches(is_space)),
            Cow::Owned(text) => Cow::Owned(text.trim_matches(is_space).to_owned()),
        })
    }

    /// Whether its content was passed over without building a tree.
    pub fn is_skipped(&self) -> bool {
        self.data.skipped
    }

    /// Its place in the document's text, from `<` to `>`.
    #[inline]
    pub fn span(&self) -> Range<usize> {
        widen(&self.data.span)
    }

    /// The place of what is between its tags. For `<a/>` that is the empty range after the tag.
    #[inline]
    pub fn content_span(&self) -> Range<usize> {
        widen(&self.data.content)
    }

    /// The element exactly as it is written.
    pub fn source(&self) -> &'a str {
        &self.document.text[self.span()]
    }

    /// The line and column where it starts.
    pub fn position(&self) -> Position {
        Position::of(self.document.text, self.span().start)
    }

    /// The declarations on its ancestors that are in force at its parent, outermost first.
    pub fn inherited_declarations(&self) -> Vec<Declaration<'a>> {
        let ancestors: Vec<_> = self.ancestors().collect();
        let mut scope = Scope::new();
        for declaration in ancestors.iter().rev().flat_map(|ancestor| ancestor.tag().declarations) {
            scope.push(*declaration);
        }
        scope.visible().collect()
    }

    /// The indices of its own node and all nodes inside it.
    #[inline]
    pub(crate) fn node_range(&self) -> Range<usize> {
        self.index..self.data.next as usize
    }
}

impl PartialEq for Element<'_, '_> {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.data, other.data)
    }
}

impl fmt::Debug for Element<'_, '_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "<{}>", self.name().qualified())
    }
}

#[inline]
fn widen(range: &Range<u32>) -> Range<usize> {
    range.start as usize..range.end as usize
}
