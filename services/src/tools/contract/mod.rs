//! Service contracts: from a short file and XML schemas to a WSDL, a provider policy and a mock.

mod budget;
mod bundled;
mod copies;
mod doctype;
mod namespaces;
mod output;
mod policy;
mod review;
mod sample;
mod sample_value;
mod schemas;
mod settings;
mod tree;

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use bundled::Redirect;
pub use review::{Finding, review};
use sample::Sampler;
use schemas::{Kind, SHA1_ONLY, Schema, Schemas};
use segl::{Error, Limits, SoapVersion};
use segl_host::config::{ConfigFile, ConfigPath};
use segl_host::files;
use segl_xmlsig::xml::{self, Content, Document, Element};
use settings::{OperationSettings, Settings};
use tree::QName;

const LARGEST_CONTRACT: usize = 1 << 20;

/// A contract to start from, and its schema, by file name.
pub(crate) const EXAMPLE: [(&str, &str); 2] = [
    ("prescriptions.toml", include_str!("example/prescriptions.toml")),
    ("prescriptions.xsd", include_str!("example/prescriptions.xsd")),
];

/// A contract file, with its schemas read and its names resolved.
pub struct Contract {
    file: ConfigFile,
    settings: Settings,
    schemas: Schemas,
    /// The namespaces of the schemas that the file lists, in their order.
    namespaces: Vec<Arc<str>>,
    redirects: Vec<Redirect>,
    operations: Vec<Operation>,
}

/// One operation of a [`Contract`].
#[derive(Clone)]
pub struct Operation {
    pub(crate) name: String,
    pub(crate) action: String,
    request: QName,
    /// A body that fits the schema, unless none could be made up.
    pub(crate) sample_request: Option<String>,
    /// The body that the mock answers with, unless none was given and none could be made up.
    pub(crate) mock_reply: Option<String>,
    response: QName,
    description: Option<String>,
    headers: Vec<QName>,
    faults: Vec<QName>,
}

impl Contract {
    /// Reads a contract file and all that it names.
    pub fn load(path: &Path) -> Result<Self, Error> {
        let bytes = files::read_at_most(path, LARGEST_CONTRACT)?
            .ok_or_else(|| tree::invalid(path, None, "the file is past the limit of 1 MiB; split it"))?;
        let file = ConfigFile::from_text(path, &segl_host::text::decode(&bytes));
        let settings: Settings = file.parse()?;
        settings.check(&file)?;
        let (mut schemas, namespaces) = read_schemas(&file, &settings.schemas)?;
        let redirects = bundled::complete(&mut schemas)?;
        schemas.check_references()?;
        let mut contract = Self { file, settings, schemas, namespaces, redirects, operations: Vec::new() };
        contract.operations = contract.resolve_all()?;
        contract.check_policy()?;
        Ok(contract)
    }

    /// The service's name.
    pub fn name(&self) -> &str {
        &self.settings.name.0
    }

    pub(crate) fn description(&self) -> Option<&str> {
        self.settings.description.as_ref().map(|text| text.0.as_str())
    }

    /// The contract file and each file that it names.
    pub(crate) fn files(&self) -> Vec<PathBuf> {
        let replies =
            self.settings.operation.iter().filter_map(|it| Some(self.file.resolve(it.mock_reply.as_ref()?)));
        let schemas = self.schemas.own().map(|schema| schema.path().to_owned());
        schemas.chain(replies).chain([self.file.path().to_owned()]).collect()
    }

    /// Its operations, in the order of the file.
    pub fn operations(&self) -> &[Operation] {
        &self.operations
    }

    /// The version of SOAP that it binds.
    pub fn soap(&self) -> SoapVersion {
        self.settings.soap.into()
    }

    /// What the mock lacks, and which schemas would refuse a card, in sentences.
    pub fn warnings(&self) -> Vec<String> {
        let lacking = self.operations.iter().filter(|operation| operation.mock_reply.is_none());
        let is_replaced = |schema: &Arc<Schema>| {
            let mut targets = self.redirects.iter().map(|redirect| &redirect.target);
            bundled::has(&schema.namespace)
                && targets.any(|target| target.namespace == schema.namespace && !Arc::ptr_eq(target, schema))
        };
        let strict = self.schemas.own().filter_map(|it| it.sha1_only().filter(|_| !is_replaced(it)));
        let strict = strict.map(|node| node.invalid(SHA1_ONLY).message().to_owned());
        lacking.map(Operation::no_mock_reply).chain(strict).collect()
    }

    fn resolve_all(&self) -> Result<Vec<Operation>, Error> {
        let (mut elements, listed) = (Elements::new(), BTreeSet::from_iter(&self.namespaces));
        for (name, _) in self.schemas.of_kind(Kind::Element) {
            let is_listed = listed.contains(&name.namespace);
            elements.entry(&name.local).or_default().push((name, is_listed));
        }
        let (mut sampler, mut operations) = (Sampler::new(&self.schemas), Vec::new());
        for listed in &self.settings.operation {
            let operation = self.resolve(listed, &elements, &mut sampler)?;
            self.check_distinct(&operations, &operation)?;
            operations.push(operation);
        }
        Ok(operations)
    }

    fn resolve(
        &self,
        listed: &OperationSettings,
        elements: &Elements<'_>,
        sampler: &mut Sampler<'_>,
    ) -> Result<Operation, Error> {
        let name = &listed.name.0;
        let element = |name: &str, setting: &str| {
            find_element(elements, name).map_err(|cause| self.file.invalid(setting, &cause))
        };
        let named = |given: &Option<String>, suffixes: &[&str]| match given {
            Some(given) => element(given, given),
            None => {
                let mut usual = suffixes.iter().map(|suffix| format!("{name}{suffix}"));
                let found = usual.find_map(|usual| find_element(elements, &usual).ok());
                found.map_or_else(|| element(&format!("{name}{}", suffixes[0]), name), Ok)
            }
        };
        let all =
            |names: &[String]| names.iter().map(|name| element(name, name)).collect::<Result<Vec<_>, _>>();
        let (request, response) =
            (named(&listed.request, &["Request", ""])?, named(&listed.response, &["Response"])?);
        let mock_reply = match &listed.mock_reply {
            Some(path) => Some(self.file.open(path, |path| read_body(path, &response))?),
            None => sampler.sample(&response),
        };
        Ok(Operation {
            name: name.clone(),
            action: listed
                .action
                .as_ref()
                .map_or_else(|| format!("{}#{name}", self.settings.namespace.0), |it| it.0.clone()),
            description: listed.description.as_ref().map(|text| text.0.clone()),
            headers: all(&listed.headers)?,
            faults: all(&listed.faults)?,
            sample_request: sampler.sample(&request),
            mock_reply,
            request,
            response,
        })
    }

    fn check_distinct(&self, earlier: &[Operation], new: &Operation) -> Result<(), Error> {
        for old in earlier {
            let parts = [
                ("name", old.name == new.name),
                ("action", old.action == new.action),
                ("request", old.request == new.request),
            ];
            if let Some((key, _)) = parts.iter().find(|(_, is_shared)| *is_shared) {
                let cause = format!(
                    "{} and {} have the same `{key}`; a service tells operations apart by it",
                    old.name, new.name
                );
                return Err(self.file.invalid(&new.name, &cause));
            }
        }
        Ok(())
    }
}

impl Operation {
    /// Its name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Whether `element`, as `{namespace}name`, is its request.
    pub(crate) fn takes(&self, element: &str) -> bool {
        self.request.to_string() == element
    }

    pub(crate) fn no_mock_reply(&self) -> String {
        format!(
            "no reply to {} could be made up from its schema; write one, and name it in `mock_reply`",
            self.name
        )
    }
}

/// The global elements by local name, and whether the contract lists a schema of each one's namespace.
type Elements<'s> = BTreeMap<&'s str, Vec<(&'s QName, bool)>>;

/// The element `Name` or `{namespace}Name`.
fn find_element(elements: &Elements<'_>, name: &str) -> Result<QName, String> {
    let qualified = name.strip_prefix('{').and_then(|rest| rest.rsplit_once('}'));
    let namesakes = elements.get(qualified.map_or(name, |(_, local)| local)).into_iter().flatten();
    let mut meant = namesakes.filter(|(it, _)| qualified.is_none_or(|(namespace, _)| it.is_in(namespace)));
    let mut listed = meant.clone().filter(|(_, is_listed)| *is_listed).map(|(it, _)| *it);
    Err(match (listed.next(), listed.next(), meant.next()) {
        (Some(only), None, _) => return Ok(only.clone()),
        (Some(first), Some(second), _) => format!("{name} could be {first} or {second}; write one of those"),
        (.., Some((imported, _))) if bundled::is_header(&imported.namespace) => {
            format!("every operation has the DGWS headers and fault already; leave out {name}")
        }
        (.., Some(_)) => {
            format!("the element {name} is in a schema that is only imported; add that to `schemas`")
        }
        (.., None) => {
            let listed = elements.iter().filter(|(_, all)| all.iter().any(|(_, is_listed)| *is_listed));
            let known: Vec<_> = listed.take(12).map(|(local, _)| *local).collect();
            format!("no schema declares an element {name}; name one such as {}", known.join(", "))
        }
    })
}

fn read_schemas(file: &ConfigFile, paths: &[ConfigPath]) -> Result<(Schemas, Vec<Arc<str>>), Error> {
    let (mut schemas, mut listed) = (Schemas::default(), Vec::new());
    for path in paths {
        let absolute =
            |path: &Path| std::path::absolute(path).map_err(|cause| files::unreadable(path, &cause));
        let namespace = file.open(path, |path| schemas.add_file(&absolute(path)?))?;
        if namespace.is_empty() {
            let cause = "the schema needs a targetNamespace, since the elements of a SOAP body must have one";
            return Err(file.invalid(path.as_written(), cause));
        }
        listed.push(namespace);
    }
    Ok((schemas, listed))
}

/// A file with one element, which must be `expected`.
fn read_body(path: &Path, expected: &QName) -> Result<String, Error> {
    let bytes = files::read(path)?;
    let text =
        xml::decode(&bytes, None, &Limits::default()).map_err(|error| tree::malformed(path, &error))?;
    let document = Document::parse_with(&text, &Limits::default(), &mut |_: Element<'_, '_>| Content::Skip)
        .map_err(|error| tree::malformed(path, &error))?;
    if !document.root().is(&expected.namespace, &expected.local) {
        let message = format!("{} must hold the element {expected}, without an envelope", path.display());
        return Err(crate::platform::error::misconfigured(message));
    }
    Ok(format!("{}\n", document.root().source().replace("\r\n", "\n")))
}
