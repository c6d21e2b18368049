//! What the routes of every service need.

use axum::Router;
use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};

/// Runs `work` off the async threads. Use it for RSA, files, stores and outgoing calls.
pub(crate) async fn run_blocking(work: impl FnOnce() -> Response + Send + 'static) -> Response {
    tokio::task::spawn_blocking(work)
        .await
        .unwrap_or_else(|_| StatusCode::INTERNAL_SERVER_ERROR.into_response())
}

/// Answers a wrong path or method with `hint`, which says what the service is and where to send requests.
pub(crate) fn with_usage_hint<S: Clone + Send + Sync + 'static>(routes: Router<S>, hint: &str) -> Router<S> {
    let answer = |status| {
        let answer = (status, format!("{hint}\n"));
        move || std::future::ready(answer)
    };
    routes
        .fallback(answer(StatusCode::NOT_FOUND))
        .method_not_allowed_fallback(answer(StatusCode::METHOD_NOT_ALLOWED))
}
