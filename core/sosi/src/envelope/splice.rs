//! Changes parts of a document's text and leaves every other byte alone.

use std::borrow::Cow;
use std::ops::Range;

use segl_xmlsig::xml::{Element, escape_attribute};

/// Edits that do not overlap. Insertions at one place keep the order in which they were made.
#[derive(Default)]
pub(super) struct Splice<'e> {
    edits: Vec<(Range<usize>, Cow<'e, str>)>,
    /// The index of the edit that [`Self::mark`] made.
    marked: Option<usize>,
}

impl<'e> Splice<'e> {
    pub(super) fn replace(&mut self, range: Range<usize>, text: impl Into<Cow<'e, str>>) {
        self.edits.push((range, text.into()));
    }

    pub(super) fn insert(&mut self, at: usize, text: impl Into<Cow<'e, str>>) {
        self.replace(at..at, text);
    }

    pub(super) fn remove(&mut self, element: Element<'_, '_>) {
        self.replace(element.span(), "");
    }

    /// Marks the place `at`, after what has been inserted there so far. [`Self::apply`] returns its offset in the
    /// output.
    pub(super) fn mark(&mut self, at: usize) {
        self.marked = Some(self.edits.len());
        self.insert(at, "");
    }

    pub(super) fn add_attribute(&mut self, element: Element<'_, '_>, name: &str, value: &str) {
        let mut attribute = format!(" {name}=\"");
        escape_attribute(value, |piece| attribute.push_str(piece));
        self.insert(element.span().start + 1 + element.name().qualified().len(), attribute + "\"");
    }

    /// Lets `fill` insert at the start and the end of `element`'s content, also where that is written `<a/>`.
    pub(super) fn inside(&mut self, element: Element<'_, '_>, fill: impl FnOnce(&mut Self, Range<usize>)) {
        let (end, content) = (element.span().end, element.content_span());
        if content.start < end {
            return fill(self, content);
        }
        let slash = end - "/>".len();
        self.insert(slash, ">");
        fill(self, slash..slash);
        self.replace(slash..end, format!("</{}>", element.name().qualified()));
    }

    /// Appends `text[range]` with the edits to `output`, and gives the marked place's offset in that.
    pub(super) fn apply(self, text: &str, range: Range<usize>, output: &mut Vec<u8>) -> usize {
        output.reserve(range.len() + self.edits.iter().map(|edit| edit.1.len()).sum::<usize>());
        let mut edits: Vec<_> = self.edits.into_iter().enumerate().collect();
        edits.sort_by_key(|(_, (range, _))| (range.start, range.end));
        let (mut copied, mut mark) = (range.start, 0);
        for (index, (range, replacement)) in edits {
            output.extend_from_slice(&text.as_bytes()[copied..range.start.max(copied)]);
            if self.marked == Some(index) {
                mark = output.len();
            }
            output.extend_from_slice(replacement.as_bytes());
            copied = copied.max(range.end);
        }
        output.extend_from_slice(&text.as_bytes()[copied..range.end]);
        mark
    }

    /// The text of `element` with the edits.
    pub(super) fn applied_to(self, element: Element<'_, '_>) -> String {
        let mut output = Vec::new();
        self.apply(element.document().text(), element.span(), &mut output);
        String::from_utf8(output).unwrap_or_default()
    }
}

/// `element` as a document of its own: with every namespace declaration that it inherited.
pub(super) fn standalone(element: Element<'_, '_>) -> String {
    let mut splice = Splice::default();
    let own = element.tag().declarations;
    for inherited in element.inherited_declarations() {
        if own.iter().all(|declaration| declaration.prefix != inherited.prefix) {
            let name = if inherited.prefix.is_empty() {
                "xmlns".into()
            } else {
                format!("xmlns:{}", inherited.prefix)
            };
            splice.add_attribute(element, &name, &inherited.namespace.decode());
        }
    }
    splice.applied_to(element)
}
