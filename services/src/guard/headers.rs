//! The HTTP headers between the guard and the service.

use axum::http::{HeaderMap, HeaderName};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use segl::{AuditRecord, Caller, Credential, Error};
use segl_host::config::ConfigFile;

/// All but the unreserved characters of a URL.
const ENCODED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_').remove(b'~');

/// What the guard writes itself, or what says how a message is framed or where it goes. They are [`folded`].
const OWN_HEADERS: [&str; 11] = [
    "acceptencoding",
    "connection",
    "expect",
    "host",
    "keepalive",
    "proxy",
    "soapaction",
    "te",
    "trailer",
    "transferencoding",
    "upgrade",
];

/// The client's headers that go on to the service. No other does, so no spelling of `Segl-Cpr` needs to be known.
pub(super) struct PassedHeaders(Vec<HeaderName>);

impl PassedHeaders {
    pub(super) fn new(names: &[String], file: &ConfigFile) -> Result<Self, Error> {
        let check = |name: &String| {
            let folded = folded(name);
            if folded.starts_with("segl") || folded.starts_with("content") || OWN_HEADERS.contains(&&*folded)
            {
                return Err(
                    file.invalid(name, "the guard alone writes this header; take it out of `pass_headers`")
                );
            }
            name.parse().map_err(|_| file.invalid(name, "this is not the name of an HTTP header"))
        };
        names.iter().map(check).collect::<Result<_, _>>().map(Self)
    }

    pub(super) fn among<'h>(&'h self, headers: &'h HeaderMap) -> impl Iterator<Item = (&'h str, String)> {
        self.0.iter().filter_map(|name| Some((name.as_str(), joined(headers, name.as_str())?)))
    }
}

/// A name without what CGI, WSGI or PHP would fold together.
fn folded(name: &str) -> String {
    name.to_ascii_lowercase().replace(|c: char| !c.is_ascii_alphanumeric(), "")
}

/// All the values of a header, as HTTP joins them.
pub(super) fn joined(headers: &HeaderMap, name: &str) -> Option<String> {
    let values =
        Vec::from_iter(headers.get_all(name).iter().map(|it| String::from_utf8_lossy(it.as_bytes())));
    (!values.is_empty()).then(|| values.join(", "))
}

/// What the service is told of `caller`. Much is taken from the audit record, so that the two agree.
pub(super) fn describing(caller: &Caller<Credential>, record: &AuditRecord) -> Vec<(&'static str, String)> {
    let (card, token) = (caller.verified_card(), caller.token());
    let field = |name| record.field(name);
    // A value that was confirmed too long ago is in both fields.
    let confirmed = |name, claimed| field(name).filter(|_| field(claimed).is_none());
    let cpr = field("cpr").map(|cpr| segl::normalise_cpr(cpr).unwrap_or_else(|_| cpr.to_owned()));
    let represented = token.map(|token| token.represented().join(" "));
    let values = [
        ("Segl-Credential", Some(if token.is_some() { "token" } else { "card" })),
        ("Segl-Operation", caller.operation()),
        ("Segl-Message-Id", field("message_id")),
        ("Segl-Retransmission", caller.is_retransmission().then_some("true")),
        ("Segl-Cpr", cpr.as_deref()),
        ("Segl-Role", confirmed("role", "claimed_role")),
        ("Segl-Authorisation-Code", confirmed("authorisation_code", "claimed_authorisation_code")),
        ("Segl-Level", field("level")),
        ("Segl-System", field("system")),
        ("Segl-Care-Provider", field("care_provider_id")),
        ("Segl-Care-Provider-Format", card.map(|card| card.system().care_provider_format())),
        ("Segl-Glass-Broken", caller.glass_reason().map(|_| "true")),
        ("Segl-Claimed-Role", field("claimed_role")),
        ("Segl-Claimed-Authorisation-Code", field("claimed_authorisation_code")),
        ("Segl-Name-Id", field("name_id")),
        ("Segl-Assurance", field("assurance")),
        ("Segl-May-Act-For", represented.as_deref()),
    ];
    let encode = |(name, value): (_, Option<&str>)| {
        Some((name, utf8_percent_encode(value.filter(|value| !value.is_empty())?, ENCODED).to_string()))
    };
    values.into_iter().filter_map(encode).collect()
}

/// The patients whom the service names in its answer.
pub(super) fn named_patients(headers: &HeaderMap) -> Vec<String> {
    let list = joined(headers, "segl-patient").unwrap_or_default();
    let patients = list.split([',', ' ', '\t']).filter(|patient| !patient.is_empty());
    patients.map(str::to_owned).collect()
}
