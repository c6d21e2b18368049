//! Writing what a token says.

use segl::{
    Assertion, Assurance, BootstrapProfile, Certificate, IdCard, PrivilegeGroup, Relation, VerifiedToken,
};

use crate::table::Field;
use crate::writer::Writer;

impl Writer {
    pub(crate) fn verified_token(&mut self, token: &VerifiedToken) {
        self.assertion(token, Some(token.signer()));
        for cpr in token.represented() {
            self.text(Field::MayActFor, cpr.as_str());
        }
    }

    pub(crate) fn assertion(&mut self, assertion: &Assertion, signer: Option<&Certificate>) {
        self.text(Field::Cpr, assertion.cpr())
            .text(Field::Uuid, assertion.uuid().as_deref())
            .text(Field::FullName, assertion.name())
            .text(Field::Role, assertion.role())
            .text(Field::AuthorisationCode, assertion.authorisation_code())
            .text(Field::Cvr, assertion.cvr())
            .text(Field::Organisation, assertion.organisation())
            .text(Field::TokenId, assertion.id())
            .text(Field::Issuer, assertion.issuer())
            .text(Field::NameId, assertion.name_id())
            .text(Field::NameIdFormat, assertion.name_id_format())
            .text(Field::Profile, assertion.profile().map(BootstrapProfile::name))
            .text(Field::Assurance, assertion.assurance().map(Assurance::name))
            .texts(Field::Audiences, assertion.audiences())
            .text(Field::Recipient, assertion.recipient())
            .bytes(Field::Holder, assertion.holder().map(Certificate::der))
            .time(Field::IssuedAt, assertion.issued_at())
            .time(Field::NotBefore, assertion.not_before())
            .time(Field::NotOnOrAfter, assertion.not_on_or_after())
            .time(Field::Expires, assertion.conditions_end())
            .time(Field::AuthenticatedAt, assertion.authenticated_at())
            .bytes(Field::TokenSigner, signer.map(Certificate::der));
        for (name, values) in assertion.attributes() {
            self.record(Field::TokenAttribute, |out| {
                out.text(Field::Name, name).texts(Field::Values, values);
            });
        }
        self.text(Field::Card, assertion.card().ok().flatten().as_ref().map(IdCard::xml));
        match assertion.privileges() {
            Ok(groups) => groups.iter().for_each(|group| self.privilege_group(group)),
            Err(error) => _ = self.record(Field::PrivilegesError, |out| out.error(&error)),
        }
        match assertion.relations() {
            Ok(relations) => relations.iter().for_each(|relation| self.relation(relation)),
            Err(error) => _ = self.record(Field::RelationsError, |out| out.error(&error)),
        }
    }

    fn relation(&mut self, relation: &Relation) {
        self.record(Field::Relation, |out| {
            out.text(Field::RelationKind, relation.kind().name()).text(Field::Cpr, relation.cpr());
        });
    }

    fn privilege_group(&mut self, group: &PrivilegeGroup) {
        self.record(Field::PrivilegeGroup, |out| {
            out.text(Field::Scope, group.scope()).text(Field::Cvr, group.cvr());
            out.texts(Field::Privilege, group.privileges());
            group.constraints().iter().for_each(|(name, value)| out.pair(Field::Constraint, (name, value)));
        });
    }
}
