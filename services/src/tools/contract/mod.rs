//! Service contracts: from a short file and XML schemas to a WSDL, a provider policy and a mock.

mod namespaces;
mod output;
mod policy;
mod review;
mod sample;
mod sample_value;
mod schemas;
mod settings;
mod tree;

use std::path::{Path, PathBuf};

pub use review::{Finding, review};
use schemas::{Kind, Schemas};
use segl::{Error, Limits, SoapVersion};
use segl_host::config::{ConfigFile, ConfigPath};
use segl_host::files;
use segl_xmlsig::xml::{self, Document};
use settings::{OperationSettings, Settings};
use tree::QName;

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
    namespaces: Vec<String>,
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
        let file = ConfigFile::read(path)?;
        let settings: Settings = file.parse()?;
        settings.check(&file)?;
        let (schemas, namespaces) = read_schemas(&file, &settings.schemas)?;
        let mut contract = Self { file, settings, schemas, namespaces, operations: Vec::new() };
        for listed in &contract.settings.operation {
            let operation = contract.resolve(listed)?;
            contract.check_distinct(&operation)?;
            contract.operations.push(operation);
        }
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
        let schemas = self.schemas.all.iter().map(|schema| schema.root.source.path.clone());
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

    /// What the mock lacks, in sentences.
    pub fn warnings(&self) -> Vec<String> {
        let lacking = self.operations.iter().filter(|operation| operation.mock_reply.is_none());
        lacking.map(Operation::no_mock_reply).collect()
    }

    fn resolve(&self, listed: &OperationSettings) -> Result<Operation, Error> {
        let name = &listed.name.0;
        let named = |given: &Option<String>, suffixes: &[&str]| match given {
            Some(given) => self.element(given, given),
            None => {
                let mut found = suffixes.iter().map(|suffix| self.element(&format!("{name}{suffix}"), name));
                let usual = found.next().expect("there is a usual suffix");
                usual.or_else(|error| found.find(Result::is_ok).unwrap_or(Err(error)))
            }
        };
        let all = |names: &[String]| {
            names.iter().map(|name| self.element(name, name)).collect::<Result<Vec<_>, _>>()
        };
        let (request, response) =
            (named(&listed.request, &["Request", ""])?, named(&listed.response, &["Response"])?);
        let mock_reply = match &listed.mock_reply {
            Some(path) => Some(self.file.open(path, |path| read_body(path, &response))?),
            None => sample::sample(&self.schemas, &response),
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
            sample_request: sample::sample(&self.schemas, &request),
            mock_reply,
            request,
            response,
        })
    }

    /// The element `Name` or `{namespace}Name`. An error is placed at the line that has `setting`.
    fn element(&self, name: &str, setting: &str) -> Result<QName, Error> {
        let declared = || self.schemas.of_kind(Kind::Element).map(|(name, _)| name);
        let is_listed = |found: &&QName| self.namespaces.contains(&found.namespace);
        let is_meant = |found: &&QName| found.local == name || found.to_string() == name;
        let cause = match declared().filter(is_listed).filter(is_meant).collect::<Vec<_>>()[..] {
            [only] => return Ok(only.clone()),
            [first, second, ..] => format!("{name} could be {first} or {second}; write one of those"),
            [] if declared().any(|found| is_meant(&found)) => {
                format!("the element {name} is in a schema that is only imported; add that to `schemas`")
            }
            [] => {
                let known: Vec<_> =
                    declared().filter(is_listed).take(12).map(|it| it.local.as_str()).collect();
                format!("no schema declares an element {name}; name one such as {}", known.join(", "))
            }
        };
        Err(self.file.invalid(setting, &cause))
    }

    fn check_distinct(&self, new: &Operation) -> Result<(), Error> {
        for old in &self.operations {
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

fn read_schemas(file: &ConfigFile, paths: &[ConfigPath]) -> Result<(Schemas, Vec<String>), Error> {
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
    if let Some(unread) = schemas.unread.first() {
        return Err(unread.node.invalid(&unread.cause));
    }
    let ours = [namespaces::WSSE, namespaces::WSU, namespaces::MEDCOM];
    if let Some(rival) = schemas.all.iter().find(|schema| ours.contains(&schema.namespace.as_str())) {
        return Err(rival
            .root
            .invalid("the WSDL brings its own schemas for the DGWS headers; leave this one out"));
    }
    schemas.dangling().map_or(Ok((schemas, listed)), Err)
}

/// A file with one element, which must be `expected`.
fn read_body(path: &Path, expected: &QName) -> Result<String, Error> {
    let bytes = files::read(path)?;
    let text =
        xml::decode(&bytes, None, &Limits::default()).map_err(|error| tree::malformed(path, &error))?;
    let document =
        Document::parse(&text, &Limits::default()).map_err(|error| tree::malformed(path, &error))?;
    if !document.root().is(&expected.namespace, &expected.local) {
        let message = format!("{} must hold the element {expected}, without an envelope", path.display());
        return Err(crate::platform::error::misconfigured(message));
    }
    Ok(format!("{}\n", document.root().source().replace("\r\n", "\n")))
}
