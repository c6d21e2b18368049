//! A back end for both registers, which answers from a development federation's files.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use axum::Router;
use axum::extract::State;
use axum::http::StatusCode;
use axum::routing::post;
use segl::Error;
use segl_host::config::ConfigFile;
use segl_host::text;
use serde_json::{Value, json};

use crate::platform::launch::Launch;
use crate::platform::registers::{AuthorisationRegister, CprRegister, Kind, Rows};
use crate::platform::server::{Server, Service};
use crate::platform::table::Table;
use crate::tools::dev::DevFederation;

/// Serves `sts-cpr.csv` and `sts-authorisations.csv` as they are at each question.
pub struct DemoRegisters {
    server: Server,
    back_end: Arc<BackEnd>,
}

struct BackEnd {
    dev: DevFederation,
    delay: Duration,
    authorisations_are_down: AtomicBool,
}

impl DemoRegisters {
    /// Starts it, and makes `sts.toml` ask it with no cache. Each answer takes `delay`.
    pub fn start(dev: &DevFederation, delay: Duration) -> Result<Self, Error> {
        let back_end = Arc::new(BackEnd { dev: dev.clone(), delay, authorisations_are_down: false.into() });
        let server =
            Launch::new(ConfigFile::from_text("", "")).serve(&super::any_port(), Arc::clone(&back_end))?;
        let mut settings = text::read(&dev.path("sts.toml"))?;
        for name in [CprRegister::NAME, AuthorisationRegister::NAME] {
            let asked = format!("url = \"{}\"\ncache = \"0s\"", server.url());
            settings = settings.replace(&format!("file = \"sts-{name}.csv\""), &asked);
        }
        dev.write("sts.toml", settings + "\n[http]\nproxy = \"none\"\n")?;
        Ok(Self { server, back_end })
    }

    /// Where it listens.
    pub fn url(&self) -> &str {
        self.server.url()
    }

    /// Takes the authorisation register down, or brings it back.
    pub fn set_authorisations_down(&self, is_down: bool) {
        self.back_end.authorisations_are_down.store(is_down, Ordering::SeqCst);
    }
}

impl BackEnd {
    fn entries<K: Kind>(&self, question: &Value) -> Option<Value> {
        let path = self.dev.path(&format!("sts-{}.csv", K::NAME));
        let rows = Rows::<K>::read(&Table { path: &path, text: &text::read(&path).ok()?, may_be_cut: false });
        let entries = rows.ok()?.entries(question[K::KEY].as_str()?, self.dev.now());
        Some(json!({ "version": 1, "entries": entries }))
    }

    async fn answer(State(this): State<Arc<Self>>, question: String) -> Result<String, StatusCode> {
        let question: Value = serde_json::from_str(&question).map_err(|_| StatusCode::BAD_REQUEST)?;
        tokio::time::sleep(this.delay).await;
        let answer = match question["register"].as_str() {
            Some(CprRegister::NAME) => this.entries::<CprRegister>(&question),
            _ if this.authorisations_are_down.load(Ordering::SeqCst) => None,
            _ => this.entries::<AuthorisationRegister>(&question),
        };
        answer.map(|answer| answer.to_string()).ok_or(StatusCode::SERVICE_UNAVAILABLE)
    }
}

impl Service for BackEnd {
    fn routes(self: Arc<Self>) -> Router {
        Router::new().route("/", post(Self::answer)).with_state(self)
    }

    fn readiness_errors(&self) -> Vec<String> {
        Vec::new()
    }
}
