//! The provider whose verdict the guard applies.

use std::sync::Arc;

use segl::{DgwsVersion, Error, Federation, Provider};
use segl_host::config::ConfigFile;
use segl_host::provider::ProviderSettings;
use serde::Deserialize;

use super::settings::Settings;
use crate::platform::reload::Reloading;

/// The keys of a policy file that promise a signed reply.
#[derive(Default, Deserialize)]
#[serde(default)]
struct Promises {
    signs_receipts: bool,
    policy: Versions,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Versions {
    versions: Vec<String>,
}

/// Loads the policy file, and again when it changes.
pub(super) fn follow(
    settings: &Arc<Settings>,
    file: &ConfigFile,
    federation: &Federation,
) -> Result<Reloading<Provider>, Error> {
    let (settings, file, federation) = (settings.clone(), file.clone(), federation.clone());
    Reloading::new("guard policy", move |sources| {
        sources.watch(settings.policy.iter().map(|path| file.resolve(path)));
        let policy_file = settings.policy.as_ref().map(|path| file.open(path, |path| ConfigFile::read(path)));
        let policy_file = policy_file.transpose()?;
        let mut policy = policy_file.as_ref().map(ProviderSettings::read).transpose()?.unwrap_or_default();
        policy.addresses.extend_from_slice(&settings.addresses);
        if policy.replay_memory.take().is_some() {
            tracing::warn!("the policy's [replay_memory] is not used, since the guard has a [store]");
        }
        let builder = policy.builder(policy_file.as_ref().unwrap_or(&file), &federation)?.audited_by_host();
        let provider = if settings.key.is_some() { builder.signs_receipts() } else { builder }.build()?;
        policy_file.map_or(Ok(()), |policy_file| check_promises(&provider, &policy_file, &settings))?;
        Ok(provider)
    })
}

/// Refuses a policy that invites calls which the guard could not answer.
fn check_promises(provider: &Provider, file: &ConfigFile, settings: &Settings) -> Result<(), Error> {
    let promises: Promises = file.parse()?;
    let is_v1_1 = |version: &String| version.parse().is_ok_and(|it: DgwsVersion| it == DgwsVersion::V1_1);
    if settings.key.is_none() && provider.takes_tokens() {
        Err(file.invalid("audiences", "replies to IDWS calls are signed; give the guard a `key`"))
    } else if settings.key.is_none() && promises.signs_receipts {
        Err(file.invalid("signs_receipts", "receipts are signed; give the guard a `key`"))
    } else if settings.card.is_none() && promises.policy.versions.iter().any(is_v1_1) {
        Err(file
            .invalid("versions", "DGWS 1.1 replies carry a system card; give the guard a `key` and a [card]"))
    } else {
        Ok(())
    }
}
