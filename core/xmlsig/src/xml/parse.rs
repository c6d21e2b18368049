//! Builds a [`Document`], with a tree of the parts that an [`Outline`] asks for.

use std::ops::Range;

use super::document::ElementData;
use super::{Document, Element, Event, NodeKind, Reader, Tag, XmlError};
use crate::limits::{Exceeded, Limit, Limits};

/// Shorter plain content is quickly found again, so its span is not worth recording.
const MIN_RECORDED_PLAIN: usize = 1024;

/// What to do with the content of an element.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Content {
    /// Build its tree, asking again about each child.
    Keep,
    /// As `Keep`, but refuse the element if it is longer than [`Limit::CardBytes`].
    KeepBounded,
    /// Check it and keep nothing. It can still be canonicalised.
    Skip,
    /// Pass over it unread, up to the end tag at this offset. Only for bytes that have been checked before.
    Known {
        /// Where the element's end tag starts.
        end_tag: usize,
    },
}

/// The start tags that an [`Outline`] must see below the children of a skipped element. The fewer, the quicker.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Watch {
    /// None.
    Nothing,
    /// Those that have an attribute with this value.
    Value(&'static str),
    /// All.
    Everything,
}

/// Chooses the parts of a document that are worth a tree.
pub trait Outline<'a> {
    /// Decides about an element whose parent is kept. Its start tag and ancestors can be read; its content cannot.
    fn enter(&mut self, element: Element<'_, 'a>) -> Content;

    /// Sees the start tags of a skipped element's children and, below them, at least those that it watches. `depth` is
    /// 1 for the root, and `span` is the tag's place.
    fn skipped(&mut self, _tag: Tag<'_, 'a>, _depth: usize, _span: Range<usize>) {}

    /// What [`Self::skipped`] must see.
    fn watch(&self) -> Watch {
        Watch::Nothing
    }
}

impl<'a, F: FnMut(Element<'_, 'a>) -> Content> Outline<'a> for F {
    fn enter(&mut self, element: Element<'_, 'a>) -> Content {
        self(element)
    }
}

impl<'a> Document<'a> {
    /// Reads a document and keeps all of it. For text whose size the caller has bounded.
    pub fn parse(text: &'a str, limits: &Limits) -> Result<Self, XmlError> {
        Self::build(text, limits, &mut |_: Element<'_, 'a>| Content::Keep, usize::MAX)
    }

    /// Reads a document and keeps what `outline` asks for. The tree's size is bounded whatever it asks.
    pub fn parse_with(
        text: &'a str,
        limits: &Limits,
        outline: &mut impl Outline<'a>,
    ) -> Result<Self, XmlError> {
        // The densest XML, `<a/>x`, has two nodes in five bytes, so this allows more nodes than a header of the largest
        // size has.
        Self::build(text, limits, outline, limits.get(Limit::CardBytes) / 2)
    }

    fn build(
        text: &'a str,
        limits: &Limits,
        outline: &mut impl Outline<'a>,
        max_nodes: usize,
    ) -> Result<Self, XmlError> {
        let mut reader = Reader::new(text, limits)?;
        let mut document = Self {
            text,
            limits: *limits,
            nodes: Vec::with_capacity(160),
            attributes: Vec::with_capacity(48),
            declarations: Vec::with_capacity(24),
            plain: Vec::new(),
        };
        let mut current = None;
        // The outermost bounded element that is open, and the offset by which it must end.
        let mut bound: Option<(u32, usize)> = None;
        loop {
            let mut closes = false;
            match reader.next()? {
                Event::Start => {
                    let index = document.open(&reader, current);
                    current = Some(index);
                    let content = document.element(index as usize).map(|element| outline.enter(element));
                    match content {
                        Some(Content::KeepBounded) if bound.is_none() => {
                            bound = Some((
                                index,
                                reader.token_start().saturating_add(limits.get(Limit::CardBytes)),
                            ));
                        }
                        Some(Content::Keep | Content::KeepBounded) | None => {}
                        Some(Content::Skip) => closes = true,
                        Some(Content::Known { end_tag }) => {
                            reader.jump_to_end_tag(end_tag);
                            closes = true;
                        }
                    }
                    if closes {
                        document.skip_content(&mut reader, outline)?;
                        document.close(index, &reader, true);
                    }
                }
                Event::End => {
                    closes = true;
                    if let Some(index) = current {
                        document.close(index, &reader, false);
                    }
                }
                Event::Leaf(leaf) => document.nodes.push(NodeKind::Leaf(leaf)),
                Event::Eof => return Ok(document),
            }
            let size = document.nodes.len() + document.attributes.len() + document.declarations.len();
            if size > max_nodes || bound.is_some_and(|(_, end)| reader.offset() > end) {
                return Err(reader.fail(Exceeded::of(limits, Limit::CardBytes)));
            }
            if closes {
                bound = bound.filter(|&(index, _)| Some(index) != current);
                current = current.and_then(|index| document.element(index as usize)?.data.parent);
            }
        }
    }

    /// Reads up to and including the end tag of the element just opened.
    fn skip_content(
        &mut self,
        reader: &mut Reader<'a>,
        outline: &mut impl Outline<'a>,
    ) -> Result<(), XmlError> {
        let (depth, watch) = (reader.depth(), outline.watch());
        while reader.depth() >= depth {
            match reader.next()? {
                Event::Start => outline.skipped(reader.tag(), reader.depth(), reader.token()),
                Event::End => {}
                Event::Leaf(_) | Event::Eof => continue,
            }
            let plain = match watch {
                Watch::Nothing if reader.depth() > depth => reader.pass_plain(None, &[]),
                Watch::Value(value) if reader.depth() > depth => reader.pass_plain(Some(value), &[]),
                _ => continue,
            };
            if plain.len() >= MIN_RECORDED_PLAIN {
                self.plain.push(plain);
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn open(&mut self, reader: &Reader<'a>, parent: Option<u32>) -> u32 {
        #[inline]
        fn append<T: Copy>(all: &mut Vec<T>, more: &[T]) -> Range<u32> {
            let start = all.len() as u32;
            if !more.is_empty() {
                all.extend_from_slice(more);
            }
            start..all.len() as u32
        }
        let tag = reader.tag();
        let (index, start, end) =
            (self.nodes.len() as u32, reader.token_start() as u32, reader.offset() as u32);
        self.nodes.push(NodeKind::Element(ElementData {
            name: tag.name,
            attributes: append(&mut self.attributes, tag.attributes),
            declarations: append(&mut self.declarations, tag.declarations),
            parent,
            next: index + 1,
            span: start..end,
            content: end..end,
            depth: reader.depth() as u32,
            skipped: false,
            is_canonical: tag.is_canonical,
        }));
        index
    }

    #[inline]
    fn close(&mut self, index: u32, reader: &Reader<'a>, skipped: bool) {
        let next = self.nodes.len() as u32;
        if let Some(NodeKind::Element(data)) = self.nodes.get_mut(index as usize) {
            data.next = next;
            data.content.end = reader.token_start() as u32;
            data.span.end = reader.offset() as u32;
            data.skipped = skipped;
        }
    }
}
