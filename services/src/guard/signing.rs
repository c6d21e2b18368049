//! The key that signs replies, and the system card that those of DGWS 1.1 carry.

use std::sync::Arc;

use segl::{CardDraft, DgwsVersion, Error, ErrorCode, Federation, IdCard, Instant, ItSystem, Signer};
use segl_host::client::{Session, SosiClient};
use segl_host::http::{self, HttpClient};

use super::settings::{CardSettings, Settings};
use crate::platform::launch::Launch;
use crate::platform::reload::Reloading;

#[derive(Default)]
pub(super) struct Signing {
    pub(super) key: Option<Arc<dyn Signer>>,
    session: Option<Session>,
}

impl Signing {
    /// Loads the key, and again when its files change.
    pub(super) fn follow(
        settings: &Arc<Settings>,
        launch: &Launch,
        federation: &Federation,
        http: &HttpClient,
    ) -> Result<Reloading<Self>, Error> {
        if settings.card.is_some() && settings.key.is_none() {
            return Err(launch.file.invalid("card", "the guard logs in with its `key`; give it one"));
        }
        let (settings, launch, federation, http) =
            (settings.clone(), launch.clone(), federation.clone(), http.clone());
        Reloading::new("guard key", move |sources| {
            let Some(table) = &settings.key else { return Ok(Self::default()) };
            sources.watch(table.files(&launch.file));
            let key = table.signer(&launch.file)?;
            let session = settings.card.as_ref().map(|card| session(card, &key, &launch, &federation, &http));
            let signing = Self { session: session.transpose()?, key: Some(key) };
            let checked = signing.check_key(&federation, launch.clock.now());
            checked.map(|()| signing).map_err(|error| launch.file.locate("key", &error))
        })
    }

    /// Refuses a key whose signature no client would accept. The guard need not have its CA.
    pub(super) fn check_key(&self, federation: &Federation, now: Instant) -> Result<(), Error> {
        let is_fit = self.key.as_ref().map(|key| key.certificate()).is_some_and(|own| {
            (own.not_before()..=own.not_after()).contains(&now) && !federation.is_revoked(own, now)
        });
        let cause = "the certificate of the guard's `key` is revoked or out of date; renew it";
        if is_fit { Ok(()) } else { Err(Error::new(ErrorCode::ConfigurationInvalid, cause)) }
    }

    /// The cached card, or a new one from a token service.
    pub(super) fn card(&self) -> Result<IdCard, Error> {
        let Some(session) = &self.session else {
            let cause = "this service does not accept DGWS 1.1, since its guard has no [card]; use 1.0.1";
            return Err(Error::new(ErrorCode::VersionNotAccepted, cause));
        };
        // Whatever went wrong, it was not the caller's doing.
        session.card().map_err(|error| {
            Error::new(ErrorCode::StsUnavailable, format!("the guard gets no card of its own: {error}"))
        })
    }
}

fn session(
    card: &CardSettings,
    key: &Arc<dyn Signer>,
    Launch { file, clock, .. }: &Launch,
    federation: &Federation,
    http: &HttpClient,
) -> Result<Session, Error> {
    let cvr = key.certificate().oces().and_then(|subject| subject.cvr());
    let cvr =
        cvr.ok_or_else(|| file.invalid("key", "for a [card], the key needs an OCES system certificate"))?;
    let system =
        ItSystem::new(&card.system, cvr, &card.organisation).map_err(|it| file.locate("card", &it))?;
    let mut client = SosiClient::builder(federation).http(http.clone()).clock(clock.clone());
    for address in &card.sts {
        http::check_url(address).map_err(|error| file.locate(address, &error))?;
        client = client.sts(address);
    }
    let client = client.on_warning(|error| tracing::warn!(%error, "a login of the guard failed"));
    let client = client.system_key(key.clone()).build().map_err(|error| file.locate("sts", &error))?;
    Ok(client
        .session(CardDraft::for_system(system).version(DgwsVersion::V1_1))
        .signer(key.clone())
        .allow_prompts())
}
