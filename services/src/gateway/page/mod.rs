//! The page behind `BrowserUrl`, at which a user has the signing server sign their card.

mod texts;

use std::sync::Arc;

use askama::Template;
use axum::extract::{Path, State};
use axum::http::{HeaderMap, Method, StatusCode, header};
use axum::response::{Html, IntoResponse, Response};
use axum::routing::get;
use axum::{Extension, Router};
use segl::{Claims, Error, ErrorCode, PendingCard, Placeholder};
use zeroize::Zeroizing;

use self::texts::Texts;
use super::context::RequestContext;
use super::state::Gateway;
use super::vault::PendingLogin;
use crate::platform::server::{Peer, Rejection, Ticket, run_blocking};

/// The page's path, to which a login's token is appended.
pub(super) const PATH: &str = "/sosigw/login/";

/// Anyone may post the form, which has a name and a secret.
const LARGEST_FORM: usize = 16 << 10;

pub(super) fn routes() -> Router<Arc<Gateway>> {
    let style = async || ([(header::CONTENT_TYPE, "text/css; charset=utf-8")], include_str!("style.css"));
    Router::new()
        .route("/sosigw/login.css", get(style))
        .route(&format!("{PATH}{{token}}"), get(answer).post(answer))
}

#[derive(Template)]
#[template(path = "gateway/login.html")]
struct Page<'p> {
    texts: &'static Texts,
    title: &'static str,
    advice: &'static str,
    /// The card to sign. `None` on a page that has no form.
    card: Option<&'p Claims>,
    problem: Option<&'static str>,
    /// The text of the token service's fault.
    detail: Option<&'p str>,
    user_name: &'p str,
}

impl<'p> Page<'p> {
    fn notice(texts: &'static Texts, (title, advice): (&'static str, &'static str)) -> Self {
        Self { texts, title, advice, card: None, problem: None, detail: None, user_name: "" }
    }

    fn form(texts: &'static Texts, card: &'p PendingCard) -> Self {
        Self { card: Some(card.claims()), ..Self::notice(texts, texts.log_in) }
    }

    fn with_status(&self, status: StatusCode) -> Response {
        match self.render() {
            Ok(html) => (status, Html(html)).into_response(),
            Err(_) => StatusCode::INTERNAL_SERVER_ERROR.into_response(),
        }
    }
}

async fn answer(
    State(gateway): State<Arc<Gateway>>,
    Extension(peer): Extension<Peer>,
    Extension(ticket): Extension<Arc<Ticket>>,
    Path(token): Path<String>,
    method: Method,
    headers: HeaderMap,
) -> Result<Response, Rejection> {
    let body = ticket.read(LARGEST_FORM).await?;
    if method == Method::POST {
        ticket.charge_upstream("signing_server")?;
    }
    let texts =
        Texts::for_browser(headers.get(header::ACCEPT_LANGUAGE).and_then(|value| value.to_str().ok()));
    let page = run_blocking(move || {
        let form = (method == Method::POST).then_some(&body[..]);
        serve(&gateway, &peer, &token, form, texts).unwrap_or_else(|error| {
            tracing::error!(code = error.code().name(), %error, "cannot show the login page");
            Page::notice(texts, texts.unavailable).with_status(StatusCode::SERVICE_UNAVAILABLE)
        })
    });
    Ok(page.await)
}

fn serve(
    gateway: &Gateway,
    peer: &Peer,
    token: &str,
    form: Option<&[u8]>,
    texts: &'static Texts,
) -> Result<Response, Error> {
    let (vault, now) = (&gateway.vault, gateway.clock.now());
    // A double click sends the form twice, and the browser shows the answer to the second.
    let answer = || serve_locked(gateway, peer, token, form, texts);
    match form {
        Some(_) if vault.login_of_page(token, now)?.is_some() => vault.with_page_lock(token, now, answer),
        _ => answer(),
    }
}

fn serve_locked(
    gateway: &Gateway,
    peer: &Peer,
    token: &str,
    form: Option<&[u8]>,
    texts: &'static Texts,
) -> Result<Response, Error> {
    let (rules, vault, now) = (gateway.rules.current(), &gateway.vault, gateway.clock.now());
    let completed = if form.is_some() { vault.completed_login(token, now)? } else { None };
    let is_completed = completed.is_some();
    let login = if is_completed { completed } else { vault.login_of_page(token, now)? };
    let caller =
        login.as_ref().and_then(|login| rules.callers.iter().find(|caller| caller.0 == login.caller));
    let (login, caller) = match login.zip(caller) {
        Some((login, caller)) if vault.is_login_valid(&login, caller.1, now)? => (login, caller),
        _ => return Ok(Page::notice(texts, texts.gone).with_status(StatusCode::NOT_FOUND)),
    };
    let done = || Ok(Page::notice(texts, texts.done).with_status(StatusCode::OK));
    if is_completed {
        return done();
    }
    if gateway.signing_server.is_none() {
        return Ok(Page::notice(texts, texts.no_signing_server).with_status(StatusCode::OK));
    }
    let card = login.card()?;
    let Some(form) = form else { return Ok(Page::form(texts, &card).with_status(StatusCode::OK)) };

    let field = |name: &str| {
        let value =
            form_urlencoded::parse(form).find(|field| field.0 == name).map(|field| field.1.into_owned());
        Zeroizing::new(value.unwrap_or_default())
    };
    let (user_name, secret) = (field("user"), field("secret"));
    let mut context = RequestContext::new(gateway, caller, peer);
    context.add_field("operation", Some("browser_login"));
    let outcome = sign(&mut context, &login, &card, user_name.trim(), &secret);
    gateway.count("browser_login", outcome.as_ref().map_or_else(|error| error.code().name(), |()| "ok"));
    let Err(error) = outcome else { return done() };
    context.record_failure("login_refused", &error);

    let again = |problem, status| {
        Page { problem: Some(problem), user_name: user_name.trim(), ..Page::form(texts, &card) }
            .with_status(status)
    };
    Ok(match error.code() {
        ErrorCode::CredentialsRefused => again(texts.wrong_secret, StatusCode::FORBIDDEN),
        ErrorCode::TooManyAttempts => again(texts.too_soon, StatusCode::TOO_MANY_REQUESTS),
        ErrorCode::UserLocked => again(texts.locked, StatusCode::FORBIDDEN),
        ErrorCode::NotAuthorised | ErrorCode::CprMismatch | ErrorCode::InvalidArgument => {
            again(texts.not_enrolled, StatusCode::FORBIDDEN)
        }
        code if code.is_retryable() => again(texts.unavailable.1, StatusCode::SERVICE_UNAVAILABLE),
        code => {
            let detail = error.fault().map_or(code.description(), |fault| fault.text());
            Page { detail: Some(detail), ..Page::notice(texts, texts.refused) }
                .with_status(StatusCode::FORBIDDEN)
        }
    })
}

fn sign(
    context: &mut RequestContext<'_>,
    login: &PendingLogin,
    card: &PendingCard,
    user_name: &str,
    secret: &str,
) -> Result<(), Error> {
    let user = context.admit(Placeholder::of(card.claims())?)?;
    let Some(server) = context.gateway.signing_server.as_ref().filter(|_| !secret.is_empty()) else {
        return Err(Error::new(ErrorCode::CredentialsRefused, "no secret was typed"));
    };
    let user_name = if user_name.is_empty() { user.user().cpr() } else { user_name };
    context.exchange(login, &server.sign_within(&context.permissions.cvr, card, user_name, secret)?)
}
