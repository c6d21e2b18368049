//! Whose data a call is about.

use std::collections::BTreeMap;

use crate::admission::{AuditRecord, patient_ids};
use crate::envelope::Parsed;
use crate::error::{Error, ErrorCode, Result};
use crate::identifier::normalise_cpr;
use crate::token::vocabulary::{v2, xua};
use crate::token::{Relation, VerifiedToken};
use crate::wire::ExpandedName;

/// It bounds a record, which has each of them.
const MOST_PATIENTS: usize = 10_000;
const SOAP_1_2_ENCODING: &str = "http://www.w3.org/2003/05/soap-encoding";

/// Each patient, with where the call names her and whether a signature covers that.
#[derive(Clone, Default)]
pub(super) struct Patients(BTreeMap<String, (&'static str, bool)>);

impl Patients {
    /// Of several sources for one patient the first is kept, unless only a later one is signed.
    pub(super) fn add(&mut self, written: &str, source: &'static str, is_signed: bool) -> Result<()> {
        for id in patient_ids(written) {
            let known = self.0.entry(id).or_insert((source, is_signed));
            if is_signed && !known.1 {
                *known = (source, true);
            }
        }
        if self.0.len() > MOST_PATIENTS {
            let message = format!("the call names over {MOST_PATIENTS} patients; split it");
            return Err(Error::new(ErrorCode::LimitExceeded, message));
        }
        Ok(())
    }

    /// Adds the patients in the `element`s of a call with a card.
    pub(super) fn add_body(
        &mut self,
        element: &str,
        is_required: bool,
        parsed: &Parsed<'_, '_>,
        is_signed: bool,
    ) -> Result<()> {
        let mut is_named = false;
        for (is_exact, content) in contents(element, parsed)? {
            match content {
                Content::Text(text) => {
                    is_named |= is_exact && !text.trim().is_empty();
                    self.add(text, "element", is_signed)?;
                }
                Content::Elements if !is_exact => {}
                _ => {
                    let message = format!(
                        "{element} names the patient for the audit log, and holds more than plain text; put only the \
                         CPR number in it"
                    );
                    return Err(Error::new(ErrorCode::EnvelopeInvalid, message));
                }
            }
        }
        if is_required && !is_named {
            Err(Error::new(ErrorCode::EnvelopeInvalid, unnamed(element)))
        } else {
            Ok(())
        }
    }

    /// Adds the patients of an IDWS call, and refuses it unless `token` may act for each in the policy's `element`.
    pub(super) fn add_call(
        &mut self,
        token: &VerifiedToken,
        element: Option<&str>,
        parsed: &Parsed<'_, '_>,
    ) -> Result<()> {
        let stated = token.attribute(xua::PATIENT);
        stated.map_or(Ok(()), |patient| self.add(patient, "token", true))?;
        if let Some(element) = element {
            return self.add_represented(token, element, parsed);
        }
        if stated.is_some() {
            return Ok(());
        }
        // Without a word from the body, a citizen's token is for those whom she acts for, or else for herself.
        let relations = token.relations().unwrap_or_default();
        let claimed =
            token.attribute(v2::ON_BEHALF_OF).and_then(|claim| claim.rsplit_once("cprNumberIdentifier:"));
        let others = Vec::from_iter(relations.iter().map(Relation::cpr).chain(claimed.map(|parts| parts.1)));
        let is_citizen = token.cvr().is_none() && token.attributes().all(|(name, _)| name != xua::ROLE);
        let own = token.cpr().filter(|_| is_citizen && others.is_empty());
        others.into_iter().chain(own).try_for_each(|cpr| self.add(cpr, "token", true))
    }

    fn add_represented(
        &mut self,
        token: &VerifiedToken,
        element: &str,
        parsed: &Parsed<'_, '_>,
    ) -> Result<()> {
        let (mut is_named, mut is_other) = (false, false);
        for (is_exact, content) in contents(element, parsed)? {
            let cpr = if let Content::Text(text) = content { normalise_cpr(text).ok() } else { None };
            cpr.as_deref().map_or(Ok(()), |cpr| self.add(cpr, "element", true))?;
            is_named |= is_exact;
            is_other |= !cpr.is_some_and(|cpr| token.represented().contains(&cpr));
        }
        let problem = if !is_named {
            unnamed(element)
        } else if is_other {
            format!(
                "{element} does not hold the CPR number of the token's subject or of one whom it represents; get a \
                 token on behalf of that person"
            )
        } else {
            return Ok(());
        };
        Err(Error::new(ErrorCode::NotRepresented, problem))
    }

    pub(super) fn add_to(&self, record: AuditRecord) -> AuditRecord {
        record.with_patients(self.0.iter().map(|(id, &(source, is_signed))| (id.as_str(), source, is_signed)))
    }
}

fn unnamed(element: &str) -> String {
    format!("the body does not name the patient; put the CPR number in {element}")
}

enum Content<'a> {
    Text(&'a str),
    Elements,
    /// What services read in different ways: text with a comment or a character reference in it, or a reference to
    /// another element.
    Ambiguous,
}

/// What each of the body's elements of this local name holds, and whether its namespace is right too. The service may
/// ignore namespaces, so a namesake in another counts.
fn contents<'a>(element: &str, parsed: &Parsed<'_, 'a>) -> Result<Vec<(bool, Content<'a>)>> {
    let (name, text, mut found) = (ExpandedName::parse(element)?, parsed.text(), Vec::new());
    parsed.visit_tags(parsed.header.unwrap_or(parsed.root), |tag, span| {
        if tag.name.local() == name.local {
            let is_reference = [("", "href"), (SOAP_1_2_ENCODING, "ref")]
                .iter()
                .any(|name| tag.attribute(name.0, name.1).is_some());
            let content = match (is_reference, text[span.clone()].ends_with("/>")) {
                (true, _) => Content::Ambiguous,
                (false, true) => Content::Text(""),
                (false, false) => content(&text[span.end..]),
            };
            found.push((name.is(&tag.name), content));
        }
    })?;
    Ok(found)
}

/// The content of the element whose start tag ends where `xml` begins.
fn content(xml: &str) -> Content<'_> {
    let (text, markup) = match xml.trim_start().strip_prefix("<![CDATA[") {
        Some(section) => {
            section.split_once("]]>").map_or(("", ""), |(text, after)| (text, after.trim_start()))
        }
        None => xml.split_at(xml.find('<').unwrap_or_default()),
    };
    if markup.starts_with("</") && !text.contains("&#") {
        Content::Text(text)
    } else if text.trim().is_empty() && !markup.starts_with("<!") && !markup.starts_with("<?") {
        Content::Elements
    } else {
        Content::Ambiguous
    }
}
