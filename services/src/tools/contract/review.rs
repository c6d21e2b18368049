//! Checks an existing WSDL against the DGWS profile.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use segl::Error;

use super::budget::Resource;
use super::bundled;
use super::namespaces::{MEDCOM, MEDCOM_LPR3, SOAP11_BINDING, SOAP12_BINDING, WSDL, WSSE, XS};
use super::schemas::{Kind, Place, SHA1_ONLY, Schemas};
use super::tree::{Node, QName, normalise_path};

/// One way in which a WSDL departs from the profile.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Finding {
    /// The WSDL, or a file that it names.
    pub file: PathBuf,
    /// The line there.
    pub line: usize,
    /// Whether a client that is generated from it cannot work. Otherwise it is a warning.
    pub is_error: bool,
    /// A stable name for the rule.
    pub rule: &'static str,
    /// The cause and the cure.
    pub message: String,
}

/// Reads a WSDL and the files on disk that it names, and says what is wrong, by file and line.
pub fn review(path: &Path) -> Result<Vec<Finding>, Error> {
    let mut review = Review::default();
    let root = Node::read(&normalise_path(path), &mut review.schemas.budget)?;
    if !root.is(WSDL, "definitions") {
        review.error(&root, "not_wsdl", "this is not WSDL 1.1, whose root is wsdl:definitions");
        return Ok(Vec::from_iter(review.findings));
    }
    review.load(&root)?;
    review.schemas();
    let bindings: Vec<_> = review.of_kind("binding").filter(|it| soap_namespace(it).is_some()).collect();
    if bindings.is_empty() {
        review.error(&root, "no_soap_binding", "there is no SOAP binding; check the file that has it");
    }
    bindings.iter().for_each(|binding| review.binding(binding));
    for service in review.of_kind("service").collect::<Vec<_>>() {
        service.all(WSDL, "port").for_each(|port| review.port(port));
    }
    review.schemas.budget.check().map_err(|cause| root.invalid(&cause))?;
    Ok(Vec::from_iter(review.findings))
}

#[derive(Default)]
struct Review {
    defined: BTreeMap<(String, QName), Arc<Node>>,
    schemas: Schemas,
    /// The namespaces of which a schema was not read.
    unread: BTreeSet<Arc<str>>,
    findings: BTreeSet<Finding>,
}

/// What must differ between the operations of one binding.
#[derive(Default)]
struct Seen {
    actions: BTreeSet<String>,
    bodies: BTreeSet<QName>,
}

impl Review {
    fn load(&mut self, root: &Arc<Node>) -> Result<(), Error> {
        let (mut seen, mut pending) =
            (BTreeSet::from([root.source.path.clone()]), VecDeque::from([root.clone()]));
        while let Some(root) = pending.pop_front() {
            let namespace: Arc<str> = root.attribute("targetNamespace").unwrap_or_default().into();
            for node in &root.children {
                if let Some(name) = node.attribute("name") {
                    let key = (node.name.local.clone(), QName::new(namespace.clone(), name));
                    self.defined.insert(key, node.clone());
                }
                node.all(XS, "schema").try_for_each(|schema| self.schemas.add_inline(schema))?;
                let Some(location) = node.attribute("location").filter(|_| node.is(WSDL, "import")) else {
                    continue;
                };
                let imported = match node.locate(location) {
                    Ok(path) if !seen.insert(path.clone()) => continue,
                    Ok(path) => Node::read(&path, &mut self.schemas.budget).map_err(|it| it.to_string()),
                    Err(cause) => Err(cause),
                };
                self.schemas.budget.check().map_err(|cause| node.invalid(&cause))?;
                match imported {
                    Ok(schema) if schema.is(XS, "schema") => self.schemas.add_inline(&schema)?,
                    Ok(imported) => pending.push_back(imported),
                    Err(cause) => self.error(node, "file_unread", &cause),
                }
            }
        }
        Ok(())
    }

    fn schemas(&mut self) {
        for link in std::mem::take(&mut self.schemas.links) {
            let Some(failure) = link.failure else { continue };
            if failure.place != Place::Remote || !bundled::has(&link.namespace) {
                let message = format!("{}; what it declares was not checked", failure.cause);
                self.warn(&link.node, "file_unread", &message);
            }
            self.unread.insert(link.namespace);
        }
        for schema in self.schemas.all.clone() {
            if let Some(node) = schema.sha1_only() {
                self.warn(node, "sha1_only", SHA1_ONLY);
            }
        }
    }

    fn binding(&mut self, binding: &Node) {
        let soap = soap_namespace(binding).unwrap_or_default();
        let style = binding.child(soap, "binding").and_then(|it| it.attribute("style"));
        let Some(port_type) = self.resolve(binding, "type", "portType") else { return };
        let (mut seen, mut operations) = (Seen::default(), BTreeMap::new());
        for declared in port_type.all(WSDL, "operation") {
            operations.entry(declared.attribute("name")).or_insert(declared);
        }
        for bound in binding.all(WSDL, "operation") {
            let name = bound.attribute("name").unwrap_or_default();
            let details = bound.child(soap, "operation");
            if details.and_then(|it| it.attribute("style")).or(style) == Some("rpc") {
                self.error(bound, "not_document_literal", &format!("{name} has the style rpc; use document"));
            }
            match details.and_then(|it| it.attribute("soapAction")).filter(|action| !action.is_empty()) {
                Some(action) if seen.actions.insert(action.to_owned()) => {}
                _ => {
                    let message =
                        format!("{name} needs a soapAction of its own: the national platform routes on it");
                    self.warn(bound, "soap_action", &message);
                }
            }
            match operations.get(&Some(name)) {
                Some(declared) if !self.can_afford(declared) => return,
                Some(declared) => self.operation(name, declared, bound, soap, &mut seen),
                None => self.error(bound, "undefined", &format!("the port type has no operation {name}")),
            }
        }
    }

    fn operation(&mut self, name: &str, declared: &Node, bound: &Node, soap: &str, seen: &mut Seen) {
        let is_medcom =
            |it: &QName, local| [MEDCOM, MEDCOM_LPR3].contains(&&*it.namespace) && it.local == local;
        let input = bound.child(WSDL, "input").map_or(bound, |it| it);
        let (headers, body) = self.message(declared.child(WSDL, "input"), input, soap);
        if !headers.contains(&QName::new(WSSE, "Security")) {
            let message = format!(
                "the request of {name} has no place for the ID card; add a soap:header for wsse:Security"
            );
            self.error(input, "security_header", &message);
        }
        if !headers.iter().any(|header| is_medcom(header, "Header")) {
            let message = format!(
                "the request of {name} has no place for its MessageID; add a soap:header for medcom:Header"
            );
            self.error(input, "medcom_header", &message);
        }
        if body.is_some_and(|body| !seen.bodies.insert(body)) {
            let message = format!(
                "{name} shares its request element with another operation, so only the unsigned SOAPAction tells them apart; give it its own"
            );
            self.warn(input, "ambiguous_body", &message);
        }
        let Some(output) = bound.child(WSDL, "output") else {
            let message = format!(
                "{name} is one-way, so a caller never learns that its card was refused; add an output"
            );
            return self.warn(bound, "one_way", &message);
        };
        let (headers, _) = self.message(declared.child(WSDL, "output"), output, soap);
        if !headers.iter().any(|header| is_medcom(header, "Header")) {
            let message = format!(
                "the reply of {name} cannot be tied to its request; add a soap:header for medcom:Header"
            );
            self.warn(output, "reply_header", &message);
        }
        let mut details = Vec::new();
        for fault in declared.all(WSDL, "fault") {
            let message = self.resolve(fault, "message", "message");
            details.extend(
                message.iter().flat_map(|it| it.all(WSDL, "part")).filter_map(|part| self.element(part)),
            );
        }
        if !details.iter().any(|detail| is_medcom(detail, "FaultCode")) {
            let message = format!(
                "{name} declares no fault with medcom:FaultCode, so generated clients cannot tell an expired card from other failures; add one"
            );
            self.warn(declared, "fault_code", &message);
        }
    }

    /// The header elements and the body element of one direction of an operation.
    fn message(
        &mut self,
        declared: Option<&Arc<Node>>,
        bound: &Node,
        soap: &str,
    ) -> (Vec<QName>, Option<QName>) {
        let (mut headers, mut body, mut bindings) = (Vec::new(), None, Vec::new());
        // An MTOM or MIME binding has them further down.
        bound.walk(&mut |node| bindings.extend((node.name.is_in(soap)).then_some(node)));
        for node in bindings {
            if node.attribute("use") == Some("encoded") {
                self.error(node, "not_document_literal", "the use is encoded; make it literal");
            }
            if node.name.local == "header" {
                let Some(message) = self.resolve(node, "message", "message") else { continue };
                match message.all(WSDL, "part").find(|part| part.attribute("name") == node.attribute("part"))
                {
                    Some(part) => headers.extend(self.element(part)),
                    None => self.error(node, "undefined", "the header's message has no such part"),
                }
            } else if node.name.local == "body" {
                let Some(message) = declared.and_then(|it| self.resolve(it, "message", "message")) else {
                    continue;
                };
                let listed: Option<BTreeSet<_>> =
                    node.attribute("parts").map(|it| it.split_whitespace().collect());
                let is_listed = |part: &&Arc<Node>| {
                    listed
                        .as_ref()
                        .is_none_or(|all| part.attribute("name").is_some_and(|it| all.contains(it)))
                };
                match message.all(WSDL, "part").filter(is_listed).collect::<Vec<_>>()[..] {
                    [] => {}
                    [part] => body = self.element(part),
                    _ => self.error(
                        node,
                        "not_document_literal",
                        "the body has several parts; name one in `parts`",
                    ),
                }
            }
        }
        (headers, body)
    }

    fn element(&mut self, part: &Node) -> Option<QName> {
        let Some(name) = part.reference("element") else {
            self.error(part, "not_document_literal", "the part names a type; it must name an element");
            return None;
        };
        if self.schemas.get(Kind::Element, &name).is_none() && !self.unread.contains(&name.namespace) {
            self.error(part, "undefined", &format!("no schema declares the element {name}"));
        }
        Some(name)
    }

    fn port(&mut self, port: &Node) {
        let Some(binding) = self.resolve(port, "binding", "binding") else { return };
        let Some(soap) = soap_namespace(&binding) else { return };
        let Some(address) = port.children.iter().find(|it| it.name.local == "address") else {
            return self.warn(port, "address", "the port has no address");
        };
        if !address.name.is_in(soap) {
            let message =
                format!("the address is for another SOAP version than its binding; put it in {soap}");
            self.warn(address, "address", &message);
        }
        let host = address.attribute("location").and_then(|url| url.strip_prefix("http://"));
        let host = host.and_then(|rest| rest.split(['/', ':']).next());
        if host.is_some_and(|host| !["localhost", "127.0.0.1"].contains(&host)) {
            let message =
                "whoever reads a card can use it, so use https unless the health network protects the line";
            self.warn(address, "plain_http", message);
        }
    }

    fn of_kind(&self, kind: &str) -> impl Iterator<Item = Arc<Node>> {
        self.defined.iter().filter(move |(key, _)| key.0 == kind).map(|(_, node)| node.clone())
    }

    fn resolve(&mut self, node: &Node, attribute: &str, kind: &str) -> Option<Arc<Node>> {
        let found =
            node.reference(attribute).and_then(|name| self.defined.get(&(kind.to_owned(), name)).cloned());
        if found.is_none() {
            let name = node.attribute(attribute).unwrap_or_default();
            self.error(node, "undefined", &format!("there is no {kind} {name:?}"));
        }
        found.filter(|found| self.can_afford(found))
    }

    /// Pays for going through the children of `node`, to which any number of others may refer. Past a limit nothing
    /// more is checked, and [`review`] fails.
    fn can_afford(&mut self, node: &Node) -> bool {
        self.schemas.budget.spend(Resource::Lookups, node.children.len()).is_ok()
    }

    fn error(&mut self, node: &Node, rule: &'static str, message: &str) {
        self.report(node, true, rule, message);
    }

    fn warn(&mut self, node: &Node, rule: &'static str, message: &str) {
        self.report(node, false, rule, message);
    }

    fn report(&mut self, node: &Node, is_error: bool, rule: &'static str, message: &str) {
        let (file, line) = (node.source.path.clone(), node.line);
        let finding = Finding { file, line, is_error, rule, message: message.to_owned() };
        if !self.findings.contains(&finding) && self.schemas.budget.spend(Resource::Findings, 1).is_ok() {
            self.findings.insert(finding);
        }
    }
}

fn soap_namespace(binding: &Node) -> Option<&'static str> {
    [SOAP11_BINDING, SOAP12_BINDING].into_iter().find(|soap| binding.child(soap, "binding").is_some())
}
