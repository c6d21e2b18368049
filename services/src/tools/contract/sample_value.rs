//! Makes up a value of a simple type.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::sync::Arc;

use regex_syntax::hir::{Class, Hir, HirKind};

use super::namespaces::XS;
use super::schemas::{Declaration, Kind, Schemas};
use super::tree::{Node, QName};

/// Bounds the derivation of a type that derives from itself.
const LONGEST_DERIVATION: usize = 64;
const LONGEST_VALUE: usize = 4096;
/// Work is counted in facets, in steps through a pattern, and in bytes made.
const WORK_FOR_A_VALUE: usize = 100_000;
const WORK_FOR_A_CONTRACT: usize = 2_000_000;
/// A class such as `\w` is parsed into hundreds of ranges.
const WORK_FOR_AN_ESCAPE: usize = 200;

pub(super) struct Values<'s> {
    schemas: &'s Schemas,
    /// By the address of the type's node.
    made: BTreeMap<usize, Option<String>>,
    work_left: usize,
}

/// The first facet of each name on the way from a type to its built-in base.
#[derive(Default)]
struct Facets(BTreeMap<String, Arc<Node>>);

/// What is left for one value.
struct Work(usize);

impl Work {
    fn spend(&mut self, amount: usize) -> Option<()> {
        self.0 = self.0.saturating_sub(amount);
        (self.0 > 0).then_some(())
    }
}

impl<'s> Values<'s> {
    pub(super) fn new(schemas: &'s Schemas) -> Self {
        Self { schemas, made: BTreeMap::new(), work_left: WORK_FOR_A_CONTRACT }
    }

    pub(super) fn named(&mut self, name: &QName) -> Option<String> {
        if name.is_in(XS) {
            return Facets::default().value(&name.local, &mut Work(0));
        }
        self.of_type(self.schemas.get(Kind::Type, name)?)
    }

    /// A value of a `simpleType` or a `restriction`.
    pub(super) fn of_type(&mut self, declared: &Declaration) -> Option<String> {
        let key = Arc::as_ptr(&declared.node).addr();
        if !self.made.contains_key(&key) {
            let granted = self.work_left.min(WORK_FOR_A_VALUE);
            let mut work = Work(granted);
            let value = self.narrow(declared, Facets::default(), 0, &mut work);
            self.made.insert(key, value.filter(|value| work.spend(value.len()).is_some()));
            self.work_left -= granted - work.0;
        }
        self.made[&key].clone()
    }

    fn narrow(&self, at: &Declaration, mut facets: Facets, depth: usize, work: &mut Work) -> Option<String> {
        work.spend(1 + at.node.children.len()).filter(|()| depth <= LONGEST_DERIVATION)?;
        for facet in at.node.children.iter().filter(|it| it.name.is_in(XS) && it.attribute("value").is_some())
        {
            if !facets.0.contains_key(&facet.name.local) {
                facets.0.insert(facet.name.local.clone(), facet.clone());
            }
        }
        if at.node.name.local == "list" && facets.get("enumeration").is_none() {
            let items = facets.length("minLength").unwrap_or(1);
            let item = self.descend(at, Facets::default(), depth, work)?;
            work.spend(items.saturating_mul(item.len() + 1))?;
            return Some(vec![item; items].join(" "));
        }
        self.descend(at, facets, depth, work)
    }

    fn descend(&self, at: &Declaration, facets: Facets, depth: usize, work: &mut Work) -> Option<String> {
        let member = at.node.attribute("memberTypes").and_then(|list| list.split_whitespace().next());
        let member = member.map(|name| at.adopt(at.node.expand(name)));
        match at.reference("base").or(at.reference("itemType")).or(member) {
            Some(name) if name.is_in(XS) => facets.value(&name.local, work),
            Some(name) => self.narrow(self.schemas.get(Kind::Type, &name)?, facets, depth + 1, work),
            None => self.narrow(&at.children().next()?, facets, depth + 1, work),
        }
    }
}

impl Facets {
    fn get(&self, name: &str) -> Option<&str> {
        self.0.get(name)?.attribute("value")
    }

    fn number<T: std::str::FromStr>(&self, name: &str) -> Option<T> {
        self.get(name)?.parse().ok()
    }

    /// `length`, or else the facet `bound`. A schema's numbers have no greatest.
    fn length(&self, bound: &str) -> Option<usize> {
        self.get("length").or(self.get(bound)).map(|text| text.parse().unwrap_or(usize::MAX))
    }

    fn value(&self, built_in: &str, work: &mut Work) -> Option<String> {
        if let Some(listed) = self.get("enumeration") {
            return Some(listed.to_owned());
        }
        let shortest = self.length("minLength").unwrap_or(0);
        let longest = self.length("maxLength").unwrap_or(LONGEST_VALUE);
        if shortest > longest.min(LONGEST_VALUE) {
            return None;
        }
        let (text, usual) = (self.get("pattern"), usual(built_in));
        if let Some(pattern) = text.filter(|_| !matches!(built_in, "date" | "dateTime" | "time")) {
            return matching(pattern, shortest..=longest, work);
        }
        if let Some(bound) = self.get("minInclusive").or(self.get("maxInclusive")) {
            return Some(bound.to_owned());
        }
        // Whole numbers first, since a float loses the last digits of a long.
        match (
            self.number::<i128>("minExclusive"),
            self.number::<i128>("maxExclusive"),
            self.get("maxExclusive"),
        ) {
            (Some(low), _, None) => return Some(low.checked_add(1)?.to_string()),
            (None, Some(high), _) if self.get("minExclusive").is_none() => {
                return Some(high.checked_sub(1)?.to_string());
            }
            _ => {}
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
fn matching(pattern: &str, lengths: RangeInclusive<usize>, work: &mut Work) -> Option<String> {
    work.spend(pattern.len() + pattern.matches('\\').count() * WORK_FOR_AN_ESCAPE)?;
    // A schema's pattern has no flags, and this one makes the parser fold the case of whole classes.
    let mut flags =
        pattern.split("(?").skip(1).flat_map(|rest| rest.chars().take_while(|c| c.is_ascii_alphabetic()));
    if flags.any(|flag| flag == 'i') {
        return None;
    }
    let pattern = regex_syntax::parse(&pattern.replace(r"\i", "[a-z]").replace(r"\c", "[a-z]")).ok()?;
    (*lengths.start().max(&1)..=*lengths.start().max(&1) + 8).chain(0..=*lengths.start()).find_map(
        |repeats| {
            let mut text = String::new();
            extend(&mut text, &pattern, repeats, work)?;
            lengths.contains(&text.chars().count()).then_some(text)
        },
    )
}

fn extend(text: &mut String, pattern: &Hir, repeats: usize, work: &mut Work) -> Option<()> {
    work.spend(1)?;
    match pattern.kind() {
        HirKind::Empty => {}
        HirKind::Literal(literal) => text.push_str(str::from_utf8(&literal.0).ok()?),
        HirKind::Class(Class::Unicode(class)) => {
            let holds = |c: &char| {
                let next = class.ranges().partition_point(|range| range.end() < *c);
                class.ranges().get(next).is_some_and(|range| range.start() <= *c)
            };
            let plain = ['a', 'A', '1'].into_iter().chain('!'..='~').chain([' ']).find(holds);
            text.push(
                plain.or(class.ranges().first().map(|range| range.start()).filter(|c| !c.is_control()))?,
            );
        }
        HirKind::Repetition(repeated) => {
            let most = repeated.max.map_or(usize::MAX, |most| most as usize);
            let times = repeats.clamp(repeated.min as usize, most);
            let start = text.len();
            if times > 0 {
                extend(text, &repeated.sub, repeats, work)?;
                // Every round would give the same.
                let once = text.split_off(start);
                (once.len().saturating_mul(times) <= LONGEST_VALUE).then_some(())?;
                work.spend(once.len() * times / 32)?;
                text.push_str(&once.repeat(times));
            }
        }
        HirKind::Capture(group) => extend(text, &group.sub, repeats, work)?,
        HirKind::Concat(parts) => parts.iter().try_for_each(|part| extend(text, part, repeats, work))?,
        HirKind::Alternation(choices) => extend(text, choices.first()?, repeats, work)?,
        // In a schema, ^ and $ are ordinary characters.
        HirKind::Look(_) | HirKind::Class(Class::Bytes(_)) => return None,
    }
    (text.len() <= LONGEST_VALUE).then_some(())
}
