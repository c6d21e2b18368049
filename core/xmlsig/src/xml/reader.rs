//! The well-formedness checks that quick-xml leaves to its caller, as a stream of events.

use std::ops::Range;

use quick_xml::errors::{IllFormedError, SyntaxError};
use quick_xml::events::Event as Token;

use super::chars::{first_forbidden, is_space, ncname_end};
use super::encoding::check_declaration;
use super::lanes::has_special_text;
use super::plain::{Finder, Rules};
use super::tag::TagBuffer;
use super::value::{LONE_AMPERSAND, resolve_reference};
use super::{Declaration, Scope, Tag, XmlError, XmlErrorKind};
use crate::limits::{Exceeded, Limit, Limits};

const OUTSIDE_ROOT: &str = "there is text outside the root element; is this XML, and all of it?";
const NO_DTD: &str = "a DTD (<!DOCTYPE …>) is never accepted; remove it";

#[derive(Clone, Copy)]
pub(crate) enum Event<'a> {
    /// An element opens; [`Reader::tag`] has its tag. An empty element gives this and `End`.
    Start,
    End,
    Leaf(Leaf<'a>),
    Eof,
}

/// Content other than an element. Line ends are as written.
#[derive(Clone, Copy)]
pub(crate) enum Leaf<'a> {
    /// Text that is its own canonical form, and the offset where it starts.
    Plain(&'a str, u32),
    Text(&'a str),
    CData(&'a str),
    Reference(char),
    Comment(&'a str),
    /// All that is between `<?` and `?>`.
    Instruction(&'a str),
}

pub(crate) struct Reader<'a> {
    text: &'a str,
    /// Where the part of `text` that is being read ends.
    end: usize,
    tokens: quick_xml::Reader<&'a [u8]>,
    limits: Limits,
    scope: Scope<'a>,
    /// The scope's mark before each open element, and its prefix.
    open: Vec<(usize, &'a str)>,
    plain: Finder<'a>,
    tag: TagBuffer<'a>,
    token_start: usize,
    in_empty_element: bool,
    root_seen: bool,
}

impl<'a> Reader<'a> {
    pub(crate) fn new(text: &'a str, limits: &Limits) -> Result<Self, XmlError> {
        Exceeded::check(limits, Limit::MessageBytes, text.len())?;
        if let Some(at) = first_forbidden(text) {
            return Err(XmlError::at("there is a control character that XML forbids; remove it", text, at));
        }
        // The tokenizer would silently drop a second byte order mark.
        if text.starts_with('\u{FEFF}') {
            return Err(XmlError::at(OUTSIDE_ROOT, text, 0));
        }
        Ok(Self::for_element(text, 0..text.len(), [], limits))
    }

    /// Reads again one element of a document that has passed, given the declarations that it inherits.
    pub(crate) fn for_element(
        text: &'a str,
        span: Range<usize>,
        inherited: impl IntoIterator<Item = Declaration<'a>>,
        limits: &Limits,
    ) -> Self {
        let mut scope = Scope::new();
        for declaration in inherited {
            scope.push(declaration);
        }
        Self {
            text,
            end: span.end,
            token_start: span.start,
            tokens: quick_xml::Reader::from_str(&text[span]),
            limits: *limits,
            scope,
            open: Vec::with_capacity(16),
            plain: Finder::default(),
            tag: TagBuffer::new(text.len(), limits),
            in_empty_element: false,
            root_seen: false,
        }
    }

    /// Goes on to another element that inherits the same declarations, once this one has ended.
    pub(crate) fn move_to_sibling(&mut self, span: Range<usize>) {
        (self.end, self.token_start, self.root_seen) = (span.end, span.start, false);
        self.tokens = quick_xml::Reader::from_str(&self.text[span]);
    }

    /// The latest start tag.
    #[inline]
    pub(crate) fn tag(&self) -> Tag<'_, 'a> {
        self.tag.tag()
    }

    pub(crate) fn scope(&self) -> &Scope<'a> {
        &self.scope
    }

    /// Whether the latest start tag is written `<a/>`.
    #[inline]
    pub(crate) fn is_in_empty_element(&self) -> bool {
        self.in_empty_element
    }

    /// How many elements are open.
    #[inline]
    pub(crate) fn depth(&self) -> usize {
        self.open.len()
    }

    /// Where the latest event's markup starts.
    #[inline]
    pub(crate) fn token_start(&self) -> usize {
        self.token_start
    }

    /// Where the latest event's markup ends.
    #[inline]
    pub(crate) fn offset(&self) -> usize {
        self.end - self.tokens.get_ref().len()
    }

    /// The latest event's markup.
    #[inline]
    pub(crate) fn token(&self) -> Range<usize> {
        self.token_start..self.offset()
    }

    /// Moves on to `offset`, where the end tag of the element just opened starts.
    pub(crate) fn jump_to_end_tag(&mut self, offset: usize) {
        if !self.in_empty_element
            && offset >= self.offset()
            && let Some(rest) = self.text.get(offset..self.end)
        {
            *self.tokens.get_mut() = rest.as_bytes();
        }
    }

    /// Passes over the [plain](super::plain) content that follows a `Start` or an `End`, and says where it is.
    ///
    /// No tag with the attribute value `watched` is passed over. `known` is plain content from an earlier reading, in
    /// document order, and is not looked at again.
    #[inline]
    pub(crate) fn pass_plain(&mut self, watched: Option<&str>, known: &[Range<usize>]) -> Range<usize> {
        let start = self.offset();
        let may_pass = !self.in_empty_element && !self.tag.counts_decoding();
        let Some(&(_, prefix)) = self.open.last().filter(|_| may_pass) else { return start..start };
        let end = match known.get(known.partition_point(|span| span.start < start)) {
            Some(next) if next.start == start => next.end,
            next => {
                let depth = self.limits.get(Limit::Depth) - self.open.len();
                let rules = Rules { prefix, depth, attributes: self.limits.get(Limit::Attributes), watched };
                let text = &self.text[..next.map_or(self.end, |next| next.start.min(self.end))];
                self.plain.end(text, start, &rules)
            }
        };
        *self.tokens.get_mut() = &self.text.as_bytes()[end..self.end];
        start..end
    }

    pub(crate) fn next(&mut self) -> Result<Event<'a>, XmlError> {
        if std::mem::take(&mut self.in_empty_element) {
            self.token_start = self.offset();
            return Ok(self.close());
        }
        loop {
            self.token_start = self.offset();
            let token = &self.tokens.read_event();
            let (start, end) = (self.token_start, self.offset());
            return match token.as_ref().map_err(|error| self.fail(describe(error)))? {
                Token::Start(_) => self.open(start + 1..end - 1).map(|()| Event::Start),
                Token::End(_) => Ok(self.close()),
                Token::Text(_) if !self.open.is_empty() => self.text(start..end),
                Token::Empty(_) => {
                    self.in_empty_element = true;
                    self.open(start + 1..end - 2).map(|()| Event::Start)
                }
                other => match self.rare_token(other, &self.text[start..end]) {
                    Ok(Some(event)) => Ok(event),
                    Ok(None) => continue,
                    Err(cause) => Err(self.fail(cause)),
                },
            };
        }
    }

    #[inline(always)]
    fn open(&mut self, inside: Range<usize>) -> Result<(), XmlError> {
        if self.open.is_empty() && std::mem::replace(&mut self.root_seen, true) {
            return Err(self.fail("there is a second root element; a message has one"));
        }
        let mark = self.scope.mark();
        Exceeded::check(&self.limits, Limit::Depth, self.open.len() + 1).map_err(|past| self.fail(past))?;
        self.tag.read(self.text, inside, &mut self.scope, &self.limits).map_err(|kind| self.fail(kind))?;
        self.open.push((mark, self.tag().name.prefix()));
        Ok(())
    }

    #[inline]
    fn close(&mut self) -> Event<'a> {
        if let Some((mark, _)) = self.open.pop() {
            self.scope.restore(mark);
        }
        Event::End
    }

    #[inline(always)]
    fn text(&self, span: Range<usize>) -> Result<Event<'a>, XmlError> {
        let text = &self.text[span.clone()];
        if !has_special_text(self.text.as_bytes(), span.start, span.len()) {
            return Ok(Event::Leaf(Leaf::Plain(text, span.start as u32)));
        }
        if let Some(at) = text.find("]]>") {
            return Err(XmlError::at(
                "text holds `]]>`; write it as `]]&gt;`",
                self.text,
                self.token_start + at,
            ));
        }
        Ok(Event::Leaf(Leaf::Text(text)))
    }

    /// The tokens that messages have few of. `None` is one that means nothing.
    fn rare_token(&self, token: &Token<'_>, markup: &'a str) -> Result<Option<Event<'a>>, &'static str> {
        let inside = |opening, closing| {
            let inside = markup.strip_prefix(opening).and_then(|rest: &'a str| rest.strip_suffix(closing));
            inside.ok_or("markup is malformed")
        };
        let leaf = match token {
            Token::Eof if !self.open.is_empty() => {
                return Err("an element is never closed; was the message cut short?");
            }
            Token::Eof if !self.root_seen => return Err("there is no root element; is the message empty?"),
            Token::Eof => return Ok(Some(Event::Eof)),
            Token::DocType(_) => return Err(NO_DTD),
            Token::Decl(_) if self.token_start > 0 => {
                return Err("the XML declaration is not first; remove all that comes before it");
            }
            Token::Decl(_) => return check_declaration(inside("<?", "?>")?).map(|_| None),
            Token::Comment(_) => Leaf::Comment(check_comment(inside("<!--", "-->")?)?),
            Token::PI(_) => Leaf::Instruction(check_instruction(inside("<?", "?>")?)?),
            Token::GeneralRef(_) if !self.open.is_empty() => {
                Leaf::Reference(resolve_reference(inside("&", ";")?)?)
            }
            Token::CData(_) if !self.open.is_empty() => Leaf::CData(inside("<![CDATA[", "]]>")?),
            Token::Text(_) if markup.chars().all(is_space) => return Ok(None),
            _ => return Err(OUTSIDE_ROOT),
        };
        Ok(Some(Event::Leaf(leaf)))
    }

    #[cold]
    pub(crate) fn fail(&self, kind: impl Into<XmlErrorKind>) -> XmlError {
        XmlError::at(kind, self.text, self.token_start)
    }
}

fn check_comment(comment: &str) -> Result<&str, &'static str> {
    if comment.contains("--") || comment.ends_with('-') { Err("a comment holds `--`") } else { Ok(comment) }
}

fn check_instruction(instruction: &str) -> Result<&str, &'static str> {
    let (target, rest) = instruction.split_at(ncname_end(instruction, 0));
    if target.is_empty() || target.eq_ignore_ascii_case("xml") || rest.starts_with(|c| !is_space(c)) {
        return Err("a processing instruction has a bad or reserved name");
    }
    Ok(instruction)
}

/// Our own words for the tokenizer's errors, whose texts quote the document.
#[cold]
fn describe(error: &quick_xml::Error) -> &'static str {
    use quick_xml::Error::{IllFormed, Syntax};
    match error {
        IllFormed(IllFormedError::MismatchedEndTag { .. }) => "an end tag does not match its start tag",
        IllFormed(IllFormedError::UnmatchedEndTag(_)) => "an end tag has no start tag",
        IllFormed(IllFormedError::UnclosedReference) => LONE_AMPERSAND,
        IllFormed(IllFormedError::MissingDoctypeName) | Syntax(SyntaxError::UnclosedDoctype) => NO_DTD,
        _ => "markup is malformed or never closed; was the message cut short?",
    }
}
