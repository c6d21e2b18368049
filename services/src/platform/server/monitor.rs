//! Health, readiness and metrics. They stand outside the limit on requests, so that a busy service is not
//! taken for a dead one.

use std::sync::Arc;

use axum::Router;
use axum::extract::State;
use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};
use axum::routing::get;
use prometheus_client::encoding::prometheus_text;
use prometheus_client::registry::Registry;

use super::{Service, run_blocking};

pub(super) fn routes(service: Arc<dyn Service>, registry: Registry) -> Router {
    Router::new()
        .route("/health", get(async || "alive\n"))
        .route("/ready", get(ready).with_state(service))
        .route("/metrics", get(metrics).with_state(Arc::new(registry)))
}

async fn ready(State(service): State<Arc<dyn Service>>) -> Response {
    run_blocking(move || match service.readiness_errors().as_slice() {
        [] => "ready\n".into_response(),
        readiness_errors => {
            (StatusCode::SERVICE_UNAVAILABLE, readiness_errors.join("\n") + "\n").into_response()
        }
    })
    .await
}

async fn metrics(State(registry): State<Arc<Registry>>) -> Response {
    run_blocking(move || {
        let mut text = String::new();
        match prometheus_text::encode(&mut text, &registry) {
            Ok(()) => {
                ([(header::CONTENT_TYPE, "text/plain; version=0.0.4; charset=utf-8")], text).into_response()
            }
            Err(_) => StatusCode::INTERNAL_SERVER_ERROR.into_response(),
        }
    })
    .await
}
