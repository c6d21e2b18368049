//! Makes up an element that fits its schema, for the mock's replies and for trying a service.

use std::collections::BTreeMap;
use std::sync::Arc;

use segl_xmlsig::xml::{XML_NAMESPACE, escape_attribute, escape_text};

use super::namespaces::XS;
use super::sample_value::Values;
use super::schemas::{Declaration, Kind, Schemas};
use super::tree::{Node, QName};

const XSI: &str = "http://www.w3.org/2001/XMLSchema-instance";

/// Optional parts are shown until this many steps have been taken, so that a large schema gives a readable sample.
const STEPS_WITH_OPTIONS: usize = 600;
const DEEPEST: usize = 100;
/// Work is counted in nodes of a schema that are looked at, and in bytes written.
const WORK_FOR_A_SAMPLE: usize = 100_000;
const WORK_FOR_A_CONTRACT: usize = 2_000_000;
const BYTES_AS_WORK: usize = 32;

#[derive(Clone, Default)]
struct Content {
    instance_type: Option<QName>,
    attributes: BTreeMap<QName, String>,
    text: String,
    children: Vec<SampleElement>,
}

#[derive(Clone)]
struct SampleElement(QName, Content);

/// Makes the samples of one contract.
pub(super) struct Sampler<'s> {
    schemas: &'s Schemas,
    values: Values<'s>,
    /// The elements that can stand in for each head of a substitution group.
    substitutes: BTreeMap<QName, Vec<&'s Declaration>>,
    /// A concrete type that can stand in for each type.
    derived: BTreeMap<QName, &'s QName>,
    /// The declarations being filled in. Meeting one again means that the schema is recursive here.
    open: Vec<Arc<Node>>,
    steps: usize,
    work: usize,
    /// The work at which the current sample is given up.
    most_work: usize,
}

impl<'s> Sampler<'s> {
    pub(super) fn new(schemas: &'s Schemas) -> Self {
        let mut substitutes = BTreeMap::<_, Vec<_>>::new();
        for (_, element) in schemas.of_kind(Kind::Element) {
            if let Some(head) = element.reference("substitutionGroup") {
                substitutes.entry(head).or_default().push(element);
            }
        }
        let (values, derived) = (Values::new(schemas), derived_types(schemas));
        Self { schemas, values, substitutes, derived, open: Vec::new(), steps: 0, work: 0, most_work: 0 }
    }

    /// The XML of one `element`, or `None` if its schema needs something that cannot be made up.
    pub(super) fn sample(&mut self, element: &QName) -> Option<String> {
        (self.steps, self.most_work) = (0, WORK_FOR_A_CONTRACT.min(self.work + WORK_FOR_A_SAMPLE));
        let (declared, mut text) = (self.schemas.get(Kind::Element, element)?, String::new());
        self.element(declared, true)?.write(&mut text, "", 0);
        Some(text)
    }

    fn spend(&mut self, work: usize) -> Option<()> {
        self.work += work;
        (self.work <= self.most_work).then_some(())
    }

    fn spend_on(&mut self, name: &QName, text: &str) -> Option<()> {
        let indent = 2 * self.open.len();
        self.spend((indent + name.namespace.len() + 2 * name.local.len() + text.len()) / BYTES_AS_WORK)
    }

    fn within<T>(&mut self, at: &Declaration, make: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        // A base type may rightly be open twice, for an element and for one inside it. Elements and groups may not.
        let is_repeated = matches!(at.node.name.local.as_str(), "element" | "group" | "attributeGroup")
            && self.open.iter().any(|open| Arc::ptr_eq(open, &at.node));
        self.deeper(at, |sampler| if is_repeated { None } else { make(sampler) })
    }

    fn deeper<T>(&mut self, at: &Declaration, make: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        self.steps += 1;
        self.spend(1 + at.node.children.len()).filter(|()| self.open.len() <= DEEPEST)?;
        self.open.push(at.node.clone());
        let made = make(self);
        self.open.pop();
        made
    }

    fn element(&mut self, declared: &Declaration, is_global: bool) -> Option<SampleElement> {
        let schemas = self.schemas;
        self.within(declared, |sampler| {
            if let Some(name) = declared.reference("ref") {
                return sampler.element(schemas.get(Kind::Element, &name)?, true);
            }
            let name = name_of(declared, is_global, "elementFormDefault")?;
            if declared.is_abstract() {
                sampler.spend(sampler.substitutes.get(&name)?.len())?;
                let others = sampler.substitutes[&name].clone();
                return others.into_iter().find_map(|other| sampler.element(other, true));
            }
            let mut content = sampler.content_of(declared)?;
            if let Some(fixed) = declared.node.attribute("fixed").or(declared.node.attribute("default")) {
                fixed.clone_into(&mut content.text);
            }
            sampler.spend_on(&name, &content.text)?;
            Some(SampleElement(name, content))
        })
    }

    fn content_of(&mut self, element: &Declaration) -> Option<Content> {
        let (schemas, mut content) = (self.schemas, Content::default());
        if let Some(name) = element.reference("type") {
            let name = match schemas.get(Kind::Type, &name) {
                Some(found) if found.is_abstract() => {
                    let derived = *self.derived.get(&name)?;
                    self.spend_on(derived, XSI)?;
                    content.instance_type.insert(derived.clone()).clone()
                }
                _ => name,
            };
            self.named_type(&name, &mut content)?;
        } else if let Some(inline) = element.child("complexType").or_else(|| element.child("simpleType")) {
            self.fill(&inline, &mut content)?;
        } else if let Some(head) = element.reference("substitutionGroup") {
            let head = schemas.get(Kind::Element, &head)?;
            return self.deeper(head, |sampler| sampler.content_of(head));
        }
        Some(content)
    }

    fn named_type(&mut self, name: &QName, content: &mut Content) -> Option<()> {
        if !name.is_in(XS) {
            return self.fill(self.schemas.get(Kind::Type, name)?, content);
        }
        if name.local != "anyType" {
            content.text = self.values.named(name)?;
        }
        Some(())
    }

    /// Adds what one node of a schema asks for. What is optional and cannot be made is left out.
    fn fill(&mut self, part: &Declaration, content: &mut Content) -> Option<()> {
        let times: usize = part.node.attribute("minOccurs").map_or(Some(1), |text| text.parse().ok())?;
        if times > 0 {
            return (0..times).try_for_each(|_| self.fill_once(part, content));
        }
        let is_wanted = self.steps < STEPS_WITH_OPTIONS && part.node.attribute("maxOccurs") != Some("0");
        if is_wanted && part.node.name.local != "any" {
            self.attempt(content, |sampler, content| sampler.fill_once(part, content));
        }
        Some(())
    }

    fn attempt(
        &mut self,
        content: &mut Content,
        fill: impl FnOnce(&mut Self, &mut Content) -> Option<()>,
    ) -> Option<()> {
        let before = content.children.len();
        fill(self, content).or_else(|| {
            content.children.truncate(before);
            None
        })
    }

    fn fill_once(&mut self, part: &Declaration, content: &mut Content) -> Option<()> {
        let (schemas, local) = (self.schemas, part.node.name.local.as_str());
        if local == "element" {
            content.children.push(self.element(part, false)?);
            return Some(());
        }
        self.within(part, |sampler| {
            match (local, part.reference("ref"), part.reference("base")) {
                ("group", Some(name), _) => return sampler.fill(schemas.get(Kind::Group, &name)?, content),
                ("attributeGroup", Some(name), _) => {
                    return sampler.fill(schemas.get(Kind::AttributeGroup, &name)?, content);
                }
                ("choice", ..) => {
                    return part
                        .children()
                        .find_map(|it| sampler.attempt(content, |sampler, made| sampler.fill(&it, made)));
                }
                ("attribute", ..) => return sampler.attribute(part, content),
                ("any", ..) => {
                    let anything = wildcard(part)?;
                    sampler.spend_on(&anything.0, "")?;
                    content.children.push(anything);
                }
                ("simpleType", ..) => content.text = sampler.values.of_type(part)?,
                ("extension", _, Some(base)) => sampler.named_type(&base, content)?,
                ("restriction", _, Some(base)) => {
                    // A restriction repeats the elements that it keeps, but inherits attributes and text.
                    sampler.named_type(&base, content)?;
                    content.children.clear();
                    if !content.text.is_empty() {
                        content.text = sampler.values.of_type(part)?;
                    }
                }
                _ => {}
            }
            if matches!(local, "any" | "simpleType") {
                return Some(());
            }
            part.children().try_for_each(|inner| sampler.fill(&inner, content))
        })
    }

    fn attribute(&mut self, used: &Declaration, content: &mut Content) -> Option<()> {
        if used.node.attribute("use") != Some("required") {
            return Some(());
        }
        let (name, declared) = match used.reference("ref") {
            Some(name) if name.is_in(XML_NAMESPACE) => {
                let value = if name.local == "space" { "preserve" } else { "da" };
                content.attributes.insert(name, value.to_owned());
                return Some(());
            }
            Some(name) => (name.clone(), self.schemas.get(Kind::Attribute, &name)?),
            None => (name_of(used, false, "attributeFormDefault")?, used),
        };
        let values = &mut self.values;
        let fixed = used.node.attribute("fixed").or(declared.node.attribute("fixed"));
        let value = match (fixed, declared.reference("type"), declared.child("simpleType")) {
            (Some(fixed), ..) => fixed.to_owned(),
            (_, Some(name), _) if name == QName::new(XS, "ID") => format!("id{}", self.steps),
            (_, Some(name), _) => values.named(&name)?,
            (.., Some(inline)) => values.of_type(&inline)?,
            _ => values.named(&QName::new(XS, "string"))?,
        };
        self.spend_on(&name, &value)?;
        content.attributes.insert(name, value);
        Some(())
    }
}

fn derived_types(schemas: &Schemas) -> BTreeMap<QName, &QName> {
    let parent =
        |of: &Declaration| of.child("complexContent")?.children().find_map(|it| it.reference("base"));
    let mut derived = BTreeMap::new();
    for (name, concrete) in schemas.of_kind(Kind::Type).filter(|(_, found)| !found.is_abstract()) {
        let mut ancestor = parent(concrete);
        // The ancestors of a type that has a stand-in have one too.
        while let Some(base) = ancestor.filter(|base| !derived.contains_key(base)) {
            ancestor = schemas.get(Kind::Type, &base).and_then(parent);
            derived.insert(base, name);
        }
    }
    derived
}

fn name_of(declared: &Declaration, is_global: bool, default: &str) -> Option<QName> {
    let form = declared.node.attribute("form").or(declared.schema.root.attribute(default));
    let namespace =
        if is_global || form == Some("qualified") { declared.schema.namespace.clone() } else { "".into() };
    Some(QName::new(namespace, declared.node.attribute("name")?))
}

fn wildcard(any: &Declaration) -> Option<SampleElement> {
    let namespace = match any.node.attribute("namespace").and_then(|list| list.split_whitespace().next()) {
        None | Some("##any" | "##other") => "urn:example:anything",
        Some("##local") => "",
        Some("##targetNamespace") => &*any.schema.namespace,
        Some(listed) => listed,
    };
    matches!(any.node.attribute("processContents"), Some("lax" | "skip"))
        .then(|| SampleElement(QName::new(namespace, "Anything"), Content::default()))
}

impl SampleElement {
    fn write(&self, xml: &mut String, outer_namespace: &str, depth: usize) {
        let (Self(name, content), indent) = (self, "  ".repeat(depth));
        xml.extend([&indent, "<", &name.local]);
        let mut attribute = |name: &str, value: &str| {
            xml.extend([" ", name, "=\""]);
            escape_attribute(value, |piece| xml.push_str(piece));
            xml.push('"');
        };
        if !name.is_in(outer_namespace) {
            attribute("xmlns", &name.namespace);
        }
        if let Some(instance_type) = &content.instance_type {
            attribute("xmlns:xsi", XSI);
            attribute("xmlns:t", &instance_type.namespace);
            attribute("xsi:type", &format!("t:{}", instance_type.local));
        }
        for (index, (name, value)) in content.attributes.iter().enumerate() {
            match &*name.namespace {
                "" => attribute(&name.local, value),
                XML_NAMESPACE => attribute(&format!("xml:{}", name.local), value),
                namespace => {
                    attribute(&format!("xmlns:a{index}"), namespace);
                    attribute(&format!("a{index}:{}", name.local), value);
                }
            }
        }
        xml.push('>');
        escape_text(&content.text, |piece| xml.push_str(piece));
        if !content.children.is_empty() {
            xml.push('\n');
            content.children.iter().for_each(|child| child.write(xml, &name.namespace, depth + 1));
            xml.push_str(&indent);
        }
        xml.extend(["</", &name.local, ">\n"]);
    }
}
