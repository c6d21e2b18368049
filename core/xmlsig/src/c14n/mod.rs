//! Canonical XML 1.0 and Exclusive XML Canonicalization 1.0, of whole documents and of subtrees.
//!
//! Output goes to a closure in blocks, so it can stream into a hash.

mod method;
mod output;
mod writer;

use std::ops::Range;

pub use method::Method;
pub use output::Budget;

use crate::limits::Limits;
use crate::xml::{Attribute, Declaration, Document, Element, Event, NodeKind, Reader, XmlError};
use writer::Writer;

/// What is canonicalised.
#[derive(Clone, Copy)]
pub enum Target<'d, 'a> {
    /// A whole document.
    Document(&'d Document<'a>),
    /// An element and all inside it.
    Element(Element<'d, 'a>),
}

/// Canonicalises `target`, leaving out the subtree of `omit` as the enveloped-signature transform does.
pub fn canonicalize<'a>(
    target: Target<'_, 'a>,
    omit: Option<Element<'_, 'a>>,
    method: &Method,
    budget: &mut Budget,
    sink: &mut dyn FnMut(&[u8]),
) -> Result<(), XmlError> {
    let source = match target {
        Target::Document(document) => document.text(),
        Target::Element(element) => element.document().text(),
    };
    let mut writer = Writer::new(source, method, budget, sink);
    let (document, nodes) = match target {
        Target::Document(document) => (document, 0..document.nodes().len()),
        Target::Element(element) => {
            if method.inherits() {
                let ancestors = element.ancestors().flat_map(|ancestor| ancestor.tag().attributes);
                writer.inherit(element.inherited_declarations(), ancestors.copied());
            }
            (element.document(), element.node_range())
        }
    };
    // Where each open element's nodes end, and where its end tag is.
    let mut ends: Vec<(usize, Range<usize>)> = Vec::with_capacity(16);
    // Skipped siblings share one reader. A new reader copies up to a thousand inherited declarations, and a message can
    // have very many small headers.
    let mut rereading: Option<(Option<Element<'_, 'a>>, Reader<'a>)> = None;
    let mut at = nodes.start;
    while at < nodes.end {
        match (document.element(at), &document.nodes()[at]) {
            (Some(element), _) if Some(element) == omit => at = element.node_range().end - 1,
            (Some(element), _) if element.is_skipped() => {
                let reader = match &mut rereading {
                    Some((parent, reader)) if *parent == element.parent() => {
                        reader.move_to_sibling(element.span());
                        reader
                    }
                    other => {
                        let inherited = element.inherited_declarations();
                        let reader = Reader::for_element(
                            document.text(),
                            element.span(),
                            inherited,
                            document.limits(),
                        );
                        &mut other.insert((element.parent(), reader)).1
                    }
                };
                reader.next()?;
                write_subtree(reader, &document.plain, &mut writer)?;
            }
            (Some(element), _) => {
                let (span, content) = (element.span(), element.content_span());
                writer.start(element.tag(), span.start..content.start, content.start == span.end)?;
                ends.push((element.node_range().end, content.end..span.end));
            }
            (None, NodeKind::Leaf(leaf)) => writer.leaf(*leaf),
            (None, NodeKind::Element(_)) => {}
        }
        at += 1;
        while let Some((_, end_tag)) = ends.pop_if(|end| end.0 == at) {
            writer.end(end_tag);
        }
    }
    writer.finish()
}

/// Checks and canonicalises `text` without building a tree: all of it, or the subtree of the first element
/// with the given namespace and local name. Returns `false` if there is no such element.
pub fn canonicalize_text(
    text: &str,
    element: Option<(&str, &str)>,
    method: &Method,
    limits: &Limits,
    sink: &mut dyn FnMut(&[u8]),
) -> Result<bool, XmlError> {
    let mut reader = Reader::new(text, limits)?;
    let mut budget = Budget::for_message(text.len(), limits);
    let mut writer = Writer::new(text, method, &mut budget, sink);
    // The `xml:` attributes of the open elements, with their depths.
    let mut inheritable: Vec<(usize, Attribute<'_>)> = Vec::new();
    let mut found = false;
    loop {
        match reader.next()? {
            Event::Start if found => {}
            Event::Start
                if element.is_none_or(|(namespace, local)| reader.tag().name.is(namespace, local)) =>
            {
                found = true;
                let in_scope: Vec<Declaration<'_>> = reader.scope().visible().collect();
                writer.inherit(in_scope, inheritable.iter().rev().map(|entry| entry.1));
                write_subtree(&mut reader, &[], &mut writer)?;
            }
            Event::Start => {
                let attributes = reader.tag().attributes.iter().filter(|found| found.name.prefix() == "xml");
                inheritable.extend(attributes.map(|attribute| (reader.depth(), *attribute)));
            }
            Event::End => while inheritable.pop_if(|entry| entry.0 > reader.depth()).is_some() {},
            Event::Leaf(leaf) if element.is_none() => writer.leaf(leaf),
            Event::Leaf(_) => {}
            Event::Eof => return writer.finish().map(|()| found),
        }
    }
}

/// Writes the element that `reader` has just opened. `plain` is what an earlier reading found to be plain.
fn write_subtree<'a>(
    reader: &mut Reader<'a>,
    plain: &[Range<usize>],
    writer: &mut Writer<'_, 'a>,
) -> Result<(), XmlError> {
    let (depth, mut event) = (reader.depth(), Event::Start);
    loop {
        match event {
            Event::Start => writer.start(reader.tag(), reader.token(), reader.is_in_empty_element())?,
            Event::End => writer.end(reader.token()),
            Event::Leaf(leaf) => writer.leaf(leaf),
            Event::Eof => return Ok(()),
        }
        if reader.depth() < depth {
            return Ok(());
        }
        if let Event::Start | Event::End = event {
            writer.plain(reader.pass_plain(None, plain));
        }
        event = reader.next()?;
    }
}
