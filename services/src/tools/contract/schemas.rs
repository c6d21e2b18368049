//! A set of XML schemas, followed through their includes and imports on disk, and what they declare.

use std::collections::{BTreeMap, VecDeque};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use segl::Error;
use segl_xmlsig::xml::XML_NAMESPACE;

use super::budget::Budget;
use super::namespaces::XS;
use super::tree::{Node, QName, normalise_path};

pub(super) const SHA1_ONLY: &str = "the schema allows only SHA-1, so a validating stack refuses cards signed with \
    SHA-256; use the ds.xsd that `segl wsdl build` writes";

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
    pub(super) namespace: Arc<str>,
    /// Whether it comes with Segl. Its path is then relative to the WSDL.
    pub(super) is_bundled: bool,
}

impl Schema {
    pub(super) fn path(&self) -> &Path {
        &self.root.source.path
    }

    /// What it declares at its top level.
    pub(super) fn declarations(&self) -> impl Iterator<Item = ((Kind, QName), &Arc<Node>)> {
        self.root.children.iter().filter_map(|node| {
            Some(((kind_of(node)?, QName::new(self.namespace.clone(), node.attribute("name")?)), node))
        })
    }

    /// Where it demands SHA-1 of a signature, if it has no place for SHA-256.
    pub(super) fn sha1_only(&self) -> Option<&Node> {
        let (mut sha1, mut has_sha256) = (None, false);
        self.root.walk(&mut |node| {
            let value = node.attribute("fixed").or(node.attribute("value")).unwrap_or_default();
            sha1 = sha1.or(value.ends_with("#rsa-sha1").then_some(node));
            has_sha256 |= value.ends_with("#rsa-sha256");
        });
        sha1.filter(|_| !has_sha256)
    }
}

impl Declaration {
    pub(super) fn at(&self, node: &Arc<Node>) -> Self {
        Self { node: node.clone(), schema: self.schema.clone() }
    }

    pub(super) fn child(&self, local: &str) -> Option<Self> {
        self.node.child(XS, local).map(|node| self.at(node))
    }

    pub(super) fn children(&self) -> impl Iterator<Item = Self> {
        self.node.children.iter().filter(|node| node.name.is_in(XS)).map(|node| self.at(node))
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

/// An include, import or redefine.
pub(super) struct Link {
    pub(super) node: Arc<Node>,
    pub(super) namespace: Arc<str>,
    /// Why its location was not read.
    pub(super) failure: Option<Failure>,
}

#[derive(Clone)]
pub(super) struct Failure {
    pub(super) cause: Arc<str>,
    pub(super) place: Place,
}

/// Where a schema that was not read is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Place {
    /// At a URL, or some other location that is not a relative path.
    Remote,
    Missing,
    OnDisk,
}

#[derive(Default)]
pub(super) struct Schemas {
    pub(super) all: Vec<Arc<Schema>>,
    pub(super) links: Vec<Link>,
    pub(super) budget: Budget,
    declared: BTreeMap<(Kind, QName), Declaration>,
    /// The outcome of asking a file for a namespace.
    tried: BTreeMap<(PathBuf, Arc<str>), Option<Failure>>,
    /// Links that are yet to be followed. They are queued, as a chain of them may be too long for the stack.
    pending: VecDeque<Link>,
}

impl Schemas {
    /// Adds a file and all that it names, and gives its namespace.
    pub(super) fn add_file(&mut self, path: &Path) -> Result<Arc<str>, Error> {
        let root = Node::read(&normalise_path(path), &mut self.budget)?;
        let namespace = self.add_root(&root, "")?;
        self.follow_links()?;
        Ok(namespace)
    }

    /// Adds a schema that is inside a WSDL, and all that it names.
    pub(super) fn add_inline(&mut self, root: &Arc<Node>) -> Result<(), Error> {
        self.add(root, root.attribute("targetNamespace").unwrap_or_default().into());
        self.follow_links()
    }

    /// Adds one of Segl's, whose declarations replace others of the same name.
    pub(super) fn add_bundled(&mut self, schema: Schema) -> Arc<Schema> {
        let schema = Arc::new(schema);
        for (key, node) in schema.declarations() {
            self.declared.insert(key, Declaration { node: node.clone(), schema: schema.clone() });
        }
        self.all.push(schema.clone());
        schema
    }

    /// Those that are the user's files.
    pub(super) fn own(&self) -> impl Iterator<Item = &Arc<Schema>> {
        self.all.iter().filter(|schema| !schema.is_bundled)
    }

    pub(super) fn get(&self, kind: Kind, name: &QName) -> Option<&Declaration> {
        self.declared.get(&(kind, name.clone()))
    }

    pub(super) fn of_kind(&self, kind: Kind) -> impl Iterator<Item = (&QName, &Declaration)> {
        self.declared.iter().filter(move |(key, _)| key.0 == kind).map(|(key, found)| (&key.1, found))
    }

    /// Fails at the first reference to something that no schema declares.
    pub(super) fn check_references(&self) -> Result<(), Error> {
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
                    let is_built_in = name.is_in(XS) || name.is_in(XML_NAMESPACE);
                    if node.name.is_in(XS) && !is_built_in && self.get(kind, &name).is_none() {
                        first.get_or_insert_with(|| node.invalid(&self.undeclared(&name)));
                    }
                }
            });
        }
        first.map_or(Ok(()), Err)
    }

    fn undeclared(&self, name: &QName) -> String {
        let cure = if self.all.iter().any(|it| it.is_bundled && it.namespace == name.namespace) {
            "add a copy of its owner's schema to `schemas`"
        } else {
            "import its schema"
        };
        format!("no schema declares {name}; correct it, or {cure}")
    }

    fn add_root(&mut self, root: &Arc<Node>, includer: &str) -> Result<Arc<str>, Error> {
        if !root.is(XS, "schema") {
            return Err(root.invalid("this is not an XML schema: its root must be xs:schema"));
        }
        let namespace: Arc<str> = root.attribute("targetNamespace").unwrap_or(includer).into();
        if !matches!(self.tried.insert((root.source.path.clone(), namespace.clone()), None), Some(None)) {
            self.add(root, namespace.clone());
        }
        Ok(namespace)
    }

    fn add(&mut self, root: &Arc<Node>, namespace: Arc<str>) {
        let schema = Arc::new(Schema { root: root.clone(), namespace, is_bundled: false });
        for (key, node) in schema.declarations() {
            self.declared.entry(key).or_insert(Declaration { node: node.clone(), schema: schema.clone() });
        }
        for node in root.children.iter().filter(|node| node.name.is_in(XS)) {
            let namespace = match node.name.local.as_str() {
                "import" => node.attribute("namespace").unwrap_or_default().into(),
                "include" | "redefine" | "override" => schema.namespace.clone(),
                _ => continue,
            };
            self.pending.push_back(Link { node: node.clone(), namespace, failure: None });
        }
        self.all.push(schema);
    }

    /// Only a limit is an error here. Another failure stays with its link.
    fn follow_links(&mut self) -> Result<(), Error> {
        while let Some(mut link) = self.pending.pop_front() {
            link.failure = match link.node.attribute("schemaLocation").map(|it| link.node.locate(it)) {
                Some(Ok(path)) => self.follow(&link, path),
                Some(Err(cause)) => Some(Failure { cause: cause.into(), place: Place::Remote }),
                None => None,
            };
            self.budget.check().map_err(|cause| link.node.invalid(&cause))?;
            self.links.push(link);
        }
        Ok(())
    }

    fn follow(&mut self, link: &Link, path: PathBuf) -> Option<Failure> {
        let key = (path, link.namespace.clone());
        if let Some(outcome) = self.tried.get(&key) {
            return outcome.clone();
        }
        let (path, namespace) = &key;
        let includer = if link.node.name.local == "import" { "" } else { &**namespace };
        let cause = match Node::read(path, &mut self.budget).and_then(|root| self.add_root(&root, includer)) {
            Ok(found) if found == *namespace => return None,
            Ok(found) => format!("{} has the namespace {found:?}, not {namespace:?}", path.display()),
            Err(error) => error.to_string(),
        };
        let place = if path.exists() { Place::OnDisk } else { Place::Missing };
        let failure = Some(Failure { cause: cause.into(), place });
        self.tried.insert(key, failure.clone());
        failure
    }
}

fn kind_of(node: &Node) -> Option<Kind> {
    match node.name.local.as_str() {
        _ if !node.name.is_in(XS) => None,
        "element" => Some(Kind::Element),
        "complexType" | "simpleType" => Some(Kind::Type),
        "group" => Some(Kind::Group),
        "attribute" => Some(Kind::Attribute),
        "attributeGroup" => Some(Kind::AttributeGroup),
        _ => None,
    }
}
