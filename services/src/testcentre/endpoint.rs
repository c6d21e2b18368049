//! One address that clients can be tried against: a policy, or the mock of a contract.

use std::sync::Arc;

use segl::{Error, Federation, Provider, ProviderBuilder};
use segl_host::config::ConfigFile;
use segl_host::provider::ProviderSettings;

use super::settings::EndpointSettings;
use crate::platform::audit::Auditor;
use crate::platform::error::misconfigured;
use crate::platform::reload::SourceFiles;
use crate::platform::store::ReplayCache;
use crate::tools::contract::{Contract, Operation};

pub(super) struct Endpoint {
    pub(super) name: String,
    pub(super) description: String,
    pub(super) contract: Option<Contract>,
    /// One for each of the test centre's federations, in their order.
    builders: Vec<ProviderBuilder>,
}

/// What all endpoints share.
pub(super) struct Common {
    pub(super) federations: Vec<Federation>,
    pub(super) replays: Arc<ReplayCache>,
    pub(super) auditor: Arc<Auditor>,
}

impl Endpoint {
    pub(super) fn open(
        listed: &EndpointSettings,
        file: &ConfigFile,
        common: &Common,
        sources: &mut SourceFiles,
    ) -> Result<Self, Error> {
        sources.watch(listed.contract.iter().chain(&listed.policy_file).map(|path| file.resolve(path)));
        let contract = listed.contract.as_ref().map(|path| file.open(path, Contract::load)).transpose()?;
        sources.watch(contract.iter().flat_map(Contract::files));
        let policy_file = listed
            .policy_file
            .as_ref()
            .map(|path| file.open(path, |path| ConfigFile::read(path)))
            .transpose()?;
        let (mut settings, source) = match (&contract, &policy_file) {
            (Some(contract), _) => contract.provider_settings()?,
            (_, Some(policy_file)) => (ProviderSettings::read(policy_file)?, policy_file),
            (None, None) => {
                let mut settings = ProviderSettings::default();
                settings.policy = listed.policy.clone().unwrap_or_default();
                (settings, file)
            }
        };
        // A policy for DGWS 1.1 must have an address, and the endpoint's URL is known only when it is called.
        settings.addresses.push(format!("urn:segl:testcentre:{}", listed.name));
        let builder = |federation| {
            let builder = settings.builder(source, federation)?.signs_receipts();
            Ok(builder.replay_store(common.replays.clone()).audit_sink(common.auditor.clone()))
        };
        let builders = common.federations.iter().map(builder).collect::<Result<_, Error>>()?;
        let description = listed.description.as_deref().or(contract.as_ref().and_then(Contract::description));
        Ok(Self {
            name: listed.name.clone(),
            description: description.unwrap_or_default().to_owned(),
            builders,
            contract,
        })
    }

    pub(super) fn path(&self) -> String {
        format!("/services/{}", self.name)
    }

    /// Its provider, in a test centre that is known by `origins`.
    pub(super) fn provider(&self, origins: &[String]) -> Result<Provider, Error> {
        self.provider_under(0, origins)
    }

    /// The provider that it would have if it trusted the federation at `index`.
    pub(super) fn provider_under(&self, index: usize, origins: &[String]) -> Result<Provider, Error> {
        let addresses = origins.iter().map(|origin| format!("{origin}{}", self.path()));
        addresses.fold(self.builders[index].clone(), |builder, address| builder.address(&address)).build()
    }

    /// The mock's reply to the operation `called`. Without one, the reply holds the elements `about_caller`.
    pub(super) fn reply_body(&self, called: Option<&str>, about_caller: &str) -> Result<String, Error> {
        let mut operations = self.contract.iter().flat_map(Contract::operations);
        let is_called = |operation: &&Operation| called.is_some_and(|name| operation.takes(name));
        match operations.find(is_called) {
            Some(operation) => {
                operation.mock_reply.clone().ok_or_else(|| misconfigured(operation.no_mock_reply()))
            }
            None => Ok(format!("<Accepted xmlns=\"urn:segl:testcentre:1\">{about_caller}</Accepted>")),
        }
    }
}
