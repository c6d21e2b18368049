//! The pages, their assets and their downloads.

use std::sync::Arc;

use askama::Template;
use axum::extract::{Path, State};
use axum::http::{HeaderMap, StatusCode, header};
use axum::response::{IntoResponse, Response};
use axum::routing::get;
use axum::{Extension, Router};
use segl_host::text;

use super::address::Address;
use super::endpoint::Endpoint;
use super::federations::NamedFederation;
use super::identities::{self, Identity};
use super::listing::Listing;
use super::report::{Judge, Judged, Report};
use super::suite::Suite;
use super::tokens::{self, TokenFile};
use super::traffic::{Exchange, Outcome};
use super::{Centre, blocking, html, not_found};
use crate::platform::server::Ticket;
use crate::tools::dev_folder::IDWS_AUDIENCE;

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

/// The same, where there is an IDWS endpoint as `segl dev init` makes it.
const IDWS_EXAMPLES: [(&str, &str); 2] =
    [("idws_good_call", "IDWS call"), ("idws_token_stolen", "its token stolen")];
const IDWS_ENDPOINT: &str = "idws";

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
        .route("/examples/{name}", get(example))
        .route("/endpoints", get(endpoints_page))
        .route("/traffic", get(traffic))
        .route("/traffic/{id}", get(exchange_page))
        .route("/check", get(check_page))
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

page!(InspectPage, "testcentre/inspect.html", "/", { endpoints: &'a [Endpoint], federations: &'a [NamedFederation], examples: &'a [(&'a str, &'a str)] });
page!(EndpointsPage, "testcentre/endpoints.html", "/endpoints", { endpoints: &'a [Endpoint], origin: &'a str, federation: &'a str });
page!(ExchangePage, "testcentre/exchange.html", "/endpoints", { exchange: &'a Exchange, report: Report, reply: Listing });
page!(CheckPage, "testcentre/check.html", "/check", { allowed: &'a [Address] });
page!(IdentitiesPage, "testcentre/identities.html", "/identities", { identities: &'a [Identity], tokens: &'a [TokenFile] });

#[derive(Template)]
#[template(path = "testcentre/traffic.html")]
struct TrafficRows {
    exchanges: Vec<Arc<Exchange>>,
}

async fn inspect_page(State(centre): Shared) -> Response {
    blocking(move || {
        let idws: &[_] =
            if centre.files.current().endpoint(IDWS_ENDPOINT).is_some() { &IDWS_EXAMPLES } else { &[] };
        let examples = [&EXAMPLES, tokens::examples(&centre.dev), idws].concat();
        html(&InspectPage {
            endpoints: &centre.files.current().endpoints,
            federations: &centre.federations,
            examples: &examples,
        })
    })
    .await
}

async fn example(State(centre): Shared, Path(name): Path<String>, headers: HeaderMap) -> Response {
    blocking(move || {
        let (files, origin) = (centre.files.current(), &centre.origins(&headers)[0]);
        let is_among = |examples: &[(&str, &str)]| examples.iter().any(|example| example.0 == name);
        let suite = match files.endpoint(IDWS_ENDPOINT).filter(|_| is_among(&IDWS_EXAMPLES)) {
            Some(endpoint) => Some(Suite {
                audience: Some(IDWS_AUDIENCE.to_owned()),
                ..Suite::new(&format!("{origin}{}", endpoint.path()))
            }),
            None => is_among(&EXAMPLES).then(|| Suite::new(origin)),
        };
        let example = suite.and_then(|suite| suite.example(&name, &files.keys, centre.dev.now()));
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
            federation: &centre.federations[0].name,
        })
    })
    .await
}

async fn traffic(State(centre): Shared) -> Response {
    blocking(move || html(&TrafficRows { exchanges: centre.traffic.all() })).await
}

async fn exchange_page(
    State(centre): Shared,
    Extension(ticket): Extension<Arc<Ticket>>,
    Path(id): Path<String>,
) -> Response {
    let Some(exchange) = centre.traffic.find(&id) else {
        return (StatusCode::NOT_FOUND, "this request is no longer kept\n").into_response();
    };
    ticket.take_turn(exchange.request.size()).await;
    blocking(move || {
        let judged = match &exchange.outcome {
            Outcome::Accepted(_) => Judged::By(&exchange.endpoint, Ok(())),
            Outcome::Refused(error) => Judged::By(&exchange.endpoint, Err(error.clone())),
            Outcome::Astray(answer) => Judged::Astray(answer),
        };
        let judge = Judge { federations: &centre.federations, index: 0, now: exchange.at };
        let report = Report::of_message((&exchange.request).into(), judge, judged);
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
