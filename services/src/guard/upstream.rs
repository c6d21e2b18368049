//! Where in the service a request goes.

use axum::http::Uri;
use percent_encoding::percent_decode_str;
use segl::Error;
use segl_host::config::ConfigFile;
use segl_host::http;

use super::settings::Settings;

pub(super) struct Upstream {
    url: String,
    /// Paths with their queries.
    open: Vec<String>,
}

impl Upstream {
    pub(super) fn new(settings: &Settings, file: &ConfigFile) -> Result<Self, Error> {
        let url = settings.upstream.trim();
        http::check_url(url).map_err(|error| file.locate("upstream", &error))?;
        if url.contains(['?', '#', '@']) {
            return Err(
                file.invalid("upstream", "the upstream is a base URL, with no user name, query or fragment")
            );
        }
        let open = |written: &String| {
            let target = if written.starts_with('?') { format!("/{written}") } else { written.clone() };
            let is_target = |uri: Uri| is_plain(uri.path()) && target_of(&uri) == target;
            if target.parse().is_ok_and(is_target) {
                return Ok(target);
            }
            let cause =
                "an open path is one whole path with its query, as in \"/journal?wsdl\"; it has no wildcards";
            Err(file.invalid(written, cause))
        };
        Ok(Self {
            url: url.to_owned(),
            open: settings.open_paths.iter().map(open).collect::<Result<_, _>>()?,
        })
    }

    /// Its URL without a last `/`.
    pub(super) fn root(&self) -> &str {
        self.url.trim_end_matches('/')
    }

    /// The URL for a request's path and query, unless some server could take those to lie outside the base URL. A host
    /// in the request line counts for nothing.
    pub(super) fn url(&self, uri: &Uri) -> Option<String> {
        let target = target_of(uri);
        is_plain(uri.path()).then(|| match uri.path() {
            "/" => [&self.url, &target[1..]].concat(),
            _ => [self.root(), &target].concat(),
        })
    }

    pub(super) fn is_open(&self, uri: &Uri) -> bool {
        self.open.contains(&target_of(uri))
    }
}

fn target_of(uri: &Uri) -> String {
    uri.query().map_or_else(|| uri.path().to_owned(), |query| format!("{}?{query}", uri.path()))
}

/// Whether every server finds the same segments in `path`, and none that leads upwards. Some decode twice, some take
/// `\` for `/`, and some cut a segment at `;`.
fn is_plain(path: &str) -> bool {
    let is_plain_segment = |segment: &str| {
        percent_decode_str(segment).decode_utf8().is_ok_and(|decoded| {
            decoded.chars().all(|c| c.is_alphanumeric() || "-._~,=:@".contains(c))
                && decoded.chars().any(|c| c != '.')
        })
    };
    path.strip_prefix('/').is_some_and(|rest| rest.split_terminator('/').all(is_plain_segment))
}
