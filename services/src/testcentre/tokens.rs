//! The test centre as identity provider: bootstrap tokens that the development federation's token service takes.

use segl::{Error, ExchangeClaims, ExchangeRequest, Token};

use crate::tools::dev_folder::{DOCTOR, DevFederation, SYSTEM, TEST_USERS, TestUser};

/// The examples of the Inspect page, with their labels.
const EXAMPLES: [(&str, &str); 3] = [
    ("bootstrap_token", "bootstrap token"),
    ("token_exchange", "its exchange"),
    ("token_stolen", "exchange by another system"),
];

pub(super) struct TokenFile {
    pub(super) file: String,
    pub(super) user: TestUser,
}

impl TokenFile {
    /// What the authorisation register has for its user.
    pub(super) fn authorisations(&self) -> String {
        let describe = |&(code, role): &(&str, &str)| match code {
            "" => format!("the national role {}", role.rsplit(':').next().unwrap_or(role)),
            _ => format!("{code} with role {role}"),
        };
        Vec::from_iter(self.user.authorisations.iter().map(describe)).join(", or ")
    }
}

/// A folder from the first release has no identity provider.
fn has_issuer(dev: &DevFederation) -> bool {
    dev.path("idp.pem").exists()
}

pub(super) fn list(dev: &DevFederation) -> Vec<TokenFile> {
    let files =
        TEST_USERS.into_iter().zip(1..).map(|(user, n)| TokenFile { file: format!("token-{n}.xml"), user });
    if has_issuer(dev) { files.collect() } else { Vec::new() }
}

/// A new token, if `name` is one of the files that the page lists.
pub(super) fn file(dev: &DevFederation, name: &str) -> Option<Result<Vec<u8>, Error>> {
    let listed = list(dev).into_iter().find(|listed| listed.file == name)?;
    Some(token(dev, listed.user).map(|token| token.xml().into()))
}

pub(super) fn examples(dev: &DevFederation) -> &'static [(&'static str, &'static str)] {
    if has_issuer(dev) { &EXAMPLES } else { &[] }
}

pub(super) fn example(dev: &DevFederation, name: &str) -> Option<Result<String, Error>> {
    let write = || {
        let token = token(dev, DOCTOR)?;
        let sender = match name {
            "token_exchange" => "system",
            "token_stolen" => "provider",
            _ => return Ok(token.xml().to_owned()),
        };
        let request = ExchangeRequest::for_card(&token, ExchangeClaims::new(SYSTEM))?;
        let message = request.message(dev.now())?.finish(Some(&dev.key(sender)?))?;
        Ok(String::from_utf8_lossy(message.bytes()).into_owned())
    };
    examples(dev).iter().any(|example| example.0 == name).then(write)
}

fn token(dev: &DevFederation, user: TestUser) -> Result<Token, Error> {
    dev.token_draft(user.uuid)?.sign(&dev.key("idp")?, dev.now())
}
