//! Finds plain content, which need not be tokenized: text and whole elements that are well formed, declare nothing,
//! have their parent's prefix, and are written as in canonical form. Most of a large body is like that.
//!
//! Nothing is refused here. Whatever is not plain is left to the [`Reader`](super::Reader), to accept or refuse.

use std::collections::VecDeque;
use std::ops::Range;

use super::lanes::{self, Lanes};
use super::tag::{Name, scan_attribute};

/// What counts as plain at one place in a document.
pub(super) struct Rules<'r> {
    /// The prefix of the enclosing element. It is bound, and every canonical form has declared it already.
    pub(super) prefix: &'r str,
    /// How many more levels of elements the depth limit allows.
    pub(super) depth: usize,
    pub(super) attributes: usize,
    /// A tag is not plain if an attribute has this value.
    pub(super) watched: Option<&'r str>,
}

#[derive(Default)]
pub(super) struct Finder<'a> {
    /// The names and start tags of the elements that were open where the latest search stopped, outermost first. The
    /// tokenizer must read those tags, and what is between them need not be searched again.
    open: VecDeque<(&'a str, Range<usize>)>,
    stop: usize,
    /// The end of the latest tag that was taken from `open`.
    resumes_at: Option<usize>,
}

impl<'a> Finder<'a> {
    /// Where the plain content ends that starts at `start`, which is just after a tag.
    #[inline]
    pub(super) fn end(&mut self, text: &'a str, start: usize, rules: &Rules<'_>) -> usize {
        if self.resumes_at != Some(start) {
            self.open.clear();
            self.stop = self.search(text, start, rules);
        }
        let next = self.open.pop_front().map(|(_, tag)| tag);
        self.resumes_at = next.as_ref().map(|tag| tag.end);
        next.map_or(self.stop, |tag| tag.start)
    }

    /// Goes on to the first text or markup that is not plain.
    fn search(&mut self, text: &'a str, mut at: usize, rules: &Rules<'_>) -> usize {
        loop {
            let markup = lanes::find(text.as_bytes(), at, Lanes::ends_plain_text);
            let end = match &text.as_bytes()[markup..] {
                [b'<', b'/', rest @ ..] => self.close(rest).map(|length| markup + length),
                [b'<', ..] => self.open(text, markup, rules),
                _ => return at,
            };
            let Some(end) = end else { return markup };
            at = end;
        }
    }

    /// Where the start tag at `start` ends, if it is plain.
    #[inline(always)]
    fn open(&mut self, text: &'a str, start: usize, rules: &Rules<'_>) -> Option<usize> {
        let name = Name::scan(text, start + 1).ok().filter(|name| name.has_prefix(rules.prefix))?;
        let (mut at, mut previous, mut attributes_left) =
            (start + 1 + name.qualified().len(), "", rules.attributes);
        while *text.as_bytes().get(at)? == b' ' {
            let (attribute, end) = scan_attribute(text, at + 1).ok()?;
            let name = attribute.name.qualified();
            // In strictly rising order no name is repeated.
            let is_plain = attribute.is_canonical(&text.as_bytes()[at..end])
                && name > previous
                && name != "xmlns"
                && Some(attribute.value.raw()) != rules.watched;
            (at, previous, attributes_left) =
                (is_plain.then_some(end)?, name, attributes_left.checked_sub(1)?);
        }
        (text.as_bytes()[at] == b'>' && self.open.len() < rules.depth).then(|| {
            self.open.push_back((name.qualified(), start..at + 1));
            at + 1
        })
    }

    /// The length of the end tag that has `rest` after its `</`, if it is plain.
    #[inline(always)]
    fn close(&mut self, rest: &[u8]) -> Option<usize> {
        let name = self.open.back()?.0;
        rest.strip_prefix(name.as_bytes())?.starts_with(b">").then(|| {
            self.open.pop_back();
            name.len() + "</>".len()
        })
    }
}
