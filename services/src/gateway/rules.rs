//! The settings that are reloaded while the gateway runs: who may call, what they may call, and with which keys.

use std::sync::Arc;

use parking_lot::Mutex;
use segl::{Certificate, DgwsVersion, Error, Federation, Instant, Signer, normalise_cvr};
use segl_host::client::SosiClient;
use segl_host::config::ConfigFile;
use segl_host::http::{self, HttpClient};
use segl_host::text;

use super::permissions::Permissions;
use super::settings::Settings;
use super::upstream::Upstreams;
use crate::platform::callers::{Callers, Credential};
use crate::platform::launch::Launch;
use crate::platform::reload::{Reloading, SourceFiles};

pub(super) struct Rules {
    pub(super) callers: Callers<Permissions>,
    pub(super) upstreams: Upstreams,
}

impl Rules {
    pub(super) fn follow(
        launch: &Launch,
        federation: &Federation,
        http: &HttpClient,
    ) -> Result<Reloading<Self>, Error> {
        let (launch, federation, http) = (launch.clone(), federation.clone(), http.clone());
        let path = launch.file.path().to_owned();
        let at_start = text::read(&path).ok();
        let in_use = Mutex::new(Vec::<Certificate>::new());
        Reloading::new("gateway rules", move |sources| {
            sources.watch([path.clone()]);
            // What was launched may differ from its file, as when a development federation takes free ports.
            let is_unchanged = text::read(&path).ok() == at_start;
            let file = if is_unchanged { launch.file.clone() } else { ConfigFile::read(&path)? };
            let settings: Settings = file.parse()?;
            let mut sts = SosiClient::builder(&federation).http(http.clone()).clock(launch.clock.clone());
            for address in &settings.sts {
                http::check_url(address).map_err(|error| file.locate(address, &error))?;
                sts = sts.sts(address);
            }
            let sts = settings.sts_timeout.into_iter().fold(sts, |sts, limit| sts.sts_timeout(limit.get()));
            let sts = sts.on_warning(|error| tracing::warn!(%error, "passed a token service over"));
            let keyless = sts.clone().build().map_err(|error| file.locate("sts", &error))?;
            let mut organisations = Vec::new();
            let keys = system_keys(&settings, &file, sources)?;
            let mut in_use = in_use.lock();
            for certificate in keys.iter().map(|key| key.1.certificate()).filter(|new| !in_use.contains(new))
            {
                match check_system_key(certificate, &in_use, &federation, launch.clock.now()) {
                    Err(cause) if sources.is_reload() => return Err(file.invalid("system_keys", &cause)),
                    // The other organisations, and DGWS 1.0.1, are still served.
                    Err(cause) => tracing::error!("{}", file.invalid("system_keys", &cause).message()),
                    Ok(()) => {}
                }
            }
            for (cvr, key) in keys {
                organisations.push(Organisation {
                    cvr,
                    sts: sts.clone().system_key(key.clone()).build()?,
                    key,
                });
            }
            let callers = callers(&settings, &file, sources, &organisations, &keyless)?;
            let names: Vec<_> = callers.iter().map(|caller| caller.0).collect();
            let upstreams = Upstreams::new(&settings.upstream, &names, &file)?;
            *in_use = organisations.iter().map(|own| own.key.certificate().clone()).collect();
            Ok(Self { upstreams, callers })
        })
    }
}

struct Organisation {
    cvr: String,
    key: Arc<dyn Signer>,
    sts: SosiClient,
}

type KeysByCvr = Vec<(String, Arc<dyn Signer>)>;

pub(super) fn cvr_of(certificate: &Certificate) -> Option<&str> {
    certificate.oces()?.cvr()
}

fn system_keys(
    settings: &Settings,
    file: &ConfigFile,
    sources: &mut SourceFiles,
) -> Result<KeysByCvr, Error> {
    let mut keys = KeysByCvr::new();
    for table in &settings.system_keys {
        sources.watch(table.files(file));
        let key = table.signer(file)?;
        let cvr = cvr_of(key.certificate()).map(str::to_owned);
        let Some(cvr) = cvr.filter(|cvr| keys.iter().all(|known| known.0 != *cvr)) else {
            return Err(file.invalid("system_keys", "give one OCES system certificate for each organisation"));
        };
        keys.push((cvr, key));
    }
    Ok(keys)
}

/// Refuses a new system key that has expired or is revoked. The gateway need not have the CA or the CRL of its own
/// keys, so any other failed check counts only if the organisation's key in `in_use` passes it.
fn check_system_key(
    new: &Certificate,
    in_use: &[Certificate],
    federation: &Federation,
    now: Instant,
) -> Result<(), String> {
    let Err(error) = federation.check_certificate(new, now) else { return Ok(()) };
    let is_unfit = !(new.not_before()..=new.not_after()).contains(&now)
        || federation.is_revoked(new, now)
        || in_use
            .iter()
            .any(|old| cvr_of(old) == cvr_of(new) && federation.check_certificate(old, now).is_ok());
    if is_unfit {
        Err(format!("no token service would accept this DGWS 1.1 key: {}", error.message()))
    } else {
        Ok(())
    }
}

fn callers(
    settings: &Settings,
    file: &ConfigFile,
    sources: &mut SourceFiles,
    organisations: &[Organisation],
    keyless: &SosiClient,
) -> Result<Callers<Permissions>, Error> {
    let mut callers = Callers::default();
    for caller in &settings.caller {
        for credential in &caller.credentials {
            if let Credential::Certificate(path) = credential {
                sources.watch([file.resolve(path)]);
            }
        }
        let cvr = normalise_cvr(&caller.cvr).map_err(|error| file.invalid(&caller.cvr, error.message()))?;
        let own = organisations.iter().find(|organisation| organisation.cvr == cvr);
        if caller.dgws_version == Some(DgwsVersion::V1_1) && own.is_none() {
            let cause = "this caller uses DGWS 1.1, so its organisation needs a key under `system_keys`";
            return Err(file.invalid(&caller.name, cause));
        }
        let permissions = Permissions {
            cvr,
            algorithm: caller.algorithm,
            may_fetch_cards: caller.may_fetch_cards.unwrap_or(true),
            system_key: own.map(|own| own.key.clone()),
            sts: own.map_or(keyless, |own| &own.sts).clone(),
            version: caller.dgws_version,
        };
        callers.add(file, &caller.name, &caller.credentials, permissions)?;
    }
    callers.warn_if_unreachable(&settings.server);
    Ok(callers)
}
