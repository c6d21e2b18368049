//! The keys of `federation.toml`.

use std::collections::BTreeMap;

use segl::{Error, Federation, FederationBuilder, Limit, Limits, Revocation, SignerRule};
use serde::Deserialize;

use crate::config::{ByteSize, ConfigFile, ConfigPath, TimeSpan, set_if_some};
use crate::keys;

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Settings {
    pub(super) roots: Vec<ConfigPath>,
    pub(super) intermediates: Vec<ConfigPath>,
    intermediate_urls: Vec<String>,
    pub(super) crls: Vec<ConfigPath>,
    crl_urls: Vec<String>,
    pub(super) crl_cache: Option<ConfigPath>,
    crl_grace: Option<TimeSpan>,
    crl_refresh: Option<TimeSpan>,
    revocation: Option<RevocationSetting>,
    allow_sha1: bool,
    min_rsa_bits: Option<usize>,
    card_memory: Option<ByteSize>,
    limits: BTreeMap<String, ByteSize>,
    signer: Vec<SignerSettings>,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(try_from = "String")]
struct RevocationSetting(Revocation);

impl TryFrom<String> for RevocationSetting {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        match text.as_str() {
            "require" => Ok(Self(Revocation::Require)),
            "off" => Ok(Self(Revocation::Off)),
            _ => Err("`revocation` is \"require\" or \"off\""),
        }
    }
}

/// The table that says whose signature counts.
#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a table with `cvr` and `common_name`")]
#[doc(hidden)]
pub struct SignerSettings {
    common_name: Option<String>,
    common_name_prefix: Option<String>,
    cvr: String,
    subject_serial: Option<String>,
}

impl SignerSettings {
    /// The rule, which may still be [too wide](SignerRule::is_specific).
    pub fn rule(&self, config: &ConfigFile) -> Result<SignerRule, Error> {
        let rule = match (&self.common_name, &self.common_name_prefix) {
            (Some(name), Some(_)) => {
                return Err(config.invalid(name, "give `common_name` or `common_name_prefix`, not both"));
            }
            (Some(name), None) => SignerRule::exact(&self.cvr, name),
            (None, prefix) => SignerRule::new(&self.cvr, prefix.as_deref().unwrap_or_default()),
        };
        let rule = rule.map_err(|error| config.invalid(&self.cvr, error.message()))?;
        // Pasted from a web page, it would match no certificate and look as if it should.
        if rule.common_name_prefix().contains(['\u{a0}', '\u{200b}', '\u{202f}']) {
            let cause = "the name has a non-breaking or invisible space; type it again";
            return Err(config.invalid(rule.common_name_prefix(), cause));
        }
        Ok(self.subject_serial.iter().fold(rule, |rule, id| rule.with_subject_serial(id)))
    }
}

impl Settings {
    pub(super) fn builder(&self, config: &ConfigFile) -> Result<FederationBuilder, Error> {
        let mut builder = Federation::builder().allow_sha1(self.allow_sha1).limits(self.limits(config)?);
        for path in &self.roots {
            builder = config
                .open(path, keys::read_certificates)?
                .into_iter()
                .fold(builder, FederationBuilder::root);
        }
        for path in &self.intermediates {
            let certificates = config.open(path, keys::read_certificates)?;
            builder = certificates.into_iter().fold(builder, FederationBuilder::intermediate);
        }
        for signer in &self.signer {
            builder = builder.signer(signer.rule(config)?);
        }
        for url in &self.crl_urls {
            builder = builder.crl_url(web_address(config, url, "CRL", "crls")?);
        }
        for url in &self.intermediate_urls {
            builder = builder.intermediate_url(web_address(config, url, "CA", "intermediates")?);
        }
        let builder =
            set_if_some(builder, self.revocation.map(|setting| setting.0), FederationBuilder::revocation);
        let builder = set_if_some(builder, self.min_rsa_bits, FederationBuilder::min_rsa_bits);
        let builder = set_if_some(builder, self.crl_grace.map(TimeSpan::get), FederationBuilder::crl_grace);
        let builder =
            set_if_some(builder, self.crl_refresh.map(TimeSpan::get), FederationBuilder::crl_refresh);
        Ok(set_if_some(builder, self.card_memory.map(ByteSize::get), FederationBuilder::card_memory_bytes))
    }

    fn limits(&self, config: &ConfigFile) -> Result<Limits, Error> {
        self.limits.iter().try_fold(Limits::default(), |limits, (name, value)| {
            match (Limit::all().find(|limit| limit.setting() == name), value.get()) {
                (Some(_), 0) => {
                    Err(config
                        .invalid(name, "a limit of 0 would refuse everything; no limit can be turned off"))
                }
                (Some(limit), value) => Ok(limits.with(limit, value)),
                (None, _) => {
                    let known = Limit::all().map(Limit::setting).collect::<Vec<_>>().join("`, `");
                    Err(config.invalid(
                        name,
                        &format!("unknown key `{name}` under [limits], expected one of `{known}`"),
                    ))
                }
            }
        })
    }
}

fn web_address<'a>(config: &ConfigFile, url: &'a str, of: &str, files_key: &str) -> Result<&'a str, Error> {
    if url.starts_with("http://") || url.starts_with("https://") {
        return Ok(url);
    }
    let cause = format!("a {of}'s address starts with http:// or https://; files go under `{files_key}`");
    Err(config.invalid(url, &cause))
}
