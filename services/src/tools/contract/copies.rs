//! The schemas beside a built WSDL. They are changed only where a stack could not read them offline.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::{Component, Path};
use std::sync::Arc;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use segl_xmlsig::xml::{escape_attribute, strip_declaration};

use super::bundled::{self, Redirect};
use super::namespaces::XS;
use super::schemas::{Schema, Schemas};
use super::tree::Source;
use crate::platform::wsdl::DGWS_SCHEMAS;

/// What is percent-encoded in the path of a URI: all but `/` and RFC 3986's unreserved characters.
const PATH: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'-').remove(b'.').remove(b'_').remove(b'~');

/// What replaces parts of one file, by where each part starts and ends.
type Edits = BTreeMap<(usize, usize), String>;

pub(super) struct Copies<'s> {
    schemas: &'s Schemas,
    /// The depth of the folder that all the user's schemas are in.
    shared: usize,
}

impl<'s> Copies<'s> {
    pub(super) fn new(schemas: &'s Schemas) -> Self {
        let folders = || schemas.own().filter_map(|schema| schema.path().parent());
        let first = folders().next().unwrap_or(Path::new(""));
        let common =
            |other: &Path| first.components().zip(other.components()).take_while(|(a, b)| a == b).count();
        Self { schemas, shared: folders().map(common).min().unwrap_or(0) }
    }

    /// Schemas keep their places below the folder that they all share, so their references to each other hold.
    pub(super) fn name(&self, schema: &Path) -> String {
        let below = schema.components().skip(self.shared).filter(|part| matches!(part, Component::Normal(_)));
        below
            .fold("schemas".to_owned(), |path, part| format!("{path}/{}", part.as_os_str().to_string_lossy()))
    }

    /// Every file, by its path relative to the WSDL.
    pub(super) fn files(&self, redirects: &[Redirect]) -> BTreeMap<String, Vec<u8>> {
        let mut edits = BTreeMap::<&Path, Edits>::new();
        let mut edit = |file, span: Range<usize>, text| {
            edits.entry(file).or_default().insert((span.start, span.end), text)
        };
        for Redirect { node, target } in redirects {
            let file = node.source.path.as_path();
            edit(file, node.span.clone(), self.link(&node.name.local, &self.name(file), target));
        }
        // Segl's schema for a header includes the user's, which keeps only what is declared nowhere else.
        for ours in self.schemas.all.iter().filter(|it| it.is_bundled && bundled::is_header(&it.namespace)) {
            let mut includes = String::new();
            for copy in self.schemas.own().filter(|it| it.namespace == ours.namespace) {
                includes += &format!("{}\n  ", self.link("include", &self.name_of(ours), copy));
                for ((kind, name), node) in copy.declarations() {
                    if self.schemas.get(kind, &name).is_some_and(|it| !Arc::ptr_eq(&it.node, node)) {
                        edit(copy.path(), node.span.clone(), format!("<!-- See {}. -->", self.name_of(ours)));
                    }
                }
            }
            if let Some(first) = ours.root.children.first().filter(|_| !includes.is_empty()) {
                edit(ours.path(), first.span.start..first.span.start, includes);
            }
        }
        let headers =
            DGWS_SCHEMAS.iter().map(|(name, text)| (format!("dgws/{name}"), text.as_bytes().to_vec()));
        let copies = self
            .schemas
            .all
            .iter()
            .map(|it| (self.name_of(it), edited(&it.root.source, edits.get(it.path()))));
        headers.chain(copies).collect()
    }

    fn name_of(&self, schema: &Schema) -> String {
        if schema.is_bundled {
            schema.path().to_string_lossy().into_owned()
        } else {
            self.name(schema.path())
        }
    }

    /// An `import` or `include` of `target`, for the copy named `from`.
    fn link(&self, kind: &str, from: &str, target: &Schema) -> String {
        let mut link = format!("<{kind} xmlns=\"{XS}\"");
        if kind == "import" && !target.namespace.is_empty() {
            link += " namespace=\"";
            escape_attribute(&target.namespace, |piece| link += piece);
            link += "\"";
        }
        let up = "../".repeat(from.matches('/').count());
        format!("{link} schemaLocation=\"{up}{}\"/>", as_uri(&self.name_of(target)))
    }
}

pub(super) fn as_uri(path: &str) -> String {
    utf8_percent_encode(path, PATH).to_string()
}

fn edited(source: &Source, edits: Option<&Edits>) -> Vec<u8> {
    if let (Some(bytes), None) = (&source.bytes, edits) {
        return bytes.clone();
    }
    let mut text = r#"<?xml version="1.0" encoding="UTF-8"?>"#.to_owned();
    let mut at = source.text.len() - strip_declaration(&source.text).len();
    for (&(start, end), replacement) in edits.into_iter().flatten() {
        text.extend([&source.text[at..start], replacement]);
        at = end;
    }
    (text + &source.text[at..]).into_bytes()
}
