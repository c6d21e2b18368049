//! One token in a message.

use segl_xmlsig::xenc;
use segl_xmlsig::xml::Element;

use super::recognise::is_cross_border;
use super::signature::{Signed, algorithm};
use super::{Facts, Judge, Kind};
use crate::error::{Error, ErrorCode, Result};
use crate::extract::find_token;
use crate::token::vocabulary::{v2, v3};
use crate::token::{Assertion, BootstrapProfile, PrivilegeGroup, Token, TokenKind};
use crate::wire::ns;

/// A token, and what can be said of it without knowing its receiver.
pub struct TokenDiagnosis {
    /// The token.
    pub token: Token,
    /// Always a [`Kind::Token`].
    pub kind: Kind,
    /// Whether it is the bootstrap token inside the assertion before it.
    pub is_embedded: bool,
    /// Its main claims, or how it is encrypted.
    pub facts: Facts,
    /// Its attributes. A token or a card inside one is left out, since whoever reads that could use it.
    pub attributes: Facts,
    /// Its privileges.
    pub privileges: Result<Vec<PrivilegeGroup>>,
    /// `None` if it is encrypted or a JWT.
    pub signature: Option<Signed>,
    /// Whether it is in date. `None` if it is encrypted or a JWT.
    pub time: Option<Result<()>>,
}

impl TokenDiagnosis {
    /// The token at `element`, and any bootstrap token inside it.
    pub(super) fn all(
        element: Element<'_, '_>,
        kind_of: impl Fn(&Token) -> TokenKind,
        is_issued: bool,
        judge: Judge<'_>,
    ) -> Vec<Result<Self>> {
        let outer = Token::extract_any(element)
            .map(|token| Self::new(element, kind_of(&token), token, is_issued, judge));
        let inner = outer.as_ref().ok().and_then(|outer| {
            with_embedded(&outer.token, element, |inner, token| {
                let kind =
                    if token.unverified().is_some() { TokenKind::Bootstrap } else { TokenKind::Encrypted };
                Self::new(inner, kind, token, false, judge).embedded_in(element)
            })
        });
        [outer].into_iter().chain(inner).collect()
    }

    fn new(
        element: Element<'_, '_>,
        kind: TokenKind,
        token: Token,
        is_issued: bool,
        judge: Judge<'_>,
    ) -> Self {
        let assertion = token.unverified();
        let signature = assertion.map(|_| {
            let (signer, integrity) = (token.unverified_signer().cloned(), check_token(&token, element));
            let needs_federation = is_issued || kind == TokenKind::Idws;
            Signed::new(element.child(ns::DS, "Signature"), signer, integrity, needs_federation, judge)
        });
        let conditions = element.child(ns::SAML, "Conditions").map(|conditions| conditions.position());
        Self {
            kind: Kind::Token(kind),
            is_embedded: false,
            facts: assertion
                .map_or_else(|| encryption(element), |it| facts(it, kind, is_cross_border(element))),
            attributes: assertion.map(attributes).unwrap_or_default(),
            privileges: assertion.map_or(Ok(Vec::new()), Assertion::privileges),
            signature,
            time: assertion.map(|it| it.check_time(judge.now).map_err(|error| error.placed(conditions))),
            token,
        }
    }

    /// Its own lines are hidden in base64, so its errors point at the assertion around it.
    fn embedded_in(mut self, outer: Element<'_, '_>) -> Self {
        let signed = self.signature.iter_mut().flat_map(|it| [Some(&mut it.integrity), it.trust.as_mut()]);
        for error in signed.chain([self.time.as_mut()]).filter_map(|outcome| outcome?.as_mut().err()) {
            *error = error.clone().placed(Some(outer.position()));
        }
        Self { is_embedded: true, ..self }
    }
}

/// [`Token::check_integrity`], with the place of the token in its message.
pub(crate) fn check_token(token: &Token, element: Element<'_, '_>) -> Result<()> {
    token.check_integrity().map_err(|error| error.placed(Some(element.position())))
}

/// Calls `then` with the bootstrap token inside `token`, which stands at `element`, if there is one.
pub(crate) fn with_embedded<R>(
    token: &Token,
    element: Element<'_, '_>,
    then: impl FnOnce(Element<'_, '_>, Token) -> R,
) -> Option<Result<R>> {
    let limits = element.document().limits();
    let outcome =
        find_token(token.embedded()?.into(), limits, |inner| Ok(then(inner, Token::extract(inner)?)));
    let explain =
        |error: Error| error.recast(ErrorCode::TokenInvalid, "the bootstrap token inside, which is base64");
    Some(outcome.map_err(|error| explain(error).placed(Some(element.position()))))
}

fn facts(assertion: &Assertion, kind: TokenKind, is_cross_border: bool) -> Facts {
    let mut facts = Facts::default();
    if is_cross_border {
        facts.add("profile", Some("eHDSI: a foreign clinician's, for cross-border care"));
    } else if kind == TokenKind::Bootstrap {
        facts.add("profile", Some(profile(assertion)));
    }
    facts.add("issuer", Some(assertion.issuer()));
    facts.add("ID", Some(assertion.id()));
    facts.add("subject", Some(assertion.name_id()));
    facts.add("name", assertion.name());
    facts.add("CPR", assertion.cpr());
    for relation in assertion.relations().unwrap_or_default() {
        facts.add("acts for", Some(format!("{}, by {}", relation.cpr(), relation.kind().name())));
    }
    facts.add("UUID", assertion.uuid());
    facts.add("CVR", assertion.cvr());
    facts.add("organisation", assertion.organisation());
    facts.add("assurance", assertion.assurance().map(|assurance| assurance.name()));
    assertion.audiences().iter().for_each(|audience| facts.add("audience", Some(audience)));
    facts.add("recipient", assertion.recipient());
    let holder = assertion.holder().map(|holder| format!("only the system {}", holder.subject()));
    facts.add("presented by", Some(holder.as_deref().unwrap_or("anyone who has it: it is a bearer token")));
    let start = assertion.not_before().unwrap_or(assertion.issued_at());
    facts.add("valid", Some(format!("from {start} until {}", assertion.not_on_or_after())));
    facts
}

fn profile(assertion: &Assertion) -> String {
    let Some(profile) = assertion.profile() else {
        return "none of OIOH3, OIO3, OIOH2 and OIO2, so BST2SOSI does not take it".to_owned();
    };
    let whose = match profile {
        BootstrapProfile::Oioh3 => "an employee's, from a local identity provider",
        BootstrapProfile::Oio3 if assertion.cvr().is_some() => "an employee's, as from NemLog-in",
        BootstrapProfile::Oio3 => "a citizen's, as from NemLog-in",
        BootstrapProfile::Oioh2 => "an employee's, as from SEB, the health sector's login broker",
        BootstrapProfile::Oio2 => "a citizen's, as from SEB, the health sector's login broker",
    };
    format!("{}: {whose}", profile.name())
}

fn attributes(assertion: &Assertion) -> Facts {
    let mut facts = Facts::default();
    for (name, values) in assertion.attributes() {
        for value in values {
            let shown = match name {
                v3::PRIVILEGES | v2::PRIVILEGES if !value.is_empty() => "(a privilege list)",
                v2::SUBJECT_RELATIONS if !value.is_empty() => "(a list of relations)",
                v2::DISCOVERY if value.starts_with('<') => "(a reference with a card or a token, not shown)",
                v3::BOOTSTRAP_TOKEN | v2::DISCOVERY if !value.is_empty() => "(a bootstrap token)",
                _ => value,
            };
            facts.add(name, Some(shown));
        }
    }
    facts
}

fn encryption(encrypted: Element<'_, '_>) -> Facts {
    let method = |local| {
        let part = encrypted.subtree().find(|part| part.is(xenc::NAMESPACE, local))?;
        algorithm(part.child(xenc::NAMESPACE, "EncryptionMethod")?)
    };
    let mut facts = Facts::default();
    facts.add("key transport", method("EncryptedKey"));
    facts.add("cipher", method("EncryptedData"));
    facts
}
