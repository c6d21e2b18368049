//! A set of XML schemas, followed through their includes and imports on disk, and what they declare.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use segl::Error;

use super::tree::{Node, QName, normalise_path};

pub(super) const XS: &str = "http://www.w3.org/2001/XMLSchema";

/// Bounds a chain of includes, which a symbolic link to its own folder would make endless.
const DEEPEST_INCLUDE: usize = 64;

/// The kinds of declaration whose names are kept apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Kind {
    Element,
    Type,
    Group,
    Attribute,
    AttributeGroup,
}

/// A node, and the schema that it is in.
#[derive(Clone)]
pub(super) struct Declaration {
    pub(super) node: Arc<Node>,
    pub(super) schema: Arc<Schema>,
}

pub(super) struct Schema {
    pub(super) root: Arc<Node>,
    /// The schema's target namespace or, if it has none, that of the schema that includes it.
    pub(super) namespace: String,
}

impl Declaration {
    pub(super) fn at(&self, node: &Arc<Node>) -> Self {
        Self { node: node.clone(), schema: self.schema.clone() }
    }

    pub(super) fn child(&self, local: &str) -> Option<Self> {
        self.node.child(XS, local).map(|node| self.at(node))
    }

    pub(super) fn children(&self) -> impl Iterator<Item = Self> {
        self.node.children.iter().filter(|node| node.name.namespace == XS).map(|node| self.at(node))
    }

    pub(super) fn reference(&self, attribute: &str) -> Option<QName> {
        self.node.reference(attribute).map(|name| self.adopt(name))
    }

    /// Applies a chameleon include: in a schema without a target namespace, an unqualified reference takes the
    /// namespace of the including schema.
    pub(super) fn adopt(&self, mut name: QName) -> QName {
        if name.namespace.is_empty() && self.schema.root.attribute("targetNamespace").is_none() {
            name.namespace.clone_from(&self.schema.namespace);
        }
        name
    }

    pub(super) fn is_abstract(&self) -> bool {
        matches!(self.node.attribute("abstract"), Some("true" | "1"))
    }
}

/// An include or import that could not be followed.
pub(super) struct Unread {
    pub(super) node: Arc<Node>,
    pub(super) namespace: String,
    pub(super) cause: String,
}

#[derive(Default)]
pub(super) struct Schemas {
    pub(super) all: Vec<Arc<Schema>>,
    pub(super) unread: Vec<Unread>,
    declared: BTreeMap<(Kind, QName), Declaration>,
    seen: BTreeSet<(PathBuf, String)>,
}

impl Schemas {
    /// Adds a file and all that it names, and gives its namespace.
    pub(super) fn add_file(&mut self, path: &Path) -> Result<String, Error> {
        self.read(&normalise_path(path), "", 0)
    }

    /// Adds a schema that is inside a WSDL.
    pub(super) fn add_inline(&mut self, root: &Arc<Node>) {
        self.add(root, root.attribute("targetNamespace").unwrap_or_default(), 0);
    }

    pub(super) fn get(&self, kind: Kind, name: &QName) -> Option<&Declaration> {
        self.declared.get(&(kind, name.clone()))
    }

    pub(super) fn of_kind(&self, kind: Kind) -> impl Iterator<Item = (&QName, &Declaration)> {
        self.declared.iter().filter(move |(key, _)| key.0 == kind).map(|(key, found)| (&key.1, found))
    }

    /// The first reference to something that no schema declares.
    pub(super) fn dangling(&self) -> Option<Error> {
        let mut first = None;
        for schema in &self.all {
            let context = Declaration { node: schema.root.clone(), schema: schema.clone() };
            schema.root.walk(&mut |node| {
                let referred = kind_of(node).map(|kind| ("ref", kind));
                for (attribute, kind) in
                    [("type", Kind::Type), ("base", Kind::Type)].into_iter().chain(referred)
                {
                    let Some(name) = node.reference(attribute).map(|name| context.adopt(name)) else {
                        continue;
                    };
                    let is_built_in =
                        [XS, segl_xmlsig::xml::XML_NAMESPACE].contains(&name.namespace.as_str());
                    if node.name.namespace == XS && !is_built_in && self.get(kind, &name).is_none() {
                        let cause = format!("no schema declares {name}; correct it, or import its schema");
                        first.get_or_insert_with(|| node.invalid(&cause));
                    }
                }
            });
        }
        first
    }

    fn read(&mut self, path: &Path, includer: &str, depth: usize) -> Result<String, Error> {
        let root = Node::read(path)?;
        if !root.is(XS, "schema") {
            return Err(root.invalid("this is not an XML schema: its root must be xs:schema"));
        }
        if depth > DEEPEST_INCLUDE {
            return Err(root.invalid("the schemas include each other without end"));
        }
        let namespace = root.attribute("targetNamespace").unwrap_or(includer).to_owned();
        if self.seen.insert((path.to_owned(), namespace.clone())) {
            self.add(&root, &namespace, depth);
        }
        Ok(namespace)
    }

    fn add(&mut self, root: &Arc<Node>, namespace: &str, depth: usize) {
        let schema = Arc::new(Schema { root: root.clone(), namespace: namespace.to_owned() });
        self.all.push(schema.clone());
        for node in root.children.iter().filter(|node| node.name.namespace == XS) {
            if let (Some(kind), Some(name)) = (kind_of(node), node.attribute("name")) {
                let declaration = Declaration { node: node.clone(), schema: schema.clone() };
                self.declared.entry((kind, QName::new(namespace, name))).or_insert(declaration);
            } else if let Some(location) = node.attribute("schemaLocation") {
                self.follow(node, location, namespace, depth);
            }
        }
    }

    fn follow(&mut self, node: &Arc<Node>, location: &str, own: &str, depth: usize) {
        let (includer, namespace) = match node.name.local.as_str() {
            "import" => ("", node.attribute("namespace").unwrap_or_default()),
            _ => (own, own),
        };
        let outcome = node.locate(location).and_then(|path| {
            if self.seen.contains(&(path.clone(), namespace.to_owned())) {
                return Ok(());
            }
            match self.read(&path, includer, depth + 1) {
                Ok(found) if found == namespace => Ok(()),
                Ok(found) => Err(format!("{location} has the namespace {found:?}, not {namespace:?}")),
                Err(error) => Err(error.to_string()),
            }
        });
        if let Err(cause) = outcome {
            self.unread.push(Unread { node: node.clone(), namespace: namespace.to_owned(), cause });
        }
    }
}

fn kind_of(node: &Node) -> Option<Kind> {
    match node.name.local.as_str() {
        "element" => Some(Kind::Element),
        "complexType" | "simpleType" => Some(Kind::Type),
        "group" => Some(Kind::Group),
        "attribute" => Some(Kind::Attribute),
        "attributeGroup" => Some(Kind::AttributeGroup),
        _ => None,
    }
}
