//! The lines of `segl verify --json`. Scripts rely on them: keys may be added, never changed.

use std::collections::BTreeMap;

use segl::{Assertion, Certificate, Claims, Dialect, Error, Response};
use serde::Serialize;
use serde_json::Value;

use super::verifier::Verified;
use crate::show;

pub(super) fn line(file: &str, outcome: &Result<Verified<'_>, Error>) -> String {
    let line = Line {
        file,
        ok: outcome.is_ok(),
        accepted: outcome.as_ref().ok().map(|verified| match verified {
            Verified::Card(card) => Accepted::Card(Card::new(card)),
            Verified::Token { token, audience, is_call } => {
                Accepted::Token(Token::new(token, audience, *is_call))
            }
            Verified::Response(response) => Accepted::Response(SignedResponse::new(response)),
        }),
        error: outcome.as_ref().err().map(|error| Refusal {
            code: error.code().name(),
            fault: error.code().dgws_fault(),
            message: error.to_string(),
        }),
    };
    serde_json::to_string(&line).expect("strings and numbers always serialise")
}

#[derive(Serialize)]
struct Line<'a> {
    file: &'a str,
    ok: bool,
    #[serde(flatten)]
    accepted: Option<Accepted<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    error: Option<Refusal>,
}

#[derive(Serialize)]
#[serde(rename_all = "snake_case")]
enum Accepted<'a> {
    Card(Card<'a>),
    Token(Token<'a>),
    Response(SignedResponse<'a>),
}

#[derive(Serialize)]
struct Refusal {
    code: &'static str,
    fault: &'static str,
    message: String,
}

#[derive(Serialize)]
struct Card<'a> {
    id: &'a str,
    version: &'static str,
    r#type: &'static str,
    level: u8,
    issuer: &'a str,
    not_before: String,
    not_on_or_after: String,
    user: Option<User<'a>>,
    system: System<'a>,
}

#[derive(Serialize)]
struct User<'a> {
    cpr: &'a str,
    given_name: &'a str,
    surname: &'a str,
    role: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    authorisation_code: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    email: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    occupation: Option<&'a str>,
}

#[derive(Serialize)]
struct System<'a> {
    name: &'a str,
    care_provider_id: &'a str,
    care_provider_name: &'a str,
    care_provider_format: &'a str,
}

impl<'a> Card<'a> {
    fn new(card: &'a Claims) -> Self {
        Self {
            id: card.id(),
            version: card.version().as_str(),
            r#type: show::card_type(card),
            level: card.level(),
            issuer: card.issuer(),
            not_before: card.not_before().to_string(),
            not_on_or_after: card.not_on_or_after().to_string(),
            user: card.user().map(|user| User {
                cpr: user.cpr(),
                given_name: user.given_name(),
                surname: user.surname(),
                role: user.role(),
                authorisation_code: user.authorisation_code(),
                email: user.email(),
                occupation: user.occupation(),
            }),
            system: System {
                name: card.system().name(),
                care_provider_id: card.system().care_provider_id(),
                care_provider_name: card.system().care_provider_name(),
                care_provider_format: card.system().care_provider_format(),
            },
        }
    }
}

#[derive(Serialize)]
struct Token<'a> {
    id: &'a str,
    issuer: &'a str,
    audience: &'a str,
    subject: &'a str,
    not_on_or_after: String,
    attributes: BTreeMap<&'a str, &'a [String]>,
    holder: Option<String>,
    cpr: Option<&'a str>,
    assurance: Option<&'static str>,
    relations: Value,
    privileges: Value,
    in_call: bool,
}

impl<'a> Token<'a> {
    fn new(token: &'a Assertion, audience: &'a str, in_call: bool) -> Self {
        Self {
            id: token.id(),
            issuer: token.issuer(),
            audience,
            subject: token.name_id(),
            not_on_or_after: token.not_on_or_after().to_string(),
            attributes: token.attributes().collect(),
            holder: token.holder().map(Certificate::subject),
            cpr: token.cpr(),
            assurance: token.assurance().map(|assurance| assurance.name()),
            relations: show::relations(token),
            privileges: show::privileges(token),
            in_call,
        }
    }
}

#[derive(Serialize)]
struct SignedResponse<'a> {
    signer: Option<String>,
    dialect: Option<&'static str>,
    relates_to: Option<&'a str>,
    action: Option<&'a str>,
}

impl<'a> SignedResponse<'a> {
    fn new(response: &'a Response) -> Self {
        let headers = response.headers();
        Self {
            signer: response.signer().map(Certificate::subject),
            dialect: headers.dialect().map(Dialect::name),
            relates_to: headers.in_response_to(),
            action: headers.action(),
        }
    }
}
