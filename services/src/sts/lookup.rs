//! Asking the registers about an application.

use std::path::Path;
use std::sync::Arc;

use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use segl::{Application, Error, Instant, RegisterAnswers};
use segl_host::config::ConfigFile;
use segl_host::http::HttpClient;

use super::settings::RegisterSettings;
use crate::platform::registers::{
    Authorisation, AuthorisationRegister, CacheHmacKey, Cpr, CprRegister, Kind, Lookup, Register,
};
use crate::platform::store::Store;

pub(super) type LookupCounters = Family<[(&'static str, &'static str); 2], Counter>;

pub(super) struct Registers {
    pub(super) cpr: Arc<Register<CprRegister>>,
    pub(super) authorisations: Arc<Register<AuthorisationRegister>>,
    /// Counts the lookups at back ends, by register and outcome.
    pub(super) lookups: LookupCounters,
}

/// What the registers have said so far.
#[derive(Default)]
pub(super) struct RegisterResults {
    cpr: Option<Lookup<Cpr>>,
    /// The CPR number that was asked about, and the answer.
    pub(super) authorisations: Option<(String, Lookup<Authorisation>)>,
}

impl RegisterResults {
    pub(super) fn answers(&self) -> RegisterAnswers {
        let mut answers = RegisterAnswers::new();
        if let Some(Lookup { entries, at }) = &self.cpr {
            answers = answers.cpr(entries.first().map(|entry| entry.cpr.as_str()), *at);
        }
        if let Some((cpr, Lookup { entries, at })) = &self.authorisations {
            answers = answers.authorisations(cpr, entries.iter().map(Into::into).collect(), *at);
        }
        answers
    }

    pub(super) fn are_complete(&self, application: &Application) -> bool {
        self.cpr_question(application).is_none() && self.authorisation_question(application).is_none()
    }

    fn cpr_question(&self, application: &Application) -> Option<String> {
        application.cpr_question().filter(|_| self.cpr.is_none()).map(str::to_owned)
    }

    fn authorisation_question(&self, application: &Application) -> Option<String> {
        self.authorisations.is_none().then(|| application.authorisation_question(&self.answers()))?
    }
}

impl Registers {
    pub(super) fn open(
        settings: &RegisterSettings,
        file: &ConfigFile,
        http: &HttpClient,
        store: &Arc<dyn Store>,
        key: &CacheHmacKey,
        last_good: &Path,
    ) -> Result<Self, Error> {
        let RegisterSettings { cpr, authorisations } = settings;
        Ok(Self {
            cpr: Register::open(cpr, file, http, store.clone(), key, Some(last_good))?.into(),
            authorisations: Register::open(authorisations, file, http, store.clone(), key, Some(last_good))?
                .into(),
            lookups: Family::default(),
        })
    }

    /// The results that files and caches give, without calling a back end.
    pub(super) fn cached(&self, application: &Application, now: Instant) -> RegisterResults {
        let cpr = application.cpr_question().and_then(|serial| self.cpr.cached(serial, now));
        let mut results = RegisterResults { cpr, authorisations: None };
        results.authorisations = results
            .authorisation_question(application)
            .and_then(|cpr| self.authorisations.cached(&cpr, now).map(|answer| (cpr, answer)));
        results
    }

    /// Asks the back ends for the rest, side by side unless the second question needs the first answer.
    pub(super) async fn complete(
        &self,
        results: &mut RegisterResults,
        application: &Application,
        now: Instant,
    ) {
        let (serial, mut person) =
            (results.cpr_question(application), results.authorisation_question(application));
        let (cpr, mut held) = tokio::join!(
            self.query(&self.cpr, serial, now),
            self.query(&self.authorisations, person.clone(), now)
        );
        results.cpr = results.cpr.take().or(cpr);
        if person.is_none() {
            person = results.authorisation_question(application);
            held = self.query(&self.authorisations, person.clone(), now).await;
        }
        results.authorisations = results.authorisations.take().or(person.zip(held));
    }

    async fn query<K: Kind>(
        &self,
        register: &Arc<Register<K>>,
        key: Option<String>,
        now: Instant,
    ) -> Option<Lookup<K::Entry>> {
        let (register, key) = (Arc::clone(register), key?);
        let query = move || match register.cached(&key, now).map_or_else(|| register.query(&key, now), Ok) {
            Ok(answer) => ("answered", Some(answer)),
            Err(error) => {
                tracing::warn!(register = K::NAME, %error, "a look-up failed");
                register.fallback(&key, now).map_or(("failed", None), |earlier| ("fallback", Some(earlier)))
            }
        };
        let (outcome, answer) = tokio::task::spawn_blocking(query).await.unwrap_or(("failed", None));
        self.lookups.get_or_create(&[("register", K::NAME), ("outcome", outcome)]).inc();
        answer
    }
}
