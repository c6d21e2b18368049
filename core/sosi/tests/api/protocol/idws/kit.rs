//! A citizen with a token, a service that takes it, and a way to sign a call that has been edited.

use segl::{
    Algorithm, Call, Caller, Credential, Dialect, Message, Provider, ProviderBuilder, Refusal, Signer,
    SigningKey, Token,
};
use segl_testpki::HashAlgorithm;
use segl_xmlsig::base64;
use segl_xmlsig::c14n::Budget;
use segl_xmlsig::dsig::{Covered, PendingSignature, StrForm};
use segl_xmlsig::limits::Limits;
use segl_xmlsig::xml::Document;

pub(super) use crate::protocol::exchanges::kit::{attribute, signed_assertion};
pub(super) use crate::protocol::judge::unsigned;
pub(super) use crate::protocol::world::*;

pub(super) const AUDIENCE: &str = "https://medicine.example";
pub(super) const CHILD: &str = "0404140000";
pub(super) const STRANGER: &str = "3112999999";
pub(super) const DIALECTS: [Dialect; 2] = [Dialect::Liberty, Dialect::Xua];
pub(super) const WSU: &str =
    "http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-utility-1.0.xsd";
/// What a Liberty call's signature covers. `SecurityTokenReference` stands for the token.
pub(super) const PARTS: [&str; 7] =
    ["Body", "Timestamp", "MessageID", "To", "Action", "Framework", "SecurityTokenReference"];

/// A token that the federation signed after `change`. It lives for ten minutes.
pub(super) fn token_with(change: impl FnOnce(&str) -> String) -> Token {
    token_by(&STS_KEY, change)
}

pub(super) fn token_by(signer: &SigningKey, change: impl FnOnce(&str) -> String) -> Token {
    let holder = base64::encode(SYSTEM_KEY.certificate().der());
    let attributes = attribute("dk:gov:saml:attribute:AssuranceLevel", "3")
        + &attribute("dk:gov:saml:attribute:CprNumberIdentifier", CPR);
    let assertion = format!(
        "<saml:Assertion xmlns:saml=\"urn:oasis:names:tc:SAML:2.0:assertion\" ID=\"_token\" \
         IssueInstant=\"2031-03-04T10:00:00Z\" Version=\"2.0\"><saml:Issuer>TEST-STS</saml:Issuer>\
         <ds:Signature ></ds:Signature><saml:Subject><saml:NameID>citizen</saml:NameID>\
         <saml:SubjectConfirmation Method=\"urn:oasis:names:tc:SAML:2.0:cm:holder-of-key\">\
         <saml:SubjectConfirmationData NotOnOrAfter=\"2031-03-04T10:10:00Z\">\
         <KeyInfo xmlns=\"http://www.w3.org/2000/09/xmldsig#\"><X509Data><X509Certificate>{holder}</X509Certificate>\
         </X509Data></KeyInfo></saml:SubjectConfirmationData></saml:SubjectConfirmation></saml:Subject>\
         <saml:Conditions NotBefore=\"2031-03-04T10:00:00Z\" NotOnOrAfter=\"2031-03-04T10:10:00Z\">\
         <saml:AudienceRestriction><saml:Audience>{AUDIENCE}</saml:Audience></saml:AudienceRestriction>\
         </saml:Conditions><saml:AttributeStatement>{attributes}</saml:AttributeStatement></saml:Assertion>"
    );
    Token::parse(&signed_assertion(&change(&assertion), signer)).unwrap()
}

pub(super) fn token() -> Token {
    token_with(str::to_owned)
}

/// A token with one more attribute, whose value is `document` in base64.
fn token_stating(name: &str, document: &str) -> Token {
    let added = attribute(name, &base64::encode(document.as_bytes()));
    token_with(|token| token.before("</saml:AttributeStatement>", &added))
}

pub(super) fn token_with_relations(relations: &str) -> Token {
    let namespace = "urn:dk:healthcare:saml:subject_relations_profile:1.1";
    let document = format!("<SubjectRelations xmlns='{namespace}'>{relations}</SubjectRelations>");
    token_stating("urn:dk:healthcare:saml:attribute:SubjectRelations", &document)
}

pub(super) fn token_with_groups(groups: &str) -> Token {
    let list = format!(
        "<PrivilegeList xmlns='http://itst.dk/oiosaml/basic_privilege_profile'>{groups}</PrivilegeList>"
    );
    token_stating("dk:gov:saml:attribute:Privileges_intermediate", &list)
}

pub(super) fn service() -> ProviderBuilder {
    provider().audience(AUDIENCE)
}

pub(super) fn signed_call(call: &Call, token: &Token, body: &str) -> Message {
    call.wrap_with_token(token, body, now()).unwrap().finish(Some(&*SYSTEM_KEY)).unwrap()
}

/// A call in the Liberty dialect.
pub(super) fn call_with(token: &Token) -> String {
    text(&signed_call(&call(), token, BODY))
}

/// What `provider` makes of `request`. It has seen the genuine token, so its cache is in play.
pub(super) fn verdict_of(provider: &Provider, request: &str) -> Result<Caller<Credential>, Refusal> {
    provider.federation().verify_token(&call_with(&token()), AUDIENCE, now()).unwrap();
    provider.verify_card_or_token(request, now())
}

pub(super) fn verdict(request: &str) -> Result<Caller<Credential>, Refusal> {
    verdict_of(&service().build().unwrap(), request)
}

/// `message` with a new signature by `key`, over the first element of each name in `parts`.
pub(super) fn signed_over(message: &str, parts: &[&str], key: &SigningKey, form: StrForm) -> String {
    let (bare, limits) = (unsigned(message), Limits::default());
    let document = Document::parse(&bare, &limits).unwrap();
    let first = |local: &str| document.elements().find(|element| element.name().local() == local).unwrap();
    let budget = &mut Budget::for_message(bare.len(), &limits);
    let mut pending = PendingSignature::prepare(&[], HashAlgorithm::Sha256, budget).unwrap();
    for &part in parts {
        let element = first(part);
        let id = element.tag().attribute(WSU, "Id").or(element.attribute("ID")).unwrap().raw();
        if part == "SecurityTokenReference" {
            pending
                .add_token(id, first("Assertion"), form, budget, &mut |hash, bytes| hash.update(bytes))
                .unwrap();
        } else {
            pending.add(Covered { id, element, enveloped: false }, budget).unwrap();
        }
    }
    let value = key.sign(Algorithm::RsaSha256, pending.bytes_to_sign()).unwrap();
    let certificate = segl_xmlsig::pki::Certificate::from_der(key.certificate().der()).unwrap();
    bare.before("</wsse:Security>", &pending.complete(&value, &certificate, ("Id", "Again")).unwrap())
}

/// The genuine call, which its sender signed after `change`.
pub(super) fn resigned(change: impl FnOnce(&str) -> String) -> String {
    signed_over(&change(&call_with(&token())), &PARTS, &SYSTEM_KEY, StrForm::Plain)
}

/// The first element `name` in `message`.
pub(super) fn element<'m>(message: &'m str, name: &str) -> &'m str {
    message.part(&format!("<{name} "), &format!("</{name}>"))
}
