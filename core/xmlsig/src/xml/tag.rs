//! Start tags: their names, attributes and namespace declarations.

use std::hash::BuildHasher;
use std::ops::Range;

use super::chars::{ncname_end, skip_space, starts_ascii_name};
use super::lanes::{self, Lanes};
use super::scope::same_prefix;
use super::{Declaration, Scope, Value, XmlErrorKind};
use crate::limits::{Exceeded, Limit, Limits};

/// The namespace of the prefix `xml`.
pub const XML_NAMESPACE: &str = "http://www.w3.org/XML/1998/namespace";
const XMLNS_NAMESPACE: &str = "http://www.w3.org/2000/xmlns/";

const BAD_NAME: &str = "a name is missing, or has a character that XML does not allow in names";
const REPEATED: &str = "an element has the same attribute twice";

/// The name of an element or attribute, with its namespace resolved.
#[derive(Clone, Copy, Debug)]
pub struct Name<'a> {
    qualified: &'a str,
    local_start: usize,
    namespace: Value<'a>,
}

impl<'a> Name<'a> {
    pub(super) const EMPTY: Self = Self { qualified: "", local_start: 0, namespace: Value::EMPTY };

    /// The name as written, prefix included.
    #[inline]
    pub fn qualified(&self) -> &'a str {
        self.qualified
    }

    /// The prefix; empty if there is none.
    #[inline]
    pub fn prefix(&self) -> &'a str {
        &self.qualified[..self.local_start.saturating_sub(1)]
    }

    #[inline]
    pub(super) fn has_prefix(&self, prefix: &str) -> bool {
        same_prefix(self.prefix(), prefix)
    }

    /// Whether the name without its prefix is `local`.
    #[inline]
    pub fn has_local(&self, local: &str) -> bool {
        self.qualified.as_bytes().get(self.local_start..) == Some(local.as_bytes())
    }

    /// The name without its prefix.
    #[inline]
    pub fn local(&self) -> &'a str {
        &self.qualified[self.local_start..]
    }

    /// The namespace; empty if there is none.
    #[inline]
    pub fn namespace(&self) -> Value<'a> {
        self.namespace
    }

    /// Whether this is `local` in `namespace`.
    #[inline]
    pub fn is(&self, namespace: &str, local: &str) -> bool {
        self.has_local(local) && self.namespace.is(namespace)
    }

    /// Reads the name at `start`, leaving its namespace empty.
    #[inline(always)]
    pub(super) fn scan(text: &'a str, start: usize) -> Result<Self, &'static str> {
        let bytes = text.as_bytes();
        if let Some((length, colons)) = lanes::ascii_name(bytes, start)
            && colons & colons.wrapping_sub(1) == 0
            && let Some([name @ .., after]) = bytes.get(start..=start + length)
        {
            let local_start = if colons == 0 { 0 } else { colons.trailing_zeros() as usize + 1 };
            let starts = |at: usize| name.get(at).is_some_and(|&byte| starts_ascii_name(byte));
            if after.is_ascii() && starts(0) && starts(local_start) {
                return Ok(Self {
                    qualified: &text[start..start + length],
                    local_start,
                    namespace: Value::EMPTY,
                });
            }
        }
        Self::scan_slowly(text, start)
    }

    /// For a name that is long, not ASCII, or wrong.
    #[inline(never)]
    fn scan_slowly(text: &'a str, start: usize) -> Result<Self, &'static str> {
        let mut local = start;
        let mut end = ncname_end(text, start);
        if end > start && text.as_bytes().get(end) == Some(&b':') {
            local = end + 1;
            end = ncname_end(text, local);
        }
        if end == local {
            return Err(BAD_NAME);
        }
        Ok(Self { qualified: &text[start..end], local_start: local - start, namespace: Value::EMPTY })
    }

    #[inline(always)]
    fn resolve(&mut self, scope: &Scope<'a>) -> Result<(), &'static str> {
        self.namespace = match (scope.get(self.prefix()), self.prefix()) {
            (Some(namespace), _) => namespace,
            (None, "") => Value::EMPTY,
            (None, "xml") => Value::literal(XML_NAMESPACE),
            (None, _) => return Err("a prefix is not declared; add its `xmlns:` declaration"),
        };
        Ok(())
    }
}

/// An attribute other than a namespace declaration.
#[derive(Clone, Copy, Debug)]
pub struct Attribute<'a> {
    /// Its name.
    pub name: Name<'a>,
    /// Its value.
    pub value: Value<'a>,
}

impl Attribute<'_> {
    /// Whether it has no prefix, and `written`, with the space before it, is its canonical form.
    #[inline]
    pub(super) fn is_canonical(&self, written: &[u8]) -> bool {
        written.len() == " =\"\"".len() + self.name.qualified.len() + self.value.raw().len()
            && matches!(written, [b' ', .., b'"'])
            && self.value.is_plain()
            && self.name.local_start == 0
    }
}

/// A start tag.
#[derive(Clone, Copy, Debug)]
pub struct Tag<'t, 'a> {
    /// The element's name.
    pub name: Name<'a>,
    /// Its attributes, as ordered in the document.
    pub attributes: &'t [Attribute<'a>],
    /// Its namespace declarations, as ordered in the document.
    pub declarations: &'t [Declaration<'a>],
    /// Whether it declares nothing, and its attributes have no prefixes and are written as in canonical form.
    pub(crate) is_canonical: bool,
}

impl<'a> Tag<'_, 'a> {
    /// The value of the attribute `local` in `namespace`, which is empty for an attribute without a prefix.
    #[inline]
    pub fn attribute(&self, namespace: &str, local: &str) -> Option<Value<'a>> {
        self.attributes.iter().find(|attribute| attribute.name.is(namespace, local)).map(|found| found.value)
    }
}

/// Holds the latest start tag, reusing its memory for the next.
pub(super) struct TagBuffer<'a> {
    name: Name<'a>,
    attributes: Vec<Attribute<'a>>,
    declarations: Vec<Declaration<'a>>,
    is_canonical: bool,
    /// The length of the longest namespace name so far that has references in it. Real messages have none.
    longest_escaped_namespace: usize,
    /// How many more bytes of escaped namespace names may be decoded. Any later name may be compared with one, which
    /// decodes it again.
    decoding_left: usize,
}

impl<'a> TagBuffer<'a> {
    pub(super) fn new(document_bytes: usize, limits: &Limits) -> Self {
        Self {
            name: Name::EMPTY,
            attributes: Vec::with_capacity(8),
            declarations: Vec::with_capacity(16),
            is_canonical: false,
            longest_escaped_namespace: 0,
            decoding_left: document_bytes.saturating_mul(limits.get(Limit::CanonicalRatio)),
        }
    }

    #[inline]
    pub(super) fn tag(&self) -> Tag<'_, 'a> {
        Tag {
            name: self.name,
            attributes: &self.attributes,
            declarations: &self.declarations,
            is_canonical: self.is_canonical,
        }
    }

    /// Reads `text[inside]`, which is between `<` and `>` or `/>`, and adds its declarations to `scope`.
    #[inline(always)]
    pub(super) fn read(
        &mut self,
        text: &'a str,
        inside: Range<usize>,
        scope: &mut Scope<'a>,
        limits: &Limits,
    ) -> Result<(), XmlErrorKind> {
        self.attributes.clear();
        self.declarations.clear();
        self.is_canonical = true;
        self.name = Name::scan(text, inside.start)?;
        let name_end = inside.start + self.name.qualified.len();
        if name_end != inside.end {
            self.read_attributes(text, name_end..inside.end, scope, limits)?;
        }
        self.name.resolve(scope)?;
        if self.counts_decoding() { self.count_decoding(limits) } else { Ok(()) }
    }

    /// Whether each name counts against `decoding_left`. If so, no tag may be passed over as plain.
    #[inline]
    pub(super) fn counts_decoding(&self) -> bool {
        self.longest_escaped_namespace > 0
    }

    #[cold]
    fn count_decoding(&mut self, limits: &Limits) -> Result<(), XmlErrorKind> {
        let names = self.attributes.iter().map(|attribute| &attribute.name).chain([&self.name]);
        let cost = names
            .filter(|name| !name.namespace.is_empty())
            .count()
            .saturating_mul(self.longest_escaped_namespace);
        let left = self.decoding_left.checked_sub(cost);
        self.decoding_left = left.ok_or(Exceeded::of(limits, Limit::CanonicalRatio))?;
        Ok(())
    }

    fn read_attributes(
        &mut self,
        text: &'a str,
        span: Range<usize>,
        scope: &mut Scope<'a>,
        limits: &Limits,
    ) -> Result<(), XmlErrorKind> {
        let mark = scope.mark();
        let mut at = span.start;
        while at != span.end {
            let start = skip_space(text.as_bytes(), at);
            if start == span.end {
                self.is_canonical = false;
                break;
            }
            if start == at || start > span.end {
                return Err(
                    if at == span.start { BAD_NAME } else { "attributes need a space between them" }.into()
                );
            }
            let (attribute, end) = scan_attribute(text, start)?;
            self.is_canonical &= attribute.is_canonical(&text.as_bytes()[at..end]);
            at = end;
            let declared = match attribute.name.prefix() {
                "xmlns" => Some(attribute.name.local()),
                "" if attribute.name.qualified == "xmlns" => Some(""),
                _ => None,
            };
            if let Some(prefix) = declared {
                let declaration = Declaration { prefix, namespace: attribute.value };
                check_declaration(&declaration, limits)?;
                if scope.push(declaration).is_some_and(|hidden| hidden >= mark) {
                    return Err(REPEATED.into());
                }
                Exceeded::check(limits, Limit::Namespaces, scope.prefixes())?;
                if !declaration.namespace.is_plain() {
                    self.longest_escaped_namespace =
                        self.longest_escaped_namespace.max(declaration.namespace.raw().len());
                }
                self.declarations.push(declaration);
            } else {
                self.attributes.push(attribute);
                Exceeded::check(limits, Limit::Attributes, self.attributes.len())?;
            }
        }
        // In strictly rising order no name is repeated.
        self.is_canonical &= self.declarations.is_empty()
            && self.attributes.is_sorted_by(|a, b| a.name.qualified < b.name.qualified);
        if self.is_canonical {
            return Ok(());
        }
        for attribute in self.attributes.iter_mut().filter(|attribute| attribute.name.local_start > 0) {
            attribute.name.resolve(scope)?;
        }
        if has_repeated_name(&self.attributes) { Err(REPEATED.into()) } else { Ok(()) }
    }
}

/// Reads `name = "value"` at `start`, and says where it ends.
#[inline(always)]
pub(super) fn scan_attribute(text: &str, start: usize) -> Result<(Attribute<'_>, usize), &'static str> {
    let (bytes, name) = (text.as_bytes(), Name::scan(text, start)?);
    let name_end = start + name.qualified.len();
    if bytes.get(name_end..name_end + 2) == Some(b"=\"") {
        let close = lanes::find(bytes, name_end + 2, Lanes::special_in_value);
        if bytes.get(close) == Some(&b'"') {
            return Ok((Attribute { name, value: Value::literal(&text[name_end + 2..close]) }, close + 1));
        }
    }
    scan_value(text, name_end).map(|(value, end)| (Attribute { name, value }, end))
}

/// Reads `= "value"` in any spelling.
#[inline(never)]
fn scan_value(text: &str, start: usize) -> Result<(Value<'_>, usize), &'static str> {
    const UNQUOTED: &str = "an attribute must be written as name=\"value\"";
    let bytes = text.as_bytes();
    let equals = skip_space(bytes, start);
    if bytes.get(equals) != Some(&b'=') {
        return Err(UNQUOTED);
    }
    let open = skip_space(bytes, equals + 1);
    let Some(&quote @ (b'"' | b'\'')) = bytes.get(open) else { return Err(UNQUOTED) };
    let close = open + 1 + memchr::memchr(quote, &bytes[open + 1..]).ok_or(UNQUOTED)?;
    Ok((Value::parse(&text[open + 1..close])?, close + 1))
}

fn check_declaration(declaration: &Declaration<'_>, limits: &Limits) -> Result<(), XmlErrorKind> {
    let Declaration { prefix, namespace } = *declaration;
    Exceeded::check(limits, Limit::NamespaceBytes, namespace.raw().len())?;
    if namespace.is_empty() && !prefix.is_empty() {
        return Err("a prefix is bound to an empty namespace name, which XML 1.0 does not allow".into());
    }
    if prefix == "xmlns" || namespace.is(XMLNS_NAMESPACE) || (prefix == "xml") != namespace.is(XML_NAMESPACE)
    {
        return Err("the prefixes `xml` and `xmlns`, and their namespaces, cannot be bound anew".into());
    }
    Ok(())
}

fn has_repeated_name(attributes: &[Attribute<'_>]) -> bool {
    let same = |a: &Name<'_>, b: &Name<'_>| a.local() == b.local() && a.namespace == b.namespace;
    if attributes.len() <= 8 && attributes.iter().all(|attribute| attribute.name.namespace.is_plain()) {
        let mut all = attributes.iter().enumerate();
        return all.any(|(at, a)| attributes[..at].iter().any(|b| same(&a.name, &b.name)));
    }
    // Sorting by a keyed hash keeps many attributes, even in long namespaces, close to linear.
    let hasher = foldhash::fast::RandomState::default();
    let mut hashed: Vec<_> = attributes
        .iter()
        .map(|Attribute { name, .. }| (hasher.hash_one((name.local(), name.namespace.decode())), name))
        .collect();
    hashed.sort_unstable_by_key(|entry| entry.0);
    hashed
        .chunk_by(|a, b| a.0 == b.0)
        .any(|run| run.iter().enumerate().any(|(at, a)| run[..at].iter().any(|b| same(a.1, b.1))))
}
