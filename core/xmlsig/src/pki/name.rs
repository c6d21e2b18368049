use std::fmt;

use data_encoding::HEXLOWER;
use x509_parser::asn1_rs::{Any, Class, Oid, Tag};

use super::asn1::{DerResult, Fields, NOT_DER};

const COMMON_NAME: &str = "2.5.4.3";
const SURNAME: &str = "2.5.4.4";
const SERIAL_NUMBER: &str = "2.5.4.5";
const ORGANISATION: &str = "2.5.4.10";
const GIVEN_NAME: &str = "2.5.4.42";
const ORGANISATION_IDENTIFIER: &str = "2.5.4.97";

/// What Java calls each attribute when it displays a name. It shows any other by number.
const KEYWORDS: [(&str, &str); 18] = [
    (COMMON_NAME, "CN"),
    (SURNAME, "SURNAME"),
    (SERIAL_NUMBER, "SERIALNUMBER"),
    ("2.5.4.6", "C"),
    ("2.5.4.7", "L"),
    ("2.5.4.8", "ST"),
    ("2.5.4.9", "STREET"),
    (ORGANISATION, "O"),
    ("2.5.4.11", "OU"),
    ("2.5.4.12", "T"),
    (GIVEN_NAME, "GIVENNAME"),
    ("2.5.4.43", "INITIALS"),
    ("2.5.4.44", "GENERATION"),
    ("2.5.4.46", "DNQ"),
    ("1.2.840.113549.1.9.1", "EMAILADDRESS"),
    ("0.9.2342.19200300.100.1.1", "UID"),
    ("0.9.2342.19200300.100.1.25", "DC"),
    ("1.3.6.1.4.1.42.2.11.2.1", "IP"),
];

/// A distinguished name.
///
/// Names compare as RFC 5280 says: the string type, letter case, surplus spaces and the order inside a
/// multi-valued part do not matter. Unicode is not normalised, so such names differ.
///
/// `Display` gives the form of Java's `X500Principal.toString()`, which the STS writes into cards. It may
/// hold a person's name; `Debug` never does. Each accessor gives `None` if its attribute occurs twice.
#[derive(Clone)]
pub struct Name {
    der: Box<[u8]>,
    parts: Vec<Vec<Attribute>>,
    comparable: Box<[u8]>,
}

#[derive(Clone)]
struct Attribute {
    id: String,
    value: Value,
}

#[derive(Clone)]
enum Value {
    Text(String),
    Der(Vec<u8>),
}

impl Name {
    pub(super) fn from_der(der: &[u8]) -> DerResult<Self> {
        let mut sequence = Fields::of_sequence(der)?;
        let (mut parts, mut comparable) = (Vec::new(), Vec::new());
        while !sequence.is_empty() {
            let mut set = Fields::new(sequence.content(Tag::Set)?);
            let mut part = vec![Attribute::read(&mut set)?];
            while !set.is_empty() {
                part.push(Attribute::read(&mut set)?);
            }
            let mut members: Vec<Vec<u8>> = part.iter().map(Attribute::comparable).collect();
            members.sort_unstable();
            comparable.extend((members.len() as u32).to_be_bytes());
            for member in members {
                comparable.extend((member.len() as u32).to_be_bytes());
                comparable.extend(member);
            }
            parts.push(part);
        }
        Ok(Self { der: der.into(), parts, comparable: comparable.into() })
    }

    /// The name as it was encoded.
    pub fn der(&self) -> &[u8] {
        &self.der
    }

    /// `CN`.
    pub fn common_name(&self) -> Option<&str> {
        self.only(COMMON_NAME)
    }

    /// `serialNumber`, where OCES states the kind of holder and its identifier.
    pub fn serial_number(&self) -> Option<&str> {
        self.only(SERIAL_NUMBER)
    }

    /// `O`.
    pub fn organisation(&self) -> Option<&str> {
        self.only(ORGANISATION)
    }

    /// `organizationIdentifier`, such as `NTRDK-22222222`.
    pub fn organisation_identifier(&self) -> Option<&str> {
        self.only(ORGANISATION_IDENTIFIER)
    }

    /// `givenName`.
    pub fn given_name(&self) -> Option<&str> {
        self.only(GIVEN_NAME)
    }

    /// `surname`.
    pub fn surname(&self) -> Option<&str> {
        self.only(SURNAME)
    }

    /// Whether a given name or a surname occurs, once or more.
    pub fn has_personal_name(&self) -> bool {
        self.all(GIVEN_NAME).chain(self.all(SURNAME)).next().is_some()
    }

    /// A CA's common name, fit for an error message; `None` if the name could be a person's.
    pub(super) fn label(&self) -> Option<String> {
        if self.has_personal_name() || self.all(SERIAL_NUMBER).next().is_some() {
            return None;
        }
        // Whoever sends a message chooses its issuer's name, so it must not be able to flood or forge a log.
        let sanitise = |c: char| if c.is_alphanumeric() || " -.,()/&".contains(c) { c } else { '?' };
        Some(self.common_name()?.chars().take(64).map(sanitise).collect())
    }

    fn all(&self, id: &'static str) -> impl Iterator<Item = &Value> {
        self.parts
            .iter()
            .flatten()
            .filter(move |attribute| attribute.id == id)
            .map(|attribute| &attribute.value)
    }

    fn only(&self, id: &'static str) -> Option<&str> {
        let mut values = self.all(id);
        match (values.next(), values.next()) {
            (Some(Value::Text(text)), None) => Some(text),
            _ => None,
        }
    }
}

impl PartialEq for Name {
    fn eq(&self, other: &Self) -> bool {
        self.comparable == other.comparable
    }
}

impl Eq for Name {}

crate::redacted_debug!(Name {});

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (index, part) in self.parts.iter().rev().enumerate() {
            f.write_str(if index == 0 { "" } else { ", " })?;
            for (index, attribute) in part.iter().enumerate() {
                write!(f, "{}{attribute}", if index == 0 { "" } else { " + " })?;
            }
        }
        Ok(())
    }
}

impl Attribute {
    fn read(set: &mut Fields<'_>) -> DerResult<Self> {
        let mut pair = set.sequence()?;
        let id = dotted(pair.content(Tag::Oid)?).ok_or(NOT_DER)?;
        let der = pair.raw()?;
        pair.finish()?;
        let value = text(&Fields::new(der).any()?).map_or_else(|| Value::Der(der.to_vec()), Value::Text);
        Ok(Self { id, value })
    }

    fn comparable(&self) -> Vec<u8> {
        match &self.value {
            Value::Text(text) => {
                let words: Vec<&str> = text.split_whitespace().collect();
                format!("{}={}", self.id, words.join(" ").to_lowercase()).into_bytes()
            }
            Value::Der(der) => [self.id.as_bytes(), b"#", der].concat(),
        }
    }
}

impl fmt::Display for Attribute {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match KEYWORDS.iter().find(|(id, _)| *id == self.id) {
            Some((_, keyword)) => write!(f, "{keyword}=")?,
            None => write!(f, "OID.{}=", self.id)?,
        }
        match &self.value {
            Value::Text(text) => write_as_java(f, text),
            Value::Der(der) => write!(f, "#{}", HEXLOWER.encode(der)),
        }
    }
}

fn write_as_java(f: &mut fmt::Formatter<'_>, text: &str) -> fmt::Result {
    let in_quotes = text.strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
    let needs_quotes = in_quotes.is_some()
        || text.contains([',', '+', '=', '\n', '<', '>', '#', ';', '\\', '"'])
        || text.contains("  ")
        || text.starts_with(' ')
        || text.ends_with(' ');
    if !needs_quotes {
        return f.write_str(text);
    }
    write!(f, "\"{}\"", in_quotes.unwrap_or(text).replace('\\', "\\\\").replace('"', "\\\""))
}

/// `None` unless the identifier is in its one valid encoding, so that no other bytes can pass for `CN`.
fn dotted(content: &[u8]) -> Option<String> {
    let mut arcs = content.split_inclusive(|byte| *byte < 0x80);
    let is_valid = *content.last()? < 0x80 && arcs.all(|arc| arc[0] != 0x80 && arc.len() <= 9);
    is_valid.then(|| Oid::new(content.into()).to_id_string())
}

fn text(value: &Any<'_>) -> Option<String> {
    if value.class() != Class::Universal || value.header.is_constructed() {
        return None;
    }
    match value.tag() {
        Tag::Utf8String => String::from_utf8(value.data.to_vec()).ok(),
        // CAs put Latin-1 in a TeletexString, and every reader takes it so.
        Tag::PrintableString | Tag::Ia5String | Tag::TeletexString => {
            Some(value.data.iter().copied().map(char::from).collect())
        }
        Tag::BmpString => {
            let (units, []) = value.data.as_chunks() else { return None };
            char::decode_utf16(units.iter().copied().map(u16::from_be_bytes)).map(Result::ok).collect()
        }
        Tag::UniversalString => {
            let (units, []) = value.data.as_chunks() else { return None };
            units.iter().copied().map(u32::from_be_bytes).map(char::from_u32).collect()
        }
        _ => None,
    }
}
