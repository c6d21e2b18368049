//! The canonical form of each kind of node.

use std::borrow::Cow;
use std::ops::Range;

use foldhash::HashSet;

use super::Method;
use super::output::{Budget, Output};
use crate::xml::{Attribute, Declaration, Leaf, Name, Scope, Tag, Value, XmlError};
use crate::xml::{escape_attribute, escape_text, is_space, normalize_line_ends};

pub(super) struct Writer<'s, 'a> {
    method: &'s Method,
    out: Output<'s>,
    /// The declarations that the open elements have in the output.
    rendered: Scope<'a>,
    /// Each open element's name, and the mark of `rendered` before it.
    open: Vec<(&'a str, usize)>,
    /// The declarations and attributes of the next start tag. Before the first tag, they hold what it inherits.
    declarations: Vec<Declaration<'a>>,
    attributes: Vec<Attribute<'a>>,
    started: bool,
}

impl<'s, 'a> Writer<'s, 'a> {
    pub(super) fn new(
        source: &'s str,
        method: &'s Method,
        budget: &'s mut Budget,
        sink: &'s mut dyn FnMut(&[u8]),
    ) -> Self {
        Self {
            method,
            out: Output::new(source, budget, sink),
            rendered: Scope::new(),
            open: Vec::with_capacity(16),
            declarations: Vec::new(),
            attributes: Vec::new(),
            started: false,
        }
    }

    /// Gives the first element its context: the declarations in force, and its ancestors' attributes, nearest first.
    pub(super) fn inherit(
        &mut self,
        declarations: Vec<Declaration<'a>>,
        attributes: impl Iterator<Item = Attribute<'a>>,
    ) {
        self.declarations = declarations;
        if !self.method.exclusive {
            self.attributes.extend(attributes.filter(|attribute| attribute.name.prefix() == "xml"));
        }
    }

    /// Writes the start tag that stands at `span` in the source. An empty-element tag, `<a/>`, is written as `<a>`.
    #[inline]
    pub(super) fn start(
        &mut self,
        tag: Tag<'_, 'a>,
        span: Range<usize>,
        is_empty: bool,
    ) -> Result<(), XmlError> {
        self.open.push((tag.name.qualified(), self.rendered.mark()));
        if !(self.started && tag.is_canonical && self.is_rendered(&used_by(&tag.name))) {
            self.rewrite(tag)?;
        } else if is_empty {
            self.out.copy(span.start..span.end - "/>".len());
            self.out.write(">");
        } else {
            self.out.copy(span);
        }
        Ok(self.out.check()?)
    }

    fn rewrite(&mut self, tag: Tag<'_, 'a>) -> Result<(), XmlError> {
        self.out.write("<");
        self.out.write(tag.name.qualified());
        self.write_declarations(tag)?;
        self.write_attributes(tag);
        self.out.write(">");
        self.started = true;
        Ok(())
    }

    /// Writes the end tag that stands at `span`, which is empty if the element has none.
    #[inline]
    pub(super) fn end(&mut self, span: Range<usize>) {
        let Some((name, mark)) = self.open.pop() else { return };
        self.rendered.restore(mark);
        if span.len() == name.len() + "</>".len() {
            self.out.copy(span);
        } else {
            ["</", name, ">"].into_iter().for_each(|piece| self.out.write(piece));
        }
    }

    /// Writes content that is its own canonical form.
    #[inline]
    pub(super) fn plain(&mut self, span: Range<usize>) {
        if !span.is_empty() {
            self.out.copy(span);
        }
    }

    #[inline]
    pub(super) fn leaf(&mut self, leaf: Leaf<'a>) {
        match leaf {
            Leaf::Plain(text, start) => self.out.copy(start as usize..start as usize + text.len()),
            Leaf::Text(text) | Leaf::CData(text) => self.write_text(text),
            Leaf::Reference(c) => escape_text(c.encode_utf8(&mut [0; 4]), |piece| self.out.write(piece)),
            Leaf::Comment(text) if self.method.comments => self.write_markup(&["<!--", text, "-->"]),
            Leaf::Comment(_) => {}
            Leaf::Instruction(text) => {
                let (target, data) = text.split_once(is_space).unwrap_or((text, ""));
                let data = data.trim_start_matches(is_space);
                self.write_markup(&["<?", target, if data.is_empty() { "" } else { " " }, data, "?>"]);
            }
        }
    }

    pub(super) fn finish(mut self) -> Result<(), XmlError> {
        self.out.flush();
        Ok(self.out.check()?)
    }

    /// Line ends are normalised in passing, so that a large text is not copied.
    fn write_text(&mut self, text: &str) {
        for (number, line) in text.split('\r').enumerate() {
            if number > 0 && !line.starts_with('\n') {
                self.out.write("\n");
            }
            escape_text(line, |piece| self.out.write(piece));
        }
    }

    /// A comment or processing instruction. Outside the root element, a line feed separates it from the root.
    fn write_markup(&mut self, pieces: &[&str]) {
        if self.open.is_empty() && self.started {
            self.out.write("\n");
        }
        for piece in pieces {
            self.out.write(&normalize_line_ends(piece));
        }
        if !self.started {
            self.out.write("\n");
        }
    }

    #[inline(always)]
    fn is_rendered(&self, declaration: &Declaration<'a>) -> bool {
        self.rendered.get(declaration.prefix).unwrap_or(Value::EMPTY) == declaration.namespace
            || declaration.prefix == "xml"
    }

    fn write_declarations(&mut self, tag: Tag<'_, 'a>) -> Result<(), XmlError> {
        let method = self.method;
        let mut wanted = std::mem::take(&mut self.declarations);
        tag.declarations.iter().try_for_each(check_absolute)?;
        // Inherited declarations go last: of two for one prefix, the stable sort below keeps the element's own.
        wanted.splice(0..0, tag.declarations.iter().copied());
        wanted.retain(|declaration| method.includes(declaration.prefix));
        if method.exclusive {
            wanted.push(used_by(&tag.name));
            let prefixed = tag.attributes.iter().filter(|attribute| !attribute.name.prefix().is_empty());
            wanted.extend(prefixed.map(|attribute| used_by(&attribute.name)));
        }
        if wanted.len() > 1 {
            wanted.sort_by_key(|declaration| declaration.prefix);
            wanted.dedup_by_key(|declaration| declaration.prefix);
        }
        for declaration in wanted.drain(..) {
            if !self.is_rendered(&declaration) {
                check_absolute(&declaration)?;
                self.rendered.push(declaration);
                self.out.write(if declaration.prefix.is_empty() { " xmlns" } else { " xmlns:" });
                self.write_pair(declaration.prefix, declaration.namespace);
            }
        }
        self.declarations = wanted;
        Ok(())
    }

    fn write_attributes(&mut self, tag: Tag<'_, 'a>) {
        let mut wanted = std::mem::take(&mut self.attributes);
        if !wanted.is_empty() {
            let mut seen: HashSet<_> =
                tag.attributes.iter().map(|attribute| attribute.name.qualified()).collect();
            wanted.retain(|inherited| seen.insert(inherited.name.qualified()));
        }
        wanted.extend_from_slice(tag.attributes);
        let key = |attribute: &Attribute<'a>| -> (Cow<'a, str>, &'a str) {
            (attribute.name.namespace().decode(), attribute.name.local())
        };
        if wanted.len() > 1 && !wanted.is_sorted_by_key(key) {
            wanted.sort_by_cached_key(key);
        }
        for attribute in wanted.drain(..) {
            self.out.write(" ");
            self.write_pair(attribute.name.qualified(), attribute.value);
        }
        self.attributes = wanted;
    }

    #[inline]
    fn write_pair(&mut self, name: &str, value: Value<'a>) {
        self.out.write(name);
        self.out.write("=\"");
        if value.is_plain() {
            self.out.write(value.raw());
        } else {
            escape_attribute(&value.decode(), |piece| self.out.write(piece));
        }
        self.out.write("\"");
    }
}

#[inline]
fn used_by<'a>(name: &Name<'a>) -> Declaration<'a> {
    Declaration { prefix: name.prefix(), namespace: name.namespace() }
}

/// Canonical XML requires failure on a relative namespace name.
fn check_absolute(declaration: &Declaration<'_>) -> Result<(), XmlError> {
    let name = declaration.namespace.decode();
    let after_scheme =
        name.trim_start_matches(|c: char| c.is_ascii_alphanumeric() || matches!(c, '+' | '-' | '.'));
    if name.is_empty()
        || (name.starts_with(|c: char| c.is_ascii_alphabetic()) && after_scheme.starts_with(':'))
    {
        return Ok(());
    }
    Err(XmlError::new(
        "a namespace name is a relative URI, which canonical XML forbids; use one such as `urn:…`",
    ))
}
