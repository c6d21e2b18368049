//! The Check page: runs the suite, and shows how far it has come.
//!
//! A run is the work of one POST, which the server completes even after it has answered that it took too long. The page
//! asks for the results meanwhile, by the same query.

use std::collections::VecDeque;
use std::hash::{BuildHasher, RandomState};
use std::sync::Arc;

use askama::Template;
use axum::extract::{RawQuery, State};
use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use axum::routing::{get, post};
use axum::{Extension, Router};
use parking_lot::Mutex;
use segl::{Algorithm, Error, SoapVersion};

use super::address::Address;
use super::headline::Headline;
use super::suite::{Outcome, Report, Suite, Verdict};
use super::{Centre, blocking, fields, html};
use crate::platform::audit::Entry;
use crate::platform::error::invalid_argument;
use crate::platform::server::Ticket;
use crate::tools::inspection::State::{Failed, NotChecked, Passed, Warning};

/// How many runs are kept after their end. Those under way are bounded by `server.max_requests`.
const MOST_ENDED: usize = 20;

pub(super) fn routes() -> Router<Arc<Centre>> {
    Router::new().route("/check", post(check)).route("/check/results", get(results))
}

async fn check(
    State(centre): State<Arc<Centre>>,
    Extension(ticket): Extension<Arc<Ticket>>,
    RawQuery(query): RawQuery,
    body: String,
) -> Response {
    if let Err(rejection) = ticket.charge_upstream("checks") {
        return rejection.into_response();
    }
    blocking(move || {
        let query = query.unwrap_or_default();
        let target =
            Address::try_from(fields(&query).remove("url").unwrap_or_default()).map_err(invalid_argument)?;
        if !centre.allowed_targets.iter().any(|allowed| allowed.covers(&target)) {
            let cure =
                "The test centre may not call this address. Its operator can add it to `allowed_targets`.\n";
            return Ok((StatusCode::FORBIDDEN, cure).into_response());
        }
        let suite = suite(&target, &query, &body)?;
        let run = match centre.runs.begin(&query, &suite.body) {
            Ok(run) => run,
            Err(Some(under_way)) => return html(&Results::of(&under_way, &query)),
            Err(None) => {
                let cure = "This service is being checked with another body. Wait for that run to end.\n";
                return Ok((StatusCode::CONFLICT, cure).into_response());
            }
        };
        centre.audit.append(Entry::new(centre.dev.now(), "suite_run").with("target", &suite.url)).wait()?;
        let report = suite.run_with(&centre.dev, &centre.http, |report| {
            run.show(report);
            Ok::<_, Error>(())
        })?;
        html(&Results::of(&report, &query))
    })
    .await
}

async fn results(State(centre): State<Arc<Centre>>, RawQuery(query): RawQuery) -> Response {
    blocking(move || {
        let query = query.unwrap_or_default();
        match centre.runs.report(&query) {
            Some(report) => html(&Results::of(&report, &query)),
            None => {
                Ok((StatusCode::NOT_FOUND, "This run is no longer kept. Run it again.\n").into_response())
            }
        }
    })
    .await
}

fn suite(target: &Address, query: &str, body: &str) -> Result<Suite, Error> {
    let (usual, fields) = (Suite::new(&target.written), fields(query));
    let field = |name: &str| fields.get(name).map(String::as_str);
    let waived = field("waive").unwrap_or_default().split([',', ' ']).filter(|name| !name.is_empty());
    Ok(Suite {
        body: if body.trim().is_empty() { usual.body.clone() } else { body.trim().to_owned() },
        action: field("action").unwrap_or(&usual.action).to_owned(),
        soap: if field("soap") == Some("1.2") { SoapVersion::V1_2 } else { usual.soap },
        version: field("dgws").map_or(Ok(usual.version), str::parse)?,
        algorithm: if field("hash") == Some("sha1") { Algorithm::RsaSha1 } else { usual.algorithm },
        is_user: field("caller") != Some("system"),
        minimum_level: field("level").and_then(|level| level.parse().ok()).unwrap_or(usual.minimum_level),
        audience: field("audience").map(str::to_owned),
        patient_element: field("patient").map(str::to_owned),
        waived: waived.map(str::to_owned).collect(),
        ..usual
    })
}

#[derive(Template)]
#[template(path = "testcentre/results.html")]
struct Results<'a> {
    verdict: Headline,
    report: &'a Report,
    /// The query to ask again with, while the run is under way.
    follow: Option<&'a str>,
    groups: [(&'static str, Vec<&'a Outcome>); 2],
}

impl<'a> Results<'a> {
    fn of(report: &'a Report, query: &'a str) -> Self {
        let (done, has) = (report.outcomes.len(), |verdict| report.count(verdict) > 0);
        let (state, title) = if is_under_way(report) {
            (NotChecked, format!("Checking: {done} of {} done", report.total()))
        } else if has(Verdict::Failed) {
            (Failed, "Some requests were handled wrongly".to_owned())
        } else if has(Verdict::Warning) {
            (Warning, "No bad request was accepted, but some answers depart from the profile".to_owned())
        } else if has(Verdict::Waived) {
            (Passed, "Every request that was not waived was handled rightly".to_owned())
        } else {
            (Passed, "Every request was handled rightly".to_owned())
        };
        let (good, bad) = report.outcomes.iter().chain(&report.pending).partition(|outcome| outcome.is_good);
        Self {
            verdict: Headline { state, title, text: report.summary() },
            report,
            follow: is_under_way(report).then_some(query),
            groups: [("It must accept", good), ("It must refuse", bad)],
        }
    }
}

/// A report that is still empty is of a run that is about to send its first request.
fn is_under_way(report: &Report) -> bool {
    report.outcomes.is_empty() || !report.pending.is_empty()
}

/// The runs under way and the latest that have ended, newest first. There is at most one for each query.
#[derive(Default)]
pub(super) struct Runs {
    kept: Mutex<VecDeque<Run>>,
    hasher: RandomState,
}

struct Run {
    query: String,
    body_hash: u64,
    report: Report,
    /// Whether a request is still working on it.
    is_held: bool,
}

/// The right to write a run's report. Dropped before the end, it forgets the run, so that it can be started again.
struct HeldRun<'a>(&'a Runs, &'a str);

impl Runs {
    /// Fails while a run with this query is under way: with its report, if the body is the same too.
    fn begin<'a>(&'a self, query: &'a str, body: &str) -> Result<HeldRun<'a>, Option<Report>> {
        let (body_hash, mut kept) = (self.hasher.hash_one(body), self.kept.lock());
        if let Some(run) = kept.iter().find(|run| run.query == query && run.is_held) {
            return Err((run.body_hash == body_hash).then(|| run.report.clone()));
        }
        let mut ended = 0;
        kept.retain(|run| {
            ended += usize::from(!run.is_held);
            run.is_held || (run.query != query && ended < MOST_ENDED)
        });
        kept.push_front(Run { query: query.to_owned(), body_hash, report: Report::default(), is_held: true });
        Ok(HeldRun(self, query))
    }

    fn report(&self, query: &str) -> Option<Report> {
        self.kept.lock().iter().find(|run| run.query == query).map(|run| run.report.clone())
    }
}

impl HeldRun<'_> {
    fn show(&self, report: &Report) {
        if let Some(run) = self.0.kept.lock().iter_mut().find(|run| run.query == self.1) {
            run.report.clone_from(report);
        }
    }
}

impl Drop for HeldRun<'_> {
    fn drop(&mut self) {
        self.0.kept.lock().retain_mut(|run| {
            run.is_held &= run.query != self.1;
            run.is_held || !is_under_way(&run.report)
        });
    }
}
