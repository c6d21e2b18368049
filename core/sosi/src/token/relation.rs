//! Acting for another person: how a client asks for it, and how a token says it.

use segl_xmlsig::base64;

use super::privileges::{self, PrivilegeGroup, read_document};
use super::{Assertion, Attribute};
use crate::error::{Error, ErrorCode, Result};
use crate::identifier::normalise_cpr;
use crate::token::vocabulary::v2;
use crate::wire::Xml;

const NAMESPACE: &str = "urn:dk:healthcare:saml:subject_relations_profile:1.1";
/// How OIO BPP itself makes a person the scope of privileges.
const CPR_SCOPE: &str = "urn:dk:gov:saml:cprNumberIdentifier:";
const CPR_OID: &str = "1.2.208.176.1.2";

/// The ground on which one person acts for another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum RelationKind {
    /// The other has given a procuration (*fuldmagt*).
    Procuration,
    /// The other is a child in the subject's custody.
    ParentalCustody,
    /// The subject is the other's guardian.
    WardCustody,
    /// The subject is the other's guardian in some matters.
    PartlyWardCustody,
    /// The token service has verified a relation, and names no kind that Segl knows. It cannot be asked for.
    Other,
}

/// Each kind that can be asked for: its name, its part of a claim, and its `relationType`.
const KINDS: [(RelationKind, &str, &str, &str); 4] = [
    (RelationKind::Procuration, "procuration", "actThroughProcurationBy", ""),
    (
        RelationKind::ParentalCustody,
        "parental_custody",
        "actThrough:ParentalCustody",
        "parentalCustodyHolder",
    ),
    (RelationKind::WardCustody, "ward_custody", "actThrough:WardCustody", "wardCustodyHolder"),
    (
        RelationKind::PartlyWardCustody,
        "partly_ward_custody",
        "actThrough:PartlyWardCustody",
        "partlyWardCustodyHolder",
    ),
];

impl RelationKind {
    /// `procuration`, `parental_custody`, `ward_custody`, `partly_ward_custody` or `other`.
    pub fn name(self) -> &'static str {
        KINDS.iter().find(|row| row.0 == self).map_or("other", |row| row.1)
    }

    /// The kind with this [`Self::name`].
    pub fn from_name(name: &str) -> Option<Self> {
        KINDS.iter().map(|row| row.0).chain([Self::Other]).find(|kind| kind.name() == name)
    }

    /// A claim of this kind, up to its CPR number.
    fn claim_prefix(self) -> String {
        let ground = KINDS.iter().find(|row| row.0 == self).map_or("", |row| row.2);
        format!("urn:dk:healthcare:saml:{ground}:cprNumberIdentifier:")
    }
}

/// A person whom a token's subject acts for, and on what ground.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Relation {
    kind: RelationKind,
    cpr: String,
}

impl Relation {
    /// Acting for the person with this CPR number.
    pub fn new(kind: RelationKind, cpr: &str) -> Result<Self> {
        if kind == RelationKind::Other {
            return Err(Error::argument(
                "the ground must be procuration, parental_custody, ward_custody or partly_ward_custody",
            ));
        }
        Ok(Self { kind, cpr: normalise_cpr(cpr)? })
    }

    /// The ground.
    pub fn kind(&self) -> RelationKind {
        self.kind
    }

    /// The other person's CPR number.
    pub fn cpr(&self) -> &str {
        &self.cpr
    }

    /// The value of the claim `OnBehalfOf`.
    pub(crate) fn claim(&self) -> String {
        self.kind.claim_prefix() + &self.cpr
    }

    pub(crate) fn from_claim(claim: &str) -> Option<Self> {
        KINDS.iter().find_map(|row| Self::new(row.0, claim.strip_prefix(&row.0.claim_prefix())?).ok())
    }

    /// The procuration that `group` is. Segl cannot tell whether a constraint holds, so a group with one is none.
    pub(crate) fn from_group(group: &PrivilegeGroup) -> Option<Self> {
        let (kind, scope) = (RelationKind::Procuration, group.scope());
        let cpr = scope.strip_prefix(&kind.claim_prefix()).or(scope.strip_prefix(CPR_SCOPE))?;
        Self::new(kind, cpr).ok().filter(|_| group.constraints().is_empty())
    }

    /// The attribute by which a token states it. Only a procuration has `privileges`.
    pub(crate) fn attribute(&self, privileges: &[String]) -> Result<Attribute> {
        if self.kind == RelationKind::Procuration {
            let group = PrivilegeGroup::new(&self.claim());
            let group = privileges.iter().fold(group, |group, privilege| group.with_privilege(privilege));
            return Ok(Attribute::text(v2::PRIVILEGES, &privileges::write_procuration(group)?));
        }
        let relation = [
            ("relationType", KINDS.iter().find(|row| row.0 == self.kind).map_or("", |row| row.3)),
            ("relatedPersonID", &self.cpr),
            ("relatedPersonIDType", &format!("URN:OID:{CPR_OID}")),
        ];
        let document = Xml::build(|xml| {
            xml.element("srp:SubjectRelations", &[("xmlns:srp", NAMESPACE)], |xml| {
                xml.leaf("srp:VerifiedRelation", &relation, "");
            });
        })?;
        Ok(Attribute::text(v2::SUBJECT_RELATIONS, &base64::encode(document.as_bytes())))
    }
}

crate::redacted_debug!(Relation { kind });

impl Assertion {
    /// The persons whom the subject acts for: by custody, and by a procuration that has no constraint. It fails if an
    /// attribute that states them cannot be read.
    pub fn relations(&self) -> Result<Vec<Relation>> {
        let mut relations = Vec::new();
        let documents = self.attributes().filter(|attribute| attribute.0 == v2::SUBJECT_RELATIONS);
        for document in documents.flat_map(|attribute| attribute.1).filter(|document| !document.is_empty()) {
            relations.extend(read(document).ok_or_else(|| {
                let message = "the token's relations are not a SubjectRelations in base64; tell its issuer";
                Error::new(ErrorCode::TokenInvalid, message)
            })?);
        }
        relations.extend(self.privileges()?.iter().filter_map(Relation::from_group));
        Ok(relations)
    }
}

/// Reads an attribute's value. A person who is not named by a CPR number is passed over.
fn read(value: &str) -> Option<Vec<Relation>> {
    read_document(value, |root| {
        let verified = root
            .children()
            .filter(|child| [NAMESPACE, ""].iter().any(|namespace| child.is(namespace, "VerifiedRelation")));
        let relations = verified.filter_map(|relation| {
            let kind_of_id = relation.attribute("relatedPersonIDType").map(|oid| oid.decode().to_uppercase());
            if kind_of_id.is_some_and(|oid| oid.trim().trim_start_matches("URN:OID:") != CPR_OID) {
                return None;
            }
            let stated = relation.attribute("relationType");
            let row = KINDS[1..].iter().find(|row| stated.is_some_and(|stated| stated.is(row.3)));
            let cpr = normalise_cpr(&relation.attribute("relatedPersonID")?.decode()).ok()?;
            Some(Relation { kind: row.map_or(RelationKind::Other, |row| row.0), cpr })
        });
        root.is(NAMESPACE, "SubjectRelations").then(|| relations.collect())
    })
}
