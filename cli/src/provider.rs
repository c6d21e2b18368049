//! The options that name the service which must have signed a response.

use segl::SignerRule;

use crate::outcome::Failure;

#[derive(clap::Args)]
pub(crate) struct ProviderOptions {
    /// Who must have signed the reply, where it is signed: what their certificate's common name starts with
    #[arg(long, value_name = "PREFIX", requires = "provider_cvr")]
    provider_name: Option<String>,
    /// The common name must be just that, and not only start with it
    #[arg(long, requires = "provider_name")]
    provider_exact: bool,
    /// The CVR number in that certificate
    #[arg(long, value_name = "N", requires = "provider_name")]
    provider_cvr: Option<String>,
}

impl ProviderOptions {
    pub(crate) fn is_named(&self) -> bool {
        self.provider_name.is_some()
    }

    pub(crate) fn rule(&self) -> Result<Option<SignerRule>, Failure> {
        let (Some(name), Some(cvr)) = (&self.provider_name, &self.provider_cvr) else { return Ok(None) };
        let rule =
            if self.provider_exact { SignerRule::exact(cvr, name) } else { SignerRule::new(cvr, name) }?;
        if !rule.is_specific() {
            return Err(Failure::usage(
                "an empty --provider-name fits every system of the organisation; give the name",
            ));
        }
        Ok(Some(rule))
    }
}
