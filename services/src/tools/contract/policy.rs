//! The provider policy of a contract's operations.

use segl::{Error, Federation};
use segl_host::config::ConfigFile;
use segl_host::provider::ProviderSettings;
use toml::{Table, Value};

use super::Contract;
use super::output::STAMP;

impl Contract {
    /// The text of the policy file. Each policy is copied as the contract has it, and given its operation's action.
    pub(super) fn policy_file(&self) -> Result<String, Error> {
        let contract: Table = self.file.parse()?;
        let policy = |table: Option<&Value>| table.and_then(Value::as_table).cloned().unwrap_or_default();
        let listed = contract.get("operation").and_then(Value::as_array).into_iter().flatten();
        let operations = self.operations.iter().zip(listed);
        let operations = Table::from_iter(operations.map(|(it, table)| {
            let mut policy = policy(table.get("policy"));
            policy.entry("actions").or_insert_with(|| vec![it.action.clone()].into());
            (it.request.to_string(), policy.into())
        }));
        let mut headers: Vec<_> =
            self.operations.iter().flat_map(|it| &it.headers).map(ToString::to_string).collect();
        headers.sort();
        headers.dedup();

        let mut top = Table::from_iter([("only_listed_operations".to_owned(), true.into())]);
        top.extend(
            self.settings.address.iter().map(|it| ("addresses".to_owned(), vec![it.0.clone()].into())),
        );
        top.extend((!headers.is_empty()).then(|| ("understands".to_owned(), headers.into())));
        let general = Table::from_iter([("policy".to_owned(), policy(contract.get("policy")).into())]);
        let operations = Table::from_iter([("operation".to_owned(), operations.into())]);
        Ok(format!(
            "# {STAMP} Change the contract, not this file.\nversion = 1\n{top}\n{general}\n{operations}"
        ))
    }

    /// What the policy file says, and the file to blame for a mistake in it.
    pub(crate) fn provider_settings(&self) -> Result<(ProviderSettings, &ConfigFile), Error> {
        Ok((ConfigFile::from_text(self.file.path(), &self.policy_file()?).parse()?, &self.file))
    }

    pub(super) fn check_policy(&self) -> Result<(), Error> {
        let (settings, file) = self.provider_settings()?;
        settings.builder(file, &Federation::trusting_nobody()?).map(drop)
    }
}
