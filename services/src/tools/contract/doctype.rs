//! Applies the internal subset of a DOCTYPE and removes it, for the core's reader takes no DTD.
//!
//! Everything stays on its line: the DOCTYPE leaves its line breaks behind, and an entity is expanded without its own.
//! Whatever is not understood here is passed on, for the reader to refuse.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use segl_xmlsig::xml::{Position, is_ncname, is_space};

use super::budget::{Budget, Resource};

const DEEPEST_ENTITY: usize = 16;
const MALFORMED: &str = "the DOCTYPE is malformed";
const QUOTES: [char; 2] = ['"', '\''];

/// The document without its DOCTYPE, or `None` if it has none. An error has its line.
pub(super) fn expand(text: &str, budget: &mut Budget) -> Result<Option<String>, (usize, String)> {
    let mut doctype = text.trim_start_matches(is_space);
    while doctype.starts_with("<?") || doctype.starts_with("<!--") {
        let Some((_, rest)) = split_markup(doctype) else { break };
        doctype = rest.trim_start_matches(is_space);
    }
    if !doctype.starts_with("<!DOCTYPE") {
        return Ok(None);
    }
    let mut expander = Expander {
        entities: BTreeMap::new(),
        defaults: BTreeMap::new(),
        open: Vec::new(),
        output: text[..text.len() - doctype.len()].to_owned(),
        unread: doctype.len(),
        budget,
    };
    match expander.document(doctype) {
        Ok(()) => Ok(Some(expander.output)),
        Err(cause) => Err((Position::of(text, text.len() - expander.unread).line, cause)),
    }
}

struct Expander<'b> {
    /// Replacement texts by reference, such as `&name;` or `%name;`. An external entity has none.
    entities: BTreeMap<String, Option<Rc<str>>>,
    /// The default values of attributes, by element and attribute.
    defaults: BTreeMap<String, Rc<BTreeMap<String, String>>>,
    /// The references that are being expanded.
    open: Vec<String>,
    output: String,
    /// How much of the file is left, which places an error.
    unread: usize,
    budget: &'b mut Budget,
}

impl Expander<'_> {
    fn document(&mut self, doctype: &str) -> Result<(), String> {
        // An external ID is passed over with the name.
        let (head, mut rest) = split_unquoted(doctype, &['[', '>']).ok_or(MALFORMED)?;
        if head.ends_with('[') {
            let end = self.declarations(rest)?.strip_prefix(']').ok_or(MALFORMED)?;
            rest = end.trim_start_matches(is_space).strip_prefix('>').ok_or(MALFORMED)?;
        }
        let lines = Position::of(doctype, doctype.len() - rest.len()).line;
        self.output.extend([" ", &"\n".repeat(lines - 1)]);
        self.content(rest)
    }

    /// Reads declarations, and gives what follows them.
    fn declarations<'t>(&mut self, mut text: &'t str) -> Result<&'t str, String> {
        loop {
            text = text.trim_start_matches(is_space);
            self.mark(text);
            if text.starts_with('%') {
                let (reference, rest) = split_reference(text).ok_or(MALFORMED)?;
                self.enter(reference, |expander, inner| match expander.declarations(inner)? {
                    "" => Ok(()),
                    _ => Err(MALFORMED.to_owned()),
                })?;
                text = rest;
            } else if text.starts_with("<!") || text.starts_with("<?") {
                let (markup, rest) = split_markup(text).ok_or(MALFORMED)?;
                let mut words = words(&markup[..markup.len() - 1]);
                match words.next() {
                    Some("<!ENTITY") => self.declare_entity(words).ok_or(MALFORMED)?,
                    Some("<!ATTLIST") => self.declare_defaults(words)?,
                    _ => {}
                }
                text = rest;
            } else {
                return Ok(text);
            }
        }
    }

    fn declare_entity<'t>(&mut self, mut words: impl Iterator<Item = &'t str>) -> Option<()> {
        let reference = match words.next()? {
            "%" => format!("%{};", words.next()?),
            name => format!("&{name};"),
        };
        let replacement = match (words.next()?, words.next()) {
            ("SYSTEM" | "PUBLIC", Some(_)) => None,
            (literal, None) => Some(replacement_text(unquote(literal)?)?.into()),
            _ => return None,
        };
        // Of two declarations, the first counts.
        self.entities.entry(reference).or_insert(replacement);
        Some(())
    }

    fn declare_defaults<'t>(&mut self, mut words: impl Iterator<Item = &'t str>) -> Result<(), String> {
        let element = words.next().ok_or(MALFORMED)?;
        let defaults = Rc::make_mut(self.defaults.entry(element.to_owned()).or_default());
        while let Some(name) = words.next() {
            self.budget.spend(Resource::Markup, 1)?;
            let default =
                words.find(|word| word.starts_with(QUOTES) || matches!(*word, "#REQUIRED" | "#IMPLIED"));
            if let Some(value) = unquote(default.ok_or(MALFORMED)?) {
                defaults.entry(name.to_owned()).or_insert_with(|| value.to_owned());
            }
        }
        Ok(())
    }

    fn content(&mut self, mut text: &str) -> Result<(), String> {
        let mut depth = 0_isize;
        while let Some(at) = text.find(['<', '&']) {
            self.write(&text[..at]);
            text = &text[at..];
            self.mark(text);
            let split = if text.starts_with('&') { split_reference } else { split_markup };
            let Some((token, rest)) = split(text).filter(|_| depth >= 0) else { break };
            match token.as_bytes() {
                [b'&', ..] => self.enter(token, Self::content)?,
                [_, b'!' | b'?', ..] => self.write(token),
                [_, b'/', ..] => {
                    depth -= 1;
                    self.write(token);
                }
                _ => {
                    depth += isize::from(!token.ends_with("/>"));
                    self.start_tag(token, rest.len())?;
                }
            }
            text = rest;
        }
        if let Some(reference) = self.open.last().filter(|_| depth != 0 || text.contains(['<', '&'])) {
            return Err(format!(
                "the entity {reference} is not well formed: it must close all that it opens"
            ));
        }
        self.write(text);
        Ok(())
    }

    /// `following` is the length of the text after the tag.
    fn start_tag(&mut self, tag: &str, following: usize) -> Result<(), String> {
        let (mut rest, end) = tag.split_at(tag.len() - if tag.ends_with("/>") { 2 } else { 1 });
        let element = rest[1..].split(is_space).next().unwrap_or_default();
        let mut given = BTreeSet::new();
        while let Some(at) = rest.find(QUOTES) {
            let (before, quote) = (&rest[..at], &rest[at..=at]);
            let (value, after) = rest[at + 1..].split_once(quote).unwrap_or_default();
            given.extend(before.rsplit(|c| is_space(c) || c == '=').find(|word| !word.is_empty()));
            if self.open.is_empty() {
                self.unread = rest.len() - at + end.len() + following;
            }
            self.write(&rest[..=at]);
            self.value(value, false)?;
            self.write(quote);
            rest = after;
        }
        self.write(rest);
        let defaults = self.defaults.get(element).cloned();
        for (name, value) in defaults.iter().flat_map(|it| &**it).filter(|it| !given.contains(it.0.as_str()))
        {
            self.budget.spend_on(&format!(" {name}=\"{value}\""))?;
            self.output.extend([" ", name, "=\""]);
            self.value(value, true)?;
            self.output.push('"');
        }
        self.write(end);
        Ok(())
    }

    /// Writes an attribute's value. One that `is_moved` here from the DOCTYPE may hold either quote.
    fn value(&mut self, mut text: &str, is_moved: bool) -> Result<(), String> {
        loop {
            let (plain, rest) = text.split_at(text.find('&').unwrap_or(text.len()));
            if is_moved {
                self.output += &on_one_line(plain).replace('"', "&quot;").replace('\'', "&apos;");
            } else {
                self.write(plain);
            }
            if rest.is_empty() {
                return Ok(());
            }
            let (reference, rest) = split_reference(rest).ok_or("an & starts no reference; write &amp;")?;
            self.enter(reference, |expander, inner| expander.value(inner, true))?;
            text = rest;
        }
    }

    /// Calls `read` on the replacement text of an entity.
    fn enter(
        &mut self,
        reference: &str,
        read: impl FnOnce(&mut Self, &str) -> Result<(), String>,
    ) -> Result<(), String> {
        if reference.starts_with("&#") || ["&lt;", "&gt;", "&amp;", "&quot;", "&apos;"].contains(&reference) {
            self.write(reference);
            return Ok(());
        }
        let refused = |cause: &str| Err(format!("the entity {reference} {cause}"));
        let replacement = match self.entities.get(reference) {
            None => return refused("is not declared in this file, and no DTD is fetched; declare it here"),
            Some(None) => return refused("is external, and is never read; put its text in the declaration"),
            _ if self.open.iter().any(|open| open == reference) => return refused("refers to itself"),
            _ if self.open.len() == DEEPEST_ENTITY => {
                return refused(&format!(
                    "is past the limit of {DEEPEST_ENTITY} entities inside one another"
                ));
            }
            Some(Some(replacement)) => replacement.clone(),
        };
        self.budget.spend(Resource::EntityReferences, 1)?;
        self.budget.spend_on(&replacement)?;
        self.open.push(reference.to_owned());
        read(self, &replacement)?;
        self.open.pop();
        Ok(())
    }

    fn write(&mut self, text: &str) {
        if self.open.is_empty() {
            self.output += text;
        } else {
            self.output += &on_one_line(text);
        }
    }

    fn mark(&mut self, rest: &str) {
        if self.open.is_empty() {
            self.unread = rest.len();
        }
    }
}

fn on_one_line(text: &str) -> String {
    text.replace('\r', "\n").replace('\n', " ")
}

/// Character references are replaced where an entity is declared, and other references where it is used.
fn replacement_text(literal: &str) -> Option<String> {
    let literal = literal.replace("\r\n", "\n");
    let mut pieces = literal.split("&#");
    let mut text = pieces.next()?.to_owned();
    for piece in pieces {
        let (number, rest) = piece.split_once(';')?;
        let code =
            number.strip_prefix('x').map_or_else(|| number.parse(), |hex| u32::from_str_radix(hex, 16));
        text.push(char::from_u32(code.ok()?)?);
        text += rest;
    }
    Some(text)
}

fn split_reference(text: &str) -> Option<(&str, &str)> {
    let (reference, rest) = text.split_at(text.find(';')? + 1);
    let name = &reference[1..reference.len() - 1];
    let is_character = reference.starts_with("&#") && name[1..].bytes().all(|it| it.is_ascii_alphanumeric());
    (is_character || is_ncname(name)).then_some((reference, rest))
}

/// Splits after the tag, declaration, comment, CDATA section or instruction that `text` starts with.
fn split_markup(text: &str) -> Option<(&str, &str)> {
    match [("<!--", "-->"), ("<![CDATA[", "]]>"), ("<?", "?>")].iter().find(|it| text.starts_with(it.0)) {
        Some((start, end)) => Some(text.split_at(start.len() + text[start.len()..].find(end)? + end.len())),
        None => split_unquoted(text, &['>']),
    }
}

/// Splits after the first of `ends` that is outside quotes.
fn split_unquoted<'t>(text: &'t str, ends: &[char]) -> Option<(&'t str, &'t str)> {
    let mut at = 0;
    loop {
        at += text[at..].find(|c| c == '"' || c == '\'' || ends.contains(&c))? + 1;
        let found = char::from(text.as_bytes()[at - 1]);
        if ends.contains(&found) {
            return Some(text.split_at(at));
        }
        at += text[at..].find(found)? + 1;
    }
}

/// The words of a declaration. A literal is one word, with its quotes.
fn words(mut text: &str) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        text = text.trim_start_matches(is_space);
        let length = match text.chars().next()? {
            quote @ ('"' | '\'') => text[1..].find(quote)? + 2,
            _ => text.find(is_space).unwrap_or(text.len()),
        };
        let word;
        (word, text) = text.split_at(length);
        Some(word)
    })
}

fn unquote(word: &str) -> Option<&str> {
    word.strip_prefix(QUOTES)?.strip_suffix(QUOTES)
}
