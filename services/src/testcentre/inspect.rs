//! What the Inspect page's script asks for: the report on a message or a certificate.

use std::sync::Arc;

use axum::Router;
use axum::body::Bytes;
use axum::extract::{RawQuery, State};
use axum::http::HeaderMap;
use axum::response::Response;
use axum::routing::post;
use segl::{Input, diagnosis};

use super::endpoint::Endpoint;
use super::report::{Judge, Judged, Report};
use super::{Centre, answer, blocking, fields, html};
use crate::platform::error::invalid_argument;
use crate::tools::inspection;

pub(super) fn routes() -> Router<Arc<Centre>> {
    Router::new().route("/inspect", post(inspect))
}

async fn inspect(
    State(centre): State<Arc<Centre>>,
    RawQuery(query): RawQuery,
    headers: HeaderMap,
    body: Bytes,
) -> Response {
    blocking(move || {
        let (files, fields) = (centre.files.current(), fields(&query.unwrap_or_default()));
        let now = fields.get("at").map_or(Ok(centre.dev.now()), |at| at.parse())?;
        let index = fields
            .get("federation")
            .map_or(Some(0), |name| centre.federations.iter().position(|known| known.name == *name));
        let index = index.ok_or_else(|| invalid_argument("There is no such federation. Reload the page."))?;
        let judge = Judge { federations: &centre.federations, index, now };
        if body.trim_ascii().is_empty() {
            return Err(invalid_argument("Paste a message, or choose a file."));
        }
        let body = diagnosis::unwrap(Input::from(&body[..])).map_or(body, Bytes::from);
        if !inspection::is_message(&body) {
            return html(&Report::of_certificates(&body, judge).with_buttons());
        }
        // Pasted text is decoded already, whatever its declaration says.
        let pasted = str::from_utf8(&body).ok().filter(|_| fields.contains_key("pasted"));
        let message = pasted.map_or(Input::from(&body[..]), Input::from);
        let ask = |endpoint: &Endpoint| {
            answer::judge(&endpoint.provider_under(index, &centre.origins(&headers))?, message, now)
        };
        let ask_all = || Vec::from_iter(files.endpoints.iter().map(|it| (it.name.clone(), ask(it))));
        let judged = match fields.get("endpoint") {
            Some(name) => {
                let endpoint =
                    files.endpoint(name).ok_or_else(|| invalid_argument("There is no such endpoint."))?;
                Judged::By(name, ask(endpoint))
            }
            None => Judged::ByAny(&ask_all),
        };
        html(&Report::of_message(message, judge, judged).with_buttons())
    })
    .await
}
