//! URLs in the settings: the test centre's own, and those that it may call.

use axum::http::Uri;
use percent_encoding::percent_decode_str;
use serde::Deserialize;

/// A scheme, host and port, and a path. It stands for that path and all below it.
#[derive(Clone, Deserialize)]
#[serde(try_from = "String")]
pub(super) struct Address {
    origin: (String, String, u16),
    segments: Vec<String>,
    pub(super) written: String,
}

impl TryFrom<String> for Address {
    type Error = &'static str;

    fn try_from(written: String) -> Result<Self, Self::Error> {
        const MALFORMED: &str = "write the address as http://host:port/path or https://host:port/path, without \
                                 a user name or a wildcard";
        let written = written.trim().to_owned();
        let uri: Uri = written.parse().map_err(|_| MALFORMED)?;
        let authority = uri.authority().filter(|it| !it.as_str().contains(['@', '*'])).ok_or(MALFORMED)?;
        let (scheme, usual_port) = match uri.scheme_str() {
            Some(scheme @ "http") => (scheme, 80),
            Some(scheme @ "https") => (scheme, 443),
            _ => return Err(MALFORMED),
        };
        let port =
            if authority.as_str() == authority.host() { Some(usual_port) } else { authority.port_u16() };
        let segments: Vec<_> = uri.path().split('/').filter(|it| !it.is_empty()).map(str::to_owned).collect();
        // Servers differ in what they decode and strip before they resolve `..`, so none of its spellings pass.
        let may_climb = |segment: &String| {
            let decoded = percent_decode_str(segment).decode_utf8_lossy();
            decoded.starts_with("..") || decoded.contains(['/', '\\', '%'])
        };
        if segments.iter().any(may_climb) {
            return Err("the path has .. or an escaped separator; write it plainly");
        }
        let origin = (scheme.to_owned(), authority.host().to_ascii_lowercase(), port.ok_or(MALFORMED)?);
        Ok(Self { origin, segments, written })
    }
}

impl Address {
    pub(super) fn host(&self) -> &str {
        &self.origin.1
    }

    pub(super) fn has_path(&self) -> bool {
        !self.segments.is_empty()
    }

    pub(super) fn covers(&self, other: &Self) -> bool {
        self.origin == other.origin && other.segments.starts_with(&self.segments)
    }
}
