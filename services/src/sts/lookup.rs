//! Asking the registers about an application.

use std::path::Path;
use std::sync::Arc;

use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use segl::{Application, Error, ErrorCode, Instant, Refusal, RegisterAnswers};
use segl_host::config::ConfigFile;
use segl_host::http::HttpClient;

use super::settings::RegisterSettings;
use crate::platform::registers::{
    Authorisation, AuthorisationRegister, CacheHmacKey, Cpr, CprRegister, Kind, Lookup, NameRegister, Names,
    Register, RelationRegister, Representation, UuidRegister,
};
use crate::platform::reload::Trigger;
use crate::platform::store::Store;

pub(super) type LookupCounters = Family<[(&'static str, &'static str); 2], Counter>;

pub(super) struct Registers {
    cpr: Arc<Register<CprRegister>>,
    pub(super) authorisations: Arc<Register<AuthorisationRegister>>,
    /// Only a login by bootstrap token needs these two.
    uuid: Option<Arc<Register<UuidRegister>>>,
    names: Option<Arc<Register<NameRegister>>>,
    /// Only a citizen who acts for another needs this.
    relations: Option<Arc<Register<RelationRegister>>>,
    /// Counts the lookups at back ends, by register and outcome.
    pub(super) lookups: LookupCounters,
}

/// What the registers have said so far. An answer about a person comes with the CPR number that was asked about.
#[derive(Default)]
pub(super) struct RegisterResults {
    cpr: Option<Lookup<Cpr>>,
    pub(super) authorisations: Option<(String, Lookup<Authorisation>)>,
    names: Option<(String, Lookup<Names>)>,
    relations: Option<(String, Lookup<Representation>)>,
}

/// The key to look up in each register.
#[derive(Default, PartialEq)]
struct Questions {
    cpr: Option<String>,
    uuid: Option<String>,
    authorisations: Option<String>,
    names: Option<String>,
    relations: Option<String>,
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
        if let Some((cpr, Lookup { entries, .. })) = &self.names {
            answers = answers.names(cpr, entries.first().map(|names| (&*names.given_name, &*names.surname)));
        }
        if let Some((cpr, Lookup { entries, .. })) = &self.relations {
            answers =
                answers.representations(cpr, entries.iter().filter_map(Representation::granted).collect());
        }
        answers
    }

    pub(super) fn are_complete(&self, application: &Application) -> bool {
        self.open_questions(application) == Questions::default()
    }

    /// Those that can be asked now, and have no answer yet.
    fn open_questions(&self, application: &Application) -> Questions {
        let answers = self.answers();
        let for_cpr = |key: Option<&str>| key.filter(|_| self.cpr.is_none()).map(str::to_owned);
        Questions {
            cpr: for_cpr(application.cpr_question()),
            uuid: for_cpr(application.uuid_question()),
            authorisations: application
                .authorisation_question(&answers)
                .filter(|_| self.authorisations.is_none()),
            names: application.name_question(&answers).filter(|_| self.names.is_none()),
            relations: application
                .representation_question()
                .filter(|_| self.relations.is_none())
                .map(Into::into),
        }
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
        let (RegisterSettings { cpr, authorisations, uuid, names, relations }, last_good) =
            (settings, Some(last_good));
        let open_uuid = |uuid| Register::open(uuid, file, http, store.clone(), key, last_good).map(Arc::new);
        let open_names =
            |names| Register::open(names, file, http, store.clone(), key, last_good).map(Arc::new);
        let open_relations =
            |relations| Register::open(relations, file, http, store.clone(), key, last_good).map(Arc::new);
        Ok(Self {
            cpr: Register::open(cpr, file, http, store.clone(), key, last_good)?.into(),
            authorisations: Register::open(authorisations, file, http, store.clone(), key, last_good)?.into(),
            uuid: uuid.as_ref().map(open_uuid).transpose()?,
            names: names.as_ref().map(open_names).transpose()?,
            relations: relations.as_ref().map(open_relations).transpose()?,
            lookups: Family::default(),
        })
    }

    /// Reloads each register's file if it has changed. Gives its name, and whether the register in use matches it.
    pub(super) fn reload_on(&self, trigger: Trigger) -> impl Iterator<Item = (&'static str, bool)> {
        fn reload<K: Kind>(register: Option<&Register<K>>, trigger: Trigger) -> Option<(&'static str, bool)> {
            Some((K::NAME, register?.reload_on(trigger)))
        }
        let outcomes = [
            reload(Some(&self.cpr), trigger),
            reload(Some(&self.authorisations), trigger),
            reload(self.uuid.as_deref(), trigger),
            reload(self.names.as_deref(), trigger),
            reload(self.relations.as_deref(), trigger),
        ];
        outcomes.into_iter().flatten()
    }

    /// A register that is not set up is no outage, so the client must not be told to try again.
    pub(super) fn check_set_up(&self, application: &Application) -> Result<(), Refusal> {
        if self.relations.is_some() || application.representation_question().is_none() {
            return Ok(());
        }
        let message =
            "nobody can act for another at this token service; ask its operator to add [registers.relations]";
        Err(application.refuse(Error::new(ErrorCode::ExchangeNotOffered, message)))
    }

    /// The results that files and caches give, without calling a back end.
    pub(super) fn cached(&self, application: &Application, now: Instant) -> RegisterResults {
        let by_certificate = application.cpr_question().and_then(|serial| self.cpr.cached(serial, now));
        let by_uuid = || self.uuid.as_ref()?.cached(application.uuid_question()?, now);
        let mut results =
            RegisterResults { cpr: by_certificate.or_else(by_uuid), ..RegisterResults::default() };
        let Questions { authorisations, names, relations, .. } = results.open_questions(application);
        results.authorisations =
            authorisations.and_then(|cpr| self.authorisations.cached(&cpr, now).map(|answer| (cpr, answer)));
        results.names =
            names.and_then(|cpr| self.names.as_ref()?.cached(&cpr, now).map(|answer| (cpr, answer)));
        results.relations =
            relations.and_then(|cpr| self.relations.as_ref()?.cached(&cpr, now).map(|answer| (cpr, answer)));
        results
    }

    /// Asks the back ends for the rest, side by side, and then asks what depended on the CPR number.
    pub(super) async fn complete(
        &self,
        results: &mut RegisterResults,
        application: &Application,
        now: Instant,
    ) {
        let first = results.open_questions(application);
        self.ask(&first, results, now).await;
        let open = results.open_questions(application);
        let second = Questions {
            authorisations: open.authorisations.filter(|_| first.authorisations.is_none()),
            names: open.names.filter(|_| first.names.is_none()),
            ..Questions::default()
        };
        self.ask(&second, results, now).await;
    }

    async fn ask(&self, questions: &Questions, results: &mut RegisterResults, now: Instant) {
        let (by_certificate, by_uuid, held, names, relations) = tokio::join!(
            self.query(Some(&self.cpr), questions.cpr.clone(), now),
            self.query(self.uuid.as_ref(), questions.uuid.clone(), now),
            self.query(Some(&self.authorisations), questions.authorisations.clone(), now),
            self.query(self.names.as_ref(), questions.names.clone(), now),
            self.query(self.relations.as_ref(), questions.relations.clone(), now),
        );
        results.cpr = results.cpr.take().or(by_certificate).or(by_uuid);
        results.authorisations = results.authorisations.take().or(questions.authorisations.clone().zip(held));
        results.names = results.names.take().or(questions.names.clone().zip(names));
        results.relations = results.relations.take().or(questions.relations.clone().zip(relations));
    }

    async fn query<K: Kind>(
        &self,
        register: Option<&Arc<Register<K>>>,
        key: Option<String>,
        now: Instant,
    ) -> Option<Lookup<K::Entry>> {
        let (register, key) = (Arc::clone(register?), key?);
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
