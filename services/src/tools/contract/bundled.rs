//! The schemas that come with Segl, and how they take the place of those that a contract imports.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use percent_encoding::percent_decode_str;
use segl::Error;
use segl_xmlsig::xml::XML_NAMESPACE;

use super::budget::Budget;
use super::namespaces::{MEDCOM, WSSE, WSU};
use super::schemas::{Link, Place, Schema, Schemas};
use super::tree::Node;
use crate::platform::wsdl::DGWS_SCHEMAS;

/// The namespaces that every built WSDL imports, and their files among [`DGWS_SCHEMAS`].
const HEADERS: [(&str, &str); 3] = [(MEDCOM, "medcom.xsd"), (WSSE, "wsse.xsd"), (WSU, "wsu.xsd")];

/// Namespaces whose schemas are commonly imported from W3C's site, with a file name and its text.
const W3C: [(&str, &str, &str); 5] = [
    (XML_NAMESPACE, "xml.xsd", include_str!("w3c/xml.xsd")),
    ("http://www.w3.org/2000/09/xmldsig#", "xmldsig.xsd", include_str!("w3c/xmldsig.xsd")),
    ("http://www.w3.org/2004/08/xop/include", "xop.xsd", include_str!("w3c/xop.xsd")),
    ("http://www.w3.org/2005/05/xmlmime", "xmlmime.xsd", include_str!("w3c/xmlmime.xsd")),
    ("http://www.w3.org/2005/08/addressing", "addressing.xsd", include_str!("w3c/addressing.xsd")),
];

/// An import or include whose copy must name another file than it does.
pub(super) struct Redirect {
    pub(super) node: Arc<Node>,
    pub(super) target: Arc<Schema>,
}

pub(super) fn is_header(namespace: &str) -> bool {
    HEADERS.iter().any(|(header, _)| *header == namespace)
}

pub(super) fn has(namespace: &str) -> bool {
    file_for(namespace).is_some()
}

/// The path, relative to the WSDL, and the text.
fn file_for(namespace: &str) -> Option<(String, &'static str)> {
    if let Some((_, name)) = HEADERS.iter().find(|it| it.0 == namespace) {
        return DGWS_SCHEMAS.iter().find(|it| it.0 == *name).map(|it| (format!("dgws/{name}"), it.1));
    }
    W3C.iter().find(|it| it.0 == namespace).map(|(_, name, text)| (format!("w3c/{name}"), *text))
}

/// Finds a schema for each link that names none on disk, or fails at the first for which there is none.
///
/// A validator reads one file for a namespace. So every import of a header's namespace goes to Segl's schema, and all
/// imports of one of W3C's go to the same file once any of them needs another than it names.
pub(super) fn complete(schemas: &mut Schemas) -> Result<Vec<Redirect>, Error> {
    let links = std::mem::take(&mut schemas.links);
    let mut own = BTreeMap::<Arc<str>, Vec<Arc<Schema>>>::new();
    schemas
        .all
        .iter()
        .for_each(|schema| own.entry(schema.namespace.clone()).or_default().push(schema.clone()));
    let needs_file = |link: &&Link| {
        link.node.name.local == "import"
            && (is_header(&link.namespace)
                || link.failure.is_some()
                || link.node.attribute("schemaLocation").is_none())
    };
    let mut supplied = BTreeMap::new();
    let headers = own.keys().filter(|namespace| is_header(namespace));
    for namespace in headers.chain(links.iter().filter(needs_file).map(|link| &link.namespace)) {
        supply(schemas, &mut supplied, namespace)?;
    }
    let mut redirects = Vec::new();
    for Link { node, namespace, failure } in links {
        let location = node.attribute("schemaLocation").unwrap_or_default();
        let name = percent_decode_str(location.rsplit('/').next().unwrap_or_default()).decode_utf8_lossy();
        let copies = own.get(&namespace).map_or(&[][..], Vec::as_slice);
        let target = match (node.name.local.as_str(), failure.as_ref().map(|it| it.place), copies) {
            (_, Some(Place::OnDisk), _) => None,
            ("import", ..) if supplied.contains_key(&namespace) => supplied.get(&namespace),
            ("import", Some(Place::Remote), [only]) => Some(only),
            ("import" | "include", Some(Place::Remote), _) => {
                copies.iter().find(|copy| copy.path().file_name().is_some_and(|saved| saved == &*name))
            }
            _ => None,
        };
        match (target, failure) {
            (Some(target), _) => redirects.push(Redirect { node, target: target.clone() }),
            (None, Some(failure)) if location.contains("://") => {
                let under = if copies.is_empty() { "" } else { ", under the name that the URL ends in" };
                return Err(node.invalid(&format!("{} or in `schemas`{under}", failure.cause)));
            }
            (None, Some(failure)) => return Err(node.invalid(&failure.cause)),
            (None, None) => {}
        }
    }
    Ok(redirects)
}

/// Adds Segl's schema for `namespace` to `supplied`, if it has one. A user's copy of one of W3C's takes its place,
/// unless that is cut down, as the `ds.xsd` of DGWS is.
fn supply(
    schemas: &mut Schemas,
    supplied: &mut BTreeMap<Arc<str>, Arc<Schema>>,
    namespace: &str,
) -> Result<(), Error> {
    let Some((path, text)) = file_for(namespace).filter(|_| !supplied.contains_key(namespace)) else {
        return Ok(());
    };
    let root = Node::parse(Path::new(&path), text.into(), &mut Budget::default())?;
    let ours = Schema { root, namespace: namespace.into(), is_bundled: true };
    let is_whole = |copy: &&Arc<Schema>| {
        copy.namespace == ours.namespace && copy.declarations().count() >= ours.declarations().count()
    };
    let copy = schemas.own().find(is_whole).filter(|_| !is_header(namespace)).cloned();
    supplied.insert(namespace.into(), copy.unwrap_or_else(|| schemas.add_bundled(ours)));
    // The security header has a timestamp.
    if namespace == WSSE { supply(schemas, supplied, WSU) } else { Ok(()) }
}
