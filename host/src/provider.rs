//! A provider's policy as a file. `docs/provider.md` describes its keys.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use segl::{
    Assurance, DgwsVersion, Error, ErrorCode, Federation, MemoryReplayStore, Policy, Provider,
    ProviderBuilder, RelationKind,
};
use serde::Deserialize;

use crate::config::{ConfigFile, TimeSpan, set_if_some};

/// Reads and checks a policy file. What a file cannot hold, an audit sink or a shared replay store, is added to
/// the builder.
pub fn load(path: impl AsRef<Path>, federation: &Federation) -> Result<ProviderBuilder, Error> {
    let config = ConfigFile::read(path)?;
    ProviderSettings::read(&config)?.builder(&config, federation)
}

/// Policies by CVR number, and then by the name of a system.
type BySystem = BTreeMap<String, BTreeMap<String, PolicySettings>>;

/// A whole policy file, which can also be a table in another file. Each field is a setting of [`ProviderBuilder`].
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "a table with a provider's settings")]
#[doc(hidden)]
pub struct ProviderSettings {
    /// [`ProviderBuilder::address`].
    pub addresses: Vec<String>,
    audiences: Vec<String>,
    allow_bearer_tokens: bool,
    understands: Vec<String>,
    strict: bool,
    only_listed_operations: bool,
    signs_receipts: bool,
    backdating: Option<TimeSpan>,
    freshness: Option<TimeSpan>,
    retransmission_window: Option<TimeSpan>,
    /// The size of the provider's own [`MemoryReplayStore`].
    pub replay_memory: Option<ReplayMemorySettings>,
    /// [`ProviderBuilder::policy`].
    pub policy: PolicySettings,
    /// By `{namespace}name`.
    operation: BTreeMap<String, PolicySettings>,
    system: BySystem,
    /// By `{namespace}name` first.
    operation_for_system: BTreeMap<String, BySystem>,
}

/// The arguments of [`MemoryReplayStore::new`].
#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a [replay_memory] table")]
#[doc(hidden)]
pub struct ReplayMemorySettings {
    per_signer: usize,
    capacity: usize,
}

/// One policy's table. Each field is a setting of [`Policy`].
#[derive(Clone, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "a table with a policy")]
#[doc(hidden)]
pub struct PolicySettings {
    #[serde(deserialize_with = "level")]
    minimum_level: Option<u8>,
    max_card_age: Option<TimeSpan>,
    #[serde(deserialize_with = "cvrs")]
    allowed_cvrs: Option<Vec<String>>,
    allowed_roles: Option<Vec<String>>,
    acting_user_must_match: Option<bool>,
    actions: Option<Vec<String>>,
    #[serde(deserialize_with = "versions")]
    versions: Option<Vec<DgwsVersion>>,
    signed_message: Option<bool>,
    require: Vec<String>,
    require_verified_within: BTreeMap<String, TimeSpan>,
    allow_break_glass: bool,
    accept_cards: Option<bool>,
    accept_tokens: Option<bool>,
    #[serde(deserialize_with = "assurance")]
    minimum_assurance: Option<Assurance>,
    require_in_token: Vec<String>,
    require_privileges: Vec<String>,
    #[serde(deserialize_with = "relations")]
    allowed_relations: Option<Vec<RelationKind>>,
    procuration_privileges: Vec<String>,
    patient_element: Option<String>,
}

impl ProviderSettings {
    /// The settings of a whole policy file.
    pub fn read(config: &ConfigFile) -> Result<Self, Error> {
        // A failed copy leaves an empty file, and the default policy is likely to be looser than the intended one.
        if config.is_empty() {
            return Err(
                config.invalid("version", "the file is empty; for the default policy, write `version = 1`")
            );
        }
        config.parse()
    }

    /// Checks the settings, which came from `config`, and starts a provider with them.
    pub fn builder(&self, config: &ConfigFile, federation: &Federation) -> Result<ProviderBuilder, Error> {
        // The builder reports mistakes only at the end. Trying it after each step finds the line.
        let checked =
            |builder: ProviderBuilder, setting: &str| match builder.clone().audited_by_host().build() {
                Ok(_) => Ok(builder),
                Err(error) => Err(config.locate(setting, &error)),
            };
        let mut builder = Provider::builder(federation).strict(self.strict);
        for address in &self.addresses {
            builder = checked(builder.address(address), address)?;
        }
        for header in &self.understands {
            builder = checked(builder.understands(header), header)?;
        }
        builder = set_if_some(builder, self.backdating.map(TimeSpan::get), ProviderBuilder::backdating);
        builder = checked(
            set_if_some(builder, self.freshness.map(TimeSpan::get), ProviderBuilder::freshness),
            "freshness",
        )?;
        builder = set_if_some(
            builder,
            self.retransmission_window.map(TimeSpan::get),
            ProviderBuilder::retransmission_window,
        );
        if self.signs_receipts {
            builder = builder.signs_receipts();
        }
        if self.only_listed_operations {
            builder = builder.only_listed_operations();
        }
        if let Some(ReplayMemorySettings { per_signer, capacity }) = self.replay_memory {
            if per_signer == 0 || capacity == 0 {
                return Err(config.invalid("replay_memory", "with no room, every request would be refused"));
            }
            builder = builder.replay_store(Arc::new(MemoryReplayStore::new(per_signer, capacity)));
        }

        // Each policy is tried alone, so that a file with thousands of systems loads in linear time.
        let bare = builder.clone();
        let with = |builder, setting: &str, add: &dyn Fn(ProviderBuilder) -> ProviderBuilder| {
            checked(add(bare.clone()), setting).map(|_| add(builder))
        };
        builder = with(builder, "policy", &|builder| builder.policy(self.policy.to_policy()))?;
        for (operation, settings) in &self.operation {
            builder =
                with(builder, operation, &|builder| builder.operation(operation, settings.to_policy()))?;
        }
        for (cvr, name, settings) in each_system(&self.system) {
            builder = with(builder, cvr, &|builder| builder.system(cvr, name, settings.to_policy()))?;
        }
        for (operation, systems) in &self.operation_for_system {
            for (cvr, name, settings) in each_system(systems) {
                builder = with(builder, "operation_for_system", &|builder| {
                    builder.operation_for_system(operation, cvr, name, settings.to_policy())
                })?;
            }
        }
        builder.clone().audited_by_host().build().map_err(|error| config.invalid_file(&error))?;
        if self.allow_bearer_tokens {
            builder = builder.allow_bearer_tokens();
        }
        // These come last, as they must fit the policies as a whole.
        self.audiences
            .iter()
            .try_fold(builder, |builder, audience| checked(builder.audience(audience), "audiences"))
    }
}

impl PolicySettings {
    /// The policy. [`ProviderBuilder::build`] checks it.
    pub fn to_policy(&self) -> Policy {
        let mut policy = set_if_some(Policy::new(), self.minimum_level, Policy::minimum_level);
        policy = set_if_some(policy, self.max_card_age.map(TimeSpan::get), Policy::max_card_age);
        policy = set_if_some(policy, self.allowed_cvrs.as_ref(), Policy::allowed_cvrs);
        policy = set_if_some(policy, self.allowed_roles.as_ref(), Policy::allowed_roles);
        policy = set_if_some(policy, self.acting_user_must_match, Policy::acting_user_must_match);
        policy = set_if_some(policy, self.actions.as_ref(), Policy::actions);
        policy = set_if_some(policy, self.versions.clone(), Policy::versions);
        policy = set_if_some(policy, self.signed_message, Policy::signed_message);
        policy = self.require.iter().fold(policy, |policy, name| policy.require(name));
        for (name, age) in &self.require_verified_within {
            policy = policy.require_verified_within(name, age.get());
        }
        policy = set_if_some(policy, self.accept_cards, Policy::accept_cards);
        policy = set_if_some(policy, self.accept_tokens, Policy::accept_tokens);
        policy = set_if_some(policy, self.minimum_assurance, Policy::minimum_assurance);
        policy = self.require_in_token.iter().fold(policy, |policy, name| policy.require_in_token(name));
        policy = self.require_privileges.iter().fold(policy, |policy, name| policy.require_privilege(name));
        policy = set_if_some(policy, self.allowed_relations.clone(), Policy::allowed_relations);
        policy = self
            .procuration_privileges
            .iter()
            .fold(policy, |policy, name| policy.procuration_privilege(name));
        policy = set_if_some(policy, self.patient_element.as_deref(), Policy::patient_element);
        if self.allow_break_glass { policy.allow_break_glass() } else { policy }
    }
}

fn each_system(systems: &BySystem) -> impl Iterator<Item = (&str, &str, &PolicySettings)> {
    systems
        .iter()
        .flat_map(|(cvr, named)| named.iter().map(move |(name, settings)| (&**cvr, &**name, settings)))
}

fn level<'de, D: serde::Deserializer<'de>>(deserializer: D) -> Result<Option<u8>, D::Error> {
    let level = u8::deserialize(deserializer).ok().filter(|level| (1..=5).contains(level));
    level.map(Some).ok_or_else(|| serde::de::Error::custom("a level is a number from 1 to 5, without quotes"))
}

fn assurance<'de, D: serde::Deserializer<'de>>(deserializer: D) -> Result<Option<Assurance>, D::Error> {
    let level = String::deserialize(deserializer).ok().and_then(|name| Assurance::from_name(&name));
    level
        .map(Some)
        .ok_or_else(|| serde::de::Error::custom("an assurance is \"Low\", \"Substantial\" or \"High\""))
}

fn relations<'de, D: serde::Deserializer<'de>>(
    deserializer: D,
) -> Result<Option<Vec<RelationKind>>, D::Error> {
    const KINDS: &str =
        "a relation is procuration, parental_custody, ward_custody, partly_ward_custody or other";
    list(deserializer, |name| {
        RelationKind::from_name(name).ok_or_else(|| Error::new(ErrorCode::InvalidArgument, KINDS))
    })
}

fn cvrs<'de, D: serde::Deserializer<'de>>(deserializer: D) -> Result<Option<Vec<String>>, D::Error> {
    list(deserializer, segl::normalise_cvr)
}

fn versions<'de, D: serde::Deserializer<'de>>(deserializer: D) -> Result<Option<Vec<DgwsVersion>>, D::Error> {
    list(deserializer, str::parse)
}

fn list<'de, D: serde::Deserializer<'de>, T>(
    deserializer: D,
    parse: fn(&str) -> Result<T, Error>,
) -> Result<Option<Vec<T>>, D::Error> {
    let parse = |(index, text): (usize, &String)| {
        parse(text)
            .map_err(|error| serde::de::Error::custom(format!("item {}: {}", index + 1, error.message())))
    };
    Vec::<String>::deserialize(deserializer)?
        .iter()
        .enumerate()
        .map(parse)
        .collect::<Result<_, _>>()
        .map(Some)
}
