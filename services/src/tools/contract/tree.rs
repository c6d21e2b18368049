//! A schema or a WSDL as a tree that owns its text, so that declarations can refer across files.

use std::collections::BTreeMap;
use std::fmt;
use std::ops::Range;
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

use percent_encoding::percent_decode_str;
use segl::{Error, Limits};
use segl_host::files;
use segl_xmlsig::xml::{self, Document, Element, Position, XML_NAMESPACE, XmlError, XmlErrorKind};

use super::budget::{Budget, Resource};
use super::doctype;
use super::namespaces::{WSDL, XS};
use crate::platform::error::misconfigured;

/// Names and locations are copied and compared often, so they are kept short.
const LONGEST_NAME: usize = 2 << 10;
const LONGEST_TEXT: usize = 64 << 10;

/// A name with its namespace. It prints as `{namespace}name`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct QName {
    pub(super) namespace: Arc<str>,
    pub(super) local: String,
}

impl QName {
    pub(super) fn new(namespace: impl Into<Arc<str>>, local: &str) -> Self {
        Self { namespace: namespace.into(), local: local.to_owned() }
    }

    pub(super) fn is_in(&self, namespace: &str) -> bool {
        *self.namespace == *namespace
    }
}

impl fmt::Display for QName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{{{}}}{}", self.namespace, self.local)
    }
}

pub(super) struct Source {
    pub(super) path: PathBuf,
    /// The file as it was saved, unless it has a DOCTYPE.
    pub(super) bytes: Option<Vec<u8>>,
    /// What the spans of its nodes refer to: decoded, and with any DOCTYPE applied.
    pub(super) text: String,
}

/// The prefixes that one element declares, and those around it.
struct Scope {
    declared: BTreeMap<String, Arc<str>>,
    outer: Option<Arc<Scope>>,
}

impl Scope {
    fn expand(&self, prefixed: &str) -> QName {
        let (prefix, local) = prefixed.split_once(':').unwrap_or(("", prefixed));
        let mut scopes = std::iter::successors(Some(self), |scope| scope.outer.as_deref());
        match scopes.find_map(|scope| scope.declared.get(prefix)) {
            Some(namespace) => QName::new(namespace.clone(), local),
            None => QName::new("", prefixed),
        }
    }
}

/// An element. Annotations and documentation are left out.
pub(super) struct Node {
    pub(super) name: QName,
    pub(super) children: Vec<Arc<Node>>,
    pub(super) source: Arc<Source>,
    pub(super) span: Range<usize>,
    pub(super) line: usize,
    /// Those without a prefix, sorted.
    attributes: Vec<(String, String)>,
    scope: Arc<Scope>,
}

impl Node {
    /// The root of a file.
    pub(super) fn read(path: &Path, budget: &mut Budget) -> Result<Arc<Self>, Error> {
        budget.spend(Resource::Files, 1).map_err(|cause| invalid(path, None, &cause))?;
        let Some(bytes) = files::read_at_most(path, budget.left(Resource::Bytes))? else {
            let cause = budget.spend(Resource::Bytes, usize::MAX).err().unwrap_or_default();
            return Err(invalid(path, None, &cause));
        };
        Self::parse(path, bytes, budget)
    }

    pub(super) fn parse(path: &Path, bytes: Vec<u8>, budget: &mut Budget) -> Result<Arc<Self>, Error> {
        let text = xml::decode(&bytes, None, &Limits::default()).map_err(|error| malformed(path, &error))?;
        budget.spend_on(&text).map_err(|cause| invalid(path, None, &cause))?;
        let expanded =
            doctype::expand(&text, budget).map_err(|(line, cause)| invalid(path, Some(line), &cause))?;
        let (text, bytes) = match expanded {
            Some(expanded) => (expanded, None),
            None => (text.into_owned(), Some(bytes)),
        };
        let source = Arc::new(Source { path: path.to_owned(), bytes, text });
        let document =
            Document::parse(&source.text, &Limits::default()).map_err(|error| match source.bytes {
                Some(_) => malformed(path, &error),
                // An entity moves the columns after it.
                None => invalid(path, error.position().map(|it| it.line), &cause_of(&error)),
            })?;
        let scope = Scope { declared: [("xml".to_owned(), XML_NAMESPACE.into())].into(), outer: None };
        Self::copy(document.root(), Arc::new(scope), &source, &mut (0, 1))
    }

    /// `last` is the offset and line of the element before, from which lines are counted on.
    fn copy(
        element: Element<'_, '_>,
        mut scope: Arc<Scope>,
        source: &Arc<Source>,
        last: &mut (usize, usize),
    ) -> Result<Arc<Self>, Error> {
        let (tag, span) = (element.tag(), element.span());
        let line = last.1 + Position::of(&source.text[last.0..], span.start - last.0).line - 1;
        *last = (span.start, line);
        if !tag.declarations.is_empty() {
            let declared = tag.declarations.iter().map(|it| (it.prefix.into(), it.namespace.decode().into()));
            scope = Arc::new(Scope { declared: declared.collect(), outer: Some(scope) });
        }
        let mut attributes = Vec::with_capacity(tag.attributes.len());
        for attribute in tag.attributes.iter().filter(|it| !it.name.qualified().contains(':')) {
            let (name, value) = (attribute.name.local(), attribute.value.decode());
            let is_text = matches!(name, "value" | "fixed" | "default" | "memberTypes");
            let longest = if is_text { LONGEST_TEXT } else { LONGEST_NAME };
            if value.len() > longest {
                let cause = format!("`{name}` is past the limit of {} KiB; shorten it", longest >> 10);
                return Err(invalid(&source.path, Some(line), &cause));
            }
            attributes.push((name.to_owned(), value.trim().to_owned()));
        }
        attributes.sort();
        let mut children = Vec::new();
        for child in element.children() {
            if !child.is(XS, "annotation") && !child.is(WSDL, "documentation") {
                children.push(Self::copy(child, scope.clone(), source, last)?);
            }
        }
        let name = scope.expand(tag.name.qualified());
        Ok(Arc::new(Self { name, children, source: source.clone(), span, line, attributes, scope }))
    }

    pub(super) fn is(&self, namespace: &str, local: &str) -> bool {
        self.name.local == local && self.name.is_in(namespace)
    }

    pub(super) fn attribute(&self, name: &str) -> Option<&str> {
        let index = self.attributes.binary_search_by(|(key, _)| key.as_str().cmp(name)).ok()?;
        Some(&self.attributes[index].1)
    }

    /// The name that an attribute such as `type="tns:Patient"` refers to.
    pub(super) fn reference(&self, attribute: &str) -> Option<QName> {
        self.attribute(attribute).map(|value| self.expand(value))
    }

    /// A prefix that nothing declares stays in the name, which then matches no declaration.
    pub(super) fn expand(&self, prefixed: &str) -> QName {
        self.scope.expand(prefixed)
    }

    pub(super) fn all<'n>(
        &'n self,
        namespace: &'n str,
        local: &'n str,
    ) -> impl Iterator<Item = &'n Arc<Self>> {
        self.children.iter().filter(move |child| child.is(namespace, local))
    }

    pub(super) fn child(&self, namespace: &str, local: &str) -> Option<&Arc<Self>> {
        self.children.iter().find(|child| child.is(namespace, local))
    }

    /// Calls `visit` on this node and each one inside it.
    pub(super) fn walk<'n>(&'n self, visit: &mut impl FnMut(&'n Self)) {
        visit(self);
        self.children.iter().for_each(|child| child.walk(visit));
    }

    /// An error about this node.
    pub(super) fn invalid(&self, cause: &str) -> Error {
        invalid(&self.source.path, Some(self.line), cause)
    }

    /// The file that a `schemaLocation` or `location` of this node names, or why it is not read.
    pub(super) fn locate(&self, location: &str) -> Result<PathBuf, String> {
        if location.contains('\\') {
            return Err(format!("{location} is a URI, so write / in place of \\"));
        }
        if location.contains(':') || location.starts_with('/') {
            return Err(format!("{location} is not fetched; save a copy, and name it by a relative path"));
        }
        let folder = self.source.path.parent().unwrap_or(Path::new(""));
        Ok(normalise_path(&folder.join(&*percent_decode_str(location).decode_utf8_lossy())))
    }
}

pub(super) fn invalid(path: &Path, line: Option<usize>, cause: &str) -> Error {
    let line = line.map(|line| format!(", line {line}")).unwrap_or_default();
    misconfigured(format!("{}{line}: {cause}", path.display()))
}

pub(super) fn malformed(path: &Path, error: &XmlError) -> Error {
    let place = error.position().map(|position| format!(", {position}")).unwrap_or_default();
    misconfigured(format!("{}{place}: {}", path.display(), cause_of(error)))
}

fn cause_of(error: &XmlError) -> String {
    let cause = error.kind().to_string();
    match (error.kind(), cause.split_once(';')) {
        // The cure is a setting for messages, which contracts do not have.
        (XmlErrorKind::Limit(_), Some((limit, _))) => limit.to_owned(),
        _ => cause,
    }
}

/// Resolves `..` as a URI does, without following links, so that a copy of the files keeps its references.
pub(super) fn normalise_path(path: &Path) -> PathBuf {
    let mut normalised = PathBuf::new();
    for component in path.components() {
        match component {
            Component::CurDir => {}
            Component::ParentDir if normalised.file_name().is_some() => drop(normalised.pop()),
            other => normalised.push(other),
        }
    }
    normalised
}
