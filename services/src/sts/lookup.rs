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
    Answer, AnswerKey, Authorisation, AuthorisationRegister, Cpr, CprRegister, Kind, Register,
};
use crate::platform::store::Store;

pub(super) type LookUps = Family<[(&'static str, &'static str); 2], Counter>;

pub(super) struct Registers {
    pub(super) cpr: Arc<Register<CprRegister>>,
    pub(super) authorisations: Arc<Register<AuthorisationRegister>>,
    /// Of back ends, by register and outcome.
    pub(super) look_ups: LookUps,
}

/// What the registers have said so far.
#[derive(Default)]
pub(super) struct Findings {
    cpr: Option<Answer<Cpr>>,
    /// The CPR number that was asked about, and the answer.
    pub(super) authorisations: Option<(String, Answer<Authorisation>)>,
}

impl Findings {
    pub(super) fn answers(&self) -> RegisterAnswers {
        let mut answers = RegisterAnswers::new();
        if let Some(Answer { entries, at }) = &self.cpr {
            answers = answers.cpr(entries.first().map(|entry| entry.cpr.as_str()), *at);
        }
        if let Some((cpr, Answer { entries, at })) = &self.authorisations {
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
        key: &AnswerKey,
        last_good: &Path,
    ) -> Result<Self, Error> {
        Ok(Self {
            cpr: Register::open_keeping(&settings.cpr, file, http, store.clone(), key, Some(last_good))?
                .into(),
            authorisations: Register::open_keeping(
                &settings.authorisations,
                file,
                http,
                store.clone(),
                key,
                Some(last_good),
            )?
            .into(),
            look_ups: Family::default(),
        })
    }

    /// What files and caches hold.
    pub(super) fn at_hand(&self, application: &Application, now: Instant) -> Findings {
        let cpr = application.cpr_question().and_then(|serial| self.cpr.at_hand(serial, now));
        let mut findings = Findings { cpr, authorisations: None };
        findings.authorisations = findings
            .authorisation_question(application)
            .and_then(|cpr| self.authorisations.at_hand(&cpr, now).map(|answer| (cpr, answer)));
        findings
    }

    /// Asks the back ends for the rest, side by side unless the second question needs the first answer.
    pub(super) async fn complete(&self, findings: &mut Findings, application: &Application, now: Instant) {
        let (serial, mut person) =
            (findings.cpr_question(application), findings.authorisation_question(application));
        let (cpr, mut held) = tokio::join!(
            self.ask(&self.cpr, serial, now),
            self.ask(&self.authorisations, person.clone(), now)
        );
        findings.cpr = findings.cpr.take().or(cpr);
        if person.is_none() {
            person = findings.authorisation_question(application);
            held = self.ask(&self.authorisations, person.clone(), now).await;
        }
        findings.authorisations = findings.authorisations.take().or(person.zip(held));
    }

    async fn ask<K: Kind>(
        &self,
        register: &Arc<Register<K>>,
        key: Option<String>,
        now: Instant,
    ) -> Option<Answer<K::Entry>> {
        let (register, key) = (Arc::clone(register), key?);
        let ask = move || match register.at_hand(&key, now).map_or_else(|| register.ask(&key, now), Ok) {
            Ok(answer) => ("answered", Some(answer)),
            Err(error) => {
                tracing::warn!(register = K::NAME, %error, "a look-up failed");
                register.fallback(&key, now).map_or(("failed", None), |earlier| ("fallback", Some(earlier)))
            }
        };
        let (outcome, answer) = tokio::task::spawn_blocking(ask).await.unwrap_or(("failed", None));
        self.look_ups.get_or_create(&[("register", K::NAME), ("outcome", outcome)]).inc();
        answer
    }
}
