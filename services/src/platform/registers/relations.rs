//! The register of procurations and custody.

use segl::{Error, Relation, RelationKind, normalise_cpr};
use serde::{Deserialize, Serialize};

use super::kinds::{Add, CPR, Kind};
use super::validity::{END_DATE, STATUS};
use crate::platform::error::misconfigured;
use crate::platform::table::{self, Column, Table};

/// All must be there, since a misspelt heading would otherwise widen each row.
const COLUMNS: [Column; 6] = [
    CPR,
    &["on_behalf_of", "på vegne af"],
    &["relation", "ground", "grundlag"],
    &["privileges", "privilege", "privilegier"],
    &["audiences", "audience"],
    END_DATE,
];

/// Any other column is refused, since it may be meant to limit its row, as a start date or a misspelt `status` is.
const OPTIONAL: [Column; 3] = [STATUS, END_DATE, &["note", "comment", "kommentar"]];

const ANY_AUDIENCE: &str = "*";

/// From a citizen's CPR number to the persons whom she may act for.
pub enum RelationRegister {}

/// An entry of the [`RelationRegister`].
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Representation {
    /// The other person's CPR number.
    pub on_behalf_of: String,
    /// The ground, as [`RelationKind::name`] has it.
    pub relation: String,
    /// What a procuration allows. Custody has none.
    pub privileges: Option<Vec<String>>,
    /// The services at which it holds, or `*` for any.
    pub audiences: Vec<String>,
}

impl Representation {
    /// What it grants, if it is well formed.
    pub(crate) fn granted(&self) -> Option<segl::Representation> {
        self.read().ok()
    }

    fn relation(&self) -> Result<Relation, Error> {
        let kind = RelationKind::from_name(&self.relation.to_lowercase().replace([' ', '-'], "_"));
        Relation::new(kind.unwrap_or(RelationKind::Other), &self.on_behalf_of)
    }

    fn read(&self) -> Result<segl::Representation, Error> {
        let relation = self.relation()?;
        let privileges = self.privileges.as_deref().unwrap_or_default();
        if privileges.is_empty() == (relation.kind() == RelationKind::Procuration)
            || !privileges.iter().all(|text| is_uri(text))
        {
            return Err(misconfigured("a procuration needs `privileges`, each a URI, and custody has none"));
        }
        let granted = segl::Representation::new(relation);
        let granted = privileges.iter().fold(granted, |granted, privilege| granted.with_privilege(privilege));
        match &self.audiences[..] {
            [only] if only == ANY_AUDIENCE => Ok(granted),
            listed if listed.is_empty() || listed.iter().any(|audience| audience == ANY_AUDIENCE) => {
                Err(misconfigured("`audiences` lists the services at which it holds, or is * alone for any"))
            }
            listed => Ok(listed.iter().fold(granted, |granted, audience| granted.limited_to(audience))),
        }
    }
}

/// Free text, such as `none`, must not become a privilege.
fn is_uri(text: &str) -> bool {
    let is_stray = |c: char| c.is_control() || c.is_whitespace() || "<>\"\u{fffd}".contains(c);
    text.starts_with(|c: char| c.is_ascii_alphabetic()) && text.contains(':') && !text.contains(is_stray)
}

impl Kind for RelationRegister {
    const NAME: &'static str = "relations";
    const KEY: &'static str = "cpr";
    const SINGLE: bool = false;
    const LAPSES: bool = true;
    const MUST_BE_CURRENT: bool = true;
    type Entry = Representation;

    fn read(table: &Table<'_>, add: &mut Add<'_, Representation>) -> Result<(), Error> {
        table::read(table, &COLUMNS, &OPTIONAL, |row| {
            if let Some(number) = row.unknown_column() {
                return Err(row.error(format_args!(
                    "column {number} has a heading that is not known, so it could not limit the row; name it `status` \
                     or `note`, or remove it"
                )));
            }
            let list = |index| {
                let words =
                    row.optional(index).unwrap_or_default().split(|c: char| c.is_whitespace() || c == ',');
                words.filter(|word| !word.is_empty()).map(str::to_owned).collect()
            };
            let entry = Representation {
                on_behalf_of: row.parsed(1, normalise_cpr)?,
                relation: row.text(2)?.to_owned(),
                privileges: Some(list(3)),
                audiences: list(4),
            };
            entry.relation().map_err(|error| row.wrong(2, error.message()))?;
            entry.read().map(drop).map_err(|error| row.error(error.message()))?;
            add(&row.parsed(0, normalise_cpr)?, entry, row);
            Ok(())
        })
    }

    fn allows_member(name: &str) -> bool {
        OPTIONAL.iter().any(|column| table::is_heading_of(name, column))
    }

    fn clean(entry: Representation) -> Option<Representation> {
        entry.granted().map(|_| entry)
    }
}
