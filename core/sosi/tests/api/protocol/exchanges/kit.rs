//! An identity provider and a web application in the small federation, and ways to sign what has been edited.

use std::sync::LazyLock;

use segl::{
    Algorithm, AllowedSystem, AuditRecord, Endpoint, Exchange, ExchangeClaims, ExchangeRequest, IdCard,
    Instant, Issued, MemoryReplayStore, Refusal, RegisterAnswers, Signer, SigningKey, Sts, StsBuilder, Token,
    TokenDraft, TokenIssuer, WebApplication,
};
use segl_testpki::{HashAlgorithm, Identity, Subject};
use segl_xmlsig::c14n::Budget;
use segl_xmlsig::dsig::{Covered, PendingSignature};
use segl_xmlsig::limits::Limits;
use segl_xmlsig::xml::Document;

pub(super) use crate::protocol::world::*;

pub(super) const ISSUER: &str = "https://idp.example";
pub(super) const AUDIENCE: &str = "https://sts.sosi.dk/";
pub(super) const UUID: &str = "urn:uuid:00000000-0000-4000-8000-000000000001";
pub(super) const WEB: &str = "https://medicine.example/web";
pub(super) const WEB_LOGIN: &str = "https://medicine.example/login";
pub(super) const ASSISTANT: &str = "urn:dk:healthcare:national-federation-role:code:41002:value:SundAssistR2";
pub(super) const CARER: &str = "urn:dk:healthcare:national-federation-role:code:41003:value:PlejeAssR3";
pub(super) const REQUEST_PARTS: [&str; 4] = ["action", "messageID", "ts", "body"];
pub(super) const RESPONSE_PARTS: [&str; 5] = ["action", "messageID", "relatesTo", "ts", "body"];

pub(super) static IDP: LazyLock<Identity> =
    LazyLock::new(|| certify(Subject::system("Login", "Lægehuset", CVR)).issue().unwrap());
pub(super) static IDP_KEY: LazyLock<SigningKey> = LazyLock::new(|| key_of(&IDP));

pub(super) fn issuer() -> TokenIssuer {
    TokenIssuer::new(ISSUER).certificate(IDP_KEY.certificate()).audience(Exchange::Bst2Sosi, AUDIENCE)
}

pub(super) fn web_application() -> WebApplication {
    WebApplication::new(WEB, WEB_LOGIN, SERVICE_KEY.certificate())
}

/// A token service that lets the journal exchange the tokens of `issuer`.
pub(super) fn trusting(issuer: TokenIssuer) -> StsBuilder {
    sts().allow(AllowedSystem::new(CVR).unwrap().named("Journal").exchanging_tokens()).token_issuer(issuer)
}

pub(super) fn exchanging() -> Sts {
    trusting(issuer()).web_application(web_application()).build().unwrap()
}

pub(super) fn draft() -> TokenDraft {
    TokenDraft::oioh3(ISSUER, UUID, CVR, "Lægehuset", SYSTEM_KEY.certificate()).unwrap()
}

pub(super) fn token() -> Token {
    token_of(&draft())
}

pub(super) fn token_of(draft: &TokenDraft) -> Token {
    draft.sign(&*IDP_KEY, now()).unwrap()
}

/// A token that the identity provider signed after `change`.
pub(super) fn token_with(change: impl FnOnce(&str) -> String) -> Token {
    Token::parse(&signed_assertion(&change(token().xml()), &IDP_KEY)).unwrap()
}

pub(super) fn as_bearer(token: &str) -> String {
    let confirmation = token.part("<saml:SubjectConfirmation ", "</saml:SubjectConfirmation>");
    token.edit(confirmation, r#"<saml:SubjectConfirmation Method="urn:oasis:names:tc:SAML:2.0:cm:bearer"/>"#)
}

/// `token` with these attributes in place of its own.
pub(super) fn with_attributes(token: &str, attributes: &[(&str, &str)]) -> String {
    let statement = token.part("<saml:AttributeStatement>", "</saml:AttributeStatement>");
    let attributes: String = attributes.iter().map(|(name, value)| attribute(name, value)).collect();
    token.edit(statement, &format!("<saml:AttributeStatement>{attributes}</saml:AttributeStatement>"))
}

pub(crate) fn attribute(name: &str, value: &str) -> String {
    format!(
        r#"<saml:Attribute Name="{name}"><saml:AttributeValue>{value}</saml:AttributeValue></saml:Attribute>"#
    )
}

pub(super) fn claims() -> ExchangeClaims {
    ExchangeClaims::new("Journal")
}

pub(super) fn asking(token: &Token) -> ExchangeRequest {
    ExchangeRequest::for_card(token, claims()).unwrap()
}

/// The request as the journal sends it.
pub(super) fn sent(request: &ExchangeRequest) -> String {
    text(&request.message(now()).unwrap().finish(Some(&*SYSTEM_KEY)).unwrap())
}

pub(super) fn people() -> RegisterAnswers {
    registers().names(CPR, Some(("Åse", "Sørensen")))
}

/// All that a token service does with a request.
pub(super) fn answer_at(
    sts: &Sts,
    (request, endpoint): (&str, Endpoint),
    answers: &RegisterAnswers,
    store: &MemoryReplayStore,
    at: Instant,
) -> Result<Issued, Refusal> {
    sts.check(request, endpoint, at)?
        .decide(answers, &*STS_KEY, at)?
        .confirm(store, Some(&|_: &AuditRecord| Ok(())))
}

pub(super) fn answer(sts: &Sts, request: &str) -> Result<Issued, Refusal> {
    answer_at(sts, (request, Endpoint::Bst2Sosi), &people(), &MemoryReplayStore::default(), now())
}

/// A whole exchange, in which the client reads the token service's response or fault.
pub(super) fn exchange(
    sts: &Sts,
    request: &ExchangeRequest,
    answers: &RegisterAnswers,
) -> segl::Result<IdCard> {
    let store = MemoryReplayStore::default();
    let outcome = answer_at(sts, (&sent(request), Endpoint::Bst2Sosi), answers, &store, now());
    let message = outcome.as_ref().map_or_else(Refusal::fault, Issued::response);
    request.read_card(message.status(), message, &federation(), now())
}

/// `assertion` with a new signature by `key`.
pub(crate) fn signed_assertion(assertion: &str, key: &SigningKey) -> String {
    let bare = unsigned(assertion);
    let id = bare.split_once(" ID=\"").unwrap().1.split_once('"').unwrap().0;
    bare.before("<saml:Subject>", &signature(&bare, &[id], key))
}

/// `envelope` with a new signature by `key`, over the parts with these IDs.
pub(super) fn signed_envelope(envelope: &str, ids: &[&str], key: &SigningKey) -> String {
    let bare = unsigned(envelope);
    bare.before("</wsse:Security>", &signature(&bare, ids, key))
}

/// `xml` without its first signature.
pub(super) fn unsigned(xml: &str) -> String {
    xml.edit(xml.part("<ds:Signature ", "</ds:Signature>"), "")
}

fn signature(xml: &str, ids: &[&str], key: &SigningKey) -> String {
    let limits = Limits::default();
    let document = Document::parse(xml, &limits).unwrap();
    let covered = ids.iter().map(|&id| {
        let mut elements = document.elements();
        let element =
            elements.find(|element| element.tag().attributes.iter().any(|found| found.value.is(id)));
        Covered { id, element: element.unwrap(), enveloped: element == Some(document.root()) }
    });
    let budget = &mut Budget::for_message(xml.len(), &limits);
    let pending =
        PendingSignature::prepare(&covered.collect::<Vec<_>>(), HashAlgorithm::Sha256, budget).unwrap();
    let value = key.sign(Algorithm::RsaSha256, pending.bytes_to_sign()).unwrap();
    let certificate = segl_xmlsig::pki::Certificate::from_der(key.certificate().der()).unwrap();
    pending.complete(&value, &certificate, ("Id", "Signature")).unwrap()
}
