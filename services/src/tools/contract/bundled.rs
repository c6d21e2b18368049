//! The schemas that come with Segl, and how they take the place of those that a contract imports.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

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
/// A validator reads one file for a namespace, so every import of a header's namespace goes to Segl's schema.
pub(super) fn complete(schemas: &mut Schemas) -> Result<Vec<Redirect>, Error> {
    let (mut by_namespace, mut by_name) = (BTreeMap::new(), BTreeMap::new());
    for schema in schemas.all.clone() {
        if is_header(&schema.namespace) {
            supply(schemas, &mut by_namespace, &schema.namespace)?;
        } else if has(&schema.namespace) {
            by_namespace.entry(schema.namespace.clone()).or_insert(schema.clone());
        }
        let name = schema.path().file_name().unwrap_or_default().to_string_lossy().into_owned();
        by_name.entry((schema.namespace.clone(), name)).or_insert(schema);
    }
    let mut redirects = Vec::new();
    for Link { node, namespace, failure } in std::mem::take(&mut schemas.links) {
        let (location, place) = (node.attribute("schemaLocation"), failure.as_ref().map(|it| it.place));
        let name = location.and_then(|it| it.rsplit('/').next()).unwrap_or_default();
        let target = match (node.name.local.as_str(), place) {
            (_, Some(Place::OnDisk)) => None,
            ("import", _) if is_header(&namespace) => supply(schemas, &mut by_namespace, &namespace)?,
            ("import", _) if has(&namespace) && (place.is_some() || location.is_none()) => {
                supply(schemas, &mut by_namespace, &namespace)?
            }
            ("import" | "include", Some(Place::Remote)) => {
                by_name.get(&(namespace, name.to_owned())).cloned()
            }
            _ => None,
        };
        match (target, failure) {
            (Some(target), _) => redirects.push(Redirect { node, target }),
            (None, Some(failure)) if location.is_some_and(|it| it.contains("://")) => {
                return Err(node.invalid(&format!("{} or, as {name}, in `schemas`", failure.cause)));
            }
            (None, Some(failure)) => return Err(node.invalid(&failure.cause)),
            (None, None) => {}
        }
    }
    Ok(redirects)
}

/// The schema that is `known` for a namespace, or else Segl's.
fn supply(
    schemas: &mut Schemas,
    known: &mut BTreeMap<Arc<str>, Arc<Schema>>,
    namespace: &str,
) -> Result<Option<Arc<Schema>>, Error> {
    if let Some((path, text)) = file_for(namespace).filter(|_| !known.contains_key(namespace)) {
        let root = Node::parse(Path::new(&path), text.into(), &mut Budget::default())?;
        known.insert(namespace.into(), schemas.add_bundled(root, namespace));
        // The security header has a timestamp.
        if namespace == WSSE {
            supply(schemas, known, WSU)?;
        }
    }
    Ok(known.get(namespace).cloned())
}
