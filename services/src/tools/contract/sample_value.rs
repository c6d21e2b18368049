//! Makes up a value of a simple type.

use regex_syntax::hir::{Class, Hir, HirKind};

use super::schemas::{Declaration, Kind, Schemas, XS};
use super::tree::QName;

/// Bounds the derivation of a type that derives from itself.
const LONGEST_DERIVATION: usize = 64;
const LONGEST_VALUE: usize = 4096;

pub(super) struct Values<'s>(pub(super) &'s Schemas);

/// The facets met on the way from a type to its built-in base, most derived first.
#[derive(Default)]
struct Facets(Vec<(String, String)>);

impl Values<'_> {
    pub(super) fn named(&self, name: &QName) -> Option<String> {
        self.follow(name, Facets::default(), 0)
    }

    /// A value of a `simpleType` or a `restriction`.
    pub(super) fn of_type(&self, declared: &Declaration) -> Option<String> {
        self.narrow(declared, Facets::default(), 0)
    }

    fn follow(&self, name: &QName, facets: Facets, depth: usize) -> Option<String> {
        match name.namespace.as_str() {
            XS => facets.value(&name.local),
            _ => self.narrow(self.0.get(Kind::Type, name)?, facets, depth + 1),
        }
    }

    fn narrow(&self, at: &Declaration, mut facets: Facets, depth: usize) -> Option<String> {
        if depth > LONGEST_DERIVATION {
            return None;
        }
        let own = at
            .children()
            .filter_map(|it| Some((it.node.name.local.clone(), it.node.attribute("value")?.into())));
        facets.0.extend(own);
        if at.node.name.local == "list" && facets.get("enumeration").is_none() {
            let items =
                facets.number("length").or(facets.number("minLength")).unwrap_or(1).min(LONGEST_VALUE);
            return Some(vec![self.descend(at, Facets::default(), depth)?; items].join(" "));
        }
        self.descend(at, facets, depth)
    }

    fn descend(&self, at: &Declaration, facets: Facets, depth: usize) -> Option<String> {
        let member = at.node.attribute("memberTypes").and_then(|list| list.split_whitespace().next());
        let member = member.map(|name| at.adopt(at.node.expand(name)));
        match at.reference("base").or(at.reference("itemType")).or(member) {
            Some(name) => self.follow(&name, facets, depth),
            None => {
                self.narrow(&at.children().find(|it| it.node.name.local != "annotation")?, facets, depth + 1)
            }
        }
    }
}

impl Facets {
    fn get(&self, name: &str) -> Option<&str> {
        self.0.iter().find(|(facet, _)| facet == name).map(|(_, value)| value.as_str())
    }

    fn number<T: std::str::FromStr>(&self, name: &str) -> Option<T> {
        self.get(name)?.parse().ok()
    }

    fn value(&self, built_in: &str) -> Option<String> {
        if let Some(listed) = self.get("enumeration") {
            return Some(listed.to_owned());
        }
        let shortest = self.number("length").or(self.number("minLength")).unwrap_or(0);
        let longest = self.number("length").or(self.number("maxLength")).unwrap_or(LONGEST_VALUE);
        if shortest > longest.min(LONGEST_VALUE) {
            return None;
        }
        let (text, usual) = (self.get("pattern"), usual(built_in));
        if let Some(pattern) = text.filter(|_| !matches!(built_in, "date" | "dateTime" | "time")) {
            return matching(pattern, shortest..=longest);
        }
        if let Some(bound) = self.get("minInclusive").or(self.get("maxInclusive")) {
            return Some(bound.to_owned());
        }
        let length = |usual: usize| usual.clamp(shortest, longest);
        Some(match (self.number::<f64>("minExclusive"), self.number::<f64>("maxExclusive"), built_in) {
            (Some(low), Some(high), _) if high - low <= 1.0 => low.midpoint(high).to_string(),
            (Some(low), ..) => (low + 1.0).to_string(),
            (_, Some(high), _) => (high - 1.0).to_string(),
            (.., "hexBinary") => "00".repeat(length(4)),
            (.., "base64Binary") => segl_xmlsig::base64::encode(&vec![0; length(3)]),
            _ => usual.chars().cycle().take(length(usual.len())).collect(),
        })
    }
}

fn usual(built_in: &str) -> &'static str {
    match built_in {
        "boolean" => "true",
        "date" => "2031-03-04",
        "dateTime" => "2031-03-04T10:00:00Z",
        "time" => "10:00:00",
        "duration" => "P1D",
        "gYear" => "2031",
        "gYearMonth" => "2031-03",
        "gMonth" => "--03",
        "gMonthDay" => "--03-04",
        "gDay" => "---04",
        "anyURI" => "urn:example",
        "language" => "da",
        "negativeInteger" | "nonPositiveInteger" => "-1",
        "decimal" | "float" | "double" | "byte" | "short" | "int" | "long" | "integer" => "1",
        other if other.ends_with("Integer") || other.starts_with("unsigned") => "1",
        _ => "example",
    }
}

/// Text that fits a schema's pattern and has a length within `lengths`.
fn matching(pattern: &str, lengths: std::ops::RangeInclusive<usize>) -> Option<String> {
    let pattern = regex_syntax::parse(&pattern.replace(r"\i", "[a-z]").replace(r"\c", "[a-z]")).ok()?;
    (*lengths.start().max(&1)..=*lengths.start().max(&1) + 8).chain(0..=*lengths.start()).find_map(
        |repeats| {
            let mut text = String::new();
            extend(&mut text, &pattern, repeats)?;
            lengths.contains(&text.chars().count()).then_some(text)
        },
    )
}

fn extend(text: &mut String, pattern: &Hir, repeats: usize) -> Option<()> {
    match pattern.kind() {
        HirKind::Empty => {}
        HirKind::Literal(literal) => text.push_str(str::from_utf8(&literal.0).ok()?),
        HirKind::Class(Class::Unicode(class)) => {
            let holds =
                |c: &char| class.ranges().iter().any(|range| (range.start()..=range.end()).contains(c));
            let plain = ['a', 'A', '1'].into_iter().chain('!'..='~').chain([' ']).find(holds);
            text.push(
                plain.or(class.ranges().first().map(|range| range.start()).filter(|c| !c.is_control()))?,
            );
        }
        HirKind::Repetition(repeated) => {
            let most = repeated.max.map_or(usize::MAX, |most| most as usize);
            let times = repeats.clamp(repeated.min as usize, most);
            (times <= LONGEST_VALUE).then_some(())?;
            (0..times).try_for_each(|_| extend(text, &repeated.sub, repeats))?;
        }
        HirKind::Capture(group) => extend(text, &group.sub, repeats)?,
        HirKind::Concat(parts) => parts.iter().try_for_each(|part| extend(text, part, repeats))?,
        HirKind::Alternation(choices) => extend(text, choices.first()?, repeats)?,
        // In a schema, ^ and $ are ordinary characters.
        HirKind::Look(_) | HirKind::Class(Class::Bytes(_)) => return None,
    }
    (text.len() <= LONGEST_VALUE).then_some(())
}
