//! Makes up an element that fits its schema, for the mock's replies and for trying a service.

use std::collections::BTreeMap;
use std::sync::Arc;

use segl_xmlsig::xml::{XML_NAMESPACE, escape_attribute, escape_text};

use super::sample_value::Values;
use super::schemas::{Declaration, Kind, Schemas, XS};
use super::tree::{Node, QName};

const XSI: &str = "http://www.w3.org/2001/XMLSchema-instance";

/// Optional parts are shown until this many steps have been taken, so that a large schema gives a readable sample.
const STEPS_WITH_OPTIONS: usize = 600;
const MOST_STEPS: usize = 50_000;
const DEEPEST: usize = 100;

/// The XML of one `element`, or `None` if its schema needs something that cannot be made up.
pub(super) fn sample(schemas: &Schemas, element: &QName) -> Option<String> {
    let mut generator = Generator { schemas, open: Vec::new(), steps: 0 };
    let mut text = String::new();
    generator.element(schemas.get(Kind::Element, element)?, true)?.write(&mut text, "", 0);
    Some(text)
}

#[derive(Clone, Default)]
struct Content {
    instance_type: Option<QName>,
    attributes: BTreeMap<QName, String>,
    text: String,
    children: Vec<SampleElement>,
}

#[derive(Clone)]
struct SampleElement(QName, Content);

struct Generator<'s> {
    schemas: &'s Schemas,
    /// The declarations being filled in. Meeting one again means that the schema is recursive here.
    open: Vec<Arc<Node>>,
    steps: usize,
}

impl Generator<'_> {
    fn within<T>(&mut self, at: &Declaration, make: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        self.steps += 1;
        // A base type may rightly be open twice, for an element and for one inside it. Elements and groups may not.
        let is_repeated = matches!(at.node.name.local.as_str(), "element" | "group" | "attributeGroup")
            && self.open.iter().any(|open| Arc::ptr_eq(open, &at.node));
        if is_repeated || self.steps > MOST_STEPS || self.open.len() > DEEPEST {
            return None;
        }
        self.open.push(at.node.clone());
        let made = make(self);
        self.open.pop();
        made
    }

    fn element(&mut self, declared: &Declaration, is_global: bool) -> Option<SampleElement> {
        let schemas = self.schemas;
        self.within(declared, |generator| {
            if let Some(name) = declared.reference("ref") {
                return generator.element(schemas.get(Kind::Element, &name)?, true);
            }
            let name = name_of(declared, is_global, "elementFormDefault")?;
            if declared.is_abstract() {
                let mut others = schemas.of_kind(Kind::Element).map(|(_, other)| other);
                return others.find_map(|other| {
                    (other.reference("substitutionGroup")? == name).then(|| generator.element(other, true))?
                });
            }
            let mut content = generator.content_of(declared)?;
            if let Some(fixed) = declared.node.attribute("fixed").or(declared.node.attribute("default")) {
                fixed.clone_into(&mut content.text);
            }
            Some(SampleElement(name, content))
        })
    }

    fn content_of(&mut self, element: &Declaration) -> Option<Content> {
        let (schemas, mut content) = (self.schemas, Content::default());
        if let Some(name) = element.reference("type") {
            let name = match schemas.get(Kind::Type, &name) {
                Some(found) if found.is_abstract() => {
                    content.instance_type.insert(self.derived(&name)?).clone()
                }
                _ => name,
            };
            self.named_type(&name, &mut content)?;
        } else if let Some(inline) = element.child("complexType").or_else(|| element.child("simpleType")) {
            self.fill(&inline, &mut content)?;
        } else if let Some(head) = element.reference("substitutionGroup") {
            let head = schemas.get(Kind::Element, &head)?;
            return self.within(&head.at(&head.schema.root), |generator| generator.content_of(head));
        }
        Some(content)
    }

    /// A type that can stand in for the abstract `base`.
    fn derived(&self, base: &QName) -> Option<QName> {
        let parent =
            |of: &Declaration| of.child("complexContent")?.children().find_map(|it| it.reference("base"));
        let mut concrete = self.schemas.of_kind(Kind::Type).filter(|(_, found)| !found.is_abstract());
        let found = concrete.find(|(_, found)| {
            let ancestors =
                std::iter::successors(parent(found), |name| parent(self.schemas.get(Kind::Type, name)?));
            ancestors.take(DEEPEST).any(|name| name == *base)
        });
        found.map(|(name, _)| name.clone())
    }

    fn named_type(&mut self, name: &QName, content: &mut Content) -> Option<()> {
        if name.namespace != XS {
            return self.fill(self.schemas.get(Kind::Type, name)?, content);
        }
        if name.local != "anyType" {
            content.text = Values(self.schemas).named(name)?;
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
            self.attempt(content, |generator, content| generator.fill_once(part, content));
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
        self.within(part, |generator| {
            match (local, part.reference("ref"), part.reference("base")) {
                ("group", Some(name), _) => return generator.fill(schemas.get(Kind::Group, &name)?, content),
                ("attributeGroup", Some(name), _) => {
                    return generator.fill(schemas.get(Kind::AttributeGroup, &name)?, content);
                }
                ("choice", ..) => {
                    let mut branches = part.children().filter(|it| it.node.name.local != "annotation");
                    return branches.find_map(|it| {
                        generator.attempt(content, |generator, made| generator.fill(&it, made))
                    });
                }
                ("attribute", ..) => return generator.attribute(part, content),
                ("any", ..) => content.children.push(wildcard(part)?),
                ("simpleType", ..) => content.text = Values(schemas).of_type(part)?,
                ("extension", _, Some(base)) => generator.named_type(&base, content)?,
                ("restriction", _, Some(base)) => {
                    // A restriction repeats the elements that it keeps, but inherits attributes and text.
                    generator.named_type(&base, content)?;
                    content.children.clear();
                    if !content.text.is_empty() {
                        content.text = Values(schemas).of_type(part)?;
                    }
                }
                _ => {}
            }
            if matches!(local, "annotation" | "any" | "simpleType") {
                return Some(());
            }
            part.children().try_for_each(|inner| generator.fill(&inner, content))
        })
    }

    fn attribute(&mut self, used: &Declaration, content: &mut Content) -> Option<()> {
        if used.node.attribute("use") != Some("required") {
            return Some(());
        }
        let (name, declared) = match used.reference("ref") {
            Some(name) if name.namespace == XML_NAMESPACE => {
                let value = if name.local == "space" { "preserve" } else { "da" };
                content.attributes.insert(name, value.to_owned());
                return Some(());
            }
            Some(name) => (name.clone(), self.schemas.get(Kind::Attribute, &name)?),
            None => (name_of(used, false, "attributeFormDefault")?, used),
        };
        let values = Values(self.schemas);
        let fixed = used.node.attribute("fixed").or(declared.node.attribute("fixed"));
        let value = match (fixed, declared.reference("type"), declared.child("simpleType")) {
            (Some(fixed), ..) => fixed.to_owned(),
            (_, Some(name), _) if name == QName::new(XS, "ID") => format!("id{}", self.steps),
            (_, Some(name), _) => values.named(&name)?,
            (.., Some(inline)) => values.of_type(&inline)?,
            _ => values.named(&QName::new(XS, "string"))?,
        };
        content.attributes.insert(name, value);
        Some(())
    }
}

fn name_of(declared: &Declaration, is_global: bool, default: &str) -> Option<QName> {
    let form = declared.node.attribute("form").or(declared.schema.root.attribute(default));
    let namespace = if is_global || form == Some("qualified") { &declared.schema.namespace } else { "" };
    Some(QName::new(namespace, declared.node.attribute("name")?))
}

fn wildcard(any: &Declaration) -> Option<SampleElement> {
    let namespace = match any.node.attribute("namespace").and_then(|list| list.split_whitespace().next()) {
        None | Some("##any" | "##other") => "urn:example:anything",
        Some("##local") => "",
        Some("##targetNamespace") => &any.schema.namespace,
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
        if name.namespace != outer_namespace {
            attribute("xmlns", &name.namespace);
        }
        if let Some(instance_type) = &content.instance_type {
            attribute("xmlns:xsi", XSI);
            attribute("xmlns:t", &instance_type.namespace);
            attribute("xsi:type", &format!("t:{}", instance_type.local));
        }
        for (index, (name, value)) in content.attributes.iter().enumerate() {
            match name.namespace.as_str() {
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
