//! The pages, and what their script asks for.

use std::collections::HashMap;
use std::sync::Arc;

use askama::Template;
use axum::Router;
use axum::body::Bytes;
use axum::extract::{Path, RawQuery, State};
use axum::http::{HeaderMap, StatusCode, header};
use axum::response::{Html, IntoResponse, Response};
use axum::routing::{get, post};
use segl::{Algorithm, Error, Input, SoapVersion, diagnosis};
use segl_host::text;

use super::address::Address;
use super::endpoint::Endpoint;
use super::identities::{self, Identity};
use super::listing::Listing;
use super::report::{Headline, Report};
use super::suite::{Outcome, Suite, Verdict};
use super::tokens::{self, TokenFile};
use super::traffic::Exchange;
use super::{Centre, blocking, not_found};
use crate::platform::audit::Entry;
use crate::platform::error::{internal, invalid_argument};
use crate::tools::inspection::{self, Inspector};

type Shared = State<Arc<Centre>>;

pub(super) const PAGES: [(&str, &str); 4] =
    [("/", "Inspect"), ("/endpoints", "Endpoints"), ("/check", "Check"), ("/identities", "Identities")];

/// The suite's cases that the Inspect page offers as examples, with their labels.
const EXAMPLES: [(&str, &str); 4] = [
    ("good_request", "good"),
    ("card_indented", "indented after signing"),
    ("card_expired", "expired"),
    ("signer_revoked", "revoked signer"),
];

const ASSETS: [(&str, &str, &str); 3] = [
    (
        "style.css",
        "text/css; charset=utf-8",
        concat!(include_str!("assets/frame.css"), include_str!("assets/results.css")),
    ),
    ("script.js", "text/javascript; charset=utf-8", include_str!("assets/script.js")),
    ("icon.svg", "image/svg+xml", include_str!("assets/icon.svg")),
];

pub(super) fn routes() -> Router<Arc<Centre>> {
    let pages = Router::new()
        .route("/", get(inspect_page))
        .route("/inspect", post(inspect))
        .route("/examples/{name}", get(example))
        .route("/endpoints", get(endpoints_page))
        .route("/traffic", get(traffic))
        .route("/traffic/{id}", get(exchange_page))
        .route("/check", get(check_page).post(check))
        .route("/identities", get(identities_page))
        .route("/identities/{file}", get(identity));
    ASSETS.into_iter().fold(pages, |pages, (name, media_type, text)| {
        pages.route(
            &format!("/assets/{name}"),
            get(async move || ([(header::CONTENT_TYPE, media_type)], text)),
        )
    })
}

/// A whole page. `PATH` is that of the tab which it belongs under.
macro_rules! page {
    ($name:ident, $template:tt, $path:literal, { $($field:ident: $kind:ty),* }) => {
        #[derive(Template)]
        #[template(path = $template)]
        struct $name<'a> { $($field: $kind),* }

        impl $name<'_> {
            const PATH: &'static str = $path;
        }
    };
}

page!(InspectPage, "testcentre/inspect.html", "/", { endpoints: &'a [Endpoint], examples: &'a [(&'a str, &'a str)] });
page!(EndpointsPage, "testcentre/endpoints.html", "/endpoints", { endpoints: &'a [Endpoint], origin: &'a str });
page!(ExchangePage, "testcentre/exchange.html", "/endpoints", { exchange: &'a Exchange, report: Report, reply: Listing });
page!(CheckPage, "testcentre/check.html", "/check", { allowed: &'a [Address] });
page!(IdentitiesPage, "testcentre/identities.html", "/identities", { identities: &'a [Identity], tokens: &'a [TokenFile] });

#[derive(Template)]
#[template(path = "testcentre/traffic.html")]
struct TrafficRows {
    exchanges: Vec<Arc<Exchange>>,
}

#[derive(Template)]
#[template(path = "testcentre/results.html")]
struct Results<'a> {
    verdict: Headline,
    groups: [(&'static str, Vec<&'a Outcome>); 2],
}

fn html(template: &impl Template) -> Result<Response, Error> {
    let text = template.render().map_err(|error| internal(format!("cannot write the page: {error}")))?;
    Ok(Html(text).into_response())
}

/// The query's fields that are not blank.
fn fields(query: Option<String>) -> HashMap<String, String> {
    let query = query.unwrap_or_default();
    let pairs =
        form_urlencoded::parse(query.as_bytes()).map(|(name, value)| (name.into(), value.trim().to_owned()));
    pairs.filter(|(_, value)| !value.is_empty()).collect()
}

async fn inspect_page(State(centre): Shared) -> Response {
    blocking(move || {
        let examples = [&EXAMPLES, tokens::examples(&centre.dev)].concat();
        html(&InspectPage { endpoints: &centre.files.current().endpoints, examples: &examples })
    })
    .await
}

async fn inspect(
    State(centre): Shared,
    RawQuery(query): RawQuery,
    headers: HeaderMap,
    body: Bytes,
) -> Response {
    blocking(move || {
        let (files, fields) = (centre.files.current(), fields(query));
        let now = fields.get("at").map_or(Ok(centre.dev.now()), |at| at.parse())?;
        let inspector = Inspector { federation: Some(centre.trust.federation()), now };
        if body.trim_ascii().is_empty() {
            return Err(invalid_argument("Paste a message, or choose a file."));
        }
        let body = diagnosis::unwrap(Input::from(&body[..])).map_or(body, Bytes::from);
        if !inspection::is_message(&body) {
            return html(&Report::of_certificates(inspector.file(&body), now));
        }
        // Pasted text is decoded already, whatever its declaration says, and often starts with a blank line.
        let pasted = str::from_utf8(&body).ok().filter(|_| fields.contains_key("pasted"));
        let message = pasted.map_or(Input::from(&body[..]), |text| Input::from(text.trim_start()));
        let endpoint = fields.get("endpoint").map(|name| {
            let endpoint =
                files.endpoint(name).ok_or_else(|| invalid_argument("There is no such endpoint."))?;
            // `check_any` leaves the replay cache alone, so an inspected message can still be sent.
            let provider = endpoint.provider(&centre.origins(&headers))?;
            Ok::<_, Error>((name.as_str(), provider.check_any(message, now).map(drop).map_err(Error::from)))
        });
        html(&Report::of_message(inspector.message(message), message, now, endpoint.transpose()?))
    })
    .await
}

async fn example(State(centre): Shared, Path(name): Path<String>, headers: HeaderMap) -> Response {
    blocking(move || {
        let suite = Suite::new(&centre.origins(&headers)[0]);
        let known = EXAMPLES.iter().find(|example| example.0 == name);
        let example =
            known.and_then(|_| suite.example(&name, &centre.files.current().keys, centre.dev.now()));
        let example = example.or_else(|| tokens::example(&centre.dev, &name));
        Ok(example.transpose()?.map_or_else(not_found, IntoResponse::into_response))
    })
    .await
}

async fn endpoints_page(State(centre): Shared, headers: HeaderMap) -> Response {
    blocking(move || {
        html(&EndpointsPage {
            endpoints: &centre.files.current().endpoints,
            origin: &centre.origins(&headers)[0],
        })
    })
    .await
}

async fn traffic(State(centre): Shared) -> Response {
    blocking(move || html(&TrafficRows { exchanges: centre.traffic.all() })).await
}

async fn exchange_page(State(centre): Shared, Path(id): Path<String>) -> Response {
    blocking(move || {
        let Some(exchange) = centre.traffic.all().into_iter().find(|exchange| exchange.id == id) else {
            return Ok((StatusCode::NOT_FOUND, "this request is no longer kept\n").into_response());
        };
        let request = exchange
            .content_type
            .as_deref()
            .into_iter()
            .fold(Input::from(&exchange.request), Input::content_type);
        let inspection =
            Inspector { federation: Some(centre.trust.federation()), now: exchange.at }.message(request);
        let judged = (exchange.endpoint.as_str(), exchange.outcome.clone().map(drop));
        let report = Report::of_message(inspection, request, exchange.at, Some(judged));
        html(&ExchangePage {
            exchange: &exchange,
            report,
            reply: Listing::new(&text::decode(&exchange.reply), []),
        })
    })
    .await
}

async fn check_page(State(centre): Shared) -> Response {
    blocking(move || html(&CheckPage { allowed: &centre.allowed_targets })).await
}

async fn check(State(centre): Shared, RawQuery(query): RawQuery, body: String) -> Response {
    blocking(move || {
        let fields = fields(query);
        let field = |name: &str| fields.get(name).map(String::as_str);
        let target =
            Address::try_from(field("url").unwrap_or_default().to_owned()).map_err(invalid_argument)?;
        if !centre.allowed_targets.iter().any(|allowed| allowed.covers(&target)) {
            let cure =
                "The test centre may not call this address. Its operator can add it to `allowed_targets`.\n";
            return Ok((StatusCode::FORBIDDEN, cure).into_response());
        }
        let usual = Suite::new(&target.written);
        let suite = Suite {
            body: if body.trim().is_empty() { usual.body.clone() } else { body.trim().to_owned() },
            action: field("action").unwrap_or(&usual.action).to_owned(),
            soap: if field("soap") == Some("1.2") { SoapVersion::V1_2 } else { usual.soap },
            version: field("dgws").map_or(Ok(usual.version), str::parse)?,
            algorithm: if field("hash") == Some("sha1") { Algorithm::RsaSha1 } else { usual.algorithm },
            is_user: field("caller") != Some("system"),
            minimum_level: field("level").and_then(|level| level.parse().ok()).unwrap_or(usual.minimum_level),
            ..usual
        };
        centre
            .auditor
            .log()
            .append(Entry::new(centre.dev.now(), "suite_run").with("target", &suite.url))
            .wait()?;
        let report = suite.run(&centre.dev, &centre.http)?;
        let (state, title) = match (report.count(Verdict::Failed), report.count(Verdict::Warning)) {
            (0, 0) => (inspection::State::Passed, "Every request was handled rightly"),
            (0, _) => {
                (inspection::State::Warning, "It decides rightly, but some answers depart from the profile")
            }
            _ => (inspection::State::Failed, "Some requests were handled wrongly"),
        };
        let (good, bad) = report.outcomes.iter().partition(|outcome| outcome.is_good);
        let verdict = Headline { state, title: title.to_owned(), text: report.summary() };
        html(&Results { verdict, groups: [("It must accept", good), ("It must refuse", bad)] })
    })
    .await
}

async fn identities_page(State(centre): Shared) -> Response {
    blocking(move || {
        html(&IdentitiesPage {
            identities: &identities::list(&centre.dev, centre.dev.federation()?.federation())?,
            tokens: &tokens::list(&centre.dev),
        })
    })
    .await
}

async fn identity(State(centre): Shared, Path(name): Path<String>) -> Response {
    blocking(move || {
        let file = identities::file(&centre.dev, &name).or_else(|| tokens::file(&centre.dev, &name));
        let Some(bytes) = file.transpose()? else { return Ok(not_found()) };
        Ok(([(header::CONTENT_TYPE, "application/octet-stream")], bytes).into_response())
    })
    .await
}
