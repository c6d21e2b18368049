//! Health, readiness and metrics. They stand outside the limit on requests, so that a busy service is not
//! taken for a dead one.

use std::sync::Arc;
use std::time::Instant;

use axum::extract::State;
use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};
use axum::routing::get;
use axum::{Extension, Router};
use prometheus_client::encoding::prometheus_text;
use prometheus_client::registry::Registry;
use tokio::sync::Mutex;

use super::activity::{Activity, Phase};
use super::rate::RateLimit;
use super::{Peer, Service, network_of, run_blocking};

/// Anyone may ask, and a look at readiness writes to the store. So each address is answered no faster than this.
const LOOKS_PER_SECOND: u32 = 50;

struct Monitor {
    service: Arc<dyn Service>,
    registry: Registry,
    looks: RateLimit,
    /// When the latest look at readiness began, and what it found. It is locked during a look.
    latest: Arc<Mutex<(Instant, Vec<String>)>>,
}

pub(super) fn routes(service: Arc<dyn Service>, registry: Registry) -> Router {
    let (looks, latest) = (RateLimit::new(LOOKS_PER_SECOND, LOOKS_PER_SECOND), (Instant::now(), Vec::new()));
    Router::new()
        .route("/health", get(async || "alive\n"))
        .route("/ready", get(ready))
        .route("/metrics", get(metrics))
        .with_state(Arc::new(Monitor { service, registry, looks, latest: Arc::new(latest.into()) }))
}

impl Monitor {
    /// The connection counts as silent meanwhile, so that it can be closed to make room.
    async fn await_turn(&self, peer: &Peer, activity: &Activity) {
        activity.enter(Phase::Replying);
        self.looks.await_turn(network_of(peer.address().ip())).await;
    }
}

/// All who ask during one look share the next.
async fn ready(
    State(monitor): State<Arc<Monitor>>,
    Extension(peer): Extension<Peer>,
    Extension(activity): Extension<Arc<Activity>>,
) -> Response {
    let asked = Instant::now();
    monitor.await_turn(&peer, &activity).await;
    let mut latest = monitor.latest.clone().lock_owned().await;
    run_blocking(move || {
        if latest.0 <= asked {
            *latest = (Instant::now(), monitor.service.readiness_errors());
        }
        match latest.1.as_slice() {
            [] => "ready\n".into_response(),
            errors => (StatusCode::SERVICE_UNAVAILABLE, errors.join("\n") + "\n").into_response(),
        }
    })
    .await
}

async fn metrics(
    State(monitor): State<Arc<Monitor>>,
    Extension(peer): Extension<Peer>,
    Extension(activity): Extension<Arc<Activity>>,
) -> Response {
    monitor.await_turn(&peer, &activity).await;
    run_blocking(move || {
        let mut text = String::new();
        match prometheus_text::encode(&mut text, &monitor.registry) {
            Ok(()) => {
                ([(header::CONTENT_TYPE, "text/plain; version=0.0.4; charset=utf-8")], text).into_response()
            }
            Err(_) => StatusCode::INTERNAL_SERVER_ERROR.into_response(),
        }
    })
    .await
}
