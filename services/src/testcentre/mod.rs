//! The test centre: pages that explain messages, endpoints to call, and a [`suite`] that calls a developer's service.

mod address;
mod answer;
mod check;
mod endpoint;
mod federations;
mod headline;
mod identities;
mod inspect;
mod keys;
mod listing;
mod origin_check;
mod pages;
mod prose;
mod providers;
mod report;
mod settings;
pub mod suite;
mod tokens;
mod traffic;

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Duration;

use askama::Template;
use axum::http::{HeaderMap, StatusCode, header};
use axum::response::{Html, IntoResponse, Response};
use axum::{Router, middleware};
use prometheus_client::registry::Registry;
use segl::{Error, ErrorFamily};
use segl_host::http::HttpClient;

use crate::platform::audit::{Auditor, RefusalsPerHour, ServiceLog};
use crate::platform::error::internal;
use crate::platform::launch::Launch;
use crate::platform::reload::{ReloadStatus, Reloading, SourceFiles, Trigger};
use crate::platform::server::{PeriodicTask, Server, Service, run_blocking};
use crate::platform::store::{ReplayCache, Role, Store};
use crate::platform::trust::Trust;
use crate::tools::dev_folder::DevFederation;
use address::Address;
use endpoint::{Common, Endpoint};
use federations::NamedFederation;
use keys::Keys;
use settings::Settings;
use traffic::Traffic;

pub(crate) const NAME: &str = "testcentre";

struct Centre {
    dev: DevFederation,
    files: Reloading<Files>,
    reload_status: ReloadStatus,
    addresses: Vec<Address>,
    allowed_targets: Vec<Address>,
    scheme: &'static str,
    reload_interval: Duration,
    http: HttpClient,
    store: Arc<dyn Store>,
    audit: Arc<ServiceLog>,
    federations: Vec<NamedFederation>,
    runs: check::Runs,
    traffic: Traffic,
}

/// What is loaded from the files that the configuration names, and reloaded when they change.
struct Files {
    keys: Keys,
    endpoints: Vec<Endpoint>,
}

/// Starts the test centre. When this returns, requests are answered.
pub fn start(launch: &Launch) -> Result<Server, Error> {
    let file = launch.file.clone();
    let settings: Arc<Settings> = Arc::new(file.parse()?);
    settings.check(&file)?;
    let dev = file.open(&settings.dev_folder, |folder| DevFederation::open(folder, launch.clock.clone()))?;
    let store = settings.store.open_marked(Role::Service, launch, "testcentre", &settings.audit_log)?;
    let audit = ServiceLog::open(
        launch,
        &settings.audit_log,
        RefusalsPerHour::default(),
        settings.audit_archive.as_ref(),
    )?;
    let http = settings.http.builder(&file)?.build()?;
    let federations = NamedFederation::open_all(&settings, launch, &http)?;
    let common = Common {
        federations: federations.iter().map(|named| named.federation().clone()).collect(),
        replays: Arc::new(ReplayCache::new(store.clone(), "testcentre-replay")),
        auditor: Arc::new(Auditor::new(audit.shared(), store.clone())),
    };
    let load = {
        let (settings, dev) = (settings.clone(), dev.clone());
        move |sources: &mut SourceFiles| {
            sources.watch(keys::NAMES.map(|name| dev.path(&format!("{name}.pem"))));
            let open = |listed| Endpoint::open(listed, &file, &common, sources);
            let endpoints = settings.endpoint.iter().map(open).collect::<Result<_, _>>()?;
            Ok(Files { keys: Keys::read(&dev)?, endpoints })
        }
    };
    let centre = Centre {
        files: Reloading::new("testcentre", load)?,
        reload_status: ReloadStatus::default(),
        addresses: settings.addresses.clone(),
        allowed_targets: settings.allowed_targets.clone(),
        scheme: settings.server.scheme(),
        reload_interval: settings.server.reload_interval,
        traffic: Traffic::default(),
        dev,
        http,
        store,
        audit,
        federations,
        runs: check::Runs::default(),
    };
    centre.reload(Trigger::Signal);
    launch.serve(&settings.server, Arc::new(centre))
}

impl Service for Centre {
    fn routes(self: Arc<Self>) -> Router {
        let hosts =
            Arc::new(origin_check::Hosts(self.addresses.iter().map(|it| it.host().to_owned()).collect()));
        let routes =
            pages::routes().merge(inspect::routes()).merge(check::routes()).merge(providers::routes());
        let routes = routes.fallback(providers::astray).method_not_allowed_fallback(providers::astray);
        routes.with_state(self).layer(middleware::from_fn_with_state(hosts, origin_check::admit))
    }

    fn readiness_errors(&self) -> Vec<String> {
        let failures = [self.store.check(self.dev.now()).err(), self.audit.head().err()];
        failures
            .into_iter()
            .flatten()
            .map(|error| error.to_string())
            .chain(self.trust().readiness_errors())
            .collect()
    }

    fn periodic_tasks(self: Arc<Self>) -> Vec<PeriodicTask> {
        let mut tasks = Vec::from_iter(
            self.federations.iter().flat_map(|it| it.trust.periodic_tasks(self.reload_interval)),
        );
        tasks.extend(self.audit.periodic_tasks());
        tasks.push(PeriodicTask::with_trigger(self.reload_interval, move |trigger| self.reload(trigger)));
        tasks
    }

    fn register_metrics(self: Arc<Self>, registry: &mut Registry) {
        self.reload_status.register(registry, "testcentre");
        self.trust().register_metrics(registry);
        self.audit.register_metrics(registry);
    }
}

impl Centre {
    /// The endpoints' federation. The others serve only the Inspect page, so readiness and metrics pass over them.
    fn trust(&self) -> &Trust {
        &self.federations[0].trust
    }

    fn reload(&self, trigger: Trigger) {
        self.reload_status.set("endpoints", self.files.reload_on(trigger));
    }

    /// The URLs by which callers know this test centre: the configured ones, or else the one that was used.
    fn origins(&self, headers: &HeaderMap) -> Vec<String> {
        if self.addresses.is_empty() {
            return vec![format!(
                "{}://{}",
                self.scheme,
                header_text(headers, header::HOST).unwrap_or_default()
            )];
        }
        self.addresses.iter().map(|address| address.written.trim_end_matches('/').to_owned()).collect()
    }
}

impl Files {
    fn endpoint(&self, name: &str) -> Option<&Endpoint> {
        self.endpoints.iter().find(|endpoint| endpoint.name == name)
    }
}

fn header_text(headers: &HeaderMap, name: impl header::AsHeaderName) -> Option<&str> {
    headers.get(name)?.to_str().ok()
}

/// The query's fields that are not blank.
fn fields(query: &str) -> HashMap<String, String> {
    let pairs =
        form_urlencoded::parse(query.as_bytes()).map(|(name, value)| (name.into(), value.trim().to_owned()));
    pairs.filter(|(_, value)| !value.is_empty()).collect()
}

fn html(template: &impl Template) -> Result<Response, Error> {
    let text = template.render().map_err(|error| internal(format!("cannot write the page: {error}")))?;
    Ok(Html(text).into_response())
}

fn not_found() -> Response {
    (StatusCode::NOT_FOUND, "there is nothing here; the test centre's pages start at /\n").into_response()
}

/// Runs RSA, files and stores off the async threads. An error is answered as plain text.
async fn blocking(work: impl FnOnce() -> Result<Response, Error> + Send + 'static) -> Response {
    run_blocking(move || match work() {
        Ok(response) => response,
        Err(error) if error.code().family() == ErrorFamily::Environment => {
            tracing::error!(%error, "the test centre failed");
            (StatusCode::INTERNAL_SERVER_ERROR, format!("{error}\n")).into_response()
        }
        Err(error) => (StatusCode::BAD_REQUEST, format!("{error}\n")).into_response(),
    })
    .await
}
