//! The files that a contract becomes.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use askama::Template;
use segl::{Error, SoapVersion};
use segl_host::{files, text};

use super::copies::{Copies, as_uri};
use super::tree::normalise_path;
use super::{Contract, Operation, QName, bundled, namespaces};
use crate::platform::error::{internal, misconfigured};

const POLICY_FILE: &str = "provider.toml";
const MOCK_FILE: &str = "mock.toml";
pub(super) const STAMP: &str = "Written by `segl wsdl build`.";

#[derive(Template)]
#[template(path = "contract.wsdl.xml")]
struct Wsdl<'a> {
    name: &'a str,
    namespace: &'a str,
    description: Option<&'a str>,
    address: &'a str,
    /// What the schemas' relative paths are appended to.
    base: String,
    binding: &'a str,
    /// Each namespace, with its files.
    schemas: Vec<(&'a str, Vec<String>)>,
    /// The service's own header and fault elements, with the names of their messages.
    extras: BTreeMap<&'a QName, String>,
    operations: &'a [Operation],
}

impl Wsdl<'_> {
    fn prefixed(&self, element: &QName) -> String {
        let index = self.schemas.iter().position(|(namespace, _)| element.is_in(namespace));
        format!("s{}:{}", index.unwrap_or_default() + 1, element.local)
    }

    fn message(&self, element: &QName) -> &str {
        &self.extras[element]
    }
}

impl Contract {
    /// Writes the WSDL, the schemas, the policy and the mock into `folder`, and gives their names there.
    pub fn write(&self, folder: &Path) -> Result<Vec<String>, Error> {
        let mut all = self.schema_files();
        all.insert(self.wsdl_name(), self.wsdl(None)?.into());
        all.insert(POLICY_FILE.to_owned(), self.policy_file()?.into());
        all.insert(MOCK_FILE.to_owned(), self.mock_file()?.into());
        for operation in &self.operations {
            for (kind, body) in [("request", &operation.sample_request), ("reply", &operation.mock_reply)] {
                all.extend(body.clone().map(|body| (body_file(operation, kind), body.into())));
            }
        }
        for name in [&self.wsdl_name(), POLICY_FILE, MOCK_FILE] {
            let path = folder.join(name);
            if path.exists() && !text::read(&path)?.contains(STAMP) {
                let cause = "was not written by `segl wsdl build`, so it is kept; choose another folder";
                return Err(misconfigured(format!("{} {cause}", path.display())));
            }
        }
        all.iter().try_for_each(|(name, bytes)| files::write_atomically(&folder.join(name), bytes))?;
        Ok(all.into_keys().collect())
    }

    /// Every schema that a client is generated from, by its path relative to the WSDL.
    pub(crate) fn schema_files(&self) -> BTreeMap<String, Vec<u8>> {
        Copies::new(&self.schemas).files(&self.redirects)
    }

    fn wsdl_name(&self) -> String {
        format!("{}.wsdl", self.name())
    }

    /// The WSDL. Given the `address` of a mock, it names that as the service's address and as the base of its schemas'
    /// locations.
    pub(crate) fn wsdl(&self, address: Option<&str>) -> Result<String, Error> {
        let mut schemas: Vec<(&str, Vec<String>)> = Vec::new();
        for (namespace, copy) in self.namespaces.iter().zip(self.listed_copies()) {
            // Segl's schema for a header includes the user's.
            let location = (!bundled::is_header(namespace)).then(|| as_uri(&copy));
            match schemas.iter_mut().find(|(known, _)| **known == **namespace) {
                Some((_, locations)) => locations.extend(location),
                None => schemas.push((namespace, Vec::from_iter(location))),
            }
        }
        let elements: BTreeSet<_> =
            self.operations.iter().flat_map(|it| it.headers.iter().chain(&it.faults)).collect();
        let (mut extras, mut namesakes) = (BTreeMap::new(), BTreeMap::new());
        for element in elements {
            // Two namespaces may each have an element of one name.
            let count = *namesakes.entry(&element.local).and_modify(|count| *count += 1).or_insert(1);
            let number = if count == 1 { String::new() } else { count.to_string() };
            extras.insert(element, format!("{}Message{number}", element.local));
        }
        let local = format!("http://localhost/{}", as_uri(self.name()));
        let wsdl = Wsdl {
            name: self.name(),
            namespace: &self.settings.namespace.0,
            description: self.description(),
            address: address.or(self.settings.address.as_ref().map(|it| it.0.as_str())).unwrap_or(&local),
            base: address.map(|address| format!("{address}/")).unwrap_or_default(),
            binding: match self.soap() {
                SoapVersion::V1_2 => namespaces::SOAP12_BINDING,
                _ => namespaces::SOAP11_BINDING,
            },
            schemas,
            extras,
            operations: &self.operations,
        };
        wsdl.render().map_err(|error| internal(format!("cannot write the WSDL: {error}")))
    }

    /// A copy of the contract that names only files in the output folder, so that the folder can be handed to anyone.
    fn mock_file(&self) -> Result<String, Error> {
        let mut table: toml::Table = self.file.parse()?;
        table.insert("schemas".to_owned(), self.listed_copies().collect::<Vec<_>>().into());
        let listed = table.get_mut("operation").and_then(toml::Value::as_array_mut).into_iter().flatten();
        for (listed, operation) in listed.filter_map(toml::Value::as_table_mut).zip(&self.operations) {
            if operation.mock_reply.is_some() {
                listed.insert("mock_reply".to_owned(), body_file(operation, "reply").into());
            }
        }
        Ok(format!(
            "# {STAMP} Name it as the `contract` of a test centre's [[endpoint]].\nversion = 1\n{table}"
        ))
    }

    fn listed_copies(&self) -> impl Iterator<Item = String> {
        let absolute = |path: PathBuf| normalise_path(&std::path::absolute(&path).unwrap_or(path));
        let copies = Copies::new(&self.schemas);
        self.settings.schemas.iter().map(move |path| copies.name(&absolute(self.file.resolve(path))))
    }
}

fn body_file(operation: &Operation, kind: &str) -> String {
    format!("mock/{}.{kind}.xml", operation.name)
}
