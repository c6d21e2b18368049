//! The contract file.

use segl::{Error, SoapVersion};
use segl_host::config::{ConfigFile, ConfigPath};
use segl_host::provider::PolicySettings;
use segl_xmlsig::xml::{is_ncname, is_xml_text};
use serde::Deserialize;

const MOST_OPERATIONS: usize = 1_000;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Settings {
    pub(super) name: Name,
    pub(super) namespace: Uri,
    pub(super) description: Option<Text>,
    pub(super) address: Option<Uri>,
    #[serde(default)]
    pub(super) soap: Soap,
    pub(super) schemas: Vec<ConfigPath>,
    /// Read here so that a mistake has its line. The policy file gets the table as it is written.
    #[serde(default, rename = "policy")]
    _policy: PolicySettings,
    #[serde(default)]
    pub(super) operation: Vec<OperationSettings>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "an [[operation]] table")]
pub(super) struct OperationSettings {
    pub(super) name: Name,
    pub(super) description: Option<Text>,
    pub(super) request: Option<String>,
    pub(super) response: Option<String>,
    pub(super) action: Option<Uri>,
    #[serde(default)]
    pub(super) headers: Vec<String>,
    #[serde(default)]
    pub(super) faults: Vec<String>,
    pub(super) mock_reply: Option<ConfigPath>,
    #[serde(default, rename = "policy")]
    _policy: PolicySettings,
}

impl Settings {
    pub(super) fn check(&self, file: &ConfigFile) -> Result<(), Error> {
        if self.schemas.is_empty() {
            return Err(file.invalid("schemas", "name at least one XML schema"));
        }
        if self.operation.is_empty() {
            return Err(file.invalid("[[operation]]", "the contract needs at least one [[operation]]"));
        }
        if let Some(extra) = self.operation.get(MOST_OPERATIONS) {
            return Err(
                file.invalid(&extra.name.0, "the contract is past the limit of 1,000 operations; split it")
            );
        }
        let address = self.address.iter().try_for_each(|address| segl_host::http::check_url(&address.0));
        address.map_err(|error| file.locate("address", &error))
    }
}

#[derive(Clone, Copy, Default, Deserialize)]
#[serde(try_from = "toml::Value")]
pub(super) struct Soap(SoapVersion);

impl TryFrom<toml::Value> for Soap {
    type Error = &'static str;

    fn try_from(value: toml::Value) -> Result<Self, Self::Error> {
        match value.to_string().trim_matches('"') {
            "1.1" => Ok(Self(SoapVersion::V1_1)),
            "1.2" => Ok(Self(SoapVersion::V1_2)),
            _ => Err("the SOAP version must be \"1.1\" or \"1.2\""),
        }
    }
}

impl From<Soap> for SoapVersion {
    fn from(soap: Soap) -> Self {
        soap.0
    }
}

macro_rules! checked_text {
    ($name:ident, $is_good:expr, $cure:literal) => {
        #[derive(Deserialize)]
        #[serde(try_from = "String")]
        pub(super) struct $name(pub(super) String);

        impl TryFrom<String> for $name {
            type Error = String;

            fn try_from(text: String) -> Result<Self, String> {
                let is_good: fn(&str) -> bool = $is_good;
                if is_good(text.trim()) {
                    Ok(Self(text.trim().to_owned()))
                } else {
                    Err(format!("{text:?} {}", $cure))
                }
            }
        }
    };
}

checked_text!(Name, is_ncname, "is not a name; start with a letter, and use no spaces or colons");
checked_text!(Text, is_xml_text, "has a control character that XML cannot carry");
checked_text!(
    Uri,
    |text| text.contains(':')
        && text.bytes().all(|byte| byte.is_ascii_graphic() && !b"\"<>\\{}".contains(&byte)),
    "is not a URI; write one such as urn:example:service:1, in ASCII and without spaces"
);
