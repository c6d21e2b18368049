//! A schema or a WSDL as a tree that owns its text, so that declarations can refer across files.

use std::fmt;
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

use percent_encoding::percent_decode_str;
use segl::{Error, ErrorCode, Limits};
use segl_host::files;
use segl_xmlsig::xml::{self, Document, Element, Position, XML_NAMESPACE, XmlError};

/// A name with its namespace. It prints as `{namespace}name`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct QName {
    pub(super) namespace: String,
    pub(super) local: String,
}

impl QName {
    pub(super) fn new(namespace: &str, local: &str) -> Self {
        Self { namespace: namespace.to_owned(), local: local.to_owned() }
    }
}

impl fmt::Display for QName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{{{}}}{}", self.namespace, self.local)
    }
}

pub(super) struct Source {
    pub(super) path: PathBuf,
    pub(super) bytes: Vec<u8>,
    text: String,
}

/// Prefixes and their namespaces, innermost last.
type Scope = Arc<Vec<(String, String)>>;

pub(super) struct Node {
    pub(super) name: QName,
    pub(super) children: Vec<Arc<Node>>,
    pub(super) source: Arc<Source>,
    attributes: Vec<(String, String)>,
    scope: Scope,
    offset: usize,
}

impl Node {
    /// The root of a file.
    pub(super) fn read(path: &Path) -> Result<Arc<Self>, Error> {
        let bytes = files::read(path)?;
        let malformed = |error| malformed(path, &error);
        let text = xml::decode(&bytes, None, &Limits::default()).map_err(malformed)?.into_owned();
        let source = Arc::new(Source { path: path.to_owned(), bytes, text });
        let document = Document::parse(&source.text, &Limits::default()).map_err(malformed)?;
        let scope = Arc::new(vec![("xml".to_owned(), XML_NAMESPACE.to_owned())]);
        Ok(Self::copy(document.root(), &scope, &source))
    }

    fn copy(element: Element<'_, '_>, outer: &Scope, source: &Arc<Source>) -> Arc<Self> {
        let (tag, mut scope) = (element.tag(), outer.clone());
        for declaration in tag.declarations {
            Arc::make_mut(&mut scope)
                .push((declaration.prefix.into(), declaration.namespace.decode().into()));
        }
        let attributes =
            tag.attributes.iter().map(|it| (it.name.qualified().into(), it.value.decode().into()));
        Arc::new(Self {
            name: QName::new(&tag.name.namespace().decode(), tag.name.local()),
            children: element.children().map(|child| Self::copy(child, &scope, source)).collect(),
            source: source.clone(),
            attributes: attributes.collect(),
            scope,
            offset: element.span().start,
        })
    }

    pub(super) fn is(&self, namespace: &str, local: &str) -> bool {
        self.name.local == local && self.name.namespace == namespace
    }

    pub(super) fn attribute(&self, name: &str) -> Option<&str> {
        self.attributes.iter().find(|(key, _)| key == name).map(|(_, value)| value.trim())
    }

    /// The name that an attribute such as `type="tns:Patient"` refers to.
    pub(super) fn reference(&self, attribute: &str) -> Option<QName> {
        self.attribute(attribute).map(|value| self.expand(value))
    }

    /// A prefix that nothing declares stays in the name, which then matches no declaration.
    pub(super) fn expand(&self, prefixed: &str) -> QName {
        let (prefix, local) = prefixed.split_once(':').unwrap_or(("", prefixed));
        match self.scope.iter().rfind(|(declared, _)| declared == prefix) {
            Some((_, namespace)) => QName::new(namespace, local),
            None => QName::new("", prefixed),
        }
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

    pub(super) fn line(&self) -> usize {
        Position::of(&self.source.text, self.offset).line
    }

    /// An error about this node.
    pub(super) fn invalid(&self, cause: &str) -> Error {
        let message = format!("{}, line {}: {cause}", self.source.path.display(), self.line());
        Error::new(ErrorCode::ConfigurationInvalid, message)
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

pub(super) fn malformed(path: &Path, error: &XmlError) -> Error {
    Error::new(ErrorCode::ConfigurationInvalid, format!("{}, {error}", path.display()))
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
