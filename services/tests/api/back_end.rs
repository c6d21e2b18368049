//! A register's HTTP back end that answers as a test tells it to.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};

use axum::Router;
use axum::extract::State;
use axum::http::StatusCode;
use axum::routing::post;
use segl_host::config::ConfigFile;
use segl_services::platform::launch::Launch;
use segl_services::platform::server::{Server, ServerConfig, Service};
use serde_json::Value;
use tokio::sync::watch;

pub(crate) struct BackEnd {
    server: Server,
    script: Arc<Script>,
}

#[derive(Default)]
struct Script {
    answer: Mutex<(u16, String)>,
    last_request: Mutex<Value>,
    fails_on: Mutex<Option<String>>,
    requests: AtomicUsize,
    held: watch::Sender<bool>,
}

impl Service for Script {
    fn routes(self: Arc<Self>) -> Router {
        async fn answer(State(script): State<Arc<Script>>, request: String) -> (StatusCode, String) {
            *script.last_request.lock().unwrap() = serde_json::from_str(&request).unwrap();
            script.requests.fetch_add(1, Ordering::SeqCst);
            drop(script.held.subscribe().wait_for(|held| !held).await);
            if script.fails_on.lock().unwrap().as_ref().is_some_and(|text| request.contains(text)) {
                return (StatusCode::INTERNAL_SERVER_ERROR, String::new());
            }
            let (status, body) = script.answer.lock().unwrap().clone();
            (StatusCode::from_u16(status).unwrap(), body)
        }
        Router::new().route("/", post(answer)).with_state(self)
    }

    fn readiness_errors(&self) -> Vec<String> {
        Vec::new()
    }
}

impl BackEnd {
    /// `entries` is the inside of the JSON list.
    pub(crate) fn holding(entries: &str) -> Self {
        let mut config = ServerConfig::default();
        config.listen.set_port(0);
        let script = Arc::new(Script::default());
        let server = Launch::new(ConfigFile::from_text("", "")).serve(&config, script.clone()).unwrap();
        let back_end = Self { server, script };
        back_end.holds(entries);
        back_end
    }

    pub(crate) fn url(&self) -> &str {
        self.server.url()
    }

    pub(crate) fn holds(&self, entries: &str) {
        self.answers(200, &format!(r#"{{"version": 1, "entries": [{entries}]}}"#));
    }

    pub(crate) fn answers(&self, status: u16, body: &str) {
        *self.script.answer.lock().unwrap() = (status, body.to_owned());
    }

    /// Whatever else it answers, a question with this text in it gets status 500.
    pub(crate) fn fails_on(&self, text: &str) {
        *self.script.fails_on.lock().unwrap() = Some(text.to_owned());
    }

    /// While it hangs, requests arrive and wait.
    pub(crate) fn hangs(&self, hangs: bool) {
        self.script.held.send_replace(hangs);
    }

    pub(crate) fn requests(&self) -> usize {
        self.script.requests.load(Ordering::SeqCst)
    }

    pub(crate) fn last_request(&self) -> Value {
        self.script.last_request.lock().unwrap().clone()
    }
}

impl Drop for BackEnd {
    fn drop(&mut self) {
        self.hangs(false);
    }
}
