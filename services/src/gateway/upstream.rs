//! The services that calls may be sent on to.

use segl::{Error, ErrorCode, SignerRule};
use segl_host::config::ConfigFile;
use segl_host::federation::SignerSettings;
use segl_host::http;
use serde::Deserialize;

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "an [[upstream]] table")]
pub(super) struct UpstreamSettings {
    url: String,
    callers: Option<Vec<String>>,
    provider: Option<SignerSettings>,
}

pub(super) struct Upstream {
    url: String,
    callers: Option<Vec<String>>,
    /// Who must have signed the reply to a call that the gateway signed.
    pub(super) provider: Option<SignerRule>,
}

pub(super) struct Upstreams(Vec<Upstream>);

impl Upstreams {
    pub(super) fn new(
        tables: &[UpstreamSettings],
        callers: &[&str],
        file: &ConfigFile,
    ) -> Result<Self, Error> {
        let mut upstreams = Vec::<Upstream>::new();
        for UpstreamSettings { url: written, callers: allowed, provider } in tables {
            let url = written.trim().to_owned();
            http::check_url(&url).map_err(|error| file.locate(written, &error))?;
            if url.contains(['*', '#', '@']) {
                let cause =
                    "an upstream has no `*`, `#` or `@`; end its address with / to allow all below it";
                return Err(file.invalid(written, cause));
            }
            if upstreams.iter().any(|known| known.url == url) {
                return Err(file.invalid(written, "this upstream is listed twice; put it in one table"));
            }
            // Only a warning: an unknown name admits nobody, whereas refusing the file would keep a removed caller in
            // force.
            for name in allowed.iter().flatten().filter(|name| !callers.contains(&name.as_str())) {
                let cause =
                    "an upstream names a caller that has no [[caller]] table; remove or correct the name";
                tracing::warn!("{}", file.invalid(name, cause).message());
            }
            let provider = provider.as_ref().map(|table| table.rule(file)).transpose()?;
            if provider.as_ref().is_some_and(|rule| !rule.is_specific()) {
                let cause = "this upstream's `provider` has an empty name, which fits every certificate of the organisation; give the service's `common_name`";
                return Err(file.invalid(written, cause));
            }
            upstreams.push(Upstream { url, callers: allowed.clone(), provider });
        }
        Ok(Self(upstreams))
    }

    /// The most specific upstream that covers `address`. `caller` must be allowed to use it, and also every narrower
    /// upstream that a lenient server could route the address to.
    pub(super) fn find(&self, address: &str, caller: &str) -> Result<&Upstream, Error> {
        let covering = self.0.iter().filter(|upstream| upstream.covers(address));
        let is_open = |upstream: &&Upstream| {
            upstream.callers.as_ref().is_none_or(|names| names.iter().any(|name| name == caller))
        };
        let is_allowed = |found: &&Upstream| {
            let narrower = self.0.iter().filter(|other| other.root().len() > found.root().len());
            is_open(found) && narrower.filter(|other| other.may_serve(address)).all(|other| is_open(&other))
        };
        covering.max_by_key(|upstream| upstream.url.len()).filter(is_allowed).ok_or_else(|| {
            let message = "the address in wsa:To is not one that this system may call through the gateway; have \
                           it listed as an [[upstream]]";
            Error::new(ErrorCode::NotAuthorised, message)
        })
    }
}

impl Upstream {
    /// Its URL without a query, which may hold a key.
    pub(super) fn root(&self) -> &str {
        self.url.split('?').next().unwrap_or_default().trim_end_matches('/')
    }

    /// Whether a lenient server could route `address` to this upstream. Many ignore letter case, a final `/` or `.`,
    /// and whatever follows a service's own path.
    fn may_serve(&self, address: &str) -> bool {
        address.split_at_checked(self.root().len()).is_some_and(|(start, rest)| {
            let rest = rest.trim_start_matches('.');
            start.eq_ignore_ascii_case(self.root()) && (rest.is_empty() || rest.starts_with('/'))
        })
    }

    /// Whether `address` is this upstream's URL or a path below it. Only a path that every server reads the same way
    /// counts: no `..`, `//`, `%`, `;` or query.
    fn covers(&self, address: &str) -> bool {
        let is_plain = |segment: &str| {
            segment.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-._~".contains(&byte))
                && segment.bytes().any(|byte| byte != b'.')
        };
        address.strip_prefix(&self.url).is_some_and(|rest| {
            rest.is_empty() || (self.url.ends_with('/') && rest.split_terminator('/').all(is_plain))
        })
    }
}
